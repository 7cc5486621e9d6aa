"""Every way to work a shift: its days, its start, and where its breaks fall."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, compress, filterfalse, pairwise, product

from staffing.model.core import sizes
from staffing.model.core.clock import Moment, format_clock
from staffing.model.core.errors import refuse
from staffing.model.core.units import DAY, periods_in
from staffing.model.job.center import Group
from staffing.model.job.horizon import Horizon, Hours
from staffing.model.job.shifts import Break, BreakWindow, ClockWindow, Shift, StartRange

_FEWER = "allow fewer starts, or fewer places for breaks"


@dataclass(frozen=True)
class Tour:
    """One person's work over the horizon. Times are period numbers.

    Time on a closed date is neither worked nor paid.
    """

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
    if found := list(_tours(shift, horizon, None).values()):
        return found
    if len(starts_without_breaks(shift, horizon)) == len(start_moments(shift, horizon)):
        fix = "widen their windows, or move the starts"
        raise refuse(f"the breaks fit in the shift at none of its starts; {fix}", "breaks")
    if shift.pattern and shift.pattern.days:
        raise refuse(
            f"no start puts this shift within the opening hours on {shift.pattern.days} days of a "
            "week; check its starts, days and length, or give fewer days",
            "pattern",
        )
    raise refuse(
        "no start puts this shift within the horizon and its opening hours; "
        "check its starts, days and length against horizon.start"
        + (" and horizon.closed" if horizon.closed else ""),
        "starts",
    )


def tours_with_groups(
    shift: Shift, horizon: Horizon, groups: Sequence[Group]
) -> list[tuple[Tour, int]]:
    """Return each tour of a shift with the position of each group that may work it."""
    allowed = {
        g: group.open
        for g, group in enumerate(groups)
        if shift.groups is None or group.name in shift.groups
    }
    by_hours = {hours: _tours(shift, horizon, hours) for hours in dict.fromkeys(allowed.values())}
    offered = {g: by_hours[hours] for g, hours in allowed.items()}
    every = {key: tour for found in by_hours.values() for key, tour in found.items()}
    return [(tour, g) for key, tour in every.items() for g in allowed if key in offered[g]]


def starts_without_breaks(shift: Shift, horizon: Horizon) -> list[Moment]:
    """Return the starts that are left out, as a break's window on the clock has no room for it."""
    if not _has_clock_window(shift):
        return []
    moments = start_moments(shift, horizon)
    return [moment for moment in moments if not _break_placings(shift, moment, horizon)]


def _tours(shift: Shift, horizon: Horizon, hours: Hours | None) -> dict[object, Tour]:
    """Return the tours within a group's `hours`, each under its days and breaks."""
    length = horizon.whole_periods(shift.length, "length")
    if shift.days is not None:
        horizon.need_weekday("days")
    if horizon.repeats and length > horizon.periods:
        raise refuse("the shift is longer than the horizon that repeats; shorten it", "length")
    if shift.pattern and shift.length > DAY:
        raise refuse("a shift worked on days in a row can last at most 24h; shorten it", "length")
    lengths = _break_lengths(shift, horizon)
    is_closed = cache(horizon.is_closed)

    @cache
    def is_open(period: int) -> bool:
        return horizon.is_within(horizon.open, period) and horizon.is_within(hours, period)

    def worked(starts: tuple[int, ...], away: set[int]) -> list[int]:
        periods = [start + i for start in starts for i in range(length) if i not in away]
        if horizon.repeats:
            periods = [period % horizon.periods for period in periods]
        return list(filterfalse(is_closed, periods)) if horizon.closed else periods

    found: dict[object, Tour] = {}
    for moment in start_moments(shift, horizon):
        placings = _break_placings(shift, moment, horizon)
        for days in _days_worked(shift, moment, horizon, length, is_open):
            sizes.at_most(sizes.SHIFT_CHOICES, len(found) + len(placings), "tours", _FEWER)
            starts = tuple(one for one in days if not horizon.is_closed_throughout(one, length))
            for breaks in placings:
                spans = [range(at, at + n) for at, n in zip(breaks, lengths, strict=True)]
                unpaid = compress(spans, (not gap.paid for gap in shift.breaks))
                on_duty = worked(starts, set().union(*spans))
                if at_work := tuple(sorted(p for p in on_duty if 0 <= p < horizon.periods)):
                    paid = tuple(worked(starts, set().union(*unpaid)))
                    tour = Tour(shift, starts, breaks, at_work, paid)
                    found.setdefault((tuple(sorted(starts)), breaks), tour)
    return found


def start_moments(shift: Shift, horizon: Horizon) -> list[Moment]:
    """Return the starts that a shift lists, or those of its range."""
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
    shift: Shift, moment: Moment, horizon: Horizon, length: int, is_open: Callable[[int], bool]
) -> Iterator[tuple[int, ...]]:
    """Yield the starting periods of each set of days that one person may work.

    Closed dates count as any other. `is_open` tells whether a period is within the usual hours.
    """
    if moment.weekday is not None:
        horizon.need_weekday("starts")
    if moment.day is not None and horizon.start.day is None:
        raise refuse('a date needs a horizon.start with one, as in "2026-03-02 08:00"', "starts")
    starts = _start_by_day(shift, moment, horizon)

    def allowed(day: int) -> bool:
        start = round((day * DAY + moment.clock - horizon.start.clock) / horizon.period)
        return (shift.days is None or horizon.weekday_of(day) in shift.days) and all(
            map(is_open, range(start, start + length))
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
    if shift.pattern.days:
        yield from _any_days(starts, shift.pattern.days, allowed)
        return
    firsts = [day for day in starts if named(day)]
    distinct_runs = cycle + 1 if -1 in firsts else cycle
    for first in firsts[:distinct_runs]:
        # Only a run of days that begins on the evening before is paid for that evening.
        days = [day for day in starts if day >= 0 or day == first]
        days = [day for day in days if (day - first) % cycle < shift.pattern.worked]
        if all(allowed(day) for day in days):
            yield tuple(starts[day] for day in sorted(days, key=lambda day: (day < first, day)))


def _any_days(
    starts: dict[int, int], count: int, allowed: Callable[[int], bool]
) -> Iterator[tuple[int, ...]]:
    """Yield the starts on each set of `count` weekdays, which are the same in every week.

    A horizon with fewer of the `allowed` days has all of them worked. The evening before the
    horizon belongs to the last week, so a set with its weekday comes with it and without.
    """
    if sum(map(allowed, range(7))) < count:
        return
    for earliest in (0, -1) if -1 in starts and allowed(-1) else (0,):
        days = [day for day in starts if day >= earliest and allowed(day)]
        weekdays = sorted({day % 7 for day in days})
        for chosen in combinations(weekdays, min(count, len(weekdays))):
            yield tuple(starts[day] for day in days if day % 7 in chosen)


def _has_clock_window(shift: Shift) -> bool:
    return any(isinstance(gap.at, ClockWindow) for gap in shift.breaks)


def _break_lengths(shift: Shift, horizon: Horizon) -> list[int]:
    return [
        horizon.whole_periods(gap.length, "breaks", position, "length")
        for position, gap in enumerate(shift.breaks)
    ]


def _break_placings(shift: Shift, moment: Moment, horizon: Horizon) -> list[tuple[int, ...]]:
    """Return every way to place the shift's breaks, in periods after its start.

    There is none for a start at which a window on the clock has no room for its break.
    """
    length = horizon.whole_periods(shift.length, "length")
    lengths = _break_lengths(shift, horizon)
    choices: list[Sequence[int]] = []
    for position, gap in enumerate(shift.breaks):
        if isinstance(gap.at, ClockWindow):
            key = ("breaks", position, "at")
            horizon.whole_periods(gap.at.every or horizon.period, *key, "every")
            horizon.whole_periods(gap.at.opens - moment.clock, *key, "from")
            times = gap.at.beginnings(moment.clock, gap.length, horizon.period)
            inside = (time for time in times if 0 < time < shift.length - gap.length)
            choices.append([horizon.whole_periods(time, *key) for time in inside])
            continue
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
    if not placings and not _has_clock_window(shift):
        raise refuse("the breaks overlap; move them apart", "breaks")
    return placings


def _break_places(gap: Break, moment: Moment, horizon: Horizon, *key: str | int) -> range:
    if isinstance(gap.after, BreakWindow):
        first = horizon.whole_periods(gap.after.first, *key, "after", "from")
        last = horizon.whole_periods(gap.after.last, *key, "after", "to")
        every = horizon.whole_periods(gap.after.every or horizon.period, *key, "after", "every")
        return range(first, last + 1, every)
    if isinstance(gap.at, int):
        place = horizon.whole_periods((gap.at - moment.clock) % DAY, *key, "at")
    else:
        place = horizon.whole_periods(gap.after or 0, *key, "after")
    return range(place, place + 1)
