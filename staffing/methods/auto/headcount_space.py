"""A small desk's problem as the search sees it.

Requests wait for hours or days, so no target falls into pieces of one period. But with few shifts,
the model can be learnt on head counts directly: each is a cell of one single period.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from staffing.methods.shared.spans import deferred_rows
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.targets import TargetRow
from staffing.model.planning.problem import Problem

# A probe takes a run for each head count. Live contacts are better modelled by period.
_MOST_HEAD_COUNTS = 200
_MOST_WITH_LIVE_CONTACTS = 24


class HeadcountProblem(Problem):
    """A problem whose cells are the head counts of another."""

    def __init__(self, whole: Problem) -> None:
        vars(self).update(vars(whole))
        size = len(whole.cost)
        self._whole = whole
        self.shape = size, 1
        self.coverage = sparse.csr_array(sparse.eye_array(size))
        self.wage = whole.cost
        self.present = np.ones(size)
        self.least = np.zeros(size)
        self.most = np.full(size, np.inf)
        self.is_open = self.is_covered = whole.coverage.T @ whole.is_open > 0

    @property
    def whole(self) -> Problem:
        """The problem on the simulator's cells."""
        return self._whole

    def unfolded(self, staffings: Any) -> Integers:
        """Turn head counts into the staffings that the simulator takes."""
        plans = np.reshape(staffings, (-1, self.shape[0]))
        return np.array([self._whole.staffing(heads) for heads in plans])

    def is_attended(self, staffings: Any) -> Any:
        """Say whether these head counts have somebody at work whenever live calls come."""
        return self._whole.is_attended(self._whole.staffing(staffings))

    def groups_of(self, row: TargetRow) -> Integers:
        """Return the head counts that serve a target row."""
        return np.flatnonzero(self._whole.coverage[self._whole.cells_of(row)].sum(axis=0))

    def cells_of(self, row: TargetRow) -> Integers:
        """Return the same, since each head count is a cell."""
        return self.groups_of(row)

    def staffing_upper_bound(self, factors: Any = 1) -> Floats:
        """Return, for each head count, more people than could be of use."""
        people = self._whole.people_for(self._whole.staffing_upper_bound(factors))
        return np.full(self.shape[0], people.max() * 4)


@lru_cache(maxsize=1)
def search_problem(problem: Problem) -> Problem:
    """Return the problem on the cells in which the search works."""
    return HeadcountProblem(problem) if is_small_desk(problem) else problem


def is_small_desk(problem: Problem) -> bool:
    """Say whether the search works on a problem's head counts, instead of its periods."""
    job = problem.job
    most = _MOST_WITH_LIVE_CONTACTS if job.is_blended else _MOST_HEAD_COUNTS
    if job.is_desk and not any(deferred_rows(job)):  # its requests are all live
        return True
    return job.is_desk and (len(problem.cost) <= most or job.horizon.periods == 1)


@lru_cache(maxsize=1)
def has_spans(problem: Problem) -> bool:
    """Say whether the search cuts some of a problem's rows into spans of periods."""
    job = problem.job
    return job.horizon.periods > 1 and not is_small_desk(problem) and any(deferred_rows(job))
