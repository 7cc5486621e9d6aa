"""The calls that have come so far, beside those that were forecast for the same time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.core.clock import parse_moment
from staffing.model.core.errors import refuse, shown, unknown
from staffing.model.core.units import DAY, WEEK, is_list, parse_size
from staffing.model.job.horizon import Horizon
from staffing.model.job.job import Job


@dataclass(frozen=True)
class Count:
    """The calls of one type on one calendar day, or on several that were counted as one."""

    call_type: int
    calls: float
    expected: Floats  # by calendar day, the calls that were forecast for the same time


@dataclass(frozen=True)
class ObservedCalls:
    """By call type, the calls that came (NaN if unknown) and those forecast for the same time."""

    counts: Floats
    expected: Floats
    until: float  # seconds into the horizon
    parts: list[Count]  # the same calls, day by day


def seconds_into(horizon: Horizon, time: Any) -> float:
    """Return how far into the horizon a time such as "11:00" or "Tue 11:00" lies."""
    moment = parse_moment(time)
    start = horizon.start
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
    """Return the calls of a type that are expected in the first `seconds` of the horizon."""
    edges = job.horizon.period * np.arange(job.horizon.periods + 1)
    return np.interp(
        seconds, edges, np.append(0, job.contacts(with_backlog=False)[call_type].cumsum())
    )


def day_edges(horizon: Horizon) -> Floats:
    """Return when each calendar day's first period begins, and then the horizon's end."""
    days = [horizon.day_of(period) for period in range(horizon.periods)]
    return np.searchsorted(days, np.arange(horizon.days + 1)).astype(float) * horizon.period


def forecast_by_day(job: Job, call_type: int, spans: Any) -> Floats:
    """Return the calls of a type that are expected in some spans of time: [span, calendar day].

    `spans` has a row of their starts and a row of their ends, in seconds into the horizon.
    """
    starts, ends = np.reshape(spans, (2, -1, 1))
    so_far = forecast_until(job, call_type, np.clip(day_edges(job.horizon), starts, ends))
    return so_far[:, 1:] - so_far[:, :-1]


def counts_by_day(job: Job, call_type: int, spans: Any, calls: Any) -> list[Count]:
    """Add up the `calls` of a type in some `spans` of time, by the day on which each begins."""
    expected = forecast_by_day(job, call_type, spans)
    days = np.searchsorted(day_edges(job.horizon), np.asarray(spans[0]) + 1e-6)
    return [
        Count(call_type, float(np.sum(calls, where=days == day)), expected[days == day].sum(axis=0))
        for day in np.unique(days)
    ]


def counted(job: Job, calls: Mapping[str, Any], until: float | None) -> ObservedCalls:
    """Return the calls that a planner has counted, beside the forecast for the same time.

    Parameters
    ----------
    job
        Gives the call types and their forecast.
    calls
        Under a call type's name, a count for each period so far, or one count up to `until`.
    until
        The present, in seconds into the horizon, if it is known.
    """
    counts = np.full(len(job.call_types), np.nan)
    expected = np.zeros(len(job.call_types))
    ends = []
    parts = []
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
            given = [parse_size(count) for count in (value if is_list(value) else [value])]
        except ValueError as error:
            raise refuse(f"{name}: {error}") from None
        counts[k] = sum(given)
        expected[k] = forecast_until(job, k, end)
        edges = np.linspace(0, end, len(given) + 1)
        parts += counts_by_day(job, k, (edges[:-1], edges[1:]), given)
        ends.append(end)
    return ObservedCalls(counts, expected, max(ends, default=0), parts)
