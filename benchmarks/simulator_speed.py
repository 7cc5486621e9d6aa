"""Calls a CPU-second on multiskill-20x15: by engine, size and routing policy.

Rounds alternate, and each figure is a median, so that a busy machine slows all alike.
"""

import argparse
import subprocess
import sys
import time
from functools import partial
from statistics import median

import numpy as np
from common import JOBS

import staffing
from staffing.simulation.engines import priority as compiled_engine
from staffing.simulation.simulator import Sample, Simulator

JOB = JOBS / "multiskill-20x15.toml"
LINES = 228  # so that about one call in a hundred is blocked
CALLS = {"compiled": 2e7, "simpy": 1e5}
POLICIES = {
    "longest-waiting, longest-idle": {"policy": ["longest-waiting", "longest-idle"]},
    "priority-pull, longest-idle": {"policy": ["priority-pull", "longest-idle"]},
    "threshold": {"policy": "threshold", "thresholds": {"t1": 2}},
    "queue-ratio": {"policy": "queue-ratio"},
}


def enlarged(job: staffing.Job, times: int) -> staffing.Job:
    """More calls and agents in a day as much shorter, so that a day takes the same memory."""
    changes = {f"groups.{group.name}.agents": group.agents * times for group in job.groups}
    for name, calls in zip(job.type_names, job.arrivals()[:, 0].tolist(), strict=True):
        changes[f"call_types.{name}.arrivals"] = calls
    for key in ("period", "warmup"):
        changes[f"horizon.{key}"] = f"{getattr(job.horizon, key) / times}s"
    return job.changed(changes)


def calls_a_second(job: staffing.Job, engine: str = "compiled", drawing: bool = False) -> float:
    simulator = Simulator(job, engine)
    agents = np.array([[group.agents] for group in job.groups])
    days = Sample("speed", max(1, int(CALLS[engine] / job.arrivals().sum())))
    needed = compiled_engine.space_needed(simulator.center, simulator.day(days))
    space = np.ones(2 * needed, dtype=np.int64)  # kept from day to day, as the simulator does
    calls = seconds = 0.0
    for number in range(days.count):
        began = time.process_time()
        day = simulator.day(days, number)
        began = began if drawing else time.process_time()
        if engine == "simpy":
            simulator.replay(day, agents)
        else:
            compiled_engine.replay(simulator.center, day, agents, space)
        calls += len(day.arrival)
        seconds += time.process_time() - began
    return calls / seconds


def under_policy(job: staffing.Job, routing: dict) -> staffing.Job:
    priorities = {f"call_types.{name}.priority": 1 + k % 3 for k, name in enumerate(job.type_names)}
    return job.changed(priorities | {"routing": routing})


def with_everything(job: staffing.Job) -> staffing.Job:
    """Every behaviour at once: of each five call types one is chat, one email, and three calls."""
    changes = {"routing": {"policy": ["longest-waiting", "longest-idle"], "lines": LINES}}
    names = job.type_names
    for k, (name, route) in enumerate(zip(names, job.routes(), strict=True)):
        keys = {"wrap_up": "20s"}
        if k % 5 == 3:
            keys["concurrency"] = [1, 1.3, 1.7]
        elif k % 5 == 4:
            keys |= {"patience": None, "balk": 0, "backlog": 100, "interruptible": True}
        else:
            keys |= {
                "redial": {"share": 0.5, "after": "10min"},
                "repeat": {"share": 0.03, "after": "1h"},
                "transfers": {names[k + 1]: 0.05},
                "callback": {"after": "60s", "share": 0.3},
                "overflow": {job.group_names[route[-1]]: "10s"},
            }
        changes |= {f"call_types.{name}.{key}": value for key, value in keys.items()}
    return job.changed(changes)


def of_simulate(job: staffing.Job) -> float:
    began = time.process_time()
    result = staffing.simulate(job, replications=int(CALLS["compiled"] / job.arrivals().sum()))
    return result.effort.calls / (time.process_time() - began)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--against", help="a script that takes the job and prints its own speed")
    options, job = parser.parse_args(), staffing.load(JOB)
    speeds = {
        "the SimPy engine": lambda: calls_a_second(job, "simpy"),
        "replay": lambda: calls_a_second(job),
        "drawing and replay": lambda: calls_a_second(job, drawing=True),
        "simulate, with all metrics": lambda: of_simulate(job),
        "replay, ten times the agents": lambda: calls_a_second(enlarged(job, 10)),
    }
    for name, routing in POLICIES.items():
        speeds[f"simulate, {name}"] = partial(of_simulate, under_policy(job, routing))
    speeds["simulate, with every behaviour"] = partial(of_simulate, with_everything(job))
    if options.against:
        command = [sys.executable, options.against, str(JOB)]
        speeds = {"the other script": lambda: float(subprocess.check_output(command))} | speeds
    rounds = [[speed() for speed in speeds.values()] for _ in range(options.rounds + 1)][1:]
    for n, name in enumerate(speeds):
        speed, ratio = median(r[n] for r in rounds), median(r[n] / r[0] for r in rounds)
        print(f"{name:40} {speed:11,.0f} calls a CPU-second, {ratio:6.1f} times the first")
