"""The driver's side: handing scenarios to the workers, and asking for their steps and recourse."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse.budget import Appetite, RecourseBudget
from staffing.methods.shared.recourse.l_shaped import Relaxed
from staffing.methods.shared.recourse.scenario import Outcome, Scenario
from staffing.methods.shared.recourse.solver import visit_all
from staffing.methods.two_stage.box_step.scenario_search import solve_recourse, step, step_and_relax
from staffing.methods.two_stage.box_step.second_stage import BoxedScenario
from staffing.model.core.arrays import Floats, Integers


@dataclass(frozen=True)
class _Tuning:
    """What a scenario takes, for sizing the samples by a budget."""

    usual_tries: int = 22  # simulations of a scenario's days, in all stages together
    overhead: float = 1e5  # the calls that take as long as the programs for one simulation
    overhead_a_cell: float = 5e3  # and so many more for each cell


_TUNING = _Tuning()


class BoxStepSolver:
    """Finds scenarios' recourse by subgradient cuts, each step within a box.

    `keeps_budget` is False for a plan that is given; see `RecourseBudget`.
    """

    def __init__(self, evaluator: Evaluator, keeps_budget: bool = True) -> None:
        self.evaluator = evaluator
        overhead = _TUNING.overhead + _TUNING.overhead_a_cell * len(evaluator.problem.wage)
        appetite = Appetite(_TUNING.usual_tries, overhead)
        self.budget = RecourseBudget(evaluator, appetite, keeps_budget)
        self._later: Sequence[Scenario] = ()
        self._other_plans: Sequence[Integers] = ()
        self._found: dict[tuple[str, bytes], Outcome] = {}  # early, by scenario and plan

    def expect(self, scenarios: Sequence[Scenario], other_plans: Sequence[Integers]) -> None:
        """Have the next `solve_recourse` take on fresh scenarios too, for its plan and for others.

        Their recourse is kept until it is asked for. It is the same either way, but one large
        batch keeps more workers busy. A budget is shared out stage by stage, and so forbids this.
        """
        if np.isinf(self.evaluator.allowed_calls):
            self._later = scenarios
            self._other_plans = other_plans

    def own(self, scenarios: Sequence[Scenario], planned: Any = None) -> list[str]:
        """Give scenarios to the workers, and return their keys."""
        self.evaluator.pool.own({one.days.sample: self._boxed(one) for one in scenarios})
        return [scenario.days.sample for scenario in scenarios]

    def step(
        self, keys: Sequence[str], planned: Any, reach: float, stage: str, times: int = 1
    ) -> list[Outcome]:
        """Have each scenario follow a plan, which may be in fractions, and cut where it lands.

        The cuts are made on so many `times` the usual days.
        """
        request = (planned, reach) if times == 1 else (planned, reach, times)  # as checkpoints have
        return visit_all(self.evaluator, self.budget, step, dict.fromkeys(keys, request), stage)

    def step_and_relax(
        self, keys: Sequence[str], planned: Floats, reach: float, stage: str
    ) -> list[Relaxed]:
        """Do as `step`, and bring back what the L-shaped master asks first, which saves a batch."""
        evaluator = self.evaluator
        evaluator.stage(stage, len(keys), "scenarios")
        requests = dict.fromkeys(keys, (planned, reach))
        answers = evaluator.pool.visit(step_and_relax, requests, evaluator.count).values()
        evaluator.calls += sum(calls for calls, _ in answers)
        return [relaxed for _, relaxed in answers]

    def solve_recourse(
        self, keys: Sequence[str], planned: Any, stage: str, deadline: float
    ) -> list[Outcome]:
        """Return each scenario's best recourse, or without a plan its cheapest staffing."""
        names = [(key, np.asarray(planned).tobytes()) for key in keys]
        if all(name in self._found for name in names):
            outcomes = [self._found.pop(name) for name in names]
            self.evaluator.calls += sum(outcome.calls for outcome in outcomes)
            return outcomes
        allowance = self.budget.allowance(deadline, len(keys))
        requests: dict[Any, Any] = dict.fromkeys(keys, (planned, allowance))
        early = {}
        for scenario, plan in product(self._later, [planned, *self._other_plans]):
            name = scenario.days.sample, plan.tobytes()
            early[name] = self._boxed(scenario)
            requests[name] = plan, allowance
        self._later = ()
        self.evaluator.pool.own(early)
        outcomes = visit_all(self.evaluator, self.budget, solve_recourse, requests, stage)
        self.evaluator.pool.release(early)
        self._found |= zip(early, outcomes[len(keys) :], strict=True)
        # Their calls count once they are asked for, as they are no part of the search's effort.
        self.evaluator.calls -= sum(self._found[name].calls for name in early)
        return outcomes[: len(keys)]

    def _boxed(self, scenario: Scenario) -> BoxedScenario:
        if self.evaluator.job.solver.two_stage.fluid_share is None:  # the box does its work
            scenario = replace(scenario, fluid_share=0.0)
        return BoxedScenario(scenario)
