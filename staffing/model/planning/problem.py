"""A job as every method sees it: head counts to choose, their cost, and linear limits on them.

A cell is one group in one period. A staffing is agents at work, one number for each cell.
"""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.job.targets import OF_DESKS, TargetRow
from staffing.model.job.tours import Tour, tours
from staffing.model.planning.constraints import (
    LinearLimit,
    limit_matrix,
    linear_limits,
    presence_limits,
)

ROUNDING = 1e-9  # 30 people less 30% are 21, whatever floating point says


@dataclass(frozen=True)
class Choice:
    """One head count: a group's people on a tour, or without shifts in one period."""

    group: int
    periods: tuple[int, ...]
    tour: Tour | None = None


class Problem:
    def __init__(self, job: Job) -> None:
        self.job, self.rows = job, job.target_rows()
        self.shape = groups, periods = len(job.groups), job.horizon.periods
        self.choices = _choices(job)
        wages = [group.cost.per(job.horizon.period) for group in job.groups]
        self.cost = np.array(
            [
                wages[c.group] * (c.tour.paid * c.tour.shift.pay if c.tour else 1)
                for c in self.choices
            ]
        )
        cells = [c.group * periods + p for c in self.choices for p in c.periods]
        columns = [n for n, choice in enumerate(self.choices) for _ in choice.periods]
        self.coverage = sparse.csr_array(
            (np.ones(len(cells)), (cells, columns)), shape=(groups * periods, len(self.choices))
        )

        # By cell.
        self.present = np.repeat([1 - group.shrinkage for group in job.groups], periods)
        self.wage = np.repeat(wages, periods) / self.present  # of one agent at work
        self.is_open = np.tile(job.horizon.open_periods(), groups)
        self.is_covered = self.is_open & (np.diff(self.coverage.indptr) > 0)
        self.least = self._by_cell([group.min_agents for group in job.groups]) * self.is_covered
        caps = [np.inf if group.max_agents is None else group.max_agents for group in job.groups]
        self.most = np.where(self.is_open, self._by_cell(caps), 0)

        self.limits: list[LinearLimit] = list(linear_limits(self))
        self._limit_matrix = limit_matrix(self.limits, len(self.choices))
        self._able = np.isfinite(job.mean_handle_times())
        self.on_duty = np.zeros(groups * periods, dtype=bool)  # see `with_presence`

    def with_presence(self, on_duty: NDArray[np.bool_]) -> "Problem":
        """A copy in which each period needs an agent in one of the cells that `on_duty` marks."""
        other = copy.copy(self)
        other.on_duty = on_duty
        other.limits = [*self.limits, *presence_limits(self, on_duty)]
        other._limit_matrix = limit_matrix(other.limits, len(self.choices))
        return other

    def is_attended(self, staffings: Any) -> Any:
        """For each staffing, whether somebody works in every period that needs somebody."""
        on_duty = self.on_duty.reshape(self.shape)
        agents = np.reshape(staffings, (*np.shape(staffings)[:-1], *self.shape))
        return np.all((agents * on_duty).any(axis=-2) | ~on_duty.any(axis=0), axis=-1)

    @property
    def whole(self) -> "Problem":
        """The problem on the simulator's cells. A search may work on cells of its own."""
        return self

    @property
    def supply(self) -> sparse.csr_array:
        """[cell, choice]: agents at work for each person."""
        return sparse.diags_array(self.present) @ self.coverage

    def staffing(self, heads: Any) -> Integers:
        return np.floor(self.coverage @ heads * self.present + ROUNDING).astype(np.int64)

    def unfolded(self, staffings: Any) -> Any:
        """As the simulator takes them. A search may work on cells of its own."""
        return staffings

    def people_for(self, staffing: Any) -> Floats:
        """How many must be scheduled in each cell for this many to be at work."""
        return np.ceil(staffing / self.present - ROUNDING)

    def allows(self, heads: Integers) -> bool:
        matrix, low, high = self._limit_matrix
        totals = matrix @ heads
        is_within = np.all((low - ROUNDING < totals) & (totals < high + ROUNDING))
        return bool(heads.min() >= 0 and is_within and self.is_attended(self.staffing(heads)))

    def by_group(self, cells: Any) -> dict[str, tuple[Any, ...]]:
        rows = np.reshape(cells, self.shape).tolist()
        return dict(zip(self.job.group_names, map(tuple, rows), strict=True))

    def groups_of(self, row: TargetRow) -> Integers:
        """The groups whose agents serve a target row."""
        if row.target.metric == "occupancy":
            return np.array(row.members)
        return np.flatnonzero(self._able[list(row.members)].any(axis=0))

    def cells_of(self, row: TargetRow) -> Integers:
        periods = range(self.shape[1]) if row.target.metric in OF_DESKS else row.periods
        return (self.groups_of(row)[:, None] * self.shape[1] + np.array(periods)).ravel()

    def staffing_upper_bound(self, factors: Any = 1) -> Floats:
        """By cell, so many agents that more would help no target even on a very busy day."""
        job = self.job
        busy = job.demand_factors("forecast_error", "busyness", share=0.9999) * np.maximum(
            factors, 1
        )
        seconds = np.where(self._able, job.mean_handle_times(), 0)
        loads = seconds.T @ (job.weighted_arrivals() * busy[:, None]) / job.horizon.period
        load = loads.max(axis=1)
        if job.is_desk:  # work piles up off shift
            covered = self.is_covered.reshape(self.shape)
            load = load + 2 * (loads * ~covered).sum(axis=1) / np.maximum(covered.sum(axis=1), 1)
        load = load + max(job.routing.thresholds.values(), default=0)
        occupancy = min([t.bound for t in job.targets if t.metric == "occupancy"], default=1)
        agents = np.minimum(np.ceil((load + 8 * np.sqrt(load) + 8) / occupancy), 100_000)
        return np.maximum(np.repeat(agents, self.shape[1]), self.least)

    def useful(self) -> Floats:
        """By cell, the agents that are allowed, can be scheduled, and could be of use."""
        return np.minimum(self.most, self.staffing_upper_bound()) * self.is_covered

    def _by_cell(self, values: list[Any]) -> Floats:
        return np.concatenate([np.broadcast_to(v, self.shape[1]) for v in values]).astype(float)


def _choices(job: Job) -> list[Choice]:
    groups = range(len(job.groups))
    if not job.shifts:
        return [Choice(g, (p,)) for g in groups for p in range(job.horizon.periods)]
    return [
        Choice(g, tour.at_work, tour)
        for shift in job.shifts
        for tour in tours(shift, job.horizon)
        for g in groups
        if shift.groups is None or job.groups[g].name in shift.groups
    ]
