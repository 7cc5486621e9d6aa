"""Correcting a plan: for a newer forecast, or during the day for the calls seen so far."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from staffing.api.arguments import (
    LARGEST_FACTOR,
    JobLike,
    PlanLike,
    as_job,
    as_plan,
    parsed,
    period_starts,
)
from staffing.api.given_rosters import has_names, rows_as_simulated, without_names
from staffing.api.pools import in_process_by_default, pool_for
from staffing.evaluation.evaluator import Evaluator
from staffing.files.jobs import JobFile
from staffing.files.results import load_result
from staffing.files.sources import naming
from staffing.forecasting.across_days import forecast_given
from staffing.methods import method_for, two_stage
from staffing.model.core import sizes
from staffing.model.core.arrays import Floats
from staffing.model.core.errors import InputError, refuse, unknown
from staffing.model.core.units import format_duration, parse_size
from staffing.model.job.job import Job
from staffing.model.job.refining import refined, refining_notes, with_calls_of
from staffing.model.options.tables import Forecast
from staffing.model.planning.observed import ObservedCalls, counted, seconds_into
from staffing.model.planning.plan import Plan
from staffing.model.planning.problem import Problem
from staffing.model.planning.refining_plans import refined_with, spread_over
from staffing.model.planning.rosters import assignments_of, without_patterns
from staffing.model.results.progress import Watcher
from staffing.model.results.result import Result
from staffing.scheduling.given_plan import GivenPlan, given_plan
from staffing.scheduling.limits import check_limits
from staffing.studies.named_changes import RosterChanger, within_reach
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
    """Find whom to add or send home, and when, for a newer forecast or the calls so far.

    Parameters
    ----------
    job
        A `Job`, or the path of a job file or of the folder that holds job.toml.
        It needs a `[recourse]` section, with the prices of late changes.
    plan
        The plan to correct, in any form that `simulate` takes. If it is an earlier replan, the new
        changes replace that one's.
    arrivals
        A newer forecast by call type, written as in a job file: `{"sales": "120/h"}`.
    factor
        A multiple of the forecast, for all call types or by call type: 1.15 is 15% more calls.
    seen
        The calls so far, which correct the forecast for the rest of the day. Give a table's path,
        or by call type a count for each period or one count up to `now`.
    now
        The time, such as "11:30". Periods that have begun by then stay as planned. By default it is
        the end of the calls `seen`, or else the start of the horizon.
    seed
        Seeds the simulated days, in place of the job's `solver.seed`.
    workers
        The number of Ray workers. By default, and with 0, the work is done in this process, unless
        there is an `address`.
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
    Result
        The corrected plan. `recourse.add` and `recourse.remove` have the changes by group and
        period. For a roster, `team.late_changes` says who stays on or goes home.

    Raises
    ------
    InputError
        If the job, the plan or an argument is wrong, the job has no `[recourse]`, no period is left
        to change, or the checkpoint is damaged or of another job or plan.
    staffing_cluster.ClusterError
        If the workers cannot be started or reached.

    Examples
    --------
    >>> plan = staffing.solve("jobs/bank-peak.toml", "erlang", workers=0)
    >>> busier = staffing.replan("jobs/bank-peak.toml", plan, factor=1.15)
    >>> print(busier.recourse.add)
    """
    if isinstance(seen, str | Path):
        seen = Forecast(file=seen) if isinstance(job, Job) else JobFile(job).table_like_own(seen)
    job = as_job(job, seed=seed)
    _check_recourse(job)
    job = _with_arrivals(job, arrivals or {})
    factors = _factors(job, factor)
    notes: list[str] = []
    until = None if now is None else parsed(partial(seconds_into, job.horizon), now, "now")
    uncertainty = None
    if seen is not None:
        calls = _observed_calls(with_calls_of(job, refined(job)), seen, until, notes)
        update = forecast_given(job, factors, calls)
        uncertainty = update.spread
        notes += update.notes(job, calls)
        job = job.changed(update.changes(job))
        factors = factors * update.factors
        until = calls.until if until is None else until
    first = _first_period(job, until, "seen" if now is None else "now")
    if first:
        after = max(first * job.horizon.period, job.horizon.counted_after)
        job = job.changed({"horizon.counted_after": format_duration(after)})
        notes.append(f"The plan before {job.horizon.label(first)} stays; targets count from then.")
    read, last = _plan_and_last_replan(job, plan, progress)
    problem, given, past = _as_first_planned(job, read, period_starts(plan), last, notes)
    notes += refining_notes(job, problem.job)
    first *= problem.job.horizon.periods // job.horizon.periods
    if uncertainty is not None:  # the last of the shorter periods may start on a further day
        more_days = (0, problem.job.horizon.days - job.horizon.days), (0, 0)
        factors = np.pad(factors, more_days, mode="edge")
        uncertainty = np.pad(uncertainty, more_days, mode="edge")
    check_limits(problem)
    changer = None
    if has_names(read, job):
        shifts = assignments_of(rows_as_simulated(read, given, problem.job), problem.job)
        earlier = last.team.late_changes if last and last.team else ()
        changer = RosterChanger(problem, shifts, first, earlier)
        problem = Problem(within_reach(problem.job, shifts))
    request = {"command": "replan", "factor": factors.tolist(), "plan": given.staffing.tolist()}
    workers = in_process_by_default(workers, address)
    with pool_for(problem.job, request, workers, address, progress, checkpoint, resume) as pool:
        evaluator = Evaluator(problem, pool, progress)
        return find_changes(evaluator, given, factors, first, past, notes, uncertainty, changer)


def _check_recourse(job: Job) -> None:
    """Refuse a job for which late changes cannot be planned."""
    if job.recourse is None:
        fix = "replan needs the prices of late changes; add [recourse] with add and remove"
        raise refuse(fix, "recourse")
    if reason := two_stage.refusal(job):
        raise refuse(reason, "recourse")
    method_for(job.changed({"solver.method": "two-stage"}))


def _with_arrivals(job: Job, arrivals: Mapping[str, Any]) -> Job:
    for name, value in arrivals.items():
        with naming("arrivals"):
            job = job.changed(
                {f"call_types.{name}.arrivals": value, f"call_types.{name}.arrival_curve": None}
            )
    return job


def _plan_and_last_replan(
    job: Job, plan: PlanLike, progress: Watcher | None
) -> tuple[Plan, Result | None]:
    """Return the plan and, if it is a replan's result, that too. Its roster is the first one."""
    read = as_plan(plan, job, progress)
    if isinstance(plan, str | Path):
        with suppress(InputError):  # it may be a table, or a bare plan
            plan = load_result(read.source)
    if not isinstance(plan, Result) or plan.method != "replan" or plan.recourse is None:
        return read, None
    if plan.roster and job.people:
        read = Plan(roster=plan.roster, source=read.source)
    return read, plan


def _as_first_planned(
    job: Job, plan: Plan, starts: Collection[str], last: Result | None, notes: list[str]
) -> tuple[Problem, GivenPlan, Any]:
    """Return the problem, the plan that prices, caps and blocks count from, and a replan's changes.

    All three are on periods that suit both the job's shifts and the plan.
    """
    if has_names(plan, job):
        job = without_patterns(job)
    finer, read = refined_with(job, without_names(plan, job), starts)
    problem = Problem(finer)
    given = given_plan(problem, read)
    if last is None or (late := last.recourse) is None:
        return problem, given, 0
    changes = [np.subtract(late.add[name], late.remove[name]) for name in job.group_names]
    past = np.ravel([spread_over(row, finer.horizon.periods) for row in changes]).astype(int)
    notes.append("These changes to the first plan replace those of the last replan.")
    if has_names(plan, job):
        return problem, given, past
    first = replace(given, staffing=given.staffing - past, labour=last.labour_cost, notes=[])
    return problem, first, past


def _observed_calls(
    job: Job, seen: Mapping[str, Any] | Forecast, until: float | None, notes: list[str]
) -> ObservedCalls:
    if any(kind.redial for kind in job.call_types):
        notes.append(
            "The calls so far are set against a forecast without redials. If your counts hold "
            "redials, take those out, or they count twice."
        )
    with naming("seen"):
        if isinstance(seen, Mapping):
            return counted(job, seen, until)
        from staffing.files.forecast.observed import read_seen

        return read_seen(job, seen, until, notes)


def _first_period(job: Job, until: float | None, source: str) -> int:
    """Return the first period that has not begun, `until` seconds into the horizon."""
    first = int(np.ceil((until or 0) / job.horizon.period - 1e-9))
    if not any(job.horizon.open_periods()[first:]):
        fix = "no period is left to change; give an earlier time, or the calls up to one"
        raise refuse(fix, source=source)
    return first


def _factors(job: Job, factor: float | Mapping[str, float]) -> Floats:
    """Return the factor on each call type's forecast."""
    by_type = factor if isinstance(factor, Mapping) else dict.fromkeys(job.type_names, factor)
    for name in by_type.keys() - set(job.type_names):
        raise refuse(unknown("call type", name, job.type_names), source="factor")
    factors = np.array([parsed(parse_size, by_type.get(n, 1), "factor") for n in job.type_names])
    if factors.max() > LARGEST_FACTOR:
        fix = f"this is over {LARGEST_FACTOR} times the forecast; for 15% more calls give 1.15"
        raise refuse(fix, source="factor")
    with naming("factor"):
        calls = (factors @ job.arrivals()).sum()
        sizes.at_most(sizes.CALLS, calls, "calls", "give a smaller one")
    return factors
