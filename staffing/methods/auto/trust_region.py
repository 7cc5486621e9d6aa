"""The coarse search: steps in fractions of agents, from a rough start."""

from dataclasses import dataclass

import numpy as np

from staffing.evaluation.constraints import margin
from staffing.methods.auto.sampler import SurrogateSampler
from staffing.methods.auto.subproblem import Proposal, propose
from staffing.methods.auto.surrogate.regression import Batch, swing
from staffing.model.core.arrays import Floats, Integers
from staffing.scheduling.covering import cover, fractional_cover
from staffing.scheduling.diagnosis import held_cells


@dataclass(frozen=True)
class TrustRegionTuning:
    """How the box of the coarse search moves, and how its probes are made."""

    wider: float = 1.3  # the factor on the radius of a cell that keeps its direction
    narrower: float = 0.55  # and on that of one that turns
    least_gain: float = 0.0004  # of the cost, in three steps; with less, all radii shrink
    shrinking: float = 0.88
    settled: float = 0.12  # the widest radius, in swings of the load, at which the search ends
    probe_size: float = 0.35  # in swings of the load
    probe_density: float = 0.7
    probe_share: float = 0.75  # of a step's calls; the rest measures the plan itself
    batches_kept: int = 6
    fading: float = 0.7  # the factor on a probe's weight at each later step


_TUNING = TrustRegionTuning()


class TrustRegionSearch:
    """Steps to the model's best plan within a box, and learns the model anew where it lands."""

    def __init__(self, sampler: SurrogateSampler, wanted: Floats, check_days: int) -> None:
        self.sampler = sampler
        self._check_days = check_days
        heads = fractional_cover(sampler.evaluator.problem, wanted)
        staffing = sampler.problem.coverage @ heads * sampler.problem.present
        no_rows = np.zeros(len(sampler.constraints))
        self.plan = Proposal(heads, staffing, np.inf, overdrawn=no_rows, prices=no_rows)
        self.batches: list[Batch] = []
        self.costs: list[float] = []
        self._radius = 0.5 + 0.6 * np.sqrt(staffing)
        self._direction = np.zeros(len(staffing))
        self._widest = 1.0  # radius, in swings of the load

    @property
    def is_settled(self) -> bool:
        """Whether the box has become too small for further steps to pay."""
        is_narrow = len(self.costs) > 8 and self._radius.max() <= 0.7
        return is_narrow or self._widest < _TUNING.settled

    def run(self, steps: int, share: float, stage: str) -> None:
        """Take so many steps at most, each on this share of the budget."""
        self.sampler.evaluator.stage(stage, steps, "steps")
        for number in range(1, steps + 1):
            if self.is_settled:
                return
            self._advance(share)
            self.sampler.evaluator.count(number)

    def held_up(self) -> Floats:
        """Return the agents who must stay: those of the rows that a limit keeps out of reach."""
        problem = self.sampler.problem
        least = np.zeros(len(self.plan.staffing))
        is_held = held_cells(problem, self.plan.heads)
        for row in np.flatnonzero(self.plan.overdrawn > 0.05):
            cells = problem.cells_of(problem.rows[row])
            if is_held[cells].any():
                least[cells] = np.floor(self.plan.staffing[cells] + 1e-6)
        return least

    def rounded_up(self, swings: float) -> Integers:
        """Return head counts that cover the plan, with some more agents for safety."""
        wanted = np.round(self.plan.staffing + swings * np.sqrt(self.plan.staffing))
        return cover(self.sampler.problem, wanted, quick=True)

    def _advance(self, share: float) -> None:
        sampler = self.sampler
        staffing = self.plan.staffing
        center = np.round(staffing).astype(np.int64)
        steps = sampler.steps(center, _TUNING.probe_size)
        fresh = sampler.probe(
            center, steps, _TUNING.probe_density, _TUNING.probe_share * share, 500
        )
        kept = self.batches[1 - _TUNING.batches_kept :]
        self.batches = [*(batch.faded(_TUNING.fading) for batch in kept), fresh]
        slopes = sampler.regression.fit(self.batches, center, steps, bends=False)

        days = sampler.budget.days("search", (1 - _TUNING.probe_share) * share, 5_000, blocks=8)
        measured = sampler.measure(center, days)[0]
        errors = sampler.constraints.errors(measured) * np.sqrt(days.count / self._check_days)
        point = sampler.point(
            center, measured, -margin(sampler.constraints.slack(measured), errors)
        )

        radius = np.minimum(self._radius, self._widest * (1 + swing(sampler.problem, center)))
        highest = np.maximum(np.minimum(staffing + radius, sampler.most + 1), staffing)
        step = sampler.step(point, slopes, staffing - radius, highest)
        (self.plan,) = sampler.evaluator.pool.map(propose, [(step, self.plan)])
        self.costs.append(self.plan.cost)
        self._adapt_radii(self.plan.staffing - staffing, radius)

    def _adapt_radii(self, change: Floats, radius: Floats) -> None:
        direction = np.sign(change) * (abs(change) > 0.2 * radius)
        turn = direction * self._direction
        self._direction = direction
        factor = np.select([turn > 0, turn < 0], [_TUNING.wider, _TUNING.narrower], 1)
        self._radius = np.maximum(radius * factor, 0.5)
        earlier = np.mean(self.costs[-6:-3] or [np.inf])
        if np.mean(self.costs[-3:]) > earlier * (1 - _TUNING.least_gain):
            self._widest *= _TUNING.shrinking
