"""How closely every method keeps to a budget in calls and to one in time."""

from common import arguments
from methods import job_named

import staffing
from staffing.evaluation.evaluator import Evaluator
from staffing.methods import method_for
from staffing.model.planning.problem import Problem
from staffing_cluster import Pool, open_pool

WITHOUT_RECOURSE = ("auto", "cutting-planes", "sa", "sasoc", "ehoo", "erlang")
WITH_RECOURSE = ("auto", "two-stage")
NAMES = ("bank-day", "multiskill-20x15", "service-desk", "bank-day-overtime", "two-stage-large")


def share_used(job: staffing.Job, pool: Pool) -> str:
    """Solve, and say how much of the budget that took."""
    result = method_for(job).solve(Evaluator(Problem(job), pool))
    solver = job.solver
    effort = result.effort
    share = (
        effort.calls / solver.max_calls if solver.max_calls else effort.seconds / solver.max_time
    )
    return f"{share:5.2f} {result.validation.cost:9,.1f} {result.status:10}"


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("jobs", nargs="*", default=NAMES)
    parser.add_argument("--max-calls", type=float, nargs="*", default=[3e6, 3e7])
    parser.add_argument("--max-time", nargs="*", default=["10s"])
    options = parser.parse_args()
    budgets = [{"solver.max_calls": calls} for calls in options.max_calls]
    budgets += [{"solver.max_time": time} for time in options.max_time]
    print("The share used, the cost and the status for", *options.max_calls, *options.max_time)
    with open_pool(options.workers) as pool:
        for name in options.jobs:
            job = job_named(name)
            print(name)
            for method in WITH_RECOURSE if job.recourse else WITHOUT_RECOURSE:
                runs = [job.changed({"solver.method": method} | budget) for budget in budgets]
                print(f"  {method:15}", *(share_used(run, pool) for run in runs), flush=True)
