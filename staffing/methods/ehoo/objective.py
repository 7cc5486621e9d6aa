"""The paper's F, (28) and (29): the cost, with a penalty on every missed target and limit."""

import numpy as np

from staffing.evaluation.constraints import FLOOR, ServiceConstraints
from staffing.evaluation.evaluator import Evaluator
from staffing.model.core.arrays import Floats
from staffing.model.planning.constraints import limit_matrix
from staffing.scheduling.covering import dearest
from staffing.simulation.metrics.estimates import MetricTotals


class Objective:
    """F, from a plan's outputs: the logarithms of its shortfalls and of its cost of service."""

    def __init__(
        self, evaluator: Evaluator, constraints: ServiceConstraints, start: Floats
    ) -> None:
        problem = evaluator.problem
        self._settings = evaluator.job.solver.ehoo
        self._constraints = constraints
        self._costs = problem.cost
        self._unit = max(float(problem.cost @ start), dearest(problem)) / 10
        self._offsets = np.append((1 + FLOOR) * constraints.allowed, 0.01 * self._unit)
        self._limits = limit_matrix(problem.limits, len(start))

    def outputs(self, readings: MetricTotals) -> Floats:
        """Return the outputs [plan, output] of simulated plans."""
        shortfalls = -self._constraints.slack(readings)
        service = self._constraints.service_cost(readings).values()
        amounts = self._offsets + np.column_stack([shortfalls, service])
        return np.log(np.maximum(amounts, FLOOR * self._offsets / 2))

    def __call__(self, plans: Floats, outputs: Floats) -> Floats:
        """Return F for each plan."""
        amounts = np.exp(outputs) - self._offsets
        matrix, low, high = self._limits
        totals = (matrix @ plans.T).T
        missed = np.hstack([np.maximum(amounts[:, :-1], 0), totals - np.clip(totals, low, high)])
        cost = (plans @ self._costs + amounts[:, -1]) / self._unit
        weight = self._settings.cost_weight
        return weight * cost + (1 - weight) * self._settings.penalty * (missed**2).sum(axis=1)
