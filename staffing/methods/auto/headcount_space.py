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
    def __init__(self, whole: Problem) -> None:
        vars(self).update(vars(whole))
        size, self._whole = len(whole.cost), whole
        self.shape, self.coverage = (size, 1), sparse.csr_array(sparse.eye_array(size))
        self.wage, self.present = whole.cost, np.ones(size)
        self.least, self.most = np.zeros(size), np.full(size, np.inf)
        self.is_open = self.is_covered = whole.coverage.T @ whole.is_open > 0

    @property
    def whole(self) -> Problem:
        return self._whole

    def unfolded(self, staffings: Any) -> Integers:
        return np.array(
            [self._whole.staffing(own) for own in np.reshape(staffings, (-1, self.shape[0]))]
        )

    def is_attended(self, staffings: Any) -> Any:
        return self._whole.is_attended(self._whole.staffing(staffings))

    def groups_of(self, row: TargetRow) -> Integers:
        return np.flatnonzero(self._whole.coverage[self._whole.cells_of(row)].sum(axis=0))

    def cells_of(self, row: TargetRow) -> Integers:
        return self.groups_of(row)

    def staffing_upper_bound(self, factors: Any = 1) -> Floats:
        return np.full(
            self.shape[0],
            self._whole.people_for(self._whole.staffing_upper_bound(factors)).max() * 4,
        )


@lru_cache(maxsize=1)
def search_problem(problem: Problem) -> Problem:
    return HeadcountProblem(problem) if problem.job.is_desk else problem
