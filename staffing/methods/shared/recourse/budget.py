"""How a run with recourse keeps to the job's budgets, in calls and in time."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from staffing.evaluation.evaluator import Evaluator, WorkerContext


@dataclass(frozen=True)
class Deadlines:
    """The share of the budget that may be gone when each stage ends."""

    mean_value: float = 0.15  # the plan for the mean forecast
    master: float = 0.36  # the rounds of the master problem on few days
    neighbours: float = 0.44  # weighing the plans next to the master's
    search: float = 0.56  # whole recourse in the sample's scenarios
    fresh: float = 0.76  # finding it in fresh scenarios
    top_up: float = 0.88  # on their second set of days
    comparison: float = 0.92  # the same two steps for the mean-value plan


@dataclass(frozen=True)
class Sizing:
    """How a small budget shrinks the samples: the days and the scenarios in turn, each twice."""

    usual_calls: float = 3e6  # in a scenario's days, if the job does not give their number
    usual_days: tuple[int, int] = (200, 1_000)  # the least and the most of those
    few_days: int = 100
    few_scenarios: int = 4
    fewest_days: int = 4
    fewest_scenarios: int = 2  # to plan on; the check keeps its own
    margin: float = 2.0  # standard errors of the mean over fresh scenarios, once samples shrink


DEADLINES = Deadlines()
_SIZING = Sizing()


@dataclass(frozen=True)
class Appetite:
    """What a way of finding recourse takes for one scenario, when it is not hurried."""

    tries: float  # simulations of all the scenario's days
    overhead: float  # the work beside each of them, as the calls that would take as long


@dataclass(frozen=True)
class Allowance:
    """What one visit to a scenario may take, before it settles for any good staffing."""

    calls: float = np.inf
    # It differs from run to run, so a checkpoint must not tell requests apart by it.
    seconds: float = field(default=np.inf, compare=False)


class Meter:
    """Follows how much of its allowance a visit has taken, on the worker.

    Attributes
    ----------
    has_run_out
        Whether any work was refused.
    """

    def __init__(self, context: WorkerContext, allowance: Allowance) -> None:
        self._context = context
        self._allowance = allowance
        self._calls_before = context.calls
        self._began = time.monotonic()
        self.has_run_out = False

    @property
    def calls(self) -> int:
        """The calls that the visit has simulated."""
        return self._context.calls - self._calls_before

    @property
    def seconds_left(self) -> float:
        """The time that the visit still has."""
        return max(self._allowance.seconds - (time.monotonic() - self._began), 0.0)

    def affords(self, days: float) -> bool:
        """Say whether there is time left, and room for so many more days."""
        calls = self.calls + days * self._context.calls_a_day
        has_room = calls <= self._allowance.calls and self.seconds_left > 0
        self.has_run_out |= not has_room
        return has_room


class RecourseBudget:
    """The sizes of a run's samples, and what is left for each of its stages.

    Parameters
    ----------
    evaluator
        Counts the calls and the time.
    appetite
        That of the recourse solver.
    is_kept
        False lets the budget size the samples, but end no work. That is for plans that are given,
        which must all be judged alike.

    Attributes
    ----------
    scenarios, fresh_scenarios, days
        How many scenarios to plan on and to check on, and the days of each.
    is_shrunk
        Whether those are fewer than the job would have without a budget.
    has_ended_work
        Whether a stage was cut short or left out.
    """

    def __init__(self, evaluator: Evaluator, appetite: Appetite, is_kept: bool = True) -> None:
        self._evaluator = evaluator
        self._appetite = appetite
        self._is_kept = is_kept
        self.has_ended_work = False
        solver = evaluator.job.solver
        self.scenarios = solver.scenarios
        self.fresh_scenarios = solver.validation_scenarios
        self.days = solver.replications or evaluator.days_for(
            _SIZING.usual_calls, *_SIZING.usual_days
        )
        self.is_shrunk = self.usual_calls > evaluator.allowed_calls
        if self.is_shrunk:
            self._shrink_days(_SIZING.few_days)
            self._shrink_scenarios()
            self._shrink_days(_SIZING.fewest_days)
            if self.usual_calls > 1.5 * evaluator.allowed_calls:  # more than hurrying can save
                self.scenarios = min(self.scenarios, _SIZING.fewest_scenarios)

    @property
    def usual_calls(self) -> float:
        """About what all the scenarios take, when they are not hurried."""
        return self._tries * (self.days * self._evaluator.calls_a_day + self._overhead)

    @property
    def margin(self) -> float:
        """The standard errors to keep in a fresh scenario, so that a check on few days agrees."""
        return _SIZING.margin / self.fresh_scenarios**0.5 if self.is_shrunk else 0.0

    @property
    def stopped_by(self) -> str | None:
        """The key of the budget that made the search smaller, if one did."""
        if not self._is_kept or not (self.is_shrunk or self.has_ended_work):
            return None
        is_time = self._evaluator.time_spent >= self._evaluator.spent
        return "max_time" if is_time else "max_calls"

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        return self._evaluator.spent if self._is_kept else 0.0

    def allows(self, deadline: float, share: float = 0.0) -> bool:
        """Say whether work that takes a share of the budget would end by a deadline."""
        has_room = self.spent + share <= deadline
        self.has_ended_work |= not has_room
        return has_room

    def rounds(self, most: int, deadline: float, least: int = 0) -> Iterator[int]:
        """Count from 1, for as long as another round like the last would end by the deadline."""
        last = 0.0
        for number in range(1, most + 1):
            if number > least and not self.allows(deadline, last):
                return
            before = self.spent
            yield number
            last = self.spent - before

    def allowance(self, deadline: float, visits: int) -> Allowance:
        """Share what is left until a deadline among so many visits.

        The calls do not depend on the clock or on the pool, so neither does a result that only
        they limit.
        """
        if not self._is_kept:
            return Allowance()
        evaluator = self._evaluator
        solver = evaluator.job.solver
        calls = deadline * (solver.max_calls or np.inf) - evaluator.calls
        seconds = max(deadline - evaluator.time_spent, 1e-9) * solver.allowed_seconds
        return Allowance(calls / visits, seconds * min(evaluator.pool.size / visits, 1))

    def days_to_check(self) -> int:
        """Return the days of each fresh scenario's last sample: all, if the calls allow."""
        days = self.allowance(1.0, self.fresh_scenarios).calls / self._evaluator.calls_a_day
        return int(np.clip(days, (self.days + 1) // 2, self.days))

    @property
    def _tries(self) -> float:
        """A fresh scenario is solved for two plans."""
        return self._appetite.tries * (self.scenarios + 2 * self.fresh_scenarios)

    @property
    def _overhead(self) -> float:
        is_timed = self._evaluator.allowed_calls < (self._evaluator.job.solver.max_calls or np.inf)
        return self._appetite.overhead if is_timed else 0.0

    def _shrink_days(self, least: int) -> None:
        a_try = self._evaluator.allowed_calls / self._tries
        calls = max(a_try - self._overhead, a_try / 2)  # fewer days would save little time
        self.days = self._evaluator.days_for(calls, min(least, self.days), self.days)

    def _shrink_scenarios(self) -> None:
        share = self._evaluator.allowed_calls / self.usual_calls
        self.scenarios, self.fresh_scenarios = (
            min(count, max(round(share * count), _SIZING.few_scenarios))
            for count in (self.scenarios, self.fresh_scenarios)
        )
