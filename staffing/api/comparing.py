"""Comparing methods."""

from collections.abc import Sequence
from pathlib import Path

from staffing.api.arguments import JobLike, as_job, parsed
from staffing.api.pools import pool_for
from staffing.methods import METHODS, Method, method_for
from staffing.model.core.errors import InputError, refuse, unknown
from staffing.model.core.units import listed, whole
from staffing.model.job.job import Job
from staffing.model.job.refining import refined
from staffing.model.planning.problem import Problem
from staffing.model.results.comparison import Comparison
from staffing.model.results.progress import Watcher
from staffing.scheduling.limits import check_limits
from staffing.studies.compare import run_all

_DEFAULT_BUDGET = 200_000_000  # simulated calls for each run
_LARGEST_BUDGET = 10**15
_MOST_SEEDS = 1_000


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
    """Run each method on each seed and budget, and check all plans on the same fresh days.

    Parameters
    ----------
    job
        A `Job`, or the path of a job file or of the folder that holds job.toml.
    methods
        The names of the methods, as for `solve`. By default all that can take the job run.
    seeds
        How many runs each method gets at each budget, each with another seed.
    max_calls
        Each run's budget in simulated calls, or a list of budgets. By default it is the job's
        `solver.max_calls`, or else 200 million.
    seed
        Seeds the simulated days, in place of the job's `solver.seed`.
    workers
        The number of Ray workers, or 0 to work in this process without Ray. By default there is one
        for each CPU.
    address
        A running Ray cluster to work on, as "HOST:PORT", instead of a private one.
    progress
        A function that is called with each `Update`, whose `stage`, `done` and `total` say how far
        the work has come.
    checkpoint
        A folder to which the work is saved every few seconds. It stays until you delete it.
    resume
        Whether to go on from the work in `checkpoint`, which must be of the same job.

    Returns
    -------
    Comparison
        Its `runs` have each run's cost, service and effort, and `refused` says why a method was
        left out.

    Raises
    ------
    InputError
        If the job or an argument is wrong, a method that you named cannot take the job, or the
        checkpoint is damaged or of another job.
    staffing_cluster.ClusterError
        If the workers cannot be started or reached.

    Examples
    --------
    >>> job = staffing.load("jobs/five-periods.toml")
    >>> found = staffing.compare(job, ["auto", "erlang"], seeds=1, max_calls=2e6, workers=0)
    >>> print([(run.method, run.cost) for run in found.runs])
    """
    job = refined(as_job(job, seed=seed))
    parsed(whole(1, _MOST_SEEDS), seeds, "seeds")
    budgets = _budgets(job, max_calls)
    chosen, refused = _chosen_methods(job, methods)
    check_limits(Problem(job))
    request = {"command": "compare"}
    with pool_for(job, request, workers, address, progress, checkpoint, resume) as pool:
        runs, days = run_all(job, chosen, seeds, budgets, pool, progress)
    return Comparison(runs=tuple(runs), refused=refused, replications=days, job=job.resolved())


def _budgets(job: Job, max_calls: float | Sequence[float] | None) -> list[int]:
    if max_calls is None:
        max_calls = job.solver.max_calls or _DEFAULT_BUDGET
    wanted = listed(max_calls) or [0]  # an empty list is refused as a budget of nothing
    return [parsed(whole(1, _LARGEST_BUDGET), calls, "max_calls") for calls in wanted]


def _chosen_methods(
    job: Job, methods: Sequence[str] | None
) -> tuple[dict[str, Method], dict[str, str]]:
    """Return the methods to run, and the reasons why others cannot take the job, both by name."""
    chosen = {}
    refused = {}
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
    return chosen, refused
