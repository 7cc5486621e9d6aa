"""The final check: a plan is simulated on days that no search saw, and becomes a result."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np

from staffing.evaluation.daily_spread import (
    FEWEST_DAYS,
    MOST_DAYS,
    day_by_day,
    pooled_overview,
    pooled_service,
    spread_alone,
)
from staffing.evaluation.daily_spread import reported_metrics as reported_metrics
from staffing.evaluation.evaluator import Evaluator
from staffing.model.core.arrays import Integers
from staffing.model.core.errors import InputError
from staffing.model.core.units import HOUR
from staffing.model.job.omissions import omission_notes
from staffing.model.job.targets import COUNTED, IN_TIME
from staffing.model.job.words import run_name
from staffing.model.planning.headcounts import shift_counts
from staffing.model.planning.plan import ShiftCount
from staffing.model.planning.problem import Problem
from staffing.model.results.derived_keys import completed
from staffing.model.results.records import (
    Adjustment,
    Baseline,
    Effort,
    Metric,
    Spread,
    TargetCheck,
    Validation,
)
from staffing.model.results.result import Result, Status, is_interrupted
from staffing.scheduling.diagnosis import held_back, uncovered_notes
from staffing.scheduling.fewer_starts import with_fewer_starts
from staffing.scheduling.limits import check_limits
from staffing.scheduling.start_times import capped_erlang_plan
from staffing.simulation.metrics.definitions import MetricSpec, overview
from staffing.simulation.metrics.estimates import MetricTotals, wilson
from staffing.simulation.simulator import Sample
from staffing.version import __version__

REPORT = "report"  # the sample on which every plan is judged, and none is chosen
_NOT_SHARES = ("mean_wait", *COUNTED)
_GIVEN = ("simulate", "replan")  # the "methods" of a plan that the planner gave
_NO_SEARCH = (*_GIVEN, "erlang")
_ASIDE = 0.05  # of the calls so far: what the spread may add to them, and so may the Erlang plan
_USABLE_ROOM = 0.7  # of the budget that is left, since days may be busy ones


@dataclass(frozen=True)
class Diagnosis:
    """Why a plan misses its targets, as far as the job itself is to blame."""

    status: Status | None  # "infeasible" if the job's limits or shifts are in the way
    notes: list[str]


def report_days(evaluator: Evaluator) -> Sample:
    """Return the sample for the final check: days enough for a second or so of work."""
    calls, least = (20e6, 30) if evaluator.engine == "compiled" else (3e5, 5)
    calls = min(calls, evaluator.allowed_calls / 5)
    return Sample(
        REPORT, evaluator.job.solver.replications or evaluator.days_for(calls, least, 10_000)
    )


def checking(evaluator: Evaluator) -> str:
    """Return the name of the last stage, such as "Checking on fresh weeks"."""
    return f"Checking on fresh {run_name(evaluator.job.horizon)}s"


def validate_plan(
    evaluator: Evaluator,
    method: str,
    heads: Integers,
    days: Sample,
    *,
    notes: Sequence[str] = (),
    details: dict[str, Any] | None = None,
    may_add_baseline: bool = True,
) -> Result:
    """Simulate a plan on fresh days, and return its result.

    Parameters
    ----------
    evaluator
        Runs the simulations.
    method
        The name of the method that found the plan.
    heads
        The plan, as a head count for each of the problem's choices.
    days
        A sample that played no part in choosing the plan.
    notes, details, may_add_baseline
        As for `build_result`. The causes of missed targets go before the notes.
    """
    staffing = evaluator.problem.staffing(heads)
    readings, spread = measure_in_full(evaluator, staffing, days, checking(evaluator))
    diagnosis = diagnose(evaluator, heads, readings)
    return build_result(
        evaluator,
        method,
        staffing,
        heads,
        readings,
        days.count,
        status=diagnosis.status,
        notes=[*diagnosis.notes, *notes],
        details=details,
        spread=spread,
        may_add_baseline=may_add_baseline,
    )


def measure_in_full(
    evaluator: Evaluator, staffing: Integers, days: Sample, stage: str
) -> tuple[MetricTotals, Spread | None]:
    """Return a staffing's totals of every reported metric, and the spread between its days.

    The spread comes from the first days. There is none if the days are few or drawn together.
    """
    if days.count < FEWEST_DAYS or days.block > 1:
        return evaluator.measure(staffing, days, reported_metrics, stage)[0], None
    evaluator.stage(stage)
    first = replace(days, count=min(days.count, MOST_DAYS))
    readings, spread = day_by_day(evaluator, staffing, first)
    if count := days.count - first.count:
        rest = replace(days, first=days.first + first.count, count=count)
        readings += evaluator.measure(staffing, rest, reported_metrics, stage)[0]
    return readings, spread


def erlang_baseline(evaluator: Evaluator, days: Sample) -> Baseline | None:
    """Return what common practice costs and achieves on these days, if the job gives it an aim."""
    if not evaluator.job.targets and not evaluator.job.prices_service:
        return None
    try:
        check_limits(evaluator.problem)
    except InputError:  # a plan that is only simulated may break them
        return None
    evaluator.stage("The Erlang plan")
    return measure_baseline(evaluator, capped_erlang_plan(evaluator.problem), days)


def measure_baseline(evaluator: Evaluator, heads: Integers, days: Sample) -> Baseline:
    """Simulate the Erlang plan's head counts, and return the figures to set beside a result."""
    staffing = evaluator.problem.staffing(heads)
    readings = evaluator.measure(staffing, days, pooled_service)[0]
    pooled = pooled_overview(evaluator.job)
    checks = target_checks(evaluator, readings)
    service = evaluator.constraints.service_cost(readings)
    return Baseline(
        method="erlang",
        cost=round(float(evaluator.problem.cost @ heads), 9) + float(service.values()),
        targets_met=sum(one.met for one in checks),
        targets_missed=sum(not one.met for one in checks),
        staffing=evaluator.problem.by_group(staffing),
        targets=tuple(checks),
        metrics=tuple(_metrics(pooled, readings[len(evaluator.constraints.specs) :])),
        paid_hours=sum(_paid_hours(evaluator.problem, heads, staffing).values()),
    )


def _paid_hours(problem: Problem, heads: Integers, staffing: Integers) -> dict[str, float]:
    """By group: those of the head counts, and of agents who are added to them or sent home."""
    changes = problem.people_for(staffing) - problem.people_for(problem.staffing(heads))
    periods = changes.reshape(problem.shape).sum(axis=1)
    for n in np.flatnonzero(heads):
        choice = problem.choices[n]
        periods[choice.group] += heads[n] * (choice.tour.paid if choice.tour else 1)
    hours = np.round(periods * problem.job.horizon.period / HOUR, 6)
    return dict(zip(problem.job.group_names, hours.tolist(), strict=True))


def diagnose(evaluator: Evaluator, heads: Integers, readings: MetricTotals) -> Diagnosis:
    """Find the limits and uncovered periods that keep a plan from the targets that it misses."""
    constraints = evaluator.constraints
    missed = [constraints.rows[n] for n in np.flatnonzero(constraints.slack(readings) < 0)]
    if causes := held_back(evaluator.problem, heads, missed):
        return Diagnosis("infeasible", causes)
    return Diagnosis(None, uncovered_notes(evaluator.problem))


def build_result(
    evaluator: Evaluator,
    method: str,
    staffing: Integers,
    heads: Integers,
    readings: MetricTotals,
    days: int,
    labour: float | None = None,
    *,
    status: Status | None = None,
    cost: float | None = None,
    shifts: Sequence[ShiftCount] | None = None,
    targets: Sequence[TargetCheck] | None = None,
    validation: Validation | None = None,
    recourse: Adjustment | None = None,
    spread: Spread | None = None,
    baseline: Baseline | None = None,
    may_add_baseline: bool = True,
    notes: Sequence[str] = (),
    details: dict[str, Any] | None = None,
) -> Result:
    """Return the result of a plan that has been simulated.

    Parameters
    ----------
    evaluator
        Supplies the job and the effort, and simulates the evidence that is missing.
    method
        The name of the method that found the plan.
    staffing, heads
        The plan: agents at work by cell, and a head count for each choice. Unless the planner
        gave it, its people are moved to fewer different starts where that changes no cell.
    readings
        The plan's totals of `reported_metrics`.
    days
        How many replications those totals cover.
    labour, status, cost, shifts, targets, validation
        The result's fields, for a caller that knows better. By default they follow from
        `heads` and `readings`.
    recourse
        The late changes to the plan, if there are any.
    spread, baseline
        The spread between days, and the Erlang plan's figures. One that is not given is
        simulated here, if the budget has room and the search was not interrupted.
    may_add_baseline
        False keeps the Erlang plan from being simulated here.
    notes
        Sentences for the planner.
    details
        The method's own figures.
    """
    job = evaluator.job
    problem = evaluator.problem
    details = details or {}
    if not is_interrupted(details):
        spread = spread or _affordable_spread(evaluator, staffing, details)
        if baseline is None and may_add_baseline and method not in _NO_SEARCH:
            baseline = _affordable_baseline(evaluator)

    if method not in _GIVEN:
        simpler = with_fewer_starts(problem, heads)
        saving = round(float(problem.cost @ (heads - simpler)), 9)
        heads = simpler
        cost = cost and cost - saving
        validation = validation and _cheaper_by(saving, validation)

    if targets is None:
        targets = target_checks(evaluator, readings)
    labour = round(float(problem.cost @ heads) if labour is None else labour, 9)
    service = evaluator.constraints.service_cost(readings)
    measured_cost = labour + float(service.values())
    if validation is None:
        half_width = float(service.half_widths()) if job.prices_service else 0.0
        low, high = interval(measured_cost, half_width)
        validation = Validation(cost=measured_cost, low=low, high=high, replications=days)
    result = Result(
        method=method,
        status=status or ("met" if all(target.met for target in targets) else "not_met"),
        cost=measured_cost if cost is None else cost,
        labour_cost=labour,
        staffing=problem.by_group(staffing),
        paid_hours=_paid_hours(problem, heads, _paid_for(evaluator, method, staffing, heads)),
        shifts=tuple(shift_counts(problem, heads) if shifts is None else shifts),
        targets=tuple(targets),
        validation=validation,
        recourse=recourse,
        baseline=baseline,
        spread=spread,
        trace=tuple(evaluator.trace),
        notes=(*notes, *omission_notes(job)),
        details=details,
        effort=Effort(calls=evaluator.calls, seconds=round(evaluator.seconds, 3)),
        seed=job.solver.seed,
        versions=_versions(),
        periods=tuple(job.horizon.label(period) for period in range(job.horizon.periods)),
        metrics=tuple(_metrics(overview(job), readings[len(evaluator.constraints.specs) :])),
        job=job.resolved(),
    )
    return completed(result)


def _cheaper_by(saving: float, validation: Validation) -> Validation:
    costs = {key: getattr(validation, key) for key in ("cost", "low", "high")}
    return validation.model_copy(
        update={key: cost and cost - saving for key, cost in costs.items()}
    )


def _paid_for(evaluator: Evaluator, method: str, staffing: Integers, heads: Integers) -> Integers:
    """Shifts that cover a staffing are paid in full, unless `replan` sends people home."""
    return (
        staffing if method == "replan" else np.maximum(staffing, evaluator.problem.staffing(heads))
    )


def _affordable_spread(
    evaluator: Evaluator, staffing: Integers, details: dict[str, Any]
) -> Spread | None:
    count = _days_aside(evaluator, MOST_DAYS)
    if not count:
        return None
    known = tuple(details.get("factors", {}).values())  # replan's newer forecast
    return spread_alone(evaluator, staffing, Sample("spread", count, 0, known))


def _affordable_baseline(evaluator: Evaluator) -> Baseline | None:
    count = _days_aside(evaluator, report_days(evaluator).count)
    return erlang_baseline(evaluator, Sample(REPORT, count)) if count else None


def _days_aside(evaluator: Evaluator, most: int) -> int:
    """Return how many days the budget can spare for extra evidence, or 0 if too few."""
    room = _USABLE_ROOM * max(1 - evaluator.spent, 1e-9) * evaluator.allowed_calls
    count = int(min(most, min(_ASIDE * evaluator.calls, room) / evaluator.calls_a_day))
    return count if count >= FEWEST_DAYS else 0


def target_checks(evaluator: Evaluator, readings: MetricTotals) -> list[TargetCheck]:
    """Return each target row's value, its confidence interval, and whether it is met."""
    constraints = evaluator.constraints
    horizon = evaluator.job.horizon
    values = constraints.values(readings)
    slacks = constraints.slack(readings)
    half_widths = readings.half_widths()
    checks = []
    for n, row in enumerate(constraints.rows):
        target = row.target
        value = float(values[n])
        low, high = interval(value, half_widths[n], np.inf if constraints.is_wait[n] else 1)
        are_single_days = readings.counted[n] == readings.blocks
        if constraints.is_chance[n] and (are_single_days or half_widths[n] in (0, np.inf)):
            low, high = wilson(value, readings.counted[n])
        checks.append(
            TargetCheck(
                metric=target.metric,
                of=row.of,
                window=row.window,
                value=value,
                low=low,
                high=high,
                met=bool(slacks[n] >= 0),
                has_calls=True,  # until `completed` finds the windows that have none
                target=row.number,
                when=horizon.span(row.periods),
                bound=target.bound,
                within=target.within,
                clock=target.clock,
                probability=target.probability,
            )
        )
    return checks


def interval(
    value: float, half_width: float, most: float = np.inf
) -> tuple[float | None, float | None]:
    """Return the ends of a confidence interval within 0 and `most`, or None if they are unknown."""
    if not np.isfinite(half_width):
        return None, None
    return float(max(value - half_width, 0)), float(min(value + half_width, most))


def _metrics(
    specs: Sequence[tuple[MetricSpec, str, int | None]], readings: MetricTotals
) -> list[Metric]:
    values = readings.values(empty=[spec.metric in IN_TIME for spec, *_ in specs]).tolist()
    half_widths = readings.half_widths().tolist()
    metrics = []
    for (spec, of, period), value, half_width in zip(specs, values, half_widths, strict=True):
        low, high = interval(value, half_width, np.inf if spec.metric in _NOT_SHARES else 1)
        metrics.append(
            Metric(
                metric=spec.metric,
                of=of,
                period=period,
                within=spec.within,
                value=value,
                low=low,
                high=high,
            )
        )
    return metrics


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "highspy", "pyomo", "ray")}
    return {"staffing": __version__, "python": platform.python_version(), **libraries}
