"""Simulating fractions of agents, by rounding them up on some days and down on others.

With shifts, most head counts lie between 0 and 1, and rounding each of them would change the plan
beyond recognition. Rounding the agents at work changes each period by less than one.
"""

from typing import Any

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import ROUNDING, Problem
from staffing.simulation.inputs.streams import generator
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample

_MOST_TURNS = 16  # different roundings within a sample
_LEAST_CALLS_A_TURN = 10_000  # since each turn takes a while to set up


def at_work(problem: Problem, heads: Floats) -> Floats:
    """Return the agents by cell, in fractions, for one plan or for each of several."""
    return np.maximum((problem.coverage @ heads.T).T * problem.present, 0)


def rounded_by_chance(evaluator: Evaluator, staffings: Floats, days: Sample) -> Integers:
    """Return whole staffings [turn, ..., cell] whose mean over the turns is about `staffings`.

    The groups are rounded together, so that each period's total moves by less than one agent.
    """
    affordable = days.count * evaluator.calls_a_day / _LEAST_CALLS_A_TURN
    turns = int(np.clip(affordable, 1, min(days.count, _MOST_TURNS)))
    random = generator(evaluator.job.solver.seed, f"rounding {days.sample} {days.first}")
    chances = np.clip((np.arange(turns) + random.random()) / turns, 2 * ROUNDING, 1 - 2 * ROUNDING)
    by_group = staffings.reshape(*staffings.shape[:-1], *evaluator.problem.shape)
    totals = np.floor(np.add.outer(chances, by_group.cumsum(axis=-2))).astype(np.int64)
    return np.diff(totals, axis=-2, prepend=0).reshape(turns, *staffings.shape)


def measure_fractions(
    evaluator: Evaluator, heads: Floats, days: Sample, extra_metrics: Any = None
) -> MetricTotals:
    """Simulate fractional plans [plan, head count] on the same days and with the same chances."""
    staffings = rounded_by_chance(evaluator, at_work(evaluator.problem, heads), days)
    return evaluator.measure_in_turns(staffings, days, extra_metrics)
