"""Correcting a plan: for a newer forecast, or during the day for the calls seen so far."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from staffing.api import common
from staffing.api.common import JobLike, PlanLike, parsed
from staffing.evaluation.evaluator import Evaluator
from staffing.files.jobs import JobFile, naming
from staffing.files.results import load_result
from staffing.forecasting.intraday import updated_forecast
from staffing.methods import method_for, two_stage
from staffing.model.core import sizes
from staffing.model.core.arrays import Floats
from staffing.model.core.errors import InputError, refuse, unknown
from staffing.model.core.units import format_duration, parse_size
from staffing.model.job.job import Job
from staffing.model.options.tables import Forecast
from staffing.model.planning.observed import ObservedCalls, counted, seconds_into
from staffing.model.planning.problem import Problem
from staffing.model.results.progress import Watcher
from staffing.model.results.result import Result
from staffing.scheduling.covering import check_limits
from staffing.scheduling.given_plan import GivenPlan, given_plan
from staffing.studies.replan import find_changes


def replan(
    job: JobLike,
    plan: PlanLike,
    *,
    arrivals: Mapping[str, Any] | None = None,
    factor: float | Mapping[str, float] = 1.0,
    seen: Mapping[str, Any] | str | Path | Forecast | None = None,
    now: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Result:
    """Whom to add or send home, and when.

    The forecast is the job's own, with these `arrivals` by call type, times `factor` (one for all,
    or by call type). The calls `seen` so far correct it: a table, or by call type a count for each
    period or one up to `now`. Periods that have begun by then stay as planned.

    It works in this process unless given `workers` or an `address`.
    """
    if isinstance(seen, str | Path):
        seen = Forecast(file=seen) if isinstance(job, Job) else JobFile(job).table_like_own(seen)
    job = common.as_job(job, seed=seed)
    if job.recourse is None:
        fix = "replan needs the prices of late changes; add [recourse] with add and remove"
        raise refuse(fix, "recourse")
    if reason := two_stage.refusal(job):
        raise refuse(reason, "recourse")
    method_for(job.changed({"solver.method": "two-stage"}))
    for name, value in (arrivals or {}).items():
        with naming("arrivals"):
            job = job.changed(
                {f"call_types.{name}.arrivals": value, f"call_types.{name}.arrival_curve": None}
            )
    factors, notes = _factors(job, factor), list[str]()
    until = None if now is None else parsed(lambda at: seconds_into(job.horizon, at), now, "now")
    if seen is not None:
        calls = _seen(job, seen, until, notes)
        found = updated_forecast(job, factors * calls.expected, calls.counts)
        notes += found.notes(job, calls)
        job, factors = job.changed(found.changes(job)), factors * found.factors
        until = calls.until if until is None else until
    first = _first_period(job, until, "seen" if now is None else "now")
    if first:
        after = max(first * job.horizon.period, job.horizon.counted_after)
        job = job.changed({"horizon.counted_after": format_duration(after)})
        notes.append(f"The plan before {job.horizon.label(first)} stays; targets count from then.")
    problem = Problem(job)
    given, past = _as_first_planned(problem, plan, notes, progress)
    check_limits(problem)
    asked = {"command": "replan", "factor": factors.tolist(), "plan": given.staffing.tolist()}
    saved = common.open_checkpoint(checkpoint, resume, progress, job, **asked)
    with common.checked_pool(common.here(workers, address), address, progress, saved) as pool:
        return find_changes(Evaluator(problem, pool, progress), given, factors, first, past, notes)


def _as_first_planned(
    problem: Problem, plan: PlanLike, notes: list[str], progress: Watcher | None
) -> tuple[GivenPlan, Any]:
    """The plan that prices, caps and blocks count from, and an earlier replan's changes to it."""
    read = common.as_plan(plan, problem.job, progress)
    given = given_plan(problem, read)
    if isinstance(plan, str | Path):
        with suppress(InputError):  # it may be a table, or a bare plan
            plan = load_result(read.source)
    if not isinstance(plan, Result) or plan.method != "replan" or plan.recourse is None:
        return given, 0
    late, names = plan.recourse, problem.job.group_names
    past = np.ravel([np.subtract(late.add[name], late.remove[name]) for name in names]).astype(int)
    notes.append("These changes to the first plan replace those of the last replan.")
    return replace(given, staffing=given.staffing - past, labour=plan.labour_cost, notes=[]), past


def _seen(
    job: Job, seen: Mapping[str, Any] | Forecast, until: float | None, notes: list[str]
) -> ObservedCalls:
    with naming("seen"):
        if isinstance(seen, Mapping):
            return counted(job, seen, until)
        from staffing.files.forecast.observed import read_seen

        return read_seen(job, seen, until, notes)


def _first_period(job: Job, until: float | None, source: str) -> int:
    first = int(np.ceil((until or 0) / job.horizon.period - 1e-9))
    if not any(job.horizon.open_periods()[first:]):
        fix = "no period is left to change; give an earlier time, or the calls up to one"
        raise refuse(fix, source=source)
    return first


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
