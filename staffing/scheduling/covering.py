"""Head counts that cover a staffing within the job's limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.constraints import PRESENCE, LinearLimit, limit_matrix
from staffing.model.planning.problem import ROUNDING, Problem
from staffing.scheduling.linear_program import Program

SHORTFALL = 1_000  # an agent too few, in multiples of the dearest head count
_TIME_SHARE = 0.04  # of a budget in time, for one integer program
_LEAST_SECONDS = 0.05
_MANY_CHOICES = 500  # with more head counts than this, a cover is only rounded


@dataclass(frozen=True)
class Schedule:
    """A program, and its variables for head counts and for agents at work by cell."""

    program: Program
    heads: Integers
    staffing: Integers


def schedule(problem: Problem) -> Schedule:
    """Return the program that master problems start from: head counts, limits, agents at work."""
    program = Program()
    heads = add_heads(program, problem, limited=True)
    staffing = heads
    shrinks = problem.present < 1
    if problem.job.shifts or shrinks.any():
        staffing = program.variables(np.zeros(len(shrinks)), whole=shrinks)
        supply = problem.supply
        program.rows(
            (heads, supply), (staffing, -1), low=-ROUNDING * shrinks, high=0.9999 * shrinks
        )
    if shrinks.any():  # the limits on head counts do not see the rounding down
        program.rows((staffing, _cells_by_period(problem, problem.on_duty)), low=1)
    return Schedule(program, heads, staffing)


def add_heads(program: Program, problem: Problem, limited: bool) -> Integers:
    """Add a whole variable for each head count, and if `limited` the job's limits on them."""
    program.seconds = seconds_a_program(problem)
    # A free head count still costs a trace, or it could take any value.
    heads = program.variables(np.maximum(problem.cost, 1e-6 * dearest(problem)), whole=True)
    add_limits(program, heads, problem.limits if limited else ())
    return heads


def seconds_a_program(problem: Problem) -> float:
    """Return how long one integer program may take, within the job's budget in time."""
    return max(_TIME_SHARE * problem.job.solver.allowed_seconds, _LEAST_SECONDS)


def add_limits(program: Program, heads: Integers, limits: Sequence[LinearLimit]) -> None:
    """Add a row to the program for each limit on the variables `heads`."""
    matrix, low, high = limit_matrix(limits, len(heads))
    program.rows((heads, matrix), low=low, high=high)


def dearest(problem: Problem) -> float:
    """Return the cost of the dearest head count, or 1 if all are free, as a scale for prices."""
    return float(problem.cost.max()) or 1.0


def cover(problem: Problem, wanted: Any, limited: bool = True, quick: bool = False) -> Integers:
    """Return the cheapest head counts that put `wanted` agents at work, or as many as can be.

    Parameters
    ----------
    problem
        Gives the shifts, their costs and the limits.
    wanted
        Agents by cell, or one number for all cells.
    limited
        Whether to keep to the job's limits.
    quick
        Only round the best fractions, as is done anyway with very many choices.
    """
    people = problem.people_for(wanted)
    if quick or len(problem.cost) > _MANY_CHOICES:
        rounded = _rounded_cover(problem, people, limited)
        if rounded is not None:
            return attended(problem, rounded, limited)
    program, heads, short = _covering(problem, people, problem.limits if limited else ())
    solution = program.solved(gap=1e-4, nodes=200)
    if solution.values[short].sum() > 0.5:  # then the gap was on the penalty, not on the wages
        program.upper[short] = solution.whole(short)
        program.cost[short] = 0
        solution = program.solved(gap=1e-4, nodes=200)
    return attended(problem, solution.whole(heads), limited)


def fractional_cover(problem: Problem, wanted: Floats) -> Floats:
    """Return the cheapest fractional head counts that put `wanted` agents in each cell."""
    program, heads, _ = _covering(problem, wanted / problem.present, problem.limits)
    return program.solved(relaxed=True).values[heads]


def rounded_in_sum(heads: Floats) -> Integers:
    """Round head counts so that their running sum stays true.

    What one head count loses by rounding goes to the next, which is mostly a like shift.
    """
    return np.diff(np.round(np.cumsum(heads)), prepend=0).astype(np.int64)


def nearest_plan(problem: Problem, heads: Floats) -> Integers:
    """Return the whole head counts within the limits that are nearest to these."""
    if problem.allows(rounded := np.round(heads).astype(np.int64)):
        return rounded
    program = Program()
    nearest = add_heads(program, problem, limited=True)
    add_presence(program, nearest, problem, problem.on_duty, may_miss=False)
    program.cost *= 1e-6 / dearest(problem)
    above = program.variables(np.ones(len(nearest)))
    below = program.variables(np.ones(len(nearest)))
    program.rows((nearest, 1), (above, -1), (below, 1), low=heads, high=heads)
    return program.solved(gap=0.01, nodes=200).whole(nearest)


def attended(problem: Problem, heads: Integers, limited: bool = True) -> Integers:
    """Return the head counts, or the nearest with somebody at work wherever the problem asks."""
    if limited and not problem.is_attended(problem.staffing(heads)):
        return nearest_plan(problem, heads.astype(float))
    return heads


def add_presence(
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


def _rounded_cover(problem: Problem, people: Floats, limited: bool) -> Integers | None:
    """Round each of the best fractions up or down, whichever covers at the least cost."""
    # Where somebody is wanted anyway, the limit on presence would only tie the groups together.
    is_wanted: Any = np.zeros(problem.job.horizon.periods, dtype=bool)
    if problem is problem.whole:
        is_wanted = (people * problem.on_duty).reshape(problem.shape).any(axis=0)
    limits = [
        limit
        for limit in (problem.limits if limited else ())
        if not (limit.name == PRESENCE and is_wanted[limit.period or 0])
    ]
    program, heads, _ = _covering(problem, people, limits)
    best = program.solved(relaxed=True).values[heads]
    program.lower[heads] = np.floor(best + 1e-6)
    program.upper[heads] = np.ceil(best)
    values = program.solve_in_parts(gap=2e-3, nodes=1)
    return None if values is None else np.round(values[heads]).astype(np.int64)


def _covering(
    problem: Problem, people: Floats, limits: Sequence[LinearLimit]
) -> tuple[Program, Integers, Integers]:
    program = Program()
    heads = add_heads(program, problem, limited=False)
    add_limits(program, heads, limits)
    short = program.variables(np.full(len(people), SHORTFALL * dearest(problem)))
    program.rows((heads, problem.coverage), (short, 1), low=people * problem.is_covered)
    return program, heads, short
