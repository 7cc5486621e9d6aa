"""Commands on job files."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from staffing.cli.common import AsJson, Changes, JobPath, open_job
from staffing.files.jobs import write_starter
from staffing.files.results import to_json
from staffing.model.units import format_duration
from staffing.report.words import counted


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where it goes.")]) -> None:
    """Write a starter job, DIR/job.toml."""
    path = write_starter(folder)
    print(
        f"Wrote {path}. Put in your own figures, then run: staffing solve {shlex.quote(str(path))}"
    )


def check(job: JobPath, changes: Changes = None, as_json: AsJson = False) -> None:
    """Check a job. With --json, print it with its defaults filled in."""
    from staffing.model.problem import Problem

    file = open_job(job, changes)
    found = file.job()
    problem = Problem(found)
    if problem.limits:
        from staffing.methods.schedule import check_limits

        with file.placing():
            check_limits(problem)
    if as_json:
        print(to_json(found.resolved()), end="")
        return
    from staffing.methods.causes import uncovered_notes

    parts = [
        f"{counted(found.horizon.periods, 'period')} of {format_duration(found.horizon.period)}",
        f"{found.arrivals().sum():,.0f} calls of {counted(len(found.call_types), 'type')}",
        counted(len(found.groups), "group"),
        *[counted(len(found.shifts), "shift")] * bool(found.shifts),
        counted(len(found.targets), "target"),
    ]
    print(f"{file.path} is a valid job: {', '.join(parts)}.", *uncovered_notes(problem), sep="\n")
