"""Several methods on one pool, with all their plans judged on the same fresh days."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from staffing.methods import Method, verdict
from staffing.methods.lab import Lab
from staffing.methods.plans import given_plan
from staffing.model.comparison import Run, best_of
from staffing.model.job import Job
from staffing.model.problem import Problem
from staffing.model.progress import Watcher
from staffing.model.result import Result
from staffing.simulation.simulator import Days
from staffing_cluster import Pool

_JUDGING_CALLS = 6e7


def run_all(
    job: Job,
    methods: Mapping[str, Method],
    seeds: int,
    budgets: Sequence[int],
    pool: Pool,
    watcher: Watcher | None = None,
) -> tuple[list[Run], int]:
    """The runs, and how many days judged them."""
    found = []
    for name, method in methods.items():
        for budget in budgets:
            for seed in range(job.solver.seed, job.solver.seed + seeds):
                own = job.changed({"solver.seed": seed, "solver.max_calls": budget})
                lab = Lab(Problem(own), pool, named(watcher, f"{name}, seed {seed}"))
                found.append((name, budget, solve_fully(method, lab), lab.trace))

    lab = Lab(Problem(job), pool, named(watcher, "Judging"))
    judged: dict[str, Result] = {}  # by plan, as methods often agree
    runs = []
    for name, budget, result, trace in found:
        if (key := repr(result.plan)) not in judged:
            judged[key] = _judge(lab, result, min(_JUDGING_CALLS, max(budgets)))
        checked = judged[key]
        run = Run(
            method=name,
            seed=result.seed,
            budget=budget,
            cost=checked.validation.cost,
            targets_met=checked.targets_met,
            targets_missed=checked.targets_missed,
            calls=result.effort.calls,
            seconds=result.effort.seconds,
            staffing=result.staffing,
            to_schedule=checked.to_schedule,
            paid_hours=sum(checked.paid_hours.values()),
            service=checked.metrics[0].value,
            shifts=checked.shifts,
            warnings=checked.warnings,
            trace=tuple(trace),
        )
        runs.append(run)
    best = runs.index(best_of(runs))
    winner = found[best][2]
    kept = {
        name: getattr(winner, name) for name in ("method", "seed", "effort", "trace", "details")
    }
    kept["baseline"] = None if "erlang" in methods else winner.baseline
    whole = judged[repr(winner.plan)].model_copy(update=kept)
    runs[best] = runs[best].model_copy(update={"result": whole})
    return runs, whole.validation.replications


def solve_fully(method: Method, lab: Lab) -> Result:
    """As a part of larger work, which has no use for the best plan at a Ctrl-C."""
    result = method.solve(lab)
    if result.details.get("stopped_by") == "interrupt":
        raise KeyboardInterrupt
    return result


def _judge(lab: Lab, result: Result, calls: float) -> Result:
    """On a sample that no run has used, not even for its own report."""
    heads = given_plan(lab.problem, result.plan).heads
    if lab.job.recourse:
        from staffing.methods.recourse.judging import FirstStage, judge
        from staffing.methods.settlers import settler_for

        first = FirstStage(heads, result.cost, {})
        return judge(lab, result.method, settler_for(lab), first, "compare")
    days = Days("compare", lab.days_for(calls, 30, 100_000))
    return verdict.judge(lab, result.method, heads, days, baseline=None)


def named(watcher: Watcher | None, name: str) -> Watcher | None:
    if watcher is None:
        return None
    return lambda update: watcher(replace(update, stage=f"{name}: {update.stage}"))
