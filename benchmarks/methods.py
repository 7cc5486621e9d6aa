"""Every method beside pymoo's GA, PSO and ES, on our simulator at an equal budget.

pymoo searches the head counts within the Erlang box, on one sample of days, with the targets as
constraints. Its best plan gets the same repair as the published methods' plans. Needs `pymoo`.
"""

from dataclasses import dataclass
from statistics import fmean

import numpy as np
from common import JOBS, arguments
from pymoo.algorithms.soo.nonconvex.es import ES
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import staffing
from staffing.evaluation.evaluator import Evaluator
from staffing.methods import METHODS, method_for
from staffing.methods.shared.budget import search_calls
from staffing.methods.shared.repair import finish
from staffing.methods.shared.search_space import erlang_box
from staffing.simulation.simulator import Sample
from staffing.studies.compare import run_all
from staffing_cluster import open_pool

NAMES = (
    "five-periods", "v-model", "n-model-costs", "n-model-targets", "m-model",
    "multiskill-5x12", "multiskill-20x15", "bank-day", "service-desk",
)  # fmt: skip
RIVALS = {
    "pymoo GA": lambda: GA(pop_size=24),
    "pymoo PSO": lambda: PSO(pop_size=24),
    "pymoo ES": lambda: ES(n_offsprings=28, rule=1 / 7),
}


class Simulated(Problem):
    def __init__(self, evaluator: Evaluator, days: Sample) -> None:
        upper = erlang_box(evaluator.problem)
        super().__init__(
            n_var=len(upper), n_ieq_constr=max(len(evaluator.constraints), 1), xl=0, xu=upper + 0.4
        )
        self.evaluator = evaluator
        self.days = days

    def _evaluate(self, points, out, *_, **__) -> None:
        evaluator = self.evaluator
        plans = np.round(points)
        readings = evaluator.measure([*map(evaluator.problem.staffing, plans)], self.days)
        out["F"] = (
            plans @ evaluator.problem.cost + evaluator.constraints.service_cost(readings).values()
        )
        out["G"] = (
            -evaluator.constraints.slack(readings)
            if len(evaluator.constraints)
            else np.zeros(len(plans))
        )


@dataclass
class Rival:
    name: str

    def solve(self, evaluator: Evaluator) -> staffing.Result:
        affordable = int(search_calls(evaluator) / evaluator.calls_a_day)
        days = Sample("search", max(affordable // (300 * min(len(evaluator.problem.cost), 15)), 1))
        algorithm = RIVALS[self.name]()
        algorithm.return_least_infeasible = True
        stop = ("n_eval", affordable // days.count)
        found = minimize(
            Simulated(evaluator, days),
            algorithm,
            stop,
            seed=evaluator.job.solver.seed,
            copy_algorithm=False,
        )
        return finish(evaluator, self.name, np.atleast_2d(found.X)[0], {})


def methods_for(job: staffing.Job) -> dict:
    methods = {}
    for name in METHODS:
        try:
            methods[name] = method_for(job.changed({"solver.method": name}))
        except staffing.InputError:
            continue
    return methods | {name: Rival(name) for name in RIVALS}


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("jobs", nargs="*", default=NAMES)
    parser.add_argument("--max-calls", type=float, default=1e8)
    parser.add_argument("--methods", nargs="+", help="only these")
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    with open_pool(options.workers) as pool:
        for name in options.jobs:
            job = staffing.load(JOBS / f"{name}.toml")
            methods = methods_for(job)
            methods = {name: methods[name] for name in options.methods or methods}
            runs, _ = run_all(job, methods, options.seeds, [int(options.max_calls)], pool)
            print(name)
            for method in methods:
                by_seed = [run for run in runs if run.method == method]
                verdict = "missed" if any(run.targets_missed for run in by_seed) else "met"
                cost = fmean(run.cost for run in by_seed)
                calls = fmean(run.calls for run in by_seed)
                print(
                    f"  {method:15}{cost:11,.1f}  {verdict:7}{calls / 1e6:5.0f}M calls", flush=True
                )
