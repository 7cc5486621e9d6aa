"""A plan's shifts as bars on a timeline, and a quick simulation of any edit to them."""

import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from pydantic import Field, with_config

from staffing.api.plans import simulate
from staffing.model.core import sizes
from staffing.model.core.errors import refuse, unknown, within
from staffing.model.core.units import DAY, MINUTE
from staffing.model.job.job import Job
from staffing.model.job.shifts import Shift
from staffing.model.job.tours import tours
from staffing.model.planning.duties import Duty, Gap, in_periods
from staffing.model.planning.duty_rows import read_row
from staffing.model.planning.plan import Plan
from staffing.model.planning.rosters import Assignment, duty_of, without_patterns
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.report.outline import Outline, outline

_CALLS = 1.5e6  # simulated for each edit, which takes a few tenths of a second
_FEWEST_REPLICATIONS = 10
_MOST_REPLICATIONS = 1_000
_MOST_SINGLE_BARS = 80  # on a day; with more people, a bar stands for all who work alike

_simulating = threading.Lock()  # the pool of this process holds one job at a time

Seconds = Annotated[int, Field(ge=-30 * DAY, le=(sizes.HORIZON_DAYS + 30) * DAY)]


@with_config(extra="forbid")
@dataclass(frozen=True)
class Bar:
    """People of a group who work the same hours. Times are in seconds.

    Attributes
    ----------
    shift, group
        Their names in the job.
    starts
        The start on each day worked, from the midnight that begins the horizon's first day.
    length
        From the start to the end.
    breaks
        For each break, how long after the start it begins, and its length.
    agents
        How many people.
    person
        In a roster, who it is.
    """

    shift: str
    group: str
    starts: Annotated[list[Seconds], Field(min_length=1)]
    length: Seconds
    breaks: list[tuple[Seconds, Seconds]]
    agents: Annotated[int, Field(ge=0, le=200_000)] = 1
    person: str | None = None


@dataclass(frozen=True)
class Offer:
    """A shift of the job, with the groups that may work it and one `bar` for each day's start."""

    groups: list[str]
    bars: list[Bar]
    has_breaks_on_the_clock: bool


@dataclass(frozen=True)
class Day:
    """A day of the timeline, with the seconds at which its view begins and ends."""

    name: str
    begins: int
    ends: int


@dataclass(frozen=True)
class Timeline:
    """All that it takes to draw a plan and to edit it.

    Attributes
    ----------
    begins, period
        When the first period starts, in seconds from midnight, and the length of each.
    days, groups, people
        The days with work, the groups, and for a roster each person's group.
    offers
        The job's shifts by name. Without any, the plan cannot be edited here.
    bars
        The plan's shifts.
    outline
        Its figures, on the same simulated days as those of every edit.
    """

    begins: int
    period: float
    days: list[Day]
    groups: list[str]
    people: dict[str, str]
    offers: dict[str, Offer]
    bars: list[Bar]
    outline: Outline


def timeline(result: Result) -> Timeline:
    """Return a result's plan as a timeline."""
    job = _job_of(result)
    bars = _bars(result, job)
    is_editable = bool(bars) and not result.is_replan
    members = job.people.members if job.people and result.roster else ()
    return Timeline(
        begins=job.horizon.start.clock,
        period=job.horizon.period,
        days=_days(result, job, bars),
        groups=list(job.group_names),
        people={person.name: person.group for person in members},
        offers={shift.name: _offer(shift, job) for shift in job.shifts if is_editable},
        bars=bars if is_editable else [],
        outline=try_bars(result, bars) if is_editable else outline(result),
    )


def try_bars(result: Result, bars: Sequence[Bar]) -> Outline:
    """Simulate other shifts in place of a result's. Every trial meets the same callers."""
    job = _job_of(result)
    plan = plan_of(result, bars)
    affordable = _CALLS / max(job.contacts().sum(), 1)
    replications = round(min(max(affordable, _FEWEST_REPLICATIONS), _MOST_REPLICATIONS))
    replications = min(replications, job.solver.replications or replications)
    with _simulating:
        tried = outline(simulate(job, plan, replications=replications, workers=0))
    return _on_periods_of(result, tried)


def plan_of(result: Result, bars: Sequence[Bar]) -> Plan:
    """Return the plan, or for a result with names the roster, that the bars stand for."""
    job = _job_of(result)
    if not any(bar.agents for bar in bars):
        raise refuse("nobody is left at work; add a shift, or undo the last change", "bars")
    duties = []
    for position, bar in enumerate(bars):
        with within("bars", position):
            duties.append(_duty(bar, job, bool(result.roster)))
    unpriced = {"paid_hours": None}  # the job says which breaks are paid, and a bar does not
    if not result.roster:
        counts = (duty.described(job) for duty in duties if duty.agents)
        return Plan(shifts=tuple(count.model_copy(update=unpriced) for count in counts))
    rows = (
        Assignment.of(bar.person or "", duty, job).row(job)
        for bar, duty in zip(bars, duties, strict=True)
    )
    return Plan(roster=tuple(row.model_copy(update=unpriced) for row in rows))


def _job_of(result: Result) -> Job:
    job = Job.from_dict(result.job)
    return without_patterns(job) if result.roster else job


def _on_periods_of(result: Result, tried: Outline) -> Outline:
    """Refuse times that need shorter periods than the timeline has."""
    if len(tried.periods) != len(result.periods):
        raise refuse("a start or a break falls inside a period; move it to the edge of one", "bars")
    return tried


def _bars(result: Result, job: Job) -> list[Bar]:
    if result.roster:
        return [_bar(duty_of(row, job), job, row.person) for row in result.roster]
    bars = [_bar(read_row(count, job).duty, job) for count in result.shifts]
    by_day: Counter[int] = Counter()
    for bar in bars:
        by_day.update({start // DAY: bar.agents for start in bar.starts})
    if max(by_day.values(), default=0) > _MOST_SINGLE_BARS:
        return bars
    return [replace(bar, agents=1) for bar in bars for _ in range(bar.agents)]


def _bar(duty: Duty, job: Job, person: str | None = None) -> Bar:
    period = job.horizon.period
    return Bar(
        shift=duty.shift.name,
        group=job.groups[duty.group].name,
        starts=[round(job.horizon.start.clock + start * period) for start in duty.starts],
        length=round(duty.length * period),
        breaks=[(round(gap.places[0] * period), round(gap.length * period)) for gap in duty.gaps],
        agents=duty.agents,
        person=person,
    )


def _duty(bar: Bar, job: Job, is_roster: bool) -> Duty:
    horizon = job.horizon
    shifts = {shift.name: shift for shift in job.shifts}
    if bar.shift not in shifts:
        raise refuse(unknown("shift", bar.shift, shifts), "shift")
    if bar.group not in job.group_names:
        raise refuse(unknown("group", bar.group, job.group_names), "group")
    if is_roster and not (bar.person and bar.agents == 1 and len(bar.starts) == 1):
        raise refuse("in a roster, give each bar one person and one start", "person")
    shift = shifts[bar.shift]
    if not (bar.length == round(shift.length) or 0 < bar.length <= DAY):
        raise refuse("give the shift's own length, or one of at most a day", "length")
    if any(time % MINUTE for time in (*bar.starts, bar.length, *sum(bar.breaks, ()))):
        raise refuse("give times in whole minutes")
    if not all(-bar.length < start - horizon.start.clock < horizon.length for start in bar.starts):
        raise refuse("this shift is not in the horizon; move it back, or remove it", "starts")
    gaps = [Gap((in_periods(at, horizon),), in_periods(long, horizon)) for at, long in bar.breaks]
    return Duty(
        shift,
        job.group_names.index(bar.group),
        bar.agents,
        tuple(in_periods(start - horizon.start.clock, horizon) for start in bar.starts),
        in_periods(bar.length, horizon),
        tuple(gaps),
        has_spans=[long for _, long in bar.breaks] != [round(gap.length) for gap in shift.breaks],
    )


def _offer(shift: Shift, job: Job) -> Offer:
    """Of the ways to work the shift from one start, take the middle one."""
    ways: dict[int, list[Duty]] = {}
    for tour in tours(shift, job.horizon):
        ways.setdefault(tour.starts[0], []).append(Duty.of_tour(tour, 0, 1, job.horizon))
    groups = list(shift.groups or job.group_names)
    bars = [replace(_bar(alike[len(alike) // 2], job), group=groups[0]) for alike in ways.values()]
    return Offer(groups, bars, any(gap.at is not None for gap in shift.breaks))


def _days(result: Result, job: Job, bars: list[Bar]) -> list[Day]:
    """Each day is seen from its first opening or start to its last closing or end."""
    stored = StoredJob(result.job)
    horizon = job.horizon
    spans = [
        (round(begins), round(begins + horizon.period))
        for period, is_open in enumerate(horizon.open_periods())
        if is_open
        for begins in [horizon.start.clock + period * horizon.period]
    ]
    spans += [(start, start + bar.length) for bar in bars for start in bar.starts]
    by_day: dict[int, list[tuple[int, int]]] = {}
    for span in spans:
        by_day.setdefault(max(span[0] // DAY, 0) if stored.has_days else 0, []).append(span)
    return [
        Day(
            stored.day_name(day) if stored.has_days else "The day",
            min(begins for begins, _ in own),
            max(ends for _, ends in own),
        )
        for day, own in sorted(by_day.items())
    ]
