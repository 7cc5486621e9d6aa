"""Calls by day, period and call type."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from staffing.files.history.records import IS_FIRST_CALL, Records
from staffing.fitting.handle_times import by_time_of_day
from staffing.model.core.arrays import Floats
from staffing.model.core.clock import SHORT_WEEKDAYS, format_clock
from staffing.model.core.units import DAY

AVERAGE_DAY = "day"  # the only pattern of a job of one day
_MOST_CELLS = 20_000_000  # days times periods times call types
_QUIET = 3  # calls in an interval; with fewer, a missing row is likely one without calls


@dataclass(frozen=True)
class Layout:
    """How time is cut into days and periods.

    A pattern is a set of days with the same arrivals: a weekday, or with `one_day` all days.
    A day begins `offset` seconds after midnight.
    """

    period: int
    offset: int
    one_day: bool
    open: dict[str, range]  # periods, by pattern

    def pattern(self, day: date) -> str:
        """Return the pattern to which a day belongs."""
        return AVERAGE_DAY if self.one_day else SHORT_WEEKDAYS[day.weekday()]

    def clock(self, period: int) -> str:
        """Return the time of day at which a period begins."""
        seconds = self.offset + period * self.period
        return format_clock(seconds - DAY if seconds > DAY else seconds)

    def hours(self, pattern: str) -> tuple[str, str]:
        """Return when a pattern's days open and close."""
        return self.clock(self.open[pattern].start), self.clock(self.open[pattern].stop)


@dataclass(frozen=True)
class Days:
    """The calls that were observed on the chosen days."""

    layout: Layout
    types: list[str]
    dates: list[date]
    counts: Floats  # [day, period, call type]; NaN where a history has no figure
    handle_time_factor: Floats  # [period, call type], the factor on handle times

    @cached_property
    def patterns(self) -> list[str]:
        """Each day's pattern."""
        return [self.layout.pattern(day) for day in self.dates]

    @cached_property
    def means(self) -> dict[str, Floats]:
        """The mean calls of each pattern, as [period, call type]."""
        patterns = np.array(self.patterns)
        return {name: known_mean(self.counts[patterns == name]) for name in self.layout.open}

    def expected(self) -> Floats:
        """Return the mean in place of each count that is known, and else 0."""
        return np.array([self.means[name] for name in self.patterns]) * ~np.isnan(self.counts)


def known_mean(figures: Floats) -> Floats:
    """Average over the days that have a figure."""
    return np.nansum(figures, axis=0) / np.maximum((~np.isnan(figures)).sum(axis=0), 1)


def place(records: Records, layout: Layout) -> None:
    """Give the rows the columns `day`, `period` and `pattern`."""
    moment = pl.col("start") - timedelta(seconds=layout.offset)
    seconds = (moment - moment.dt.truncate("1d")).dt.total_seconds()
    records.rows = records.rows.with_columns(day=moment.dt.date(), period=seconds // layout.period)
    patterns = {day: layout.pattern(day) for day in records.rows["day"].unique()}
    records.rows = records.rows.with_columns(pattern=pl.col("day").replace_strict(patterns))


def count(
    records: Records, layout: Layout, types: list[str], dates: list[date], gaps: str | None
) -> Days:
    """Count the calls of placed rows by day, period and call type.

    With `gaps` "zero", an interval that a history lacks had no calls.
    """
    if len(dates) * len(types) * DAY // layout.period > _MOST_CELLS:
        fix = "give a longer --period, fewer days, or fewer call types"
        raise records.refuse(f"days times periods times call types are past {_MOST_CELLS:,}; {fix}")
    grid = (records, layout, types, dates)
    if not records.interval:
        counts = np.nan_to_num(tabulate(*grid, pl.col("calls").filter(IS_FIRST_CALL).sum()))
        return Days(layout, types, dates, counts, np.ones(counts.shape[1:]))
    calls = pl.col("calls")
    parts = layout.period / records.interval  # intervals in a period
    counts = tabulate(*grid, per_interval("calls") * parts)
    # Many systems write no row for an interval without calls. Where calls are few, that is why.
    has_zeros = (tabulate(*grid, calls.min()) == 0).any(axis=(0, 1))
    is_quiet = (known_mean(counts) < _QUIET * parts) & ~has_zeros
    is_zero = np.where(is_quiet, gaps is None, False) | (gaps == "zero")
    counts = np.where(is_zero, np.nan_to_num(tabulate(*grid, calls.sum())), counts)
    return Days(layout, types, dates, counts, by_time_of_day(*work_done(*grid)))


def work_done(
    records: Records, layout: Layout, types: list[str], dates: list[date]
) -> tuple[Floats, Floats]:
    """Return the seconds of work by day, period and call type, and the calls that took them."""
    grid = (records, layout, types, dates)
    handled = (pl.col("calls") - pl.col("abandoned").fill_null(0)) * (pl.col("work") > 0)
    return tabulate(*grid, (handled * pl.col("work")).sum()), tabulate(*grid, handled.sum())


def per_interval(name: str) -> pl.Expr:
    """Return the mean of a history's count over its intervals.

    Queues that were joined have a row each, and add up.
    """
    counts = pl.col(name)
    return counts.sum() / pl.col("start").filter(counts.is_not_null()).n_unique()


def tabulate(
    records: Records, layout: Layout, types: list[str], dates: list[date], figure: pl.Expr
) -> Floats:
    """Aggregate a figure by day, period and call type. It is NaN where there are no rows."""
    cells = records.rows.group_by("day", "period", "type").agg(figure.alias("figure"))
    at = (
        cells["day"].replace_strict(dates, range(len(dates)), return_dtype=pl.Int64).to_numpy(),
        cells["period"].to_numpy(),
        cells["type"].replace_strict(types, range(len(types)), return_dtype=pl.Int64).to_numpy(),
    )
    figures = np.full((len(dates), DAY // layout.period, len(types)), np.nan)
    figures[at] = cells["figure"].to_numpy()
    return figures
