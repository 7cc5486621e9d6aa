"""Numbers and targets in a planner's words."""

import re
from collections.abc import Iterable

from rich import box
from rich.table import Table
from rich.text import Text

from staffing.model.result import Metric, TargetCheck
from staffing.model.units import format_duration

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202d\u202e\ud800-\udfff\ufffe\uffff]")


def table(title: str, left: Iterable[str], right: Iterable[str] = ()) -> Table:
    """All text goes in as `Text`, so that no name is taken for markup."""
    made = Table(
        title=Text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, show_edge=False
    )
    made.min_width, made.collapse_padding = len(title), True
    for heading in left:
        made.add_column(Text(heading), overflow="fold")
    for heading in right:
        made.add_column(Text(heading), justify="right", overflow="fold")
    return made


def add_row(made: Table, *cells: object, style: str | None = None) -> None:
    made.add_row(*(Text(str(cell)) for cell in cells), style=style)


def money(amount: float) -> str:
    return f"{amount:,.2f}"


def amount(metric: str, value: float) -> str:
    if metric == "mean_wait":
        size, unit = (3600, "h") if value >= 7200 else (60, "min") if value >= 600 else (1, "s")
        return f"{value / size:,.1f}{unit}"
    return f"{value:,.1f}" if metric == "calls" else f"{value:.1%}"


def between(metric: str, low: float | None, high: float | None) -> str:
    return "" if low is None or high is None else f"{amount(metric, low)} to {amount(metric, high)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def pool_name(of: str | tuple[str, ...]) -> str:
    """A long pool goes by the words that all its names share."""
    if isinstance(of, str) or len(", ".join(of)) <= 30:
        return of if isinstance(of, str) else ", ".join(of)
    shared = [word for word in of[0].split() if all(word in name.split() for name in of)]
    return f"{' '.join(shared)} ({len(of)} types)" if shared else f"{of[0]} and {len(of) - 1} more"


def wording(check: TargetCheck) -> str:
    share, within = f"{100 * check.bound:.6g}%", format_duration(check.within or 0)
    text = {
        "service_level": f"{share} in {within}",
        "resolved": f"{share} resolved in {within}"
        + ", business time" * (check.clock == "business"),
        "queue_growth": f"queue grows by at most {share} of arrivals",
        "abandonment": f"at most {share} hang up",
        "delay": f"at most {share} wait",
        "mean_wait": f"mean wait at most {format_duration(check.bound)}",
        "occupancy": f"occupancy at most {share}",
    }[check.metric]
    return (
        text if check.probability is None else f"{text} on {100 * check.probability:.6g}% of days"
    )


def verdict(check: TargetCheck) -> str:
    return ("met" if check.met else "missed") + ", narrowly" * check.is_close


def action(change: int) -> str:
    return f"{'add' if change > 0 else 'send home'} {abs(change):,}" if change else "keep"


def heading(m: Metric) -> str:
    names = {"abandonment": "Lost", "delay": "Waited", "mean_wait": "Mean wait", "calls": "Calls"}
    lead = "Resolved in" if m.metric == "resolved" else "In"
    return names.get(m.metric) or f"{lead} {format_duration(m.within or 0)}"


def metric_name(metric: str, within: float | None) -> str:
    """As a chart's title."""
    names = {
        "service_level": f"Answered in {format_duration(within or 0)}",
        "resolved": f"Resolved in {format_duration(within or 0)}",
        "abandonment": "Calls lost",
        "delay": "Calls that wait",
    }
    return names.get(metric) or metric.replace("_", " ").capitalize()


def tenths(number: float) -> str:
    """Without a decimal if it is whole."""
    return f"{number:,.1f}".removesuffix(".0")


def short(calls: float) -> str:
    return f"{calls / 1e6:,.0f}M" if calls >= 1e7 else f"{calls:,.0f}"


def printable(text: str) -> str:
    """Without the characters that XML forbids, or that turn the text after them around."""
    return _UNPRINTABLE.sub("\ufffd", text)
