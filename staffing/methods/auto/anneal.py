"""The local model's best plan in whole agents, by simulated annealing.

An integer program finds much the same plans, but with shifts it takes seconds for each.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.auto import annealing_loop
from staffing.methods.auto.annealing_loop import Schedule, SpanModel, State, Surrogate, Trial
from staffing.methods.auto.annealing_moves import neighbourhood
from staffing.methods.auto.headcount_space import has_spans, search_problem
from staffing.methods.auto.subproblem import Step
from staffing.methods.auto.surrogate.csc import columns
from staffing.methods.auto.surrogate.regression import Slopes
from staffing.methods.shared.shortfalls import pieces_of
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.job.job import Job
from staffing.model.planning.constraints import limit_matrix
from staffing.model.planning.problem import ROUNDING, Problem
from staffing.scheduling.covering import dearest


@dataclass(frozen=True)
class Walk:
    """One run of the annealer, as a task for a worker."""

    step: Step
    heads: Integers  # to start from
    known: Integers  # the fingerprints of plans that are not wanted again
    ceiling: float  # on the cost of labour
    caution: float  # the price of each agent's distance from the center, in wages
    moves: int
    heat: tuple[float, float]  # the first and the last temperature, in wages of a person
    seed: int
    prices: Floats | None = None  # of the target rows, from an earlier walk


def fingerprints(plans: Any) -> Integers:
    """Return a number for each plan, by which the annealer tells it from others."""
    return np.sort(np.asarray(plans, dtype=np.int64) @ _marks(len(plans[0])))


@stored_as("anneal and judge")
def anneal(context: WorkerContext, walk: Walk) -> tuple[Integers | None, Floats, float]:
    """Return the best new plan that the walk passes, the prices of the rows, and the plan's value.

    The value is its cost by the model, with all penalties. Without such a plan it is infinite.
    """
    return _anneal(search_problem(context.problem), walk)


def compile_annealer(job: Job) -> None:
    """Fill Numba's cache by a walk of one move, for a job with one head count and one target."""
    one = np.ones(1, np.int64)
    flat = sparse.csr_array((1, 1))
    step = Step(
        slopes=Slopes(one, flat, flat),
        amounts=sparse.csr_array(np.ones((2, 1))),
        headroom=np.zeros(1),
        penalty=np.ones(1),
        lowest=np.zeros(1),
        highest=np.ones(1),
    )
    _anneal(Problem(job), Walk(step, one, one, np.inf, 0.0, moves=1, heat=(1.0, 1.0), seed=0))


def set_up(problem: Problem, walk: Walk) -> tuple[Surrogate, State, Trial, Schedule]:
    """Lay a walk out as compiled code takes it."""
    mean_wage = float(problem.cost @ walk.heads) / max(int(walk.heads.sum()), 1)
    wage = max(mean_wage, 0.1 * dearest(problem))
    model, amounts, span_amounts = _surrogate(problem, walk)
    state = _state(problem, model, amounts, span_amounts, walk)
    first, last = walk.heat
    schedule = Schedule(walk.moves, first * wage, last * wage, float(walk.ceiling), walk.seed)
    return model, state, _trial(state), schedule


def _anneal(problem: Problem, walk: Walk) -> tuple[Integers | None, Floats, float]:
    model, state, trial, schedule = set_up(problem, walk)
    best = np.full(len(walk.heads), -1)
    # Ray's arrays are read-only, and for those Numba would compile again.
    known = walk.known.copy()
    near = neighbourhood(problem.whole)
    value = annealing_loop.walk(model, near, state, trial, schedule, known, best)
    return best if best[0] >= 0 else None, state.prices[: model.service], value


def _surrogate(problem: Problem, walk: Walk) -> tuple[Surrogate, Any, Floats]:
    """The model by period and slot, and each slot's and each span's amount at the walk's start."""
    step, rows, periods = walk.step, len(walk.step.headroom), problem.shape[1]
    allowed = np.append(step.amounts.sum(axis=1)[:-1] * np.exp(step.headroom), 1)
    entries = step.amounts.tocoo()
    period = pieces_of(problem, has_spans(problem.whole)).period[entries.col]
    spans, order = np.split(np.lexsort((entries.col, entries.row, period)), [np.sum(period < 0)])
    total, piece, period = entries.row[order], entries.col[order], period[order]
    slot = np.arange(len(order)) - np.searchsorted(period, period)
    slots = int(slot.max(initial=0)) + 1

    above, below = (
        sparse.coo_array((step.slopes.straight + sign * step.slopes.bend)[piece])
        for sign in (1, -1)
    )
    cell_period = np.arange(len(problem.wage)) % periods
    lags = [period[side.row] - cell_period[side.col] + 1 for side in (above, below)]
    reach = 1 + int(max(lag.max(initial=1) for lag in lags))
    logs = np.zeros((4, len(cell_period), reach * slots), np.float32)
    for kind, side, lag in zip((0, 2), (above, below), lags, strict=True):
        logs[kind, side.col, lag * slots + slot[side.row]] = side.data
        logs[kind + 1] = -logs[kind]

    change = problem.staffing(walk.heads) - step.slopes.center
    shift = above @ np.maximum(change, 0) + below @ np.minimum(change, 0)
    amounts = np.zeros((periods + reach, slots), np.float32)
    amounts[period + 1, slot] = entries.data[order] / allowed[total] * np.exp(shift.clip(-20, 20))
    total_of = np.full(amounts.shape, rows, np.int32)
    total_of[period + 1, slot] = total

    span_slopes = step.slopes.straight[entries.col[spans]]
    span_totals = entries.row[spans].astype(np.int64)
    span_amounts = entries.data[spans] / allowed[span_totals]
    span_amounts *= np.exp((span_slopes @ change).clip(-20, 20))

    limits, low, high = limit_matrix(problem.limits, len(problem.cost))
    model = Surrogate(
        cost=problem.cost + 1e-9 * dearest(problem),  # so that no one is hired for nothing
        marks=_marks(len(problem.cost)),
        cells=columns(problem.coverage),
        limits=columns(limits, first_row=rows + 1),
        period=cell_period,
        present=problem.present.copy(),
        center=step.slopes.center.astype(np.int64),
        lowest=step.lowest.astype(float),
        highest=step.highest.astype(float),
        caution=walk.caution * problem.wage,
        reach=reach,
        factors=np.exp(logs),
        total_of=total_of,
        low=np.concatenate([np.full(rows + 1, -np.inf), low - ROUNDING]),
        high=np.concatenate([np.ones(rows), [np.inf], high + ROUNDING]),
        penalty=np.concatenate([step.penalty, [0], np.full(len(low), 1_000 * dearest(problem))]),
        service=rows,
        spans=SpanModel(columns(span_slopes), span_totals),
    )
    return model, amounts, span_amounts


def _state(
    problem: Problem, model: Surrogate, amounts: Any, span_amounts: Floats, walk: Walk
) -> State:
    heads = walk.heads.astype(np.int64)
    limits = limit_matrix(problem.limits, len(heads))[0]
    totals = np.bincount(model.total_of.ravel(), amounts.ravel(), model.service + 1)
    totals += np.bincount(model.spans.total, span_amounts, len(totals))
    prices = model.penalty / 30
    if walk.prices is not None:
        prices[: model.service] = walk.prices
    roster = np.repeat(np.arange(len(heads)), heads)
    return State(
        heads=heads,
        people=np.round(problem.coverage @ heads).astype(np.int64),
        staffing=problem.staffing(heads),
        amounts=amounts,
        span_amounts=span_amounts,
        totals=np.append(totals, limits @ heads),
        prices=prices,
        roster=np.append(roster, np.zeros(len(roster) + 10_000, np.int64)),
    )


def _trial(state: State) -> Trial:
    cells, periods, totals = len(state.people), len(state.amounts), len(state.totals)
    return Trial(
        choices=np.zeros(4, np.int64),
        people=np.zeros(cells, np.int64),
        amounts=state.amounts.copy(),
        span_logs=np.zeros(len(state.span_amounts)),
        span_amounts=state.span_amounts.copy(),
        totals=np.zeros(totals),
        cells=np.zeros(cells + 1, np.int64),
        steps=np.zeros(cells + 1, np.int64),
        periods=np.zeros(periods + 1, np.int64),
        touched=np.zeros(totals + 1, np.int64),
        period_seen=np.zeros(periods, np.int64),
        total_seen=np.zeros(totals, np.int64),
    )


def _marks(count: int) -> Integers:
    return np.random.default_rng(0).integers(2**40, size=count)
