"""Several methods on one pool, with all their plans judged on the same fresh days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.methods import Method, step_around
from staffing.methods.best_service.verdict import with_service_reached
from staffing.methods.shared.running import solve_fully
from staffing.model.job.job import Job
from staffing.model.results.comparison import Run, best_of
from staffing.model.results.progress import Watcher
from staffing.model.results.result import Result
from staffing.scheduling.given_plan import given_plan
from staffing.simulation.simulator import Sample
from staffing.studies.side_by_side import Solve, solve_each
from staffing_cluster import Pool

_JUDGING_CALLS = 6e7  # at most, for each plan


@dataclass(frozen=True)
class _Attempt:
    """What one method found, with one seed and one budget."""

    method: str
    budget: int
    result: Result
    trace: list[tuple[int, float]]


def run_all(
    job: Job,
    methods: Mapping[str, Method],
    seeds: int,
    budgets: Sequence[int],
    pool: Pool,
    watcher: Watcher | None = None,
) -> tuple[list[Run], int]:
    """Run every method with every budget and seed, and judge all plans on the same days.

    Parameters
    ----------
    job
        The job to solve.
    methods
        The methods, by name.
    seeds
        How many seeds to use, counting up from the job's.
    budgets
        The values of `solver.max_calls` to try.
    pool, watcher
        As for `Evaluator`.

    Returns
    -------
    tuple
        The runs, of which the best holds a full result, and how many days judged them.
    """
    attempts = _attempts(job, methods, seeds, budgets, pool, watcher)
    by_plan = {repr(attempt.result.plan): attempt.result for attempt in attempts}  # often alike
    calls = min(_JUDGING_CALLS, max(budgets))
    checks = [Solve("Judging", job, partial(_judge, found, calls)) for found in by_plan.values()]
    checked_plans = dict(solve_each(checks, pool, watcher, "Judging"))
    judged = {plan: checked_plans[position].result for position, plan in enumerate(by_plan)}
    runs = [_as_run(attempt, judged[repr(attempt.result.plan)]) for attempt in attempts]

    best = runs.index(best_of(runs))
    winner = attempts[best].result
    kept = {
        name: getattr(winner, name) for name in ("method", "seed", "effort", "trace", "details")
    }
    kept["baseline"] = None if "erlang" in methods else winner.baseline
    checked = judged[repr(winner.plan)]
    if job.solver.objective == "service":
        kept["details"] = winner.details | checked.details
    elif winner.status == "infeasible" and checked.status == "not_met":  # as by a cap on starts
        kept |= {"status": winner.status, "notes": winner.notes}
    whole = checked.model_copy(update=kept)
    runs[best] = runs[best].model_copy(update={"result": whole})
    return runs, whole.validation.replications


def _attempts(
    job: Job,
    methods: Mapping[str, Method],
    seeds: int,
    budgets: Sequence[int],
    pool: Pool,
    watcher: Watcher | None,
) -> list[_Attempt]:
    cases = list(product(methods, budgets, range(job.solver.seed, job.solver.seed + seeds)))
    solves = [
        Solve(
            f"{name}, seed {seed}",
            _job_of_run(job, name, budget, seed),
            partial(solve_fully, methods[name]),
        )
        for name, budget, seed in cases
    ]
    solved = dict(solve_each(solves, pool, watcher))
    return [_Attempt(name, budget, *solved[n]) for n, (name, budget, _) in enumerate(cases)]


def _job_of_run(job: Job, method: str, budget: int, seed: int) -> Job:
    changes: dict[str, int | str] = {"solver.seed": seed, "solver.max_calls": budget}
    if step_around(job):  # only then, since the keys of older checkpoints have the job's own method
        changes["solver.method"] = method
    return job.changed(changes)


def _as_run(attempt: _Attempt, checked: Result) -> Run:
    """Return the search's effort together with its plan's figures on the common days."""
    result = attempt.result
    return Run(
        method=attempt.method,
        seed=result.seed,
        budget=attempt.budget,
        cost=checked.validation.cost,
        targets_met=checked.targets_met,
        targets_missed=checked.targets_missed,
        calls=result.effort.calls,
        seconds=result.effort.seconds,
        staffing=result.staffing,
        to_schedule=checked.to_schedule,
        paid_hours=sum(checked.paid_hours.values()),
        service=checked.metrics[0].value,
        service_factor=checked.details.get("service_factor"),
        shifts=checked.shifts,
        warnings=checked.warnings,
        trace=tuple(attempt.trace),
    )


def _judge(result: Result, calls: float, evaluator: Evaluator) -> Result:
    """Validate a plan on a sample that no run has used, not even for its own report."""
    heads = given_plan(evaluator.problem, result.plan).heads
    if evaluator.job.recourse:
        from staffing.methods.recourse_solvers import recourse_solver_for
        from staffing.methods.shared.recourse.validation import FirstStage, validate_with_recourse

        first = FirstStage(heads, result.cost, {})
        return validate_with_recourse(
            evaluator, result.method, recourse_solver_for(evaluator), first, "compare"
        )
    days = Sample("compare", evaluator.days_for(calls, 30, 100_000))
    checked = validation.validate_plan(
        evaluator, result.method, heads, days, may_add_baseline=False
    )
    if evaluator.job.solver.objective == "service":
        return with_service_reached(evaluator, heads, checked)
    return checked
