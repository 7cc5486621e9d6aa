"""A job on periods so short that all its starts and breaks fall on their edges.

Methods and the simulator change the agents at work only at the edge of a period, so they are given
the refined job. Its targets keep the windows of the job as it was written.
"""

from typing import Any

import numpy as np

from staffing.model.core.units import format_duration
from staffing.model.job.job import Job
from staffing.model.job.refining_keys import explaining, finer_keys
from staffing.model.job.refining_times import common_period, period_for_shifts


def refined(job: Job, *times: float) -> Job:
    """Return the job on the longest periods that suit its shifts, or itself if its periods do.

    The `times`, in seconds into the horizon, fall on the edges of those periods too.
    """
    return on_periods(job, common_period(period_for_shifts(job.shifts, job.horizon), times))


def on_periods(job: Job, period: float) -> Job:
    """Return the same job on a `period` that divides the job's."""
    if period == job.horizon.period:
        return job
    with explaining(period):
        return Job.from_dict(finer_keys(job, job.to_dict(), period))


def with_calls_of(job: Job, finer: Job) -> Job:
    """Return the job with the calls that `finer`, its refined job, has in each of its periods.

    They differ only where a rate of arrivals stops inside a period, because the center closes.
    """
    by_part = finer.arrivals().reshape(len(job.call_types), job.horizon.periods, -1)
    changes: dict[str, Any] = {}
    for name, usual, calls in zip(job.type_names, job.arrivals(), by_part.sum(axis=2), strict=True):
        if not np.allclose(usual, calls):
            changes[f"call_types.{name}.arrivals"] = calls.tolist()
            changes[f"call_types.{name}.arrival_curve"] = None
    return job.changed(changes) if changes else job


def refining_notes(job: Job, finer: Job) -> list[str]:
    """Return a sentence on the periods of `finer`, if they are shorter than those of the job."""
    if finer.horizon.period == job.horizon.period:
        return []
    return [
        "Starts, ends or breaks fall inside the job's periods of "
        f"{format_duration(job.horizon.period)}, so the plan is given in periods of "
        f"{format_duration(finer.horizon.period)}. The targets keep their windows."
    ]
