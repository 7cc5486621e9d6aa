"""Placing the breaks that a planner's roster leaves open, where people can best be spared."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.special import gammainc

from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.duties import Duty
from staffing.model.planning.headcounts import merged, people_on
from staffing.model.planning.problem import Problem

_MOST_ROUNDS = 8  # in which everybody may choose again
_MOST_PARTIES = 100  # of one duty; with more people than that, several move together
_EVENNESS = 0.05  # the weight of the load for each agent, which decides where all or none wait
_BELOW_MINIMUM = 1e3  # the harm of going below `min_agents`, or of leaving nobody


def with_breaks_placed(problem: Problem, duties: Sequence[Duty]) -> list[Duty]:
    """Return the duties with every break settled within its window.

    Each person in turn takes the breaks that do the least harm, given those of the others, and
    this goes round until nobody can do better.
    """
    cover = _Cover(problem, people_on(duties, problem.job))
    rotas = [_Rota(problem, duty) for duty in duties if not duty.is_settled]
    for _ in range(_MOST_ROUNDS):
        moves = sum(rota.improve(cover) for rota in rotas)
        if not moves:
            break
    placed = [duty for rota in rotas for duty in rota.duties()]
    return merged([*(duty for duty in duties if duty.is_settled), *placed], problem.job)


class _Cover:
    """The people on duty by cell, against the calls. A last, spare cell stands for no period."""

    def __init__(self, problem: Problem, people: Integers) -> None:
        self.people = np.append(people, 0)
        self._load = np.append(_loads(problem, people), 0)
        self._present = np.append(problem.present, 1)
        needed = np.maximum(problem.least, self._load[:-1] > 0)
        self._fewest = np.append(problem.people_for(needed), -np.inf)

    def harm(self, cells: Integers) -> Floats:
        """Return what one person fewer costs in each cell.

        This is mainly the chance that the calls in progress would have kept that person busy.
        """
        people = self.people[cells]
        load = self._load[cells]
        agents = np.maximum(people * self._present[cells], 1e-9)
        harm = gammainc(agents, load) + _EVENNESS * load / np.maximum(agents, 1)
        return harm + _BELOW_MINIMUM * np.maximum(self._fewest[cells] - people + 1, 0)


class _Rota:
    """The people of one duty, in small parties that each choose a placing of the breaks."""

    def __init__(self, problem: Problem, duty: Duty) -> None:
        self._duty = duty
        self._placings = list(duty.placings())
        horizon = problem.job.horizon
        is_open = [len(gap.places) > 1 for gap in duty.gaps]
        away = [
            [
                duty.group * horizon.periods + period
                for gap in compress(gaps, is_open)
                for period in duty.periods(gap.places[0], gap.length, horizon)
            ]
            for gaps in self._placings
        ]
        self._away = np.full((len(away), max(map(len, away))), -1)  # cells, by placing
        for row, cells in zip(self._away, away, strict=True):
            row[: len(cells)] = cells
        self._cells, self._columns = np.unique(self._away.ravel(), return_inverse=True)
        parties = min(duty.agents, _MOST_PARTIES)
        self._sizes = [(duty.agents + party) // parties for party in range(parties)]
        self._chosen: dict[int, int] = {}  # the placing, by party

    def improve(self, cover: _Cover) -> int:
        """Let each party choose again, and return how many changed."""
        moves = 0
        for party, size in enumerate(self._sizes):
            chosen = self._chosen.get(party)
            if chosen is not None:
                cover.people[self._away[chosen]] += size
            harms = cover.harm(self._cells)[self._columns].reshape(self._away.shape).sum(axis=1)
            if chosen is None or harms.min() < harms[chosen] - 1e-9:
                self._chosen[party] = int(harms.argmin())
                moves += 1
            cover.people[self._away[self._chosen[party]]] -= size
        return moves

    def duties(self) -> list[Duty]:
        """Return a duty for each placing that somebody has."""
        people = Counter[int]()
        for party, size in enumerate(self._sizes):
            people[self._chosen[party]] += size
        return [
            replace(self._duty, agents=agents, gaps=self._placings[placing])
            for placing, agents in people.items()
        ]


def _loads(problem: Problem, people: Integers) -> Floats:
    """Return erlangs by group and period, with calls shared out by the people who can take them."""
    job = problem.job
    rates = job.weighted_arrivals() / job.horizon.period
    seconds = job.mean_handle_times()
    loads = np.zeros(problem.shape)
    for call_type, groups in enumerate(job.routes()):
        shares = people[groups] / np.maximum(people[groups].sum(axis=0), 1)
        loads[groups] += shares * rates[call_type] * seconds[call_type, groups][:, None]
    return loads
