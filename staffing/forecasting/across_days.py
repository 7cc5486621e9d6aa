"""What the calls so far say about each day of a horizon whose days have factors of their own.

Each factor is taken as lognormal, with the job's mean and standard deviation. The logarithms of
the factors on all days and call types are then jointly normal, and Poisson counts update them.
"""

from dataclasses import dataclass

import numpy as np

from staffing.forecasting.intraday import (
    ASSUMED,
    ForecastUpdate,
    is_surprising,
    mean_and_cv,
    updated_forecast,
)
from staffing.model.core.arrays import Floats
from staffing.model.job.distributions import Factor
from staffing.model.job.job import Job
from staffing.model.planning.observed import ObservedCalls


@dataclass(frozen=True)
class _Tuning:
    """How the update is solved for."""

    most_steps: int = 200
    longest_step: float = 0.5  # in the logarithm of a factor
    tolerance: float = 1e-8  # a shorter step is the last
    most_correlation: float = 0.99  # of what is still unknown, which must be drawn day by day


_TUNING = _Tuning()

Stated = tuple[Factor, int | None, float]  # with its call type or None, and its correlation


def forecast_given(job: Job, factors: Floats, seen: ObservedCalls) -> ForecastUpdate:
    """Return the factors on the forecast that the calls so far make likely, by day if need be.

    Parameters
    ----------
    job
        Its factors and their correlations say how far each day may be from the forecast.
    factors
        By call type, a known factor on the job's arrivals. The result comes on top of it.
    seen
        The calls so far.
    """
    demand = job.demand
    stated: list[Stated] = [
        *((factor, k, demand.forecast_correlation) for factor, k in job.factors("forecast_error")),
        *((factor, k, demand.daily_correlation) for factor, k in job.factors("busyness")),
    ]
    taken = stated or [(ASSUMED, None, demand.forecast_correlation)]
    if job.horizon.days == 1 or all(correlation == 1 for *_, correlation in taken):
        return updated_forecast(job, factors * seen.expected, seen.counts)

    shape = job.horizon.days, len(factors)
    calls = np.array([count.calls for count in seen.parts])
    expected = np.zeros((len(calls), shape[0] * shape[1]))
    for of_count, count in zip(expected, seen.parts, strict=True):
        of_count.reshape(shape)[:, count.call_type] = factors[count.call_type] * count.expected
    is_informative = expected.any(axis=1)
    means, covariance = _posterior(
        *_prior(taken, *shape), expected[is_informative], calls[is_informative]
    )
    updated = np.exp(means + covariance.diagonal() / 2)
    is_odd = is_surprising(calls, expected @ updated)
    odd_types = sorted({seen.parts[n].call_type for n in np.flatnonzero(is_odd)})
    surprises = [job.type_names[k] for k in odd_types]
    return _as_update(updated.reshape(shape), covariance, not stated, surprises)


def _prior(stated: list[Stated], days: int, types: int) -> tuple[Floats, Floats]:
    """Return the means and the covariance of the logarithms, flat by day and call type."""
    means = np.zeros(days * types)
    covariance = np.zeros((len(means), len(means)))
    days_apart = abs(np.subtract.outer(np.arange(days), np.arange(days)))
    for factor, call_type, correlation in stated:
        mean, cv = mean_and_cv(factor)
        variance = np.log1p(cv**2)
        applies = np.ones(types) if call_type is None else np.eye(types)[call_type]
        means += np.tile(applies, days) * (np.log(mean) - variance / 2)
        covariance += variance * np.kron(correlation**days_apart, np.outer(applies, applies))
    return means, covariance


def _posterior(
    prior_means: Floats, prior: Floats, expected: Floats, calls: Floats
) -> tuple[Floats, Floats]:
    """Return the means and the covariance of a normal distribution that fits the posterior.

    `expected` is the forecast for each count of `calls`, flat by day and call type. Each step takes
    a count as a normal measurement of its logarithm, around the estimate so far.
    """
    means = prior_means
    covariance = prior
    for _ in range(_TUNING.most_steps):
        rates = expected * np.exp(means + covariance.diagonal() / 2)
        totals = rates.sum(axis=1)
        weights = rates / totals[:, None]
        with_counts = weights @ prior
        gains = np.linalg.solve(with_counts @ weights.T + np.diag(1 / totals), with_counts)
        measured = weights @ (means - prior_means) + calls / totals - 1
        step = prior_means + measured @ gains - means
        length = abs(step).max()
        means = means + step * _TUNING.longest_step / max(length, _TUNING.longest_step)
        covariance = prior - with_counts.T @ gains
        if length < _TUNING.tolerance:
            break
    return means, covariance


def _as_update(
    factors: Floats, covariance: Floats, is_assumed: bool, surprises: list[str]
) -> ForecastUpdate:
    """Describe what is unknown as it is on the last day, and other days' as a share of that."""
    days, types = factors.shape
    by_day = covariance.reshape(days, types, days, types)
    variances = np.maximum(covariance.diagonal(), 0).reshape(days, types)
    between_types = by_day[-1, :, -1][~np.eye(types, dtype=bool)]
    shared = np.clip(between_types.mean() if types > 1 else np.inf, 0, variances[-1].min())
    cvs = np.sqrt(np.expm1(variances))
    last_two = by_day[-2:, :, -2:].sum(axis=(1, 3))
    correlation = last_two[0, 1] / np.sqrt(max(last_two[0, 0] * last_two[1, 1], 1e-30))
    return ForecastUpdate(
        factors=factors,
        shared_cv=float(np.sqrt(np.expm1(shared))),
        type_cvs=np.sqrt(np.expm1(variances[-1] - shared)),
        is_assumed=is_assumed,
        surprises=surprises,
        spread=np.minimum(cvs / np.maximum(cvs[-1], 1e-9), 1),
        correlation=round(float(np.clip(correlation, 0, _TUNING.most_correlation)), 4),
    )
