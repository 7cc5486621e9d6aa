"""The search for a small plan, such as a day's: a few dozen people, or one period.

Such a plan has few target rows, so many proposals meet them all, and the search can keep the
cheapest of those.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.archive import Archive
from staffing.methods.auto.budget import SimulationBudget, Spent
from staffing.methods.auto.headcount_space import is_small_desk
from staffing.methods.auto.local_search import LocalSearch
from staffing.methods.auto.sampler import Candidate, SurrogateSampler
from staffing.methods.auto.trust_region import TrustRegionSearch
from staffing.model.core.arrays import Integers
from staffing.scheduling.erlang_plan import erlang_plan
from staffing.scheduling.initial import starts
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample


@dataclass(frozen=True)
class SmallPlanTuning:
    """The shares of the budget, and how long each stage goes on."""

    coarse_search: float = 0.42  # of all simulated calls
    coarse_step: float = 0.005
    probe: float = 0.004  # in each round of the fine search
    plan: float = 0.005  # for each whole plan
    desk_plan: float = 0.0125  # a desk's misses come from a few very busy days
    final_check: float = 0.08  # for each check; larger gives smaller safety margins
    samples_left: float = 3.6  # a repair, a check, perhaps a second check, and the Erlang plan
    scouting_steps: int = 12  # from each start
    rounds: int = 36  # of the fine search
    patience: int = 12  # rounds without a gain
    least_gain: float = 0.0002  # of the cost
    most_days: int = 400_000
    finest_error: float = 0.0003  # of a share; more days than that takes would change no decision
    safety_swings: tuple[float, ...] = (0.05, 0.15, 0.4, 0.8)  # for rounding a coarse plan up
    like_periods: int = 0


_TUNING = SmallPlanTuning()


class SmallPlanSearch:
    """A coarse search in fractions of agents, and then a fine one among whole plans."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.budget = SimulationBudget(evaluator, is_large=False)
        self.sampler = SurrogateSampler(evaluator, self.budget, _TUNING.like_periods)
        evaluator.stage("The Erlang plan")
        self.erlang = erlang_plan(evaluator.problem)
        share = _TUNING.desk_plan if is_small_desk(evaluator.problem) else _TUNING.plan
        self.archive = Archive(self.sampler, self.budget.days("search", share, 20_000))
        (self._chosen,) = self.archive.add([self.erlang])
        self.coarse: TrustRegionSearch | None = None
        self.fine: LocalSearch | None = None
        self.check_days = self.budget.days("repair", _TUNING.final_check, _TUNING.most_days)
        self._sure = _TUNING.most_days  # so many days leave no doubt
        self.budget.share = 1 - 4 * _TUNING.final_check

    @property
    def plans_tried(self) -> int:
        """How many whole plans were simulated."""
        return len(self.archive.candidates)

    def explore(self) -> None:
        """Search for the cheapest plan. Raises `Spent` if the budget ends first."""
        self._search_finely(self._search_coarsely())

    def repair(self) -> None:
        """Measure the best plan on a large fresh sample, to learn what margin it needs."""
        self._salvage()
        # What the search has left of a set budget buys larger samples, and so smaller margins.
        share = max(_TUNING.final_check, self.budget.left / _TUNING.samples_left)
        self.check_days = self._enough(self.budget.days("repair", share, _TUNING.most_days))
        self.budget.share = 1 - 1.5 * share
        self._chosen = self.archive.best()
        with suppress(Spent):
            self._calibrate(self._chosen)

    def plan_to_check(self) -> tuple[Integers, bool]:
        """Return the best plan, mended if need be, and whether it is expected to pass."""
        with suppress(Spent):
            if self.fine:
                self.fine.mend(self._chosen, _TUNING.probe)
        self._salvage()
        self._chosen = self.archive.best()
        self._tell()
        return self._chosen.heads, not self._chosen.point.overdrawn

    def learn_from_check(self, measured: MetricTotals, days: Sample) -> None:
        """Take a check that the plan has failed as one more sample to repair on."""
        self.archive.calibrate(self._chosen, measured, trust=1.0)

    def best_so_far(self) -> Integers:
        """Return the best plan without further search."""
        self._salvage()
        return self.archive.best().heads

    def _search_coarsely(self) -> TrustRegionSearch:
        """Try each start for a while, and go on from the better."""
        spread, thrifty = starts(self.evaluator.problem)
        # A step takes at least a day for each run, which a small budget has few times over.
        least = (self.sampler.runs + 9) * self.evaluator.calls_a_day
        affordable = _TUNING.coarse_search * self.budget.calls / least
        steps = max(2, int(min(affordable, _TUNING.coarse_search / _TUNING.coarse_step)))
        better = TrustRegionSearch(self.sampler, thrifty, self.check_days.count)
        if steps >= 3 * _TUNING.scouting_steps and not np.allclose(spread, thrifty, atol=1):
            scouts = [TrustRegionSearch(self.sampler, spread, self.check_days.count), better]
            for number, scout in enumerate(scouts, start=1):
                self.coarse = scout
                stage = f"Coarse search from start {number}"
                scout.run(_TUNING.scouting_steps, _TUNING.coarse_step, stage)
            better = min(scouts, key=lambda scout: np.mean(scout.costs[-3:]))
            steps -= 2 * _TUNING.scouting_steps
        self.coarse = better
        better.run(steps, _TUNING.coarse_step, "Coarse search")
        return better

    def _search_finely(self, coarse: TrustRegionSearch) -> None:
        archive = self.archive
        self.evaluator.stage("Fine search", _TUNING.rounds, "rounds")
        fine = LocalSearch(archive, coarse.batches, coarse.held_up())
        self._calibrate(fine.land(coarse.plan.staffing, coarse.plan.heads))
        self.fine = fine
        idle = 0
        for number in range(1, _TUNING.rounds + 1):
            before = archive.best().cost
            known = self.plans_tried
            fine.advance(_TUNING.probe)
            if abs(archive.best().cost - before) > _TUNING.least_gain * before:
                idle = 0
            else:
                idle += 1 if self.plans_tried > known else 4
            self._tell()
            self.evaluator.count(number)
            if idle >= _TUNING.patience and fine.has_landed:
                break
        while fine.try_neighbours():
            self._tell()

    def _calibrate(self, plan: Candidate) -> None:
        if is_first := self.fine is None:  # a small center needs no more days than make it sure
            error = self.sampler.constraints.errors(plan.point.measured).max(initial=0)
            if not self.evaluator.job.prices_service:
                times = max(1, (error / _TUNING.finest_error) ** 2)
                self._sure = int(self.archive.days.count * times)
            self.check_days = self._enough(self.check_days)
        days = replace(self.check_days, sample="repair 1" if is_first else "repair 2")
        measured = self.sampler.measure(plan.point.staffing, days)[0]
        self.archive.calibrate(plan, measured, trust=1.0 if is_first else 0.6)

    def _enough(self, days: Sample) -> Sample:
        return days.parts(self._sure)[0]

    def _salvage(self) -> None:
        """If the search has no good plan of its own, round its last coarse one up."""
        if self.coarse and self.coarse.costs and not (self.fine and self.fine.has_landed):
            with self.budget.lifted():
                self.archive.add(map(self.coarse.rounded_up, _TUNING.safety_swings))

    def _tell(self) -> None:
        best = self.archive.best()
        self.evaluator.tell(best=None if best.point.overdrawn else best.cost)
