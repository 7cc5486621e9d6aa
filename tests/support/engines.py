"""Hand-made days, and what both engines make of them."""

import numpy as np
import pytest

from staffing.simulation.inputs.days import Day
from staffing.simulation.metrics.definitions import MetricSpec, read
from staffing.simulation.metrics.tally import tally
from staffing.simulation.simulator import Sample, Simulator
from staffing.simulation.timeline import NEVER, TICKS

ENGINES = pytest.mark.parametrize("engine", ["compiled", "simpy"])


def assert_engines_agree(job, agents):
    compiled, simpy = Simulator(job), Simulator(job, "simpy")
    day = compiled.day(Sample("test", 1))
    first, second = compiled.replay(day, agents), simpy.replay(day, agents)
    assert first.start.tolist() == second.start.tolist()
    assert first.group.tolist() == second.group.tolist()
    return first


def day_of(*calls):
    """From (arrival, work, patience, type), in seconds."""
    arrival, work, patience, kind = np.array(
        [(*call, None, 0)[:3] + (call[3:] or (0,)) for call in calls]
    ).T
    patience = [NEVER if seconds is None else seconds * TICKS for seconds in patience]
    columns = (arrival * TICKS, kind, work[:, None] * TICKS, patience)
    return Day(*(np.array(column, dtype=np.int64, order="C") for column in columns))


def starts(job, engine, agents, *calls):
    start = Simulator(job, engine).replay(day_of(*calls), agents).start
    return [None if ticks < 0 else ticks // TICKS for ticks in start.tolist()]


def reading(job, agents, calls, metric, periods=range(1), **spec):
    simulator, day = Simulator(job), day_of(*calls)
    metric_arrays, agents = (
        simulator.metric_arrays([MetricSpec(metric, (0,), periods, **spec)]),
        np.array([agents]),
    )
    outcomes, totals = simulator.replay(day, agents), np.zeros((1, 2))
    read(
        metric_arrays, tally(simulator.center, day, agents, outcomes, metric_arrays.form), 1, totals
    )
    return totals[0, 0] / totals[0, 1]
