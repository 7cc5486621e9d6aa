"""What the calls so far say about the rest of the day.

A call type's rate is its forecast times a factor that all types share, times one of its own. The
job's `forecast_error` and `busyness` say what those may be, and Bayes' rule weighs them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from staffing.model.core.arrays import Floats
from staffing.model.job.distributions import Factor
from staffing.model.job.job import Job
from staffing.model.planning.observed import ObservedCalls, day_edges, forecast_by_day

ASSUMED = Factor(dist="gamma", mean=1, sd=0.15)  # for a job that takes its forecast as certain


@dataclass(frozen=True)
class UpdateTuning:
    """How finely the update weighs a factor, and when it doubts the counts."""

    grid_points: int = 801  # values of a factor
    grid_reach: float = 7.0  # how far they go to either side, in standard deviations
    surprise: float = 4.0  # standard deviations by which a count may miss the updated forecast
    least_cv: float = 1e-3  # a factor that varies no more than this counts as known


TUNING = UpdateTuning()

Grid = tuple[Floats, Floats]  # values, and their probabilities


@dataclass(frozen=True)
class ForecastUpdate:
    """The factors on the forecast, given the calls so far.

    Attributes
    ----------
    factors
        By call type, the mean of its factor. If the days differ, it is by day and call type.
    shared_cv, type_cvs
        What is still unknown, as coefficients of variation: that of the factor which all call
        types share, and by call type that of its separate factor.
    is_assumed
        Whether the job states no uncertainty, so that `ASSUMED` stood in for it.
    surprises
        The call types whose counts the job's factors cannot explain.
    spread
        By day and call type, the share of those coefficients that applies. It is None if one
        draw serves all days.
    correlation
        Of what is still unknown about one day with what is unknown about the next.
    """

    factors: Floats
    shared_cv: float
    type_cvs: Floats
    is_assumed: bool
    surprises: list[str]
    spread: Floats | None = None
    correlation: float = 1.0

    def notes(self, job: Job, seen: ObservedCalls) -> list[str]:
        """Return the sentences that tell a planner how the forecast has changed."""
        known = ~np.isnan(seen.counts)
        notes = [
            f"{seen.counts[known].sum():,.0f} calls have come where "
            f"{seen.expected[known].sum():,.0f} were forecast, so the forecast "
            f"{self._change_in_words(job, seen.until)}."
        ]
        if self.is_assumed:
            notes += [f"The job has no forecast_error, so one of {ASSUMED.sd:.0%} is assumed."]
        if self.surprises:
            notes += [
                f"The calls of {', '.join(self.surprises)} are further from the forecast than its "
                "forecast_error allows. Check the counts, or give the change with --factor."
            ]
        return notes

    def _change_in_words(self, job: Job, until: float) -> str:
        types = range(len(job.call_types))
        rest = np.vstack([forecast_by_day(job, k, [until, np.inf]) for k in types]).T

        def change(days: slice) -> str:
            calls = rest[days].sum()
            return f"{(self.factors * rest)[days].sum() / calls - 1 if calls else 0:+z.1%}"

        today, *later = np.flatnonzero(rest.any(axis=1)).tolist() or [0]
        if not later or self.spread is None:
            return f"for the rest changes by {change(slice(None))}"
        has_begun = until > day_edges(job.horizon)[today]
        return (
            f"changes by {change(slice(today + 1))} for "
            f"{'the rest of that day' if has_begun else 'the next day with calls'}, "
            f"and by {change(slice(today + 1, None))} for the days after it"
        )

    def changes(self, job: Job) -> dict[str, Any]:
        """Return the changes to the job after which its days vary only by what is still unknown."""
        owners = ["demand", *(f"call_types.{name}" for name in job.type_names)]
        changes: dict[str, Any] = {"demand.daily_correlation": self.correlation}
        for owner, cv in zip(owners, [self.shared_cv, *self.type_cvs], strict=True):
            changes[f"{owner}.forecast_error"] = None
            changes[f"{owner}.busyness"] = _busyness(cv)
        return changes


def _busyness(cv: float) -> dict[str, Any] | None:
    """Return the keys of a factor with a mean of 1 that varies so much, or None if it is known."""
    return {"dist": "gamma", "mean": 1, "sd": round(cv, 4)} if cv > TUNING.least_cv else None


def updated_forecast(job: Job, expected: Floats, seen: Floats) -> ForecastUpdate:
    """Return the factors on the forecast that the calls so far make likely.

    Parameters
    ----------
    job
        Its `forecast_error` and `busyness` are the prior distributions of the factors.
    expected
        By call type, the calls that were forecast so far.
    seen
        By call type, the calls that came, or NaN if that is unknown.
    """
    stated = [*job.factors("forecast_error"), *job.factors("busyness")]
    shared, prior = _product([f for f, k in stated if k is None] if stated else [ASSUMED])
    log_posterior = np.log(prior)
    # By call type and value of the shared factor, the moments of the type's separate factor.
    means, squares = np.empty((2, len(seen), len(shared)))
    for k, (calls, count) in enumerate(zip(expected, seen, strict=True)):
        separate, chances = _product([factor for factor, owner in stated if owner == k])
        rates = np.maximum(calls * np.outer(shared, separate), 1e-300)
        is_informative = calls and not np.isnan(count)
        log_likelihood = count * np.log(rates) - rates if is_informative else 0 * rates
        joint = np.log(chances) + log_likelihood
        log_posterior = log_posterior + special.logsumexp(joint, axis=1)
        given_shared = special.softmax(joint, axis=1)
        means[k] = given_shared @ separate
        squares[k] = given_shared @ separate**2
    posterior = special.softmax(log_posterior)

    factors = means * shared @ posterior
    squared_cvs = squares * shared**2 @ posterior / np.maximum(factors, 1e-9) ** 2 - 1
    shared_squared_cv = shared**2 @ posterior / max(shared @ posterior, 1e-9) ** 2 - 1
    # The two parts offset each other, so the shared one may vary no more than any type does in all.
    shared_squared_cv = max(0, min(shared_squared_cv, *squared_cvs))
    is_odd = is_surprising(seen, factors * expected)
    return ForecastUpdate(
        factors=factors,
        shared_cv=float(np.sqrt(shared_squared_cv)),
        type_cvs=np.sqrt(np.maximum((1 + squared_cvs) / (1 + shared_squared_cv) - 1, 0)),
        is_assumed=not stated,
        surprises=[job.type_names[k] for k in np.flatnonzero(is_odd)],
    )


def is_surprising(seen: Floats, expected: Floats) -> Any:
    """Return whether each count is further from the updated forecast than chance explains."""
    return abs(seen - expected) > TUNING.surprise * np.sqrt(expected + 1)


def mean_and_cv(factor: Factor) -> tuple[float, float]:
    """Return the mean of what a factor draws, and its standard deviation over that mean."""
    values, chances = _grid(factor)
    mean = max(float(values @ chances), 1e-9)
    return mean, float(np.sqrt((values - values @ chances) ** 2 @ chances)) / mean


def _product(factors: Sequence[Factor]) -> Grid:
    """Return the distribution of a product of independent factors, binned if it grows large."""
    values: Floats = np.ones(1)
    chances: Any = np.ones(1)
    for factor in factors:
        more_values, more_chances = _grid(factor)
        values = np.outer(values, more_values).ravel()
        chances = np.outer(chances, more_chances).ravel()
        if len(values) > TUNING.grid_points:
            bins = (np.sqrt(values / max(values.max(), 1e-9)) * TUNING.grid_points).astype(int)
            sums = np.bincount(bins, values * chances)
            chances = np.bincount(bins, chances)
            values = sums[chances > 0] / chances[chances > 0]
            chances = chances[chances > 0]
    return values, chances


def _grid(factor: Factor) -> Grid:
    """Return a factor's distribution on a finite set of values."""
    if points := factor.points():
        return np.array(points), np.full(len(points), 1 / len(points))
    scores = np.linspace(-TUNING.grid_reach, TUNING.grid_reach, TUNING.grid_points)
    return factor.quantiles(special.ndtr(scores)), special.softmax(-(scores**2) / 2)
