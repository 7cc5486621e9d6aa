"""The rows of text in a file: those of its chosen sheets, or its lines split at a separator."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from staffing.files.tables import markup
from staffing.files.tables.code_pages import text_of
from staffing.files.tables.header import TOP, merit
from staffing.files.tables.sheets import Sheet, text_rows
from staffing.files.tables.table import Table
from staffing.files.tables.workbooks import workbook_sheets
from staffing.files.text import read_bytes
from staffing.model.core import sizes
from staffing.model.core.errors import printable, refuse, unknown

_LONGEST = 1_000_000  # characters in a line
_END = "\0"  # no text holds it

Rows = Iterator[list[str]]


class Source(NamedTuple):
    """Rows that may hold a table. `table` has no cells yet."""

    table: Table
    rows: Rows
    is_text: bool = False  # so that a lost separator shifts the cells


def sources_in(empty: Table, known: set[str]) -> tuple[list[Source], dict[str, str]]:
    """Return what a file holds, and why each of its other sheets is passed over.

    The content decides what kind of file it is, not the name.

    Parameters
    ----------
    empty
        A table without cells, which has the path and the planner's settings.
    known
        Headings, which help to tell the separator.
    """
    data = read_bytes(empty.path, sizes.TABLE_BYTES)
    if (sheets := workbook_sheets(data, empty.path)) is not None:
        return _chosen(sheets, replace(empty, decimal="."))
    text = text_of(data, empty)
    if not markup.is_markup(text):
        mark = _separator(text, known)
        table = replace(empty, decimal="." if mark == "," else None)
        return [Source(table, _records(text, mark, empty.path), is_text=True)], {}
    sheets = markup.markup_sheets(text, empty.path)
    if markup.is_spreadsheet_xml(text):
        return _chosen(sheets, replace(empty, decimal="."))
    if len(sheets) == 1:
        return [Source(empty, text_rows(sheets[0], empty.path))], {}
    return _chosen(sheets, empty)


def _chosen(sheets: list[Sheet], empty: Table) -> tuple[list[Source], dict[str, str]]:
    """The sheets that the planner chose, or else the visible ones; and why others are not."""
    by_name: dict[str, Sheet] = {}
    for number, sheet in enumerate(sheets, start=1):
        name = printable(sheet.name)
        by_name[f"{name} ({number})" if name in by_name else name] = sheet
    chosen = (
        [] if empty.format.sheet else [n for n, sheet in by_name.items() if not sheet.is_hidden]
    )
    for wanted in empty.format.sheet or ():
        same = [name for name in by_name if name.strip().casefold() == wanted.casefold()]
        same = same or [n for n in by_name if fnmatchcase(n.casefold(), wanted.casefold())]
        if not same:
            message = f"{empty.setting('sheet')}: {unknown('sheet', wanted, by_name)}"
            raise refuse(message, source=str(empty.path))
        chosen += same
    sources = [
        Source(
            replace(empty, sheet=name, notes=list(empty.notes)),
            text_rows(by_name[name], empty.path),
        )
        for name in dict.fromkeys(chosen)
    ]
    why = "not chosen" if empty.format.sheet else "hidden"
    return sources, {name: why for name in by_name if name not in chosen}


def _separator(text: str, known: set[str]) -> str:
    """The separator that gives the best header."""

    def best_row(mark: str) -> tuple[int, ...]:
        rows = csv.reader(_lines(text), delimiter=mark, skipinitialspace=True)
        try:
            return max(((*merit(row, known), len(row)) for row in islice(rows, TOP)), default=())
        except csv.Error:
            return ()

    return max(",;\t|", key=best_row)


def _lines(text: str) -> Iterator[str]:
    """`StringIO` would take four bytes for each character."""
    for line in re.finditer(r".*\n|.+", text):
        if line.end() - line.start() > _LONGEST:
            raise csv.Error
        yield line[0]


def _records(text: str, mark: str, path: Path) -> Rows:
    """The rows of a text. A marker after its end shows a quote that never closes."""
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
