"""Putting a roster into a result, with its broken rules, its totals and its changes."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from staffing.auditing.clock_changes import clock_change_notes
from staffing.auditing.personal_rules import PersonalRules
from staffing.auditing.totals import preference_amounts, totals_of
from staffing.model.core.errors import InputError
from staffing.model.job.contract_weeks import base_pay, group_base_pay
from staffing.model.job.job import Job
from staffing.model.job.people import Person
from staffing.model.planning.duties import day_at
from staffing.model.planning.plan import RosterRow
from staffing.model.planning.rosters import Assignment, assignments_of, duty_of, shifts_of
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.team import (
    BrokenRule,
    Hire,
    PersonTotals,
    PreferenceTotal,
    RosterChange,
    Team,
)

Schedules = list[tuple[Person, list[Assignment]]]

_MOST_WARNINGS = 3  # of broken rules


def broken_rules(job: Job, rows: Sequence[RosterRow]) -> list[BrokenRule]:
    """Return every breach of the people's rules in a roster, by person.

    Parameters
    ----------
    job
        A job with `[people]`.
    rows
        The roster.
    """
    return _broken(_schedules(job, rows), job)


def with_roster(
    result: Result,
    job: Job,
    rows: Sequence[RosterRow],
    *,
    earlier: Sequence[RosterRow] | None = None,
    without_preferences: Sequence[RosterRow] | None = None,
    hires: Sequence[Hire] = (),
    nameless_cost: float | None = None,
) -> Result:
    """Return the result of a nameless plan as that of the roster which it adds up to.

    Parameters
    ----------
    result
        The simulated plan.
    job
        A job with `[people]`.
    rows
        The roster.
    earlier
        The roster that this one mends, to list the changes.
    without_preferences
        A roster that was made with no regard to preferences, to show what they cost.
    hires, nameless_cost
        What the search found of these. See `Team`.

    Returns
    -------
    Result
        It has `roster` and `team`, and costs what the people are paid. If a rule is broken, a
        warning says so and the status is not "met".
    """
    schedules = _schedules(job, rows)
    assignments = [one for _, shifts in schedules for one in shifts]
    people = _totals(schedules, job)
    plain = None
    if without_preferences is not None:
        plain = _totals(_schedules(job, without_preferences), job)
    team = Team(
        people=people,
        broken_rules=tuple(_broken(schedules, job)),
        preferences=_preferences(job, people, plain),
        preferences_cost=None if plain is None else round(_pay(people) - _pay(plain), 6),
        nameless_cost=nameless_cost,
        hires=tuple(hires),
        changes=None if earlier is None else _changes(earlier, assignments, job),
    )
    keys: dict[str, Any] = {
        "roster": tuple(one.row(job) for one in assignments),
        "team": team,
        "people": sum(one.shifts > 0 for one in people),
        "shifts_worked": len(assignments),
        "warnings": (*_warnings(team.broken_rules), *result.warnings),
        "notes": (*result.notes, *clock_change_notes(schedules, job)),
    }
    if not result.is_replan:  # whose staffing is no longer that of the shifts
        keys["shifts"] = shifts_of(assignments, job)
        if team.broken_rules and result.status == "met":
            keys["status"] = "not_met"
    return result.model_copy(update=keys | _repriced(result, _pay(people)))


def _schedules(job: Job, rows: Sequence[RosterRow]) -> Schedules:
    """Return each person with their contract and their shifts, in the order of the table."""
    shifts = defaultdict(list)
    for one in sorted(assignments_of(rows, job), key=lambda one: one.begins):
        shifts[one.person].append(one)
    assert job.people is not None
    return [(person, shifts[person.name]) for person in job.people.with_contracts()]


def _broken(schedules: Schedules, job: Job) -> list[BrokenRule]:
    names = StoredJob({"horizon": job.horizon.to_dict()})
    checks = (PersonalRules(person, shifts, job, names) for person, shifts in schedules)
    return [breach for check in checks for breach in check.broken()]


def _totals(schedules: Schedules, job: Job) -> tuple[PersonTotals, ...]:
    group_pay = group_base_pay(job)
    return tuple(totals_of(person, shifts, job, group_pay) for person, shifts in schedules)


def _pay(people: Sequence[PersonTotals]) -> float:
    return round(sum(one.cost for one in people), 6)


def _preferences(
    job: Job, people: Sequence[PersonTotals], plain: Sequence[PersonTotals] | None
) -> tuple[PreferenceTotal, ...]:
    assert job.people is not None
    group_pay = group_base_pay(job)
    prices = job.people.preferences.prices(
        fmean(base_pay(p, group_pay) for p in job.people.members)
    )
    without = {} if plain is None else preference_amounts(plain)
    return tuple(
        PreferenceTotal(preference=key, amount=amount, price=prices[key], without=without.get(key))
        for key, amount in preference_amounts(people).items()
    )


def _changes(
    earlier: Sequence[RosterRow], assignments: Sequence[Assignment], job: Job
) -> tuple[RosterChange, ...]:
    """Return the days on which somebody has another shift or start. Breaks do not count."""
    before = {}
    for row in earlier:
        try:
            duty = duty_of(row, job)
        except InputError:  # the job no longer has its day, its shift or its group
            continue
        before[row.person, day_at(job.horizon, duty.starts[0])] = row, duty
    after = {(one.person, one.day): one for one in assignments}
    changes = []
    for person, day in sorted(before.keys() | after.keys(), key=lambda key: key[::-1]):
        old_row, old = before.get((person, day), (None, None))
        new = after.get((person, day))
        if not (old and new and (old.shift.name, old.starts) == (new.shift, new.duty.starts)):
            new_row = new.row(job) if new else None
            changes.append(RosterChange(person=person, day=day, before=old_row, after=new_row))
    return tuple(changes)


def _warnings(broken: Sequence[BrokenRule]) -> list[str]:
    warnings = [f"{one.person} breaks {one.rule}. {one.message}" for one in broken[:_MOST_WARNINGS]]
    if more := len(broken) - len(warnings):
        warnings.append(f"The table of broken rules lists {more:,} more.")
    return warnings


def _repriced(result: Result, labour_cost: float) -> dict[str, Any]:
    """Return the costs of a result whose people are paid `labour_cost`."""
    rise = labour_cost - result.labour_cost
    check = result.validation
    costs = {"cost": check.cost, "low": check.low, "high": check.high}
    raised = {key: round(cost + rise, 6) for key, cost in costs.items() if cost is not None}
    return {
        "cost": round(result.cost + rise, 6),
        "labour_cost": labour_cost,
        "validation": check.model_copy(update=raised),
    }
