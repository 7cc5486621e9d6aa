"""What the functions of the API share: their arguments, and the pool to work on."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from staffing.evaluation.checkpointed_pool import CheckpointedPool
from staffing.files.checkpoints import Checkpoint
from staffing.files.jobs import load
from staffing.files.plans.loading import load_plan
from staffing.model.core.errors import InputError, refuse
from staffing.model.core.serialization import without_defaults
from staffing.model.core.units import whole
from staffing.model.job.job import Job
from staffing.model.planning.plan import Plan
from staffing.model.results.progress import Update, Watcher
from staffing.model.results.result import Result
from staffing_cluster import Pool, job_cluster, open_pool

JobLike = Job | str | Path
PlanLike = Plan | Result | Mapping[str, Any] | str | Path


@contextmanager
def checked_pool(
    workers: int | None,
    address: str | None,
    progress: Watcher | None,
    checkpoint: Checkpoint | None = None,
) -> Iterator[Pool]:
    if workers is not None:
        parsed(whole(0, 100_000), workers, "workers")
    if workers == 0 and address:
        raise refuse("0 means no cluster; leave out either it or the address", source="workers")
    if progress and workers != 0:
        progress(Update("Joining the cluster" if address or job_cluster() else "Starting Ray"))
    with open_pool(workers, address, _notifier(progress)) as pool:
        if checkpoint is None:
            yield pool
            return
        with checkpoint.saving():
            yield CheckpointedPool(pool, checkpoint)


def open_checkpoint(
    folder: str | Path | None, resume: bool, progress: Watcher | None, job: Job, **options: Any
) -> Checkpoint | None:
    """`options` are whatever else the answers depend on."""
    if folder is None:
        if resume:
            raise refuse("name the checkpoint's folder too", source="resume")
        return None
    notify = _notifier(progress)
    checkpoint = Checkpoint(Path(folder), options | {"job": without_defaults(job)}, notify)
    if resume:
        checkpoint.load()
        if not len(checkpoint) and checkpoint.folder.name:
            checkpoint.take_back()
        if len(checkpoint):
            notify(f"Resuming from {folder}: the finished stages pass quickly.")
        else:
            notify(f"There is no checkpoint in {folder}, so the work starts from the beginning.")
    else:
        with suppress(InputError):  # this job's own earlier work is never thrown away
            checkpoint.load()
            checkpoint.forget()
    return checkpoint


def _notifier(progress: Watcher | None) -> Callable[[str], None]:
    return lambda text: progress(Update(text, is_notice=True)) if progress else None


def here(workers: int | None, address: str | None) -> int | None:
    """For work that is done sooner than Ray starts."""
    return 0 if workers is None and not (address or job_cluster()) else workers


def as_job(job: JobLike, **solver: Any) -> Job:
    changes = {f"solver.{key}": value for key, value in solver.items() if value is not None}
    if isinstance(job, Job):
        return job.changed(changes) if changes else job
    return load(job, changes)


def as_plan(plan: PlanLike, job: Job, progress: Watcher | None = None) -> Plan:
    """Return a plan for the job. Of a folder or a workbook, `progress` hears what was read."""
    if isinstance(plan, str | Path):
        read = load_plan(plan, job)
        if read.source != str(plan):
            _notifier(progress)(f"Reading the plan in {read.source}.")
        return read
    given = Plan.of(plan)
    return given if job.shifts or not given.staffing else given.model_copy(update={"shifts": ()})


def parsed(parse: Any, value: Any, name: str) -> Any:
    try:
        return parse(value)
    except ValueError as error:
        raise refuse(str(error), source=name) from None
