"""`auto` on plans of several days, and the parts that make those quick."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse
from support.centers import EIGHTY_IN_TWENTY, one_queue

import staffing
from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.auto.anneal import Walk, anneal, fingerprints
from staffing.methods.auto.subproblem import Step
from staffing.methods.auto.surrogate.regression import Batch, Regression, Slopes
from staffing.methods.shared.shortfalls import PeriodShortfalls
from staffing.model.planning.problem import Problem
from staffing.scheduling.linear_program import Program

THREE_DAYS = {"start": "Mon 00:00", "period": "2h", "periods": 36}
CURVE = [0.2, 0.1, 0.1, 0.4, 1.2, 1.6, 1.4, 1.5, 1.2, 0.8, 0.5, 0.3]
EIGHT_HOURS = {"name": "full", "starts": {"from": "00:00", "to": "22:00"}, "length": "8h"}


def three_days(changes=None, **keys):
    keys = {
        "horizon": THREE_DAYS,
        "demand": {"profile": CURVE},
        "shifts": [EIGHT_HOURS],
        "targets": [EIGHTY_IN_TWENTY | {"per": "day"}],
    } | keys
    return one_queue({"solver.max_calls": 2e7} | (changes or {}), **keys)


def test_long_periods_get_what_erlang_c_says():
    """Periods of ten hours are nearly in the steady state, so each needs its own Erlang C."""
    calls = np.resize([400, 1000, 2000, 700], 16)
    job = one_queue(
        {"call_types.0.arrivals": calls.tolist(), "solver.max_calls": 3e7},
        horizon={"period": "10h", "periods": 16},
        targets=[EIGHTY_IN_TWENTY | {"per": "period", "at_least": 0.85}],
    )
    needed = [
        staffing.erlang(calls=int(n), period="10h", handle_time="180s", target=0.85).agents
        for n in calls
    ]
    result = staffing.solve(job, workers=0)
    assert result.status == "met"
    assert abs(np.subtract(result.staffing["agents"], needed)).max() <= 1
    assert result.cost <= 1.02 * sum(needed)


def test_a_plan_of_several_days_beats_erlang_and_holds_on_other_days():
    job = three_days()
    result = staffing.solve(job, workers=0)
    assert result.status == "met"
    assert result.cost < result.baseline.cost
    assert result.effort.calls <= 2e7
    other = staffing.simulate(job, result, replications=500, seed=99)
    assert min(check.value for check in other.targets) > 0.795
    assert min(result.staffing["agents"]) >= 1


def test_a_cap_on_several_days_is_named_and_used_in_full():
    result = staffing.solve(three_days({"groups.0.max_people": 20}), workers=0)
    assert result.status == "infeasible"
    assert "max_people of agents" in result.notes[0]
    assert sum(shift.agents for shift in result.shifts) >= 3 * 20


def test_an_early_interrupt_returns_a_good_plan():
    job = three_days()
    pending = [KeyboardInterrupt()]

    def interrupt(update):
        if update.stage == "Fine search" and update.done and pending:
            raise pending.pop()

    stopped = staffing.solve(job, workers=0, progress=interrupt)
    assert stopped.status == "stopped"
    assert min(check.value for check in stopped.targets) > 0.79
    assert stopped.cost <= 1.06 * staffing.solve(job, workers=0).cost


@pytest.mark.parametrize("shrinkage", [0, 0.25])
@pytest.mark.parametrize("seed", range(3))
def test_the_annealer_finds_the_optimum_of_its_model(seed, shrinkage):
    """Three periods, with a row for each and one for all, against every plan in the box."""
    random = np.random.default_rng(seed)
    shifts = [
        {"name": "long", "starts": ["00:00", "01:00"], "length": "2h"},
        {"name": "short", "starts": ["00:00", "02:00"], "length": "1h", "pay": 1.2},
    ]
    targets = [EIGHTY_IN_TWENTY | {"per": "period"}, EIGHTY_IN_TWENTY]
    horizon = {"period": "1h", "periods": 3}
    job = one_queue(
        {"groups.0.shrinkage": shrinkage}, horizon=horizon, shifts=shifts, targets=targets
    )
    context = WorkerContext(job)
    problem = context.problem
    center = np.full(3, 4)
    straight = -np.diag(random.uniform(0.3, 0.6, 3)) - np.diag(random.uniform(0, 0.1, 2), -1)
    bend = np.diag(random.uniform(0, 0.05, 3))
    amounts = np.vstack([np.eye(3), random.uniform(0.2, 0.5, 3), np.zeros(3)])
    headroom = random.uniform(-0.5, 0.5, 4)

    def is_good(heads):
        change = problem.staffing(heads) - center
        sums = amounts[:-1] @ np.exp(straight @ change + bend @ abs(change))
        return problem.allows(heads) and all(sums <= amounts[:-1].sum(axis=1) * np.exp(headroom))

    good = filter(is_good, map(np.array, product(range(9), repeat=4)))
    optimum = min(problem.cost @ heads for heads in good)
    slopes = Slopes(center, sparse.csr_array(straight), sparse.csr_array(bend))
    step = Step(
        slopes, sparse.csr_array(amounts), headroom, np.full(4, 300.0), 0 * center, 9 + center
    )
    start = np.full(4, 3)
    walk = Walk(step, start, fingerprints([0 * start]), np.inf, 0.0, 30_000, (0.3, 0.01), seed)
    found, _ = anneal(context, walk)
    assert is_good(found)
    assert problem.cost @ found == pytest.approx(optimum)


def test_like_periods_share_their_slopes():
    """Every period has the slope -0.3, which a few noisy runs hide in each alone."""
    problem = Problem(one_queue(horizon={"period": "30min", "periods": 200}))
    pieces = PeriodShortfalls(problem.job)
    random = np.random.default_rng(0)
    center = np.full(200, 14)
    changes = random.integers(-1, 2, (20, 200))
    batch = Batch(center + changes, -0.3 * changes + random.normal(0, 0.3, changes.shape), 1.0)

    def error(like_periods):
        slopes = Regression(problem, pieces, like_periods).fit(
            [batch], center, 0 * center + 1, False
        )
        return np.sqrt(np.mean((slopes.straight.diagonal() + 0.3) ** 2))

    assert error(24) < error(0) / 2


def test_a_program_solved_in_parts_has_the_same_optimum():
    random = np.random.default_rng(0)
    program = Program()
    for _ in range(60):
        variables = program.variables(random.uniform(1, 2, 5), upper=3, whole=True)
        program.rows((variables, random.uniform(0.5, 1, (2, 5))), low=random.uniform(1, 4, 2))
    values = program.solve_in_parts()
    assert np.all(program.matrix() @ values >= program.low - 1e-6)
    assert program.cost @ values == pytest.approx(program.solved().cost)
