"""Which part of a table a job's horizon means."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from staffing.files.intervals import Intervals
from staffing.files.intervals.hours import (
    at_starts,
    missing_day_notes,
    stray_starts,
    strays_in_words,
)
from staffing.files.intervals.periods import CYCLES, EPOCH, Resampling, moment, seconds
from staffing.files.tables.dates import ANY_MONDAY
from staffing.model.core.arrays import Floats
from staffing.model.core.clock import WEEKDAYS, Moment
from staffing.model.core.errors import refuse, within
from staffing.model.core.units import DAY, format_duration
from staffing.model.job.horizon import Horizon, OpeningHours
from staffing.model.options.tables import Forecast


def completed(written: dict[str, Any], table: Intervals, average: bool) -> dict[str, Any]:
    """Return the horizon's keys. Those left out follow the table: its interval, start and end."""
    times = seconds(table.rows)
    keys = {key: value for key, value in written.items() if value is not None}
    if table.interval:
        keys.setdefault("period", format_duration(table.interval))
    keys.setdefault("start", table.label(moment(times.min())))
    if "periods" not in keys:
        with within("horizon"):
            first = Horizon.from_dict(
                {key: keys[key] for key in ("period", "start") if key in keys}
            )
        midnight = _midnight(_days(first.start, table)[0])
        if average or (first.start.weekday is None and "start" in written):  # one day's hours
            times = midnight + times % DAY
        elif table.calendar == "clock":
            times = midnight + times - _midnight(ANY_MONDAY)
        length = times.max() + (table.interval or first.period) - midnight - first.start.clock
        keys["periods"] = max(int(np.ceil(length / first.period - 1e-9)), 1)
    return keys


def resampling(
    horizon: Horizon, table: Intervals, forecast: Forecast, notes: list[str], is_even: bool = True
) -> Resampling:
    """Return the horizon's place in the table. Unless `is_even`, a profile shares out calls."""
    days = _starting_days(horizon, table, forecast, notes)
    if table.calendar == "clock" and horizon.length > DAY:
        notes.append("The table has no dates, so every day has the same calls.")
    midnight = _midnight(days[0])
    times = seconds(table.rows)
    edges = midnight + horizon.start.clock + horizon.period * np.arange(horizon.periods + 1)
    first = times.min()
    end = times.max() + (table.interval or horizon.period)
    covered = f"from {table.label(moment(first))} to {table.label(moment(end))}"
    if table.calendar == "date" and len(days) == 1 and not (first < edges[-1] and edges[0] < end):
        fix = f"the table runs {covered}, and has nothing for this time; start within it"
        raise refuse(fix, "horizon", "start")
    how = f"Its intervals of {format_duration(table.interval or horizon.period)} run {covered}"
    if is_even and table.interval not in (None, horizon.period):
        way = "added up to" if (table.interval or 0) < horizon.period else "spread evenly over"
        how += f", and were {way} periods of {format_duration(horizon.period)}"
    notes.append(f"{how}.")
    if is_even and len(days) == 1 and (share := _share_within(table, edges)) < 0.9995:
        notes.append(f"The horizon takes in {share:.1%} of its calls.")
    if len(days) == 1 and forecast.gaps == "refuse":
        weekdays = _open_weekdays(horizon)
        notes += missing_day_notes(table, edges[0], edges[-1], weekdays, horizon.closed or ())
    hours = [(midnight + opens, midnight + closes) for opens, closes in horizon.open_stretches()]
    shifts = [(day - days[0]).days * DAY for day in days]
    return Resampling(table, edges, hours, forecast.gaps, shifts)


def _starting_days(
    horizon: Horizon, table: Intervals, forecast: Forecast, notes: list[str]
) -> list[date]:
    """The day on which the horizon starts, or all those of which it takes the mean."""
    days = _days(horizon.start, table)
    last = moment(seconds(table.rows).max()).date()
    days = [day for day in days if day + timedelta(horizon.days - 1) <= last] or days[:1]
    alike = "days" if horizon.start.weekday is None else f"{WEEKDAYS[horizon.start.weekday]}s"
    if len(days) > 1 and not forecast.average:
        example = Moment(horizon.start.clock, days[0].weekday(), days[0])
        example = example if table.calendar == "date" else Moment(example.clock, example.weekday)
        fix = f'say which, as in "{example}", or set forecast.average = true'
        raise refuse(f"the table has {len(days):,} {alike} to start on; {fix}", "horizon", "start")
    if len(days) > 1:
        notes.append(f"Each period has the mean of {len(days):,} {alike}.")
    return days


def _open_weekdays(horizon: Horizon) -> set[int]:
    hours = horizon.open or (OpeningHours(),)
    return {day for stretch in hours for day in stretch.days or range(7)}


def without_strays(periods: Resampling, notes: list[str]) -> Resampling:
    """Return the periods without the stray calls that come while the center is closed."""
    table = periods.table
    strays = stray_starts(table)
    opens, closes = np.array(periods.open).T
    at = strays[:, None] + (table.interval or 0) / 2
    if cycle := CYCLES.get(table.calendar):
        at = periods.edges[0] + (at - periods.edges[0]) % cycle
    is_inside = (periods.edges[0] <= at[:, 0]) & (at[:, 0] < periods.edges[-1])
    usual_days = seconds(table.rows.filter(~at_starts(strays))) // DAY
    is_alone = ~np.isin(strays // DAY, usual_days)  # on a holiday, which has no other row
    on_holidays = strays[is_inside & is_alone]
    strays = strays[is_inside & (is_alone | ~((opens <= at) & (at < closes)).any(axis=1))]
    if not len(strays) or len(periods.shifts) > 1:
        return periods
    notes.append(f"Left out stray calls while closed: {strays_in_words(table, strays)}.")
    volume = pl.when(at_starts(strays)).then(0.0).otherwise("volume")
    rows = table.rows.with_columns(volume=volume)
    kept = rows.filter(~at_starts(on_holidays))
    has_every_queue = kept["call_type"].n_unique() == len(table.names)
    return replace(periods, table=replace(table, rows=kept if has_every_queue else rows))


def _share_within(table: Intervals, edges: Floats) -> float:
    volume = table.rows["volume"].fill_null(0).to_numpy()
    length = table.interval or 1
    starts = seconds(table.rows) - edges[0]
    if cycle := CYCLES.get(table.calendar):
        starts = (starts + length / 2) % cycle - length / 2
    inside = np.minimum(starts + length, edges[-1] - edges[0]) - np.maximum(starts, 0)
    return float(inside.clip(0) @ volume / length / volume.sum()) if volume.any() else 1.0


def _days(start: Moment, table: Intervals) -> list[date]:
    """The table's days on which the horizon may start."""
    if table.calendar == "clock":
        return [ANY_MONDAY]
    if table.calendar == "date" and start.day:
        return [start.day]
    days = table.rows["start"].dt.date().unique().sort().to_list()
    if start.weekday is None:
        return days
    if table.calendar == "weekday":
        return [ANY_MONDAY + timedelta(start.weekday)]
    if not (days := [day for day in days if day.weekday() == start.weekday]):
        fix = f"the table has no {WEEKDAYS[start.weekday]}; start on one of its days"
        raise refuse(fix, "horizon", "start")
    return days


def _midnight(day: date) -> float:
    return (day - EPOCH.date()).days * DAY
