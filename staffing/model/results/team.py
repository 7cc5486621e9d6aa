"""What a result says of named people: their hours and cost, preferences, hires and broken rules."""

from staffing.model.planning.plan import RosterRow
from staffing.model.results.records import Record


class PersonTotals(Record):
    """One person's work and pay over the horizon.

    Attributes
    ----------
    person, group
        Their names.
    shifts
        How many shifts the person works.
    hours
        The paid hours of those shifts.
    hours_by_week
        The same for each week from Monday.
    overtime_hours
        Those of the hours that lie beyond `max_hours`.
    unworked_hours
        The hours that are paid on top, to make up `min_hours`.
    cost
        All that the person is paid.
    weekends, nights
        How many weekends and night shifts the person works.
    start_changes
        How often the person starts at another time than on the day before.
    wishes, wishes_granted
        On how many days a wish applies, counting each wish, and how many of those are granted.
    wishes_denied_weight
        The summed weight of the others.
    """

    person: str
    group: str
    shifts: int
    hours: float
    hours_by_week: tuple[float, ...]
    overtime_hours: float
    unworked_hours: float
    cost: float
    weekends: int
    nights: int
    start_changes: int
    wishes: int
    wishes_granted: int
    wishes_denied_weight: float


class PreferenceTotal(Record):
    """How far a roster is from one preference.

    Attributes
    ----------
    preference
        Its key in `[people.preferences]`.
    amount
        What the preference counts against the roster, such as the changes of start time.
    price
        What the search may pay to lower that by one. It is no part of the roster's cost.
    without
        The amount in the roster that the search found without preferences, if it looked for one.
    """

    preference: str
    amount: float
    price: float
    without: float | None = None


class Hire(Record):
    """People to hire, so that the targets can be met.

    Attributes
    ----------
    group
        Their group.
    contract
        The label of their contract, or its hours in words.
    people
        How many.
    like
        The name of somebody in the team who has that contract, if anybody has.
    """

    group: str
    contract: str
    people: int
    like: str | None = None


class BrokenRule(Record):
    """One breach of a rule.

    Attributes
    ----------
    person
        Whose rule it is.
    rule
        The rule's key, such as "min_rest".
    message
        What is wrong and when, as a sentence without the person's name.
    days
        The days that it concerns, counted from the horizon's first.
    """

    person: str
    rule: str
    message: str
    days: tuple[int, ...] = ()


class RosterChange(Record):
    """A day on which somebody works otherwise than in an earlier roster.

    Attributes
    ----------
    person
        Their name.
    day
        The day, counted from the horizon's first.
    before, after
        The shift in the earlier roster and in this one. None is a day off.
    """

    person: str
    day: int
    before: RosterRow | None
    after: RosterRow | None


class LateChange(Record):
    """Somebody who stays on, comes early, goes home or comes late, as `replan` advises.

    Attributes
    ----------
    person, group
        Their names.
    action
        "stays on", "comes early", "goes home" or "comes late".
    when
        The stretch of time in words.
    period, periods
        Its first period, counted from 0, and how many it lasts.
    """

    person: str
    group: str
    action: str
    when: str
    period: int
    periods: int


class Team(Record):
    """What a roster means for the people who work it.

    Attributes
    ----------
    people
        The `PersonTotals` of everybody, in the order of the people table.
    broken_rules
        Each `BrokenRule` that the checker found.
    preferences
        A `PreferenceTotal` for each preference.
    preferences_cost
        How much more the roster costs than the one that the search found without preferences, or
        None if it looked for none.
    nameless_cost
        The cost of the cheapest plan that was found without names and contracts, if any.
    hires
        Each `Hire` that it would take to meet the targets.
    changes
        Each `RosterChange` from the roster that the search started from, or None without one.
    late_changes
        Each `LateChange` that `replan` advises.
    """

    people: tuple[PersonTotals, ...]
    broken_rules: tuple[BrokenRule, ...] = ()
    preferences: tuple[PreferenceTotal, ...] = ()
    preferences_cost: float | None = None
    nameless_cost: float | None = None
    hires: tuple[Hire, ...] = ()
    changes: tuple[RosterChange, ...] | None = None
    late_changes: tuple[LateChange, ...] = ()
