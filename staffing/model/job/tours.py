"""Every way to work a shift: its days, its start, and where its breaks fall."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

from staffing.model.core import sizes
from staffing.model.core.clock import Moment, format_clock
from staffing.model.core.errors import refuse
from staffing.model.core.units import DAY, periods_in
from staffing.model.job.horizon import Horizon
from staffing.model.job.shifts import Break, BreakWindow, Shift, StartRange

_FEWER = "allow fewer starts, or fewer places for breaks"


@dataclass(frozen=True)
class Tour:
    """One person's work over the horizon. Times are period numbers."""

    shift: Shift
    starts: tuple[int, ...]  # one for each day worked, beginning with the first of a run of days
    breaks: tuple[int, ...]  # counted from each start
    at_work: tuple[int, ...]
    paid_periods: tuple[int, ...]  # paid breaks and those outside the horizon too

    @property
    def paid(self) -> int:
        """How many periods are paid."""
        return len(self.paid_periods)


def tours(shift: Shift, horizon: Horizon) -> list[Tour]:
    """Return all tours of a shift. Errors carry keys within the shift."""
    length = horizon.whole_periods(shift.length, "length")
    if shift.days is not None:
        horizon.need_weekday("days")
    if horizon.repeats and length > horizon.periods:
        raise refuse("the shift is longer than the horizon that repeats; shorten it", "length")
    if shift.pattern and shift.length > DAY:
        raise refuse("a shift worked on days in a row can last at most 24h; shorten it", "length")
    lengths = [
        horizon.whole_periods(gap.length, "breaks", position, "length")
        for position, gap in enumerate(shift.breaks)
    ]
    found: dict[tuple[tuple[int, ...], tuple[int, ...]], Tour] = {}
    for moment in _moments(shift, horizon):
        placings = _break_placings(shift, moment, horizon, length, lengths)
        for starts in _days_worked(shift, moment, horizon, length):
            sizes.at_most(sizes.SHIFT_CHOICES, len(found) + len(placings), "tours", _FEWER)
            for breaks in placings:
                away = {at + i for at, n in zip(breaks, lengths, strict=True) for i in range(n)}
                paid = [start + i for start in starts for i in range(length) if i not in away]
                if horizon.repeats:
                    paid = [period % horizon.periods for period in paid]
                at_work = tuple(sorted(p for p in paid if 0 <= p < horizon.periods))
                if at_work:
                    tour = Tour(shift, starts, breaks, at_work, tuple(paid))
                    found.setdefault((tuple(sorted(starts)), breaks), tour)
    if not found:
        raise refuse(
            "no start puts this shift within the horizon and its opening hours; "
            "check its starts, days and length against horizon.start",
            "starts",
        )
    return list(found.values())


def _moments(shift: Shift, horizon: Horizon) -> list[Moment]:
    if not isinstance(shift.starts, StartRange):
        return list(shift.starts)
    every = shift.starts.every or horizon.period
    horizon.whole_periods(every, "starts", "every")
    reach = shift.starts.last - shift.starts.first
    if reach < 0:  # the range passes midnight
        reach += DAY
    steps = range(int(reach // every) + 1)
    return [Moment(round(shift.starts.first + step * every) % DAY) for step in steps]


def _start_by_day(shift: Shift, moment: Moment, horizon: Horizon) -> dict[int, int]:
    """Return the starting period on each day from which the shift reaches the horizon."""
    starts: dict[int, int] = {}
    for day in range(-1, horizon.days + 1):  # the evening before may reach into the horizon
        offset = day * DAY + moment.clock - horizon.start.clock
        if day < 0 and periods_in(offset, horizon.period) is None:
            continue
        if (0 if horizon.repeats else 1e-6 - shift.length) <= offset < horizon.length:
            starts[day] = horizon.whole_periods(offset, "starts")
    return starts


def _days_worked(
    shift: Shift, moment: Moment, horizon: Horizon, length: int
) -> Iterator[tuple[int, ...]]:
    """Yield the starting periods of each set of days that one person may work."""
    if moment.weekday is not None:
        horizon.need_weekday("starts")
    if moment.day is not None and horizon.start.day is None:
        raise refuse('a date needs a horizon.start with one, as in "2026-03-02 08:00"', "starts")
    starts = _start_by_day(shift, moment, horizon)

    def allowed(day: int) -> bool:
        return (shift.days is None or horizon.weekday_of(day) in shift.days) and all(
            horizon.is_open(starts[day] + step) for step in range(length)
        )

    def named(day: int) -> bool:
        if moment.day is not None and horizon.start.day is not None:
            return (moment.day - horizon.start.day).days == day
        return moment.weekday in (None, horizon.weekday_of(day))

    if shift.pattern is None:
        yield from ((starts[day],) for day in starts if named(day) and allowed(day))
        return
    cycle = shift.pattern.cycle
    if horizon.repeats and round(horizon.length / DAY) % cycle:
        raise refuse(
            f"a cycle of {cycle} days does not divide the horizon that repeats; change either",
            "pattern",
        )
    firsts = [day for day in starts if named(day)]
    distinct_runs = cycle + 1 if -1 in firsts else cycle
    for first in firsts[:distinct_runs]:
        # Only a run of days that begins on the evening before is paid for that evening.
        days = [day for day in starts if day >= 0 or day == first]
        days = [day for day in days if (day - first) % cycle < shift.pattern.worked]
        if all(allowed(day) for day in days):
            yield tuple(starts[day] for day in sorted(days, key=lambda day: (day < first, day)))


def _break_placings(
    shift: Shift, moment: Moment, horizon: Horizon, length: int, lengths: list[int]
) -> list[tuple[int, ...]]:
    """Return every way to place the shift's breaks, in periods after its start."""
    choices = []
    for position, gap in enumerate(shift.breaks):
        places = _break_places(gap, moment, horizon, "breaks", position)
        if places[-1] + lengths[position] > length or lengths[position] == length:
            raise refuse(
                f"the break does not fit in the shift that starts at {format_clock(moment.clock)}; "
                "make it earlier or shorter",
                "breaks",
                position,
            )
        choices.append(places)
    sizes.at_most(sizes.SHIFT_CHOICES, math.prod(map(len, choices)), "tours", _FEWER, "breaks")
    placings = [
        placing
        for placing in product(*choices)
        if all(
            a + n <= b for (a, n), (b, _) in pairwise(sorted(zip(placing, lengths, strict=True)))
        )
    ]
    if not placings:
        raise refuse("the breaks overlap; move them apart", "breaks")
    return placings


def _break_places(gap: Break, moment: Moment, horizon: Horizon, *key: str | int) -> range:
    if isinstance(gap.after, BreakWindow):
        first = horizon.whole_periods(gap.after.first, *key, "after", "from")
        last = horizon.whole_periods(gap.after.last, *key, "after", "to")
        every = horizon.whole_periods(gap.after.every or horizon.period, *key, "after", "every")
        return range(first, last + 1, every)
    if gap.at is not None:
        place = horizon.whole_periods((gap.at - moment.clock) % DAY, *key, "at")
    else:
        place = horizon.whole_periods(gap.after or 0, *key, "after")
    return range(place, place + 1)
