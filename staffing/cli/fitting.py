"""The command that writes a job from logs or histories."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import staffing
from staffing.cli.common import as_flags, assignment, results_console, share_value
from staffing.cli.options import AsJson
from staffing.cli.tables import with_table_options
from staffing.files.atomic import check_writable
from staffing.files.results import to_json
from staffing.model.core.errors import InputError, Mistake, refuse
from staffing.model.options.fit import EVERY_TYPE, FitOptions
from staffing.report.fit import show_fit

# The options of `staffing.fit` whose flags are spelt differently.
_FLAGS = {"types": "type", "columns": "column", "outcomes": "outcome", "directions": "direction"}


def _option(metavar: str, meaning: str, *flag: str) -> Any:
    return typer.Option(*flag, metavar=metavar, help=meaning)


def _either(flags: str, meaning: str) -> Any:
    return typer.Option(flags, help=meaning, show_default=False)


@with_table_options
def fit(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Call logs, or histories by interval.")
    ],
    out: Annotated[Path | None, _option("DIR", "Write job.toml here.")] = None,
    as_json: AsJson = False,
    types: Annotated[
        list[str] | None, _option("NAME=A,B", "Join or rename types. May be repeated.", "--type")
    ] = None,
    days: Annotated[str | None, _option("DAYS", "Only these, such as Mon-Fri.", "--days")] = None,
    hours: Annotated[str | None, _option("FROM-TO", "Such as 08:00-18:00.")] = None,
    since: Annotated[str | None, _option("DATE", "The first day to fit.")] = None,
    until: Annotated[str | None, _option("DATE", "The last.")] = None,
    skip: Annotated[list[str] | None, _option("DATE", "Leave it out. May be repeated.")] = None,
    keep_strays: Annotated[
        bool, _either("--keep-strays", "Let a stray call open a night or a weekday.")
    ] = False,
    period: Annotated[str | None, _option("DURATION", "Of the job; else 30min.")] = None,
    one_day: Annotated[bool, _either("--one-day", "One average day, and not a week.")] = False,
    pooled: Annotated[
        bool | None, _either("--pooled/--separate", "One group for all types, or one for each.")
    ] = None,
    handle_time: Annotated[
        list[str] | None, _option("[TYPE=]DURATION", "The mean, in place of a fitted one.")
    ] = None,
    patience: Annotated[list[str] | None, _option("[TYPE=]DURATION", "Likewise.")] = None,
    cost: Annotated[str | None, _option("RATE", "Of an agent, such as 22/h.")] = None,
    target: Annotated[str | None, _option("SHARE", "The service level to reach.")] = None,
    within: Annotated[str | None, _option("DURATION", "Its threshold.")] = None,
    check: Annotated[
        list[Path] | None, _option("FILE", "Simulate its days beside what was observed.")
    ] = None,
    agents: Annotated[
        str | None, _option("N|FILE", "At work on those days, where FILE does not tell.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        _option("ROLE=HEADER", "As in wait=Delay or wait=7. May be repeated.", "--column"),
    ] = None,
    outcomes: Annotated[
        list[str] | None,
        _option("WORD=MEANING", "It is answered, abandoned, diverted or skip.", "--outcome"),
    ] = None,
    directions: Annotated[
        list[str] | None,
        _option("WORD=keep|skip", "Whether calls of that direction count.", "--direction"),
    ] = None,
    fold: Annotated[
        bool | None, _either("--fold/--no-fold", "Rows that share an id are one call, or not.")
    ] = None,
    wait_unit: Annotated[str | None, _option("UNIT", "Of bare waits: ms, s, min, h or d.")] = None,
    balking: Annotated[
        bool | None,
        _either("--balking/--no-balking", "Hang-ups without a wait balked, or are left out."),
    ] = None,
    *,
    table_keys: dict[str, Any],
) -> None:
    """Write a job from call logs or from histories by interval."""
    if out:
        check_writable(out)
    joined = _pairs(types, "--type", "sales=new,renewal")
    options: dict[str, Any] = {
        **table_keys,
        "types": {name: members.split(",") for name, members in joined.items()},
        "days": days and days.split(","),
        "skip": [day.strip() for text in skip or () for day in text.split(",")],
        "handle_time": _means(handle_time, "--handle-time"),
        "patience": _means(patience, "--patience"),
        "target": target and share_value(target),
        "agents": int(agents) if agents and agents.isdecimal() else agents,
        "columns": _pairs(columns, "--column", "wait=Delay"),
        "outcomes": _pairs(outcomes, "--outcome", "voicemail=skip"),
        "directions": _pairs(directions, "--direction", "callback=skip"),
        "hours": hours,
        "since": since,
        "until": until,
        "period": period,
        "cost": cost,
        "one_day": one_day,
        "pooled": pooled,
        "within": within,
        "balking": balking,
        "keep_strays": keep_strays,
        "fold": fold,
        "wait_unit": wait_unit,
    }
    try:
        found = staffing.fit(files, out=out, check=check or (), **options)
    except InputError as error:
        with as_flags(*FitOptions.model_fields, *_FLAGS.values()):
            raise InputError(*map(_at_flag, error.mistakes)) from None
    if as_json:
        print(to_json(found.to_dict()), end="")
    else:
        show_fit(found, results_console())
    if out:
        path = out / "job.toml"
        print(f"\nWrote {path}. Next: staffing solve {shlex.quote(str(path))}", file=sys.stderr)
    else:
        print("\nNothing was written. For the job, add --out DIR.", file=sys.stderr)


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
    """Return the mistake with its option's flag as its only place."""
    name = mistake.source or str(next(iter(mistake.key), ""))
    return replace(mistake, key=(), source=_FLAGS.get(name, name))
