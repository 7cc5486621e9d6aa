"""Sets of days that a planner names by weekdays and dates."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from staffing.model.core import sizes
from staffing.model.core.clock import SHORT_WEEKDAYS, parse_date, parse_weekdays
from staffing.model.core.errors import shown
from staffing.model.core.units import listed

_DATE = r"\d{4}-\d\d-\d\d"
_UNTIL = r"\s*(?:\bto\b|\.\.|[-\u2013\u2014])\s*"


@dataclass(frozen=True)
class NamedDays:
    """Some weekdays of every week, with Monday as 0, and some dates."""

    weekdays: tuple[int, ...] = ()
    dates: tuple[date, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.weekdays or self.dates)

    def has(self, weekday: int, day: date | None) -> bool:
        """Return whether a day with this `weekday`, and this date if it has one, is among them."""
        return weekday in self.weekdays or day in self.dates

    def written(self) -> list[str]:
        """Return the days as a job writes them."""
        return [*(SHORT_WEEKDAYS[weekday] for weekday in self.weekdays), *map(str, self.dates)]


def parse_named_days(value: Any) -> NamedDays:
    """Return the days in "Sat Sun", "Mon-Wed, 2026-03-06", "2026-03-02 to 2026-03-13" or a list."""
    if isinstance(value, NamedDays):
        return value
    weekdays: set[int] = set()
    dates: set[date] = set()
    text = " ".join(map(str, listed(value)))
    for word in re.findall(r"[^\s,;]+", re.sub(_UNTIL, "-", text, flags=re.IGNORECASE)):
        if found := re.fullmatch(rf"({_DATE})(?:-({_DATE}))?", word):
            dates.update(_dates_between(parse_date(found[1]), parse_date(found[2] or found[1])))
        elif word.lower() in ("weekend", "weekends"):
            weekdays.update(parse_weekdays("Sat-Sun"))
        else:
            weekdays.update(_weekdays(word))
    return NamedDays(tuple(sorted(weekdays)), tuple(sorted(dates)))


def _dates_between(first: date, last: date) -> list[date]:
    count = (last - first).days + 1
    if count < 1:
        raise ValueError(f"{last} comes before {first}; swap them")
    if count > sizes.HORIZON_DAYS:
        raise ValueError(f"{first} to {last} is too long; give at most {sizes.HORIZON_DAYS} days")
    return [first + timedelta(days=step) for step in range(count)]


def _weekdays(word: str) -> tuple[int, ...]:
    try:
        if word.endswith("-"):
            raise ValueError(word)
        return parse_weekdays(re.sub(r"(?i)(?<=day)s\b|\.$", "", word))
    except ValueError:
        fix = 'write weekdays or dates, as in "Sat Sun", "Mon-Wed" or "2026-03-02 to 2026-03-06"'
        raise ValueError(f"{shown(word)} is not a day; {fix}") from None


Days = Annotated[NamedDays, PlainValidator(parse_named_days), PlainSerializer(NamedDays.written)]
