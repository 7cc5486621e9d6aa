"""A scenario's local model: service as measured at one staffing, and slopes around it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from staffing.methods.auto.recourse.anneal import Model, Terms, Wish, row_effects, walk
from staffing.methods.auto.surrogate.csc import Columns, columns
from staffing.methods.auto.surrogate.regression import swing
from staffing.methods.auto.surrogate.shortfalls import PeriodShortfalls
from staffing.methods.shared.recourse.changes import changes_of
from staffing.methods.shared.recourse.scenario import Scenario
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.planning.problem import Problem

_MOVES_A_CELL, _MOST_MOVES, _MOVES_TO_ADAPT = 300, 400_000, 10
_HOT, _WARM = 0.17, 0.08  # in wages
_DEAREST_MISS = 30  # times the price of the staffing, for a shortfall twice too large


@stored_as("Point")
@dataclass(frozen=True)
class Point:
    """A staffing, as measured on a scenario's days. Rows' figures are logarithms of shortfalls."""

    staffing: Integers
    is_good: bool
    headroom: Floats
    noise: Floats  # the headroom's standard error
    shares: Floats  # of its row's shortfall, for each of its pieces
    is_swamped: Any


@stored_as("Case")
@dataclass(frozen=True)
class Case:
    """A scenario, and all that is known of it."""

    scenario: Scenario
    start: Integers  # the staffing to measure next
    slopes: sparse.csr_array  # [cell, piece], of log shortfalls
    points: tuple[Point, ...] = ()  # the last is the present center
    basis: tuple[Any, Any] | None = None  # of its linear program, for as long as the model stands


class Proposal(NamedTuple):
    staffing: Integers
    charge: float  # for the targets that the model says it misses
    energy: float  # with the charge and the price of caution
    prices: Floats  # of the rows


class ScenarioSurrogates:
    """What the local models of a problem share."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.changes = problem, changes_of(problem)
        self.pieces = PeriodShortfalls(problem.job)
        entries = self.pieces.entries
        self.of_rows = entries.row < entries.shape[0] - 1  # and not of the cost of service
        self.row, self.piece = (own[self.of_rows].astype(np.int64) for own in entries.coords)
        self._first = np.searchsorted(self.piece, np.arange(len(self.pieces) + 1))
        self._limits = columns(self.changes.limits)
        self._marks = np.random.default_rng(0).integers(2**62, size=len(problem.wage))
        self.wage = float(self.changes.price.mean()) or 1.0
        self._prices = np.maximum(self.changes.price, 0.05 * self.wage)  # nobody comes for nothing

    def swing(self, staffing: Any) -> Floats:
        """By cell, the agents that make a real difference to its period."""
        return np.maximum(0.35 * swing(self.problem, staffing), 1)

    def model(self, case: Case, point: Point, aim: Any, caution: float) -> Model:
        """`aim` is headroom to keep in hand, and `caution` the wages that a swing's step costs."""
        slopes, shares = (
            columns(self.slopes(case, point).T),
            Columns(self._first, self.row, point.shares.copy()),
        )
        effects, gains = row_effects(slopes, shares, self._prices, len(point.headroom))
        dearest = _DEAREST_MISS * self._prices @ np.maximum(point.staffing, 1)
        return Model(
            point.staffing.copy(),  # Ray's arrays are read-only, and Numba would compile again
            slopes._replace(value=np.exp(slopes.value)),
            shares,
            np.exp(point.headroom - aim),
            1 / np.maximum(gains, 1 / dearest),  # the least that a unit of headroom can cost
            effects,
            np.zeros(len(gains)),
            caution * self.wage / self.swing(point.staffing),
        )

    def slopes(self, case: Case, point: Point) -> sparse.csr_array:
        if not len(swamped := np.flatnonzero(point.is_swamped)):
            return case.slopes
        return (
            case.slopes
            - self.pieces.overload_slopes(self.problem, point.staffing, swamped).T.tocsr()
        )

    def terms(self, scenario: Scenario, planned: Integers) -> Terms:
        problem, changes = self.problem, self.changes
        most = np.maximum(changes.most(scenario.days.forecast_error), planned)
        lowest = np.maximum(np.maximum(problem.least, scenario.least), planned - changes.caps[1])
        highest = np.minimum(np.minimum(most, problem.most), planned + changes.caps[0])
        lowest, highest = (
            np.where(changes.is_past(scenario), planned + scenario.past, own).astype(np.int64)
            for own in (lowest, np.maximum(highest, lowest))
        )
        return Terms(
            planned.copy(), lowest, highest, self._prices, changes.refund,
            problem.present, problem.shape[1], changes.block, changes.totals,
            self._limits, changes.bounds(scenario), self.wage,
        )  # fmt: skip

    def wish(self, key: int, known: Sequence[Integers] = (), below: float = np.inf) -> Wish:
        cells = len(self._marks)
        marks = np.reshape(known, (-1, cells)).astype(np.int64) @ self._marks
        moves = min(_MOVES_A_CELL * cells, _MOST_MOVES) + 300
        return Wish(self._marks, marks, float(below), moves, _HOT, np.arange(cells), key)

    def propose(self, terms: Terms, model: Model, wish: Wish, start: Integers) -> Proposal | None:
        """A warm walk keeps what is good in its start, and a hot one looks further."""
        warm = wish._replace(heat=_WARM, moves=wish.moves // 2)
        found = [walked(terms, model, wish, start)]
        model = model._replace(prices=found[0].prices) if found[0] else model
        found += [walked(terms, model, warm, start)]
        if not any(found) and np.isinf(wish.below):  # the plan itself keeps to all blocks
            found = [walked(terms, model, warm, terms.planned)]
        return min(filter(None, found), key=lambda proposal: proposal.energy, default=None)

    def loosened(
        self, terms: Terms, model: Model, wish: Wish, start: Integers
    ) -> tuple[Model, Integers]:
        """The model with prices on its rows, and the best staffing at those prices."""
        warm = wish._replace(heat=_WARM, moves=wish.moves // 2)
        if found := walked(terms, model, warm, start):
            model = model._replace(prices=found.prices)
            found = walked(terms, model, warm._replace(is_loose=True), found.staffing)
        return model, found.staffing if found else start

    def adapt(
        self, terms: Terms, model: Model, wish: Wish, start: Integers, planned: Integers
    ) -> Proposal | None:
        """A short walk from a start that suits `planned`, in the periods where the terms differ."""
        step = terms.planned - planned
        is_touched = step.reshape(self.problem.shape).any(axis=0)
        is_near = np.convolve(is_touched, [1, 1, 1])[1:-1] | ~is_touched.any()
        focus = np.flatnonzero(np.tile(is_near, self.problem.shape[0]))
        short = wish._replace(heat=_WARM, moves=_MOVES_TO_ADAPT * len(focus) + 100, focus=focus)
        found = [walked(terms, model, short, own) for own in (start, start + step)]
        return min(filter(None, found), key=lambda proposal: proposal.energy, default=None)


def walked(terms: Terms, model: Model, wish: Wish, start: Integers) -> Proposal | None:
    found = Proposal(*walk(terms, model, wish, np.clip(start, terms.lowest, terms.highest)))
    return found if np.isfinite(found.charge) else None


@lru_cache(maxsize=1)
def surrogates_of(problem: Problem) -> ScenarioSurrogates:
    return ScenarioSurrogates(problem)
