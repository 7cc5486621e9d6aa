"""What a change of the clocks does to a roster, whose rules and pay go by the clock on the wall."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from staffing.model.core.clock import in_utc
from staffing.model.core.errors import some
from staffing.model.job.job import Job
from staffing.model.job.people import Person
from staffing.model.planning.rosters import Assignment


def clock_change_notes(
    schedules: Sequence[tuple[Person, Sequence[Assignment]]], job: Job
) -> list[str]:
    """Return a sentence on the shifts that span a change, and one on rests that it cuts short."""
    zone = job.people.time_zone if job.people else None
    first_day = job.horizon.start.day
    if zone is None or first_day is None:
        return []
    spanning = []
    short = []
    for person, shifts in schedules:
        if any(_elapsed(s.begins, s.ends, first_day, zone) != s.ends - s.begins for s in shifts):
            spanning.append(person.name)
        for first, second in pairwise(shifts):
            rest = _elapsed(first.ends, second.begins, first_day, zone)
            if rest < (person.min_rest or 0) <= second.begins - first.ends:
                short.append(person.name)
    notes = []
    if spanning:
        notes.append(
            f"The clocks change during a shift of {some(spanning)}. Hours and pay go by the clock "
            "times, and the calendar files have the real length."
        )
    if short:
        notes.append(
            f"The clocks go forward during a rest of {some(short)}, which is then shorter than "
            "min_rest. To avoid that, fix a later shift by hand."
        )
    return notes


def _elapsed(begins: float, ends: float, first_day: date, zone: str) -> float:
    return (in_utc(first_day, ends, zone) - in_utc(first_day, begins, zone)).total_seconds()
