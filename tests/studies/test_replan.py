"""Replanning during the day."""

import json

import pytest
from support.centers import JOBS, one_queue

import staffing


def day(changes=None):
    """Four long periods at 100 calls an hour, which take 8 agents; 150 take 11."""
    return one_queue(
        {"call_types.0.arrivals": "100/h", "targets.0.per": "period"} | (changes or {}),
        horizon={"start": "00:00", "period": "6h", "periods": 4, "warmup": "1h"},
        demand={"forecast_error": {"dist": "empirical", "values": [0.5, 1, 1.5]}},
        recourse={"add": 1.5, "remove": 0.5},
        solver={"replications": 100},
    )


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
    assert result.staffing["agents"] == agents
    assert result.status == "met"
    (change,) = result.recourse.changes
    assert change.agents == agents[-1] - 8
    assert change.when == when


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
