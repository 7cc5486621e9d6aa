"""The frame of every command that simulates: progress, the checkpoint, and the answer."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer
from rich.console import Console

from staffing.cli import common
from staffing.cli.interrupts import INTERRUPTED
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

Found = Result | Comparison | Sweep


def run(
    function: Callable[[], Callable[..., Found]],
    file: JobFile,
    out: Path | None,
    as_json: bool,
    resume: bool,
    **options: Any,
) -> None:
    """`function` is fetched late, so that a bad job is refused before the solvers load."""
    job, checkpoint = file.job(), out and out / "checkpoint"
    for note in file.notes:
        print(note, file=sys.stderr)
    if out:
        check_writable(out)
    elif resume:
        raise refuse("give the --out folder of the run to resume", source="--resume")
    with file.placing(), common.as_flags(*options), watching(Console(stderr=True)) as watcher:
        found = function()(job, progress=watcher, checkpoint=checkpoint, resume=resume, **options)
    deliver(found, out, as_json)
    if checkpoint and exit_status(found) != INTERRUPTED:
        discard(checkpoint)
    raise typer.Exit(exit_status(found))


def deliver(found: Found, out: Path | None, as_json: bool) -> None:
    try:
        if out:
            from staffing.api.saving import write_out  # slow to load

            saved = write_out(found, out)
            print("Wrote", ", ".join(map(str, saved.paths)), file=sys.stderr)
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


def exit_status(found: Found) -> int:
    if isinstance(found, Sweep):
        return INTERRUPTED if found.interrupted else 0 if found.reference else NO_PLAN
    if isinstance(found, Comparison) or found.method == "simulate":
        return 0
    if found.details.get("stopped_by") == "interrupt":
        return INTERRUPTED
    return 0 if found.status == "met" else NO_PLAN
