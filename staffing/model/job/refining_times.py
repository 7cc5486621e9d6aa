"""The longest period on whose edges the starts, ends and breaks of a job's shifts all fall."""

import math
from collections.abc import Iterable, Iterator, Sequence

from staffing.model.core.clock import format_clock
from staffing.model.core.errors import refuse, within
from staffing.model.core.units import DAY, MINUTE, format_duration, periods_in
from staffing.model.job.horizon import Horizon
from staffing.model.job.shifts import Break, BreakWindow, ClockWindow, Shift, StartRange

FIVE_MINUTES = 5 * MINUTE
_MILLISECONDS = 1_000


def common_period(period: float, times: Iterable[float]) -> float:
    """Return the longest part of a `period` that divides it and all the `times`, in seconds."""
    inside = [time for time in times if periods_in(time, period) is None]
    if not inside:
        return period
    return math.gcd(*(round(time * _MILLISECONDS) for time in (period, *inside))) / _MILLISECONDS


def period_for_shifts(shifts: Sequence[Shift], horizon: Horizon, breaks: bool = True) -> float:
    """Return the longest period that suits the shifts, and with `breaks` their breaks too.

    A time that is neither on five minutes nor on the edge of one of the horizon's periods is
    refused.
    """
    times: list[float] = []
    for position, shift in enumerate(shifts):
        with within("shifts", position):
            clocks = _start_clocks(shift, horizon)
            times.append(_duration(shift.length, horizon, "length"))
            for clock in clocks:
                times += _starts_in_horizon(clock, shift, horizon)
            for number, gap in enumerate(shift.breaks if breaks else ()):
                with within("breaks", number):
                    times += _break_times(gap, clocks, horizon)
    return common_period(horizon.period, times)


def is_on_five_minutes(seconds: float) -> bool:
    """Return whether a duration or a clock time is a multiple of five minutes."""
    return periods_in(seconds, FIVE_MINUTES) is not None


def _start_clocks(shift: Shift, horizon: Horizon) -> set[int]:
    starts = shift.starts
    if not isinstance(starts, StartRange):
        return {moment.clock for moment in starts}
    every = _duration(starts.every or horizon.period, horizon, "starts", "every")
    reach = starts.last - starts.first
    if reach < 0:  # the range passes midnight
        reach += DAY
    return {round(starts.first + step * every) % DAY for step in range(int(reach // every) + 1)}


def _starts_in_horizon(clock: int, shift: Shift, horizon: Horizon) -> Iterator[float]:
    """Yield the seconds into the horizon of each start at this clock time that reaches it."""
    on_first_day = clock - horizon.start.clock
    # The evening before never asks for shorter periods than the same clock time does a day later.
    is_inside = periods_in(on_first_day, horizon.period) is None and is_on_five_minutes(clock)
    for day in range(-1 if is_inside else 0, horizon.days + 1):
        offset = day * DAY + on_first_day
        if (0 if horizon.repeats else 1e-6 - shift.length) <= offset < horizon.length:
            yield _clock_time(clock, offset, horizon, "starts")


def _break_times(gap: Break, clocks: set[int], horizon: Horizon) -> Iterator[float]:
    """Yield a break's length, and its times after each of the shift's starts."""
    yield _duration(gap.length, horizon, "length")
    if isinstance(gap.after, BreakWindow):
        yield _duration(gap.after.first, horizon, "after", "from")
        yield _duration(gap.after.last, horizon, "after", "to")
        yield _duration(gap.after.every or 0, horizon, "after", "every")
    elif isinstance(gap.at, ClockWindow):
        yield _duration(gap.at.every or 0, horizon, "at", "every")
        opens = gap.at.opens
        yield from (_clock_time(opens, opens - clock, horizon, "at", "from") for clock in clocks)
    elif (at := gap.at) is not None:
        yield from (_clock_time(at, (at - clock) % DAY, horizon, "at") for clock in clocks)
    else:
        yield _duration(gap.after or 0, horizon, "after")


def _duration(seconds: float, horizon: Horizon, *key: str) -> float:
    """Return a duration, or refuse it at `key`."""
    if periods_in(seconds, horizon.period) is None and not is_on_five_minutes(seconds):
        nearest = format_duration(max(_nearest_five_minutes(seconds), FIVE_MINUTES))
        problem = f"{format_duration(seconds)} is not a multiple of five minutes or of the period"
        raise refuse(f'{problem}; give one that is, such as "{nearest}"', *key)
    return seconds


def _clock_time(clock: int, offset: float, horizon: Horizon, *key: str) -> float:
    """Return a clock time's `offset` from the edge of a period, or refuse the time at `key`."""
    if periods_in(offset, horizon.period) is None and not is_on_five_minutes(clock):
        nearest = format_clock(_nearest_five_minutes(clock) % DAY)
        problem = f"{format_clock(clock)} is not on five minutes or on the edge of a period"
        raise refuse(f'{problem}; give a time that is, such as "{nearest}"', *key)
    return offset


def _nearest_five_minutes(seconds: float) -> int:
    return round(seconds / FIVE_MINUTES) * FIVE_MINUTES
