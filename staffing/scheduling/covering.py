"""The part that every method's program shares: head counts, their limits, and who is at work."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.errors import refuse
from staffing.model.planning.constraints import LinearLimit, limit_matrix
from staffing.model.planning.problem import ROUNDING, Problem
from staffing.scheduling.linear_program import Program

SHORTFALL = 1_000  # an agent too few, in multiples of the dearest head count
_MANY_CHOICES = 500


@dataclass(frozen=True)
class Schedule:
    """A program, and its variables for head counts and for agents at work by cell."""

    program: Program
    heads: Integers
    staffing: Integers


def schedule(problem: Problem) -> Schedule:
    program = Program()
    heads = _heads(program, problem, limited=True)
    staffing, shrinks = heads, problem.present < 1
    if problem.job.shifts or shrinks.any():
        staffing = program.variables(np.zeros(len(shrinks)), whole=shrinks)
        supply = problem.supply
        program.rows(
            (heads, supply), (staffing, -1), low=-ROUNDING * shrinks, high=0.9999 * shrinks
        )
    if shrinks.any():  # the limits on head counts do not see the rounding down
        program.rows((staffing, _cells_by_period(problem, problem.on_duty)), low=1)
    return Schedule(program, heads, staffing)


def _heads(program: Program, problem: Problem, limited: bool) -> Integers:
    # A free head count still costs a trace, or it could take any value.
    heads = program.variables(np.maximum(problem.cost, 1e-6 * dearest(problem)), whole=True)
    add_limits(program, heads, problem.limits if limited else ())
    return heads


def add_limits(program: Program, heads: Integers, limits: Sequence[LinearLimit]) -> None:
    matrix, low, high = limit_matrix(limits, len(heads))
    program.rows((heads, matrix), low=low, high=high)


def dearest(problem: Problem) -> float:
    return float(problem.cost.max()) or 1.0


def cover(problem: Problem, wanted: Any, limited: bool = True, quick: bool = False) -> Integers:
    """The cheapest head counts that put `wanted` agents at work, or as many as can be.

    If `quick`, or if there are very many choices, it only rounds the best fractions.
    """
    program, heads, short = _covering(problem, problem.people_for(wanted), limited)
    if quick or len(heads) > _MANY_CHOICES:
        best, rounding = program.solved(relaxed=True).values[heads], deepcopy(program)
        rounding.lower[heads], rounding.upper[heads] = np.floor(best + 1e-6), np.ceil(best)
        if solution := rounding.solve(gap=2e-3, nodes=1):
            return attended(problem, solution.whole(heads), limited)
    solution = program.solved(gap=1e-4, nodes=200)
    if solution.values[short].sum() > 0.5:  # then the gap was on the penalty, not on the wages
        program.upper[short], program.cost[short] = solution.whole(short), 0
        solution = program.solved(gap=1e-4, nodes=200)
    return attended(problem, solution.whole(heads), limited)


def fractional_cover(problem: Problem, wanted: Floats) -> Floats:
    program, heads, _ = _covering(problem, wanted / problem.present, limited=True)
    return program.solved(relaxed=True).values[heads]


def rounded_in_sum(heads: Floats) -> Integers:
    """What one head count loses by rounding goes to the next, which is mostly a like shift."""
    return np.diff(np.round(np.cumsum(heads)), prepend=0).astype(np.int64)


def nearest_plan(problem: Problem, heads: Floats) -> Integers:
    """The whole head counts within the limits that are nearest to these."""
    if problem.allows(rounded := np.round(heads).astype(np.int64)):
        return rounded
    program = Program()
    own = _heads(program, problem, limited=True)
    _add_presence(program, own, problem, problem.on_duty, may_miss=False)
    program.cost *= 1e-6 / dearest(problem)
    above, below = (program.variables(np.ones(len(own))) for _ in range(2))
    program.rows((own, 1), (above, -1), (below, 1), low=heads, high=heads)
    return program.solved(gap=0.01, nodes=200).whole(own)


def attended(problem: Problem, heads: Integers, limited: bool = True) -> Integers:
    """The head counts, or the nearest that have somebody at work wherever the problem asks."""
    if limited and not problem.is_attended(problem.staffing(heads)):
        return nearest_plan(problem, heads.astype(float))
    return heads


def requiring_presence(problem: Problem) -> Problem:
    """The problem with somebody at work whenever live calls come, as far as its limits allow."""
    if problem.on_duty.any():
        return problem
    job = problem.job
    live_calls = job.arrivals() * job.live_types()[:, None]
    has_calls = (np.isfinite(job.mean_handle_times()).T @ live_calls).ravel() > 0
    on_duty = has_calls & problem.is_covered & (problem.most >= 1)
    caps = (one for one in problem.limits if one.name != "horizon.open")
    if on_duty.any() and any(np.isfinite(one.high) or (one.weights < 0).any() for one in caps):
        # Caps may not stretch to every period. Then those with the fewest calls go without.
        program = Program()
        heads = _heads(program, problem, limited=True)
        program.cost[:] = 0
        missed = _add_presence(program, heads, problem, on_duty, may_miss=True)
        periods = np.flatnonzero(on_duty.reshape(problem.shape).any(axis=0))
        calls = live_calls.sum(axis=0)[periods]
        program.cost[missed] = 1 + calls / calls.max()
        solution = program.solve(gap=0.01, nodes=200)
        given_up = periods if solution is None else periods[solution.values[missed] > 0.5]
        on_duty.reshape(problem.shape)[:, given_up] = False
    return problem.with_presence(on_duty)


def _add_presence(
    program: Program, heads: Integers, problem: Problem, on_duty: NDArray[np.bool_], may_miss: bool
) -> Integers:
    """Ask for a whole agent in each period's cells. Returns the variables that excuse a period."""
    by_period = _cells_by_period(problem, on_duty)
    missed = program.variables(np.zeros(by_period.shape[0]), upper=int(may_miss), whole=True)
    if on_duty.any():
        whole = problem.whole
        is_worked = program.variables(np.zeros(len(on_duty)), upper=1, whole=whole.present < 1)
        program.rows((heads, whole.coverage), (is_worked, -whole.people_for(1)), low=0)
        program.rows((is_worked, by_period), (missed, 1), low=1)
    return missed


def _cells_by_period(problem: Problem, on_duty: NDArray[np.bool_]) -> sparse.csr_array:
    """[period, cell], for the periods that have a cell on duty."""
    cells = np.flatnonzero(on_duty)
    periods, rows = np.unique(cells % problem.job.horizon.periods, return_inverse=True)
    return sparse.csr_array((np.ones(len(cells)), (rows, cells)), (len(periods), len(on_duty)))


def _covering(
    problem: Problem, people: Floats, limited: bool
) -> tuple[Program, Integers, Integers]:
    program = Program()
    heads = _heads(program, problem, limited)
    short = program.variables(np.full(len(people), SHORTFALL * dearest(problem)))
    program.rows((heads, problem.coverage), (short, 1), low=people * problem.is_covered)
    return program, heads, short


def check_limits(problem: Problem) -> None:
    """Refuse limits that no plan can keep, whatever the targets."""
    limits, nobody = problem.limits, np.zeros(len(problem.cost))
    if all(limit.room(nobody) >= 0 for limit in limits) or _can_keep(problem, limits):
        return
    names = list(dict.fromkeys(limit.name for limit in limits))
    for name in list(names):  # drop every limit that the conflict does not need
        if not _can_keep(problem, [one for one in limits if one.name in set(names) - {name}]):
            names.remove(name)
    which = "these together" if len(names) > 1 else "this"
    raise refuse(f"no plan can keep to {which}: {', '.join(names)}; loosen one of them")


def _can_keep(problem: Problem, limits: Sequence[LinearLimit]) -> bool:
    program = Program()
    add_limits(program, program.variables(np.ones(len(problem.cost)), whole=True), limits)
    return program.solve(gap=1.0) is not None
