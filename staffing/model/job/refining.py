"""A job on periods so short that all its starts and breaks fall on their edges.

Methods and the simulator change the agents at work only at the edge of a period, so they are given
the refined job. Its targets keep the windows of the job as it was written.
"""

from staffing.model.core.units import format_duration
from staffing.model.job.job import Job
from staffing.model.job.refining_keys import explaining, finer_keys
from staffing.model.job.refining_times import common_period, period_for_shifts


def refined(job: Job, *times: float) -> Job:
    """Return the job on the longest periods that suit its shifts, or itself if its periods do.

    The `times`, in seconds into the horizon, fall on the edges of those periods too.
    """
    period = common_period(period_for_shifts(job.shifts, job.horizon), times)
    if period == job.horizon.period:
        return job
    with explaining(period):
        return Job.from_dict(finer_keys(job, job.to_dict(), period))


def refining_notes(job: Job, finer: Job) -> list[str]:
    """Return a sentence on the periods of `finer`, if they are shorter than those of the job."""
    if finer.horizon.period == job.horizon.period:
        return []
    return [
        f"Starts, ends or breaks fall inside the job's periods of "
        f"{format_duration(job.horizon.period)}, so the plan is given in periods of "
        f"{format_duration(finer.horizon.period)}. The targets keep their windows."
    ]
