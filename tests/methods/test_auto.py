from itertools import product

import numpy as np
import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue, shipped, slow

import staffing
from staffing.evaluation.evaluator import WorkerContext
from staffing.queueing.erlang import Queue, service
from staffing.simulation.simulator import Sample, Simulator


def solve(job, calls=6e7, **options):
    return staffing.solve(job.changed({"solver.max_calls": calls}), workers=0, **options)


def small_center(seed):
    """Two call types, and three groups in one period or two groups in two."""
    random = np.random.default_rng(seed)
    periods = 1 + seed % 2
    call_types = [
        {
            "name": name,
            "arrivals": random.uniform(10, 40, periods).tolist(),
            "handle_time": {
                "dist": "lognormal",
                "mean": f"{random.integers(120, 300)}s",
                "sd": "3min",
            },
            "patience": f"{random.integers(60, 600)}s",
        }
        for name in "ab"
    ]
    skills = [["a"], ["b", "a"], ["b"]][: 4 - periods]
    groups = [
        {"name": f"g{g}", "skills": own, "cost": round(1 + random.uniform(0, 0.3) * len(own), 2)}
        for g, own in enumerate(skills)
    ]
    second = [
        EIGHTY_IN_TWENTY | {"of": "each", "at_least": 0.7, "per": "period"},
        {"metric": "abandonment", "of": "each", "at_most": 0.05},
        EIGHTY_IN_TWENTY | {"at_least": 0.7, "probability": 0.9},
        {"metric": "mean_wait", "of": "b", "at_most": "10s"},
        {"metric": "occupancy", "of": "each", "at_most": 0.7},
    ][seed % 5]
    horizon = {"period": "30min", "periods": periods}
    return one_queue(
        horizon=horizon, call_types=call_types, groups=groups, targets=[EIGHTY_IN_TWENTY, second]
    )


def enumerated_optimum(job, most):
    """The cheapest staffing up to a cost that is clearly good. Clear failures drop out early."""
    context = WorkerContext(job)
    wages = np.repeat([group.cost.amount for group in job.groups], job.horizon.periods)
    staffings = np.array(list(product(range(15), repeat=len(wages))))
    staffings = staffings[staffings @ wages <= most]
    for days in (12, 100, 1_000, 40_000):
        readings = context.measure(staffings, Sample(f"truth {days}", days))
        staffings = staffings[
            np.all(context.constraints.slack(readings, margin=-5) >= -1 / days, axis=1)
        ]
    readings = context.measure(staffings, Sample("truth", 40_000))
    is_clear = np.all(context.constraints.slack(readings) >= 0.003, axis=1)
    return staffings, (staffings[is_clear] @ wages).min(initial=np.inf)


@pytest.mark.parametrize("seed", [0, 2, 3, *map(slow, (1, 4, 5))])
def test_auto_is_within_a_percent_of_enumeration(seed):
    job = small_center(seed)
    result = solve(job, 1.5e8)
    plausible, optimum = enumerated_optimum(job, result.cost + 1e-9)
    assert result.status == "met"
    assert np.ravel(list(result.staffing.values())).tolist() in plausible.tolist()
    assert result.cost <= 1.01 * optimum


def test_five_periods_costs_no_more_than_the_published_plan():
    job = shipped("five-periods")
    result = solve(job, 2e8)
    assert (result.status, result.cost <= 128) == ("met", True)
    other = staffing.simulate(job, result, replications=50_000, seed=99)
    assert min(check.value for check in other.targets) >= 0.795


def test_the_banks_day_beats_pooled_erlang_by_a_quarter():
    result = solve(shipped("bank-day"), 1.5e8)
    assert result.status == "met"
    assert result.cost < 0.7486 * result.baseline.cost
    assert (round(result.baseline.cost), result.baseline.targets_missed) == (3813, 0)
    assert f"{result.baseline.cost:,.2f}" in staffing.summary(result)


def test_lost_calls_are_weighed_against_wages():
    caller = {"call_types.0.patience": "180s", "call_types.0.abandon_cost": 1}
    job = one_queue(caller | {"horizon.warmup": "30min"}, targets=[])
    costs = [n + 100 * service(Queue(1 / 18, 180, 180), n).abandonment for n in range(30)]
    result = solve(job)
    assert result.staffing["agents"] == (np.argmin(costs),)
    assert result.cost == pytest.approx(min(costs), rel=0.01)


def test_limits_and_shrinkage_hold_on_shifts():
    changes = {
        "groups.tellers.shrinkage": 0.2,
        "groups.web.max_people": 3,
        "limits": [{"groups": ["tellers"], "share_of": "all", "at_least": 0.4}],
    }
    job = shipped("bank-day", changes)
    result = solve(job, 1e8)
    people = {
        name: sum(s.agents for s in result.shifts if s.group == name) for name in job.group_names
    }
    assert result.status == "met"
    assert people["web"] <= 3
    assert people["tellers"] >= 0.4 * sum(people.values())


def test_the_report_rests_on_days_that_nothing_else_used(monkeypatch):
    samples, measure = [], Simulator.measure

    def recording(self, staffings, days, metric_arrays):
        samples.append((days.sample, np.ravel(staffings).tolist()))
        return measure(self, staffings, days, metric_arrays)

    monkeypatch.setattr(Simulator, "measure", recording)
    result = solve(shipped("five-periods"), 2e7)
    last = samples[-1][0]
    first_use = [sample for sample, _ in samples].index(last)
    judged = [[*result.staffing["agents"]], [*result.baseline.staffing["agents"]]]
    assert all(sample == last and agents in judged for sample, agents in samples[first_use:])
    assert any(sample.startswith("repair") for sample, _ in samples[:first_use])


@pytest.mark.parametrize("calls", [3e6, 2e7])
def test_a_budget_in_calls_is_kept(calls):
    result = solve(shipped("bank-day"), calls)
    assert result.effort.calls <= calls
    assert result.cost < result.baseline.cost


def test_a_spent_budget_in_time_returns_the_best_plan_so_far():
    result = staffing.solve(shipped("bank-day", {"solver.auto.max_time": "0.001s"}), workers=0)
    assert result.details["stopped_by"] == "max_time"
    assert result.cost <= result.baseline.cost


@pytest.mark.parametrize("stage", ["Coarse search", "Fine search", "Repairing on fresh days"])
def test_an_interrupt_returns_the_best_plan_so_far(stage):
    pending = [KeyboardInterrupt()]

    def interrupt(update):
        if update.stage == stage and (update.done or not update.total) and pending:
            raise pending.pop()

    result = solve(shipped("five-periods"), 3e7, progress=interrupt)
    assert result.status == "stopped"
    assert min(check.value for check in result.targets) > 0.78
    assert result.cost < 1.15 * 128
