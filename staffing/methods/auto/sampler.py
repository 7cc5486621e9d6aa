"""What the searches share: measuring plans, probing around one, and setting up the next step."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from staffing.evaluation.attainable import attainable
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.budget import SimulationBudget
from staffing.methods.auto.headcount_space import has_spans, is_small_desk, search_problem
from staffing.methods.auto.subproblem import Step
from staffing.methods.auto.surrogate.deferred import SpanSlopes
from staffing.methods.auto.surrogate.regression import Batch, Regression, Slopes, swing
from staffing.methods.shared.shortfalls import PeriodShortfalls, shortfall_metrics, span_metrics
from staffing.methods.shared.spans import deferred_rows
from staffing.model.core.arrays import Floats, Integers
from staffing.scheduling.covering import dearest
from staffing.scheduling.diagnosis import held_cells
from staffing.simulation.inputs.streams import generator
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample

_PENALTY = 10  # times the cost of a row's agents, for a shortfall e times too large


@dataclass(frozen=True)
class Point:
    """A staffing, as measured."""

    staffing: Integers
    measured: MetricTotals
    shortfalls: Floats  # by piece
    slack: Floats  # beyond the margin that it must keep
    headroom: Floats
    service_cost: float

    @property
    def overdrawn(self) -> float:
        """By how much it misses its targets in all; 0 if it meets every one."""
        return float(np.maximum(-self.headroom, 1e-6)[self.slack < 0].sum())


@dataclass(frozen=True)
class Candidate:
    """A whole plan, as measured."""

    heads: Integers
    point: Point
    cost: float  # with the cost of service


class SurrogateSampler:
    """Runs the simulations from which the local model is learnt, within the budget."""

    def __init__(self, evaluator: Evaluator, budget: SimulationBudget, like_periods: int) -> None:
        self.evaluator = evaluator
        self.budget = budget
        self.problem = search_problem(evaluator.problem)
        with_spans = has_spans(evaluator.problem)
        self.pieces = PeriodShortfalls(evaluator.job, with_spans)
        self._metrics = span_metrics if with_spans else shortfall_metrics
        self._spans = SpanSlopes(self.problem, self.pieces) if with_spans else None
        self.regression = Regression(self.problem, self.pieces, like_periods)
        self.constraints = attainable(evaluator, budget.days("reach", 0.005, 2_000))
        self.most = self.problem.useful()
        self.random = generator(evaluator.job.solver.seed, "auto")
        self.runs = 2 * int(np.ceil(0.6 * self.regression.unknowns + 4))  # in one probe
        self._probes = 0
        self._urgency = np.full(len(self.constraints), float(_PENALTY))
        windows = [(row.periods.start, row.periods.stop) for row in self.constraints.rows]
        self._windows = np.array(windows, dtype=int).reshape(-1, 2)
        if is_small_desk(evaluator.problem):
            self._windows[:] = 0, 1
        elif with_spans:
            self._windows[deferred_rows(evaluator.job)] = 0, self.problem.shape[1]

    def measure(self, staffings: Any, days: Sample) -> MetricTotals:
        """Simulate staffings, or raise `Spent` if the budget has no room for it."""
        self.budget.allow(days.count * np.size(staffings) // len(self.most))
        return self.evaluator.measure(self.problem.unfolded(staffings), days, self._metrics)

    def point(self, staffing: Integers, measured: MetricTotals, shift: Any = 0.0) -> Point:
        """Judge a staffing. `shift` is added to its slacks: a known error, less a margin."""
        slack = self.constraints.slack(measured) + shift
        return Point(
            staffing=staffing,
            measured=measured,
            shortfalls=self.pieces.shortfalls(measured),
            slack=slack,
            headroom=self.pieces.headroom(measured, slack, self.constraints.needed),
            service_cost=float(self.constraints.service_cost(measured).values()),
        )

    def candidate(self, heads: Integers, measured: MetricTotals, shift: Any) -> Candidate:
        """Judge a whole plan, as `point` judges a staffing."""
        point = self.point(self.problem.staffing(heads), measured, shift)
        return Candidate(heads, point, float(self.problem.cost @ heads) + point.service_cost)

    def probe(
        self, center: Integers, steps: Integers, density: float, share: float, most_days: int
    ) -> Batch:
        """Change many cells at once by chance, each change once up and once down, on new days.

        `density` is the share of the cells that a run changes, and `share` that of the budget.
        """
        self._probes += 1
        if self._spans:
            self._probe_spans(self._spans, center, share, most_days)
            if np.all(self.pieces.period < 0):
                return Batch(center[None], np.zeros((1, len(self.pieces))), 1.0)
        shape = self.runs // 2, len(center)
        changes = steps * self.random.choice([-1, 1], shape) * (self.random.random(shape) < density)
        staffings = center + np.concatenate([changes, -changes, 0 * changes[:1]])
        highest = (self.most + steps) * self.problem.is_covered
        staffings = np.clip(staffings, 0, highest).astype(np.int64)
        days = self.budget.days(f"probe {self._probes}", share / self.runs, most_days, blocks=1)
        self.budget.allow(days.count * len(staffings))
        unfolded = self.problem.unfolded(staffings)
        measured = self.evaluator.measure_ratios(unfolded, days, self._metrics)
        return Batch(staffings, np.log(self.pieces.shortfalls(measured)), 1.0)

    def _probe_spans(
        self, spans: SpanSlopes, center: Integers, share: float, most_days: int
    ) -> None:
        """Try each group with more and fewer agents, on days of its own."""
        for g in spans.groups:
            name = f"probe {self._probes} of group {g}"
            days = self.budget.days(name, share / 2 / len(spans.groups), most_days, blocks=1)
            staffings = spans.trial(center, g, self.random)
            spans.learn(g, staffings, self.pieces.shortfalls(self.measure(staffings, days)))

    def steps(self, staffing: Integers, size: float) -> Integers:
        """Return agents by cell, in proportion to the natural swing of its period's load."""
        return np.maximum(np.round(size * swing(self.problem, staffing)), 1).astype(np.int64)

    def penalty(self, staffing: Integers) -> Floats:
        """Return, by row, the price of a shortfall that is e times too large."""
        problem = self.problem
        costs = (problem.wage * np.maximum(staffing, 1)).reshape(problem.shape).sum(axis=0)
        by_row = np.diff(np.append(0, costs.cumsum())[self._windows], axis=1).ravel()
        return self._urgency * np.maximum(by_row, 5 * dearest(problem))

    def insist(self, rows: Any) -> None:
        """Make these rows dearer to miss."""
        self._urgency[rows] = np.minimum(3 * self._urgency[rows], 1_000 * _PENALTY)

    def missed_freely(self, plan: Candidate) -> list[int]:
        """Return the rows that a plan misses though no limit holds it back."""
        problem = self.problem
        is_held = held_cells(problem, plan.heads)
        missed = np.flatnonzero(plan.point.slack < 0).tolist()
        return [row for row in missed if not is_held[problem.cells_of(problem.rows[row])].any()]

    def step(self, point: Point, slopes: Slopes, lowest: Any, highest: Any) -> Step:
        """Put together the model around a point, to be trusted between two staffings."""
        amounts = self.pieces.amounts(point.measured)
        if self._spans:
            of_spans = self._spans.slopes(point.staffing, amounts, point.headroom)
            slopes = replace(slopes, straight=slopes.straight + of_spans)
        is_swamped = self.constraints.is_swamped(point.measured) & (point.slack < 0)
        if is_swamped.any():
            rows = np.flatnonzero(is_swamped)
            stand_in = self.pieces.overload_slopes(self.problem, point.staffing, rows)
            slopes = replace(slopes, straight=slopes.straight - stand_in)
        return Step(
            slopes=slopes,
            amounts=amounts,
            headroom=point.headroom,
            penalty=self.penalty(point.staffing),
            lowest=np.maximum(lowest, 0),
            highest=np.maximum(highest, 0),
        )
