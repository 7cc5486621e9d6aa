"""What the functions of the API share: their arguments, and a lab to work in."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from staffing.files.jobs import load
from staffing.files.plans import load_plan
from staffing.methods.lab import Lab
from staffing.model.errors import refuse
from staffing.model.job import Job
from staffing.model.plan import Plan
from staffing.model.problem import Problem
from staffing.model.progress import Update, Watcher
from staffing.model.result import Result
from staffing.model.units import whole
from staffing_cluster import Pool, open_pool

JobLike = Job | str | Path
PlanLike = Plan | Result | Mapping[str, Any] | str | Path


@contextmanager
def open_lab(
    problem: Problem,
    workers: int | None,
    address: str | None,
    progress: Watcher | None,
    *engine: Any,
) -> Iterator[Lab]:
    with checked_pool(workers, address, progress) as pool:
        yield Lab(problem, pool, progress, *engine)


def checked_pool(
    workers: int | None, address: str | None, progress: Watcher | None
) -> AbstractContextManager[Pool]:
    if workers is not None:
        parsed(whole(0, 100_000), workers, "workers")
    if workers == 0 and address:
        raise refuse("0 means no cluster; leave out either it or the address", source="workers")
    if progress and workers != 0:
        progress(Update("Joining the cluster" if address else "Starting Ray"))
    return open_pool(workers, address)


def here(workers: int | None, address: str | None) -> int | None:
    return 0 if workers is None and not address else workers


def as_job(job: JobLike, **solver: Any) -> Job:
    changes = {f"solver.{key}": value for key, value in solver.items() if value is not None}
    if isinstance(job, Job):
        return job.changed(changes) if changes else job
    return load(job, changes)


def as_plan(plan: PlanLike, job: Job) -> Plan:
    if isinstance(plan, str | Path):
        return load_plan(plan, job)
    own = Plan.of(plan)
    return own if job.shifts or not own.staffing else Plan(staffing=own.staffing)


def parsed(parse: Any, value: Any, name: str) -> Any:
    try:
        return parse(value)
    except ValueError as error:
        raise refuse(str(error), source=name) from None
