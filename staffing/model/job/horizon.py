"""The stretch of time that a job plans: its periods, their names, and the opening hours."""

import math
from collections.abc import Iterable
from datetime import timedelta
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from staffing.model.core import sizes
from staffing.model.core.clock import Clock, Date, Moment, Weekdays, When, format_clock
from staffing.model.core.errors import refuse, some
from staffing.model.core.part import Part
from staffing.model.core.units import DAY, WEEK, Duration, Length, listed, periods_in, whole


class OpeningHours(Part):
    """A daily stretch in which the center is open.

    Parameters
    ----------
    opens, closes
        Clock times, under the keys `from` and `to`. The end may lie past midnight.
    days
        The weekdays on which it begins, such as "Mon-Fri". By default, all.
    """

    opens: Clock = Field(0, alias="from")
    closes: Clock = Field(DAY, alias="to")
    days: Weekdays | None = None

    def on_day(self, day: int) -> tuple[int, int]:
        """Return when these hours begin and end on a `day`, in seconds from the first midnight."""
        closing_day = day + 1 if self.closes <= self.opens else day
        return day * DAY + self.opens, closing_day * DAY + self.closes


Hours = Annotated[tuple[OpeningHours, ...], BeforeValidator(listed)]
_ALWAYS = (OpeningHours.model_construct(),)


class Horizon(Part):
    """The time that a job plans, cut into periods of equal length.

    Durations are given as text, such as "30min", and held in seconds.

    Parameters
    ----------
    period
        The length of a period.
    periods
        How many periods there are.
    start
        When the first begins: "08:00", "Mon 08:00" or "2026-03-02 08:00". Weekdays elsewhere in the
        job need a day here.
    warmup
        Time that is simulated first, at the first period's rates and staffing. It is neither
        counted nor paid.
    counted_after
        Targets leave out so much time at the start.
    repeats
        Whether the plan repeats, so that shifts that pass the end cover the beginning.
    carry_over
        With `repeats`: whether waiting work passes into the next cycle.
    open
        The opening hours, as `{"from": "08:00", "to": "18:00", "days": "Mon-Fri"}` or a list of
        such. Nobody works outside them, and arrivals stop unless they are given as a list. By
        default the center is always open.
    business_hours
        When deadlines on the business clock run, written as `open` is. By default, the opening
        hours.
    closed
        Dates on which the center is closed from midnight to midnight, such as "2026-12-25". No
        calls arrive, nobody works or is paid, and the business clock stops. `start` needs a date.
    """

    period: Length
    periods: Annotated[int, BeforeValidator(whole(1, sizes.PERIODS))] = 1
    start: When = Moment()
    warmup: Duration = 0.0
    counted_after: Duration = 0.0  # targets leave out the time before
    repeats: bool = False
    carry_over: bool = False
    open: Hours | None = None
    business_hours: Hours | None = None
    closed: Annotated[tuple[Date, ...], BeforeValidator(listed)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        sizes.at_most(sizes.HORIZON_DAYS, self.length / DAY, "days", "plan fewer", "periods")
        if self.period < 1:
            raise refuse("give a period of at least 1s", "period")
        if self.whole_periods(self.counted_after, "counted_after") >= self.periods:
            raise refuse("this leaves no period for the targets; give less", "counted_after")
        if self.repeats and not periods_in(self.length, DAY):
            raise refuse("only whole days can repeat; set periods to fill them", "repeats")
        if self.carry_over and not self.repeats:
            raise refuse("work carries over into the next cycle; add repeats = true", "carry_over")
        for key in ("open", "business_hours"):
            self.need_weekday_for(getattr(self, key), key)
        if self.closed and self.start.day is None:
            fix = 'dates need a horizon.start with one, as in "2026-03-02 08:00"'
            raise refuse(fix, "closed")
        if all(self.closed_periods()):
            raise refuse("every day of the horizon is closed; remove a date", "closed")
        if not any(self.open_periods()):
            raise refuse("no period lies within the opening hours; widen them", "open")
        return self

    @property
    def length(self) -> float:
        """The length of the whole horizon, in seconds."""
        return self.period * self.periods

    @property
    def days(self) -> int:
        """How many calendar days have a period starting in them."""
        return self.day_of(self.periods - 1) + 1

    @property
    def cycles(self) -> int:
        """How often the horizon is simulated in a row. Only the middle time counts."""
        return 3 if self.carry_over else 1

    def need_weekday(self, *key: str | int) -> None:
        """Raise an `InputError` at `key`, a place in the job, unless the start has a weekday."""
        if self.start.weekday is None:
            raise refuse('weekdays need a horizon.start with a day, as in "Mon 00:00"', *key)

    def need_weekday_for(self, hours: Hours | None, *key: str | int) -> None:
        """Raise an `InputError` if the `hours` at `key` name weekdays and the start has none."""
        for position, entry in enumerate(hours or ()):
            if entry.days is not None:
                self.need_weekday(*key, position, "days")

    def day_of(self, period: int) -> int:
        """Return the calendar day on which a `period` starts. Both count from 0."""
        return int((self.start.clock + period * self.period + 1e-6) // DAY)

    def weekday_of(self, day: int) -> int:
        """Return the weekday, with Monday as 0, of a `day` counted from the horizon's first."""
        return ((self.start.weekday or 0) + day) % 7

    def clock_of(self, period: int) -> str:
        """Return the clock time at which a `period` starts, such as "08:30"."""
        return format_clock(round(self.start.clock + period * self.period) % DAY)

    def label(self, period: int) -> str:
        """Return the start of a `period`, with as much of the date as tells it from the others."""
        day = self.day_of(period)
        clock = self.clock_of(period)
        if self.start.day is not None:
            return f"{self.start.day + timedelta(days=day)} {clock}"
        if self.start.weekday is not None and self.length <= WEEK:
            return str(Moment(0, self.weekday_of(day))).replace("00:00", clock)
        return clock if self.length <= DAY else f"day {day + 1} {clock}"

    def span(self, periods: Iterable[int]) -> str:
        """Return `periods` in words, with runs joined: "08:00 to 09:30, 14:00 to 14:30"."""
        runs: list[list[int]] = []
        for period in sorted(periods):
            if runs and runs[-1][1] == period:
                runs[-1][1] += 1
            else:
                runs.append([period, period + 1])
        return some([f"{self.label(first)} to {self.label(end)}" for first, end in runs], 8)

    def is_open(self, period: int) -> bool:
        """Return whether any part of a `period` lies within the opening hours, on an open date."""
        return self.is_within(self.open, period) and not self.is_closed(period)

    def is_within(self, hours: Hours | None, period: int) -> bool:
        """Return whether any part of a `period` lies within these `hours`, whatever its date."""
        if hours is None:
            return True
        start = self.start.clock + period * self.period
        stretches = self._stretches(hours, self.day_of(period) - 1, self.day_of(period + 1) + 1)
        return any(opens < start + self.period and start < closes for opens, closes in stretches)

    def is_closed(self, period: int) -> bool:
        """Return whether a `period` starts on a closed date."""
        if not self.closed:
            return False
        return self.is_closed_day(self.day_of(period % self.periods if self.repeats else period))

    def is_closed_day(self, day: int) -> bool:
        """Return whether a `day`, counted from the horizon's first, is a closed date."""
        return day in self.closed_days()

    def closed_days(self) -> list[int]:
        """Return the closed dates as days, counted from the horizon's first."""
        first = self.start.day
        return sorted({(closed - first).days for closed in self.closed or ()}) if first else []

    def is_closed_throughout(self, start: float, length: float) -> bool:
        """Return whether a stretch of time lies wholly on closed dates.

        Parameters
        ----------
        start, length
            When it begins and how long it lasts, in periods.
        """
        return all(map(self.is_closed, range(math.floor(start), math.ceil(start + length))))

    def closed_periods(self) -> list[bool]:
        """Return for each period whether it starts on a closed date."""
        return [self.is_closed(period) for period in range(self.periods)]

    def open_stretches(self) -> list[tuple[int, int]]:
        """Return the opening hours around the horizon, in seconds from the first midnight."""
        return self._on_open_dates(self._stretches(self.open or _ALWAYS, -1, self.days + 2))

    def business_stretches(self, first_day: int, end_day: int) -> list[tuple[int, int]]:
        """Return when deadlines on business hours run, in seconds from the first midnight.

        Parameters
        ----------
        first_day, end_day
            The first day to list and the day after the last, counted from the horizon's first.
        """
        hours = self.business_hours or self.open or _ALWAYS
        return self._on_open_dates(self._stretches(hours, first_day, end_day))

    def _on_open_dates(self, stretches: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """Return the stretches with the closed dates cut out."""
        for begins, ends in self._closed_stretches():
            stretches = [
                (first, last)
                for opens, closes in stretches
                for first, last in ((opens, min(closes, begins)), (max(opens, ends), closes))
                if first < last
            ]
        return stretches

    def _closed_stretches(self) -> list[tuple[int, int]]:
        """Return the closed dates. Where work carries over, the horizon's recur in each cycle."""
        dates = [(day * DAY, (day + 1) * DAY) for day in self.closed_days()]
        if not self.carry_over:
            return dates
        first = self.start.clock
        length = round(self.length)
        inside = [(max(begins, first), min(ends, first + length)) for begins, ends in dates]
        return [
            (begins + cycle * length, ends + cycle * length)
            for cycle in range(self.cycles)
            for begins, ends in inside
            if begins < ends
        ]

    def _stretches(self, hours: Hours, first_day: int, end_day: int) -> list[tuple[int, int]]:
        """Return these hours on each of the days, with those that touch or overlap joined."""
        joined: list[tuple[int, int]] = []
        for opens, closes in sorted(
            entry.on_day(day)
            for day in range(first_day, end_day)
            for entry in hours
            if entry.days is None or self.weekday_of(day) in entry.days
        ):
            if joined and opens <= joined[-1][1]:
                opens, earlier_closes = joined.pop()
                closes = max(closes, earlier_closes)
            joined.append((opens, closes))
        return joined

    def open_periods(self) -> list[bool]:
        """Return for each period whether any part of it lies within the opening hours."""
        return [self.is_open(period) for period in range(self.periods)]

    def whole_periods(self, seconds: float, *key: str | int) -> int:
        """Return a time as a number of periods.

        Parameters
        ----------
        seconds
            The time.
        *key
            The place in the job at which an `InputError` is raised if the time falls inside a
            period.
        """
        count = periods_in(seconds, self.period)
        if count is None:
            raise refuse(
                f"this falls inside a period of {self.period / 60:g}min; "
                "move it to a period's edge, or shorten horizon.period",
                *key,
            )
        return count
