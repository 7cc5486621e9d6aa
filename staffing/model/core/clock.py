"""Clock times, weekdays and dates."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, PlainValidator

from staffing.model.core.errors import shown
from staffing.model.core.units import DAY, HOUR, MINUTE, listed

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
SHORT_WEEKDAYS = tuple(name[:3] for name in WEEKDAYS)


def parse_clock(value: Any) -> int:
    """Return the seconds since midnight, from `08:30`, `8:30:00` or `8:30 pm`."""
    text = value.isoformat() if isinstance(value, time) else str(value).strip().lower()
    if parts := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?\s*([ap]m)?", text):
        hour = int(parts[1])
        if parts[4] and 1 <= hour <= 12:
            hour = hour % 12 + 12 * (parts[4] == "pm")
        seconds = hour * HOUR + int(parts[2]) * MINUTE + int(parts[3] or 0)
        if seconds <= DAY:
            return seconds
    raise ValueError(f'{shown(value)} is not a clock time; write one such as "08:30"')


def format_clock(seconds: float) -> str:
    """Return seconds since midnight as `08:30`, or as `08:30:15` if seconds are left."""
    hours, rest = divmod(round(seconds), HOUR)
    minutes, rest = divmod(rest, MINUTE)
    return f"{hours:02}:{minutes:02}" + (f":{rest:02}" if rest else "")


def parse_weekday(value: Any) -> int:
    """Return a weekday's number, with Monday as 0, from three or more of its letters."""
    text = str(value).strip().lower()
    for number, name in enumerate(WEEKDAYS):
        if len(text) >= 3 and name.lower().startswith(text):
            return number
    raise ValueError(f'{shown(value)} is not a weekday; write one such as "Mon", or "Mon-Fri"')


def parse_weekdays(value: Any) -> tuple[int, ...]:
    """Return the weekdays' numbers in order, from "Mon-Fri", "Sat" or a list of such."""
    days: set[int] = set()
    for entry in listed(value):
        first, _, last = str(entry).partition("-")
        start = parse_weekday(first)
        end = parse_weekday(last or first)
        days.update((start + step) % 7 for step in range((end - start) % 7 + 1))
    if not days:
        raise ValueError('name at least one day, as in "Mon-Fri"')
    return tuple(sorted(days))


@dataclass(frozen=True)
class Moment:
    """A clock time, with a weekday or a date if the planner gave one."""

    clock: int = 0
    weekday: int | None = None
    day: date | None = None

    def __str__(self) -> str:
        if self.day is not None:
            return f"{self.day} {format_clock(self.clock)}"
        if self.weekday is not None:
            return f"{SHORT_WEEKDAYS[self.weekday]} {format_clock(self.clock)}"
        return format_clock(self.clock)


def parse_moment(value: Any) -> Moment:
    """Return the moment that "08:30", "Mon 08:30" or "2026-03-02 08:30" stands for."""
    if isinstance(value, Moment):
        return value
    if isinstance(value, datetime):
        value = value.strftime("%Y-%m-%d %H:%M:%S")
    text = str(value).strip()
    try:
        if parts := re.fullmatch(r"(\d{4}-\d\d-\d\d)(?:[T\s]+(.+))?", text):
            day = date.fromisoformat(parts[1])
            return Moment(parse_clock(parts[2] or "0:00"), day.weekday(), day)
        if parts := re.fullmatch(r"([A-Za-z]+)(?:\s+(.+))?", text):
            return Moment(parse_clock(parts[2] or "0:00"), parse_weekday(parts[1]))
        return Moment(parse_clock(value))
    except ValueError:
        raise ValueError(
            f'{shown(value)} is not a time; write "08:30", "Mon 08:30" or "2026-03-02 08:30"'
        ) from None


def parse_date(value: Any) -> date:
    """Return the date that "2026-12-25" stands for."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text := str(value).strip()):
        with suppress(ValueError):
            return date.fromisoformat(text)
    raise ValueError(f'{shown(value)} is not a date; write one such as "2026-12-25"')


def on_the_wall(first_day: date, seconds: float) -> datetime:
    """Return the date and clock time that lie so many `seconds` after a day's midnight."""
    return datetime.combine(first_day, time()) + timedelta(seconds=seconds)


def in_utc(first_day: date, seconds: float, zone: str) -> datetime:
    """Return the moment at which the clocks of a time `zone` show `on_the_wall`.

    Of a time that occurs twice it is the first, and one that is skipped is read by the old clock.
    """
    from zoneinfo import ZoneInfo

    return on_the_wall(first_day, seconds).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)


Date = Annotated[date, PlainValidator(parse_date), PlainSerializer(str, return_type=str)]
Clock = Annotated[int, BeforeValidator(parse_clock), PlainSerializer(format_clock)]
When = Annotated[Moment, PlainValidator(parse_moment), PlainSerializer(str, return_type=str)]
Weekdays = Annotated[
    tuple[int, ...],
    PlainValidator(parse_weekdays),
    PlainSerializer(lambda days: [SHORT_WEEKDAYS[day] for day in days]),
]
