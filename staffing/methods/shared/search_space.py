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

_NO_DELAY = 0.001
_MOST_TYPES_TO_COMBINE = 6


@dataclass(frozen=True)
class Region:
    """`lower <= x <= upper` and `matrix @ x <= high`."""

    lower: Floats
    upper: Floats
    matrix: Floats
    high: Floats

    def project(self, point: Floats) -> Floats:
        """The nearest point of the region, through the dual: one multiplier for each row."""
        clipped = np.clip(point, self.lower, self.upper)
        if np.all(self.matrix @ clipped <= self.high):
            return clipped
        sizes = np.maximum(np.linalg.norm(self.matrix, axis=1), 1e-12)
        matrix, high = self.matrix / sizes[:, None], self.high / sizes

        def nearest(prices: Floats) -> Floats:
            return np.clip(point - prices @ matrix, self.lower, self.upper)

        def loss(prices: Floats) -> tuple[float, Floats]:
            excess = matrix @ (x := nearest(prices)) - high
            return -np.sum((x - point) ** 2) / 2 - prices @ excess, -excess

        options, bounds = {"ftol": 1e-15, "gtol": 1e-8}, optimize.Bounds(0, np.inf)
        found = optimize.minimize(loss, 0 * high, jac=True, bounds=bounds, options=options)
        return nearest(found.x)

    def at_cost(self, costs: Floats, total: float) -> "Region":
        """X_C."""
        matrix = np.vstack([self.matrix, costs, -costs])
        return replace(self, matrix=matrix, high=np.append(self.high, [total, -total]))

    def least(self, costs: Floats) -> float | None:
        """The lowest cost in the region, if it is not empty."""
        program = Program()
        program.rows(
            (program.variables(costs, self.lower, self.upper), self.matrix), high=self.high
        )
        return solution.cost if (solution := program.solve()) else None

    @property
    def diameter(self) -> float:
        return float(np.linalg.norm(self.upper - self.lower))


def region(problem: Problem) -> Region:
    """Stability is dropped if the job's limits rule it out."""
    limits, low, high = limit_matrix(problem.limits, len(problem.cost))
    matrix, bounds = np.vstack([limits.toarray(), -limits.toarray()]), np.append(high, -low)
    matrix, bounds = matrix[np.isfinite(bounds)], bounds[np.isfinite(bounds)]
    upper = erlang_box(problem)
    limited = Region(0 * upper, upper, matrix, bounds)
    if limited.least(problem.cost) is None:  # some limit asks for more than the box
        limited = replace(limited, upper=upper + nearest_plan(problem, upper))
    serving, loads = _stability(problem)
    stable = replace(limited, matrix=np.vstack([matrix, -serving]), high=np.append(bounds, -loads))
    return limited if stable.least(problem.cost) is None else stable


def erlang_box(problem: Problem) -> Floats:
    """x^b: so many that a group could take every call that it has the skill for, with no delay."""
    job, seconds = problem.job, problem.job.mean_handle_times()
    calls = (
        job.weighted_arrivals()
        * job.demand_factors("forecast_error", "busyness", share=0.95)[:, None]
    )
    loads = (np.where(np.isfinite(seconds), seconds, 0).T @ calls).ravel() / job.horizon.period
    agents = [fewest_agents(lambda n, a=a: erlang_c(n, a) < _NO_DELAY, a) for a in loads]  # type: ignore[misc]
    if job.is_desk or job.routing.thresholds:  # Erlang knows neither backlogs nor reserves
        agents = problem.staffing_upper_bound().tolist()
    people = problem.people_for(np.maximum(np.minimum(agents, problem.most), problem.least))
    return (problem.coverage.T * people).max(axis=1).toarray().ravel()


def _stability(problem: Problem) -> tuple[Floats, Floats]:
    """Callers who never leave bring work that the agents with their skills must have time for."""
    job, seconds = problem.job, problem.job.mean_handle_times()
    calls = job.weighted_arrivals().sum(axis=1) * job.demand_factors("forecast_error", "busyness")
    loads = calls * seconds.min(axis=1) / job.horizon.period
    patient = [k for k, kind in enumerate(job.call_types) if not kind.patience and not kind.balk]
    sizes = (
        range(1, len(patient) + 1) if len(patient) <= _MOST_TYPES_TO_COMBINE else (1, len(patient))
    )
    sets = [list(own) for size in sizes for own in combinations(patient, size)]
    cells = [np.repeat(np.isfinite(seconds[own]).any(axis=0), problem.shape[1]) for own in sets]
    serving = (
        np.reshape(cells, (len(sets), len(problem.wage))) * problem.present
    ) @ problem.coverage
    return serving, np.array([loads[own].sum() for own in sets])
