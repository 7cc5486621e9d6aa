"""The account of a table: what became of each column, row and sheet, and how to say it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import polars as pl

from staffing.model.core.errors import some

_ROWS_SHOWN = 5
_COLUMNS_SHOWN = 30

# The reasons that the reader gives, as they follow "3 rows".
_WORDING = {
    "title": "above the header",
    "units": "with units",
    "repeated header": "with a repeated header",
    "total": "with a total",
    "remark": "with a remark",
    "damaged": "with too few or too many cells",
}


@dataclass
class Account:
    """What was used of one table and what was not. The reader starts it, and callers add to it.

    Attributes
    ----------
    source
        The file, and the sheet if there is one.
    header
        The headings. Columns go by their position in it.
    unnamed
        The columns that have values but no heading, also those to the right of the table.
    roles
        What each column was used as.
    rows
        The numbers in the file of the rows that were left out, by the reason.
    sheets
        Why each of the workbook's other sheets was not read. Only its first table has them.
    warnings
        Sentences about unused columns that may change the answer, by column.
    """

    source: str = ""
    header: list[str] = field(default_factory=list)
    roles: dict[int, list[str]] = field(default_factory=dict)
    rows: dict[str, pl.Series] = field(default_factory=dict)
    sheets: dict[str, str] = field(default_factory=dict)
    warnings: dict[int, str] = field(default_factory=dict)
    unnamed: list[int] = field(default_factory=list)

    def use(self, column: int, role: str) -> None:
        """Record that a column was used. `role` is a noun, such as "arrival" or "handle time"."""
        roles = self.roles.setdefault(column, [])
        if role not in roles:
            roles.append(role)

    def leave_out(self, reason: str, rows: pl.Series | Iterable[int]) -> None:
        """Record rows that were left out. A row keeps the first reason that it was given.

        Parameters
        ----------
        reason
            Words that follow both "1 row" and "3 rows", such as "with an outbound call".
        rows
            Their numbers in the file, as in `Table.rows`.
        """
        numbers = pl.Series("row", rows if isinstance(rows, pl.Series) else list(rows))
        numbers = numbers.cast(pl.Int64).drop_nulls().unique()
        for earlier in self.rows.values():
            numbers = numbers.filter(~numbers.is_in(earlier.implode()))
        if len(numbers):
            self.rows[reason] = pl.concat([self.rows.get(reason, numbers[:0]), numbers]).sort()

    def warn(self, column: int, looks_like: str, fix: str) -> None:
        """Warn of a column that may change the answer, unless it is used in the end.

        Parameters
        ----------
        looks_like
            What it seems to hold, such as "a wrap-up time".
        fix
            What would use it, such as "add --column wrap=ACW".
        """
        self.warnings[column] = (
            f"{self.name(column)} looks like {looks_like}, but was not used. To use it, {fix}."
        )

    @property
    def unused(self) -> list[int]:
        """The columns that have a heading and no role."""
        return [n for n, heading in enumerate(self.header) if heading and n not in self.roles]

    @property
    def counts(self) -> dict[str, int]:
        """How many rows were left out for each reason."""
        return {reason: len(rows) for reason, rows in self.rows.items()}

    def name(self, column: int) -> str:
        """Return a column's heading in quotes, or its number if it has no other name."""
        heading = self.header[column] if column < len(self.header) else ""
        return f"column {column + 1}" if heading in ("", str(column + 1)) else f'"{heading}"'

    def used_sentences(self) -> list[str]:
        """Return which columns were used, and as what."""
        columns: dict[str, list[str]] = {}
        for column, roles in sorted(self.roles.items()):
            columns.setdefault(" and ".join(roles), []).append(self.name(column))
        parts = [f"{some(names, _COLUMNS_SHOWN)} as {role}" for role, names in columns.items()]
        return [f"Columns used: {'; '.join(parts)}."] if parts else []

    def unused_sentences(self) -> list[str]:
        """Return which columns and sheets were not used."""
        sentences = []
        unused = sorted({*self.unused, *self.unnamed} - self.roles.keys())
        if names := list(map(self.name, unused)):
            sentences.append(f"Columns not used: {some(names, _COLUMNS_SHOWN)}.")
        if sheets := [f'"{name}" ({why})' for name, why in self.sheets.items()]:
            sentences.append(f"Sheets not used: {some(sheets, _COLUMNS_SHOWN)}.")
        return sentences

    def row_sentences(self) -> list[str]:
        """Return which rows were left out, with a sentence for each reason."""
        return [
            f"Left out {len(rows):,} {'row' if len(rows) == 1 else 'rows'} "
            f"{worded(reason)}: {row_numbers(rows)}."
            for reason, rows in self.rows.items()
        ]

    def warning_sentences(self) -> list[str]:
        """Return the warnings about columns that are still unused."""
        return [f"Warning: {text}" for n, text in self.warnings.items() if n not in self.roles]

    def sentences(self) -> list[str]:
        """Return the whole account."""
        return [
            *self.used_sentences(),
            *self.unused_sentences(),
            *self.row_sentences(),
            *self.warning_sentences(),
        ]


def worded(reason: str) -> str:
    """Return a reason for leaving rows out, as it follows "3 rows"."""
    return _WORDING.get(reason, reason)


def row_numbers(rows: pl.Series | Sequence[int]) -> str:
    """Return the first few of some rows, as in "rows 2, 3, 5, 8, 13 and 40 more"."""
    first = ", ".join(map(str, rows[:_ROWS_SHOWN]))
    more = f" and {len(rows) - _ROWS_SHOWN:,} more" if len(rows) > _ROWS_SHOWN else ""
    return f"{'row' if len(rows) == 1 else 'rows'} {first}{more}"


def sentences_of(accounts: Sequence[Account]) -> list[str]:
    """Return the accounts of several tables.

    What is not true of all is said with its file or sheet.
    """
    told = [account.sentences() for account in accounts]
    shared = [text for first in told[:1] for text in first if all(text in other for other in told)]
    if len(accounts) > 1:  # rows are rows of one table, even if their numbers agree
        shared = [text for text in shared if text not in accounts[0].row_sentences()]
    return shared + [
        f"{account.source}: {text}"
        for account, sentences in zip(accounts, told, strict=True)
        for text in sentences
        if text not in shared
    ]
