"""Numbers and targets in a planner's words, and the terminal's tables that hold them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from staffing.model.core.clock import WEEKDAYS
from staffing.model.core.units import HOUR, format_duration, parse_duration
from staffing.model.job.horizon import Horizon
from staffing.model.job.job import Job
from staffing.model.job.words import amount as amount
from staffing.model.job.words import counted as counted
from staffing.model.job.words import tenths
from staffing.model.results.records import Metric, TargetCheck
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import change_in_people

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202d\u202e\ud800-\udfff\ufffe\uffff]")


def table(title: str, left: Iterable[str], right: Iterable[str] = ()) -> Table:
    """Start a table for the terminal, with columns aligned `left` and then columns aligned `right`.

    All text goes in as `Text`, so that no name is taken for markup.
    """
    made = Table(
        title=Text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, show_edge=False
    )
    made.min_width = len(title)
    made.collapse_padding = True
    for heading in left:
        made.add_column(Text(heading), overflow="fold")
    for heading in right:
        made.add_column(Text(printable(heading)), justify="right", overflow="fold")
    return made


def add_row(made: Table, *cells: object, style: str | None = None) -> None:
    """Add a row to a table, with every cell as plain, printable text."""
    made.add_row(*(Text(printable(str(cell))) for cell in cells), style=style)


def some_columns(title: str, rows: Iterable[Mapping[str, str]], headings: Sequence[str]) -> Table:
    """Return some columns of a table that is too wide for a terminal.

    Each row has its cells by heading, and under "style" how it is printed.
    """
    made = table(title, headings[:1], headings[1:])
    for row in rows:
        add_row(made, *(row[heading] for heading in headings), style=row["style"] or None)
    return made


def money(amount: float, currency: str = "") -> str:
    """Format a cost, as in "$1,200.00" or "CHF 1,200.00"."""
    figure = f"{amount:,.2f}"
    sign = "-" if figure.startswith("-") else ""
    return f"{sign}{currency_sign(currency)}{figure.removeprefix('-')}"


def currency_sign(currency: str) -> str:
    """Return what stands before a figure. Letters are set off by a space."""
    return f"{currency} " if currency.rstrip(".")[-1:].isalpha() else currency


def money_in(job: Mapping[str, Any]) -> Callable[[float], str]:
    """Return a function that formats costs in the currency of a stored job."""
    return partial(money, currency=StoredJob(job).currency)


def persons(number: int) -> str:
    """Put a number of people in words."""
    return "1 person" if number == 1 else f"{number:,} people"


def full_date(day: date) -> str:
    """Write a date in full, as in "Monday 2 March 2026"."""
    return f"{WEEKDAYS[day.weekday()]} {day.day} {day:%B %Y}"


def dates(horizon: Horizon) -> str:
    """Name the horizon's first and last days. The text is empty if it names no day."""
    last = horizon.days - 1
    if horizon.start.day is not None:
        ends = [full_date(horizon.start.day + timedelta(days=day)) for day in (0, last)]
    elif horizon.start.weekday is not None and last < len(WEEKDAYS):
        ends = [WEEKDAYS[horizon.weekday_of(day)] for day in (0, last)]
    else:
        return ""
    return " to ".join(dict.fromkeys(ends))


def when(check: TargetCheck, job: StoredJob) -> str:
    """Name the window of a target's row."""
    windows = job.windows[check.target]
    if len(windows) == 1:
        return "overall"
    if not job.has_days:
        return check.when
    window = windows[check.window]
    day = job.horizon.day_of(window[0])
    if list(window) == job.periods_by_day[day]:
        return job.day_name(day)
    return job.stretch_name(window[0], window[-1] + 1) if job.has_dates else check.when


def duration(text: str) -> str:
    """Format a job's duration as a planner writes it: "4h 30min", and not "270min"."""
    seconds = parse_duration(text)
    if seconds > HOUR and seconds % HOUR:
        return f"{seconds // HOUR:.0f}h {format_duration(round(seconds % HOUR))}"
    return format_duration(round(seconds, 1))


def percent(share: float) -> str:
    """Format a share with at most one decimal, as in "13%" and "17.2%"."""
    return f"{tenths(100 * share)}%"


def between(metric: str, low: float | None, high: float | None) -> str:
    """Format an interval of a metric. Without both ends, the text is empty."""
    return "" if low is None or high is None else f"{amount(metric, low)} to {amount(metric, high)}"


def verdict(check: TargetCheck) -> str:
    """Say whether a target is met, and whether only narrowly."""
    if not check.has_calls:
        return "no calls"
    word = "met" if check.met else "missed"
    return f"{word}, narrowly" if check.is_close else word


def action(change: int, shrinkage: float = 0.0) -> str:
    """Say what to do about a change in agents at work."""
    if change <= 0:
        return f"send home {-change:,}" if change else "keep"
    people = change_in_people(change, shrinkage)
    return f"add {change:,} (schedule {people:,})" if people > change else f"add {change:,}"


def heading(metric: Metric) -> str:
    """Name a metric briefly, for the top of a column."""
    names = {"abandonment": "Lost", "delay": "Waited", "calls": "Calls"}
    names["mean_wait"] = "Mean wait (answered)"
    lead = "Resolved in" if metric.metric == "resolved" else "In"
    return names.get(metric.metric) or f"{lead} {format_duration(metric.within or 0)}"


def for_whom(metric: Metric) -> str:
    """Return the words to add to a metric's name if it is not of all calls."""
    return "" if metric.of == "all" else f" ({metric.of})"


def metric_name(metric: str, within: float | None) -> str:
    """Name a metric in full, for the title of a chart."""
    names = {
        "service_level": f"Answered in {format_duration(within or 0)}",
        "resolved": f"Resolved in {format_duration(within or 0)}",
        "abandonment": "Calls lost",
        "delay": "Calls that wait",
        "blocking": "Calls that get a busy signal",
        "mean_wait": "Mean wait of answered calls",
    }
    return names.get(metric) or metric.replace("_", " ").capitalize()


def short(calls: float) -> str:
    """Format a number of calls, in millions if it is large."""
    return f"{calls / 1e6:,.0f}M" if calls >= 1e7 else f"{calls:,.0f}"


def printable(text: str) -> str:
    """Replace the characters that XML forbids, or that turn the text after them around."""
    return _UNPRINTABLE.sub("\ufffd", text)


def job_sizes(job: Job) -> str:
    """Return how many periods, calls, groups, shifts and targets a job has, in words."""
    parts = [
        f"{counted(job.horizon.periods, 'period')} of {format_duration(job.horizon.period)}",
        f"{job.contacts().sum():,.0f} calls of {counted(len(job.call_types), 'type')}",
        counted(len(job.groups), "group"),
    ]
    if job.shifts:
        parts.append(counted(len(job.shifts), "shift"))
    if job.people:
        parts.append(persons(len(job.people.members)))
    parts.append(counted(len(job.targets), "target"))
    return ", ".join(parts)
