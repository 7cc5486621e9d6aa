"""The driver's side of scenarios: finding the recourse of many at once, and checking it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any, Protocol

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.evaluation.validation import reported_metrics
from staffing.methods.shared.recourse.budget import DEADLINES, RecourseBudget
from staffing.methods.shared.recourse.changes import changes_of
from staffing.methods.shared.recourse.scenario import Outcome, Scenario
from staffing.model.core.arrays import Integers
from staffing.model.job.targets import TargetRow
from staffing.model.planning.problem import Problem
from staffing.model.results.records import Adjustment
from staffing.scheduling.diagnosis import held_back
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample


class RecourseSolver(Protocol):
    """A way to find scenarios' whole recourse. A scenario's key is the name of its days."""

    budget: RecourseBudget

    def own(self, scenarios: Sequence[Scenario], planned: Any) -> list[str]:
        """Give scenarios to the workers, and return their keys."""

    def solve_recourse(
        self, keys: Sequence[str], planned: Any, stage: str, deadline: float
    ) -> list[Outcome]:
        """Return each scenario's best recourse from the planned staffing, under a named stage.

        `deadline` is the share of the budget from which any good recourse will do.
        """


def visit_all(
    evaluator: Evaluator,
    budget: RecourseBudget,
    work: Any,
    requests: Mapping[Any, Any],
    stage: str,
) -> list[Outcome]:
    """Do the same work on the scenarios requested, show it as a stage, and count its calls."""
    evaluator.stage(stage, len(requests), "scenarios")
    outcomes = list(evaluator.pool.visit(work, requests, evaluator.count).values())
    evaluator.calls += sum(outcome.calls for outcome in outcomes)
    budget.has_ended_work |= any(outcome.is_hurried for outcome in outcomes)
    return outcomes


def repaired(
    evaluator: Evaluator,
    recourse_solver: RecourseSolver,
    scenarios: Sequence[Scenario],
    planned: Integers,
    stage: str,
    deadlines: tuple[float, float] = (DEADLINES.fresh, DEADLINES.top_up),
    **changes: Any,
) -> list[Outcome]:
    """Return each scenario's recourse, found on its days and topped up on a second set of days.

    Parameters
    ----------
    evaluator
        Its pool holds the scenarios.
    recourse_solver
        Finds the recourse. It must own the scenarios already.
    scenarios
        The scenarios to solve.
    planned
        The staffing that was planned ahead.
    stage
        The name under which progress is shown.
    deadlines
        The share of the budget at which each of the two passes should end.
    **changes
        Fields of `Scenario` that differ in the second pass.
    """
    found = recourse_solver.solve_recourse(
        [scenario.days.sample for scenario in scenarios], planned, stage, deadlines[0]
    )
    again = [
        replace(
            scenario, days=_renamed(scenario, "repair"), fluid_share=0.0, least=outcome.staffing
        )
        for scenario, outcome in zip(scenarios, found, strict=True)
    ]
    repairs = recourse_solver.own([replace(scenario, **changes) for scenario in again], planned)
    outcomes = recourse_solver.solve_recourse(
        repairs, planned, f"{stage}, second sample", deadlines[1]
    )
    evaluator.pool.release(repairs)
    return outcomes


def _renamed(scenario: Scenario, use: str) -> Sample:
    return replace(scenario.days, sample=f"{scenario.days.sample} {use}")


def check_scenarios(
    evaluator: Evaluator, scenarios: Sequence[Scenario], outcomes: Sequence[Outcome], days: int
) -> tuple[MetricTotals, list[float]]:
    """Return totals on a third set of days, and the share of scenarios that meet each row."""
    evaluator.stage(f"Checking on fresh {evaluator.runs}", len(scenarios), "scenarios")
    tasks = [
        (outcome.staffing, replace(_renamed(scenario, "report"), count=days))
        for scenario, outcome in zip(scenarios, outcomes, strict=True)
    ]
    each = [
        readings[0]
        for readings in evaluator.measure_apart(tasks, evaluator.count, reported_metrics)
    ]
    shares = np.mean(
        [evaluator.constraints.slack(readings) >= 0 for readings in each], axis=0
    ).tolist()
    if len(each) == 1:
        return each[0], shares
    return reduce(add, (readings.as_one_block() for readings in each)), shares


def causes(
    problem: Problem, planned: Integers, outcome: Outcome, missed: Sequence[TargetRow]
) -> list[str]:
    """Return a sentence for each limit or cap that keeps recourse from meeting these rows."""
    people = problem.people_for(outcome.staffing)
    notes = [] if problem.job.shifts else held_back(problem, people, missed)
    if missed and not outcome.is_met:
        cells = np.concatenate([problem.cells_of(row) for row in missed])
        notes += [
            f"More agents are needed, but {name} is reached; loosen it."
            for name in changes_of(problem).obstacles(planned, outcome.staffing, cells)
            if problem.job.shifts or name.startswith("recourse.")
        ]
    return notes


def adjustment(problem: Problem, planned: Integers, outcomes: Sequence[Outcome]) -> Adjustment:
    """Return the mean of the agents added and sent home, and of what that costs."""
    changes = np.array([outcome.staffing - planned for outcome in outcomes])
    return Adjustment(
        add=problem.by_group(np.maximum(changes, 0).mean(axis=0)),
        remove=problem.by_group(np.maximum(-changes, 0).mean(axis=0)),
        cost=float(np.mean([outcome.cost for outcome in outcomes])),
    )
