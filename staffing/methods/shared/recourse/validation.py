"""A plan's figures on fresh scenarios, whichever method made it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse import solver
from staffing.methods.shared.recourse.budget import DEADLINES, RecourseBudget
from staffing.methods.shared.recourse.scenario import Outcome, Scenario, draw_scenarios
from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.results.records import Validation
from staffing.model.results.result import Result, Status
from staffing.simulation.metrics.estimates import student


@dataclass(frozen=True)
class FirstStage:
    """The plan that a method makes ahead, with the method's own figures."""

    heads: Integers
    cost: float  # with the mean recourse over the sample's scenarios
    details: dict[str, Any]


def fresh_scenarios(job: Job, sample: str, budget: RecourseBudget) -> list[Scenario]:
    """Return the scenarios on which a plan is judged."""
    return draw_scenarios(job, sample, budget.fresh_scenarios, budget.days)


def validate_with_recourse(
    evaluator: Evaluator,
    method: str,
    recourse_solver: solver.RecourseSolver,
    first: FirstStage,
    sample: str,
    mean_value: Integers | None = None,
) -> Result:
    """Find a plan's recourse in fresh scenarios, and return its result.

    Parameters
    ----------
    evaluator
        Runs the simulations.
    method
        The name of the method that found the plan.
    recourse_solver
        Finds each scenario's recourse.
    first
        The plan.
    sample
        The name that seeds the fresh scenarios.
    mean_value
        The head counts of a plan for the mean forecast, which then meets the same scenarios if the
        budget has room.
    """
    job = evaluator.job
    problem = evaluator.problem
    budget = recourse_solver.budget
    planned = problem.staffing(first.heads)
    details = dict(first.details)
    fresh = fresh_scenarios(job, sample, budget)
    keys = recourse_solver.own(fresh, planned)
    before = budget.spent
    outcomes = solver.repaired(
        evaluator, recourse_solver, fresh, planned, "Fresh scenarios", margin=budget.margin
    )
    costs = plan_costs(evaluator, first.heads, outcomes)
    if mean_value is not None and np.all(mean_value == first.heads):
        details |= _against_mean_value(evaluator, mean_value, outcomes, costs)
    elif mean_value is not None and budget.allows(DEADLINES.top_up, budget.spent - before):
        others = solver.repaired(
            evaluator,
            recourse_solver,
            fresh,
            problem.staffing(mean_value),
            "The mean-value plan on fresh scenarios",
            (DEADLINES.top_up, DEADLINES.comparison),
            margin=budget.margin,
        )
        details |= _against_mean_value(evaluator, mean_value, others, costs)
    evaluator.pool.release(keys)
    days = budget.days_to_check()
    readings, shares = solver.check_scenarios(evaluator, fresh, outcomes, days)
    if budget.stopped_by:
        details["stopped_by"] = budget.stopped_by

    checks = [
        check.model_copy(update={"scenarios_met": share})
        for check, share in zip(validation.target_checks(evaluator, readings), shares, strict=True)
    ]
    short = [outcome for outcome in outcomes if not outcome.is_met]
    missed = [
        row
        for row, check in zip(problem.rows, checks, strict=True)
        if not check.met or (short and check.scenarios_met != 1)
    ]
    causes = solver.causes(problem, planned, (short or outcomes)[0], missed)
    status: Status | None = None
    notes = []
    if short:
        status = "not_met"
        notes.append(
            f"In {len(short)} of {len(keys)} fresh scenarios no recourse meets the targets."
        )
    if causes:
        status = "infeasible"
    notes += causes + _notes_on_search(budget, details)
    mean = float(costs.mean())
    low, high = validation.interval(mean, _half_width(costs))
    return validation.build_result(
        evaluator,
        method,
        planned,
        first.heads,
        readings,
        days,
        cost=first.cost,
        targets=checks,
        validation=Validation(
            cost=mean, low=low, high=high, replications=days, scenarios=len(keys)
        ),
        recourse=solver.adjustment(problem, planned, outcomes),
        details=details,
        status=status,
        notes=notes,
    )


def _notes_on_search(budget: RecourseBudget, details: dict[str, Any]) -> list[str]:
    notes = []
    if failures := details.get("mean_value_plan", {}).get("scenarios_missed"):
        notes.append(
            f"The plan for the mean forecast cannot meet the targets in {failures} of them, "
            "which its cost leaves out."
        )
    if budget.stopped_by:
        notes.append("The budget ended the search; a larger one may find a cheaper plan.")
        if budget.is_shrunk:
            notes.append(
                f"It had room for {budget.scenarios} scenarios to plan on and "
                f"{budget.fresh_scenarios} to check on, each simulated {budget.days} times."
            )
    elif details.get("converged") is False:
        notes.append("The search ended at solver.two-stage.max_rounds, with cuts to add.")
    return notes


def _against_mean_value(
    evaluator: Evaluator, heads: Integers, outcomes: Sequence[Outcome], costs: Floats
) -> dict[str, Any]:
    mean_value_costs = plan_costs(evaluator, heads, outcomes)
    staffing = evaluator.problem.staffing(heads)
    gain = float(np.mean(mean_value_costs - costs))
    half_width = _half_width(mean_value_costs - costs)
    ends = {"low": gain - half_width, "high": gain + half_width} if np.isfinite(half_width) else {}
    return {
        "mean_value_plan": {
            "staffing": {
                name: list(agents) for name, agents in evaluator.problem.by_group(staffing).items()
            },
            "cost": float(mean_value_costs.mean()),
            "scenarios_missed": sum(not outcome.is_met for outcome in outcomes),
        },
        "value_of_stochastic_solution": {"value": gain, **ends},
    }


def plan_costs(evaluator: Evaluator, heads: Integers, outcomes: Sequence[Outcome]) -> Floats:
    """Return a plan's cost in each scenario: its wages, and that scenario's recourse."""
    return evaluator.problem.cost @ heads + np.array([outcome.cost for outcome in outcomes])


def _half_width(costs: Floats) -> float:
    """Half a 95% interval for the mean. It is on the safe side, as scenarios are stratified."""
    count = len(costs)
    return float(student(count - 1) * costs.std(ddof=1) / count**0.5) if count > 1 else np.inf
