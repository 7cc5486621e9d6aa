"""A result by calendar day: its calls, paid hours, cost, people, service and targets."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from staffing.model.core.units import HOUR
from staffing.model.planning.plan import ShiftCount
from staffing.model.results.records import Metric, TargetCheck
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.worked_shifts import adds_up, worked_shifts
from staffing.model.results.workforce import total_by_period


class DailyData(Protocol):
    """What the figures by day read of a `Result`, which explains each attribute."""

    job: dict[str, Any]
    labour_cost: float
    paid_hours: dict[str, float]
    to_schedule: dict[str, tuple[int, ...]]
    shifts: tuple[ShiftCount, ...]
    targets: tuple[TargetCheck, ...]
    metrics: tuple[Metric, ...]


@dataclass(frozen=True)
class Day:
    """The figures of one calendar day. A shift counts on the day on which it starts.

    Attributes
    ----------
    number
        Which day it is, counted from 0.
    is_closed
        Whether the center is closed all day.
    calls
        The calls that arrive.
    paid_hours, cost
        The hours and wages of the people to schedule. They are None if the plan does not tell on
        which days they fall.
    people
        How many start a shift or, in a plan without shifts, are scheduled at the peak.
    service
        The value of the metric that was asked for, or None without calls.
    targets_met, targets_missed
        Of the targets' windows that lie within this day and have calls.
    """

    number: int
    is_closed: bool
    calls: float
    paid_hours: float | None
    cost: float | None
    people: int
    service: float | None
    targets_met: int
    targets_missed: int


def by_day(result: DailyData, metric: Metric) -> list[Day]:
    """Return the figures of each day, with service measured as `metric` is."""
    job = StoredJob(result.job)
    calls = _by_period(result, "calls", None, "all")
    weights = _by_period(result, "calls", None, metric.of)
    values = _by_period(result, metric.metric, metric.within, metric.of)
    hours, wages, people = _shifts_by_day(result) if result.shifts else _periods_by_day(result)
    knows_hours = adds_up(hours, sum(result.paid_hours.values()))
    knows_wages = adds_up(wages, result.labour_cost)
    checks = _checks_by_day(result, job)
    days = []
    for day, periods in enumerate(job.periods_by_day):
        service = None
        if weights[periods].any():
            service = float(np.average(values[periods], weights=weights[periods]))
        for check in checks[day]:
            if _measures_the_day(check, metric, periods, job):
                service = check.value
        missed = sum(not check.met for check in checks[day])
        days.append(
            Day(
                number=day,
                is_closed=not job.is_open[periods].any(),
                calls=float(calls[periods].sum()),
                paid_hours=hours[day] if knows_hours else None,
                cost=wages[day] if knows_wages else None,
                people=people[day],
                service=service,
                targets_met=len(checks[day]) - missed,
                targets_missed=missed,
            )
        )
    return days


def _by_period(result: DailyData, name: str, within: float | None, of: str) -> Any:
    wanted = (name, within, of)
    rows = (m for m in result.metrics if m.period is not None)
    return np.array([m.value for m in rows if (m.metric, m.within, m.of) == wanted])


def _measures_the_day(
    check: TargetCheck, metric: Metric, periods: Sequence[int], job: StoredJob
) -> bool:
    """Whether a target's row is the day's own figure, which is exact where a mean is only near."""
    return (
        (check.measure, check.within, check.of) == (metric.metric, metric.within, metric.of)
        and list(job.windows[check.target][check.window]) == periods
        and job.targets[check.target].among is None
        and check.clock != "business"
    )


def _shifts_by_day(result: DailyData) -> tuple[list[float], list[float], list[int]]:
    """Paid hours, wages and people. Shifts from outside the horizon count on its nearest day."""
    job = StoredJob(result.job)
    days = job.horizon.days
    hours = [0.0] * days
    wages = [0.0] * days
    people = [0] * days
    for row in worked_shifts(job, result.shifts):
        for worked in row:
            day = min(max(worked.day, 0), days - 1)
            hours[day] += worked.paid_hours
            wages[day] += worked.cost
            people[day] += worked.count.agents
    return hours, wages, people


def _periods_by_day(result: DailyData) -> tuple[list[float], list[float], list[int]]:
    """Paid hours, wages and the peak of people, for a plan without shifts."""
    job = StoredJob(result.job)
    people = np.array(total_by_period(result.to_schedule))
    wages = np.sum([job.wages[name] * counts for name, counts in result.to_schedule.items()], 0)
    return (
        [float(people[day].sum() * job.horizon.period / HOUR) for day in job.periods_by_day],
        [float(wages[day].sum()) for day in job.periods_by_day],
        [int(people[day].max(initial=0)) for day in job.periods_by_day],
    )


def _checks_by_day(result: DailyData, job: StoredJob) -> dict[int, list[TargetCheck]]:
    checks = defaultdict(list)
    for check in result.targets:
        window = job.windows[check.target][check.window]
        day = job.horizon.day_of(window[0])
        if check.has_calls and day == job.horizon.day_of(window[-1]):
            checks[day].append(check)
    return checks
