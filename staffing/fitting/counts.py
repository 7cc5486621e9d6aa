"""Calls by day, period and call type."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from staffing.files.history.records import Records
from staffing.fitting.durations import by_time_of_day
from staffing.model.core.arrays import Floats
from staffing.model.core.clock import SHORT_WEEKDAYS, format_clock
from staffing.model.core.units import DAY

AVERAGE_DAY = "day"
_CELLS = 20_000_000
_QUIET = 3  # calls in an interval


@dataclass(frozen=True)
class Layout:
    """How time is cut up. A day begins `offset` seconds after midnight."""

    period: int
    offset: int
    one_day: bool
    open: dict[str, range]  # periods, by pattern

    def pattern(self, day: date) -> str:
        return AVERAGE_DAY if self.one_day else SHORT_WEEKDAYS[day.weekday()]

    def clock(self, period: int) -> str:
        seconds = self.offset + period * self.period
        return format_clock(seconds - DAY * (seconds > DAY))

    def hours(self, pattern: str) -> tuple[str, str]:
        return self.clock(self.open[pattern].start), self.clock(self.open[pattern].stop)


@dataclass(frozen=True)
class Days:
    layout: Layout
    types: list[str]
    dates: list[date]
    counts: Floats  # [day, period, call type]; NaN where a history has no figure
    handle_time_factor: Floats  # [period, call type], the factor on handle times

    @cached_property
    def patterns(self) -> list[str]:
        return [self.layout.pattern(day) for day in self.dates]

    @cached_property
    def means(self) -> dict[str, Floats]:
        """[period, call type], by pattern."""
        patterns = np.array(self.patterns)
        return {own: known_mean(self.counts[patterns == own]) for own in self.layout.open}

    def expected(self) -> Floats:
        """The mean in place of each count that is known."""
        return np.array([self.means[own] for own in self.patterns]) * ~np.isnan(self.counts)


def known_mean(figures: Floats) -> Floats:
    return np.nansum(figures, axis=0) / np.maximum((~np.isnan(figures)).sum(axis=0), 1)


def place(records: Records, layout: Layout) -> None:
    moment = pl.col("start") - timedelta(seconds=layout.offset)
    seconds = (moment - moment.dt.truncate("1d")).dt.total_seconds()
    records.rows = records.rows.with_columns(day=moment.dt.date(), period=seconds // layout.period)
    patterns = {day: layout.pattern(day) for day in records.rows["day"].unique()}
    records.rows = records.rows.with_columns(pattern=pl.col("day").replace_strict(patterns))


def count(
    records: Records, layout: Layout, types: list[str], dates: list[date], gaps: str | None
) -> Days:
    if len(dates) * len(types) * DAY // layout.period > _CELLS:
        fix = "give a longer --period, fewer days, or fewer call types"
        raise records.refuse(f"days times periods times call types are past {_CELLS:,}; {fix}")
    grid = (records, layout, types, dates)
    if not records.interval:
        counts = np.nan_to_num(spread(*grid, pl.col("calls").sum()))
        return Days(layout, types, dates, counts, np.ones(counts.shape[1:]))
    calls, parts = pl.col("calls"), layout.period / records.interval
    counts = spread(*grid, per_interval("calls") * parts)
    # Many systems write no row for an interval without calls. Where calls are few, that is why.
    has_zeros = (spread(*grid, calls.min()) == 0).any(axis=(0, 1))
    is_quiet = (known_mean(counts) < _QUIET * parts) & ~has_zeros
    is_zero = np.where(is_quiet, gaps is None, False) | (gaps == "zero")
    counts = np.where(is_zero, np.nan_to_num(spread(*grid, calls.sum())), counts)
    handled = (calls - pl.col("abandoned").fill_null(0)) * pl.col("work").is_not_null()
    work, weights = (spread(*grid, own.sum()) for own in (handled * pl.col("work"), handled))
    return Days(layout, types, dates, counts, by_time_of_day(work, weights))


def per_interval(name: str) -> pl.Expr:
    """The mean of a history's count. Queues that were joined have a row each, and add up."""
    own = pl.col(name)
    return own.sum() / pl.col("start").filter(own.is_not_null()).n_unique()


def spread(
    records: Records, layout: Layout, types: list[str], dates: list[date], figure: pl.Expr
) -> Floats:
    """A figure by day, period and call type. NaN where there are no rows."""
    cells = records.rows.group_by("day", "period", "type").agg(figure.alias("figure"))
    at = (
        cells["day"].replace_strict(dates, range(len(dates)), return_dtype=pl.Int64).to_numpy(),
        cells["period"].to_numpy(),
        cells["type"].replace_strict(types, range(len(types)), return_dtype=pl.Int64).to_numpy(),
    )
    figures = np.full((len(dates), DAY // layout.period, len(types)), np.nan)
    figures[at] = cells["figure"].to_numpy()
    return figures
