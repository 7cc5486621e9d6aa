"""A result in the terminal: the answer first, then the plan, then the evidence."""

import io
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from staffing.model.result import Adjustment, Metric, Result, TargetCheck
from staffing.model.targets import IN_TIME
from staffing.model.units import format_duration
from staffing.report.words import (
    add_row,
    amount,
    between,
    counted,
    money,
    pool_name,
    table,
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
    console.print(_headline(result))
    for line in (*_costs(result), *result.notes):
        console.print(Text(line))
    for part in _parts(result):
        console.print()
        console.print(part)


def _parts(result: Result) -> Iterator[RenderableType]:
    if result.method == "replan" and result.recourse:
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
    check, effort = result.validation, result.effort
    days = counted(check.replications, "simulated day")
    days += f" in each of {counted(check.scenarios, 'fresh scenario')}" if check.scenarios else ""
    work = f"{effort.calls:,} calls in {effort.seconds:.1f}s"
    yield Text(f"Checked on {days}. Method {result.method}, seed {result.seed}, {work}.", "dim")


def _headline(result: Result) -> Text:
    missed = sum(not check.met for check in result.targets)
    verdict = f"It misses {missed:,} of {counted(len(result.targets), 'target')}."
    if not missed:
        verdict = "Every target is met." if result.targets else "The job has no targets."
        verdict = verdict if result.status in ("met", "stopped") else "Some scenarios miss targets."
    lead = {
        "infeasible": "No plan can meet the targets. The best one possible costs",
        "stopped": "Stopped early. The best plan so far costs",
    }.get(result.status, "The plan costs")
    style = "bold green" if result.status == "met" else "bold yellow"
    return Text(f"{lead} {money(result.cost)}. {verdict}", style)


def _costs(result: Result) -> Iterator[str]:
    labour, rest, check = (
        money(result.labour_cost),
        result.cost - result.labour_cost,
        result.validation,
    )
    band = (
        ""
        if check.low is None or check.high is None
        else f" ({money(check.low)} to {money(check.high)})"
    )
    if result.recourse:
        changes = "The changes" if result.method == "replan" else "Late changes"
        on_average = "" if result.method == "replan" else " on average"
        effect = f"{'add' if rest >= 0 else 'save'} {money(abs(rest))}{on_average}"
        yield f"Agents planned ahead cost {labour}. {changes} {effect}."
    elif rest > 1e-6:
        yield f"Agents cost {labour}, and lost and waiting calls {money(rest)}; in all{band}."
    if check.scenarios:
        yield f"On fresh scenarios it costs {money(check.cost)}{band}."
    if mean_value := result.details.get("mean_value_plan"):
        gain = result.details["value_of_stochastic_solution"]["value"]
        yield (
            f"A plan for the mean forecast costs {money(mean_value['cost'])} on them: "
            f"the value of the stochastic solution is {money(gain)}."
        )
    if other := result.baseline:
        gain = (other.cost - result.cost) / (other.cost or 1)
        verdict = f"misses {other.targets_missed:,} of {counted(len(result.targets), 'target')}"
        verdict = verdict if other.targets_missed else "meets every target"
        verdict = f" and {verdict}" if result.targets else ""
        change = f"{abs(gain):.1%} {'less' if gain >= 0 else 'more'}"
        yield f"The Erlang plan costs {money(other.cost)}{verdict}. This one costs {change}."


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
    made = table("Changes", ["Group", "Period"], ["Planned", "Needed", "Do"])
    for name, agents in result.staffing.items():
        for period, needed in enumerate(agents):
            change = round(late.add[name][period] - late.remove[name][period])
            action = f"add {change}" if change > 0 else f"send home {-change}"
            if change or len(agents) == 1:
                when = result.periods[period]
                add_row(made, name, when, needed - change, needed, action if change else "keep")
    return made


def _by_period(result: Result) -> RenderableType:
    if len(result.periods) > _MOST_ROWS:
        return Text(f"With --out, staffing.csv lists all {len(result.periods):,} periods.")
    columns = dict(result.staffing) if 1 < len(result.staffing) <= _MOST_COLUMNS else {}
    first = result.metrics[0]
    within = first.within
    made = table("By period", ["Start"], ["Calls", *columns, "Agents", _heading(first)])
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
        shown = checks if len(checks) <= _MOST_WINDOWS else _worst(checks)
        for check in shown:
            metric = check.metric if check.probability is None else "days"
            verdict = ("met" if check.met else "missed") + ", narrowly" * check.is_close
            add_row(
                made, wording(check) if check is shown[0] else "", pool_name(check.of),
                *[check.when] * has_windows,
                amount(metric, check.value), between(metric, check.low, check.high), verdict,
                style=None if check.met else "red",
            )  # fmt: skip
        if rest := len(checks) - len(shown):
            missed = sum(not check.met for check in checks) - sum(not check.met for check in shown)
            verdict = f"{missed:,} missed" if missed else "met"
            add_row(made, "", "", f"{rest:,} others", "", "", verdict, style="dim")
    return made


def _worst(checks: list[TargetCheck]) -> list[TargetCheck]:
    higher_is_better = checks[0].metric in IN_TIME or checks[0].probability is not None
    ranked = sorted(checks, key=lambda check: check.value, reverse=not higher_is_better)
    return ranked[: min(max(1, sum(not check.met for check in checks)), _MOST_WINDOWS)]


def _service(result: Result) -> Table:
    rows: dict[str, dict[str, str]] = defaultdict(dict)
    for m in result.metrics:
        if m.period is None and m.metric != "occupancy":
            text = amount(m.metric, m.value)
            if m.high is not None and m.high > m.value and m.metric != "calls":
                text += f" ±{amount(m.metric, m.high - m.value).rstrip('%')}"
            rows[m.of][_heading(m)] = text
    if len(rows) == 2:
        del rows["all"]
    made = table("Service", ["Call type"], next(iter(rows.values())))
    for of, cells in rows.items():
        add_row(made, of, *cells.values())
    return made


def _heading(m: Metric) -> str:
    names = {"abandonment": "Lost", "delay": "Wait", "mean_wait": "Mean wait", "calls": "Calls"}
    lead = "Resolved in" if m.metric == "resolved" else "In"
    return names.get(m.metric) or f"{lead} {format_duration(m.within or 0)}"
