"""Algorithm 2."""

from itertools import permutations

import numpy as np

from staffing.methods.lab import Lab
from staffing.methods.moves import moves
from staffing.methods.recourse import settling
from staffing.methods.recourse.judging import FirstStage, judge, plan_costs
from staffing.methods.recourse.scenario import draw_scenarios, scenario_of
from staffing.methods.schedule import cover
from staffing.methods.two_stage.by_cuts import ByCuts, relax
from staffing.methods.two_stage.masters import Decomposition, DeterministicEquivalent
from staffing.model.arrays import Integers
from staffing.model.job import Job
from staffing.model.result import Result

Tried = dict[tuple[int, ...], tuple[int, float]]  # by head counts: scenarios missed, and cost

_REAL_CHANCE = 0.003  # of the cost
_FAR_OFF = 0.05  # from its bound, the master is no guide, and the mean-value plan is tried too
_MOST_TO_SWAP, _MOST_TO_MOVE = 6, 30  # head counts; with more there are too many neighbours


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
    first = plan_first_stage(lab)
    mean_value = _mean_value_plan(lab) if lab.job.solver.two_stage.mean_value else None
    return judge(lab, "two-stage", ByCuts(lab), first, "validation", mean_value)


def plan_first_stage(lab: Lab) -> FirstStage:
    job, settings = lab.job, lab.job.solver.two_stage
    scenarios = draw_scenarios(job, "scenario", job.solver.scenarios, settling.days_a_scenario(lab))
    keys = ByCuts(lab).own(scenarios)
    ByCuts(lab).settle(keys, None, "Cuts for each scenario")  # steps 1 and 2

    is_whole = settings.master == "deterministic-equivalent"
    master = DeterministicEquivalent(lab, keys) if is_whole else Decomposition(lab, keys)
    tried: Tried = {}
    for rounds in range(1, settings.max_rounds + 1):
        lab.stage(f"Round {rounds}: master problem")
        heads, bound = master.solve()  # step 3.1
        if converged := _try_plan(lab, keys, heads, tried, f"Round {rounds}: recourse"):  # step 3.2
            break
    if settings.runners_up:
        if min(tried.values())[1] > bound * (1 + _FAR_OFF):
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
    return FirstStage(np.array(best), tried[best][1], details)


def _try_plan(lab: Lab, keys: list[str], heads: Integers, tried: Tried, stage: str) -> bool:
    """Note a plan's cost with whole recourse. Returns whether the cuts stayed as they were."""
    outcomes = ByCuts(lab).settle(keys, lab.problem.staffing(heads), stage)
    misses = sum(not outcome.is_met for outcome in outcomes)
    tried[tuple(heads.tolist())] = misses, float(plan_costs(lab, heads, outcomes).mean())
    lab.tell(best=min(tried.values())[1])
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
    promises: dict[tuple[int, ...], float] = {}
    for number in range(1, lab.job.solver.two_stage.runners_up + 1):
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
        _try_plan(lab, keys, heads, tried, f"Runner-up {number}: recourse")


def _mean_value_plan(lab: Lab) -> Integers:
    mean, days = lab.job.demand_factors("forecast_error"), settling.days_a_scenario(lab)
    key = ByCuts(lab).own([scenario_of(lab.job, "mean", mean, days)])
    (needed,) = ByCuts(lab).settle(key, None, "The mean-value plan")
    lab.pool.release(key)
    return cover(lab.problem, needed.staffing)
