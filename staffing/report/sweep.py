"""A sweep as a table and as a plot of cost against the key."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from rich.console import Console
from rich.text import Text

from staffing.model.core.errors import some
from staffing.model.job.scaling import whole_of
from staffing.model.job.words import tenths
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.sweep import Point, Sweep
from staffing.model.results.workforce import total_by_period
from staffing.report import axes
from staffing.report.chart import AMBER, BLUE, RED, Chart, Shape
from staffing.report.layout import Badge, Cell, Grid, Section
from staffing.report.summary import show_warnings
from staffing.report.words import money_in, printable, some_columns

_MOST_LABELS = 11  # points that get their cost written beside them
_MOST_COLUMNS = 11  # values in the table by group
_MOST_WARNINGS = 3
_ERLANG_HEADINGS = ("Erlang plan", "Erlang in time", "Erlang targets")


def show_sweep(sweep: Sweep, console: Console) -> None:
    """Print a sweep: the headline, and then a row for each value."""
    is_good = all(point.status == "met" and not point.warnings for point in sweep.points)
    console.print(Text(headline(sweep), "bold green" if is_good else "bold yellow"))
    show_warnings(warnings(sweep), console)
    for note in notes(sweep):
        console.print(Text(printable(note)))
    grid = _points(sweep)
    headings = [str(heading) for heading in grid.headings]
    rows = []
    for point, row in zip(sweep.points, grid.rows, strict=True):
        cells = [cell.words if isinstance(cell, Badge) else str(cell) for cell in row]
        rows.append(dict(zip(headings, cells, strict=True)))
        rows[-1]["style"] = "" if is_usable(point, sweep) else "red"
    tables = [
        some_columns("What if", rows, [name for name in headings if name not in _ERLANG_HEADINGS])
    ]
    if _ERLANG_HEADINGS[0] in headings:
        tables.append(
            some_columns("Beside the Erlang plan", rows, ["Value", "Cost", *_ERLANG_HEADINGS])
        )
    for part in (*tables, Text(checked(sweep), "dim")):
        console.print()
        console.print(part)


def subject(sweep: Sweep) -> str:
    """Name what the sweep varies, as a sentence would."""
    if whole := whole_of(sweep.key):
        return whole[0].replace("_", " ") + (f" of {whole[1]}" if whole[1] else "")
    return sweep.key


def seeks_service(sweep: Sweep) -> bool:
    """Return whether the plans were made for the best service, and not for the lowest cost."""
    return bool(sweep.job.get("solver", {}).get("objective") == "service")


def is_usable(point: Point, sweep: Sweep) -> bool:
    """Return whether a plan does what was asked. The best service may fall short of targets."""
    return point.status == "met" or (seeks_service(sweep) and point.status == "not_met")


def headline(sweep: Sweep) -> str:
    """State how the cost moves between the first and last values that meet the targets."""
    money = money_in(sweep.job)
    good = [point for point in sweep.points if is_usable(point, sweep)]
    if good and seeks_service(sweep):
        ends = [f"{point.service:.1%} at {point.value}" for point in (good[0], good[-1])]
        levels = " to ".join(dict.fromkeys(ends))
        lead = "goes from" if len(good) > 1 else "is"
        return f"With {subject(sweep)}, the best share of calls in time {lead} {levels}."
    if not good:
        return f"No plan was found that meets the targets, at any value of {subject(sweep)}."
    first = good[0]
    last = good[-1]
    if first is last:
        return f"With {subject(sweep)} at {first.value}, the plan costs {money(first.cost)}."
    return (
        f"As {subject(sweep)} goes from {first.value} to {last.value}, "
        f"the cost goes from {money(first.cost)} to {money(last.cost)}."
    )


def notes(sweep: Sweep) -> list[str]:
    """Return the plans' notes, each once and with the values that it concerns."""
    lead = ["Interrupted; these are the values that were done."] if sweep.interrupted else []
    return lead + _each_once(sweep, lambda point: point.notes)


def warnings(sweep: Sweep) -> list[str]:
    """Return every plan's warnings or, if they are many, one plan's and which others have some."""
    every = _each_once(sweep, lambda point: point.warnings)
    if len(every) <= _MOST_WARNINGS:
        return every
    warned = [point for point in sweep.points if point.warnings]
    shown = max(warned, key=lambda point: point.is_current)
    lines = [f"At {shown.value}: {warning}" for warning in shown.warnings]
    if others := [point.value for point in warned if point is not shown]:
        lines.append(f"Service has gaps at {some(others)} too; with --out, sweep.json names them.")
    return lines


def _each_once(sweep: Sweep, sentences_of: Callable[[Point], Iterable[str]]) -> list[str]:
    """The points' sentences, each with the values that it concerns."""
    values = defaultdict(list)
    for point in sweep.points:
        for sentence in dict.fromkeys(sentences_of(point)):
            values[sentence].append(point.value)
    return [
        sentence if len(at) == len(sweep.points) else f"At {', '.join(at)}: {sentence}"
        for sentence, at in values.items()
    ]


def checked(sweep: Sweep) -> str:
    """Say how the plans were checked, and what work went into them."""
    calls = sum(point.effort.calls for point in sweep.points)
    seconds = sum(point.effort.seconds for point in sweep.points)
    work = f"{calls:,} calls in {seconds:.1f}s"
    runs = f"{StoredJob(sweep.job).run_name}s"
    return f"Each plan was checked on {runs} that its search never saw. In all, {work}."


def sections(sweep: Sweep) -> list[Section]:
    """Return the sections of a sweep's report."""
    words = (
        "Each value has its own search. Agents come whole and no search is exact, "
        "so small steps in the line need not mean much."
    )
    body = [Section(f"Cost against {subject(sweep)}", words, [cost_chart(sweep), _points(sweep)])]
    if len(sweep.points) <= _MOST_COLUMNS and len(sweep.job["groups"]) > 1:
        body.append(_by_group(sweep))
    return body


def cost_chart(sweep: Sweep) -> Chart:
    """Plot the cost of each value's plan, beside that of the Erlang plan."""
    numbers = [point.number for point in sweep.points if point.number is not None]
    is_scale = len(set(numbers)) == len(sweep.points)
    places = numbers if is_scale else [float(n) for n in range(len(sweep.points))]
    points = sorted(zip(places, sweep.points, strict=True), key=lambda placed: placed[0])
    margin = 0.05 * (max(places) - min(places)) or 1
    ticks = [(at, point.value) for at, point in points]
    title = subject(sweep).capitalize() if whole_of(sweep.key) else sweep.key
    x = axes.Axis(min(places) - margin, max(places) + margin, ticks, title)
    erlang = [(at, p.erlang_cost) for at, p in points if p.erlang_cost is not None]
    costs = [point.cost for _, point in points] + [cost for _, cost in erlang]
    room = 0.11 * (max(costs) - min(costs)) or 0.05 * max(costs)
    y = axes.numbers([max(min(costs) - room, 0), max(costs) + room], title="Cost")
    chart = Chart(f"Cost against {subject(sweep)}", x, y, height=340)
    chart.explain("The best plan found", "line", BLUE)
    chart.line(erlang, AMBER, dashed=True, weight=1.6)
    _mark_erlang_plans(chart, points, sweep)
    _draw_best_plans(chart, points, sweep)
    return chart


def _mark_erlang_plans(chart: Chart, points: list[tuple[float, Point]], sweep: Sweep) -> None:
    for at, point in points:
        if point.erlang_cost is not None:
            hint = f"The Erlang plan: {', '.join(filter(None, _erlang(point, sweep)))}"
            shape: Shape = "cross" if point.erlang_missed else "dot"
            chart.mark((at, point.erlang_cost), AMBER, hint, shape, 3)
            chart.explain("The Erlang plan", "dashes", AMBER)
    if any(point.erlang_missed for _, point in points):
        chart.explain("Erlang misses targets", "cross", AMBER)


def _draw_best_plans(chart: Chart, points: list[tuple[float, Point]], sweep: Sweep) -> None:
    money = money_in(sweep.job)
    chart.line(
        [(at, p.cost) if is_usable(p, sweep) else None for at, p in points], BLUE, weight=2.5
    )
    for at, point in points:
        hint = f"{point.value}: {money(point.cost)}, {_verdict(point)}"
        if not is_usable(point, sweep):
            chart.mark((at, point.cost), RED, hint, "cross", 5)
            chart.explain("No plan found that meets the targets", "cross", RED)
        elif point.is_current:
            chart.mark((at, point.cost), BLUE, hint, "ring", 5.5)
            chart.explain("The job as it stands", "ring", BLUE)
        else:
            chart.mark((at, point.cost), BLUE, hint)
        if len(points) <= _MOST_LABELS and is_usable(point, sweep):
            words = f"{point.service:.1%} in time" if seeks_service(sweep) else money(point.cost)
            is_under = point.erlang_cost is not None and point.erlang_cost > point.cost
            chart.label((at, point.cost), words, -21 if is_under else 12)


def _points(sweep: Sweep) -> Grid:
    money = money_in(sweep.job)
    has_erlang = any(point.erlang_cost is not None for point in sweep.points)
    rows: list[list[Cell]] = [
        [
            f"{point.value} (now)" if point.is_current else point.value, money(point.cost),
            "" if point.change is None or point == sweep.reference else f"{point.change:+.1%}",
            tenths(point.agent_hours if point.paid_hours is None else point.paid_hours),
            f"{point.peak_to_schedule or point.peak:,}", f"{point.service:.1%}",
            Badge(_verdict(point), "good" if point.status == "met" else "bad"),
            *(_erlang(point, sweep) if has_erlang else ()),
        ]
        for point in sweep.points
    ]  # fmt: skip
    is_stored_without = any(point.paid_hours is None for point in sweep.points)
    sizes = ["Agent hours", "Peak"] if is_stored_without else ["Paid hours", "Peak to schedule"]
    erlang = _ERLANG_HEADINGS if has_erlang else ()
    return Grid(
        ["Value", "Cost", "Change", *sizes, "In time", "Targets", *erlang],
        rows,
        minor=("Change", *sizes, *erlang),
    )


def _by_group(sweep: Sweep) -> Section:
    is_single = all(len(point.periods) == 1 for point in sweep.points)
    names = dict.fromkeys(name for point in sweep.points for name in point.staffing)
    rows = []
    for name in names:
        agents = [
            sum((point.to_schedule or point.staffing).get(name, ())) for point in sweep.points
        ]
        units = [1 if is_single else _hours_a_period(point) for point in sweep.points]
        sizes = [tenths(n * unit) for n, unit in zip(agents, units, strict=True)]
        if any(agents):
            rows.append([name, *sizes])
    grid = Grid(["Group", *(point.value for point in sweep.points)], rows)
    words = "Agents at work" if is_single else "Agent hours"
    if all(point.to_schedule for point in sweep.points):
        words = "People to schedule" if is_single else "Hours to schedule"
    return Section("The plans", f"{words} by group. The workbook has every period.", [grid])


def _hours_a_period(point: Point) -> float:
    return point.agent_hours / (sum(total_by_period(point.staffing)) or 1)


def _erlang(point: Point, sweep: Sweep) -> tuple[str, str, str]:
    """Its cost, its share of calls in time, and its targets."""
    if point.erlang_cost is None:
        return "", "", ""
    service = "" if point.erlang_service is None else f"{point.erlang_service:.1%}"
    verdict = f"{point.erlang_missed:,} missed" if point.erlang_missed else "met"
    return money_in(sweep.job)(point.erlang_cost), service, verdict


def _verdict(point: Point) -> str:
    missed = f"{point.targets_missed:,} missed"
    if point.status == "met":
        return "met"
    if point.status == "not_met":
        return missed if point.targets_missed else "missed in some scenarios"
    return f"{point.status}, {missed}" if point.targets_missed else point.status
