"""CSV, written so that spreadsheets open it safely, and read as they save it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from staffing.files.text import read_text
from staffing.model.errors import InputError, refuse

_FORMULA = re.compile(r"'*[=+\-@]")
_TOTALS = ("total", "totals", "sum", "grand total")


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    header_row: int
    rows: dict[int, list[str]]  # by their number in the file, each as long as the header

    def column(self, name: str) -> int | None:
        names = [cell.casefold() for cell in self.header]
        return names.index(name) if name in names else None

    def refuse(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        place = f", row {row or self.header_row}"
        place += "" if column is None else f', column "{self.header[column]}"'
        return refuse(message, source=f"{self.path}{place}")


def write_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    text = io.StringIO()
    for row in (header, *rows):
        cells = [f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in row]
        csv.writer(text).writerow(cells)
    # Excel needs the mark to read anything beyond ASCII.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def read_table(path: Path, headings: Sequence[str]) -> Table:
    """The header is the first row with one of `headings`. Empty rows and a total are left out."""
    text = read_text(path, fallback="cp1252")
    found = [table for mark in ",;\t" if (table := _split(path, text, mark, headings))]
    if not found:
        names = " or ".join(f'"{name}"' for name in headings)
        raise refuse(f"no row has a column named {names}; add a header row", source=str(path))
    table = max(found, key=lambda one: len(one.header))
    if not table.rows:
        raise table.refuse("there are no rows below the header; add them")
    for number, cells in table.rows.items():
        if len(cells) > len(table.header):
            raise table.refuse("the row has more cells than the header; remove the extra", number)
    return table


def _split(path: Path, text: str, mark: str, headings: Sequence[str]) -> Table | None:
    try:
        lines = list(csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True))
    except csv.Error:
        return None
    rows = {n: cells for n, line in enumerate(lines, start=1) if (cells := _tidy(line))}
    first = next((n for n in rows if any(c.casefold() in headings for c in rows[n])), None)
    if first is None:
        return None
    header, body = rows[first], {n: cells for n, cells in rows.items() if n > first}
    if body and next(filter(None, last := body[max(body)])).casefold() in _TOTALS:
        is_name = "shift" in headings and sum(map(bool, last)) > 3  # a shift may be called "total"
        body = body if is_name else {n: cells for n, cells in body.items() if n < max(body)}
    padded = {n: cells + [""] * (len(header) - len(cells)) for n, cells in body.items()}
    return Table(path, header, first, padded)


def _tidy(line: list[str]) -> list[str]:
    cells = [cell.strip() for cell in line]
    while cells and not cells[-1]:
        cells.pop()
    return [cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell for cell in cells]
