"""Hand-made days, and what both engines make of them."""

import numpy as np
import pytest

from staffing.simulation.inputs.days import Day
from staffing.simulation.metrics.definitions import MetricSpec, read
from staffing.simulation.simulator import Sample, Simulator
from staffing.simulation.timeline import NEVER, TICKS

ENGINES = pytest.mark.parametrize("engine", ["compiled", "simpy"])


def assert_engines_agree(job, agents):
    """Check that the engines treat each call of a random day alike, and return the outcomes."""
    compiled = Simulator(job)
    simpy = Simulator(job, "simpy")
    day = compiled.day(Sample("test", 1))
    first = compiled.replay(day, agents)
    second = simpy.replay(day, agents)
    assert first.start.tolist() == second.start.tolist()
    assert first.group.tolist() == second.group.tolist()
    return first


def day_of(*calls):
    """Build a day from calls given as (arrival, work, patience, type), in seconds.

    Without a patience the caller waits for ever, and without a type it is the first.
    """
    arrival, work, patience, kind = np.array(
        [(*call, None, 0)[:3] + (call[3:] or (0,)) for call in calls]
    ).T
    patience = [NEVER if seconds is None else seconds * TICKS for seconds in patience]
    columns = (arrival * TICKS, kind, work[:, None] * TICKS, patience)
    return Day(*(np.array(column, dtype=np.int64, order="C") for column in columns))


def starts(job, engine, agents, *calls):
    """Return the second at which each call is answered, or None where it is not."""
    start = Simulator(job, engine).replay(day_of(*calls), agents).start
    return [None if ticks < 0 else ticks // TICKS for ticks in start.tolist()]


def reading(job, agents, calls, metric, periods=range(1), **spec):
    """Return one metric of the first call type or group, on a hand-made day."""
    simulator = Simulator(job)
    day = day_of(*calls)
    metric_arrays = simulator.metric_arrays([MetricSpec(metric, (0,), periods, **spec)])
    agents = np.array([agents])
    totals = np.zeros((1, 2))
    read(metric_arrays, simulator.tally(day, agents, metric_arrays), 1, totals)
    return totals[0, 0] / totals[0, 1]
