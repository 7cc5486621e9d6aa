"""A job as every method sees it: head counts to choose, their cost, and linear limits on them.

A cell is one group in one period. A staffing is agents at work, one number for each cell.
"""

import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.job import Job
from staffing.model.job.targets import OF_DESKS, TargetRow
from staffing.model.planning.choices import Choice, choices_of
from staffing.model.planning.constraints import (
    LinearLimit,
    limit_matrix,
    linear_limits,
    presence_limits,
)
from staffing.model.planning.deferred import allowed_seconds, spread_workload
from staffing.model.planning.forecast_error import by_period

ROUNDING = 1e-9  # 30 people less 30% are 21, whatever floating point says


class Problem:
    """The integer program behind a job, without its service targets, which need simulation.

    Attributes
    ----------
    job
        The job that it was made from.
    rows
        The job's targets, with one row for each pool of call types and window.
    shape
        The numbers of groups and periods. Group g in period p is cell `g * periods + p`.
    choices
        The head counts to choose. An array `heads` has one number for each.
    cost
        By choice, the cost of one person.
    coverage
        The sparse matrix [cell, choice] that has a 1 where the choice's people work.
    present
        By cell, the share of those scheduled whom shrinkage leaves at work.
    wage
        By cell, the cost of one agent at work.
    is_open, is_covered
        By cell, whether the center and the group are open, and whether some choice works then too.
    least, most
        By cell, the bounds on agents at work.
    limits
        Every linear limit on the head counts.
    on_duty
        The cells that count for having somebody at work; see `with_presence`.
    """

    def __init__(self, job: Job) -> None:
        groups = len(job.groups)
        periods = job.horizon.periods
        self.job = job
        self.rows = job.target_rows()
        self.shape = (groups, periods)
        self.choices = choices_of(job)
        self.cost = _costs(self.choices, job)
        self.coverage = _coverage(self.choices, groups, periods)

        # By cell.
        self.present = 1 - job.shrinkages().ravel()
        self.wage = job.wages().ravel() / self.present  # of one agent at work
        self.is_open = job.open_periods().ravel()
        self.is_covered = self.is_open & (np.diff(self.coverage.indptr) > 0)
        self.least = self._by_cell([group.min_agents for group in job.groups]) * self.is_covered
        caps = [np.inf if group.max_agents is None else group.max_agents for group in job.groups]
        self.most = np.where(self.is_open, self._by_cell(caps), 0)

        self.limits: list[LinearLimit] = list(linear_limits(self))
        self._limit_matrix = limit_matrix(self.limits, len(self.choices))
        self._able = np.isfinite(job.mean_handle_times())
        self.on_duty = np.zeros(groups * periods, dtype=bool)  # see `with_presence`

    def with_presence(self, on_duty: NDArray[np.bool_]) -> "Problem":
        """Return a copy in which each period needs an agent in a cell that `on_duty` marks."""
        other = copy.copy(self)
        other.on_duty = on_duty
        other.limits = [*self.limits, *presence_limits(self, on_duty)]
        other._limit_matrix = limit_matrix(other.limits, len(self.choices))
        return other

    def is_attended(self, staffings: Any) -> Any:
        """Return for each staffing whether somebody works in every period that needs somebody."""
        on_duty = self.on_duty.reshape(self.shape)
        agents = np.reshape(staffings, (*np.shape(staffings)[:-1], *self.shape))
        return np.all((agents * on_duty).any(axis=-2) | ~on_duty.any(axis=0), axis=-1)

    @property
    def whole(self) -> "Problem":
        """The problem on the simulator's cells. A search may work on cells of its own."""
        return self

    @property
    def supply(self) -> sparse.csr_array:
        """The matrix [cell, choice] of agents at work for each person."""
        return sparse.diags_array(self.present) @ self.coverage

    def staffing(self, heads: Any) -> Integers:
        """Return the agents at work that these head counts put in each cell."""
        return np.floor(self.coverage @ heads * self.present + ROUNDING).astype(np.int64)

    def unfolded(self, staffings: Any) -> Any:
        """Return staffings on the simulator's cells. A search may work on cells of its own."""
        return staffings

    def people_for(self, staffing: Any) -> Floats:
        """Return how many must be scheduled in each cell for this many to be at work."""
        return np.ceil(staffing / self.present - ROUNDING)

    def allows(self, heads: Integers) -> bool:
        """Return whether these head counts keep to every limit."""
        matrix, low, high = self._limit_matrix
        totals = matrix @ heads
        is_within = np.all((low - ROUNDING < totals) & (totals < high + ROUNDING))
        return bool(heads.min() >= 0 and is_within and self.is_attended(self.staffing(heads)))

    def by_group(self, cells: Any) -> dict[str, tuple[Any, ...]]:
        """Return values by cell as a tuple of periods under each group's name."""
        rows = np.reshape(cells, self.shape).tolist()
        return dict(zip(self.job.group_names, map(tuple, rows), strict=True))

    def groups_of(self, row: TargetRow) -> Integers:
        """Return the groups whose agents serve a target row."""
        if row.target.metric == "occupancy":
            return np.array(row.members)
        return np.flatnonzero(self._able[list(row.members)].any(axis=0))

    def cells_of(self, row: TargetRow) -> Integers:
        """Return the cells whose agents serve a target row."""
        periods = range(self.shape[1]) if row.target.metric in OF_DESKS else row.periods
        return (self.groups_of(row)[:, None] * self.shape[1] + np.array(periods)).ravel()

    def workload(self) -> Floats:
        """Return the contacts to work on by call type and period, as calls of the usual length.

        In a job with several channels, work that may wait is spread out until it is due.
        """
        if not self.spreads_work:
            return self.job.weighted_arrivals()
        return spread_workload(self.job, self._able @ self.is_covered.reshape(self.shape))

    @property
    def spreads_work(self) -> bool:
        """Whether it has work that may wait, and is more than a plain desk."""
        job = self.job
        return job.is_blended or (job.has_behaviours and not job.live_types().all())

    def staffing_upper_bound(self, factors: Any = 1) -> Floats:
        """Return by cell so many agents that more would help no target even on a very busy day.

        `factors` are further factors on the arrivals, by call type. Those below 1 count as 1.
        """
        job = self.job
        busy = job.demand_factors("forecast_error", "busyness", share=0.9999)
        busy = busy * np.maximum(by_period(job, factors).max(axis=1), 1)
        seconds = np.where(self._able, job.mean_handle_times(), 0)
        loads = seconds.T @ (job.weighted_arrivals() * busy[:, None]) / job.horizon.period
        load = loads.max(axis=1)
        if any(backlogs := [kind.backlog for kind in job.call_types]):
            load = load + (seconds.T @ backlogs) / max(_soonest_deadline(job), job.horizon.period)
        if job.is_desk or job.is_blended:  # work piles up off shift
            covered = self.is_covered.reshape(self.shape)
            load = load + 2 * (loads * ~covered).sum(axis=1) / np.maximum(covered.sum(axis=1), 1)
        load = load + max(job.routing.thresholds.values(), default=0)
        occupancy = min([t.bound for t in job.targets if t.metric == "occupancy"], default=1)
        agents = np.minimum(np.ceil((load + 8 * np.sqrt(load) + 8) / occupancy), 100_000)
        return np.maximum(np.repeat(agents, self.shape[1]), self.least)

    def useful(self) -> Floats:
        """Return by cell the agents that are allowed, can be scheduled, and could be of use."""
        return np.minimum(self.most, self.staffing_upper_bound()) * self.is_covered

    def _by_cell(self, values: list[Any]) -> Floats:
        return np.concatenate([np.broadcast_to(v, self.shape[1]) for v in values]).astype(float)


def _soonest_deadline(job: Job) -> float:
    """Return the fewest seconds that a target allows a call type with a backlog."""
    rows = (row for row in job.target_rows() if row.target.metric != "occupancy")
    with_backlog = (row for row in rows if any(job.call_types[k].backlog for k in row.members))
    return min((allowed_seconds(row.target) for row in with_backlog), default=np.inf)


def _costs(choices: list[Choice], job: Job) -> Floats:
    """Return the cost of one person on each choice."""
    paid = [choice.tour.paid_periods if choice.tour else choice.periods for choice in choices]
    pay = np.array([choice.tour.shift.pay if choice.tour else 1 for choice in choices])
    groups = np.array([choice.group for choice in choices])
    counts = np.array([len(periods) for periods in paid])
    costs = np.zeros(len(choices))
    for g, group in enumerate(job.groups):
        numbers = np.flatnonzero(groups == g)
        if isinstance(group.cost, tuple):
            wages = group.wages(job.horizon, [period for n in numbers for period in paid[n]])
            costs += pay * np.bincount(np.repeat(numbers, counts[numbers]), wages, len(choices))
        else:
            costs[numbers] = group.cost.per(job.horizon.period) * (counts * pay)[numbers]
    return costs


def _coverage(choices: list[Choice], groups: int, periods: int) -> sparse.csr_array:
    """Return the matrix [cell, choice] that has a 1 where the choice's people work."""
    cells = [choice.group * periods + period for choice in choices for period in choice.periods]
    columns = [number for number, choice in enumerate(choices) for _ in choice.periods]
    return sparse.csr_array(
        (np.ones(len(cells)), (cells, columns)), shape=(groups * periods, len(choices))
    )
