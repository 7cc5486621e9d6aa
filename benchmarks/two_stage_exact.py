"""`auto` against its sample's enumerated optimum: two-stage-small, and a tiny job with shifts."""

import sys
from itertools import product

import numpy as np
from common import JOBS, arguments

import staffing
from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.shared.recourse.scenario import draw_scenarios

GRID = np.array([pair for pair in product(range(30), range(8, 40)) if 22 <= sum(pair) <= 41])
PRICES = [(1.5, 0.75), (2, 0.5), (1.1, 0.9)]

if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--scenarios", type=int, default=10)
    parser.add_argument("--days", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    sys.path.append(str(JOBS.parent / "tests"))
    from support.tiny_schedule import TERMS, enumerated, tiny

    for number, terms in enumerate(TERMS):
        cost, best = staffing.solve(tiny(terms), workers=options.workers).cost, enumerated(number)
        print(f"shifts, {terms}: {cost / best - 1:.3%} above {best:.3f}")
    for seed in range(options.seeds):
        solver = {"scenarios": options.scenarios, "replications": options.days, "seed": seed}
        solver |= {"validation_scenarios": 1, "auto": {"mean_value": False}}
        job = staffing.load(JOBS / "two-stage-small.toml", {"solver": solver})
        context, wages = WorkerContext(job), np.array([group.cost.amount for group in job.groups])
        good = [
            GRID[
                np.all(context.constraints.slack(context.measure(GRID, scenario.days)) >= 0, axis=1)
            ]
            for scenario in draw_scenarios(job, "scenario", options.scenarios, options.days)
        ]
        for add, remove in PRICES:
            changes = [staffings - GRID[:, None] for staffings in good]
            late = [
                (np.where(step > 0, add, remove) * step @ wages).min(axis=1) for step in changes
            ]
            best = min(GRID @ wages + np.mean(late, axis=0))
            priced = job.changed({"recourse": {"add": add, "remove": remove}})
            cost = staffing.solve(priced, workers=options.workers).cost
            print(
                f"seed {seed}, add {add}, remove {remove}: {cost / best - 1:.3%} above {best:.3f}"
            )
