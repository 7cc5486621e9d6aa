"""Compiling on the first run, in processes of its own, while Ray starts.

They fill Numba's cache on the disk, from which the workers then load the machine code.
"""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from staffing.evaluation.evaluator import WorkerContext
from staffing.model.job.job import Job
from staffing.simulation.metrics.contact_tally import tally_contacts
from staffing.simulation.metrics.tally import tally

_PRIORITY = "priority"
_OTHER_POLICY = "longest-waiting"  # all others share one engine
_GENERAL = "general"
_ANNEALER = "annealer"


@contextmanager
def compiling_ahead(job: Job, is_local: bool) -> Iterator[Callable[[], None]]:
    """Start compiling what the job needs and the cache lacks, and give a function that waits.

    Only workers on this machine share its cache, so nothing is done unless `is_local`. Whatever
    fails here is compiled by the workers, which report the error.
    """
    processes = []
    if is_local and _was_never_compiled(tally_contacts if job.has_behaviours else tally):
        kernels = [_PRIORITY if job.routing.policies == (_PRIORITY,) else _OTHER_POLICY]
        if job.has_behaviours:
            kernels = [_GENERAL]
        if job.solver.method == "auto":
            kernels.append(_ANNEALER)
        processes = [_start(kernel) for kernel in kernels]

    def wait() -> None:
        for process in processes:
            process.wait()

    with ExitStack() as stack:
        for process in processes:
            stack.enter_context(process)
            stack.callback(process.kill)
        yield wait


def _was_never_compiled(kernel: Any) -> bool:
    folder = kernel.stats.cache_path  # None if there is nowhere to keep a cache
    return folder is not None and not any(Path(folder).glob(f"*{kernel.__qualname__}*"))


def _start(kernel: str) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", __name__, kernel]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)


def _compile(kernel: str) -> None:
    job = Job.from_dict(
        {
            "horizon": {"period": "1h"},
            "call_types": [{"name": "calls", "arrivals": 1, "handle_time": "1min"}],
            "groups": [{"name": "agents", "skills": ["calls"], "cost": 1}],
            "routing": {"policy": _OTHER_POLICY if kernel == _OTHER_POLICY else _PRIORITY},
            "targets": [{"metric": "delay", "at_most": 0.5}],
        }
    )
    if kernel == _ANNEALER:
        from staffing.methods.auto.anneal import compile_annealer

        compile_annealer(job)
    else:
        WorkerContext(job.changed({"routing.lines": 1}) if kernel == _GENERAL else job)


if __name__ == "__main__":
    _compile(sys.argv[1])
