"""two-stage-large, cut down: the paper's method on one worker and on two, and `auto` on two.

The serial share is the driver's CPU time over the one-worker run's time. Cores that share a
processor slow each other, so the same simulation is also timed alone and twice at once.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median

from common import JOBS, solve_and_weigh

import staffing

CUT_DOWN = {"solver.scenarios": 10, "solver.replications": 250, "solver.validation_scenarios": 4}
CORES = (8, 64, 512)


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


def timed(method: str, workers: int) -> tuple[float, float]:
    job = staffing.load(JOBS / "two-stage-large.toml", CUT_DOWN | {"solver.method": method})
    began = time.thread_time()
    result = solve_and_weigh(f"{method} on {workers}", job, workers)
    return result.effort.seconds, time.thread_time() - began


if __name__ == "__main__":
    small = {"solver.scenarios": 2, "solver.validation_scenarios": 1}
    staffing.solve(staffing.load(JOBS / "two-stage-small.toml", small), workers=0)  # compile
    print(f"two separate processes are {best_possible():.2f} times as fast as one", flush=True)
    (ours, _), (two, _), (one, driver) = (
        timed("auto", 2),
        timed("two-stage", 2),
        timed("two-stage", 1),
    )
    print(f"auto takes {ours / two:.3f} of the time of two-stage")
    print(f"two workers are {one / two:.2f} times as fast as one")
    serial = driver / one
    projected = ", ".join(f"{1 / (serial + (1 - serial) / n):.1f} on {n} cores" for n in CORES)
    print(f"the driver's serial share is {serial:.2%}, which allows a speed-up of {projected}")
