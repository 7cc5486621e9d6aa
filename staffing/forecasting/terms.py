"""The calendar as terms of a regression: weekday, time of month, season and special days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np

from staffing.model.core.arrays import Floats

Kind = Literal["weekday", "month", "season", "special"]

_YEAR = 365.25  # days
_MONTH_KNOTS = (1, 3, 6, 10, 15, 20, 25, 29)  # closer where bills and pay make the most calls
_SEASON_WAVES = 8
_DAYS_FOR_SEASON = 400  # with less, a season cannot be told from a change in level


@dataclass(frozen=True)
class Term:
    """One column of the regression.

    Attributes
    ----------
    values
        Its value on each day.
    sd
        How large its effect on the log of the calls may be, before any day is seen. But for special
        days, it is a multiple of the days' own spread.
    """

    kind: Kind
    name: str
    values: Floats
    sd: float


def calendar_terms(
    dates: Sequence[date], known_days: int, working_weekdays: set[int]
) -> list[Term]:
    """Return the terms that follow from the dates alone. The first `known_days` are history."""
    weekdays = np.array([day.weekday() for day in dates])
    terms = [Term("weekday", str(n), (weekdays == n).astype(float), 2.0) for n in range(7)]
    terms += _time_of_month(dates, working_weekdays)
    return terms + (_season(dates) if known_days >= _DAYS_FOR_SEASON else [])


def special_terms(
    dates: Sequence[date], days_by_name: Mapping[tuple[str, float], set[date]]
) -> list[Term]:
    """Return a term for each set of days, given by its name and the sd of its effect."""
    terms = [
        Term("special", name, np.array([day in days for day in dates], dtype=float), sd)
        for (name, sd), days in days_by_name.items()
    ]
    return [term for term in terms if term.values.any()]


def _time_of_month(dates: Sequence[date], working_weekdays: set[int]) -> list[Term]:
    """A line through a few days of the month, each day alone, and its outer working days."""
    place = np.array([1 + 31 * (day.day - 1) / _days_in_month(day) for day in dates])
    terms = [
        Term("month", f"day {knot}", np.interp(place, _MONTH_KNOTS, corner, period=31), 1.0)
        for knot, corner in zip(_MONTH_KNOTS, np.eye(len(_MONTH_KNOTS)), strict=True)
    ]
    day_of_month = np.array([day.day for day in dates])
    terms += [Term("month", f"on {n}", (day_of_month == n) * 1.0, 0.2) for n in range(1, 32)]
    for name, step in (("first working day", -1), ("last working day", 1)):
        is_edge = [_is_edge_of_month(day, step, working_weekdays) for day in dates]
        terms.append(Term("month", name, np.array(is_edge, dtype=float), 1.0))
    return terms


def _days_in_month(day: date) -> int:
    next_month = (day.replace(day=28) + timedelta(4)).replace(day=1)
    return (next_month - timedelta(1)).day


def _is_edge_of_month(day: date, step: int, working_weekdays: set[int]) -> bool:
    """Return whether this is a working day, and the next one in that direction in another month."""
    beyond = (day + timedelta(step * n) for n in range(1, 8))
    neighbour = next(other for other in beyond if other.weekday() in working_weekdays)
    return day.weekday() in working_weekdays and neighbour.month != day.month


def _season(dates: Sequence[date]) -> list[Term]:
    """Waves of a year and its fractions, and the end of December, which no wave can follow."""
    angle = 2 * np.pi * np.array([day.toordinal() for day in dates]) / _YEAR
    terms = [
        Term("season", f"{wave.__name__} {n}", wave(n * angle), 1 / n)
        for n in range(1, _SEASON_WAVES + 1)
        for wave in (np.sin, np.cos)
    ]
    is_year_end = [day.month == 12 and day.day >= 24 for day in dates]
    return [*terms, Term("season", "year end", np.array(is_year_end, dtype=float), 2.0)]
