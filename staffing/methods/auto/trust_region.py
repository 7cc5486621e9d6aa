"""The coarse search: steps in fractions of agents, from a rough start."""

import numpy as np

from staffing.evaluation.constraints import margin
from staffing.methods.auto.sampler import SurrogateSampler
from staffing.methods.auto.subproblem import Proposal, propose
from staffing.methods.auto.surrogate.regression import Batch, swing
from staffing.model.core.arrays import Floats
from staffing.scheduling.covering import fractional_cover

_WIDER, _NARROWER = 1.3, 0.55
_SHRINKING, _SETTLED, _GAIN = 0.88, 0.12, 0.0004
_BATCHES_KEPT, _FADING = 6, 0.7


class TrustRegionSearch:
    """A cell's own radius grows while it keeps its direction, and shrinks when it turns."""

    def __init__(self, sampler: SurrogateSampler, wanted: Floats, check_days: int) -> None:
        self.sampler, self._check_days = sampler, check_days
        heads, rows = (
            fractional_cover(sampler.evaluator.problem, wanted),
            np.zeros(len(sampler.constraints)),
        )
        staffing = sampler.problem.coverage @ heads * sampler.problem.present
        self.plan = Proposal(heads, staffing, np.inf, rows, rows)
        self.batches: list[Batch] = []
        self.costs: list[float] = []
        self._radius, self._direction = 0.5 + 0.6 * np.sqrt(staffing), np.zeros(len(staffing))
        self._widest = 1.0  # radius, in swings of the load

    @property
    def is_settled(self) -> bool:
        return self._widest < _SETTLED or (len(self.costs) > 8 and self._radius.max() <= 0.7)

    def advance(self, share: float) -> None:
        """One step, on this share of the budget."""
        sampler, staffing = self.sampler, self.plan.staffing
        center = np.round(staffing).astype(np.int64)
        steps = sampler.steps(center, 0.35)
        fresh = sampler.probe(center, steps, 0.7, 0.75 * share, 500)
        self.batches = [*(one.faded(_FADING) for one in self.batches[1 - _BATCHES_KEPT :]), fresh]
        slopes = sampler.regression.fit(self.batches, center, steps, bends=False)
        days = sampler.budget.days("search", 0.25 * share, 5_000, blocks=8)
        readings = sampler.measure(center, days)[0]
        errors = sampler.constraints.errors(readings) * np.sqrt(days.count / self._check_days)
        point = sampler.point(
            center, readings, -margin(sampler.constraints.slack(readings), errors)
        )

        radius = np.minimum(self._radius, self._widest * (1 + swing(sampler.problem, center)))
        highest = np.maximum(np.minimum(staffing + radius, sampler.most + 1), staffing)
        step = sampler.step(point, slopes, staffing - radius, highest)
        (self.plan,) = sampler.evaluator.pool.map(propose, [(step, self.plan)])

        change = self.plan.staffing - staffing
        direction = np.sign(change) * (abs(change) > 0.2 * radius)
        turn, self._direction = direction * self._direction, direction
        self._radius = np.maximum(
            radius * np.select([turn > 0, turn < 0], [_WIDER, _NARROWER], 1), 0.5
        )
        self.costs.append(self.plan.cost)
        if np.mean(self.costs[-3:]) > np.mean(self.costs[-6:-3] or [np.inf]) * (1 - _GAIN):
            self._widest *= _SHRINKING
