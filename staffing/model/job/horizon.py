"""The stretch of time that a job plans: its periods, their names, and the opening hours."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from staffing.model.core import sizes
from staffing.model.core.clock import Clock, Moment, Weekdays, When, format_clock
from staffing.model.core.errors import refuse, some
from staffing.model.core.part import Part
from staffing.model.core.units import DAY, WEEK, Duration, Length, listed, periods_in, whole


class OpeningHours(Part):
    """Open from `from` until `to`, which may lie past midnight, on `days`."""

    opens: Clock = Field(0, alias="from")
    closes: Clock = Field(DAY, alias="to")
    days: Weekdays | None = None


Hours = Annotated[tuple[OpeningHours, ...], BeforeValidator(listed)]


class Horizon(Part):
    period: Length
    periods: Annotated[int, BeforeValidator(whole(1, sizes.PERIODS))] = 1
    start: When = Moment()
    warmup: Duration = 0.0
    counted_after: Duration = 0.0  # targets leave out the time before
    repeats: bool = False
    carry_over: bool = False
    open: Hours | None = None
    business_hours: Hours | None = None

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
            for position, hours in enumerate(getattr(self, key) or ()):
                if hours.days is not None:
                    self.need_weekday(key, position, "days")
        if not any(self.open_periods()):
            raise refuse("no period lies within the opening hours; widen them", "open")
        return self

    @property
    def length(self) -> float:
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
        if self.start.weekday is None:
            raise refuse('weekdays need a horizon.start with a day, as in "Mon 00:00"', *key)

    def day_of(self, period: int) -> int:
        return int((self.start.clock + period * self.period + 1e-6) // DAY)

    def weekday_of(self, day: int) -> int:
        return ((self.start.weekday or 0) + day) % 7

    def clock_of(self, period: int) -> str:
        return format_clock(round(self.start.clock + period * self.period) % DAY)

    def label(self, period: int) -> str:
        """A period's start, with as much of the date as tells it from every other's."""
        day, clock = self.day_of(period), self.clock_of(period)
        if self.start.day is not None:
            return f"{self.start.day + timedelta(days=day)} {clock}"
        if self.start.weekday is not None and self.length <= WEEK:
            return str(Moment(0, self.weekday_of(day))).replace("00:00", clock)
        return clock if self.length <= DAY else f"day {day + 1} {clock}"

    def span(self, periods: Iterable[int]) -> str:
        """Periods in words, with runs joined: "08:00 to 09:30, 14:00 to 14:30"."""
        runs: list[list[int]] = []
        for period in sorted(periods):
            if runs and runs[-1][1] == period:
                runs[-1][1] += 1
            else:
                runs.append([period, period + 1])
        return some([f"{self.label(first)} to {self.label(end)}" for first, end in runs], 8)

    def is_open(self, period: int) -> bool:
        """Whether any part of the period lies within the opening hours."""
        if self.open is None:
            return True
        start = self.start.clock + period * self.period
        stretches = self._stretches(self.open, self.day_of(period) - 1, self.day_of(period + 1) + 1)
        return any(opens < start + self.period and start < closes for opens, closes in stretches)

    def open_stretches(self) -> list[tuple[int, int]]:
        """The opening hours around the horizon, in seconds from the first midnight."""
        return self._stretches(self.open or (OpeningHours(),), -1, self.days + 2)

    def business_stretches(self, first_day: int, end_day: int) -> list[tuple[int, int]]:
        """When deadlines on business hours run, in seconds from the first midnight."""
        return self._stretches(self.business_hours or self.open or (), first_day, end_day)

    def _stretches(self, hours: Hours, first_day: int, end_day: int) -> list[tuple[int, int]]:
        joined: list[tuple[int, int]] = []
        for opens, closes in sorted(
            (day * DAY + own.opens, day * DAY + own.closes + DAY * (own.closes <= own.opens))
            for day in range(first_day, end_day)
            for own in hours
            if own.days is None or self.weekday_of(day) in own.days
        ):
            if joined and opens <= joined[-1][1]:
                opens, closes = joined[-1][0], max(closes, joined.pop()[1])
            joined.append((opens, closes))
        return joined

    def open_periods(self) -> list[bool]:
        return [self.is_open(period) for period in range(self.periods)]

    def whole_periods(self, seconds: float, *key: str | int) -> int:
        """`seconds` in periods, or an error at `key` if they fall inside one."""
        count = periods_in(seconds, self.period)
        if count is None:
            raise refuse(
                f"this falls inside a period of {self.period / 60:g}min; "
                "move it to a period's edge, or shorten horizon.period",
                *key,
            )
        return count
