"""One person's contract, days and wishes, as the numbers of the search."""

import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from staffing.model.core.arrays import Floats
from staffing.model.core.named_days import NamedDays
from staffing.model.core.units import DAY, HOUR
from staffing.model.job.contract_weeks import ContractWeek, contract_weeks
from staffing.model.job.people import Person
from staffing.model.job.people_days import PastShift, is_named, past_shifts
from staffing.rostering.core.problem import LONG_AGO, NO_BOUND, History, Rules, Week
from staffing.rostering.offer import Offer


@dataclass(frozen=True)
class Terms:
    """What the search must know of one person, but for their pay."""

    rules: Rules
    history: History
    may_work: NDArray[np.bool_]  # by slot
    may_be_off: NDArray[np.bool_]  # by day
    denied: Floats  # [day, kind], and last for a day off: the weight of the wishes not granted


def terms_of(person: Person, offer: Offer) -> Terms:
    """Return the terms of a person, who is one of `People.with_contracts`."""
    return _Reading(person, offer).terms()


class _Reading:
    """Days are those of the horizon here, so the eve is day -1, and times are from its day 0."""

    def __init__(self, person: Person, offer: Offer) -> None:
        self.person = person
        self.offer = offer
        self.horizon = offer.job.horizon
        slots = offer.slots
        self.first = -slots.days_before
        self.days = np.arange(self.first, self.horizon.days)
        self.day = slots.day + self.first  # by slot
        self.start = slots.start + self.first * DAY
        self.end = slots.end + self.first * DAY
        self.past = past_shifts(person, offer.job.shifts, self.horizon)
        self.is_away = self._named(person.days_off) | self._named(person.leave)
        self.may_work = offer.is_offered & ~self.is_away[slots.day] & self._within_hours()
        if person.shifts is not None:
            self.may_work &= np.isin(slots.kind, [offer.kinds[name] for name in person.shifts])
        self.may_be_off = np.ones(len(self.days), dtype=bool)

    def terms(self) -> Terms:
        person = self.person
        weeks = [w for w in contract_weeks(person, self.offer.job) if w.days[-1] >= self.first]
        rules = Rules(
            weeks=tuple(map(self._week, weeks)),
            min_rest=round(person.min_rest or 0),
            weekly_rest=round(person.weekly_rest or 0),
            min_run=person.min_days_in_a_row or 1,
            max_run=person.max_days_in_a_row or NO_BOUND,
            min_days_off=person.min_days_off_in_a_row or 1,
            max_weekends=NO_BOUND if person.max_weekends is None else person.max_weekends,
        )
        self._keep_fixed_shifts()
        history = self._history(weeks[0])
        if self.first < 0:
            history = self._settle_the_eve(history, rules)
        elif any(map(self.offer.is_under_way, self.past)):
            self.may_be_off[0] = self.may_work[self.day == 0] = False  # the job has no such shift
        return Terms(rules, history, self.may_work, self.may_be_off, self._denied())

    def _named(self, named: NamedDays) -> NDArray[np.bool_]:
        return np.array(
            [bool(named) and is_named(d, named, self.horizon) for d in self.days.tolist()]
        )

    def _within_hours(self) -> NDArray[np.bool_]:
        earliest, latest = (self.person.earliest or 0) % DAY, self.person.latest
        if latest is None:
            return self.start % DAY >= earliest
        since_opening = (self.start - earliest) % DAY
        return since_opening + self.end - self.start <= ((latest - earliest) % DAY or DAY)

    def _week(self, week: ContractWeek) -> Week:
        """The hours before the horizon count as paid from the start, so every bound has them."""
        before = round(week.hours_before * HOUR)

        def bound(hours: float) -> int:
            return NO_BOUND if math.isinf(hours) else max(math.floor(hours * HOUR + 1e-3), before)

        needs_rest = bool(self.person.weekly_rest)
        if needs_rest and not self._has_rested(week, week.days.stop * DAY):
            needs_rest = False  # the past has left no room for it, so no more work is legal
            self.may_work &= self.day >= week.days.stop
        return Week(
            last_day=min(week.days[-1], self.horizon.days - 1) - self.first,
            most=bound(week.max_hours + week.max_overtime),
            guaranteed=round(week.min_hours * HOUR) + before if week.min_hours else 0,
            regular=bound(week.max_hours),
            needs_rest=needs_rest,
        )

    def _has_rested(self, week: ContractWeek, until: float | None = None) -> bool:
        """Whether the past shifts leave a weekly rest between them, or after them `until` then."""
        free_since: float = week.days.start * DAY
        longest = 0.0
        for one in self.past:
            longest = max(longest, one.begins - free_since)
            free_since = max(free_since, one.ends)
        if until is not None:
            longest = max(longest, until - free_since)
        return longest >= (self.person.weekly_rest or math.inf)

    def _keep_fixed_shifts(self) -> None:
        for given in self.person.fixed:
            is_fixed = self._named(given.days) & (self.days >= 0)
            is_fixed &= ~np.isin(self.days, self.horizon.closed_days())
            fits = np.ones(len(self.day), dtype=bool)
            if given.shift is not None:
                fits &= self.offer.slots.kind == self.offer.kinds[given.shift]
            if given.start is not None:
                fits &= self.start % DAY == given.start % DAY
            self.may_be_off &= ~is_fixed
            self.may_work &= fits | ~is_fixed[self.offer.slots.day]

    def _history(self, week: ContractWeek) -> History:
        if not self.past:
            return History()
        known = History(paid=round(week.hours_before * HOUR), is_rested=self._has_rested(week))
        earlier = [one for one in self.past if one.day < self.first]
        if not earlier:
            return replace(known, run=-NO_BOUND, is_run_open=True)
        last = earlier[-1]
        known = replace(known, free_since=round(last.ends) - self.first * DAY)
        if last.day < self.first - 1:
            return replace(known, run=last.day + 1 - self.first)
        worked = {one.day for one in earlier}
        run = next(n for n in count() if last.day - n not in worked)
        return replace(
            known, run=run, is_run_open=run == len(worked), kind=self.offer.kind_of(last)
        )

    def _settle_the_eve(self, history: History, rules: Rules) -> History:
        """What was worked on the eve is that day's only slot, and breaks no rule."""
        is_eve = self.day < 0
        eve = next((one for one in self.past if one.day == -1), None)
        if eve is None:
            is_short = 0 < history.run < rules.min_run and not history.is_run_open
            if is_short or self.offer.is_begun:
                self.may_work &= ~is_eve
            return replace(history, is_run_open=history.is_run_open or is_short)
        is_its_slot = is_eve & self._is_slot_of(eve)
        self.may_work = np.where(is_eve, is_its_slot, self.may_work)
        self.may_be_off[0] = False
        run = min(history.run, rules.max_run - 1) if history.run > 0 else 0
        return replace(
            history,
            run=run or -NO_BOUND,
            free_since=round(eve.begins) + DAY - rules.min_rest if rules.weekly_rest else LONG_AGO,
            kind=-1,
            paid=history.paid - int(self.offer.slots.paid[is_its_slot].max(initial=0)),
        )

    def _is_slot_of(self, past: PastShift) -> NDArray[np.bool_]:
        offer = self.offer
        is_same = (self.start == past.begins) & (offer.slots.kind == offer.kind_of(past))
        if offer.is_under_way(past):
            return is_same & offer.is_offered
        return is_same & (self.end == past.ends) & (offer.slots.paid == 0)

    def _denied(self) -> Floats:
        kinds = len(self.offer.kinds) + 1
        denied = np.zeros((len(self.days), kinds + 1))
        is_work = np.arange(kinds + 1) < kinds
        wishes = (self.person.wishes_for, True), (self.person.wishes_against, False)
        for some, is_wanted in wishes:
            for wish in some:
                matches = is_work
                if wish.shift is not None:
                    matches = np.arange(kinds + 1) == self.offer.kinds[wish.shift]
                is_denied = matches != is_wanted
                if wish.days:
                    denied[self._named(wish.days)] += wish.weight * is_denied
                else:
                    denied += wish.weight * (is_denied & is_work)
        denied[self.is_away | np.isin(self.days, self.horizon.closed_days()), -1] = 0
        denied[self.days < 0] = 0
        return denied
