"""From readings on days that no search saw to a result."""

import platform
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np

from staffing.methods.causes import held_back, uncovered_notes
from staffing.methods.erlang_plan import erlang_plan
from staffing.methods.lab import Lab
from staffing.methods.schedule import check_limits
from staffing.methods.spread import FEWEST_DAYS, MOST_DAYS, day_by_day, pooled_service
from staffing.methods.spread import in_full as in_full
from staffing.model.arrays import Integers
from staffing.model.completing import completed
from staffing.model.errors import InputError
from staffing.model.problem import Problem
from staffing.model.result import Baseline, Effort, Metric, Result, Spread, TargetCheck, Validation
from staffing.model.roster import shift_counts
from staffing.model.targets import IN_TIME
from staffing.model.units import HOUR
from staffing.model.words import run_name
from staffing.simulation.estimates import Readings, wilson
from staffing.simulation.gauges import Gauge, overview
from staffing.simulation.simulator import Days
from staffing.version import __version__

REPORT = "report"  # the sample on which every plan is judged, and none is chosen
_NOT_SHARES = ("mean_wait", "calls")
_NO_SEARCH = ("simulate", "replan", "erlang")
_ASIDE = 0.05  # of the calls so far: what the spread may add to them, and so may the Erlang plan


def report_days(lab: Lab) -> Days:
    """Days enough to judge a plan in a second or so."""
    calls, least = (20e6, 30) if lab.engine == "compiled" else (3e5, 5)
    calls = min(calls, (lab.job.solver.max_calls or np.inf) / 5)
    return Days(REPORT, lab.job.solver.replications or lab.days_for(calls, least, 10_000))


def checking(lab: Lab) -> str:
    """The name of the last stage, such as "Checking on fresh weeks"."""
    return f"Checking on fresh {run_name(lab.job.horizon)}s"


def judge(lab: Lab, method: str, heads: Integers, days: Days, **more: Any) -> Result:
    staffing = lab.problem.staffing(heads)
    readings, spread = check(lab, staffing, days, checking(lab))
    more = explained(lab, heads, readings, more)
    return result(lab, method, staffing, heads, readings, days.count, spread=spread, **more)


def check(lab: Lab, staffing: Integers, days: Days, stage: str) -> tuple[Readings, Spread | None]:
    """Full readings. The first days give the spread too, unless they are few or drawn together."""
    if days.count < FEWEST_DAYS or days.block > 1:
        return lab.measure(staffing, days, in_full, stage)[0], None
    lab.stage(stage)
    first = replace(days, count=min(days.count, MOST_DAYS))
    readings, spread = day_by_day(lab, staffing, first)
    if count := days.count - first.count:
        rest = replace(days, first=days.first + first.count, count=count)
        readings += lab.measure(staffing, rest, in_full, stage)[0]
    return readings, spread


def erlang_baseline(lab: Lab, days: Days) -> Baseline | None:
    """What common practice costs and achieves on these days, if the job gives it an aim."""
    if not lab.job.targets and not lab.job.prices_service:
        return None
    try:
        check_limits(lab.problem)
    except InputError:  # a plan that is only simulated may break them
        return None
    lab.stage("The Erlang plan")
    return baseline(lab, erlang_plan(lab.problem), days)


def baseline(lab: Lab, heads: Integers, days: Days) -> Baseline:
    staffing = lab.problem.staffing(heads)
    readings = lab.measure(staffing, days, pooled_service)[0]
    pooled = [(gauge, "all", None) for gauge in pooled_service(lab.job)]
    checks, service = target_checks(lab, readings), lab.goals.service_cost(readings)
    return Baseline(
        method="erlang",
        cost=round(float(lab.problem.cost @ heads), 9) + float(service.values()),
        targets_met=sum(one.met for one in checks),
        targets_missed=sum(not one.met for one in checks),
        staffing=lab.problem.by_group(staffing),
        targets=tuple(checks),
        metrics=tuple(_metrics(pooled, readings[len(lab.goals.gauges) :])),
        paid_hours=sum(_paid_hours(lab.problem, heads, staffing).values()),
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
    lab: Lab, heads: Integers, readings: Readings, more: dict[str, Any]
) -> dict[str, Any]:
    """`more`, with the causes of missed targets if the job's own limits are to blame."""
    slack = lab.goals.slack(readings)
    causes = held_back(lab.problem, heads, [lab.goals.rows[n] for n in np.flatnonzero(slack < 0)])
    notes = [*(causes or uncovered_notes(lab.problem)), *more.get("notes", ())]
    return ({"status": "infeasible"} if causes else {}) | more | {"notes": notes}


def result(
    lab: Lab,
    method: str,
    staffing: Integers,
    heads: Integers,
    readings: Readings,
    days: int,
    labour: float | None = None,
    **more: Any,
) -> Result:
    """The result of a plan with these full readings. `more` adds or replaces its keys."""
    job, targets = lab.job, target_checks(lab, readings)
    more |= _missing_evidence(lab, method, staffing, more)
    labour = round(float(lab.problem.cost @ heads) if labour is None else labour, 9)
    service = lab.goals.service_cost(readings)
    cost = labour + float(service.values())
    spread = float(service.half_widths()) if job.prices_service else 0.0
    keys = {
        "method": method,
        "status": "met" if all(target.met for target in targets) else "not_met",
        "cost": cost,
        "labour_cost": labour,
        "staffing": lab.problem.by_group(staffing),
        "paid_hours": _paid_hours(lab.problem, heads, _paid_for(lab, method, staffing, heads)),
        "shifts": shift_counts(lab.problem, heads),
        "targets": targets,
        "validation": Validation(cost=cost, **interval(cost, spread), replications=days),
        "effort": Effort(calls=lab.calls, seconds=round(lab.seconds, 3)),
        "trace": tuple(lab.trace),
        "seed": job.solver.seed,
        "versions": _versions(),
        "periods": [job.horizon.label(period) for period in range(job.horizon.periods)],
        "metrics": _metrics(overview(job), readings[len(lab.goals.gauges) :]),
        "job": job.resolved(),
    }
    return completed(Result(**keys | more))


def _paid_for(lab: Lab, method: str, staffing: Integers, heads: Integers) -> Integers:
    """Shifts that cover a staffing are paid in full, unless `replan` sends people home."""
    return staffing if method == "replan" else np.maximum(staffing, lab.problem.staffing(heads))


def _missing_evidence(
    lab: Lab, method: str, staffing: Integers, more: dict[str, Any]
) -> dict[str, Any]:
    """The spread and the Erlang plan, where the method has none and the budget has room."""
    found: dict[str, Any] = {}
    details = more.get("details", {})
    if details.get("stopped_by") == "interrupt":
        return found
    if not more.get("spread") and (count := _days_aside(lab, MOST_DAYS)):
        known = tuple(details.get("factors", {}).values())  # replan's newer forecast
        found["spread"] = day_by_day(lab, staffing, Days("spread", count, 0, known))[1]
    is_wanted = "baseline" not in more and method not in _NO_SEARCH
    if is_wanted and (count := _days_aside(lab, report_days(lab).count)):
        found["baseline"] = erlang_baseline(lab, Days(REPORT, count))
    return found


def _days_aside(lab: Lab, most: int) -> int:
    room = 0.7 * ((lab.job.solver.max_calls or np.inf) - lab.calls)  # days may be busy ones
    count = int(min(most, min(_ASIDE * lab.calls, room) / lab.calls_a_day))
    return count if count >= FEWEST_DAYS else 0


def target_checks(lab: Lab, readings: Readings) -> list[TargetCheck]:
    goals, horizon = lab.goals, lab.job.horizon
    values, slacks, spreads = goals.values(readings), goals.slack(readings), readings.half_widths()
    checks = []
    for n, row in enumerate(goals.rows):
        target, value = row.target, float(values[n])
        ends = interval(value, spreads[n], np.inf if goals.is_wait[n] else 1)
        are_single_days = readings.counted[n] == readings.blocks
        if goals.is_chance[n] and (are_single_days or spreads[n] in (0, np.inf)):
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


def _metrics(gauges: Sequence[tuple[Gauge, str, int | None]], readings: Readings) -> list[Metric]:
    values = readings.values(empty=[gauge.metric in IN_TIME for gauge, *_ in gauges]).tolist()
    return [
        Metric(
            metric=gauge.metric,
            of=of,
            period=period,
            within=gauge.within,
            value=value,
            **interval(value, spread, np.inf if gauge.metric in _NOT_SHARES else 1),
        )
        for (gauge, of, period), value, spread in zip(
            gauges, values, readings.half_widths().tolist(), strict=True
        )
    ]


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "highspy", "pyomo", "ray")}
    return {"staffing": __version__, "python": platform.python_version(), **libraries}
