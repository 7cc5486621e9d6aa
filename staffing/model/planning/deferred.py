"""Work that may wait, such as email: by when it is due, and in which periods it can be done."""

from typing import Any

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.units import DAY
from staffing.model.job.job import Job
from staffing.model.job.targets import Target


def allowed_seconds(target: Target) -> float:
    """Return how long a target lets work wait. One without a time of its own allows a day."""
    if target.metric == "mean_wait":
        return 2 * target.bound
    return DAY if target.within is None else target.within


def due_periods(job: Job, target: Target) -> Integers:
    """Return for each period the one in which its work is due, counting on into a second cycle."""
    horizon = job.horizon
    edges = horizon.start.clock + np.arange(2 * horizon.periods + 1) * horizon.period
    clock = edges
    if target.clock == "business":
        hours = np.reshape(horizon.business_stretches(-1, 2 * horizon.days + 1), (-1, 2))
        run = np.append(0, np.diff(hours).cumsum())
        clock = np.interp(edges, np.append(-DAY, hours), np.repeat(run, 2)[:-1])
    arrives = (clock[:-1] + clock[1:])[: horizon.periods] / 2
    due = np.searchsorted(clock, arrives + allowed_seconds(target)) - 1
    return np.clip(due, np.arange(horizon.periods), 2 * horizon.periods - 1)


def spread_workload(job: Job, is_staffed: Any) -> Floats:
    """Return contacts of the usual length by call type and period, with deferred work spread out.

    Each period's work goes evenly to the staffed periods until it is due, or to the first one after
    that. A backlog comes in the first period.

    Parameters
    ----------
    is_staffed
        By call type and period, whether anybody with the skill can work.
    """
    work = job.weighted_arrivals()
    arriving = job.contacts(with_backlog=False)
    arriving[:, 0] += (job.contacts() - arriving).sum(axis=1)
    periods = job.horizon.periods
    rows = [r for r in job.target_rows() if r.window == 0 and r.target.metric != "occupancy"]
    for k in np.flatnonzero(~job.live_types() & is_staffed.any(axis=1)):
        dues = [due_periods(job, row.target) for row in rows if k in row.members]
        due = np.min(dues, axis=0) if dues else np.full(periods, periods - 1)
        staffed = np.flatnonzero(np.tile(is_staffed[k], 2 if job.horizon.carry_over else 1))
        first = np.searchsorted(staffed, np.arange(periods)).clip(max=len(staffed) - 1)
        end = np.maximum(np.searchsorted(staffed, due, side="right"), first + 1)
        each = arriving[k] * job.handle_time_factors()[k] / (end - first)
        size = len(staffed) + 1
        changes = np.bincount(first, each, size) - np.bincount(end, each, size)
        work[k] = np.bincount(staffed % periods, changes.cumsum()[:-1].clip(0).round(9), periods)
    return work
