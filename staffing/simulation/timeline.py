"""The time that is simulated, in ticks, and the clock on which deadlines run."""

from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.model.core.units import DAY, WEEK
from staffing.model.job.job import Job
from staffing.simulation.jit import compiled

TICKS = 10_000  # in a second
NEVER = 1 << 44  # the patience of a caller who does not hang up; later than any event


class Calendar(NamedTuple):
    """Stretches of business hours, which begin before the first tick."""

    opens: Integers
    closes: Integers
    before: Integers  # business ticks before each, and after the last


def period_edges(job: Job) -> Integers:
    """Of every cycle that is simulated. The warm-up comes before the first."""
    horizon = job.horizon
    edges = horizon.warmup + np.arange(horizon.cycles * horizon.periods + 1) * horizon.period
    return np.round(edges * TICKS).astype(np.int64)


def calendar(job: Job) -> Calendar:
    horizon = job.horizon
    longest = max((t.within or 0 for t in job.targets if t.clock == "business"), default=0)
    weekly = sum(end - start for start, end in horizon.business_stretches(0, 7)) or WEEK
    days = horizon.cycles * horizon.days + 7 * min(int(longest / weekly) + 2, 500)
    stretches = horizon.business_stretches(-1 - int(horizon.warmup // DAY), days) if longest else []
    seconds = np.reshape(stretches, (-1, 2)).T - horizon.start.clock + horizon.warmup
    opens, closes = np.round(seconds * TICKS).astype(np.int64, order="C")
    return Calendar(opens, closes, np.append(0, np.cumsum(closes - opens)))


@compiled
def due(calendar: Calendar, arrival: int, allowed: int, on_business_hours: bool) -> int:
    """The first tick at which so much time has run."""
    if not on_business_hours:
        return arrival + allowed
    now = np.searchsorted(calendar.closes, arrival, side="right")
    if now == len(calendar.opens):
        return NEVER
    goal = calendar.before[now] + max(arrival - calendar.opens[now], 0) + allowed
    then = max(np.searchsorted(calendar.before, goal) - 1, now)
    return (
        calendar.opens[then] + goal - calendar.before[then] if then < len(calendar.opens) else NEVER
    )
