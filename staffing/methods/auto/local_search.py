"""The fine search, in whole agents: walk among plans cheaper than the best until one holds."""

from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from staffing.methods.auto.anneal import Walk, anneal, fingerprints
from staffing.methods.auto.archive import Archive, Candidate
from staffing.methods.auto.sampler import Point
from staffing.methods.auto.surrogate.regression import Batch
from staffing.model.core.arrays import Floats, Integers
from staffing.scheduling.covering import cover, dearest, rounded_in_sum
from staffing.scheduling.diagnosis import held_cells
from staffing.scheduling.neighbours import moves

_PROPOSALS = 2  # in a round; fixed, so that the result is the same on any pool
_BATCHES_KEPT, _FADING, _WEIGHT_OF_PLANS, _PLANS_KEPT = 12, 0.93, 3.0, 40
_CAUTION = (0.05, 0.01)
_FEW_CHOICES, _FINALISTS = 16, 6
_MENDING_ROUNDS, _NEAR = 12, 0.003


class LocalSearch:
    def __init__(self, archive: Archive, batches: list[Batch], least: Floats) -> None:
        self.archive, self.sampler, self.problem = archive, archive.sampler, archive.problem
        self.batches, self.least = batches, least
        self.center = archive.best()
        self._stale = 0  # rounds in which the center did not move

    @property
    def has_landed(self) -> bool:
        """Whether the best plan is as near the center as a plan can be that meets its targets."""
        best = self.archive.best()
        if best.point.overdrawn:
            return not self._missed_freely(best)
        return best.cost <= self.center.cost * (1 + _NEAR) + 2 * dearest(self.problem)

    def land(self, staffing: Floats, heads: Floats) -> Candidate:
        """From a plan in fractions to a whole one near it."""
        center = np.round(staffing).astype(np.int64)
        point = self.sampler.point(center, self.sampler.measure(center, self.archive.days)[0])
        whole = rounded_in_sum(heads)
        plans = self._proposals(point, whole, np.inf, 0) or [
            cover(self.problem, center, quick=True)
        ]
        self.center = self._nearest(self.archive.add(plans))
        return self.center

    def advance(self, share: float, aim: float | None = None) -> None:
        """One round, on this share of the budget. `aim` is headroom to keep in hand."""
        archive, sampler, best = self.archive, self.sampler, self.archive.best()
        (center,) = archive.add([self.center.heads])  # as now calibrated
        staffing, density = center.point.staffing, min(0.6, 3 / self.problem.shape[0])
        fresh = sampler.probe(
            staffing, sampler.steps(staffing, 0.2), density, share, archive.days.count // 4
        )
        self.batches = [*(one.faded(_FADING) for one in self.batches[1 - _BATCHES_KEPT :]), fresh]

        has_ceiling = not best.point.overdrawn and not self.problem.job.prices_service
        ceiling = best.cost - 1e-5 * dearest(self.problem) if has_ceiling else np.inf
        if aim is None:
            aim = sampler.random.random() * min(-center.point.headroom.min(initial=0), 0.02)
        tried = archive.add(self._proposals(center.point, center.heads, ceiling, aim))
        if archive.best() is not best:
            self.center, self._stale = archive.best(), 0
        elif tried:
            nearest = self._nearest(tried)
            goes_on = center.cost > ceiling or self._nearest([center, nearest]) is not center
            self._stale = 0 if goes_on else self._stale + 1
            self.center = nearest if goes_on or self._stale % 3 == 0 else center
        if not self.has_landed:
            sampler.insist(self._missed_freely(self.center))

    def mend(self, plan: Candidate, share: float) -> None:
        """If fresh days have found a plan wanting, look for a good one close to it."""
        (self.center,) = self.archive.add([plan.heads])
        if self._missed_freely(self.center):
            for number in range(_MENDING_ROUNDS):
                self.advance(share, aim=0.002 * 1.6**number)
                if number >= 2 and self.has_landed:
                    return

    def try_neighbours(self) -> bool:
        """Where there are few choices, simulate the best plan's neighbours with no model at all."""
        archive, problem, size = self.archive, self.problem, len(self.problem.cost)
        if size > _FEW_CHOICES:
            return False
        best = archive.best()
        near: Any = best.heads + moves(
            size, list(permutations(range(size), 2)), 3 if size <= 4 else 1
        )
        if not best.point.overdrawn and not problem.job.prices_service:
            near = near[near @ problem.cost < best.cost - 1e-9]
        near = [
            own for own in near if problem.allows(own) and own.tobytes() not in archive.candidates
        ]
        near = [own for own in near if np.all(problem.staffing(own) >= self.least)]
        if len(near) > _FINALISTS:
            days = archive.days.parts(max(archive.days.count // 16, 4))[0]
            readings = self.sampler.measure(
                [problem.staffing(own) for own in (best.heads, *near)], days
            )
            slacks = self.sampler.constraints.slack(readings)
            costs = (
                self.sampler.constraints.service_cost(readings).values()[1:]
                + np.array(near) @ problem.cost
            )
            missing = np.maximum(slacks[0] - slacks[1:] - best.point.slack, 0).sum(axis=1)
            near = [near[n] for n in np.lexsort((costs, missing))[:_FINALISTS]]
        archive.add(near)
        return archive.best() is not best

    def _missed_freely(self, one: Candidate) -> list[int]:
        """The rows that a plan misses though no limit holds it back."""
        missed, problem = np.flatnonzero(one.point.slack < 0).tolist(), self.problem
        is_held = held_cells(problem, one.heads)
        return [n for n in missed if not is_held[problem.cells_of(problem.rows[n])].any()]

    def _nearest(self, candidates: list[Candidate]) -> Candidate:
        penalty = self.sampler.penalty(candidates[0].point.staffing)
        return min(
            candidates, key=lambda one: one.cost + penalty @ np.maximum(-one.point.headroom, 0)
        )

    def _proposals(
        self, point: Point, heads: Integers, ceiling: float, aim: float
    ) -> list[Integers]:
        walks = [self._walk(point, heads, n, ceiling, aim) for n in range(_PROPOSALS)]
        return [own for own in self.sampler.evaluator.pool.map(anneal, walks) if own is not None]

    def _walk(self, point: Point, heads: Integers, number: int, ceiling: float, aim: float) -> Walk:
        """A round's first walk is cautious. Others have a wider box, and resampled runs."""
        sampler, center, random = self.sampler, point.staffing, self.sampler.random
        plans = list(self.archive.candidates.values())
        runs = [point, *(one.point for one in plans[-_PLANS_KEPT:])]
        staffings, logs = (
            np.array([run.staffing for run in runs]),
            np.log([run.shortfalls for run in runs]),
        )
        batches = [*self.batches, Batch(staffings, logs, _WEIGHT_OF_PLANS)]
        if number:
            batches = [one.faded(random.gamma(4, 1 / 4, len(one.logs))) for one in batches]
        steps = sampler.steps(center, 0.2)
        slopes = sampler.regression.fit(batches, center, steps, bends=True)
        radius = steps * (1 + number)
        highest = np.minimum(center + radius, sampler.most + 1)
        step = sampler.step(point, slopes, np.maximum(center - radius, self.least), highest)
        return Walk(
            replace(step, headroom=step.headroom - aim / (1 + 3 * number)),
            heads,
            fingerprints([one.heads for one in plans]),
            ceiling,
            caution=_CAUTION[number] * 10 ** -random.random(),
            effort=sampler.budget.generosity,
            seed=int(random.integers(2**30)),
        )
