"""The work on one scenario, which runs on the worker that owns it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from staffing.evaluation.attainable import attainable
from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.shared.recourse.budget import Allowance, Meter
from staffing.methods.shared.recourse.changes import changes_of
from staffing.methods.shared.recourse.l_shaped import Relaxed
from staffing.methods.shared.recourse.scenario import Outcome
from staffing.methods.two_stage.box_step.cuts import cut_maker
from staffing.methods.two_stage.box_step.second_stage import (
    BoxedScenario,
    best_staffing,
    relax,
    rounded_by_period,
    rounded_staffing,
)
from staffing.methods.two_stage.second_stage import unreachable_limits
from staffing.methods.two_stage.top_up import topped_up
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.planning.problem import Problem
from staffing.scheduling.initial import rough_staffing
from staffing.simulation.metrics.estimates import MetricTotals


@dataclass(frozen=True)
class _Tuning:
    """How a scenario comes to whole recourse that meets its targets."""

    first_reaches: tuple[float, ...] = (2.0, 1.0)  # of a new scenario's steps on few days
    cautions: tuple[float, ...] = (0.02, 0.06, 0.15)  # of each integer program in turn
    most_top_ups: int = 12  # staffings that are tried after those
    deepening: float = 1.5  # of the cuts, with each of them
    hurried_deepening: float = 2.0  # more, once the allowance is gone
    flattening: float = 2.0  # the fall of a slope's logarithm, for each square root of the agents
    least_saving: float = 0.0005  # of a staffing's cost, for another to be worth simulating


_TUNING = _Tuning()


@stored_as("step in a box")
def step(
    context: WorkerContext, state: BoxedScenario, request: tuple[Any, ...]
) -> tuple[BoxedScenario, Outcome]:
    """Move to the best fractional recourse under the cuts, and make new cuts there on few days.

    `request` holds the planned staffing, and then the arguments of `_Search.step`.
    """
    planned, *arguments = request
    search = _Search(context, state, planned, Allowance())
    search.step(*arguments)
    return search.state, search.outcome(search.center, is_met=False)


@stored_as("step and relax in a box")
def step_and_relax(
    context: WorkerContext, state: BoxedScenario, request: tuple[Floats, float]
) -> tuple[BoxedScenario, tuple[int, Relaxed]]:
    """Take a step, and return its simulated calls and the answer of `relax` at the same plan."""
    state, outcome = step(context, state, request)
    return state, (outcome.calls, relax(context, state, request[0])[1])


@stored_as("settle in a box")
def solve_recourse(
    context: WorkerContext, state: BoxedScenario, request: tuple[Integers | None, Allowance]
) -> tuple[BoxedScenario, Outcome]:
    """Add cuts until whole recourse from a plan meets every target on all the scenario's days."""
    planned, allowance = request
    if state.planned is not None:  # two plans are compared fairly only if both begin anew
        state = BoxedScenario(state.scenario)
    search = _Search(context, state, planned, allowance)
    staffing, is_met = search.run()
    return replace(search.state, planned=planned), search.outcome(staffing, is_met)


def first_center(problem: Problem, state: BoxedScenario, planned: Any) -> Integers:
    """Return the planned staffing with the scenario's change in load added, or a rough staffing."""
    scenario = state.scenario
    if np.any(scenario.least):
        return scenario.least
    changes = changes_of(problem)
    staffing = rough_staffing(problem, np.array(scenario.days.forecast_error))
    if planned is not None:
        usual = rough_staffing(problem, problem.job.demand_factors("forecast_error"))
        staffing = np.maximum(planned + staffing - usual, np.minimum(planned, staffing) / 2)
        staffing = np.where(changes.is_past(scenario), planned + scenario.past, staffing)
    return rounded_by_period(problem, np.clip(staffing, problem.least, problem.most))


class _Search:
    """Step 3.2 of Algorithm 2, for one planned staffing."""

    def __init__(
        self, context: WorkerContext, state: BoxedScenario, planned: Any, allowance: Allowance
    ) -> None:
        self.context = context
        self.problem = context.problem
        self.planned = planned
        self.meter = Meter(context, allowance)
        self.scenario = state.scenario
        self.changes = changes_of(self.problem)
        self.maker = cut_maker(self.problem)
        self.days = self.scenario.days
        self.few_days = self.maker.slope_days(self.days.count, context.calls_a_day)
        self.constraints = attainable(context, self.days)
        self.state = state
        if state.center is None:
            self.state = replace(state, center=first_center(self.problem, state, planned))
        self._slopes: sparse.csr_array | None = None

    @property
    def center(self) -> Integers:
        """The scenario's latest staffing."""
        assert self.state.center is not None
        return self.state.center

    def outcome(self, staffing: Integers, is_met: bool) -> Outcome:
        """Return what the visit came to."""
        meter = self.meter
        cost = self.cost(staffing)
        return Outcome(staffing, cost, is_met, True, meter.calls, is_hurried=meter.has_run_out)

    def cost(self, staffing: Integers) -> float:
        """Return the cost of the recourse to a staffing."""
        return float(self.changes.cost(0 if self.planned is None else self.planned, staffing))

    def step(self, reach: float, times: int = 1) -> None:
        """Move, and cut on the scenario's next few days, so that their noise averages out.

        `reach` is that of the new cuts, and `times` a factor on the number of days.
        """
        self._move()
        count = min(times * self.few_days, self.days.count)
        first = self.state.steps % (self.days.count // count) * count
        days = replace(self.days, first=first, count=count)
        self._slopes, totals = self.maker.slopes(self.context, self.center, days)
        self._cut(totals, self.constraints.slack(totals))
        self.state = replace(self.state, reach=reach, steps=self.state.steps + 1)

    def run(self) -> tuple[Integers, bool]:
        """Return the cheapest staffing shown to be good, or else the last one tried."""
        is_top_up = bool(np.any(self.scenario.least))
        slope_days = self.maker.staffings * self.few_days
        if not is_top_up:
            for reach in _TUNING.first_reaches[self.state.steps :]:
                if self.meter.affords(2 * slope_days + 3 * self.days.count):
                    self.step(reach)
            self._move()
        self.state = replace(self.state, cuts=None, reach=1.0)  # few days are too rough from here
        cautions = [] if is_top_up else list(_TUNING.cautions)
        best: Integers | None = None
        deepening = 1.0
        saving = _TUNING.least_saving * self.problem.wage @ self.center
        for _ in range(len(cautions) + _TUNING.most_top_ups):
            staffing = self.center
            totals = self.context.measure(staffing, self.days, self.maker.extra_metrics)[0]
            slack = self.constraints.slack(totals, self.scenario.margin)
            if slack.min() >= 0 and self._allows(staffing):
                best = staffing
                if not cautions:
                    break
            has_room = self.meter.affords(slope_days + (1 + (best is None)) * self.days.count)
            if best is not None and not has_room:
                break
            if self._slopes is None or has_room:
                few = replace(self.days, count=self.few_days)
                self._slopes = self.maker.slopes(self.context, staffing, few)[0]
            self._cut(totals, slack)
            if has_room and cautions:
                other = self._solve(cautions.pop(0))
            else:
                cautions = []
                other = self._top_up(deepening * (1 if has_room else _TUNING.hurried_deepening))
                deepening *= _TUNING.deepening
                self._discount_slopes(other)
            if best is not None and self.cost(other) > self.cost(best) - saving:
                break
            if np.array_equal(other, staffing) and not cautions:  # the limits hold it there
                break
            self.state = replace(self.state, center=other)
        return (self.center, False) if best is None else (best, True)

    def _move(self) -> None:
        if self.state.cuts is not None:
            center = rounded_staffing(self.problem, self.state, self.planned)
            if center is None:
                raise unreachable_limits()
            self.state = replace(self.state, center=center)

    def _cut(self, totals: MetricTotals, slack: Floats) -> None:
        assert self._slopes is not None
        cuts = self.maker.cuts(self.center, self._slopes, totals, slack)
        self.state = replace(self.state, cuts=cuts.after(self.state.cuts, self.center, slack >= 0))

    def _solve(self, caution: float) -> Integers:
        seconds = self.meter.seconds_left / 2
        staffing = best_staffing(self.problem, self.state, self.planned, caution, seconds)
        if staffing is None:
            raise unreachable_limits()
        return staffing

    def _top_up(self, deepening: float) -> Integers:
        """Only add agents, for deeper cuts. Where that finds no way, solve the program again."""
        cuts = self.state.cuts
        assert cuts is not None
        is_new = (cuts.age == 0) & (cuts.depth > 0)
        cuts = replace(cuts, depth=np.where(is_new, deepening * cuts.depth, cuts.depth))
        self.state = replace(self.state, cuts=cuts)
        start = self.center
        if not self._allows(start) and self.planned is not None and not self.meter.seconds_left:
            start = self.planned + self.scenario.past
        if self._allows(start):
            higher = topped_up(
                self.changes, self.scenario, self.planned, start, cuts.weights, cuts.least
            )
            if not np.array_equal(higher, self.center):
                return higher
        return self._solve(_TUNING.cautions[-1])

    def _discount_slopes(self, higher: Integers) -> None:
        """Without room for new slopes, the same few cells would get all the agents."""
        assert self._slopes is not None
        agents = np.reshape(self.center, self.problem.shape).sum(axis=0)
        added = (higher - self.center).reshape(self.problem.shape) / np.sqrt(agents + 1)
        factors = np.exp(-_TUNING.flattening * np.maximum(added, 0)).ravel()
        self._slopes = sparse.csr_array(self._slopes @ sparse.diags_array(factors))

    def _allows(self, staffing: Integers) -> bool:
        return bool(self.changes.allows(self.scenario, self.planned, staffing[None])[0])
