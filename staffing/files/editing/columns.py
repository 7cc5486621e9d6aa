"""What each column of an export was read as, and the options that correct it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from staffing.files.history.histories import HISTORY_ROLES
from staffing.files.history.logs.headers import LOG_COLUMNS
from staffing.files.history.reading import tables_in
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import Table
from staffing.model.core.errors import InputError, refuse, unknown
from staffing.model.options.fit import FitOptions
from staffing.model.options.tables import TableFormat

Layout = Literal["calls", "intervals"]  # what one row stands for

_EXAMPLES = 3
_OPTIONS = {
    "start": "start_column",
    "call type": "type_column",
    "volume": "volume_column",
    "handle time": "handle_time_column",
}
_FIGURES = ("abandoned", "abandonment", "service_level", "wait", "agents")
_WORDS = {
    "arrival": "Time of arrival",
    "type": "Call type",
    "start": "Date or time",
    "volume": "Number of calls",
    "abandoned": "Calls abandoned",
    "abandonment": "Share abandoned",
    "talk": "Talk time",
    "hold": "Hold time",
    "wrap": "Wrap-up time",
    "duration": "Length of the whole call",
    "answer": "Time of answer",
    "end": "Time of end",
    "wrap_end": "End of wrap-up",
    "id": "Call ID",
    "parent_id": "ID of the first leg",
}


@dataclass(frozen=True)
class Role:
    """Something that a column may hold. `takes_several` says whether several columns may."""

    name: str
    words: str
    takes_several: bool


@dataclass(frozen=True)
class Column:
    """A column of an export.

    Attributes
    ----------
    heading
        Its heading, or its number from 1 if that alone tells it from the others.
    examples
        Its first values.
    role
        What it was read as, or an empty text if it was not used.
    """

    heading: str
    examples: list[str]
    role: str


def roles_for(layout: Layout, is_history: bool = True) -> list[Role]:
    """Return what the columns of a log, of a history or of a forecast may hold."""
    names = list(LOG_COLUMNS) if layout == "calls" else [*_OPTIONS, *_FIGURES * is_history]
    return [
        Role(
            name,
            _WORDS.get(name, name.replace("_", " ").capitalize()),
            layout == "intervals" and name in ("start", "volume", "handle time"),
        )
        for name in names
    ]


def role_options(roles: Mapping[str, Sequence[str]], layout: Layout) -> dict[str, Any]:
    """Return the options of `fit` that give each role its columns. A role may also have none."""
    known = {role.name: role for role in roles_for(layout)}
    options: dict[str, Any] = {}
    for name, headings in roles.items():
        if name not in known:
            raise refuse(unknown("role", name, known), source="roles")
        if len(headings) > 1 and not known[name].takes_several:
            raise refuse(f'"{name}" takes one column; choose one', source="roles")
        if layout == "calls" or name in HISTORY_ROLES.keys() - _OPTIONS.keys():
            options.setdefault("columns", {})[name] = headings[0] if headings else "none"
        elif headings:
            options[_OPTIONS[name]] = list(headings) if known[name].takes_several else headings[0]
    return options


def columns_of(path: Path, options: Mapping[str, Any], used: Mapping[str, str]) -> list[Column]:
    """Return a file's columns, with their roles in `used`. One that is no table has none."""
    if (table := _first_table(path, options)) is None:
        return []
    columns = []
    for position, heading in enumerate(table.header):
        is_named = heading and table.header.count(heading) == 1
        role = used.get(heading, "").partition(" and ")[0]
        columns.append(
            Column(
                heading if is_named else str(position + 1),
                table.text(position).drop_nulls().head(_EXAMPLES).to_list(),
                role.replace(" ", "_") if role == "service level" else role,
            )
        )
    return columns


def _first_table(path: Path, options: Mapping[str, Any]) -> Table | None:
    with suppress(InputError):
        return tables_in(path, FitOptions.from_dict(dict(options)))[0]
    with suppress(InputError):  # none of its headings is known
        saved = {key: options[key] for key in TableFormat.model_fields if key in options}
        return read_tables(path, ["1"], TableFormat.from_dict(saved), "--", lenient=True)[0]
    return None
