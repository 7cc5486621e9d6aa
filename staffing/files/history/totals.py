"""Daily totals that come beside a history of intervals, in other files or on other sheets."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from staffing.files.history.histories import HISTORY_ROLES
from staffing.files.history.reading import records_in, tables_in
from staffing.files.history.recognition import looks_like_history, looks_like_log
from staffing.files.history.records import Records
from staffing.files.intervals import Intervals, read_intervals
from staffing.files.intervals.layouts import has_days_only
from staffing.files.tables.table import Table
from staffing.model.core.errors import InputError, refuse
from staffing.model.core.units import DAY
from staffing.model.options.fit import FitOptions


@dataclass(frozen=True)
class Totals:
    """A table of calls by day.

    A file of them `is_meant` as calls. A sheet beside the intervals may hold something else.
    """

    table: Intervals
    source: str
    sheet: str | None
    is_meant: bool


def read_with_totals(paths: Sequence[Path], options: FitOptions) -> tuple[Records, list[Totals]]:
    """Read logs or histories as `fit` does, and set the tables of daily totals apart."""
    timed = []
    totals = []
    for path in paths:
        tables = tables_in(path, options)
        daily = [table for table in tables if _has_days_only(table, options)]
        is_meant = len(daily) == len(tables)
        if not is_meant:
            timed.append(tables)
        for table in daily:
            try:
                totals.append(_read(table, options, is_meant))
            except InputError:
                if is_meant:  # otherwise the sheet is listed among those that were not used
                    raise
    if not timed:
        fix = (
            "add a file with a few weeks of calls by half hour or hour, which gives the day's curve"
        )
        raise refuse(f"the rows are whole days; {fix}", source=", ".join(map(str, paths)))
    return records_in(timed, options), totals


def _has_days_only(table: Table, options: FitOptions) -> bool:
    if looks_like_log(table) and not looks_like_history(table):
        return False
    if options.columns.keys() - HISTORY_ROLES.keys() and not looks_like_history(table):
        return False
    for start in (options.start_column, None):  # the named start may be that of the other tables
        with suppress(InputError):
            return has_days_only(table, options.model_copy(update={"start_column": start}))
    return False


def _read(table: Table, options: FitOptions, is_meant: bool) -> Totals:
    """Read one table, by those of the named columns that it has."""
    changes: dict[str, object] = {"sheet": table.sheet and (table.sheet,), "interval": None}
    for key in ("start_column", "volume_column", "handle_time_column"):
        if any(table.find(name) is None for name in getattr(options, key) or ()):
            changes[key] = None
    if options.type_column and table.find(options.type_column) is None:
        changes["type_column"] = None
    found = read_intervals(
        table.path, options.model_copy(update=changes), lenient=True, actual=True
    )
    if found.calendar != "date" or found.interval != DAY:
        raise table.refuse("these are no totals of single dates; give a row for each date")
    return Totals(found, table.source, table.sheet, is_meant)
