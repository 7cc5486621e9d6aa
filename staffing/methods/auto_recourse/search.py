"""The search for one scenario's whole recourse, which runs on the worker that owns it."""

from dataclasses import dataclass, replace

import numpy as np

from staffing.methods.auto.pieces import in_pieces
from staffing.methods.auto_recourse.local import Ask, Case, Point, locals_of
from staffing.methods.lab import Bench
from staffing.methods.reach import reachable
from staffing.methods.two_stage.scenario import Outcome
from staffing.model.problem import Integers
from staffing.simulation.draws import stream

FEW_CELLS = 12  # up to here, every staffing that has a chance can be simulated
_CAUTION, _LEAST_CAUTION = 0.02, 0.002
_WORTH = 0.0002  # of a staffing's cost; a smaller saving is not worth simulating
_MOST_MENDS = 14
_DEAR = 20  # times the charge for missed targets, where no recourse meets them


@dataclass(frozen=True)
class Errand:
    planned: Integers
    tries: int  # staffings to simulate
    is_rough: bool = False  # end on the model's word, not on a staffing that simulation has passed


def settle(bench: Bench, case: Case, errand: Errand) -> tuple[Case, Outcome]:
    before, search = bench.calls, _Search(bench, case, errand.planned)
    staffing, charge = search.sketch(errand.tries) if errand.is_rough else search.run(errand.tries)
    cost = float(search.changes.cost(errand.planned, staffing))
    outcome = Outcome(staffing, cost, not charge, False, bench.calls - before, _DEAR * charge)
    return replace(case, points=tuple(search.points)), outcome


def promise(bench: Bench, case: Case, plans: Integers) -> tuple[Case, list[float]]:
    """For each planned staffing, a hopeful cost of whole recourse, with nothing simulated."""
    return case, [_Search(bench, case, planned).hope() for planned in plans]


class _Search:
    def __init__(self, bench: Bench, case: Case, planned: Integers) -> None:
        self.bench, self.case, self.planned = bench, case, planned
        self.locals, self.points = locals_of(bench.problem), list(case.points)
        self.changes, self._worth = self.locals.changes, _WORTH * bench.problem.wage @ planned
        self._is_small, self._goals = len(planned) <= FEW_CELLS, bench.goals
        self._has_reach = False

    def sketch(self, tries: int) -> tuple[Integers, float]:
        staffing, charge = self.case.start, 0.0
        for number in range(tries + bool(self.points)):
            if number or not self.points:
                self._measure(staffing)
            staffing, charge = self._propose(self.points[-1], caution=_CAUTION) or (self.planned, 1)
        return staffing, charge

    def run(self, tries: int) -> tuple[Integers, float]:
        """Simulate what the model proposes, and center the model there, until nothing is cheaper."""
        if not self.points:
            self._measure(self.case.start)
        center, misses, best = self.points[-1], 0, self._best()
        center = best if best and self._is_small else center
        for number in range(tries + _MOST_MENDS):
            if best and number >= tries:
                break
            if not (found := self._next(center, best, misses)):
                if center is best or not best:
                    break
                center = best
                continue
            center = self._measure(found[0])
            best, misses = (center, 0) if center.is_good else (best, misses + 1)
            if found[1] and misses >= 4:  # the caps or limits leave no room
                break
        return self._end(best)

    def hope(self) -> float:
        best = self._best()
        cost = self.changes.cost(self.planned, best.staffing) if best else np.inf
        if found := self._next(best or self.points[-1], best, 0, effort=0.3):
            cost = self.changes.cost(self.planned, found[0]) + _DEAR * found[1]
        return float(cost)

    def _next(
        self, center: Point, best: Point | None, misses: int, effort: float = 1.0
    ) -> tuple[Integers, float] | None:
        ask = {"known": [point.staffing for point in self.points], "effort": effort}
        aim, caution = 0.5 * center.noise * (1.5**misses - 1), _CAUTION * 2 ** min(misses, 3)
        if best:
            ask["below"] = self.changes.cost(self.planned, best.staffing) - self._worth
        if self._is_small and (best or not misses):
            one_agent = abs(self.locals.slopes(self.case, center)[1]).max(axis=1).toarray().ravel()
            aim = -np.minimum(2.5 * center.noise + 0.3 * one_agent, 0.7 * one_agent)
            caution = _LEAST_CAUTION
        elif misses > 3 and not best:
            aim = np.maximum(aim, 0.005 * 1.5**misses)
        return self._propose(center, aim=aim, caution=caution, **ask)

    def _propose(self, center: Point, **keys: object) -> tuple[Integers, float] | None:
        key = stream(self.case.scenario.days.sample, len(self.points))
        return self.locals.propose(self.case, center, Ask(self.planned, key=key, **keys))  # type: ignore[arg-type]

    def _allowed(self) -> list[Point]:
        staffings = np.array([point.staffing for point in self.points])
        is_allowed = self.changes.allows(self.case.scenario, self.planned, staffings)
        return [point for point, allowed in zip(self.points, is_allowed, strict=True) if allowed]

    def _best(self) -> Point | None:
        good = [point for point in self._allowed() if point.is_good]
        return min(good, key=lambda p: self.changes.cost(self.planned, p.staffing), default=None)

    def _end(self, best: Point | None) -> tuple[Integers, float]:
        def charge(point: Point) -> float:
            rates = self.locals.charges(point, self.locals.slopes(self.case, point)[1])
            return 0.0 if point.is_good else float(rates @ np.maximum(-point.headroom, 0)) + 1e-6

        if best is None:
            allowed = self._allowed() or self.points[-1:]
            best = min(allowed, key=lambda point: np.maximum(-point.headroom, 0).sum())
        self._center_on(best)
        return best.staffing, charge(best)

    def _center_on(self, point: Point) -> Point:
        self.points = [*(other for other in self.points if other is not point), point]
        return point

    def _measure(self, staffing: Integers) -> Point:
        for point in self.points:
            if np.array_equal(point.staffing, staffing):
                return self._center_on(point)
        scenario, pieces = self.case.scenario, self.locals.pieces
        if not self._has_reach:
            self._goals, self._has_reach = reachable(self.bench, scenario.days), True
        goals, readings = self._goals, self.bench.measure(staffing, scenario.days, in_pieces)
        slack, amounts = goals.slack(readings, scenario.margin), pieces.amounts(readings)
        headroom = pieces.headroom(readings, slack, goals.needed, amounts)
        point = Point(
            staffing,
            bool(np.all(slack >= 0)),
            np.where(slack < 0, np.minimum(headroom, -1e-3), headroom),
            pieces.noise(readings, goals.needed, amounts),
            self.locals.shares(amounts),
            goals.is_swamped(readings) & (slack < 0),
        )
        return self._center_on(point)
