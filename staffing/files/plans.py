"""Reading any plan back: a result, or a table that a planner has edited."""

from pathlib import Path

from staffing.files.jobs import naming
from staffing.files.results import read_json, result_path
from staffing.model.job import Job
from staffing.model.plan import Plan
from staffing.model.problem import Problem
from staffing.model.roster import staffing_and_heads


def plan_path(path: str | Path) -> tuple[Path, str]:
    """A plan's file, and the "#Shifts" after its name if that picks a sheet."""
    path = result_path(path)
    name, _, sheet = path.name.rpartition("#")
    if name and sheet.strip() and not path.exists():
        return path.parent / name, f"#{sheet}"
    return path, ""


def load_plan(path: str | Path, job: Job) -> Plan:
    """A plan for this job, from result.json, staffing.csv, shifts.csv or a workbook."""
    path, suffix = plan_path(path)
    if suffix or path.suffix.lower() != ".json":
        from staffing.files.plan_tables import read_plan

        return read_plan(path, suffix.removeprefix("#"), job)
    data = read_json(path)
    with naming(path):
        shifts = data.get("shifts", ()) if job.shifts else ()
        plan = Plan.from_dict({"staffing": data.get("staffing", {}), "shifts": shifts})
        staffing_and_heads(Problem(job), plan)
    return plan
