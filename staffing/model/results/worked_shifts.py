"""A result's shifts on each day that they are worked, to the second, with their pay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.core.units import DAY, HOUR, parse_duration
from staffing.model.planning.plan import ShiftCount
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import ShiftTimes

Stretch = tuple[float, float]  # from and to, in seconds from the horizon's first midnight


@dataclass(frozen=True)
class WorkedShift:
    """The people of one row of a plan, on one of their days.

    Attributes
    ----------
    count
        The row.
    day
        The calendar day on which they start, counted from the horizon's first. The evening before
        the horizon is day -1.
    begins, ends
        When they start and finish, in seconds from the horizon's first midnight.
    breaks
        When they are on a break, paid or not.
    paid_hours, cost
        Those of all these people on this day.
    """

    count: ShiftCount
    day: int
    begins: float
    ends: float
    breaks: tuple[Stretch, ...]
    paid_hours: float
    cost: float


def worked_shifts(job: StoredJob, shifts: Sequence[ShiftCount]) -> list[list[WorkedShift]]:
    """Return for each of a plan's rows the days on which it is worked."""
    if not shifts:
        return []
    payroll = _Payroll(job)
    return [payroll.days_of(count) for count in shifts]


class _Payroll:
    """Prices shifts from running totals of paid time and wages, which reach beyond the horizon.

    Nothing is paid on a closed date. Outside the horizon the wages repeat if it is whole days, and
    otherwise the nearest one holds.
    """

    def __init__(self, job: StoredJob) -> None:
        horizon = job.horizon
        self.times = ShiftTimes(job)
        longest = max(parse_duration(shift["length"]) for shift in self.times.shifts.values())
        beyond = math.ceil((max(longest, DAY) + DAY) / horizon.period)
        edges = np.arange(-beyond, horizon.periods + beyond + 1)
        self.edges = horizon.start.clock + edges * horizon.period
        days = (self.edges[:-1] // DAY).astype(int)
        is_paid = ~np.isin(days, [day for day in set(days.tolist()) if job.is_closed_day(day)])
        outside: Literal["clip", "wrap"] = "clip" if horizon.length % DAY else "wrap"
        self.hours = np.cumsum([0, *(is_paid * horizon.period / HOUR)])
        self.wages = {
            group: np.append(0, np.cumsum(is_paid * wages.take(edges[:-1], mode=outside)))
            for group, wages in job.wages.items()
        }

    def days_of(self, count: ShiftCount) -> list[WorkedShift]:
        """Return the days on which one row of a plan is worked."""
        pay = self.times.shifts[count.shift].get("pay", 1)
        length = self.times.length(count)
        gaps = self.times.breaks(count)
        unpaid = sorted((gap.after, gap.after + gap.length) for gap in gaps if not gap.is_paid)
        paid = np.array([0.0, *(edge for gap in unpaid for edge in gap), length])
        return [
            WorkedShift(
                count=count,
                day=int(begins // DAY),
                begins=begins,
                ends=begins + length,
                breaks=tuple((begins + gap.after, begins + gap.after + gap.length) for gap in gaps),
                paid_hours=count.agents * self._within(begins + paid, self.hours),
                cost=count.agents * pay * self._within(begins + paid, self.wages[count.group]),
            )
            for begins in self.times.start_seconds(count)
        ]

    def _within(self, ends: Floats, running: Floats) -> float:
        """By how much a running total grows in some stretches, whose `ends` come in pairs."""
        totals = np.interp(ends, self.edges, running).tolist()
        return round(float(sum(totals[1::2]) - sum(totals[::2])), 8)


def adds_up(parts: Sequence[float], whole: float) -> bool:
    """Return whether figures that were worked out from a stored job agree with the result's own.

    They need not, if the plan is a staffing that was priced by shifts which it does not name.
    """
    return bool(np.isclose(sum(parts), whole, rtol=1e-6, atol=1e-3))
