"""`auto` with default settings on several seeds, beside the Erlang plan as it is and when tuned.

Each plan is judged on a large sample of its own.
"""

import time
from pathlib import Path

from common import JOBS, arguments, least_slack
from tuned_erlang import tuned_erlang_plan

import staffing

NAMES = ("multiskill-5x12", "multiskill-20x15", "five-periods", "bank-day")
JUDGING_CALLS = 100e6
JUDGING_SEED = 987_654_321


def judge(name: str, job: staffing.Job, plan: staffing.Plan | staffing.Result) -> str:
    days = int(min(JUDGING_CALLS / job.arrivals().sum(), 400_000))
    judged = staffing.simulate(job, plan, replications=days, seed=JUDGING_SEED)
    service = judged.metric("service_level").value
    return f"  {name:16}{judged.cost:11,.1f}{service:9.1%}{least_slack(judged):+13.4f}"


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("jobs", nargs="*", type=Path, default=[JOBS / f"{n}.toml" for n in NAMES])
    parser.add_argument("--seeds", type=int, nargs="*", default=[0, 1, 2])
    options = parser.parse_args()
    for path in options.jobs:
        job = staffing.load(path)
        print(f"{path.stem:18}{'cost':>11}{'service':>9}{'least slack':>13}", flush=True)
        print(judge("Erlang C", job, staffing.solve(job, "erlang", workers=0)), flush=True)
        if tuned := tuned_erlang_plan(job):
            print(judge("Erlang C, tuned", job, tuned), flush=True)
        for seed in options.seeds:
            began = time.process_time()
            found = staffing.solve(job, seed=seed, workers=options.workers)
            took = f"{found.effort.seconds:.0f} s"
            if options.workers == 0:
                took = f"{time.process_time() - began:.0f} CPU-seconds"
            print(judge(f"auto, seed {seed}", job, found), found.status, took, sep="  ", flush=True)
