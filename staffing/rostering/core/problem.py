"""A roster problem in numbers: slots and duties, people with rules and costs, and rows to cover.

A slot is a shift at one start on one day. A duty is a slot as one group works it, with its breaks
placed. A schedule is one person's duty on each day, or `OFF`, and a roster is an array of
schedules, [person, day]. Times are seconds from the midnight at which day 0 begins.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers

OFF = -1
FREE = -2  # in a schedule that is partly settled: a day that is still to be chosen
NO_BOUND = 2**40
LONG_AGO = -(2**40)


@dataclass(frozen=True)
class Week:
    """The rules on the paid seconds of a stretch of days. It begins where the last one ends."""

    last_day: int
    least: int = 0
    most: int = NO_BOUND
    guaranteed: int = 0  # paid even if not worked
    regular: int = NO_BOUND  # any more is overtime
    needs_rest: bool = False  # whether `Rules.weekly_rest` holds in it


@dataclass(frozen=True)
class Rules:
    """The hard rules on one schedule. A run is days worked in a row.

    No minimum holds for a run, or for days off, that may go on outside the horizon.
    """

    weeks: tuple[Week, ...]
    min_rest: int = 0
    weekly_rest: int = 0
    min_run: int = 1
    max_run: int = NO_BOUND
    min_days_off: int = 1
    max_weekends: int = NO_BOUND


@dataclass(frozen=True)
class History:
    """What a person worked before day 0."""

    run: int = 0  # days in a row up to then: worked if above 0, off if below, and 0 if unknown
    is_run_open: bool = False  # whether no minimum holds for the run under way, or beginning
    free_since: int = LONG_AGO
    kind: int = -1  # that of the shift on the day before, if known
    clock: int = -1  # when that started
    paid: int = 0  # seconds that count toward the first week
    is_rested: bool = False  # whether the first week has had its weekly rest


@dataclass(frozen=True)
class Slots:
    """The slots, in the order of their day, kind, paid time and start."""

    days: int
    first_weekday: int  # Monday is 0
    day: Integers
    kind: Integers
    paid: Integers
    start: Integers
    end: Integers
    may_follow: NDArray[np.bool_]  # [kind, kind on the next day]
    days_before: int = 0  # 1 if day 0 is only the eve of the horizon, from which shifts reach in


@dataclass(frozen=True)
class Duties:
    """The duties, in the order of their group and slot."""

    group: Integers
    slot: Integers
    cost: Floats


@dataclass(frozen=True)
class People:
    """Everybody's rules and costs. An infinite cost forbids a slot, or a day off."""

    group: Integers
    rules: tuple[Rules, ...]
    histories: tuple[History, ...]
    most_of_kind: Integers  # [person, kind], over the whole horizon
    slot_costs: NDArray[np.float32]  # [person, slot]
    off_costs: Floats  # [person, day]
    pay_factor: Floats  # on the cost of a duty
    idle_price: Floats  # of a second that is guaranteed and not worked
    overtime_price: Floats  # of a second of overtime, beyond its usual pay
    start_change_price: float = 0.0  # of starting at another time than on the day before


@dataclass(frozen=True)
class Cover:
    """Rows that each want so many people, with a price on each one too few and too many."""

    matrix: sparse.csr_array  # [duty, row]
    wanted: Floats
    under: Floats
    over: Floats

    @cached_property
    def _by_row(self) -> Any:
        return self.matrix.T

    def load(self, schedules: Integers) -> Floats:
        """Return by row what one or more schedules supply."""
        return self._by_row @ np.bincount(schedules[schedules >= 0], minlength=self.matrix.shape[0])

    def penalty(self, load: Any) -> float:
        """Return the price of all that is missing or too much."""
        spare = load - self.wanted
        return float(self.over @ np.maximum(spare, 0) + self.under @ np.maximum(-spare, 0))


@dataclass(frozen=True)
class Team:
    """People, and the work that they may do."""

    slots: Slots
    duties: Duties
    people: People

    @property
    def shape(self) -> tuple[int, int]:
        """That of a roster: people and days."""
        return len(self.people.group), self.slots.days
