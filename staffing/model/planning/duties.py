"""A duty: when the people of one row of a plan work, whether or not the job offers those hours.

Times are in periods from the start of the horizon, and may fall inside a period.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product

from staffing.model.core.clock import format_clock
from staffing.model.core.units import DAY, HOUR
from staffing.model.job.horizon import Horizon
from staffing.model.job.job import Job
from staffing.model.job.shifts import Shift
from staffing.model.job.tours import Tour
from staffing.model.planning.plan import NO_BREAKS, ShiftCount


@dataclass(frozen=True)
class Gap:
    """A break, and where it may begin after the duty's start. One place means it is settled."""

    places: tuple[float, ...]
    length: float
    is_paid: bool = False


@dataclass(frozen=True)
class Duty:
    """So many people of a group, with the same days, hours and breaks."""

    shift: Shift
    group: int
    agents: int
    starts: tuple[float, ...]  # one for each day worked
    length: float
    gaps: tuple[Gap, ...]
    has_spans: bool = False  # its breaks are not the shift's, so each is written with its end

    @classmethod
    def of_tour(cls, tour: Tour, group: int, agents: int, horizon: Horizon) -> "Duty":
        """Return the duty of people on one of the job's tours."""
        gaps = tuple(
            Gap((after,), in_periods(gap.length, horizon), gap.paid)
            for after, gap in zip(tour.breaks, tour.shift.breaks, strict=True)
        )
        length = in_periods(tour.shift.length, horizon)
        return cls(tour.shift, group, agents, tour.starts, length, gaps)

    @property
    def is_settled(self) -> bool:
        """Whether every break has its place."""
        return all(len(gap.places) == 1 for gap in self.gaps)

    def paid_shares(self, horizon: Horizon) -> dict[int, float]:
        """Return by period the share that one person is paid for, outside the horizon too.

        A break that is not settled counts at its earliest place.
        """
        unpaid = [(gap.places[0], gap.length, -1) for gap in self.gaps if not gap.is_paid]
        shares: dict[int, float] = defaultdict(float)
        for start, (after, length, sign) in product(self.starts, [(0, self.length, 1), *unpaid]):
            begins = start + after
            ends = begins + length
            for period in range(math.floor(begins), math.ceil(ends)):
                shares[period] += sign * (min(ends, period + 1) - max(begins, period))
        return {period: share for period, share in shares.items() if not horizon.is_closed(period)}

    def paid_hours(self, horizon: Horizon) -> float:
        """Return the hours that one person is paid for, over all the days worked."""
        return sum(self.paid_shares(horizon).values()) * horizon.period / HOUR

    def placings(self) -> Iterator[tuple[Gap, ...]]:
        """Yield every way to settle the breaks in which no two overlap."""
        settled = [[replace(gap, places=(place,)) for place in gap.places] for gap in self.gaps]
        for gaps in product(*settled):
            if not any(_overlap(*pair) for pair in combinations(gaps, 2)):
                yield gaps

    def periods(self, after: float, length: float, horizon: Horizon) -> list[int]:
        """Return the horizon's periods in a stretch of each day worked, but for closed dates."""
        periods = [
            period
            for start in self.starts
            for period in range(nearest_edge(start + after), nearest_edge(start + after + length))
            if not horizon.is_closed(period)
        ]
        if horizon.repeats:
            return [period % horizon.periods for period in periods]
        return [period for period in periods if 0 <= period < horizon.periods]

    def at_work(self, horizon: Horizon) -> tuple[int, ...]:
        """Return the periods on duty, without those of the breaks that are settled."""
        periods = set(self.periods(0, self.length, horizon))
        for gap in self.gaps:
            if len(gap.places) == 1:
                periods -= set(self.periods(gap.places[0], gap.length, horizon))
        return tuple(sorted(periods))

    def described(self, job: Job) -> ShiftCount:
        """Return the duty as a plan writes it. Breaks that are not settled are left out."""
        horizon = job.horizon
        first = self.starts[0]
        breaks = []
        for gap in self.gaps:
            if len(gap.places) == 1:
                begins = first + gap.places[0]
                ends = f"-{clock_at(horizon, begins + gap.length)}" if self.has_spans else ""
                breaks.append(clock_at(horizon, begins) + ends)
        has_days = self.shift.pattern is not None or len(self.starts) > 1
        return ShiftCount(
            shift=self.shift.name,
            group=job.groups[self.group].name,
            start=start_label(horizon, first),
            agents=self.agents,
            breaks=(NO_BREAKS,) if self.has_spans and not self.gaps else tuple(breaks),
            days=tuple(start_label(horizon, start) for start in self.starts if has_days),
            end=clock_at(horizon, first + self.length),
            paid_hours=round(self.paid_hours(horizon), 6),
        )


def in_periods(seconds: float, horizon: Horizon) -> float:
    """Return a time in periods, rounded so that equal times compare as equal."""
    return round(seconds / horizon.period, 9)


def nearest_edge(time: float) -> int:
    """Return the nearest start of a period, or the later of two that are as near."""
    return math.floor(time + 0.5 + 1e-6)


def clock_at(horizon: Horizon, time: float) -> str:
    """Return the clock time, which may fall inside a period."""
    return format_clock(round(horizon.start.clock + time * horizon.period) % DAY)


def day_at(horizon: Horizon, time: float) -> int:
    """Return the calendar day, counted from the horizon's first."""
    return round(horizon.start.clock + time * horizon.period) // DAY


def start_label(horizon: Horizon, start: float) -> str:
    """Return a start's label, with "before" if it could be taken for one within the horizon."""
    label = _label(horizon, start)
    if start * horizon.period < -DAY and " " not in label:  # a shift of over a day can be so early
        return f"day {day_at(horizon, start) + 1} {label}"
    twins = (start + in_periods(days * DAY, horizon) for days in (1, 7))
    has_twin = any(twin < horizon.periods and _label(horizon, twin) == label for twin in twins)
    return f"{label} before" if start < 0 and has_twin else label


def _label(horizon: Horizon, time: float) -> str:
    return horizon.label(time + 1e-8)  # type: ignore[arg-type]  # its sums hold for fractions too


def _overlap(one: Gap, other: Gap) -> bool:
    ends = min(one.places[0] + one.length, other.places[0] + other.length)
    return max(one.places[0], other.places[0]) < ends - 1e-6
