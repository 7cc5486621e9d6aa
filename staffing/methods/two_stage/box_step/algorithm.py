"""The rounds of master problems and cuts, in a box that shrinks."""

from dataclasses import dataclass

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse.budget import DEADLINES
from staffing.methods.shared.recourse.scenario import draw_scenarios, scenario_of
from staffing.methods.shared.recourse.validation import FirstStage, plan_costs
from staffing.methods.two_stage.box_step.master import BoxedMaster, Plan
from staffing.methods.two_stage.box_step.solver import BoxStepSolver
from staffing.model.core.arrays import Integers
from staffing.scheduling.covering import cover
from staffing.scheduling.initial import rough_heads


@dataclass(frozen=True)
class _Tuning:
    """How many steps are taken, and how the box shrinks. Its reach is in steps of agents."""

    mean_value_reach: tuple[float, float] = (3.0, 0.5)  # at first and in the end
    mean_value_steps: int = 60
    steps_in_one: int = 3  # of those, if the budget is ample; their days can be shared out at once
    mean_value_rounds: int = 24  # with shifts, where each takes a master problem
    reach: tuple[float, float] = (2.0, 0.7)
    rounds: int = 12


_TUNING = _Tuning()


def mean_value_plan(evaluator: Evaluator, solver: BoxStepSolver) -> Integers:
    """Return the plan for the mean forecast, by Algorithm 2 in that one scenario."""
    job = evaluator.job
    budget = solver.budget
    mean = scenario_of(job, "mean", job.demand_factors("forecast_error"), budget.days)
    keys = solver.own([mean])
    stage = "The mean-value plan"
    most = _TUNING.mean_value_rounds if job.shifts else _TUNING.mean_value_steps
    in_one = 1 if job.shifts or budget.is_shrunk else _TUNING.steps_in_one
    steps = min(most // in_one, job.solver.two_stage.max_iterations)
    reaches = np.geomspace(*_TUNING.mean_value_reach, steps).tolist()
    numbers = budget.rounds(steps, DEADLINES.mean_value / 2)
    if job.shifts:  # the cheapest staffing is ragged, and dear to cover with shifts
        master = BoxedMaster(evaluator, keys, is_equivalent=True)
        rough = rough_heads(evaluator.problem)
        plans = [Plan(rough, evaluator.problem.supply @ rough)]
        for number in numbers:
            solver.step(keys, plans[-1].staffing, reaches[number - 1], stage)
            plans.append(master.step(plans[-1], reaches[number - 1], DEADLINES.mean_value))
        if len(plans) > 1:
            heads = master.whole_plan(_later_mean(plans), DEADLINES.mean_value)
        else:
            heads = cover(evaluator.problem, np.round(plans[0].staffing), quick=True)
    else:
        for number in numbers:
            solver.step(keys, None, reaches[number - 1], stage, in_one)
        (needed,) = solver.solve_recourse(keys, None, stage, DEADLINES.mean_value)
        heads = cover(evaluator.problem, needed.staffing)
    evaluator.pool.release(keys)
    return heads


def _later_mean(plans: list[Plan]) -> Plan:
    """Each round's cuts come from other days, so the plans scatter around the best one."""
    later = plans[len(plans) // 2 :]
    return Plan(*(np.mean(part, axis=0) for part in zip(*later, strict=True)))


def plan_first_stage(evaluator: Evaluator, solver: BoxStepSolver, start: Integers) -> FirstStage:
    """Return the head counts with the least mean cost over the sample's scenarios."""
    problem = evaluator.problem
    settings = evaluator.job.solver.two_stage
    budget = solver.budget
    keys = solver.own(draw_scenarios(evaluator.job, "scenario", budget.scenarios, budget.days))
    is_equivalent = settings.master == "deterministic-equivalent"
    master = BoxedMaster(evaluator, keys, is_equivalent)
    plans = [Plan(start.astype(float), problem.staffing(start).astype(float))]
    reaches = np.geomspace(*_TUNING.reach, min(_TUNING.rounds, settings.max_rounds)).tolist()
    rounds = 0
    for rounds in budget.rounds(len(reaches), DEADLINES.master):
        reach = reaches[rounds - 1]
        cutting = keys, plans[-1].staffing, reach, f"Round {rounds}: cuts"  # step 3.2
        relaxed = []
        if is_equivalent:
            solver.step(*cutting)
        else:
            relaxed = solver.step_and_relax(*cutting)
        evaluator.stage(f"Round {rounds}: master problem")
        plans.append(master.step(plans[-1], reach, DEADLINES.master, relaxed))  # step 3.1
    heads = start
    if rounds:
        evaluator.stage("Master problem in whole people")
        plan = _later_mean(plans) if evaluator.job.shifts else plans[-1]
        heads = master.whole_plan(plan, DEADLINES.neighbours)
    outcomes = solver.solve_recourse(
        keys, problem.staffing(heads), "Whole recourse", DEADLINES.search
    )
    cost = float(plan_costs(evaluator, heads, outcomes).mean())
    evaluator.tell(best=cost)
    details = {
        "master": settings.master,
        "scenarios": len(keys),
        "rounds": rounds,
        "converged": all(outcome.is_met for outcome in outcomes) or None,
        "master_iterations": master.iterations,
        "cuts": sum(len(cuts.rows) for key in keys if (cuts := evaluator.pool.states[key].cuts)),
        "cut_model_bound": None,  # the cuts hold only in their boxes
    }
    evaluator.pool.release(keys)
    return FirstStage(heads, cost, details)
