"""The options of commands that read a table of calls by interval."""

from dataclasses import replace
from functools import wraps
from typing import Annotated, Any

import typer

from staffing.cli.common import as_flags, assignment
from staffing.cli.options import Command, keyword, with_signature
from staffing.model.core.errors import InputError, refuse

# For each key of a table: the type of its flag, the word for its value, and its help.
_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "sheet": (list[str], "NAME", "A workbook's sheet; * stands for any text. May be repeated."),
    "start_column": (list[str], "NAME", "The start's column. Repeat it for a date and a time."),
    "type_column": (str, "NAME", "The call type's column."),
    "volume_column": (list[str], "NAME", "The volume's column. Repeat it in a wide table."),
    "handle_time_column": (list[str], "NAME", "The handle time's column. Repeat it for its parts."),
    "handle_time_kind": (str, "KIND", "What a row's handle time is: mean or total."),
    "handle_time_unit": (str, "UNIT", "Of bare handle times: ms, s, min, h or d."),
    "where": (list[str], "COLUMN=VALUE", "Keep only such rows. May be repeated."),
    "interval": (str, "DURATION", "The time that one row covers."),
    "date_order": (str, "ORDER", "dmy, mdy or ymd."),
    "year": (int, "YEAR", "Of dates that have none."),
    "time_zone": (str, "ZONE", "The center's, such as Europe/Berlin."),
    "decimal": (str, "MARK", "The decimal mark: a point or a comma."),
    "encoding": (str, "NAME", "Of text that is not Unicode, such as cp1250."),
    "gaps": (str, "RULE", "For missing volumes: zero or interpolate."),
    "duplicates": (str, "RULE", "For rows of the same interval: sum, mean, first or last."),
    "negatives": (str, "RULE", "For negative volumes: zero or gap."),
}


def with_table_options(command: Command) -> Command:
    """Add the options on tables to a command, which gets those given as `table_keys`."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        keys = {key: value for key in _OPTIONS if (value := arguments.pop(key)) not in (None, [])}
        where: dict[str, list[str]] = {}
        for text in keys.get("where", ()):
            column, _ = assignment(text, "--where", "Channel=voice")
            where.setdefault(column, []).append(text.partition("=")[2])
        try:
            command(**arguments, table_keys=keys | ({"where": where} if where else {}))
        except InputError as error:  # an entry of a list is no place that a flag has
            short = (
                replace(m, key=m.key[:1]) if m.key and m.key[0] in keys else m
                for m in error.mistakes
            )
            with as_flags(*_OPTIONS):
                raise InputError(*short) from None

    added = []
    for key, (kind, metavar, meaning) in _OPTIONS.items():
        option = typer.Option(f"--{key}".replace("_", "-"), metavar=metavar, help=meaning)
        added.append(keyword(key, Annotated[kind | None, option]))
    return with_signature(run, without="table_keys", added=added)


def need_no_table(table_keys: dict[str, Any], fix: str) -> None:
    """Refuse options about a table, for a command that was given no table."""
    for key in table_keys:
        raise refuse(f"this is about a table, and there is none; {fix}", key)
