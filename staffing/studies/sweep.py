"""One job for each value of a key, all solved on one pool."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from staffing.methods import Method
from staffing.methods.shared.running import solve_fully
from staffing.model.core.units import HOUR
from staffing.model.job.job import Job
from staffing.model.results.progress import Watcher
from staffing.model.results.result import Result
from staffing.model.results.sweep import Point, Sweep
from staffing.model.results.workforce import total_by_period
from staffing.studies.side_by_side import Solve, solve_each
from staffing_cluster import Pool


@dataclass(frozen=True)
class Case:
    """One value of a sweep, with the job and the method that it gives."""

    value: str  # as it is shown
    number: float | None  # where to plot it
    job: Job
    method: Method


def solve_all(
    job: Job, key: str, cases: Sequence[Case], pool: Pool, watcher: Watcher | None = None
) -> Sweep:
    """Solve each case, and return the sweep of `key` around `job`.

    An interrupt keeps the points that are done.
    """
    solves = [
        Solve(f"{case.value} ({n} of {len(cases)})", case.job, partial(solve_fully, case.method))
        for n, case in enumerate(cases, start=1)
    ]
    current = job.resolved()
    done = {}
    with suppress(KeyboardInterrupt):
        for position, (result, _) in solve_each(solves, pool, watcher):
            done[position] = _point(cases[position], result, is_current=result.job == current)
    if not done:
        raise KeyboardInterrupt
    points = [done[position] for position in sorted(done)]
    sweep = Sweep(key=key, points=tuple(points), interrupted=len(points) < len(cases), job=current)
    if (base := sweep.reference) and base.cost:
        points = [
            point.model_copy(update={"change": point.cost / base.cost - 1})
            if point.status == "met"
            else point
            for point in points
        ]
    return sweep.model_copy(update={"points": tuple(points)})


def _point(case: Case, result: Result, is_current: bool) -> Point:
    agents = total_by_period(result.staffing)
    baseline = result.baseline
    return Point(
        value=case.value,
        number=case.number,
        is_current=is_current,
        status=result.status,
        cost=result.cost,
        targets_met=result.targets_met,
        targets_missed=result.targets_missed,
        agent_hours=sum(agents) * case.job.horizon.period / HOUR,
        peak=max(agents),
        service=result.metrics[0].value,
        erlang_cost=baseline.cost if baseline else None,
        erlang_missed=baseline.targets_missed if baseline else None,
        erlang_met=baseline.targets_met if baseline else None,
        erlang_service=baseline.metrics[0].value if baseline and baseline.metrics else None,
        paid_hours=sum(result.paid_hours.values()),
        peak_to_schedule=max(total_by_period(result.to_schedule)),
        warnings=result.warnings,
        notes=result.notes,
        effort=result.effort,
        periods=result.periods,
        staffing=result.staffing,
        to_schedule=result.to_schedule,
        shifts=result.shifts,
    )
