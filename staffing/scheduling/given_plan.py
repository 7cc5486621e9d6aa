"""A plan that the planner gives: what it costs, and what is wrong with it."""

import copy
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from staffing.model.core.arrays import Integers
from staffing.model.job.job import Job
from staffing.model.job.tours import Tour
from staffing.model.planning import headcounts
from staffing.model.planning.choices import Choice
from staffing.model.planning.constraints import LinearLimit, linear_limits
from staffing.model.planning.duties import Duty, clock_at, nearest_edge
from staffing.model.planning.plan import Plan, ShiftCount
from staffing.model.planning.problem import Problem
from staffing.model.planning.roster_deviations import departure_notes
from staffing.scheduling.breaks import with_breaks_placed
from staffing.scheduling.covering import cover


@dataclass(frozen=True)
class GivenPlan:
    """A plan as it is simulated."""

    staffing: Integers  # agents at work, by cell
    heads: Integers  # on the job's own choices
    labour: float  # its cost
    shifts: tuple[ShiftCount, ...]  # none if the plan names none
    notes: list[str]
    is_offered: bool = True  # or else it has tours that the job lacks, and `heads` leaves them out


def given_plan(problem: Problem, plan: Plan) -> GivenPlan:
    """Check and price a plan, and place the breaks that it leaves open."""
    if plan.shifts:
        return _given_shifts(problem, plan)
    staffing, heads = headcounts.staffing_and_heads(problem, plan)
    notes = list(plan.notes)
    if heads is not None:
        notes += _broken_limits(problem.limits, heads)
        return GivenPlan(staffing, heads, float(problem.cost @ heads), (), notes)
    heads = cover(problem, staffing, limited=False)
    notes.append(
        "The plan names no shifts, so its cost is that of the cheapest ones that cover it."
    )
    if (off_shift := staffing * ~problem.is_covered).any():
        span = problem.job.horizon.span(set(np.flatnonzero(off_shift) % problem.shape[1]))
        notes.append(f"No shift covers {span}; agents there are priced by the period.")
    labour = float(problem.cost @ heads + problem.wage @ off_shift)
    return GivenPlan(staffing, heads, labour, (), notes)


def starting_heads(problem: Problem, given: GivenPlan) -> Integers:
    """Return the plan as head counts for a search, which can use only the job's own shifts."""
    return given.heads if given.is_offered else cover(problem, given.staffing, limited=False)


def _given_shifts(problem: Problem, plan: Plan) -> GivenPlan:
    job = problem.job
    headcounts.staffing_of(plan, job)  # to check it
    readings = headcounts.row_readings(plan, job)
    notes = list(plan.notes)
    for position, reading in enumerate(readings):
        notes += [
            f"In shifts[{position}], `{key}` does not go with the rest, and is worked out anew."
            for key in reading.outdated
        ]
    duties = headcounts.merged([reading.duty for reading in readings], job)
    if not all(duty.is_settled for duty in duties):
        notes.append(
            "The plan leaves breaks open. They were placed within their windows, where people can "
            "best be spared; the real ones may give less service."
        )
        duties = with_breaks_placed(problem, duties)
    heads = headcounts.heads_of(problem, duties)
    numbers = headcounts.choice_numbers(problem, duties)
    others = [duty for duty, number in zip(duties, numbers, strict=True) if number is None]
    if others:
        notes += departure_notes(others, job)
    limits = _limits_with(problem, others) if others else problem.limits
    notes += _broken_limits(limits, np.append(heads, [duty.agents for duty in others]))
    notes += _too_many_starts(duties, job)
    return GivenPlan(
        staffing=headcounts.agents_from(headcounts.people_on(duties, job), job).ravel(),
        heads=heads,
        labour=float(problem.cost @ heads) + sum(one.agents * _wages(one, job) for one in others),
        shifts=tuple(duty.described(job) for duty in duties),
        notes=notes,
        is_offered=not others,
    )


def _wages(duty: Duty, job: Job) -> float:
    """Return the cost of one person on a duty."""
    shares = duty.paid_shares(job.horizon)
    wages = job.groups[duty.group].wages(job.horizon, list(shares))
    return duty.shift.pay * float(wages @ list(shares.values()))


def _limits_with(problem: Problem, duties: list[Duty]) -> list[LinearLimit]:
    """Return the job's limits on its own choices, followed by one more choice for each duty."""
    choices = [_as_choice(duty, problem.job) for duty in duties]
    coverage = sparse.lil_array((len(problem.present), len(choices)))
    for column, choice in enumerate(choices):
        coverage[[choice.group * problem.shape[1] + p for p in choice.periods], column] = 1
    widened = copy.copy(problem)
    widened.choices = [*problem.choices, *choices]
    widened.cost = np.append(problem.cost, [_wages(duty, problem.job) for duty in duties])
    widened.coverage = sparse.hstack([problem.coverage, coverage], format="csr")
    return list(linear_limits(widened))


def _as_choice(duty: Duty, job: Job) -> Choice:
    """Return a duty on the edges of periods, so that the job's limits can count it."""
    at_work = duty.at_work(job.horizon)
    starts = tuple(map(nearest_edge, duty.starts))
    breaks = tuple(nearest_edge(gap.places[0]) for gap in duty.gaps)
    paid = tuple(period for period, share in duty.paid_shares(job.horizon).items() if share >= 0.5)
    return Choice(duty.group, at_work, Tour(duty.shift, starts, breaks, at_work, paid))


def _too_many_starts(duties: list[Duty], job: Job) -> list[str]:
    starts = {(duty.shift.name, clock_at(job.horizon, duty.starts[0])) for duty in duties}
    used = Counter(name for name, _ in starts)
    return [
        f"The plan breaks the limit max_starts of shift {shift.name}."
        for shift in job.shifts
        if shift.max_starts and used[shift.name] > shift.max_starts
    ]


def _broken_limits(limits: list[LinearLimit], heads: Integers) -> list[str]:
    broken = dict.fromkeys(limit.name for limit in limits if limit.room(heads) < -1e-9)
    return [f"The plan breaks the limit {name}." for name in broken]
