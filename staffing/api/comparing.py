"""Comparing methods."""

from collections.abc import Sequence
from pathlib import Path

from staffing.api.common import JobLike, as_job, checked_pool, open_checkpoint, parsed
from staffing.methods import METHODS, method_for
from staffing.model.core.errors import InputError, refuse, unknown
from staffing.model.core.units import listed, whole
from staffing.model.planning.problem import Problem
from staffing.model.results.comparison import Comparison
from staffing.model.results.progress import Watcher
from staffing.scheduling.covering import check_limits
from staffing.studies.compare import run_all

_COMPARING_CALLS = 200_000_000


def compare(
    job: JobLike,
    methods: Sequence[str] | None = None,
    *,
    seeds: int = 3,
    max_calls: float | Sequence[float] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Comparison:
    """Run each method on each seed and budget, and judge all plans on the same fresh days.

    Without `methods`, all that can take the job run.
    """
    job, chosen, refused = as_job(job, seed=seed), {}, {}
    parsed(whole(1, 1_000), seeds, "seeds")
    wanted = listed(
        max_calls if max_calls is not None else job.solver.max_calls or _COMPARING_CALLS
    )
    budgets = [parsed(whole(1, 10**15), calls, "max_calls") for calls in wanted or [0]]
    for name in methods or METHODS:
        if name not in METHODS:
            raise refuse(unknown("method", name, METHODS), source="methods")
        try:
            chosen[name] = method_for(job.changed({"solver.method": name}))
        except InputError as error:
            if methods or error.mistakes[0].key[-1] != "method":
                raise
            refused[name] = error.mistakes[0].message
    if not chosen:
        raise refuse(refused["auto"])
    check_limits(Problem(job))
    saved = open_checkpoint(checkpoint, resume, progress, job, command="compare")
    with checked_pool(workers, address, progress, saved) as pool:
        runs, days = run_all(job, chosen, seeds, budgets, pool, progress)
    return Comparison(runs=tuple(runs), refused=refused, replications=days, job=job.resolved())
