"""The report: one HTML file that needs no network, no script and no other file."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from staffing.model import sheets
from staffing.model.comparison import Comparison
from staffing.model.result import Result
from staffing.model.sweep import Sweep
from staffing.model.units import HOUR, format_duration
from staffing.report import answer, comparison, sweep
from staffing.report.chart import COLOURS
from staffing.report.figures import window_of
from staffing.report.layout import Card, Page, Section
from staffing.report.sections import sections
from staffing.report.words import (
    amount,
    counted,
    metric_name,
    money,
    pool_name,
    printable,
    tenths,
    wording,
)

_MOST_MISSES = 3


def of_result(result: Result) -> bytes:
    return _render(result_page(result, list(sections(result))))


def of_comparison(found: Comparison) -> bytes:
    own = comparison.sections(found)
    if best := found.best.result:
        own += [replace(s, title=f"The best plan: {s.title.lower()}") for s in sections(best)]
    return _render(comparison_page(found, own))


def of_sweep(found: Sweep) -> bytes:
    return _render(sweep_page(found, sweep.sections(found)))


def result_page(result: Result, own: list[Section]) -> Page:
    kinds = {"simulate": "Simulated plan", "replan": "Corrected plan", "erlang": "Erlang plan"}
    version = result.versions.get("staffing", "")
    return Page(
        kind=kinds.get(result.method, "Staffing plan"),
        about=_about(result.job),
        headline=answer.headline(result),
        is_good=result.status == "met",
        cards=_cards(result),
        sentences=list(answer.costs(result)),
        notes=[*_misses(result), *result.notes],
        sections=own,
        footer=f"{answer.checked(result)} Made by staffing {version}.",
    )


def comparison_page(found: Comparison, own: list[Section]) -> Page:
    best = found.best
    runs = (run for run in found.runs if run.method == "erlang")
    erlang = next(runs, best.result.baseline if best.result else None)
    cards = [
        Card("Cost of the best plan", money(best.cost), f"by {best.method}, seed {best.seed}"),
        _targets_card(best.targets_met, best.targets_missed),
        *([_erlang_card(best.cost, erlang.cost, erlang.targets_missed)] if erlang else []),
    ]
    good = sum(not run.targets_missed for run in found.runs)
    cards.append(Card("Runs that met every target", f"{good:,} of {len(found.runs):,}"))
    lead = "No run met every target. The nearest" if best.targets_missed else "The best plan"
    return Page(
        kind="Comparison of methods",
        about=_about(found.job),
        headline=f"{lead} costs {money(best.cost)}, and comes from {best.method}.",
        is_good=not best.targets_missed,
        cards=cards,
        sentences=[f"Left out: {reason}." for reason in found.refused.values()],
        notes=best.result.notes if best.result else (),
        sections=own,
        footer=f"Every plan was judged on the same {counted(found.replications, 'fresh day')}.",
    )


def sweep_page(found: Sweep, own: list[Section]) -> Page:
    good = [point for point in found.points if point.status == "met"]
    shown = [point for point in good if point in (good[0], found.reference, good[-1])]
    cards = [
        Card(
            "As it stands" if point.is_current else f"At {point.value}",
            money(point.cost),
            f"{point.change:+.1%} in cost"
            if point.change
            else f"{point.peak:,} agents at the peak",
        )
        for point in shown
    ]
    is_good = len(good) == len(found.points)
    count = f"{len(good):,} of {len(found.points):,}"
    cards.append(Card("Targets met at", count, "values", "good" if is_good else "bad"))
    return Page(
        kind="What if",
        about=_about(found.job),
        headline=sweep.headline(found),
        is_good=is_good,
        cards=cards,
        sentences=(),
        notes=sweep.notes(found),
        sections=own,
        footer=sweep.checked(found),
    )


def _misses(result: Result) -> list[str]:
    missed = [check for check in result.targets if not check.met]
    words = [
        f"{wording(check)} for {pool_name(check.of)}"
        + (f", {check.when}" if window_of(result, check.target) != "overall" else "")
        + f" ({amount(check.measure, check.value)})"
        for check in missed[:_MOST_MISSES]
    ]
    words += [f"and {len(missed) - len(words):,} more"] * (len(missed) > len(words))
    return [f"Missed: {'; '.join(words)}."] if missed else []


def _cards(result: Result) -> list[Card]:
    agents, first = sheets.in_all(result.staffing), result.metrics[0]
    hours = sum(agents) * sheets.horizon_of(result.job).period / HOUR
    size = f"{tenths(hours)} agent hours, peak {max(agents):,}"
    size = size if len(agents) > 1 else counted(agents[0], "agent")
    cards = [Card("Cost", money(result.cost), size)]
    cards += [_targets_card(result.targets_met, result.targets_missed)] if result.targets else []
    if other := result.baseline:
        cards.append(_erlang_card(result.cost, other.cost, other.targets_missed))
    calls, lost = (result.metric(name).value for name in ("calls", "abandonment"))
    words = f"of {calls:,.0f} calls" + (f"; {lost:.1%} lost" if lost else "")
    level = Card(metric_name(first.metric, first.within), amount(first.metric, first.value), words)
    return [*cards, level]


def _targets_card(met: int, missed: int) -> Card:
    words = f"{missed:,} missed" if missed else "on fresh simulated days"
    return Card("Targets met", f"{met:,} of {met + missed:,}", words, "bad" if missed else "good")


def _erlang_card(cost: float, erlang: float, missed: int) -> Card:
    words = f"{money(abs(erlang - cost))} {'more' if erlang > cost else 'less'}"
    words = words if abs(erlang - cost) > 1e-6 else "the same"
    words += f"; {counted(missed, 'target')} missed" * bool(missed)
    return Card("The Erlang plan", money(erlang), words)


def _about(job: Mapping[str, Any]) -> str:
    horizon = sheets.horizon_of(job)
    return " · ".join(
        [
            f"{counted(horizon.periods, 'period')} of {format_duration(horizon.period)}"
            f" from {horizon.label(0)}",
            counted(len(job["call_types"]), "call type"),
            counted(len(job["groups"]), "group"),
        ]
    )


def _render(page: Page) -> bytes:
    return printable(_template().render(page=page)).encode()


@cache
def _template() -> Any:
    import jinja2  # slow to load

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    environment.filters["percent"] = lambda share: f"{100 * share:.2f}%"
    text, style = ((files(__package__) / n).read_text("utf-8") for n in ("page.html", "page.css"))
    return environment.from_string(text, {"style": style, "colours": COLOURS})
