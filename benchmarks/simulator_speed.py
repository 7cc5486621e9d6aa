"""Calls a CPU-second of `simulate` on multiskill-20x15, by engine, with drawing included.

Rounds alternate, and each figure is a median, so that a busy machine slows all alike.
"""

import argparse
import subprocess
import sys
import time
from statistics import median

from common import JOBS

import staffing

JOB = JOBS / "multiskill-20x15.toml"
DAYS = {"compiled": 200, "simpy": 1}


def calls_a_second(engine: str) -> float:
    job, began = staffing.load(JOB), time.process_time()
    result = staffing.simulate(job, engine=engine, replications=DAYS[engine])
    return result.effort.calls / (time.process_time() - began)


def of_script(script: str) -> float:
    return float(subprocess.check_output([sys.executable, script, str(JOB)]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--against", help="a script that takes the job and prints its own speed")
    options = parser.parse_args()
    staffing.simulate(JOB, replications=1)  # compile
    rounds = [
        {engine: calls_a_second(engine) for engine in DAYS}
        | ({"other": of_script(options.against)} if options.against else {})
        for _ in range(options.rounds)
    ]
    for name in rounds[0]:
        speed, ratio = (median(r[name] / (r["simpy"] if n else 1) for r in rounds) for n in (0, 1))
        print(f"{name:9} {speed:13,.0f} calls a CPU-second, {ratio:7.2f} times the SimPy engine")
