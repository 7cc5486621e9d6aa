"""Simulated metrics against closed forms, and against ContactCenters 0.9.9."""

import numpy as np
import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue, shipped

import staffing
from staffing.queueing.erlang import Queue, service

STEADY = {"horizon.period": "200h", "horizon.warmup": "5h"}


@pytest.mark.parametrize(
    ("caller", "patience"),
    [({"balk": 1}, 0), ({}, None), ({"patience": "90s"}, 90)],
    ids=["Erlang B", "Erlang C", "Erlang A"],
)
@pytest.mark.parametrize("among", [None, "offered"])
def test_one_queue_matches_erlang(caller, patience, among):
    changes = {f"call_types.0.{key}": value for key, value in caller.items()}
    targets = [EIGHTY_IN_TWENTY, {"metric": "mean_wait", "at_most": "1min"}]
    job = one_queue(STEADY | changes | {"targets.*.among": among}, targets=targets)
    result = staffing.simulate(job, {"agents": 12}, replications=100)
    exact = service(Queue(200 / 3600, 180, patience), 12, 20, among)
    found = {name: result.metric(name) for name in vars(exact)}
    found |= {check.metric: check for check in result.targets}
    for name, value in vars(exact).items():
        width = found[name].high - found[name].low
        assert abs(found[name].value - value) <= width + 1e-9, name
        assert width <= 0.06 * value + 1e-9, name


def test_a_group_works_at_its_own_pace():
    job = one_queue(STEADY | {"groups.0.handle_time": {"calls": "90s"}})
    result = staffing.simulate(job, {"agents": 10}, replications=10)
    assert result.metric("occupancy").value == pytest.approx(0.5, abs=0.005)


def test_warm_up_fills_the_center_but_is_neither_counted_nor_paid():
    cold, warm = (
        staffing.simulate(one_queue({"horizon.warmup": warmup}), {"agents": 12}, replications=4000)
        for warmup in ("0s", "3h")
    )
    assert warm.metric("delay").value == pytest.approx(0.4494, abs=0.015)
    assert cold.metric("delay").value < 0.35
    assert warm.metric("calls").value == pytest.approx(100, abs=0.6)
    assert warm.cost == cold.cost == 12


def test_lost_and_waiting_calls_are_priced():
    prices = {"patience": "180s", "abandon_cost": 3, "wait_cost": "6/min"}
    job = one_queue(STEADY | {f"call_types.0.{key}": value for key, value in prices.items()})
    result = staffing.simulate(job, {"agents": 12}, replications=50)
    lost = 0.05309 * 40_000  # and with exponential patience, waiting is lost calls times its mean
    assert result.cost - 12 == pytest.approx(3 * lost + 6 * lost * 3, rel=0.02)


def test_a_probability_is_the_share_of_good_days():
    """With a free agent for the first call only, a day is perfect if it has at most one."""
    target = EIGHTY_IN_TWENTY | {"at_least": 1, "probability": 0.5}
    long_calls = {"arrivals": 1, "handle_time": {"dist": "constant", "mean": "2h"}}
    job = one_queue(call_types=[{"name": "calls", **long_calls}], targets=[target])
    (check,) = staffing.simulate(job, {"agents": 1}, replications=20_000).targets
    assert check.low - 0.003 < 2 / np.e < check.high + 0.003


def test_intervals_cover_the_truth_95_times_in_100():
    job = one_queue({"horizon.period": "10h", "horizon.warmup": "2h"})
    checks = [
        staffing.simulate(job, {"agents": 14}, replications=20, seed=seed).targets[0]
        for seed in range(200)
    ]
    assert 0.9 <= np.mean([check.low < 0.88835 < check.high for check in checks]) <= 0.99


CERTAIN = {"call_types.*.forecast_error": None, "call_types.*.busyness": None}


@pytest.mark.parametrize(
    ("name", "agents", "days", "pooled", "by_type"),
    [
        (
            "two-stage-small", {"specialists": 14, "generalists": 16}, 40_000,
            (0.9873, 0.0163, 0.121, 5.75, 0.707), {"sales": 0.9866, "support": 0.9883},
        ),
        (
            "multiskill-5x12", None, 150, (0.8196, 0.0308, 0.392, 10.42, 0.958),
            {"t1": 1.0, "t2": 0.987, "t3": 0.995, "t4": 0.481, "t5": 0.659},
        ),
        (
            "multiskill-20x15", None, 100, (0.8833, 0.0275, 0.616, 9.06, 0.983),
            {"t16": 0.712, "t17": 0.735, "t18": 0.797, "t19": 0.536, "t20": 0.558},
        ),
    ],
)  # fmt: skip
def test_centers_match_contactcenters(name, agents, days, pooled, by_type):
    job = shipped(name, CERTAIN | {"horizon.warmup": None})
    result = staffing.simulate(job, agents, replications=days)
    metrics = ("service_level", "abandonment", "delay", "mean_wait", "occupancy")
    for metric, value, error in zip(metrics, pooled, (3e-3, 6e-4, 7e-3, 0.2, 2e-3), strict=True):
        assert result.metric(metric).value == pytest.approx(value, abs=error), metric
    for of, value in by_type.items():
        assert result.metric("service_level", of).value == pytest.approx(value, abs=0.008)


def test_five_periods_matches_its_reference():
    result = staffing.simulate(shipped("five-periods"), replications=40_000)
    levels = [check.value for check in result.targets]
    assert levels == pytest.approx([0.819, 0.878, 0.851, 0.900, 0.798], abs=0.006)
    assert result.cost == 128


@pytest.mark.parametrize("among", [None, "offered"])
def test_a_call_that_nobody_can_serve_waits_one_horizon(among):
    target = {"metric": "mean_wait", "at_most": "10s", "among": among}
    job = one_queue({"horizon.warmup": "10min"}, targets=[target])
    assert staffing.simulate(job, {"agents": 0}, replications=5).targets[0].value == pytest.approx(
        1800
    )


def test_callers_who_hang_up_are_not_in_the_mean_wait_of_answered_calls():
    """Nobody waits while 40 agents work. In the last period all hang up, after 3 minutes."""
    changes = {"horizon.periods": 2, "call_types.0.patience": {"dist": "constant", "mean": "3min"}}
    targets = [
        {"metric": "mean_wait", "at_most": "10s"},
        {"metric": "mean_wait", "at_most": "10s", "among": "offered"},
        {"metric": "mean_wait", "at_most": "10s", "per": "period"},
    ]
    result = staffing.simulate(
        one_queue(changes, targets=targets), {"agents": [40, 0]}, replications=200
    )
    answered, offered, _, unstaffed = result.targets
    assert result.metric("mean_wait").value == 0
    assert answered.value == pytest.approx(0, abs=1e-4)
    assert offered.value == pytest.approx(90, rel=0.02)
    assert not unstaffed.met  # answering nobody meets no target
