"""Whether a shift of a roster is one that the job offers, read from the job's own keys."""

from collections.abc import Iterator

from staffing.model.core.clock import format_clock
from staffing.model.core.units import DAY, format_duration
from staffing.model.job.horizon import Horizon
from staffing.model.job.job import Job
from staffing.model.job.people_days import date_of
from staffing.model.job.shifts import Break, BreakWindow, ClockWindow, Shift, StartRange
from staffing.model.planning.rosters import Assignment


def departures(one: Assignment, job: Job) -> Iterator[str]:
    """Yield how a shift differs from the job's, in words that follow its name."""
    horizon = job.horizon
    shift = one.duty.shift
    group = job.groups[one.duty.group]
    if shift.days is not None and horizon.weekday_of(one.day) not in shift.days:
        yield "is not offered on that day"
    elif not _is_a_start(one, shift, horizon):
        yield "has a start that the job does not offer"
    if one.ends - one.begins != shift.length:
        yield f"does not last {format_duration(shift.length)}"
    elif one.duty.is_settled and not _has_the_breaks(one, shift, horizon):
        yield "has other breaks than the job allows"
    first = int((one.begins - horizon.start.clock) // horizon.period)
    periods = range(first, -int((horizon.start.clock - one.ends) // horizon.period))
    if all(map(horizon.is_closed, periods)):
        yield "falls on a closed date"
    elif not all(horizon.is_within(h, p) for h in (horizon.open, group.open) for p in periods):
        yield "lies outside the opening hours"


def _is_a_start(one: Assignment, shift: Shift, horizon: Horizon) -> bool:
    clock = one.begins % DAY
    if isinstance(shift.starts, StartRange):
        after = (clock - shift.starts.first) % DAY
        reach = shift.starts.last - shift.starts.first
        is_within = after <= (reach if reach >= 0 else reach + DAY)
        return is_within and after % (shift.starts.every or horizon.period) == 0
    return any(
        start.clock % DAY == clock
        and (
            shift.pattern is not None  # its starts name only the first day of a run
            or (
                start.weekday in (None, horizon.weekday_of(one.day))
                and start.day in (None, date_of(one.day, horizon))
            )
        )
        for start in shift.starts
    )


def _has_the_breaks(one: Assignment, shift: Shift, horizon: Horizon) -> bool:
    """The gaps of a duty are in the order of the shift's breaks, unless they are other ones."""
    gaps = one.duty.gaps
    return len(gaps) == len(shift.breaks) and all(
        round(gap.length * horizon.period) == usual.length
        and _may_begin(usual, round(gap.places[0] * horizon.period), one.begins)
        for gap, usual in zip(gaps, shift.breaks, strict=True)
    )


def _may_begin(usual: Break, after: float, begins: float) -> bool:
    """Any time within a window will do, since people can take a break between its steps."""
    if isinstance(usual.after, BreakWindow):
        return usual.after.first <= after <= usual.after.last
    if isinstance(usual.at, ClockWindow):
        return (begins + after - usual.at.opens) % DAY + usual.length <= usual.at.length
    if usual.at is not None:
        return format_clock((begins + after) % DAY) == format_clock(usual.at % DAY)
    return after == usual.after
