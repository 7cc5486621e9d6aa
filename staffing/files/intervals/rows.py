"""All sheets of a file as one list of intervals: each once, and all equally long."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import polars as pl

from staffing.files.intervals import headings
from staffing.files.intervals.cells import Other, Request, layout_rows
from staffing.files.intervals.duplicates import each_once
from staffing.files.intervals.layouts import Layout, find_layout
from staffing.files.tables.dates import Span
from staffing.files.tables.numbers import durations
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import Settings, Table, plain
from staffing.files.tables.times import label
from staffing.model import sizes
from staffing.model.errors import InputError, refuse
from staffing.model.tables import IntervalFormat
from staffing.model.units import DAY, format_duration

UNNAMED = "calls"  # the call type of a table that names none


@dataclass(frozen=True)
class Intervals:
    """`rows` has start, call_type, volume, handle_time, the other columns, table and row.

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
    notes: list[str]  # the columns taken, and what had to be assumed

    def label(self, at: datetime) -> str:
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
    """A long or a wide table, or a sheet for each call type.

    `names` are the call types to expect, and `near` the days, for dates without a year. An empty
    volume stays as null, and a cell that cannot be read is refused. With `lenient`, the rows of
    both are counted and left out. With `actual`, the calls that came go before those forecast.
    """
    format = format or IntervalFormat()
    request = Request(format, names, others or {}, lenient, near, Counter())
    layouts, notes = _layouts(path, format, settings, names, actual)
    frames, calendars = zip(*(layout_rows(layout, request) for layout in layouts), strict=True)
    tables, calendar = [layout.table for layout in layouts], calendars[0]
    if len(set(calendars)) > 1:
        fix = tables[0].settle("sheet", [tables[0].sheet], "")
        raise refuse(f"only some sheets have dates; add them, or {fix}", source=str(path))
    sheets = _sheet_names(tables, frames, names)
    rows = pl.concat(
        frame.with_columns(pl.col("call_type").fill_null(name), table=pl.lit(n))
        for n, (frame, name) in enumerate(zip(frames, sheets, strict=True))
    )
    if lenient:
        request.left_out["no volume"] += len(rows) - len(rows := rows.drop_nulls("volume"))
    if not rows["volume"].count():
        raise tables[0].refuse("no row has both a start and a volume; fill them in")
    rows = _spelt_alike(rows, names, tables[0])
    found = rows["call_type"].unique(maintain_order=True).to_list()
    rows, interval = _on_one_grid(rows, tables, request, calendar)
    skipped = _skipped(rows, interval)
    rows = each_once(rows, tables, request, calendar)

    taken: dict[str, list[str]] = {}
    for layout in layouts:
        taken.setdefault(str(layout), []).append(f'"{layout.table.sheet}"')
    for columns, sheets in taken.items():
        where = f", sheet{'s' * (len(sheets) > 1)} {', '.join(sheets)}" * bool(tables[0].sheet)
        notes.insert(0, f"{path}{where}: {columns}.")
    notes += dict.fromkeys(note for table in tables for note in table.notes)
    left_out = dict(+request.left_out)
    return Intervals(rows, interval, calendar, found, tables, skipped, left_out, notes)


def _layouts(
    path: Path, format: IntervalFormat, settings: Settings, names: Collection[str], actual: bool
) -> tuple[list[Layout], list[str]]:
    """Of a workbook, the sheets with intervals; those with whole days only if no other has."""
    own = (format.start_column, format.volume_column, format.handle_time_column)
    known = [*headings.ALL, *names, format.type_column or "", *(n for ns in own for n in ns or ())]
    tables, layouts, errors = read_tables(path, known, format, settings, names), [], []
    for table in tables:
        try:
            layouts.append(find_layout(table, format, names, actual))
        except InputError as error:
            errors.append(error)
    if errors and (format.sheet or not layouts):
        raise errors[0]
    layouts = [layout for layout in layouts if not layout.is_daily] or layouts
    used = [layout.table.sheet for layout in layouts]
    unused = ", ".join(f'"{table.sheet}"' for table in tables if table.sheet not in used)
    return layouts, [f"Sheets left out, as they have no calls by interval: {unused}."] * bool(
        unused
    )


def _sheet_names(
    tables: list[Table], frames: tuple[pl.DataFrame, ...], names: Collection[str]
) -> list[str]:
    """Without the words that all share. Sheets for one month after another are one queue."""
    sheets, expected = [table.sheet or "" for table in tables], set(map(plain, names))
    if any(plain(sheet) in expected for sheet in sheets):
        return sheets
    days = [frame["start"].dt.date().unique() for frame in frames]
    spans = sorted((min(own), max(own)) for own in days if len(own))
    if all(earlier[1] < later[0] for earlier, later in pairwise(spans)):
        return [UNNAMED] * len(tables)
    words = [re.split(r"([\W_]+)", sheet) for sheet in sheets]
    for end in (-1, 0):
        while all(len(own) > 1 and own[end] == words[0][end] for own in words):
            words = [own[:-1] if end else own[1:] for own in words]
    short = ["".join(own) for own in words]
    return short if all(plain(name) and not name.isdigit() for name in short) else sheets


def _spelt_alike(rows: pl.DataFrame, names: Collection[str], table: Table) -> pl.DataFrame:
    """Names that differ only in case and spaces are one call type, unless both are expected."""
    found = rows["call_type"].unique(maintain_order=True)
    if len(found) > 10 * sizes.CALL_TYPES:
        fix = f"name the right column with {table.setting('type_column')}"
        raise table.refuse(f"there are {len(found):,} call types; {fix}")
    usual = {plain(name) or name: name for name in names}
    spellings, first = {}, dict[str, str]()
    for name in found:
        tidy = first.setdefault(" ".join(name.casefold().split()), " ".join(name.split()))
        alike = [own for own in names if own.casefold() == tidy.casefold()]
        spellings[name] = name if name in names else next(iter(alike), usual.get(plain(name), tidy))
    return rows.with_columns(pl.col("call_type").replace(spellings))


def _on_one_grid(
    rows: pl.DataFrame, tables: list[Table], request: Request, calendar: str
) -> tuple[pl.DataFrame, float | None]:
    """The interval is the usual step from one start to the next."""
    rounded = pl.col("start", "instant").dt.round("1m")
    if rows.select(rounded)["start"].n_unique() == rows["start"].n_unique():
        drift = (rows.select(rounded)["start"] - rows["start"]).abs()
        rows = rows.with_columns(rounded) if (drift <= timedelta(seconds=5)).all() else rows
    steps = rows["start"].unique().sort().diff().drop_nulls().dt.total_seconds()
    interval = request.format.interval or _stated_interval(tables[0])
    if interval is None and len(steps):
        interval = max(float(steps.mode().sort()[0]), 1.0)
    if interval is None:
        return rows, None
    phase = rows["start"].dt.epoch("ms") % max(round(interval * 1000), 1)
    is_off = phase != phase.filter(phase.is_in(phase.mode().implode()))[0]
    if is_off.any() and not (request.lenient and is_off.sum() * 20 < len(rows)):
        first = rows.filter(is_off).row(0, named=True)
        table, length = tables[first["table"]], format_duration(interval)
        message = (
            f"{label(first['start'], calendar)} does not fit intervals of {length}; "
            f"correct it, or give their length with {table.setting('interval')}"
        )
        raise table.refuse(message, first["row"])
    request.left_out["a start between intervals"] += int(is_off.sum())
    return rows.filter(~is_off), interval


def _stated_interval(table: Table) -> float | None:
    if (column := table.find(*headings.LENGTH)) is None or not table.text(column).count():
        return None
    cells = table.text(column).str.to_lowercase()
    lengths = durations(table, column, lenient=True).set((cells == "daily").fill_null(False), DAY)
    if not (first := next(iter(lengths.drop_nulls()), None)):
        return None
    table.forbid(lengths != first, column, "{} differs from the first row's; keep one length")
    return first if cells.str.contains("[a-z]").all() else None  # a bare 30 has no unit


def _skipped(rows: pl.DataFrame, interval: float | None) -> list[datetime]:
    pairs = rows.select("start", "instant").drop_nulls().unique().sort("instant")
    step = timedelta(seconds=interval or DAY)
    jumps = pairs.with_columns(end=pl.col("start").shift(-1)).filter(
        pl.col("instant").shift(-1) - pl.col("instant") == step,
        pl.col("end") - pl.col("start") > step,
    )
    return [
        start + n * step
        for start, end in jumps.select("start", "end").rows()
        for n in range(1, (end - start) // step)
    ]
