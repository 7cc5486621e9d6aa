"""Commands on job files."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from staffing.cli.common import as_flags, open_job
from staffing.cli.options import AsJson, Changes, JobPath, Profile, given
from staffing.cli.tables import need_no_table, with_table_options
from staffing.files.results import to_json
from staffing.files.starter import write_starter
from staffing.model.job.refining import refining_notes, with_calls_of
from staffing.model.options.tables import Forecast
from staffing.report.words import job_sizes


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
    profile: Profile = None,
    *,
    table_keys: dict[str, Any],
) -> None:
    """Write a starter job, DIR/job.toml: an example, or one around your own table."""
    draft = given({"start": start, "days": days, "handle_time": handle_time, "profile": profile})
    with as_flags(*draft):
        if forecast is None:
            need_no_table(draft | table_keys, "give one with --forecast")
            path, table = write_starter(folder)
            done = f"Wrote {path} and {table}. Put in your own figures"
        else:
            from staffing.files.forecast.drafting import Draft, write_job_around

            keys = Forecast.from_dict({"file": forecast, **table_keys})
            path, notes = write_job_around(folder, keys, Draft.from_dict(draft))
            done = "\n".join([*notes, f'Wrote {path}. Correct what it marks as "assumed"'])
    print(f"{done}, then run: staffing solve {shlex.quote(str(path))}")


def check(job: JobPath, changes: Changes = None, as_json: AsJson = False) -> None:
    """Check a job. With --json, print it with its defaults filled in."""
    from staffing.api.checking import check_job, coverage_notes  # slow to load

    file = open_job(job, changes)
    written = file.job()
    problem = check_job(file, written)
    written = with_calls_of(written, problem.job)
    if as_json:
        sys.stderr.writelines(f"{note}\n" for note in file.notes)
        print(to_json(written.resolved()), end="")
        return
    print(f"{file.path} is a valid job: {job_sizes(written)}.")
    notes = (*file.notes, *refining_notes(written, problem.job), *coverage_notes(problem))
    sys.stdout.writelines(f"{note}\n" for note in notes)
