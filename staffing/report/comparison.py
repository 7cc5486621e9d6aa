"""A comparison of methods, as a table and as a plot of cost against effort."""

from collections.abc import Iterator
from itertools import cycle, pairwise
from statistics import fmean

from rich.console import Console
from rich.text import Text

from staffing.model.job.words import counted, service_words, tenths
from staffing.model.results.comparison import Comparison, Run
from staffing.model.results.stored_job import StoredJob
from staffing.report import answer, axes, baseline
from staffing.report.chart import COLOURS, GREY, Chart, Spot
from staffing.report.layout import Badge, Cell, Grid, Section, Tone
from staffing.report.summary import show_warnings
from staffing.report.words import money_in, printable, short, some_columns

_MEANS = "Service, paid hours, calls and seconds are means over the seeds."
_HEADINGS = (
    "Budget", "Mean cost", "Lowest", "Highest", "Runs that met all", "Targets met", "In time",
    "Paid hours", "Calls", "Seconds",
)  # fmt: skip
# A terminal is too narrow for all the columns, so it gets two tables.
_PLAN_HEADINGS = (
    "Method", "Budget", "Mean cost", "Runs that met all", "Targets met", "In time", "Paid hours",
)  # fmt: skip
_EFFORT_HEADINGS = ("Method", "Budget", "Lowest", "Highest", "Calls", "Seconds")


def show_comparison(comparison: Comparison, console: Console) -> None:
    """Print a comparison: its best plan, and then each method's cost and effort."""
    best = comparison.best
    is_good = not (best.targets_missed or best.warnings)
    console.print(Text(headline(comparison), "bold green" if is_good else "bold yellow"))
    show_warnings(best.warnings, console)
    for sentence in sentences(comparison):
        console.print(Text(printable(sentence)))
    rows = [
        dict(zip(("Method", *_HEADINGS), _figures(runs, comparison), strict=True))
        | {"style": "red" if any(run.targets_missed for run in runs) else ""}
        for runs in comparison.ranked()
    ]
    for part in (
        some_columns("Methods", rows, _PLAN_HEADINGS),
        some_columns("Range and effort", rows, _EFFORT_HEADINGS),
        Text(f"{checked(comparison)} {_MEANS}", "dim"),
    ):
        console.print()
        console.print(part)


def headline(comparison: Comparison) -> str:
    """State what the best plan costs, and which method found it."""
    best = comparison.best
    lead = "No run met every target. The nearest" if best.targets_missed else "The best plan found"
    if best.service_factor is not None:
        lead = "The best service found within the limits"
    return f"{lead} costs {money_in(comparison.job)(best.cost)}, and comes from {best.method}."


def sentences(comparison: Comparison) -> Iterator[str]:
    """Yield paragraphs about the best plan, and about the methods that could not run."""
    if best := comparison.best.result:
        yield from answer.sentences(best)
    for reason in comparison.refused.values():
        yield f"Left out: {reason}."


def checked(comparison: Comparison) -> str:
    """Say how the plans were checked."""
    runs = counted(comparison.replications, f"fresh {StoredJob(comparison.job).run_name}")
    return f"Every method's plan was judged on the same {runs}."


def erlang_outcome(comparison: Comparison) -> baseline.Outcome | None:
    """Return the Erlang plan's outcome, from that method's run or the best run's baseline."""
    best = comparison.best.result
    for run in comparison.runs:
        if run.method == "erlang":
            service = ""
            if best and run.service is not None:
                service = service_words(best.metrics[0].metric, best.metrics[0].within, run.service)
            return baseline.Outcome(run.cost, run.targets_met, run.targets_missed, service)
    return baseline.outcome_of(best, best.baseline) if best and best.baseline else None


def _figures(runs: list[Run], comparison: Comparison) -> list[str]:
    money = money_in(comparison.job)
    costs = [run.cost for run in runs]
    good = sum(not run.targets_missed for run in runs)
    met = sum(run.targets_met for run in runs)
    missed = sum(run.targets_missed for run in runs)
    service = [run.service for run in runs if run.service is not None]
    hours = [run.paid_hours for run in runs if run.paid_hours is not None]
    return [
        runs[0].method, short(runs[0].budget),
        money(fmean(costs)), money(min(costs)), money(max(costs)),
        f"{good} of {len(runs)}", f"{met:,} of {met + missed:,}",
        f"{fmean(service):.1%}" if service else "", tenths(fmean(hours)) if hours else "",
        short(fmean(run.calls for run in runs)), f"{fmean(run.seconds for run in runs):.1f}",
    ]  # fmt: skip


def sections(comparison: Comparison) -> list[Section]:
    """Return the report's sections on the methods."""
    headings = ["Method", *_HEADINGS]
    verdict = headings.index("Runs that met all")
    rows: list[list[Cell]] = []
    for runs in comparison.ranked():
        rows.append(list(_figures(runs, comparison)))
        tone: Tone = "bad" if any(run.targets_missed for run in runs) else "good"
        rows[-1][verdict] = Badge(str(rows[-1][verdict]), tone)
    words = f"{checked(comparison)} {_MEANS}"
    minor = set(headings) - {"Method", "Mean cost", "Runs that met all", "In time"}
    parts: list[Grid | Chart] = [Grid(headings, rows, minor=minor), effort_chart(comparison)]
    return [Section("Methods", words, parts)]


def effort_chart(comparison: Comparison) -> Chart:
    """Plot each run's cost against the calls that it simulated."""
    money = money_in(comparison.job)
    runs = comparison.runs
    low = min(run.cost for run in runs)
    high = max(run.cost for run in runs)
    room = 0.05 * (high - low) or 0.02 * high
    y = axes.numbers(
        [max(low - room, 0), high + room],
        title=f"Cost on fresh {StoredJob(comparison.job).run_name}s",
    )
    traces = [_trace(run, y) for run in runs]
    x = axes.effort(
        [run.calls for run in runs] + [spot[0] for trace in traces for spot in trace if spot]
    )
    chart = Chart("Cost against effort", x, y, height=300)
    colours = dict(zip(dict.fromkeys(run.method for run in runs), cycle(COLOURS)))
    for run, trace in zip(runs, traces, strict=True):
        if any(trace):
            spots = [step and (axes.log(step[0]), step[1]) for step in trace]
            chart.line(spots, colours[run.method], weight=1)
    for run in runs:
        hint = f"{run.method}, seed {run.seed}: {money(run.cost)}, {run.targets_missed} missed"
        spot = (axes.log(run.calls), run.cost)
        colour = colours[run.method]
        chart.mark(spot, colour, hint, "cross" if run.targets_missed else "dot", 5)
        chart.explain(run.method, "dot", colour)
    if any(run.targets_missed for run in runs):
        chart.explain("Misses a target", "cross", GREY)
    if any(map(any, traces)):
        chart.explain("A search's best plan so far", "line", GREY)
    return chart


def _trace(run: Run, y: axes.Axis) -> list[Spot | None]:
    """Steps of calls and cost. Early plans beyond the axis would squash the ones that matter."""
    spots: list[Spot | None] = []
    for (calls, cost), (until, _) in pairwise([*run.trace, (run.calls, run.cost)]):
        spots += [(calls, cost), (until, cost)] if y.low <= cost <= y.high else [None]
    return [*spots, (run.calls, run.cost)] if any(spots) else []
