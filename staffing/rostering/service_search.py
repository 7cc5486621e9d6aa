"""The search for a roster against simulated service.

As `auto` does for a large plan, it learns a model of service around the last roster, anneals on the
model, and simulates the outcome: in a few bold rounds, and then in cautious ones on a large sample.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from staffing.evaluation import validation
from staffing.evaluation.constraints import margin
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.auto.anneal import Walk
from staffing.methods.auto.budget import SimulationBudget, Spent
from staffing.methods.auto.headcount_space import has_spans, search_problem
from staffing.methods.auto.large_plans import Round
from staffing.methods.auto.sampler import Point, SurrogateSampler
from staffing.methods.auto.surrogate.regression import Batch
from staffing.model.core.arrays import Floats, Integers
from staffing.rostering.annealing import RosterWalk, Walked, anneal_roster
from staffing.rostering.core.problem import OFF
from staffing.rostering.staff import Staff
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample


class RosterTuning(NamedTuple):
    """The shares of `auto`'s usual budget, and the rounds of the search."""

    probe: float = 0.022
    roster: float = 0.02  # for each roster before the repair
    final_check: float = 0.17  # for each large sample
    fewest_rounds: int = 4
    most_rounds: int = 12
    least_gain: float = 0.004  # of the cost in a round; with less, the bold rounds end
    mends: int = 4
    checks: int = 3
    bold: Round = Round(4_000, (0.02, 0.001), 0.015)
    trimming: Round = Round(3_000, (0.005, 0.0005), 0.05)
    mending: Round = Round(600, (0.003, 0.0005), 0.2)
    filling: Round = Round(600, (0.003, 0.0005), 0.0)  # with hours that are paid anyway
    changing: Round = Round(3_000, (0.3, 0.002), 0.02)  # for all walks from an earlier roster
    urgency_of_changes: float = 30.0  # the factor on the penalties then, so that no miss pays
    fewest_moves: int = 200_000
    most_moves: int = 12_000_000
    time_a_walk: float = 0.07  # of a budget in time, at most
    like_periods: int = 24
    probe_size: float = 0.2  # in swings of the load
    batches_kept: int = 8
    fading: float = 0.85
    likely: float = 0.65  # the chance, at least, that a check finds every target met
    most_days: int = 20_000


TUNING = RosterTuning()


@dataclass(frozen=True)
class Checked:
    """A roster, and what it reached on days that played no part in choosing it."""

    roster: Integers
    measured: MetricTotals
    days: Sample
    checks: int


class ServiceSearch:
    """A roster, and the model of service around it.

    Attributes
    ----------
    staff, roster
        Who is rostered, and how. Both may be replaced between the steps.
    cost
        That of the people after the last walk, with their preferences.
    is_aimed_at
        By target row, whether any team could meet it.
    earlier_heads
        Those of an earlier roster. No row needs a wider margin than they gave it.
    """

    def __init__(self, evaluator: Evaluator, staff: Staff, roster: Integers) -> None:
        self.evaluator = evaluator
        self.staff = staff
        self.roster = roster
        self.cost = np.inf
        self.budget = SimulationBudget(evaluator, is_large=True)
        like_periods = min(TUNING.like_periods, search_problem(evaluator.problem).shape[1] // 8)
        self.sampler = SurrogateSampler(evaluator, self.budget, like_periods)
        self.constraints = self.sampler.constraints
        self.is_aimed_at = np.ones(len(self.constraints), dtype=bool)
        self.earlier_heads: Integers | None = None
        self.few_days = self.budget.days("roster search", TUNING.roster, 2_000, blocks=8)
        self.many_days = self.budget.days("roster repair", TUNING.final_check, TUNING.most_days)
        self._days = self.few_days
        self._batches: list[Batch] = []
        self._prices: Floats | None = None
        self._known: dict[tuple[bytes, Sample], MetricTotals] = {}

    def explore(self, stage: str, fewest: int = TUNING.fewest_rounds) -> None:
        """Improve the roster in bold rounds, for as long as they gain much."""
        self.evaluator.stage(stage, TUNING.most_rounds, "rounds")
        self._days = self.few_days
        fewest += 2 * has_spans(self.evaluator.problem)
        values = [np.inf]
        for number in range(1, TUNING.most_rounds + 1):
            self.probe()
            walked = self.move(TUNING.bold)
            self.evaluator.count(number)
            value = walked.cost + walked.fines + self._point(1.0).service_cost
            if number >= fewest and value > min(values) - TUNING.least_gain * walked.cost:
                return
            values.append(value)

    def probe(self) -> None:
        """Learn how service changes with the agents, around the roster's."""
        sampler, staffing = self.sampler, self._staffing(self.roster)
        steps = sampler.steps(staffing, TUNING.probe_size)
        density = min(0.6, 3 / sampler.problem.shape[0])
        for _ in range(1 if self._batches else 2):
            fresh = sampler.probe(staffing, steps, density, TUNING.probe, 500)
            kept = self._batches[1 - TUNING.batches_kept :]
            self._batches = [*(batch.faded(TUNING.fading) for batch in kept), fresh]

    def move(self, how: Round, safety: float = 1.0, **box: bool) -> Walked:
        """Anneal on the model, keeping `safety` times the margins that a check needs."""
        task = self.task(self.staff, how, safety, **box)
        (walked,) = self.evaluator.pool.map(anneal_roster, [task])
        self.roster, self.cost = walked.roster, walked.cost
        if how is not TUNING.mending and not box:
            self._prices = walked.prices
        return walked

    def task(
        self,
        staff: Staff,
        how: Round,
        safety: float = 1.0,
        *,
        only_adds: bool = False,
        keeps_agents: bool = False,
    ) -> RosterWalk:
        """Return a walk from the roster. If it `keeps_agents`, no cell gains or loses one."""
        sampler, point = self.sampler, self._point(safety)
        center = point.staffing
        steps = sampler.steps(center, TUNING.probe_size)
        batches = self._batches or [Batch(center[None], np.zeros((1, len(sampler.pieces))), 1.0)]
        slopes = sampler.regression.fit(batches, center, steps, bends=True)
        reach = 0 if keeps_agents else 2 * steps
        highest = np.maximum(np.minimum(center + reach, sampler.most + 1), center)
        step = sampler.step(point, slopes, center - reach * (not only_adds), highest)
        step = replace(step, penalty=step.penalty * self._is_within_reach(staff))
        if staff.earlier is not None:
            how = TUNING.changing
            step = replace(step, penalty=TUNING.urgency_of_changes * step.penalty)
        is_repair = how in (TUNING.mending, TUNING.filling, TUNING.changing)
        moves = how.moves_a_person * np.sum(self.roster != OFF) * self.budget.generosity
        walk = Walk(
            step=step,
            heads=staff.offer.heads(self.roster),
            known=np.zeros(0, np.int64),
            ceiling=np.inf,
            caution=how.caution,
            moves=int(np.clip(moves, TUNING.fewest_moves, TUNING.most_moves)),
            heat=how.heat,
            seed=int(sampler.random.integers(2**30)),
            prices=0 * step.penalty if is_repair else self._prices,
        )
        shares = staff.shares(self.roster)
        seconds = TUNING.time_a_walk * self.evaluator.job.solver.allowed_seconds
        choice = staff.offer.choice
        return RosterWalk(walk, staff.team, shares, choice, self.roster, is_repair, seconds)

    def is_clearly_short(self) -> bool:
        """Return whether the roster misses a target by more than chance explains."""
        measured = self._measure(self._staffing(self.roster))
        return bool(np.any(self.is_aimed_at & (self.constraints.slack(measured, -4.0) < 0)))

    def settle(self, name: str) -> Checked:
        """Trim and mend the roster on a large sample, and check it on fresh days of this name.

        A check that finds a target just missed becomes one more sample to mend on.
        """
        evaluator = self.evaluator
        evaluator.stage(f"Repairing on fresh {evaluator.runs}")
        self.budget.share = 1 - 1.2 * TUNING.final_check
        with suppress(Spent):
            self.budget.allow(2 * self.many_days.count)
            self._days = self.many_days
            self.move(TUNING.trimming)
            if self.staff.earlier is None and self.staff.has_spare_hours(self.roster):
                self.move(TUNING.filling, only_adds=True)
        for number in range(1, TUNING.checks + 1):
            with self.budget.lifted():
                may_pass = self._mend()
            checked = self.check(name + "+" * (number - 1), number)
            has_room = self.budget.allows_in_all(2 * self.many_days.count)
            if self.is_met(checked) or not may_pass or not has_room or number == TUNING.checks:
                break
            self._learn_from(checked)
        return checked

    def check(self, name: str, number: int = 1) -> Checked:
        """Simulate the roster on fresh days."""
        evaluator = self.evaluator
        days = replace(self.many_days, sample=name)
        staffing = evaluator.problem.staffing(self.staff.offer.heads(self.roster))
        stage = validation.checking(evaluator)
        measured = evaluator.measure(staffing, days, validation.reported_metrics, stage)[0]
        return Checked(self.roster, measured, days, number)

    def is_met(self, checked: Checked) -> bool:
        """Return whether a check found every target met that can be."""
        return bool(np.all(self.constraints.slack(checked.measured)[self.is_aimed_at] >= 0))

    def _mend(self) -> bool:
        """Mend until a check will most likely pass. Returns False if the team cannot do that."""
        missed = np.inf
        for attempt in range(TUNING.mends):
            chances = self._chances()
            if chances.prod() >= TUNING.likely:
                return True
            earlier, missed = missed, np.sum(1 - chances)
            if missed > 0.8 * earlier and self.is_clearly_short():
                return False
            if attempt:
                self.sampler.insist(np.flatnonzero(self._point(1.0).slack < 0))
            if attempt == TUNING.mends - 1 or not self.budget.allows_in_all(2 * self._days.count):
                break
            self.move(TUNING.mending, 1 + 0.15 * attempt)
        # Where no cell loses an agent, the rows that held will hold, and the check tells the rest.
        may_pass = not self.is_clearly_short()
        self.move(TUNING.mending, 0.65, only_adds=True)
        return may_pass

    def _learn_from(self, checked: Checked) -> None:
        """The check gives the rows. Their pieces are taken from the last sample, of its size."""
        staffing = self._staffing(checked.roster)
        with self.budget.lifted():
            earlier = self._measure(staffing)
        rows = len(self.constraints.specs)
        sums = np.concatenate([checked.measured.sums[:rows], earlier.sums[rows:]])
        self._known[staffing.tobytes(), self._days] = replace(earlier, sums=sums)
        if self.earlier_heads is not None and np.array_equal(staffing, self._earlier_staffing()):
            self.earlier_heads = None

    def _is_within_reach(self, staff: Staff) -> np.ndarray:
        """By row, whether the team may work in it, or no shift does. No other period stands in."""
        problem, team = self.evaluator.problem, staff.team
        is_workable = np.zeros(len(team.duties.slot))
        for group in np.unique(team.people.group):
            may_work = np.isfinite(team.people.slot_costs[team.people.group == group]).any(axis=0)
            is_workable += may_work[team.duties.slot] & (team.duties.group == group)
        is_reached = problem.coverage @ (is_workable @ staff.offer.as_choices) > 0
        cells = (problem.cells_of(row) for row in problem.rows)
        return np.array(
            [is_reached[c].any() or not problem.is_covered[c].any() for c in cells], bool
        )

    def _staffing(self, roster: Integers) -> Integers:
        return self.sampler.problem.staffing(self.staff.offer.heads(roster))

    def _earlier_staffing(self) -> Integers:
        return self.sampler.problem.staffing(self.earlier_heads)

    def _measure(self, staffing: Integers) -> MetricTotals:
        key = staffing.tobytes(), self._days
        if key not in self._known:
            self._known[key] = self.sampler.measure(staffing, self._days)[0]
        return self._known[key]

    def _point(self, safety: float) -> Point:
        staffing = self._staffing(self.roster)
        measured = self._measure(staffing)
        errors = self.constraints.errors(measured)
        scale = np.sqrt(self._days.count / self.many_days.count)
        kept = safety * margin(self.constraints.slack(measured), errors * scale)
        if self.staff.earlier is not None and self._days is self.few_days:
            kept = -2 * errors  # nobody's day is changed for what may be chance
        elif self.earlier_heads is not None:
            before = self.constraints.slack(self._measure(self._earlier_staffing()))
            kept = np.where(before >= 0, np.minimum(kept, 0.5 * before), kept)
        return self.sampler.point(staffing, measured, -kept)

    def _chances(self) -> Floats:
        """By row, the chance that a check finds it met."""
        measured = self._measure(self._staffing(self.roster))
        spread = np.sqrt(1 + self._days.count / self.many_days.count)
        doubt = self.constraints.errors(measured) * spread + 1e-15
        return np.where(self.is_aimed_at, special.ndtr(self.constraints.slack(measured) / doubt), 1)
