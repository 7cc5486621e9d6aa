"""Finding a plan, measuring one, and correcting one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from staffing.api.common import (
    JobLike,
    PlanLike,
    as_job,
    as_plan,
    checked_pool,
    here,
    open_checkpoint,
    parsed,
)
from staffing.files.jobs import naming
from staffing.methods import method_for, verdict
from staffing.methods.lab import Lab
from staffing.methods.plans import given_plan
from staffing.methods.schedule import check_limits
from staffing.model import sizes
from staffing.model.errors import refuse, unknown
from staffing.model.job import Job
from staffing.model.problem import Floats, Problem
from staffing.model.progress import Watcher
from staffing.model.result import Result
from staffing.model.roster import todays_plan
from staffing.model.units import parse_size
from staffing.simulation.simpy_engine import Policy

ENGINES = ("compiled", "simpy")


def solve(
    job: JobLike,
    method: str | None = None,
    *,
    start: PlanLike | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Result:
    """Find the cheapest plan that meets the job's targets. `sasoc` can `start` from a plan."""
    job = as_job(job, method=method, seed=seed)
    chosen, problem = method_for(job), Problem(job)
    check_limits(problem)
    if start is not None and job.solver.method != "sasoc":
        raise refuse("only sasoc starts from an earlier plan; choose that method", source="start")
    heads = None if start is None else given_plan(problem, as_plan(start, job)).heads
    saved = open_checkpoint(checkpoint, resume, progress, job, command="solve")
    with checked_pool(workers, address, progress, saved) as pool:
        lab = Lab(problem, pool, progress)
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
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Result:
    """Measure a plan, or without one the groups' own `agents`. A `policy` runs on SimPy.

    It works in this process unless given `workers` or an `address`.
    """
    job = as_job(job, replications=replications, seed=seed)
    engine = engine or ("simpy" if policy else "compiled")
    if engine not in ENGINES:
        raise refuse(unknown("engine", engine, ENGINES), source="engine")
    if policy and engine != "simpy":
        raise refuse('a policy in Python needs engine="simpy"', source="engine")
    if policy and checkpoint:
        raise refuse("it could not tell one policy in Python from another", source="checkpoint")
    problem = Problem(job)
    given = given_plan(problem, todays_plan(job) if plan is None else as_plan(plan, job))
    notes = given.notes + ["Nobody is added or sent home; replan does that."] * bool(job.recourse)
    asked = {"command": "simulate", "engine": engine, "plan": given.staffing.tolist()}
    saved = open_checkpoint(checkpoint, resume, progress, job, **asked)
    with checked_pool(here(workers, address), address, progress, saved) as pool:
        lab = Lab(problem, pool, progress, engine, policy)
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
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Result:
    """Whom to add or send home, given a newer forecast that is taken as known.

    That is the job's own, with these `arrivals` by call type, times `factor` (one for all, or by
    call type). It works in this process unless given `workers` or an `address`.
    """
    from staffing.methods.two_stage import refusal, replanning

    job = as_job(job, seed=seed)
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
    given = given_plan(problem, as_plan(plan, job))
    check_limits(problem)
    asked = {"command": "replan", "factor": factors.tolist(), "plan": given.staffing.tolist()}
    saved = open_checkpoint(checkpoint, resume, progress, job, **asked)
    with checked_pool(here(workers, address), address, progress, saved) as pool:
        return replanning.replan(Lab(problem, pool, progress), given, factors)


def _factors(job: Job, factor: float | Mapping[str, float]) -> Floats:
    by_type = factor if isinstance(factor, Mapping) else dict.fromkeys(job.type_names, factor)
    for name in by_type.keys() - set(job.type_names):
        raise refuse(unknown("call type", name, job.type_names), source="factor")
    factors = np.array([parsed(parse_size, by_type.get(n, 1), "factor") for n in job.type_names])
    if factors.max() > 20:
        fix = "this is over 20 times the forecast; for 15% more calls give 1.15"
        raise refuse(fix, source="factor")
    with naming("factor"):
        calls = (factors @ job.arrivals()).sum()
        sizes.at_most(sizes.CALLS, calls, "calls", "give a smaller one")
    return factors
