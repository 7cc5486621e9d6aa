"""Each person's hours, pay and wishes in a roster, and how far it is from the preferences."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from staffing.auditing.personal_rules import weekends_of, without_history
from staffing.model.core.units import DAY
from staffing.model.job.contract_weeks import base_pay, contract_weeks
from staffing.model.job.job import Job
from staffing.model.job.people import NIGHT, OVERTIME_PAY, Person, Wish
from staffing.model.job.people_days import is_named, past_shifts
from staffing.model.planning.rosters import Assignment
from staffing.model.results.team import PersonTotals


def totals_of(
    person: Person, shifts: Sequence[Assignment], job: Job, group_pay: dict[str, float]
) -> PersonTotals:
    """Return one person's totals. `group_pay` is each group's pay for a plain hour."""
    chosen = without_history(shifts, past_shifts(person, job.shifts, job.horizon))
    inside = [one for one in chosen if one.day >= 0]
    by_week = []
    overtime = 0.0
    unworked = 0.0
    for week in contract_weeks(person, job):
        hours = sum(one.paid_hours for one in chosen if one.day in week.days)
        overtime += max(0, hours - max(0, week.max_hours - week.hours_before))
        within = sum(one.paid_hours for one in inside if one.day in week.days)
        unworked += max(0, week.min_hours - within)
        if week.days[-1] >= 0:
            by_week.append(round(sum(one.paid_hours for one in shifts if one.day in week.days), 6))
    extra_hours = unworked + overtime * ((person.overtime_pay or OVERTIME_PAY) - 1)
    wages = sum(_wages(one, person, job, group_pay) for one in shifts)
    wishes = list(_wishes(person, inside, job))
    return PersonTotals(
        person=person.name,
        group=person.group,
        shifts=len(shifts),
        hours=round(sum(one.paid_hours for one in shifts), 6),
        hours_by_week=tuple(by_week),
        overtime_hours=round(overtime, 6),
        unworked_hours=round(unworked, 6),
        cost=round(wages + extra_hours * base_pay(person, group_pay), 6),
        weekends=len(weekends_of([one.day for one in inside], job)),
        nights=sum((NIGHT - one.begins) % DAY < one.ends - one.begins for one in inside),
        start_changes=sum(
            second.day == first.day + 1 and second.begins - first.begins != DAY
            for first, second in pairwise(inside)
        ),
        wishes=len(wishes),
        wishes_granted=sum(is_granted for _, is_granted in wishes),
        wishes_denied_weight=sum(wish.weight for wish, is_granted in wishes if not is_granted),
    )


def preference_amounts(people: Sequence[PersonTotals]) -> dict[str, float]:
    """Return what each preference counts against a roster, by its key."""
    return {
        "wishes": sum(one.wishes_denied_weight for one in people),
        "steady_start": sum(one.start_changes for one in people),
        "fair_weekends": sum(one.weekends**2 for one in people),
        "fair_nights": sum(one.nights**2 for one in people),
        "fair_wishes": sum(one.wishes_denied_weight**2 for one in people),
    }


def _wages(one: Assignment, person: Person, job: Job, group_pay: dict[str, float]) -> float:
    """Own pay stands for the group's lowest, and rises with it in dearer periods."""
    group = job.groups[one.duty.group]
    if person.pay is not None and not group_pay[group.name]:
        return one.duty.shift.pay * person.pay * one.paid_hours
    shares = one.duty.paid_shares(job.horizon)
    usual = float(group.wages(job.horizon, list(shares)) @ list(shares.values()))
    factor = 1 if person.pay is None else person.pay / group_pay[group.name]
    return one.duty.shift.pay * usual * factor


def _wishes(person: Person, shifts: Sequence[Assignment], job: Job) -> Iterator[tuple[Wish, bool]]:
    """Yield each wish for each day on which it applies, and whether it is granted there."""
    horizon = job.horizon
    worked = {one.day: one.shift for one in shifts}

    def days_of(wish: Wish) -> list[int]:
        if not wish.days:
            return list(worked)
        return [day for day in range(horizon.days) if is_named(day, wish.days, horizon)]

    def matches(wish: Wish, day: int) -> bool:
        return day in worked and wish.shift in (None, worked[day])

    def is_away(day: int) -> bool:
        is_off = any(is_named(day, days, horizon) for days in (person.days_off, person.leave))
        return day not in worked and (is_off or horizon.is_closed_day(day))

    for wishes, is_wanted in ((person.wishes_for, True), (person.wishes_against, False)):
        for wish in wishes:
            for day in days_of(wish):
                if not is_away(day):
                    yield wish, matches(wish, day) == is_wanted
