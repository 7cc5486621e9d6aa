"""The arguments that functions of the API share: jobs, plans, numbers and `progress`."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from staffing.files.jobs import load
from staffing.files.plans.loading import load_plan
from staffing.model.core.errors import refuse
from staffing.model.job.job import Job
from staffing.model.planning.plan import Plan
from staffing.model.results.progress import Update, Watcher
from staffing.model.results.result import Result

JobLike = Job | str | Path
PlanLike = Plan | Result | Mapping[str, Any] | str | Path

LARGEST_FACTOR = 20  # on a forecast or another figure; more is likely a percentage by mistake


def as_job(job: JobLike, **solver: Any) -> Job:
    """Return the job, read from its file if need be, with the solver keys that are not None."""
    changes = {f"solver.{key}": value for key, value in solver.items() if value is not None}
    if isinstance(job, Job):
        return job.changed(changes) if changes else job
    return load(job, changes)


def as_plan(plan: PlanLike, job: Job, progress: Watcher | None = None) -> Plan:
    """Return a plan for the job. Of a folder or a workbook, `progress` hears what was read."""
    if isinstance(plan, str | Path):
        read = load_plan(plan, job)
        if read.source != str(plan):
            notify(progress, f"Reading the plan in {read.source}.")
        return read
    given = Plan.of(plan)
    return given if job.shifts or not given.staffing else given.model_copy(update={"shifts": ()})


def period_starts(plan: PlanLike | None) -> tuple[str, ...]:
    """Return when the periods of a plan start, if it is a result, which names them."""
    return plan.periods if isinstance(plan, Result) else ()


def parsed(parse: Callable[[Any], Any], value: Any, name: str) -> Any:
    """Return `parse(value)`, or refuse the value as a mistake in the argument `name`."""
    try:
        return parse(value)
    except ValueError as error:
        raise refuse(str(error), source=name) from None


def notify(progress: Watcher | None, sentence: str) -> None:
    """Tell `progress`, if there is one, about an event."""
    if progress:
        progress(Update(sentence, is_notice=True))
