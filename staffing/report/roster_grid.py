"""The grid of people by day, a week at a time: for the report, the wall and the terminal."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from staffing.model.core.clock import format_clock
from staffing.model.core.units import DAY
from staffing.model.job.words import tenths
from staffing.model.results.result import Result
from staffing.model.results.roster_tables import (
    OFF,
    Schedule,
    days_shown,
    remarks_on,
    schedules,
    times_of,
)
from staffing.model.results.stored_job import StoredJob
from staffing.report.layout import Cell, Grid, Section, Slot, WeekGrid

# Pale, so that black text can be read on them, also in grey print.
SHIFT_COLOURS = ("DCEBFA", "FDE8CF", "DDF1E1", "EADFF5", "FBF3C4", "D5F0F0", "F9DEE2", "E6E6DA")
_MOST_DAYS = 8  # in one table


def colour_numbers(job: StoredJob) -> dict[str, int]:
    """Return each shift's place among the `SHIFT_COLOURS`."""
    return {shift["name"]: n % len(SHIFT_COLOURS) for n, shift in enumerate(job.data["shifts"])}


def weeks_of(days: range, job: StoredJob) -> list[list[int]]:
    """Return the days of each table: all of a short roster, and else a week from Monday each."""
    if len(days) <= _MOST_DAYS:
        return [list(days)]
    weeks = groupby(days, lambda day: max(day, 0) - job.horizon.weekday_of(max(day, 0)))
    return [list(week) for _, week in weeks]


def section(result: Result) -> Section:
    """Return the report's section with the grid."""
    words = "A shift stands on the day on which it starts. To post it, print roster.html."
    return Section("Roster", words, list(week_grids(result)))


def week_grids(result: Result) -> Iterator[WeekGrid]:
    """Yield a table for each week."""
    job = StoredJob(result.job)
    people = sorted(schedules(result), key=lambda one: list(result.staffing).index(one.group))
    colours = colour_numbers(job)
    broken = result.team.broken_rules if result.team else ()
    marked = {(one.person, day) for one in broken for day in one.days}

    def slot(one: Schedule, day: int) -> Slot:
        mark = " broken" if (one.person, day) in marked else ""
        if shifts := one.shifts.get(day):
            lines = [(times_of(s), s.count.shift, ", ".join(remarks_on(s, job))) for s in shifts]
            return Slot(f"shift{colours[shifts[0].count.shift]}{mark}", lines)
        return Slot(f"free{mark}", word=one.free_word(day, job))

    for days in weeks_of(days_shown(people, job), job):
        rows = [
            (one.person, one.group, [slot(one, day) for day in days], _hours(one, days, job))
            for one in people
        ]
        counts = [sum(day in one.shifts for one in people) for day in days]
        title = _title(days, job)
        if any(day in days for _, day in marked):
            title += ". A red frame marks a broken rule."
        yield WeekGrid(title, list(map(job.day_name, days)), rows, counts)


def terminal_grids(result: Result) -> Iterator[Grid]:
    """Yield a table for each week, whose cells have only the shift and its start."""
    job = StoredJob(result.job)
    people = schedules(result)

    def cell(one: Schedule, day: int) -> str:
        shifts = one.shifts.get(day, ())
        words = " ".join(f"{s.count.shift} {format_clock(s.begins % DAY)}" for s in shifts)
        return words or one.free_word(day, job).replace(OFF, "-")

    for days in weeks_of(days_shown(people, job), job):
        rows: list[list[Cell]] = [[one.person, *(cell(one, day) for day in days)] for one in people]
        yield Grid(["Person", *map(job.day_name, days)], rows, len(days) + 1, "Roster")


def _hours(one: Schedule, days: Sequence[int], job: StoredJob) -> str:
    """A Sunday before the horizon belongs to another week."""
    days = [day for day in days if day >= 0 or job.horizon.weekday_of(0) > 0]
    return tenths(sum(shift.paid_hours for day in days for shift in one.shifts.get(day, ())))


def _title(days: Sequence[int], job: StoredJob) -> str:
    ends = dict.fromkeys(job.day_name(max(day, 0)) for day in (days[0], days[-1]))
    return ", ".join(filter(None, [job.name, " to ".join(ends)]))
