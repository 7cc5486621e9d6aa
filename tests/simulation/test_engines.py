"""The engines against each other, and against days small enough to work out by hand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.centers import one_queue, random_center
from support.engines import ENGINES, assert_engines_agree, reading, starts

import staffing
from staffing.simulation.metrics.definitions import overview
from staffing.simulation.simulator import Sample, Simulator


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_engines_agree_call_for_call(seed):
    assert_engines_agree(*random_center(seed))


@pytest.mark.parametrize("seed", range(3))
def test_engines_agree_past_64_types_and_groups(seed):
    outcomes = assert_engines_agree(*random_center(seed, most_types=150, most_groups=150))
    assert outcomes.group.max() >= 64


def test_engines_measure_alike():
    job, agents = random_center(3)
    readings = []
    for simulator in (Simulator(job), Simulator(job, "simpy")):
        metric_arrays = simulator.metric_arrays([spec for spec, *_ in overview(job)])
        readings.append(
            simulator.measure([agents, agents + 1], Sample("test", 5, block=2), metric_arrays)
        )
    assert readings[0].sums == pytest.approx(readings[1].sums, rel=1e-12)


MINUTES = {"horizon.period": "60s", "horizon.periods": 2}


@ENGINES
def test_falling_staff_cuts_no_call_off(engine):
    calls = (0, 70), (0, 100), (10, 5)
    assert starts(one_queue(MINUTES), engine, [2, 1], *calls) == [0, 0, 100]


@ENGINES
def test_new_agents_take_waiting_calls_at_once(engine):
    calls = (0, 500), (1, 500), (2, 500), (3, 500)
    assert starts(one_queue(MINUTES), engine, [1, 3], *calls) == [0, 60, 60, 500]


@ENGINES
def test_callers_hang_up_and_balk(engine):
    calls = (0, 30, 0), (1, 5, 0), (2, 5, 27), (3, 5, 27)
    assert starts(one_queue(), engine, [1], *calls) == [0, None, None, 30]


@ENGINES
def test_a_freed_agent_follows_the_order_of_skills(engine):
    kinds = [{"name": name, "arrivals": 1, "handle_time": "1s"} for name in "ab"]
    job = one_queue(call_types=kinds, groups=[{"name": "g", "skills": ["b", "a"], "cost": 1}])
    calls = (0, 10, None, 0), (1, 10, None, 0), (2, 10, None, 1)
    assert starts(job, engine, [1], *calls) == [0, 20, 10]


@pytest.mark.parametrize(("among", "level"), [(None, 0.75), ("offered", 0.72), ("answered", 0.8)])
def test_the_three_service_levels(among, level):
    """100 offered, 90 answered, 72 in time, 10 abandoned of which 4 early."""
    calls = [(0, 60)] * 90 + [(1, 60, 10)] * 4 + [(1, 60, 30)] * 6
    found = reading(one_queue(), [72], calls, "service_level", within=20, among=among)
    assert found == pytest.approx(level)


def test_a_call_counts_in_the_period_of_its_arrival():
    calls = [(0, 90), (50, 5), (100, 5)]
    job = one_queue(MINUTES)
    assert reading(job, [1, 1], calls, "mean_wait", range(1)) == pytest.approx(20)
    assert reading(job, [1, 1], calls, "delay", range(1, 2)) == 0


def test_occupancy_leaves_out_those_who_only_stay_to_finish():
    calls = [(30, 40), (30, 60)]
    job = one_queue(MINUTES)
    assert reading(job, [2, 1], calls, "occupancy", range(1)) == 0.5
    assert reading(job, [2, 1], calls, "occupancy", range(1, 2)) == 0.5


@pytest.mark.parametrize("patience", [None, "1s"])
def test_calls_that_nobody_can_serve_count_against_every_target(patience):
    targets = [
        {"metric": "service_level", "within": "1h", "at_least": 0.1},
        {"metric": "abandonment", "at_most": 0.9},
        {"metric": "delay", "at_most": 0.9},
        {"metric": "mean_wait", "at_most": "10min"},
        {"metric": "occupancy", "at_most": 0.9},
    ]
    job = one_queue({"call_types.0.patience": patience}, targets=targets)
    result = staffing.simulate(job, {"agents": 0}, replications=5)
    assert [check.met for check in result.targets] == [False] * 5


def test_a_window_with_no_calls_meets_its_target():
    job = one_queue(MINUTES | {"call_types.0.arrivals": [0, 9], "targets.0.per": "period"})
    result = staffing.simulate(job, {"agents": 0}, replications=5)
    assert [check.met for check in result.targets] == [True, False]


def two_queues():
    """A center of two like call types, and one group that takes both."""
    kinds = [{"name": name, "arrivals": "100/h", "handle_time": "3min"} for name in "ab"]
    return one_queue(call_types=kinds, groups=[{"name": "g", "skills": ["a", "b"], "cost": 1}])


def test_a_policy_in_python_routes_calls():
    def waits(policy):
        result = staffing.simulate(two_queues(), {"g": 10}, policy=policy, replications=40)
        return [result.metric("mean_wait", of).value for of in "ab"]

    by_priority = waits(None)
    assert waits(lambda matches, state: matches[0]) == by_priority
    first_come = waits(lambda matches, state: max(matches, key=lambda match: match.waited))
    assert by_priority[0] < min(first_come) <= max(first_come) < by_priority[1]


def test_a_policy_can_keep_agents_free():
    def keep_two_for_a(matches, state):
        return next((m for m in matches if m.call_type == "a" or state.free[m.group] > 2), None)

    result = staffing.simulate(two_queues(), {"g": 2}, policy=keep_two_for_a, replications=3)
    assert result.metric("abandonment", "a").value == 0
    assert result.metric("abandonment", "b").value == 1


def test_a_policy_must_pick_what_it_was_offered():
    with pytest.raises(staffing.InputError, match="return one of the matches"):
        staffing.simulate(two_queues(), {"g": 2}, policy=lambda matches, state: "g")
