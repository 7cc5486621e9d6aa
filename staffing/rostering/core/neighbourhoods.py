"""One worker's search for a roster that covers the rows: descents, and dives in neighbourhoods."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.rostering.core.master import Master
from staffing.rostering.core.problem import OFF, Cover, Team
from staffing.rostering.core.scheduler import Effort, Scheduler

_NOISE = 0.02  # of the least gain that counts; it decides between schedules that cost the same
_SWEEPS = 250  # of all people, while prices are adjusted
_SWEEPS_SHARE = 0.2  # of the effort, at most
_SWEEPS_KEPT = 20
_STIFFNESS = 0.2, 0.01  # at first and at last, of a row's penalties, for each person missing
_LEARNING = 0.3
_FIRST_SIZE = 150  # days of people in a neighbourhood
_SHORTEST_WINDOW = 7
_UNITS_A_NEIGHBOURHOOD = 0.6  # larger ones are tried while they take less, and gain nothing


@dataclass(frozen=True)
class CoverTask:
    """A search for some people's schedules. The others keep theirs."""

    team: Team
    cover: Cover
    roster: Integers
    people: Integers
    least_gain: float  # smaller gains are not looked for
    seed: tuple[int, ...]
    units: float
    seconds: float
    is_first: bool  # whether to begin anew, with a dive for all people and days at once
    gap: float = np.inf  # by how much the roster may be above the least cost
    size: float = _FIRST_SIZE


@stored_as("Covered")
@dataclass(frozen=True)
class Covered:
    """What a search found."""

    roster: Integers
    cost: float  # of the task's people and of all rows
    bound: float
    size: float  # of the last neighbourhood


@stored_as("cover rows")
def cover_rows(_: Any, task: CoverTask) -> Covered:
    """Improve a roster until the task's effort is spent, or no gain is left."""
    search = CoverSearch(task)
    if task.is_first:
        search.descend(task.people)
        search.dive_for_all()
    search.dive_in_neighbourhoods()
    return Covered(search.roster, search.cost, search.bound, search.size)


class CoverSearch:
    """A roster, and the ways to improve it."""

    def __init__(self, task: CoverTask) -> None:
        self.task = task
        self.cover = task.cover
        self.effort = Effort(task.units, task.seconds)
        self.scheduler = Scheduler(task.team, self.effort)
        self.random = np.random.default_rng(task.seed)
        self.roster = task.roster.copy()
        self.size = task.size
        self.load = self.cover.load(self.roster)
        self.costs = np.zeros(len(self.roster))
        self.costs[task.people] = self.scheduler.cost(task.people, self.roster[task.people])
        self._day_of_duty = task.team.slots.day[task.team.duties.slot]
        self.bound = self.cost - task.gap if np.isfinite(task.gap) else -np.inf

    @property
    def cost(self) -> float:
        """That of the task's people, and of the rows."""
        return float(self.costs.sum()) + self.cover.penalty(self.load)

    @property
    def is_done(self) -> bool:
        """Whether the effort is spent, or the roster is as good as its bound."""
        return self.effort.spent >= 1 or self.cost - self.bound < self.task.least_gain

    def descend(self, people: Integers, sweeps: int = 8) -> None:
        """Give each person in turn their best schedule, given the others', while that gains."""
        cover = self.cover
        for sweep in range(sweeps):
            before = self.cost
            for person in self.random.permutation(people):
                is_legal = np.isfinite(self.costs[person])
                if self.effort.spent >= 1 and is_legal:
                    continue
                lack = cover.wanted - self.load + cover.load(self.roster[person])
                prices = (cover.under + cover.over) * np.clip(lack, 0, 1) - cover.over
                self._answer(person, prices, is_forced=not is_legal)
            if sweep and not self.cost < before - self.task.least_gain:
                return

    def adjust_prices(self) -> list[Integers]:
        """Let each person in turn answer prices on the rows, which rise where people are missing.

        This is an augmented Lagrangian. It passes much better rosters than a descent finds, and
        the best is kept. Returns the last schedules, which are good columns to begin with.
        """
        cover, people = self.cover, self.task.people
        best, least = self.roster[people], self.cost
        passed = deque([best], maxlen=_SWEEPS_KEPT)
        multipliers = np.zeros(len(cover.wanted))
        for sweep in range(_SWEEPS):
            if (progress := max(sweep / _SWEEPS, self.effort.spent / _SWEEPS_SHARE)) >= 1:
                break
            first, last = _STIFFNESS
            stiffness = (cover.under + cover.over) * first * (last / first) ** progress
            for person in self.random.permutation(people):
                lack = cover.wanted - self.load + cover.load(self.roster[person]) - 0.5
                self._answer(person, multipliers + stiffness * lack, is_forced=True)
            multipliers += _LEARNING * stiffness * (cover.wanted - self.load)
            multipliers = np.clip(multipliers, -cover.over, cover.under)
            passed.append(self.roster[people])
            if self.cost < least:
                best, least = passed[-1], self.cost
        self.descend(people)
        self._offer(people, best)
        self.descend(people)
        return list(passed)

    def _answer(self, person: int, prices: Floats, is_forced: bool) -> None:
        """Offer a person's cheapest schedule, if each row pays its price for being covered."""
        cover = self.cover
        by_duty = np.append(-(cover.matrix @ np.clip(prices, -cover.over, cover.under)), 0.0)
        by_duty[:-1] += _NOISE * self.task.least_gain * self.random.random(len(by_duty) - 1)
        now = self.costs[person] + by_duty[self.roster[person]].sum()
        schedule, value = self.scheduler.cheapest(person, by_duty, cutoff=now)
        self.effort.used += 1e-4 + 3e-9 * cover.matrix.nnz
        if np.isfinite(value):
            self._offer(np.array([person]), schedule[None], is_forced)

    def dive_for_all(self) -> None:
        """Generate columns for the whole task, if the effort allows that, and dive."""
        people, gain = self.task.people, self.task.least_gain
        if not np.isfinite(self.cost) or self.is_done:
            return
        passed = self.adjust_prices()
        master, offset = self._master(people, np.ones(self.roster.shape[1], dtype=bool))
        owners = np.tile(np.arange(len(people)), len(passed))
        columns = np.unique(np.c_[owners, np.vstack(passed)], axis=0)
        master.add(columns[:, 0], columns[:, 1:])
        cutoff = self.cost - offset - gain
        master.relax(cutoff, gain / 2, until=0.5)
        self.bound = master.bound + offset
        if master.value < cutoff:
            pace = 0.02 if self.effort.spent < 0.1 else 0.1
            self._offer_improved(people, master.dive(np.inf, gain / 2, pace, self.random))

    def dive_in_neighbourhoods(self) -> None:
        """Free some people on some days, and dive for them, again and again."""
        gain = self.task.least_gain
        while np.isfinite(self.cost) and not self.is_done:
            people, is_free = self._neighbourhood()
            before, used = self.cost, self.effort.used
            master, offset = self._master(people, is_free)
            cutoff = before - offset + gain / 100  # a roster that is as good is a way onward
            master.relax(cutoff, gain / 2)
            if len(people) == len(self.task.people) and is_free.all():
                self.bound = max(self.bound, master.bound + offset)
            pace = self.random.choice([0.02, 0.05, 0.15])
            self._offer(people, master.dive(cutoff, gain / 2, pace, self.random))
            if self.effort.used - used > _UNITS_A_NEIGHBOURHOOD:
                self.size *= 0.93
            elif self.cost > before - gain:
                self.size = min(1.05 * self.size, len(self.task.people) * len(is_free))

    def _neighbourhood(self) -> tuple[Integers, np.ndarray]:
        """Draw some people and a window of days: from few people on all days, to the reverse."""
        everyone, days = self.task.people, self.roster.shape[1]
        size = self.size * self.random.uniform(0.6, 1.3)
        shortest = min(max(_SHORTEST_WINDOW, size / len(everyone)), days)
        longest = min(max(size / 5, shortest), days)
        length = round(shortest * (longest / shortest) ** self.random.random())
        count = int(np.clip(round(size / length), min(2, len(everyone)), len(everyone)))
        first = np.clip(self.random.integers(-length // 2, days - length // 2), 0, days - length)
        is_free = np.zeros(days, dtype=bool)
        is_free[first : first + length] = True
        return self.random.choice(everyone, count, replace=False), is_free

    def _master(self, people: Integers, is_free: np.ndarray) -> tuple[Master, float]:
        """Return the program of a neighbourhood, and the cost of all that lies outside it."""
        cover, team = self.cover, self.task.team
        schedules = self.roster[people]
        is_offered = is_free[self._day_of_duty]
        is_offered &= np.isin(team.duties.group, team.people.group[people])
        rows = np.flatnonzero(is_offered @ cover.matrix)
        own = cover.load(schedules)
        wanted = cover.wanted - self.load + own
        part = Cover(cover.matrix[:, rows], wanted[rows], cover.under[rows], cover.over[rows])
        offset = self.cost - self.costs[people].sum() - part.penalty(own[rows])
        return Master(self.scheduler, part, people, schedules, is_free), offset

    def _offer_improved(self, people: Integers, schedules: Integers) -> None:
        """Take schedules if they are no worse once each person has had a turn to improve."""
        before, earlier = self.cost, self.roster[people]
        self._offer(people, schedules, is_forced=True)
        self.descend(people)
        if self.cost > before:
            self._offer(people, earlier, is_forced=True)

    def _offer(self, people: Integers, schedules: Integers, is_forced: bool = False) -> None:
        """Take schedules if they are no worse."""
        load = self.load + self.cover.load(schedules) - self.cover.load(self.roster[people])
        costs = self.scheduler.cost(people, schedules)
        rise = self.cover.penalty(load) - self.cover.penalty(self.load)
        if is_forced or rise + costs.sum() - self.costs[people].sum() < 1e-9:
            self.roster[people], self.costs[people], self.load = schedules, costs, load


def nobody_works(team: Team) -> Integers:
    """Return the roster in which every day is off."""
    return np.full(team.shape, OFF)
