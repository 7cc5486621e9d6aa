"""The search for a large plan, such as a week's.

Such a plan has hundreds of target rows, so no proposal meets them all at the first try. The search
therefore always goes on from its last proposal. It improves the plan in a few bold rounds, and then
mends it in cautious ones, which change little but the rows that simulation has found wanting.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from staffing.evaluation.constraints import margin
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.anneal import Walk, anneal
from staffing.methods.auto.budget import SimulationBudget, Spent
from staffing.methods.auto.headcount_space import has_spans
from staffing.methods.auto.sampler import Candidate, SurrogateSampler
from staffing.methods.auto.surrogate.regression import Batch
from staffing.methods.auto.trust_region import TrustRegionSearch
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.units import WEEK
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import attended, nearest_plan, rounded_in_sum
from staffing.scheduling.erlang_plan import erlang_plan
from staffing.scheduling.initial import rough_staffing
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample


@dataclass(frozen=True)
class Round:
    """How boldly the annealer works in one round."""

    moves_a_person: int
    heat: tuple[float, float]  # the first and the last temperature, in wages of a person
    caution: float  # the price of each agent's distance from the last plan, in wages
    most_walks: int = 4  # that share the moves in a large center, side by side


@dataclass(frozen=True)
class LargePlanTuning:
    """The shares of the budget, and the rounds of the search."""

    coarse_step: float = 0.012  # of all simulated calls
    coarse_steps: int = 5
    probe: float = 0.022  # in each bold round
    plan: float = 0.02  # for each whole plan before the repair
    final_check: float = 0.17  # for each large sample; larger gives smaller safety margins
    samples_left: float = 3.3  # two repairs, a check, and the Erlang plan
    bold_rounds: int = 4
    bold_rounds_with_spans: int = 7  # whose model holds only near a plan
    early_mends: int = 3  # so that a search that is stopped early has a good plan
    late_mends: int = 4
    landing: Round = Round(800, (0.02, 0.001), 0.01)
    bold: Round = Round(900, (0.02, 0.001), 0.015)  # its plan only shows where to probe next
    last_bold: Round = Round(1_800, (0.02, 0.001), 0.015)
    trimming: Round = Round(1_000, (0.005, 0.0005), 0.05, most_walks=2)
    mending: Round = Round(250, (0.003, 0.0005), 0.2)
    fewest_moves: int = 100_000
    fewest_in_a_walk: int = 60_000  # moves, where several share a round's
    few_agents: float = 8.0  # in the mean cell; with so few, one long walk beats several short ones
    most_people_a_day: int = 400  # more people share the same shifts, and need no more moves
    like_periods: int = 24
    probe_size: float = 0.2  # in swings of the load
    batches_kept: int = 8
    fading: float = 0.85  # the factor on a probe's weight at each later round
    likely: float = 0.65  # the chance, at least, that a check finds every target met
    nearly: float = 3.0  # rows a week expected to miss; with fewer, the last mend is not measured
    most_days: int = 20_000


_TUNING = LargePlanTuning()


class LargePlanSearch:
    """A short coarse search in fractions of agents, and then a chain of whole plans."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.problem = evaluator.problem
        self._erlang = evaluator.pool.ahead(partial(erlang_plan, self.problem))
        self.budget = SimulationBudget(evaluator, is_large=True)
        like_periods = min(_TUNING.like_periods, self.problem.shape[1] // 8)
        self.sampler = SurrogateSampler(evaluator, self.budget, like_periods)
        self.check_days = self.budget.days("repair", _TUNING.final_check, _TUNING.most_days)
        start = rough_staffing(self.problem)
        self.coarse = TrustRegionSearch(self.sampler, start, self.check_days.count)
        self.plans_tried = 0
        self.budget.share = 1 - _TUNING.samples_left * _TUNING.final_check
        self._days = self.budget.days("search", _TUNING.plan, 2_000, blocks=8)
        self._plan: Candidate | None = None  # the last one, as measured on `_days`
        self._good: Candidate | None = None  # the last one that seemed to meet its targets
        self._batches: list[Batch] = []
        self._prices: Floats | None = None  # of the rows, from the last walk
        self._measured: tuple[tuple[bytes, Sample], MetricTotals] | None = None  # the last

    @cached_property
    def erlang(self) -> Integers:
        """The Erlang plan. Its shifts take seconds to find, so that is done beside the search."""
        self.evaluator.stage("The Erlang plan")
        return self._erlang()

    def explore(self) -> None:
        """Search for the cheapest plan. Raises `Spent` if the budget ends first."""
        # A step takes at least a day for each run, which a small budget has few times over.
        least = (self.sampler.runs + 9) * self.evaluator.calls_a_day
        affordable = int(0.5 * self.budget.share * self.budget.calls / least)
        steps = int(np.clip(affordable, 1, _TUNING.coarse_steps))
        self.coarse.run(steps, _TUNING.coarse_step, "Coarse search")
        rounds = _TUNING.bold_rounds_with_spans if has_spans(self.problem) else _TUNING.bold_rounds
        self.evaluator.stage("Fine search", rounds, "rounds")
        first = self._land()
        self._mend(first, _TUNING.early_mends, self._days)
        self._plan = first
        for number in range(1, rounds + 1):
            self._probe(self._plan.point.staffing)
            how = _TUNING.last_bold if number == rounds else _TUNING.bold
            self._plan = self._measure(self._move(self._plan, how))
            self.evaluator.count(number)

    def repair(self) -> None:
        """Trim and mend the plan on a large fresh sample."""
        share = min(self.budget.left / _TUNING.samples_left or 1, _TUNING.final_check)
        self.check_days = self.budget.days("repair", share, _TUNING.most_days)
        with self.budget.lifted():
            heads = (self._plan or self._land()).heads
            self._days = self.check_days
            self._plan = self._measure(heads)
        self.budget.share = 1 - 1.2 * share
        with suppress(Spent):
            self.budget.allow(self._days.count)
            self._plan = self._measure(self._move(self._plan, _TUNING.trimming))
        if self.problem.cost @ self.erlang < self._plan.cost:  # as it may be on a tiny budget
            with self.budget.lifted():
                erlang = self._measure(self.erlang)
            if erlang is self._good and erlang.cost < self._plan.cost:
                self._plan = erlang

    def plan_to_check(self) -> tuple[Integers, bool]:
        """Return the plan, mended if need be, and whether it is expected to pass."""
        assert self._plan is not None
        nearly = _TUNING.nearly * max(self.problem.job.horizon.length / WEEK, 1)
        for number in range(_TUNING.late_mends):
            chances = self._chances(self._plan, self.check_days)
            if chances.prod() >= _TUNING.likely:
                return self._plan.heads, not self._is_held_back(self._plan)
            if np.sum(1 - chances) < nearly or not self.budget.allows(self._days.count):
                break
            with self.budget.lifted():
                self._plan = self._measure(self._mended(self._plan, number, self.check_days))
        # Where no cell loses an agent, the rows that held will hold, and the check tells the rest.
        heads = self._mended(self._plan, 0, self.check_days, only_adds=True)
        should_pass = not self._is_held_back(self._plan)
        self._plan = replace(self._plan, heads=heads)
        return heads, should_pass

    def learn_from_check(self, measured: MetricTotals, days: Sample) -> None:
        """Take a check that the plan has failed as one more sample to repair on."""
        assert self._plan is not None
        # The check gives the rows. Their pieces are taken from the last sample, of the same size.
        earlier = self._plan.point.measured
        rows = len(self.sampler.constraints.specs)
        sums = np.concatenate([measured.sums[:rows], earlier.sums[rows:]])
        self._plan = self._judged(self._plan.heads, replace(earlier, sums=sums))

    def best_so_far(self) -> Integers:
        """Return the best plan without further search."""
        return self._good.heads if self._good else self.erlang

    def _land(self) -> Candidate:
        """Go from the coarse plan, in fractions, to a whole one near it."""
        if not self.coarse.costs:
            self.coarse.run(1, _TUNING.coarse_step, "Coarse search")
        self._batches = self.coarse.batches
        center = np.round(self.coarse.plan.staffing).astype(np.int64)
        measured = self.sampler.measure(center, self._days)[0]
        point = self.sampler.point(center, measured, -self._margin(measured, self.check_days))
        start = Candidate(_rounded(self.problem, self.coarse.plan.heads), point, np.inf)
        self._plan = self._measure(self._move(start, _TUNING.landing))
        return self._plan

    def _probe(self, staffing: Integers) -> None:
        steps = self.sampler.steps(staffing, _TUNING.probe_size)
        density = min(0.6, 3 / self.problem.shape[0])
        fresh = self.sampler.probe(staffing, steps, density, _TUNING.probe, 500)
        kept = self._batches[1 - _TUNING.batches_kept :]
        self._batches = [*(batch.faded(_TUNING.fading) for batch in kept), fresh]

    def _mend(self, plan: Candidate, rounds: int, check: Sample) -> None:
        for number in range(rounds):
            if self._chances(plan, check).prod() >= _TUNING.likely:
                return
            plan = self._measure(self._mended(plan, number, check))

    def _mended(
        self, plan: Candidate, attempt: int, check: Sample, only_adds: bool = False
    ) -> Integers:
        """A plan close to this one with the margins that a check on such days will need."""
        measured = plan.point.measured
        share = 0.65 if only_adds else 1 + 0.15 * attempt
        point = self.sampler.point(
            plan.point.staffing, measured, -share * self._margin(measured, check)
        )
        if attempt:
            self.sampler.insist(self.sampler.missed_freely(plan))
        return self._move(replace(plan, point=point), _TUNING.mending, only_adds)

    def _move(self, plan: Candidate, how: Round, only_adds: bool = False) -> Integers:
        """Anneal on the model around a plan's point, starting from its head counts."""
        sampler = self.sampler
        center = plan.point.staffing
        steps = sampler.steps(center, _TUNING.probe_size)
        slopes = sampler.regression.fit(self._batches, center, steps, bends=True)
        lowest = center if only_adds else np.maximum(center - 2 * steps, self.coarse.held_up())
        highest = np.minimum(center + 2 * steps, sampler.most + 1)
        people = min(plan.heads.sum(), _TUNING.most_people_a_day * self.problem.job.horizon.days)
        moves = int(how.moves_a_person * people * self.budget.generosity)
        count = _number_of_walks(center, how, moves)
        walk = Walk(
            step=sampler.step(plan.point, slopes, lowest, highest),
            heads=plan.heads,
            known=np.zeros(0, np.int64),
            ceiling=np.inf,
            caution=how.caution,
            moves=max(moves, _TUNING.fewest_moves) // count,
            heat=how.heat,
            seed=int(sampler.random.integers(2**30)),
            prices=self._prices,
        )
        walks = [replace(walk, seed=walk.seed + n) for n in range(count)]
        found, prices, _ = min(self.evaluator.pool.map(anneal, walks), key=lambda answer: answer[2])
        if how is not _TUNING.mending:
            self._prices = prices
        if found is None:  # no plan that it passed keeps to the limits
            return nearest_plan(self.problem, plan.heads.astype(float))
        return attended(self.problem, found)

    def _measure(self, heads: Integers) -> Candidate:
        staffing = self.problem.staffing(heads)
        key = staffing.tobytes(), self._days
        if self._measured is None or self._measured[0] != key:  # a walk may end where it began
            self.plans_tried += 1
            self._measured = key, self.sampler.measure(staffing, self._days)[0]
        return self._judged(heads, self._measured[1])

    def _judged(self, heads: Integers, measured: MetricTotals) -> Candidate:
        plan = self.sampler.candidate(heads, measured, -self._margin(measured, self.check_days))
        chances = self._chances(plan, self._days)
        if chances.prod() >= _TUNING.likely and (not self._good or plan.cost < self._good.cost):
            self._good = plan
            self.evaluator.tell(best=None if self._is_held_back(plan) else plan.cost)
        return plan

    def _is_held_back(self, plan: Candidate) -> bool:
        """Whether it misses a row that a limit keeps it from meeting."""
        missed = np.flatnonzero(self.sampler.constraints.slack(plan.point.measured) < 0)
        return not set(missed.tolist()) <= set(self.sampler.missed_freely(plan))

    def _margin(self, measured: MetricTotals, check: Sample) -> Floats:
        constraints = self.sampler.constraints
        errors = constraints.errors(measured) * np.sqrt(self._days.count / check.count)
        return margin(constraints.slack(measured), errors)

    def _chances(self, plan: Candidate, check: Sample) -> Floats:
        """By row, the chance that a check on such days finds it met, unless limits forbid that."""
        constraints = self.sampler.constraints
        measured = plan.point.measured
        doubt = constraints.errors(measured) * np.sqrt(1 + self._days.count / check.count)
        chances = special.ndtr(constraints.slack(measured) / (doubt + 1e-15))
        is_held = plan.point.slack < 0
        is_held[self.sampler.missed_freely(plan)] = False
        return np.where(is_held, 1, chances)


def _number_of_walks(staffing: Integers, how: Round, moves: int) -> int:
    """How many walks share a round's moves. The pool has no say, so every pool gives one plan."""
    agents = staffing.sum() / max(np.count_nonzero(staffing), 1)
    by_size = (agents / _TUNING.few_agents) ** 2
    return max(int(min(by_size, how.most_walks, moves / _TUNING.fewest_in_a_walk)), 1)


def _rounded(problem: Problem, heads: Floats) -> Integers:
    """What one head count loses by rounding goes to the next start of its group and shift."""
    keys = [
        (choice.group, choice.tour.shift.name if choice.tour else "", choice.periods[0])
        for choice in problem.choices
    ]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    whole = np.zeros(len(heads), dtype=np.int64)
    whole[order] = rounded_in_sum(heads[order])
    return whole
