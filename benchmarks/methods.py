"""Every method on each job, with all plans judged on the same other days. Needs `pymoo`.

A job is the name of a shipped one, a job file, or `random-N` for a random center of `trust.py`.
Besides the methods, `--methods` takes `no-search`, `GA`, `PSO` and `ES` from `rivals.py`.
"""

from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from common import JOBS, arguments, least_slack
from rivals import RIVALS
from trust import JUDGING_SEED, random_center

import staffing
from staffing.evaluation.evaluator import Evaluator
from staffing.methods import method_for
from staffing.model.planning.problem import Problem
from staffing_cluster import Pool, open_pool

NAMES = ("multiskill-5x12", "multiskill-20x15", "bank-day", "service-desk")
METHODS = ("auto", "cutting-planes", "sa", "sasoc", "ehoo", "no-search")
JUDGING_CALLS = 2e7


@dataclass(frozen=True)
class Run:
    """A method's result, and its plan's figures on other days."""

    found: staffing.Result
    judged: staffing.Result

    @property
    def cost(self) -> float:
        return self.judged.validation.cost

    def __str__(self) -> str:
        found = self.found
        before = found.details.get("cost_before_repair")
        return (
            f"{self.cost:11,.1f}  {found.status:8}"
            + ("" if before is None else f"wages before the repair {before:,.1f}; ")
            + f"least slack on other days {least_slack(self.judged):+.4f}; "
            f"{found.effort.calls / 1e6:,.0f}M calls, {found.effort.seconds:.0f} s"
        )


def job_named(name: str) -> staffing.Job:
    if name.startswith("random-"):
        return random_center(int(name.removeprefix("random-")))
    return staffing.load(name if Path(name).suffix else JOBS / f"{name}.toml")


def run(job: staffing.Job, name: str, seed: int, pool: Pool) -> Run:
    """Solve with a method or a rival, and judge the plan."""
    seeded = job.changed({"solver.seed": seed})
    method = RIVALS.get(name) or method_for(seeded.changed({"solver.method": name}))
    found = method.solve(Evaluator(Problem(seeded), pool))
    days = int(JUDGING_CALLS / job.arrivals().sum())
    return Run(found, staffing.simulate(job, found, replications=days, seed=JUDGING_SEED))


def compare(job: staffing.Job, methods: list[str], seeds: list[int], pool: Pool) -> None:
    """Print every run, and each method's mean cost against that of the first method."""
    means = []
    for name in methods:
        costs = []
        for seed in seeds:
            try:
                outcome = run(job, name, seed, pool)
            except staffing.InputError as error:
                print(f"  {name:15}{error}", flush=True)
                break
            costs.append(outcome.cost)
            print(f"  {name:15}seed {seed}{outcome}", flush=True)
        else:
            means.append(fmean(costs))
            print(f"  {name:15}mean  {means[-1]:11,.1f}  {means[-1] / means[0] - 1:+.1%}")


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("jobs", nargs="*", default=NAMES)
    parser.add_argument("--max-calls", type=float, help="by default, each method's own budget")
    parser.add_argument("--methods", nargs="+", default=METHODS)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    options = parser.parse_args()
    with open_pool(options.workers) as pool:
        for name in options.jobs:
            print(Path(name).stem, flush=True)
            job = job_named(name).changed({"solver.max_calls": options.max_calls})
            compare(job, options.methods, options.seeds, pool)
