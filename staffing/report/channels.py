"""Service by channel, attempts beside callers, and the backlog over time."""

from collections.abc import Iterator

from staffing.model.job.targets import IN_TIME
from staffing.model.results.result import Result
from staffing.model.results.result_tables import Series
from staffing.model.results.stored_job import StoredJob
from staffing.report import answer, axes
from staffing.report.chart import COLOURS, WIDE, Chart
from staffing.report.layout import Cell, Grid, Section, SectionPart
from staffing.report.words import heading

_TITLES = {"phone": "Phone", "chat": "Chat", "email": "Email and other work that may wait"}
_COUNTS = {"phone": "Calls", "chat": "Chats", "email": "Items"}
_ORIGINS = {"redials": "Redials", "repeats": "Repeat calls", "transfers": "Transferred in"}
_MOST_ROWS = 100


def service_grids(result: Result) -> Iterator[Grid]:
    """Yield a table of service for each channel, with the columns that say something about it."""
    job = StoredJob(result.job)
    service = answer.service(result)
    for channel, title in _TITLES.items():
        names = [name for name, its_own in job.channels.items() if its_own == channel]
        if not names:
            continue
        bounded = {
            (check.metric, check.within)
            for check in result.targets
            if check.metric in IN_TIME and set(job.call_types_of(check.metric, check.of)) & {*names}
        }
        columns = [
            heading(m)
            for m in answer.overall(result)
            if m.of == "all"
            and m.metric != "calls"
            and (m.metric not in IN_TIME or (m.metric, m.within) in bounded or not result.targets)
            and (m.metric != "delay" or channel != "email")
        ]
        rows: list[list[Cell]] = [
            [name, *(service[name][column] for column in ("Calls", *columns))] for name in names
        ]
        headings = ["Call type", _COUNTS[channel], *columns]
        yield Grid(headings, rows[:_MOST_ROWS], title=title, minor=("Waited",))


def attempts_grid(result: Result, metrics: Series) -> Grid | None:
    """Return each call type's callers and where its further attempts come from, if it has any."""
    used = {metric for metric, _, _ in metrics}
    if not used & {*_ORIGINS, "blocking", "callbacks"}:
        return None
    rows: list[list[Cell]] = []
    for name in StoredJob(result.job).arrivals:
        counts = {"Callers": metrics["callers", None, name][None].value}
        counts |= {w: metrics[m, None, name][None].value for m, w in _ORIGINS.items() if m in used}
        counts["Attempts"] = sum(counts.values())
        offered = metrics["calls", None, name][None].value
        if "blocking" in used:
            counts["Busy signal"] = counts["Attempts"] - offered
        counts["Lost"] = offered * metrics["abandonment", None, name][None].value
        if "callbacks" in used:
            counts["Left a number"] = metrics["callbacks", None, name][None].value
        rows.append([name, *(f"{max(count, 0):,.0f}" for count in counts.values())])
    return Grid(["Call type", *counts], rows[:_MOST_ROWS], title="Callers and attempts")


def backlogs(result: Result, metrics: Series) -> dict[str, list[float]]:
    """Return by call type that may have a backlog the items that wait as each period ends."""
    job = StoredJob(result.job)
    at_start = {kind["name"] for kind in result.job["call_types"] if kind.get("backlog")}
    return {
        name: [metrics["backlog", None, name][p].value for p in range(len(result.periods))]
        for name in job.arrivals
        if ("backlog", None, name) in metrics and name in job.may_wait | at_start
    }


def backlog_sentences(result: Result, metrics: Series) -> list[str]:
    """Say for each backlog when it is largest, and what is left of it."""
    job = StoredJob(result.job)
    sentences = []
    for name, waiting in list(backlogs(result, metrics).items())[: len(COLOURS)]:
        left = f"{waiting[-1]:,.0f} wait at the end"
        peak = max(range(len(waiting)), key=waiting.__getitem__)
        if peak < len(waiting) - 1:
            most = f"{waiting[peak]:,.0f}"
            left = f"it is largest at {job.period_name(peak + 1)}, with {most} items, and {left}"
        sentences.append(f"The backlog of {name} in an average {job.run_name}: {left}.")
    return sentences


def section(result: Result, metrics: Series) -> Section | None:
    """Return the report's section on all this, if the job has any of it."""
    job = StoredJob(result.job)
    parts: list[SectionPart] = []
    words = []
    if job.has_several_channels:
        parts += service_grids(result)
        words.append("Each channel stands apart, since a mean over all would describe none.")
    if attempts := attempts_grid(result, metrics):
        parts.append(attempts)
        words.append(
            "A caller may make several attempts. Service counts every attempt that got a line."
        )
    if waiting := backlogs(result, metrics):
        parts += [_backlog_chart(result, waiting)] if len(result.periods) > 1 else []
        parts += backlog_sentences(result, metrics)
    words.append(f"The figures are those of an average {job.run_name}.")
    title = "Channels" if job.has_several_channels else "Callers" if attempts else "Backlog"
    return Section(title, " ".join(words), parts) if parts else None


def _backlog_chart(result: Result, waiting: dict[str, list[float]]) -> Chart:
    job = StoredJob(result.job)
    largest = sorted(waiting.items(), key=lambda pair: -max(pair[1]))[: len(COLOURS)]
    y = axes.numbers([0, 1, *largest[0][1]], title="Items waiting", steps=4, whole=True)
    chart = Chart("The backlog over time", axes.time(job.horizon, 14), y, WIDE, 220)
    for (name, items), colour in zip(largest, COLOURS, strict=False):
        chart.line(enumerate(items, start=1), colour)
        chart.explain(name, "line", colour)
    chart.hints(
        [
            f"At the end of {start}: "
            + ", ".join(f"{name} {items[p]:,.0f}" for name, items in largest)
            for p, start in enumerate(result.periods)
        ]
    )
    return chart
