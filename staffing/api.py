"""The Python API. Each function takes a job, runs on a pool, and returns a checked result.

`workers` is the number of Ray actors: one for each CPU if `None`, and with 0 no Ray at all.
`address` names a running cluster to use instead of a private one. `progress` is called with
each `Update`.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from staffing.files.jobs import load, naming
from staffing.files.plans import load_plan
from staffing.methods import METHODS, method_for, verdict
from staffing.methods.comparing import run_all
from staffing.methods.lab import Lab
from staffing.methods.plans import given_plan
from staffing.methods.schedule import check_limits
from staffing.model import sizes
from staffing.model.comparison import Comparison
from staffing.model.errors import InputError, refuse, unknown
from staffing.model.job import Job
from staffing.model.plan import Plan
from staffing.model.problem import Floats, Problem
from staffing.model.progress import Update, Watcher
from staffing.model.result import Result
from staffing.model.roster import todays_plan
from staffing.model.units import listed, parse_size, whole
from staffing.simulation.simpy_engine import Policy
from staffing_cluster import Pool, open_pool

JobLike = Job | str | Path
PlanLike = Plan | Result | Mapping[str, Any] | str | Path
ENGINES = ("compiled", "simpy")
_COMPARING_CALLS = 200_000_000


def solve(
    job: JobLike,
    method: str | None = None,
    *,
    start: PlanLike | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Find the cheapest plan that meets the job's targets. `sasoc` can `start` from a plan."""
    job = _job(job, method=method, seed=seed)
    chosen, problem = method_for(job), Problem(job)
    check_limits(problem)
    if start is not None and job.solver.method != "sasoc":
        raise refuse("only sasoc starts from an earlier plan; choose that method", source="start")
    heads = None if start is None else given_plan(problem, _plan(start, job)).heads
    with _lab(problem, workers, address, progress) as lab:
        lab.start = heads
        return chosen.solve(lab)


def simulate(
    job: JobLike,
    plan: PlanLike | None = None,
    *,
    replications: int | None = None,
    engine: str | None = None,
    policy: Policy | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Measure a plan, or without one the groups' own `agents`. A `policy` runs on SimPy.

    It works in this process unless given `workers` or an `address`.
    """
    job = _job(job, replications=replications, seed=seed)
    engine = engine or ("simpy" if policy else "compiled")
    if engine not in ENGINES:
        raise refuse(unknown("engine", engine, ENGINES), source="engine")
    if policy and engine != "simpy":
        raise refuse('a policy in Python needs engine="simpy"', source="engine")
    problem = Problem(job)
    given = given_plan(problem, todays_plan(job) if plan is None else _plan(plan, job))
    notes = given.notes + ["Nobody is added or sent home; replan does that."] * bool(job.recourse)
    with _lab(problem, _here(workers, address), address, progress, engine, policy) as lab:
        days = verdict.report_days(lab)
        readings = lab.measure(given.staffing, days, verdict.in_full, "Simulating")[0]
        more = {"notes": notes, "details": {"engine": engine}} | (
            {} if given.has_shifts else {"shifts": ()}
        )
        return verdict.result(
            lab, "simulate", given.staffing, given.heads, readings, days.count, given.labour, **more
        )


def replan(
    job: JobLike,
    plan: PlanLike,
    *,
    arrivals: Mapping[str, Any] | None = None,
    factor: float | Mapping[str, float] = 1.0,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Whom to add or send home, given a newer forecast that is taken as known.

    That is the job's own, with these `arrivals` by call type, times `factor` (one for all, or by
    call type). It works in this process unless given `workers` or an `address`.
    """
    from staffing.methods.two_stage import refusal, replanning

    job = _job(job, seed=seed)
    if job.recourse is None:
        fix = "replan needs the prices of late changes; add [recourse] with add and remove"
        raise refuse(fix, "recourse")
    if reason := refusal(job):
        raise refuse(reason, "recourse")
    method_for(job.changed({"solver.method": "two-stage"}))
    for name, value in (arrivals or {}).items():
        with naming("arrivals"):
            job = job.changed(
                {f"call_types.{name}.arrivals": value, f"call_types.{name}.arrival_curve": None}
            )
    factors, problem = _factors(job, factor), Problem(job)
    given = given_plan(problem, _plan(plan, job))
    check_limits(problem)
    with _lab(problem, _here(workers, address), address, progress) as lab:
        return replanning.replan(lab, given, factors)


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
) -> Comparison:
    """Run each method on each seed and budget, and judge all plans on the same fresh days.

    Without `methods`, all that can take the job run.
    """
    job, chosen, refused = _job(job, seed=seed), {}, {}
    _parsed(whole(1, 1_000), seeds, "seeds")
    wanted = listed(
        max_calls if max_calls is not None else job.solver.max_calls or _COMPARING_CALLS
    )
    budgets = [_parsed(whole(1, 10**15), calls, "max_calls") for calls in wanted or [0]]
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
    with _pool(workers, address, progress) as pool:
        runs, days = run_all(job, chosen, seeds, budgets, pool, progress)
    return Comparison(runs=tuple(runs), refused=refused, replications=days, job=job.resolved())


@contextmanager
def _lab(
    problem: Problem,
    workers: int | None,
    address: str | None,
    progress: Watcher | None,
    *engine: Any,
) -> Iterator[Lab]:
    with _pool(workers, address, progress) as pool:
        yield Lab(problem, pool, progress, *engine)


def _pool(
    workers: int | None, address: str | None, progress: Watcher | None
) -> AbstractContextManager[Pool]:
    if workers is not None:
        _parsed(whole(0, 100_000), workers, "workers")
    if workers == 0 and address:
        raise refuse("0 means no cluster; leave out either it or the address", source="workers")
    if progress and workers != 0:
        progress(Update("Joining the cluster" if address else "Starting Ray"))
    return open_pool(workers, address)


def _here(workers: int | None, address: str | None) -> int | None:
    return 0 if workers is None and not address else workers


def _job(job: JobLike, **solver: Any) -> Job:
    changes = {f"solver.{key}": value for key, value in solver.items() if value is not None}
    if isinstance(job, Job):
        return job.changed(changes) if changes else job
    return load(job, changes)


def _plan(plan: PlanLike, job: Job) -> Plan:
    if isinstance(plan, str | Path):
        return load_plan(plan, job)
    own = Plan.of(plan)
    return own if job.shifts or not own.staffing else Plan(staffing=own.staffing)


def _factors(job: Job, factor: float | Mapping[str, float]) -> Floats:
    by_type = factor if isinstance(factor, Mapping) else dict.fromkeys(job.type_names, factor)
    for name in by_type.keys() - set(job.type_names):
        raise refuse(unknown("call type", name, job.type_names), source="factor")
    factors = np.array([_parsed(parse_size, by_type.get(n, 1), "factor") for n in job.type_names])
    if factors.max() > 20:
        fix = "this is over 20 times the forecast; for 15% more calls give 1.15"
        raise refuse(fix, source="factor")
    with naming("factor"):
        calls = (factors @ job.arrivals()).sum()
        sizes.at_most(sizes.CALLS, calls, "calls", "give a smaller one")
    return factors


def _parsed(parse: Any, value: Any, name: str) -> Any:
    try:
        return parse(value)
    except ValueError as error:
        raise refuse(str(error), source=name) from None
