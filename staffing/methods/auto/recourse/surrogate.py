"""A scenario's local model: service as measured at one staffing, and slopes around it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from staffing.methods.auto.recourse.anneal import (
    AnnealRequest,
    LocalModel,
    RecourseRules,
    anneal,
    row_effects,
)
from staffing.methods.auto.surrogate.csc import Columns, columns
from staffing.methods.auto.surrogate.regression import swing
from staffing.methods.shared.recourse.changes import changes_of
from staffing.methods.shared.recourse.scenario import Scenario
from staffing.methods.shared.shortfalls import PeriodShortfalls
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.planning.problem import Problem


@dataclass(frozen=True)
class SurrogateTuning:
    """How long and how hot the searches on a local model are."""

    moves_a_cell: int = 300  # in a full search
    most_moves: int = 400_000  # in a full search
    adapting_moves_a_cell: int = 10  # in a short search after a small change of plan
    hot: float = 0.17  # the first temperature of a search that looks far, in wages
    warm: float = 0.08  # that of a search that stays near its start
    dearest_miss: int = 30  # times the staffing's price, for a shortfall twice too large


_TUNING = SurrogateTuning()


@stored_as("Point")
@dataclass(frozen=True)
class Point:
    """A staffing, as measured on a scenario's days. Rows' figures are logarithms of shortfalls."""

    staffing: Integers
    is_good: bool  # it meets every target
    headroom: Floats  # by row; negative where the target is missed
    noise: Floats  # the headroom's standard error
    shares: Floats  # of its row's shortfall, for each of its pieces
    is_swamped: Any  # by row, whether it is missed with its queues overloaded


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
    """The best staffing that a search on the local model has found."""

    staffing: Integers
    charge: float  # for the targets that the model says it misses
    energy: float  # with the charge and the price of caution
    prices: Floats  # of the rows


class ScenarioSurrogates:
    """Builds the local models of a problem's scenarios, and searches them for recourse."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.changes = changes_of(problem)
        self.pieces = PeriodShortfalls(problem.job)
        entries = self.pieces.entries
        self.of_rows = entries.row < entries.shape[0] - 1  # and not of the cost of service
        self.row, self.piece = (index[self.of_rows].astype(np.int64) for index in entries.coords)
        self._first = np.searchsorted(self.piece, np.arange(len(self.pieces) + 1))
        self._limits = columns(self.changes.limits)
        self._fingerprint_weights = np.random.default_rng(0).integers(2**62, size=len(problem.wage))
        self.wage = float(self.changes.price.mean()) or 1.0
        self._prices = np.maximum(self.changes.price, 0.05 * self.wage)  # nobody comes for nothing

    def swing(self, staffing: Any) -> Floats:
        """Return, by cell, the number of agents that makes a real difference to its period."""
        return np.maximum(0.35 * swing(self.problem, staffing), 1)

    def model(self, case: Case, point: Point, aim: Any, caution: float) -> LocalModel:
        """Build the local model around a measured point.

        `aim` is headroom to keep in hand, and `caution` the wages that a swing's step costs.
        """
        slopes = columns(self.slopes(case, point).T)
        shares = Columns(self._first, self.row, point.shares.copy())
        effects, gains = row_effects(slopes, shares, self._prices, len(point.headroom))
        dearest = _TUNING.dearest_miss * self._prices @ np.maximum(point.staffing, 1)
        return LocalModel(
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
        """Return the scenario's slopes, with stand-ins added for the point's overloaded rows."""
        if not len(swamped := np.flatnonzero(point.is_swamped)):
            return case.slopes
        return (
            case.slopes
            - self.pieces.overload_slopes(self.problem, point.staffing, swamped).T.tocsr()
        )

    def rules(self, scenario: Scenario, planned: Integers) -> RecourseRules:
        """Return what recourse may do to a planned staffing in the scenario."""
        problem = self.problem
        changes = self.changes
        most = np.maximum(changes.most(scenario.days.forecast_error), planned)
        lowest = np.maximum(np.maximum(problem.least, scenario.least), planned - changes.caps[1])
        highest = np.minimum(np.minimum(most, problem.most), planned + changes.caps[0])
        lowest, highest = (
            np.where(changes.is_past(scenario), planned + scenario.past, bound).astype(np.int64)
            for bound in (lowest, np.maximum(highest, lowest))
        )
        return RecourseRules(
            planned=planned.copy(),
            lowest=lowest,
            highest=highest,
            price=self._prices,
            refund=changes.refund,
            present=problem.present,
            periods=problem.shape[1],
            block=changes.block,
            totals=changes.totals,
            limits=self._limits,
            bounds=changes.bounds(scenario),
            wage=self.wage,
        )

    def request(
        self, key: int, known: Sequence[Integers] = (), below: float = np.inf
    ) -> AnnealRequest:
        """Ask for a full search, for a staffing that is not `known` and costs under `below`."""
        cells = len(self._fingerprint_weights)
        fingerprints = np.reshape(known, (-1, cells)).astype(np.int64) @ self._fingerprint_weights
        moves = min(_TUNING.moves_a_cell * cells, _TUNING.most_moves) + 300
        return AnnealRequest(
            self._fingerprint_weights,
            fingerprints,
            float(below),
            moves,
            _TUNING.hot,
            np.arange(cells),
            key,
        )

    def propose(
        self, rules: RecourseRules, model: LocalModel, request: AnnealRequest, start: Integers
    ) -> Proposal | None:
        """Return the better result of a hot and a warm search, or None if both fail.

        A warm search keeps what is good in its start, and a hot one looks further.
        """
        warm = request._replace(heat=_TUNING.warm, moves=request.moves // 2)
        found = [_annealed(rules, model, request, start)]
        model = model._replace(prices=found[0].prices) if found[0] else model
        found += [_annealed(rules, model, warm, start)]
        if not any(found) and np.isinf(request.below):  # the plan itself keeps to all blocks
            found = [_annealed(rules, model, warm, rules.planned)]
        return min(filter(None, found), key=lambda proposal: proposal.energy, default=None)

    def loosened(
        self, rules: RecourseRules, model: LocalModel, request: AnnealRequest, start: Integers
    ) -> tuple[LocalModel, Integers]:
        """Return the model with prices on its rows, and the best staffing at those prices."""
        warm = request._replace(heat=_TUNING.warm, moves=request.moves // 2)
        if found := _annealed(rules, model, warm, start):
            model = model._replace(prices=found.prices)
            found = _annealed(rules, model, warm._replace(is_loose=True), found.staffing)
        return model, found.staffing if found else start

    def adapt(
        self,
        rules: RecourseRules,
        model: LocalModel,
        request: AnnealRequest,
        start: Integers,
        planned: Integers,
    ) -> Proposal | None:
        """Search briefly from a start that suits `planned`, where the rules' plan differs."""
        step = rules.planned - planned
        is_touched = step.reshape(self.problem.shape).any(axis=0)
        is_near = np.convolve(is_touched, [1, 1, 1])[1:-1] | ~is_touched.any()
        focus = np.flatnonzero(np.tile(is_near, self.problem.shape[0]))
        short = request._replace(
            heat=_TUNING.warm, moves=_TUNING.adapting_moves_a_cell * len(focus) + 100, focus=focus
        )
        found = [_annealed(rules, model, short, begin) for begin in (start, start + step)]
        return min(filter(None, found), key=lambda proposal: proposal.energy, default=None)


def _annealed(
    rules: RecourseRules, model: LocalModel, request: AnnealRequest, start: Integers
) -> Proposal | None:
    """Anneal from the nearest start within the bounds. None means that nothing was acceptable."""
    found = Proposal(*anneal(rules, model, request, np.clip(start, rules.lowest, rules.highest)))
    return found if np.isfinite(found.charge) else None


@lru_cache(maxsize=1)
def surrogates_of(problem: Problem) -> ScenarioSurrogates:
    """Return the problem's `ScenarioSurrogates`, which each process builds only once."""
    return ScenarioSurrogates(problem)
