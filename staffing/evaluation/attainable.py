"""Targets that uncovered periods or too few lines put out of reach, eased for the search."""

import numpy as np

from staffing.evaluation.constraints import ServiceConstraints
from staffing.evaluation.evaluator import Evaluator, WorkerContext
from staffing.scheduling.diagnosis import uncovered
from staffing.simulation.simulator import Sample


def roughly_attainable(evaluator: Evaluator) -> ServiceConstraints:
    """Return `attainable` on a small sample, for a method that keeps no sample of its own."""
    calls = min(1e6, evaluator.allowed_calls / 50)
    return attainable(evaluator, Sample("reach", evaluator.days_for(calls, 2, 1_000)))


def attainable(evaluator: Evaluator | WorkerContext, days: Sample) -> ServiceConstraints:
    """Return the targets, relaxed where no staffing can meet them.

    A row that is out of reach is asked only of the calls that can be reached.

    Parameters
    ----------
    evaluator
        Simulates the largest useful staffing, to find the rows that even it misses.
    days
        The sample to simulate it on.
    """
    problem = evaluator.problem
    constraints = evaluator.constraints
    is_uncovered = uncovered(problem)
    if not is_uncovered.any() and all(row.target.metric != "blocking" for row in problem.rows):
        return constraints
    # Recourse can add agents where no shift does.
    usable = problem.is_open if days.forecast_error else problem.is_covered
    most = problem.staffing_upper_bound(days.forecast_error or 1) * usable
    readings = evaluator.measure(most, days)[0]
    best = constraints.values(readings)
    is_lost = constraints.slack(readings, margin=3) < 0
    # What is missed even so is written off, and the bound applies to what is left.
    eased = np.where(
        constraints.sign > 0, best * constraints.needed, best + (1 - best) * constraints.needed
    )
    eased = np.where(constraints.is_wait, 1.05 * best + constraints.needed, eased)
    # The first staffed period saves a few of the calls before it. Those are not worth chasing.
    is_bare = is_uncovered | (evaluator.job.contacts() == 0)
    for n, row in enumerate(constraints.rows):
        if row.target.metric != "occupancy" and is_bare[np.ix_(row.members, row.periods)].all():
            eased[n] = -1 if constraints.sign[n] > 0 else 2 + 2 * best[n]
    return constraints.asking(np.where(is_lost, eased, constraints.needed))
