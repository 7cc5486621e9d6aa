"""Time and peak memory of `fit` on a made-up log like the bank's two months, and on ten times that.

Each run is a process of its own. Rounds alternate, and each figure is a median, so that a busy
machine slows both alike. The net figures leave out what loading Python and the libraries takes.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl
from common import JOBS

import staffing
from staffing.simulation.simulator import Sample, Simulator
from staffing.simulation.timeline import TICKS

ROWS = 65_000
MEASURE = """
import json, resource, sys, time
from staffing.api.fitting import fit

def used():
    # On Linux a new process inherits its parent's ru_maxrss.
    if sys.platform == "linux":
        peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 2**10
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return time.process_time(), peak

before = used()
fit(sys.argv[1])
after = used()
print(json.dumps([*after, after[0] - before[0], after[1] - before[1]]))
"""
FIGURES = ("CPU-seconds", "peak MB", "net CPU-seconds", "net MB")


def simulated_calls(rows: int) -> pl.DataFrame:
    """Day after day of jobs/bank-day.toml. Times are seconds since midnight."""
    job = staffing.load(JOBS / "bank-day.toml")
    simulator, days = Simulator(job), []
    agents = np.outer([5, 2, 1], np.ones(job.horizon.periods))
    while sum(map(len, days)) < rows:
        day = simulator.day(Sample("log", 1, len(days)))
        start, group = simulator.replay(day, agents)
        calls = {
            "date": f"{date(1999, 1, 1) + timedelta(len(days)):%y%m%d}",
            "type": np.array(job.type_names)[day.call_type],
            "arrival": job.horizon.start.clock + day.arrival // TICKS,
            "wait": np.where(start < 0, day.patience, start - day.arrival) // TICKS,
            "work": day.work[:, 0] // TICKS * (start >= 0),
            "group": group,
        }
        days.append(pl.DataFrame(calls))
    return pl.concat(days).head(rows)


def write_log(path: Path, rows: int) -> None:
    """In the sixteen columns of the bank's log."""
    arrival, wait, work, group = map(pl.col, ("arrival", "wait", "work", "group"))
    number, answered = pl.int_range(pl.len()), group >= 0

    def clock(seconds: pl.Expr, happened: pl.Expr | bool = True) -> pl.Expr:
        time = (seconds % 86_400 * 10**9).cast(pl.Time).dt.strftime("%-H:%M:%S")
        return pl.when(happened).then(time).otherwise(pl.lit("0:00:00"))

    server = pl.when(answered).then(pl.format("A{}{}", group, number % 9))
    columns = {
        "vru+line": pl.format("AA01{}", number % 16 + 10),
        "call_id": number,
        "priority": number % 3,
        "type": "type",
        "date": "date",
        "vru_entry": clock(arrival - 6),
        "vru_exit": clock(arrival),
        "vru_time": 6,
        "q_start": clock(arrival, wait > 0),
        "q_exit": clock(arrival + wait, wait > 0),
        "q_time": wait,
        "outcome": pl.when(answered).then(pl.lit("AGENT")).otherwise(pl.lit("HANG")),
        "ser_start": clock(arrival + wait, answered),
        "ser_exit": clock(arrival + wait + work, answered),
        "ser_time": work,
        "server": server.otherwise(pl.lit("NO_SERVER")),
    }
    simulated_calls(rows).select(**columns).write_csv(path, separator="\t")


def measure(path: Path) -> list[float]:
    return json.loads(subprocess.check_output([sys.executable, "-c", MEASURE, str(path)]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        logs = {rows: Path(folder, f"{rows}.tsv") for rows in (ROWS, 10 * ROWS)}
        for rows, path in logs.items():
            write_log(path, rows)
        rounds = [[measure(path) for path in logs.values()] for _ in range(options.rounds)]
    print(f"{'rows':16}{ROWS:10,}{10 * ROWS:10,}{'ratio':>8}")
    for n, name in enumerate(FIGURES):
        small, large = (median(figures[size][n] for figures in rounds) for size in (0, 1))
        print(f"{name:16}{small:10,.1f}{large:10,.1f}{large / small:8.1f}")
