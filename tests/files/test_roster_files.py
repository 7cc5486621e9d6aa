"""A roster's files: written safely, read back whole, and read back with edits."""

import csv
import json
import re
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import typer
from support.centers import JOBS
from support.small_teams import roster_of, team_job

import staffing
from staffing import InputError
from staffing.cli import app
from staffing.cli.common import open_job
from staffing.cli.submitted import pack
from staffing.files.submissions import REQUEST, Parcel

ODD_NAMES = ["007", "=1+1", "<b>A</b>", "../../a", "[red]A", "A, B; C", "a, b; c", "李" * 60]
WITH_BREAK = {
    "shifts.early.starts": ["06:00", "07:00"],
    "shifts.early.breaks": {"after": {"from": "3h", "to": "5h"}, "length": "1h"},
}


@pytest.fixture(scope="module")
def job():
    return team_job(*ODD_NAMES, days=9, changes=WITH_BREAK, min_rest="11h")


@pytest.fixture(scope="module")
def result(job):
    return staffing.simulate(job, roster_of(dict.fromkeys(ODD_NAMES, "EL-N---EE")))


@pytest.fixture
def folder(result, tmp_path):
    staffing.save(result, tmp_path / "out")
    return tmp_path / "out"


def edit(folder, sheet, **cells):
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    for place, value in cells.items():
        book[sheet][place] = value
    book.save(folder / "plan.xlsx")


def grid_plan(tmp_path, job, text):
    (tmp_path / "grid.csv").write_text(text)
    return staffing.load_plan(tmp_path / "grid.csv", job)


def events(path):
    text = path.read_bytes().replace(b"\r\n ", b"").decode()
    return re.findall(r"DTSTART:(\w+)\r\nDTEND:(\w+)", text)


def test_every_file_reads_back_as_the_same_roster(job, result, folder):
    assert staffing.load_result(folder) == result
    for name in ("", "result.json", "roster.csv", "plan.xlsx", "plan.xlsx#Roster"):
        assert staffing.load_plan(folder / name, job).roster == result.roster, name


def test_names_stay_text(result, folder):
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    for sheet in ("Roster", "People"):
        assert [cell.value for cell in book[sheet]["A"][1:]] == ODD_NAMES
        assert {cell.data_type for cell in book[sheet]["A"]} == {"s"}
    with (folder / "roster.csv").open(encoding="utf-8-sig") as file:
        assert {"007", "'=1+1"} < {row["person"] for row in csv.DictReader(file)}
    for page in ("report.html", "roster.html"):
        assert "&lt;b&gt;A&lt;/b&gt;" in (folder / page).read_text("utf-8")
        assert "<b>A</b>" not in (folder / page).read_text("utf-8")
    assert "[red]A" in staffing.summary(result)


def test_each_person_has_a_calendar_of_their_own_with_a_safe_name(folder):
    files = list(folder.parent.rglob("*.ics"))
    assert len(files) == len(ODD_NAMES)
    for file in files:
        assert file.parent == folder / "calendars"
        assert re.fullmatch(r"[a-z0-9-]+", file.stem)
        assert len(events(file)) == 5
        assert max(map(len, file.read_bytes().split(b"\r\n"))) <= 75


@pytest.mark.parametrize(
    ("zone", "expected"),
    [
        (None, [("20260328T220000", "20260329T060000"), ("20260329T220000", "20260330T060000")]),
        (  # the clocks go forward in the first night, which lasts 7 hours
            "Europe/Berlin",
            [("20260328T210000Z", "20260329T040000Z"), ("20260329T200000Z", "20260330T040000Z")],
        ),
    ],
)
def test_calendars_across_a_clock_change(zone, expected, tmp_path):
    saturday = date(2026, 3, 28)
    job = team_job("A", days=2, first=saturday, time_zone=zone)
    staffing.save(staffing.simulate(job, roster_of({"A": "NN"}, saturday)), tmp_path)
    assert events(next(tmp_path.glob("calendars/*.ics"))) == expected


def test_nights_are_cut_short_by_a_closed_date(tmp_path):
    job = team_job("A", days=3, changes={"horizon.closed": "2026-03-03"})
    result = staffing.simulate(job, roster_of({"A": "NN"}))
    staffing.save(result, tmp_path)
    assert events(next(tmp_path.glob("calendars/*.ics"))) == [
        ("20260302T220000", "20260303T000000"),
        ("20260304T000000", "20260304T060000"),
    ]
    assert "only from midnight" in (tmp_path / "roster.html").read_text()
    assert staffing.load_plan(tmp_path / "plan.xlsx#Roster", job).roster == result.roster


def test_earlier_files_are_kept_and_leave_the_folder(folder):
    staffing.save(staffing.simulate(team_job("B"), roster_of({"B": "E"})), folder)
    assert len(list(folder.glob("calendars/*"))) == 1
    assert len(list(folder.glob("earlier/1/calendars/*"))) == len(ODD_NAMES)
    staffing.save(staffing.simulate(team_job(), {"agents": 1}), folder)
    assert not list(folder.glob("roster.*"))
    assert (folder / "earlier" / "2" / "roster.html").exists()


def test_an_edited_grid_counts_and_its_broken_rules_are_named(job, result, folder):
    edit(folder, "Roster", C2="off", E2="Early 7:00")
    edited = staffing.simulate(job, folder)
    assert "edited one" in edited.notes[0]
    assert [(one.person, one.rule) for one in edited.team.broken_rules] == [("007", "min_rest")]
    assert edited.staffing["agents"][6] == result.staffing["agents"][6] - 1
    assert edited.roster[5:] == result.roster[5:]  # the others keep their breaks
    assert edited.roster[1].breaks[0] in ("10:00", "11:00", "12:00")


def test_a_moved_start_in_the_list_takes_its_end_along(job, folder):
    path = folder / "roster.csv"
    path.write_bytes(path.read_bytes().replace(b"03-02 06:00", b"03-02 07:00", 1))
    plan = staffing.load_plan(folder, job)
    assert (plan.roster[0].start, plan.roster[0].end) == ("2026-03-02 07:00", "15:00")


@pytest.mark.slow
def test_two_tables_that_were_edited_differently_are_refused(job, folder):
    edit(folder, "Roster", C2="off")
    edit(folder, "Shifts", D2=1)
    with pytest.raises(InputError, match="were edited differently"):
        staffing.load_plan(folder, job)


@pytest.mark.slow
def test_an_earlier_roster_may_name_somebody_who_has_left(result, folder):
    smaller = team_job(*ODD_NAMES[1:], days=9, changes=WITH_BREAK)
    assert staffing.load_plan(folder / "plan.xlsx", smaller).roster == result.roster
    with pytest.raises(InputError, match='unknown person "007"'):
        staffing.simulate(smaller, folder)


def test_a_job_and_an_edited_roster_can_be_read_where_they_are_sent(tmp_path, monkeypatch):
    job = JOBS / "team-week.toml"
    (tmp_path / "grid.csv").write_text("name,Mon\nAgent 01,early 08:00\n")
    command = typer.main.get_command(app)
    context = typer.Context(command.commands["submit"], parent=typer.Context(command))
    pack(context, ["roster", str(job), f"--start={tmp_path}/grid.csv"], Parcel(tmp_path / "sent"))
    monkeypatch.chdir(tmp_path / "sent")
    words = json.loads(Path(REQUEST).read_text())
    values = command.commands["roster"].make_context("roster", words[1:]).params
    sent = open_job(Path(values["job"]), values["changes"]).job()
    assert sent == staffing.load(job)
    assert staffing.load_plan(values["start"], sent).roster[0].start == "2026-03-02 08:00"


def test_a_planners_own_grid(tmp_path):
    job = team_job("007", "B", days=3)
    plan = grid_plan(
        tmp_path, job, "Name;Monday;3.3.2026;Wed 4 Mar;Notes\n7;late;-;22:00-06:00;x\n"
    )
    assert [(row.person, row.shift, row.start) for row in plan.roster] == [
        ("007", "late", "2026-03-02 14:00"),
        ("007", "night", "2026-03-04 22:00"),
    ]
    for words in ("leading zeros", "no row for B", 'not used: "Notes"'):
        assert words in " ".join(plan.notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,Mon\nA,erly\n", 'row 2, column "Mon": unknown shift "erly"; did you mean "early"'),
        ("name,Mon\nA,early\n", "has several starts"),
        ("name,Mon\nA,09:00\n", "do not tell which shift"),
        ("name,Mon\nA,late night\n", "several shifts"),
        ("name,Mon\nZ,late\n", 'row 2, column "name": unknown person "Z"'),
        ("name,Mon\nA,late\nA,night\n", "has two rows"),
        ("name,Mon,Tusday\nA,late,late 14:00\n", "this is no day"),
        ("name,2026-04-06\nA,late\n", "no heading is a day of the horizon"),
        ("name,Mon\nA,off\n", "nobody works"),
    ],
)
def test_a_mistake_in_a_grid(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        grid_plan(tmp_path, team_job("A", changes=WITH_BREAK), text)


def test_a_roster_needs_a_job_with_people(folder):
    with pytest.raises(InputError, match=r"add \[people\]"):
        staffing.load_plan(folder / "roster.csv", team_job(days=9))


@pytest.mark.parametrize(
    ("start", "periods"), [("Wed 00:00", 168), ("Mon 08:00", 336), ("00:00", 24)]
)
@pytest.mark.slow
def test_a_grid_without_dates_reads_back_with_the_night_before(start, periods, tmp_path):
    job = team_job("A", changes={"horizon.start": start, "horizon.periods": periods})
    before = "early" if start.endswith("08:00") else "night"
    heading = "Mon, day 1" if before == "early" else "The day before"
    plan = grid_plan(tmp_path, job, f'name,"{heading}"\nA,{before}\n')
    result = staffing.simulate(job, plan)
    assert result.staffing["agents"][:7] == (1,) * 6 + (0,)
    staffing.save(result, tmp_path / "out")
    for name in ("plan.xlsx", "roster.csv"):
        assert staffing.load_plan(tmp_path / "out" / name, job).roster == result.roster
