"""The command that asks what if."""

from pathlib import Path
from typing import Annotated, Any

import typer

import staffing
from staffing.cli import common
from staffing.cli.common import Address, AsJson, Changes, JobPath, Resume, Seed, Workers
from staffing.cli.running import run
from staffing.model.core.errors import refuse
from staffing.model.results.sweep import Sweep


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
    file = common.open_job(job, changes, max_time, method=method, seed=seed, max_calls=max_calls)
    options = {"step": step, "workers": workers, "address": address}

    def from_file(_: object, **more: Any) -> Sweep:
        return staffing.sweep(file, key, values, **more)  # so that a value can change its table

    run(lambda: from_file, file, out, as_json, resume, **options)
