"""The search for the few start times that cover a staffing at the least cost.

A linear program prices each set of start times. One integer program for the whole choice takes
minutes for a week, because its bounds are weak.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product
from math import comb, prod

import numpy as np
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.constraints import LinearLimit, limit_matrix
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import SHORTFALL, dearest
from staffing.scheduling.linear_program import Program

Selection = tuple[tuple[int, ...], ...]
"""For each capped shift, the positions of its open start times, in order."""


@dataclass(frozen=True)
class Offer:
    """The start times of one capped shift."""

    starts: list[Integers]  # for each start time, the positions of its head counts
    cap: int


@dataclass(frozen=True)
class _Tuning:
    """How long the search goes on. Work is counted in the entries of the programs solved."""

    most_work: int = 3_000_000  # a few seconds
    setup_work: int = 2_000  # of each program, however small
    most_enumerated: int = 300  # sets of start times; with more, the search is a local one
    few_choices: int = 100  # with no more left open, the best sets are priced in whole people
    finalists: int = 40
    least_gain: float = 1e-9  # of the cost


_TUNING = _Tuning()


class StartSearch:
    """Finds the best selection of start times.

    Parameters
    ----------
    problem
        Gives the head counts and their costs.
    offers
        The start times to choose from.
    people
        By cell, the people to cover. Leaving one out costs far more than any shift.
    limits
        The limits to keep to.
    """

    def __init__(
        self, problem: Problem, offers: list[Offer], people: Floats, limits: list[LinearLimit]
    ) -> None:
        self.offers = offers
        self.people = people[people > 0]
        self.cost = problem.cost / dearest(problem)
        self.coverage = sparse.csc_array(problem.coverage[np.flatnonzero(people)])
        matrix, self.low, self.high = limit_matrix(limits, len(self.cost))
        self.limits = sparse.csc_array(matrix)
        self.work = 0
        self._costs: dict[Selection, float] = {}

    def best(self, allowed: Selection) -> Selection:
        """Return the cheapest selection found, given one that keeps to the limits."""
        if prod(comb(len(o.starts), o.cap) for o in self.offers) <= _TUNING.most_enumerated:
            every = product(*(combinations(range(len(o.starts)), o.cap) for o in self.offers))
            for selection in every:
                self._price(selection)
        else:
            for first in sorted([*self._evenly_spread(), allowed], key=self._price):
                self._improve(first)
        return self._best_in_whole_people() or allowed

    def _best_in_whole_people(self) -> Selection | None:
        """Return the best of the selections that were priced, once people must be whole."""
        best = None
        least = np.inf
        for selection in sorted(self._costs, key=self._price)[: _TUNING.finalists]:
            if self._price(selection) >= least:  # whole people never cost less than fractions
                break
            if len(self._open_choices(selection)) > _TUNING.few_choices:
                if self._allows_whole_people(selection):
                    return selection
            elif (cost := self._cover(selection, is_whole=True)) < least:
                best = selection
                least = cost
        return best

    def _allows_whole_people(self, selection: Selection) -> bool:
        choices = self._open_choices(selection)
        program = Program()
        heads = program.variables(np.zeros(len(choices)), whole=True)
        program.rows((heads, self.limits[:, choices]), low=self.low, high=self.high)
        return program.solve() is not None

    def _evenly_spread(self) -> Iterator[Selection]:
        """Yield start times from the first to the last, and some as if the day were a circle."""
        for reaches_last in (True, False):
            yield tuple(
                tuple(np.linspace(0, len(o.starts) - reaches_last, o.cap, reaches_last, dtype=int))
                for o in self.offers
            )

    def _improve(self, selection: Selection) -> None:
        """Go on to the first neighbour that is cheaper, while there is one and work is left."""
        is_moving = True
        while is_moving:
            is_moving = False
            for neighbour in self._neighbours(selection):
                if self.work > _TUNING.most_work:
                    break
                if self._price(neighbour) < self._price(selection) * (1 - _TUNING.least_gain):
                    selection = neighbour
                    is_moving = True
                    break

    def _neighbours(self, selection: Selection) -> Iterator[Selection]:
        """Yield selections with one or all starts of a shift moved, the short moves first."""
        for distance in range(1, max(len(offer.starts) for offer in self.offers) // 2 + 1):
            for number, (offer, chosen) in enumerate(zip(self.offers, selection, strict=True)):
                for step, moved in product((distance, -distance), [*zip(chosen), chosen]):
                    starts = {(at + step * (at in moved)) % len(offer.starts) for at in chosen}
                    if len(starts) == offer.cap:
                        yield (*selection[:number], tuple(sorted(starts)), *selection[number + 1 :])

    def _price(self, selection: Selection) -> float:
        if selection not in self._costs:
            self._costs[selection] = self._cover(selection, is_whole=False)
        return self._costs[selection]

    def _open_choices(self, selection: Selection) -> Integers:
        is_open = np.ones(len(self.cost), dtype=bool)
        for offer, chosen in zip(self.offers, selection, strict=True):
            for position, choices in enumerate(offer.starts):
                is_open[choices] = position in chosen
        return np.flatnonzero(is_open)

    def _cover(self, selection: Selection, is_whole: bool) -> float:
        """Return the cost of the cheapest cover, which is infinite if the limits allow none."""
        choices = self._open_choices(selection)
        coverage = self.coverage[:, choices]
        program = Program()
        heads = program.variables(self.cost[choices], whole=is_whole)
        short = program.variables(np.full(len(self.people), SHORTFALL))
        program.rows((heads, coverage), (short, 1), low=self.people)
        program.rows((heads, self.limits[:, choices]), low=self.low, high=self.high)
        self.work += coverage.nnz + _TUNING.setup_work
        solution = program.solve(nodes=50)
        return np.inf if solution is None else solution.cost
