"""When a table says that the center is closed: at night, stray calls or not, and whole days."""

from collections.abc import Collection
from datetime import date

import numpy as np
import polars as pl

from staffing.files.intervals.periods import busy_stretches, moment, seconds
from staffing.files.intervals.rows import Intervals
from staffing.model.core.arrays import Floats
from staffing.model.core.clock import WEEKDAYS
from staffing.model.core.errors import some
from staffing.model.core.units import DAY, HOUR

_STRAY_CALLS = 2  # at most, with an hour of silence on either side
_STRAY_SHARE = 0.02  # of a day's calls
_NIGHT = 6 * HOUR  # rows without calls for so long are closed time
SHORTEST_DAY = 4 * HOUR  # that a center opens for, and the length of a drafted half shift


def _by_start(table: Intervals) -> tuple[Floats, Floats]:
    """The starts, and the calls of all types at each. NaN if a cell is empty and no call came."""
    volume = pl.col("volume")
    is_unknown = (volume.null_count() > 0) & (volume.sum() == 0)
    calls = pl.when(~is_unknown).then(volume.sum())
    rows = table.rows.group_by("start").agg(calls.alias("calls")).sort("start")
    return seconds(rows), rows["calls"].to_numpy()


def stray_starts(table: Intervals) -> Floats:
    """Return the starts of the intervals with a call or two, far from the hours of all others."""
    starts, calls = _by_start(table)
    starts = starts[calls > 0]
    calls = calls[calls > 0]
    if table.interval is None or table.has_totals or len(starts) < 2:
        return starts[:0]
    cluster = np.cumsum(np.diff(starts, prepend=starts[0]) - table.interval >= HOUR)
    _, day = np.unique(starts // DAY, return_inverse=True)
    by_day = np.bincount(day, calls)
    few = min(_STRAY_CALLS, _STRAY_SHARE * float(by_day.max()))
    is_lone = np.bincount(cluster, calls)[cluster] <= few
    if is_lone.all() or calls[is_lone].sum() > _STRAY_SHARE * calls.sum():
        return starts[:0]
    usual = starts[~is_lone]
    position = np.searchsorted(usual, starts)
    lull = np.append(usual, np.inf)[position] - np.append(-np.inf, usual)[position]
    # A call at the same time on most days is no accident.
    _, clock, days = np.unique(starts % DAY, return_inverse=True, return_counts=True)
    is_habit = (days[clock] > max(len(by_day) / 2, 1)) & (by_day[day] > few)
    return starts[is_lone & (lull >= _NIGHT) & ~is_habit]


def at_starts(starts: Floats) -> pl.Expr:
    """Return the test of whether a row begins at one of these times."""
    return pl.col("start").dt.epoch("ms").is_in([round(at * 1000) for at in starts])


def strays_in_words(table: Intervals, starts: Floats) -> str:
    """Return the rows with calls at these starts, as in "2026-03-02 03:00 (row 8)"."""
    rows = table.rows.filter(at_starts(starts), pl.col("volume") > 0).sort("start", "row")
    places = (f"{table.label(at)} (row {row})" for at, row in rows.select("start", "row").rows())
    return some(list(dict.fromkeys(places)))


def open_stretches(table: Intervals, interval: float) -> list[tuple[float, float]]:
    """Return the times that the rows cover, without stray calls and long runs of no calls."""
    starts, calls = _by_start(table)
    is_stray = np.isin(starts, stray_starts(table))
    is_quiet = (calls == 0) | is_stray
    run = np.cumsum(~is_quiet | (np.diff(starts, prepend=starts[0]) > interval))
    quiet_time = np.bincount(run, is_quiet)[run] * interval
    has_stray = np.bincount(run, is_stray)[run] > 0
    at_edge = (run == run[0]) | (run == run[-1])
    is_long = quiet_time >= np.where(at_edge, _NIGHT / 2, _NIGHT)
    for is_closed in (is_quiet & (is_long | has_stray), is_stray):
        if not is_closed.all():
            stretches = busy_stretches(table.rows.filter(at_starts(starts[~is_closed])), interval)
            if min(closes - opens for opens, closes in stretches) >= SHORTEST_DAY:
                return stretches
    return busy_stretches(table.rows.filter(at_starts(starts[~is_stray])), interval)


def missing_day_notes(
    table: Intervals,
    first: float = -np.inf,
    end: float = np.inf,
    weekdays: Collection[int] = (),
    closed: Collection[date] = (),
) -> list[str]:
    """Return a note on the days that the table skips, if there are any.

    Parameters
    ----------
    first, end
        The times between which days count.
    weekdays
        Those on which the center is meant to be open. So are those that have rows in other weeks.
    closed
        The dates that are known to be closed, and need no note.
    """
    if table.calendar != "date" or (table.interval or 0) > DAY:
        return []
    missing = missing_days(np.unique(seconds(table.rows) // DAY), first, end, weekdays)
    named = [f"{WEEKDAYS[day.weekday()]} {day}" for day in missing if day not in closed]
    note = f"The table has no rows for {some(named)}, so the center is taken as closed then."
    return [f"{note} If it is open, add the rows."] if named else []


def missing_days(
    days: Floats, first: float = -np.inf, end: float = np.inf, weekdays: Collection[int] = ()
) -> list[date]:
    """Return the dates that are skipped, on weekdays on which the center is usually open.

    Parameters
    ----------
    days
        Those on which it is open, in order and counted from 1970.
    first, end, weekdays
        As for `missing_day_notes`.
    """
    usual = {moment(day * DAY).weekday() for day in days}.union(weekdays)
    if len(days) > 3 and days[-1] - days[0] < 7:  # one week cannot show that a day is always closed
        usual.update(range(5))
    span = np.arange(days[0], min(days[-1], days[0] + 10 * 366))
    span = span[(first < (span + 1) * DAY) & (span * DAY < end)]
    missing = [moment(day * DAY).date() for day in np.setdiff1d(span, days)]
    return [day for day in missing if day.weekday() in usual]
