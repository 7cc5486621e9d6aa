"""Optimal computing budget allocation (Chen and others): replications go where they decide most."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from staffing.model.core.arrays import Floats, Integers

Sampler = Callable[[Integers, Integers], Sequence[Floats]]
"""Given how many replications each candidate has had and how many more it gets: their values."""


@dataclass(frozen=True)
class Tally:
    """The running mean and spread of one candidate's replications."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0  # of the distances from the mean

    @property
    def sd(self) -> float:
        """The standard deviation of a replication."""
        return (self.squares / max(self.count - 1, 1)) ** 0.5

    def including(self, values: Floats) -> "Tally":
        """Return the tally with more values, by the accelerated update of (19) to (22)."""
        if not len(values):
            return self
        count = self.count + len(values)
        mean = float(np.mean(values))
        between = self.count * len(values) / count * (mean - self.mean) ** 2
        squares = self.squares + float(np.sum((values - mean) ** 2)) + between
        return Tally(count, self.mean + len(values) / count * (mean - self.mean), squares)


def shares(means: Floats, sds: Floats) -> Floats:
    """Return each candidate's share of the replications, for picking the lowest mean.

    These are (16) to (18). Ties and zero variances get a tiny floor.
    """
    best = int(means.argmin())
    tiny = 1e-9 * max(np.ptp(means), sds.max(), 1e-100)
    sds = np.maximum(sds, tiny)
    weights = (sds / np.maximum(means - means[best], tiny)) ** 2
    weights[best] = 0
    weights[best] = sds[best] * np.sqrt(np.sum((weights / sds) ** 2)) or 1
    return weights / weights.sum()


def select(sample: Sampler, candidates: int, first: int, step: int, budget: int) -> list[Tally]:
    """Give each candidate `first` replications, and then `step` more at a time up to `budget`."""
    tallies = [Tally()] * candidates
    more = np.full(candidates, first)
    counts = np.zeros(candidates, dtype=np.int64)
    while True:
        tallies = [
            old.including(new) for old, new in zip(tallies, sample(counts, more), strict=True)
        ]
        counts = counts + more
        if (room := min(step, budget - counts.sum())) <= 0 or candidates == 1:
            return tallies
        means, sds = np.array([(tally.mean, tally.sd) for tally in tallies]).T
        lacking = np.maximum(shares(means, sds) * (counts.sum() + room) - counts, 0)
        running_total = np.round(np.cumsum(lacking) / lacking.sum() * room)
        more = np.diff(running_total, prepend=0).astype(np.int64)
