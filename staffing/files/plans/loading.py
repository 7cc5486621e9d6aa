"""Reading any plan back: a result, or a table that a planner has edited."""

import os
from pathlib import Path

from staffing.files.results import read_json_plan, result_in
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
    from staffing.files.plans.periods import job_for_file  # slow to load

    path, suffix = plan_path(path)
    job = job_for_file(path, suffix.removeprefix("#"), job)
    if os.path.isdir(path):
        from staffing.files.plans.folders import read_folder  # loads polars

        return read_folder(path, job)
    if suffix or path.suffix.lower() != ".json":
        from staffing.files.plans.tables import read_plan

        return read_plan(path, suffix.removeprefix("#"), job, result_in(path.parent))
    return read_json_plan(path, job)
