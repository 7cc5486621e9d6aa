"""What commands do alike: reading the values of flags, opening the job, and naming mistakes."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from rich.console import Console

from staffing.files.jobs import JobFile, toml_value
from staffing.files.sources import naming
from staffing.model.core.errors import InputError, refuse

_WIDTH_OF_LOGS = 120  # columns, where the output is no terminal
_LONGEST_SHOWN = 200  # characters of a value that a message repeats whole


def open_job(
    path: Path, changes: list[str] | None, max_time: str | None = None, **solver: Any
) -> JobFile:
    """Read a job file, with --set laid over it, and over that the flags for solver keys."""
    file = JobFile(path)
    for change in changes or ():
        file.change(*assignment(change, "--set", "solver.seed=3"), _as_given("--set", change))
    for key, value in solver.items():
        if value is not None:
            file.change(f"solver.{key}", value, f"--{key}".replace("_", "-"))
    if max_time is not None:
        file.change("solver.max_time", max_time, "--max-time")
    return file


def results_console() -> Console:
    """Return the console on which answers are printed."""
    return Console(width=None if sys.stdout.isatty() else _WIDTH_OF_LOGS)


def assignment(text: str, flag: str, example: str) -> tuple[str, Any]:
    """Split a flag's NAME=VALUE into the name and the value, or refuse it with the `example`."""
    key, equals, value = text.partition("=")
    with naming(_as_given(flag, text)):
        if not equals or not key.strip():
            raise refuse(f"give a name and a value, as in {flag} {example}")
        return key.strip(), toml_value(value)


def _as_given(flag: str, text: str) -> str:
    """Return a flag with its value, cut short enough to head a message."""
    return f"{flag} {text}" if len(text) <= _LONGEST_SHOWN else f"{flag} {text[:60]}..."


def share_value(text: str | None) -> Any:
    """Return the value of a flag that takes a share, or None if it was not given."""
    return toml_value(text or "")


@contextmanager
def as_flags(*arguments: str) -> Iterator[None]:
    """Make mistakes in these arguments of the API name the flags instead."""
    try:
        yield
    except InputError as error:
        mistakes = []
        for mistake in error.mistakes:
            if mistake.source in arguments:
                mistake = replace(mistake, source=f"--{mistake.source}".replace("_", "-"))
            elif not mistake.source and len(mistake.key) == 1 and mistake.key[0] in arguments:
                mistake = replace(mistake, key=(), source=f"--{mistake.key[0]}".replace("_", "-"))
            mistakes.append(mistake)
        raise InputError(*mistakes) from None
