"""Putting a table's calls into a job's call types."""

import copy
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from staffing.files.forecast.horizons import completed, resampling, without_strays
from staffing.files.forecast.profiles import Sharing, profile_of, with_period
from staffing.files.forecast.queues import match_queues
from staffing.files.intervals import Intervals, read_intervals
from staffing.files.intervals.periods import Calls, Resampling, untimed
from staffing.files.tables.dates import Span
from staffing.model.core import sizes
from staffing.model.core.clock import parse_moment
from staffing.model.core.errors import InputError, Key, refuse, unknown, within
from staffing.model.job.distributions import Time
from staffing.model.job.horizon import Horizon
from staffing.model.job.job import Job
from staffing.model.options.tables import Forecast, IntervalFormat

Data = dict[str, Any]
Reader = Callable[[Forecast, list[str], Span | None], Intervals]

_ARRIVALS = (("arrivals",), ("arrival_curve",))


def read_forecast(
    forecast: Forecast, names: list[str], near: Span | None, known: Data | None = None
) -> Intervals:
    """Read a forecast's table, unless it has been read in the same way before.

    Parameters
    ----------
    forecast
        The file, and how to read it.
    names
        The queues to expect.
    near
        The days being planned, for dates without a year.
    known
        The tables that have been read. This one is added.
    """
    known = {} if known is None else known
    key = repr([forecast.file, names, near, *map(vars(forecast).get, IntervalFormat.model_fields)])
    if key not in known:
        known[key] = read_intervals(Path(forecast.file), forecast, "forecast.", names, near=near)
    return known[key]


def with_forecast(
    job: Job | Mapping[str, Any], file: str | Path, notes: list[str] | None = None, **keys: Any
) -> Job:
    """Return a job with the arrivals and handle times of a table.

    Parameters
    ----------
    job
        A job, or a mapping with the keys of a job file. A mapping may leave out what the table
        gives: arrivals, mean handle times and the horizon.
    file
        A table of calls by interval, as text or as a workbook.
    notes
        A list that receives sentences on how the table was read, and any warnings.
    **keys
        The keys of a job's `[forecast]` section, such as `scale`, `queues` or `time_zone`.

    Returns
    -------
    Job
        A new job, which holds all the figures and does not need the table again.

    Raises
    ------
    InputError
        If the table cannot be read, is ambiguous, or does not fit the job.
    """
    with within("forecast"):
        forecast = Forecast.from_dict({"file": file, **keys})
    data = job.to_dict() if isinstance(job, Job) else _as_data(job)
    return Job.from_dict(filled_in(data, forecast, [] if notes is None else notes))


def _as_data(value: Any) -> Any:
    """A mapping that may hold parts of a job, as plain dicts and lists."""
    if isinstance(value, Mapping):
        return {key: _as_data(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_data, value))
    return value.to_dict() if hasattr(value, "to_dict") else value


def filled_in(
    data: Data,
    forecast: Forecast,
    notes: list[str],
    changed: Collection[Key] = (),
    reader: Reader = read_forecast,
) -> Data:
    """Return a job's data with the table's figures in place of its own.

    Parameters
    ----------
    data
        The keys of a job file, not yet checked. They are left as they are.
    forecast
        The job's `[forecast]` section.
    notes
        Receives sentences on how the table was read.
    changed
        The keys that the planner has set apart from the file. They go before the table.
    reader
        Reads the table, as `read_forecast` does.
    """
    data = copy.deepcopy({**data, "forecast": None})
    call_types = data.get("call_types")
    written = data.get("horizon", {})
    if not (call_types and isinstance(written, dict) and _are_named(call_types)):
        return data  # the job's own checks say what is wrong
    names = [call_type["name"].strip() for call_type in call_types]
    table = _table(forecast, names, written, reader)
    notes += table.notes
    queues = match_queues(table, forecast, call_types, names, notes)
    if table.has_totals:
        written = with_period(data, table, notes)
    data["horizon"] = completed(written, table, forecast.average)
    with within("horizon"):
        horizon = Horizon.from_dict(data["horizon"])
    what = "call types times periods"
    fix = "use longer periods, or split the job"
    sizes.at_most(
        sizes.TYPE_PERIODS, len(call_types) * horizon.periods, what, fix, "horizon", "periods"
    )
    periods = _periods(data, horizon, table, forecast, notes)
    for position, name in enumerate(names):
        if not queues[name]:
            continue
        calls = Calls(*np.sum([periods.of(queue, notes) for queue in queues[name]], axis=0))
        _take_calls(data, position, calls, forecast, changed, notes)
    notes[:] = dict.fromkeys(notes)
    return data


def _take_calls(
    data: Data,
    position: int,
    calls: Calls,
    forecast: Forecast,
    changed: Collection[Key],
    notes: list[str],
) -> None:
    """Put arrivals and handle times into one call type, but for those that the planner set."""
    call_type = data["call_types"][position]
    name = call_type["name"].strip()
    is_set = {key[2:] for key in changed if key[:2] == ("call_types", position)}
    if not any(key[0] in call_type for key in is_set if key[:1] in _ARRIVALS):
        call_type.pop("arrival_curve", None)
        call_type["arrivals"] = (calls.calls * forecast.scale).round(7).tolist()
    if forecast.handle_times and calls.timed.any():
        _take_handle_times(data, position, calls, is_set)
        if (blank := (calls.calls > 0) & (calls.timed == 0)).any():
            notes.append(untimed(name, blank.sum()))
    elif _lacks_mean(call_type):
        fix = f'the table gives none for "{name}"; give its mean here, such as "4min"'
        raise refuse(fix, "call_types", position, "handle_time")


def _periods(
    data: Data, horizon: Horizon, table: Intervals, forecast: Forecast, notes: list[str]
) -> Resampling | Sharing:
    """What gives each queue's calls by period."""
    is_split = table.has_totals and horizon.period < (table.interval or 0)
    profile = profile_of(data) if is_split else None
    periods = resampling(horizon, table, forecast, notes, is_even=not profile)
    if profile:
        return Sharing(periods, horizon, profile)
    if any(call_type.get("arrives_when_closed") for call_type in data["call_types"]):
        return periods
    return without_strays(periods, notes)


def _are_named(entries: Any) -> bool:
    return isinstance(entries, list) and all(
        isinstance(entry, dict) and isinstance(entry.get("name"), str) for entry in entries
    )


def _table(forecast: Forecast, names: list[str], horizon: Data, reader: Reader) -> Intervals:
    """The table, read with the queues and the days that the job expects."""
    for name in forecast.queues:
        if name not in names:
            raise refuse(unknown("call type", name, names), "forecast", "queues", name)
    near = None
    with suppress(ValueError):
        if day := parse_moment(horizon.get("start", "")).day:
            near = day, day
    return reader(forecast, forecast.queues_of(names), near)


def _lacks_mean(call_type: Data) -> bool:
    written = call_type.get("handle_time")
    return written is None or (isinstance(written, dict) and written.keys() <= {"dist", "sd"})


def _take_handle_times(data: Data, position: int, calls: Calls, is_set: set[Key]) -> None:
    """The job's distributions keep their shape and move to the table's mean."""
    call_type = data["call_types"][position]
    mean = calls.work.sum() / calls.timed.sum()
    factors = np.divide(
        calls.work, calls.timed * mean, np.ones(len(calls.work)), where=calls.timed > 0
    )
    if ("handle_time_profile",) not in is_set:
        is_flat = np.allclose(factors, 1, rtol=1e-6)
        call_type["handle_time_profile"] = None if is_flat else factors.clip(1e-6).round(7).tolist()
    if _lacks_mean(call_type):
        shape = {"dist": "exponential", **(call_type.get("handle_time") or {})}
        call_type["handle_time"] = {**shape, "mean": f"{mean:.9g}s"}
    elif is_set.isdisjoint([("handle_time",), ("handle_time", "mean")]):
        with suppress(InputError, ZeroDivisionError):  # the job's own checks say what is wrong
            usual = Time.from_dict(call_type["handle_time"])
            call_type["handle_time"] = usual.scaled(factor := float(mean) / usual.average())
            for group in data["groups"] if _are_named(data.get("groups")) else ():
                times = group.get("handle_time")
                name = call_type["name"].strip()
                if isinstance(times, dict) and name in times:
                    times[name] = Time.from_dict(times[name]).scaled(factor)
