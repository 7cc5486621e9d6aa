"""A plan's shifts as a table with a timeline."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from staffing.model.job.words import tenths
from staffing.model.planning.plan import ShiftCount
from staffing.model.results import workforce
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.report import axes, daily_shifts
from staffing.report.answer import persons
from staffing.report.layout import Cell, Fold, Grid, Section, SectionPart, Strip
from staffing.report.words import duration

_MOST_ROWS = 80  # a plan with more starts is shown by day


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
    headings = [*words, _people_heading(job), "Paid hours"]
    return Grid(headings, rows, len(words), has_total=True, minor=("Paid hours",))


def by_shift(result: Result) -> Grid:
    """Return a table with a row for each group and kind of shift, and their total."""
    job = StoredJob(result.job)
    lengths = {shift["name"]: duration(shift["length"]) for shift in result.job["shifts"]}

    def figures(counts: Sequence[ShiftCount]) -> list[str]:
        people = [f"{sum(count.agents for count in counts):,}"] if result.people else []
        worked = sum(count.agents * workforce.times(count) for count in counts)
        starts = {workforce.start_clock(count) for count in counts}
        return [f"{len(starts):,}", *people, f"{worked:,}", _paid_hours(counts)]

    rows: list[list[Cell]] = [
        [group, shift, lengths[shift], *figures(counts)]
        for (group, shift), counts in _alike(result).items()
    ]
    rows.append(["In all", "", "", *figures(result.shifts_in_full)])
    people = [_people_heading(job)] if result.people else []
    headings = ["Group", "Shift", "Length", "Start times", *people, "Shifts worked", "Paid hours"]
    return Grid(headings, rows, 3, has_total=True, minor=("Length", "Start times"))


def shifts_section(result: Result) -> Section:
    """Return the report's section on shifts: their table, with a bar in each row."""
    if StoredJob(result.job).has_days or len(result.shifts) > _MOST_ROWS:
        return _day_by_day(result)
    grid = each_start(result)
    words = "How many people to schedule on each shift."
    if any(count.breaks for count in result.shifts):
        words += " A gap in a bar is a break."
    timeline = _Timeline(result)
    strips: list[Cell] = [timeline.strip(count) for count in result.shifts]
    rows = [[*row, strip] for row, strip in zip(grid.rows, [*strips, ""], strict=True)]
    grid = replace(grid, headings=[*grid.headings, timeline.scale], rows=rows)
    return Section("Shifts", words, [grid])


def _day_by_day(result: Result) -> Section:
    words = "How many people to schedule on each shift, by the day on which it starts."
    if any(count.breaks for count in result.shifts):
        words += " A bar is paler while some are on a break, and has a gap while all are."
    if result.people is None:
        words += " One person can work on several days, so the total counts shifts, not people."
    parts: list[SectionPart] = [by_shift(result)]
    if patterns := tuple(count for count in result.shifts if count.days):
        grid = each_start(result.model_copy(update={"shifts": patterns}))
        grid = replace(grid, rows=grid.rows[:-1], has_total=False)
        people = persons(sum(count.agents for count in patterns))
        about = f"{people} who keep their shift from day to day, and are also in the days below"
        parts.append(Fold("Patterns", about, grid, is_open=len(patterns) <= _MOST_ROWS))
    return Section("Shifts", words, [*parts, *daily_shifts.folds(result)])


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
        self.colours = daily_shifts.colours(result)
        axis = axes.time(job.horizon, 7)
        self.scale = Strip(labels=[(axis.share(at), words) for at, words in axis.ticks])

    def strip(self, count: ShiftCount) -> Strip:
        """Draw a bar over the periods in which a shift's people are on duty."""
        people = self.on_shift(count)
        spans = []
        start = 0
        for is_on, run in groupby(people > 0):
            end = start + len(list(run))
            if is_on:
                spans.append((start / len(people), end / len(people), self.colours[count.group]))
            start = end
        return Strip(spans, [(at, "rule") for at, _ in self.scale.labels])
