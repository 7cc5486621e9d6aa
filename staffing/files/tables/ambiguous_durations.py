"""Durations that can be read, but may not mean what they say. `unit` is the one that was set."""

import polars as pl

from staffing.files.tables.numbers import unit_of
from staffing.files.tables.table import Table
from staffing.model.core.units import HOUR, MINUTE

SHORT = 15  # a typical handle time below this is as likely minutes as seconds


def forbid_short(table: Table, column: int, seconds: pl.Series, unit: str | None) -> None:
    """Refuse handle times without a unit that are mostly too short to be seconds."""
    is_short = table.filled(column).str.contains(r"^[\d.,]+$") & (seconds > 0) & (seconds < SHORT)
    if not (unit or unit_of(table, column)) and _is_usual(is_short, seconds):
        fix = table.settle("handle_time_unit", ["s", "min", "h"], "")
        doubt = f"{{}} is short for seconds, and may be minutes or hours; {fix}"
        table.forbid(is_short, column, doubt)


def as_typed(
    table: Table, column: int, seconds: pl.Series, unit: str | None = None, is_wait: bool = False
) -> pl.Series:
    """Return durations as they were typed, where a spreadsheet took 3:20 for hours and minutes.

    Without a unit such a column is refused. No setting gives the unit of a wait, so with `is_wait`
    the advice is to put it in the heading.
    """
    is_clock = table.filled(column).str.contains(r"^\d+:\d\d:00$").fill_null(False)
    if not _is_usual(is_long := is_clock & (seconds >= HOUR), seconds):
        return seconds
    if (unit := unit or unit_of(table, column)) is None:
        fix = table.settle("handle_time_unit", ["h", "min"], "")
        fix = 'add "(h)" or "(min)" to the heading' if is_wait else fix
        doubt = f"{{}} is hours, but may have been typed as minutes and seconds; {fix}"
        table.forbid(is_long, column, doubt)
    return seconds.zip_with(~is_clock, seconds / MINUTE) if unit in ("s", "min") else seconds


def _is_usual(is_odd: pl.Series, seconds: pl.Series) -> bool:
    return is_odd.sum() * 2 > (seconds > 0).sum()
