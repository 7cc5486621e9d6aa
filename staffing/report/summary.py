"""A result in the terminal: the answer first, then the plan, then the evidence."""

import io
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from staffing.model.result import Adjustment, Result
from staffing.report import answer
from staffing.report.words import (
    action,
    add_row,
    amount,
    between,
    heading,
    pool_name,
    table,
    verdict,
    wording,
)

_MOST_ROWS = 50
_MOST_WINDOWS = 8
_MOST_COLUMNS = 8


def summary(result: Result, width: int = 100) -> str:
    """The text that the commands print."""
    console = Console(file=(text := io.StringIO()), width=width)
    show(result, console)
    return text.getvalue()


def show(result: Result, console: Console) -> None:
    style = "bold green" if result.status == "met" else "bold yellow"
    console.print(Text(answer.headline(result), style))
    for line in (*answer.costs(result), *result.notes):
        console.print(Text(line))
    for part in _parts(result):
        console.print()
        console.print(part)


def _parts(result: Result) -> Iterator[RenderableType]:
    if result.is_replan and result.recourse:
        yield _changes(result, result.recourse)
    else:
        yield _agents(result)
    if len(result.periods) > 1:
        yield _by_period(result)
    if result.shifts:
        yield _shifts(result)
    if result.targets:
        yield _targets(result)
    yield _service(result)
    yield Text(answer.checked(result), "dim")


def _agents(result: Result) -> Table:
    is_single, late = len(result.periods) == 1, result.recourse
    headings = ["Agents"] if is_single else ["Peak", "Agent-periods"]
    headings += ["Expected to add", "Expected to send home"] if late else []
    headings += ["Erlang plan"] if result.baseline else []
    made = table("Agents at work", ["Group"], [*headings, "Occupancy"])
    occupancy = {
        m.of: m.value for m in result.metrics if (m.metric, m.period) == ("occupancy", None)
    }
    for name, agents in result.staffing.items():
        cells: list[object] = [agents[0]] if is_single else [max(agents), f"{sum(agents):,}"]
        cells += [f"{sum(own[name]):.2f}" for own in (late.add, late.remove)] if late else []
        cells += [f"{sum(result.baseline.staffing[name]):,}"] if result.baseline else []
        add_row(made, name, *cells, f"{occupancy[name]:.1%}" if occupancy[name] else "")
    return made


def _changes(result: Result, late: Adjustment) -> Table:
    if late.changes and len(result.periods) > 1:
        made = table("Changes", ["Group", "When"], ["Do"])
        for one in late.changes:
            add_row(made, one.group, one.when, action(one.agents))
        return made
    made = table("Changes", ["Group", "Period"], ["Planned", "Needed", "Do"])
    for name, agents in result.staffing.items():
        for period, needed in enumerate(agents):
            change = round(late.add[name][period] - late.remove[name][period])
            if change or len(agents) == 1:
                when = result.periods[period]
                add_row(made, name, when, needed - change, needed, action(change))
    return made


def _by_period(result: Result) -> RenderableType:
    if len(result.periods) > _MOST_ROWS:
        return Text(f"With --out, staffing.csv lists all {len(result.periods):,} periods.")
    columns = dict(result.staffing) if 1 < len(result.staffing) <= _MOST_COLUMNS else {}
    first = result.metrics[0]
    within = first.within
    made = table("By period", ["Start"], ["Calls", *columns, "Agents", heading(first)])
    pooled = {
        (m.metric, m.period): m.value
        for m in result.metrics
        if m.of == "all" and m.within in (None, within)
    }
    for period, start in enumerate(result.periods):
        total = sum(agents[period] for agents in result.staffing.values())
        calls, level = pooled["calls", period], pooled[first.metric, period]
        own = [agents[period] for agents in columns.values()]
        add_row(made, start, f"{calls:,.0f}", *own, total, f"{level:.1%}" if calls else "")
    return made


def _shifts(result: Result) -> Table:
    if len(result.shifts) <= _MOST_ROWS:
        made = table("Shifts", ["Group", "Shift", "Start", "Breaks"], ["People"])
        for one in result.shifts:
            add_row(made, one.group, one.shift, one.start, " ".join(one.breaks), one.agents)
        return made
    people: dict[tuple[str, str], int] = defaultdict(int)
    for one in result.shifts:
        people[one.group, one.shift] += one.agents
    made = table("Shifts (with --out, shifts.csv has every start)", ["Group", "Shift"], ["Count"])
    for names, count in people.items():
        add_row(made, *names, count)
    return made


def _targets(result: Result) -> Table:
    has_windows = any(check.window for check in result.targets)
    made = table(
        "Targets", ["Target", "Of", *["When"] * has_windows], ["Result", "95% interval", ""]
    )
    for _, same in groupby(result.targets, lambda check: (check.target, check.of)):
        checks = list(same)
        shown, missed = answer.windows(checks, _MOST_WINDOWS)
        for check in shown:
            metric = check.measure
            add_row(
                made, wording(check) if check is shown[0] else "", pool_name(check.of),
                *[check.when] * has_windows,
                amount(metric, check.value), between(metric, check.low, check.high), verdict(check),
                style=None if check.met else "red",
            )  # fmt: skip
        if rest := len(checks) - len(shown):
            others = f"{missed:,} missed" if missed else "met"
            add_row(made, "", "", f"{rest:,} others", "", "", others, style="dim")
    return made


def _service(result: Result) -> Table:
    rows = answer.service(result)
    made = table("Service", ["Call type"], next(iter(rows.values())))
    for of, cells in rows.items():
        add_row(made, of, *cells.values())
    return made
