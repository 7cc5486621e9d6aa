"""The start and the days of a plan's row, as times in a job's horizon."""

import datetime
import math
import re
from dataclasses import dataclass

from staffing.model.core.clock import parse_moment, parse_weekdays
from staffing.model.core.errors import refuse, shown
from staffing.model.core.units import DAY
from staffing.model.job.horizon import Horizon
from staffing.model.job.shifts import Shift
from staffing.model.planning.duties import day_at, in_periods, start_label


@dataclass(frozen=True)
class NamedDay:
    """A day as a plan names it: by its date, by its number or by weekdays. With none, any day."""

    date: datetime.date | None = None
    number: int | None = None  # from 0
    weekdays: tuple[int, ...] = ()
    is_before: bool = False  # the horizon

    @property
    def is_any(self) -> bool:
        """Whether it names no day in particular."""
        return self == NamedDay(is_before=self.is_before)

    def has(self, start: float, horizon: Horizon) -> bool:
        """Return whether a start falls on this day."""
        day = day_at(horizon, start)
        if self.is_before and start >= 0:
            return False
        if self.date is not None:
            return horizon.start.day is not None and (self.date - horizon.start.day).days == day
        if self.weekdays:
            return horizon.start.weekday is not None and horizon.weekday_of(day) in self.weekdays
        return self.number in (None, day)


def parse_start(text: str) -> tuple[NamedDay, int]:
    """Return the day and the clock time of "08:00", "Mon 08:00", "day 2 08:00" and the like."""
    bare = text.removesuffix(" before")
    is_before = bare != text
    numbered = re.fullmatch(r"(?i)day (-?\d{1,6}) (.+)", bare)
    moment = parse_moment(numbered[2] if numbered else bare)
    weekdays = () if moment.weekday is None or moment.day else (moment.weekday,)
    number = int(numbered[1]) - 1 if numbered else None
    if moment.clock == DAY and (number is not None or moment.weekday is not None):
        raise ValueError(f"{shown(text)} begins the next day; write that day, with 00:00")
    return NamedDay(moment.day, number, weekdays, is_before), moment.clock % DAY


def parse_day(text: str) -> NamedDay:
    """Return an entry of `days`: a start, or a day without its time, or weekdays as "Mon-Fri"."""
    bare = text.removesuffix(" before")
    try:
        if ":" in text:
            return parse_start(text)[0]
        if re.search(r"\d", bare):
            return parse_start(f"{bare} 00:00{text.removeprefix(bare)}")[0]
        return NamedDay(weekdays=parse_weekdays(bare), is_before=bare != text)
    except ValueError:
        fix = 'list the days, as in "Mon Wed", "Mon-Fri" or "2026-03-02 2026-03-04"'
        raise ValueError(f"{shown(text)} is not a day; {fix}") from None


def daily_starts(clock: int, seconds: float, horizon: Horizon) -> list[float]:
    """Return every start at this clock time from which so long a duty reaches the horizon."""
    earliest = 0 if horizon.repeats else 1e-6 - seconds
    days = range(-math.ceil(seconds / DAY), horizon.days + 1)
    offsets = (day * DAY + clock - horizon.start.clock for day in days)
    return [in_periods(one, horizon) for one in offsets if earliest <= one < horizon.length]


def starts_on(day: NamedDay, starts: list[float], horizon: Horizon) -> list[float]:
    """Return the starts on a day. One before the horizon counts only if there is none within."""
    found = [start for start in starts if day.has(start, horizon)]
    return [start for start in found if start >= 0] or found[-1:]


def only_start(text: str, day: NamedDay, starts: list[float], horizon: Horizon) -> float:
    """Return the one start that a row's `start` stands for, or refuse it."""
    found = starts_on(day, starts, horizon)
    if len(found) > 1:
        fix = f'give its day too, as in "{start_label(horizon, found[0])}"'
        raise refuse(f"{shown(text)} could be on {len(found)} days of the horizon; {fix}", "start")
    if not found:
        raise refuse(outside(text, horizon), "start")
    return found[0]


def outside(text: str, horizon: Horizon) -> str:
    """Return the message for a start or a day that the horizon does not have."""
    periods = f"whose periods start from {horizon.label(0)} to {horizon.label(horizon.periods - 1)}"
    return f"{shown(text)} is not in the horizon, {periods}; write it like those, or remove it"


def pattern_starts(
    shift: Shift, first: float, starts: list[float], horizon: Horizon
) -> list[float]:
    """Return the starts of someone whose run of days begins at `first`."""
    if shift.pattern is None:
        return [first]
    cycle = shift.pattern.cycle
    worked = [
        start
        for start in starts
        if (day_at(horizon, start) >= 0 or start == first)
        and (day_at(horizon, start) - day_at(horizon, first)) % cycle < shift.pattern.worked
    ]
    return sorted(worked, key=lambda start: (start < first, start))
