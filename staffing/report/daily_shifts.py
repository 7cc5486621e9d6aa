"""A plan's shifts as a table for each day, with bars on a timeline that all days share."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from staffing.model.core.clock import format_clock
from staffing.model.core.units import DAY, HOUR
from staffing.model.job.words import tenths
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.worked_shifts import WorkedShift, worked_shifts
from staffing.report.answer import persons
from staffing.report.chart import COLOURS
from staffing.report.layout import Cell, Fold, Grid, Strip

_MOST_OPEN_ROWS = 150  # a plan with more starts with all days but the first folded away
_MOST_TICKS = 5
_SHADES = 4  # of a bar, by the share of its people who are on duty


def folds(result: Result) -> Iterator[Fold]:
    """Yield a table for each day. People who differ only in their breaks share a row."""
    job = StoredJob(result.job)
    groups = list(result.staffing)
    every = [worked for row in worked_shifts(job, result.shifts) for worked in row]
    every.sort(key=lambda worked: (worked.day, groups.index(worked.count.group), worked.begins))
    days: dict[int, dict[tuple[object, ...], list[WorkedShift]]] = defaultdict(dict)
    for worked in every:
        alike = (worked.count.group, worked.count.shift, worked.begins, worked.ends)
        days[worked.day].setdefault(alike, []).append(worked)
    if not days:
        return
    timeline = _Timeline(every, colours(result))
    is_short = sum(map(len, days.values())) <= _MOST_OPEN_ROWS
    has_breaks = any(worked.breaks for worked in every)
    names = ["Group", "Shift", "Time", *(["Breaks"] if has_breaks else [])]
    headings: list[Cell] = [*names, "People", "Paid hours", timeline.scale]
    for day, starts in days.items():
        rows: list[list[Cell]] = [
            [*_cells(alike, has_breaks), timeline.strip(alike)] for alike in starts.values()
        ]
        of_the_day = [worked for alike in starts.values() for worked in alike]
        words = f"{persons(_people(of_the_day))}, {_paid_hours(of_the_day)} paid hours"
        grid = Grid(headings, rows, len(names), minor=("Paid hours",))
        yield Fold(job.day_name(day), words, grid, is_short or day == min(days))


def colours(result: Result) -> dict[str, str]:
    """Return the style of each group's bars, which has its colour in the chart of staffing."""
    working = [name for name, agents in result.staffing.items() if any(agents)]
    if len(working) > len(COLOURS):
        return dict.fromkeys(result.staffing, "colour0")
    idle = dict.fromkeys(result.staffing, f"colour{len(COLOURS) - 1}")
    return idle | {name: f"colour{place}" for place, name in enumerate(working)}


def _cells(alike: Sequence[WorkedShift], has_breaks: bool) -> list[str]:
    first = alike[0]
    hours = f"{_clock(first.begins)}\u2013{_clock(first.ends)}"
    breaks = [_breaks(alike)] if has_breaks else []
    figures = [f"{_people(alike):,}", _paid_hours(alike)]
    return [first.count.group, first.count.shift, hours, *breaks, *figures]


def _breaks(alike: Sequence[WorkedShift]) -> str:
    """When the breaks begin, and for how many people if they differ."""
    people = Counter[str]()
    for worked in sorted(alike, key=lambda worked: worked.breaks):
        people[", ".join(_clock(begins) for begins, _ in worked.breaks)] += worked.count.agents
    if len(people) == 1:
        return next(iter(people))
    return "; ".join(f"{times or 'none'}\u00a0({number:,})" for times, number in people.items())


def _people(shifts: Sequence[WorkedShift]) -> int:
    return sum(worked.count.agents for worked in shifts)


def _paid_hours(shifts: Sequence[WorkedShift]) -> str:
    return tenths(sum(worked.paid_hours for worked in shifts))


def _clock(seconds: float) -> str:
    return format_clock(round(seconds) % DAY)


class _Timeline:
    """The hours from the earliest start to the latest end of any day."""

    def __init__(self, shifts: Sequence[WorkedShift], colours: dict[str, str]) -> None:
        self.colours = colours
        self.first = min(worked.begins - worked.day * DAY for worked in shifts)
        self.length = max(worked.ends - worked.day * DAY for worked in shifts) - self.first
        step = math.ceil(self.length / HOUR / _MOST_TICKS) * HOUR
        first_tick = math.ceil(self.first / step) * step
        ticks = range(first_tick, int(self.first + self.length) + 1, step)
        self.scale = Strip(labels=[(self._share(at), _clock(at)) for at in ticks])

    def strip(self, alike: Sequence[WorkedShift]) -> Strip:
        """Draw one row's bar, the darker the more of its people are on duty."""
        first = alike[0]
        midnight = first.day * DAY
        edges = {edge for worked in alike for stretch in worked.breaks for edge in stretch}
        spans = []
        for early, late in pairwise(sorted({first.begins, first.ends, *edges})):
            on_duty = [one for one in alike if not any(a <= early < b for a, b in one.breaks)]
            if on_duty:
                shade = max(_SHADES * _people(on_duty) // _people(alike), 1)
                style = f"{self.colours[first.count.group]} shade{shade}"
                spans.append((self._share(early - midnight), self._share(late - midnight), style))
        return Strip(spans, [(at, "rule") for at, _ in self.scale.labels])

    def _share(self, clock: float) -> float:
        return (clock - self.first) / self.length
