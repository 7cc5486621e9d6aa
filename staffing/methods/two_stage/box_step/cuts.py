"""Subgradient cuts for all targets at once, from finite differences of their means on few days."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse, special

from staffing.evaluation.constraints import ServiceConstraints
from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.shared.differences import FiniteDifferences
from staffing.methods.shared.shortfalls import shortfall_metrics
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.planning.problem import Problem
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample


@dataclass(frozen=True)
class _Tuning:
    """How cuts are measured, and how long they are kept."""

    step_a_root: float = 0.125  # agents in a step, for each square root of a period's agents
    slope_calls: float = 2.5e5  # for each staffing of a finite difference
    slope_days: int = 40  # but at least so many days
    slope_tries: float = 2.0  # and for all of them at most so many times the scenario's days
    least_weight: float = 0.02  # of the largest in a cut; a smaller one is noise
    least_depth: float = 0.01  # in agents, of a cut for a missed target
    lifetime: int = 3  # steps for which a missed target's cut is kept


_TUNING = _Tuning()


@stored_as("SparseCuts")
@dataclass(frozen=True)
class Cuts:
    """The inequalities `weights @ staffing >= level + depth`. The largest weight of each is 1."""

    weights: sparse.csr_array  # [cut, cell]
    level: Floats  # the left side, at the staffing that the cut was made for
    depth: Floats  # the agents that this staffing lacks; negative where it has some to spare
    rows: Integers  # of the targets
    age: Integers  # in steps

    @property
    def least(self) -> Floats:
        """The right sides."""
        return self.level + self.depth

    def after(self, older: "Cuts | None", staffing: Integers, is_met: Any) -> "Cuts":
        """Return these cuts, made at a staffing, and the older ones that are still of use.

        An older cut goes if it is too old, or if it removes a staffing that meets its target.
        """
        if older is None:
            return self
        is_wrong = is_met[older.rows] & (older.weights @ staffing < older.least)
        kept = np.flatnonzero((older.depth > 0) & (older.age + 1 < _TUNING.lifetime) & ~is_wrong)
        return Cuts(
            sparse.vstack([self.weights, older.weights[kept]], format="csr"),
            np.append(self.level, older.level[kept]),
            np.append(self.depth, older.depth[kept]),
            np.append(self.rows, older.rows[kept]),
            np.append(self.age, older.age[kept] + 1),
        )


class CutMaker:
    """Makes a problem's cuts.

    A share of good days moves in jumps, so its slopes would take very many days. The cut of such a
    target is therefore made on the metric's mean, with the gap turned into the mean's units.
    """

    def __init__(self, problem: Problem) -> None:
        job = problem.job
        self._problem = problem
        self._settings = job.solver.two_stage
        self._chances = np.flatnonzero(ServiceConstraints(job).is_chance)
        targets = [target.to_dict() | {"probability": None} for target in job.targets]
        on_means = Problem(job.changed({"targets": targets})) if len(self._chances) else problem
        self._means = ServiceConstraints(on_means.job)
        self._differences = FiniteDifferences(on_means)
        self.extra_metrics = shortfall_metrics if len(self._chances) else None
        self.periods = np.array([len(row.periods) for row in problem.rows])
        cells = [problem.cells_of(row) for row in problem.rows]
        places = np.repeat(np.arange(len(cells)), list(map(len, cells))), np.concatenate(cells)
        shape = len(cells), len(problem.wage)
        self._serving = sparse.csr_array((problem.is_open[places[1]] * 1.0, places), shape)

    @property
    def staffings(self) -> int:
        """How many staffings one set of slopes simulates."""
        return len(self._differences.steps) + 1

    def slope_days(self, days: int, calls_a_day: float) -> int:
        """Return on how many of a scenario's days its slopes are measured."""
        wanted = max(_TUNING.slope_calls / calls_a_day, _TUNING.slope_days)
        most = max(_TUNING.slope_tries * days / self.staffings, 2)
        return int(min(wanted, most, days))

    def step(self, staffing: Any, factor: float = 1.0) -> Integers:
        """Return, by cell, some agents that make a difference: more in a busier period."""
        agents = np.reshape(staffing, self._problem.shape).sum(axis=0)
        steps = np.maximum(np.round(factor * _TUNING.step_a_root * np.sqrt(agents)), 1)
        return np.tile(steps, self._problem.shape[0]).astype(np.int64)

    def slopes(
        self, context: WorkerContext, staffing: Integers, days: Sample
    ) -> tuple[sparse.csr_array, MetricTotals]:
        """Return the slopes [row, cell] of the targets' means, and the staffing's own totals."""
        step = self._settings.difference_step * self.step(staffing)
        staffings = np.vstack([staffing, staffing + step * self._differences.steps])
        extra_metrics = self._differences.extra_metrics or self.extra_metrics
        totals = context.measure(staffings, days, extra_metrics)
        means = self._of_means(totals)
        rises = self._differences.slopes(means[:1], means[1:])[: len(self._means)]
        return sparse.csr_array(rises @ sparse.diags_array(1 / step)), totals[0]

    def cuts(
        self, staffing: Integers, slopes: sparse.csr_array, totals: MetricTotals, slack: Floats
    ) -> Cuts:
        """Return a cut for each target, from its slopes and from its slack at this staffing."""
        means = self._of_means(totals)
        is_missed = slack < 0
        weights = sparse.csr_array(slopes.maximum(0))
        steepest = weights.max(axis=1).toarray().ravel()
        # An overloaded queue shows no gain from a few agents, yet they are the only way out.
        is_flat = (steepest <= 0) | (self._means.is_swamped(means) & is_missed)
        scale = np.where(is_flat, 0, 1 / np.maximum(steepest, 1e-300))
        weights = sparse.csr_array(
            sparse.diags_array(scale) @ weights
            + sparse.diags_array(1.0 * (is_flat & is_missed)) @ self._serving
        )
        weights.data[weights.data < _TUNING.least_weight] = 0
        weights.eliminate_zeros()

        depth = -self._gaps(means, slack) * scale
        # Below the bend a tangent asks for far too much, so the cut only climbs (step 2.1).
        steps = self._serving @ sparse.diags_array(1.0 * self.step(staffing))
        climb = self._settings.climb_step * self.periods * steps.max(axis=1).toarray().ravel()
        is_convex = self._means.slack(means) < self._means.bend(self._settings.concave_from)
        depth = np.where(is_flat, climb, np.where(is_convex, np.minimum(depth, climb), depth))
        depth = np.where(is_missed, np.maximum(depth, _TUNING.least_depth), np.minimum(depth, 0))
        rows = np.flatnonzero(np.diff(weights.indptr))
        return Cuts(weights[rows], (weights @ staffing)[rows], depth[rows], rows, 0 * rows)

    def _gaps(self, means: MetricTotals, slack: Floats) -> Floats:
        """The slacks in the units of the means, taking a day's value as normal."""
        rows = self._chances
        spread = self._means.errors(means)[rows] * np.sqrt(means.blocks)
        edge = 0.5 / means.blocks
        needed = np.array([self._problem.rows[row].target.needed for row in rows])
        share = needed + slack[rows]
        now, then = (special.ndtri(np.clip(one, edge, 1 - edge)) for one in (share, needed))
        by_moments = self._means.slack(means)[rows] - then * spread
        gaps = slack.copy()
        gaps[rows] = np.where(
            (edge < share) & (share < 1 - edge), (now - then) * spread, by_moments
        )
        return gaps

    def _of_means(self, totals: MetricTotals) -> MetricTotals:
        """The totals with each share of days replaced by its mean, which is measured last."""
        if not (count := len(self._chances)):
            return totals
        sums = totals.sums[..., :-count, :].copy()
        sums[..., self._chances, :] = totals.sums[..., -count:, :]
        return replace(totals, sums=sums)


@lru_cache(maxsize=1)
def cut_maker(problem: Problem) -> CutMaker:
    """Return the problem's `CutMaker`, which is built once."""
    return CutMaker(problem)
