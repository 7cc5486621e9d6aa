"""Among the head counts that put the same people to work, some with fewer different starts."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.constraints import limit_matrix
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import dearest
from staffing.scheduling.linear_program import Program
from staffing.scheduling.start_times import choices_by_start

_MOST_WORK = 300_000  # entries in all the programs that are solved, which is about a second
_SAME_COST = 1e-6


def with_fewer_starts(problem: Problem, heads: Integers) -> Integers:
    """Return head counts with the same people at work in every cell, and fewer start times.

    They cost no more, take no more people, and keep to the limits. The start times are tried one by
    one, the least used first, so the answer is not always the fewest possible.
    """
    if not problem.job.shifts or not heads.any():
        return heads
    search = _Search(problem, heads)
    for closed in search.starts_to_close():
        search.try_without(closed)
    return search.heads


class _Search:
    """Closes one start after another, and moves its people to starts that are in use."""

    def __init__(self, problem: Problem, heads: Integers) -> None:
        self.problem = problem
        self.heads = heads
        self.work = 0
        self.coverage = sparse.csc_array(problem.coverage)
        limits, self.low, self.high = limit_matrix(problem.limits, len(heads))
        self.limits = sparse.csc_array(limits)
        # By choice: the number of its shift's start, and of its time on the clock for all shifts.
        self.start = np.zeros(len(heads), dtype=np.int64)
        self.clock = np.zeros(len(heads), dtype=np.int64)
        clocks: dict[str, int] = {}
        for number, ((_, clock), choices) in enumerate(choices_by_start(problem).items()):
            self.start[choices] = number
            self.clock[choices] = clocks.setdefault(clock, len(clocks))
        self.is_capped = np.array(
            [bool(c.tour and c.tour.shift.max_starts) for c in problem.choices]
        )
        # Choices of different parts share no cell, as with different groups or separate days.
        graph = sparse.block_array([[None, self.coverage.T], [self.coverage, None]])
        self.part = csgraph.connected_components(graph, directed=False)[1][: len(heads)]

    def starts_to_close(self) -> Iterator[NDArray[np.bool_]]:
        """Yield the choices of each time on the clock, and then those of each shift's starts."""
        for kinds in (self.clock, self.start):
            people = np.bincount(kinds, self.heads)
            for kind in np.argsort(people, kind="stable"):
                if self.work < _MOST_WORK and self.heads[kinds == kind].any():
                    yield kinds == kind

    def try_without(self, closed: NDArray[np.bool_]) -> None:
        """Take head counts that do without these choices, if they have fewer starts."""
        used = self.heads > 0
        is_in_use = np.isin(self.start, self.start[used])
        at_known_time = np.isin(self.clock, self.clock[used]) & ~self.is_capped
        heads: Integers | None = self.heads
        # The part with the most to move is the likeliest to fail, which saves the other programs.
        to_move = np.bincount(self.part, self.heads * closed)
        for part in np.argsort(-to_move, kind="stable")[: np.count_nonzero(to_move)]:
            is_free = (self.part == part) & (is_in_use | at_known_time) & ~closed
            if heads is not None:
                heads = self._rearranged(heads, self.part == part, is_free, is_in_use)
        if heads is None or not self.problem.allows(heads):
            return
        change = self._counts(heads) - self._counts(self.heads)
        if np.all(change <= 0) and change.any():
            self.heads = heads

    def _counts(self, heads: Integers) -> Integers:
        return np.array([len(np.unique(kinds[heads > 0])) for kinds in (self.clock, self.start)])

    def _rearranged(
        self,
        heads: Integers,
        in_part: NDArray[np.bool_],
        is_free: NDArray[np.bool_],
        is_in_use: NDArray[np.bool_],
    ) -> Integers | None:
        """Return the head counts with one part's people on the free choices alone, if they fit."""
        free = np.flatnonzero(is_free)
        old = heads * in_part
        people = self.coverage @ old
        coverage = self.coverage[:, free]
        if not len(free) or np.any(people * (coverage.sum(axis=1) == 0)):
            return None
        cost = self.problem.cost
        program = Program()
        # A start that is not in use yet costs a little more, so that it is opened only if need be.
        new = program.variables(cost[free] / dearest(self.problem) + ~is_in_use[free], whole=True)
        _add_rows(program, new, coverage, people, people)
        others = self.limits @ (heads - old)
        _add_rows(program, new, self.limits[:, free], self.low - others, self.high - others)
        totals = np.array([cost[free], np.ones(len(free))])
        program.rows((new, totals), high=[cost @ old + _SAME_COST, old.sum()])
        self.work += coverage.nnz
        if (fractions := program.solve(relaxed=True)) is None:
            return None
        program.lower[new] = np.floor(fractions.values + 1e-6)
        program.upper[new] = np.ceil(fractions.values - 1e-6)
        self.work += coverage.nnz
        if (solution := program.solve(gap=1.0, nodes=20)) is None:
            return None
        rearranged = heads - old
        rearranged[free] = solution.whole(new)
        return rearranged


def _add_rows(
    program: Program, variables: Integers, matrix: sparse.csc_array, low: Floats, high: Floats
) -> None:
    """Add those rows of a matrix that have any weights."""
    rows = np.unique(matrix.indices)
    program.rows((variables, matrix.tocsr()[rows]), low=low[rows], high=high[rows])
