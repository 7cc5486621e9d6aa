"""Finding the people whose rules leave them no schedule, and which of their rules are to blame."""

from dataclasses import replace

import numpy as np

from staffing.model.core.errors import InputError, Mistake, some
from staffing.model.job.people import Contract, Person
from staffing.rostering.contracts import terms_of
from staffing.rostering.core.scheduler import Scheduler
from staffing.rostering.offer import Offer
from staffing.rostering.staff import Staff

_NOT_RULES = ("min_hours", "max_overtime", "overtime_pay")
_RULES = (
    *(key for key in Contract.model_fields if key not in _NOT_RULES),
    *("days_off", "leave", "worked_before", "fixed"),
)
_MOST_EXPLAINED = 20


def check_rules(staff: Staff) -> None:
    """Raise an `InputError` that names each person who has no legal schedule, and the rules."""
    stuck = np.flatnonzero(~_has_schedules(staff)).tolist()
    mistakes = [_explained(staff, position) for position in stuck[:_MOST_EXPLAINED]]
    if others := [staff.people[position].name for position in stuck[_MOST_EXPLAINED:]]:
        mistakes.append(Mistake(f"the rules of {some(others)} contradict too", ("people",)))
    if mistakes:
        raise InputError(*mistakes)


def unusable_notes(staff: Staff) -> list[str]:
    """Return a sentence on the people whose rules allow no shift at all, if there are any."""
    scheduler = Scheduler(staff.team)
    reward = np.full(len(staff.offer.choice), -1e3 * staff.shift_pay)
    names = [
        person.name
        for position, person in enumerate(staff.people)
        if not person.leave and scheduler.cheapest(position, reward)[0].max() < 0
    ]
    fix = "check their group, hours, days off and shifts allowed"
    return [f"No shift of the job fits the rules of {some(names)}; {fix}."] if names else []


def _has_schedules(staff: Staff) -> np.ndarray:
    scheduler = Scheduler(staff.team)
    prices = np.zeros(len(staff.offer.choice))
    return np.isfinite([scheduler.cheapest(p, prices)[1] for p in range(len(staff.people))])


def _explained(staff: Staff, position: int) -> Mistake:
    """Drop each rule without which there is still no schedule. Those that are left contradict."""
    person = staff.people[position]
    offer = staff.offer

    def is_stuck(one: Person, offer: Offer) -> bool:
        alone = replace(staff, offer=offer, people=(one,), terms=(terms_of(one, offer),))
        return not _has_schedules(alone)[0]

    keys = []
    for key in _RULES:
        if getattr(person, key) != (default := Person.model_fields[key].get_default()):
            without = person.model_copy(update={key: default})
            if is_stuck(without, offer):
                person = without
            else:
                keys.append(key)
    for given in person.fixed:
        without = person.model_copy(update={"fixed": tuple(g for g in person.fixed if g != given)})
        person = without if is_stuck(without, offer) else person
    words = [_in_words(person, key) for key in reversed(keys)]
    if not is_stuck(person, offer.without_successions()):
        words.append("people.not_followed_by")
    if len(words) > 1:
        problem = f"{words[0]} contradicts {' and '.join(words[1:])}; change one of them"
    elif keys == ["worked_before"]:
        problem = (
            "the shift that reaches into the horizon is not one that the job offers then; give it "
            "one of that shift's starts"
        )
    else:
        problem = (
            f"{words[0]} cannot be worked; fix one shift a day, at a start that the job offers "
            f"to {person.group} on that day, and none that overlap"
        )
    return Mistake(f"{person.name}: {problem}", ("people", "members", position, keys[-1]))


def _in_words(person: Person, key: str) -> str:
    """Return a rule with its value, as in "min rest (11h)"."""
    value = person.model_dump(mode="json", exclude_none=True)[key]
    entries = value if isinstance(value, list) else [value]
    return f"{key.replace('_', ' ')} ({some([_plain(entry) for entry in entries])})"


def _plain(value: object) -> str:
    if isinstance(value, dict | list):
        return " ".join(map(_plain, value.values() if isinstance(value, dict) else value))
    return f"{value:g}" if isinstance(value, float) else str(value)
