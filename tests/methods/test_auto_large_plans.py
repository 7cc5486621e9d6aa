"""`auto` on plans of several days, and the parts that make those quick."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy import sparse
from support.centers import EIGHTY_IN_TWENTY, one_queue

import staffing
from staffing.evaluation.evaluator import Evaluator, WorkerContext
from staffing.methods import method_for
from staffing.methods.auto import large_plans
from staffing.methods.auto.anneal import Walk, anneal, fingerprints
from staffing.methods.auto.subproblem import Proposal, Step, propose
from staffing.methods.auto.surrogate.regression import Batch, Regression, Slopes
from staffing.methods.shared.shortfalls import PeriodShortfalls
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import fractional_cover
from staffing.scheduling.linear_program import Program
from staffing_cluster import Pool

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


@pytest.mark.parametrize(("calls", "is_split"), [(4, False), (600, True)])
def test_only_a_large_center_shares_its_moves_among_walks_and_takes_the_best(
    calls, is_split, monkeypatch
):
    monkeypatch.setattr(large_plans, "_TUNING", large_plans.LargePlanTuning(fewest_in_a_walk=1))
    rounds = []

    class WatchedPool(Pool):
        def map(self, work, tasks, done=None):
            answers = super().map(work, tasks, done)
            if work is anneal:
                rounds.append((tasks, answers))
            return answers

    job = three_days({"call_types.0.arrivals": calls})
    assert method_for(job).solve(Evaluator(Problem(job), WatchedPool())).status == "met"
    assert any(len(walks) > 1 for walks, _ in rounds) == is_split
    # The last two bold rounds, and the trimming, each begin where the round before has ended.
    first = max(n for n, (walks, _) in enumerate(rounds) if walks[0].caution == 0.05) - 2
    for (_, answers), (walks, _) in pairwise(rounds[first : first + 3]):
        least = min(value for *_, value in answers)
        assert any(value == least and all(heads == walks[0].heads) for heads, _, value in answers)
        assert len({walk.seed for walk in walks}) == len(walks)


def test_fractions_are_those_of_the_linear_program_where_rows_are_single_periods():
    """A row that depends on its own period alone asks for a plain number of agents there."""
    job = three_days(targets=[EIGHTY_IN_TWENTY | {"per": "period"}])
    context = WorkerContext(job)
    problem = context.problem
    center = np.full(36, 20)
    needed = center + np.random.default_rng(0).uniform(-4, 4, 36)
    slopes = Slopes(center, sparse.csr_array(-0.2 * np.eye(36)), sparse.csr_array((36, 36)))
    amounts = sparse.csr_array(np.eye(37, 36))
    penalty = np.full(36, 100 * problem.cost.max())
    step = Step(slopes, amounts, 0.2 * (center - needed), penalty, center - 15.0, center + 15.0)
    start = Proposal(np.full(len(problem.cost), 5.0), center, np.inf, 0 * needed, 0 * needed)
    found = propose(context, (step, start))
    assert np.all(found.staffing > needed - 0.05)
    assert found.cost == pytest.approx(problem.cost @ fractional_cover(problem, needed), rel=0.003)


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
    found, _, value = anneal(context, walk)
    assert value == pytest.approx(optimum, rel=1e-3)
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
