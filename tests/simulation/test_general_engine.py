"""The general engine against the other engines, and against what must hold on any day."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.centers import one_queue, random_behaviours, random_center

from staffing.simulation.inputs import contacts as codes
from staffing.simulation.metrics.definitions import MetricSpec, overview
from staffing.simulation.simulator import Sample, Simulator

DAY = Sample("test", 1)
OUTCOMES = ["arrival", "start", "end", "call_type", "group", "origin", "fate", "is_called_back"]


def assert_same_contacts(job, agents):
    day = Simulator(job).day(DAY)
    compiled = Simulator(job).contacts(day, agents)
    simpy = Simulator(job, "simpy").contacts(day, agents)
    assert compiled.contacts[OUTCOMES].tolist() == simpy.contacts[OUTCOMES].tolist()
    assert compiled.busy.tolist() == simpy.busy.tolist()
    return compiled.contacts


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_it_agrees_with_simpy_contact_for_contact(seed):
    assert_same_contacts(*random_behaviours(seed))


def test_it_agrees_with_simpy_over_closed_hours():
    job = one_queue(
        {
            "call_types.0.arrivals": "10/h",
            "call_types.0.patience": "2min",
            "call_types.0.redial": {"share": 0.8, "after": "1h"},
            "call_types.0.repeat": {"share": 0.4, "after": "10h"},
        },
        horizon={"period": "1h", "periods": 72, "open": {"from": "08:00", "to": "17:00"}},
    )
    contacts = assert_same_contacts(job, job.horizon.open_periods())
    hours = contacts["arrival"] / 36e6 % 24
    assert np.sum(contacts["origin"] == codes.REPEAT) > 50
    assert np.all((hours >= 8) & (hours < 17))


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_a_behaviour_that_never_happens_changes_no_metric(seed):
    """So the general engine and its tally agree with the fast ones, wrap-up included."""
    job, agents = random_center(seed)
    job = job.changed(
        {
            "call_types.0.wrap_up": f"{job.call_types[0].handle_time.average():.4f}s",
            "routing.policy": ["priority", ["longest-waiting", "longest-idle"]][seed % 2],
            "targets": [{"metric": "resolved", "within": "0.1s", "at_least": 0.5}],
        }
    )
    specs = [spec for spec, *_ in overview(job)]
    specs += [
        MetricSpec(metric, spec.members, spec.periods)
        for spec in specs[:6]
        for metric in ("queue_growth", "backlog")
    ]
    general = job.changed({"call_types.0.redial": {"share": 0, "after": "1s"}})
    fast, slow = (
        simulator.measure(agents, Sample("test", 2), simulator.metric_arrays(specs)).sums
        for simulator in (Simulator(job), Simulator(general))
    )
    assert Simulator(job).behaviour is None
    assert slow == pytest.approx(fast)


@settings(max_examples=100)
@given(st.integers(0, 2**32))
def test_every_contact_is_accounted_for(seed):
    job, agents = random_behaviours(seed)
    job = job.changed({"horizon.warmup": "0s"})
    agents[:, -1] += 3  # more than any reserve, so that the queues empty
    simulator = Simulator(job)
    day = simulator.day(DAY)
    contacts = simulator.contacts(day, agents).contacts
    origins = np.bincount(contacts["origin"], minlength=5)
    fates = np.bincount(contacts["fate"], minlength=5)
    assert origins[codes.FIRST_CALL] == len(day.arrival)
    assert origins[codes.BACKLOG] == sum(kind.backlog for kind in job.call_types)
    assert origins[codes.REDIAL] <= fates[codes.LOST] + fates[codes.BLOCKED]
    assert max(origins[codes.REPEAT], origins[codes.TRANSFER]) <= fates[codes.ANSWERED]
    assert fates[codes.COMING] == 0
    answered = contacts[contacts["fate"] == codes.ANSWERED]
    assert np.all(answered["arrival"] <= answered["start"])
    if not job.routing.thresholds:
        assert fates[codes.WAITING] == 0
        assert np.all(answered["start"] < answered["end"])
    assert not np.any(contacts["is_called_back"] & (contacts["fate"] >= codes.LOST))

    specs = [spec for spec, of, period in overview(job) if of == "all" and period is None]
    sums = simulator.measure(agents, DAY, simulator.metric_arrays(specs)).sums[0, :, 0]
    total = dict(zip((spec.metric for spec in specs), sums, strict=True))
    assert total["calls"] + total.get("blocking", 0) == len(contacts)
    if "callers" in total:
        sources = ("callers", "redials", "repeats", "transfers")
        assert sum(total.get(name, 0) for name in sources) == len(contacts)


def test_a_caller_behaves_alike_under_every_staffing():
    job = one_queue(
        {
            "horizon.periods": 8,
            "call_types.0.patience": "1min",
            "call_types.0.redial": {"share": 0.7, "after": "2min"},
            "call_types.0.repeat": {"share": 0.2, "after": "5min"},
            "call_types.0.wrap_up": "30s",
        }
    )
    simulator = Simulator(job)
    served = []
    for agents in (12, 16):
        contacts = simulator.contacts(simulator.day(DAY), [agents] * 8).contacts
        answered = contacts[contacts["fate"] == codes.ANSWERED]
        served.append({one["key"]: one for one in answered})
    both = [(served[0][key], served[1][key]) for key in served[0].keys() & served[1].keys()]
    assert sum(few["attempt"] != many["attempt"] for few, many in both) > 50
    assert sum(few["origin"] == codes.REPEAT for few, _ in both) > 50
    assert all(few["end"] - few["start"] == many["end"] - many["start"] for few, many in both)
