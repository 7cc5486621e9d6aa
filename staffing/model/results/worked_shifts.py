"""A result's shifts on each day that they are worked, to the second, with their pay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from staffing.model.core.units import DAY, HOUR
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
    times = ShiftTimes(job)
    return [_days_of(count, job, times) for count in shifts]


def _days_of(count: ShiftCount, job: StoredJob, times: ShiftTimes) -> list[WorkedShift]:
    shift = times.shifts[count.shift]
    length = times.length(count)
    gaps = times.breaks(count)
    unpaid = [(gap.after, gap.after + gap.length) for gap in gaps if not gap.is_paid]
    edges = [0.0, *(edge for gap in sorted(unpaid) for edge in gap), length]
    days = []
    for begins in times.start_seconds(count):
        paid = [(begins + a, begins + b) for a, b in zip(edges[::2], edges[1::2], strict=True)]
        seconds, wages = np.sum([_pay(job, count.group, stretch) for stretch in paid], axis=0)
        breaks = tuple((begins + gap.after, begins + gap.after + gap.length) for gap in gaps)
        hours = float(count.agents * seconds / HOUR)
        cost = float(count.agents * wages * shift.get("pay", 1))
        days.append(
            WorkedShift(count, int(begins // DAY), begins, begins + length, breaks, hours, cost)
        )
    return days


def _pay(job: StoredJob, group: str, stretch: Stretch) -> tuple[float, float]:
    """The seconds that are paid in a stretch, which are none on a closed date, and their wages.

    Outside the horizon the wages repeat if it is whole days, and else the nearest one holds.
    """
    horizon = job.horizon
    first, end = ((edge - horizon.start.clock) / horizon.period for edge in stretch)
    outside: Literal["clip", "wrap"] = "clip" if horizon.length % DAY else "wrap"
    seconds = 0.0
    wages = 0.0
    for early, late in pairwise([first, *range(math.floor(first) + 1, math.ceil(end)), end]):
        period = math.floor(early)
        if not job.is_closed_day(horizon.day_of(period)):
            seconds += (late - early) * horizon.period
            wages += (late - early) * job.wages[group].take(period, mode=outside)
    return seconds, wages


def adds_up(parts: Sequence[float], whole: float) -> bool:
    """Return whether figures that were worked out from a stored job agree with the result's own.

    They need not, if the plan is a staffing that was priced by shifts which it does not name.
    """
    return bool(np.isclose(sum(parts), whole, rtol=1e-6, atol=1e-3))
