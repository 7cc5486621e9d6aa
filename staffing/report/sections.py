"""The sections of a result's report, in the order in which a manager asks about them."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from staffing.model.core.units import DAY, HOUR, format_duration
from staffing.model.job.targets import IN_TIME
from staffing.model.job.words import amount, pool_name, tenths
from staffing.model.results import sheets
from staffing.model.results.result import Adjustment, Result, Spread, TargetCheck
from staffing.model.results.sheets import Series
from staffing.model.results.stored_job import StoredJob
from staffing.report import answer, figures
from staffing.report.chart import Chart
from staffing.report.layout import Badge, Card, Cell, Grid, Section, Strip
from staffing.report.shift_table import shifts_section
from staffing.report.words import action, between, metric_name, money, verdict

_MOST_ROWS = 100
_MOST_WINDOWS = 6
_MOST_GROUPS = 8


def sections(result: Result) -> Iterator[Section]:
    metrics = sheets.series(result)
    if result.recourse and result.is_replan:
        yield _changes(result, result.recourse)
    yield _staffing(result, metrics)
    if len(result.periods) > 1:
        yield _service_by_period(result, metrics)
    yield _targets(result)
    if result.shifts:
        yield shifts_section(result)
    elif StoredJob(result.job).has_shrinkage and len(result.periods) > 1:
        yield _to_schedule(result)
    if result.spread:
        yield _spread(result, result.spread)
    if result.recourse and not result.is_replan:
        yield _recourse(result, result.recourse)
    if result.trace:
        words = (
            "The cost of the best plan as the search went on, by its own sample. "
            "A line that still falls at the end suggests that a larger budget would pay."
        )
        yield Section("Convergence", words, [figures.trace_chart(result)])


def _staffing(result: Result, metrics: Series) -> Section:
    is_single, other = len(result.periods) == 1, result.baseline
    unit = 1 if is_single else sheets.horizon_of(result.job).period / HOUR
    plans = [result.staffing, *([other.staffing] if other else [])]
    most = max(sum(agents) for plan in plans for agents in plan.values()) or 1
    has_shrinkage = StoredJob(result.job).has_shrinkage
    people = {**result.to_schedule, "all": tuple(sheets.in_all(result.to_schedule))}
    hours = {**result.paid_hours, "all": sum(result.paid_hours.values())}

    def figures_of(name: str, *own: list[int] | tuple[int, ...]) -> list[Cell]:
        busy = metrics["occupancy", None, name][None].value
        sizes = [tenths(sum(agents) * unit) for agents in own]
        cells: list[Cell] = [] if is_single else [f"{max(own[0]):,}"]
        cells += [*sizes, f"{busy:.1%}" if busy else ""]
        cells += [f"{max(people[name]):,}"] if has_shrinkage else []
        return [*cells, tenths(hours[name])]

    rows: list[list[Cell]] = []
    for name, agents in result.staffing.items():
        size, busy = sum(agents) / most, metrics["occupancy", None, name][None].value
        marks = [(sum(other.staffing[name]) / most, "erlang")] if other else []
        strip = Strip([(0, size, "pale"), (0, size * busy, "colour0")], marks)
        if any(any(plan[name]) for plan in plans):
            rows.append([name, *figures_of(name, *(plan[name] for plan in plans)), strip])
    idle = len(result.staffing) - len(rows)
    if has_total := len(rows) != 1:
        rows.append(["In all", *figures_of("all", *map(sheets.in_all, plans)), ""])
    headings = ["At work"] if is_single else ["Peak at work", "Hours at work"]
    key = Strip(labels=[(-1, "Busy (dark), free (pale)" + ", Erlang plan (tick)" * bool(other))])
    headings += ["Erlang plan"] * bool(other)
    headings.append("Occupancy")
    if has_shrinkage:
        headings.append("To schedule" if is_single else "Peak to schedule")
    parts: list[Chart | Grid | str] = [
        Grid(["Group", *headings, "Paid hours", key], rows, has_total=has_total)
    ]
    parts += [f"Nobody works in {idle:,} of the {len(result.staffing):,} groups."] * bool(idle)
    words = "Load is the number of agents that the calls would keep busy without a pause."
    if is_single:
        words += f" Here it is {sheets.load(result, metrics)[0]:,.1f}."
    else:
        parts.insert(0, figures.staffing_chart(result, metrics))
    if result.recourse and result.is_replan:
        words += " Agents are those after the changes."
    elif result.recourse:
        words += " Agents are those planned ahead. Occupancy is that after late changes."
    if has_shrinkage:
        words += " Shrinkage keeps some people from work, so schedule more than must be at work."
    return Section("Staffing against load", words, parts)


def _to_schedule(result: Result) -> Section:
    """What a roster needs where no shifts say it. Periods with equal figures share a row."""
    horizon = sheets.horizon_of(result.job)
    groups = {name: people for name, people in result.to_schedule.items() if any(people)}
    by_group = groups if 1 < len(groups) <= _MOST_GROUPS else {}
    totals = [sheets.in_all(result.to_schedule), sheets.in_all(result.staffing)]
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
    charts, more = figures.service_charts(result, metrics)
    words = "A call counts in the period in which it arrives."
    if any(figures.window_of(result, c.target) != "each period" for c in result.targets):
        words += " A dashed target holds over a longer stretch, so single periods may cross it."
    rest = [f"There are {more:,} more pools with targets; the workbook lists them."] * bool(more)
    return Section("Service by period", words, [*charts, *rest])


def _targets(result: Result) -> Section:
    rows: list[list[Cell]] = []
    earlier = {(c.target, c.of, c.window): c for c in getattr(result.baseline, "targets", ())}
    is_single = len(result.periods) == 1
    has_windows = any(check.window for check in result.targets)
    has_scenarios = any(check.scenarios_met is not None for check in result.targets)
    job = StoredJob(result.job)
    counted = answer.counted_checks(result)
    pools = [list(same) for _, same in groupby(counted, lambda c: (c.target, c.of))]
    if len(pools) > _MOST_ROWS:
        pools.sort(key=lambda checks: all(check.met for check in checks))
    for n, checks in enumerate(pools[:_MOST_ROWS]):
        shown, missed = answer.windows(checks, _MOST_WINDOWS)
        is_new = not n or pools[n - 1][0].target != checks[0].target
        for check in shown:
            metric = check.measure
            when = check.when if len(job.windows[check.target]) > 1 else "overall"
            other, is_first = earlier.get((check.target, check.of, check.window)), check is shown[0]
            rows.append(
                [
                    job.wordings[check.target] if is_new and is_first else "",
                    pool_name(check.of) if is_first else "",
                    *[when] * has_windows,
                    amount(metric, check.value), between(metric, check.low, check.high),
                    *[f"{check.scenarios_met or 0:.0%}"] * has_scenarios,
                    *([_beside(metric, other)] if earlier else []),
                    *[_gauge(check, metric)] * is_single,
                    Badge(verdict(check), "good" if check.met else "bad"),
                ]
            )  # fmt: skip
        if rest := len(checks) - len(shown):
            badge = Badge(f"{missed:,} missed", "bad") if missed else Badge("met", "good")
            blanks = [""] * (2 + has_scenarios + bool(earlier))
            rows.append(["", "", f"{rest:,} others, none worse", *blanks, badge])
    headings = ["Target", "Of", *["When"] * has_windows, "Result", "95% interval"]
    headings += [*["Scenarios met"] * has_scenarios, *["Erlang plan"] * bool(earlier)]
    headings += [""] * (1 + is_single)
    parts: list[Grid | str] = [Grid(headings, rows, 2 + has_windows)] if rows else []
    if len(pools) > _MOST_ROWS:
        parts.append(f"The workbook lists {len(pools) - _MOST_ROWS:,} more.")
    service = answer.service(result)
    cells = [[of, *own.values()] for of, own in service.items()][: _MOST_ROWS + 1]
    parts.append(Grid(["Call type", *next(iter(service.values()))], cells, title="Service overall"))
    words = f"Intervals show how exact the simulation is, and not how much {job.run_name}s differ."
    if any(check.is_close for check in counted):
        words += f" “Narrowly” means that other {job.run_name}s could give the other verdict."
    if len(counted) < len(result.targets):
        words += " Times without calls are left out."
    return Section("Targets" if rows else "Service", words, parts)


def _gauge(check: TargetCheck, metric: str) -> Strip:
    """The result as a bar, with a tick at the target. A bound on bad calls stands halfway."""
    is_share = metric in (*IN_TIME, "days", "occupancy")
    size = min(check.value / (1 if is_share else 2 * check.needed), 1)
    style = "pale" if check.met else "short-of"
    return Strip([(0, size, style)], [(check.needed if is_share else 0.5, "target")])


def _beside(metric: str, check: TargetCheck | None) -> Cell:
    if check is None or check.met:
        return amount(metric, check.value) if check else ""
    return Badge(f"{amount(metric, check.value)} missed", "bad")


def _spread(result: Result, days: Spread) -> Section:
    job = StoredJob(result.job)
    run = job.run_name
    words = f"{len(days.calls):,} simulated {run}s, each with its own calls"
    if job.horizon.length > DAY:
        words += f" over the whole {format_duration(job.horizon.length)}"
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
        own = np.quantile(values, 1 - shares if metric in IN_TIME else shares, method="nearest")
        cells = [f"{value:,}" if metric == "calls" else amount(metric, value) for value in own]
        rows.append([metric_name(metric, days.within), *cells])
    headings = [
        "",
        "Easiest",
        f"1 {run} in 10 is easier",
        "Median",
        f"1 {run} in 10 is harder",
        "Hardest",
    ]
    parts: list[Chart | Grid] = [*figures.spread_charts(result, days), Grid(headings, rows)]
    return Section(f"The spread between {run}s", f"{words}.", parts)


def _recourse(result: Result, late: Adjustment) -> Section:
    check, prices = result.validation, result.job.get("recourse", {})
    parts: list[Chart | Grid | Card] = [
        Card("Planned ahead", money(result.labour_cost), "agents at their usual cost"),
        Card("Late changes", f"{late.cost:+,.2f}", "mean of the fresh scenarios"),
        Card("Both together", money(check.cost), _ends(check.low, check.high)),
    ]
    mean_value = result.details.get("mean_value_plan")
    if gain := result.details.get("value_of_stochastic_solution"):
        ends = _ends(gain.get("low"), gain.get("high"))
        parts.append(Card("Value of the stochastic solution", money(gain["value"]), ends))
    is_single = len(result.periods) == 1
    unit = 1 if is_single else sheets.horizon_of(result.job).period / HOUR
    plans = {"Planned ahead": result.staffing}
    plans |= {"Plan for the mean forecast": mean_value["staffing"]} if mean_value else {}
    rows = [
        [name]
        + [tenths(sum(plan[name]) * unit) for plan in plans.values()]
        + [f"{sum(own[name]) * unit:,.2f}" for own in (late.add, late.remove)]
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


def _ends(low: float | None, high: float | None) -> str:
    return "" if low is None or high is None else f"95%: {money(low)} to {money(high)}"


def _changes(result: Result, late: Adjustment) -> Section:
    blocks = [(one.group, one.when, one.agents) for one in late.changes] or [
        (name, start, round(late.add[name][p] - late.remove[name][p]))  # as stored without blocks
        for name in result.staffing
        for p, start in enumerate(result.periods)
    ]
    shrinkage = StoredJob(result.job).shrinkage
    rows: list[list[Cell]] = [
        [name, when, Badge(action(agents, shrinkage[name]), "faint")]
        for name, when, agents in blocks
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
