"""The routing policies and the service desk's rules, in both engines."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.centers import one_queue, random_center, shipped
from support.engines import ENGINES, assert_engines_agree, day_of, reading, starts

import staffing
from staffing.simulation.simulator import Sample, Simulator
from staffing.simulation.timeline import TICKS, calendar, due

HOUR = 3600


@pytest.mark.parametrize(
    "policy",
    [
        ["threshold"],
        ["queue-ratio"],
        ["priority-pull"],
        ["earliest-deadline"],
        ["longest-waiting"],
        ["longest-idle"],
        ["longest-waiting", "longest-idle", "threshold"],
    ],
    ids="+".join,
)
@settings(max_examples=30)
@given(seed=st.integers(0, 2**32))
def test_engines_agree_call_for_call(policy, seed):
    (job, agents) = random_center(seed)
    random = np.random.default_rng(seed)
    routing = {"policy": policy}
    if "threshold" in policy:
        routing["thresholds"] = {name: int(random.integers(3)) for name in job.type_names}
    if "queue-ratio" in policy and seed % 2:
        routing["queue_ratios"] = {name: random.random() for name in job.type_names}
        routing["idle_ratios"] = {name: random.random() for name in job.group_names}
    targets = [
        {
            "metric": "resolved",
            "of": name,
            "within": f"{random.random() / 50:.4f}s",
            "at_least": 0.5,
        }
        for name in job.type_names
    ]
    priorities = {
        f"call_types.{name}.priority": int(random.integers(1, 3)) for name in job.type_names
    }
    assert_engines_agree(job.changed(priorities | {"routing": routing, "targets": targets}), agents)


def test_engines_agree_on_the_service_desk():
    job = shipped("service-desk", {"routing.policy": "earliest-deadline"})
    assert_engines_agree(job, np.tile(np.repeat([0, 12, 1], 8), (2, 7)))


def two_types(routing, groups=1):
    """A center of two call types, b with the higher priority, and groups that take both."""
    kinds = [
        {"name": n, "arrivals": 1, "handle_time": "1s", "priority": 2 - k}
        for k, n in enumerate("ab")
    ]
    teams = [{"name": f"g{g}", "skills": ["a", "b"], "cost": 1} for g in range(groups)]
    sla = {"metric": "resolved", "at_least": 0.9}
    targets = [sla | {"of": "a", "within": "60s"}, sla | {"of": "b", "within": "57s"}]
    return one_queue(call_types=kinds, groups=teams, routing=routing, targets=targets)


@ENGINES
@pytest.mark.parametrize(
    ("routing", "order"),
    [
        ({"policy": "priority"}, "ACBDE"),
        ({"policy": "longest-waiting"}, "ABCDE"),
        ({"policy": "priority-pull"}, "BDEAC"),
        ({"policy": "earliest-deadline"}, "BADCE"),
        ({"policy": "queue-ratio"}, "BADCE"),
        ({"policy": "queue-ratio", "queue_ratios": {"a": 9, "b": 1}}, "BDEAC"),
    ],
)
def test_which_call_a_freed_agent_takes(engine, routing, order):
    """Calls A to E wait. A and C are of the first type."""
    calls = [
        (0, 10, None, 0),
        *((at, 10, None, k) for at, k in [(1, 0), (2, 1), (4, 0), (5, 1), (9, 1)]),
    ]
    begun = starts(two_types(routing), engine, [1], *calls)[1:]
    assert "".join("ABCDE"[n] for n in np.argsort(begun)) == order


@ENGINES
def test_a_threshold_keeps_agents_free(engine):
    job = two_types({"policy": "threshold", "thresholds": {"b": 1}})
    calls = (0, 10, None, 1), (1, 10, None, 1), (2, 20, None, 0)
    assert starts(job, engine, [2], *calls) == [0, 22, 2]


@ENGINES
@pytest.mark.parametrize(
    ("policy", "agents", "groups"),
    [
        ("priority", [1, 1], [0, 0, 0]),
        ("longest-idle", [1, 1], [0, 1, 0]),
        ("queue-ratio", [1, 2], [1, 1, 1]),
    ],
)
def test_which_agent_an_arriving_call_gets(engine, policy, agents, groups):
    simulator = Simulator(two_types({"policy": policy}, groups=2), engine)
    assert simulator.replay(day_of((0, 1), (5, 1), (9, 1)), agents).group.tolist() == groups


def office(changes=None):
    """A desk that is open on weekdays from 9 to 5, with a deadline of 8 business hours."""
    hours = {"from": "09:00", "to": "17:00", "days": "Mon-Fri"}
    week = {"start": "Mon 00:00", "period": "1h", "periods": 168, "open": hours, "repeats": True}
    sla = {"metric": "resolved", "within": "8h", "clock": "business", "at_least": 0.9}
    requests = {"call_types.0.arrivals": "2/h", "call_types.0.arrives_when_closed": True}
    return one_queue(
        requests | {"horizon.carry_over": True} | (changes or {}), horizon=week, targets=[sla]
    )


@pytest.mark.parametrize(
    ("opened", "hour_due"),
    [(4 * 24 + 16, 7 * 24 + 16), (5 * 24 + 11, 7 * 24 + 17), (9, 17), (10, 24 + 10)],
    ids=["Friday 16:00", "Saturday", "Monday 09:00", "Monday 10:00"],
)
def test_an_sla_on_business_hours(opened, hour_due):
    assert (
        due(calendar(office()), opened * HOUR * TICKS, 8 * HOUR * TICKS, True)
        == hour_due * HOUR * TICKS
    )


def test_work_waits_over_the_weekend():
    agents = {"agents": [5 * is_open for is_open in office().horizon.open_periods()]}
    on_business, on_elapsed = (
        staffing.simulate(office({"targets.0.clock": clock}), agents, replications=200)
        for clock in ("business", "elapsed")
    )
    assert on_business.targets[0].value == 1
    assert on_business.metric("calls").value == pytest.approx(2 * 168, rel=0.02)
    assert on_business.metric("mean_wait", period=5 * 24).value / HOUR == pytest.approx(
        56.5, abs=0.4
    )
    # Only what arrives in, or under 8 hours before, the 40 open hours is in time.
    assert on_elapsed.targets[0].value == pytest.approx((40 + 5 * 7.7) / 168, abs=0.015)


def test_resolved_counts_the_work_and_the_lost():
    calls = (0, 50), (0, 20), (1, 5, 3), (100, 60)
    assert reading(one_queue(), [1], calls, "resolved", within=60) == 0.5


@pytest.mark.parametrize(("agents", "growth"), [(6, 0.4), (14, 0)])
def test_queue_growth_is_the_share_of_work_left_undone(agents, growth):
    target = {"metric": "queue_growth", "at_most": 0.01}
    job = one_queue({"horizon.period": "20h", "horizon.warmup": "2h"}, targets=[target])
    (check,) = staffing.simulate(job, {"agents": agents}, replications=50).targets
    assert check.value == pytest.approx(growth, abs=0.01)
    assert check.met == (not growth)


def test_a_level_gives_the_skills_and_a_selection_the_pool():
    job = shipped("service-desk")
    juniors, seniors = map(job.skill_names, job.groups)
    assert [name.split()[-1] for name in seniors] == ["complex"] * 6 + ["routine"] * 6
    assert juniors == seniors[6:]
    assert job.target_rows()[0].of == ("retail high routine", "retail high complex")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"routing.policy": "longest-wait"}, 'did you mean "longest-waiting"'),
        ({"routing.policy": ["priority-pull", "longest-waiting"]}, "keep one"),
        ({"routing.policy": "threshold"}, "how many agents stay free"),
        ({"routing.thresholds": {"calls": 1}}, 'only the policy "threshold"'),
        ({"routing.policy": "priority-pull"}, "give the call types a priority"),
        ({"targets.0.of": {"customer": "x"}}, "no call type has this"),
        ({"targets.0.metric": "resolved", "targets.0.clock": "business"}, "no business hours"),
        ({"horizon.carry_over": True}, "add repeats"),
        ({"demand.profile": [1, 2]}, "has 2 values"),
    ],
)
def test_mistakes(changes, words):
    with pytest.raises(staffing.InputError, match=words):
        one_queue(changes)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize("agents", [[[0, 1], [1, 0]], [[1, 0], [0, 1]]], ids=["first", "second"])
def test_the_reserve_holds_at_a_handover(engine, agents):
    """One agent is at work at any time and one must stay free, whichever group comes on duty."""
    job = one_queue(
        horizon={"period": "1h", "periods": 2},
        groups=[{"name": name, "skills": ["calls"], "cost": 1} for name in "ab"],
        routing={"policy": "threshold", "thresholds": {"calls": 1}},
    )
    simulator = Simulator(job, engine)
    outcomes = simulator.replay(simulator.day(Sample("handover", 1)), agents)
    assert len(outcomes.start) > 0
    assert (outcomes.start < 0).all()
