"""A result in brief, as plain figures that a live page draws, and two results side by side."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from staffing.model.core.errors import some
from staffing.model.job.targets import COUNTED
from staffing.model.job.words import amount, pool_name, tenths
from staffing.model.results import result_tables
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import total_by_period
from staffing.report import answer, baseline, figures
from staffing.report.words import for_whom, metric_name, money_in, verdict, when

_MOST_MISSES = 12
_MOST_DIFFERENCES = 20


@dataclass(frozen=True)
class Figure:
    """One number about a plan.

    Attributes
    ----------
    name, value, text
        What it is, its value, and that value as the report writes it.
    unit
        "money", "share", "seconds" or "number".
    better
        1 if more is better, -1 if less is, and 0 if neither.
    """

    name: str
    value: float
    text: str
    unit: str
    better: int


@dataclass(frozen=True)
class Outline:
    """A plan's main figures, and those of each period.

    Attributes
    ----------
    headline
        The cost and the verdict in a sentence.
    figures
        The cost, the targets met, the main measure of service, and the rest.
    problems, notes
        Missed targets, broken rules and gaps in service; and other remarks.
    periods, agents, load
        The start of each period, the agents at work in it, and its load in erlangs.
    service_name, service, service_text
        The main measure of service, and its value in each period that has calls.
    missed
        Whether a target on that period alone is missed.
    replications
        How often the horizon was simulated.
    """

    headline: str
    figures: list[Figure]
    problems: list[str]
    notes: list[str]
    periods: list[str]
    agents: list[int]
    load: list[float]
    service_name: str
    service: list[float | None]
    service_text: list[str]
    missed: list[bool]
    replications: int


@dataclass(frozen=True)
class SideBySide:
    """Two plans, and the first keys in which their jobs differ, each with its two values."""

    first: Outline
    second: Outline
    job_changes: list[tuple[str, str, str]]


def outline(result: Result) -> Outline:
    """Return a result in brief."""
    job = StoredJob(result.job)
    metrics = result_tables.series(result)
    main = baseline.main_metric(result, result.metrics) or result.metrics[0]
    plot = figures.ServicePlot(main.metric, main.within, main.of, [])
    service = figures.by_period(result, metrics, plot)[0]
    windows = (job.windows[one.target][one.window] for one in result.targets if not one.met)
    missed = {window[0] for window in windows if len(window) == 1}
    return Outline(
        headline=answer.headline(result),
        figures=_figures(result),
        problems=_problems(result, job),
        notes=list(result.notes),
        periods=list(result.periods),
        agents=total_by_period(result.staffing),
        load=[round(float(erlangs), 2) for erlangs in result_tables.load(result, metrics)],
        service_name=metric_name(main.metric, main.within) + for_whom(main),
        service=service,
        service_text=["" if value is None else amount(main.metric, value) for value in service],
        missed=[period in missed for period in range(len(result.periods))],
        replications=result.validation.replications,
    )


def side_by_side(first: Result, second: Result) -> SideBySide:
    """Return two results in brief."""
    changes = list(_differences("", first.job, second.job))
    if (more := len(changes) - _MOST_DIFFERENCES) > 0:
        changes[_MOST_DIFFERENCES:] = [(f"and {more:,} more", "", "")]
    return SideBySide(outline(first), outline(second), changes)


def _differences(key: str, one: Any, other: Any) -> Iterator[tuple[str, str, str]]:
    """Yield each key with two values, named as for `--set`."""
    if one == other:
        return
    parts, other_parts = _parts(one), _parts(other)
    if not (parts and other_parts):
        yield key, _briefly(one), _briefly(other)
        return
    for name in parts | other_parts:
        inner = f"{key}.{name}" if key else name
        yield from _differences(inner, parts.get(name), other_parts.get(name))


def _parts(value: Any) -> dict[str, Any]:
    if isinstance(value, list) and all(isinstance(entry, dict) for entry in value):
        return {entry.get("name") or str(n): entry for n, entry in enumerate(value)}
    return value if isinstance(value, dict) else {}


def _briefly(value: Any) -> str:
    if isinstance(value, list) and len(value) > 4 and {type(n) for n in value} <= {int, float}:
        return f"{len(value):,} values, with a sum of {tenths(sum(value))}"
    if isinstance(value, list) and not _parts(value):
        return some(list(map(str, value))) or "none"
    return "none" if value is None else "given" if _parts(value) else str(value)


def _figures(result: Result) -> list[Figure]:
    hours = sum(result.paid_hours.values())
    peak = max(total_by_period(result.staffing))
    met = result.targets_met
    main = baseline.main_metric(result, result.metrics) or result.metrics[0]
    overall = [one for one in result.metrics if one.period is None and one.metric not in COUNTED]
    service = [
        Figure(
            metric_name(one.metric, one.within) + for_whom(one),
            one.value,
            amount(one.metric, one.value),
            "seconds" if one.metric == "mean_wait" else "share",
            {"service_level": 1, "resolved": 1, "occupancy": 0}.get(one.metric, -1),
        )
        for one in sorted(overall, key=lambda one: (one != main, one.of != main.of))
        if one.of == main.of or one.metric == main.metric
    ]
    return [
        Figure("Cost", result.cost, money_in(result.job)(result.cost), "money", -1),
        service[0],
        Figure("Targets met", met, f"{met:,} of {met + result.targets_missed:,}", "number", 1),
        Figure("Paid hours", hours, tenths(hours), "number", -1),
        Figure("Agents at the peak", peak, f"{peak:,}", "number", 0),
        *service[1:],
    ]


def _misses(result: Result, job: StoredJob) -> list[str]:
    missed = [check for check in result.targets if not check.met]
    return _first_of(
        [
            f"{verdict(check).capitalize()}: {job.wordings[check.target]} for "
            f"{pool_name(check.of)}, {when(check, job)} ({amount(check.measure, check.value)})."
            for check in missed
        ]
    )


def _problems(result: Result, job: StoredJob) -> list[str]:
    rules = result.team.broken_rules if result.team else ()
    broken = _first_of([f"{rule.person}: {rule.message}" for rule in rules])
    others = [text for text in result.warnings if not any(one.message in text for one in rules)]
    return [*broken, *_misses(result, job), *others]


def _first_of(sentences: list[str]) -> list[str]:
    more = len(sentences) - _MOST_MISSES
    return sentences[:_MOST_MISSES] + ([f"And {more:,} more."] if more > 0 else [])
