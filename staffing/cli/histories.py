"""The options of the commands that read logs or histories: `fit` and `forecast`."""

from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from staffing.cli.common import as_flags, assignment, share_value
from staffing.cli.options import Command, keyword, with_signature
from staffing.cli.tables import with_table_options
from staffing.model.core.errors import InputError, Mistake, refuse
from staffing.model.options.fit import EVERY_TYPE, FitOptions

HistoryFiles = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Call logs, or histories by interval.")
]

# The options of `staffing.fit` whose flags are spelt differently.
_FLAGS = {"types": "type", "columns": "column", "outcomes": "outcome", "directions": "direction"}


def option(metavar: str, meaning: str, *flag: str) -> Any:
    """Return an option that takes a value."""
    return typer.Option(*flag, metavar=metavar, help=meaning)


def either(flags: str, meaning: str) -> Any:
    """Return an option that is on or off."""
    return typer.Option(flags, help=meaning, show_default=False)


_OPTIONS: dict[str, tuple[Any, Any]] = {
    "types": (list[str], option("NAME=A,B", "Join or rename types. May be repeated.", "--type")),
    "hours": (str, option("FROM-TO", "Such as 08:00-18:00.")),
    "since": (str, option("DATE", "The first day to use.")),
    "until": (str, option("DATE", "The last.")),
    "skip": (list[str], option("DATE", "Leave it out. May be repeated.")),
    "keep_strays": (bool, either("--keep-strays", "Let a stray call open a night or a weekday.")),
    "period": (str, option("DURATION", "Of the job; else 30min.")),
    "pooled": (bool, either("--pooled/--separate", "One group for all types, or one for each.")),
    "handle_time": (list[str], option("[TYPE=]DURATION", "The mean, in place of a fitted one.")),
    "patience": (list[str], option("[TYPE=]DURATION", "Likewise.")),
    "cost": (str, option("RATE", "Of an agent, such as 22/h.")),
    "target": (str, option("SHARE", "The service level to reach.")),
    "within": (str, option("DURATION", "Its threshold.")),
    "columns": (
        list[str],
        option("ROLE=HEADER", "As in wait=Delay or wait=7. May be repeated.", "--column"),
    ),
    "outcomes": (
        list[str],
        option("WORD=MEANING", "It is answered, abandoned, diverted or skip.", "--outcome"),
    ),
    "directions": (
        list[str],
        option("WORD=keep|skip", "Whether calls of that direction count.", "--direction"),
    ),
    "fold": (bool, either("--fold/--no-fold", "Rows that share an id are one call, or not.")),
    "wait_unit": (str, option("UNIT", "Of bare waits: ms, s, min, h or d.")),
    "balking": (
        bool,
        either("--balking/--no-balking", "Hang-ups without a wait balked, or are left out."),
    ),
}


def with_history_options(command: Command) -> Command:
    """Add these options and those on tables to a command, which gets them as `history_keys`."""

    @wraps(command)
    def run(table_keys: dict[str, Any], **arguments: Any) -> None:
        keys = _as_keys({name: arguments.pop(name) for name in _OPTIONS})
        try:
            command(**arguments, history_keys=table_keys | keys)
        except InputError as error:
            with as_flags(*FitOptions.model_fields, *_FLAGS.values()):
                raise InputError(*map(_at_flag, error.mistakes)) from None

    added = [keyword(name, Annotated[kind | None, flag]) for name, (kind, flag) in _OPTIONS.items()]
    added.append(keyword("table_keys", dict[str, Any]))
    return with_table_options(with_signature(run, without="history_keys", added=added))


def _as_keys(flags: dict[str, Any]) -> dict[str, Any]:
    """Return the flags' values as the options of `staffing.fit`."""
    joined = _pairs(flags["types"], "--type", "sales=new,renewal")
    return flags | {
        "types": {name: members.split(",") for name, members in joined.items()},
        "skip": [day.strip() for text in flags["skip"] or () for day in text.split(",")],
        "keep_strays": bool(flags["keep_strays"]),
        "handle_time": _means(flags["handle_time"], "--handle-time"),
        "patience": _means(flags["patience"], "--patience"),
        "target": flags["target"] and share_value(flags["target"]),
        "columns": _pairs(flags["columns"], "--column", "wait=Delay"),
        "outcomes": _pairs(flags["outcomes"], "--outcome", "voicemail=skip"),
        "directions": _pairs(flags["directions"], "--direction", "callback=skip"),
    }


def _pairs(texts: list[str] | None, flag: str, example: str) -> dict[str, str]:
    """Return a repeated flag's NAME=VALUE pairs, with each value as text."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        if (name := assignment(text, flag, example)[0]) in pairs:
            raise refuse(f'"{name}" is given twice; keep one', source=flag)
        pairs[name] = text.partition("=")[2].strip()
    return pairs


def _means(texts: list[str] | None, flag: str) -> dict[str, str]:
    """Return a flag's means by call type. One without a name is for every type."""
    named = [text if "=" in text else f"{EVERY_TYPE}={text}" for text in texts or ()]
    return _pairs(named, flag, "sales=4min")


def _at_flag(mistake: Mistake) -> Mistake:
    """Return a mistake in an option with its flag as its only place. One in a file stays."""
    if mistake.source and mistake.source not in FitOptions.model_fields:
        return mistake
    name = mistake.source or str(next(iter(mistake.key), ""))
    return replace(mistake, key=(), source=_FLAGS.get(name, name))
