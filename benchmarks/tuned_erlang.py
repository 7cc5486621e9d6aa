"""The strongest plan that Erlang C gives: its target is tuned, by group, until the job's just hold.

A planner could only do this with a simulator, or with months of trial and error.
"""

import numpy as np

import staffing
from staffing.methods.erlang_plan import erlang_plan, groups_by_cost
from staffing.methods.lab import Bench
from staffing.methods.schedule import requiring_presence
from staffing.model.arrays import Integers
from staffing.model.problem import Problem
from staffing.simulation.simulator import Days

TUNING_CALLS = 1e7
PERCENTS = range(1, 100)


def plan_at(problem: Problem, percents: dict[int, int]) -> Integers:
    """The Erlang plan if each group answers so many percent of its calls in time."""
    job = problem.job
    within = next(target.within for target in job.targets if target.metric == "service_level")
    first_choices = [groups[0] for groups in groups_by_cost(problem)]
    targets = [
        {
            "metric": "service_level",
            "within": f"{within}s",
            "at_least": percent / 100,
            "of": [
                name for name, g in zip(job.type_names, first_choices, strict=True) if g == group
            ],
        }
        for group, percent in percents.items()
    ]
    return erlang_plan(requiring_presence(Problem(job.changed({"targets": targets}))))


def tuned_erlang_plan(job: staffing.Job) -> staffing.Plan | None:
    """Find the lowest target that holds for all groups alike, and then lower each group's own."""
    bench = Bench(job)
    problem = bench.problem
    days = Days("tuning", int(TUNING_CALLS / bench.calls_a_day))
    groups = sorted({choices[0] for choices in groups_by_cost(problem)})
    verdicts: dict[bytes, bool] = {}

    def holds(percents: dict[int, int]) -> bool:
        agents = problem.staffing(plan_at(problem, percents))
        if agents.tobytes() not in verdicts:
            slack = bench.goals.slack(bench.measure(agents, days))
            verdicts[agents.tobytes()] = bool(np.all(slack >= 0))
        return verdicts[agents.tobytes()]

    def lowered(percents: dict[int, int], chosen: list[int]) -> dict[int, int]:
        low = PERCENTS[0] - 1
        high = percents[chosen[0]]
        while high - low > 1:
            middle = (low + high) // 2
            if holds(percents | dict.fromkeys(chosen, middle)):
                high = middle
            else:
                low = middle
        return percents | dict.fromkeys(chosen, high)

    strictest = dict.fromkeys(groups, PERCENTS[-1])
    if not holds(strictest):
        return None
    alike = lowered(strictest, groups)
    plans = []
    for order in (groups, groups[::-1]):  # whichever group goes first takes most of the slack
        percents = alike
        for group in order:
            percents = lowered(percents, [group])
        plans.append(plan_at(problem, percents))
    heads = min(plans, key=problem.cost.__matmul__)
    return staffing.Plan(staffing=problem.by_group(problem.staffing(heads)))
