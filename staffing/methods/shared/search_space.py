"""The search space X: the Erlang box, the job's limits and the stability conditions."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import optimize

from staffing.model.core.arrays import Floats
from staffing.model.planning.constraints import limit_matrix
from staffing.model.planning.problem import Problem
from staffing.queueing.erlang import erlang_c, fewest_agents
from staffing.scheduling.covering import nearest_plan
from staffing.scheduling.linear_program import Program

_NO_DELAY = 0.001  # a chance of waiting that counts as none
_MOST_TYPES_TO_COMBINE = 6  # with more, stability is asked only of each type and of all


@dataclass(frozen=True)
class Region:
    """The points x with `lower <= x <= upper` and `matrix @ x <= high`."""

    lower: Floats
    upper: Floats
    matrix: Floats
    high: Floats

    def project(self, point: Floats) -> Floats:
        """Return the nearest point of the region, through the dual: a multiplier for each row."""
        clipped = np.clip(point, self.lower, self.upper)
        if np.all(self.matrix @ clipped <= self.high):
            return clipped
        sizes = np.maximum(np.linalg.norm(self.matrix, axis=1), 1e-12)
        matrix = self.matrix / sizes[:, None]
        high = self.high / sizes

        def nearest(prices: Floats) -> Floats:
            return np.clip(point - prices @ matrix, self.lower, self.upper)

        def loss(prices: Floats) -> tuple[float, Floats]:
            excess = matrix @ (x := nearest(prices)) - high
            return -np.sum((x - point) ** 2) / 2 - prices @ excess, -excess

        options = {"ftol": 1e-15, "gtol": 1e-8}
        bounds = optimize.Bounds(0, np.inf)
        found = optimize.minimize(loss, 0 * high, jac=True, bounds=bounds, options=options)
        return nearest(found.x)

    def at_cost(self, costs: Floats, total: float) -> "Region":
        """Return X_C, the part of the region where `costs @ x` equals `total`."""
        matrix = np.vstack([self.matrix, costs, -costs])
        return replace(self, matrix=matrix, high=np.append(self.high, [total, -total]))

    def least(self, costs: Floats) -> float | None:
        """Return the lowest cost in the region, or None if it is empty."""
        program = Program()
        point = program.variables(costs, self.lower, self.upper)
        program.rows((point, self.matrix), high=self.high)
        return solution.cost if (solution := program.solve()) else None

    @property
    def diameter(self) -> float:
        """The length of the box's diagonal."""
        return float(np.linalg.norm(self.upper - self.lower))


def region(problem: Problem) -> Region:
    """Return the head counts that a search may visit.

    Stability is dropped if the job's limits rule it out.
    """
    limits, low, high = limit_matrix(problem.limits, len(problem.cost))
    matrix = np.vstack([limits.toarray(), -limits.toarray()])
    bounds = np.append(high, -low)
    matrix = matrix[np.isfinite(bounds)]
    bounds = bounds[np.isfinite(bounds)]
    upper = erlang_box(problem)
    limited = Region(0 * upper, upper, matrix, bounds)
    if limited.least(problem.cost) is None:  # some limit asks for more than the box
        limited = replace(limited, upper=upper + nearest_plan(problem, upper))
    serving, loads = _stability(problem)
    stable = replace(limited, matrix=np.vstack([matrix, -serving]), high=np.append(bounds, -loads))
    return limited if stable.least(problem.cost) is None else stable


def erlang_box(problem: Problem) -> Floats:
    """Return x^b: so many that a group could take every call of its skills with no delay."""
    job = problem.job
    seconds = problem.job.mean_handle_times()
    calls = (
        job.weighted_arrivals()
        * job.demand_factors("forecast_error", "busyness", share=0.95)[:, None]
    )
    loads = (np.where(np.isfinite(seconds), seconds, 0).T @ calls).ravel() / job.horizon.period
    agents = [fewest_agents(lambda n, a=a: erlang_c(n, a) < _NO_DELAY, a) for a in loads]  # type: ignore[misc]
    if job.is_desk or job.routing.thresholds or job.has_behaviours:  # beyond Erlang's model
        agents = problem.staffing_upper_bound().tolist()
    people = problem.people_for(np.maximum(np.minimum(agents, problem.most), problem.least))
    return (problem.coverage.T * people).max(axis=1).toarray().ravel()


def _stability(problem: Problem) -> tuple[Floats, Floats]:
    """Callers who never leave bring work that the agents with their skills must have time for."""
    job = problem.job
    seconds = problem.job.mean_handle_times()
    calls = job.weighted_arrivals().sum(axis=1) * job.demand_factors("forecast_error", "busyness")
    loads = calls * seconds.min(axis=1) / job.horizon.period
    patient = [k for k, kind in enumerate(job.call_types) if not kind.patience and not kind.balk]
    sizes = (
        range(1, len(patient) + 1) if len(patient) <= _MOST_TYPES_TO_COMBINE else (1, len(patient))
    )
    sets = [list(types) for size in sizes for types in combinations(patient, size)]
    cells = [np.repeat(np.isfinite(seconds[types]).any(axis=0), problem.shape[1]) for types in sets]
    serving = (
        np.reshape(cells, (len(sets), len(problem.wage))) * problem.present
    ) @ problem.coverage
    return serving, np.array([loads[types].sum() for types in sets])
