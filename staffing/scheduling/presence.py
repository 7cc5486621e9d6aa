"""The periods in which somebody must be at work, because live calls come."""

import numpy as np
from numpy.typing import NDArray

from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.constraints import OPENING_HOURS
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import add_heads, add_presence
from staffing.scheduling.linear_program import Program


def requiring_presence(problem: Problem) -> Problem:
    """Return the problem with somebody at work whenever live calls come, if its limits allow."""
    if problem.on_duty.any():
        return problem
    job = problem.job
    live_calls = job.contacts(with_backlog=False) * job.live_types()[:, None]
    has_calls = (np.isfinite(job.mean_handle_times()).T @ live_calls).ravel() > 0
    on_duty = has_calls & problem.is_covered & (problem.most >= 1)
    caps = (limit for limit in problem.limits if limit.name not in OPENING_HOURS)
    if on_duty.any() and any(
        np.isfinite(limit.high) or (limit.weights < 0).any() for limit in caps
    ):
        given_up = _periods_beyond_caps(problem, on_duty, live_calls.sum(axis=0))
        on_duty.reshape(problem.shape)[:, given_up] = False
    return problem.with_presence(on_duty)


def _periods_beyond_caps(
    problem: Problem, on_duty: NDArray[np.bool_], live_calls: Floats
) -> Integers:
    """Return the periods that the caps do not stretch to: those with the fewest calls."""
    program = Program()
    heads = add_heads(program, problem, limited=True)
    program.cost[:] = 0
    missed = add_presence(program, heads, problem, on_duty, may_miss=True)
    periods = np.flatnonzero(on_duty.reshape(problem.shape).any(axis=0))
    calls = live_calls[periods]
    program.cost[missed] = 1 + calls / calls.max()
    solution = program.solve(gap=0.01, nodes=200)
    return periods if solution is None else periods[solution.values[missed] > 0.5]
