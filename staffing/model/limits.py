"""A job's caps, minimums and limits, all as linear limits on head counts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from staffing.model.shifts import Limit

if TYPE_CHECKING:
    from staffing.model.problem import Problem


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
        """How far the head counts are inside the limit; negative if they break it."""
        total = float(self.weights @ heads[self.choices])
        return min(total - self.low, self.high - total)

    def blocked(self, heads: Any) -> NDArray[np.int64]:
        """The choices on which one more person would break the limit."""
        totals = self.weights @ heads[self.choices] + self.weights
        return self.choices[(totals > self.high + 1e-9) | (totals < self.low - 1e-9)]


def linear_limits(problem: "Problem") -> Iterator[LinearLimit]:
    yield from _cell_bounds(problem)
    if problem.job.shifts:
        yield from _people_caps(problem)
    for number, limit in enumerate(problem.job.limits):
        yield from _written_limit(problem, limit, limit.name or f"limits[{number}]")


def _limit(name: str, weights: Any, low: float | None, high: float | None) -> LinearLimit:
    choices = np.flatnonzero(weights)
    low, high = -np.inf if low is None else low, np.inf if high is None else high
    return LinearLimit(name, choices, weights[choices].astype(float), low, high)


def _cell_bounds(problem: "Problem") -> Iterator[LinearLimit]:
    coverage = problem.coverage
    fewest, most = problem.people_for(problem.least), problem.people_for(problem.most + 1) - 1
    for cell in np.flatnonzero((fewest > 0) | np.isfinite(most)):
        g, period = divmod(int(cell), problem.shape[1])
        own = slice(coverage.indptr[cell], coverage.indptr[cell + 1])
        terms, group = (coverage.indices[own], coverage.data[own]), problem.job.groups[g].name
        if fewest[cell] > 0:
            yield LinearLimit(f"min_agents of {group}", *terms, fewest[cell], np.inf, period)
        if np.isfinite(most[cell]) and len(terms[0]):
            name = f"max_agents of {group}" if problem.is_open[cell] else "horizon.open"
            yield LinearLimit(name, *terms, -np.inf, most[cell], period)


def _people_caps(problem: "Problem") -> Iterator[LinearLimit]:
    """These hold on each day. Someone on a pattern counts on every day, at work or not."""
    job, tours = problem.job, [choice.tour for choice in problem.choices if choice.tour]
    day = np.array([-1 if t.shift.pattern else job.horizon.day_of(t.starts[0]) for t in tours])

    def daily(name: str, own: Any, low: float | None, high: float | None) -> Iterator[LinearLimit]:
        for one in np.unique(day[own & (day >= 0)]).tolist() or [-1]:
            yield _limit(name, own & ((day == one) | (day < 0)), low, high)

    for shift in job.shifts:
        own = np.array([tour.shift is shift for tour in tours])
        if shift.min_agents:
            yield from daily(f"min_agents of shift {shift.name}", own, shift.min_agents, None)
        if shift.max_agents is not None:
            yield from daily(f"max_agents of shift {shift.name}", own, None, shift.max_agents)
    for g, group in enumerate(job.groups):
        if group.max_people is not None:
            own = np.array([choice.group == g for choice in problem.choices])
            yield from daily(f"max_people of {group.name}", own, None, group.max_people)


def _written_limit(problem: "Problem", limit: Limit, name: str) -> Iterator[LinearLimit]:
    job, periods = problem.job, problem.shape[1]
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
    for period in np.flatnonzero(problem.is_covered.reshape(problem.shape).any(axis=0)).tolist():
        at_work = problem.coverage[period::periods].sum(axis=0)
        for weights, low, high in forms:
            one = _limit(name, weights * at_work, low, high)
            yield LinearLimit(name, one.choices, one.weights, one.low, one.high, period)
