"""The search's means: measuring plans, probing around one, and asking for the next."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from staffing.evaluation.attainable import attainable
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.budget import SimulationBudget
from staffing.methods.auto.headcount_space import search_problem
from staffing.methods.auto.subproblem import Step
from staffing.methods.auto.surrogate.regression import Batch, Regression, Slopes, swing
from staffing.methods.auto.surrogate.shortfalls import PeriodShortfalls, shortfall_metrics
from staffing.model.core.arrays import Floats, Integers
from staffing.scheduling.covering import dearest
from staffing.simulation.inputs.streams import generator
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample

_PENALTY = 10  # times the cost of a row's agents, for a shortfall e times too large


@dataclass(frozen=True)
class Point:
    """A staffing, as measured."""

    staffing: Integers
    readings: MetricTotals
    shortfalls: Floats  # by piece
    slack: Floats  # beyond the margin that it must keep
    headroom: Floats
    service_cost: float

    @property
    def overdrawn(self) -> float:
        """0 if it meets every target."""
        return float(np.maximum(-self.headroom, 1e-6)[self.slack < 0].sum())


class SurrogateSampler:
    def __init__(self, evaluator: Evaluator, budget: SimulationBudget) -> None:
        self.evaluator, self.budget, self.problem = (
            evaluator,
            budget,
            search_problem(evaluator.problem),
        )
        self.pieces = PeriodShortfalls(evaluator.job)
        self.regression = Regression(self.problem, self.pieces)
        self.constraints = attainable(evaluator, budget.days("reach", 0.005, 2_000))
        self.most = self.problem.useful()
        self.random = generator(evaluator.job.solver.seed, "auto")
        self.runs = 2 * int(np.ceil(0.6 * self.regression.unknowns + 4))
        self._probes = 0
        self._urgency = np.full(len(self.constraints), float(_PENALTY))
        windows = [(row.periods.start, row.periods.stop) for row in self.constraints.rows]
        self._windows = np.array(windows, dtype=int).reshape(-1, 2)
        if evaluator.job.is_desk:
            self._windows[:] = 0, 1

    def measure(self, staffings: Any, days: Sample) -> MetricTotals:
        self.budget.allow(days.count * np.size(staffings) // len(self.most))
        return self.evaluator.measure(self.problem.unfolded(staffings), days, shortfall_metrics)

    def point(self, staffing: Integers, readings: MetricTotals, shift: Any = 0.0) -> Point:
        """`shift` is added to the slacks: a known error of the days, less a margin."""
        slack = self.constraints.slack(readings) + shift
        headroom = self.pieces.headroom(readings, slack, self.constraints.needed)
        return Point(
            staffing,
            readings,
            self.pieces.shortfalls(readings),
            slack,
            headroom,
            float(self.constraints.service_cost(readings).values()),
        )

    def probe(
        self, center: Integers, steps: Integers, density: float, share: float, most: int
    ) -> Batch:
        """Change many cells at once by chance, each change once up and once down, on new days."""
        self._probes += 1
        shape = self.runs // 2, len(center)
        changes = steps * self.random.choice([-1, 1], shape) * (self.random.random(shape) < density)
        staffings = center + np.concatenate([changes, -changes, 0 * changes[:1]])
        staffings = np.clip(staffings, 0, (self.most + steps) * self.problem.is_covered).astype(
            np.int64
        )
        days = self.budget.days(f"probe {self._probes}", share / self.runs, most, blocks=1)
        return Batch(staffings, np.log(self.pieces.shortfalls(self.measure(staffings, days))), 1.0)

    def steps(self, staffing: Integers, size: float) -> Integers:
        """By cell, a number of agents in proportion to the natural swing of its period's load."""
        return np.maximum(np.round(size * swing(self.problem, staffing)), 1).astype(np.int64)

    def penalty(self, staffing: Integers) -> Floats:
        problem = self.problem
        costs = (problem.wage * np.maximum(staffing, 1)).reshape(problem.shape).sum(axis=0)
        by_row = np.diff(np.append(0, costs.cumsum())[self._windows], axis=1).ravel()
        return self._urgency * np.maximum(by_row, 5 * dearest(problem))

    def insist(self, rows: Any) -> None:
        """Make these rows dearer to miss."""
        self._urgency[rows] = np.minimum(3 * self._urgency[rows], 1_000 * _PENALTY)

    def step(self, point: Point, slopes: Slopes, lowest: Floats, highest: Floats) -> Step:
        amounts = self.pieces.amounts(point.readings)
        swamped = np.flatnonzero(self.constraints.is_swamped(point.readings) & (point.slack < 0))
        overload_slopes = self.pieces.overload_slopes(self.problem, point.staffing, swamped)
        slopes = replace(slopes, straight=slopes.straight - overload_slopes)
        box = np.maximum(lowest, 0), np.maximum(highest, 0)
        return Step(slopes, amounts, point.headroom, self.penalty(point.staffing), *box)
