"""The one reader of tables: CSV, TSV and xlsx, with whatever stands around the data."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import chain, islice, zip_longest
from pathlib import Path

import polars as pl

from staffing.files.tables import FORMULA, workbooks
from staffing.files.tables.account import Account
from staffing.files.tables.header import Recogniser, find_header, known_headings, merit, words
from staffing.files.tables.table import Settings, Table
from staffing.files.tables.tidying import tidied
from staffing.files.text import decoded, read_bytes
from staffing.model import sizes
from staffing.model.errors import refuse, unknown
from staffing.model.tables import TableFormat

_TOP = 100  # rows in which the header is looked for
_LONGEST = 1_000_000  # characters in a line
_BATCH = 200_000  # cells that are held as Python's strings at a time
_SPACE = " \t\n\xa0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"
_END = "\0"  # no text holds it
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"

Rows = Iterator[list[str]]


def read_tables(
    path: Path,
    headings: Collection[str],
    format: TableFormat | None = None,
    settings: Settings = None,
    names: Collection[str] = (),
    lenient: bool = False,
    recognise: Recogniser | None = None,
) -> list[Table]:
    """A text file's table, or that of each sheet with one of `headings`.

    The header is the row near the top that has most of them. Titles, empty rows, repeated headers,
    totals and footnotes are left out. A row that begins with one of `names` is no total.
    """
    data, known = read_bytes(path, sizes.TABLE_BYTES), known_headings(headings)
    is_numbered = any(heading.isdigit() for heading in headings)
    empty = Table(path, None, [], 1, pl.Series(), pl.DataFrame(), format or TableFormat(), settings)
    if data.startswith(_OLD_WORKBOOK):
        fix = "this is an old or a password-protected workbook; save it as plain xlsx or CSV"
        raise refuse(fix, source=str(path))
    is_workbook = data.startswith(b"PK\3\4")
    sources = _sheets(data, empty) if is_workbook else [_text(data, empty, known)]
    del data
    tables, widest = [], list[str]()
    for table, rows in sources:
        top = [[cell.strip(_SPACE) for cell in row] for row in islice(rows, _TOP)]
        widest = max([widest, *top], key=words)
        if header := find_header(top, known, recognise, is_numbered):
            account = Account(table.source)
            account.leave_out("title", [n + 1 for n in range(header.first) if any(top[n])])
            above = top[header.first - 1] if header.first else []
            table = replace(
                table, header=header.headings, header_row=header.end, above=above, account=account
            )
            table = _filled(table, chain(top[header.end :], rows))
            if header.first == header.end:
                headings = [heading or str(n + 1) for n, heading in enumerate(table.header)]
                table = replace(table, header=headings)
            tables.append(tidied(table, names))
    if not tables:
        wanted = ", ".join(f'"{name}"' for name in list(headings)[:3])
        seen = f" (it has {', '.join(filter(None, widest))[:120]})" if words(widest) else ""
        fix = "add a header row" + ", or name the columns" * (settings is not None)
        raise refuse(f"no row has a heading such as {wanted}{seen}; {fix}", source=str(path))
    if not any(tables):
        raise tables[0].refuse("there are no rows below the header; add them")
    return list(filter(None, tables))


def _sheets(data: bytes, empty: Table) -> list[tuple[Table, Rows]]:
    sheets = workbooks.sheets(data, empty.path)
    chosen = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    if empty.format.sheet:
        chosen = []
        for wanted in empty.format.sheet:
            same = [name for name in sheets if name.strip().casefold() == wanted.casefold()]
            same = same or [n for n in sheets if fnmatchcase(n.casefold(), wanted.casefold())]
            if not same:
                message = f"{empty.setting('sheet')}: {unknown('sheet', wanted, sheets)}"
                raise refuse(message, source=str(empty.path))
            chosen += same
    return [
        (
            replace(empty, sheet=n, decimal=".", notes=[]),
            workbooks.sheet_rows(sheets[n], empty.path),
        )
        for n in dict.fromkeys(chosen)
    ]


def _text(data: bytes, table: Table, known: set[str]) -> tuple[Table, Rows]:
    path, encoding = table.path, table.format.encoding
    try:
        text = decoded(data, path, encoding)
    except UnicodeError:
        if encoding:
            fix = f"the text is not in {encoding}; correct {table.setting('encoding')}"
            raise refuse(fix, source=str(path)) from None
        text = _with_western_bytes(data, path)
        fix = table.settle("encoding", ["cp1250"], "save it as UTF-8")
        table.note(f"It is not UTF-8, so its encoding was guessed. If names look wrong, {fix}.")

    def merit_of(mark: str) -> tuple[int, ...]:
        try:
            top = list(
                islice(csv.reader(_lines(text), delimiter=mark, skipinitialspace=True), _TOP)
            )
        except csv.Error:
            return 0, 0
        return max(((*merit(row, known), len(row)) for row in top), default=(0, 0))

    mark = max(",;\t|", key=merit_of)
    return replace(table, decimal="." if mark == "," else None), _records(text, mark, path)


def _with_western_bytes(data: bytes, path: Path) -> str:
    """What is not UTF-8 is taken for Windows-1252, since files get pieced together from both."""
    western = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
    try:
        return decoded(data, path, errors="surrogateescape").translate(western)
    except UnicodeError:
        raise refuse("the text is cut off or damaged; save it again", source=str(path)) from None


def _lines(text: str) -> Iterator[str]:
    """`StringIO` would take four bytes for each character."""
    for line in re.finditer(r".*\n|.+", text):
        if line.end() - line.start() > _LONGEST:
            raise csv.Error
        yield line[0]


def _records(text: str, mark: str, path: Path) -> Rows:
    number = 0
    try:
        for row in csv.reader(chain(_lines(text), [_END]), delimiter=mark, skipinitialspace=True):
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                break
            number += 1
            yield row
    except csv.Error:
        pass
    fix = "a quote opens here and never closes, or the row is far too long; correct it"
    raise refuse(fix, source=f"{path}, row {number + 1}")


def _filled(table: Table, rows: Iterable[list[str]]) -> Table:
    """With the rows below the header, and as wide as the widest of them."""
    header = [" ".join(_unescaped(cell).split()) for cell in table.header]
    parts, count, rows = [], 0, iter(rows)
    width = len(header)
    while batch := list(islice(rows, max(_BATCH // max(width, 50), 1))):
        count, width = count + len(batch), max(width, *map(len, batch))
        for limit, found, what in (
            (sizes.TABLE_ROWS, count, "rows"),
            (sizes.TABLE_COLUMNS, width, "columns"),
            (sizes.TABLE_CELLS, count * width, "cells"),
        ):
            if found > limit:
                fix = f"the table is past the limit of {limit:,} {what}; keep the part you need"
                raise refuse(fix, source=table.source)
        columns = list(zip_longest(*batch)) or [(None,) * len(batch)]
        parts.append(pl.DataFrame([pl.Series(str(n), c, pl.String) for n, c in enumerate(columns)]))
    none = pl.DataFrame(schema={str(n): pl.String for n in range(width)})
    cells = pl.concat([none, *parts], how="diagonal")
    parts.clear()
    for n in range(width):  # one at a time, to spare memory
        column = cells.to_series(n).str.strip_chars(_SPACE).rechunk()
        if column.str.starts_with("'").any():
            column = column.str.replace(f"^'({FORMULA.pattern})", "$1")
        cells.replace_column(n, column.set((column == "").fill_null(False), None))
    numbers = pl.int_range(count, eager=True).alias("row") + table.header_row + 1
    return replace(table, header=header + [""] * (width - len(header)), rows=numbers, cells=cells)


def _unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell
