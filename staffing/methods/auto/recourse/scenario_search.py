"""The search for one scenario's whole recourse, which runs on the worker that owns it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from staffing.evaluation.attainable import attainable
from staffing.evaluation.constraints import ServiceConstraints
from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.auto.recourse.anneal import LocalModel
from staffing.methods.auto.recourse.surrogate import Case, Point, Proposal, surrogates_of
from staffing.methods.shared.recourse.budget import Allowance, Meter
from staffing.methods.shared.recourse.scenario import Outcome
from staffing.methods.shared.shortfalls import shortfall_metrics
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.simulation.inputs.streams import stream

FEW_CELLS = 12  # up to here, every staffing that has a chance can be simulated


@dataclass(frozen=True)
class ScenarioTuning:
    """The constants of one scenario's search."""

    caution: float = 0.02  # the wages that a step of one swing from the center costs
    least_caution: float = 0.002  # the same in an optimistic model
    least_saving: float = 0.0002  # of a staffing's cost; a smaller one is not worth simulating
    most_repairs: int = 14  # further staffings to simulate, while none meets the targets
    hurried_misses: int = 4  # a search with no allowance left is as cautious as after so many
    fine: int = 10  # times the charge for missed targets, where no recourse meets them


_TUNING = ScenarioTuning()


@dataclass(frozen=True)
class RecourseRequest:
    """For which planned staffing to find a scenario's recourse, and with what effort."""

    planned: Integers
    tries: int  # staffings to simulate
    is_rough: bool = False  # end on the model's word, not on a staffing that simulation has passed
    allowance: Allowance = field(default_factory=Allowance)


@stored_as("settle")
def solve_recourse(
    context: WorkerContext, case: Case, request: RecourseRequest
) -> tuple[Case, Outcome]:
    """Find a scenario's recourse, and return its case with the new points, and the outcome."""
    meter = Meter(context, request.allowance)
    search = _Search(context, case, request.planned)
    staffing, charge = (
        search.rough_recourse(request.tries, meter)
        if request.is_rough
        else search.run(request.tries, meter)
    )
    cost = float(search.changes.cost(request.planned, staffing))
    outcome = Outcome(
        staffing, cost, not charge, False, meter.calls, _TUNING.fine * charge, meter.has_run_out
    )
    return replace(case, start=staffing, points=tuple(search.points), basis=None), outcome


@stored_as("weigh")
def estimated_costs(context: WorkerContext, case: Case, plans: Integers) -> tuple[Case, Floats]:
    """Return the model's cost of whole recourse for planned staffings near the first of them."""
    surrogates = surrogates_of(context.problem)
    model = surrogates.model(case, case.points[-1], 0.0, _TUNING.caution)
    request = surrogates.request(stream(case.scenario.days.sample, "weigh"))
    model, start = surrogates.loosened(
        surrogates.rules(case.scenario, plans[0]), model, request, case.start
    )
    request = request._replace(is_loose=True)
    costs = []
    for planned in plans:
        found = surrogates.adapt(
            surrogates.rules(case.scenario, planned), model, request, start, plans[0]
        )
        costs.append(
            found.energy
            if found
            else surrogates.changes.price @ start + surrogates.changes.shortfall
        )
    return case, np.array(costs)


@stored_as("hope")
def optimistic_cost(context: WorkerContext, case: Case, plans: Integers) -> tuple[Case, Floats]:
    """Return the least that recourse may cost for each planned staffing, by what is known."""
    model = _Search(context, case, plans[0]).optimistic_model(case.points[-1])
    return case, np.array(
        [_Search(context, case, planned).optimistic_cost(model) for planned in plans]
    )


class _Search:
    """The search in one scenario for one planned staffing. It ends on a staffing and its charge."""

    def __init__(self, context: WorkerContext, case: Case, planned: Integers) -> None:
        self.context = context
        self.case = case
        self.planned = planned
        self.surrogates = surrogates_of(context.problem)
        self.points = list(case.points)
        self.changes = self.surrogates.changes
        self._least_saving = _TUNING.least_saving * context.problem.wage @ planned
        self._is_small = len(planned) <= FEW_CELLS

    def rough_recourse(self, tries: int, meter: Meter) -> tuple[Integers, float]:
        """Propose and measure in turn, and end on a proposal."""
        staffing = self.case.start
        charge = 0.0
        rules = self.surrogates.rules(self.case.scenario, self.planned)
        for number in range(tries + bool(self.points)):
            if number and not meter.affords(self.case.scenario.days.count):
                break
            if number or not self.points:
                self._measure(staffing)
            model = self.surrogates.model(self.case, self.points[-1], 0.0, _TUNING.caution)
            found = self.surrogates.propose(
                rules, model, self.surrogates.request(self._key), staffing
            )
            staffing, charge = found[:2] if found else (self.planned, 1.0)
        return staffing, charge

    def run(self, tries: int, meter: Meter) -> tuple[Integers, float]:
        """Simulate what the model proposes, and center it there, until nothing is cheaper.

        Once the allowance is nearly gone, it aims well clear of the targets, and stops there.
        """
        days = self.case.scenario.days.count
        if not self.points:
            self._measure(self.case.start)
        best = self.best()
        misses = int(not best and not self.points[-1].is_good)
        center = best or self.points[-1]
        for number in range(tries + _TUNING.most_repairs):
            if best and (number >= tries or not meter.affords(days)):
                break
            if not best and not meter.affords(2 * days):
                misses = max(misses, _TUNING.hurried_misses)
            is_optimistic = self._is_small and (best or not misses)
            model = (
                self.optimistic_model(center)
                if is_optimistic
                else self._cautious_model(center, misses, best)
            )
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

    def optimistic_cost(self, model: LocalModel) -> float:
        """The cost of the cheapest recourse that was measured, or that the model proposes."""
        best = self.best()
        found = self.cheaper(model, best)
        if (chosen := found or best) is None:
            return self.changes.shortfall
        fine = self.changes.shortfall if found and found.charge else 0
        return self.changes.cost(self.planned, chosen.staffing) + fine

    def optimistic_model(self, center: Point) -> LocalModel:
        """A model that gives a staffing the benefit of the doubt, up to most of an agent."""
        model = self.surrogates.model(self.case, center, 0.0, _TUNING.least_caution)
        allowance = np.minimum(2.5 * center.noise + 0.3 * model.effect, 0.7 * model.effect)
        return model._replace(ceiling=model.ceiling * np.exp(allowance))

    def _cautious_model(self, center: Point, misses: int, best: Point | None) -> LocalModel:
        """A model that keeps more in hand after each miss, and stays nearer."""
        noise = np.maximum(center.noise, 0.01 * (misses > 3 and not best))
        aim = 0.3 * noise * (1.5**misses - 1)
        caution = _TUNING.caution * 2 ** min(misses, 3)
        return self.surrogates.model(self.case, center, aim, caution)

    def cheaper(self, model: LocalModel, best: Point | None) -> Proposal | None:
        """Propose a staffing that is cheaper than `best`, and has not been simulated yet."""
        below = (
            self.changes.cost(self.planned, best.staffing) - self._least_saving if best else np.inf
        )
        request = self.surrogates.request(
            self._key, [point.staffing for point in self.points], below
        )
        rules = self.surrogates.rules(self.case.scenario, self.planned)
        return self.surrogates.propose(rules, model, request, model.center)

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
        """The cheapest measured staffing that meets the targets and that recourse can reach."""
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
        """Simulate a staffing, unless that has been done, and make it the center."""
        for point in self.points:
            if np.array_equal(point.staffing, staffing):
                return self._center_on(point)
        scenario = self.case.scenario
        pieces = self.surrogates.pieces
        constraints = self._constraints
        totals = self.context.measure(staffing, scenario.days, shortfall_metrics)[0]
        slack = constraints.slack(totals, scenario.margin)
        headroom = pieces.headroom(totals, slack, constraints.needed)
        point = Point(
            staffing,
            bool(np.all(slack >= 0)),
            np.where(slack < 0, np.minimum(headroom, -1e-3), headroom),
            pieces.noise(totals, constraints.needed),
            pieces.shares(totals)[self.surrogates.of_rows],
            constraints.is_swamped(totals) & (slack < 0),
        )
        return self._center_on(point)
