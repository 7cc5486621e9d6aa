"""Intervals for the calls that will come. On the scale of square roots they are symmetric."""

from dataclasses import dataclass

import numpy as np

from staffing.model.core.arrays import Floats

COVERAGE = 0.8
_NORMAL_WIDTH = 1.2816  # standard deviations that hold that share of a normal distribution
_FEW_CALLS = 2  # below this mean, whole calls are too coarse for any interval to hold 80%
_CELLS_TO_TRUST = 100  # so many of the backtest count as much as the normal distribution


@dataclass(frozen=True)
class Spread:
    """A count's variance, which is `bursts` times its mean plus `level` times the mean squared."""

    bursts: Floats | float
    level: Floats | float

    def band(self, means: Floats, width: float = _NORMAL_WIDTH) -> tuple[Floats, Floats]:
        """Return the ends of the intervals that reach so many standard deviations each way."""
        middle, sd = self._on_roots(means)
        low = np.maximum(middle - width * sd, 0) ** 2 - 3 / 8
        high = (middle + width * sd) ** 2 - 3 / 8
        return np.clip(low, 0, means), np.where(means == 0, 0, np.maximum(high, means))

    def distances(self, means: Floats, calls: Floats) -> Floats:
        """Return how many standard deviations the calls lay from their forecasts."""
        middle, sd = self._on_roots(means)
        distances = np.abs(np.sqrt(calls + 3 / 8) - middle) / sd
        return distances[(means >= _FEW_CALLS) & ~np.isnan(calls)]

    def _on_roots(self, means: Floats) -> tuple[Floats, Floats]:
        variance = (self.bursts + self.level * means) / 4
        return np.sqrt(np.maximum(means + 3 / 8 - variance, 3 / 8)), np.sqrt(variance)


def calibrated_width(distances: Floats) -> float:
    """Return the width at which the intervals of a backtest held their share of the calls."""
    if not len(distances):
        return _NORMAL_WIDTH
    trust = len(distances) / (len(distances) + _CELLS_TO_TRUST)
    return trust * float(np.quantile(distances, COVERAGE)) + (1 - trust) * _NORMAL_WIDTH
