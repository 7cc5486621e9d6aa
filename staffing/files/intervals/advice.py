"""Settings that name columns and rows, written so that a planner can paste them."""

import shlex
from collections.abc import Iterable

from staffing.files.tables.table import Table, plain
from staffing.files.text import to_toml
from staffing.model.core.errors import some


def listed(table: Table, columns: Iterable[int], most: int = 8) -> str:
    """Return the headings of some columns, in quotes."""
    return some([table.account.name(column) for column in dict.fromkeys(columns)], most)


def name_of(table: Table, column: int) -> str:
    """Return what a setting calls a column: its heading, or its number if that would not do."""
    heading = table.header[column]
    is_usable = table.header.count(heading) == 1 and heading[:1] not in ("", "-")
    return heading if is_usable else str(column + 1)


def naming(table: Table, key: str, *columns: int) -> str:
    """Return the setting `key` with these columns as its value."""
    names = [name_of(table, column) for column in columns]
    if table.settings == "--":
        return " ".join(table.setting(key, shlex.quote(name)) for name in names)
    return f"{table.setting(key)} = {to_toml(names[0] if len(names) == 1 else names)}"


def keeping(table: Table, column: int, value: str) -> str:
    """Return the setting that keeps only the rows with a value in a column."""
    name = name_of(table, column)
    if table.settings == "--":
        return table.setting("where", shlex.quote(f"{name}={value}"))
    key = plain(name) if plain(name).isascii() and plain(name) else to_toml(name)
    return f"{table.setting('where')} = {{ {key} = {to_toml(value)} }}"
