"""The command that compares methods."""

from typing import Annotated

import typer

import staffing
from staffing.cli import common
from staffing.cli.options import JobPath, RunOptions, with_run_options
from staffing.cli.running import run


@with_run_options()
def compare(
    job: JobPath,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--methods", "--method", metavar="A,B", help="By default all that take the job."
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each method.")] = 3,
    max_calls: Annotated[
        list[float] | None,
        typer.Option(metavar="N", help="Each run's budget in calls (2e8). May be repeated."),
    ] = None,
    *,
    options: RunOptions,
) -> None:
    """Run several methods at an equal budget, and judge all on the same fresh days."""
    file = common.open_job(job, options.changes, seed=options.seed)
    names = [name.strip() for text in methods or () for name in text.split(",")]
    run(lambda: staffing.compare, file, options, methods=names, seeds=seeds, max_calls=max_calls)
