"""Mean handle times in seconds, from means or totals, whole or in parts, in any unit."""

import numpy as np
import polars as pl

from staffing.files.intervals.advice import listed
from staffing.files.intervals.layouts import Layout, Measures
from staffing.files.intervals.meanings import meaning
from staffing.files.tables.ambiguous_durations import SHORT, as_typed, forbid_short
from staffing.files.tables.numbers import durations, numbers, unit_of
from staffing.files.tables.table import Table, phrases
from staffing.model.core.units import HOUR, MINUTE
from staffing.model.options.tables import IntervalFormat

LONG = 2 * HOUR  # few calls take this long, and no queue's mean does
_SURELY_MILLISECONDS = 30_000  # as seconds, more than a working day
_DESK_WORK = set(phrases("tickets, requests, cases, emails, tasks, orders, claims"))


def mean_handle_times(
    layout: Layout, measures: Measures, volume: pl.Series, format: IntervalFormat, lenient: bool
) -> tuple[pl.Series, bool]:
    """Return each row's mean in seconds, and whether the table has it in milliseconds.

    Systems write 0 where no call was handled, so that is no value.
    """
    table = layout.table
    if not measures.times:
        return volume.clear(len(volume)), False
    unit: str | None = format.handle_time_unit
    main = measures.times[0]
    parts = {column: durations(table, column, unit, lenient) for column in measures.times}
    for column, seconds in parts.items():
        if not lenient:
            table.forbid(seconds < 0, column, "{} is a negative handle time; correct it")
    handled = measures.figures.get("answered")
    calls = volume if handled is None else numbers(table, handled, lenient=True)
    # A desk's work may take hours, so its figures are doubted less.
    words = meaning(table.header[measures.volumes[0]]).words
    is_desk = layout.is_daily or bool(words & _DESK_WORK)
    is_total = _is_total(table, main, parts[main], calls, format, is_desk)

    means = _means(layout, measures, parts, calls, is_total, format)
    seconds = sum((part.fill_null(0) for part in means[1:]), means[0])
    forbid_short(table, main, seconds, unit)
    if len(means) > 1:
        table.note(f"The handle time is the sum of {listed(table, measures.times)}.")
    if (unit := unit or unit_of(table, main)) is not None:
        return seconds, unit == "ms"
    is_in_ms = _is_in_milliseconds(table, main, seconds, is_desk)
    return seconds / 1000 if is_in_ms else seconds, is_in_ms


def _means(
    layout: Layout,
    measures: Measures,
    parts: dict[int, pl.Series],
    calls: pl.Series,
    is_total: bool,
    format: IntervalFormat,
) -> list[pl.Series]:
    """Each part of the handle time for one call. With `is_total`, the first part is a total."""
    table = layout.table
    unit = format.handle_time_unit
    main = measures.times[0]
    handled = measures.figures.get("answered")
    means = []
    for column, seconds in parts.items():
        said = meaning(table.header[column])
        follows_main = (
            column == main or format.handle_time_kind or not (said.is_mean or said.is_total)
        )
        if is_total if follows_main else said.is_total:
            table.account.use(column, "total handle time")
            table.account.use(measures.volumes[0] if handled is None else handled, "calls handled")
            seconds = seconds / calls
        else:
            table.account.use(column, "handle time")
            seconds = as_typed(table, column, seconds, unit)
        means.append(seconds.set(~((seconds > 0) & seconds.is_finite()).fill_null(False), None))
    return means


def _typical(values: pl.Series) -> float:
    """The median of the values above zero."""
    values = values.filter((values > 0) & values.is_finite())
    return float(np.median(values.to_numpy())) if len(values) else 0.0


def _is_bare(table: Table, column: int) -> bool:
    """Whether the cells are numbers, which do not show their unit as `0:03:20` does."""
    return table.filled(column).str.contains(r"^[\d.,' eE+]+$").all()


def _is_total(
    table: Table,
    column: int,
    seconds: pl.Series,
    calls: pl.Series,
    format: IntervalFormat,
    is_desk: bool,
) -> bool:
    """Whether a column has the time of all calls together. Its values go before its heading."""
    if format.handle_time_kind:
        return format.handle_time_kind == "total"
    said = meaning(table.header[column])
    name = table.account.name(column)
    typical = _typical(seconds)
    each = _typical(seconds / calls)
    grows = _grows_with(seconds, calls)
    as_mean = table.setting("handle_time_kind", "mean")
    as_total = table.setting("handle_time_kind", "total")
    if said.is_total:
        if not (each < SHORT and typical >= 2 * SHORT) or grows or format.handle_time_unit:
            return True
        if grows is None:
            doubt = f"{{}} is short for a total; if it is a mean, set {as_mean}"
            fix = f"if it is in minutes, {table.setting('handle_time_unit', 'min')}"
            table.forbid(seconds > 0, column, f"{doubt}; {fix}")
        table.note(f"{name} was read as a mean: it does not grow with the calls.")
        return False
    if grows and each >= 2 * SHORT and typical >= (HOUR if said.is_mean else 10 * MINUTE):
        table.note(
            f"{name} was read as the time of all calls together: it grows with them. "
            f"If it is a mean, set {as_mean}."
        )
        return True
    is_open = grows is None and not (said.is_mean or is_desk or format.handle_time_unit)
    if is_open and typical >= HOUR / 2 and MINUTE <= each <= min(HOUR, typical / 2):
        fix = table.settle(
            "handle_time_unit", ["ms", "s"] if _is_bare(table, column) else ["s"], ""
        )
        doubt = "{} is long for one call, and may be the time of all calls together"
        table.forbid(seconds >= typical, column, f"{doubt}; set {as_total}, or for a mean {fix}")
    return False


def _grows_with(seconds: pl.Series, calls: pl.Series) -> bool | None:
    """Whether twice the calls come with twice the time. None if the rows do not tell."""
    is_known = ((seconds > 0) & (calls > 0)).fill_null(False)
    time, count = (np.log(values.filter(is_known).to_numpy()) for values in (seconds, calls))
    if len(count) < 3 or count.std() < 0.1:
        return None
    if (time - count).std() < time.std() / 2:
        return True
    return False if time.std() < (time - count).std() else None


def _is_in_milliseconds(table: Table, column: int, seconds: pl.Series, is_desk: bool) -> bool:
    """Whether bare numbers are too large for seconds. Those in between are refused."""
    typical = _typical(seconds)
    if typical < LONG or not _is_bare(table, column):
        return False
    if _SURELY_MILLISECONDS * (3 if is_desk else 1) <= typical <= 1000 * LONG:
        table.note(
            f"{table.account.name(column)} was read as milliseconds: as seconds, a call would take "
            f"{typical / HOUR:,.0f} hours. If it does, "
            f"set {table.setting('handle_time_unit', 's')}."
        )
        return True
    if not is_desk:
        fix = table.settle("handle_time_unit", ["ms", "s"], "")
        total = table.setting("handle_time_kind", "total")
        doubt = f"as seconds, {{}} makes a call last for hours; {fix}"
        table.forbid(seconds >= LONG, column, f"{doubt}, or for the time of all calls {total}")
    return False
