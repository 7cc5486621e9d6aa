"""Named people on a job's shifts: the team that the search takes, with pay and preferences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from staffing.model.core.arrays import Integers
from staffing.model.core.units import DAY, HOUR
from staffing.model.job.contract_weeks import base_pay, group_base_pay
from staffing.model.job.people import NIGHT, OVERTIME_PAY, Person
from staffing.rostering.contracts import Terms, terms_of
from staffing.rostering.core.problem import OFF, People, Team
from staffing.rostering.offer import Offer
from staffing.rostering.roster_moves import Shares
from staffing.scheduling.covering import dearest

_IDLENESS = 1.03  # the factor on hours that are paid and not worked, so that they get worked
_CHANGE = 2.0  # the price of a change to an earlier roster, in the pay for the dearest shift
_BREAK_MOVED = 0.15
_NEVER = 1e5
_HIRED = 2.0  # the factor on the pay of a hire, so that the team works all that it can
_SATURDAY = 5


@dataclass(frozen=True)
class Staff:
    """People, and what their work costs the search.

    Attributes
    ----------
    offer
        The shifts.
    people, terms
        Everybody with their contract, and its numbers.
    prices
        Those of the preferences, by key. One that is left out counts for nothing.
    group_pay
        Each group's pay for a plain hour.
    is_usable
        By slot, whether `max_starts` leaves it to be chosen.
    earlier
        A roster from which to change little.
    now
        The time, as the slots count it, before which no shift can begin or change any more.
    hires
        How many of the people, the last ones, are still to be hired.
    """

    offer: Offer
    people: tuple[Person, ...]
    terms: tuple[Terms, ...]
    prices: Mapping[str, float]
    group_pay: dict[str, float]
    is_usable: NDArray[np.bool_]
    earlier: Integers | None = None
    now: float = -np.inf
    hires: int = 0

    @classmethod
    def of(cls, offer: Offer) -> "Staff":
        """Return the people of a job."""
        assert offer.job.people is not None
        people = tuple(offer.job.people.with_contracts())
        group_pay = group_base_pay(offer.job)
        mean_pay = fmean(base_pay(person, group_pay) for person in people)
        terms = tuple(terms_of(person, offer) for person in people)
        prices = offer.job.people.preferences.prices(mean_pay)
        return cls(offer, people, terms, prices, group_pay, np.ones_like(offer.is_offered))

    def with_hires(self, hires: Sequence[Person]) -> "Staff":
        """Return the team with these hires in place of any others, and with no preferences."""
        size = len(self.people) - self.hires
        return replace(
            self,
            people=(*self.people[:size], *hires),
            terms=(*self.terms[:size], *(terms_of(person, self.offer) for person in hires)),
            prices={},
            earlier=None,
            hires=len(hires),
        )

    def with_starts_of(self, duties: Integers) -> "Staff":
        """Return the team held, for each shift with `max_starts`, to the starts of these duties.

        The starts that are fixed by hand come first, and those that the duties leave over go to the
        ones that most people may work.
        """
        slots = self.offer.slots
        clock = slots.start % DAY
        may_work = np.array([terms.may_work for terms in self.terms])
        is_fixed = may_work & ~np.array([terms.may_be_off for terms in self.terms])[:, slots.day]
        choices_a_day = is_fixed @ (slots.day[:, None] == np.arange(slots.days)).astype(np.float32)
        is_needed = (is_fixed & (choices_a_day[:, slots.day] == 1)).any(axis=0)
        worked = np.bincount(self.offer.duties.slot[duties], minlength=len(clock))
        merit = 1e12 * is_needed + 1e6 * worked + may_work.sum(axis=0)
        is_usable = self.is_usable.copy()
        for kind, shift in enumerate(self.offer.job.shifts):
            if shift.max_starts:
                of_kind = slots.kind == kind
                clocks, which = np.unique(clock[of_kind], return_inverse=True)
                best = np.argsort(-np.bincount(which, merit[of_kind]), kind="stable")
                is_usable[of_kind] = np.isin(clock[of_kind], clocks[best[: shift.max_starts]])
        return replace(self, is_usable=is_usable)

    @property
    def shift_pay(self) -> float:
        """The pay for the dearest shift, as a scale for prices."""
        own = max((person.pay or 0 for person in self.people), default=0)
        return max(dearest(self.offer.problem), own * self.offer.slots.paid.max() / HOUR)

    @cached_property
    def team(self) -> Team:
        """The people as the search takes them."""
        job, slots = self.offer.job, self.offer.slots
        is_hired = np.arange(len(self.people)) >= len(self.people) - self.hires
        pay = np.array([base_pay(person, self.group_pay) for person in self.people])
        usual = np.array([self.group_pay[person.group] for person in self.people])
        has_own = np.array([person.pay is not None for person in self.people])
        factor = np.where(has_own, pay / np.where(usual > 0, usual, np.inf), 1.0)
        hours = np.array([*(shift.pay for shift in job.shifts), 0])[slots.kind] * slots.paid / HOUR
        denied = self.prices.get("wishes", 0) * np.array([terms.denied for terms in self.terms])
        slot_costs = denied[:, slots.day, slots.kind] + np.outer(pay * (usual == 0), hours)
        off_costs = denied[:, :, -1].copy()
        may_be_off = np.array([terms.may_be_off for terms in self.terms])
        if self.earlier is not None:
            worked = np.where(self.earlier == OFF, OFF, self.offer.duties.slot[self.earlier])
            is_change = worked[:, slots.day] != np.arange(len(hours))
            # What has begun is undone only where a rule demands it, such as a day of sick leave.
            has_begun = (worked != OFF) & (slots.start[worked] < self.now)
            undoing = self.shift_pay * np.where(has_begun, _NEVER, _CHANGE)
            slot_costs += undoing[:, slots.day] * is_change
            slot_costs += _NEVER * self.shift_pay * (is_change & (slots.start < self.now))
            off_costs += undoing * (worked != OFF)
        # A start beyond `max_starts` is dear on a fixed day, and otherwise out of the question.
        beyond = np.where(may_be_off[:, slots.day], np.inf, 10 * self.shift_pay)
        slot_costs += np.where(self.is_usable, 0, beyond)
        may_work = np.array([terms.may_work for terms in self.terms])
        overtime = np.array([(person.overtime_pay or OVERTIME_PAY) - 1 for person in self.people])
        people = People(
            group=np.array([job.group_names.index(person.group) for person in self.people]),
            rules=tuple(terms.rules for terms in self.terms),
            histories=tuple(terms.history for terms in self.terms),
            most_of_kind=np.full((len(self.people), len(slots.may_follow)), slots.days),
            slot_costs=np.where(may_work, slot_costs, np.inf).astype(np.float32),
            off_costs=np.where(may_be_off, off_costs, np.inf),
            pay_factor=factor * np.where(is_hired, _HIRED, 1),
            idle_price=_IDLENESS * pay / HOUR * ~is_hired,
            overtime_price=overtime * pay / HOUR,
            start_change_price=self.prices.get("steady_start", 0.0),
        )
        return Team(slots, self.offer.duties, people)

    def has_spare_hours(self, roster: Integers) -> bool:
        """Return whether somebody is paid for a whole shift's hours that they do not work."""
        paid = self.offer.slots.paid
        worked = self.paid_seconds(roster)
        guaranteed = [sum(week.guaranteed for week in terms.rules.weeks) for terms in self.terms]
        return bool(np.any(guaranteed - worked >= paid[paid > 0].min()))

    def paid_seconds(self, roster: Integers) -> Integers:
        """Return the paid time of each person's shifts."""
        return (self.offer.slots.paid[self.offer.duties.slot[roster]] * (roster != OFF)).sum(axis=1)

    def shares(self, roster: Integers) -> Shares:
        """Return what fairness counts, and each person's even share of it in this roster."""
        slots = self.offer.slots
        days = np.arange(slots.days)
        is_inside = days >= slots.days_before
        weeks, weekday = np.divmod(slots.first_weekday + days, 7)
        weekend = np.where((weekday >= _SATURDAY) & is_inside, weeks, -1)
        is_night = ((NIGHT - slots.start) % DAY < slots.end - slots.start) & is_inside[slots.day]
        is_worked = roster != OFF
        nights = (is_night[self.offer.duties.slot[roster]] & is_worked).sum(axis=1)
        on_weekends = weekend[:, None] == np.unique(weekend[weekend >= 0])
        weekends = (is_worked @ on_weekends).sum(axis=1)
        group = self.team.people.group
        size = np.maximum(np.bincount(group), 1)
        keys = "fair_weekends", "fair_nights", "fair_wishes"
        return Shares(
            weekend=weekend,
            is_night=is_night,
            denied=np.array([terms.denied for terms in self.terms]),
            even=np.array([(np.bincount(group, n) / size)[group] for n in (weekends, nights)]),
            prices=np.array([self.prices.get(key, 0.0) for key in keys], float),
            earlier=np.full(roster.shape, OFF) if self.earlier is None else self.earlier,
            break_prices=self.shift_pay * np.where(slots.start < self.now, _NEVER, _BREAK_MOVED),
        )
