"""What the calls so far say about the rest of the day.

A call type's rate is its forecast times a factor that all types share, times one of its own. The
job's `forecast_error` and `busyness` say what those may be, and Bayes' rule weighs them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from staffing.model.arrays import Floats
from staffing.model.clock import parse_moment
from staffing.model.distributions import Factor
from staffing.model.errors import refuse, shown, unknown
from staffing.model.horizon import Horizon
from staffing.model.job import Job
from staffing.model.units import DAY, WEEK, is_list, parse_size

ASSUMED = Factor(dist="gamma", mean=1, sd=0.15)  # for a job that takes its forecast as certain
_POINTS, _REACH = 801, 7.0  # of a factor's grid, and its ends in standard deviations
_SURPRISING = 4.0  # standard deviations

Grid = tuple[Floats, Floats]  # values, and their probabilities


@dataclass(frozen=True)
class Seen:
    """By call type, the calls that came (NaN if unknown) and those forecast for the same time."""

    counts: Floats
    expected: Floats
    until: float  # seconds into the horizon


def seconds_into(horizon: Horizon, time: Any) -> float:
    moment, start = parse_moment(time), horizon.start
    seconds: float = moment.clock - start.clock
    if moment.day and start.day:
        seconds += (moment.day - start.day).days * DAY
    elif horizon.length <= DAY:
        seconds %= DAY
    elif moment.weekday is not None and start.weekday is not None and horizon.length <= WEEK:
        seconds = (seconds + (moment.weekday - start.weekday) * DAY) % WEEK
    else:
        raise ValueError(f'{shown(time)} does not say which day; write it as "{start}" is')
    if not 0 <= seconds <= horizon.length:
        span = horizon.span(range(horizon.periods))
        raise ValueError(f"{shown(time)} is outside the horizon; give a time from {span}")
    return seconds


def forecast_until(job: Job, call_type: int, seconds: Any) -> Any:
    """The calls expected from the start of the horizon."""
    edges = job.horizon.period * np.arange(job.horizon.periods + 1)
    return np.interp(seconds, edges, np.append(0, job.arrivals()[call_type].cumsum()))


def counted(job: Job, calls: Mapping[str, Any], until: float | None) -> Seen:
    """From a count for each period so far, or one count up to `until`, by call type."""
    counts, expected, ends = np.full(len(job.call_types), np.nan), np.zeros(len(job.call_types)), []
    for name, value in calls.items():
        if name not in job.type_names:
            raise refuse(unknown("call type", name, job.type_names))
        end = len(value) * job.horizon.period if is_list(value) else until
        if end is None:
            raise refuse(f'say up to when the calls of "{name}" were counted, as in --now 11:00')
        if end > (job.horizon.length if until is None else until) + 1e-6:
            raise refuse(f'"{name}" has counts for periods that have not ended; remove those')
        k = job.type_names.index(name)
        try:
            counts[k] = sum(map(parse_size, value if is_list(value) else [value]))
        except ValueError as error:
            raise refuse(f"{name}: {error}") from None
        expected[k] = forecast_until(job, k, end)
        ends.append(end)
    return Seen(counts, expected, max(ends, default=0))


@dataclass(frozen=True)
class Outlook:
    factors: Floats  # by call type, the mean
    shared_doubt: float  # what is still unknown, as standard deviations over the means
    own_doubts: Floats
    is_assumed: bool
    surprises: list[str]  # the call types whose counts the job's factors cannot explain

    def notes(self, job: Job, seen: Seen) -> list[str]:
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


def outlook(job: Job, expected: Floats, seen: Floats) -> Outlook:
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
    return Outlook(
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
