"""Reading any plan back: a result, or a table that a planner has edited."""

import os
from functools import partial
from pathlib import Path

from staffing.files.results import read_json_plan, result_in
from staffing.model.core.errors import InputError, refuse
from staffing.model.job.job import Job
from staffing.model.planning.plan import Plan


def plan_path(path: str | Path) -> tuple[Path, str]:
    """Return a plan's file, and the "#Shifts" after its name if that picks a sheet."""
    path = Path(path)
    name, _, sheet = path.name.rpartition("#")
    if name and sheet.strip() and not os.path.exists(path):
        return path.parent / name, f"#{sheet}"
    return path, ""


def load_plan(path: str | Path, job: Job) -> Plan:
    """Read a plan for a job.

    Parameters
    ----------
    path
        A result.json, staffing.csv, shifts.csv or workbook, or the folder that holds them. Of a
        folder or a workbook the table that was edited counts. "plan.xlsx#Shifts" picks a sheet.
        For a job with people it may also be a roster.csv, or a grid of people by day.
    job
        The job whose groups, periods and shifts the plan names.

    Returns
    -------
    Plan
        Its `source` is the file or sheet that was read, and its `notes` say what was assumed.
        Its `staffing` has the file's periods, which may be shorter than the job's.

    Raises
    ------
    InputError
        If the file cannot be read, the plan does not fit the job, or two tables of a folder or a
        workbook were edited differently.

    Examples
    --------
    >>> job = staffing.load("jobs/five-periods.toml")
    >>> plan = staffing.load_plan("out/today/staffing.csv", job)
    >>> result = staffing.simulate(job, plan)
    """
    path, suffix = plan_path(path)
    sheet = suffix.removeprefix("#")
    nameless = partial(_without_names, path, sheet)
    if not sheet and path.suffix.lower() == ".json" and not os.path.isdir(path):
        return nameless(job)

    from staffing.files.plans.roster_files import read_with_names, roster_table  # loads polars

    if job.people:
        return read_with_names(path, sheet, job, nameless)
    try:
        return nameless(job)
    except InputError:
        if os.path.isdir(path) or roster_table(path, sheet, job) is None:
            raise
        fix = (
            'this roster names people, and the job has none; add [people] with file = "people.csv"'
        )
        raise refuse(fix, source=str(path)) from None


def _without_names(path: Path, sheet: str, job: Job) -> Plan:
    """Return the plan in a result.json, or in tables that count people and do not name them."""
    from staffing.files.plans.periods import job_for_file  # slow to load

    job = job_for_file(path, sheet, job)
    if os.path.isdir(path):
        from staffing.files.plans.folders import read_folder  # loads polars

        return read_folder(path, job)
    if sheet or path.suffix.lower() != ".json":
        from staffing.files.plans.tables import read_plan

        return read_plan(path, sheet, job, result_in(path.parent))
    return read_json_plan(path, job)
