"""The paper's method on two-stage-large, cut down: its cost, and a worker's peak memory."""

from common import JOBS, arguments, solve_and_weigh

import staffing

CUT_DOWN = {
    "solver.method": "two-stage",
    "solver.scenarios": 10,
    "solver.replications": 250,
    "solver.validation_scenarios": 4,
}

if __name__ == "__main__":
    job = staffing.load(JOBS / "two-stage-large.toml", CUT_DOWN)
    result = solve_and_weigh("two-stage-large", job, arguments(__doc__).parse_args().workers)
    print(f"out of sample {result.validation.cost:,.2f}", result.details)
