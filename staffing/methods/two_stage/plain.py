"""The paper's Algorithm 2: master problems and scenarios' cuts in turn, until they agree."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse.budget import DEADLINES
from staffing.methods.shared.recourse.scenario import draw_scenarios, scenario_of
from staffing.methods.shared.recourse.validation import (
    FirstStage,
    plan_costs,
)
from staffing.methods.two_stage.masters import Decomposition, DeterministicEquivalent
from staffing.methods.two_stage.scenario_cuts import CutRecourseSolver, relax
from staffing.model.core.arrays import Integers
from staffing.scheduling.covering import cover
from staffing.scheduling.neighbours import moves

Tried = dict[tuple[int, ...], tuple[int, float]]  # by head counts: scenarios missed, and cost


@dataclass(frozen=True)
class _Tuning:
    """When other plans than the master's are tried."""

    real_chance: float = 0.003  # the share of the cost that fractional recourse must save
    far_off: float = 0.05  # so far above its bound the master is no guide: try the mean-value plan
    most_to_swap: int = 6  # head counts; with more, neighbours differ in only one
    most_to_move: int = 30  # head counts; with more, no neighbours are tried


_TUNING = _Tuning()


def mean_value_plan(evaluator: Evaluator, solver: CutRecourseSolver) -> Integers:
    """Return the plan for the mean forecast, by step 2 in that one scenario."""
    mean = evaluator.job.demand_factors("forecast_error")
    keys = solver.own([scenario_of(evaluator.job, "mean", mean, solver.budget.days)])
    (needed,) = solver.solve_recourse(keys, None, "The mean-value plan", DEADLINES.mean_value)
    evaluator.pool.release(keys)
    return cover(evaluator.problem, needed.staffing)


def plan_first_stage(
    evaluator: Evaluator, solver: CutRecourseSolver, mean_value: Integers
) -> FirstStage:
    """Return the head counts with the least mean cost over the sample's scenarios."""
    settings = evaluator.job.solver.two_stage
    budget = solver.budget
    keys = solver.own(draw_scenarios(evaluator.job, "scenario", budget.scenarios, budget.days))
    solver.solve_recourse(keys, None, "Cuts for each scenario", DEADLINES.master)  # steps 1 and 2

    is_whole = settings.master == "deterministic-equivalent"
    master = (
        DeterministicEquivalent(evaluator, keys) if is_whole else Decomposition(evaluator, keys)
    )
    tried: Tried = {}
    for rounds in budget.rounds(settings.max_rounds, DEADLINES.search, least=1):
        evaluator.stage(f"Round {rounds}: master problem")
        heads, bound = master.solve()  # step 3.1
        converged = _try_plan(solver, keys, heads, tried, f"Round {rounds}: recourse")  # 3.2
        if converged:
            break
    if settings.runners_up and budget.allows(DEADLINES.neighbours):
        if min(tried.values())[1] > bound * (1 + _TUNING.far_off):
            _try_plan(solver, keys, mean_value, tried, "The mean-value plan: recourse")
        _try_runners_up(solver, keys, tried)
    best = min(tried, key=tried.__getitem__)
    details = {
        "master": settings.master,
        "scenarios": len(keys),
        "rounds": rounds,
        "converged": converged,
        "master_iterations": master.iterations,
        "cuts": sum(len(evaluator.pool.states[key].cuts) for key in keys),
        "cut_model_bound": None if any(evaluator.pool.states[k].is_short for k in keys) else bound,
    }
    evaluator.pool.release(keys)
    return FirstStage(np.array(best), tried[best][1], details)


def _try_plan(
    solver: CutRecourseSolver, keys: list[str], heads: Integers, tried: Tried, stage: str
) -> bool:
    """Note a plan's cost with whole recourse. Returns whether the cuts stayed as they were."""
    evaluator = solver.evaluator
    planned = evaluator.problem.staffing(heads)
    outcomes = solver.solve_recourse(keys, planned, stage, DEADLINES.search)
    misses = sum(not outcome.is_met for outcome in outcomes)
    tried[tuple(heads.tolist())] = misses, float(plan_costs(evaluator, heads, outcomes).mean())
    evaluator.tell(best=min(tried.values())[1])
    return not any(outcome.new_cuts for outcome in outcomes)


def _try_runners_up(solver: CutRecourseSolver, keys: list[str], tried: Tried) -> None:
    """The master sees recourse in fractions, which in a small center can mislead it.

    So the best plan's neighbours are tried too, as long as fractions leave them a real chance.
    """
    evaluator = solver.evaluator
    problem = evaluator.problem
    size = len(evaluator.problem.cost)

    def promise(heads: Integers) -> float:
        answers = evaluator.pool.visit(relax, dict.fromkeys(keys, problem.staffing(heads)))
        return float(problem.cost @ heads + np.mean([cost for cost, _ in answers.values()]))

    pairs = list(permutations(range(size), 2)) if size <= _TUNING.most_to_swap else []
    promises: dict[tuple[int, ...], float] = {}
    for number in solver.budget.rounds(evaluator.job.solver.two_stage.runners_up, DEADLINES.search):
        best = min(tried, key=tried.__getitem__)
        least = tried[best][1]
        if size > _TUNING.most_to_move or promise(np.array(best)) > least * (
            1 - _TUNING.real_chance
        ):
            return
        for heads in best + moves(size, pairs):
            if problem.allows(heads) and (key := tuple(heads.tolist())) not in promises:
                promises[key] = promise(heads)
        waiting = [key for key in promises if key not in tried and promises[key] < least]
        if not waiting:
            return
        heads = np.array(min(waiting, key=promises.__getitem__))
        _try_plan(solver, keys, heads, tried, f"Runner-up {number}: recourse")
