"""The days and shifts that a people table names, placed on a job's horizon.

Days count from the horizon's first, and times are seconds from its first midnight.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from staffing.model.core.errors import refuse
from staffing.model.core.named_days import NamedDays
from staffing.model.core.units import DAY, HOUR
from staffing.model.job.horizon import Horizon
from staffing.model.job.people import GivenShift, Person
from staffing.model.job.shifts import Shift, StartRange


@dataclass(frozen=True)
class PastShift:
    """A shift that somebody worked before the horizon. `shift` is its name, if that was given."""

    day: int
    begins: float
    ends: float
    paid_hours: float
    shift: str | None


def date_of(day: int, horizon: Horizon) -> date | None:
    """Return the date of a day, if the horizon has dates."""
    return horizon.start.day and horizon.start.day + timedelta(days=day)


def is_named(day: int, named: NamedDays, horizon: Horizon) -> bool:
    """Return whether a day, which may lie outside the horizon, is among the named ones."""
    return named.has(horizon.weekday_of(day), date_of(day, horizon))


def past_shifts(person: Person, shifts: Sequence[Shift], horizon: Horizon) -> list[PastShift]:
    """Return a person's `worked_before` in order. A weekday is the last such before the horizon."""
    found = []
    for given in person.worked_before:
        shift = next((shift for shift in shifts if shift.name == given.shift), None)
        start, length = _times(given, shift)
        unpaid = sum(gap.length for gap in shift.breaks if not gap.paid) if shift else 0
        days = {day for day in range(-7, 0) if horizon.weekday_of(day) in given.days.weekdays}
        if first := horizon.start.day:
            days.update((one - first).days for one in given.days.dates)
        for day in days:
            begins = day * DAY + start
            hours = max(length - unpaid, 0) / HOUR
            found.append(PastShift(day, begins, begins + length, hours, given.shift))
    return sorted(found, key=lambda past: past.begins)


def _times(given: GivenShift, shift: Shift | None) -> tuple[int, float]:
    """Return the clock time at which a past shift started, and its length."""
    start = given.start
    if start is None and shift and not isinstance(shift.starts, StartRange):
        clocks = {moment.clock for moment in shift.starts}
        start = clocks.pop() if len(clocks) == 1 else None
    if start is not None and given.end is not None:
        return start % DAY, (given.end - start) % DAY or DAY
    if start is not None and shift:
        return start % DAY, shift.length
    fix = 'give its times, as in "Sun 14:00-22:00", or its name and start, as in "Sun late 14:00"'
    raise refuse(f"the rest after a shift depends on when it ended; {fix}", "worked_before")
