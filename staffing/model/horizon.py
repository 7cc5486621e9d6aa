"""The stretch of time that a job plans: its periods, their names, and the opening hours."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from staffing.model import sizes
from staffing.model.base import Part
from staffing.model.clock import Clock, Moment, Weekdays, When, format_clock
from staffing.model.errors import refuse
from staffing.model.units import DAY, WEEK, Duration, Length, listed, periods_in, whole


class OpeningHours(Part):
    """Open from `from` until `to`, which may lie past midnight, on `days`."""

    opens: Clock = Field(0, alias="from")
    closes: Clock = Field(DAY, alias="to")
    days: Weekdays | None = None


class Horizon(Part):
    period: Length
    periods: Annotated[int, BeforeValidator(whole(1, sizes.PERIODS))] = 1
    start: When = Moment()
    warmup: Duration = 0.0
    repeats: bool = False
    open: Annotated[tuple[OpeningHours, ...], BeforeValidator(listed)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        sizes.at_most(sizes.HORIZON_DAYS, self.length / DAY, "days", "plan fewer", "periods")
        if self.period < 1:
            raise refuse("give a period of at least 1s", "period")
        if self.repeats and not periods_in(self.length, DAY):
            raise refuse("only whole days can repeat; set periods to fill them", "repeats")
        for position, hours in enumerate(self.open or ()):
            if hours.days is not None:
                self.need_weekday("open", position, "days")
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
        words = [f"{self.label(first)} to {self.label(end)}" for first, end in runs]
        return ", ".join(words[:8]) + (f" and {len(words) - 8} more" if len(words) > 8 else "")

    def is_open(self, period: int) -> bool:
        """Whether any part of the period lies within the opening hours."""
        if self.open is None:
            return True
        start = self.start.clock + period * self.period
        for day in range(self.day_of(period) - 1, self.day_of(period + 1) + 1):
            for hours in self.open:
                opens = day * DAY + hours.opens
                closes = day * DAY + hours.closes + DAY * (hours.closes <= hours.opens)
                on_day = hours.days is None or self.weekday_of(day) in hours.days
                if on_day and opens < start + self.period and start < closes:
                    return True
        return False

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
