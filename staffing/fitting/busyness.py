"""How much more the days vary than Poisson arrivals would."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from staffing.fitting.counts import Days
from staffing.model.core.arrays import Floats

_SLIGHT = 0.02  # a smaller sd changes no plan
_SIGNIFICANCE = 0.05  # of the chi-squared test against Poisson arrivals
_FEWEST_PAIRS = 15  # of days in a row, to tell their correlation
_MOST_CORRELATION = 0.99


@dataclass(frozen=True)
class Busyness:
    """The sd of the factor that all call types share, and of each type's further one."""

    shared: float | None  # None if the days are too few to tell
    by_type: Floats
    bursts: float = 1.0  # the variance of a period within its day, over Poisson's
    correlation: float | None = (
        None  # of one day's factors with the next day's, if that can be told
    )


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
    correlation = None if days.layout.one_day else _correlation(days, means, freedom, sds)
    return Busyness(float(sds[0]), sds[1:], _bursts(days, expected, freedom), correlation)


def _correlation(days: Days, means: Floats, freedom: Floats, sds: Floats) -> float | None:
    """Estimate the correlation of the factors on two days in a row, or None if it cannot be told.

    It is the covariance of their distances from their weekdays' means, over the variance of those
    distances less Poisson's. The shared factor is read from all calls together, and each further
    one from its call type. `sds` has those of the shared factor and then of each type's.
    """
    calls = np.nansum(days.counts, axis=1)
    calls = np.column_stack([calls.sum(axis=1), calls])[:, sds > 0]
    means = np.column_stack([means.sum(axis=1), means])[:, sds > 0]
    variances = np.append(sds[0] ** 2, sds[0] ** 2 + sds[1:] ** 2)[sds > 0]
    is_known = (means > 0) & (freedom[:, None] > 0)
    noise = 1 / np.where(is_known, means, 1)
    distances = calls * noise - 1
    squares = distances**2 - freedom[:, None] * noise
    weights = is_known * np.sqrt(variances) / (variances + noise)  # a day of few calls tells little
    is_next_day = np.diff([day.toordinal() for day in days.dates]) == 1
    pairs = weights[:-1] * weights[1:] * is_next_day[:, None]
    variance = (pairs * (squares[:-1] + squares[1:]) / 2).sum()
    if pairs.any(axis=1).sum() < _FEWEST_PAIRS or variance <= 0:
        return None
    covariance = (pairs * distances[:-1] * distances[1:]).sum()
    return round(float(np.clip(covariance / variance, 0, _MOST_CORRELATION)), 2)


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
