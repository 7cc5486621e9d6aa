"""The charts of a result: staffing, service, single days, late changes and the search."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from staffing.model.core.arrays import Floats
from staffing.model.job.targets import IN_TIME
from staffing.model.job.words import amount, pool_name
from staffing.model.results import result_tables
from staffing.model.results.records import Adjustment, Spread, TargetCheck
from staffing.model.results.result import Result
from staffing.model.results.result_tables import Series
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import total_by_period
from staffing.report import axes
from staffing.report.chart import AMBER, BLUE, COLOURS, GREY, HALF, INK, RED, WIDE, Chart, steps
from staffing.report.words import between, metric_name, money_in, short

_MOST_PLOTS = 13  # of service by period
_MOST_DETAILED_PERIODS = 200  # more get thinner lines and shorter hints
_DAYS_BAND = "#d5e5f5"  # the colour of the range of single days
_INTERVAL_BAND = "#8db8e2"  # that of the confidence interval
_MET = COLOURS[0]  # days that keep the target
_MISSED = COLOURS[4]  # days that do not


@dataclass(frozen=True)
class ServicePlot:
    """One metric of one pool by period, and the targets on it."""

    metric: str
    within: float | None
    of: str | tuple[str, ...]
    checks: list[TargetCheck]


def staffing_chart(result: Result, metrics: Series) -> Chart:
    """Plot the groups' agents by period, against the load and the Erlang plan."""
    load = result_tables.load(result, metrics)
    total = total_by_period(result.staffing)
    erlang = total_by_period(result.baseline.staffing) if result.baseline else []
    people = total_by_period(result.to_schedule) if StoredJob(result.job).has_shrinkage else []
    y = axes.numbers([0, *total, *load, *erlang, *people], title="Agents at work", whole=True)
    chart = Chart("Staffing against load", _time(result, WIDE), y, height=290)
    groups = _groups_to_draw(result)
    below = np.zeros(len(total))
    for (name, agents), colour in zip(groups, COLOURS, strict=False):
        above = below + agents
        chart.band(_between(below.tolist(), above.tolist()), colour, 0.85)
        below = above
        chart.explain(name, "area", colour)
    is_detailed = len(total) <= _MOST_DETAILED_PERIODS
    weight = 2 if is_detailed else 1.2
    if erlang:
        chart.line(steps(erlang), AMBER, dashed=is_detailed, weight=weight * 0.8)
        chart.explain("The Erlang plan", "dashes", AMBER)
    if people:
        chart.line(steps(people), GREY, weight=weight * 0.8)
        chart.explain("People to schedule", "line", GREY)
    chart.line(steps(load), INK, weight=weight)
    chart.explain("Load in erlangs", "line", INK)
    chart.hints(
        [
            "\n".join(
                [f"{start}: {total[p]:,} at work, load {load[p]:,.1f}"]
                + ([f"{people[p]:,} to schedule"] if people else [])
                + [f"{name}: {agents[p]:,}" for name, agents in groups if agents[p] and is_detailed]
            )
            for p, start in enumerate(result.periods)
        ]
    )
    return chart


def _groups_to_draw(result: Result) -> list[tuple[str, tuple[int, ...]]]:
    """The groups that have agents. The smallest are joined if the colours run out."""
    groups = [(name, agents) for name, agents in result.staffing.items() if any(agents)]
    if len(groups) > len(COLOURS):
        groups.sort(key=lambda group: -sum(group[1]))
        rest = dict(groups[len(COLOURS) - 1 :])
        groups[len(COLOURS) - 1 :] = [(f"{len(rest)} other groups", tuple(total_by_period(rest)))]
    return groups


def service_plots(result: Result, metrics: Series) -> tuple[list[ServicePlot], int]:
    """Choose what to show by period: each metric and pool that has a target.

    Return the plots, and how many more were left out.
    """
    found: dict[tuple[str, float | None, str | tuple[str, ...]], list[TargetCheck]] = {}
    first = result.metrics[0]
    if len({(m, within) for m, within, _ in metrics if m in IN_TIME}) == 1:
        found[first.metric, first.within, first.of] = []
    is_alone = len(result.job["call_types"]) == 1
    for check in result.targets:
        if (check.metric, check.within, "all") in metrics:
            of = "all" if is_alone and check.metric != "occupancy" else check.of
            found.setdefault((check.metric, check.within, of), []).append(check)
    plots = [ServicePlot(*key, checks) for key, checks in found.items()]
    if len(plots) > _MOST_PLOTS:
        plots[1:] = sorted(plots[1:], key=lambda plot: all(c.met for c in plot.checks))
    return plots[:_MOST_PLOTS], len(plots[_MOST_PLOTS:])


def service_chart(result: Result, metrics: Series, plot: ServicePlot, is_wide: bool) -> Chart:
    """Plot one metric of one pool by period, with its targets."""
    width = WIDE if is_wide else HALF
    values, lows, highs = by_period(result, metrics, plot)
    days = result.spread if _has_days(result, plot) else None
    worst = [low for low, v in zip(days.low, values, strict=True) if v is not None] if days else []
    known = [v for v in (*values, *lows, *highs) if v is not None]
    y = axes.numbers(
        [*known, *worst, *(c.bound * 0.97 for c in plot.checks), float(plot.metric in IN_TIME)]
        + [check.bound for check in plot.checks],
        (lambda seconds: f"{seconds:,g}s") if plot.metric == "mean_wait" else axes.percent,
        steps=5 if width == WIDE else 3,
    )
    title = service_title(result, plot)
    chart = Chart(title, _time(result, width), y, width, 250 if width == WIDE else 150)
    if days:
        gaps = [None if v is None else low for v, low in zip(values, days.low, strict=True)]
        chart.band(_between(gaps, days.high), _DAYS_BAND, 0.8)
    chart.band(_between(lows, highs), _INTERVAL_BAND)
    chart.line(steps(values), BLUE, weight=2 if width > 4 * len(values) else 1.2)
    if width == WIDE:
        chart.explain("In the long run", "line", BLUE)
        chart.explain("95% interval", "area", _INTERVAL_BAND)
    if days:
        chart.explain(f"8 {StoredJob(result.job).run_name}s in 10", "area", _DAYS_BAND)
    for _, same in groupby(plot.checks, lambda check: check.target):
        _draw_target(chart, result, list(same), values)
    chart.hints(
        [
            f"{start}: " + ("no calls" if v is None else amount(plot.metric, v))
            + (f" ({ends})" if (ends := between(plot.metric, low, high)) else "")
            for start, v, low, high in zip(result.periods, values, lows, highs, strict=True)
        ]
    )  # fmt: skip
    return chart


def service_title(result: Result, plot: ServicePlot) -> str:
    """Name a plot's metric and its pool."""
    everyone = "all groups" if plot.metric == "occupancy" else "all calls"
    whom = everyone if plot.of == "all" else pool_name(plot.of)
    name = "Mean wait" if plot.metric == "mean_wait" else metric_name(plot.metric, plot.within)
    if plot.metric == "mean_wait" and not _shows_offered_wait(result, plot):
        whom += " (answered)"
    return f"{name}: {whom}"


def _shows_offered_wait(result: Result, plot: ServicePlot) -> bool:
    """Whether the line is a target's own rows, and these count callers who hang up too."""
    if not plot.checks:
        return False
    target = StoredJob(result.job).targets[plot.checks[0].target]
    rows = [check for check in plot.checks if check.target == plot.checks[0].target]
    is_drawn = target.probability is None and len(rows) == len(result.periods)
    return is_drawn and target.among == "offered"


def _has_days(result: Result, plot: ServicePlot) -> bool:
    """With recourse the spread is that before late changes, and the line is that after them."""
    days = result.spread
    main = result.metrics[0].of
    is_late = result.recourse and not result.is_replan
    plotted = (plot.metric, plot.within, plot.of)
    return days is not None and not is_late and (days.metric, days.within, main) == plotted


def weights_by_period(result: Result, metrics: Series, plot: ServicePlot) -> Floats:
    """Return by member of a plot's pool and by period its calls or, for occupancy, its agents."""
    names = [plot.of] if isinstance(plot.of, str) else plot.of
    if plot.metric == "occupancy":
        agents = {"all": total_by_period(result.staffing), **result.staffing}
        return np.array([agents[name] for name in names], dtype=float)
    periods = range(len(result.periods))
    return np.array([[metrics["calls", None, name][p].value for p in periods] for name in names])


def by_period(result: Result, metrics: Series, plot: ServicePlot) -> list[list[float | None]]:
    """Return values, lows and highs. A pool of several is the mean by calls, with no interval."""
    names = [plot.of] if isinstance(plot.of, str) else plot.of
    rows: list[list[float | None]] = []
    checks = [c for c in plot.checks if c.probability is None and c.target == plot.checks[0].target]
    all_weights = weights_by_period(result, metrics, plot)
    for p in range(len(result.periods)):
        weights = all_weights[:, p].tolist()
        members = [metrics[plot.metric, plot.within, name][p] for name in names]
        if not sum(weights):
            rows.append([None, None, None])
        elif len(checks) == len(result.periods) or len(members) == 1:
            # A target's rows keep to its definition of the metric.
            estimate = checks[p] if len(checks) == len(result.periods) else members[0]
            rows.append([estimate.value, estimate.low, estimate.high])
        else:
            rows.append(
                [float(np.average([m.value for m in members], weights=weights)), None, None]
            )
    return [list(column) for column in zip(*rows, strict=True)]


def _draw_target(
    chart: Chart, result: Result, checks: list[TargetCheck], values: list[float | None]
) -> None:
    first = checks[0]
    is_each = len(checks) == len(values)
    colour = INK if all(check.met for check in checks) else RED
    chart.line([(0, first.bound), (len(values), first.bound)], colour, not is_each, 1.3)
    job = StoredJob(result.job)
    window = window_of(result, first.target)
    if (among := job.targets[first.target].among) and first.metric != "mean_wait":
        window += f", of {among} calls"
    words = f"Target: {job.wordings[first.target]}, {window}"
    chart.explain(words, "line" if is_each else "dashes", colour)
    for p, check in enumerate(checks if is_each else ()):
        if not check.met:
            chart.mark((p + 0.5, values[p] or 0), RED, size=3.5 if len(values) < 100 else 2)
            chart.explain("Missed", "dot", RED)


def window_of(result: Result, target: int) -> str:
    """Say over what time a target holds: "overall", "each period" and so on."""
    per = result.job["targets"][target].get("per", "horizon")
    return "overall" if per == "horizon" or len(result.periods) == 1 else f"each {per}"


def spread_charts(result: Result, days: Spread) -> list[Chart]:
    """Plot the service of single days: as a histogram, and against each day's calls."""
    name = metric_name(days.metric, days.within)
    run = StoredJob(result.job).run_name
    bounds = [
        check.bound
        for check in result.targets
        if (check.metric, check.within) == (days.metric, days.within)
        and (check.of == result.metrics[0].of or len(result.job["call_types"]) == 1)
        and window_of(result, check.target) == "overall"
        and not result.job["targets"][check.target].get("among")
    ][:1]
    levels = [*days.service, *bounds]
    x = axes.numbers([*levels, max(min(levels) - 0.002, 0)], axes.percent, name)
    edges = np.round(np.linspace(x.low, x.high, 5 * (len(x.ticks) - 1) + 1), 12)
    counts = np.histogram(days.service, edges)[0].tolist()
    y = axes.numbers([0, *counts], title=f"{run.capitalize()}s", steps=4, whole=True)
    bars = Chart("How often each level occurs", x, y, HALF, 230)
    for (left, right), count in zip(pairwise(edges.tolist()), counts, strict=True):
        hint = f"{between('share', left, right)}: {count} of {len(days.calls)} {run}s"
        bars.bar(left, right, count, _MISSED if bounds and right <= bounds[0] else _MET, hint)

    calls = axes.numbers(days.calls, title="Calls", steps=4, whole=True)
    level = axes.Axis(x.low, x.high, x.ticks, name)
    dots = Chart(f"Service against the {run}'s volume", calls, level, HALF, 230)
    for count, service, lost in zip(days.calls, days.service, days.abandonment, strict=True):
        hint = f"{count:,} calls: {service:.1%} in time, {lost:.1%} lost"
        colour = _MISSED if bounds and service < bounds[0] else _MET
        dots.mark((count, service), colour, hint, size=2.4)
    for bound in bounds:
        bars.line([(bound, y.low), (bound, y.high)], INK, True, 1.3)
        dots.line([(calls.low, bound), (calls.high, bound)], INK, True, 1.3)
        for chart in (bars, dots):
            chart.explain(f"Target: {axes.percent(bound)}", "dashes", INK)
    return [bars, dots]


def recourse_chart(result: Result, late: Adjustment) -> Chart:
    """Plot the agents added and sent home in each period."""
    added = total_by_period(late.add)
    removed = [-agents for agents in total_by_period(late.remove)]
    y = axes.numbers([0, *added, *removed], title="Agents", steps=4)
    chart = Chart("Late changes by period", _time(result, WIDE), y, height=200)
    for words, agents, colour in (("Added", added, COLOURS[0]), ("Sent home", removed, COLOURS[2])):
        chart.band(_between([0] * len(agents), agents), colour)
        chart.explain(words, "area", colour)
    rows = zip(result.periods, added, removed, strict=True)
    chart.hints([f"{start}: {a:.3g} added, {abs(r):.3g} sent home" for start, a, r in rows])
    return chart


def trace_chart(result: Result) -> Chart:
    """Plot the search's best cost against the calls simulated."""
    end = result.effort.calls
    (calls, costs) = zip(*result.trace, strict=True)
    erlang = [result.baseline.cost] if result.baseline else []
    y = axes.numbers([*costs, result.cost * 0.99, result.cost, *erlang], title="Cost", steps=4)
    x = axes.numbers([0, end / 1e6], title="Millions of calls simulated", steps=8)
    chart = Chart("The best plan so far", x, y, height=220)
    for cost in erlang:
        chart.line([(x.low, cost), (x.high, cost)], AMBER, True, 1.6)
        chart.explain(_erlang_legend(result), "dashes", AMBER)
    spans = zip(pairwise([*calls, end]), costs, strict=True)
    chart.line([(at / 1e6, cost) for ends, cost in spans for at in ends], BLUE)
    chart.explain("The search's best plan so far", "line", BLUE)
    hint = f"{money_in(result.job)(result.cost)} after {short(end)} calls"
    chart.mark((end / 1e6, result.cost), BLUE, hint)
    chart.explain("The final plan", "dot", BLUE)
    return chart


def _erlang_legend(result: Result) -> str:
    is_short = result.baseline and result.baseline.targets_missed
    return "The Erlang plan, which misses targets" if is_short else "The Erlang plan"


def _time(result: Result, width: int) -> axes.Axis:
    return axes.time(StoredJob(result.job).horizon, 14 if width == WIDE else 7)


def _between(
    lows: Sequence[float | None], highs: Sequence[float | None]
) -> list[tuple[float, float, float] | None]:
    pairs = zip(steps(lows), steps(highs), strict=True)
    return [(*low, high[1]) if low and high else None for low, high in pairs]
