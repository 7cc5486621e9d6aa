"""What the numbers in a table's columns say of each other: sums, bounds, shares and counters."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from staffing.files.intervals.thresholds import THRESHOLDS
from staffing.files.tables.numbers import numbers
from staffing.files.tables.table import Table
from staffing.files.tables.times import moments
from staffing.model.core.arrays import Floats
from staffing.model.core.errors import InputError


def adds_up(total: Floats, summed: Floats, parts: int = 2) -> bool:
    """Return whether a total is the sum of its parts in nearly every row, but for rounding.

    Parameters
    ----------
    total
        Its figure in each row. Rows without one do not count.
    summed
        The sum of the parts in each row.
    parts
        How many were added up, since each may have been rounded.
    """
    is_known = ~np.isnan(total)
    total = total[is_known]
    summed = summed[is_known]
    rounding = np.minimum(parts / 2, 0.1 * total + 0.5)
    fits = np.abs(total - summed) <= np.maximum(THRESHOLDS.row_slack * total, rounding)
    has_calls = (total > 0) | (summed > 0)
    if not has_calls.any() or fits[has_calls].mean() < THRESHOLDS.fitting_rows:
        return False
    return bool(abs(total.sum() - summed.sum()) <= THRESHOLDS.overall_slack * total.sum())


def is_no_accident(total: Floats, part: Floats) -> bool:
    """Return whether a sum is telling. In constant or proportional columns, 1 + 2 = 3 is not."""
    has_calls = total > 0
    total = total[has_calls]
    part = np.nan_to_num(part[has_calls])
    if len(np.unique(total)) < 3:
        return False
    return bool(np.ptp(part / total) > 1e-6)


class Evidence:
    """The first rows of a table as numbers, with NaN where a cell holds none."""

    def __init__(self, table: Table, start: list[int]) -> None:
        self._table = replace(
            table,
            rows=table.rows[: THRESHOLDS.sample_rows],
            cells=table.cells[: THRESHOLDS.sample_rows],
        )
        self._whole = table
        self._start = start
        self._columns: dict[int, Floats] = {}

    def __getitem__(self, column: int) -> Floats:
        if column not in self._columns:
            values = np.full(len(self._table), np.nan)
            with suppress(InputError):  # it is refused later if the column is used
                values = numbers(self._table, column, lenient=True).cast(pl.Float64).to_numpy()
            self._columns[column] = values
        return self._columns[column]

    def calls(self, column: int) -> float:
        """Return the sum of a column."""
        return float(np.nansum(self[column]))

    def summed(self, columns: Sequence[int]) -> Floats:
        """Return the sum of some columns, row by row."""
        return np.nansum([self[column] for column in columns], axis=0)

    def is_sum(self, total: int, parts: Sequence[int]) -> bool:
        """Return whether a column is the sum of others."""
        return bool(parts) and adds_up(self[total], self.summed(parts), len(parts))

    def is_exact_sum(self, total: int, parts: Sequence[int]) -> bool:
        """Return whether a column is the sum of others that all have calls, with no rounding."""
        return all(map(self.calls, parts)) and adds_up(self[total], self.summed(parts), 0)

    def lies_between(self, column: int, lower: int, upper: int) -> bool:
        """Return whether a column is within two others in every row."""
        is_outside = (self[column] < self[lower]) | (self[column] > self[upper])
        return not is_outside.any() and self.calls(lower) < self.calls(upper)

    def spread(self, column: int) -> float:
        """Return a column's standard deviation as a share of its mean."""
        values = self._known(column)
        return float(values.std() / values.mean()) if values.sum() > 0 else 0.0

    def mean(self, column: int) -> float:
        """Return the mean of a column's figures that are above zero."""
        values = self._known(column)
        return float(values[values > 0].mean()) if (values > 0).any() else 0.0

    def correlation(self, column: int, others: Sequence[int]) -> float | None:
        """Return how closely a column follows the sum of others. None if too few rows tell."""
        values = np.nan_to_num(self[column])
        summed = self.summed(others)
        if len(np.unique(summed)) < THRESHOLDS.telling_values or not np.ptp(values):
            return None
        return float(np.corrcoef(values, summed)[0, 1])

    def is_proportional(self, column: int, others: Sequence[int]) -> bool:
        """Return whether a column is a fixed share of the sum of others, but for rounding."""
        part = np.nan_to_num(self[column])
        whole = self.summed(others)
        return bool(np.abs(part - whole * part.sum() / whole.sum()).max() <= 1)

    def is_near_copy(self, column: int, other: int) -> bool:
        """Return whether two columns differ, but by far less than two queues do by chance."""
        correlation = self.correlation(column, [other]) or 0
        if correlation < THRESHOLDS.copy_correlation or self.is_proportional(column, [other]):
            return False
        first = np.nan_to_num(self[column])
        second = np.nan_to_num(self[other])
        # The difference of two Poisson counts has the variance of their sum.
        chance = (first + second).sum()
        is_too_alike = ((first - second) ** 2).sum() < THRESHOLDS.copy_variance * chance
        is_close = np.abs(first - second).sum() < THRESHOLDS.copy_difference * first.sum()
        return bool(is_too_alike and is_close)

    def is_like_agents(self, column: int, queues: Sequence[int]) -> bool:
        """Return whether a column is fixed by the calls, and grows more slowly than they do."""
        correlation = self.correlation(column, queues) or 0
        if not self.is_whole(column) or correlation < THRESHOLDS.agents_correlation:
            return False
        agents = np.nan_to_num(self[column])
        calls = self.summed(queues)
        slope, base = np.polyfit(calls, agents, 1)
        variance = np.var(agents - base - slope * calls)
        is_fixed = variance < THRESHOLDS.agents_variance * agents.mean()
        has_base = base >= max(1, 0.05 * agents.mean())  # even few calls need some agents
        return bool(is_fixed and has_base and slope < THRESHOLDS.most_agents_a_call)

    def is_whole(self, column: int) -> bool:
        """Return whether a column has whole numbers only."""
        return bool((self._known(column) % 1 == 0).all())

    def is_fraction(self, column: int) -> bool:
        """Return whether a column lies between 0 and 1, and not only at the ends."""
        return not self.is_whole(column) and bool((np.abs(self._known(column)) <= 1).all())

    def is_often_negative(self, column: int) -> bool:
        """Return whether a column swings around zero, as a part of a forecast's formula does."""
        values = self._known(column)
        return len(values) > 2 and bool(-values.clip(max=0).sum() > 0.2 * np.abs(values).sum())

    def is_counter(self, column: int) -> bool:
        """Return whether a column numbers the rows, perhaps anew each day."""
        values = self._known(column)
        if len(values) < 3 or values[0] not in (0, 1):
            return False
        steps = np.diff(values)
        return bool(((steps == 1) | (values[1:] == values[0])).all() and (steps == 1).mean() > 0.7)

    def calendar_field(self, column: int) -> str | None:
        """Return what a column repeats of the start, such as "the month's number", if anything."""
        values = self[column]
        for name, field in self._calendar:
            is_known = ~np.isnan(field) & ~np.isnan(values)
            if is_known.sum() > 1 and (values[is_known] == field[is_known]).all():
                return name
        return None

    def _known(self, column: int) -> Floats:
        return self[column][~np.isnan(self[column])]

    @cached_property
    def _calendar(self) -> list[tuple[str, Floats]]:
        try:
            found = moments(replace(self._whole, notes=[]), self._start, lenient=True)
        except InputError:
            return []
        fields = _fields(found.local[: THRESHOLDS.sample_rows], found.calendar == "date")
        return [(name, field.cast(pl.Float64).to_numpy()) for name, field in fields]


def _fields(starts: pl.Series, has_dates: bool) -> Iterator[tuple[str, pl.Series]]:
    """The numbers that a system may derive from a start."""
    if starts.dt.hour().n_unique() > 2:
        yield "the hour", starts.dt.hour()
    if not has_dates:
        return
    yield "the year", starts.dt.year()
    yield "the month's number", starts.dt.month()
    yield "the month's number", starts.dt.year().cast(pl.Int64) * 100 + starts.dt.month()
    yield "the week's number", starts.dt.week()
    yield "the day's number", starts.dt.day()
    yield "the day's number", starts.dt.ordinal_day()
    weekday = starts.dt.weekday()
    if weekday.n_unique() > 1:  # on a single day, any small number would fit one of these
        for numbered in (weekday, weekday - 1, weekday % 7, weekday % 7 + 1):
            yield "the weekday's number", numbered
