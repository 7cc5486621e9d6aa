"""The search for one scenario's whole recourse, which runs on the worker that owns it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from staffing.evaluation.attainable import attainable
from staffing.evaluation.constraints import ServiceConstraints
from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.auto.recourse.anneal import Model
from staffing.methods.auto.recourse.surrogate import Case, Point, Proposal, surrogates_of
from staffing.methods.auto.surrogate.shortfalls import shortfall_metrics
from staffing.methods.shared.recourse.scenario import Outcome
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.simulation.inputs.streams import stream

FEW_CELLS = 12  # up to here, every staffing that has a chance can be simulated
_CAUTION, _LEAST_CAUTION = 0.02, 0.002
_WORTH = 0.0002  # of a staffing's cost; a smaller saving is not worth simulating
_MOST_MENDS = 14
_DEAR = 10  # times the charge for missed targets, where no recourse meets them


@dataclass(frozen=True)
class RecourseRequest:
    planned: Integers
    tries: int  # staffings to simulate
    is_rough: bool = False  # end on the model's word, not on a staffing that simulation has passed


@stored_as("settle")
def solve_recourse(
    context: WorkerContext, case: Case, request: RecourseRequest
) -> tuple[Case, Outcome]:
    before, search = context.calls, _Search(context, case, request.planned)
    staffing, charge = (
        search.sketch(request.tries) if request.is_rough else search.run(request.tries)
    )
    cost = float(search.changes.cost(request.planned, staffing))
    outcome = Outcome(staffing, cost, not charge, False, context.calls - before, _DEAR * charge)
    return replace(case, start=staffing, points=tuple(search.points), basis=None), outcome


@stored_as("weigh")
def weigh(context: WorkerContext, case: Case, plans: Integers) -> tuple[Case, Floats]:
    """The model's cost of whole recourse for planned staffings near the first, the present one."""
    own = surrogates_of(context.problem)
    model = own.model(case, case.points[-1], 0.0, _CAUTION)
    wish = own.wish(stream(case.scenario.days.sample, "weigh"))
    model, start = own.loosened(own.terms(case.scenario, plans[0]), model, wish, case.start)
    wish, costs = wish._replace(is_loose=True), []
    for planned in plans:
        found = own.adapt(own.terms(case.scenario, planned), model, wish, start, plans[0])
        costs.append(found.energy if found else own.changes.price @ start + own.changes.shortfall)
    return case, np.array(costs)


@stored_as("hope")
def optimistic_cost(context: WorkerContext, case: Case, plans: Integers) -> tuple[Case, Floats]:
    """For each planned staffing, the least that recourse may cost, by what is known."""
    model = _Search(context, case, plans[0]).hopeful(case.points[-1])
    return case, np.array(
        [_Search(context, case, planned).optimistic_cost(model) for planned in plans]
    )


class _Search:
    def __init__(self, context: WorkerContext, case: Case, planned: Integers) -> None:
        self.context, self.case, self.planned = context, case, planned
        self.locals, self.points = surrogates_of(context.problem), list(case.points)
        self.changes, self._worth = self.locals.changes, _WORTH * context.problem.wage @ planned
        self._is_small = len(planned) <= FEW_CELLS

    def sketch(self, tries: int) -> tuple[Integers, float]:
        """Propose and measure in turn, and end on a proposal."""
        staffing, charge = self.case.start, 0.0
        terms = self.locals.terms(self.case.scenario, self.planned)
        for number in range(tries + bool(self.points)):
            if number or not self.points:
                self._measure(staffing)
            model = self.locals.model(self.case, self.points[-1], 0.0, _CAUTION)
            found = self.locals.propose(terms, model, self.locals.wish(self._key), staffing)
            staffing, charge = found[:2] if found else (self.planned, 1.0)
        return staffing, charge

    def run(self, tries: int) -> tuple[Integers, float]:
        """Simulate what the model proposes, and center it there, until nothing is cheaper."""
        if not self.points:
            self._measure(self.case.start)
        best = self.best()
        misses = int(not best and not self.points[-1].is_good)
        center = best or self.points[-1]
        for number in range(tries + _MOST_MENDS):
            if best and number >= tries:
                break
            is_hopeful = self._is_small and (best or not misses)
            model = self.hopeful(center) if is_hopeful else self._careful(center, misses, best)
            if found := self.cheaper(model, best):
                center = self._measure(found.staffing)
                best, misses = (center, 0) if center.is_good else (best, misses + 1)
                is_stuck = found.charge and not best and misses >= 4
                if is_stuck and self.changes.obstacles(self.planned, center.staffing):
                    break
            elif best and center is not best:
                center = best
            else:
                break
        return self._end(best)

    def optimistic_cost(self, model: Model) -> float:
        best = self.best()
        found = self.cheaper(model, best)
        if (chosen := found or best) is None:
            return self.changes.shortfall
        fine = self.changes.shortfall if found and found.charge else 0
        return self.changes.cost(self.planned, chosen.staffing) + fine

    def hopeful(self, center: Point) -> Model:
        """It gives a staffing the benefit of the doubt, up to most of one agent's effect."""
        model = self.locals.model(self.case, center, 0.0, _LEAST_CAUTION)
        doubt = np.minimum(2.5 * center.noise + 0.3 * model.effect, 0.7 * model.effect)
        return model._replace(ceiling=model.ceiling * np.exp(doubt))

    def _careful(self, center: Point, misses: int, best: Point | None) -> Model:
        """After each miss it keeps more in hand, and stays nearer."""
        noise = np.maximum(center.noise, 0.01 * (misses > 3 and not best))
        aim, caution = 0.3 * noise * (1.5**misses - 1), _CAUTION * 2 ** min(misses, 3)
        return self.locals.model(self.case, center, aim, caution)

    def cheaper(self, model: Model, best: Point | None) -> Proposal | None:
        """A staffing that has not been simulated yet."""
        below = self.changes.cost(self.planned, best.staffing) - self._worth if best else np.inf
        wish = self.locals.wish(self._key, [point.staffing for point in self.points], below)
        terms = self.locals.terms(self.case.scenario, self.planned)
        return self.locals.propose(terms, model, wish, model.center)

    @property
    def _key(self) -> int:
        return stream(self.case.scenario.days.sample, len(self.points))

    @cached_property
    def _constraints(self) -> ServiceConstraints:
        return attainable(self.context, self.case.scenario.days)

    def _allowed(self) -> list[Point]:
        staffings = np.array([point.staffing for point in self.points])
        is_allowed = self.changes.allows(self.case.scenario, self.planned, staffings)
        return [point for point, allowed in zip(self.points, is_allowed, strict=True) if allowed]

    def best(self) -> Point | None:
        good = [point for point in self._allowed() if point.is_good]
        return min(good, key=lambda p: self.changes.cost(self.planned, p.staffing), default=None)

    def _end(self, best: Point | None) -> tuple[Integers, float]:
        if best is None:
            allowed = self._allowed() or [self._measure(self.planned + self.case.scenario.past)]
            best = min(allowed, key=lambda point: np.maximum(-point.headroom, 0).sum())
        self._center_on(best)
        return best.staffing, 0.0 if best.is_good else self.changes.shortfall

    def _center_on(self, point: Point) -> Point:
        self.points = [*(other for other in self.points if other is not point), point]
        return point

    def _measure(self, staffing: Integers) -> Point:
        for point in self.points:
            if np.array_equal(point.staffing, staffing):
                return self._center_on(point)
        scenario, pieces = self.case.scenario, self.locals.pieces
        constraints, readings = (
            self._constraints,
            self.context.measure(staffing, scenario.days, shortfall_metrics)[0],
        )
        slack = constraints.slack(readings, scenario.margin)
        headroom = pieces.headroom(readings, slack, constraints.needed)
        point = Point(
            staffing,
            bool(np.all(slack >= 0)),
            np.where(slack < 0, np.minimum(headroom, -1e-3), headroom),
            pieces.noise(readings, constraints.needed),
            pieces.shares(readings)[self.locals.of_rows],
            constraints.is_swamped(readings) & (slack < 0),
        )
        return self._center_on(point)
