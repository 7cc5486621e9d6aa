"""Commands on job files."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from staffing.cli.common import AsJson, Changes, JobPath, as_flags, open_job
from staffing.cli.tables import need_no_table, with_table_options
from staffing.files.results import to_json
from staffing.files.starter import write_starter
from staffing.model.core.units import format_duration
from staffing.model.options.tables import Forecast
from staffing.report.words import counted


@with_table_options
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where it goes.")],
    forecast: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your table of calls by interval.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first of its days to plan.")
    ] = None,
    days: Annotated[int | None, typer.Option(metavar="N", help="How many; else up to 7.")] = None,
    handle_time: Annotated[
        str | None, typer.Option(metavar="DURATION", help="The mean, where it has none.")
    ] = None,
    profile: Annotated[
        str | None,
        typer.Option(metavar="WEIGHTS", help="For daily totals: the day's curve, with commas."),
    ] = None,
    *,
    table_keys: dict[str, Any],
) -> None:
    """Write a starter job, DIR/job.toml: an example, or one around your own table."""
    given = {"start": start, "days": days, "handle_time": handle_time, "profile": profile}
    given = {key: value for key, value in given.items() if value is not None}
    with as_flags(*given):
        if forecast is None:
            need_no_table(given | table_keys, "give one with --forecast")
            path, table = write_starter(folder)
            done = f"Wrote {path} and {table}. Put in your own figures"
        else:
            from staffing.files.forecast.drafting import Draft, write_job_around

            keys = Forecast.from_dict({"file": forecast, **table_keys})
            path, notes = write_job_around(folder, keys, Draft.from_dict(given))
            done = "\n".join([*notes, f'Wrote {path}. Correct what it marks as "assumed"'])
    print(f"{done}, then run: staffing solve {shlex.quote(str(path))}")


def check(job: JobPath, changes: Changes = None, as_json: AsJson = False) -> None:
    """Check a job. With --json, print it with its defaults filled in."""
    from staffing.model.planning.problem import Problem

    file = open_job(job, changes)
    found = file.job()
    problem = Problem(found)
    if problem.limits:
        from staffing.scheduling.covering import check_limits

        with file.placing():
            check_limits(problem)
    if as_json:
        sys.stderr.writelines(f"{note}\n" for note in file.notes)
        print(to_json(found.resolved()), end="")
        return
    from staffing.scheduling.diagnosis import uncovered_notes

    parts = [
        f"{counted(found.horizon.periods, 'period')} of {format_duration(found.horizon.period)}",
        f"{found.arrivals().sum():,.0f} calls of {counted(len(found.call_types), 'type')}",
        counted(len(found.groups), "group"),
        *[counted(len(found.shifts), "shift")] * bool(found.shifts),
        counted(len(found.targets), "target"),
    ]
    print(f"{file.path} is a valid job: {', '.join(parts)}.")
    sys.stdout.writelines(f"{note}\n" for note in (*file.notes, *uncovered_notes(problem)))
