"""The time that is simulated, in ticks, and the clock on which deadlines run."""

from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.model.core.units import DAY, WEEK
from staffing.model.job.job import Job
from staffing.simulation.jit import Pointer, compiled, inlined

TICKS = 10_000  # in a second
NEVER = 1 << 44  # the patience of a caller who does not hang up; later than any event


class Calendar(NamedTuple):
    """Stretches of business hours, which begin before the first tick."""

    opens: Integers
    closes: Integers
    before: Integers  # business ticks before each, and after the last


def period_edges(job: Job) -> Integers:
    """Return the ticks that bound the periods of all simulated cycles, after the warm-up."""
    horizon = job.horizon
    edges = horizon.warmup + np.arange(horizon.cycles * horizon.periods + 1) * horizon.period
    return np.round(edges * TICKS).astype(np.int64)


def calendar(job: Job) -> Calendar:
    """Return the business hours, for long enough to hold the deadline of the last call.

    The calendar is empty if no target runs on the business clock.
    """
    horizon = job.horizon
    longest = max((t.within or 0 for t in job.targets if t.clock == "business"), default=0)
    weekly = sum(end - start for start, end in horizon.business_stretches(0, 7)) or WEEK
    days = horizon.cycles * horizon.days + 7 * min(int(longest / weekly) + 2, 500)
    days += 7 * len(horizon.closed or ())  # each may take away a week of business hours
    stretches = horizon.business_stretches(-1 - int(horizon.warmup // DAY), days) if longest else []
    seconds = np.reshape(stretches, (-1, 2)).T - horizon.start.clock + horizon.warmup
    opens, closes = np.round(seconds * TICKS).astype(np.int64, order="C")
    return Calendar(opens, closes, np.append(0, np.cumsum(closes - opens)))


@inlined
def count_before(ticks: Integers, tick: int) -> int:
    """Count the sorted `ticks` that are less than `tick`. np.searchsorted is slower to compile."""
    low = 0
    high = len(ticks)
    while low < high:
        middle = (low + high) >> 1
        if ticks[middle] < tick:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def period_at(edges: Pointer, periods: int, tick: int) -> int:
    """Return the period of a tick, or the nearest one if it lies outside them all."""
    share = (tick - edges[0]) / (edges[periods] - edges[0])
    period = int(min(max(share * periods, 0.0), periods - 1.0))
    period -= period > 0 and tick < edges[period]  # edges are rounded to whole ticks
    return period + (period + 1 < periods and tick >= edges[period + 1])


@compiled
def due(calendar: Calendar, arrival: int, allowed: int, on_business_hours: bool) -> int:
    """Return the first tick at which `allowed` ticks have run since `arrival`, or else NEVER."""
    if not on_business_hours:
        return arrival + allowed
    stretch = count_before(calendar.closes, arrival + 1)
    if stretch == len(calendar.opens):
        return NEVER
    business_ticks = calendar.before[stretch] + max(arrival - calendar.opens[stretch], 0) + allowed
    due_stretch = max(count_before(calendar.before, business_ticks) - 1, stretch)
    if due_stretch >= len(calendar.opens):
        return NEVER
    return calendar.opens[due_stretch] + business_ticks - calendar.before[due_stretch]
