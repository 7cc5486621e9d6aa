"""The command that asks what if."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

import staffing
from staffing.cli import common
from staffing.cli.common import Address, AsJson, Changes, JobPath, Resume, Seed, Workers
from staffing.cli.running import CHECKPOINT
from staffing.files.atomic import check_writable
from staffing.files.checkpoints import discard
from staffing.files.results import to_json
from staffing.model.errors import refuse
from staffing.report.progress import watching
from staffing.report.sweep import show_sweep


def sweep(
    job: JobPath,
    question: Annotated[
        str,
        typer.Argument(
            metavar="KEY=VALUES",
            help="volume, handle_time or any key of the job, with a list or a range: "
            "volume=-10%..+20%, targets.0.within=15s,20s,30s.",
        ),
    ],
    step: Annotated[
        str | None, typer.Option(metavar="SIZE", help="Between the values of a range, as in 5%.")
    ] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="As for solve.")] = None,
    max_time: Annotated[
        str | None, typer.Option(metavar="DURATION", help="Each value's budget for auto.")
    ] = None,
    max_calls: Annotated[
        float | None, typer.Option(metavar="N", help="Each value's budget in simulated calls.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the table, a plot and a report here."),
    ] = None,
    as_json: AsJson = False,
    seed: Seed = None,
    changes: Changes = None,
    workers: Workers = None,
    address: Address = None,
    resume: Resume = False,
) -> None:
    """What if: solve for each value of one key, and set cost against it."""
    key, _, values = question.partition("=")
    if not key.strip() or not values.strip():
        raise refuse("give a key and its values, as in volume=-10%..+20%", source=question)
    file = common.open_job(job, changes, method=method, seed=seed, max_calls=max_calls)
    if max_time is not None:
        file.change("solver.auto.max_time", max_time, "--max-time")
    file.job()  # a bad job is refused before the solvers load
    sys.stderr.writelines(f"{note}\n" for note in file.notes)
    if out:
        check_writable(out)
    elif resume:
        raise refuse("give the --out folder of the run to resume", source="--resume")
    checkpoint = out and out / CHECKPOINT
    with common.as_flags("workers"), watching(Console(stderr=True)) as watcher:
        found = staffing.sweep(
            file, key, values, step=step, workers=workers, address=address, progress=watcher,
            checkpoint=checkpoint, resume=resume,
        )  # fmt: skip
    try:
        if out:
            print("Wrote", ", ".join(map(str, staffing.save(found, out))), file=sys.stderr)
    finally:  # a full disk must not cost the answer too
        if as_json:
            print(to_json(found.to_dict()), end="")
        else:
            show_sweep(found, common.results_console())
    if found.interrupted:
        raise typer.Exit(common.INTERRUPTED)
    if checkpoint:
        discard(checkpoint)
    if found.reference is None:
        raise typer.Exit(common.NO_PLAN)
