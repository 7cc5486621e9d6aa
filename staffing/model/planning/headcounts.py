"""Between a plan as a planner writes it and a problem's head counts."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from staffing.model.core import sizes
from staffing.model.core.arrays import Integers
from staffing.model.core.clock import format_clock, parse_clock, parse_moment
from staffing.model.core.errors import InputError, Mistake, refuse, unknown, within
from staffing.model.job.job import Job
from staffing.model.planning.duties import Duty, in_periods
from staffing.model.planning.duty_rows import RowReading, read_row
from staffing.model.planning.plan import Plan, ShiftCount
from staffing.model.planning.problem import ROUNDING, Problem

_TOO_MANY = ("agents", "check the plan's numbers")


def todays_plan(job: Job) -> Plan:
    """Return the plan that the groups' own `agents` make."""
    for g, group in enumerate(job.groups):
        if group.agents is None:
            fix = "there is no staffing to simulate; give each group its agents, or give a plan"
            raise refuse(fix, "groups", g, "agents")
    return Plan(staffing={group.name: group.agents or 0 for group in job.groups})


def shift_counts(problem: Problem, heads: Integers) -> tuple[ShiftCount, ...]:
    """Return the rows of the plan that these head counts make."""
    duties = [
        Duty.of_tour(tour, problem.choices[n].group, int(heads[n]), problem.job.horizon)
        for n in np.flatnonzero(heads).tolist()
        if (tour := problem.choices[n].tour)
    ]
    return tuple(duty.described(problem.job) for duty in merged(duties, problem.job))


def merged(duties: Sequence[Duty], job: Job) -> list[Duty]:
    """Return the duties by group and start, with equal ones added up and empty ones left out."""
    numbers = {shift.name: number for number, shift in enumerate(job.shifts)}

    def identity(duty: Duty) -> tuple[Any, ...]:
        breaks = [(gap.places, gap.length) for gap in duty.gaps]
        return duty.group, duty.starts, numbers[duty.shift.name], duty.length, breaks

    alike = [list(same) for _, same in groupby(sorted(duties, key=identity), identity)]
    sums = [replace(same[0], agents=sum(duty.agents for duty in same)) for same in alike]
    return [duty for duty in sums if duty.agents]


def row_readings(plan: Plan, job: Job) -> list[RowReading]:
    """Return what each of a plan's shifts stands for."""
    readings = []
    for position, count in enumerate(plan.shifts):
        with within("shifts", position):
            readings.append(read_row(count, job))
    return readings


def duties_of(plan: Plan, job: Job) -> list[Duty]:
    """Return a plan's shifts as duties, in the order in which a result lists them."""
    return merged([reading.duty for reading in row_readings(plan, job)], job)


def people_on(duties: Sequence[Duty], job: Job) -> Integers:
    """Return the people scheduled by group and period. Breaks count once they are settled."""
    people = np.zeros((len(job.groups), job.horizon.periods), dtype=np.int64)
    for duty in duties:
        people[duty.group, list(duty.at_work(job.horizon))] += duty.agents
    return people


def agents_from(people: Integers, job: Job) -> Integers:
    """Return the agents at work that shrinkage leaves of these people, by group and period."""
    present = 1 - job.shrinkages()
    return np.floor(people * present + ROUNDING).astype(np.int64)


def staffing_of(plan: Plan, job: Job) -> Integers | None:
    """Check a plan against the job, and return its agents at work by group and period.

    There is no answer yet if the plan has breaks that are still to be placed.
    """
    if not plan.shifts:
        return _written_staffing(plan, job)
    duties = duties_of(plan, job)
    written = _written_staffing(plan, job) if plan.staffing else None
    supplied = agents_from(people_on(duties, job), job)
    sizes.at_most(sizes.AGENTS, supplied.max(axis=1).sum(), *_TOO_MANY)
    fix = "keep only the staffing or only the shifts"
    if not all(duty.is_settled for duty in duties):
        if written is not None:
            raise refuse(f"the shifts leave their breaks open, so {fix}", "staffing")
        return None
    if written is not None and (cells := np.argwhere(written != supplied)).size:
        g, period = cells[0].tolist()
        raise refuse(
            f"it has {written[g, period]} at {job.horizon.label(period)}, but the shifts "
            f"supply {supplied[g, period]}; {fix}",
            "staffing",
            job.groups[g].name,
        )
    return supplied


def choice_numbers(problem: Problem, duties: Sequence[Duty]) -> list[int | None]:
    """Return each duty's place among the problem's choices, or None if the job lacks it."""
    horizon = problem.job.horizon
    numbers = {
        (tour.shift.name, choice.group, frozenset(tour.starts), tour.breaks): number
        for number, choice in enumerate(problem.choices)
        if (tour := choice.tour)
    }
    found = []
    for duty in duties:
        breaks = tuple(gap.places[0] for gap in duty.gaps)
        key = (duty.shift.name, duty.group, frozenset(duty.starts), breaks)
        is_usual = duty.length == in_periods(duty.shift.length, horizon) and not duty.has_spans
        found.append(numbers.get(key) if is_usual else None)  # type: ignore[arg-type]
    return found


def heads_of(problem: Problem, duties: Sequence[Duty]) -> Integers:
    """Return the head counts of those duties that the job offers."""
    heads = np.zeros(len(problem.choices), dtype=np.int64)
    for duty, number in zip(duties, choice_numbers(problem, duties), strict=True):
        if number is not None:
            heads[number] += duty.agents
    return heads


def staffing_and_heads(problem: Problem, plan: Plan) -> tuple[Integers, Integers | None]:
    """Return agents at work by cell, and the head counts behind them if the plan tells."""
    staffing = staffing_of(plan, problem.job)
    assert staffing is not None, "the plan's breaks must be placed first"
    if plan.shifts:
        return staffing.ravel(), heads_of(problem, duties_of(plan, problem.job))
    if problem.job.shifts:
        return staffing.ravel(), None
    return staffing.ravel(), problem.people_for(staffing.ravel()).astype(np.int64)


def tidy_time(text: str) -> str:
    """Return a time as labels spell it, since spreadsheets turn 08:00 into 8:00:00 AM."""
    with suppress(ValueError):
        return format_clock(parse_clock(text))
    with suppress(ValueError):
        return str(parse_moment(text))
    return text


def _written_staffing(plan: Plan, job: Job) -> Integers:
    names = job.group_names
    periods = job.horizon.periods
    mistakes = []
    for name, agents in plan.staffing.items():
        if name not in names:
            mistakes.append(Mistake(unknown("group", name, names), ("staffing", name)))
        elif isinstance(agents, tuple) and len(agents) != periods:
            fix = f"it has {len(agents)} periods and the job has {periods}; give one value for each"
            mistakes.append(Mistake(fix, ("staffing", name)))
    if not mistakes and (missing := [name for name in names if name not in plan.staffing]):
        fix = f'the group "{missing[0]}" is missing; add it, with 0 if nobody works'
        mistakes.append(Mistake(fix, ("staffing",)))
    if mistakes:
        raise InputError(*mistakes)
    rows = np.array([np.broadcast_to(plan.staffing[name], periods) for name in names])
    sizes.at_most(sizes.AGENTS, rows.max(axis=1).sum(), *_TOO_MANY)
    return rows.astype(np.int64)
