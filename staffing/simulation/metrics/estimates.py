"""Ratios of totals over days, with their standard errors and confidence intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.core.serialization import stored_as


@stored_as("Readings")
@dataclass(frozen=True)
class MetricTotals:
    """Sums over independent blocks of days, for some staffings and metrics. They add up.

    With a block's numerator n and denominator d, the last axis holds the sums of n, d, n*n, d*d
    and n*d.
    """

    sums: Floats
    blocks: int

    def __add__(self, other: "MetricTotals") -> "MetricTotals":
        return MetricTotals(self.sums + other.sums, self.blocks + other.blocks)

    def __getitem__(self, which: Any) -> "MetricTotals":
        return MetricTotals(self.sums[which], self.blocks)

    def as_one_block(self) -> "MetricTotals":
        """Merge the blocks, for days that share a scenario and so are not independent."""
        n = self.sums[..., 0]
        d = self.sums[..., 1]
        return MetricTotals(np.stack([n, d, n * n, d * d, n * d], axis=-1), 1)

    @property
    def counted(self) -> Floats:
        """The denominator: calls, days or staffed time."""
        return self.sums[..., 1]

    def values(self, empty: Any = np.nan) -> Floats:
        """Return the ratios, and `empty` where nothing was counted. A queue that shrank grew 0."""
        return np.where(self.counted > 0, np.maximum(self.sums[..., 0], 0) / self._divisor, empty)

    def errors(self) -> Floats:
        """Return the ratios' standard errors, by the delta method."""
        _, _, nn, dd, nd = np.moveaxis(self.sums, -1, 0)
        ratio = self.values(0.0)
        squares = np.maximum(nn - 2 * ratio * nd + ratio**2 * dd, 0)
        return np.sqrt(squares * self.blocks / max(self.blocks - 1, 1)) / self._divisor

    def half_widths(self) -> Floats:
        """Return the half-widths of 95% intervals. With one block they are infinite."""
        if self.blocks < 2:
            return np.full(self.counted.shape, np.inf)
        return student(self.blocks - 1) * self.errors()

    @property
    def _divisor(self) -> Floats:
        return np.where(self.counted > 0, self.counted, 1)


def student(freedom: int) -> float:
    """Return the multiple of a standard error that makes a 95% interval, by Student's t."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))


def wilson(share: float, days: float) -> tuple[float, float]:
    """Return Wilson's 95% interval for a share of days, which stays honest at 0 and 1.

    SciPy has it only for whole counts, and only in scipy.stats, which is slow to import.
    """
    weight = 1.96**2 / days
    middle = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return float(middle - half), float(middle + half)
