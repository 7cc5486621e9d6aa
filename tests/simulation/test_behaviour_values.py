"""Each behaviour against the exact long-run value of its Markov chain."""

import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue

import staffing

CALLS = {"name": "calls", "arrivals": "200/h", "handle_time": "180s"}
EMAIL = {"name": "email", "arrivals": "40/h", "handle_time": "180s"}
BLENDED = [{"name": "agents", "skills": ["calls", "email"], "cost": 1}]


def long_run(agents, changes=None, **keys):
    """Simulate some three million calls, after a warm-up."""
    job = one_queue(changes, horizon={"period": "100h", "warmup": "5h"}, **keys)
    plan = agents if isinstance(agents, dict) else {"agents": agents}
    return staffing.simulate(job, plan, replications=150)


def assert_near(metric, exact):
    half_width = metric.high - metric.value
    assert half_width < 0.03 * exact
    assert metric.value == pytest.approx(exact, abs=1.7 * half_width)


@pytest.mark.parametrize(
    ("agents", "lines", "exact"), [(12, 12, 0.11974), (11, 15, 0.07347), (11, 12, 0.12922)]
)
def test_blocking(agents, lines, exact):
    assert_near(long_run(agents, {"routing.lines": lines}).metric("blocking"), exact)


def test_wrap_up_keeps_the_agent_but_frees_the_line():
    times = {"call_types.0.handle_time": "144s", "call_types.0.wrap_up": "36s"}
    assert_near(long_run(11, times | {"routing.lines": 12}).metric("blocking"), 0.08054)


@pytest.mark.parametrize(("share", "exact"), [(0.5, 0.16970), (0, 0.12511)])
def test_redials(share, exact):
    caller = {"patience": "180s", "redial": {"share": share, "after": "10min"}}
    result = long_run(10, call_types=[CALLS | caller])
    assert_near(result.metric("abandonment"), exact)
    assert_near(result.metric("callers"), 20_000)
    assert_near(result.metric("calls"), 20_000 / (1 - share * exact))


def test_repeat_calls_are_more_calls():
    """In a Jackson network, 150 an hour of which a quarter come again are as 200 an hour."""
    caller = {"arrivals": "150/h", "repeat": {"share": 0.25, "after": "20min"}}
    assert_near(long_run(14, call_types=[CALLS | caller]).metric("service_level"), 0.88835)


def test_transfers():
    second = {"name": "second", "arrivals": 0, "handle_time": "300s"}
    result = long_run(
        {"agents": 14, "others": 7},
        call_types=[CALLS | {"transfers": {"second": 0.3}}, second],
        groups=[
            {"name": "agents", "skills": ["calls"], "cost": 1},
            {"name": "others", "skills": ["second"], "cost": 1},
        ],
    )
    assert_near(result.metric("service_level", "calls"), 0.88835)
    assert_near(result.metric("service_level", "second"), 0.71631)
    assert_near(result.metric("transfers", "second"), 6_000)


def test_callbacks_keep_their_place():
    caller = {"patience": "180s", "callback": {"after": "0s", "share": 1}}
    result = long_run(14, call_types=[CALLS | caller])
    assert result.metric("abandonment").value == 0
    assert_near(result.metric("service_level"), 0.88835)


def test_chats():
    chat = {"arrivals": "40/h", "handle_time": "480s", "concurrency": [1, 1.3, 1.7]}
    assert_near(long_run(4, call_types=[CALLS | chat]).metric("delay"), 0.16490)


def test_email_as_a_second_skill_delays_calls():
    result = long_run(14, call_types=[CALLS, EMAIL], groups=BLENDED)
    assert_near(result.metric("mean_wait", "calls"), 21.68)


@pytest.mark.parametrize("policy", ["priority", "longest-waiting"])
def test_interruptible_email_does_not(policy):
    result = long_run(
        14,
        {"routing.policy": policy},
        call_types=[CALLS, EMAIL | {"interruptible": True}],
        groups=BLENDED,
        targets=[EIGHTY_IN_TWENTY | {"of": "calls"}],
    )
    assert_near(result.metric("service_level", "calls"), 0.88835)
    assert_near(result.metric("occupancy"), 12 / 14)
