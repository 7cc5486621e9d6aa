"""Algorithm 2, and the out-of-sample figures of its plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from staffing.methods import verdict
from staffing.methods.causes import held_back
from staffing.methods.lab import Lab
from staffing.methods.moves import moves
from staffing.methods.schedule import cover
from staffing.methods.two_stage import recourse
from staffing.methods.two_stage.masters import DeterministicEquivalent, LShaped
from staffing.methods.two_stage.scenarios import Outcome, draw_scenarios, relax, scenario_of
from staffing.model.job import Job
from staffing.model.problem import Floats, Integers
from staffing.model.result import Result, Validation
from staffing.simulation.estimates import student

Tried = dict[tuple[int, ...], float]  # costs by head counts

_REAL_CHANCE = 0.003  # of the cost
_FAR_OFF = 0.05  # from its bound, the master is no guide, and the mean-value plan is tried too
_MOST_TO_SWAP, _MOST_TO_MOVE = 6, 30  # head counts; with more there are too many neighbours


@dataclass(frozen=True)
class FirstStage:
    heads: Integers
    cost: float  # with the mean recourse over the sample's scenarios
    details: dict[str, Any]


def refusal(job: Job) -> str | None:
    if job.recourse is None:
        return "two-stage needs the prices of late changes; add a [recourse] section, or use auto"
    if job.prices_service:
        return (
            "plans with recourse meet targets and do not weigh abandon_cost or wait_cost; "
            "remove those, or remove [recourse] and use auto"
        )
    return None


def solve(lab: Lab) -> Result:
    return judge(lab, plan_first_stage(lab), "validation", lab.job.solver.two_stage.mean_value)


def plan_first_stage(lab: Lab) -> FirstStage:
    job, settings = lab.job, lab.job.solver.two_stage
    scenarios = draw_scenarios(job, "scenario", job.solver.scenarios, recourse.days_a_scenario(lab))
    keys = recourse.hand_out(lab, scenarios)
    recourse.settle_all(lab, keys, _nobody(lab), "Cuts for each scenario")  # steps 1 and 2

    is_whole = settings.master == "deterministic-equivalent"
    master = DeterministicEquivalent(lab, keys) if is_whole else LShaped(lab, keys)
    tried: Tried = {}
    for rounds in range(1, settings.max_rounds + 1):
        lab.stage(f"Round {rounds}: master problem")
        heads, bound = master.solve()  # step 3.1
        if converged := _try_plan(lab, keys, heads, tried, f"Round {rounds}: recourse"):  # step 3.2
            break
    if settings.runners_up:
        if min(tried.values()) > bound * (1 + _FAR_OFF):
            _try_plan(lab, keys, _mean_value_plan(lab), tried, "The mean-value plan: recourse")
        _try_runners_up(lab, keys, tried)
    best = min(tried, key=tried.__getitem__)
    details = {
        "master": settings.master,
        "scenarios": len(keys),
        "rounds": rounds,
        "converged": converged,
        "master_iterations": master.iterations,
        "cuts": sum(len(lab.pool.states[key].cuts) for key in keys),
        "cut_model_bound": None if any(lab.pool.states[k].is_short for k in keys) else bound,
    }
    lab.pool.release(keys)
    return FirstStage(np.array(best), tried[best], details)


def _try_plan(lab: Lab, keys: list[str], heads: Integers, tried: Tried, stage: str) -> bool:
    """Note a plan's cost with whole recourse. Returns whether the cuts stayed as they were."""
    outcomes = recourse.settle_all(lab, keys, lab.problem.staffing(heads), stage)
    tried[tuple(heads.tolist())] = float(_costs(lab, heads, outcomes).mean())
    lab.tell(best=min(tried.values()))
    return not any(outcome.new_cuts for outcome in outcomes)


def _try_runners_up(lab: Lab, keys: list[str], tried: Tried) -> None:
    """The master sees recourse in fractions, which in a small center can mislead it.

    So the best plan's neighbours are tried too, as long as fractions leave them a real chance.
    """
    problem, size = lab.problem, len(lab.problem.cost)

    def promise(heads: Integers) -> float:
        answers = lab.pool.visit(relax, dict.fromkeys(keys, problem.staffing(heads)))
        return float(problem.cost @ heads + np.mean([cost for cost, _ in answers.values()]))

    pairs = list(permutations(range(size), 2)) if size <= _MOST_TO_SWAP else []
    promises: Tried = {}
    for number in range(1, lab.job.solver.two_stage.runners_up + 1):
        best = min(tried, key=tried.__getitem__)
        if size > _MOST_TO_MOVE or promise(np.array(best)) > tried[best] * (1 - _REAL_CHANCE):
            return
        for heads in best + moves(size, pairs):
            if problem.allows(heads) and (key := tuple(heads.tolist())) not in promises:
                promises[key] = promise(heads)
        waiting = [key for key in promises if key not in tried and promises[key] < tried[best]]
        if not waiting:
            return
        heads = np.array(min(waiting, key=promises.__getitem__))
        _try_plan(lab, keys, heads, tried, f"Runner-up {number}: recourse")


def judge(lab: Lab, first: FirstStage, sample: str, mean_value: bool) -> Result:
    job, problem, days = lab.job, lab.problem, recourse.days_a_scenario(lab)
    planned, details = problem.staffing(first.heads), dict(first.details)
    fresh = draw_scenarios(job, sample, job.solver.validation_scenarios, days)
    keys = recourse.hand_out(lab, fresh)
    outcomes = recourse.repaired(lab, keys, planned, "Fresh scenarios")
    costs = _costs(lab, first.heads, outcomes)
    if mean_value:
        details |= _against_mean_value(lab, keys, first.heads, costs)
    readings, shares = recourse.check_scenarios(lab, keys, outcomes)
    lab.pool.release(keys)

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
    people = problem.people_for((short or outcomes)[0].staffing)
    more: dict[str, Any] = {"notes": [] if job.shifts else held_back(problem, people, missed)}
    if more["notes"] or short:
        more["status"] = "infeasible" if more["notes"] else "not_met"
    if short:
        more["notes"].insert(
            0, f"In {len(short)} of {len(keys)} fresh scenarios no recourse meets the targets."
        )
    if details.get("converged") is False:
        more["notes"].append("The search ended at solver.two-stage.max_rounds, with cuts to add.")
    mean = float(costs.mean())
    ends = verdict.interval(mean, _spread(costs))
    return verdict.result(
        lab, "two-stage", planned, first.heads, readings, days,
        cost=first.cost,
        targets=checks,
        validation=Validation(cost=mean, **ends, replications=days, scenarios=len(keys)),
        recourse=recourse.adjustment(problem, planned, outcomes),
        details=details,
        **more,
    )  # fmt: skip


def _against_mean_value(
    lab: Lab, keys: list[str], heads: Integers, costs: Floats
) -> dict[str, Any]:
    """Plan for the mean forecast alone, and meet the same fresh scenarios with recourse."""
    problem = lab.problem
    own_heads = _mean_value_plan(lab)
    planned, own_costs = problem.staffing(own_heads), costs
    if np.any(own_heads != heads):
        outcomes = recourse.repaired(lab, keys, planned, "The mean-value plan on fresh scenarios")
        own_costs = _costs(lab, own_heads, outcomes)
    gain, spread = float(np.mean(own_costs - costs)), _spread(own_costs - costs)
    ends = {"low": gain - spread, "high": gain + spread} if np.isfinite(spread) else {}
    return {
        "mean_value_plan": {
            "staffing": {name: list(own) for name, own in problem.by_group(planned).items()},
            "cost": float(own_costs.mean()),
        },
        "value_of_stochastic_solution": {"value": gain, **ends},
    }


def _mean_value_plan(lab: Lab) -> Integers:
    mean, days = lab.job.demand_factors("forecast_error"), recourse.days_a_scenario(lab)
    key = recourse.hand_out(lab, [scenario_of(lab.job, "mean", mean, days)])
    (needed,) = recourse.settle_all(lab, key, _nobody(lab), "The mean-value plan")
    lab.pool.release(key)
    return cover(lab.problem, needed.staffing)


def _nobody(lab: Lab) -> Integers:
    return np.zeros(len(lab.problem.wage), dtype=np.int64)


def _costs(lab: Lab, heads: Integers, outcomes: Sequence[Outcome]) -> Floats:
    return lab.problem.cost @ heads + np.array([outcome.cost for outcome in outcomes])


def _spread(costs: Floats) -> float:
    """Half a 95% interval for the mean. It is on the safe side, as scenarios are stratified."""
    count = len(costs)
    return float(student(count - 1) * costs.std(ddof=1) / count**0.5) if count > 1 else np.inf
