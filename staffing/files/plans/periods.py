"""For which periods a plan's file was written: the job's, or shorter ones."""

import os
from contextlib import suppress
from pathlib import Path

from staffing.files.results import read_json
from staffing.model.core.errors import InputError
from staffing.model.core.units import listed
from staffing.model.job.job import Job
from staffing.model.job.refining import refined
from staffing.model.planning.plan import Plan
from staffing.model.planning.refining_plans import job_with_periods, periods_of


def job_for_file(path: Path, sheet: str, job: Job) -> Job:
    """Return the job on the periods by which a file or a folder lists agents at work."""
    if job.shifts:
        for file in _files(path):
            with suppress(InputError):  # reading the plan itself will report it
                count, starts = _periods_in(file, sheet, job)
                if count:
                    return job_with_periods(job, count, starts)
    return refined(job)


def _files(path: Path) -> list[Path]:
    if not os.path.isdir(path):
        return [path]
    return [path / name for name in ("result.json", "plan.xlsx", "staffing.csv")]


def _periods_in(file: Path, sheet: str, job: Job) -> tuple[int, list[str]]:
    """Return how many periods a file has agents for, and their starts if it gives them."""
    if not sheet and file.suffix.lower() == ".json":
        data = read_json(file)
        plan = Plan.from_dict({"staffing": data.get("staffing", {})})
        return periods_of(plan), list(map(str, listed(data.get("periods", ()))))

    from staffing.files.plans.cells import times  # these load polars
    from staffing.files.plans.tables import views_in

    for view in views_in(file, sheet, job):
        if not view.has_shifts:
            column = view.table.find("start")
            return len(view.table), [] if column is None else times(view.table, column, job)
    return 0, []
