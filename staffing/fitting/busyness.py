"""How much more the days vary than Poisson arrivals would."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from staffing.fitting.counts import Days

_SLIGHT = 0.02  # a smaller sd changes no plan


@dataclass(frozen=True)
class Busyness:
    """The sd of the factor that all call types share, and of each one's own."""

    shared: float | None
    own: NDArray[np.float64]
    bursts: float = 1.0  # the variance of a period within its day, over Poisson's


def fit_busyness(days: Days) -> Busyness:
    """By moments: a count with mean m and a factor of variance v has the variance m + v m²."""
    expected, types = days.expected(), len(days.types)
    # A day has a share in its own mean, so it strays from it by less than from the true one.
    freedom = 1 - 1 / np.array([days.patterns.count(own) for own in days.patterns])
    if freedom.sum() < 2:
        return Busyness(None, np.zeros(types))
    means = expected.sum(axis=1)  # [day, call type]
    strays = np.nansum(days.counts, axis=1) - means
    excess = strays.T @ strays - np.diag(freedom @ means)
    scale = (means.T * freedom) @ means
    between = ~np.eye(types, dtype=bool)
    shared = 0.0
    if _is_more_than_chance(strays.sum(axis=1), means.sum(axis=1), freedom):
        pairs = between if scale[between].any() else ~between
        shared = max(excess[pairs].sum() / scale[pairs].sum(), 0.0)
    own = np.zeros(types)
    for k, mean in enumerate(means.T):
        if _is_more_than_chance(strays[:, k], mean + shared * mean**2, freedom):
            own[k] = max(excess[k, k] / scale[k, k] - shared, 0) / (1 + shared)
    sds = np.sqrt([shared, *own])
    sds[sds < _SLIGHT] = 0
    return Busyness(float(sds[0]), sds[1:], _bursts(days, expected, freedom))


def _is_more_than_chance(strays: NDArray, variances: NDArray, freedom: NDArray) -> bool:
    known = (variances > 0) & (freedom > 0)
    squares = (strays[known] ** 2 / variances[known]).sum()
    return bool(known.any() and special.chdtrc(freedom[known].sum(), squares) < 0.05)


def _bursts(days: Days, expected: NDArray[np.float64], freedom: NDArray[np.float64]) -> float:
    counts, means = np.nansum(days.counts, axis=2), expected.sum(axis=2)
    means *= (counts.sum(axis=1) / np.maximum(means.sum(axis=1), 1e-9))[:, None]
    return float(((counts - means) ** 2).sum() / max(freedom @ means.sum(axis=1), 1e-9))
