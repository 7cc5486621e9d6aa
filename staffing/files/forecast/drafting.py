"""A job written around a planner's own table."""

import os
import tomllib
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import polars as pl
from pydantic import BeforeValidator

from staffing.files.forecast.filling import filled_in
from staffing.files.intervals import Intervals, read_intervals
from staffing.files.intervals.accounts import lacks_handle_time
from staffing.files.intervals.curves import Curve, by_curve
from staffing.files.intervals.hours import (
    SHORTEST_DAY,
    missing_days,
    open_stretches,
    stray_starts,
    strays_in_words,
)
from staffing.files.intervals.periods import Stretches, busy_stretches, moment, seconds
from staffing.files.sources import naming
from staffing.files.starter import write_new
from staffing.files.tables.dates import Span
from staffing.files.text import to_toml
from staffing.model.core import sizes
from staffing.model.core.clock import SHORT_WEEKDAYS, WEEKDAYS, Moment, When, format_clock
from staffing.model.core.errors import InputError, refuse, some
from staffing.model.core.part import Part
from staffing.model.core.units import DAY, HOUR, MINUTE, Length, format_duration, whole
from staffing.model.job.checks import unreserved
from staffing.model.job.job import Job
from staffing.model.options.tables import Forecast

_DAYS = 7  # of a longer table, unless the planner asks for more
_SPREAD = 0.9  # the standard deviation of handle times, as a share of their mean; usual for calls

_HEAD = """\
# A job around {name}. Correct what is marked as assumed, then run:
#
#   staffing solve job.toml --out plan
format = 1
"""
_CALL_TYPE = """
[[call_types]]
name = {name}{remark}
handle_time = {{ dist = "lognormal", mean = "{mean}", sd = "{sd}" }}  # the sd is assumed
# patience = "3min"  # without it, nobody is assumed to hang up
"""
_GROUP = """
# Assumed: every agent takes every kind of call. Give each team a section of its own.
[[groups]]
name = "agents"
skills = {skills}
cost = "20/h"  # assumed
# shrinkage = 0.3  # the share of paid time lost
"""
_SHIFT = """
[[shifts]]  # assumed
name = "{name}"
starts = {{ from = "{first}", to = "{last}", every = "{every}" }}
length = "{length}"
"""
_TARGETS = """
# Assumed: 80% of each type's calls are answered in 20 seconds,
[[targets]]
metric = "service_level"
of = "each"
within = "20s"
at_least = 0.8

# and no period falls below 70%.
[[targets]]
metric = "service_level"
per = "period"
within = "20s"
at_least = 0.7
"""


class Draft(Part):
    """The days to plan, and a handle time for the call types that the table gives none."""

    start: When | None = None
    days: Annotated[int, BeforeValidator(whole(1, sizes.HORIZON_DAYS))] | None = None
    handle_time: Length | None = None
    profile: Curve | None = None  # for a table of daily totals


def write_job_around(folder: Path, forecast: Forecast, draft: Draft) -> tuple[Path, list[str]]:
    """Write a job that points at a table, and return its path and how the table was read.

    Parameters
    ----------
    folder
        Where job.toml goes.
    forecast
        The table, and how to read it.
    draft
        The days to plan, and what the table does not give.
    """
    start = draft.start
    path = Path(forecast.file)
    reading_notes: list[str] = []
    notes: list[str] = []
    near = (start.day, start.day) if start and start.day else None
    table = read_intervals(path, forecast, near=near)
    rows = _first_days(by_curve(table, draft.profile), start, draft.days, notes)
    names = {name: unreserved(name) for name in table.names}
    forecast = _with_its_volumes(forecast, table, near)
    keys = forecast.model_dump(mode="json", exclude_defaults=True)
    keys["file"] = _from(folder.resolve(), path.resolve()).as_posix()
    if renamed := {new: old for old, new in names.items() if new != old}:
        keys["queues"] = renamed
    if draft.profile:
        horizon, shifts = _hours_of_curve(table, rows, draft.profile, notes)
    else:
        horizon, shifts = _hours(replace(table, rows=rows), notes)
    text = "".join(
        [
            _HEAD.format(name=to_toml(path.name)),
            _section("forecast", keys),
            _section("horizon", horizon),
            _section("demand", {"profile": list(draft.profile)}) if draft.profile else "",
            *(_call_type(table, old, new, draft.handle_time) for old, new in names.items()),
            _GROUP.format(skills=to_toml(list(names.values()))),
            shifts,
            _TARGETS,
        ]
    )
    with naming(path):  # a job that would not run is not written
        forecast = forecast.model_copy(
            update={"queues": {new: (old,) for new, old in renamed.items()}}
        )
        Job.from_dict(
            filled_in(tomllib.loads(text), forecast, reading_notes, reader=lambda *_: table)
        )
    return write_new(folder, {"job.toml": text.encode()})[0], reading_notes + notes


def _with_its_volumes(forecast: Forecast, table: Intervals, near: Span | None) -> Forecast:
    """Name the columns of calls if the job would otherwise take others.

    A job reads its table knowing its call types, and a heading may then pass for a queue.
    """
    account = table.tables[0].account
    if forecast.volume_column or len(table.tables) > 1 or not account.unused:
        return forecast
    with suppress(InputError):
        again = read_intervals(Path(forecast.file), forecast, names=table.names, near=near)
        if again.names == table.names:
            return forecast
    volumes = tuple(account.header[n] for n, roles in account.roles.items() if "volume" in roles)
    return forecast.model_copy(update={"volume_column": volumes or None})


def _from(folder: Path, path: Path) -> Path:
    """Relative if the two are near, and so likely to move together."""
    is_near = any(path.is_relative_to(one) for one in (folder, *folder.parents[:-1][:2]))
    return Path(os.path.relpath(path, folder)) if is_near else path


def _first_days(
    table: Intervals, start: Moment | None, days: int | None, notes: list[str]
) -> pl.DataFrame:
    """The rows of the days to plan."""
    rows = table.rows
    day = pl.col("start").dt.date()
    first = rows["start"].dt.date().min()
    if start is not None:
        dates = rows["start"].dt.date().unique().sort()
        found = [
            date
            for date in dates
            if date == start.day or (not start.day and date.weekday() == start.weekday)
        ]
        if not found or table.calendar == "clock":
            span = " to ".join(
                table.label(moment(pick(seconds(rows)))) for pick in (np.min, np.max)
            )
            raise refuse(f"give one of the table's days; it runs from {span}", source="start")
        first = found[0]
    kept = rows.filter((day - pl.lit(first)).dt.total_days().is_between(0, (days or _DAYS) - 1))
    if len(kept) < len(rows) and not days:
        notes.append(
            f"The job plans {_DAYS} days of the table. Choose others with --start and --days. "
            "If the table is a history, `staffing fit` makes a forecast of it."
        )
    return kept


def _hours(table: Intervals, notes: list[str]) -> tuple[dict[str, Any], str]:
    """The horizon's keys, and shifts that can cover it."""
    interval = table.interval or 30 * MINUTE
    period = interval if interval >= 15 * MINUTE else 30 * MINUTE
    stretches = open_stretches(table, interval)
    if table.calendar == "clock" and len(stretches) == 2 and _meet_at_midnight(*stretches):
        stretches = [(stretches[1][0], stretches[0][1] + DAY)]
    first = stretches[0][0]
    end = stretches[-1][1]
    strays = stray_starts(table)
    if len(outside := strays[(strays < first) | (strays >= end)]):  # the job tells of the others
        notes.append(f"Left out stray calls while closed: {strays_in_words(table, outside)}.")
    covered = stretches
    if period != interval:
        covered = [
            (opens - opens % period, closes + -closes % period) for opens, closes in stretches
        ]
    horizon: dict[str, Any] = {
        "start": table.label(moment(covered[0][0])),
        "period": format_duration(period),
        "periods": int(np.ceil((end - covered[0][0]) / period)),
    }
    if len(stretches) > 1 or covered != stretches:
        horizon |= _open_and_closed(table, stretches, table.calendar != "clock", notes)
    return horizon, _shifts(covered, period)


def _hours_of_curve(
    table: Intervals, rows: pl.DataFrame, curve: tuple[float, ...], notes: list[str]
) -> tuple[dict[str, Any], str]:
    """Likewise for daily totals. The horizon has whole days, so that the curve repeats."""
    period = DAY / len(curve)
    rows = rows.filter(pl.col("volume") > 0) if (rows["volume"] > 0).any() else rows
    stretches = busy_stretches(rows, period)
    first = stretches[0][0] // DAY * DAY
    horizon: dict[str, Any] = {
        "start": table.label(moment(first)),
        "period": format_duration(period),
        "periods": int(np.ceil((stretches[-1][1] - first) / DAY)) * len(curve),
        **_open_and_closed(table, stretches, True, notes),
    }
    return horizon, _shifts(stretches, period)


def _open_and_closed(
    table: Intervals, stretches: Stretches, by_day: bool, notes: list[str]
) -> dict[str, Any]:
    """The key `horizon.open`, and `horizon.closed` if days that are usually open have no calls."""
    spans = [np.arange(opens // DAY, np.ceil(closes / DAY)) for opens, closes in stretches]
    days = np.unique(np.concatenate(spans))
    dates = missing_days(days) if table.calendar == "date" else []
    hours = _opening_hours(stretches, by_day)
    if not dates:
        return {"open": hours}
    # A weekday that the table has only as a holiday is usually open as the table's first day is.
    unseen = {day.weekday() for day in dates} - {moment(day * DAY).weekday() for day in days}
    for entry in hours:
        if SHORT_WEEKDAYS[moment(days[0] * DAY).weekday()] in entry["days"]:
            names = {*entry["days"], *(SHORT_WEEKDAYS[day] for day in unseen)}
            entry["days"] = sorted(names, key=SHORT_WEEKDAYS.index)
    named = some([f"{WEEKDAYS[day.weekday()]} {day}" for day in dates])
    notes.append(
        f"The table has no calls for {named}, so the center is taken as closed then. "
        "If it is open, add the rows and change horizon.closed."
    )
    return {"open": hours, "closed": list(map(str, dates))}


def _shifts(stretches: Stretches, period: float) -> str:
    """Shifts of 8 and 4 hours, with the starts at which they lie within the opening hours."""
    if HOUR % period or min(closes - opens for opens, closes in stretches) < SHORTEST_DAY:
        return ""
    text = ""
    for name, length in (("full", 8 * HOUR), ("half", SHORTEST_DAY)):
        fitting = [np.arange(opens, closes - length + 1, period) for opens, closes in stretches]
        if len(starts := np.unique(np.concatenate(fitting) % DAY)):
            # The range leaves out the longest time without a start, which may not be the night.
            first = int(np.diff(starts, prepend=starts[-1] - DAY).argmax())
            text += _SHIFT.format(
                name=name,
                first=format_clock(starts[first]),
                last=format_clock(starts[first - 1]),
                every=format_duration(period),
                length=format_duration(length),
            )
    return text


def _meet_at_midnight(early: tuple[float, float], late: tuple[float, float]) -> bool:
    return early[0] % DAY == 0 == late[1] % DAY


def _opening_hours(stretches: Stretches, by_day: bool) -> list[dict[str, Any]]:
    """The entries of `horizon.open`. Weekdays with the same hours share one."""
    days: dict[tuple[float, float], set[int]] = defaultdict(set)
    for opens, closes in stretches:
        while opens < closes:
            until = min(closes, opens // DAY * DAY + DAY)
            days[opens % DAY, opens % DAY + until - opens].add(moment(opens).weekday())
            opens = until
    return [
        {"from": format_clock(opens), "to": format_clock(closes)}
        | ({"days": [SHORT_WEEKDAYS[day] for day in sorted(weekdays)]} if by_day else {})
        for (opens, closes), weekdays in days.items()
    ]


def _call_type(table: Intervals, queue: str, name: str, mean: float | None) -> str:
    """A call type's section, with the table's mean handle time or else `mean`."""
    timed = table.rows.filter(pl.col("volume") > 0, call_type=queue).drop_nulls("handle_time")
    remark = ""
    if len(timed):
        mean = max(round(np.average(timed["handle_time"], weights=timed["volume"])), 1)
        remark = "\n# This gives the shape. The table gives the mean in each period."
    elif not mean:
        raise lacks_handle_time(table.tables[0], queue)
    times = {"mean": format_duration(mean), "sd": format_duration(round(mean * _SPREAD))}
    return _CALL_TYPE.format(name=to_toml(name), remark=remark, **times)


def _section(name: str, keys: dict[str, Any]) -> str:
    """A section of the job file, with `file` as its first key."""
    ordered = sorted(keys, key=lambda key: key != "file")
    return f"\n[{name}]\n" + "".join(f"{key} = {to_toml(keys[key])}\n" for key in ordered)
