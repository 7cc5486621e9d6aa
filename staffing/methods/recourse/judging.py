"""A plan's figures on fresh scenarios, whichever method made it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from staffing.methods import verdict
from staffing.methods.lab import Lab
from staffing.methods.recourse import settling
from staffing.methods.recourse.scenario import Outcome, draw_scenarios
from staffing.model.arrays import Floats, Integers
from staffing.model.result import Result, Validation
from staffing.simulation.estimates import student


@dataclass(frozen=True)
class FirstStage:
    heads: Integers
    cost: float  # with the mean recourse over the sample's scenarios
    details: dict[str, Any]


def judge(
    lab: Lab,
    method: str,
    settler: settling.Settling,
    first: FirstStage,
    sample: str,
    mean_value: Integers | None = None,
) -> Result:
    """`mean_value` is a plan for the mean forecast, which then meets the same scenarios."""
    job, problem, days = lab.job, lab.problem, settling.days_a_scenario(lab)
    planned, details = problem.staffing(first.heads), dict(first.details)
    fresh = draw_scenarios(job, sample, job.solver.validation_scenarios, days)
    keys = settler.own(fresh, planned)
    outcomes = others = settling.repaired(lab, settler, fresh, planned, "Fresh scenarios")
    costs = plan_costs(lab, first.heads, outcomes)
    if mean_value is not None:
        if np.any(mean_value != first.heads):
            stage = "The mean-value plan on fresh scenarios"
            others = settling.repaired(lab, settler, fresh, problem.staffing(mean_value), stage)
        details |= _against_mean_value(lab, mean_value, others, costs)
    lab.pool.release(keys)
    readings, shares = settling.check_scenarios(lab, fresh, outcomes)

    checks = [
        check.model_copy(update={"scenarios_met": share})
        for check, share in zip(verdict.target_checks(lab, readings), shares, strict=True)
    ]
    short = [outcome for outcome in outcomes if not outcome.is_met]
    missed = [
        row
        for row, own in zip(problem.rows, checks, strict=True)
        if not own.met or (short and own.scenarios_met != 1)
    ]
    notes = settling.causes(problem, planned, (short or outcomes)[0], missed)
    more: dict[str, Any] = {"notes": notes}
    if notes or short:
        more["status"] = "infeasible" if notes else "not_met"
    if short:
        notes.insert(
            0, f"In {len(short)} of {len(keys)} fresh scenarios no recourse meets the targets."
        )
    if failures := details.get("mean_value_plan", {}).get("scenarios_missed"):
        notes.append(
            f"The plan for the mean forecast cannot meet the targets in {failures} of them, "
            "which its cost leaves out."
        )
    if lab.calls > 1.5 * (job.solver.max_calls or np.inf):
        notes.append("The scenarios took more calls than the budget; give fewer, or fewer days.")
    if details.get("converged") is False:
        notes.append("The search ended at solver.two-stage.max_rounds, with cuts to add.")
    mean = float(costs.mean())
    ends = verdict.interval(mean, _spread(costs))
    return verdict.result(
        lab, method, planned, first.heads, readings, days,
        cost=first.cost,
        targets=checks,
        validation=Validation(cost=mean, **ends, replications=days, scenarios=len(keys)),
        recourse=settling.adjustment(problem, planned, outcomes),
        details=details,
        **more,
    )  # fmt: skip


def _against_mean_value(
    lab: Lab, heads: Integers, outcomes: Sequence[Outcome], costs: Floats
) -> dict[str, Any]:
    own_costs, staffing = plan_costs(lab, heads, outcomes), lab.problem.staffing(heads)
    gain, spread = float(np.mean(own_costs - costs)), _spread(own_costs - costs)
    ends = {"low": gain - spread, "high": gain + spread} if np.isfinite(spread) else {}
    return {
        "mean_value_plan": {
            "staffing": {name: list(own) for name, own in lab.problem.by_group(staffing).items()},
            "cost": float(own_costs.mean()),
            "scenarios_missed": sum(not outcome.is_met for outcome in outcomes),
        },
        "value_of_stochastic_solution": {"value": gain, **ends},
    }


def plan_costs(lab: Lab, heads: Integers, outcomes: Sequence[Outcome]) -> Floats:
    return lab.problem.cost @ heads + np.array([outcome.cost for outcome in outcomes])


def _spread(costs: Floats) -> float:
    """Half a 95% interval for the mean. It is on the safe side, as scenarios are stratified."""
    count = len(costs)
    return float(student(count - 1) * costs.std(ddof=1) / count**0.5) if count > 1 else np.inf
