"""What a job lists and its own calendar rules out, in words."""

import numpy as np

from staffing.model.core.errors import some
from staffing.model.job.job import Job
from staffing.model.job.tours import starts_without_breaks


def omission_notes(job: Job) -> list[str]:
    """Return a sentence on the calls of closed dates, and on each shift with starts left out."""
    notes = []
    if calls := _calls_on_closed_dates(job):
        notes.append(
            f"A closed date has no calls, so those that are forecast for one are left out: "
            f"{some(calls)}. If they come all the same, set arrives_when_closed."
        )
    for shift in job.shifts:
        if starts := starts_without_breaks(shift, job.horizon):
            notes.append(
                f"Shift {shift.name} is not offered at {some(list(map(str, starts)))}, because "
                "its breaks do not fit then. To use such a start, give it a shift of its own."
            )
    return notes


def _calls_on_closed_dates(job: Job) -> list[str]:
    """Return for each call type with listed arrivals how many fall on closed dates, in words."""
    closed = np.flatnonzero(job.horizon.closed_periods())
    found = []
    for kind in job.call_types:
        if isinstance(kind.arrivals, tuple) and not kind.arrives_when_closed:
            calls = sum(kind.arrivals[period].per(job.horizon.period) for period in closed)
            found += [f'{np.ceil(round(calls, 6)):,.0f} of "{kind.name}"'] if calls else []
    return found
