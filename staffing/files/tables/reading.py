"""The one reader of tables: text files and workbooks, with whatever stands around the data."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain, islice, zip_longest
from pathlib import Path

import polars as pl

from staffing.files.tables import FORMULA
from staffing.files.tables.account import Account
from staffing.files.tables.damage import without_damaged
from staffing.files.tables.formulas import UNSAVED_FIX, check_formulas
from staffing.files.tables.header import (
    TOP,
    Header,
    Recogniser,
    find_header,
    guess_header,
    known_headings,
    words,
)
from staffing.files.tables.sheets import UNSAVED
from staffing.files.tables.sources import Source, sources_in
from staffing.files.tables.table import Settings, Table
from staffing.files.tables.tidying import tidied, without_side_notes
from staffing.model.core import sizes
from staffing.model.core.errors import LINE_BREAKS, UNPRINTABLE, InputError, printable, refuse
from staffing.model.options.tables import TableFormat

_BATCH = 200_000  # cells that are held as Python's strings at a time
_SPACE = " \t\n\xa0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"


def read_tables(
    path: Path,
    headings: Collection[str],
    format: TableFormat | None = None,
    settings: Settings = None,
    names: Collection[str] = (),
    lenient: bool = False,
    recognise: Recogniser | None = None,
    values: Collection[str] = (),
) -> list[Table]:
    """Read a text file's table, or that of each sheet with one of `headings`.

    Titles, empty rows, repeated headers, totals and footnotes are left out, and entered in each
    table's account.

    Parameters
    ----------
    headings
        The header is the row near the top that has most of these. If one is a number, which names
        a column by its place, the table need have no header.
    format
        What the planner has said about the file.
    settings
        How the planner gives settings, for the advice in messages.
    names
        A row that begins with one of these is no total.
    lenient
        Leave out a few damaged rows, where otherwise the first is refused.
    recognise
        Gives the headings of a kind of file that has no header row, from its first rows.
    values
        A row with one of these in any cell is neither a total nor a remark.
    """
    known = known_headings(headings)
    is_numbered = any(heading.isdigit() for heading in headings)
    empty = Table(path, None, [], 1, pl.Series(), pl.DataFrame(), format or TableFormat(), settings)
    sources, unused = sources_in(empty, known)
    tops = [[list(map(_trimmed, row)) for row in islice(source.rows, TOP)] for source in sources]
    headers = [find_header(top, known, recognise) for top in tops]
    if not any(headers):
        headers = [guess_header(top, is_numbered) for top in tops]
    tables = []
    for source, top, header in zip(sources, tops, headers, strict=True):
        if header:
            tables.append(_table(source, top, header, names, values, lenient))
        if source.table.sheet is not None and any(map(any, top)) and not (header and tables[-1]):
            unused[source.table.sheet] = "no rows" if header else "no known heading"
    if not tables:
        raise _no_header(empty, headings, list(chain.from_iterable(tops)), unused)
    if not any(tables):
        raise tables[0].refuse("there are no rows below the header; add them")
    tables = list(filter(None, tables))
    tables[0].account.sheets.update(unused)
    return tables


def _table(
    source: Source,
    top: list[list[str]],
    header: Header,
    names: Collection[str],
    values: Collection[str],
    lenient: bool,
) -> Table:
    """The table below a source's header, without the rows that are no data."""
    account = Account(source.table.source)
    account.leave_out("title", [n + 1 for n in range(header.first) if any(top[n])])
    header_rows = top[header.first : header.end]
    table = replace(
        source.table,
        header=[" ".join(_unescaped(cell).split()) for cell in header.headings],
        header_row=header.end,
        above=top[header.first - 1] if header.first and len(header_rows) == 1 else [],
        account=account,
    )
    table, lengths = _filled(table, chain(top[header.end :], source.rows))
    if not header_rows:
        table = replace(table, header=[name or str(n + 1) for n, name in enumerate(table.header)])
    table = tidied(table, names, header_rows, values)
    if source.is_text and not header.is_recognised:
        lengths = lengths.gather(table.rows - header.end - 1)
        table = without_damaged(table, lengths, len(header.headings), lenient)
    table = without_side_notes(table)
    check_formulas(table, lenient)
    return table


def _no_header(
    empty: Table, headings: Collection[str], rows: list[list[str]], unused: dict[str, str]
) -> InputError:
    """The refusal of a file in which no header was found."""
    if any(UNSAVED in row for row in rows):
        return refuse(UNSAVED_FIX, source=str(empty.path))
    widest = max(rows, key=words, default=[])
    wanted = ", ".join(f'"{name}"' for name in list(headings)[:3])
    seen = f" (it has {', '.join(filter(None, widest))[:120]})" if words(widest) else ""
    fix = "add a header row"
    if empty.settings is not None:
        fix += ", or name the columns by their headings or numbers"
    if hidden := [name for name, why in unused.items() if why == "hidden"]:
        fix += f'; or show the hidden sheet "{hidden[0]}", if the table is there'
    return refuse(f"no row has a heading such as {wanted}{seen}; {fix}", source=str(empty.path))


def _filled(table: Table, rows: Iterable[list[str]]) -> tuple[Table, pl.Series]:
    """The table with its rows and as wide as the widest, and how many cells each row had."""
    parts = []
    lengths = pl.Series(dtype=pl.Int32)
    rows = iter(rows)
    width = len(table.header)
    while batch := list(islice(rows, max(_BATCH // max(width, 50), 1))):
        lengths.append(pl.Series(list(map(len, batch)), dtype=pl.Int32))
        width = max(width, *map(len, batch))
        for limit, found, what in (
            (sizes.TABLE_ROWS, len(lengths), "rows"),
            (sizes.TABLE_COLUMNS, width, "columns"),
            (sizes.TABLE_CELLS, len(lengths) * width, "cells"),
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
        cells.replace_column(n, _cleaned(cells.to_series(n)))
    numbers = pl.int_range(len(lengths), eager=True).alias("row") + table.header_row + 1
    header = table.header + [""] * (width - len(table.header))
    return replace(table, header=header, rows=numbers, cells=cells), lengths


def _cleaned(cells: pl.Series) -> pl.Series:
    """Trimmed, on one line, with nothing that a terminal would obey, and null if empty."""
    if cells.str.contains(UNPRINTABLE).any():
        cells = cells.str.replace_all(LINE_BREAKS, " ").str.replace_all(UNPRINTABLE, "")
    cells = cells.str.strip_chars(_SPACE).rechunk()
    if cells.str.starts_with("'").any():
        cells = cells.str.replace(f"^'({FORMULA.pattern})", "$1")
    return cells.set((cells == "").fill_null(False), None)


def _trimmed(cell: str) -> str:
    return printable(cell).strip(_SPACE)


def _unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell
