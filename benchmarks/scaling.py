"""A projection of what more cores gain: a run on one worker is traced, and replayed on more.

The replay is checked against that run, and against a real one on two workers. The start of Ray
and the first compile are left out of all times.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median

from common import JOBS
from replay import Network, measured_network, seconds_by_work
from traces import Batch, TracingPool

import staffing
from staffing.evaluation.evaluator import Evaluator
from staffing.methods import method_for
from staffing.model.planning.problem import Problem
from staffing_cluster import open_pool

CASES = ("ten-skills-week:auto", "two-stage-large:two-stage")
CORES = (1, 2, 8, 64, 512)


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


def traced(job: staffing.Job, workers: int) -> tuple[list[Batch], Network, float]:
    """Solve, and return the trace, the pool's round trips and the seconds that it took."""
    with open_pool(workers) as real:
        pool = TracingPool(real)
        evaluator = Evaluator(Problem(job), pool)
        network = measured_network(real)
        pool.restart()
        began = time.monotonic()
        result = method_for(job).solve(evaluator)
        trace, seconds = pool.finish(), time.monotonic() - began
    print(f"  real, on {workers}: {seconds:,.1f} s, {result.status}, cost {result.cost:,.2f}")
    return trace, network, seconds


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
    parser.add_argument("cases", nargs="*", default=CASES, help="each as JOB:METHOD")
    cases = parser.parse_args().cases
    print(f"two separate processes are {best_possible():.2f} times as fast as one", flush=True)
    for case in cases:
        print(case, flush=True)
        name, method = case.split(":")
        path = name if name.endswith(".toml") else JOBS / f"{name}.toml"
        job = staffing.load(path, {"solver.method": method})
        trace, network, one = traced(job, 1)
        project(trace, network)
        print(f"  two real workers are {one / traced(job, 2)[2]:.2f} times as fast as one")
