"""The service factor: one number that moves all of a job's targets together.

A target allows so many bad calls for each good one: 80% in 20s allows one for four. The factor
multiplies those odds, so 0.5 asks for 88.9% and 2 for 66.7%. It multiplies a mean wait itself, and
for a target with a `probability` it works on the odds of a bad day.
"""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from staffing.model.core.arrays import Floats
from staffing.model.job.job import Job
from staffing.model.job.targets import Target
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import fractional_cover
from staffing.scheduling.erlang_plan import erlang_staffing

BEST_FACTOR = 0.01  # service is not pushed beyond this, as no caller would notice
WORST_FACTOR = 1_000.0  # all service below this counts as equally bad
SAFEGUARDS = ("occupancy", "queue_growth")  # callers do not feel these, so they are only eased

_HALVINGS = 7  # of the range, in a bisection


def moved(job: Job, factor: float) -> Job:
    """Return the job with all its targets moved by this factor."""
    targets = tuple(Target.from_dict(_moved_target(target, factor)) for target in job.targets)
    return job.model_copy(update={"targets": targets})


def _moved_target(target: Target, factor: float) -> dict[str, Any]:
    keys = target.to_dict()
    if target.metric in SAFEGUARDS:
        factor = max(factor, 1)
    if target.metric == "mean_wait" and target.probability is None:
        return keys | {"at_most": f"{max(target.bound * factor, 0.001):.3f}s"}
    share = special.expit(special.logit(target.needed) - target.sign * np.log(factor))
    key = "probability" if target.probability else "at_least" if target.sign > 0 else "at_most"
    return keys | {key: float(np.clip(round(share, 6), 1e-6, 1 - 1e-6))}


def affordable_staffing(problem: Problem) -> Floats:
    """Return agents by cell for the best factor that fits the limits, by the Erlang formulas.

    A team that cannot carry the load fits no factor, and gets the largest share of it that fits.
    """

    def at_factor(step: float) -> Floats:
        factor = WORST_FACTOR * (BEST_FACTOR / WORST_FACTOR) ** step
        other = copy.copy(problem)  # other bounds change no head count and no limit
        other.job = moved(problem.job, factor)
        return erlang_staffing(other).astype(float)

    least = at_factor(0)
    if _fits(problem, least):
        return _most_that_fits(problem, least, at_factor)
    return _most_that_fits(problem, 0 * least, lambda share: np.floor(share * least))


def _most_that_fits(
    problem: Problem, best: Floats, staffing_at: Callable[[float], Floats]
) -> Floats:
    """Bisect between the staffing at 0, which is `best` and fits, and the larger one at 1."""
    low = 0.0
    high = 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if _fits(problem, staffing := staffing_at(middle)):
            best = staffing
            low = middle
        else:
            high = middle
    return best


def _fits(problem: Problem, staffing: Floats) -> bool:
    """Return whether fractions of people can cover a staffing within the limits."""
    people = problem.people_for(staffing) * problem.is_covered
    heads = fractional_cover(problem, people * problem.present)
    return bool(np.all(problem.coverage @ heads >= people - 1e-4))
