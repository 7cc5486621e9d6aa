"""Results and plans on disk, and plans that come back from a spreadsheet."""

import csv
import errno
import json
import os

import pytest
import typer
from support.centers import JOBS, ROOT, one_queue, shipped
from support.tables import workbook

import staffing
from staffing.cli import app
from staffing.cli.submitted import pack
from staffing.files.submissions import REQUEST, Parcel

JOB = JOBS / "five-periods.toml"
STAFFING = "period,start,agents\n1,08:00,11\n2,08:30,21\n3,09:00,27\n4,09:30,34\n5,10:00,29\n"
SHIFTS = "shift,group,start,agents\nfull,agents,08:00,3\nshort,agents,10:00,2\n"


@pytest.fixture(scope="module")
def result():
    return staffing.solve(shipped("bank-day", {"solver.replications": 20}), "erlang", workers=0)


@pytest.mark.parametrize("name", ["", "result.json", "staffing.csv", "shifts.csv"])
def test_each_file_of_a_result_gives_its_plan_back(result, tmp_path, name):
    staffing.save(result, tmp_path)
    again = staffing.simulate(shipped("bank-day"), tmp_path / name, replications=20)
    assert again.staffing == result.staffing
    assert again.targets == result.targets
    assert again.cost == pytest.approx(result.cost)


def test_a_result_reads_back_whole(result, tmp_path):
    staffing.save(result, tmp_path)
    assert staffing.load_result(tmp_path).to_dict() == result.to_dict()
    assert staffing.Job.from_dict(result.job).resolved() == result.job


def test_a_result_of_format_1_opens_whole():
    path = ROOT / "tests" / "stored" / "result-format-1.json"
    stored = json.loads(path.read_text())
    opened = staffing.load_result(path)
    assert {key: opened.to_dict()[key] for key in stored} == stored
    job = staffing.Job.from_dict(opened.job)
    assert staffing.simulate(job, path, replications=2).cost == stored["cost"]


def test_a_full_disk_leaves_the_earlier_result(result, tmp_path, monkeypatch):
    staffing.save(result, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    written = []

    def fill_up(file):
        written.append(file)
        if len(written) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(staffing.InputError, match="No space left"):
        staffing.save(staffing.simulate(JOB, replications=2), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_shifts_of_an_earlier_result_do_not_stay_beside_a_new_one(result, tmp_path):
    staffing.save(result, tmp_path)
    staffing.save(staffing.simulate(one_queue(), {"agents": 9}, replications=2), tmp_path)
    left = sorted(path.name for path in tmp_path.iterdir())
    assert left == ["earlier", "plan.xlsx", "report.html", "result.json", "staffing.csv"]


def test_simulating_an_edited_plan_into_its_own_folder_keeps_the_edit(run, tmp_path):
    (tmp_path / "shifts.csv").write_text(SHIFTS)
    (tmp_path / "staffing.csv").write_text(STAFFING)
    run(
        "simulate", JOB, "--plan", tmp_path / "staffing.csv", "--out", tmp_path, "--replications", 2
    )
    assert (
        staffing.load_plan(tmp_path / "staffing.csv", staffing.load(JOB)).staffing["agents"][3]
        == 34
    )
    assert (tmp_path / "shifts.csv").read_text() == SHIFTS


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", "'=x", "start", "total", "é, [b]"])
def test_any_name_stays_text_and_reads_back(tmp_path, name):
    shift = {"name": name, "starts": ["00:00"], "length": "30min"}
    job = one_queue({"groups.0.name": name, "solver.replications": 2}, shifts=[shift])
    found = staffing.solve(job, "erlang", workers=0)
    assert name in staffing.summary(found)
    for path in staffing.save(found, tmp_path)[1:]:  # all but the report
        assert staffing.simulate(job, path).staffing == {name: (14,)}
        if path.suffix == ".csv":
            rows = csv.reader(path.read_text("utf-8-sig").splitlines())
            assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


@pytest.mark.parametrize(
    "saved",
    [
        STAFFING.replace(",", ";").replace("\n", ",0\r\n").replace("agents,0", "agents").encode(),
        STAFFING.replace(",", "\t").encode("utf-16"),
        f"Monday's plan,,\n\n{STAFFING.upper().replace(',', ' , ')}\n,,\nTotal,,122\n".encode(),
        b"start,agents\n10:00:00 AM,29\n8:00,11\n8:30,21\n9:00,27\n9:30,34.0\n",
        b"Period;Agents\n1E+00;1,1E+01\n2;21\n3;27\n4;34\n5;29\n",
    ],
)
def test_a_plan_as_spreadsheets_save_it(tmp_path, saved):
    (tmp_path / "plan.csv").write_bytes(saved)
    plan = staffing.load_plan(tmp_path / "plan.csv", staffing.load(JOB))
    assert plan.staffing == {"agents": (11, 21, 27, 34, 29)}


@pytest.mark.parametrize("written", ["3/2/2026 0:00", "02.03.2026 00:00"])
def test_a_date_that_a_spreadsheet_rewrote(tmp_path, written):
    (tmp_path / "plan.csv").write_text(f"start,agents\n{written},5\n")
    job = one_queue({"horizon.start": "2026-03-02 00:00"})
    assert staffing.load_plan(tmp_path / "plan.csv", job).staffing == {"agents": (5,)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STAFFING.replace("21", "-2"), 'row 3, column "agents": give a whole number'),
        (STAFFING.replace("21", "20.5"), 'row 3, column "agents": give a whole number'),
        (STAFFING.replace("21", ""), "not an empty cell"),
        (STAFFING.replace("agents", "agnts"), 'did you mean "agents"?'),
        (STAFFING.replace("2,08:30,21\n", ""), "no row for 08:30 to 09:00"),
        (STAFFING.replace("2,08:30", "1,08:00"), "row 3: this period is in row 2 too"),
        (STAFFING.replace("2,08:30", "2,09:00"), "period 2 starts at 08:30"),
        (STAFFING.replace("2,08:30", "2,18:30"), "period 2 starts at 08:30"),
        (SHIFTS.replace("10:00", "19:00"), 'row 3, column "start": "19:00" is not in the horizon'),
        (SHIFTS.replace("full", "ful"), 'row 2, column "shift": unknown shift "ful"'),
        ("11,21\n", "add a header row"),
    ],
)
def test_a_bad_plan_names_its_place(run, tmp_path, text, words):
    (tmp_path / "plan.csv").write_text(text)
    status, _, errors = run("simulate", JOB, "--plan", tmp_path / "plan.csv")
    assert status == 2
    assert errors.startswith(f"Error: {tmp_path / 'plan.csv'}")
    assert words in errors


def test_of_a_workbook_the_edited_sheet_counts(result, tmp_path):
    staffing.save(result, tmp_path)
    job = shipped("bank-day")
    path = tmp_path / "edited.xlsx"
    sheets = {"Summary": [["Cost", 1]]}
    for name in ("Staffing", "Shifts"):
        rows = csv.reader((tmp_path / f"{name.lower()}.csv").read_text().splitlines())
        sheets[name] = [[int(cell) if cell.isdigit() else cell for cell in row] for row in rows]
    assert staffing.load_plan(workbook(path, **sheets), job).shifts == result.shifts
    sheets["Shifts"][1][3] += 1
    edited = staffing.load_plan(workbook(path, **sheets), job)
    assert edited.shifts[0].agents == result.shifts[0].agents + 1
    sheets["Shifts"][1][3] -= 1
    sheets["Staffing"][1][2] = 99
    assert staffing.load_plan(workbook(path, **sheets), job).staffing[job.group_names[0]][0] == 99
    (tmp_path / "result.json").unlink()
    with pytest.raises(staffing.InputError, match=r"differ; say which counts.*xlsx#Shifts"):
        staffing.load_plan(path, job)
    assert staffing.load_plan(f"{path}#shifts", job).shifts == result.shifts
    totals = enumerate(map(sum, zip(*result.staffing.values(), strict=True)), start=1)
    sheets["Periods"] = [["Period", "Agents"], *totals]
    assert staffing.load_plan(workbook(path, **sheets), job).staffing[job.group_names[0]][0] == 99


def test_edited_shifts_are_priced_and_held_against_the_limits(tmp_path):
    (tmp_path / "plan.csv").write_text(SHIFTS)
    job = shipped("five-periods", {"shifts.full.max_agents": 2})
    found = staffing.simulate(job, tmp_path / "plan.csv", replications=2)
    assert found.staffing["agents"] == (3, 3, 0, 0, 2)
    assert found.cost == 9  # three full shifts and two short ones
    assert found.notes == ("The plan breaks the limit max_agents of shift full.",)


def test_a_staffing_that_its_shifts_do_not_supply_is_refused(result, tmp_path):
    edited = result.to_dict()
    edited["staffing"]["web"][3] += 1
    (tmp_path / "result.json").write_text(json.dumps(edited))
    with pytest.raises(staffing.InputError, match=r"staffing\.web: it has \d+ at 08:30"):
        staffing.simulate(shipped("bank-day"), tmp_path)


def test_a_plan_in_one_sheet_can_be_submitted(result, tmp_path):
    staffing.save(result, tmp_path)
    command = typer.main.get_command(app)
    sent = tmp_path / "sent"
    context = typer.Context(command.commands["submit"], parent=typer.Context(command))
    words = ["simulate", str(JOBS / "bank-day.toml"), f"--plan={tmp_path}/plan.xlsx#Shifts"]
    pack(context, words, Parcel(sent))
    assert "--plan=plan/plan.xlsx#Shifts" in json.loads((sent / REQUEST).read_text())
    plan = staffing.load_plan(sent / "plan/plan.xlsx#Shifts", shipped("bank-day"))
    assert plan.shifts == result.shifts
