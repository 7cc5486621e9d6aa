"""The whole plans tried so far, all measured on the same days, and which of them is best."""

from typing import Any

import numpy as np

from staffing.evaluation.constraints import margin
from staffing.methods.auto.sampler import Candidate, SurrogateSampler
from staffing.model.core.arrays import Floats, Integers
from staffing.scheduling.covering import attended, dearest
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample


class Archive:
    """The candidates of a search among small plans, by their head counts."""

    def __init__(self, sampler: SurrogateSampler, days: Sample) -> None:
        self.sampler = sampler
        self.problem = sampler.problem
        self.days = days
        self.candidates: dict[bytes, Candidate] = {}
        self._margin: Any = 0.0
        self._error: Any = 0.0  # of these days' slacks, as larger samples have shown it

    def add(self, plans: Any) -> list[Candidate]:
        """Measure those of the plans that are new, and return all as candidates."""
        plans = [attended(self.problem, np.round(heads).astype(np.int64)) for heads in plans]
        new = {key: heads for heads in plans if (key := heads.tobytes()) not in self.candidates}
        if new:
            measured = self.sampler.measure([*map(self.problem.staffing, new.values())], self.days)
            for n, heads in enumerate(new.values()):
                self._file(heads, measured[n])
        return [self.candidates[heads.tobytes()] for heads in plans]

    def best(self) -> Candidate:
        """Return the cheapest that meets the targets, or else the one that comes nearest."""
        good = [plan for plan in self.candidates.values() if not plan.point.overdrawn]
        if good:
            return min(
                good, key=lambda plan: (round(plan.cost, 7), -plan.point.slack.min(initial=1))
            )
        penalty = self.sampler.penalty(next(iter(self.candidates.values())).point.staffing)
        return min(self.candidates.values(), key=lambda plan: self._merit(plan, penalty))

    def calibrate(self, plan: Candidate, measured: MetricTotals, trust: float) -> None:
        """Learn from a plan's metrics on a large sample how the search's days err near it.

        `trust` is their weight against earlier such samples. The margin is then set so that a
        check of the same size will most likely agree.
        """
        constraints = self.sampler.constraints
        slack = constraints.slack(measured)
        self._error += trust * (slack - constraints.slack(plan.point.measured) - self._error)
        self._margin = margin(slack, constraints.errors(measured))
        for other in list(self.candidates.values()):
            self._file(other.heads, other.point.measured)

    def _merit(self, plan: Candidate, penalty: Floats) -> float:
        charges = 2 * dearest(self.problem) - penalty * plan.point.headroom
        return plan.cost + float(charges[plan.point.slack < 0].sum())

    def _file(self, heads: Integers, measured: MetricTotals) -> None:
        shift = self._error - self._margin
        self.candidates[heads.tobytes()] = self.sampler.candidate(heads, measured, shift)
