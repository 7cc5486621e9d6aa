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
    """`known` keeps the tables that have been read."""
    known = {} if known is None else known
    key = repr([forecast.file, names, near, *map(vars(forecast).get, IntervalFormat.model_fields)])
    if key not in known:
        known[key] = read_intervals(Path(forecast.file), forecast, "forecast.", names, near=near)
    return known[key]


def with_forecast(
    job: Job | Mapping[str, Any], file: str | Path, notes: list[str] | None = None, **keys: Any
) -> Job:
    """The job with a table's arrivals and handle times. `keys` are those of `[forecast]`.

    As a mapping, the job may leave out what the table gives. How it was read is added to `notes`.
    """
    with within("forecast"):
        forecast = Forecast.from_dict({"file": file, **keys})
    data = job.to_dict() if isinstance(job, Job) else _as_data(job)
    return Job.from_dict(filled_in(data, forecast, [] if notes is None else notes))


def _as_data(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_data(own) for key, own in value.items()}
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
    """A job's data with the table's figures in place of its own, but not of those `changed`."""
    data = copy.deepcopy({**data, "forecast": None})
    kinds, written = data.get("call_types"), data.get("horizon", {})
    if not (kinds and isinstance(written, dict) and _are_named(kinds)):
        return data  # the job's own checks say what is wrong
    names = [kind["name"].strip() for kind in kinds]
    table = _table(forecast, names, written, reader)
    notes += table.notes
    queues = match_queues(table, forecast, kinds, names, notes)
    if table.has_totals:
        written = with_period(data, table, notes)
    data["horizon"] = completed(written, table, forecast.average)
    with within("horizon"):
        horizon = Horizon.from_dict(data["horizon"])
    what, fix = "call types times periods", "use longer periods, or split the job"
    sizes.at_most(sizes.TYPE_PERIODS, len(kinds) * horizon.periods, what, fix, "horizon", "periods")
    periods = _periods(data, horizon, table, forecast, notes)
    for k, (kind, name) in enumerate(zip(kinds, names, strict=True)):
        if not queues[name]:
            continue
        own = Calls(*np.sum([periods.of(queue, notes) for queue in queues[name]], axis=0))
        is_set = {key[2:] for key in changed if key[:2] == ("call_types", k)}
        if not any(key[0] in kind for key in is_set if key[:1] in _ARRIVALS):
            kind.pop("arrival_curve", None)
            kind["arrivals"] = (own.calls * forecast.scale).round(7).tolist()
        if forecast.handle_times and own.timed.any():
            _take_handle_times(data, k, own, is_set)
            if (blank := (own.calls > 0) & (own.timed == 0)).any():
                notes.append(untimed(name, blank.sum()))
        elif _lacks_mean(kind):
            fix = f'the table gives none for "{name}"; give its mean here, such as "4min"'
            raise refuse(fix, "call_types", k, "handle_time")
    notes[:] = dict.fromkeys(notes)
    return data


def _periods(
    data: Data, horizon: Horizon, table: Intervals, forecast: Forecast, notes: list[str]
) -> Resampling | Sharing:
    """What gives each queue's calls by period."""
    is_split = table.has_totals and horizon.period < (table.interval or 0)
    profile = profile_of(data) if is_split else None
    periods = resampling(horizon, table, forecast, notes, is_even=not profile)
    if profile:
        return Sharing(periods, horizon, profile)
    if any(kind.get("arrives_when_closed") for kind in data["call_types"]):
        return periods
    return without_strays(periods, notes)


def _are_named(entries: Any) -> bool:
    return isinstance(entries, list) and all(
        isinstance(entry, dict) and isinstance(entry.get("name"), str) for entry in entries
    )


def _table(forecast: Forecast, names: list[str], horizon: Data, reader: Reader) -> Intervals:
    for name in forecast.queues:
        if name not in names:
            raise refuse(unknown("call type", name, names), "forecast", "queues", name)
    near = None
    with suppress(ValueError):
        if day := parse_moment(horizon.get("start", "")).day:
            near = day, day
    return reader(forecast, forecast.queues_of(names), near)


def _lacks_mean(kind: Data) -> bool:
    written = kind.get("handle_time")
    return written is None or (isinstance(written, dict) and written.keys() <= {"dist", "sd"})


def _take_handle_times(data: Data, k: int, own: Calls, is_set: set[Key]) -> None:
    """The job's distributions keep their shape and move to the table's mean."""
    kind, mean = data["call_types"][k], own.work.sum() / own.timed.sum()
    factors = np.divide(own.work, own.timed * mean, np.ones(len(own.work)), where=own.timed > 0)
    if ("handle_time_profile",) not in is_set:
        is_flat = np.allclose(factors, 1, rtol=1e-6)
        kind["handle_time_profile"] = None if is_flat else factors.clip(1e-6).round(7).tolist()
    if _lacks_mean(kind):
        shape = {"dist": "exponential", **(kind.get("handle_time") or {})}
        kind["handle_time"] = {**shape, "mean": f"{mean:.9g}s"}
    elif is_set.isdisjoint([("handle_time",), ("handle_time", "mean")]):
        with suppress(InputError, ZeroDivisionError):  # the job's own checks say what is wrong
            usual = Time.from_dict(kind["handle_time"])
            kind["handle_time"] = usual.scaled(factor := float(mean) / usual.average())
            for group in data["groups"] if _are_named(data.get("groups")) else ():
                times, name = group.get("handle_time"), kind["name"].strip()
                if isinstance(times, dict) and name in times:
                    times[name] = Time.from_dict(times[name]).scaled(factor)
