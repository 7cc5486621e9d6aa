"""Targets on work that may wait, cut into spans of periods whose work shares its fate.

An email is late when the agents of many hours were too few: those from its arrival until it is
due, and less so those before, who left a backlog.
"""

from itertools import pairwise

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.job.targets import OF_DESKS, TargetRow
from staffing.model.planning.deferred import due_periods

_LEAST_WEIGHT = 0.05


def deferred_rows(job: Job) -> list[bool]:
    """Return for each target row whether it depends on the agents of many periods."""
    is_live = job.live_types()
    skills = job.skills()

    def is_deferred(row: TargetRow) -> bool:
        if row.target.metric == "occupancy":  # such work fills whatever time is free
            return not all(is_live[skills[g]].all() for g in row.members)
        if row.target.metric in ("blocking", "queue_growth"):
            return row.target.metric == "queue_growth"
        live = is_live[list(row.members)]
        return not (live.all() if row.target.metric in OF_DESKS else live.any())

    return list(map(is_deferred, job.target_rows()))


def call_types_of(job: Job, metric: str, members: tuple[int, ...]) -> list[int]:
    """Return the call types of a metric's members. For occupancy, those that its groups take."""
    if metric != "occupancy":
        return list(members)
    skills = job.skills()
    return sorted({k for g in members for k in skills[g]})


class Spans:
    """The spans of the rows that share a target and a pool of call types with `row`."""

    def __init__(self, job: Job, row: TargetRow) -> None:
        members = call_types_of(job, row.target.metric, row.members)
        self._is_occupancy = row.target.metric == "occupancy"
        self._is_growth = row.target.metric == "queue_growth"
        self._carries_over = job.horizon.carry_over
        is_able = np.isfinite(job.mean_handle_times()[members]).any(axis=0)
        is_open = job.open_periods()[is_able].any(axis=0)
        self._periods = periods = job.horizon.periods
        # Working time, in open periods, as each period of the cycles before, now and after begins.
        self._worked: Integers = np.append(0, np.tile(is_open, 3).cumsum())
        self._due = due_periods(job, row.target)
        self._arrivals = job.contacts()[members].sum(axis=0) + 1e-9
        allowed = self._worked[self._due + 1] - self._worked[:periods]
        self._allowed = max(float(np.average(allowed, weights=self._arrivals)), 1.0)
        a_day = is_open.sum() / job.horizon.days
        self._length = max(min(self._allowed / 2, a_day), 2)

    def cut(self, window: range) -> list[range]:
        """Return the spans of a row's window. One on growth or occupancy stays whole."""
        if self._is_growth or self._is_occupancy:
            return [window]
        numbers = self._worked[window.start : window.stop] // self._length
        edges = [window.start, *(window.start + 1 + np.flatnonzero(np.diff(numbers))), window.stop]
        return [range(first, end) for first, end in pairwise(edges)]

    def weights(self, span: range, memory: float) -> Floats:
        """Return by period how much one more agent does for the span's work, from 0 to 1.

        An agent who works `memory` times the working time allowed before it counts 1/e as much.
        """
        periods = self._periods
        if self._is_growth and self._carries_over:
            return np.ones(periods)
        arrives = np.array(span)[:, None]
        due = self._due[arrives]
        if self._is_growth or self._is_occupancy:
            arrives = arrives[-1:] if self._is_growth else arrives[:1]
            due = np.array([span[-1:]])
        times = np.arange(-periods, 2 * periods)
        before = np.maximum(self._worked[periods + arrives] - self._worked[:-1], 0)
        by_arrival = np.exp(-before / (memory * self._allowed)) * (times <= due)
        by_cycle = np.average(by_arrival, 0, self._arrivals[arrives[:, 0]]).reshape(3, periods)
        weights = by_cycle.sum(axis=0) if self._carries_over else by_cycle[1]
        return np.where(weights >= _LEAST_WEIGHT * weights.max(), weights / weights.max(), 0)
