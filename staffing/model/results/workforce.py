"""The people behind a plan's agents at work: how many to schedule, when, and for how many hours."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.clock import SHORT_WEEKDAYS, format_clock, parse_clock
from staffing.model.core.units import DAY, HOUR, parse_duration
from staffing.model.planning.plan import ShiftCount
from staffing.model.results.stored_job import StoredJob

_EARLIEST_START = -10_000  # in periods before the horizon
_FULL_DAY = 8  # paid hours of somebody who works full time
_FULL_WEEK = 5  # such days


def total_by_period(by_group: Mapping[str, Sequence[float]]) -> list[Any]:
    """Add up the groups' agents in each period."""
    return [sum(agents) for agents in zip(*by_group.values(), strict=True)]


def people_for(agents: Any, shrinkage: float | Floats) -> Integers:
    """Return how many people must be scheduled for this many agents to be at work."""
    # 21 at work with 30% shrinkage take 30 people, whatever floating point says.
    return np.ceil(np.asarray(agents) / (1 - shrinkage) - 1e-9).astype(np.int64)


def change_in_people(agents: int, shrinkage: float) -> int:
    """Return how many people to call in for so many more agents at work.

    A negative number stays as it is, since those sent home are at work already.
    """
    return int(people_for(agents, shrinkage)) if agents > 0 else agents


@dataclass(frozen=True)
class ShiftBreak:
    """A break that begins so many seconds `after` its shift, and lasts `length` seconds."""

    after: float
    length: float
    is_paid: bool


class ShiftTimes:
    """Places the shifts of a result on its horizon."""

    def __init__(self, job: StoredJob) -> None:
        horizon = job.horizon
        self.horizon = horizon
        self.shifts = {shift["name"]: shift for shift in job.data.get("shifts", ())}
        lengths = [parse_duration(shift["length"]) for shift in self.shifts.values()]
        first = max(-self._periods(max([DAY, *lengths])), _EARLIEST_START)
        earlier = {horizon.label(period): period for period in range(first, 0)}
        self.starts = earlier | {f"{label} before": period for label, period in earlier.items()}
        self.starts |= {horizon.label(period): period for period in range(horizon.periods)}
        closed = [job.is_closed_day(day) for day in range(horizon.days)]
        self._is_closed = np.repeat(closed, [len(day) for day in job.periods_by_day])

    def completed(self, count: ShiftCount) -> ShiftCount:
        """Return the shift with its end and paid hours, which earlier versions did not store."""
        if count.end is not None and count.paid_hours is not None:
            return count
        end = format_clock((_clock_of(count.start) + self.length(count)) % DAY)
        unpaid = sum(gap.length for gap in self.breaks(count) if not gap.is_paid)
        hours = (self.length(count) - unpaid) / HOUR
        return count.model_copy(update={"end": end, "paid_hours": float(hours * times(count))})

    def on_shift(self, count: ShiftCount) -> Integers:
        """Count, by period, the people who are on this shift and not on a break."""
        people = np.zeros(self.horizon.periods, dtype=np.int64)
        on_duty = np.flatnonzero(self._on_duty(count))
        for label in count.days or [count.start]:
            if (first := self.starts.get(self._at_period_start(label))) is not None:
                periods = first + on_duty
                if self.horizon.repeats:
                    periods %= self.horizon.periods
                people[periods[(periods >= 0) & (periods < len(people))]] += count.agents
        people[self._is_closed] = 0
        return people

    def start_seconds(self, count: ShiftCount) -> list[float]:
        """Return when the shift starts on each of its days, in seconds from the first midnight."""
        horizon = self.horizon
        return [
            horizon.start.clock + first * horizon.period + self._lateness(label)
            for label in count.days or [count.start]
            if (first := self.starts.get(self._at_period_start(label))) is not None
        ]

    def breaks(self, count: ShiftCount) -> list[ShiftBreak]:
        """Return the shift's breaks.

        Each is paid as the job's next break of the same length is or, without one, if all are.
        """
        gaps = self.shifts[count.shift].get("breaks", ())
        usual = [(parse_duration(gap["length"]), bool(gap.get("paid"))) for gap in gaps]
        are_all_paid = bool(usual) and all(is_paid for _, is_paid in usual)
        found = []
        for clock, length in count.break_spans([length for length, _ in usual]):
            alike = next((gap for gap in usual if gap[0] == length), None)
            if alike:
                usual.remove(alike)
            after = (clock - _clock_of(count.start)) % DAY
            found.append(ShiftBreak(after, length, alike[1] if alike else are_all_paid))
        return found

    def _lateness(self, label: str) -> float:
        """How far into its period a shift starts, as one of a planner's own roster may."""
        if label in self.starts:
            return 0.0
        return (_clock_of(label) - self.horizon.start.clock) % self.horizon.period

    def _at_period_start(self, label: str) -> str:
        clock = _clock_of(label)
        return label.replace(
            format_clock(clock), format_clock((clock - self._lateness(label)) % DAY)
        )

    def length(self, count: ShiftCount) -> float:
        """Return the job's length of the shift, unless a planner's own roster has another end."""
        length = parse_duration(self.shifts[count.shift]["length"])
        if count.end is None:
            return length
        to_the_end = (parse_clock(count.end) - _clock_of(count.start)) % DAY
        return length if to_the_end == length % DAY else to_the_end or DAY

    def _on_duty(self, count: ShiftCount) -> NDArray[np.bool_]:
        """By period, counted from the one in which the shift starts."""
        late = self._lateness(count.start)
        is_on = np.ones(self._periods(late + self.length(count)), dtype=bool)
        is_on[: self._periods(late)] = False
        for gap in self.breaks(count):
            after = late + gap.after
            is_on[self._periods(after) : self._periods(after + gap.length)] = False
        return is_on

    def _periods(self, seconds: float) -> int:
        """To the nearest edge of a period, and the later of two."""
        return int(seconds / self.horizon.period + 0.5)


def to_schedule(
    job: StoredJob, staffing: Mapping[str, Sequence[int]], shifts: Sequence[ShiftCount]
) -> dict[str, tuple[int, ...]]:
    """Return the people to schedule before shrinkage, by group and period.

    They are those on shift, or else as many as it takes for the staffing to be at work.
    """
    on_shift = {name: np.zeros(job.horizon.periods, dtype=np.int64) for name in staffing}
    if shifts:
        placing = ShiftTimes(job)
        for count in shifts:
            on_shift[count.group] += placing.on_shift(count)
    return {
        name: tuple(np.maximum(on_shift[name], people_for(agents, job.shrinkage[name])).tolist())
        for name, agents in staffing.items()
    }


def paid_hours(
    job: StoredJob, people: Mapping[str, Sequence[int]], shifts: Sequence[ShiftCount]
) -> dict[str, float]:
    """Return each group's paid hours: of its shifts or, without any, of its people by period."""
    if shifts:
        return {name: float(sum(hours_of(s) for s in shifts if s.group == name)) for name in people}
    return {name: sum(counts) * job.horizon.period / HOUR for name, counts in people.items()}


def full_time_hours(job: StoredJob) -> int | None:
    """Return the paid hours of one full-time equivalent over the horizon.

    They are 8 a day, on up to five days of each week. A horizon shorter than such a day has none.
    """
    if job.horizon.length < _FULL_DAY * HOUR:
        return None
    weeks, days = divmod(int(np.ceil(job.horizon.length / DAY)), 7)
    return _FULL_DAY * (weeks * _FULL_WEEK + min(days, _FULL_WEEK))


@dataclass(frozen=True)
class Shrinkage:
    """The share of scheduled time that the job `asked` to allow for, and that the `plan` loses.

    The plan loses more, by `rounded_hours`, since only whole agents are at work.
    """

    asked: float
    plan: float
    rounded_hours: float


def shrinkage_of(
    job: StoredJob,
    groups: Sequence[str],
    people: Mapping[str, Sequence[int]],
    staffing: Mapping[str, Sequence[int]],
) -> Shrinkage | None:
    """Return the shrinkage of some groups together, or None if nobody of them is scheduled."""
    scheduled = sum(sum(people[name]) for name in groups)
    if not scheduled:
        return None
    allowed = sum(float(job.shrinkage[name] @ people[name]) for name in groups)
    lost = scheduled - sum(sum(staffing[name]) for name in groups)
    rounded_hours = max(lost - allowed, 0) * job.horizon.period / HOUR
    return Shrinkage(allowed / scheduled, lost / scheduled, rounded_hours)


def hours_of(count: ShiftCount) -> float:
    """Return the paid hours of all the people on a shift."""
    return tidy_hours(count.agents * (count.paid_hours or 0.0))


def tidy_hours(hours: float) -> float:
    """Round hours as a table shows them: 16, and not 16.0 or 15.999999999."""
    hours = round(hours, 6)
    return int(hours) if hours == int(hours) else hours


def times(count: ShiftCount) -> int:
    """Count how often each of a shift's people works it."""
    return len(count.days) or 1


def head_count(job: StoredJob, shifts: Sequence[ShiftCount]) -> int | None:
    """Count the people that a plan takes, or return None if the shifts do not tell.

    Over several days, shifts without a pattern do not say who works on which days.
    """
    if shifts and (job.horizon.length <= DAY or all(count.days for count in shifts)):
        return sum(count.agents for count in shifts)
    return None


def busiest_day(shifts: Sequence[ShiftCount]) -> int:
    """Return the most people who start a shift on one day."""
    people = Counter[str]()
    for count in shifts:
        for label in count.days or [count.start]:
            people[_day_of(label)] += count.agents
    return max(people.values(), default=0)


def start_clock(count: ShiftCount) -> str:
    """Return the clock time at which a shift starts on each of its days."""
    return format_clock(_clock_of(count.start))


def days_worked(count: ShiftCount) -> str:
    """List a shift's days, as "Mon Tue Wed" or as dates with commas.

    The text is empty if the horizon names no day.
    """
    days = [_day_of(label) for label in count.days or [count.start]]
    if all(day in SHORT_WEEKDAYS for day in days):
        return " ".join(days)
    return ", ".join(day for day in days if day and day != "before")


def days_in_brief(count: ShiftCount, job: StoredJob) -> str:
    """List a shift's days as `days_worked` does, but with dates in words and their runs joined."""
    days = days_worked(count).split(", ")
    horizon = job.horizon
    first_periods = (round(day * DAY / horizon.period) for day in range(horizon.days + 1))
    number = {_day_of(horizon.label(period)): n for n, period in enumerate(first_periods)}
    if not all(day in number for day in days):
        return ", ".join(days)
    names = {day: job.day_name(number[day]) if job.has_dates else day for day in days}
    if len(days) < 3:
        return ", ".join(names.values())
    runs = groupby(enumerate(days), lambda placed: number[placed[1]] - placed[0])
    ends = [[names[day] for _, day in run] for _, run in runs]
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in ends)


def _day_of(label: str) -> str:
    """A period's label without its clock time."""
    return " ".join(word for word in label.split() if ":" not in word)


def _clock_of(label: str) -> int:
    return parse_clock(label.removesuffix(" before").rpartition(" ")[2])
