"""Service as a map of day by time, coloured by how it stands to its target."""

import math
from dataclasses import dataclass

import numpy as np

from staffing.model.core.clock import format_clock
from staffing.model.core.units import DAY, HOUR
from staffing.model.job.targets import IN_TIME
from staffing.model.job.words import amount
from staffing.model.results.result import Result
from staffing.model.results.result_tables import Series
from staffing.model.results.stored_job import StoredJob
from staffing.report import figures
from staffing.report.figures import ServicePlot
from staffing.report.layout import HeatMap, Tile
from staffing.report.words import percent

_MOST_TILES = 48  # in a row, so that each has room for its figure
_TICKS = {True: 10, False: 5}  # the most above a wide map, and above a small one


class Times:
    """The times of day from the first to the last at which the center is open or has calls.

    Parameters
    ----------
    job
        Its horizon has several days.
    most
        If there would be more times than this, each takes in several periods.

    Attributes
    ----------
    length
        How long each time lasts, in seconds.
    clocks
        When each begins, in seconds from midnight.
    periods
        By day and time, its periods. It has none before the horizon's start and after its end.
    """

    def __init__(self, job: StoredJob, most: float = math.inf) -> None:
        horizon = job.horizon
        a_day = round(DAY / horizon.period)
        missing = int(horizon.start.clock // horizon.period)  # periods of the first day
        is_used = job.is_open | np.any(list(job.arrivals.values()), axis=0)
        used = (np.flatnonzero(is_used) + missing) % a_day
        for size in range(1, a_day + 1):
            slots = range(used.min() // size * size, used.max() + 1, size)
            if len(slots) <= most and (size == 1 or _is_round(size * horizon.period)):
                break
        self.length = size * horizon.period
        self.clocks = [horizon.start.clock + (slot - missing) * horizon.period for slot in slots]
        firsts = [[day * a_day + slot - missing for slot in slots] for day in range(horizon.days)]
        self.periods = [
            [range(max(first, 0), min(first + size, horizon.periods)) for first in day]
            for day in firsts
        ]


def _is_round(seconds: float) -> bool:
    """Whether this is a quarter of an hour, half an hour, or hours that divide a day."""
    return seconds in (HOUR / 4, HOUR / 2) or not (seconds % HOUR or DAY % seconds)


def tile_length(job: StoredJob) -> float:
    """Return the seconds that one tile of a map stands for."""
    return Times(job, _MOST_TILES).length


def applies_to(job: StoredJob) -> bool:
    """Return whether the horizon has several days, whose periods start at the same times."""
    return job.has_days and job.horizon.period < DAY and not DAY % job.horizon.period


@dataclass(frozen=True)
class Scale:
    """Four levels of a metric around a bound. Levels 0 and 1 miss it, and 2 and 3 keep it.

    The outer levels have half as many bad calls again as the bound allows, and half as many.
    """

    metric: str
    bound: float

    @property
    def edges(self) -> list[float]:
        """The values between the levels, from bad to good."""
        if self.metric in (*IN_TIME, "occupancy"):
            step = min(1 - self.bound, self.bound) / 2
        else:
            step = self.bound / 2
        worse = -step if self.metric in IN_TIME else step
        return [round(self.bound + worse, 9), self.bound, round(self.bound - worse, 9)]

    def level(self, value: float) -> int:
        """Return the level of a value."""
        if self.metric in IN_TIME:
            return sum(value >= edge for edge in self.edges)
        return sum(value <= edge for edge in self.edges)

    def key(self, name: str) -> list[tuple[str, str]]:
        """Return each level's style and its range in words, with the bound's `name` among them."""
        far, bound, good = (
            amount(self.metric, edge) if self.metric == "mean_wait" else percent(edge)
            for edge in self.edges
        )
        worse, better = ("under", "or more") if self.metric in IN_TIME else ("over", "or less")
        return [
            ("level0", f"{worse} {far}"),
            ("level1", f"{worse} {bound}"),
            ("", f"{name} {bound}"),
            ("level2", f"{bound} {better}"),
            ("level3", f"{good} {better}"),
        ]


def scale_of(result: Result, metrics: Series, plot: ServicePlot) -> tuple[Scale, str]:
    """Return a plot's scale, and what its middle is called.

    The middle is the strictest target on its calls or, without one, their value over the horizon.
    """
    alike = [c for c in result.targets if (c.metric, c.within) == (plot.metric, plot.within)]
    bounds = {check.bound for check in plot.checks or alike}
    if plot.checks or len(bounds) == 1:
        return Scale(plot.metric, (max if plot.metric in IN_TIME else min)(bounds)), "Target"
    overall = metrics[plot.metric, plot.within, "all"][None].value
    return Scale(plot.metric, round(overall, 2)), "Overall"


def of(result: Result, metrics: Series, plot: ServicePlot, is_wide: bool) -> HeatMap:
    """Return the map of one metric for one pool. A wide one has figures in its tiles."""
    job = StoredJob(result.job)
    times = Times(job, _MOST_TILES)
    values, _, _ = figures.by_period(result, metrics, plot)
    scale, middle = scale_of(result, metrics, plot)
    windows = (job.windows[c.target][c.window] for c in plot.checks if not c.met)
    failed = {p for window in windows if len(window) * job.horizon.period < DAY for p in window}

    weights = figures.weights_by_period(result, metrics, plot).sum(axis=0)

    def tile(periods: range) -> Tile:
        known = [(value, weights[p]) for p in periods if (value := values[p]) is not None]
        if not known:
            return Tile("idle" if job.is_open[periods].any() else "closed")
        mean = sum(value * weight for value, weight in known) / sum(weight for _, weight in known)
        value = known[0][0] if len(known) == 1 else mean
        style = f"level{scale.level(value)}" + ("" if failed.isdisjoint(periods) else " failed")
        if not is_wide:
            return Tile(style)
        hint = f"{job.period_name(periods[0])}: {amount(plot.metric, value)}"
        return Tile(style, _figure(plot.metric, value), hint)

    days = [
        (job.day_name(day), list(map(tile, periods))) for day, periods in enumerate(times.periods)
    ]
    styles = {style for _, tiles in days for one in tiles for style in one.style.split()}
    others = {
        "failed": "a target is missed",
        "idle": "no calls",
    }
    others |= {"closed": "closed"} if is_wide else {}
    key = scale.key(middle) + [(style, words) for style, words in others.items() if style in styles]
    ticks = _ticks(times, _TICKS[is_wide])
    return HeatMap(figures.service_title(result, plot), ticks, days, key, is_wide)


def _figure(metric: str, value: float) -> str:
    """Rounded towards the bad side, so that a tile which misses a bound never shows the bound."""
    if metric == "mean_wait":
        return f"{math.ceil(value)}" if value < 999 else ""
    points = round(100 * value, 7)
    return f"{math.floor(points) if metric in IN_TIME else math.ceil(points)}"


def _ticks(times: Times, most: int) -> list[tuple[float, str]]:
    """Labels at even steps of whole hours, none so near the right edge that it would stick out."""
    columns = len(times.clocks)
    step = math.ceil(math.ceil(columns * times.length / HOUR / most) * HOUR / times.length)
    first = next((n for n, clock in enumerate(times.clocks[:step]) if not clock % HOUR), 0)
    places = [n for n in range(first, columns, step) if n / columns < 1 - 0.55 / most]
    return [(n / columns, format_clock(times.clocks[n])) for n in places]
