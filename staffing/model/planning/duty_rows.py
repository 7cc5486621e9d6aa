"""Reading one row of a plan as a duty. Errors carry keys within the row."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from staffing.model.core.clock import parse_clock
from staffing.model.core.errors import InputError, refuse, shown, unknown
from staffing.model.core.units import DAY, HOUR
from staffing.model.job.horizon import Horizon
from staffing.model.job.job import Job
from staffing.model.job.shifts import Break, BreakWindow, ClockWindow, Shift
from staffing.model.planning import duty_starts
from staffing.model.planning.duties import Duty, Gap, clock_at, day_at, in_periods
from staffing.model.planning.plan import NO_BREAKS, ShiftCount

Parsed = TypeVar("Parsed")

HOURS_ROUNDING = 0.011  # a table may give paid hours to two decimals
_OWN_BREAKS = f'write them out, as in "12:00-12:30", or write "{NO_BREAKS}"'


@dataclass(frozen=True)
class RowReading:
    """A row's duty, and which of `start`, `end` and `days` it leaves aside as out of date."""

    duty: Duty
    outdated: tuple[str, ...]


def read_row(count: ShiftCount, job: Job) -> RowReading:
    """Return what a row of a plan stands for.

    Someone who moves a start in a result often leaves the rest of the row alone. So `days` count
    only if they begin on the start's day, and `end` does not count if `paid_hours` are still those
    of the whole shift. With a pattern of any days, only `days` say which they are.
    """
    shift, group = _shift_and_group(count, job)
    horizon = job.horizon
    _, clock = _parsed(duty_starts.parse_start, count.start, "start")

    def lasting(seconds: float) -> RowReading:
        length = in_periods(seconds, horizon)
        if shift.has_any_days:
            starts, outdated = _starts_on_any_days(count, shift, seconds, horizon)
        else:
            starts, outdated = _starts(count, shift, seconds, horizon)
        worked = tuple(start for start in starts if not horizon.is_closed_throughout(start, length))
        bare = Duty(shift, group, count.agents, worked or starts, length, ())
        return RowReading(_with_breaks(bare, count, clock, horizon), outdated)

    end = None if count.end is None else _parsed(parse_clock, count.end, "end")
    if end is None or round(clock + shift.length - end) % DAY == 0:
        return lasting(shift.length)
    seconds = (end - clock) % DAY or DAY
    if count.paid_hours:
        with suppress(InputError):
            written = lasting(seconds)
            if abs(written.duty.paid_hours(horizon) - count.paid_hours) < HOURS_ROUNDING:
                return written
        if _is_paid_for_whole_shifts(count, shift):
            usual = lasting(shift.length)
            return replace(usual, outdated=(*usual.outdated, "end"))
    return lasting(seconds)


def _is_paid_for_whole_shifts(count: ShiftCount, shift: Shift) -> bool:
    """Any number of them will do, since the people or the days may have been changed too."""
    usual = (shift.length - sum(gap.length for gap in shift.breaks if not gap.paid)) / HOUR
    hours = (count.paid_hours or 0) * max(count.agents, 1)
    return usual > 0 and abs(hours - round(hours / usual) * usual) < HOURS_ROUNDING


def _shift_and_group(count: ShiftCount, job: Job) -> tuple[Shift, int]:
    shifts = {shift.name: shift for shift in job.shifts}
    if count.shift not in shifts:
        raise refuse(unknown("shift", count.shift, shifts), "shift")
    groups = shifts[count.shift].groups or job.group_names
    if count.group not in groups:
        raise refuse(unknown(f"group for shift {count.shift}", count.group, groups), "group")
    return shifts[count.shift], job.group_names.index(count.group)


def _starts(
    count: ShiftCount, shift: Shift, seconds: float, horizon: Horizon
) -> tuple[tuple[float, ...], tuple[str, ...]]:
    """Return a start for each day worked, and the row's keys that are out of date."""
    day, clock = duty_starts.parse_start(count.start)
    days = [_parsed(duty_starts.parse_day, text, "days") for text in count.days]
    possible = duty_starts.daily_starts(clock, seconds, horizon)
    starts: list[float] = []
    if not days or not day.is_any or days[0].is_any:  # or else only `days` name the day
        first = duty_starts.only_start(count.start, day, possible, horizon)
        usual = duty_starts.pattern_starts(shift, first, possible, horizon)
        if not days or _are_the_same(days, usual, horizon):
            return tuple(usual), ()
        if not days[0].has(first, horizon):
            return tuple(usual), ("days",)
        starts.append(first)
    starts += _listed_starts(count, possible, horizon)
    if seconds > DAY and len(set(starts)) > 1:
        raise refuse("a shift of over 24h needs a row for each start; keep one day", "days")
    in_order = sorted(set(starts), key=lambda start: (start < starts[0], start))
    return tuple(in_order), ()


def _starts_on_any_days(
    count: ShiftCount, shift: Shift, seconds: float, horizon: Horizon
) -> tuple[tuple[float, ...], tuple[str, ...]]:
    """Likewise for a shift whose pattern leaves it to the row to say which days are worked."""
    day, clock = duty_starts.parse_start(count.start)
    possible = duty_starts.daily_starts(clock, seconds, horizon)
    if not count.days and len(possible) > 1:
        fix = 'list those of this row under "days", as in "Mon Tue Thu-Sat"'
        raise refuse(f"shift {shift.name} may be worked on any days of a week; {fix}", "days")
    listed = _listed_starts(count, possible, horizon)
    starts = listed or [duty_starts.only_start(count.start, day, possible, horizon)]
    is_among = any(day.has(start, horizon) for start in starts)
    return tuple(sorted(set(starts))), () if is_among else ("start",)


def _listed_starts(count: ShiftCount, possible: list[float], horizon: Horizon) -> list[float]:
    """Return those of the possible starts that fall on the row's `days`."""
    starts = []
    for text in count.days:
        named = _parsed(duty_starts.parse_day, text, "days")
        if not (found := duty_starts.starts_on(named, possible, horizon)):
            raise refuse(duty_starts.outside(text, horizon), "days")
        starts += found
    return starts


def _are_the_same(days: list[duty_starts.NamedDay], starts: list[float], horizon: Horizon) -> bool:
    """Return whether the named days are those of the starts, no more and no fewer."""
    weekdays = {horizon.weekday_of(day_at(horizon, start)) for start in starts}
    return (
        all(any(day.has(start, horizon) for day in days) for start in starts)
        and all(any(day.has(start, horizon) for start in starts) for day in days)
        and all(weekdays.issuperset(day.weekdays) for day in days)
    )


def _with_breaks(duty: Duty, count: ShiftCount, clock: int, horizon: Horizon) -> Duty:
    """Return the duty with the row's breaks, and with those of the shift that it leaves open."""
    texts = () if [text.lower() for text in count.breaks] == [NO_BREAKS] else count.breaks
    usual = [break_window(gap, clock, duty.length, horizon) for gap in duty.shift.breaks]
    spans = [_span(text, clock, horizon) for text in texts]
    afters = [after for after, _ in spans]
    if count.breaks and all(length is not None for _, length in spans):
        gaps = _paid_as_usual([Gap((after,), length or 0) for after, length in spans], usual)
    elif len(spans) > len(usual) or any(length is not None for _, length in spans):
        example = _example_span(duty, afters[0], horizon)
        fix = f'give each break its end, as in "{example}"'
        raise refuse(f"these are not the breaks of shift {duty.shift.name}; {fix}", "breaks")
    else:
        gaps = _matched(afters, usual, duty.length)
    for gap in gaps:
        if gap.places[0] + gap.length > duty.length + 1e-6 or not 0 < gap.length < duty.length:
            begins, ends = (clock_at(horizon, duty.starts[0] + t) for t in (0, duty.length))
            at = clock_at(horizon, duty.starts[0] + gap.places[0])
            problem = f"the break at {at} does not fit in the shift from {begins} to {ends}"
            raise refuse(f"{problem}; move it, or leave breaks empty to have them placed", "breaks")
    has_spans = [gap.length for gap in gaps] != [gap.length for gap in usual]
    if not has_spans and spans and spans[0][1] is not None:
        has_spans = _matched(afters, usual, duty.length) != gaps
    duty = replace(duty, gaps=tuple(gaps), has_spans=has_spans)
    if next(duty.placings(), None) is None:
        fix = "move them apart, or leave breaks empty to have them placed"
        raise refuse(f"the breaks overlap; {fix if texts else _OWN_BREAKS}", "breaks")
    return duty


def _paid_as_usual(gaps: list[Gap], usual: list[Gap]) -> list[Gap]:
    """Pay a row's breaks as the shift's of the same length, and others only if all of them are."""
    are_all_paid = bool(usual) and all(gap.is_paid for gap in usual)
    left = list(usual)
    paid = []
    for gap in gaps:
        alike = [one for one in left if one.length == gap.length]
        if alike:
            left.remove(alike[0])
        paid.append(replace(gap, is_paid=alike[0].is_paid if alike else are_all_paid))
    return paid


def break_window(gap: Break, clock: int, length: float, horizon: Horizon) -> Gap:
    """Return where the job lets a break begin, in `length` periods from this clock time on."""
    if isinstance(gap.at, ClockWindow):
        times = gap.at.beginnings(clock, gap.length, horizon.period)
        latest = length * horizon.period - gap.length - 1e-3
        seconds = [time for time in times if 0 < time < latest] or times
    elif isinstance(gap.after, BreakWindow):
        every = gap.after.every or horizon.period
        steps = range(int((gap.after.last - gap.after.first) / every + 1e-6) + 1)
        seconds = [gap.after.first + step * every for step in steps]
    else:
        seconds = [gap.after or 0 if gap.at is None else (gap.at - clock) % DAY]
    places = tuple(in_periods(one, horizon) for one in seconds)
    return Gap(places, in_periods(gap.length, horizon), gap.paid)


def _span(text: str, clock: int, horizon: Horizon) -> tuple[float, float | None]:
    """Return how long after the start a written break begins, and its length if it is given."""
    first, _, last = text.partition("-")
    try:
        begins = parse_clock(first)
        length = in_periods((parse_clock(last) - begins) % DAY, horizon) if last else None
    except ValueError:
        fix = f'write "12:00", "12:00-12:30" or "{NO_BREAKS}"'
        raise refuse(f"{shown(text)} is not the time of a break; {fix}", "breaks") from None
    return in_periods((begins - clock) % DAY, horizon), length


def _example_span(duty: Duty, after: float, horizon: Horizon) -> str:
    begins = duty.starts[0] + after
    return f"{clock_at(horizon, begins)}-{clock_at(horizon, begins + in_periods(900, horizon))}"


def _matched(afters: list[float], usual: list[Gap], length: float) -> list[Gap]:
    """Give each written time to the nearest of the shift's breaks. Others stay open if they fit."""
    given = dict(enumerate(afters))
    is_usual = len(afters) == len(usual) and all(
        after in gap.places for after, gap in zip(afters, usual, strict=True)
    )
    if afters and not is_usual:
        from scipy.optimize import linear_sum_assignment  # slow to load

        distances = [
            [
                min(abs(after - place) for place in gap.places) ** 2 + 1e-6 * (row != column)
                for column, gap in enumerate(usual)
            ]
            for row, after in enumerate(afters)
        ]
        given = dict(zip(linear_sum_assignment(distances)[1].tolist(), afters, strict=True))
    gaps = []
    for position, gap in enumerate(usual):
        fitting = [p for p in gap.places if p + gap.length <= length + 1e-6 and gap.length < length]
        if places := [given[position]] if position in given else fitting:
            gaps.append(replace(gap, places=tuple(places)))
    return gaps


def _parsed(parse: Callable[[str], Parsed], text: str, key: str) -> Parsed:
    try:
        return parse(text)
    except ValueError as error:
        raise refuse(str(error), key) from None
