"""The experiments of the five papers, as far as they can be repeated. Needs `pymoo`.

Each method's page in the docs has the paper's figures beside these.
"""

from itertools import product

import numpy as np
from common import JOBS, arguments
from methods import compare, job_named, run

import staffing
from staffing.evaluation.evaluator import Evaluator
from staffing.methods import method_for
from staffing.model.planning.problem import Problem
from staffing.simulation.simulator import Sample
from staffing_cluster import Pool, open_pool

SEEDS = [1, 2, 3]
FELDMAN_JOBS = ("n-model-costs", "v-model", "n-model-targets", "m-model")
ENUMERATED_REACH = 8  # agents, on either side of each head count
SIEVES = ((4, 4), (40, 3), (400, 3), (3_000, 0))  # days, and standard errors of doubt
TA_PRICES = {"R1": (2.0, 0.5), "R2": (1.5, 0.75), "R3": (1.1, 0.9)}  # to add, and to remove
TA_MASTERS = ("single-cut", "multi-cut", "deterministic-equivalent")
SETTLED = 0.02  # of the last cost


def solved(job: staffing.Job, changes: dict, pool: Pool) -> staffing.Result:
    job = job.changed(changes)
    return method_for(job).solve(Evaluator(Problem(job), pool))


def atlason(pool: Pool) -> None:
    """The five periods, each time on another sample of 100 days."""
    for seed in SEEDS:
        changes = {"method": "cutting-planes", "replications": 100, "seed": seed}
        changes = {f"solver.{key}": value for key, value in changes.items()}
        result = solved(job_named("five-periods"), changes, pool)
        details = result.details
        print(
            f"  seed {seed}: costs {details['costs_on_the_way']}, ending at "
            f"{details['staffing_before_repair']['agents']}; after the repair {result.cost}, "
            f"{result.status}; concave: {details['concavity']['values_are_concave']}"
        )


def enumerated_optimum(job: staffing.Job, center: list[int], pool: Pool) -> tuple[list[int], float]:
    """Simulate every plan near `center`, and those that may be the best on ever more days."""
    evaluator = Evaluator(Problem(job), pool)
    constraints = evaluator.constraints
    sides = [range(max(n - ENUMERATED_REACH, 0), n + ENUMERATED_REACH + 1) for n in center]
    plans = np.array(list(product(*sides)))
    for days, doubt in SIEVES:
        readings = evaluator.measure(plans, Sample(f"enumeration {days}", days))
        costs = plans @ evaluator.problem.cost + constraints.service_cost(readings).values()
        may_meet = np.all(constraints.slack(readings, margin=-doubt) >= 0, axis=1)
        does_meet = np.all(constraints.slack(readings, margin=doubt) >= 0, axis=1)
        noise = doubt * 0.01 / days**0.5 if job.prices_service else 0  # of the cost
        is_kept = may_meet & (costs <= (1 + noise) * costs[does_meet].min(initial=np.inf))
        plans, costs = plans[is_kept], costs[is_kept]
    return plans[costs.argmin()].tolist(), float(costs.min())


def feldman(pool: Pool) -> None:
    """The stationary models against enumeration, and hourly against daily targets."""
    for name in FELDMAN_JOBS:
        job = job_named(name)
        runs = [run(job, "sa", seed, pool) for seed in SEEDS]
        plans = [[agents for (agents,) in one.found.staffing.values()] for one in runs]
        optimum, _ = enumerated_optimum(job, plans[0], pool)
        best = dict(zip(job.group_names, optimum, strict=True))
        costs = [
            staffing.simulate(job, plan, replications=2_000).cost
            for plan in (best, *(one.found for one in runs))
        ]
        gaps = ", ".join(f"{cost / costs[0] - 1:.2%}" for cost in costs[1:])
        print(f"  {name}: the optimum is {optimum}, sa finds {plans}, gaps {gaps}", flush=True)

    costs = {}
    for per in ("1h", "day"):
        targets = [
            {"metric": "delay", "of": of, "at_most": most, "per": per}
            for of, most in (("stocks", 0.1), ("banking", 0.5))
        ]
        job = job_named("bank-day").changed({"shifts": None, "targets": targets})
        costs[per] = run(job, "sa", SEEDS[0], pool)
        print(f"  bank-day without shifts, targets on delay per {per}:{costs[per]}", flush=True)
    print(f"  daily targets save {1 - costs['day'].cost / costs['1h'].cost:.1%}")


def ta(pool: Pool) -> None:
    """The three masters on the small center, at the paper's three sets of prices."""
    for (case, (add, remove)), master in product(TA_PRICES.items(), TA_MASTERS):
        changes = {
            "recourse.add": add,
            "recourse.remove": remove,
            "solver.method": "two-stage",
            "solver.scenarios": 30,
            "solver.validation_scenarios": 30,
            "solver.two-stage.master": master,
            "solver.two-stage.mean_value": master == "multi-cut",
        }
        result = solved(staffing.load(JOBS / "two-stage-small.toml"), changes, pool)
        details = result.details
        line = (
            f"  {case} {master:25}cost {result.cost:.2f}, out of sample "
            f"{result.validation.cost:.2f}, {result.status}; {details['master_iterations']} "
            f"iterations in {details['rounds']} rounds, {result.effort.seconds:.0f} s"
        )
        if gain := details.get("value_of_stochastic_solution"):
            share = gain["value"] / result.validation.cost
            line += f"; the mean-value plan costs {share:.1%} more"
        print(line, flush=True)


def horng(pool: Pool) -> None:
    """The large center: `ehoo` against its three rivals, all with the same budget."""
    job = job_named("multiskill-20x15")
    compare(job, ["ehoo", "PSO", "ES", "GA"], SEEDS, pool)


def prashanth(pool: Pool) -> None:
    """How soon the cost of `sasoc`'s head counts settles, under both of the paper's policies."""
    for policy in ("priority-pull", "earliest-deadline"):
        job = job_named("service-desk").changed({"routing.policy": policy})
        outcome = run(job, "sasoc", SEEDS[0], pool)
        details = outcome.found.details
        costs = np.array(details["costs_on_the_way"])
        unsettled = np.flatnonzero(abs(costs / costs[-1] - 1) > SETTLED).max(initial=-1) + 1
        print(
            f"  {policy}:{outcome}\n    from {details['cost_of_start']:,.0f}, by tenths of "
            f"{details['iterations']:,} steps: {costs.round().astype(int).tolist()}; "
            f"within {SETTLED:.0%} of the last after {unsettled} tenths",
            flush=True,
        )


PAPERS = {paper.__name__: paper for paper in (atlason, feldman, ta, horng, prashanth)}

if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("papers", nargs="*", default=PAPERS, help=", ".join(PAPERS))
    options = parser.parse_args()
    with open_pool(options.workers) as pool:
        for name in options.papers:
            print(name, flush=True)
            PAPERS[name](pool)
