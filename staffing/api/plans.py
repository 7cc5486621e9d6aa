"""Finding a plan, and measuring one."""

from pathlib import Path

from staffing.api.arguments import JobLike, PlanLike, as_job, as_plan, period_starts
from staffing.api.given_rosters import has_names, rows_as_simulated, without_names
from staffing.api.pools import in_process_by_default, pool_for
from staffing.auditing import with_roster
from staffing.evaluation import validation
from staffing.evaluation.evaluator import Evaluator
from staffing.methods import method_for
from staffing.model.core.errors import refuse, unknown
from staffing.model.job.refining import refined, refining_notes
from staffing.model.planning.headcounts import todays_plan
from staffing.model.planning.problem import Problem
from staffing.model.planning.refining_plans import plan_for, refined_with
from staffing.model.planning.rosters import without_patterns
from staffing.model.results.progress import Watcher
from staffing.model.results.result import Result
from staffing.scheduling.given_plan import given_plan, starting_heads
from staffing.scheduling.limits import check_limits
from staffing.simulation.engines.reference import Policy

ENGINES = ("compiled", "simpy")


def solve(
    job: JobLike,
    method: str | None = None,
    *,
    start: PlanLike | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Result:
    """Find the cheapest plan that meets the job's targets, and check it on fresh days.

    Parameters
    ----------
    job
        A `Job`, or the path of a job file or of the folder that holds job.toml.
    method
        "auto", "two-stage", "cutting-planes", "sa", "sasoc", "ehoo" or "erlang". By default it is
        the job's `solver.method`, or else "auto".
    start
        An earlier plan to start from, in any form that `simulate` takes. Only "sasoc" uses one.
    seed
        Seeds the simulated days, in place of the job's `solver.seed`.
    workers
        The number of Ray workers, or 0 to work in this process without Ray. By default there is one
        for each CPU.
    address
        A running Ray cluster to work on, as "HOST:PORT", instead of a private one.
    progress
        A function that is called with each `Update`, whose `stage`, `done` and `total` say how far
        the work has come.
    checkpoint
        A folder to which the work is saved every few seconds. It stays until you delete it.
    resume
        Whether to go on from the work in `checkpoint`, which must be of the same job.

    Returns
    -------
    Result
        The plan's `staffing`, `shifts` and `cost`, and what it reaches on each of the `targets`.
        Its `status` is "met" if it meets them all; a plan that misses one is returned too. If
        starts or breaks fall inside the job's periods, its `periods` are shorter than those.

    Raises
    ------
    InputError
        If the job or an argument is wrong, the method cannot take the job, no plan can keep to the
        job's limits, or the checkpoint is damaged or of another job.
    staffing_cluster.ClusterError
        If the workers cannot be started or reached.

    Examples
    --------
    >>> result = staffing.solve("jobs/five-periods.toml", "erlang", workers=0)
    >>> print(staffing.summary(result))
    """
    job = as_job(job, method=method, seed=seed)
    finer = refined(job)
    algorithm = method_for(finer)
    problem = Problem(finer)
    check_limits(problem)
    if start is not None and job.solver.method != "sasoc":
        raise refuse("only sasoc starts from an earlier plan; choose that method", source="start")
    notes = refining_notes(job, finer)
    if job.people:
        notes.append("This plan has no names and keeps no contract; `roster` plans for the people.")
    heads = None
    if start is not None:
        nameless = without_names(as_plan(start, job, progress), job)
        first_plan = plan_for(job, nameless, period_starts(start))
        heads = starting_heads(problem, given_plan(problem, first_plan))
        notes += first_plan.notes
    request = {"command": "solve"}
    with pool_for(finer, request, workers, address, progress, checkpoint, resume) as pool:
        evaluator = Evaluator(problem, pool, progress)
        evaluator.start = heads
        result = algorithm.solve(evaluator)
    return result.model_copy(update={"notes": (*notes, *result.notes)})


def simulate(
    job: JobLike,
    plan: PlanLike | None = None,
    *,
    replications: int | None = None,
    engine: str | None = None,
    policy: Policy | None = None,
    baseline: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Result:
    """Measure the cost and the service of a plan that you give.

    Parameters
    ----------
    job
        A `Job`, or the path of a job file or of the folder that holds job.toml.
    plan
        A `Plan`, a `Result`, a path that `load_plan` reads, or the agents at work by group, as one
        number or one for each period. By default it is the `agents` of the job's groups.
    replications
        How many days to simulate, in place of the job's `solver.replications`.
    engine
        "compiled", or "simpy", which is slower and gives the same figures. By default it is
        "compiled", unless there is a `policy`.
    policy
        A routing policy: a function of the possible matches of calls to groups and of the center's
        state, which returns one match, or None to let the calls wait. It needs the "simpy" engine,
        and cannot have a `checkpoint`.
    baseline
        Whether to simulate the Erlang plan too, and set it beside this one.
    seed
        Seeds the simulated days, in place of the job's `solver.seed`.
    workers
        The number of Ray workers. By default, and with 0, the work is done in this process, unless
        there is an `address`.
    address
        A running Ray cluster to work on, as "HOST:PORT", instead of a private one.
    progress
        A function that is called with each `Update`, whose `stage`, `done` and `total` say how far
        the work has come.
    checkpoint
        A folder to which the work is saved every few seconds. It stays until you delete it.
    resume
        Whether to go on from the work in `checkpoint`, which must be of the same job.

    Returns
    -------
    Result
        The plan's `cost`, what it reaches on each of the `targets`, and other `metrics`, with their
        confidence intervals. For a roster, `team` has the rules that it breaks and each one's pay.

    Raises
    ------
    InputError
        If the job, the plan or an argument is wrong, or the checkpoint is damaged or of another job
        or plan.
    staffing_cluster.ClusterError
        If the workers cannot be started or reached.

    Examples
    --------
    >>> plan = {"agents": [11, 21, 27, 34, 29]}
    >>> result = staffing.simulate("jobs/five-periods.toml", plan, replications=100)
    >>> print(result.metric("service_level").value)
    """
    job = as_job(job, replications=replications, seed=seed)
    engine = _chosen_engine(engine, policy, checkpoint)
    written = todays_plan(job) if plan is None else as_plan(plan, job, progress)
    is_roster = has_names(written, job)
    staffed = without_patterns(job) if is_roster else job
    finer, fitted = refined_with(staffed, without_names(written, staffed), period_starts(plan))
    problem = Problem(finer)
    given = given_plan(problem, fitted)
    notes = [*given.notes, *refining_notes(job, finer)]
    if job.recourse:
        notes.append("Nobody is added or sent home; replan does that.")
    request = {"command": "simulate", "engine": engine, "plan": given.staffing.tolist()}
    workers = in_process_by_default(workers, address)
    with pool_for(finer, request, workers, address, progress, checkpoint, resume) as pool:
        evaluator = Evaluator(problem, pool, progress, engine, policy)
        days = validation.report_days(evaluator)
        totals, spread = validation.measure_in_full(evaluator, given.staffing, days, "Simulating")
        erlang = None
        if baseline:
            erlang = validation.erlang_baseline(evaluator, days.parts(max(days.count // 4, 30))[0])
        result = validation.build_result(
            evaluator,
            "simulate",
            given.staffing,
            given.heads,
            totals,
            days.count,
            given.labour,
            shifts=given.shifts,
            spread=spread,
            baseline=erlang,
            notes=notes,
            details={"engine": engine},
        )
    return (
        with_roster(result, job, rows_as_simulated(written, given, finer)) if is_roster else result
    )


def _chosen_engine(engine: str | None, policy: Policy | None, checkpoint: str | Path | None) -> str:
    """Return the engine to simulate with, or refuse arguments that do not go together."""
    engine = engine or ("simpy" if policy else "compiled")
    if engine not in ENGINES:
        raise refuse(unknown("engine", engine, ENGINES), source="engine")
    if policy and engine != "simpy":
        raise refuse('a policy in Python needs engine="simpy"', source="engine")
    if policy and checkpoint:
        raise refuse("it could not tell one policy in Python from another", source="checkpoint")
    return engine
