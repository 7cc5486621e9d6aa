"""The head counts that a method chooses: one for each group and tour, or group and period."""

from dataclasses import dataclass

from staffing.model.job.job import Job
from staffing.model.job.tours import Tour, tours_with_groups


@dataclass(frozen=True)
class Choice:
    """One head count: a group's people on a tour, or without shifts in one period."""

    group: int
    periods: tuple[int, ...]  # those in which its people are at work
    tour: Tour | None = None


def choices_of(job: Job) -> list[Choice]:
    """Return every head count that the job leaves to be chosen."""
    groups = range(len(job.groups))
    if not job.shifts:
        return [Choice(g, (p,)) for g in groups for p in range(job.horizon.periods)]
    return [
        Choice(g, tour.at_work, tour)
        for shift in job.shifts
        for tour, g in tours_with_groups(shift, job.horizon, job.groups)
    ]
