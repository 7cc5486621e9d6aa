"""A table that has been read: its cells as text, and where each came from."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import polars as pl

from staffing.files.tables.account import Account
from staffing.model.core.errors import InputError, printable, refuse, shown, unknown
from staffing.model.options.tables import TableFormat

# How the planner gives settings: as flags, as a job's keys, as arguments in Python, or not at all.
Settings = Literal["--", "forecast.", "people.", ""] | None

_NOTHING = r"(?i)^(\?|-+|–|—|n/?a|nan|null|none|#n/[ad]|#nv|#¡?div/0!)$"  # noqa: RUF001


def plain(heading: str) -> str:
    """Return a name without its case, accents, spaces and punctuation, for comparing."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading.casefold())))


def bare(heading: str) -> str:
    """Return a name as `plain` does, and without a remark in brackets, such as a unit."""
    return plain(re.sub(r"[(\[][^()\[\]]*[)\]]", "", heading))


def spelt_as(text: str, names: Iterable[str]) -> str:
    """Return the name that the text stands for, whatever its case and spaces, or else the text."""
    alike = [name for name in names if name.casefold().split() == text.casefold().split()]
    return alike[0] if len(alike) == 1 else text


def phrases(text: str) -> list[str]:
    """Return a long list of headings or words, written with commas."""
    return [phrase.strip() for phrase in text.split(",")]


def setting(settings: Settings, key: str, value: object = None) -> str:
    """Return a setting as the planner would write it."""
    if settings == "--":
        return f"--{key.replace('_', '-')}" + ("" if value is None else f" {value}")
    return f"{settings or ''}{key}" + ("" if value is None else f" = {shown(value)}")


@dataclass(frozen=True)
class Table:
    """The cells of a text file or a sheet, with their headings and places in the file.

    Columns go by their position in `header`. Cells are trimmed, and an empty one is null.
    """

    path: Path
    sheet: str | None
    header: list[str]
    header_row: int  # 0 if the file has none
    rows: pl.Series  # each row's number in the file
    cells: pl.DataFrame
    format: TableFormat
    settings: Settings = None
    decimal: str | None = None  # the mark that this kind of file has, unless its cells tell
    above: list[str] = field(default_factory=list)  # the row just above the header
    units: dict[int, str] = field(default_factory=dict)  # of time, from a row below the header
    left_out: dict[str, int] = field(default_factory=dict)  # rows, by what they are
    notes: list[str] = field(default_factory=list)  # what had to be assumed; parsers add to it
    account: Account = field(default_factory=Account)  # shared by all copies of the table

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def source(self) -> str:
        """The file and the sheet, as messages name them."""
        return printable(str(self.path)) + ("" if self.sheet is None else f', sheet "{self.sheet}"')

    def text(self, column: int) -> pl.Series:
        """Return a column's cells."""
        return self.cells.to_series(column)

    def filled(self, column: int) -> pl.Series:
        """Return the cells, with null also for marks such as `?` and `N/A`."""
        return self.without_marks(self.text(column))

    @staticmethod
    def without_marks(cells: pl.Series) -> pl.Series:
        """Return some cells with null for marks such as `?` and `N/A`."""
        return cells.set(cells.str.contains(_NOTHING).fill_null(False), None)

    def find(self, *names: str) -> int | None:
        """Return the column that has the first of these headings, however it is spelt."""
        for spelling in (plain, bare):
            headings = list(map(spelling, self.header))
            for name in filter(None, map(plain, names)):
                if headings.count(name) > 1:
                    second = headings.index(name, headings.index(name) + 1)
                    fix = "two columns have this heading; remove or rename one"
                    raise self.refuse(fix, None, second)
                if name in headings:
                    return headings.index(name)
        return None

    def named(self, name: str, key: str) -> int:
        """Return the column that the setting `key` names, by heading or by number from 1."""
        if self.header.count(name) == 1:
            return self.header.index(name)
        if name.isascii() and name.isdigit():
            if not 1 <= int(name) <= len(self.header):
                fix = f"there is no column {name}; give a number from 1 to {len(self.header)}"
                raise self.refuse(f"{self.setting(key)}: {fix}, or a heading")
            return int(name) - 1
        if (column := self.find(name)) is None:
            known = filter(None, self.header)
            raise self.refuse(f"{self.setting(key)}: {unknown('column', name, known)}")
        return column

    def with_plain_spaces(self) -> "Table":
        """Return the table with an ordinary space for each one of another kind."""
        return replace(self, cells=self.cells.select(pl.all().str.replace_all(r"\s", " ")))

    def keeping(self, is_kept: pl.Series) -> "Table":
        """Return the table with only the marked rows. Nothing is entered in the account."""
        return replace(self, rows=self.rows.filter(is_kept), cells=self.cells.filter(is_kept))

    def without(self, is_out: pl.Series, reason: str) -> "Table":
        """Return the other rows. Those that go are entered in the account, with `reason`."""
        is_out = is_out.fill_null(False)
        self.account.leave_out(reason, self.rows.filter(is_out))
        return self.keeping(~is_out) if is_out.any() else self

    def where(self, values: Mapping[str, Sequence[str]]) -> "Table":
        """Return the rows that have one of the values under each heading.

        The rest count as left out.
        """
        table = self
        left_out = Counter(self.left_out)
        for heading, wanted in values.items():
            cells = table.text(column := self.named(heading, "where"))
            is_kept = cells.str.to_lowercase().is_in([v.lower() for v in wanted]).fill_null(False)
            if not is_kept.any():
                known = cells.drop_nulls().unique(maintain_order=True)
                fix = f"{self.setting('where')}: {unknown('value', ', '.join(wanted), known)}"
                raise self.refuse(fix, None, column)
            left_out[f'another "{self.header[column]}"'] += int((~is_kept).sum())
            self.account.use(column, "a filter")
            table = table.without(~is_kept, f'with another "{self.header[column]}"')
        return replace(table, left_out=dict(+left_out))

    def setting(self, key: str, value: object = None) -> str:
        """Return a setting as the planner would write it for this table."""
        return setting(self.settings, key, value)

    def settle(self, key: str, values: Iterable[object], otherwise: str) -> str:
        """Return the fix for a doubt: a setting, or `otherwise` where there are no settings."""
        if self.settings is None:
            return otherwise
        first, *others = values
        written = [str(v) if self.settings == "--" else shown(v) for v in others]
        return "set " + " or ".join([self.setting(key, first), *written])

    def note(self, text: str) -> None:
        """Record a sentence on what had to be assumed, once."""
        if text not in self.notes:
            self.notes.append(text)

    def refuse(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        """Return an error that names the place in the file. Without `row`, it is the header."""
        place = f", row {row or self.header_row}" if row or self.header_row else ""
        if column is not None:
            heading = self.header[column]
            has_name = heading not in ("", str(column + 1))
            place += f', column "{heading}"' if has_name else f", column {column + 1}"
        return refuse(message, source=f"{self.source}{place}")

    def forbid(self, is_bad: pl.Series, column: int, message: str) -> None:
        """Refuse the first cell that is bad. `{}` in the message stands for it."""
        if len(bad := is_bad.fill_null(False).arg_true()):
            cell = self.text(column)[bad[0]]
            message = message.replace("{}", "an empty cell" if cell is None else shown(cell), 1)
            more = f" ({len(bad):,} rows are like this)" if len(bad) > 1 else ""
            raise self.refuse(message + more, self.rows[bad[0]], column)
