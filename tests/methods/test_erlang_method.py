"""The method `erlang`, against the formulas."""

import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue, shipped

import staffing
from staffing.model.planning.problem import Problem
from staffing.scheduling.erlang_plan import erlang_staffing

QUICK = {"solver.max_calls": 3e7, "solver.replications": 400}


def alike(names, arrivals, handle_time="4min"):
    return [{"name": name, "arrivals": arrivals, "handle_time": handle_time} for name in names]


@pytest.mark.parametrize(
    ("changes", "agents"),
    [
        ({}, 14),
        ({"call_types.0.patience": "180s"}, 14),
        ({"call_types.0.patience": "180s", "solver.erlang.model": "a"}, 12),
        (
            {
                "call_types.0.patience": "180s",
                "targets": [{"metric": "abandonment", "at_most": 0.054}],
            },
            12,
        ),
        ({"targets": [EIGHTY_IN_TWENTY, {"metric": "occupancy", "at_most": 0.6}]}, 17),
        ({"call_types.0.arrivals": 0}, 0),
    ],
)
def test_the_erlang_method_staffs_one_queue_by_the_formulas(changes, agents):
    assert erlang_staffing(Problem(one_queue(changes))).tolist() == [agents]


def test_the_erlang_plan_of_the_banks_day():
    result = staffing.solve(shipped("bank-day", QUICK), "erlang", workers=0)
    assert round(result.cost) == 3813
    assert result.status == "met"


def test_the_erlang_plan_pools_the_call_types_of_one_group():
    group = {"name": "agents", "skills": list("abcdef"), "cost": "20/h"}
    horizon = {"period": "1h", "periods": 4}
    job = one_queue(horizon=horizon, call_types=alike("abcdef", 15), groups=[group])
    pooled = staffing.erlang(calls=90, period="1h", handle_time="4min", target=0.8).agents
    assert erlang_staffing(Problem(job)).tolist() == [pooled] * 4
    assert pooled * 4 * 20 == 720


def test_the_erlang_plan_weighs_handle_times_by_calls():
    types = [*alike("a", 75, "2min"), *alike("b", 25, "6min")]  # together the base case
    job = one_queue(call_types=types, groups=[{"name": "g", "skills": ["a", "b"], "cost": 1}])
    assert erlang_staffing(Problem(job)).tolist() == [14]


def test_the_erlang_plan_is_simulated_and_may_fail():
    result = staffing.solve(shipped("five-periods"), "erlang", workers=0)
    assert result.status == "not_met"  # the queue of the peak spills into the last period
    assert not result.targets[-1].met


def test_what_a_cap_leaves_no_room_for_goes_to_a_group_with_the_skill():
    groups = [
        {"name": "cheap", "skills": ["a", "b"], "cost": 1, "max_agents": 10},
        {"name": "dear", "skills": ["b"], "cost": 2},
    ]
    job = one_queue(call_types=alike("ab", 50, "3min"), groups=groups)
    assert erlang_staffing(Problem(job)).tolist() == [10, 4]


def test_a_strict_target_on_a_few_calls_is_not_put_on_all():
    types = [*alike("a", 1000, "3min"), *alike("b", 1, "3min")]
    targets = [
        {"metric": "service_level", "of": "a", "within": "5min", "at_least": 0.5},
        {"metric": "service_level", "of": "b", "within": "5s", "at_least": 0.99},
    ]
    job = one_queue(
        call_types=types, groups=[{"name": "g", "skills": ["a", "b"], "cost": 1}], targets=targets
    )
    assert erlang_staffing(Problem(job)).tolist() == [101 + 2]
