"""The course of `auto`: search, repair on fresh days, and report on days never seen."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.budget import Spent
from staffing.methods.auto.headcount_space import is_small_desk
from staffing.methods.auto.large_plans import LargePlanSearch
from staffing.methods.auto.small_plans import SmallPlanSearch
from staffing.model.core.arrays import Integers
from staffing.model.core.units import DAY
from staffing.model.job.job import Job
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result, is_interrupted
from staffing.scheduling.initial import rough_staffing
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample

Search = SmallPlanSearch | LargePlanSearch

_MOST_CHECKS = 3
_FEWEST_PERIODS_OF_A_LARGE_PLAN = 16
_MANY_AGENTS = 60  # at work at the peak; from here on, a single day's plan is a large one


def refusal(job: Job) -> str | None:
    """Say why `auto` cannot take a job. It takes every one."""
    return None


def solve(evaluator: Evaluator) -> Result:
    """Find the cheapest plan that meets the targets. After Ctrl-C, report the best one so far."""
    search = (LargePlanSearch if _is_large(evaluator.problem) else SmallPlanSearch)(evaluator)
    with suppress(KeyboardInterrupt):
        stopped_by = None
        try:
            search.explore()
        except Spent as spent:
            stopped_by = str(spent)
        return _repair_and_report(search, stopped_by)
    heads = search.best_so_far()
    days = validation.report_days(evaluator)
    measured = _check(evaluator, heads, days, "Stopping")
    return _result(search, heads, measured, days, checks=1, stopped_by="interrupt")


def _is_large(problem: Problem) -> bool:
    horizon = problem.job.horizon
    if is_small_desk(problem) or horizon.periods < _FEWEST_PERIODS_OF_A_LARGE_PLAN:
        return False
    peak = rough_staffing(problem).reshape(problem.shape).sum(axis=0).max()
    return horizon.length > DAY or peak >= _MANY_AGENTS


def _repair_and_report(search: Search, stopped_by: str | None) -> Result:
    """A check that finds a target just missed becomes one more sample to repair on."""
    evaluator = search.evaluator
    evaluator.stage(f"Repairing on fresh {evaluator.runs}")
    search.repair()
    for number in range(1, _MOST_CHECKS + 1):
        heads, should_pass = search.plan_to_check()
        days = replace(search.check_days, sample=validation.REPORT + "+" * (number - 1))
        measured = _check(evaluator, heads, days, validation.checking(evaluator))
        has_room = search.budget.allows_in_all(days.count)
        is_last = number == _MOST_CHECKS or stopped_by or not has_room
        if is_last or not should_pass or np.all(search.sampler.constraints.slack(measured) >= 0):
            break
        search.learn_from_check(measured, days)
    return _result(search, heads, measured, days, number, stopped_by)


def _check(evaluator: Evaluator, heads: Integers, days: Sample, stage: str) -> MetricTotals:
    staffing = evaluator.problem.staffing(heads)
    return evaluator.measure(staffing, days, validation.reported_metrics, stage)[0]


def _result(
    search: Search,
    heads: Integers,
    measured: MetricTotals,
    days: Sample,
    checks: int,
    stopped_by: str | None,
) -> Result:
    evaluator = search.evaluator
    details = {"checks": checks, "stopped_by": stopped_by, "plans_tried": search.plans_tried}
    diagnosis = validation.diagnose(evaluator, heads, measured)
    status = diagnosis.status
    notes = list(diagnosis.notes)
    is_met = np.all(evaluator.constraints.slack(measured) >= 0)
    if is_interrupted(details):
        status = "stopped"
    elif stopped_by and status != "infeasible":
        status = None if is_met else "stopped"
        better = "a cheaper plan" if is_met else "a plan that meets the targets"
        notes.append(f"The budget ended the search; a larger one may find {better}.")
    fewer = days.parts(max(days.count // 4, 8 * days.block))[0]
    return validation.build_result(
        evaluator,
        "auto",
        evaluator.problem.staffing(heads),
        heads,
        measured,
        days.count,
        status=status,
        baseline=validation.measure_baseline(evaluator, search.erlang, fewer),
        notes=notes,
        details=details,
    )
