"""The limit on cost, and the best service that a team or a budget allows."""

from itertools import product
from math import exp, factorial

import numpy as np
import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue, slow, without_time

import staffing
from staffing.evaluation.constraints import ServiceConstraints
from staffing.evaluation.evaluator import WorkerContext
from staffing.evaluation.reached import row_factors
from staffing.model.planning.problem import Problem
from staffing.scheduling.service_factor import moved
from staffing.simulation.simulator import Sample

SERVICE = {"solver.objective": "service", "solver.max_calls": 1e6}
CLOSE_CALL = {"solver.max_cost": 20, "solver.max_calls": 5e6}  # two plans are nearly as good
LONG_RUN = {"horizon.period": "8h", "horizon.warmup": "1h", "solver.replications": 300}


def erlang_c_service(agents, load=10):
    """The share of calls of 180 seconds that are answered in 20."""
    queued = load**agents / factorial(agents) * agents / (agents - load)
    delay = queued / (queued + sum(load**n / factorial(n) for n in range(agents)))
    return 1 - delay * exp(-(agents - load) * 20 / 180)


def tiny_day(changes):
    """Four hours with four ways to work, and a target for each hour."""
    return one_queue(
        {"call_types.0.arrivals": [25, 60, 50, 20], "targets.0.per": "period"} | SERVICE | changes,
        horizon={"start": "08:00", "period": "1h", "periods": 4},
        shifts=[
            {"name": "long", "starts": ["08:00", "09:00"], "length": "3h"},
            {"name": "short", "starts": ["08:00", "10:00"], "length": "2h", "pay": 1.1},
        ],
    )


@pytest.mark.parametrize(
    ("bound", "agents", "status", "named"),
    [
        ({"solver.max_cost": 12.9}, 12, "not_met", "solver.max_cost"),
        ({"groups.0.max_agents": 15}, 15, "met", "max_agents of agents"),
    ],
)
def test_one_queue_gets_the_service_of_erlang_c(bound, agents, status, named):
    result = staffing.solve(one_queue(SERVICE | LONG_RUN | bound), workers=0)
    service = erlang_c_service(agents)
    assert (result.staffing, result.status) == ({"agents": (agents,)}, status)
    assert result.targets[0].value == pytest.approx(service, abs=0.015)
    assert result.details["service_factor"] == pytest.approx(4 * (1 - service) / service, rel=0.1)
    assert f"{result.targets[0].value:.1%}" in result.notes[0]
    assert named in result.notes[1]


@pytest.mark.parametrize(
    ("bound", "method"),
    [
        ({"solver.max_cost": 14}, "auto"),
        slow({"groups.0.max_people": 7}, "cutting-planes"),
        *(slow(CLOSE_CALL, name) for name in ("auto", "sa", "sasoc", "ehoo")),
    ],
)
def test_a_tiny_day_gets_the_best_service_of_all_plans(bound, method):
    job = tiny_day(bound)
    problem = Problem(job)
    plans = [heads for heads in map(np.array, product(range(8), repeat=4)) if problem.allows(heads)]
    full = [h for h in plans if not any(map(problem.allows, h + np.eye(4, dtype=int)))]
    result = staffing.solve(job, method, workers=0)
    staffings = [result.staffing["agents"], *map(problem.staffing, full)]
    context = WorkerContext(job)
    readings = context.measure(np.array(staffings), Sample("all plans", 200))
    worst_hours = context.constraints.values(readings).min(axis=1)
    assert result.labour_cost <= bound.get("solver.max_cost", np.inf)
    assert result.people <= bound.get("groups.0.max_people", np.inf)
    assert worst_hours[0] >= worst_hours[1:].max() - 0.01


def test_a_cap_at_the_peak_does_not_lower_the_service_at_other_times():
    changes = {"shifts": [], "call_types.0.arrivals": [40, 40, 40, 300], "groups.0.max_agents": 9}
    result = staffing.solve(tiny_day(changes), workers=0)
    assert result.staffing["agents"][-1] == 9
    assert min(check.value for check in result.targets[:2]) > 0.99
    assert result.status == "not_met"


def test_a_budget_beyond_all_need_is_not_spent():
    result = staffing.solve(one_queue(SERVICE | {"solver.max_cost": 1_000}), workers=0)
    assert result.targets[0].value > 0.995
    assert result.cost < 25
    assert "would hardly improve" in result.notes[1]


def test_a_factor_moves_the_odds_of_every_target_and_only_eases_occupancy():
    job = one_queue(
        targets=[
            EIGHTY_IN_TWENTY,
            {"metric": "abandonment", "at_most": 0.2},
            {"metric": "mean_wait", "at_most": "30s"},
            EIGHTY_IN_TWENTY | {"probability": 0.9},
            {"metric": "occupancy", "at_most": 0.8},
        ]
    )
    tighter = [target.needed for target in moved(job, 0.5).targets]
    looser = [target.needed for target in moved(job, 2).targets]
    assert tighter == pytest.approx([8 / 9, 1 / 9, 15, 18 / 19, 0.8], abs=1e-6)
    assert looser == pytest.approx([2 / 3, 1 / 3, 60, 9 / 11, 8 / 9], abs=1e-6)
    assert row_factors(ServiceConstraints(job), np.array(looser)) == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, 'nothing bounds the group "agents".*max_agents, or set solver.max_cost'),
        ({"solver.max_cost": 9, "groups.0.cost": 0}, "give it max_agents, or a cost"),
        ({"solver.max_cost": 9, "targets": [], "call_types.0.abandon_cost": 1}, "service_level"),
        (
            {
                "solver.max_cost": 9,
                "recourse": {"add": 2, "remove": 0.5},
                "demand.forecast_error": {"dist": "uniform", "min": 0.8, "max": 1.2},
            },
            r"remove \[recourse\]",
        ),
    ],
)
def test_a_best_service_without_meaning_is_refused(changes, message):
    with pytest.raises(staffing.InputError, match=message):
        staffing.solve(one_queue(SERVICE | changes), workers=0)


def test_max_cost_is_named_when_it_keeps_the_cheapest_plan_from_its_targets():
    job = one_queue({"solver.max_cost": 11.5, "solver.max_calls": 3e5})
    result = staffing.solve(job, workers=0)
    assert (result.status, result.cost) == ("infeasible", 11)
    assert "the limit solver.max_cost is reached" in result.notes[0]


@pytest.mark.slow
def test_compare_takes_the_best_service_for_its_best_run():
    job = tiny_day({"solver.max_cost": 14})
    found = staffing.compare(job, ["erlang", "cutting-planes"], seeds=1, max_calls=3e5, workers=0)
    assert found.best.service_factor == min(run.service_factor for run in found.runs)
    assert found.best.result.details["service_factor"] == found.best.service_factor
    assert found.best.result.status == "not_met"


def test_a_sweep_of_the_budget_buys_ever_better_service():
    job = one_queue(SERVICE | {"solver.max_cost": 12, "solver.method": "erlang"})
    points = staffing.sweep(job, "solver.max_cost", [11, 13, 15], workers=0).points
    assert [point.cost for point in points] == [11, 13, 15]
    assert points[0].service < points[1].service < points[2].service


def test_an_interrupt_gives_the_best_plan_so_far():
    def interrupt(update):
        if update.stage.startswith("Round 1"):
            raise KeyboardInterrupt

    result = staffing.solve(tiny_day({"solver.max_cost": 14}), workers=0, progress=interrupt)
    assert result.was_interrupted
    assert result.status == "stopped"
    assert 11 < result.cost <= 14


@pytest.mark.slow
def test_with_a_cap_on_starts_it_keeps_its_budget_and_resumes_to_the_same_plan(tmp_path):
    job = tiny_day({"solver.max_cost": 18, "shifts.short.max_starts": 1})
    result = staffing.solve(job, workers=0, checkpoint=tmp_path)
    again = staffing.solve(job, workers=0, checkpoint=tmp_path, resume=True)
    assert len({count.start for count in result.shifts if count.shift == "short"}) <= 1
    assert result.effort.calls <= job.solver.max_calls
    assert without_time(again) == without_time(result)
