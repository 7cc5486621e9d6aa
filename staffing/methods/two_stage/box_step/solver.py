"""The driver's side: handing scenarios to the workers, and asking for their steps and recourse."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse.budget import Appetite, RecourseBudget
from staffing.methods.shared.recourse.scenario import Outcome, Scenario
from staffing.methods.shared.recourse.solver import visit_all
from staffing.methods.two_stage.box_step.scenario_search import solve_recourse, step
from staffing.methods.two_stage.box_step.second_stage import BoxedScenario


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

    def own(self, scenarios: Sequence[Scenario], planned: Any = None) -> list[str]:
        """Give scenarios to the workers, and return their keys."""
        if self.evaluator.job.solver.two_stage.fluid_share is None:  # the box does their work
            scenarios = [replace(scenario, fluid_share=0.0) for scenario in scenarios]
        self.evaluator.pool.own({one.days.sample: BoxedScenario(one) for one in scenarios})
        return [scenario.days.sample for scenario in scenarios]

    def step(self, keys: Sequence[str], planned: Any, reach: float, stage: str) -> list[Outcome]:
        """Have each scenario follow a plan, which may be in fractions, and cut where it lands."""
        return visit_all(self.evaluator, self.budget, step, keys, (planned, reach), stage)

    def solve_recourse(
        self, keys: Sequence[str], planned: Any, stage: str, deadline: float
    ) -> list[Outcome]:
        """Return each scenario's best recourse, or without a plan its cheapest staffing."""
        request = planned, self.budget.allowance(deadline, len(keys))
        return visit_all(self.evaluator, self.budget, solve_recourse, keys, request, stage)
