"""Plans for jobs with a calendar: the Erlang plan, rosters, and what is written and read back."""

import numpy as np
import pytest
from support.centers import one_queue
from support.weeks import EASTER_MONDAY, OFFICE_HOURS, WEDNESDAY, week

import staffing
from staffing.files.results import result_files
from staffing.model.planning.headcounts import shift_counts
from staffing.model.planning.plan import Plan
from staffing.model.planning.problem import Problem
from staffing.scheduling.erlang_plan import erlang_staffing
from staffing.scheduling.given_plan import given_plan

ANY_FIVE = {"pattern": {"days": 5}}
BREAKS = [
    {"at": {"from": "23:00", "to": "02:00"}, "length": "1h"},
    {"after": "6h", "length": "1h", "paid": True},
]
TWO_TEAMS = [
    {"name": "early", "skills": ["calls"], "cost": [10, 30], "shrinkage": [0.2, 0]},
    {"name": "late", "skills": ["calls"], "cost": [30, 10]},
]


def priced(job, **row):
    row = {"shift": "day", "group": "agents", "agents": 1} | row
    return given_plan(Problem(job), Plan(shifts=[row]))


def test_the_erlang_plan_takes_the_cheapest_open_group_of_each_period():
    horizon = {"start": "08:00", "period": "30min", "periods": 4}
    job = one_queue(horizon=horizon, groups=TWO_TEAMS).changed({"groups.late.open.to": "09:00"})
    by_group = erlang_staffing(Problem(job)).reshape(2, 4).tolist()
    assert by_group == [[14, 0, 14, 14], [0, 14, 0, 0]]


@pytest.mark.parametrize("pattern", [None, {"on": 5, "off": 2}, {"days": 5}])
@pytest.mark.parametrize(
    "horizon",
    [
        {"horizon.closed": [EASTER_MONDAY, WEDNESDAY]},
        {"horizon.closed": [EASTER_MONDAY], "horizon.repeats": True},
        {"horizon.start": "Wed 00:00"},
        {"horizon.start": "00:00", "horizon.periods": 240},
    ],
)
def test_every_tour_reads_back_with_its_cost(pattern, horizon):
    shift = {"starts": ["22:00"], "pattern": pattern, "breaks": BREAKS}
    problem = Problem(week(horizon | {"groups.0.cost": list(range(1, 25))}, shift))
    heads = np.arange(1, len(problem.choices) + 1)
    rows = shift_counts(problem, heads)
    given = given_plan(problem, Plan(shifts=rows))
    assert given.heads.tolist() == heads.tolist()
    assert given.staffing.tolist() == problem.staffing(heads).tolist()
    assert given.notes == []
    paid = heads @ [choice.tour.paid for choice in problem.choices]
    assert sum(row.agents * row.paid_hours for row in rows) == paid


@pytest.mark.parametrize("start", ["Wed 00:00", "00:00", f"{EASTER_MONDAY} 00:00"])
@pytest.mark.parametrize("days", [7, 10])
def test_every_set_of_five_nights_reads_back_from_a_table(start, days, tmp_path):
    changes = {"horizon.start": start, "horizon.periods": 24 * days, "solver.replications": 2}
    job = week(changes, ANY_FIVE | {"starts": ["22:00"]})
    problem = Problem(job)
    rows = shift_counts(problem, np.arange(1, len(problem.choices) + 1))
    result = staffing.simulate(job, Plan(shifts=rows), workers=0)
    (tmp_path / "shifts.csv").write_bytes(result_files(result)["shifts.csv"])
    read = staffing.load_plan(tmp_path / "shifts.csv", job)
    assert (read.shifts, read.notes) == (rows, ())


def test_a_roster_of_other_hours_is_paid_by_period():
    rest = {"after": "2h", "length": "1h", "paid": True}
    job = week({"groups.0.cost": list(range(24))}, {"breaks": [rest]})
    start = f"{WEDNESDAY} 08:30"
    given = priced(job, start=start, end="12:00", breaks=["09:00-10:00"])
    assert given.labour == 8 / 2 + 9 + 10 + 11
    unpaid = job.changed({"shifts.0.breaks.0.paid": False})
    assert priced(unpaid, start=start, end="12:00", breaks=["09:00-10:00"]).labour == 4 + 10 + 11


def test_a_roster_skips_closed_dates():
    job = week({"horizon.closed": [WEDNESDAY]}, ANY_FIVE)
    given = priced(job, start="08:00", days=["Mon-Fri"])
    assert (given.labour, given.notes, len(given.shifts[0].days)) == (320, [], 4)
    given = priced(job, start="08:00", days=["Wed"])
    assert given.labour == given.staffing.sum() == 0
    assert given.notes == [
        f"Shifts on closed dates are neither worked nor paid: day at {WEDNESDAY} 08:00."
    ]


def test_a_roster_outside_the_hours_of_its_group_is_remarked():
    given = priced(week({"groups.0.open": OFFICE_HOURS}, {}), start=f"{WEDNESDAY} 12:00")
    assert "The plan breaks the limit groups[].open." in given.notes


def test_a_row_of_any_five_days_must_say_which():
    job = week(shift=ANY_FIVE)
    with pytest.raises(staffing.InputError, match="list those of this row"):
        priced(job, start=f"{EASTER_MONDAY} 08:00")
    moved = priced(job, start=f"{EASTER_MONDAY} 08:00", days=["Tue", "Thu-Sun"])
    assert np.flatnonzero(moved.staffing[8::24]).tolist() == [1, 3, 4, 5, 6]
    assert "`start`" in moved.notes[0]


def test_open_lunches_are_placed_within_their_window():
    lunch = {"at": {"from": "12:00", "to": "14:00"}, "length": "1h"}
    given = priced(week(shift={"breaks": [lunch]}), start=f"{EASTER_MONDAY} 08:00", agents=4)
    assert given.staffing[8:16].tolist() == [4, 4, 4, 4, 2, 2, 4, 4]


@pytest.mark.parametrize("shift", [None, ANY_FIVE | {"starts": ["06:00", "14:00", "22:00"]}])
def test_a_saved_plan_reads_back_from_its_tables(shift, tmp_path):
    changes = {"horizon.closed": [WEDNESDAY], "groups.0.shrinkage": [0, 0.3, 0.1]}
    job = week(changes | {"groups.0.cost": list(range(1, 25))}, shift)
    result = staffing.solve(job, "erlang", workers=0)
    staffing.save(result, tmp_path)
    assert not any(result.to_schedule["agents"][48:72])
    table = tmp_path / ("shifts.csv" if shift else "staffing.csv")
    again = staffing.simulate(job, table, workers=0)
    assert again.staffing == result.staffing
    assert again.cost == pytest.approx(result.cost)
    assert not any(table.name in note for note in again.notes)
