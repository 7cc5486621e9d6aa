"""The sections of a result's report, in the order in which a manager asks about them."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from staffing.model.core.units import DAY, HOUR, format_duration
from staffing.model.job.targets import IN_TIME
from staffing.model.job.words import amount, pool_name, tenths
from staffing.model.results import result_tables
from staffing.model.results.records import Adjustment, Spread, TargetCheck
from staffing.model.results.result import Result
from staffing.model.results.result_tables import Series
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import total_by_period
from staffing.report import (
    answer,
    assumptions,
    channels,
    day_table,
    figures,
    heat_map,
    roster_grid,
    team,
)
from staffing.report.chart import Chart
from staffing.report.layout import Badge, Card, Cell, Grid, Section, SectionPart, Strip
from staffing.report.shift_table import shifts_section
from staffing.report.words import action, between, metric_name, money_in, verdict, when

_MOST_ROWS = 100  # of a table; the workbook has them all
_MOST_WINDOWS = 6  # shown of one target and pool
_MOST_GROUPS = 8  # that get a column each


def sections(result: Result) -> Iterator[Section]:
    """Yield the sections that apply to this result."""
    job = StoredJob(result.job)
    metrics = result_tables.series(result)
    if result.team and (actions := team.actions_section(result, result.team)):
        yield actions
    if result.recourse and result.is_replan:
        yield _changes(result, result.recourse)
    elif result.team:
        yield roster_grid.section(result)
        yield team.people_section(result, result.team)
    if job.has_days:
        yield day_table.section(result)
        yield _service_by_day(result, metrics)
    yield _staffing(result, metrics)
    if len(result.periods) > 1 and not job.has_days:
        yield _service_by_period(result, metrics)
    if of_channels := channels.section(result, metrics):
        yield of_channels
    if answer.counted_checks(result) or not job.has_several_channels:
        yield _targets(result)
    if result.shifts and not result.team:
        yield shifts_section(result)
    elif not result.shifts and job.has_shrinkage and len(result.periods) > 1:
        yield _to_schedule(result)
    if result.spread:
        yield _spread(result, result.spread)
    if result.recourse and not result.is_replan:
        yield _recourse(result, result.recourse)
    yield assumptions.section(result)
    if result.trace:
        words = (
            "The cost of the best plan as the search went on, by its own sample. "
            "A line that still falls at the end suggests that a larger budget would pay."
        )
        yield Section("Convergence", words, [figures.trace_chart(result)])


def _staffing(result: Result, metrics: Series) -> Section:
    parts: list[Chart | Grid | str] = []
    words = "Load is the number of agents that the calls would keep busy without a pause."
    if StoredJob(result.job).has_several_channels:
        words += " Work that may wait counts when it arrives, and chats as if held to the full."
    if len(result.periods) == 1:
        words += f" Here it is {result_tables.load(result, metrics)[0]:,.1f}."
    else:
        parts.append(figures.staffing_chart(result, metrics))
    plans = [result.staffing, *([result.baseline.staffing] if result.baseline else [])]
    working = [name for name in result.staffing if any(any(plan[name]) for plan in plans)]
    parts.append(_groups_grid(result, metrics, plans, working))
    if idle := len(result.staffing) - len(working):
        parts.append(f"Nobody works in {idle:,} of the {len(result.staffing):,} groups.")
    if result.recourse and result.is_replan:
        words += " Agents are those after the changes."
    elif result.recourse:
        words += " Agents are those planned ahead. Occupancy is that after late changes."
    if StoredJob(result.job).has_shrinkage:
        words += " Shrinkage keeps some people from work, so schedule more than must be at work."
    return Section("Staffing against load", words, parts)


def _groups_grid(
    result: Result, metrics: Series, plans: list[dict[str, tuple[int, ...]]], groups: list[str]
) -> Grid:
    """A row for each of these groups. `plans` are the result's staffing and any baseline's."""
    job = StoredJob(result.job)
    is_single = len(result.periods) == 1
    unit = 1 if is_single else job.horizon.period / HOUR
    most = max(sum(agents) for plan in plans for agents in plan.values()) or 1
    people = {**result.to_schedule, "all": tuple(total_by_period(result.to_schedule))}
    hours = {**result.paid_hours, "all": sum(result.paid_hours.values())}

    def figures_of(name: str, by_plan: Sequence[Sequence[int]]) -> list[Cell]:
        busy = metrics["occupancy", None, name][None].value
        cells: list[Cell] = [] if is_single else [f"{max(by_plan[0]):,}"]
        cells += [tenths(sum(agents) * unit) for agents in by_plan]
        cells.append(f"{busy:.1%}" if busy else "")
        if job.has_shrinkage:
            cells.append(f"{max(people[name]):,}")
        return [*cells, tenths(hours[name])]

    rows: list[list[Cell]] = []
    for name in groups:
        size = sum(result.staffing[name]) / most
        busy = metrics["occupancy", None, name][None].value
        marks = [(sum(erlang[name]) / most, "erlang") for erlang in plans[1:]]
        strip = Strip([(0, size, "pale"), (0, size * busy, "colour0")], marks)
        rows.append([name, *figures_of(name, [plan[name] for plan in plans]), strip])
    has_total = len(rows) != 1
    if has_total:
        rows.append(["In all", *figures_of("all", [total_by_period(plan) for plan in plans]), ""])

    headings = ["At work"] if is_single else ["Peak at work", "Hours at work"]
    legend = "Busy (dark), free (pale)"
    if result.baseline:
        headings.append("Erlang plan")
        legend += ", Erlang plan (tick)"
    headings.append("Occupancy")
    if job.has_shrinkage:
        headings.append("To schedule" if is_single else "Peak to schedule")
    key = Strip(labels=[(-1, legend)])
    minor = ("Hours at work", "Erlang plan")
    return Grid(["Group", *headings, "Paid hours", key], rows, has_total=has_total, minor=minor)


def _to_schedule(result: Result) -> Section:
    """What a roster needs where no shifts say it. Periods with equal figures share a row."""
    horizon = StoredJob(result.job).horizon
    groups = {name: people for name, people in result.to_schedule.items() if any(people)}
    by_group = groups if 1 < len(groups) <= _MOST_GROUPS else {}
    totals = [total_by_period(result.to_schedule), total_by_period(result.staffing)]
    counts = list(zip(*by_group.values(), *totals, strict=True))
    rows: list[list[Cell]] = []
    for same, run in groupby(range(horizon.periods), counts.__getitem__):
        periods = list(run)
        hours = totals[0][periods[0]] * len(periods) * horizon.period / HOUR
        if hours:
            rows.append([horizon.span(periods), *(f"{n:,}" for n in same), tenths(hours)])
    headings = ["When", *by_group, "To schedule", "At work", "Paid hours"]
    parts: list[Grid | str] = [Grid(headings, rows[:_MOST_ROWS])]
    if len(rows) > _MOST_ROWS or len(groups) > _MOST_GROUPS:
        parts.append("The workbook and staffing.csv list every group and period.")
    words = "Put so many on the roster. After shrinkage, enough of them are at work."
    return Section("People to schedule", words, parts)


def _service_by_period(result: Result, metrics: Series) -> Section:
    plots, more = figures.service_plots(result, metrics)
    words = "A call counts in the period in which it arrives."
    if any(figures.window_of(result, c.target) != "each period" for c in result.targets):
        words += " A dashed target holds over a longer stretch, so single periods may cross it."
    charts = [
        figures.service_chart(result, metrics, plot, is_wide=(n, plot.of) == (0, "all"))
        for n, plot in enumerate(plots)
    ]
    return Section("Service by period", words, [*charts, *_more_pools(more)])


def _service_by_day(result: Result, metrics: Series) -> Section:
    job = StoredJob(result.job)
    if not heat_map.applies_to(job):
        return _service_by_period(result, metrics)
    plots, more = figures.service_plots(result, metrics)
    maps = [heat_map.of(result, metrics, plot, is_wide=n == 0) for n, plot in enumerate(plots)]
    words = (
        f"Each tile is {format_duration(heat_map.tile_length(job))} of an average {job.run_name}. "
        "Blue reaches the target's level and orange does not."
    )
    if any(figures.window_of(result, c.target) != "each period" for c in result.targets):
        words += " A target that holds over a longer stretch can be met with some orange in it."
    return Section("Service by day and time", words, [*maps, *_more_pools(more)])


def _more_pools(more: int) -> list[SectionPart]:
    return [f"There are {more:,} more pools with targets; the workbook lists them."] if more else []


def _targets(result: Result) -> Section:
    job = StoredJob(result.job)
    counted = answer.counted_checks(result)
    pools = [list(same) for _, same in groupby(counted, lambda check: (check.target, check.of))]
    parts: list[Grid | str] = []
    if len(pools) > _MOST_ROWS:
        pools.sort(key=lambda checks: all(check.met for check in checks))
        parts.append(_TargetTable(result).grid(pools[:_MOST_ROWS]))
        parts.append(f"The workbook lists {len(pools) - _MOST_ROWS:,} more.")
    elif pools:
        parts.append(_TargetTable(result).grid(pools))
    service = answer.service(result)
    rows = [[of, *cells.values()] for of, cells in service.items()][: _MOST_ROWS + 1]
    headings = ["Call type", *next(iter(service.values()))]
    if not job.has_several_channels:  # else each has a table of its own
        parts.append(Grid(headings, rows, title="Service overall", minor=("Waited",)))
    words = f"Intervals show how exact the simulation is, and not how much {job.run_name}s differ."
    if any(check.is_close for check in counted):
        words += f" “Narrowly” means that other {job.run_name}s could give the other verdict."
    if len(counted) < len(result.targets):
        words += " Times without calls are left out."
    return Section("Targets" if pools else "Service", words, parts)


class _TargetTable:
    """Lays out a result's targets, with only the columns that it has figures for."""

    def __init__(self, result: Result) -> None:
        self.job = StoredJob(result.job)
        erlang_checks = result.baseline.targets if result.baseline else ()
        self.erlang = {(check.target, check.of, check.window): check for check in erlang_checks}
        self.has_windows = any(check.window for check in result.targets)
        self.has_scenarios = any(check.scenarios_met is not None for check in result.targets)
        self.has_bars = len(result.periods) == 1

    def grid(self, pools: list[list[TargetCheck]]) -> Grid:
        """Return the table. Each of `pools` holds the windows of one target for one pool."""
        names = ["Target", "Of", "When"] if self.has_windows else ["Target", "Of"]
        figure_headings = self._figure_headings()
        rows: list[list[Cell]] = []
        last_target = None
        for checks in pools:
            shown, missed = answer.windows(checks, _MOST_WINDOWS)
            for check in shown:
                wording = self.job.wordings[check.target] if check.target != last_target else ""
                pool = pool_name(check.of) if check is shown[0] else ""
                rows.append([wording, pool, *self._cells(check)])
                last_target = check.target
            if rest := len(checks) - len(shown):
                badge = Badge(f"{missed:,} missed", "bad") if missed else Badge("met", "good")
                blanks = ["" for _ in figure_headings]
                rows.append(["", "", f"{rest:,} others, none worse", *blanks, badge])
        untitled = ["", ""] if self.has_bars else [""]  # the bar and the verdict
        minor = ("95% interval", "Erlang plan")
        return Grid([*names, *figure_headings, *untitled], rows, len(names), minor=minor)

    def _figure_headings(self) -> list[str]:
        headings = ["Result", "95% interval"]
        if self.has_scenarios:
            headings.append("Scenarios met")
        if self.erlang:
            headings.append("Erlang plan")
        return headings

    def _cells(self, check: TargetCheck) -> list[Cell]:
        """A row's cells after its target and its pool."""
        metric = check.measure
        cells: list[Cell] = []
        if self.has_windows:
            cells.append(when(check, self.job))
        cells += [amount(metric, check.value), between(metric, check.low, check.high)]
        if self.has_scenarios:
            cells.append(f"{check.scenarios_met or 0:.0%}")
        if self.erlang:
            cells.append(
                _erlang_cell(metric, self.erlang.get((check.target, check.of, check.window)))
            )
        if self.has_bars:
            cells.append(_bar(check, metric))
        return [*cells, Badge(verdict(check), "good" if check.met else "bad")]


def _bar(check: TargetCheck, metric: str) -> Strip:
    """The result as a bar, with a tick at the target. A bound on bad calls stands halfway."""
    is_share = metric in (*IN_TIME, "days", "occupancy")
    size = min(check.value / (1 if is_share else 2 * check.needed), 1)
    style = "pale" if check.met else "short-of"
    return Strip([(0, size, style)], [(check.needed if is_share else 0.5, "target")])


def _erlang_cell(metric: str, check: TargetCheck | None) -> Cell:
    if check is None or check.met:
        return amount(metric, check.value) if check else ""
    return Badge(f"{amount(metric, check.value)} missed", "bad")


def _spread(result: Result, days: Spread) -> Section:
    job = StoredJob(result.job)
    run = job.run_name
    words = f"{len(days.calls):,} simulated {run}s, each with its own calls"
    if job.horizon.length > DAY:
        words += f" over the whole {format_duration(job.horizon.length)}"
    if (main := result.metrics[0].of) != "all":
        words += f'. The figures are for "{main}" alone'
    if result.recourse and not result.is_replan:
        words += ", with only the agents planned ahead. This is the risk that late changes reduce"
    rows = []
    for metric, values in (
        ("calls", days.calls),
        (days.metric, days.service),
        ("abandonment", days.abandonment),
        ("mean_wait", days.mean_wait),
    ):
        shares = np.array([0, 0.1, 0.5, 0.9, 1])
        quantiles = np.quantile(
            values, 1 - shares if metric in IN_TIME else shares, method="nearest"
        )
        cells = [
            f"{value:,}" if metric == "calls" else amount(metric, value) for value in quantiles
        ]
        rows.append([metric_name(metric, days.within), *cells])
    headings = [
        "",
        "Easiest",
        f"1 {run} in 10 is easier",
        "Median",
        f"1 {run} in 10 is harder",
        "Hardest",
    ]
    grid = Grid(headings, rows, minor=("Easiest", "Hardest"))
    parts: list[Chart | Grid] = [*figures.spread_charts(result, days), grid]
    return Section(f"The spread between {run}s", f"{words}.", parts)


def _recourse(result: Result, late: Adjustment) -> Section:
    check = result.validation
    prices = result.job.get("recourse", {})
    money = money_in(result.job)
    parts: list[Chart | Grid | Card] = [
        Card("Planned ahead", money(result.labour_cost), "agents at their usual cost"),
        Card(
            "Late changes", "+" * (late.cost >= 0) + money(late.cost), "mean of the fresh scenarios"
        ),
        Card("Both together", money(check.cost), _ends(result, check.low, check.high)),
    ]
    mean_value = result.details.get("mean_value_plan")
    if gain := result.details.get("value_of_stochastic_solution"):
        ends = _ends(result, gain.get("low"), gain.get("high"))
        parts.append(Card("Value of the stochastic solution", money(gain["value"]), ends))
    is_single = len(result.periods) == 1
    unit = 1 if is_single else StoredJob(result.job).horizon.period / HOUR
    plans = {"Planned ahead": result.staffing}
    plans |= {"Plan for the mean forecast": mean_value["staffing"]} if mean_value else {}
    rows = [
        [name]
        + [tenths(sum(plan[name]) * unit) for plan in plans.values()]
        + [f"{sum(change[name]) * unit:,.2f}" for change in (late.add, late.remove)]
        for name in result.staffing
    ]
    parts += [] if is_single else [figures.recourse_chart(result, late)]
    headings = ["Group", *plans, "Expected to add", "Expected to send home"]
    parts.append(Grid(headings, rows, title="Agents" if is_single else "Agent hours"))
    words = (
        f"Once the forecast's error is known, agents are added at {prices.get('add')} times their "
        f"cost, or sent home for a refund of {prices.get('remove', 0):.0%}."
    )
    if gain:
        words += " The value of the stochastic solution is the saving on a plan that was made for"
        words += " the mean forecast and then changed in the same way."
    return Section("Recourse", words, parts)


def _ends(result: Result, low: float | None, high: float | None) -> str:
    money = money_in(result.job)
    return "" if low is None or high is None else f"95%: {money(low)} to {money(high)}"


def _changes(result: Result, late: Adjustment) -> Section:
    job = StoredJob(result.job)
    blocks = [
        (change.group, change.when, change.agents, job.shrinkage_during(change))
        for change in late.changes
    ] or [  # as stored without blocks
        (name, start, round(late.add[name][p] - late.remove[name][p]), job.shrinkage[name][p])
        for name in result.staffing
        for p, start in enumerate(result.periods)
    ]
    rows: list[list[Cell]] = [
        [name, stretch, Badge(action(agents, shrinkage), "faint")]
        for name, stretch, agents, shrinkage in blocks
        if agents
    ]
    parts: list[Chart | Grid | str] = []
    if rows:
        parts += [figures.recourse_chart(result, late)] if len(result.periods) > 1 else []
        parts.append(Grid(["Group", "When", "Do"], rows[:_MOST_ROWS], 2))
    if len(rows) > _MOST_ROWS:
        parts.append(f"The workbook lists {len(rows) - _MOST_ROWS:,} more.")
    words = "Whom to add or send home, given the newer forecast."
    return Section("Changes", words if rows else "The plan stands as it is.", parts)
