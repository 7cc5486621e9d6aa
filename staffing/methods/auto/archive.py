"""The whole plans tried so far, all measured on the same days, and which of them is best."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from staffing.evaluation.constraints import margin
from staffing.methods.auto.sampler import Point, SurrogateSampler
from staffing.model.core.arrays import Floats, Integers
from staffing.scheduling.covering import attended, dearest
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample


@dataclass(frozen=True)
class Candidate:
    heads: Integers
    point: Point
    cost: float


class Archive:
    def __init__(self, sampler: SurrogateSampler, days: Sample) -> None:
        self.sampler, self.problem, self.days = sampler, sampler.problem, days
        self.candidates: dict[bytes, Candidate] = {}
        self.margin: Any = 0.0
        self._error: Any = 0.0  # of these days' slacks, as larger samples have shown it

    def add(self, plans: Any) -> list[Candidate]:
        plans = [attended(self.problem, np.round(heads).astype(np.int64)) for heads in plans]
        new = {key: own for own in plans if (key := own.tobytes()) not in self.candidates}
        if new:
            readings = self.sampler.measure([*map(self.problem.staffing, new.values())], self.days)
            for n, heads in enumerate(new.values()):
                self._file(heads, readings[n])
        return [self.candidates[heads.tobytes()] for heads in plans]

    def best(self) -> Candidate:
        """The cheapest that meets the targets, or else the one that comes nearest."""
        good = [one for one in self.candidates.values() if not one.point.overdrawn]
        if good:
            return min(good, key=lambda one: (round(one.cost, 7), -one.point.slack.min(initial=1)))
        penalty = self.sampler.penalty(next(iter(self.candidates.values())).point.staffing)
        return min(self.candidates.values(), key=lambda one: self.merit(one, penalty))

    def merit(self, one: Candidate, penalty: Floats) -> float:
        missed = one.point.slack < 0
        charges = 2 * dearest(self.problem) - penalty * one.point.headroom
        return one.cost + float(charges[missed].sum())

    def calibrate(self, one: Candidate, readings: MetricTotals, trust: float) -> None:
        """Learn from a plan's readings on a large sample how the search's days err near it.

        `trust` is their weight against earlier such readings. The margin is then set so that a
        check of the same size will most likely agree.
        """
        constraints = self.sampler.constraints
        slack, errors = constraints.slack(readings), constraints.errors(readings)
        self._error += trust * (slack - constraints.slack(one.point.readings) - self._error)
        self.margin = margin(slack, errors)
        for other in list(self.candidates.values()):
            self._file(other.heads, other.point.readings)

    def _file(self, heads: Integers, readings: MetricTotals) -> None:
        point = self.sampler.point(
            self.problem.staffing(heads), readings, self._error - self.margin
        )
        cost = float(self.problem.cost @ heads) + point.service_cost
        self.candidates[heads.tobytes()] = Candidate(heads, point, cost)
