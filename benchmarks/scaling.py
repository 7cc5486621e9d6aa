"""A projection of what more cores gain: a run on one worker is traced, and replayed on more.

The replay is checked against that run, and against a real one on two workers. The start of Ray,
the loading of libraries and the first compile are left out of all times.
"""

import argparse
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from importlib import import_module
from multiprocessing import get_context
from statistics import median

import psutil
from common import JOBS
from replay import Network, measured_network, seconds_by_work
from traces import Batch, TracingPool

import staffing
from staffing.evaluation.evaluator import Evaluator, WorkerContext
from staffing.methods import METHODS, method_for
from staffing.model.job.scaling import scaled
from staffing.model.planning.problem import Problem
from staffing.studies import side_by_side
from staffing.studies.compare import run_all
from staffing.studies.sweep import Case, solve_all
from staffing_cluster import Pool, open_pool

CASES = (
    "ten-skills-week:auto",
    "two-stage-large:two-stage",
    "bank-week:sweep",
    "bank-week:compare",
)
CORES = (1, 2, 8, 64, 512)
VOLUMES = (0.8, 0.85, 0.9, 0.95, 1, 1.05, 1.1, 1.15, 1.2)  # of a sweep


def simulating(_: object) -> float:
    began = time.monotonic()
    staffing.simulate(JOBS / "multiskill-20x15.toml", replications=60)
    return time.monotonic() - began


def best_possible() -> float:
    """What two processes that never talk to each other gain over one."""
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        list(pool.map(simulating, range(2)))
        rounds = [[max(pool.map(simulating, range(count))) for count in (1, 2)] for _ in range(5)]
    return median(2 * one / two for one, two in rounds)


def work_of(case: str) -> Callable[[Pool], str]:
    """Return a function that does a case's work on a pool, and says what came of it."""
    name, what = case.split(":")
    job = staffing.load(name if name.endswith(".toml") else JOBS / f"{name}.toml")

    def sweep(pool: Pool) -> str:
        jobs = [scaled(job, "volume", factor) for factor in VOLUMES]
        cases = [Case(f"{n}", n, one, method_for(one)) for n, one in enumerate(jobs)]
        points = solve_all(job, "volume", cases, pool).points
        return f"{len(points)} values, which cost {sum(point.cost for point in points):,.2f} in all"

    def compare(pool: Pool) -> str:
        methods = {}
        for method in METHODS:
            with suppress(staffing.InputError):
                methods[method] = method_for(job.changed({"solver.method": method}))
        runs, _ = run_all(job, methods, 3, [200_000_000], pool)
        return f"{len(runs)} runs, which cost {sum(run.cost for run in runs):,.2f} in all"

    def solve(pool: Pool) -> str:
        chosen = job.changed({"solver.method": what})
        result = method_for(chosen).solve(Evaluator(Problem(chosen), pool))
        return f"{result.status}, cost {result.cost:,.2f}"

    return {"sweep": sweep, "compare": compare}.get(what, solve)


def traced(case: str, workers: int) -> tuple[list[Batch], Network, float]:
    """Do the work, and return the trace, the pool's round trips and the seconds that it took."""
    work = work_of(case)
    for module in METHODS.values():
        import_module(f"staffing.methods.{module}")
    with open_pool(workers) as real:
        real.use(WorkerContext, staffing.load(JOBS / "five-periods.toml"))  # loads compiled code
        while len(set(real.map(process_id, range(2 * workers)))) < workers:
            pass
        pool = TracingPool(real)
        began = time.monotonic()
        outcome = work(pool)
        trace, seconds = pool.finish(), time.monotonic() - began
        network = measured_network(real)  # only now, since Ray is busy with its start at first
        memory = psutil.Process().memory_info().rss / 2**20
    print(f"  real, on {workers}: {seconds:,.1f} s, {memory:,.0f} MB in the driver; {outcome}")
    return trace, network, seconds


def process_id(_context: object, _task: object) -> int:
    time.sleep(0.3)
    return os.getpid()


def project(trace: list[Batch], network: Network) -> None:
    """Print the time on each number of cores, and the work that takes the most of it."""
    tasks = sum(len(batch.tasks) for batch in trace)
    print(f"  {len(trace):,} batches, {tasks:,} tasks, {1e3 * network.round_trip:.2f} ms a trip")
    times = {cores: seconds_by_work(trace, cores, network) for cores in CORES}
    for cores, by_work in times.items():
        total = sum(by_work.values())
        longest = sorted(by_work, key=by_work.get, reverse=True)[:5]
        print(
            f"  replay on {cores}: {total:,.1f} s, {sum(times[1].values()) / total:.1f} times;",
            ", ".join(f"{name} {by_work[name]:.1f} s" for name in longest),
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", default=CASES, help="each as JOB:METHOD, JOB:sweep or JOB:compare"
    )
    parser.add_argument(
        "--real", type=int, default=2, help="the workers of the second real run; 0 leaves it out"
    )
    options = parser.parse_args()
    side_by_side.FEWEST_WORKERS = 1  # so that the trace is that of a larger pool
    print(f"two separate processes are {best_possible():.2f} times as fast as one", flush=True)
    for case in options.cases:
        print(case, flush=True)
        trace, network, one = traced(case, 1)
        project(trace, network)
        if options.real:
            many = traced(case, options.real)[2]
            print(f"  {options.real} real workers are {one / many:.2f} times as fast as one")
