"""A plan's figures on fresh scenarios, whichever method made it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse import solver
from staffing.methods.shared.recourse.scenario import Outcome, draw_scenarios
from staffing.model.core.arrays import Floats, Integers
from staffing.model.results.result import Result, Status, Validation
from staffing.simulation.metrics.estimates import student


@dataclass(frozen=True)
class FirstStage:
    heads: Integers
    cost: float  # with the mean recourse over the sample's scenarios
    details: dict[str, Any]


def judge(
    evaluator: Evaluator,
    method: str,
    recourse_solver: solver.RecourseSolver,
    first: FirstStage,
    sample: str,
    mean_value: Integers | None = None,
) -> Result:
    """`mean_value` is a plan for the mean forecast, which then meets the same scenarios."""
    job, problem, days = evaluator.job, evaluator.problem, solver.days_a_scenario(evaluator)
    planned, details = problem.staffing(first.heads), dict(first.details)
    fresh = draw_scenarios(job, sample, job.solver.validation_scenarios, days)
    keys = recourse_solver.own(fresh, planned)
    outcomes = others = solver.repaired(
        evaluator, recourse_solver, fresh, planned, "Fresh scenarios"
    )
    costs = plan_costs(evaluator, first.heads, outcomes)
    if mean_value is not None:
        if np.any(mean_value != first.heads):
            stage = "The mean-value plan on fresh scenarios"
            others = solver.repaired(
                evaluator, recourse_solver, fresh, problem.staffing(mean_value), stage
            )
        details |= _against_mean_value(evaluator, mean_value, others, costs)
    evaluator.pool.release(keys)
    readings, shares = solver.check_scenarios(evaluator, fresh, outcomes)

    checks = [
        check.model_copy(update={"scenarios_met": share})
        for check, share in zip(validation.target_checks(evaluator, readings), shares, strict=True)
    ]
    short = [outcome for outcome in outcomes if not outcome.is_met]
    missed = [
        row
        for row, own in zip(problem.rows, checks, strict=True)
        if not own.met or (short and own.scenarios_met != 1)
    ]
    notes = solver.causes(problem, planned, (short or outcomes)[0], missed)
    status: Status | None = None
    if notes or short:
        status = "infeasible" if notes else "not_met"
    if short:
        notes.insert(
            0, f"In {len(short)} of {len(keys)} fresh scenarios no recourse meets the targets."
        )
    if failures := details.get("mean_value_plan", {}).get("scenarios_missed"):
        notes.append(
            f"The plan for the mean forecast cannot meet the targets in {failures} of them, "
            "which its cost leaves out."
        )
    if evaluator.calls > 1.5 * (job.solver.max_calls or np.inf):
        notes.append("The scenarios took more calls than the budget; give fewer, or fewer days.")
    if details.get("converged") is False:
        notes.append("The search ended at solver.two-stage.max_rounds, with cuts to add.")
    mean = float(costs.mean())
    low, high = validation.interval(mean, _spread(costs))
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


def _against_mean_value(
    evaluator: Evaluator, heads: Integers, outcomes: Sequence[Outcome], costs: Floats
) -> dict[str, Any]:
    own_costs, staffing = plan_costs(evaluator, heads, outcomes), evaluator.problem.staffing(heads)
    gain, spread = float(np.mean(own_costs - costs)), _spread(own_costs - costs)
    ends = {"low": gain - spread, "high": gain + spread} if np.isfinite(spread) else {}
    return {
        "mean_value_plan": {
            "staffing": {
                name: list(own) for name, own in evaluator.problem.by_group(staffing).items()
            },
            "cost": float(own_costs.mean()),
            "scenarios_missed": sum(not outcome.is_met for outcome in outcomes),
        },
        "value_of_stochastic_solution": {"value": gain, **ends},
    }


def plan_costs(evaluator: Evaluator, heads: Integers, outcomes: Sequence[Outcome]) -> Floats:
    return evaluator.problem.cost @ heads + np.array([outcome.cost for outcome in outcomes])


def _spread(costs: Floats) -> float:
    """Half a 95% interval for the mean. It is on the safe side, as scenarios are stratified."""
    count = len(costs)
    return float(student(count - 1) * costs.std(ddof=1) / count**0.5) if count > 1 else np.inf
