"""Call logs for tests: those that the simulator writes, and small ones given as text."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

from staffing.files.history.reading import read_records
from staffing.model.options.fit import FitOptions
from staffing.simulation.simulator import Sample, Simulator
from staffing.simulation.timeline import TICKS

MONDAY = datetime(2026, 1, 5)


def simulated_log(job, days, sample="log", first=MONDAY):
    """Simulate the log of a one-day job with one group and constant staffing, in whole seconds."""
    simulator = Simulator(job)
    agents = job.groups[0].agents
    frames = []
    for number in range(days):
        day = simulator.day(Sample(sample, days), number)
        start = simulator.replay(day, [agents] * job.horizon.periods).start
        opens = first + timedelta(days=number, seconds=job.horizon.start.clock)
        frame = {
            "arrival": np.datetime64(opens, "ms") + day.arrival // TICKS * 1000,
            "queue": np.array(job.type_names)[day.call_type],
            "outcome": np.where(start < 0, "abandoned", "answered"),
            "wait": np.round(np.where(start < 0, day.patience, start - day.arrival) / TICKS),
            "talk": np.round(day.work[:, 0] / TICKS) * (start >= 0),
            "agent": _longest_idle(start, start + day.work[:, 0], agents),
        }
        frames.append(pl.DataFrame(frame))
    return pl.concat(frames).cast({"wait": int, "talk": int})


def _longest_idle(start, end, agents):
    """Name the agent of each answered call: the one who has been free longest."""
    free = [0] * agents
    names = [None] * len(start)
    for call in np.argsort(start, kind="stable")[np.count_nonzero(start < 0) :]:
        agent = free.index(min(free))
        free[agent] = end[call]
        names[call] = f"a{agent + 1}"
    return pl.Series(names, dtype=pl.String)


def saved(frame, path):
    """Save a frame as CSV, and return the path."""
    frame.write_csv(path, datetime_format="%F %T")
    return path


def written(path, text):
    """Save text without its indentation."""
    path.write_text("\n".join(line.strip(" ") for line in text.strip().splitlines()), "utf-8")
    return path


def calls_in(*paths, **options):
    """Return each call's wait and work, and whether it was lost, in the order of arrival."""
    rows = read_records(paths, FitOptions.from_dict(options)).rows.sort("start")
    return rows.select("wait", "work", pl.col("abandoned").fill_null(0) > 0).rows()
