"""The paper's two algorithms: cost optimisation (Figure 1) and constraint satisfaction (Figure 2).

Its x and N are head counts, and f - alpha is a target row's slack, negated.
"""

from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
from scipy import special

from staffing.evaluation.attainable import roughly_attainable
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.sa.descent import Steps, robust_descent, saddle_point
from staffing.methods.shared.budget import search_calls
from staffing.methods.shared.repair import finish
from staffing.methods.shared.search_space import Region, region
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.planning.problem import Problem
from staffing.model.results.result import Result
from staffing.scheduling.covering import fractional_cover
from staffing.scheduling.erlang_plan import dearest_staffing
from staffing.simulation.simulator import Sample

_MOST_CHOICES = 500


@dataclass(frozen=True)
class _Tuning:
    """How long and how far the walks go, and what the feasibility tests may take."""

    descent_steps: int = 400  # of cost optimisation
    descent_reach: float = 0.15  # of the region's diameter
    saddle_steps: int = 50  # at each cost of the bisection
    saddle_reach: float = 0.04
    testing_share: float = 0.3  # of the budget, for the feasibility tests
    test_batches: int = 12  # of days, before a test gives up
    most_raises: int = 8  # of a start that misses the targets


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
        return f"sa simulates each head count apart, {_MOST_CHOICES} at most; use auto"
    return None


def solve(evaluator: Evaluator) -> Result:
    """Meet the targets at least cost, or minimise the cost with service, window by window."""
    job = evaluator.job
    problem = evaluator.problem
    whole = region(evaluator.problem)
    heads = whole.project(_dearest_plan(problem) if job.targets else whole.upper / 2)
    size = job.horizon.whole_periods(job.solver.sa.window or job.horizon.length)
    windows = range(0, job.horizon.periods, size)
    details: dict[str, Any] = {"iterations": 0}
    for first in windows:  # earlier windows stay as solved, and later ones as they started
        is_free = np.array(
            [
                len(windows) == 1 or 0 <= choice.periods[0] - first < size
                for choice in problem.choices
            ]
        )
        window = replace(
            whole, lower=np.where(is_free, 0, heads), upper=np.where(is_free, whole.upper, heads)
        )
        rows = np.flatnonzero([0 <= row.periods[0] - first < size for row in problem.rows])
        search = _Search(
            evaluator,
            window,
            np.flatnonzero(is_free),
            rows,
            search_calls(evaluator) / len(windows),
            details,
        )
        heads = search.satisfy_constraints(heads) if job.targets else search.optimise_cost(heads)
    return finish(evaluator, "sa", heads, details)


@dataclass
class _Search:
    """The search within one window of periods, which by default is the whole horizon."""

    evaluator: Evaluator
    region: Region
    free: Integers  # the head counts that may change
    rows: Integers  # the target rows to meet
    calls: float  # the budget
    details: dict[str, Any]

    def __post_init__(self) -> None:
        self.settings = self.evaluator.job.solver.sa
        self.costs = self.evaluator.problem.cost
        self.constraints = roughly_attainable(self.evaluator)
        self._samples = count()
        self._days = 1

    def optimise_cost(self, start: Floats) -> Floats:
        """Return the head counts with the least cost of wages and service (Figure 1)."""

        def oracle(point: Floats) -> tuple[Floats, Floats]:
            service = self.constraints.service_cost(self._neighbours(point)).values()[:, None]
            values, subgradients = self._differences(service)
            self.evaluator.tell(done=self.evaluator.done + 1)
            return values, subgradients + self.costs

        accuracy = self.settings.accuracy * float(self.costs @ start)
        steps = self._steps(
            oracle, start, self.calls, _TUNING.descent_steps, accuracy, _TUNING.descent_reach
        )
        self.evaluator.stage("Robust descent", steps.count, "steps")
        return robust_descent(oracle, self.region, start, steps)

    def satisfy_constraints(self, start: Floats) -> Floats:
        """Return the cheapest head counts found to meet the targets (Figure 2).

        Bisection on the cost C, which starts at its upper bound.
        """
        best = start
        lowest = self.region.least(self.costs) or 0.0
        fixed = float(self.costs @ self.region.lower)
        rounds = int(np.ceil(-np.log2(self.settings.cost_accuracy)))
        self.evaluator.stage("Bisection on cost", rounds, "rounds")
        # Erlang is no upper bound where days vary, or queues spill over.
        for _ in range(_TUNING.most_raises):
            if self._is_feasible(best, rounds):
                break
            best = self.region.project(1.2 * best + 0.2)
        point = best
        total = float(self.costs @ best)
        change = (total - fixed) / 2
        total -= change
        for number in range(1, rounds + 1):
            is_feasible = False
            if total > lowest:
                at_cost = self.region.at_cost(self.costs, total)
                point = at_cost.project(point * total / max(float(self.costs @ point), 1e-12))
                if not (is_feasible := self._is_feasible(point, rounds)):
                    point = self._saddle(at_cost, point, rounds)
                    is_feasible = self._is_feasible(point, rounds)
            best = point if is_feasible else best
            change = change / 2
            total += -change if is_feasible else change
            self.evaluator.tell(done=number, best=float(self.costs @ np.round(best)))
        return best

    def _saddle(self, at_cost: Region, start: Floats, rounds: int) -> Floats:
        """Return the point of this cost whose worst row is missed least."""

        def oracle(point: Floats) -> tuple[Floats, Floats]:
            excess = -self.constraints.slack(self._neighbours(point)) / self.constraints.allowed
            values, subgradients = self._differences(excess[:, self.rows])
            # At a fixed cost only the part across the cost's direction can be followed.
            along = np.zeros(len(point))
            along[self.free] = self.costs[self.free] / (np.linalg.norm(self.costs[self.free]) or 1)
            return values, subgradients - np.outer(subgradients @ along, along)

        calls = (1 - _TUNING.testing_share) * self.calls / rounds
        steps = self._steps(
            oracle, start, calls, _TUNING.saddle_steps, self.settings.accuracy, _TUNING.saddle_reach
        )
        widest = None if steps.bound is None else 1 / self.constraints.allowed.min()
        turns = Steps(np.sqrt(2 * np.log(len(self.rows) + 1)), steps.count, widest)
        return saddle_point(oracle, at_cost, start, steps, turns)

    def _is_feasible(self, point: Floats, rounds: int) -> bool:
        """The sequential test: more days, until the intervals decide or the budget is spent."""
        batch = self.evaluator.days_for(
            _TUNING.testing_share * self.calls / rounds / _TUNING.test_batches, 4, 2_000
        )
        days = self._fresh(batch)
        staffing = self.evaluator.problem.staffing(np.round(point))
        readings = self.evaluator.measure(staffing, days)[0]
        width = special.ndtri(1 - self.settings.risk)
        least = -self.settings.tolerance
        for number in range(1, _TUNING.test_batches):
            if np.all(self.constraints.slack(readings, width)[self.rows] >= least):
                return True
            if np.any(self.constraints.slack(readings, -width)[self.rows] < least):
                return False
            readings += self.evaluator.measure(staffing, replace(days, first=number * batch))[0]
        return False

    def _steps(
        self, oracle: Any, start: Floats, calls: float, usual: int, accuracy: float, reach: float
    ) -> Steps:
        """As many steps as the theory asks, or the usual number, within the budget."""
        affordable = max(2, int(calls / self.evaluator.calls_a_day / (len(self.free) + 1)))
        if self.settings.steps == "scaled":
            steps = Steps(reach * self.region.diameter, min(usual, affordable))
            self._days = min(affordable // steps.count, 2_000)
        else:
            corners = (
                start,
                self.region.project(self.region.lower),
                self.region.project(self.region.upper),
            )
            bound = max(np.linalg.norm(oracle(point)[1], axis=1).max() for point in corners) or 1.0
            needed = int((self.region.diameter * bound / (self.settings.risk * accuracy)) ** 2) + 1
            self.details["iterations_in_theory"] = needed
            steps = Steps(self.region.diameter, min(needed, affordable), bound)
        self.details["iterations"] += steps.count
        return steps

    def _neighbours(self, point: Floats) -> Any:
        """(9): the nearest whole plan, and one more of each, on the same new days."""
        plans = np.tile(np.round(point), (len(self.free) + 1, 1))
        plans[np.arange(1, len(plans)), self.free] += 1
        supplied = plans @ self.evaluator.problem.coverage.T * self.evaluator.problem.present
        # With shrinkage one more person may add nobody. Rounding by chance keeps the mean right.
        chance = np.random.default_rng(next(self._samples)).random(supplied.shape[1]) * 0.999
        return self.evaluator.measure(np.floor(supplied + chance), self._fresh(self._days))

    def _differences(self, values: Floats) -> tuple[Floats, Floats]:
        subgradients = np.zeros((values.shape[1], len(self.costs)))
        subgradients[:, self.free] = (values[1:] - values[0]).T
        return values[0], subgradients

    def _fresh(self, days: int) -> Sample:
        return Sample(f"sa {self.free[0]} {next(self._samples)}", days)


def _dearest_plan(problem: Problem) -> Floats:
    """The paper's upper bound: every call type alone, by Erlang, on its dearest group."""
    return fractional_cover(problem, dearest_staffing(problem).astype(float))
