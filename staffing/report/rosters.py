"""A plan's shifts as a table with a timeline."""

from collections import defaultdict
from itertools import groupby

import numpy as np

from staffing.model import sheets
from staffing.model.clock import parse_clock
from staffing.model.plan import ShiftCount
from staffing.model.result import Result
from staffing.model.units import DAY, format_duration, parse_duration
from staffing.report import axes
from staffing.report.chart import COLOURS
from staffing.report.layout import Cell, Grid, Section, Strip

_MOST_ROWS = 80


def shifts_section(result: Result) -> Section:
    roster, people = _Roster(result), f"{sum(one.agents for one in result.shifts):,}"
    rows: list[list[Cell]] = []
    if len(result.shifts) > _MOST_ROWS:
        words = (
            f"The plan has {len(result.shifts):,} starts, which the workbook and shifts.csv list. "
            "The darker a stretch, the more people work that shift."
        )
        rows = [*roster.by_shift(), ["In all", "", "", "", people, ""]]
        headings = ["Group", "Shift", "Length", "Starts", "People"]
        return Section("Shifts", words, [Grid([*headings, roster.scale], rows, 3, has_total=True)])
    has_breaks = any(one.breaks for one in result.shifts)
    for one in result.shifts:
        start = one.start + (f", {len(one.days)} days" if len(one.days) > 1 else "")
        cells = [one.group, one.shift, start, *[" ".join(one.breaks)] * has_breaks]
        rows.append([*cells, f"{one.agents:,}", roster.strip(one.group, roster.at_work(one))])
    rows.append(["In all", "", "", *[""] * has_breaks, people, ""])
    headings = ["Group", "Shift", "Start", *["Breaks"] * has_breaks, "People"]
    grid = Grid([*headings, roster.scale], rows, 3 + has_breaks, has_total=True)
    words = "How many people work each shift." + " A gap in a bar is a break." * has_breaks
    return Section("Shifts", words, [grid])


class _Roster:
    def __init__(self, result: Result) -> None:
        self.result, self.horizon = result, sheets.horizon_of(result.job)
        self.shifts = {shift["name"]: shift for shift in result.job["shifts"]}
        self.working = [name for name, agents in result.staffing.items() if any(agents)]
        longest = max(self._periods(shift["length"]) for shift in self.shifts.values())
        earlier = {self.horizon.label(p): p for p in range(-min(longest, 10_000), 0)}
        self.starts = earlier | {f"{label} before": p for label, p in earlier.items()}
        self.starts |= {label: p for p, label in enumerate(result.periods)}
        axis = axes.time(self.horizon, 7)
        self.scale = Strip(labels=[(axis.share(at), words) for at, words in axis.ticks])

    def at_work(self, one: ShiftCount) -> np.ndarray:
        """People by period."""
        shift, horizon = self.shifts[one.shift], self.horizon
        people = np.zeros(horizon.periods, dtype=int)
        for start in (self.starts[day] for day in one.days or [one.start] if day in self.starts):
            is_on = np.ones(self._periods(shift["length"]), dtype=bool)
            for clock, gap in zip(one.breaks, shift.get("breaks", ()), strict=False):
                after = (parse_clock(clock) - parse_clock(horizon.clock_of(start))) % DAY
                is_on[round(after / horizon.period) :][: self._periods(gap["length"])] = False
            periods = start + np.flatnonzero(is_on)
            if self.result.job["horizon"].get("repeats"):
                periods %= horizon.periods
            people[periods[(periods >= 0) & (periods < horizon.periods)]] += one.agents
        return people

    def strip(self, group: str, people: np.ndarray) -> Strip:
        place = self.working.index(group) if group in self.working else len(COLOURS)
        colour = min(place, len(COLOURS) - 1) if len(self.working) <= len(COLOURS) else 0
        spans, start = [], 0
        for shade, run in groupby(np.ceil(4 * people / max(people.max(), 1)).tolist()):
            end = start + len(list(run))
            if shade:
                style = f"colour{colour} shade{shade:.0f}"
                spans.append((start / len(people), end / len(people), style))
            start = end
        return Strip(spans, [(at, "rule") for at, _ in self.scale.labels])

    def by_shift(self) -> list[list[Cell]]:
        counts = defaultdict(list)
        for one in self.result.shifts:
            counts[one.group, one.shift].append(one)
        return [
            [
                group, shift, format_duration(parse_duration(self.shifts[shift]["length"])),
                f"{len(same):,}", f"{sum(one.agents for one in same):,}",
                self.strip(group, np.sum([self.at_work(one) for one in same], axis=0)),
            ]
            for (group, shift), same in counts.items()
        ]  # fmt: skip

    def _periods(self, duration: str) -> int:
        return round(parse_duration(duration) / self.horizon.period)
