"""How long the quick commands take beside a bare Python, and which heavy libraries they load."""

import subprocess
import sys
import time
from statistics import median

from common import JOBS

COMMANDS = [
    "--help",
    "check bank-day.toml",
    "erlang --calls 100 --period 30min --handle-time 180s --target 0.8",
    "simulate five-periods.toml --replications 10",
]


def seconds(*words: str) -> float:
    began = time.monotonic()
    subprocess.run([sys.executable, *words], cwd=JOBS, capture_output=True, check=True)
    return time.monotonic() - began


if __name__ == "__main__":
    for command in COMMANDS:
        words = ["-m", "staffing", *command.split()]
        traced = [sys.executable, "-X", "importtime", *words]
        lines = subprocess.run(traced, cwd=JOBS, capture_output=True, text=True).stderr.splitlines()
        heavy = {line.rpartition("|")[2].strip() for line in lines} & {"ray", "numba", "pyomo"}
        rounds = [(seconds(*words), seconds("-c", "import numpy")) for _ in range(5)]
        took = median(ours for ours, _ in rounds)
        ratio = median(ours / bare for ours, bare in rounds)
        loads = ", ".join(sorted(heavy)) or "none of Ray, Numba and Pyomo"
        print(f"{words[2]}: {took:.2f} s, {ratio:.1f} times importing NumPy; loads {loads}")
