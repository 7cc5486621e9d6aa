"""Column generation for some people and days, and a dive from its fractions to whole schedules.

The linear program mixes each person's known schedules to cover the rows. Its duals are prices at
which dynamic programming finds better schedules, until there are none.
"""

import highspy
import numpy as np
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers
from staffing.rostering.core.problem import FREE, Cover
from staffing.rostering.core.scheduler import Scheduler
from staffing.scheduling.linear_program import OPTIONS, forget_thread_count

_PRIMAL, _DUAL = 4, 1  # HiGHS's codes for the kinds of simplex
_SMOOTHING = 0.7  # the weight of the best prices so far against the program's own
_TINY = 1e-3
_COLUMNS_A_ROW = 4  # with more, the dearest are dropped
_NEARLY_WHOLE = 0.95
_ROUNDS_IN_A_DIVE = 6  # of pricing, after each step
_UNITS_A_ROUND = 1e-3
_UNITS_A_PIVOT = 4e-10  # times the square of the rows


class Master:
    """The program for some people, whose other days and whose colleagues stay as they are.

    Parameters
    ----------
    cover
        The rows, wanting only what these people must supply.
    schedules
        Their present schedules, which are the first columns.
    is_free
        By day, whether it may change.

    Attributes
    ----------
    bound
        No schedules that keep the days settled so far cost less, as far as pricing is exact.
    """

    def __init__(
        self,
        scheduler: Scheduler,
        cover: Cover,
        people: Integers,
        schedules: Integers,
        is_free: np.ndarray,
    ) -> None:
        self.scheduler = scheduler
        self.cover = cover
        self.people = people
        self.settled = np.where(is_free, FREE, schedules)
        self.bound = -np.inf
        self.value = np.inf
        self.shares = np.empty(0)
        self._owner = np.empty(0, np.int64)
        self._schedules = np.empty((0, len(is_free)), np.int64)
        self._costs = np.empty(0)
        self._best_duals: Floats | None = None
        self._rows = len(cover.wanted)
        self._highs = self._empty_program()
        self.add(np.arange(len(people)), schedules)

    def add(self, owners: Integers, schedules: Integers) -> None:
        """Add schedules as columns. `owners` are positions among the program's people."""
        count = len(owners)
        is_worked = schedules >= 0
        starts = np.append(0, is_worked.sum(axis=1).cumsum())
        shape = count, self.cover.matrix.shape[0]
        duties = sparse.csr_array((np.ones(starts[-1]), schedules[is_worked], starts), shape)
        loads = duties @ self.cover.matrix
        rows = np.insert(loads.indices, loads.indptr[1:], self._rows + owners)
        values = np.insert(loads.data, loads.indptr[1:], 1.0)
        costs = self.scheduler.cost(self.people[owners], schedules)
        first = loads.indptr[:-1] + np.arange(count)
        self._highs.addCols(
            count, costs, np.zeros(count), np.full(count, np.inf),
            len(rows), first.astype(np.int32), rows.astype(np.int32), values,
        )  # fmt: skip
        self._owner = np.append(self._owner, owners)
        self._schedules = np.vstack([self._schedules, schedules])
        self._costs = np.append(self._costs, costs)

    def relax(self, cutoff: float, gap: float, rounds: int = 10_000, until: float = 1.0) -> None:
        """Generate columns until the program is within `gap` of its bound, or that passes `cutoff`.

        It also ends after so many `rounds`, unless the program is still above the cutoff, and when
        the share `until` of the effort is spent.
        """
        best = -np.inf
        duals = self._solve(_DUAL)
        for number in range(10 * rounds):
            is_enough = number >= rounds and self.value < cutoff
            is_close = self.value - self.bound <= gap and self.value < cutoff
            if is_enough or is_close or self.bound >= cutoff:
                return
            if self.scheduler.effort.spent >= until:
                return
            for weight in (_SMOOTHING, 0.0) if number else (0.0,):
                prices = duals[: self._rows]
                if weight and self._best_duals is not None:
                    prices = weight * self._best_duals + (1 - weight) * prices
                owners, schedules, bound = self._price(prices, duals)
                if bound > best:
                    best, self._best_duals = bound, prices
                self.bound = max(self.bound, bound)
                if len(owners):
                    break
            else:
                self.bound = self.value
                return
            self._drop_dearest()
            self.add(owners, schedules)
            duals = self._solve(_PRIMAL)

    def dive(self, cutoff: float, gap: float, pace: float, random: np.random.Generator) -> Integers:
        """Settle the days of which the program is surest, until it has whole schedules.

        `pace` is the share of the undecided days that each step settles. The dive is given up once
        it cannot get below the cutoff. Either way, each person's largest share is returned.
        """
        while self.bound < cutoff and self._settle(pace, random):
            if self.scheduler.effort.spent >= 1:
                self._solve(_DUAL)
                break
            self.relax(cutoff, gap, _ROUNDS_IN_A_DIVE)
        return self.rounded()

    def rounded(self) -> Integers:
        """Return the schedule that has each person's largest share."""
        order = np.lexsort((-self.shares, self._owner))
        first = np.searchsorted(self._owner[order], np.arange(len(self.people)))
        return self._schedules[order[first]]

    def _settle(self, pace: float, random: np.random.Generator) -> bool:
        """Settle some days as the largest shares have them. Returns False if all are whole."""
        used = np.flatnonzero(self.shares > 1e-6)
        leading = self.rounded()
        agrees = self._schedules[used] == leading[self._owner[used]]
        support = np.zeros(leading.shape)
        np.add.at(support, self._owner[used], agrees * self.shares[used, None])
        is_split = support < 1 - 1e-5
        if not is_split.any():
            return False
        sureness = np.where(is_split, support + 0.05 * random.random(support.shape), -1)
        count = max(1, int(pace * is_split.sum()))
        is_chosen = sureness >= np.partition(sureness.ravel(), -count)[-count]
        is_chosen |= is_split & (support > _NEARLY_WHOLE)
        self.settled[is_chosen] = leading[is_chosen]
        settled = self.settled[self._owner]
        self._drop(((settled != FREE) & (settled != self._schedules)).any(axis=1))
        return True

    def _price(self, prices: Floats, duals: Floats) -> tuple[Integers, Integers, float]:
        """Return the best schedules at these prices that improve the program, and their bound."""
        by_duty = np.append(-(self.cover.matrix @ prices), 0.0)  # the last is for a day off
        known = np.full(len(self.people), np.inf)
        np.minimum.at(known, self._owner, self._costs + by_duty[self._schedules].sum(axis=1))
        owners, schedules = [], []
        for n in np.flatnonzero((self.settled == FREE).any(axis=1)):
            schedule, value = self.scheduler.cheapest(
                self.people[n], by_duty, self.settled[n], known[n] - _TINY
            )
            if value < known[n] - _TINY:
                known[n] = value
                owners.append(n)
                schedules.append(schedule)
        bound = float(prices @ self.cover.wanted + known.sum())
        found = np.array(schedules, np.int64).reshape(-1, self.settled.shape[1])
        whose = np.array(owners, np.int64)
        change = np.append(self.cover.matrix @ (prices - duals[: self._rows]), 0.0)
        reduced = known[whose] + change[found].sum(axis=1) - duals[self._rows + whose]
        if not np.any(reduced < -_TINY):
            return whose[:0], found[:0], bound
        return whose, found, bound

    def _solve(self, strategy: int) -> Floats:
        """Solve the program as it stands, and return its duals."""
        highs = self._highs
        highs.setOptionValue("simplex_strategy", strategy)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            forget_thread_count()
            highs.clearSolver()
            highs.run()
        info, solution = highs.getInfo(), highs.getSolution()
        pivots = info.simplex_iteration_count + 10
        self.scheduler.effort.used += (
            _UNITS_A_ROUND + _UNITS_A_PIVOT * pivots * highs.getNumRow() ** 2
        )
        self.value = info.objective_function_value
        self.shares = np.array(solution.col_value)[2 * self._rows :]
        return np.array(solution.row_dual)

    def _drop_dearest(self) -> None:
        most = _COLUMNS_A_ROW * (self._rows + len(self.people))
        if len(self._owner) > most:
            reduced = np.array(self._highs.getSolution().col_dual)[2 * self._rows :]
            self._drop(reduced > max(np.median(reduced), _TINY))

    def _drop(self, is_dropped: np.ndarray) -> None:
        columns = 2 * self._rows + np.flatnonzero(is_dropped).astype(np.int32)
        is_used = self.shares[is_dropped] > 0
        if is_used.any():  # the basis is kept if they leave it by pivots first
            count = len(columns)
            self._highs.changeColsBounds(count, columns, np.zeros(count), np.zeros(count))
            self._solve(_DUAL)
        self._highs.deleteCols(len(columns), columns)
        is_kept = ~is_dropped
        self._owner, self._schedules = self._owner[is_kept], self._schedules[is_kept]
        self._costs, self.shares = self._costs[is_kept], self.shares[is_kept]

    def _empty_program(self) -> highspy.Highs:
        """The rows, a row for each person, and the columns of those too few and too many."""
        highs = highspy.Highs()
        for name, value in (OPTIONS | {"presolve": "off"}).items():
            highs.setOptionValue(name, value)
        sides = np.append(self.cover.wanted, np.ones(len(self.people)))
        none = np.empty(0, np.int32)
        highs.addRows(len(sides), sides, sides, 0, none, none, np.empty(0))
        count = 2 * self._rows
        places = np.arange(count, dtype=np.int32)
        highs.addCols(
            count, np.append(self.cover.under, self.cover.over), np.zeros(count),
            np.full(count, np.inf), count, places, places % max(self._rows, 1),
            np.repeat([1.0, -1.0], self._rows),
        )  # fmt: skip
        return highs
