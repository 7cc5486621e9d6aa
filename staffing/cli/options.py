"""The arguments and options that several commands have, each declared once."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

Command = Callable[..., None]

JobPath = Annotated[Path, typer.Argument(metavar="JOB", help="The job file.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write the result, its report and workbook here."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a summary.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Another seed gives other days.")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change any key of the job, as in call_types.sales.arrivals=120/h. May be repeated.",
    ),
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Ray workers. With 0, work in this process.")
]
Address = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="Use this running Ray cluster.")
]
Resume = Annotated[
    bool, typer.Option("--resume", help="Go on from the checkpoint in the --out folder.")
]
Profile = Annotated[
    str | None,
    typer.Option(metavar="WEIGHTS", help="For daily totals: the day's curve, with commas."),
]


@dataclass(frozen=True)
class RunOptions:
    """The options of every command that simulates, in the order of its help."""

    out: Out = None
    as_json: AsJson = False
    seed: Seed = None
    changes: Changes = None
    workers: Workers = None
    address: Address = None
    resume: Resume = False


def with_run_options(**redeclared: Any) -> Callable[[Command], Command]:
    """Return a decorator that adds the `RunOptions` to a command, as its argument `options`.

    A keyword gives that option another annotation, for a command that words its help differently.
    """
    annotations = get_type_hints(RunOptions, include_extras=True) | redeclared
    added = [keyword(name, kind, getattr(RunOptions, name)) for name, kind in annotations.items()]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            options = RunOptions(**{name: arguments.pop(name) for name in annotations})
            command(**arguments, options=options)

        return with_signature(run, without="options", added=added)

    return decorate


def keyword(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    """Return a parameter from which Typer makes an option."""
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def with_signature(command: Command, without: str, added: list[inspect.Parameter]) -> Command:
    """Show Typer the `added` parameters of a command, in place of the one that gathers them."""
    kept = [p for p in inspect.signature(command).parameters.values() if p.name != without]
    command.__signature__ = inspect.Signature(kept + added)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in kept + added}
    return command


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that were given, which are those that are not None."""
    return {key: value for key, value in values.items() if value is not None}
