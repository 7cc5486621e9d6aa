"""Axes with round ticks: for numbers, for effort on a log scale, and for a job's periods."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta

from staffing.model.core.clock import SHORT_WEEKDAYS
from staffing.model.core.units import DAY, HOUR, MINUTE, WEEK
from staffing.model.job.horizon import Horizon

# The seconds that may lie between two ticks of a time axis.
_TIME_STEPS = (
    *(minutes * MINUTE for minutes in (1, 5, 15, 30)),
    *(hours * HOUR for hours in (1, 2, 3, 4, 6, 12)),
    DAY,
    2 * DAY,
    WEEK,
)


@dataclass(frozen=True)
class Axis:
    """The range of a chart's axis, and its ticks as pairs of a value and a label."""

    low: float
    high: float
    ticks: list[tuple[float, str]]
    title: str = ""

    def share(self, value: float) -> float:
        """Return how far along the axis a value lies, from 0 to 1. One beyond an end lies on it."""
        return min(max((value - self.low) / (self.high - self.low), 0), 1)


def plain(value: float) -> str:
    """Format a tick as a number."""
    return f"{value:,.10g}"


def percent(value: float) -> str:
    """Format a tick as a percentage."""
    return f"{100 * value:.4g}%"


def numbers(
    values: Iterable[float],
    words: Callable[[float], str] = plain,
    title: str = "",
    steps: int = 5,
    whole: bool = False,
) -> Axis:
    """Return an axis from a round number below the values to one above them.

    Parameters
    ----------
    values
        What the axis must hold.
    words
        Formats a tick.
    title
        The axis's title.
    steps
        About how many steps lie between its ends.
    whole
        Whether ticks must be whole numbers.
    """
    values = list(values)
    low = min(values)
    high = max(values)
    if high - low <= 1e-9 * high:
        low = 0.0
        high = high or 1.0
    scale = 10.0 ** math.floor(math.log10((high - low) / steps))
    step = next(n * scale for n in (1, 2, 5, 10) if (high - low) / (n * scale) <= steps * 1.3)
    if whole:
        step = max(step, 1)
    first = math.floor(low / step + 1e-9)
    last = math.ceil(high / step - 1e-9)
    ticks = [round(n * step, 12) for n in range(first, last + 1)]
    return Axis(ticks[0], ticks[-1], [(tick, words(tick)) for tick in ticks], title)


def effort(calls: Iterable[float]) -> Axis:
    """Return an axis for these numbers of simulated calls. Its values are their `log`."""
    powers = list(map(log, calls))
    low = min(powers) - 0.1
    high = max(powers) + 0.1
    sizes = (1,) if high - low > 2.5 else (1, 2, 5) if high - low > 0.9 else (1, 1.5, 2, 3, 5, 7)
    ticks = [size * 10**power for power in range(16) for size in sizes]
    named = [(log(tick), _in_short(tick)) for tick in ticks if low <= log(tick) <= high]
    return Axis(low, high, named, "Calls simulated")


def log(calls: float) -> float:
    """Return the place of a number of calls on an `effort` axis."""
    return math.log10(max(calls, 1))


def _in_short(calls: float) -> str:
    units = ((1e9, "bn"), (1e6, "M"), (1e3, "k"), (0, ""))
    size, unit = next((size, unit) for size, unit in units if calls >= size)
    return f"{calls / (size or 1):g}{unit}"


def time(horizon: Horizon, most: int) -> Axis:
    """Return an axis of the horizon's periods, with about `most` ticks at most.

    Ticks fall on round clock times, or on midnights.
    """
    wanted = max(horizon.length / most, horizon.period)
    step = next((size for size in _TIME_STEPS if size >= wanted), math.ceil(wanted / WEEK) * WEEK)
    first = -horizon.start.clock % min(step, DAY)
    ticks = []
    for n in range(int((horizon.length - first) // step) + 1):
        at = (first + n * step) / horizon.period
        day, clock = divmod(horizon.start.clock + first + n * step, DAY)
        if clock or horizon.length <= DAY:
            ticks.append((at, f"{clock // HOUR:02}:{clock % HOUR // MINUTE:02}"))
        elif at < horizon.periods:
            ticks.append((at, _day(horizon, day)))
    return Axis(0, horizon.periods, ticks or [(0, horizon.label(0))])


def _day(horizon: Horizon, day: int) -> str:
    weekday = SHORT_WEEKDAYS[horizon.weekday_of(day)]
    if horizon.start.day is not None:
        date = horizon.start.day + timedelta(days=day)
        return f"{weekday} {date.day}" if horizon.length <= WEEK else f"{date.day} {date:%b}"
    is_named = horizon.start.weekday is not None and horizon.length <= WEEK
    return weekday if is_named else f"day {day + 1}"
