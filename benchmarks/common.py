"""What the benchmarks share."""

import argparse
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from rich.console import Console

import staffing
from staffing.report.progress import watching

JOBS = Path(__file__).parent.parent / "jobs"


def arguments(purpose: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=purpose)
    parser.add_argument("--workers", type=int, help="Ray workers; one for each CPU by default")
    return parser


def least_slack(result: staffing.Result) -> float:
    """How far the closest target is from its bound: negative if missed. A wait's is relative."""
    slacks = [
        abs(check.value - check.needed)
        / (check.needed if check.measure == "mean_wait" else 1)
        * (1 if check.met else -1)
        for check in result.targets
    ]
    return min(slacks, default=0)


@contextmanager
def worker_memory() -> Iterator[list[int]]:
    """Samples of the resident bytes of this process's Ray workers."""
    samples: list[int] = []
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(0.5):
            for child in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    if child.name().startswith("ray::Worker"):
                        samples.append(child.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield samples
    finally:
        ended.set()


def solve_and_weigh(name: str, job: staffing.Job, workers: int | None) -> staffing.Result:
    """Solve, and print the outcome with the largest worker's peak memory."""
    with worker_memory() as samples, watching(Console(stderr=True)) as watcher:
        result = staffing.solve(job, workers=workers, progress=watcher)
    memory = f"{max(samples) / 2**20:,.0f} MB a worker" if samples else "no workers"
    print(
        f"{name}: {result.status}, cost {result.cost:,.2f}, {result.effort.calls:,} calls, "
        f"{result.effort.seconds:,.0f} s, {memory}",
        flush=True,
    )
    if gain := result.details.get("value_of_stochastic_solution"):
        check = result.validation
        other = result.details["mean_value_plan"]["cost"]
        print(
            f"  out of sample {check.cost:,.2f} ({check.low:,.2f} to {check.high:,.2f}); the "
            f"mean-value plan {other:,.2f}, or {gain['low']:,.2f} to {gain['high']:,.2f} more",
            flush=True,
        )
    return result
