"""The plan in a result's folder, which holds it up to five times. An edited one counts."""

from pathlib import Path

from staffing.files.plans.tables import View, agree, as_edited, read_plan, views_in
from staffing.files.results import read_json_plan, result_in
from staffing.model.core.errors import InputError, refuse
from staffing.model.job.job import Job
from staffing.model.planning.plan import Plan
from staffing.model.results.result import Result

_TABLES = ("plan.xlsx", "shifts.csv", "staffing.csv")


def read_folder(folder: Path, job: Job) -> Plan:
    """Return the plan that the planner has edited, or else that of result.json."""
    record = folder / "result.json"
    paths = [folder / name for name in _TABLES if (folder / name).exists()]
    if not record.exists():
        return _without_result(folder, paths, job)
    written = result_in(folder)
    if written is None:
        return _with_notes(read_json_plan(record, job), [_not_read(path) for path in paths])
    notes = []
    if not written.shifts and (stray := folder / "shifts.csv") in paths:
        paths.remove(stray)
        notes.append(_not_read(stray))

    # Edits are found under the result's own job, since today's may have other dates or shifts.
    first_job = job_of(written) or job
    recorded = read_json_plan(record, first_job)
    views = [view for path in paths for view in views_in(path, "", first_job)]
    edited = []
    for view in views:
        plan = _plan_or_none(view, first_job, written)
        if plan is None or not agree(plan, recorded, first_job):
            edited.append(view)
        else:
            notes += plan.notes
    if edited and not _is_only_the_record_edited(edited, views, recorded, first_job, written):
        plans = [view.plan(job, written) for view in edited]
        return _with_notes(
            as_edited(_the_one(plans, folder, job, "were edited differently")), notes
        )
    return _with_notes(read_json_plan(record, job), notes)


def _without_result(folder: Path, paths: list[Path], job: Job) -> Plan:
    plans = [read_plan(path, "", job, None) for path in paths]
    if not plans:
        names = ", ".join(_TABLES)
        fix = "name the plan's file, or a folder that solve wrote with --out"
        raise refuse(f"there is no result.json, {names} here; {fix}", source=str(folder))
    return _the_one(plans, folder, job, "differ")


def _the_one(plans: list[Plan], folder: Path, job: Job, fault: str) -> Plan:
    """Return the plan that they all hold, with its shifts if any has them, or else ask."""
    first = max(plans, key=lambda plan: bool(plan.shifts))
    for other in plans:
        if other is not first and not agree(first, other, job):
            fix = f'say which counts, by giving "{first.source}" or "{other.source}" as the plan'
            names = " and ".join(Path(plan.source).name for plan in (first, other))
            raise refuse(f"{names} {fault}; {fix}", source=str(folder))
    return first


def _is_only_the_record_edited(
    edited: list[View], views: list[View], recorded: Plan, job: Job, written: Result
) -> bool:
    """Return whether every table differs from result.json because that itself was edited."""
    workbook = next((view for view in edited if view.totals is not None), None)
    if workbook is None or len(edited) < len(views) or workbook.has_written_totals(recorded, job):
        return False
    plans = [_plan_or_none(view, job, written) for view in views]
    return all(plan is not None and workbook.has_written_totals(plan, job) for plan in plans)


def _plan_or_none(view: View, job: Job, written: Result) -> Plan | None:
    try:
        return view.plan(job, written)
    except InputError:
        return None


def job_of(result: Result) -> Job | None:
    """Return the job that a result was made for, if this version can read it."""
    try:
        return Job.from_dict(result.job)
    except InputError:  # a later version may have added keys
        return None


def _not_read(path: Path) -> str:
    return f"{path} is not part of the folder's result, and was not read. To use it, give its name."


def _with_notes(plan: Plan, notes: list[str]) -> Plan:
    return plan.model_copy(update={"notes": (*plan.notes, *notes)})
