"""The named people of a job: their contracts, their days and their wishes.

A shift belongs wholly to the calendar day on which it starts, and a week runs from Monday.
docs/reference/people.md gives the meaning of every rule.
"""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from staffing.model.core import sizes
from staffing.model.core.clock import Clock
from staffing.model.core.errors import refuse, shown
from staffing.model.core.named_days import Days, NamedDays
from staffing.model.core.part import Part, unwritten
from staffing.model.core.units import (
    HOUR,
    WEEK,
    Duration,
    Name,
    Names,
    Size,
    listed,
    parse_duration,
    parse_size,
    whole,
)

NIGHT = 3 * HOUR  # a shift that is under way at this clock time is a night shift
OVERTIME_PAY = 1.5


def _parse_weekly_hours(value: Any) -> float:
    hours = parse_duration(value) / HOUR if isinstance(value, str) else parse_size(value)
    if hours > WEEK / HOUR:
        raise ValueError(f"a week has no {hours:g} hours; give the hours of one week, such as 40")
    return hours


def _parse_time_zone(name: Any) -> str:
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, TypeError, OSError):
        fix = 'write one such as "Europe/Berlin" or "America/New_York"'
        raise ValueError(f"{shown(name)} is not a time zone; {fix}") from None


WeeklyHours = Annotated[float, BeforeValidator(_parse_weekly_hours)]
DayCount = Annotated[int, BeforeValidator(whole(1, sizes.HORIZON_DAYS))]


class Contract(Part):
    """The rules on one person's work. A rule that is left out sets no bound.

    Parameters
    ----------
    min_hours
        The hours of a week from Monday that are paid even if they are not worked.
    max_hours
        The most paid hours in such a week, without overtime.
    max_overtime
        The most paid hours in a week beyond `max_hours`. By default there are none.
    overtime_pay
        The factor on the pay for such an hour. By default 1.5.
    min_rest
        The shortest time from the end of one shift to the start of the next.
    weekly_rest
        Every week from Monday holds an unbroken rest of at least this long.
    min_days_in_a_row, max_days_in_a_row
        The fewest and the most days in a row on which a shift starts.
    min_days_off_in_a_row
        The fewest days off together.
    max_weekends
        The most weekends of the horizon with a shift that starts on Saturday or Sunday.
    earliest, latest
        The earliest start and the latest end, as clock times.
    shifts
        The names of the shifts that may be worked. By default, all that the group may work.
    """

    min_hours: WeeklyHours | None = None
    max_hours: WeeklyHours | None = None
    max_overtime: WeeklyHours | None = None
    overtime_pay: Size | None = None
    min_rest: Duration | None = None
    weekly_rest: Duration | None = None
    min_days_in_a_row: DayCount | None = None
    max_days_in_a_row: DayCount | None = None
    min_days_off_in_a_row: DayCount | None = None
    max_weekends: Annotated[int, BeforeValidator(whole(0, 60))] | None = None
    earliest: Clock | None = None
    latest: Clock | None = None
    shifts: Names | None = None

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if self.overtime_pay is not None and self.overtime_pay < 1:
            raise refuse("give a factor of at least 1, such as 1.5", "overtime_pay")
        if self.weekly_rest is not None and self.weekly_rest > WEEK:
            raise refuse('this is longer than a week; give a rest such as "35h"', "weekly_rest")
        return self


class Wish(Part):
    """A wish for or against working. Give `days`, `shift` or both.

    Parameters
    ----------
    days
        The weekdays or dates that it is about. By default, all.
    shift
        The name of the shift that it is about. By default, any.
    weight
        How much it counts on each day on which it is not granted.
    """

    days: Days = unwritten(NamedDays())
    shift: Name | None = None
    weight: Size = unwritten(1.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.days and self.shift is None:
            raise refuse('name a day, a shift or both, as in "Fri late"')
        return self


class GivenShift(Part):
    """A shift that is settled: one that is fixed by hand, or was worked before the horizon.

    Parameters
    ----------
    days
        The weekdays or dates on which it starts.
    shift
        Its name in the job.
    start, end
        Clock times. Only a shift that was worked before the horizon takes an end.
    """

    days: Days
    shift: Name | None = None
    start: Clock | None = None
    end: Clock | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.days:
            raise refuse('name its day, as in "Mon early" or "2026-03-02 early"')
        return self


Wishes = Annotated[tuple[Wish, ...], BeforeValidator(listed)]
GivenShifts = Annotated[tuple[GivenShift, ...], BeforeValidator(listed)]


class Person(Contract):
    """One row of the people table.

    It also takes the keys of a contract, which go before those of `People`: `min_hours`,
    `max_hours`, `max_overtime`, `overtime_pay`, `min_rest`, `weekly_rest`, `min_days_in_a_row`,
    `max_days_in_a_row`, `min_days_off_in_a_row`, `max_weekends`, `earliest`, `latest` and `shifts`.

    Parameters
    ----------
    name
        What the roster calls the person. No two people have the same.
    group
        The name of the person's group in the job.
    contract
        A label, such as "part time", by which hires are counted.
    pay
        The pay for an hour. By default it is the group's cost.
    days_off
        Weekdays or dates on which the person starts no shift.
    leave
        The same, but each such day also lowers the hours of its week.
    wishes_for, wishes_against
        Each wish, as in `{"days": "Fri", "shift": "late", "weight": 2}`.
    fixed
        The shifts that the person must work, as in `{"days": "Mon", "shift": "early"}`. Each may
        have a `start` too.
    worked_before
        The shifts of the days before the horizon, as in `{"days": "Sun", "start": "14:00", "end":
        "22:00"}`. Each may name its `shift` too.
    """

    name: Name
    group: Name
    contract: Name | None = None
    pay: Size | None = None
    days_off: Days = unwritten(NamedDays())
    leave: Days = unwritten(NamedDays())
    wishes_for: Wishes = unwritten(())
    wishes_against: Wishes = unwritten(())
    fixed: GivenShifts = unwritten(())
    worked_before: GivenShifts = unwritten(())


class Preferences(Part):
    """The most that a roster may pay to be more pleasant, in the job's money. 0 turns one off.

    By default a wish is worth half an hour of the team's mean pay, and the others 3 minutes each.

    Parameters
    ----------
    wishes
        For granting a wish of weight 1 on one day.
    steady_start
        For each time that somebody starts at the same time as on the day before, and not another.
    fair_weekends, fair_nights, fair_wishes
        For each unit by which a sum of squares falls: that of each person's weekends worked, of
        their night shifts, or of the weight of their wishes that are not granted.
    """

    wishes: Size | None = None
    steady_start: Size | None = None
    fair_weekends: Size | None = None
    fair_nights: Size | None = None
    fair_wishes: Size | None = None

    def prices(self, hourly_pay: float) -> dict[str, float]:
        """Return the price of each preference by its key.

        Parameters
        ----------
        hourly_pay
            The team's mean pay for an hour, from which the defaults follow.
        """
        defaults = dict.fromkeys(type(self).model_fields, hourly_pay / 20)
        return defaults | {"wishes": hourly_pay / 2} | self.to_dict()


def _read_already(file: Any) -> None:
    if file is not None:
        raise ValueError("a job in code reads no files; give the table to staffing.with_people")


class People(Contract):
    """The people whom `roster` gives shifts, and the rules that hold for all of them.

    Each key of a contract holds for everybody who has no value of their own. These are `min_hours`,
    `max_hours`, `max_overtime`, `overtime_pay`, `min_rest`, `weekly_rest`, `min_days_in_a_row`,
    `max_days_in_a_row`, `min_days_off_in_a_row`, `max_weekends`, `earliest`, `latest` and `shifts`.

    Parameters
    ----------
    file
        Always None in code. To fill a job from a table, use `staffing.with_people`.
    members
        Each `Person`.
    not_followed_by
        By the name of a shift, those that may not be worked on the next day.
    preferences
        What wishes, steady starts and fairness are worth. See `Preferences`.
    time_zone
        That of the job's clock times, such as "Europe/Berlin", for the calendar files.
    """

    file: Annotated[None, BeforeValidator(_read_already)] = Field(None, repr=False)
    members: tuple[Person, ...] = ()
    not_followed_by: dict[str, Names] = unwritten({})
    preferences: Preferences = Field(default_factory=Preferences)
    time_zone: Annotated[str, BeforeValidator(_parse_time_zone)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.members:
            raise refuse('name the table of the people, as in file = "people.csv"')
        sizes.at_most(sizes.PEOPLE, len(self.members), "people", "split the team", "members")
        return self

    def with_contracts(self) -> list[Person]:
        """Return the members, each with the common rules in place of those that they leave out."""
        common = {key: getattr(self, key) for key in Contract.model_fields}
        return [
            person.model_copy(
                update={k: v for k, v in common.items() if getattr(person, k) is None}
            )
            for person in self.members
        ]
