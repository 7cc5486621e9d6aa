"""The report: one HTML file that needs no network, no script and no other file."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from staffing.model.core.units import format_duration
from staffing.model.job.words import amount, counted, pool_name, tenths
from staffing.model.results.comparison import Comparison
from staffing.model.results.forecast import CallForecast
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.sweep import Sweep
from staffing.model.results.workforce import total_by_period
from staffing.report import answer, baseline, comparison, forecast_page, roster_grid, sweep
from staffing.report.chart import COLOURS
from staffing.report.figures import window_of
from staffing.report.layout import Card, Page, Section
from staffing.report.sections import sections
from staffing.report.words import dates, for_whom, metric_name, money_in, printable, when

_MOST_MISSES = 3  # named at the top of a report


def of_result(result: Result) -> bytes:
    """Return the contents of report.html for a result."""
    return _render(result_page(result, list(sections(result))))


def of_roster(result: Result) -> bytes:
    """Return the contents of roster.html: only the grid, without anybody's pay."""
    weeks = list(roster_grid.week_grids(result))
    return printable(_templates().get_template("roster.html").render(weeks=weeks)).encode()


def of_comparison(found: Comparison) -> bytes:
    """Return the contents of report.html for a comparison, with its best plan in full."""
    body = comparison.sections(found)
    if best := found.best.result:
        body += [replace(s, title=f"The best plan: {s.title.lower()}") for s in sections(best)]
    return _render(comparison_page(found, body))


def of_sweep(found: Sweep) -> bytes:
    """Return the contents of report.html for a sweep."""
    return _render(sweep_page(found, sweep.sections(found)))


def of_forecast(found: CallForecast) -> bytes:
    """Return the contents of forecast.html."""
    return _render(forecast_page.page(found))


def result_page(result: Result, body: list[Section]) -> Page:
    """Put a result's headline, cards and notes above the sections in `body`."""
    kinds = {"simulate": "Simulated plan", "replan": "Corrected plan", "erlang": "Erlang plan"}
    if result.team:
        kinds |= {"roster": "Roster", "simulate": "Simulated roster", "replan": "Corrected roster"}
    version = result.versions.get("staffing", "")
    sentences = list(answer.sentences(result))
    if result.baseline:
        sentences[-1] += f" {baseline.description(result, result.baseline)}"
    return Page(
        kind=kinds.get(result.method, "Staffing plan"),
        **_about(result.job),
        headline=answer.headline(result),
        is_good=answer.is_good(result),
        cards=_cards(result),
        warnings=result.warnings,
        sentences=sentences,
        notes=[*_misses(result), *result.notes],
        sections=body,
        footer=f"{answer.checked(result)} Made by staffing {version}.",
    )


def comparison_page(found: Comparison, body: list[Section]) -> Page:
    """Put a comparison's headline, cards and notes above the sections in `body`."""
    money = money_in(found.job)
    best = found.best
    erlang = comparison.erlang_outcome(found)
    cards = [
        Card("Cost of the best plan", money(best.cost), f"by {best.method}, seed {best.seed}"),
        _targets_card(best.targets_met, best.targets_missed, found.job),
        *([baseline.card(best.cost, erlang, money)] if erlang else []),
    ]
    good = sum(not run.targets_missed for run in found.runs)
    cards.append(Card("Runs that met every target", f"{good:,} of {len(found.runs):,}"))
    return Page(
        kind="Comparison of methods",
        **_about(found.job),
        headline=comparison.headline(found),
        warnings=best.warnings,
        is_good=not best.targets_missed,
        cards=cards,
        sentences=list(comparison.sentences(found)),
        notes=best.result.notes if best.result else (),
        sections=body,
        footer=comparison.checked(found),
    )


def sweep_page(found: Sweep, body: list[Section]) -> Page:
    """Put a sweep's headline, cards and notes above the sections in `body`."""
    money = money_in(found.job)
    good = [point for point in found.points if point.status == "met"]
    shown = [point for point in good if point in (good[0], found.reference, good[-1])]
    cards = [
        Card(
            "As it stands" if point.is_current else f"At {point.value}",
            money(point.cost),
            f"{point.change:+.1%} in cost"
            if point.change
            else f"{answer.persons(point.peak_to_schedule or point.peak)} at the peak",
        )
        for point in shown
    ]
    is_good = len(good) == len(found.points)
    count = f"{len(good):,} of {len(found.points):,}"
    cards.append(Card("Targets met at", count, "values", "good" if is_good else "bad"))
    return Page(
        kind="What if",
        **_about(found.job),
        headline=sweep.headline(found),
        is_good=is_good,
        cards=cards,
        warnings=sweep.warnings(found),
        sentences=(),
        notes=sweep.notes(found),
        sections=body,
        footer=sweep.checked(found),
    )


def _misses(result: Result) -> list[str]:
    missed = [check for check in result.targets if not check.met]
    job = StoredJob(result.job)
    words = [
        f"{job.wordings[check.target]} for {pool_name(check.of)}"
        + (f", {when(check, job)}" if window_of(result, check.target) != "overall" else "")
        + f" ({amount(check.measure, check.value)})"
        for check in missed[:_MOST_MISSES]
    ]
    if len(missed) > len(words):
        words.append(f"and {len(missed) - len(words):,} more")
    return [f"Missed: {'; '.join(words)}."] if missed else []


def _cards(result: Result) -> list[Card]:
    money = money_in(result.job)
    if result.people is not None:
        size = answer.persons(result.people)
    elif result.shifts:
        size = counted(result.shifts_worked, "shift")
    else:
        peak = max(total_by_period(result.to_schedule))
        size = counted(peak, "agent")
        if StoredJob(result.job).has_shrinkage:
            size = f"{peak:,} to schedule"
        size += " at the peak" if len(result.periods) > 1 else ""
    hours = tenths(sum(result.paid_hours.values()))
    if full_time := answer.full_time(result):
        people, basis = full_time
        words = f"{people:,.1f} full-time equivalents, at {basis}"
        cards = [Card("Cost", money(result.cost), size), Card("Paid hours", hours, words)]
    else:
        cards = [Card("Cost", money(result.cost), f"{size}, {hours} paid hours")]
    if answer.counted_checks(result):
        cards.append(_targets_card(result.targets_met, result.targets_missed, result.job))
    if result.baseline:
        cost = baseline.outcome_of(result, result).cost
        cards.append(baseline.card(cost, baseline.outcome_of(result, result.baseline), money))
    main = baseline.main_metric(result, result.metrics) or result.metrics[0]
    calls, lost = (result.metric(name, main.of).value for name in ("calls", "abandonment"))
    words = f"of {calls:,.0f} calls"
    if lost and main.metric != "abandonment":
        words += f"; {lost:.1%} lost"
    level = Card(
        metric_name(main.metric, main.within) + for_whom(main),
        amount(main.metric, main.value),
        words,
    )
    return [*cards, level]


def _targets_card(met: int, missed: int, job: Mapping[str, Any]) -> Card:
    words = f"{missed:,} missed" if missed else f"on fresh simulated {StoredJob(job).run_name}s"
    return Card("Targets met", f"{met:,} of {met + missed:,}", words, "bad" if missed else "good")


def _about(job: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a page that say which job it is about."""
    horizon = StoredJob(job).horizon
    about = " · ".join(
        [
            f"{counted(horizon.periods, 'period')} of {format_duration(horizon.period)}"
            f" from {horizon.label(0)}",
            counted(len(job["call_types"]), "call type"),
            counted(len(job["groups"]), "group"),
        ]
    )
    return {"about": about, "name": StoredJob(job).name, "dates": dates(horizon)}


def _render(page: Page) -> bytes:
    return printable(_templates().get_template("page.html").render(page=page)).encode()


@cache
def _templates() -> Any:
    import jinja2  # slow to load

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_text_of),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    environment.filters["percent"] = lambda share: f"{100 * share:.2f}%"
    environment.globals.update(style=style(), colours=COLOURS)
    return environment


def style() -> str:
    """Return the style sheet of every page."""
    shifts = enumerate(roster_grid.SHIFT_COLOURS)
    return _text_of("page.css") + "".join(f".shift{n} {{ background: #{c}; }}\n" for n, c in shifts)


def _text_of(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")
