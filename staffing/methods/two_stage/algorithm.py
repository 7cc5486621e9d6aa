"""Algorithm 2."""

from itertools import permutations

import numpy as np

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.recourse import solver
from staffing.methods.shared.recourse.scenario import draw_scenarios, scenario_of
from staffing.methods.shared.recourse.validation import FirstStage, judge, plan_costs
from staffing.methods.two_stage.masters import Decomposition, DeterministicEquivalent
from staffing.methods.two_stage.scenario_cuts import CutRecourseSolver, relax
from staffing.model.core.arrays import Integers
from staffing.model.results.result import Result
from staffing.scheduling.covering import cover
from staffing.scheduling.neighbours import moves

Tried = dict[tuple[int, ...], tuple[int, float]]  # by head counts: scenarios missed, and cost

_REAL_CHANCE = 0.003  # of the cost
_FAR_OFF = 0.05  # from its bound, the master is no guide, and the mean-value plan is tried too
_MOST_TO_SWAP, _MOST_TO_MOVE = 6, 30  # head counts; with more there are too many neighbours


def solve(evaluator: Evaluator) -> Result:
    first = plan_first_stage(evaluator)
    mean_value = _mean_value_plan(evaluator) if evaluator.job.solver.two_stage.mean_value else None
    return judge(
        evaluator, "two-stage", CutRecourseSolver(evaluator), first, "validation", mean_value
    )


def plan_first_stage(evaluator: Evaluator) -> FirstStage:
    job, settings = evaluator.job, evaluator.job.solver.two_stage
    scenarios = draw_scenarios(
        job, "scenario", job.solver.scenarios, solver.days_a_scenario(evaluator)
    )
    keys = CutRecourseSolver(evaluator).own(scenarios)
    CutRecourseSolver(evaluator).solve_recourse(
        keys, None, "Cuts for each scenario"
    )  # steps 1 and 2

    is_whole = settings.master == "deterministic-equivalent"
    master = (
        DeterministicEquivalent(evaluator, keys) if is_whole else Decomposition(evaluator, keys)
    )
    tried: Tried = {}
    for rounds in range(1, settings.max_rounds + 1):
        evaluator.stage(f"Round {rounds}: master problem")
        heads, bound = master.solve()  # step 3.1
        if converged := _try_plan(
            evaluator, keys, heads, tried, f"Round {rounds}: recourse"
        ):  # step 3.2
            break
    if settings.runners_up:
        if min(tried.values())[1] > bound * (1 + _FAR_OFF):
            _try_plan(
                evaluator, keys, _mean_value_plan(evaluator), tried, "The mean-value plan: recourse"
            )
        _try_runners_up(evaluator, keys, tried)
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
    evaluator: Evaluator, keys: list[str], heads: Integers, tried: Tried, stage: str
) -> bool:
    """Note a plan's cost with whole recourse. Returns whether the cuts stayed as they were."""
    outcomes = CutRecourseSolver(evaluator).solve_recourse(
        keys, evaluator.problem.staffing(heads), stage
    )
    misses = sum(not outcome.is_met for outcome in outcomes)
    tried[tuple(heads.tolist())] = misses, float(plan_costs(evaluator, heads, outcomes).mean())
    evaluator.tell(best=min(tried.values())[1])
    return not any(outcome.new_cuts for outcome in outcomes)


def _try_runners_up(evaluator: Evaluator, keys: list[str], tried: Tried) -> None:
    """The master sees recourse in fractions, which in a small center can mislead it.

    So the best plan's neighbours are tried too, as long as fractions leave them a real chance.
    """
    problem, size = evaluator.problem, len(evaluator.problem.cost)

    def promise(heads: Integers) -> float:
        answers = evaluator.pool.visit(relax, dict.fromkeys(keys, problem.staffing(heads)))
        return float(problem.cost @ heads + np.mean([cost for cost, _ in answers.values()]))

    pairs = list(permutations(range(size), 2)) if size <= _MOST_TO_SWAP else []
    promises: dict[tuple[int, ...], float] = {}
    for number in range(1, evaluator.job.solver.two_stage.runners_up + 1):
        best = min(tried, key=tried.__getitem__)
        least = tried[best][1]
        if size > _MOST_TO_MOVE or promise(np.array(best)) > least * (1 - _REAL_CHANCE):
            return
        for heads in best + moves(size, pairs):
            if problem.allows(heads) and (key := tuple(heads.tolist())) not in promises:
                promises[key] = promise(heads)
        waiting = [key for key in promises if key not in tried and promises[key] < least]
        if not waiting:
            return
        heads = np.array(min(waiting, key=promises.__getitem__))
        _try_plan(evaluator, keys, heads, tried, f"Runner-up {number}: recourse")


def _mean_value_plan(evaluator: Evaluator) -> Integers:
    mean, days = evaluator.job.demand_factors("forecast_error"), solver.days_a_scenario(evaluator)
    key = CutRecourseSolver(evaluator).own([scenario_of(evaluator.job, "mean", mean, days)])
    (needed,) = CutRecourseSolver(evaluator).solve_recourse(key, None, "The mean-value plan")
    evaluator.pool.release(key)
    return cover(evaluator.problem, needed.staffing)
