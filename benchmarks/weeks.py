"""`auto` on weeks: seconds, cost, how early a good plan exists, and a worker's peak memory.

Without jobs it takes ten-skills-week, a week of 30,000 calls, and four such weeks in a row. The
SimPy engine is timed in the same run, as a measure of the machine.
"""

import time
from pathlib import Path

from common import JOBS, arguments, least_slack, worker_memory
from simulator_speed import JOB, calls_a_second

import staffing
from staffing.model.results.progress import Update

JUDGING_CALLS = 3e8
JUDGING_SEED = 987_654_321


def with_calls(job: staffing.Job, calls: float) -> staffing.Job:
    factor = calls / job.arrivals().sum()
    arrivals = zip(job.type_names, job.arrivals() * factor, strict=True)
    return job.changed({f"call_types.{name}.arrivals": row.tolist() for name, row in arrivals})


def repeated(job: staffing.Job, times: int) -> staffing.Job:
    arrivals = zip(job.type_names, job.arrivals().tolist(), strict=True)
    changes = {f"call_types.{name}.arrivals": row * times for name, row in arrivals}
    return job.changed(changes | {"horizon.periods": times * job.horizon.periods})


def usual_jobs() -> dict[str, staffing.Job]:
    week = staffing.load(JOBS / "ten-skills-week.toml")
    smaller = with_calls(week, 30_000)
    return {"ten-skills-week": week, "30,000 calls": smaller, "four weeks": repeated(smaller, 4)}


def measure(name: str, job: staffing.Job, workers: int | None, seed: int, judge: bool) -> None:
    """The seconds are those of the whole call, with the start of Ray."""
    best_by_time: list[tuple[float, float]] = []
    began = time.monotonic()

    def watch(update: Update) -> None:
        if update.best is not None:
            best_by_time.append((time.monotonic() - began, update.best))

    with worker_memory() as samples:
        result = staffing.solve(job, seed=seed, workers=workers, progress=watch)
    seconds = time.monotonic() - began
    good = next((at for at, cost in best_by_time if cost <= 1.03 * result.cost), seconds)
    print(
        f"{name}: {result.status}, {result.cost:,.0f} in {seconds:.0f} s and "
        f"{result.details['checks']} checks; within 3% of that after {good:.0f} s; "
        f"the Erlang plan costs {result.baseline.cost:,.0f} and misses "
        f"{result.baseline.targets_missed}; {max(samples, default=0) / 2**20:,.0f} MB a worker",
        flush=True,
    )
    if judge:
        days = int(JUDGING_CALLS / job.arrivals().sum())
        judged = staffing.simulate(job, result, replications=days, seed=JUDGING_SEED)
        print(f"  least slack on {days:,} other replications: {least_slack(judged):+.4f}")


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("jobs", nargs="*", help="job files, or names of the usual jobs")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--judge", action="store_true", help="simulate each plan on other days")
    options = parser.parse_args()
    usual = usual_jobs()
    speed = calls_a_second(staffing.load(JOB), "simpy")
    print(f"the SimPy engine does {speed:,.0f} calls a CPU-second", flush=True)
    for name in options.jobs or usual:
        job = usual[name] if name in usual else staffing.load(name)
        measure(Path(name).stem, job, options.workers, options.seed, options.judge)
