"""The paper's two algorithms: cost optimisation (Figure 1) and constraint satisfaction (Figure 2).

Its x and N are head counts, and f - alpha is a target row's slack, negated.
"""

from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
from scipy import special

from staffing.evaluation.attainable import roughly_attainable
from staffing.evaluation.constraints import ServiceConstraints
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.sa.descent import Oracle, Steps, robust_descent, saddle_point
from staffing.methods.shared.budget import SHARES, affords, search_days
from staffing.methods.shared.differences import differences_of
from staffing.methods.shared.fractions import at_work, measure_fractions, rounded_by_chance
from staffing.methods.shared.repair import finish
from staffing.methods.shared.search_space import Region, region
from staffing.methods.shared.start import starting_heads
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result
from staffing.simulation.simulator import Sample

_MOST_CHOICES = 500


@dataclass(frozen=True)
class _Tuning:
    """How long and how far the walks go, and what the feasibility tests may take.

    A reach is a share of the length of the vector of head counts.
    """

    descent_steps: int = 400  # of cost optimisation
    descent_reach: float = 0.15
    saddle_steps: int = 40  # at each cost of a bisection
    least_saddle_steps: int = 6
    saddle_reach: float = 0.08  # in the first bisection
    weight_reach: float = 1.0  # of the targets' weights, in multiples of the theory's
    narrowing: float = 0.75  # of both reaches, from one bisection to the next
    bisections: int = 4
    rounds: int = 4  # of each bisection
    width_a_round: float = 0.01  # the share of the cost that the first bisection spans
    testing_share: float = 0.2  # of the search's budget, for the feasibility tests
    test_batches: int = 4  # of days, before a test gives up


_TUNING = _Tuning()


def refusal(job: Job) -> str | None:
    """Return why the method cannot take this job, or None if it can."""
    if job.targets and job.prices_service:
        return (
            "sa either meets targets or weighs the cost of service, and this job has both; use auto"
        )
    if job.solver.sa.window is not None:
        size = job.horizon.whole_periods(job.solver.sa.window, "solver", "sa", "window")
        if job.shifts or any(
            r.periods[0] // size != r.periods[-1] // size for r in job.target_rows()
        ):
            return "shifts or targets reach across solver.sa.window; remove that key, or use auto"
    elif len(Problem(job).cost) > _MOST_CHOICES:
        return f"sa takes {_MOST_CHOICES} head counts at most; use auto"
    return None


def solve(evaluator: Evaluator) -> Result:
    """Meet the targets at least cost, or minimise the cost with service, window by window."""
    job = evaluator.job
    problem = evaluator.problem
    whole = region(problem)
    constraints = roughly_attainable(evaluator)
    heads = starting_heads(evaluator, constraints, whole)
    size = job.horizon.whole_periods(job.solver.sa.window or job.horizon.length)
    windows = range(0, job.horizon.periods, size)
    details: dict[str, Any] = {"iterations": 0, "cost_of_start": float(problem.cost @ heads)}
    # Earlier windows stay as solved, and later ones as they started.
    for number, first in enumerate(windows):
        periods = range(first, first + size) if len(windows) > 1 else range(job.horizon.periods)
        is_free = np.array([choice.periods[0] in periods for choice in problem.choices])
        lower = np.where(is_free, 0, heads)
        window = replace(whole, lower=lower, upper=np.where(is_free, whole.upper, heads))
        rows = np.flatnonzero([row.periods[0] in periods for row in problem.rows])
        days = search_days(evaluator) / (len(windows) - number)
        search = _Search(evaluator, constraints, window, is_free, rows, days, details)
        if is_free.any():
            heads = (
                search.satisfy_constraints(heads) if job.targets else search.optimise_cost(heads)
            )
    return finish(evaluator, "sa", constraints, heads, details)


@dataclass
class _Search:
    """The search within one window of periods, which by default is the whole horizon."""

    evaluator: Evaluator
    constraints: ServiceConstraints
    region: Region
    is_free: Any  # by head count, whether it may change
    rows: Integers  # the target rows to meet
    days: float  # the budget, counted over all staffings
    details: dict[str, Any]

    def __post_init__(self) -> None:
        self.settings = self.evaluator.job.solver.sa
        self.costs = self.evaluator.problem.cost * self.is_free
        self.differences = differences_of(self.evaluator.problem)
        self._staffings_a_step = len(self.differences.steps) + 1
        self._samples = count()
        self._days_a_step = 1
        self.days_after = search_days(self.evaluator) - self.days  # for the later windows

    def optimise_cost(self, start: Floats) -> Floats:
        """Return the head counts with the least cost of wages and service (Figure 1)."""

        def oracle(point: Floats) -> tuple[Floats, Floats]:
            self.evaluator.count(self.evaluator.done + 1)
            return np.zeros(1), self._slack_and_slopes(point)[1][-1:] + self.costs

        accuracy = self.settings.accuracy * float(self.costs @ start)
        steps = self._steps(
            oracle, start, self.days, _TUNING.descent_steps, accuracy, _TUNING.descent_reach
        )
        self.evaluator.stage("Robust descent", steps.count, "steps")
        return robust_descent(oracle, self.region, start, steps)

    def satisfy_constraints(self, start: Floats) -> Floats:
        """Return the cheapest head counts found to meet the targets (Figure 2).

        A short walk may fail at a cost that is enough. So the bisection on the cost C is repeated,
        each time below the best cost so far, and every walk goes on from where the last one ended.
        """
        least_days = _TUNING.least_saddle_steps * self._staffings_a_step
        rounds = min(_TUNING.bisections * _TUNING.rounds, int(self.days / least_days))
        self.evaluator.stage("Bisection on cost", rounds, "rounds")
        best = point = start
        weights = np.ones(len(self.rows)) / max(len(self.rows), 1)
        lowest = self.region.least(self.costs) or 0.0
        high = before = float(self.costs @ best)
        low = max((1 - _TUNING.width_a_round * rounds) * high, lowest)
        for number in range(rounds):
            bisection, place = divmod(number, _TUNING.rounds)
            if bisection and not place:
                width = max(before - high, 4 * (high - low), self.settings.cost_accuracy * high)
                before, low = high, max(high - 2 * width, lowest)
            if self._is_spent() or high <= lowest:
                break
            total = (low + high) / 2
            is_feasible = not len(self.rows)
            at_cost = self.region.at_cost(self.costs, total)
            point = at_cost.project(point * total / max(float(self.costs @ point), 1e-12))
            if not is_feasible:
                days = (search_days(self.evaluator) - self.days_after) / (rounds - number)
                point, weights = self._saddle(at_cost, point, weights, days, bisection)
                is_feasible = self._is_feasible(point, _TUNING.testing_share * days)
            if is_feasible:
                best, high = point, total
            else:
                low = total
            self.evaluator.tell(done=number + 1, best=float(self.evaluator.problem.cost @ best))
        return best

    def _saddle(
        self, at_cost: Region, start: Floats, weights: Floats, days: float, bisection: int
    ) -> tuple[Floats, Floats]:
        """Return the point of this cost whose worst row is missed least, and the rows' weights."""
        allowed = self.constraints.allowed[self.rows]
        along = self.costs / (np.linalg.norm(self.costs) or 1)

        def oracle(point: Floats) -> tuple[Floats, Floats]:
            slack, slopes = self._slack_and_slopes(point)
            excess = -slack[self.rows] / allowed
            # A miss counts by its logarithm, or one swamped queue would drown all other rows.
            miss = np.maximum(excess, 0)
            subgradients = -slopes[self.rows] / (allowed * (1 + miss))[:, None]
            # At a fixed cost only the part across the cost's direction can be followed.
            across = subgradients - np.outer(subgradients @ along, along)
            return excess - miss + np.log1p(miss), across

        narrowing = _TUNING.narrowing**bisection
        steps = self._steps(
            oracle,
            start,
            (1 - _TUNING.testing_share) * days,
            _TUNING.saddle_steps,
            self.settings.accuracy,
            _TUNING.saddle_reach * narrowing,
        )
        reach = np.sqrt(2 * np.log(len(self.rows) + 1))
        if steps.bound is None:
            turns = Steps(_TUNING.weight_reach * narrowing * reach, steps.count)
        else:
            turns = Steps(reach, steps.count, 1 / allowed.min())
        return saddle_point(oracle, at_cost, start, weights, steps, turns)

    def _is_feasible(self, point: Floats, most_days: float) -> bool:
        """The sequential test: more days, until the intervals decide or its budget is spent."""
        days = self._fresh(max(int(most_days / _TUNING.test_batches), 1))
        totals = measure_fractions(self.evaluator, point[None], days)[0]
        width = special.ndtri(1 - self.settings.risk)
        least = -self.settings.tolerance
        for _ in range(1, _TUNING.test_batches):
            if np.all(self.constraints.slack(totals, width)[self.rows] >= least):
                return True
            if np.any(self.constraints.slack(totals, -width)[self.rows] < least):
                return False
            totals += measure_fractions(self.evaluator, point[None], self._fresh(days.count))[0]
        return bool(np.all(self.constraints.slack(totals)[self.rows] >= least))

    def _steps(
        self, oracle: Oracle, start: Floats, days: float, usual: int, accuracy: float, reach: float
    ) -> Steps:
        """As many steps as the theory asks, or the usual number, within so many days."""
        affordable = int(days / self._staffings_a_step)
        if self.settings.steps == "scaled" or not affordable:
            length = max(float(np.linalg.norm(start[self.is_free])), 1)
            self._days_a_step = int(np.clip(np.ceil(affordable / usual), 1, 2_000))
            steps = Steps(reach * length, min(usual, affordable // self._days_a_step))
        else:
            corners = [start, *map(self.region.project, (self.region.lower, self.region.upper))]
            bound = max(np.linalg.norm(oracle(point)[1], axis=1).max() for point in corners) or 1.0
            needed = int((self.region.diameter * bound / (self.settings.risk * accuracy)) ** 2) + 1
            self.details["iterations_in_theory"] = needed
            steps = Steps(self.region.diameter, min(needed, affordable), bound)
        return replace(steps, is_spent=self._is_spent)

    def _is_spent(self) -> bool:
        days = self._days_a_step * self._staffings_a_step
        return not affords(self.evaluator, days, SHARES.search_until)

    def _slack_and_slopes(self, point: Floats) -> tuple[Floats, Floats]:
        """(9): the slacks, and what one more person adds to them and to the cost of service."""
        problem = self.evaluator.problem
        days = self._fresh(self._days_a_step)
        here = rounded_by_chance(self.evaluator, at_work(problem, point)[None], days)
        staffings = np.concatenate([here, here + self.differences.steps], axis=1)
        totals = self.evaluator.measure_in_turns(staffings, days, self.differences.extra_metrics)
        slopes = self.differences.slopes(totals[:1], totals[1:]) @ problem.supply
        self.details["iterations"] += 1
        return self.constraints.slack(totals[0]), slopes.toarray() * self.is_free

    def _fresh(self, days: int) -> Sample:
        return Sample(f"sa {self.is_free.argmax()} {next(self._samples)}", days)
