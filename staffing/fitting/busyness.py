"""How much more the days vary than Poisson arrivals would."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from staffing.fitting.counts import Days
from staffing.model.core.arrays import Floats

_SLIGHT = 0.02  # a smaller sd changes no plan
_SIGNIFICANCE = 0.05  # of the chi-squared test against Poisson arrivals


@dataclass(frozen=True)
class Busyness:
    """The sd of the factor that all call types share, and of each type's further one."""

    shared: float | None  # None if the days are too few to tell
    by_type: Floats
    bursts: float = 1.0  # the variance of a period within its day, over Poisson's


def fit_busyness(days: Days) -> Busyness:
    """Estimate the random factors on whole days' arrivals, by the method of moments.

    A count with mean m and a factor of variance v has the variance m + v m².
    """
    expected = days.expected()
    types = len(days.types)
    # A day has a share in its own mean, so it strays from it by less than from the true one.
    freedom = 1 - 1 / np.array([days.patterns.count(pattern) for pattern in days.patterns])
    if freedom.sum() < 2:
        return Busyness(None, np.zeros(types))
    means = expected.sum(axis=1)  # [day, call type]
    residuals = np.nansum(days.counts, axis=1) - means
    excess = residuals.T @ residuals - np.diag(freedom @ means)
    scale = (means.T * freedom) @ means
    between = ~np.eye(types, dtype=bool)
    shared = 0.0
    if _is_more_than_chance(residuals.sum(axis=1), means.sum(axis=1), freedom):
        pairs = between if scale[between].any() else ~between
        shared = max(excess[pairs].sum() / scale[pairs].sum(), 0.0)
    by_type = np.zeros(types)
    for k, mean in enumerate(means.T):
        if _is_more_than_chance(residuals[:, k], mean + shared * mean**2, freedom):
            by_type[k] = max(excess[k, k] / scale[k, k] - shared, 0) / (1 + shared)
    sds = np.sqrt([shared, *by_type])
    sds[sds < _SLIGHT] = 0
    return Busyness(float(sds[0]), sds[1:], _bursts(days, expected, freedom))


def _is_more_than_chance(residuals: Floats, variances: Floats, freedom: Floats) -> bool:
    """Test whether residuals are larger than their variances explain."""
    known = (variances > 0) & (freedom > 0)
    squares = (residuals[known] ** 2 / variances[known]).sum()
    return bool(known.any() and special.chdtrc(freedom[known].sum(), squares) < _SIGNIFICANCE)


def _bursts(days: Days, expected: Floats, freedom: Floats) -> float:
    """Return the variance of the periods within their days, over Poisson's."""
    counts = np.nansum(days.counts, axis=2)
    means = expected.sum(axis=2)
    means *= (counts.sum(axis=1) / np.maximum(means.sum(axis=1), 1e-9))[:, None]
    return float(((counts - means) ** 2).sum() / max(freedom @ means.sum(axis=1), 1e-9))
