"""The fine search for a small plan: walk among plans cheaper than the best until one holds."""

from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

from staffing.methods.auto.anneal import Walk, anneal, fingerprints
from staffing.methods.auto.archive import Archive
from staffing.methods.auto.sampler import Candidate, Point
from staffing.methods.auto.surrogate.regression import Batch
from staffing.model.core.arrays import Floats, Integers
from staffing.scheduling.covering import cover, dearest, rounded_in_sum
from staffing.scheduling.neighbours import moves


@dataclass(frozen=True)
class LocalSearchTuning:
    """What a round of the fine search learns from, and how far its proposals go."""

    # One walk for each, however many workers there are. It is the price of an agent's distance
    # from the center, in wages, at most.
    cautions: tuple[float, ...] = (0.05, 0.01)
    probe_size: float = 0.2  # in swings of the load
    batches_kept: int = 12
    fading: float = 0.93  # the factor on a probe's weight at each later round
    plans_kept: int = 40  # the last whole plans, which the regression learns from too
    weight_of_plans: float = 3.0
    first_heat: float = 0.1  # in wages of a person, for a plan of 20 people or fewer
    cooling: float = 0.05  # the last temperature over the first
    moves_a_choice: int = 1_500
    fewest_moves: int = 3_000
    most_moves: int = 300_000
    few_choices: int = 16  # up to here, the best plan's neighbours are simulated
    finalists: int = 6  # of those neighbours, on all the search's days
    mending_rounds: int = 12
    near: float = 0.003  # of the cost


_TUNING = LocalSearchTuning()


class LocalSearch:
    """Anneals on the model around a center, simulates what it finds, and moves the center."""

    def __init__(self, archive: Archive, batches: list[Batch], least: Floats) -> None:
        self.archive = archive
        self.sampler = archive.sampler
        self.problem = archive.problem
        self.batches = batches
        self.least = least  # agents by cell
        self.center = archive.best()
        self._stale = 0  # rounds in which the center did not move

    @property
    def has_landed(self) -> bool:
        """Whether the best plan is as near the center as a plan can be that meets its targets."""
        best = self.archive.best()
        if best.point.overdrawn:
            return not self.sampler.missed_freely(best)
        return best.cost <= self.center.cost * (1 + _TUNING.near) + 2 * dearest(self.problem)

    def land(self, staffing: Floats, heads: Floats) -> Candidate:
        """Go from a plan in fractions to a whole one near it."""
        center = np.round(staffing).astype(np.int64)
        point = self.sampler.point(center, self.sampler.measure(center, self.archive.days)[0])
        plans = self._proposals(point, rounded_in_sum(heads), np.inf, 0)
        plans = plans or [cover(self.problem, center, quick=True)]
        self.center = self._nearest(self.archive.add(plans))
        return self.center

    def advance(self, share: float, aim: float | None = None) -> None:
        """Make one round, on this share of the budget. `aim` is headroom to keep in hand."""
        archive = self.archive
        best = archive.best()
        (center,) = archive.add([self.center.heads])  # as now calibrated
        self._probe(center.point.staffing, share)

        has_ceiling = not best.point.overdrawn and not self.problem.job.prices_service
        ceiling = best.cost - 1e-5 * dearest(self.problem) if has_ceiling else np.inf
        if aim is None:
            aim = self.sampler.random.random() * min(-center.point.headroom.min(initial=0), 0.02)
        tried = archive.add(self._proposals(center.point, center.heads, ceiling, aim))
        if archive.best() is not best:
            self.center = archive.best()
            self._stale = 0
        elif tried:
            nearest = self._nearest(tried)
            goes_on = center.cost > ceiling or self._nearest([center, nearest]) is not center
            self._stale = 0 if goes_on else self._stale + 1
            self.center = nearest if goes_on or self._stale % 3 == 0 else center
        if not self.has_landed:
            self.sampler.insist(self.sampler.missed_freely(self.center))

    def mend(self, plan: Candidate, share: float) -> None:
        """If fresh days have found a plan wanting, look for a good one close to it."""
        (self.center,) = self.archive.add([plan.heads])
        if self.sampler.missed_freely(self.center):
            for number in range(_TUNING.mending_rounds):
                self.advance(share, aim=0.002 * 1.6**number)
                if number >= 2 and self.has_landed:
                    return

    def try_neighbours(self) -> bool:
        """Where there are few choices, simulate the best plan's neighbours with no model at all.

        Returns whether one of them is better.
        """
        problem = self.problem
        size = len(problem.cost)
        if size > _TUNING.few_choices:
            return False
        best = self.archive.best()
        reach = 3 if size <= 4 else 1
        near: Any = best.heads + moves(size, list(permutations(range(size), 2)), reach)
        if not best.point.overdrawn and not problem.job.prices_service:
            near = near[near @ problem.cost < best.cost - 1e-9]
        near = [
            heads
            for heads in near
            if problem.allows(heads)
            and heads.tobytes() not in self.archive.candidates
            and np.all(problem.staffing(heads) >= self.least)
        ]
        self.archive.add(self._screened(near, best) if len(near) > _TUNING.finalists else near)
        return self.archive.best() is not best

    def _screened(self, plans: list[Integers], best: Candidate) -> list[Integers]:
        """The likeliest of the plans, by a few of the search's days."""
        constraints = self.sampler.constraints
        days = self.archive.days.parts(max(self.archive.days.count // 16, 4))[0]
        measured = self.sampler.measure([*map(self.problem.staffing, [best.heads, *plans])], days)
        slacks = constraints.slack(measured)
        costs = (
            constraints.service_cost(measured).values()[1:] + np.array(plans) @ self.problem.cost
        )
        missing = np.maximum(slacks[0] - slacks[1:] - best.point.slack, 0).sum(axis=1)
        return [plans[n] for n in np.lexsort((costs, missing))[: _TUNING.finalists]]

    def _probe(self, staffing: Integers, share: float) -> None:
        steps = self.sampler.steps(staffing, _TUNING.probe_size)
        density = min(0.6, 3 / self.problem.shape[0])
        fresh = self.sampler.probe(staffing, steps, density, share, self.archive.days.count // 4)
        kept = self.batches[1 - _TUNING.batches_kept :]
        self.batches = [*(batch.faded(_TUNING.fading) for batch in kept), fresh]

    def _nearest(self, candidates: list[Candidate]) -> Candidate:
        penalty = self.sampler.penalty(candidates[0].point.staffing)
        return min(
            candidates, key=lambda plan: plan.cost + penalty @ np.maximum(-plan.point.headroom, 0)
        )

    def _proposals(
        self, point: Point, heads: Integers, ceiling: float, aim: float
    ) -> list[Integers]:
        walks = [self._walk(point, heads, n, ceiling, aim) for n in range(len(_TUNING.cautions))]
        answers = self.sampler.evaluator.pool.map(anneal, walks)
        return [found for found, *_ in answers if found is not None]

    def _walk(self, point: Point, heads: Integers, number: int, ceiling: float, aim: float) -> Walk:
        """A round's first walk is cautious. Others have a wider box, and resampled runs."""
        sampler = self.sampler
        center = point.staffing
        plans = list(self.archive.candidates.values())
        runs = [point, *(plan.point for plan in plans[-_TUNING.plans_kept :])]
        staffings = np.array([run.staffing for run in runs])
        logs = np.log([run.shortfalls for run in runs])
        batches = [*self.batches, Batch(staffings, logs, _TUNING.weight_of_plans)]
        if number:
            batches = [one.faded(sampler.random.gamma(4, 1 / 4, len(one.logs))) for one in batches]
        steps = sampler.steps(center, _TUNING.probe_size)
        slopes = sampler.regression.fit(batches, center, steps, bends=True)
        radius = steps * (1 + number)
        highest = np.minimum(center + radius, sampler.most + 1)
        step = sampler.step(point, slopes, np.maximum(center - radius, self.least), highest)
        heat = _TUNING.first_heat / np.sqrt(max(1, heads.sum() / 20))
        usual_moves = min(_TUNING.moves_a_choice * len(heads), _TUNING.most_moves)
        return Walk(
            step=replace(step, headroom=step.headroom - aim / (1 + 3 * number)),
            heads=heads,
            known=fingerprints([plan.heads for plan in plans]),
            ceiling=ceiling,
            caution=_TUNING.cautions[number] * 10 ** -sampler.random.random(),
            moves=max(int(sampler.budget.generosity * usual_moves), _TUNING.fewest_moves),
            heat=(heat, heat * _TUNING.cooling),
            seed=int(sampler.random.integers(2**30)),
        )
