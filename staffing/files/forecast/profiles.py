"""A job's periods from a table of totals by day or week, by way of `demand.profile`."""

from typing import Any

import numpy as np

from staffing.files.intervals import Intervals
from staffing.files.intervals.curves import needs_a_curve, span_of_a_row
from staffing.files.intervals.periods import Calls, Resampling, seconds
from staffing.model.core.errors import refuse, within
from staffing.model.core.units import DAY, HOUR, format_duration, parse_duration, periods_in
from staffing.model.job.center import Demand
from staffing.model.job.horizon import Horizon

Data = dict[str, Any]


def profile_of(data: Data) -> tuple[float, ...] | None:
    """Return the `demand.profile` of a job's data."""
    demand = data.get("demand")
    with within("demand"):
        return Demand.from_dict(demand).profile if demand else None


def with_period(data: Data, table: Intervals, notes: list[str]) -> Data:
    """Return the horizon's keys for a table of totals. Live calls cannot be staffed by the day."""
    horizon = {key: value for key, value in data.get("horizon", {}).items() if value is not None}
    profile = profile_of(data)
    if "period" not in horizon and profile and len(profile) in (24, 48, 96):
        return horizon | {"period": format_duration(DAY / len(profile))}
    if not _has_live_calls(data):
        return horizon
    if "period" not in horizon:
        raise needs_a_curve(table)
    if _seconds(horizon["period"]) >= DAY:
        notes.append(
            "Warning: periods of whole days spread the calls evenly round the clock, so busy hours "
            'will be short of agents. Set horizon.period = "1h", horizon.periods to the hours, '
            "and a demand.profile of 24 weights."
        )
    return horizon


def _seconds(value: Any) -> float:
    """A duration, or NaN for one that the job's own checks will refuse."""
    try:
        return parse_duration(value)
    except ValueError:
        return np.nan


def _has_live_calls(data: Data) -> bool:
    targets = data.get("targets")
    return isinstance(targets, list) and any(
        isinstance(target, dict) and _seconds(target.get("within")) < HOUR for target in targets
    )


class Sharing:
    """Shares out each of a table's totals over its periods, in proportion to a profile.

    A profile of whole days goes on past the horizon, which so gets only its part of a day that it
    cuts. Any other covers the working day, and gets all of the day's calls.
    """

    def __init__(self, periods: Resampling, horizon: Horizon, profile: tuple[float, ...]) -> None:
        table = periods.table
        length = table.interval or DAY
        origin = seconds(table.rows).min() // DAY * DAY
        if not (size := periods_in(length, horizon.period)):
            raise refuse("give a period that divides a day, such as 30min", "horizon", "period")
        first = origin + (periods.edges[0] - origin) // length * length
        before = round((periods.edges[0] - first) // horizon.period)
        count = -(-(before + horizon.periods) // size)
        offsets = np.arange(count * size) - before
        weights = np.array(profile)[offsets % len(profile)]
        weights *= [horizon.is_open(int(offset)) for offset in offsets]
        if not periods_in(len(profile) * horizon.period, DAY):
            weights *= (offsets >= 0) & (offsets < horizon.periods)
        weights = weights.reshape(count, size)
        self.sums = weights.sum(axis=1, keepdims=True)
        self.shares = weights / np.where(self.sums > 0, self.sums, 1)
        self.kept = slice(before, before + horizon.periods)
        edges = first + seconds(table.rows).min() % DAY + length * np.arange(count + 1)
        hours = [(edges[n], edges[n + 1]) for n in np.flatnonzero(self.sums)]
        if not hours:
            raise refuse("give a weight above 0 for some open period", "demand", "profile")
        self.totals = Resampling(table, edges, hours, periods.gaps, periods.shifts)

    def of(self, name: str, notes: list[str]) -> Calls:
        """Return a queue's calls by period."""
        totals = self.totals.of(name, notes)
        span = span_of_a_row(self.totals.table)
        notes.append(f"Each {span}'s total was shared out by demand.profile.")
        if lost := totals.calls[self.sums[:, 0] == 0].sum():
            notes.append(
                f'Warning: {lost:,.0f} calls of "{name}" were left out: their {span} has no open '
                "period with a weight in demand.profile."
            )
        return Calls(*((total[:, None] * self.shares).ravel()[self.kept] for total in totals))
