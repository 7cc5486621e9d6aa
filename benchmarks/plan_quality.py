"""`auto` with default settings on several seeds, each plan judged on a large sample of its own."""

from pathlib import Path

from common import JOBS, arguments

import staffing

NAMES = ("multiskill-5x12", "multiskill-20x15", "five-periods", "bank-day")
JUDGING_CALLS, JUDGING_SEED = 200e6, 987_654_321

if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("jobs", nargs="*", type=Path, default=[JOBS / f"{n}.toml" for n in NAMES])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    options = parser.parse_args()
    print("job                seed  status       cost  of Erlang  least slack  seconds")
    for path in options.jobs:
        job = staffing.load(path)
        days = int(min(JUDGING_CALLS / job.arrivals().sum(), 400_000))
        for seed in options.seeds:
            found = staffing.solve(job, seed=seed, workers=options.workers)
            judged = staffing.simulate(job, found, replications=days, seed=JUDGING_SEED + seed)
            slacks = [abs(t.value - t.needed) * (1 if t.met else -1) for t in judged.targets]
            print(
                f"{path.stem:18} {seed:4}  {found.status:7} {judged.cost:9,.1f}"
                f"  {judged.cost / found.baseline.cost:9.1%}  {min(slacks, default=0):+11.4f}"
                f"  {found.effort.seconds:7.0f}",
                flush=True,
            )
