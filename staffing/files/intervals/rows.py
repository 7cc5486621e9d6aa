"""All sheets of a file as one list of intervals: each once, and all equally long."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import polars as pl

from staffing.files.intervals import headings
from staffing.files.intervals.accounts import further_columns, used_columns
from staffing.files.intervals.cells import Other, Request, layout_rows
from staffing.files.intervals.duplicates import each_once
from staffing.files.intervals.grid import on_one_grid, skipped_starts
from staffing.files.intervals.handle_times import LONG
from staffing.files.intervals.layouts import Layout, find_layout, has_days_only
from staffing.files.intervals.meanings import PER_HOUR
from staffing.files.intervals.volumes import UnclearColumnsError
from staffing.files.tables.account import sentences_of
from staffing.files.tables.dates import Span
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import Settings, Table, plain
from staffing.files.tables.times import label
from staffing.model.core import sizes
from staffing.model.core.errors import InputError, refuse
from staffing.model.core.units import DAY, HOUR
from staffing.model.options.tables import IntervalFormat

UNNAMED = "calls"  # the call type of a table that names none
SHEETS_LEFT_OUT = "Sheets left out, as they have no calls by interval: "


@dataclass(frozen=True)
class Intervals:
    """The calls of a file by interval and call type, with the account of how it was read.

    `rows` has start, call_type, volume, handle_time, the other columns, table and row.

    It is sorted by call type and start. `start` is local time; without dates it lies in one
    stand-in week. `handle_time` is a mean in seconds, or null. `table` is a position in `tables`.
    """

    rows: pl.DataFrame
    interval: float | None  # seconds; unknown if all rows start at once
    calendar: str  # the rows go by "date", "weekday" or "clock"
    names: list[str]  # the call types, in the order of the file
    tables: list[Table]
    skipped: list[datetime]  # starts that do not exist, because the clocks went forward
    left_out: dict[str, int]  # rows, by the reason
    notes: list[str]  # the account of its columns and rows, and what had to be assumed
    layouts: list[Layout]  # by table
    sheet_notes: list[str]  # those of `notes` that are about sheets
    is_in_milliseconds: bool  # the handle times were, so other durations are likely to be

    @property
    def has_totals(self) -> bool:
        """Whether a row stands for a day or more, and so says nothing of the hours."""
        return (self.interval or 0) >= DAY

    def label(self, at: datetime) -> str:
        """Return a start as a job spells it, with no more of the date than the table has."""
        return label(at, self.calendar)


def read_intervals(
    path: Path,
    format: IntervalFormat | None = None,
    settings: Settings = "--",
    names: Collection[str] = (),
    others: Mapping[str, Other] | None = None,
    lenient: bool = False,
    near: Span | None = None,
    actual: bool = False,
) -> Intervals:
    """Read calls by interval from a long or a wide table, or from a sheet for each call type.

    Parameters
    ----------
    path
        A text file or a workbook.
    format
        What the planner has said about the file.
    settings
        How the planner gives settings, for the advice in messages.
    names
        The call types to expect.
    others
        Further columns to keep, by the name that each gets in the rows.
    lenient
        Count and leave out the rows with an empty volume or a cell that cannot be read.
        Otherwise the first stay as null, and the second are refused.
    near
        The days being planned, for dates without a year.
    actual
        Whether the calls that came go before those that were forecast.
    """
    format = format or IntervalFormat()
    request = Request(format, names, others or {}, lenient, near)
    layouts, sheet_notes = _layouts(path, request, settings, actual)
    frames, calendars = zip(*(layout_rows(layout, request) for layout in layouts), strict=True)
    tables = [layout.table for layout in layouts]
    calendar = calendars[0]
    if len(set(calendars)) > 1:
        fix = tables[0].settle("sheet", [tables[0].sheet], "")
        raise refuse(f"only some sheets have dates; add them, or {fix}", source=str(path))
    sheets = _sheet_names(tables, frames, names)
    rows = pl.concat(
        frame.with_columns(pl.col("call_type").fill_null(name), table=pl.lit(n))
        for n, (frame, name) in enumerate(zip(frames, sheets, strict=True))
    )
    if lenient:
        rows = request.without(rows, rows["volume"].is_null(), "no volume", tables)
    if not rows["volume"].count():
        raise tables[0].refuse("no row has both a start and a volume; fill them in")
    rows = _spelt_alike(rows, names, tables[0])
    found = rows["call_type"].unique(maintain_order=True).to_list()
    rows, interval = on_one_grid(rows, tables, request, calendar)
    if interval is None and calendar != "clock" and layouts[0].is_daily:
        interval = DAY
    if interval not in (None, HOUR) and all(map(_is_per_hour, layouts)):
        rows = rows.with_columns(pl.col("volume") * (interval or HOUR) / HOUR)
        tables[0].note("Its volumes are calls an hour, and were scaled to the intervals' length.")
    skipped = skipped_starts(rows, interval)
    rows = each_once(rows, tables, request, calendar)
    if format.handle_time_unit is None:
        _warn_of_long_calls(rows, tables[0])
    return Intervals(
        rows=rows,
        interval=interval,
        calendar=calendar,
        names=found,
        tables=tables,
        skipped=skipped,
        left_out=dict(+request.left_out),
        notes=_notes(path, tables, sheet_notes),
        layouts=layouts,
        sheet_notes=sheet_notes,
        is_in_milliseconds=any(request.in_milliseconds),
    )


def _is_per_hour(layout: Layout) -> bool:
    volumes = (layout.table.header[measures.volumes[0]] for measures in layout.measures)
    return all(re.search(PER_HOUR, heading) for heading in volumes)


def _notes(path: Path, tables: list[Table], sheet_notes: list[str]) -> list[str]:
    """The account of the columns and rows, then what was assumed, and then the warnings."""
    taken: dict[str, list[str]] = {}
    for table in tables:
        taken.setdefault(used_columns(table), []).append(f'"{table.sheet}"')
    notes = []
    for columns, sheets in taken.items():
        noun = "sheets" if len(sheets) > 1 else "sheet"
        where = f", {noun} {', '.join(sheets)}" if tables[0].sheet else ""
        notes.append(f"{path}{where}: {columns}.")
    notes += sheet_notes
    accounts = [table.account for table in tables]
    used = {sentence for account in accounts for sentence in account.used_sentences()}
    notes += [text for text in sentences_of(accounts) if not text.endswith(tuple(used))]
    notes += [note for table in tables for note in (*further_columns(table), *table.notes)]
    return sorted(dict.fromkeys(notes), key=lambda note: "Warning: " in note)


def _warn_of_long_calls(rows: pl.DataFrame, table: Table) -> None:
    means = rows.group_by("call_type", maintain_order=True).agg(pl.median("handle_time"))
    for name, seconds in means.filter(pl.col("handle_time") >= LONG).head(3).rows():
        table.note(
            f'Warning: a call of "{name}" takes {seconds / HOUR:,.1f} hours. If that is the time '
            f"of all calls together, set {table.setting('handle_time_kind', 'total')}."
        )


def _layouts(
    path: Path, request: Request, settings: Settings, actual: bool
) -> tuple[list[Layout], list[str]]:
    """Of a workbook, the sheets with intervals; those with whole days only if no other has."""
    format = request.format
    named = (format.start_column, format.volume_column, format.handle_time_column)
    known = [*headings.ALL, *request.names, format.type_column or ""]
    known += [name for names in named for name in names or ()]
    tables = read_tables(path, known, format, settings, request.names, lenient=request.lenient)
    layouts = []
    errors = []
    unclear_days = []
    for table in tables:
        try:
            layouts.append(find_layout(table, format, request.names, actual))
        except UnclearColumnsError as error:
            if not has_days_only(table, format):  # leaving it out would lose its calls
                raise
            unclear_days.append(error)
        except InputError as error:
            errors.append(error)
    if unclear_days and (format.sheet or all(layout.is_daily for layout in layouts)):
        raise unclear_days[0]
    if errors and (format.sheet or not layouts):
        raise errors[0]
    layouts = [layout for layout in layouts if not layout.is_daily] or layouts
    layouts[0].table.account.sheets.update(tables[0].account.sheets)
    used = [layout.table.sheet for layout in layouts]
    unused = ", ".join(f'"{table.sheet}"' for table in tables if table.sheet not in used)
    note = f"{SHEETS_LEFT_OUT}{unused}."
    return layouts, [note] if unused else []


def _sheet_names(
    tables: list[Table], frames: tuple[pl.DataFrame, ...], names: Collection[str]
) -> list[str]:
    """Without the words that all share. Sheets for one month after another are one queue."""
    sheets = [table.sheet or "" for table in tables]
    expected = set(map(plain, names))
    if any(plain(sheet) in expected for sheet in sheets):
        return sheets
    days = [frame["start"].dt.date().unique() for frame in frames]
    spans = sorted((min(dates), max(dates)) for dates in days if len(dates))
    if all(earlier[1] < later[0] for earlier, later in pairwise(spans)):
        return [UNNAMED] * len(tables)
    words = [re.split(r"([\W_]+)", sheet) for sheet in sheets]
    for end in (-1, 0):
        while all(len(parts) > 1 and parts[end] == words[0][end] for parts in words):
            words = [parts[:-1] if end else parts[1:] for parts in words]
    short = ["".join(parts) for parts in words]
    return short if all(plain(name) and not name.isdigit() for name in short) else sheets


def _spelt_alike(rows: pl.DataFrame, names: Collection[str], table: Table) -> pl.DataFrame:
    """Names that differ only in case and spaces are one call type, unless both are expected."""
    found = rows["call_type"].unique(maintain_order=True)
    if len(found) > 10 * sizes.CALL_TYPES:
        fix = f"name the right column with {table.setting('type_column')}"
        raise table.refuse(f"there are {len(found):,} call types; {fix}")
    usual = {plain(name) or name: name for name in names}
    spellings = {}
    first = dict[str, str]()
    for name in found:
        tidy = first.setdefault(" ".join(name.casefold().split()), " ".join(name.split()))
        alike = [expected for expected in names if expected.casefold() == tidy.casefold()]
        spellings[name] = name if name in names else next(iter(alike), usual.get(plain(name), tidy))
    return rows.with_columns(pl.col("call_type").replace(spellings))
