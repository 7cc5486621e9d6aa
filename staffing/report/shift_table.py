"""A plan's shifts as a table with a timeline."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from staffing.model.core.units import format_duration, parse_duration
from staffing.model.job.words import tenths
from staffing.model.planning.plan import ShiftCount
from staffing.model.results import workforce
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.report import axes
from staffing.report.chart import COLOURS
from staffing.report.layout import Cell, Grid, Section, Strip

_MOST_ROWS = 80  # a plan with more starts gets a row for each kind of shift


def each_start(result: Result) -> Grid:
    """Return a table with a row for each shift, group and start, and their total."""
    job = StoredJob(result.job)
    counts = result.shifts_in_full
    has_patterns = any(count.days for count in counts)
    words = {
        "Group": [count.group for count in counts],
        "Shift": [count.shift for count in counts],
        "Days": [workforce.days_in_brief(count, job) for count in counts] if has_patterns else [],
        "Start": [count.start for count in counts],
        "End": [count.end or "" for count in counts],
        "Breaks": [" ".join(count.breaks) for count in counts],
    }
    if any(words["Days"]):
        words["Start"] = [workforce.start_clock(count) for count in counts]
    words = {heading: cells for heading, cells in words.items() if any(cells)}
    rows: list[list[Cell]] = [
        [*cells, f"{count.agents:,}", tenths(workforce.hours_of(count))]
        for count, *cells in zip(counts, *words.values(), strict=True)
    ]
    total = f"{result.shifts_worked:,} shifts" if result.people is None else f"{result.people:,}"
    rows.append(["In all", *[""] * (len(words) - 1), total, _paid_hours(counts)])
    return Grid([*words, _people_heading(job), "Paid hours"], rows, len(words), has_total=True)


def by_shift(result: Result) -> Grid:
    """Return a table with a row for each group and kind of shift, and their total."""
    job = StoredJob(result.job)
    lengths = {shift["name"]: parse_duration(shift["length"]) for shift in result.job["shifts"]}

    def figures(counts: Sequence[ShiftCount]) -> list[str]:
        people = [f"{sum(count.agents for count in counts):,}"] if result.people else []
        worked = sum(count.agents * workforce.times(count) for count in counts)
        return [f"{len(counts):,}", *people, f"{worked:,}", _paid_hours(counts)]

    rows: list[list[Cell]] = [
        [group, shift, format_duration(lengths[shift]), *figures(counts)]
        for (group, shift), counts in _alike(result).items()
    ]
    rows.append(["In all", "", "", *figures(result.shifts_in_full)])
    people = [_people_heading(job)] if result.people else []
    headings = ["Group", "Shift", "Length", "Starts", *people, "Shifts worked", "Paid hours"]
    return Grid(headings, rows, 3, has_total=True)


def shifts_section(result: Result) -> Section:
    """Return the report's section on shifts: their table, with a bar in each row."""
    if len(result.shifts) > _MOST_ROWS:
        grid = by_shift(result)
        counts_by_row = list(_alike(result).values())
        words = (
            f"The plan has {len(result.shifts):,} starts, which the workbook and shifts.csv list "
            "with their ends and days. The darker a stretch, the more people work that shift."
        )
    else:
        grid = each_start(result)
        counts_by_row = [[count] for count in result.shifts]
        words = "How many people to schedule on each shift."
        if any(count.breaks for count in result.shifts):
            words += " A gap in a bar is a break."
    if result.people is None:
        words += " One person can work on several days, so the total counts shifts, not people."
    timeline = _Timeline(result)
    strips: list[Cell] = [
        timeline.strip(counts[0].group, np.sum([timeline.on_shift(one) for one in counts], axis=0))
        for counts in counts_by_row
    ]
    rows = [[*row, strip] for row, strip in zip(grid.rows, [*strips, ""], strict=True)]
    grid = replace(grid, headings=[*grid.headings, timeline.scale], rows=rows)
    return Section("Shifts", words, [grid])


def _alike(result: Result) -> dict[tuple[str, str], list[ShiftCount]]:
    counts = defaultdict(list)
    for count in result.shifts_in_full:
        counts[count.group, count.shift].append(count)
    return counts


def _people_heading(job: StoredJob) -> str:
    return "People to schedule" if job.has_shrinkage else "People"


def _paid_hours(counts: Sequence[ShiftCount]) -> str:
    return tenths(sum(map(workforce.hours_of, counts)))


class _Timeline:
    """Draws shifts as bars on one timeline."""

    def __init__(self, result: Result) -> None:
        job = StoredJob(result.job)
        self.on_shift = workforce.ShiftTimes(job).on_shift
        self.working = [name for name, agents in result.staffing.items() if any(agents)]
        axis = axes.time(job.horizon, 7)
        self.scale = Strip(labels=[(axis.share(at), words) for at, words in axis.ticks])

    def strip(self, group: str, people: np.ndarray) -> Strip:
        """Draw a bar over the periods that have people, the darker the more there are."""
        place = self.working.index(group) if group in self.working else len(COLOURS)
        colour = min(place, len(COLOURS) - 1) if len(self.working) <= len(COLOURS) else 0
        spans = []
        start = 0
        for shade, run in groupby(np.ceil(4 * people / max(people.max(), 1)).tolist()):
            end = start + len(list(run))
            if shade:
                style = f"colour{colour} shade{shade:.0f}"
                spans.append((start / len(people), end / len(people), style))
            start = end
        return Strip(spans, [(at, "rule") for at, _ in self.scale.labels])
