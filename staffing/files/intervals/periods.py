"""From a table's intervals to periods of any length. Times are seconds since 1970, local."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from staffing.files.intervals.curves import needs_a_curve
from staffing.files.intervals.rows import Intervals
from staffing.model.core import sizes
from staffing.model.core.arrays import Floats
from staffing.model.core.errors import InputError, refuse, some
from staffing.model.core.units import DAY, HOUR, WEEK
from staffing.model.options.tables import Gaps

Stretches = Sequence[tuple[float, float]]

EPOCH = datetime(1970, 1, 1)
CYCLES = {"clock": DAY, "weekday": WEEK}  # after which a table without dates repeats
_CLOSED = 3 * HOUR  # without opening hours, a hole this long is a night and no gap


class Calls(NamedTuple):
    """A queue's calls and their work, by period.

    Attributes
    ----------
    calls
        All of them.
    timed
        Those for which the table has a handle time.
    work
        The seconds that the timed calls take.
    """

    calls: Floats
    timed: Floats
    work: Floats


def seconds(rows: pl.DataFrame) -> Floats:
    """Return the rows' starts as seconds since 1970."""
    return rows["start"].dt.epoch("ms").to_numpy() / 1000


def moment(at: float) -> datetime:
    """Return the local time that is `at` seconds after 1970 began."""
    return EPOCH + timedelta(seconds=round(at))


def busy_stretches(rows: pl.DataFrame, interval: float) -> list[tuple[float, float]]:
    """Return the times that the rows cover, with their short holes."""
    starts = np.unique(seconds(rows))
    last = np.flatnonzero(np.diff(starts, append=np.inf) - interval >= _CLOSED)
    return list(zip(starts[np.append(0, last[:-1] + 1)], starts[last] + interval, strict=True))


@dataclass(frozen=True)
class Resampling:
    """Turns a table's intervals into periods.

    Attributes
    ----------
    edges
        The start of each period, and the end of the last.
    open
        The times at which the center is open. Outside them a row may be missing.
    gaps
        What becomes of a missing row or volume within them.
    shifts
        Offsets in seconds. With several, each period is the mean of those so much later.
    """

    table: Intervals
    edges: Floats
    open: Stretches
    gaps: Gaps
    shifts: Sequence[float] = (0,)

    def of(self, name: str, notes: list[str]) -> Calls:
        """Return a queue's calls by period. An interval's calls are spread evenly over it."""
        rows = self.table.rows.filter(pl.col("call_type") == name)
        length, starts = self._slots()
        positions = self._positions(rows, np.add.outer(self.shifts, starts))
        volume, handle_time = (
            np.append(rows[column].to_numpy(), np.nan)[positions]
            for column in ("volume", "handle_time")
        )
        skipped = [(at - EPOCH).total_seconds() for at in self.table.skipped]
        if (is_skipped := np.isin(starts + self.shifts[0], skipped) & (len(volume) == 1)).any():
            notes.append("The clocks go forward in it. The hour that they skip has no calls.")
        is_open = self._is_open(starts, length) & ~is_skipped
        is_gap = np.isnan(volume).all(axis=0) & is_open
        if self.gaps == "refuse" and is_gap.any():
            is_closed = self._on_missing_days(rows, starts + self.shifts[0], notes) & is_gap
            if not is_closed[is_open].all() or len(self.table.names) > 1:
                is_gap &= ~is_closed
        if is_gap.any():
            volume[0, is_gap] = self._fill(rows, starts[is_gap] + self.shifts[0], notes)
        if self.gaps == "zero":
            volume = np.nan_to_num(volume)
        days = np.maximum((~np.isnan(volume)).sum(axis=0), 1)
        bounds = np.append(starts, starts[-1] + length)

        def spread(values: Floats) -> Floats:
            sums = np.append(0, np.cumsum(np.nansum(values, axis=0) / days))
            return np.diff(np.interp(self.edges, bounds, sums)).round(7).clip(0)

        timed = volume + 0 * handle_time  # NaN where there is no handle time
        return Calls(spread(volume), spread(timed), spread(volume * handle_time))

    def _is_open(self, starts: Floats, length: float) -> Any:
        """Mark the intervals that overlap the opening hours."""
        opens, closes = np.array(self.open).T
        after = np.minimum(np.searchsorted(closes, starts, side="right"), len(opens) - 1)
        return (opens[after] < starts + length) & (starts < closes[after])

    def _slots(self) -> tuple[float, Floats]:
        """The table's interval, and the starts of those that the periods touch."""
        table = self.table.tables[0]
        period = self.edges[1] - self.edges[0]
        length = self.table.interval or period
        origin = seconds(self.table.rows.head(1))[0]
        if length >= DAY > period:
            raise needs_a_curve(self.table)
        first, end = (self.edges[[0, -1]] - origin) / length
        if (end - first) * len(self.shifts) > sizes.TABLE_ROWS:
            fix = f"the periods span over {sizes.TABLE_ROWS:,} intervals; check its dates"
            raise refuse(fix, source=table.source)
        return length, origin + length * np.arange(np.floor(first + 1e-9), np.ceil(end - 1e-9))

    def _on_missing_days(self, rows: pl.DataFrame, starts: Floats, notes: list[str]) -> Any:
        """Mark the starts on days for which a queue has no row, amid days for which it has."""
        if self.table.calendar != "date" or (self.table.interval or 0) > DAY:
            return np.zeros(len(starts), bool)
        days = starts // DAY
        of_queue = np.unique(seconds(rows) // DAY)
        of_table = np.unique(seconds(self.table.rows) // DAY)
        is_amid = (of_queue[0] < days) & (days < of_queue[-1])
        # A queue that never opens on Saturdays may lack the table's last day.
        is_never = np.isin(days, of_table) & ~np.isin(days % 7, of_queue % 7) & (len(of_queue) > 3)
        is_missing = ~np.isin(days, of_queue) & (is_amid | is_never)
        if len(alone := np.unique(days[is_missing & np.isin(days, of_table)])):
            dates = some([str(moment(day * DAY).date()) for day in alone])
            notes.append(f'"{rows["call_type"][0]}" has no rows, and so no calls, on {dates}.')
        return is_missing

    def _wrapped(self, times: Floats) -> Floats:
        """Times within one day or week, if the table has no dates and so repeats."""
        cycle = CYCLES.get(self.table.calendar)
        return np.round(times % cycle if cycle else times, 3)

    def _positions(self, rows: pl.DataFrame, starts: Floats) -> Any:
        """Of the row for each start, or -1."""
        row_starts = self._wrapped(seconds(rows))
        wanted = self._wrapped(starts)
        order = np.argsort(row_starts, kind="stable")
        found = order[np.minimum(np.searchsorted(row_starts[order], wanted), len(row_starts) - 1)]
        return np.where(row_starts[found] == wanted, found, -1)

    def _fill(self, rows: pl.DataFrame, starts: Floats, notes: list[str]) -> Floats:
        """The volumes of gaps, by the rule for them."""
        known = rows.drop_nulls("volume")
        values = np.full(len(starts), np.nan)
        if self.gaps == "zero":
            values[:] = 0
        elif self.gaps == "interpolate" and len(known):
            cycle = CYCLES.get(self.table.calendar)
            values = np.interp(starts, seconds(known), known["volume"], np.nan, np.nan, cycle)
        if np.isnan(values).any():
            raise self._gap(rows, starts[np.isnan(values)])
        taken = "taken as no calls" if self.gaps == "zero" else "filled from their neighbours"
        first = self.table.label(moment(starts[0]))
        notes.append(
            f'Gaps in "{rows["call_type"][0]}" were {taken}: {len(starts):,}, from {first}.'
        )
        return values

    def _gap(self, rows: pl.DataFrame, starts: Floats) -> InputError:
        """The refusal of gaps, which points at the row nearest to the first."""
        row_starts = self._wrapped(seconds(rows))
        at = self._wrapped(starts[:1])[0]
        near = rows.row(int(np.abs(row_starts - at + 1e-3).argmin()), named=True)
        table = self.table.tables[near["table"]]
        when = moment(starts[0])
        what = f'"{near["call_type"]}" at {self.table.label(when)}'
        cause = (
            "the volume is empty for" if at in row_starts else "next to this row, there is none for"
        )
        more = f" ({len(starts):,} intervals are like this)" if len(starts) > 1 else ""
        rules = [rule for rule in ("zero", "interpolate") if rule != self.gaps]
        fix = f"fill it in, or {table.settle('gaps', rules, '')}"
        is_night = when.weekday() == 6 and when.hour < 4 and self.table.calendar == "date"
        if is_night and not table.format.time_zone:
            fix += f"; if the clocks went forward, set {table.setting('time_zone')}"
        elif len(starts) > 2 and table.settings == "forecast.":
            fix += "; if the center is closed then, set horizon.open or shorten the horizon"
        return table.refuse(f"a gap: {cause} {what}{more}; {fix}", near["row"])


def untimed(name: str, periods: int) -> str:
    """Return the note on periods that have a queue's calls, but no handle time."""
    return f'Periods with calls of "{name}" but no handle time have its mean: {periods:,} of them.'


def periods_with_calls(
    table: Intervals, period: float, gaps: Gaps, notes: list[str]
) -> list[tuple[str, str, float, float | None]]:
    """Return the start, call type, calls and mean handle time of each period in the table.

    Parameters
    ----------
    period
        The length of a period, in seconds.
    gaps
        What becomes of a missing row or volume.
    notes
        Receives sentences on what was assumed.
    """
    found = []
    length = table.interval or period
    for order, name in enumerate(table.names):
        stretches = busy_stretches(table.rows.filter(pl.col("call_type") == name), length)
        first = stretches[0][0]
        end = stretches[-1][1]
        if period != length:  # on the hour, and alike for all call types
            midnight = seconds(table.rows).min() // DAY * DAY
            first -= (first - midnight) % period
        count = np.ceil((end - first) / period - 1e-9)
        if count * len(table.names) > sizes.TABLE_ROWS:
            fix = f"it spans over {sizes.TABLE_ROWS:,} periods; check its dates, and the period"
            raise refuse(fix, source=table.tables[0].source)
        edges = first + period * np.arange(count + 1)
        calls, timed, work = Resampling(table, edges, stretches, gaps).of(name, notes)
        opens, closes = np.array(stretches).T
        is_open = opens[np.searchsorted(closes, edges[:-1], side="right")] < edges[1:]
        usual = work.sum() / timed.sum() if timed.any() else None
        if usual and (blank := (calls > 0) & (timed == 0)).any():
            notes.append(untimed(name, blank.sum()))
        for position in np.flatnonzero(is_open):
            mean = round(work[position] / timed[position], 4) if timed[position] else usual
            found.append(
                (
                    edges[position],
                    order,
                    float(calls[position]),
                    None if mean is None else float(mean),
                )
            )
    return [
        (table.label(moment(at)), table.names[order], calls, mean)
        for at, order, calls, mean in sorted(found)
    ]
