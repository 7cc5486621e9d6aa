"""The frame of every command that simulates: progress, the checkpoint, and the answer."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer
from rich.console import Console

from staffing.cli import common
from staffing.cli.interrupts import INTERRUPTED
from staffing.cli.options import RunOptions
from staffing.files.atomic import check_writable
from staffing.files.checkpoints import discard
from staffing.files.jobs import JobFile
from staffing.files.results import to_json
from staffing.model.core.errors import refuse
from staffing.model.results.comparison import Comparison
from staffing.model.results.result import NO_PLAN, Result
from staffing.model.results.sweep import Sweep
from staffing.report.comparison import show_comparison
from staffing.report.progress import watching
from staffing.report.summary import show
from staffing.report.sweep import show_sweep
from staffing.report.words import counted

Found = Result | Comparison | Sweep


def run(
    get_function: Callable[[], Callable[..., Found]],
    file: JobFile,
    options: RunOptions,
    **arguments: Any,
) -> None:
    """Call a function of the API on a job, deliver its answer, and exit with its status.

    Parameters
    ----------
    get_function
        Returns the function. It is called late, so that a bad job is refused before solvers load.
    file
        The job's file, with the changes from the command line.
    options
        Where to work, and where the answer goes.
    **arguments
        The function's further arguments. Mistakes in them name the flags of the same names.
    """
    job = file.job()
    for note in file.notes:
        print(note, file=sys.stderr)
    checkpoint = None
    if options.out:
        check_writable(options.out)
        checkpoint = options.out / "checkpoint"
    elif options.resume:
        raise refuse("give the --out folder of the run to resume", source="--resume")
    arguments |= {"workers": options.workers, "address": options.address}
    showing = watching(Console(stderr=True), job.currency or "")
    with file.placing(), common.as_flags(*arguments), showing as watcher:
        found = get_function()(
            job, progress=watcher, checkpoint=checkpoint, resume=options.resume, **arguments
        )
    deliver(found, options.out, options.as_json)
    if checkpoint and exit_status(found) != INTERRUPTED:
        discard(checkpoint)
    raise typer.Exit(exit_status(found))


def deliver(found: Found, out: Path | None, as_json: bool) -> None:
    """Write the answer to the folder `out`, if there is one, and print it."""
    try:
        if out:
            from staffing.api.saving import write_out  # slow to load

            saved = write_out(found, out)
            print("Wrote", _listed(saved.paths), file=sys.stderr)
            sys.stderr.writelines(f"{note}\n" for note in saved.notes)
    finally:  # a full disk must not cost the answer too
        if as_json:
            print(to_json(found.to_dict()), end="")
        elif isinstance(found, Result):
            show(found, common.results_console())
        elif isinstance(found, Sweep):
            show_sweep(found, common.results_console())
        else:
            show_comparison(found, common.results_console())


def _listed(paths: list[Path]) -> str:
    """Return the paths with commas, and with a count in place of the calendar files."""
    calendars = [path for path in paths if path.suffix == ".ics"]
    names = [str(path) for path in paths if path.suffix != ".ics"]
    if calendars:
        names.append(f"{counted(len(calendars), 'calendar file')} in {calendars[0].parent}")
    return ", ".join(names)


def exit_status(found: Found) -> int:
    """Return the status with which a command that found this ends."""
    if isinstance(found, Sweep):
        if found.interrupted:
            return INTERRUPTED
        return 0 if found.reference or _seeks_best_service(found) else NO_PLAN
    if isinstance(found, Comparison) or found.method == "simulate":
        return 0
    if found.was_interrupted:
        return INTERRUPTED
    if found.status == "not_met" and _seeks_best_service(found) and not found.is_replan:
        return 0
    return 0 if found.status == "met" else NO_PLAN


def _seeks_best_service(found: Result | Sweep) -> bool:
    """Return whether the job asks for the best service, so that a missed target is no failure."""
    return bool(found.job.get("solver", {}).get("objective") == "service")
