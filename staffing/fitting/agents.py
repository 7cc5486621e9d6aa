"""The agents who were at work, counted from the calls that they took."""

from datetime import datetime, time

import numpy as np
import polars as pl

from staffing.files.history.records import Records
from staffing.fitting.counts import Days, per_interval, tabulate
from staffing.model.core.arrays import Floats
from staffing.model.core.units import DAY, MINUTE

LONGEST_GAP = 30 * MINUTE  # between two calls of an agent who is still on duty


def agents_at_work(records: Records, days: Days, groups: list[list[str]]) -> dict[str, Floats]:
    """Count the agents at work, in each way that the rows allow.

    Parameters
    ----------
    groups
        The call types of each group.

    Returns
    -------
    dict
        The mean number by day, group and period: "given" by a history, or "available" and
        "on duty" from a log. It is empty if the rows do not tell.
    """
    if records.has("agents"):
        return {"given": _from_history(records, days, groups)}
    if not (records.has("agent") and records.has("work") and records.has("wait")):
        return {}
    first = datetime.combine(days.dates[0], time())
    midnights = np.array([(day - days.dates[0]).days * DAY for day in days.dates])
    edges = midnights[:, None] + days.layout.offset + np.arange(0, DAY + 1, days.layout.period)
    calls = records.rows.select(
        "type",
        "agent",
        arrival=(pl.col("start") - first).dt.total_milliseconds() / 1000,
        wait=pl.col("wait").fill_null(0),
        work=pl.col("work").fill_null(0),
    )
    counted = [_from_calls(calls.filter(pl.col("type").is_in(group)), edges) for group in groups]
    available, on_duty = np.stack(counted, axis=2)
    return {"available": available, "on duty": on_duty}


def _from_history(records: Records, days: Days, groups: list[list[str]]) -> Floats:
    """Add up a history's agents over the call types of each group."""
    by_type = tabulate(records, days.layout, days.types, days.dates, per_interval("agents"))
    by_group = [
        np.nansum(by_type[:, :, [days.types.index(name) for name in group]], axis=2)
        for group in groups
    ]
    return np.stack(by_group, axis=1)


def _from_calls(calls: pl.DataFrame, edges: Floats) -> Floats:
    """Return the mean agents available, and those on duty, between each two edges.

    On duty is on a call or between two. Available leaves out who idled while a caller waited.
    """
    calls = calls.with_columns(begin=pl.col("arrival") + pl.col("wait"))
    taken = (
        calls.filter(pl.col("work") > 0)
        .sort("begin")
        .with_columns(end=pl.col("begin") + pl.col("work"))
        .with_columns(next=pl.col("begin").shift(-1).over("agent"))
    )
    gap = pl.col("next") - pl.col("end")
    named = pl.col("agent").is_not_null()
    idle = taken.filter(named, gap.is_between(0, LONGEST_GAP))
    taken = taken.with_columns(end=pl.when(named & (gap < 0)).then("next").otherwise("end"))
    stretches = [
        (frame[begin].to_numpy(), frame[end].to_numpy())
        for frame, begin, end in (
            (taken, "begin", "end"),
            (idle, "end", "next"),
            (calls, "arrival", "begin"),
        )
    ]
    times = np.unique(
        np.concatenate([edges.ravel(), *(ends for pair in stretches for ends in pair)])
    )
    busy, free, waiting = (
        np.searchsorted(np.sort(begins), times, "right")
        - np.searchsorted(np.sort(ends), times, "right")
        for begins, ends in stretches
    )
    means = []
    for level in (busy + free * (waiting == 0), busy + free):
        so_far = np.append(0, np.cumsum(level[:-1] * np.diff(times)))
        means.append(np.diff(np.interp(edges, times, so_far)) / np.diff(edges))
    return np.array(means)
