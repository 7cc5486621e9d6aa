"""From readings on days that no search saw to a result."""

import platform
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np

from staffing.evaluation.daily_spread import FEWEST_DAYS, MOST_DAYS, day_by_day, pooled_service
from staffing.evaluation.daily_spread import reported_metrics as reported_metrics
from staffing.evaluation.evaluator import Evaluator
from staffing.model.core.arrays import Integers
from staffing.model.core.errors import InputError
from staffing.model.core.units import HOUR
from staffing.model.job.targets import IN_TIME
from staffing.model.job.words import run_name
from staffing.model.planning.headcounts import shift_counts
from staffing.model.planning.problem import Problem
from staffing.model.results.completing import completed
from staffing.model.results.result import (
    Baseline,
    Effort,
    Metric,
    Result,
    Spread,
    TargetCheck,
    Validation,
)
from staffing.scheduling.covering import check_limits
from staffing.scheduling.diagnosis import held_back, uncovered_notes
from staffing.scheduling.erlang_plan import erlang_plan
from staffing.simulation.metrics.definitions import MetricSpec, overview
from staffing.simulation.metrics.estimates import MetricTotals, wilson
from staffing.simulation.simulator import Sample
from staffing.version import __version__

REPORT = "report"  # the sample on which every plan is judged, and none is chosen
_NOT_SHARES = ("mean_wait", "calls")
_NO_SEARCH = ("simulate", "replan", "erlang")
_ASIDE = 0.05  # of the calls so far: what the spread may add to them, and so may the Erlang plan


def report_days(evaluator: Evaluator) -> Sample:
    """Days enough to judge a plan in a second or so."""
    calls, least = (20e6, 30) if evaluator.engine == "compiled" else (3e5, 5)
    calls = min(calls, (evaluator.job.solver.max_calls or np.inf) / 5)
    return Sample(
        REPORT, evaluator.job.solver.replications or evaluator.days_for(calls, least, 10_000)
    )


def checking(evaluator: Evaluator) -> str:
    """The name of the last stage, such as "Checking on fresh weeks"."""
    return f"Checking on fresh {run_name(evaluator.job.horizon)}s"


def judge(evaluator: Evaluator, method: str, heads: Integers, days: Sample, **more: Any) -> Result:
    staffing = evaluator.problem.staffing(heads)
    readings, spread = check(evaluator, staffing, days, checking(evaluator))
    more = explained(evaluator, heads, readings, more)
    return result(evaluator, method, staffing, heads, readings, days.count, spread=spread, **more)


def check(
    evaluator: Evaluator, staffing: Integers, days: Sample, stage: str
) -> tuple[MetricTotals, Spread | None]:
    """Full readings. The first days give the spread too, unless they are few or drawn together."""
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
    """What common practice costs and achieves on these days, if the job gives it an aim."""
    if not evaluator.job.targets and not evaluator.job.prices_service:
        return None
    try:
        check_limits(evaluator.problem)
    except InputError:  # a plan that is only simulated may break them
        return None
    evaluator.stage("The Erlang plan")
    return baseline(evaluator, erlang_plan(evaluator.problem), days)


def baseline(evaluator: Evaluator, heads: Integers, days: Sample) -> Baseline:
    staffing = evaluator.problem.staffing(heads)
    readings = evaluator.measure(staffing, days, pooled_service)[0]
    pooled = [(spec, "all", None) for spec in pooled_service(evaluator.job)]
    checks, service = (
        target_checks(evaluator, readings),
        evaluator.constraints.service_cost(readings),
    )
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


def explained(
    evaluator: Evaluator, heads: Integers, readings: MetricTotals, more: dict[str, Any]
) -> dict[str, Any]:
    """`more`, with the causes of missed targets if the job's own limits are to blame."""
    slack = evaluator.constraints.slack(readings)
    causes = held_back(
        evaluator.problem, heads, [evaluator.constraints.rows[n] for n in np.flatnonzero(slack < 0)]
    )
    notes = [*(causes or uncovered_notes(evaluator.problem)), *more.get("notes", ())]
    return ({"status": "infeasible"} if causes else {}) | more | {"notes": notes}


def result(
    evaluator: Evaluator,
    method: str,
    staffing: Integers,
    heads: Integers,
    readings: MetricTotals,
    days: int,
    labour: float | None = None,
    **more: Any,
) -> Result:
    """The result of a plan with these full readings. `more` adds or replaces its keys."""
    job, targets = evaluator.job, target_checks(evaluator, readings)
    more |= _missing_evidence(evaluator, method, staffing, more)
    labour = round(float(evaluator.problem.cost @ heads) if labour is None else labour, 9)
    service = evaluator.constraints.service_cost(readings)
    cost = labour + float(service.values())
    spread = float(service.half_widths()) if job.prices_service else 0.0
    keys = {
        "method": method,
        "status": "met" if all(target.met for target in targets) else "not_met",
        "cost": cost,
        "labour_cost": labour,
        "staffing": evaluator.problem.by_group(staffing),
        "paid_hours": _paid_hours(
            evaluator.problem, heads, _paid_for(evaluator, method, staffing, heads)
        ),
        "shifts": shift_counts(evaluator.problem, heads),
        "targets": targets,
        "validation": Validation(cost=cost, **interval(cost, spread), replications=days),
        "effort": Effort(calls=evaluator.calls, seconds=round(evaluator.seconds, 3)),
        "trace": tuple(evaluator.trace),
        "seed": job.solver.seed,
        "versions": _versions(),
        "periods": [job.horizon.label(period) for period in range(job.horizon.periods)],
        "metrics": _metrics(overview(job), readings[len(evaluator.constraints.specs) :]),
        "job": job.resolved(),
    }
    return completed(Result(**keys | more))


def _paid_for(evaluator: Evaluator, method: str, staffing: Integers, heads: Integers) -> Integers:
    """Shifts that cover a staffing are paid in full, unless `replan` sends people home."""
    return (
        staffing if method == "replan" else np.maximum(staffing, evaluator.problem.staffing(heads))
    )


def _missing_evidence(
    evaluator: Evaluator, method: str, staffing: Integers, more: dict[str, Any]
) -> dict[str, Any]:
    """The spread and the Erlang plan, where the method has none and the budget has room."""
    found: dict[str, Any] = {}
    details = more.get("details", {})
    if details.get("stopped_by") == "interrupt":
        return found
    if not more.get("spread") and (count := _days_aside(evaluator, MOST_DAYS)):
        known = tuple(details.get("factors", {}).values())  # replan's newer forecast
        found["spread"] = day_by_day(evaluator, staffing, Sample("spread", count, 0, known))[1]
    is_wanted = "baseline" not in more and method not in _NO_SEARCH
    if is_wanted and (count := _days_aside(evaluator, report_days(evaluator).count)):
        found["baseline"] = erlang_baseline(evaluator, Sample(REPORT, count))
    return found


def _days_aside(evaluator: Evaluator, most: int) -> int:
    room = 0.7 * (
        (evaluator.job.solver.max_calls or np.inf) - evaluator.calls
    )  # days may be busy ones
    count = int(min(most, min(_ASIDE * evaluator.calls, room) / evaluator.calls_a_day))
    return count if count >= FEWEST_DAYS else 0


def target_checks(evaluator: Evaluator, readings: MetricTotals) -> list[TargetCheck]:
    constraints, horizon = evaluator.constraints, evaluator.job.horizon
    values, slacks, spreads = (
        constraints.values(readings),
        constraints.slack(readings),
        readings.half_widths(),
    )
    checks = []
    for n, row in enumerate(constraints.rows):
        target, value = row.target, float(values[n])
        ends = interval(value, spreads[n], np.inf if constraints.is_wait[n] else 1)
        are_single_days = readings.counted[n] == readings.blocks
        if constraints.is_chance[n] and (are_single_days or spreads[n] in (0, np.inf)):
            ends = dict(zip(ends, wilson(value, readings.counted[n]), strict=True))
        checks.append(
            TargetCheck(
                metric=target.metric,
                of=row.of,
                window=row.window,
                value=value,
                **ends,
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


def interval(value: float, spread: float, most: float = np.inf) -> dict[str, Any]:
    if not np.isfinite(spread):
        return {"low": None, "high": None}
    return {"low": float(max(value - spread, 0)), "high": float(min(value + spread, most))}


def _metrics(
    specs: Sequence[tuple[MetricSpec, str, int | None]], readings: MetricTotals
) -> list[Metric]:
    values = readings.values(empty=[spec.metric in IN_TIME for spec, *_ in specs]).tolist()
    return [
        Metric(
            metric=spec.metric,
            of=of,
            period=period,
            within=spec.within,
            value=value,
            **interval(value, spread, np.inf if spec.metric in _NOT_SHARES else 1),
        )
        for (spec, of, period), value, spread in zip(
            specs, values, readings.half_widths().tolist(), strict=True
        )
    ]


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "highspy", "pyomo", "ray")}
    return {"staffing": __version__, "python": platform.python_version(), **libraries}
