"""A result in brief, as plain figures that a live page draws, and two results side by side."""

import difflib
from dataclasses import dataclass

from staffing.model.job.targets import COUNTED
from staffing.model.job.words import amount, pool_name, tenths
from staffing.model.results import result_tables
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import total_by_period
from staffing.report import answer, baseline, figures
from staffing.report.words import for_whom, metric_name, money_in, verdict, when

_MOST_MISSES = 12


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
    """Two plans, and the lines in which their job files differ, each with "-" or "+" before it."""

    first: Outline
    second: Outline
    job_changes: list[str]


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
        problems=[*_broken_rules(result), *_misses(result, job), *result.warnings],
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


def side_by_side(first: Result, second: Result, jobs: tuple[str, str]) -> SideBySide:
    """Return two results in brief, given also the texts of their `jobs`."""
    lines = list(difflib.unified_diff(jobs[0].splitlines(), jobs[1].splitlines(), n=0))[2:]
    changes = [line for line in lines if line[0] in "+-" and line[1:].strip()[:1] not in ("", "#")]
    return SideBySide(outline(first), outline(second), changes)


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


def _broken_rules(result: Result) -> list[str]:
    rules = result.team.broken_rules if result.team else ()
    return _first_of([f"{rule.person}: {rule.message}" for rule in rules])


def _first_of(sentences: list[str]) -> list[str]:
    more = len(sentences) - _MOST_MISSES
    return sentences[:_MOST_MISSES] + ([f"And {more:,} more."] if more > 0 else [])
