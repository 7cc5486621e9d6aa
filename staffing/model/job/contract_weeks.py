"""What a person's contract comes to in a job: the hours of each week, and the pay for an hour."""

import math
from dataclasses import dataclass

from staffing.model.core.units import HOUR
from staffing.model.job.job import Job
from staffing.model.job.people import Person
from staffing.model.job.people_days import is_named, past_shifts

_WORKING_DAYS = 5  # so many days of leave take up a whole week


@dataclass(frozen=True)
class ContractWeek:
    """One person's bounds in one week.

    Attributes
    ----------
    days
        Monday to Sunday, counted from the horizon's first day. Some may lie outside the horizon.
    min_hours
        The hours that are paid in any case, for the week's days within the horizon.
    max_hours, max_overtime
        The most hours of the whole week, which may be infinite, and the most beyond those.
    hours_before
        The paid hours of the week's shifts in `worked_before`.
    """

    days: range
    min_hours: float
    max_hours: float
    max_overtime: float
    hours_before: float


def contract_weeks(person: Person, job: Job) -> list[ContractWeek]:
    """Return the weeks that hold the horizon and the day before it.

    The `person` is one of `People.with_contracts`.
    """
    horizon = job.horizon
    usual = _usual_weekdays(person, job)
    past = past_shifts(person, job.shifts, horizon)
    weeks = []
    for monday in range(-1 - horizon.weekday_of(-1), horizon.days, 7):
        days = range(monday, monday + 7)
        working = [day for day in days if horizon.weekday_of(day) in usual]
        leave = sum(
            is_named(day, person.leave, horizon) and not is_named(day, person.days_off, horizon)
            for day in working
        )
        scale = max(0, 1 - leave / min(_WORKING_DAYS, len(usual))) if usual else 1
        inside = sum(0 <= day < horizon.days for day in working or days) / len(working or days)
        most = math.inf if person.max_hours is None else round(person.max_hours * scale, 9)
        weeks.append(
            ContractWeek(
                days=days,
                min_hours=round((person.min_hours or 0) * scale * inside, 9),
                max_hours=most,
                max_overtime=round((person.max_overtime or 0) * scale, 9),
                hours_before=sum(one.paid_hours for one in past if one.day in days),
            )
        )
    return weeks


def _usual_weekdays(person: Person, job: Job) -> set[int]:
    """Return the weekdays on which the center and the group open, and the person is not off."""
    weekdays = set(range(7)) - set(person.days_off.weekdays)
    for hours in (job.horizon.open, job.groups[job.group_names.index(person.group)].open):
        if hours:
            weekdays &= {weekday for entry in hours for weekday in entry.days or range(7)}
    return weekdays


def group_base_pay(job: Job) -> dict[str, float]:
    """Return each group's lowest cost for an hour in which it is open. This is slow, so keep it."""
    hourly = job.wages() * HOUR / job.horizon.period
    return {
        name: round(float(min(wages[is_open] if is_open.any() else wages)), 9)
        for name, wages, is_open in zip(job.group_names, hourly, job.open_periods(), strict=True)
    }


def base_pay(person: Person, by_group: dict[str, float]) -> float:
    """Return a person's pay for a plain hour, given the answer of `group_base_pay`."""
    return by_group[person.group] if person.pay is None else person.pay
