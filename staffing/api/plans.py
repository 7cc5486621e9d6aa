"""Finding a plan, and measuring one."""

from pathlib import Path
from typing import Any

from staffing.api.common import (
    JobLike,
    PlanLike,
    as_job,
    as_plan,
    checked_pool,
    here,
    open_checkpoint,
)
from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.methods import method_for
from staffing.model.core.errors import refuse, unknown
from staffing.model.planning.headcounts import todays_plan
from staffing.model.planning.problem import Problem
from staffing.model.results.progress import Watcher
from staffing.model.results.result import Result
from staffing.scheduling.covering import check_limits
from staffing.scheduling.given_plan import given_plan, starting_heads
from staffing.simulation.engines.reference import Policy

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
    read = None if start is None else as_plan(start, job, progress)
    heads = None if read is None else starting_heads(problem, given_plan(problem, read))
    saved = open_checkpoint(checkpoint, resume, progress, job, command="solve")
    with checked_pool(workers, address, progress, saved) as pool:
        evaluator = Evaluator(problem, pool, progress)
        evaluator.start = heads
        result = chosen.solve(evaluator)
    return result.model_copy(update={"notes": (*read.notes, *result.notes)}) if read else result


def simulate(
    job: JobLike,
    plan: PlanLike | None = None,
    *,
    replications: int | None = None,
    engine: str | None = None,
    policy: Policy | None = None,
    baseline: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Result:
    """Measure a plan, or without one the groups' own `agents`. A `policy` runs on SimPy.

    It works in this process unless given `workers` or an `address`. With `baseline` it sets the
    Erlang plan beside it.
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
    given = given_plan(problem, todays_plan(job) if plan is None else as_plan(plan, job, progress))
    notes = given.notes + ["Nobody is added or sent home; replan does that."] * bool(job.recourse)
    asked = {"command": "simulate", "engine": engine, "plan": given.staffing.tolist()}
    saved = open_checkpoint(checkpoint, resume, progress, job, **asked)
    with checked_pool(here(workers, address), address, progress, saved) as pool:
        evaluator = Evaluator(problem, pool, progress, engine, policy)
        days = validation.report_days(evaluator)
        readings, spread = validation.check(evaluator, given.staffing, days, "Simulating")
        more: dict[str, Any] = {"notes": notes, "details": {"engine": engine}, "spread": spread}
        more |= {"shifts": given.shifts}
        if baseline:
            more["baseline"] = validation.erlang_baseline(
                evaluator, days.parts(max(days.count // 4, 30))[0]
            )
        return validation.result(
            evaluator,
            "simulate",
            given.staffing,
            given.heads,
            readings,
            days.count,
            given.labour,
            **more,
        )
