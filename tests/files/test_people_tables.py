"""Reading the people table: what its cells may hold, and where a mistake is said to be."""

import json
import shutil
from datetime import date, datetime, time

import openpyxl
import pytest
from support.centers import JOBS
from support.small_teams import team_job

import staffing
from staffing import InputError
from staffing.files.jobs import JobFile


@pytest.fixture
def read(tmp_path):
    def read(text, notes=None, **keys):
        (tmp_path / "people.csv").write_text(text, encoding="utf-8")
        job = staffing.with_people(team_job(), tmp_path / "people.csv", notes, **keys)
        return [person.to_dict() for person in job.people.members]

    return read


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("Min. Hours", "37,5", "min_hours", 37.5),
        ("max_hours", "37:30", "max_hours", 37.5),
        ("min rest", "11", "min_rest", "11h"),
        ("pay", "$22.50/h", "pay", 22.5),
        ("earliest", "8:30 AM", "earliest", "08:30"),
        ("latest", "24:00", "latest", "24:00"),
        ("latest", "0.75", "latest", "18:00"),
        ("shifts", "Early, late", "shifts", ["early", "late"]),
        ("days off", "Sat Sun,2026-03-04", "days_off", ["Sat", "Sun", "2026-03-04"]),
        ("days off", "Fri - Sunday", "days_off", ["Fri", "Sat", "Sun"]),
        ("leave", "13.3.2026 to 14.3.2026", "leave", ["2026-03-13", "2026-03-14"]),
        ("leave", "Fri 6 Mar", "leave", ["2026-03-06"]),
        ("wishes for", "Fri off", "wishes_against", [{"days": ["Fri"]}]),
        (
            "wishes against",
            "Mon late (2,5), night",
            "wishes_against",
            [{"days": ["Mon"], "shift": "late", "weight": 2.5}, {"shift": "night"}],
        ),
        (
            "fixed",
            "Tue early 6:00",
            "fixed",
            [{"days": ["Tue"], "shift": "early", "start": "06:00"}],
        ),
        (
            "worked before",
            "2026-03-01 14:00 - 22:00",
            "worked_before",
            [{"days": ["2026-03-01"], "start": "14:00", "end": "22:00"}],
        ),
    ],
)
def test_a_cell(read, heading, cell, key, value):
    (person,) = read(f"name;group;{heading}\nA;Agents;{cell}\n")
    assert person == {"name": "A", "group": "agents", key: value}


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("max hours", "lots", "not a number of hours"),
        ("max hours", "80%", "not a number of hours"),
        ("max hours", "#N/A", "leaves this open"),
        ("max hours", "400", "a week has no 400 hours"),
        ("min hours", "41", "B: min hours of 41 contradicts max hours of 40"),
        ("earliest", "soon", "not a clock time"),
        ("days off", "Funday", '"Funday" is not a day'),
        ("days off", "4/3/2026", "set people.date_order"),
        ("leave", "2026-03-05 to 2026-03-03", "swap them"),
        ("shifts", "erly", 'did you mean "early"'),
        ("wishes for", "Mon erly", "neither a day nor a shift"),
        ("wishes against", "Mon off", "does not fit here"),
        ("fixed", "early", "name its day"),
        ("fixed", "Mon early late", "several shifts"),
        ("worked before", "Sun", "give its times"),
        ("worked before", "2026-03-02 early", "only days before"),
        ("worked before", "Sun 22:00-06:00", "name the shift"),
    ],
)
def test_a_mistake_names_its_cell(read, heading, cell, words):
    with pytest.raises(InputError) as caught:
        read(f"name,group,{heading}\nA,agents,\nB,agents,{cell}\n", max_hours=40)
    assert f'people.csv, row 3, column "{heading}": ' in str(caught.value)
    assert words in str(caught.value)


def test_the_order_of_dates_can_be_set(read):
    (person,) = read("name,group,leave\nA,agents,4/3/2026\n", date_order="mdy")
    assert person["leave"] == ["2026-04-03"]


def test_names_stay_as_they_are(read):
    names = ["007", "7", "Suma", "Total", "Nan", "1e5", "=1+1", "#1"]
    people = read("name,group\n" + "".join(f"{name},agents\n" for name in names))
    assert [person["name"] for person in people] == names


def test_two_people_of_one_name_are_refused(read):
    with pytest.raises(InputError, match=r'row 3, column "name": two people are called "A"'):
        read("name,group\nA,agents\nA,agents\n")


def test_every_column_and_row_is_accounted_for(read):
    notes = []
    read(
        "Team list\n\nname,group,phone,max hour,leave\nA,agents,1,40,2025-03-04\nTotal,,,40,\n",
        notes,
    )
    said = " ".join(notes)
    assert 'Columns not used: "phone", "max hour"' in said
    assert 'Warning: "max hour" looks like "max hours"' in said
    assert "1 row above the header" in said
    assert "1 row with a total" in said
    assert "no effect: 2025-03-04" in said


def test_a_workbook_with_its_own_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Name", "Group", "Days off", "Earliest", "Max hours"])
    book.active.append(["007", "agents", datetime(2026, 3, 4), time(8, 30), 37.5])
    book.create_sheet("Phones").append(["Name", "Phone"])
    book["Phones"].append(["007", "1"])
    book.save(tmp_path / "people.xlsx")
    notes = []
    (person,) = staffing.with_people(team_job(), tmp_path / "people.xlsx", notes).people.members
    assert (person.name, person.days_off.dates) == ("007", (date(2026, 3, 4),))
    assert (person.earliest, person.max_hours) == (8.5 * 3600, 37.5)
    assert any('Sheets not used: "Phones"' in note for note in notes)


def test_a_checked_job_holds_its_people_and_needs_no_file(run):
    status, printed, _ = run("check", JOBS / "team-week.toml", "--json")
    assert status == 0
    stored = staffing.Job.from_dict(json.loads(printed))
    assert stored.people == staffing.load(JOBS / "team-week.toml").people


def test_the_table_travels_with_its_job():
    assert JobFile(JOBS / "team-week.toml").attachments() == {
        "people.file": JOBS / "team-people.csv"
    }


def test_a_missing_table_is_named_with_the_line(run, tmp_path):
    shutil.copy(JOBS / "team-week.toml", tmp_path)
    status, _, errors = run("check", tmp_path / "team-week.toml")
    assert status == 2
    assert ", line " in errors
    assert "people.file: there is no file" in errors


def test_a_job_without_people_is_stored_without_their_keys():
    result = staffing.simulate(team_job(), {"agents": 1}).to_dict()
    assert result.keys().isdisjoint({"roster", "team"})
    assert "people" not in result["job"]
