"""Replanning during the day."""

import json

import numpy as np
import pytest
from support.centers import JOBS, one_queue

import staffing
from staffing.forecasting.intraday import updated_forecast

GAMMA = {"dist": "gamma", "mean": 1, "sd": 0.2}  # of shape 25


def day(changes=None):
    """Four long periods at 100 calls an hour, which take 8 agents; 150 take 11."""
    return one_queue(
        {"call_types.0.arrivals": "100/h", "targets.0.per": "period"} | (changes or {}),
        horizon={"start": "00:00", "period": "6h", "periods": 4, "warmup": "1h"},
        demand={"forecast_error": {"dist": "empirical", "values": [0.5, 1, 1.5]}},
        recourse={"add": 1.5, "remove": 0.5},
        solver={"replications": 100},
    )


@pytest.mark.parametrize("owner", ["demand", "call_types.0"])
@pytest.mark.parametrize(("expected", "seen"), [(10, 20), (400, 300), (5_000, 6_000), (30, 0)])
def test_a_gamma_factor_is_updated_as_the_closed_form_says(owner, expected, seen):
    found = updated_forecast(
        one_queue({f"{owner}.busyness": GAMMA}), np.array([expected]), np.array([seen])
    )
    assert found.factors == pytest.approx([(25 + seen) / (25 + expected)], rel=1e-3)
    doubt = np.hypot(found.shared_doubt, *found.own_doubts)
    assert doubt == pytest.approx((25 + seen) ** -0.5, rel=0.01)


def test_one_type_teaches_about_another_only_through_a_shared_factor():
    kinds = [{"name": name, "arrivals": 100, "handle_time": "1min"} for name in "ab"]
    job = one_queue({"call_types": kinds, "groups.0.skills": ["a", "b"]})
    counts = np.array([100.0, 100]), np.array([150, np.nan])
    shared = updated_forecast(job.changed({"demand.forecast_error": GAMMA}), *counts)
    own = updated_forecast(job.changed({"call_types.*.forecast_error": GAMMA}), *counts)
    assert shared.factors == pytest.approx([1.4, 1.4], rel=1e-3)
    assert own.factors == pytest.approx([1.4, 1], rel=1e-3)
    assert own.own_doubts[1] == pytest.approx(0.2, rel=0.01)


def test_two_factors_multiply():
    spread = np.sqrt(np.expm1(0.1**2)), np.sqrt(np.expm1(0.02))
    one, both = ({"dist": "lognormal", "mean": 1, "sd": sd} for sd in spread)
    counts = np.array([50]), np.array([80])
    apart = updated_forecast(
        one_queue({"demand": {"forecast_error": one, "busyness": one}}), *counts
    )
    joined = updated_forecast(one_queue({"demand.busyness": both}), *counts)
    assert apart.factors == pytest.approx(joined.factors, rel=1e-3)


@pytest.mark.parametrize(
    ("known", "agents", "when"),
    [
        ({"seen": {"calls": [900]}}, (8, 11, 11, 11), "06:00 to 00:00"),
        ({"seen": {"calls": 350}, "now": "07:00"}, (8, 8, 5, 5), "12:00 to 00:00"),
        ({"factor": 1.5, "now": "18:00"}, (8, 8, 8, 11), "18:00 to 00:00"),
    ],
)
def test_the_past_stays_and_the_rest_follows_the_calls(known, agents, when):
    result = staffing.replan(day(), {"agents": 8}, **known)
    assert (result.staffing["agents"], result.status) == (agents, "met")
    (change,) = result.recourse.changes
    assert (change.agents, change.when) == (agents[-1] - 8, when)


def test_counts_that_the_job_cannot_explain_are_pointed_out():
    result = staffing.replan(day(), {"agents": 8}, seen={"calls": [2_000]})
    assert any("further from the forecast" in note for note in result.notes)


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ({"seen": {"calls": 5}}, "say up to when"),
        ({"seen": {"cals": [5]}}, 'did you mean "calls"'),
        ({"seen": {"calls": [-5]}}, "seen: calls"),
        ({"seen": {"calls": [5, 5]}, "now": "07:00"}, "periods that have not ended"),
        ({"seen": {"calls": [5] * 4}}, "no period is left"),
        ({"now": "noon"}, "now: .* is not a time"),
    ],
)
def test_mistakes_are_named(known, message):
    with pytest.raises(staffing.InputError, match=message):
        staffing.replan(day(), {"agents": 8}, **known)


def test_a_table_gives_what_its_counts_give(run, tmp_path):
    rows = "time;queue;offered\n07:15;banking;12\n07:00;Banking;9\n"
    rows += "07:30;banking;15\n07:45;banking;14\n"
    (tmp_path / "seen.csv").write_text(rows)
    (tmp_path / "plan.json").write_text('{"staffing": {"tellers": 4, "brokers": 3, "web": 1}}')
    command = [
        "replan",
        JOBS / "bank-day-overtime.toml",
        "--plan",
        tmp_path / "plan.json",
        "--json",
    ]
    command += ["--set=solver.replications=10", "--set=solver.max_calls=1e7"]
    by_table, by_hand = (
        json.loads(run(*command, "--seen", seen)[1])
        for seen in (tmp_path / "seen.csv", "banking=[21,29]")
    )
    assert by_table["staffing"] == by_hand["staffing"]
    assert by_table["details"] == by_hand["details"]
    assert "50 calls have come where 33 were forecast" in " ".join(by_table["notes"])
    (tmp_path / "seen.csv").write_text(rows.replace("07:", "03:"))
    assert "seen.csv" in run(*command, "--seen", tmp_path / "seen.csv")[2]
