"""How each piece's log shortfall moves with the agents near it, by regression on simulations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from staffing.methods.auto.surrogate.shortfalls import PeriodShortfalls
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem

_RIDGE = 0.02
_RIDGE_OF_BENDS = 0.5


@dataclass(frozen=True)
class Batch:
    """Staffings that met the same days. Only their differences count, so the days' luck cancels."""

    staffings: Integers  # [run, cell]
    logs: Floats  # [run, piece]
    weight: Any  # one for all runs, or one for each

    def faded(self, factor: Any) -> "Batch":
        return Batch(self.staffings, self.logs, self.weight * factor)


@dataclass(frozen=True)
class Slopes:
    """A piece moves by `straight @ change + bend @ abs(change)`, for a change from `center`."""

    center: Integers
    straight: sparse.csr_array
    bend: sparse.csr_array


def swing(problem: Problem, staffing: Any) -> Floats:
    """By cell, the natural swing of its period's load, in agents of one group."""
    return np.tile(np.sqrt(staffing.reshape(problem.shape).mean(axis=0)), problem.shape[0])


class Regression:
    def __init__(self, problem: Problem, pieces: PeriodShortfalls) -> None:
        job, (groups, periods) = problem.job, problem.shape
        seconds = job.mean_handle_times()
        back = int(
            np.clip(np.ceil(2 * seconds[np.isfinite(seconds)].mean() / job.horizon.period), 1, 3)
        )
        self._shape = len(pieces), groups * periods
        self._bands = []
        for period in range(periods):
            near = [
                period,
                *(p for p in range(period - back, period + 2) if p != period and 0 <= p < periods),
            ]
            cells = (np.array(near)[:, None] + periods * np.arange(groups)).ravel()
            self._bands.append((cells, np.flatnonzero(pieces.period == period)))
        self._groups = groups
        self.unknowns = max(len(cells) for cells, _ in self._bands) + groups

    def fit(self, batches: list[Batch], center: Any, scale: Any, bends: bool) -> Slopes:
        """Runs count for less the further they are from `center`, in units of `scale`."""
        changes = np.concatenate([batch.staffings for batch in batches]) - center
        logs = np.concatenate([batch.logs for batch in batches])
        sizes = [len(batch.logs) for batch in batches]
        base = np.concatenate([np.broadcast_to(b.weight, len(b.logs)) for b in batches])
        own_batch = np.repeat(np.eye(len(batches)), sizes, axis=1)
        groups, entries = self._groups, []
        for cells, pieces in self._bands:
            steps = changes[:, cells] / scale[cells]
            distance = (steps[:, :groups] ** 2).mean(axis=1) + (steps**2).mean(axis=1) / 2
            weights = base / (1 + distance) ** 2
            terms = np.hstack([steps, abs(steps[:, :groups]) * bends])
            means = own_batch * weights / (own_batch @ weights)[:, None]
            terms -= own_batch.T @ (means @ terms)
            ridge = np.repeat(
                [_RIDGE, 10 * _RIDGE, _RIDGE_OF_BENDS], [groups, len(cells) - groups, groups]
            )
            weighted = terms.T * weights
            found = np.linalg.solve(weighted @ terms + np.diag(ridge), weighted @ logs[:, pieces])
            found /= np.append(scale[cells], scale[cells[:groups]])[:, None]
            entries.append((cells, pieces, found[: len(cells)], found[len(cells) :]))
        return Slopes(
            center,
            self._matrix([(cells, pieces, own) for cells, pieces, own, _ in entries]),
            self._matrix([(cells[:groups], pieces, own) for cells, pieces, _, own in entries]),
        )

    def _matrix(self, blocks: list[tuple[Integers, Integers, Floats]]) -> sparse.csr_array:
        rows = np.concatenate([np.tile(pieces, len(cells)) for cells, pieces, _ in blocks])
        columns = np.concatenate([np.repeat(cells, len(pieces)) for cells, pieces, _ in blocks])
        values = np.concatenate([own.ravel() for *_, own in blocks])
        used = abs(values) > 1e-6
        return sparse.csr_array((values[used], (rows[used], columns[used])), self._shape)
