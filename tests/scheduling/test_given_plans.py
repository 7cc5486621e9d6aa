"""A planner's own roster: starts, ends, days and breaks that the job does not offer."""

import pytest
from support.centers import one_queue, shipped

import staffing
from staffing.files.results import result_files
from staffing.model.planning.problem import Problem
from staffing.scheduling.given_plan import given_plan, starting_heads

BREAKS = [
    {"after": {"from": "90min", "to": "150min"}, "length": "15min"},
    {"after": {"from": "3h 30min", "to": "4h 30min"}, "length": "30min"},
    {"after": {"from": "6h", "to": "6h 30min"}, "length": "15min"},
]
FULL = {
    "name": "full",
    "length": "8h",
    "starts": {"from": "08:00", "to": "10:00", "every": "30min"},
}
HEADER = "shift,group,start,agents,breaks,end,days\n"


def day_job(changes=None):
    """From 08:00 to 18:00 in quarters of an hour. A shift has 7 paid hours, which cost 140."""
    horizon = {"start": "08:00", "period": "15min", "periods": 40}
    changes = {"groups.0.cost": "20/h", "solver.replications": 2} | (changes or {})
    return one_queue(changes, horizon=horizon, shifts=[FULL | {"breaks": BREAKS}])


def week_job(start="Mon 00:00", periods=168):
    """Five days of 8 hours, at 1 an hour."""
    horizon = {"start": start, "period": "1h", "periods": periods, "repeats": True}
    shift = FULL | {"starts": ["08:00"], "pattern": {"on": 5, "off": 2}, "days": "Mon-Fri"}
    changes = {"call_types.0.arrivals": 1, "solver.replications": 2}
    return one_queue(changes, horizon=horizon, shifts=[shift])


@pytest.fixture
def roster(tmp_path):
    def write(*rows, header=HEADER):
        width = header.count(",")
        lines = (row + "," * (width - row.count(",")) + "\n" for row in rows)
        (tmp_path / "roster.csv").write_text(header + "".join(lines))
        return tmp_path / "roster.csv"

    return write


def given(job, path):
    return given_plan(Problem(job), staffing.load_plan(path, job))


def off_duty(plan):
    """The periods in which the plan's one person is not at work."""
    return [period for period, agents in enumerate(plan.staffing) if not agents]


def test_open_breaks_are_spread_evenly_over_even_calls(roster):
    plan = given(day_job(), roster("full,agents,08:00,30"))
    assert plan.labour == 30 * 140
    assert plan.staffing[6:11].tolist() == [24] * 5  # 30 breaks in five places
    assert plan.staffing[14:20].tolist() == [20] * 6  # 30 of two periods in six
    assert plan.staffing[24:27].tolist() == [20] * 3
    assert "placed within their windows" in plan.notes[0]
    assert plan.is_offered


def test_open_breaks_keep_clear_of_a_peak(roster):
    calls = [10] * 40
    calls[6:10] = [60] * 4
    plan = given(day_job({"call_types.0.arrivals": calls}), roster("full,agents,08:00,12"))
    assert plan.staffing[6:10].min() > plan.staffing[10]


def test_open_breaks_leave_somebody_at_work(roster):
    calls = [50] * 40
    calls[8] = 0.1
    plan = given(day_job({"call_types.0.arrivals": calls}), roster("full,agents,08:00,2"))
    assert plan.staffing[:32].min() == 1


@pytest.mark.parametrize(
    ("row", "away", "cost", "words"),
    [
        ("08:15,1,10:00 12:00 14:30", [0, 8, 16, 17, 26, *range(33, 40)], 140, "full at 08:15"),
        ("08:00,1,09:00 13:00 15:00", [4, 20, 21, 28, *range(32, 40)], 140, "other breaks"),
        ("08:00,1,13:00 09:00 15:00", [4, 20, 21, 28, *range(32, 40)], 140, "other breaks"),
        ("08:00,1,12:00 - 12:45", [16, 17, 18, *range(32, 40)], 145, "other breaks"),
        ("08:00,1,None", [*range(32, 40)], 160, "other breaks"),
        ("08:00,1,10:00,11:00", [8, *range(12, 40)], 55, "until 11:00"),
        ("08:12,1,none", [0, *range(33, 40)], 160, "08:12 as 08:15, 16:12 as 16:15"),
        ("08:00,1,none,12:07", [*range(16, 40)], 20 * 247 / 60, "12:07 as 12:00"),
        ("12:00,1,none", [*range(16)], 160, "outside the horizon are paid"),
        ("07:00,1,none", [*range(28, 40)], 160, "outside the horizon are paid"),
    ],
)
def test_hours_that_the_job_lacks(roster, tmp_path, row, away, cost, words):
    job = day_job()
    path = roster(f"full,agents,{row}")
    plan = given(job, path)
    assert off_duty(plan) == away
    assert plan.labour == pytest.approx(cost)
    assert words in " ".join(plan.notes)

    files = result_files(staffing.simulate(job, path))
    for name in ("shifts.csv", "result.json"):
        (tmp_path / name).write_bytes(files[name])
        again = given(job, tmp_path / name)
        assert off_duty(again) == away
        assert again.labour == pytest.approx(cost)
        assert again.notes == plan.notes


def test_a_meal_alone_is_kept_and_the_other_breaks_are_placed(roster):
    plan = given(day_job(), roster("full,agents,08:00,1,12:15"))
    assert plan.shifts[0].breaks[1] == "12:15"
    assert plan.labour == 140


def test_a_short_day_has_only_the_breaks_that_fit(roster):
    plan = given(day_job(), roster("full,08:00,11:00,1", header="Shift,Start,End,People\n"))
    assert plan.labour == 55
    assert plan.staffing.sum() == 11


def test_a_start_with_its_end_in_one_cell(roster):
    assert given(day_job(), roster("full,agents,08:00-11:00,1")).labour == 55


def test_own_hours_count_against_the_limits(roster):
    changes = {"shifts.0.max_agents": 3, "horizon.open": {"from": "08:00", "to": "17:00"}}
    plan = given(day_job(changes), roster("full,agents,08:00,2", "full,agents,09:15,2"))
    assert "The plan breaks the limit max_agents of shift full." in plan.notes
    assert "Hours in which the center is closed are paid too: full at 09:15." in plan.notes


@pytest.mark.parametrize(
    ("row", "days"),
    [
        ("Mon 09:00,1", [0, 1, 2, 3, 4]),
        ("Fri 09:00,1", [0, 1, 4, 5, 6]),
        ("09:00,1,,,Tue-Thu", [1, 2, 3]),
        ("Mon 09:00,1,,,Mon Wed Sat", [0, 2, 5]),
    ],
)
def test_days_that_the_job_lacks(roster, row, days):
    plan = given(week_job(), roster(f"full,agents,{row}"))
    assert plan.staffing.reshape(7, 24)[:, 16].nonzero()[0].tolist() == days
    assert plan.labour == 8 * len(days)


@pytest.mark.parametrize(
    ("job", "row", "words", "mended"),
    [
        (week_job(), "09:00,1", 'as in "Mon 09:00"', "Mon 09:00,1"),
        (day_job(), "Mon 08:00,1", "periods start from 08:00 to 17:45", "08:00,1"),
        (day_job(), "10:00,1,09:30", "leave breaks empty", "10:00,1"),
        (day_job(), "08:00,1,12:00-12:30 12:15-12:45", "leave breaks empty", "08:00,1"),
        (day_job(), "08:00,1,9:00 10:00 11:00 12:00", '"09:00-09:15"', "08:00,1,09:00-09:15"),
        (day_job(), "08:00,1,lunch", 'or "none"', "08:00,1,none"),
    ],
)
def test_the_advice_on_a_bad_row_works(roster, job, row, words, mended):
    with pytest.raises(staffing.InputError, match=r'row 2, column "(start|breaks)"') as refusal:
        staffing.load_plan(roster(f"full,agents,{row}"), job)
    assert words in str(refusal.value)
    assert given(job, roster(f"full,agents,{mended}")).staffing.max() == 1


def test_a_search_starts_from_the_jobs_shifts_that_cover_the_roster(roster):
    problem = Problem(day_job())
    plan = given(problem.job, roster("full,agents,08:15,1"))
    assert (problem.staffing(starting_heads(problem, plan)) >= plan.staffing).all()


@pytest.mark.slow
def test_replan_takes_an_own_roster(roster):
    job = shipped(
        "five-periods", {"recourse": {"add": 2, "remove": 0.5}, "solver.replications": 20}
    )
    found = staffing.replan(job, roster("full,agents,08:00,60,,10:30"))
    assert found.labour_cost == 60 * 5
    assert any("until 10:30" in note for note in found.notes)


@pytest.mark.parametrize("day", [1, 4, 7])
def test_dates_without_a_year_at_new_year(roster, day):
    job = week_job(f"2026-01-{day:02} 00:00", 168).changed({"shifts.0.days": None})
    plan = given(job, roster(f"full,agents,{day} Jan 08:00,1E+00"))
    assert plan.shifts[0].start == f"2026-01-{day:02} 08:00"
    job = one_queue({"horizon.start": f"2026-01-{day:02} 00:00"})
    plan = given(job, roster(f"{day}-Jan 00:00,1.2E+01", header="start,agents\n"))
    assert plan.staffing.tolist() == [12]
