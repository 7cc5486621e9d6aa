"""Valid jobs that lead a search astray."""

import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue

import staffing

SIZES = {"max_calls": 3e6, "scenarios": 4, "validation_scenarios": 2, "replications": 100}
RECOURSE = {
    "recourse": {"add": 1.5, "remove": 0.5},
    "demand.forecast_error": {"dist": "gamma", "mean": 1, "sd": 0.2},
}


def center(changes):
    """About 4 erlangs in each of two hours, which a cost of about 15 serves well."""
    return staffing.Job(
        horizon={"start": "08:00", "period": "1h", "periods": 2},
        call_types=[
            {"name": "a", "arrivals": 30, "handle_time": "5min", "patience": "5min"},
            {"name": "b", "arrivals": 15, "handle_time": "5min"},
        ],
        groups=[
            {"name": "g", "skills": ["a"], "cost": 1},
            {"name": "h", "skills": ["b", "a"], "cost": 1.2},
        ],
        targets=[EIGHTY_IN_TWENTY],
        solver=SIZES,
    ).changed(changes)


def solve(job, method):
    return staffing.solve(job, method, workers=0)


@pytest.mark.parametrize(("method", "more"), [("cutting-planes", {}), ("two-stage", RECOURSE)])
def test_a_limit_that_asks_for_far_more_than_is_needed(method, more):
    result = solve(center({"limits": [{"groups": ["g"], "at_least": 50}]} | more), method)
    assert result.staffing["g"] == (50, 50)


def test_recourse_does_not_chase_calls_that_arrive_while_closed():
    closed = {"horizon.periods": 4, "horizon.open": {"from": "09:00", "to": "11:00"}}
    result = solve(center(RECOURSE | closed | {"call_types.b.arrivals": [15] * 4}), "two-stage")
    assert result.status == "infeasible"
    assert result.cost < 30
    assert "the center is closed from 08:00 to 09:00" in result.notes[0]


@pytest.mark.parametrize("method", ["sa", "sasoc", "ehoo"])
def test_a_probability_that_is_flat_below_its_bend(method):
    result = solve(center({"targets.0.probability": 0.9}), method)
    assert result.status == "met"
    assert result.cost < 20
    assert result.details["added_in_repair"] <= 2  # so the search itself got past the bend


def test_a_limit_that_fractions_of_agents_can_keep_too_easily():
    share = {"groups": ["g"], "share_of": "all", "at_least": 0.3, "at_most": 0.3}
    result = solve(center(RECOURSE | {"limits": [share]}), "two-stage")
    assert result.details["value_of_stochastic_solution"]["value"] >= 0


def test_free_agents_are_not_added_without_end():
    result = staffing.replan(center(RECOURSE | {"groups.h.cost": 0}), {"g": 0, "h": 0})
    assert max(result.staffing["h"]) < 12


def backlog(*targets):
    """480 hours of work a day, done in one period of 4 hours."""
    hours = {"period": "4h", "periods": 6, "open": {"from": "08:00", "to": "12:00"}}
    requests = {
        "name": "calls",
        "arrivals": "40/h",
        "handle_time": "30min",
        "arrives_when_closed": True,
    }
    return one_queue(
        horizon=hours | {"repeats": True, "carry_over": True},
        call_types=[requests],
        targets=[{"metric": "resolved", "within": "24h", "at_least": 0.9}, *targets],
        solver=SIZES,
    )


def test_a_backlog_that_carries_over_must_be_held_in_check():
    with pytest.raises(staffing.InputError, match='metric = "queue_growth"'):
        solve(backlog(), "auto")


@pytest.mark.parametrize("method", ["auto", "sa"])
def test_a_days_work_in_a_few_open_hours(method):
    result = solve(backlog({"metric": "queue_growth", "at_most": 0.01}), method)
    assert result.status == "met"
    assert 100 <= result.cost <= 125  # each also finishes the request in hand at closing time


def test_occupancy_alone_is_no_aim():
    with pytest.raises(staffing.InputError, match="no target on service"):
        solve(center({"targets": [{"metric": "occupancy", "at_most": 0.7}]}), "auto")
