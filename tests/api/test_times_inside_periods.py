"""Every command on a job, or a roster, whose starts and breaks fall inside periods."""

import json
import shutil

import pytest

import staffing
from staffing import InputError, Plan
from tests.support.centers import slow
from tests.support.short_breaks import by_quarter_hour, hourly, plain

RECOURSE = {"recourse": {"add": 1.5, "remove": 0.5}}
ROW = {"shift": "day", "group": "agents", "start": "08:00", "agents": 3}
JOB_FILE = """
horizon = { start = "08:00", period = "1h", periods = 4 }
call_types = [{ name = "calls", arrivals = 30, handle_time = "2min" }]
groups = [{ name = "agents", skills = ["calls"], cost = 12 }]
shifts = [{ name = "day", starts = ["08:00", "08:15"], length = "3h 45min" }]
targets = [{ metric = "service_level", within = "20s", at_least = 0.7, per = "period" }]
solver = { method = "erlang", replications = 40 }
"""


def figures(result):
    return result.staffing, result.shifts, result.cost, result.targets, result.metrics


@pytest.fixture(scope="module")
def solved():
    return staffing.solve(hourly(), workers=0)


@pytest.fixture(scope="module")
def folder(solved, tmp_path_factory):
    return staffing.save(solved, tmp_path_factory.mktemp("plan"))[0].parent


@pytest.mark.parametrize("method", ["erlang", *map(slow, ["auto", "sasoc", "ehoo"])])
def test_the_plan_is_that_of_the_job_written_by_hand_on_shorter_periods(method):
    result = staffing.solve(hourly(), method, workers=0)
    assert figures(result) == figures(staffing.solve(by_quarter_hour(), method, workers=0))
    assert len(result.targets) == 4
    assert "given in periods of 15min" in result.notes[0]


@pytest.mark.parametrize(("is_paid", "cost"), [(False, 3 * 3.75 * 12), (True, 3 * 4 * 12)])
def test_a_break_takes_people_away_for_its_15_minutes(is_paid, cost):
    job = plain({"breaks": [{"at": "09:15", "length": "15min", "paid": is_paid}]})
    result = staffing.simulate(job, Plan(shifts=[ROW]), replications=400)
    assert result.staffing["agents"] == (3,) * 5 + (0,) + (3,) * 10
    assert result.cost == cost
    # Calls come evenly during the break, so they wait for half of it and then for each other.
    assert 450 < result.metric("mean_wait", period=5).value < 450 + 150
    assert result.metric("mean_wait", period=2).value < 15


def test_a_shift_of_200_minutes_is_paid_for_those():
    job = plain({"starts": ["08:00", "08:40"], "length": "3h 20min"})
    result = staffing.solve(job, workers=0)
    assert [(row.start, row.end) for row in result.shifts] == [
        ("08:00", "11:20"),
        ("08:40", "12:00"),
    ]
    assert result.cost == pytest.approx(40 * sum(row.agents for row in result.shifts))


@pytest.mark.parametrize(
    "name", ["", "result.json", "shifts.csv", "staffing.csv", slow("plan.xlsx")]
)
def test_every_file_reads_back_with_the_job_as_written(solved, folder, name):
    result = staffing.simulate(hourly(), folder / name)
    assert result.staffing == solved.staffing
    assert result.labour_cost == pytest.approx(solved.labour_cost)


def test_agents_may_be_given_by_the_periods_as_written(tmp_path):
    table = tmp_path / "agents.csv"
    table.write_text("start,agents\n08:00,3\n09:00,5\n10:00,6\n11:00,4\n")
    expected = {"agents": (3,) * 4 + (5,) * 4 + (6,) * 4 + (4,) * 4}
    job = hourly({"groups.agents.agents": [3, 5, 6, 4]})
    for plan in (None, table, {"agents": [3, 5, 6, 4]}, expected):
        assert staffing.simulate(job, plan).staffing == expected
    with pytest.raises(InputError, match="it has 9 periods and the job has 4;"):
        staffing.simulate(job, {"agents": [3] * 9})
    with pytest.raises(InputError, match="it has 8 periods and the job has 4;"):
        staffing.simulate(job, {"agents": [3] * 8})


def test_a_roster_on_five_minutes_is_simulated_exactly_and_reads_back(tmp_path):
    job = plain({})
    late = ROW | {"start": "08:20", "end": "11:00", "breaks": ["09:00-09:10"], "agents": 2}
    result = staffing.simulate(job, Plan(shifts=[ROW, late]))
    assert result.staffing["agents"] == (3,) * 2 + (5,) * 4 + (3,) + (5,) * 11 + (3,) * 6
    assert result.cost == pytest.approx(12 * (3 * 4 + 2 * 2.5))
    assert not any("nearest edge" in note for note in result.notes)
    staffing.save(result, tmp_path / "out")
    alone = shutil.copy(tmp_path / "out" / "staffing.csv", tmp_path)
    for plan in (result, tmp_path / "out", staffing.load_plan(alone, job)):
        assert staffing.simulate(job, plan).staffing == result.staffing


def test_a_roster_off_the_five_minutes_is_simulated_at_the_nearest_edge():
    result = staffing.simulate(plain({}), Plan(shifts=[ROW | {"start": "08:07"}]))
    assert result.staffing["agents"] == (3,) * 4
    assert any("08:07 as 08:00" in note for note in result.notes)


def test_a_roster_that_would_need_too_many_periods_is_simulated_at_the_nearest_edge():
    job = plain({}, {"horizon.periods": 900, "call_types.calls.arrivals": 1})
    result = staffing.simulate(job, Plan(shifts=[ROW | {"start": "day 1 08:05"}]), replications=2)
    assert len(result.periods) == 900
    assert any("08:05 as 08:00" in note for note in result.notes)


def test_a_result_that_was_simulated_at_the_nearest_edges_is_now_simulated_exactly():
    earlier = Plan(staffing={"agents": [0, 3, 3, 3]}, shifts=[ROW | {"start": "08:30"}])
    assert staffing.simulate(plain({}), earlier).staffing["agents"] == (0,) + (3,) * 7


def test_a_sweep_knows_the_job_among_its_points():
    job = plain({"breaks": [{"after": {"from": "1h", "to": "2h"}, "length": "15min"}]})
    found = staffing.sweep(job, "groups.agents.cost", [12, 24], workers=0)
    assert [point.is_current for point in found.points] == [True, False]
    assert found.points[1].cost == 2 * found.points[0].cost


def test_methods_are_compared_on_the_shorter_periods(solved):
    found = staffing.compare(hourly(), ["erlang"], seeds=1, workers=0)
    assert found.job["horizon"] == solved.job["horizon"]


@pytest.mark.slow
def test_replan_takes_counts_and_forecasts_by_the_periods_as_written(solved):
    simpler = RECOURSE | {"call_types.help.wait_cost": 0}
    result = staffing.replan(
        hourly(simpler),
        solved,
        arrivals={"sales": [20, 40, 100, 60]},
        seen={"sales": [30]},
        now="09:10",
    )
    by_hand = staffing.replan(
        by_quarter_hour(simpler | {"recourse.min_block": "1h"}),
        solved,
        arrivals={"sales": [5] * 4 + [10] * 4 + [25] * 4 + [15] * 4},
        seen={"sales": [30, 0, 0, 0]},
        now="10:00",
    )
    assert figures(result) == figures(by_hand)
    assert result.staffing["agents"][:8] == solved.staffing["agents"][:8]
    assert any(result.recourse.add["agents"])


def test_check_keeps_the_periods_as_written(run, tmp_path):
    (tmp_path / "job.toml").write_text(JOB_FILE)
    status, said, _ = run("check", tmp_path)
    assert status == 0
    assert "4 periods of 1h, 120 calls" in said
    assert "periods of 15min" in said
    assert json.loads(run("check", tmp_path, "--json")[1])["horizon"]["period"] == "1h"
    status, _, errors = run("check", tmp_path, "--set", "shifts.day.length=224min")
    assert status == 2
    assert "--set shifts.day.length=224min: shifts[0].length: 224min is not" in errors
