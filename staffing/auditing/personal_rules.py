"""The rules on one person's shifts, with a method for each."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from staffing.auditing.offered_shifts import departures
from staffing.model.core.clock import format_clock
from staffing.model.core.units import DAY, HOUR
from staffing.model.job.contract_weeks import contract_weeks
from staffing.model.job.job import Job
from staffing.model.job.people import Person
from staffing.model.job.people_days import PastShift, is_named, past_shifts
from staffing.model.job.words import counted
from staffing.model.planning.rosters import Assignment
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.team import BrokenRule

Breach = tuple[str, Sequence[int]]  # what is wrong, and on which days
Worked = Assignment | PastShift

SATURDAY = 5
_TOLERANCE = 1e-6  # hours


def hours_in_words(hours: float) -> str:
    """Return hours as in "7.5h"."""
    return f"{round(hours, 2):g}h"


def weekends_of(days: Sequence[int], job: Job) -> set[int]:
    """Return the Saturdays of the weekends that hold any of these days of the horizon."""
    weekdays = {day: job.horizon.weekday_of(day) for day in days if day >= 0}
    return {day - weekday + SATURDAY for day, weekday in weekdays.items() if weekday >= SATURDAY}


def without_history(shifts: Sequence[Assignment], past: Sequence[PastShift]) -> list[Assignment]:
    """Return the shifts that the roster chose, in order. The others had begun before it."""
    begun = {one.begins for one in past}
    return sorted((one for one in shifts if one.begins not in begun), key=lambda one: one.begins)


def allowed_stretch(person: Person, one: Assignment) -> tuple[float, float]:
    """Return the stretch from a person's `earliest` to `latest` against which a shift is held."""
    earliest = person.earliest or 0
    opens = one.day * DAY + earliest % DAY
    if person.latest is None:
        return opens, float("inf")
    closes = opens + ((person.latest - earliest) % DAY or DAY)
    if one.begins < closes - DAY:  # the stretch of the day before has not ended
        return opens - DAY, closes - DAY
    return opens, closes


class PersonalRules:
    """Finds the rules that one person's shifts break.

    What happened before the horizon counts, but is itself never a breach.
    """

    def __init__(
        self, person: Person, shifts: Sequence[Assignment], job: Job, names: StoredJob
    ) -> None:
        self.person = person
        self.job = job
        self.horizon = job.horizon
        self.day_name = names.day_name
        self.listed = shifts
        self.past = past_shifts(person, job.shifts, job.horizon)
        self.chosen = without_history(shifts, self.past)
        self.worked: list[Worked] = sorted([*self.past, *self.chosen], key=lambda one: one.begins)

    def broken(self) -> Iterator[BrokenRule]:
        """Yield every breach. Each rule has the name of its method."""
        for rule in (
            self.group, self.offered, self.one_shift_a_day, self.shifts, self.days_off, self.leave,
            self.earliest, self.latest, self.fixed, self.worked_before, self.max_hours,
            self.min_rest, self.weekly_rest, self.not_followed_by, self.max_days_in_a_row,
            self.min_days_in_a_row, self.min_days_off_in_a_row, self.max_weekends,
        ):  # fmt: skip
            for message, days in rule():
                yield BrokenRule(
                    person=self.person.name, rule=rule.__name__, message=message, days=tuple(days)
                )

    def group(self) -> Iterator[Breach]:
        """Everybody works in their own group."""
        for one in self.listed:
            if (name := self.job.groups[one.duty.group].name) != self.person.group:
                problem = f"is in group {name}, and not in {self.person.group}"
                yield f"{self._name(one)} {problem}.", [one.day]

    def offered(self) -> Iterator[Breach]:
        """Each shift is one that the job offers."""
        for one in self.chosen:
            for problem in departures(one, self.job):
                yield f"{self._name(one)} {problem}.", [one.day]

    def one_shift_a_day(self) -> Iterator[Breach]:
        """No two shifts start on one day."""
        for day, count in Counter(one.day for one in self.worked).items():
            if count > 1:
                yield f"{count} shifts start on {self.day_name(day)}.", [day]

    def shifts(self) -> Iterator[Breach]:
        """Each shift is among those that the person may work."""
        for one in self.chosen:
            if self.person.shifts is not None and one.shift not in self.person.shifts:
                yield f"{self._name(one)} is not among the shifts allowed.", [one.day]

    def days_off(self) -> Iterator[Breach]:
        """No shift starts on a day off."""
        for one in self.chosen:
            if is_named(one.day, self.person.days_off, self.horizon):
                yield f"{self._name(one)} falls on a day off.", [one.day]

    def leave(self) -> Iterator[Breach]:
        """No shift starts on a day of leave."""
        for one in self.chosen:
            if is_named(one.day, self.person.leave, self.horizon):
                yield f"{self._name(one)} falls on a day of leave.", [one.day]

    def earliest(self) -> Iterator[Breach]:
        """No shift starts too early."""
        for one in self.chosen:
            if one.begins < allowed_stretch(self.person, one)[0]:
                problem = f"starts before {format_clock(self.person.earliest or 0)}"
                yield f"{self._name(one)} {problem}.", [one.day]

    def latest(self) -> Iterator[Breach]:
        """No shift ends too late."""
        for one in self.chosen:
            if one.ends > allowed_stretch(self.person, one)[1]:
                problem = f"ends after {format_clock(self.person.latest or 0)}"
                yield f"{self._name(one)} {problem}.", [one.day]

    def fixed(self) -> Iterator[Breach]:
        """The shifts that are fixed by hand are worked, but for closed dates."""
        for given in self.person.fixed:
            start = None if given.start is None else given.start % DAY
            for day in range(self.horizon.days):
                if not is_named(day, given.days, self.horizon) or self.horizon.is_closed_day(day):
                    continue
                if not any(
                    one.day == day
                    and given.shift in (None, one.shift)
                    and start in (None, one.begins % DAY)
                    for one in self.chosen
                ):
                    words = [given.shift, None if start is None else f"at {format_clock(start)}"]
                    what = " ".join(filter(None, ["The fixed shift", *words]))
                    yield f"{what} on {self.day_name(day)} is not worked.", [day]

    def worked_before(self) -> Iterator[Breach]:
        """A shift that is under way when the horizon begins is in the roster."""
        listed = {one.begins for one in self.listed}
        for one in self.past:
            is_under_way = one.ends > self.horizon.start.clock and not self.horizon.repeats
            is_closed = self.horizon.is_closed_day(-1) and self.horizon.is_closed_day(0)
            if is_under_way and not is_closed and one.begins not in listed:
                yield f"{self._name(one)} reaches into the horizon, but is missing.", [one.day]

    def max_hours(self) -> Iterator[Breach]:
        """The paid hours of each week keep to the most, with overtime."""
        for week in contract_weeks(self.person, self.job):
            shifts = [one for one in self.chosen if one.day in week.days]
            chosen = sum(one.paid_hours for one in shifts)
            hours = chosen + week.hours_before
            most = week.max_hours + week.max_overtime
            if chosen and hours > most + _TOLERANCE:
                problem = f"{hours_in_words(hours)} are paid {self._in_week(week.days)}"
                yield f"{problem}; the most is {hours_in_words(most)}.", [s.day for s in shifts]

    def min_rest(self) -> Iterator[Breach]:
        """Shifts do not overlap, and leave enough rest between them."""
        least = self.person.min_rest or 0
        for first, second in pairwise(self.worked):
            rest = second.begins - first.ends
            if isinstance(second, Assignment) and rest < least:
                before = self._name(first, "shift")
                problem = f"overlaps {before}"
                if rest >= 0:
                    problem = f"starts {hours_in_words(rest / HOUR)} after {before} ends"
                    problem += f"; the least rest is {hours_in_words(least / HOUR)}"
                yield f"{self._name(second)} {problem}.", [first.day, second.day]

    def weekly_rest(self) -> Iterator[Breach]:
        """Each week holds one long rest between its Monday 00:00 and the next."""
        if not (least := self.person.weekly_rest):
            return
        for week in contract_weeks(self.person, self.job):
            begins = week.days.start * DAY
            ends = week.days.stop * DAY
            shifts = [one for one in self.worked if one.begins < ends and one.ends > begins]
            free_from = [begins, *(one.ends for one in shifts)]
            free_until = [*(one.begins for one in shifts), ends]
            longest = max(0, *(b - a for a, b in zip(free_from, free_until, strict=True)))
            days = [one.day for one in shifts if isinstance(one, Assignment)]
            if days and longest < least:
                rest = f"{self._in_week(week.days)} is {hours_in_words(longest / HOUR)}"
                yield f"The longest rest {rest}; the least is {hours_in_words(least / HOUR)}.", days

    def not_followed_by(self) -> Iterator[Breach]:
        """No shift is worked on the day after one that it may not follow."""
        forbidden = self.job.people.not_followed_by if self.job.people else {}
        for first in self.worked:
            for second in self.chosen:
                if second.day == first.day + 1 and second.shift in forbidden.get(
                    first.shift or "", ()
                ):
                    problem = f"may not follow shift {first.shift}"
                    yield f"{self._name(second)} {problem}.", [first.day, second.day]

    def max_days_in_a_row(self) -> Iterator[Breach]:
        """No run of days at work is too long."""
        most = self.person.max_days_in_a_row
        for run in self._runs(at_work=True):
            if most and len(run) > most and any(one.day in run for one in self.chosen):
                yield (
                    f"{len(run)} days in a row are worked {self._on(run)}; the most is {most}.",
                    run,
                )

    def min_days_in_a_row(self) -> Iterator[Breach]:
        """No run of days at work is too short."""
        least = self.person.min_days_in_a_row or 0
        for run in filter(self._is_complete, self._runs(at_work=True)):
            if len(run) < least:
                problem = f"Work lasts only {counted(len(run), 'day')} {self._on(run)}"
                yield f"{problem}; the least is {least} in a row.", run

    def min_days_off_in_a_row(self) -> Iterator[Breach]:
        """Days off come together."""
        least = self.person.min_days_off_in_a_row or 0
        for run in filter(self._is_complete, self._runs(at_work=False)):
            if len(run) < least:
                problem = f"Time off lasts only {counted(len(run), 'day')} {self._on(run)}"
                yield f"{problem}; the least is {least} in a row.", run

    def max_weekends(self) -> Iterator[Breach]:
        """Not too many weekends are worked."""
        most = self.person.max_weekends
        days = [one.day for one in self.chosen if weekends_of([one.day], self.job)]
        if most is not None and (count := len(weekends_of(days, self.job))) > most:
            yield f"Shifts fall on {counted(count, 'weekend')}; the most is {most}.", days

    def _runs(self, at_work: bool) -> list[list[int]]:
        """Return the runs of days at work, or of days off, from the first day that is known."""
        worked = {one.day for one in self.worked}
        days = range(min([0, *worked]), max([self.horizon.days - 1, *worked]) + 1)
        return [list(run) for is_on, run in groupby(days, worked.__contains__) if is_on == at_work]

    def _is_complete(self, run: list[int]) -> bool:
        """Return whether both ends of a run are known, and the roster has ended it."""
        first_known = self.past[0].day if self.past else 0
        first_chosen = min([0, *(one.day for one in self.chosen)])
        return first_known < run[0] and first_chosen - 1 <= run[-1] < self.horizon.days - 1

    def _name(self, one: Worked, word: str = "Shift") -> str:
        times = f"{format_clock(one.begins % DAY)}-{format_clock(one.ends % DAY)}"
        return " ".join(filter(None, [word, one.shift, times, "on", self._day(one.day)]))

    def _day(self, day: int) -> str:
        return self.day_name(day).replace("The day", "the day").replace("Day ", "day ")

    def _on(self, run: list[int]) -> str:
        if len(run) == 1:
            return f"on {self._day(run[0])}"
        is_named_day = run[0] >= 0 or self.horizon.start.day is not None
        return f"from {self._day(run[0]) if is_named_day else 'before'} to {self._day(run[-1])}"

    def _in_week(self, days: range) -> str:
        if days.start >= 0 or self.horizon.start.day is not None:
            return f"in the week from {self._day(days.start)}"
        return f"in the week until {self._day(days[-1])}"
