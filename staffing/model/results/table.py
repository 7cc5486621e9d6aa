"""A table of results, from which CSV files, workbooks and data frames are all made."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from staffing.model.core.errors import refuse, unknown

if TYPE_CHECKING:
    from polars import DataFrame

Kind = Literal["text", "whole", "number", "share", "flag", "money", "seconds"]
Columns = list[tuple[str, Kind]]  # not a dict, as a group may have the name of another column

_PYTHON_TYPES = {
    "text": str,
    "whole": int,
    "number": float,
    "share": float,
    "flag": bool,
    "money": float,
    "seconds": float,
}


@dataclass(frozen=True)
class Sheet:
    """A table, with a heading and a kind of value for each column."""

    columns: Columns
    rows: Sequence[Sequence[Any]]

    @property
    def header(self) -> list[str]:
        """The headings of the columns."""
        return [name for name, _ in self.columns]


def columns(**kinds: Kind) -> Columns:
    """Return columns with these headings and kinds, in this order."""
    return list(kinds.items())


def of_records(records: Iterable[Any], **kinds: Kind) -> Sheet:
    """Return a table with a row for each record, and a column for each attribute named."""
    rows = [[getattr(record, name) for name in kinds] for record in records]
    return Sheet(columns(**kinds), rows)


def frame(tables: Mapping[str, Callable[[Any], Sheet]], name: str, record: Any) -> "DataFrame":
    """Return one of a record's tables as a polars data frame.

    Parameters
    ----------
    tables
        The function that makes each table from the record, by the table's name.
    name
        The table that the user asked for.
    record
        The result, comparison or sweep.
    """
    import polars  # slow to load

    if name not in tables:
        raise refuse(unknown("table", name, tables), source="name")
    sheet = tables[name](record)
    schema: dict[str, type] = {}
    for heading, kind in sheet.columns:
        while heading in schema:
            heading += "_"
        schema[heading] = _PYTHON_TYPES[kind]
    return polars.DataFrame([tuple(row) for row in sheet.rows], schema, orient="row")
