"""A result's roster by person and day, and as tables."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Protocol

from staffing.model.core.clock import format_clock
from staffing.model.core.named_days import parse_named_days
from staffing.model.core.units import DAY
from staffing.model.job.people_days import is_named
from staffing.model.planning.plan import NO_BREAKS, RosterRow, ShiftCount
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.table import Sheet, columns, of_records
from staffing.model.results.team import Team
from staffing.model.results.worked_shifts import WorkedShift, worked_shifts
from staffing.model.results.workforce import tidy_hours

OFF = "off"
LEAVE = "leave"
CLOSED = "closed"


class RosterData(Protocol):
    """What these tables read of a `Result`, which explains each attribute."""

    job: dict[str, Any]
    roster: tuple[RosterRow, ...]
    team: Team | None


@dataclass(frozen=True)
class Schedule:
    """One person's shifts by the day on which they start, and their days of leave."""

    person: str
    group: str
    shifts: dict[int, list[WorkedShift]]
    leave: frozenset[int]

    def free_word(self, day: int, job: StoredJob) -> str:
        """Return what stands in the grid on a day without a shift."""
        if day < 0:
            return ""
        return CLOSED if job.is_closed_day(day) else LEAVE if day in self.leave else OFF


def schedules(result: RosterData) -> list[Schedule]:
    """Return everybody's schedule, in the order of the people table."""
    job = StoredJob(result.job)
    counts = [ShiftCount(agents=1, **row.model_dump(exclude={"person"})) for row in result.roster]
    different = list(dict.fromkeys(counts))
    worked = dict(zip(different, worked_shifts(job, different), strict=True))
    shifts: dict[str, dict[int, list[WorkedShift]]] = defaultdict(dict)
    for row, count in zip(result.roster, counts, strict=True):
        for one in worked[count]:
            shifts[row.person].setdefault(one.day, []).append(one)
    members = result.job.get("people", {}).get("members", ())
    leave = {one["name"]: parse_named_days(one["leave"]) for one in members if "leave" in one}
    days = range(job.horizon.days)
    return [
        Schedule(
            one.person,
            one.group,
            shifts[one.person],
            frozenset(
                d
                for d in days
                if one.person in leave and is_named(d, leave[one.person], job.horizon)
            ),
        )
        for one in (result.team.people if result.team else ())
    ]


def days_shown(people: list[Schedule], job: StoredJob) -> range:
    """Return the days of the grid: the horizon's, and the one before it if a shift starts then."""
    return range(min([0, *(day for one in people for day in one.shifts)]), job.horizon.days)


def times_of(shift: WorkedShift) -> str:
    """Return a shift's clock times, as in "08:00-16:30"."""
    return f"{format_clock(shift.begins % DAY)}-{format_clock(shift.ends % DAY)}"


def _breaks_of(shift: WorkedShift) -> str:
    """Return a shift's breaks, as in "break 12:00", or an empty text if its kind has none."""
    breaks = shift.count.breaks
    if breaks == (NO_BREAKS,):
        return "no breaks"
    return " ".join(["breaks" if len(breaks) > 1 else "break", *breaks]) if breaks else ""


def time_worked(shift: WorkedShift, job: StoredJob) -> tuple[float, float]:
    """Return when a shift begins and ends, without its time on a closed date."""
    midnight = (shift.day + 1) * DAY
    if shift.ends > midnight and job.is_closed_day(shift.day):
        return midnight, shift.ends
    if shift.ends > midnight and job.is_closed_day(shift.day + 1):
        return shift.begins, midnight
    return shift.begins, shift.ends


def remarks_on(shift: WorkedShift, job: StoredJob) -> list[str]:
    """Return what the grid says below a shift's times: its breaks, and any cut by a closed date."""
    begins, ends = time_worked(shift, job)
    remarks = [_breaks_of(shift)]
    if (begins, ends) != (shift.begins, shift.ends):
        remarks.append(f"only {'from' if begins > shift.begins else 'until'} midnight")
    return list(filter(None, remarks))


def grid(result: RosterData) -> Sheet:
    """Tabulate people by day. A cell has the shift, its times and its breaks, a line for each."""
    job = StoredJob(result.job)
    people = schedules(result)
    days = days_shown(people, job)

    def cell(one: Schedule, day: int) -> str:
        lines = [
            line
            for shift in one.shifts.get(day, ())
            for line in (shift.count.shift, times_of(shift), *remarks_on(shift, job))
        ]
        return "\n".join(lines) or one.free_word(day, job)

    kinds = columns(Name="text", Group="text") + [(job.day_name(day), "text") for day in days]
    return Sheet(kinds, [[one.person, one.group, *(cell(one, d) for d in days)] for one in people])


def roster(result: RosterData) -> Sheet:
    """Tabulate each person's shifts, a row for each."""
    kinds = columns(person="text", group="text", shift="text", start="text", breaks="text")
    rows = [
        (
            row.person,
            row.group,
            row.shift,
            row.start,
            " ".join(row.breaks),
            row.end,
            tidy_hours(row.paid_hours or 0),
        )
        for row in result.roster
    ]
    return Sheet(kinds + columns(end="text", paid_hours="number"), rows)


def people(result: RosterData) -> Sheet:
    """Tabulate each person's hours, cost and share of what is less pleasant."""
    return of_records(
        result.team.people if result.team else (),
        person="text", group="text", shifts="whole", hours="number", overtime_hours="number",
        unworked_hours="number", cost="money", weekends="whole", nights="whole",
        start_changes="whole", wishes="whole", wishes_granted="whole",
    )  # fmt: skip


def broken_rules(result: RosterData) -> Sheet:
    """Tabulate the breaches of rules."""
    broken = result.team.broken_rules if result.team else ()
    return of_records(broken, person="text", rule="text", message="text")


def late_changes(result: RosterData) -> Sheet:
    """Tabulate who stays on or goes home, as `replan` advises."""
    changes = result.team.late_changes if result.team else ()
    return of_records(changes, person="text", group="text", action="text", when="text")


TABLES = {make.__name__: make for make in (roster, grid, people, broken_rules, late_changes)}
