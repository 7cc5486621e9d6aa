"""The checks of a job's people against its groups, shifts and horizon."""

from collections import Counter
from collections.abc import Iterator, Sequence

from staffing.model.core import sizes
from staffing.model.core.errors import InputError, Key, Mistake, refuse, unknown
from staffing.model.core.named_days import NamedDays
from staffing.model.core.units import DAY
from staffing.model.job.horizon import Horizon
from staffing.model.job.people import People, Person
from staffing.model.job.people_days import past_shifts
from staffing.model.job.shifts import Shift

NO_SHIFTS = "people work shifts, and the job has none; add a [[shifts]] section"
_ENTRIES = ("wishes_for", "wishes_against", "fixed", "worked_before")


def check_people(
    people: People, groups: Sequence[str], shifts: Sequence[Shift], horizon: Horizon
) -> None:
    """Raise an `InputError` with all that is wrong about the people, each under its key."""
    if not shifts:
        raise refuse(NO_SHIFTS, "people")
    if horizon.days > sizes.ROSTER_DAYS:
        problem = f"a roster covers at most {sizes.ROSTER_DAYS} days, not {horizon.days}"
        raise refuse(f"{problem}; shorten the horizon", "people")
    names = [shift.name for shift in shifts]
    mistakes = [*_in_common_rules(people, names), *_twins(people.members)]
    for position, shift in enumerate(shifts):
        if shift.length > DAY:
            fix = "a shift of named people lasts at most 24h; shorten it"
            mistakes.append(Mistake(fix, ("shifts", position, "length")))
    for position, person in enumerate(people.with_contracts()):
        own = people.members[position]
        found = [
            *_unknown_names(own, groups, names),
            *_unknown_days(own, horizon),
            *_crossed_bounds(person),
            *_in_fixed(own),
        ]
        for mistake in found or _in_history(own, shifts, horizon):
            key = ("people", "members", position, *mistake.key)
            mistakes.append(Mistake(f"{person.name}: {mistake.message}", key))
    if mistakes:
        raise InputError(*mistakes)


def _in_common_rules(people: People, shifts: Sequence[str]) -> Iterator[Mistake]:
    named: list[tuple[str, Key]] = [(name, ("shifts",)) for name in people.shifts or ()]
    for first, others in people.not_followed_by.items():
        named += [(name, ("not_followed_by", first)) for name in (first, *others)]
    for name, key in named:
        if name not in shifts:
            yield Mistake(unknown("shift", name, shifts), ("people", *key))


def _twins(members: Sequence[Person]) -> Iterator[Mistake]:
    seen = set()
    for position, person in enumerate(members):
        if person.name in seen:
            fix = f'two people are called "{person.name}"; add an initial or a number to one'
            yield Mistake(fix, ("people", "members", position, "name"))
        seen.add(person.name)


def _unknown_names(
    person: Person, groups: Sequence[str], shifts: Sequence[str]
) -> Iterator[Mistake]:
    if person.group not in groups:
        yield Mistake(unknown("group", person.group, groups), ("group",))
    named = [(name, "shifts") for name in person.shifts or ()]
    named += [(entry.shift, key) for key in _ENTRIES for entry in getattr(person, key)]
    for name, key in named:
        if name is not None and name not in shifts:
            yield Mistake(unknown("shift", name, shifts), (key,))


def _unknown_days(person: Person, horizon: Horizon) -> Iterator[Mistake]:
    named: list[tuple[NamedDays, str]] = [(person.days_off, "days_off"), (person.leave, "leave")]
    named += [(entry.days, key) for key in _ENTRIES for entry in getattr(person, key)]
    for days, key in named:
        if days.dates and horizon.start.day is None:
            yield Mistake('dates need a horizon.start with one, as in "2026-03-02 00:00"', (key,))
        elif days.weekdays and horizon.start.weekday is None:
            yield Mistake('weekdays need a horizon.start with a day, as in "Mon 00:00"', (key,))


def _crossed_bounds(person: Person) -> Iterator[Mistake]:
    for what in ("hours", "days_in_a_row"):
        least = getattr(person, f"min_{what}")
        most = getattr(person, f"max_{what}")
        if least is not None and most is not None and least > most:
            words = what.replace("_", " ")
            problem = f"min {words} of {least:g} contradicts max {words} of {most:g}"
            yield Mistake(f"{problem}; change one of them", (f"min_{what}",))


def _in_fixed(person: Person) -> Iterator[Mistake]:
    if any(given.end is not None for given in person.fixed):
        fix = 'a fixed shift has the length that the job gives it; write it as in "Mon early 08:00"'
        yield Mistake(fix, ("fixed",))


def _in_history(person: Person, shifts: Sequence[Shift], horizon: Horizon) -> Iterator[Mistake]:
    try:
        past = past_shifts(person, shifts, horizon)
    except InputError as error:
        yield from error.mistakes
        return
    key = ("worked_before",)
    if any(one.day >= 0 for one in past):
        fix = f'give only days before {horizon.start.day} here, and later ones under "fixed"'
        yield Mistake(fix, key)
    if any(count > 1 for count in Counter(one.day for one in past).values()):
        yield Mistake("two shifts start on one day; keep the later one", key)
    if any(one.shift is None and one.day < 0 and one.ends > horizon.start.clock for one in past):
        fix = 'name the shift, as in "Sun night 22:00", so that its hours count as cover'
        yield Mistake(f"the last shift reaches into the horizon; {fix}", key)
