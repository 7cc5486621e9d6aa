"""The pool that a function of the API works on, with its checkpoint."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from staffing.api.arguments import notify, parsed
from staffing.api.compiling import compiling_ahead
from staffing.evaluation.checkpointed_pool import CheckpointedPool
from staffing.files.checkpoints import Checkpoint
from staffing.model.core.errors import InputError, refuse
from staffing.model.core.serialization import without_defaults
from staffing.model.core.units import whole
from staffing.model.job.job import Job
from staffing.model.results.progress import Update, Watcher
from staffing_cluster import Pool, job_cluster, open_pool
from staffing_cluster.machine import arithmetic, other_arithmetic

_MOST_WORKERS = 100_000


@contextmanager
def pool_for(
    job: Job,
    request: dict[str, Any],
    workers: int | None,
    address: str | None,
    progress: Watcher | None,
    checkpoint: str | Path | None,
    resume: bool,
) -> Iterator[Pool]:
    """Open a pool of workers, which saves its answers if there is a checkpoint.

    Parameters
    ----------
    job
        The job that the work is about.
    request
        The command, and whatever else the answers depend on. A checkpoint is resumed only for the
        same job and request.
    workers, address, progress, checkpoint, resume
        As for `solve`.
    """
    if checkpoint is None and resume:
        raise refuse("name the checkpoint's folder too", source="resume")
    saved = None
    if checkpoint is not None:
        subject = request | {"job": without_defaults(job)}
        saved = _open_checkpoint(checkpoint, subject, resume, progress)
    _check_workers(workers, address)
    if progress and workers != 0:
        progress(Update("Joining the cluster" if address or job_cluster() else "Starting Ray"))
    is_local = workers != 0 and not address and not job_cluster()
    with (
        compiling_ahead(job, is_local) as wait_for_compiler,
        open_pool(workers, address, partial(notify, progress)) as pool,
    ):
        wait_for_compiler()
        if saved is None:
            yield pool
        else:
            with saved.saving():
                yield CheckpointedPool(pool, saved)


def in_process_by_default(workers: int | None, address: str | None) -> int | None:
    """Return the workers for work that is done sooner than Ray starts: none, unless asked for."""
    return 0 if workers is None and not (address or job_cluster()) else workers


def _check_workers(workers: int | None, address: str | None) -> None:
    if workers is not None:
        parsed(whole(0, _MOST_WORKERS), workers, "workers")
    if workers == 0 and address:
        raise refuse("0 means no cluster; leave out either it or the address", source="workers")


def _open_checkpoint(
    folder: str | Path, subject: dict[str, Any], resume: bool, progress: Watcher | None
) -> Checkpoint:
    tell = partial(notify, progress)
    checkpoint = Checkpoint(Path(folder), subject, tell, arithmetic())
    if not resume:
        with suppress(InputError):  # this job's own earlier work is never thrown away
            checkpoint.load()
            checkpoint.forget()
        return checkpoint
    checkpoint.load()
    if not len(checkpoint) and checkpoint.folder.name:
        checkpoint.take_back()
    if len(checkpoint):
        tell(f"Resuming from {folder}: the finished stages pass quickly.")
        if difference := other_arithmetic(checkpoint.saved_arithmetic):
            tell(
                f"The checkpoint comes from a machine that rounds differently ({difference}). "
                "Some work may be done again, and may lead to another plan."
            )
    else:
        tell(f"There is no checkpoint in {folder}, so the work starts from the beginning.")
    return checkpoint
