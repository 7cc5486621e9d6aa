"""A job's caps, minimums and limits, all as linear limits on head counts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from staffing.model.core.arrays import Floats
from staffing.model.job.job import Job
from staffing.model.job.shifts import Limit
from staffing.model.planning.choices import Choice

PRESENCE = "somebody at work whenever live calls come"  # the name of that limit
MAX_COST = "solver.max_cost"
OPENING_HOURS = ("horizon.closed", "horizon.open", "groups[].open")  # the limits that they set


class HeadcountModel(Protocol):
    """What the limits are built from. `Problem` is one, and explains these attributes."""

    job: Job
    shape: tuple[int, int]
    choices: list[Choice]
    cost: Floats
    coverage: Any
    is_open: NDArray[np.bool_]
    is_covered: NDArray[np.bool_]
    least: Floats
    most: Floats

    def people_for(self, staffing: Any) -> Floats:
        """Return how many must be scheduled in each cell for this many to be at work."""


@dataclass(frozen=True)
class LinearLimit:
    """`low <= weights @ heads[choices] <= high`, under the name that the planner knows."""

    name: str
    choices: NDArray[np.int64]
    weights: NDArray[np.float64]
    low: float
    high: float
    period: int | None = None

    def room(self, heads: Any) -> float:
        """Return how far the head counts are inside the limit; negative if they break it."""
        total = float(self.weights @ heads[self.choices])
        return min(total - self.low, self.high - total)

    def blocked(self, heads: Any) -> NDArray[np.int64]:
        """Return the choices on which one more person would break the limit."""
        totals = self.weights @ heads[self.choices] + self.weights
        return self.choices[(totals > self.high + 1e-9) | (totals < self.low - 1e-9)]


def linear_limits(problem: HeadcountModel) -> Iterator[LinearLimit]:
    """Yield the job's bounds on agents at work, its caps on people and cost, and `[[limits]]`."""
    yield from _cell_bounds(problem)
    if problem.job.shifts:
        yield from _people_caps(problem)
    for number, limit in enumerate(problem.job.limits):
        yield from _written_limit(problem, limit, limit.name or f"limits[{number}]")
    if (most := problem.job.solver.max_cost) is not None:
        yield _limit(MAX_COST, problem.cost, None, most + 1e-6)


def limit_matrix(limits: Sequence[LinearLimit], choices: int) -> tuple[Any, Floats, Floats]:
    """Return the limits as a sparse matrix [limit, choice], and their lower and upper bounds."""
    starts = np.cumsum([0, *(len(limit.choices) for limit in limits)])
    weights = np.concatenate([np.empty(0), *(limit.weights for limit in limits)])
    columns = np.concatenate([np.empty(0, int), *(limit.choices for limit in limits)])
    matrix = sparse.csr_array((weights, columns, starts), shape=(len(limits), choices))
    return (
        matrix,
        np.array([limit.low for limit in limits]),
        np.array([limit.high for limit in limits]),
    )


def presence_limits(problem: HeadcountModel, on_duty: NDArray[np.bool_]) -> Iterator[LinearLimit]:
    """Yield for each period the limit that somebody works in a cell that `on_duty` marks.

    Where several groups have shrinkage this is not quite enough, as each may round down to nobody.
    """
    periods = problem.shape[1]
    shares = on_duty / problem.people_for(1)  # of one agent at work, for each person scheduled
    cells = np.arange(len(shares))
    by_period = sparse.csr_array((shares, (cells % periods, cells))) @ problem.coverage
    for period in np.flatnonzero(on_duty.reshape(problem.shape).any(axis=0)).tolist():
        row = slice(by_period.indptr[period], by_period.indptr[period + 1])
        choices = by_period.indices[row]
        weights = by_period.data[row]
        yield LinearLimit(PRESENCE, choices, weights, 1.0, np.inf, period)


def _limit(name: str, weights: Any, low: float | None, high: float | None) -> LinearLimit:
    choices = np.flatnonzero(weights)
    low = -np.inf if low is None else low
    high = np.inf if high is None else high
    return LinearLimit(name, choices, weights[choices].astype(float), low, high)


def _cell_bounds(problem: HeadcountModel) -> Iterator[LinearLimit]:
    """Yield the limits that `min_agents`, `max_agents` and the opening hours set on each cell."""
    coverage = problem.coverage
    fewest = problem.people_for(problem.least)
    most = problem.people_for(problem.most + 1) - 1
    for cell in np.flatnonzero((fewest > 0) | np.isfinite(most)):
        g, period = divmod(int(cell), problem.shape[1])
        row = slice(coverage.indptr[cell], coverage.indptr[cell + 1])
        terms = (coverage.indices[row], coverage.data[row])
        group = problem.job.groups[g].name
        if fewest[cell] > 0:
            yield LinearLimit(f"min_agents of {group}", *terms, fewest[cell], np.inf, period)
        if np.isfinite(most[cell]) and len(terms[0]):
            is_open = problem.is_open[cell]
            name = f"max_agents of {group}" if is_open else _why_closed(problem.job, period)
            yield LinearLimit(name, *terms, -np.inf, most[cell], period)


def _why_closed(job: Job, period: int) -> str:
    """Return the key that closes a period for a group."""
    dates, center, group = OPENING_HOURS
    if job.horizon.is_closed(period):
        return dates
    return group if job.horizon.is_open(period) else center


def _people_caps(problem: HeadcountModel) -> Iterator[LinearLimit]:
    """Yield the limits on the people of a shift or a group.

    These hold on each day. Someone on a pattern counts on every day, at work or not.
    """
    job = problem.job
    tours = [choice.tour for choice in problem.choices if choice.tour]
    day = np.array([job.horizon.day_of(tour.starts[0]) for tour in tours])
    has_pattern = np.array([tour.shift.pattern is not None for tour in tours])

    def daily(
        name: str, counted: Any, low: float | None, high: float | None
    ) -> Iterator[LinearLimit]:
        days = np.unique(day[counted & ~has_pattern]).tolist()
        for number in days or [0]:
            # No minimum holds on the day before the horizon, or on a closed date.
            is_exempt = days and (number < 0 or job.horizon.is_closed_day(number))
            if high is not None or not is_exempt:
                yield _limit(name, counted & ((day == number) | has_pattern), low, high)

    for shift in job.shifts:
        counted = np.array([tour.shift is shift for tour in tours])
        if shift.min_agents:
            yield from daily(f"min_agents of shift {shift.name}", counted, shift.min_agents, None)
        if shift.max_agents is not None:
            yield from daily(f"max_agents of shift {shift.name}", counted, None, shift.max_agents)
    for g, group in enumerate(job.groups):
        if group.max_people is not None:
            counted = np.array([choice.group == g for choice in problem.choices])
            yield from daily(f"max_people of {group.name}", counted, None, group.max_people)


def _written_limit(problem: HeadcountModel, limit: Limit, name: str) -> Iterator[LinearLimit]:
    """Yield the linear limits that one of the job's `[[limits]]` stands for."""
    job = problem.job
    periods = problem.shape[1]
    names = [job.groups[choice.group].name for choice in problem.choices]
    counted = np.array([1.0 if limit.groups is None else limit.groups.get(n, 0) for n in names])
    if limit.shifts is not None:
        counted *= [
            c.tour is not None and c.tour.shift.name in limit.shifts for c in problem.choices
        ]
    forms = [(counted, limit.at_least, limit.at_most)]
    if limit.share_of is not None:
        whole = np.array([limit.share_of == ("all",) or n in limit.share_of for n in names])
        forms = []
        if limit.at_least is not None:
            forms.append((counted - limit.at_least * whole, 0.0, None))
        if limit.at_most is not None:
            forms.append((counted - limit.at_most * whole, None, 0.0))
    if (limit.per or ("horizon" if job.shifts else "period")) == "horizon":
        yield from (_limit(name, *form) for form in forms)
        return
    named = [name in (limit.groups or [name]) for name in job.group_names]
    is_open = problem.is_open.reshape(problem.shape)[named].any(axis=0)
    is_covered = problem.is_covered.reshape(problem.shape).any(axis=0)
    for period in np.flatnonzero(is_open & is_covered).tolist():
        at_work = problem.coverage[period::periods].sum(axis=0)
        for weights, low, high in forms:
            yield replace(_limit(name, weights * at_work, low, high), period=period)
