"""A result in the terminal: the answer first, then the plan, then the evidence."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from staffing.model.job.words import amount, pool_name, tenths
from staffing.model.results import result_tables
from staffing.model.results.records import Adjustment
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.team import Team
from staffing.model.results.workforce import shrinkage_of, total_by_period
from staffing.report import answer, baseline, channels, day_table, roster_grid, shift_table, team
from staffing.report.layout import Badge, Grid
from staffing.report.words import (
    action,
    add_row,
    between,
    dates,
    for_whom,
    heading,
    percent,
    printable,
    table,
    verdict,
    when,
)

_MOST_ROWS = 50  # of periods, and of shifts
_MOST_PEOPLE = 60  # rows of a table of people
_MOST_WINDOWS = 8  # shown of one target and pool
_MOST_COLUMNS = 8  # of groups


def summary(result: Result, width: int = 100) -> str:
    """Return a result as the text that the commands print.

    It gives the cost and the verdict first, and then tables of the plan, its targets and its
    service.

    Parameters
    ----------
    result
        What `solve`, `simulate`, `replan` or `load_result` returned.
    width
        The most characters in a line. Sentences and the cells of tables wrap to fit.

    Returns
    -------
    str
        Plain text, without colours.
    """
    text = io.StringIO()
    console = Console(file=text, width=width)
    show(result, console)
    return text.getvalue()


def show(result: Result, console: Console) -> None:
    """Print a result: the headline, the warnings, the sentences and then the tables."""
    is_good = answer.is_good(result) and not result.warnings
    job = StoredJob(result.job)
    if job.name:
        console.print(Text(printable(", ".join(filter(None, [job.name, dates(job.horizon)])))))
    console.print(Text(answer.headline(result), "bold green" if is_good else "bold yellow"))
    show_warnings(result.warnings, console)
    for line in (*answer.sentences(result), *result.notes):
        console.print(Text(printable(line)))
    for part in _parts(result):
        console.print()
        console.print(part)


def show_warnings(warnings: Iterable[str], console: Console) -> None:
    """Print each warning on a line that stands out."""
    for warning in warnings:
        console.print(Text(printable(f"Warning: {warning}"), "yellow"))


def _parts(result: Result) -> Iterator[RenderableType]:
    job = StoredJob(result.job)
    if result.team:
        yield from _team(result, result.team)
    if job.has_days and job.horizon.days <= _MOST_ROWS:
        yield _totalled("Day by day", day_table.grid(result))
    if result.is_replan and result.recourse:
        yield _changes(result, result.recourse)
    else:
        yield _agents(result)
    if job.has_shrinkage:
        yield _to_schedule(result)
    if len(result.periods) > 1 and (result.is_replan or not result.team):
        yield _by_period(result)
    if result.shifts and not result.team:
        yield _shifts(result)
    if answer.counted_checks(result):
        yield _targets(result)
    yield from _service(result)
    if result.baseline:
        yield Text(baseline.description(result, result.baseline), "dim")
    yield Text(answer.checked(result), "dim")


def _team(result: Result, people: Team) -> Iterator[RenderableType]:
    """The grid and each person's pay are left to the files, unless the team is small."""
    for grid in team.action_grids(result, people):
        yield _totalled(grid.title, replace(grid, rows=grid.rows[:_MOST_PEOPLE]), has_total=False)
        if (more := len(grid.rows) - _MOST_PEOPLE) > 0:
            yield Text(f"With --out, the report and the workbook list {more:,} more.")
    if result.is_replan:
        return
    weeks = list(roster_grid.terminal_grids(result))
    if len(weeks) * len(people.people) <= _MOST_PEOPLE:
        yield from (_totalled(grid.title, grid, has_total=False) for grid in weeks)
    else:
        yield Text("With --out, roster.html and the workbook have the grid of people by day.")
    if len(people.people) <= _MOST_PEOPLE:
        yield _totalled("Hours and cost", team.people_grid(result, people))
    if preferences := team.preferences_grid(result, people):
        yield _totalled(preferences.title, preferences, has_total=False)


def _agents(result: Result) -> Table:
    is_single = len(result.periods) == 1
    late = result.recourse
    has_shrinkage = StoredJob(result.job).has_shrinkage
    headings = ["Agents"] if is_single else ["Peak", "Agent-periods"]
    headings += ["Expected to add", "Expected to send home"] if late else []
    headings += ["Erlang plan"] if result.baseline else []
    headings += ["Occupancy"] if has_shrinkage else ["Occupancy", "Paid hours"]
    made = table("Agents at work", ["Group"], headings)
    occupancy = {
        m.of: m.value for m in result.metrics if (m.metric, m.period) == ("occupancy", None)
    }
    for name, agents in result.staffing.items():
        cells: list[object] = [agents[0]] if is_single else [max(agents), f"{sum(agents):,}"]
        cells += [f"{sum(side[name]):.2f}" for side in (late.add, late.remove)] if late else []
        cells += [f"{sum(result.baseline.staffing[name]):,}"] if result.baseline else []
        cells.append(f"{occupancy[name]:.1%}" if occupancy[name] else "")
        cells += [] if has_shrinkage else [tenths(result.paid_hours[name])]
        add_row(made, name, *cells)
    return made


def _to_schedule(result: Result) -> Table:
    job = StoredJob(result.job)
    headings = [
        "Shrinkage",
        "After rounding",
        "People" if len(result.periods) == 1 else "Peak",
        "Paid hours",
    ]
    made = table("People to schedule", ["Group"], headings)
    for name, people in result.to_schedule.items():
        lost = shrinkage_of(job, [name], result.to_schedule, result.staffing)
        asked = percent(lost.asked if lost else job.shrinkage[name].mean())
        rounded = percent(lost.plan) if lost and not result.is_replan else ""
        add_row(made, name, asked, rounded, f"{max(people):,}", tenths(result.paid_hours[name]))
    return made


def _changes(result: Result, late: Adjustment) -> Table:
    job = StoredJob(result.job)
    if late.changes and len(result.periods) > 1:
        made = table("Changes", ["Group", "When"], ["Do"])
        for block in late.changes:
            add_row(
                made, block.group, block.when, action(block.agents, job.shrinkage_during(block))
            )
        return made
    made = table("Changes", ["Group", "Period"], ["Planned", "Needed", "Do"])
    for name, agents in result.staffing.items():
        for period, needed in enumerate(agents):
            change = round(late.add[name][period] - late.remove[name][period])
            if change or len(agents) == 1:
                start = result.periods[period]
                advice = action(change, job.shrinkage[name][period])
                add_row(made, name, start, needed - change, needed, advice)
    return made


def _by_period(result: Result) -> RenderableType:
    """With shrinkage, the groups' columns are people to schedule, as a roster needs them."""
    if len(result.periods) > _MOST_ROWS:
        return Text(f"With --out, staffing.csv lists all {len(result.periods):,} periods.")
    has_shrinkage = StoredJob(result.job).has_shrinkage
    by_group = result.to_schedule if has_shrinkage else result.staffing
    title = "By period"
    columns: list[tuple[str, Sequence[int]]] = []
    if 1 < len(by_group) <= _MOST_COLUMNS:
        columns += by_group.items()
        title += " (each group's people to schedule)" if has_shrinkage else ""
    if has_shrinkage:
        columns.append(("To schedule", total_by_period(result.to_schedule)))
    columns.append(("At work" if has_shrinkage else "Agents", total_by_period(result.staffing)))
    first = result.metrics[0]
    made = table(
        title,
        ["Start"],
        ["Calls", *(name for name, _ in columns), heading(first) + for_whom(first)],
    )
    pooled = {
        (m.metric, m.of, m.period): m.value
        for m in result.metrics
        if m.within in (None, first.within)
    }
    for period, start in enumerate(result.periods):
        calls = pooled["calls", "all", period]
        has_calls = pooled["calls", first.of, period]
        level = f"{pooled[first.metric, first.of, period]:.1%}" if has_calls else ""
        add_row(made, start, f"{calls:,.0f}", *(counts[period] for _, counts in columns), level)
    return made


def _shifts(result: Result) -> Table:
    if len(result.shifts) <= _MOST_ROWS:
        title = "Shifts"
        grid = shift_table.each_start(result)
    else:
        title = "Shifts (with --out, shifts.csv has every start, end and day)"
        grid = shift_table.by_shift(result)
    return _totalled(title, grid)


def _totalled(title: str, grid: Grid, has_total: bool = True) -> Table:
    """One of the report's tables, whose last row is its total unless told otherwise."""
    headings = list(map(str, grid.headings))
    made = table(title, headings[: grid.names], headings[grid.names :])
    for row in grid.rows:
        cells = [cell.words if isinstance(cell, Badge) else cell for cell in row]
        add_row(made, *cells, style="bold" if has_total and row is grid.rows[-1] else None)
    return made


def _targets(result: Result) -> Table:
    job = StoredJob(result.job)
    has_windows = any(check.window for check in result.targets)
    has_scenarios = any(check.scenarios_met is not None for check in result.targets)
    names = ["Target", "Of", "When"] if has_windows else ["Target", "Of"]
    figures = ["Result", "95% interval"]
    if has_scenarios:
        figures.append("Scenarios met")
    made = table("Targets", names, [*figures, ""])
    for _, same in groupby(answer.counted_checks(result), lambda check: (check.target, check.of)):
        checks = list(same)
        shown, missed = answer.windows(checks, _MOST_WINDOWS)
        for check in shown:
            metric = check.measure
            cells = [job.wordings[check.target] if check is shown[0] else "", pool_name(check.of)]
            if has_windows:
                cells.append(when(check, job))
            cells += [amount(metric, check.value), between(metric, check.low, check.high)]
            if has_scenarios:
                cells.append(f"{check.scenarios_met or 0:.0%}")
            add_row(made, *cells, verdict(check), style=None if check.met else "red")
        if rest := len(checks) - len(shown):
            others = f"{missed:,} missed" if missed else "met"
            blanks = ["" for _ in figures]
            add_row(made, "", "", f"{rest:,} others", *blanks, others, style="dim")
    return made


def _service(result: Result) -> Iterator[RenderableType]:
    metrics = result_tables.series(result)
    if StoredJob(result.job).has_several_channels:
        for grid in channels.service_grids(result):
            yield _totalled(grid.title, grid, has_total=False)
    else:
        rows = answer.service(result)
        made = table("Service", ["Call type"], next(iter(rows.values())))
        for of, cells in rows.items():
            add_row(made, of, *cells.values())
        yield made
    if attempts := channels.attempts_grid(result, metrics):
        yield _totalled(attempts.title, attempts, has_total=False)
    if sentences := channels.backlog_sentences(result, metrics):
        yield Text(printable("\n".join(sentences)))
