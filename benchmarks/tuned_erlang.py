"""The strongest plan that Erlang C gives: its target is tuned, by group, until the job's just hold.

A planner could only do this with a simulator, or with months of trial and error.
"""

import math
from itertools import product

import numpy as np

import staffing
from staffing.evaluation.evaluator import WorkerContext
from staffing.model.core.arrays import Integers
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import cover
from staffing.scheduling.erlang_plan import erlang_staffing
from staffing.scheduling.presence import requiring_presence
from staffing.simulation.simulator import Sample

SAMPLES = (2e5, 1.5e6, 2e7)  # calls; a plan that clearly fails on one is not tried on the next
PERCENTS = range(1, 100)
MOST_COMBINATIONS = 20_000
TIE_BREAK = 0.02  # of the cheapest shift's cost


def plan_at(job: staffing.Job, percent: int) -> Integers:
    """The Erlang plan if every group answers so many percent of its calls in time.

    Of equally cheap shifts it takes those whose spare agents stand where the group is busiest.
    """
    within = next(target.within for target in job.targets if target.metric == "service_level")
    target = {"metric": "service_level", "within": f"{within}s", "at_least": percent / 100}
    problem = requiring_presence(Problem(job.changed({"targets": [target]})))
    needed = erlang_staffing(problem)
    busy = problem.coverage.T @ erlang_staffing(Problem(job))
    problem.cost = problem.cost - TIE_BREAK * problem.cost.min() * busy / busy.max()
    return cover(problem, needed)


def tuned_erlang_plan(job: staffing.Job) -> staffing.Plan | None:
    """The cheapest choice of a target for each group that meets the job's targets.

    With many groups it starts from the lowest common target, and lowers one group's at a time.
    """
    context = WorkerContext(job)
    problem = context.problem

    def holds(heads: Integers) -> bool:
        for calls in SAMPLES:
            days = Sample(f"tuning {calls}", max(int(calls / context.calls_a_day), 5))
            readings = context.measure(problem.staffing(heads), days)
            doubt = 0 if calls == SAMPLES[-1] else 4
            if np.any(context.constraints.slack(readings, margin=-doubt) < 0):
                return False
        return True

    def cheapest(plans: list[Integers]) -> Integers | None:
        return next(filter(holds, sorted(plans, key=problem.cost.__matmul__)), None)

    def one_of_each_cost(plans: Integers) -> Integers:
        return plans[np.unique(np.round(plans @ problem.cost, 6), return_index=True)[1]]

    common = np.array([plan_at(job, percent) for percent in PERCENTS])
    group_of = np.array([choice.group for choice in problem.choices])
    by_group = [one_of_each_cost(common * (group_of == g)) for g in range(len(job.groups))]
    if math.prod(map(len, by_group)) <= MOST_COMBINATIONS:
        best = cheapest([sum(parts) for parts in product(*by_group)])
    elif (best := cheapest(list(np.unique(common, axis=0)))) is not None:
        for g, parts in enumerate(by_group):
            best = cheapest(list(best * (group_of != g) + parts))
    return (
        None if best is None else staffing.Plan(staffing=problem.by_group(problem.staffing(best)))
    )
