"""What the methods are compared with: pymoo's GA, PSO and ES, and no search at all.

pymoo searches whole head counts in a box around the published methods' start, on one sample of
days, with the targets as constraints. Every rival's plan gets the same rounding and repair as
the published methods' plans.
"""

from dataclasses import dataclass

import numpy as np
from pymoo.algorithms.soo.nonconvex.es import ES
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import staffing
from staffing.evaluation.attainable import roughly_attainable
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.budget import search_days
from staffing.methods.shared.repair import finish
from staffing.methods.shared.search_space import region
from staffing.methods.shared.start import starting_heads
from staffing.simulation.simulator import Sample

ALGORITHMS = {
    "GA": lambda: GA(pop_size=24),
    "PSO": lambda: PSO(pop_size=24),
    "ES": lambda: ES(n_offsprings=28, rule=1 / 7),
}


class Simulated(Problem):
    def __init__(self, evaluator: Evaluator, days: Sample, start: np.ndarray) -> None:
        reach = np.sqrt(start + 1)
        super().__init__(
            n_var=len(start),
            n_ieq_constr=max(len(evaluator.constraints), 1),
            xl=np.maximum(start - reach, 0),
            xu=start + reach,
        )
        self.evaluator = evaluator
        self.days = days

    def _evaluate(self, points, out, *_, **__) -> None:
        problem, constraints = self.evaluator.problem, self.evaluator.constraints
        plans = np.round(points)
        readings = self.evaluator.measure([*map(problem.staffing, plans)], self.days)
        out["F"] = plans @ problem.cost + constraints.service_cost(readings).values()
        out["G"] = -constraints.slack(readings) if len(constraints) else np.zeros(len(plans))


@dataclass
class Evolution:
    """One of pymoo's algorithms, as a method."""

    name: str

    def solve(self, evaluator: Evaluator) -> staffing.Result:
        start = starting_heads(evaluator, roughly_attainable(evaluator), region(evaluator.problem))
        affordable = int(search_days(evaluator))
        days = Sample("search", max(affordable // (300 * min(len(evaluator.problem.cost), 15)), 1))
        algorithm = ALGORITHMS[self.name]()
        algorithm.return_least_infeasible = True
        found = minimize(
            Simulated(evaluator, days, start),
            algorithm,
            ("n_eval", affordable // days.count),
            seed=evaluator.job.solver.seed,
            copy_algorithm=False,
        )
        heads = np.round(np.atleast_2d(found.X)[0])
        return finish(evaluator, self.name, evaluator.constraints, heads, {})


class NoSearch:
    """The published methods' start, rounding and repair, with nothing in between."""

    def solve(self, evaluator: Evaluator) -> staffing.Result:
        constraints = roughly_attainable(evaluator)
        start = starting_heads(evaluator, constraints, region(evaluator.problem))
        return finish(evaluator, "no search", constraints, start, {})


RIVALS = {"no-search": NoSearch()} | {name: Evolution(name) for name in ALGORITHMS}
