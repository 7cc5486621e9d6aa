"""The command that compares methods."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

import staffing
from staffing.cli import common
from staffing.cli.common import Address, AsJson, Changes, JobPath, Seed, Workers
from staffing.files.atomic import check_writable, write_files
from staffing.files.results import comparison_files, to_json
from staffing.report.comparison import plot_comparison, show_comparison
from staffing.report.progress import watching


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
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the runs and a plot here.")
    ] = None,
    as_json: AsJson = False,
    seed: Seed = None,
    changes: Changes = None,
    workers: Workers = None,
    address: Address = None,
) -> None:
    """Run several methods at an equal budget, and judge all on the same fresh days."""
    file = common.open_job(job, changes, seed=seed)
    found = file.job()
    if out:
        check_writable(out)
    names = [name.strip() for text in methods or () for name in text.split(",")]
    flags = common.as_flags("methods", "seeds", "max_calls", "workers")
    with file.placing(), flags, watching(Console(stderr=True)) as watcher:
        comparison = staffing.compare(
            found,
            names,
            seeds=seeds,
            max_calls=max_calls,
            workers=workers,
            address=address,
            progress=watcher,
        )
    if as_json:
        print(to_json(comparison.to_dict()), end="")
    else:
        show_comparison(comparison, common.results_console())
    if out:
        files = {"cost-against-effort.png": plot_comparison(comparison)} | comparison_files(
            comparison
        )
        write_files(out, files)
        print("Wrote", ", ".join(str(out / name) for name in files), file=sys.stderr)
