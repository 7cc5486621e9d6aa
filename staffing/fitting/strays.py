"""Stray calls, which must not open a center for a night or for a weekday."""

from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from statistics import median

import polars as pl

from staffing.files.history.records import Records
from staffing.fitting.counts import Layout
from staffing.model.core.errors import some
from staffing.model.core.units import HOUR
from staffing.model.options.fit import FitOptions


@dataclass(frozen=True)
class _Tuning:
    """What makes calls strays."""

    few_calls: int = 2  # over many days, one on every other day is few too
    small_share: float = 0.15  # of a usual day's calls, for those that come seldom
    tiny_share: float = 0.01  # likewise, for those that come every week
    telling_silence: int = 7  # calls that a gap should have had; chance gives none once in 1,000


_TUNING = _Tuning()
_ANSWERED = pl.col("calls") - pl.col("abandoned").fill_null(0)


def leave_out_stray_days(records: Records, options: FitOptions) -> None:
    """Leave out a weekday that has a call now and then, where the others have many."""
    if options.days:
        return
    dates = records.rows["day"].unique().sort()
    span = [dates[0] + timedelta(n) for n in range((dates[-1] - dates[0]).days + 1)]
    weekday = pl.col("day").dt.weekday()
    totals = records.rows.filter(_ANSWERED > 0).group_by(weekday.alias("weekday"))
    found = totals.agg(calls=_ANSWERED.sum(), days=pl.col("day").n_unique()).rows()
    strays = []
    for number, calls, days in found:
        others = [total / count for other, total, count in found if other != number]
        chances = sum(day.isoweekday() == number for day in span)
        share = calls / chances / median(others) if others else 1
        is_seldom = _are_few(calls, days, chances) and share < _TUNING.small_share
        if is_seldom or (calls <= _TUNING.few_calls * chances and share < _TUNING.tiny_share):
            strays.append(number)
    if 0 < len(strays) < len(found):
        _leave_out(records, weekday.is_in(strays), "on a weekday with only stray calls", "--days")


def leave_out_stray_hours(records: Records, layout: Layout) -> None:
    """Shorten the opening hours where a few calls stand far apart from all the others."""
    is_stray = pl.lit(False)
    for pattern, hours in layout.open.items():
        is_open = (pl.col("pattern") == pattern) & pl.col("period").is_between(hours[0], hours[-1])
        rows = records.rows.filter(is_open).select("day", "period", calls=_ANSWERED)
        usual = _usual_hours(rows, hours, layout.period)
        layout.open[pattern] = usual
        is_stray |= is_open & ~pl.col("period").is_between(usual[0], usual[-1])
    _leave_out(records, is_stray, "at an hour with only stray calls", "--hours")


def _usual_hours(rows: pl.DataFrame, hours: range, period: int) -> range:
    """Return the periods from the first to the last call that is no stray."""
    all_days = rows["day"].n_unique()
    rows = rows.filter(pl.col("calls") > 0)
    total = float(rows["calls"].sum())
    periods = rows["period"].unique().sort().to_list()
    first = hours[0]
    last = hours[-1]
    for before, after in pairwise(periods):
        gap = after - before - 1
        if gap * period < HOUR:
            continue
        early = rows.filter(pl.col("period") <= before)
        late = rows.filter(pl.col("period") >= after)
        is_early = early["calls"].sum() < total / 2
        outer = early if is_early else late
        calls = float(outer["calls"].sum())
        inner_periods = periods[-1] - after + 1 if is_early else before - periods[0] + 1
        if (
            calls < _TUNING.small_share * total
            and _are_few(calls, outer["day"].n_unique(), all_days)
            and (total - calls) * gap / inner_periods >= _TUNING.telling_silence
        ):
            first = after if is_early else first
            last = last if is_early else min(last, before)
    return range(first, last + 1)


def _are_few(calls: float, days: int, all_days: int) -> bool:
    """Return whether so many calls, on so many of the days, are too few to be a habit."""
    return calls <= max(_TUNING.few_calls, all_days / 2) and days <= max(1, all_days / 2)


def _leave_out(records: Records, which: pl.Expr, reason: str, flag: str) -> None:
    starts = records.rows.filter(which, pl.col("calls") > 0)["start"].sort()
    if len(starts):
        times = some([f"{start:%a %Y-%m-%d %H:%M}" for start in starts])
        records.notes.append(
            f"Stray calls do not open the center: {times}. "
            f"If it is open then, add --keep-strays, or set {flag}."
        )
    records.leave_out(reason, which)
