"""Finding a roster for named people."""

import math
from functools import partial
from pathlib import Path

from staffing.api.arguments import JobLike, PlanLike, as_job, as_plan, parsed
from staffing.api.pools import pool_for
from staffing.auditing import with_roster
from staffing.model.core.errors import refuse
from staffing.model.core.units import format_duration
from staffing.model.job.job import Job
from staffing.model.job.refining import refined, refining_notes
from staffing.model.planning.observed import seconds_into
from staffing.model.results.progress import Watcher
from staffing.model.results.result import Result
from staffing.rostering.algorithm import Rostered, Rostering, prepared


def roster(
    job: JobLike,
    method: str | None = None,
    *,
    start: PlanLike | None = None,
    now: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Watcher | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
) -> Result:
    """Find who works which shift, so that the targets are met at the least cost.

    The roster keeps to every rule of the job's `[people]`, and is checked on fresh days.

    Parameters
    ----------
    job
        A `Job` with people, or the path of a job file or of the folder that holds job.toml.
    method
        The method of the nameless plan that the search starts from, as for `solve`. With "erlang",
        the roster covers the agents that the Erlang formulas ask for, and is then simulated.
    start
        An earlier roster, as a `Result`, a `Plan` or a path. It is mended with the fewest changes
        that the search can find.
    now
        With `start`: the time, such as "Wed 07:00", before which no shift is changed any more. The
        targets count from then on. By default, every day may change.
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
        Whether to go on from the work in `checkpoint`, which must be of the same job and start.

    Returns
    -------
    Result
        As for `solve`, with the `roster`, and with each person's hours and cost under `team`. A
        team that is too small gets the best service found, and `team.hires` says whom it lacks.

    Raises
    ------
    InputError
        If the job or an argument is wrong, somebody's rules contradict each other, or the
        checkpoint is damaged or of another job.
    staffing_cluster.ClusterError
        If the workers cannot be started or reached.

    Examples
    --------
    >>> result = staffing.roster("jobs/team-week.toml", "erlang", workers=0)
    >>> print(staffing.summary(result))
    """
    job = as_job(job, method=method, seed=seed)
    seconds = None
    if now is not None:
        if start is None:
            raise refuse("give the earlier roster too, as start", source="now")
        seconds = parsed(partial(seconds_into, job.horizon), now, "now")
        job = _counted_from(job, seconds)
    finer = refined(job)
    staff = prepared(finer)
    given = None if start is None else as_plan(start, job, progress)
    earlier = given.roster if given else None
    if given and not earlier:
        fix = "give the result of an earlier roster, its roster.csv or its grid"
        raise refuse(f"this plan names no people; {fix}", source="start")
    request = {
        "command": "roster",
        "now": seconds,
        "start": [row.to_dict() for row in earlier or ()],
    }
    with pool_for(finer, request, workers, address, progress, checkpoint, resume) as pool:
        rostering = Rostering(staff, pool, progress)
        found = rostering.mended(earlier, seconds) if earlier else rostering.anew()
    result = with_roster(
        found.result,
        finer,
        found.rows,
        earlier=earlier,
        without_preferences=found.compared and found.compared[1],
        hires=found.hires,
        nameless_cost=found.nameless_cost,
    )
    result = _with_cost_of_preferences(result, finer, found)
    notes = given.notes if given else ()
    notes += (*refining_notes(job, finer), *result.notes, *_notes(job, result))
    return result.model_copy(update={"notes": notes})


def _counted_from(job: Job, seconds: float) -> Job:
    """Return the job with targets that leave out the periods that have begun by then."""
    horizon = job.horizon
    first = math.ceil(seconds / horizon.period - 1e-9)
    if first >= horizon.periods:
        raise refuse("nothing is left to roster by then; give an earlier time", source="now")
    after = max(first * horizon.period, horizon.counted_after)
    return job.changed({"horizon.counted_after": format_duration(after)})


def _with_cost_of_preferences(result: Result, job: Job, found: Rostered) -> Result:
    """The roster itself has been mended since, so two like rosters give the fairer figure."""
    if found.compared is None or result.team is None:
        return result
    pleasant, plain = found.compared
    team = with_roster(found.result, job, pleasant, without_preferences=plain).team
    assert team is not None
    cost = max(team.preferences_cost or 0.0, 0.0)
    priced = result.team.model_copy(update={"preferences_cost": cost})
    return result.model_copy(update={"team": priced})


def _notes(job: Job, result: Result) -> list[str]:
    notes = []
    if any(shift.pattern for shift in job.shifts):
        notes.append("The people's own rules choose their days, in place of a shift's pattern.")
    if result.labour_cost > (job.solver.max_cost or float("inf")):
        notes.append("What the people are paid is above solver.max_cost.")
    return notes
