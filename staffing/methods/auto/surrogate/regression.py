"""How each piece's log shortfall moves with the agents near it, by regression on simulations."""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from staffing.methods.shared.shortfalls import PeriodShortfalls
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem

_MOST_TERMS = 1_000_000  # periods times terms times runs, held at a time


@dataclass(frozen=True)
class Ridge:
    """How strongly each kind of coefficient is pulled, in units of one run's weight."""

    direct: float  # the slopes in the agents of the piece's own period
    neighbouring: float  # those in the agents of the periods around it
    bends: float


_TOWARD_ZERO = Ridge(direct=0.02, neighbouring=0.2, bends=0.5)
_TOWARD_LIKE_PERIODS = Ridge(direct=20, neighbouring=50, bends=50)


@dataclass(frozen=True)
class Batch:
    """Staffings that met the same days. Only their differences count, so the days' luck cancels."""

    staffings: Integers  # [run, cell]
    logs: Floats  # [run, piece]
    weight: Any  # one for all runs, or one for each

    def faded(self, factor: Any) -> "Batch":
        """Return the batch with its weight multiplied."""
        return Batch(self.staffings, self.logs, self.weight * factor)


@dataclass(frozen=True)
class Slopes:
    """A piece moves by `straight @ change + bend @ abs(change)`, for a change from `center`."""

    center: Integers
    straight: sparse.csr_array
    bend: sparse.csr_array


def swing(problem: Problem, staffing: Any) -> Floats:
    """Return, by cell, the natural swing of its period's load, in agents of one group."""
    return np.tile(np.sqrt(staffing.reshape(problem.shape).mean(axis=0)), problem.shape[0])


class Regression:
    """A regression for each period, on the agents of that period and of those around it.

    Parameters
    ----------
    like_periods
        Each period's slopes are pulled toward the mean of so many periods with like loads and
        agents. A long horizon affords each period few simulated days, but has many that are alike.
    """

    def __init__(self, problem: Problem, pieces: PeriodShortfalls, like_periods: int = 0) -> None:
        job = problem.job
        groups, periods = problem.shape
        seconds = job.mean_handle_times()
        if np.any(pieces.period < 0) and job.is_blended:  # the work that may wait is in spans
            memory = 2 * seconds[job.live_types()].min(axis=1).mean()
        else:
            memory = 2 * seconds[np.isfinite(seconds)].mean()
        earlier = np.ceil(max(memory, job.longest_delay()) / job.horizon.period)
        lags = [0, *range(-int(np.clip(earlier, 1, 3)), 0), 1] if periods > 1 else [0]
        near = np.repeat(np.arange(periods)[:, None] + lags, groups, axis=1)
        self._is_cell = (near >= 0) & (near < periods)  # [period, term]
        self._cells = near % periods + periods * np.tile(np.arange(groups), len(lags))

        order = np.argsort(pieces.period, kind="stable")[np.sum(pieces.period < 0) :]
        period = pieces.period[order]
        slot = np.arange(len(order)) - np.searchsorted(period, period)
        self._pieces = np.full((periods, slot.max(initial=0) + 1), -1)  # [period, slot]
        self._pieces[period, slot] = order

        self._shape = len(pieces), groups * periods
        self._groups = groups
        self._like_periods = like_periods
        self._loads = job.weighted_arrivals().T * seconds.min(axis=1) / job.horizon.period
        self.unknowns = int(self._is_cell.sum(axis=1).max()) + groups

    def fit(self, batches: list[Batch], center: Any, scale: Any, bends: bool) -> Slopes:
        """Fit the slopes at `center`. Runs count for less the further off, in units of `scale`."""
        squares, products = self._moments(batches, center, scale, bends)
        scales = scale[np.hstack([self._cells, self._cells[:, : self._groups]])][:, :, None]
        squares += np.diag(self._by_term(_TOWARD_ZERO))
        found = np.linalg.solve(squares, products)  # [period, term, slot]
        if self._like_periods > 1 and np.any(self._pieces >= 0):
            usual = self._mean_of_like_periods(found / scales, center) * scales
            pull = self._by_term(_TOWARD_LIKE_PERIODS)
            found = np.linalg.solve(squares + np.diag(pull), products + pull[:, None] * usual)
        straight, bend = np.split(found / scales, [-self._groups], axis=1)
        return Slopes(center, self._matrix(straight), self._matrix(bend))

    def _by_term(self, ridge: Ridge) -> Floats:
        counts = [self._groups, self._cells.shape[1] - self._groups, self._groups]
        return np.repeat([ridge.direct, ridge.neighbouring, ridge.bends], counts)

    def _mean_of_like_periods(self, slopes: Floats, center: Any) -> Floats:
        # Square roots, as a period's natural swing grows with the root of its load.
        places = np.sqrt(np.hstack([np.reshape(center, (self._groups, -1)).T, self._loads]))
        is_counted = self._pieces[:, -1] >= 0
        known = slopes[is_counted]
        count = min(self._like_periods, len(known))
        nearest = KDTree(places[is_counted]).query(places, range(1, count + 1))[1]
        return reduce(add, (known[periods] for periods in nearest.T)) / count

    def _moments(
        self, batches: list[Batch], center: Any, scale: Any, bends: bool
    ) -> tuple[Floats, Floats]:
        """By period, the weighted products of the terms with each other, and with the logs."""
        changes = (np.concatenate([batch.staffings for batch in batches]) - center) / scale
        changes = np.ascontiguousarray(changes.T, np.float32)  # [cell, run]
        logs = np.concatenate([batch.logs - batch.logs.mean(axis=0) for batch in batches])
        logs = np.ascontiguousarray(logs.T, np.float32)
        weights = np.concatenate([np.broadcast_to(one.weight, len(one.logs)) for one in batches])
        in_batch = np.repeat(np.eye(len(batches)), [len(one.logs) for one in batches], axis=1)
        terms = self._cells.shape[1] + self._groups
        squares = []
        products = []
        parts = min(len(self._cells), 1 + self._cells.size * len(weights) // _MOST_TERMS)
        for periods in np.array_split(np.arange(len(self._cells)), parts):
            is_cell = self._is_cell[periods]
            steps = changes[self._cells[periods]] * is_cell[:, :, None]  # [period, term, run]
            direct = steps[:, : self._groups]
            distance = np.einsum("ptr,ptr->pr", direct, direct) / self._groups
            distance += np.einsum("ptr,ptr->pr", steps, steps) / (2 * is_cell.sum(axis=1))[:, None]
            levels = np.broadcast_to(in_batch, (len(periods), *in_batch.shape))
            variables = [steps, abs(direct) * bends, logs[self._pieces[periods]], levels]
            weighted = np.concatenate(variables, axis=1, dtype=np.float32)
            weighted *= (np.sqrt(weights) / (1 + distance)).astype(np.float32)[:, None]
            moments = _within_batches((weighted @ weighted.mT).astype(float), len(batches))
            squares.append(moments[:, :terms, :terms])
            products.append(moments[:, :terms, terms:])
        return np.concatenate(squares), np.concatenate(products)

    def _matrix(self, values: Floats) -> sparse.csr_array:
        """From [period, term, slot] to [piece, cell]."""
        terms = values.shape[1]
        rows, columns = np.broadcast_arrays(self._pieces[:, None], self._cells[:, :terms, None])
        used = (abs(values) > 1e-6) & (rows >= 0) & self._is_cell[:, :terms, None]
        return sparse.csr_array((values[used], (rows[used], columns[used])), self._shape)


def _within_batches(moments: Floats, batches: int) -> Floats:
    """Take out each batch's own level. The last variables say which batch a run is in."""
    with_levels = moments[:, :-batches, -batches:]
    weights = np.einsum("pbb->pb", moments[:, -batches:, -batches:])[:, None] + 1e-30
    return moments[:, :-batches, :-batches] - (with_levels / weights) @ with_levels.mT
