"""A given plan and its job, brought to the same periods.

A plan may have its agents by the job's periods or by shorter ones, and a roster may have times
that need shorter periods than the job's shifts do.
"""

import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from staffing.model.core.errors import InputError
from staffing.model.job.job import Job
from staffing.model.job.refining import on_periods, refined
from staffing.model.job.refining_times import common_period, is_on_five_minutes
from staffing.model.planning.headcounts import duties_of, staffing_of
from staffing.model.planning.plan import Plan


def refined_with(job: Job, plan: Plan, starts: Collection[str] = ()) -> tuple[Job, Plan]:
    """Return the job on periods that suit both its shifts and a plan, and the plan on those.

    `starts` name the periods of the plan's agents, if they are known.
    """
    written = _job_of_plan(job, plan, starts)
    finer = refined(job, written.horizon.period)
    period = common_period(finer.horizon.period, _roster_times(plan, finer))
    if period < finer.horizon.period:
        with suppress(InputError):  # past a size limit the roster is simulated at the nearest edges
            finer = on_periods(job, period)
    return finer, _moved(plan, written, finer)


def plan_for(job: Job, plan: Plan, starts: Collection[str] = ()) -> Plan:
    """Return a plan on the periods of the refined job, however short the plan's periods are."""
    return _moved(plan, _job_of_plan(job, plan, starts), refined(job))


def job_with_periods(job: Job, count: int, starts: Collection[str] | None) -> Job:
    """Return the job on the periods for which a plan with `count` of them was most likely written.

    Those are the job's periods or the refined job's, unless the plan's `starts` name shorter ones.
    With None for `starts`, the count alone decides that.
    """
    horizon = job.horizon
    usual = min(
        job, refined(job), key=lambda one: abs(math.log(one.horizon.periods / (count or 1)))
    )
    if job.shifts and count not in (0, usual.horizon.periods) and count % horizon.periods == 0:
        with suppress(InputError):
            finer = on_periods(job, horizon.length / count)
            if starts is None or set(starts) == set(map(finer.horizon.label, range(count))):
                return finer
    return usual


def periods_of(plan: Plan) -> int:
    """Return for how many periods a plan lists agents, or 0 if it has no lists."""
    return max((len(row) for row in plan.staffing.values() if isinstance(row, tuple)), default=0)


def spread_over(by_period: Any, periods: int) -> list[int]:
    """Return agents by period on another number of `periods`. Each gets the most within it."""
    common = math.lcm(len(by_period), periods)
    return np.repeat(by_period, common // len(by_period)).reshape(periods, -1).max(axis=1).tolist()


def _job_of_plan(job: Job, plan: Plan, starts: Collection[str]) -> Job:
    """Return the job on the plan's periods. Lists that fit none are held against the job's."""
    is_vouched_for = bool(plan.shifts or plan.source)  # by its shifts, or by the reading of a file
    written = job_with_periods(job, periods_of(plan), None if is_vouched_for else starts)
    return written if written.horizon.periods == periods_of(plan) else job


def _moved(plan: Plan, written: Job, finer: Job) -> Plan:
    """Return on the periods of `finer` a plan that was made for those of `written`."""
    if written.horizon.periods == finer.horizon.periods or not plan.staffing:
        return plan
    staffing = staffing_of(plan, written)
    if plan.shifts or staffing is None:  # the shifts tell who is at work in any period
        return plan.model_copy(update={"staffing": {}})
    rows = (tuple(spread_over(row, finer.horizon.periods)) for row in staffing)
    return plan.model_copy(update={"staffing": dict(zip(finer.group_names, rows, strict=True))})


def _roster_times(plan: Plan, job: Job) -> Iterator[float]:
    """Yield the seconds into the horizon at which people come or go, if on five minutes."""
    horizon = job.horizon
    for duty in duties_of(plan, job):
        breaks = [at + end for gap in duty.gaps for at in gap.places for end in (0, gap.length)]
        for start in duty.starts:
            for after in (0, duty.length, *breaks):
                seconds = round((start + after) * horizon.period, 2)
                if is_on_five_minutes(horizon.start.clock + seconds):
                    yield seconds
