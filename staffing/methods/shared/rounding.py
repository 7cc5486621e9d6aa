"""From a search's fractions to whole people: each cell's agents are rounded up or down.

An integer program chooses the cheapest shifts under which the targets still hold, as far as the
slopes between the two roundings tell.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from staffing.evaluation.constraints import FLOOR, ServiceConstraints, margin
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.budget import SHARES, affords, days_in
from staffing.methods.shared.differences import differences_of
from staffing.methods.shared.fractions import at_work, measure_fractions, rounded_by_chance
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import ROUNDING
from staffing.scheduling.covering import SHORTFALL, attended, cover, dearest, nearest_plan, schedule
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample


@dataclass(frozen=True)
class _Tuning:
    """The effort that rounding takes."""

    slopes_share: float = 0.07  # of the budget
    plan_share: float = 0.012  # for each whole plan
    most_plans: int = 7
    gap: float = 0.003  # of the integer program
    nodes: int = 1


_TUNING = _Tuning()


@dataclass(frozen=True)
class _Measured:
    """A plan, with the logarithm of how many times too large each row's shortfall is."""

    heads: Floats
    staffing: Floats
    excess: Floats
    cost: float  # with that of service

    @property
    def rank(self) -> tuple[float, float]:
        return float(np.maximum(self.excess, 0).sum()), self.cost


def whole_plan(
    evaluator: Evaluator, constraints: ServiceConstraints, found: Floats, check_days: int
) -> Integers:
    """Return the best rounding of fractional head counts that a few tries find.

    Parameters
    ----------
    evaluator
        Runs the simulations.
    constraints
        The targets to keep.
    found
        The search's head counts.
    check_days
        The size of the final check, which decides the margins.
    """
    problem = evaluator.problem
    days = Sample("rounding", days_in(evaluator, _TUNING.plan_share, 2, check_days))
    least_days = 2 * len(differences_of(problem).steps) + 2 * days.count
    if not affords(evaluator, least_days):
        return rounded_up(evaluator, found)
    return _Rounding(evaluator, constraints, found, days, check_days).run()


def rounded_up(evaluator: Evaluator, found: Floats) -> Integers:
    """Return whole head counts that put as many agents in each cell, if the limits allow."""
    return cover(evaluator.problem, np.ceil(at_work(evaluator.problem, found) - 0.1), quick=True)


class _Rounding:
    """Tries roundings. Each one that is simulated corrects the level of the straight lines."""

    def __init__(
        self,
        evaluator: Evaluator,
        constraints: ServiceConstraints,
        found: Floats,
        days: Sample,
        check_days: int,
    ) -> None:
        self.evaluator = evaluator
        self.problem = evaluator.problem
        self.constraints = constraints
        self.days = days
        staffing = at_work(self.problem, found)
        self.lower = np.floor(staffing + ROUNDING)
        totals = measure_fractions(evaluator, found[None], days)[0]
        slack = constraints.slack(totals)
        self.errors = constraints.errors(totals) * np.sqrt(days.count / check_days)
        self.margin = np.minimum(margin(slack, self.errors), constraints.allowed / 2)
        self.fractions = self._judged(found, staffing, totals)
        slopes = self._slopes(staffing)
        self.service_slopes = slopes[[-1]].toarray().ravel()
        # The logarithm of a shortfall is nearly straight in the agents.
        self.gains = sparse.diags_array(1 / self._shortfalls(slack)) @ slopes[:-1].maximum(0)

    def run(self) -> Integers:
        """Return the cheapest rounding that meets the targets, or else that misses least."""
        tried = [] if self.problem.job.shifts else [self._measured(self._nearest())]
        latest = self.fractions
        for _ in range(_TUNING.most_plans):
            heads = self._cheapest(latest, tried)
            if any(np.array_equal(heads, plan.heads) for plan in tried):
                break
            latest = self._measured(heads)
            is_settled = any(plan.rank <= (0, latest.cost) for plan in tried)
            tried.append(latest)
            if is_settled:  # an earlier plan meets the targets at no greater cost
                break
            if not affords(self.evaluator, self.days.count, SHARES.rounding_until):
                break
        return min(tried, key=lambda plan: plan.rank).heads.astype(np.int64)

    def _nearest(self) -> Integers:
        return nearest_plan(self.problem, self.fractions.heads)

    def _slopes(self, staffing: Floats) -> sparse.csr_array:
        """From each cell rounded down to it rounded up, with the others rounded by chance."""
        differences = differences_of(self.problem)
        is_raised = differences.steps > 0
        count = days_in(self.evaluator, _TUNING.slopes_share / (2 * len(is_raised)))
        days = replace(self.days, sample="slopes", count=count)
        others = rounded_by_chance(self.evaluator, staffing, days)[:, None]
        both = [np.where(is_raised, self.lower + more, others) for more in (0, 1)]
        totals = self.evaluator.measure_in_turns(
            np.concatenate(both, axis=1), days, differences.extra_metrics
        )
        return differences.slopes(totals[: len(is_raised)], totals[len(is_raised) :])

    def _cheapest(self, latest: _Measured, tried: list[_Measured]) -> Integers:
        """Solve for straight lines through the latest plan, and through every miss so far."""
        problem = self.problem
        first = schedule(problem)
        program = first.program
        price = SHORTFALL * dearest(problem)
        # Shifts may put more agents in a cell than its rounding. Those are not counted on.
        counted = program.variables(self.service_slopes, upper=self.lower + 1)
        program.rows((first.staffing, 1), (counted, -1), low=0)
        short = program.variables(np.full(len(counted), price))
        program.rows((counted, 1), (short, 1), low=self.lower)
        needed = self._needed(latest)
        for plan in tried:
            needed = np.where(plan.excess > 0, np.maximum(needed, self._needed(plan)), needed)
        missed = program.variables(np.full(len(needed), price))
        program.rows((counted, self.gains), (missed, 1), low=needed)
        solution = program.solved(gap=_TUNING.gap, nodes=_TUNING.nodes)
        return attended(problem, solution.whole(first.heads))

    def _needed(self, plan: _Measured) -> Floats:
        """By row, the gain that would just meet it. A miss counts a trace more, to rule it out."""
        reached = self.gains @ np.minimum(plan.staffing, self.lower + 1)
        return reached + plan.excess + 1e-4 * (plan.excess > 0)

    def _measured(self, heads: Integers) -> _Measured:
        staffing = self.problem.staffing(heads)
        return self._judged(heads, staffing, self.evaluator.measure(staffing, self.days)[0])

    def _judged(self, heads: Any, staffing: Any, totals: MetricTotals) -> _Measured:
        slack = self.constraints.slack(totals)
        excess = np.log(self._shortfalls(slack) / self._shortfalls(self.margin))
        service = float(self.constraints.service_cost(totals).values())
        return _Measured(heads, staffing, excess, float(self.problem.cost @ heads) + service)

    def _shortfalls(self, slack: Floats) -> Floats:
        allowed = self.constraints.allowed
        return np.maximum(allowed - slack, 0) + FLOOR * allowed
