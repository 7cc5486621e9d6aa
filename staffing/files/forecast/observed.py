"""The calls so far, from a table."""

from pathlib import Path

import numpy as np

from staffing.files.forecast.queues import match_queues
from staffing.files.intervals import Intervals, read_intervals
from staffing.files.intervals.periods import moment, seconds
from staffing.model.job.job import Job
from staffing.model.options.tables import Forecast
from staffing.model.planning.observed import (
    ObservedCalls,
    counts_by_day,
    forecast_until,
    seconds_into,
)


def read_seen(job: Job, source: Forecast, until: float | None, notes: list[str]) -> ObservedCalls:
    """Read the calls that have come so far, beside those that the job expected.

    Only intervals that have a count, and have ended by `until`, are set against the forecast.

    Parameters
    ----------
    job
        The job whose horizon is under way.
    source
        The table, and how to read it.
    until
        Seconds into the horizon. With None, every interval has ended.
    notes
        Receives sentences on how the table was read.
    """
    names = job.type_names
    day = job.horizon.start.day
    near = (day, day) if day else None
    queues_wanted = source.queues_of(names)
    table = read_intervals(
        Path(source.file), source, "forecast.", queues_wanted, near=near, actual=True
    )
    notes += table.notes
    queues = match_queues(table, source, [{"arrivals": 0}] * len(names), names, [])
    rows = table.rows.drop_nulls("volume")
    length = table.interval or job.horizon.period
    starts = _into_horizon(job, table, seconds(rows))
    is_past = starts + length <= (np.inf if until is None else until) + 1e-6
    if not is_past.any():
        raise table.tables[0].refuse("no interval has ended yet; check --now")
    seen = ObservedCalls(
        np.full(len(names), np.nan), np.zeros(len(names)), starts[is_past].max() + length, []
    )
    for position, name in enumerate(names):
        if (is_counted := is_past & rows["call_type"].is_in(queues[name]).to_numpy()).any():
            begins, interval = np.unique(starts[is_counted], return_inverse=True)
            spans = begins + np.array([[0], [length]])
            calls = rows["volume"].to_numpy()[is_counted]
            seen.parts.extend(counts_by_day(job, position, spans, np.bincount(interval, calls)))
            seen.counts[position] = calls.sum()
            seen.expected[position] = np.diff(forecast_until(job, position, spans), axis=0).sum()
    return seen


def _into_horizon(job: Job, table: Intervals, times: np.ndarray) -> np.ndarray:
    first, last = (table.label(moment(at)) for at in (times.min(), times.max()))
    try:
        if table.calendar == "clock":  # a night's rows are out of order
            return np.array([seconds_into(job.horizon, table.label(moment(at))) for at in times])
        starts = times - times.min() + seconds_into(job.horizon, first)
    except ValueError as error:
        raise table.tables[0].refuse(str(error)) from None
    if starts.max() >= job.horizon.length:
        fix = "keep only the calls of the horizon so far"
        raise table.tables[0].refuse(f"it runs from {first} to {last}, past the horizon; {fix}")
    return starts
