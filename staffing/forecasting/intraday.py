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
from staffing.model.planning.observed import ObservedCalls, forecast_until

ASSUMED = Factor(dist="gamma", mean=1, sd=0.15)  # for a job that takes its forecast as certain


_POINTS, _REACH = 801, 7.0  # of a factor's grid, and its ends in standard deviations


_SURPRISING = 4.0  # standard deviations


Grid = tuple[Floats, Floats]  # values, and their probabilities


@dataclass(frozen=True)
class ForecastUpdate:
    factors: Floats  # by call type, the mean
    shared_doubt: float  # what is still unknown, as standard deviations over the means
    own_doubts: Floats
    is_assumed: bool
    surprises: list[str]  # the call types whose counts the job's factors cannot explain

    def notes(self, job: Job, seen: ObservedCalls) -> list[str]:
        known = ~np.isnan(seen.counts)
        rest = [np.diff(forecast_until(job, k, [seen.until, np.inf]))[0] for k in range(len(known))]
        change = self.factors @ rest / sum(rest) - 1 if sum(rest) else 0
        notes = [
            f"{seen.counts[known].sum():,.0f} calls have come where "
            f"{seen.expected[known].sum():,.0f} were forecast, so the forecast for the rest "
            f"changes by {change:+.1%}."
        ]
        if self.is_assumed:
            notes += [f"The job has no forecast_error, so one of {ASSUMED.sd:.0%} is assumed."]
        if self.surprises:
            notes += [
                f"The calls of {', '.join(self.surprises)} are further from the forecast than its "
                "forecast_error allows. Check the counts, or give the change with --factor."
            ]
        return notes

    def changes(self, job: Job) -> dict[str, Any]:
        """To the job, so that its days vary only by what is still unknown."""
        owners = ["demand", *(f"call_types.{name}" for name in job.type_names)]
        return {f"{owner}.forecast_error": None for owner in owners} | {
            f"{owner}.busyness": {"dist": "gamma", "mean": 1, "sd": round(doubt, 4)}
            if doubt > 1e-3
            else None
            for owner, doubt in zip(owners, [self.shared_doubt, *self.own_doubts], strict=True)
        }


def updated_forecast(job: Job, expected: Floats, seen: Floats) -> ForecastUpdate:
    """By call type: the calls forecast so far and those that came, or NaN if they are unknown."""
    stated = [*job.factors("forecast_error"), *job.factors("busyness")]
    shared, weights = _product([f for f, k in stated if k is None] if stated else [ASSUMED])
    logs = np.log(weights)
    means, squares = np.empty((2, len(seen), len(shared)))  # of a type's own, given the shared
    for k, (calls, count) in enumerate(zip(expected, seen, strict=True)):
        own, chances = _product([factor for factor, owner in stated if owner == k])
        rates = np.maximum(calls * np.outer(shared, own), 1e-300)
        joint = np.log(chances) + (
            0 * rates if np.isnan(count) or not calls else count * np.log(rates) - rates
        )
        logs = logs + special.logsumexp(joint, axis=1)
        given = special.softmax(joint, axis=1)
        means[k], squares[k] = given @ own, given @ own**2
    weights = special.softmax(logs)
    factors = means * shared @ weights
    spreads = squares * shared**2 @ weights / np.maximum(factors, 1e-9) ** 2 - 1
    # The two parts offset each other, so no type may get more shared doubt than it has in all.
    common = max(0, min(shared**2 @ weights / max(shared @ weights, 1e-9) ** 2 - 1, *spreads))
    is_odd = abs(seen - factors * expected) > _SURPRISING * np.sqrt(factors * expected + 1)
    return ForecastUpdate(
        factors,
        float(np.sqrt(common)),
        np.sqrt(np.maximum((1 + spreads) / (1 + common) - 1, 0)),
        not stated,
        [job.type_names[k] for k in np.flatnonzero(is_odd)],
    )


def _product(factors: Sequence[Factor]) -> Grid:
    values: Floats = np.ones(1)
    chances: Any = np.ones(1)
    for factor in factors:
        own, own_chances = _grid(factor)
        values, chances = np.outer(values, own).ravel(), np.outer(chances, own_chances).ravel()
        if len(values) > _POINTS:
            bins = (np.sqrt(values / max(values.max(), 1e-9)) * _POINTS).astype(int)
            sums, chances = np.bincount(bins, values * chances), np.bincount(bins, chances)
            values, chances = sums[chances > 0] / chances[chances > 0], chances[chances > 0]
    return values, chances


def _grid(factor: Factor) -> Grid:
    if points := factor.points():
        return np.array(points), np.full(len(points), 1 / len(points))
    scores = np.linspace(-_REACH, _REACH, _POINTS)
    return factor.quantiles(special.ndtr(scores)), special.softmax(-(scores**2) / 2)
