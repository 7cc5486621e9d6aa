"""Public holidays and the planner's events: the closed days, and the effects on calls."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from staffing.forecasting.history import History, usual_of_weekday
from staffing.forecasting.terms import Term, special_terms
from staffing.model.core.arrays import Flags, Floats
from staffing.model.core.errors import refuse, unknown
from staffing.model.options.forecast import Event


@dataclass(frozen=True)
class _Tuning:
    """How large effects may be, as sds of the log of a day's calls, before any has been seen.

    Each pair is of the effect that all holidays share, and of each one's further effect.
    """

    holiday: tuple[float, float] = (0.5, 0.4)
    day_before: tuple[float, float] = (0.08, 0.15)
    day_after: tuple[float, float] = (0.12, 0.08)
    second_day_after: float = 0.06
    event: float = 0.5
    closed_share: float = 0.03  # of the usual calls, below which a holiday was closed


_TUNING = _Tuning()


def public_holidays(country: str, first: date, last: date) -> dict[date, str]:
    """Return the holidays of a country such as "US", or of a region such as "DE-BY", by date."""
    import holidays  # slow to load

    code, _, region = country.strip().upper().replace("_", "-").partition("-")
    regions = holidays.list_supported_countries()
    if code not in regions:
        fix = "give a country's ISO code, such as US or GB, or with a region, such as DE-BY"
        raise refuse(f'there is no calendar for "{country}"; {fix}', source="holidays")
    spelt = {known.upper(): known for known in regions[code]}
    if region and region not in spelt:
        known = [code, *(f"{code}-{known}" for known in regions[code])]
        raise refuse(unknown("region", country, known), source="holidays")
    years = range(first.year, last.year + 1)
    found = holidays.country_holidays(code, spelt.get(region), years, language="en_US")
    # A holiday that is moved off a weekend is the same holiday.
    return {day: re.sub(r" \(.*?\)", "", name).split(";")[0] for day, name in found.items()}


class SpecialDays:
    """The holidays and events on the days of a history and of its forecast.

    Parameters
    ----------
    dates
        Every date from the history's first to the forecast's last.

    Attributes
    ----------
    closed
        The dates, on weekdays that are usually open, on which the center was or will be closed.
    doubts
        By date, warnings on what had to be assumed for a day to come.
    """

    def __init__(
        self, history: History, dates: list[date], holidays: dict[date, str], events: list[Event]
    ) -> None:
        self._history = history
        self._dates = dates
        self._events = [_for_known_type(event, history.types) for event in events]
        self._open = set(np.flatnonzero(history.is_open.any(axis=1)).tolist())
        self._working = history.working_weekdays()
        self._holidays = {
            day: holidays[day] for day in dates if day in holidays and day.weekday() in self._open
        }
        calls = np.nansum(history.by_day(), axis=1)
        usual = np.nan_to_num(usual_of_weekday(np.where(calls > 0, calls, np.nan)))
        is_worked = calls > _TUNING.closed_share * usual
        self._worked = {day for day, was in zip(history.dates, is_worked, strict=True) if was}
        self.doubts: dict[date, list[str]] = defaultdict(list)
        self.closed = self._closed_days()
        self._doubt_new_events()
        self._doubt_events_while_closed()

    def name(self, day: date) -> str:
        """Return what is special about a day, if anything."""
        names = [self._holidays.get(day), *(e.name for e in self._events if day in e.days)]
        return ", ".join(dict.fromkeys(filter(None, names)))

    def is_special(self) -> Flags:
        """Return whether a day has a holiday or an event, as [day, call type]."""
        special = np.zeros((len(self._dates), len(self._history.types)), dtype=bool)
        special[self._on(set(self._holidays))] = True
        for event in self._events:
            for k, name in enumerate(self._history.types):
                special[:, k] |= self._on(set(event.days)) & (event.call_type in (None, name))
        return special

    def same_holiday(self, day: date) -> list[int]:
        """Return the days of the history that had the holiday of this date."""
        name = self._holidays.get(day)
        past = enumerate(self._history.dates)
        return [n for n, other in past if name and self._holidays.get(other) == name]

    def factors(self, call_type: str) -> Floats:
        """Return for each day the effect that the planner gave, and 0 where it is closed."""
        factors = np.where(self._on(self.closed), 0.0, 1.0)
        given: dict[tuple[str, float], set[date]] = defaultdict(set)  # a repeated row counts once
        for event in self._events:
            if event.factor is not None and event.call_type in (None, call_type):
                given[event.name.casefold(), event.factor].update(event.days)
        for (_, factor), days in given.items():
            factors[self._on(days)] *= factor
        return factors

    def terms(self, call_type: str) -> list[Term]:
        """Return the terms whose effects on a call type the history has to tell."""
        days: dict[tuple[str, float], set[date]] = defaultdict(set)
        given = {day for e in self._events if e.factor is not None for day in e.days}
        for day, name in (dict.fromkeys(self.closed, "closure") | self._holidays).items():
            kind = "closure" if day in self.closed else "holiday"
            after = self._next_working_day(day, 1)
            for label, neighbour, sds in (
                ("on", day, _TUNING.holiday),
                ("before", self._next_working_day(day, -1), _TUNING.day_before),
                ("after", after, _TUNING.day_after),
            ):
                if neighbour not in self.closed and neighbour not in given:
                    days[f"{label} a {kind}", sds[0]].add(neighbour)
                    days[f"{label} {name}", sds[1]].add(neighbour)
            second = self._next_working_day(after, 1)
            days[f"second day after a {kind}", _TUNING.second_day_after].add(second)
        for event in self._to_learn():
            if event.call_type in (None, call_type):
                days[f"event {event.name.casefold()}", _TUNING.event].update(event.days)
        return special_terms(self._dates, days)

    def _on(self, days: set[date]) -> Flags:
        return np.array([day in days for day in self._dates])

    def _to_learn(self) -> list[Event]:
        return [event for event in self._events if event.factor is None and event.is_open is None]

    def _next_working_day(self, day: date, step: int) -> date:
        day += timedelta(step)
        while day.weekday() not in self._working or day in self._holidays or day in self.closed:
            day += timedelta(step)
        return day

    def _closed_days(self) -> set[date]:
        """A holiday to come is closed if it was the last time, or else if most holidays were."""
        said = {day: e.is_open for e in self._events if e.is_open is not None for day in e.days}
        past = {day: name for day, name in self._holidays.items() if day <= self._history.dates[-1]}
        was_closed = {name: day not in self._worked for day, name in past.items()}
        closed = {day for day in past if day not in self._worked}
        mostly = 2 * len(closed) > len(past)
        for day in self._holidays.keys() - past.keys() - said.keys():
            name = self._holidays[day]
            if was_closed.get(name, mostly):
                closed.add(day)
            if name not in was_closed:
                self.doubts[day].append(_new_holiday(day, name, mostly, bool(past)))
        closed |= {day for day, is_open in said.items() if not is_open}
        return {day for day in closed if day.weekday() in self._open and not said.get(day)}

    def _doubt_new_events(self) -> None:
        for event in self._to_learn():
            alike = [e for e in self._to_learn() if e.name.casefold() == event.name.casefold()]
            if event.call_type:
                alike = [e for e in alike if e.call_type in (None, event.call_type)]
            if not any(self._worked.intersection(other.days) for other in alike):
                self._doubt(
                    event,
                    f'The history has no earlier "{event.name}", so the forecast does not allow '
                    f'for it. Give its effect, such as +30%, in a column "effect" '
                    f"({event.source}).",
                )

    def _doubt_events_while_closed(self) -> None:
        for event in self._events:
            if event.is_open is False or event.factor == 0:
                continue
            if not any(day.weekday() in self._open for day in event.days):
                fix = "The history has no calls on such a weekday, so add them to the job yourself"
            elif all(day in self.closed or day.weekday() not in self._open for day in event.days):
                fix = 'If it is open, add a row for that day with the effect "open"'
            else:
                continue
            self._doubt(
                event,
                f'The center is taken as closed on {event.days[0]}, so "{event.name}" changes '
                f"nothing ({event.source}). {fix}.",
            )

    def _doubt(self, event: Event, warning: str) -> None:
        for day in event.days:
            self.doubts[day].append(warning)


def _new_holiday(day: date, name: str, is_closed: bool, has_others: bool) -> str:
    taken = "closed, as most holidays were" if is_closed else "open, like the other holidays"
    effect = "open" if is_closed else "closed"
    return (
        f"The history has no {name}, so {day} is taken as "
        f"{taken if has_others else 'an ordinary day'}. If that is wrong, list it in --events with "
        f'the effect "{effect}"{"" if is_closed else " or one such as -40%"}.'
    )


def _for_known_type(event: Event, types: list[str]) -> Event:
    if event.call_type is None:
        return event
    spelt = {name.casefold(): name for name in types}
    if event.call_type.casefold() not in spelt:
        raise refuse(unknown("call type", event.call_type, types), source=event.source)
    return replace(event, call_type=spelt[event.call_type.casefold()])
