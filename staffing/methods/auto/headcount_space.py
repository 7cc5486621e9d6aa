"""A desk's problem as the search sees it.

Requests wait for hours or days, so no target falls into pieces of one period. But desks have few
shifts, so the model can be learnt on head counts directly: each is a cell of one single period.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.targets import TargetRow
from staffing.model.planning.problem import Problem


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
    return HeadcountProblem(problem) if problem.job.is_desk else problem
