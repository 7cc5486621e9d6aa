"""`auto` on a week of calls, chat and email, beside the Erlang plan and a tuned one.

The Erlang plan adds all email as workload, though agents do some of it between calls. The tuned
plan adds only the least share of it, in tenths, with which every target still holds. A planner
could find that share only with a simulator, or by trial and error.
"""

import time

from common import JOBS, arguments, least_slack

import staffing

JUDGING_WEEKS = 1_000
JUDGING_SEED = 987_654_321


def judged(job: staffing.Job, plan: staffing.Result, workers: int | None) -> staffing.Result:
    return staffing.simulate(
        job, plan, replications=JUDGING_WEEKS, seed=JUDGING_SEED, workers=workers
    )


def erlang_with_email(job: staffing.Job, share: float) -> staffing.Result:
    emails = job.arrivals()[job.type_names.index("email")] * share
    changes = {"call_types.email.arrivals": emails.tolist(), "solver.replications": 2}
    return staffing.solve(job.changed(changes), method="erlang", workers=0)


def tuned_erlang(job: staffing.Job, workers: int | None) -> tuple[float, staffing.Result]:
    """By bisection, since more agents never make the plan miss a target."""
    too_few, enough = -1, 10
    best = judged(job, erlang_with_email(job, 1), workers)
    while enough - too_few > 1:
        tenths = (too_few + enough) // 2
        result = judged(job, erlang_with_email(job, tenths / 10), workers)
        if result.targets_missed:
            too_few = tenths
        else:
            enough, best = tenths, result
    return enough / 10, best


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    job = staffing.load(JOBS / "shop-week.toml")
    for seed in range(options.seeds):
        began = time.monotonic()
        result = staffing.solve(job, seed=seed, workers=options.workers)
        seconds = time.monotonic() - began
        slack = least_slack(judged(job, result, options.workers))
        print(
            f"seed {seed}: {result.status}, {result.cost:,.0f} in {seconds:.0f} s; least slack on "
            f"other weeks {slack:+.4f}; the Erlang plan "
            f"costs {result.baseline.cost:,.0f} and misses {result.baseline.targets_missed}",
            flush=True,
        )
    share, tuned = tuned_erlang(job, options.workers)
    print(f"with {share:.0%} of the email as workload, the Erlang plan costs {tuned.cost:,.0f}")
