"""A result's folder loses nothing when it is written again, and gives back the planner's edits."""

import csv
import json
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
import typer
from support.centers import JOBS, one_queue, slow

import staffing
from staffing.cli import app
from staffing.cli.submitted import pack
from staffing.files.checkpoints import discard
from staffing.files.submissions import REQUEST, Parcel
from staffing.model.planning.headcounts import staffing_of
from staffing.model.planning.plan import ShiftCount

SHIFT = {"name": "day", "length": "4h", "starts": {"from": "08:00", "to": "12:00"}}
JOB = one_queue(
    {"groups.0.shrinkage": 0.2, "solver.replications": 2},
    horizon={"start": "Mon 08:00", "period": "1h", "periods": 8},
    shifts=[SHIFT],
)
ROWS = [ShiftCount(shift="day", group="agents", start=at, agents=10) for at in ("08:00", "12:00")]


@pytest.fixture(scope="module")
def result():
    """Eight agents at work in every hour."""
    return staffing.simulate(JOB, staffing.Plan(shifts=ROWS))


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    return staffing.save(result, tmp_path_factory.mktemp("saved"))[0].parent


@pytest.fixture
def folder(saved, tmp_path):
    return Path(shutil.copytree(saved, tmp_path / "out"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def edit(folder, name, **cells):
    """Change cells in the first row of a CSV file, or of the workbook's sheet of this name."""
    if name.endswith(".csv"):
        header, *rows = csv.reader((folder / name).read_text().splitlines())
        for heading, value in cells.items():
            rows[0][header.index(heading)] = str(value)
        (folder / name).write_text("".join(",".join(row) + "\n" for row in (header, *rows)))
        return
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    for heading, value in cells.items():
        book[name].cell(2, [cell.value for cell in book[name][1]].index(heading) + 1, value)
    book.save(folder / "plan.xlsx")


def agents(path):
    return staffing_of(staffing.load_plan(path, JOB), JOB)[0].tolist()


def interrupted(result, **changes):
    return result.model_copy(update={"details": {"stopped_by": "interrupt"}} | changes)


def test_earlier_files_are_kept_together(result, folder, caplog):
    edit(folder, "Shifts", agents=15)
    before = contents(folder)
    staffing.save(result, folder)
    assert contents(folder / "earlier" / "1") == before
    assert str(folder / "earlier" / "1") in caplog.text
    assert agents(folder) == [8] * 8
    assert agents(folder / "earlier" / "1") == [12] * 4 + [8] * 4
    staffing.save(result.model_copy(update={"seed": 1}), folder)
    assert contents(folder / "earlier" / "1") == before
    assert (folder / "earlier" / "2" / "result.json").exists()


@pytest.mark.parametrize(
    ("failure", "name"),
    [(PermissionError(13, "In use"), "plan.xlsx"), (KeyboardInterrupt(), "result.json")],
)
def test_a_failure_half_way_puts_the_files_back(folder, monkeypatch, failure, name):
    before = contents(folder)
    replace = Path.replace

    def fail_at_one_file(path, target):
        if path.suffix == ".part" and target == folder / name:
            raise failure
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", fail_at_one_file)
    with pytest.raises((staffing.InputError, KeyboardInterrupt)):
        staffing.save(staffing.simulate(one_queue(), {"agents": 9}, replications=2), folder)
    assert contents(folder) == before
    assert not (folder / "earlier").exists()


def test_an_interrupted_run_leaves_a_finished_result_in_place(result, folder):
    before = contents(folder)
    paths = staffing.save(interrupted(result, cost=1.0), folder)
    assert contents(folder) == before
    assert {path.parent for path in paths} == {folder / "interrupted"}


def test_of_two_interrupted_runs_the_better_stays(result, tmp_path):
    for cost in (20.0, 10.0, 30.0):
        staffing.save(interrupted(result, cost=cost), tmp_path)
    assert staffing.load_result(tmp_path).cost == 10


@pytest.mark.parametrize(
    ("name", "source", "expected"),
    [
        ("Shifts", "plan.xlsx#Shifts", [12] * 4 + [8] * 4),
        slow("shifts.csv", "shifts.csv", [12] * 4 + [8] * 4),
        slow("Staffing", "plan.xlsx#Staffing", [15] + [8] * 7),
        ("staffing.csv", "staffing.csv", [15] + [8] * 7),
    ],
)
def test_the_edited_table_of_a_folder_counts(folder, name, source, expected):
    edit(folder, name, agents=15)
    found = staffing.simulate(JOB, folder)
    assert list(found.staffing["agents"]) == expected
    assert found.notes[0] == f"The plan is the edited one in {folder / source}."
    staffing.save(found, folder)
    assert staffing.load_plan(folder, JOB).source == str(folder / "result.json")
    assert agents(folder) == expected


def test_files_that_were_only_saved_again_are_no_edit(result, folder):
    edit(folder, "Shifts", start="mon 8:00 AM")
    edit(folder, "shifts.csv", end="12:00:00 PM", paid_hours="4E+01")
    edit(folder, "staffing.csv", agents="8.0")
    plan = staffing.load_plan(folder, JOB)
    assert plan == result.plan
    assert plan.source == str(folder / "result.json")
    assert plan.notes == ()


def test_two_different_edits_are_asked_about(folder):
    edit(folder, "Shifts", agents=15)
    edit(folder, "shifts.csv", agents=15)
    assert agents(folder)[0] == 12
    edit(folder, "shifts.csv", agents=20)
    with pytest.raises(staffing.InputError, match="were edited differently") as refusal:
        staffing.load_plan(folder, JOB)
    assert [agents(path)[0] for path in re.findall('"(.*?)"', str(refusal.value))] == [12, 16]


def test_a_damaged_edit_is_not_passed_over(folder):
    edit(folder, "staffing.csv", agents="nine")
    with pytest.raises(staffing.InputError, match=r"staffing\.csv, row 2"):
        staffing.load_plan(folder, JOB)


@pytest.mark.parametrize(
    ("name", "cells", "expected", "words"),
    [
        ("shifts.csv", {"start": "Mon 09:00"}, [0, 8, 8, 8, 16, 8, 8, 8], '"end" does not go'),
        ("Shifts", {"end": "10:00"}, [8, 8, 0, 0, 8, 8, 8, 8], "until 10:00"),
        ("Shifts", {"paid_hours": 60}, [8] * 8, '"paid_hours" do not go'),
        ("Staffing", {"agents to schedule": 20}, [8] * 8, '"agents to schedule" does not go'),
        ("staffing.csv", {"paid hours": 3}, [8] * 8, '"paid hours" does not go'),
    ],
)
def test_a_cell_that_contradicts_its_row_is_spoken_of(folder, name, cells, expected, words):
    edit(folder, name, **cells)
    found = staffing.simulate(JOB, folder)
    assert list(found.staffing["agents"]) == expected
    assert words in " ".join(found.notes)


def test_without_its_result_a_new_end_needs_empty_paid_hours(folder):
    (folder / "result.json").unlink()
    edit(folder, "shifts.csv", end="10:00")
    assert (
        'empty the row\'s "paid_hours"' in staffing.load_plan(folder / "shifts.csv", JOB).notes[0]
    )
    assert agents(folder / "shifts.csv") == [8] * 8
    edit(folder, "shifts.csv", paid_hours="")
    assert agents(folder / "shifts.csv") == [8, 8, 0, 0, 8, 8, 8, 8]


def test_an_unedited_folder_serves_another_day(folder):
    job = JOB.changed({"horizon.start": "Tue 08:00", "shifts": None})
    assert staffing.load_plan(folder, job).staffing == {"agents": (8,) * 8}


def test_an_edit_to_result_json_counts_too(tmp_path):
    staffing.save(staffing.simulate(one_queue(), {"agents": 9}, replications=2), tmp_path)
    stored = json.loads((tmp_path / "result.json").read_text())
    (tmp_path / "result.json").write_text(json.dumps(stored | {"staffing": {"agents": [11]}}))
    assert staffing.load_plan(tmp_path, one_queue()).staffing == {"agents": (11,)}


def test_the_command_says_what_it_read_and_what_it_kept(run, tmp_path):
    command = ["simulate", JOBS / "five-periods.toml", "--replications=2", "--out", tmp_path]
    run(*command)
    edit(tmp_path, "Staffing", agents=50)
    status, _, errors = run(*command, "--plan", tmp_path)
    assert status == 0
    assert f"Reading the plan in {tmp_path}/plan.xlsx#Staffing." in errors.replace("\n", "")
    assert f"kept in {tmp_path}/earlier/1." in errors
    assert staffing.load_result(tmp_path).staffing["agents"][0] == 50


def test_a_checkpoint_that_another_run_set_aside_is_resumed(tmp_path):
    folder = tmp_path / "checkpoint"
    for count in (9, 10):
        staffing.simulate(one_queue(), {"agents": count}, replications=2, checkpoint=folder)
    discard(folder)  # as the command does once its result is written
    updates = []
    options = {"checkpoint": folder, "resume": True, "progress": updates.append}
    staffing.simulate(one_queue(), {"agents": 9}, replications=2, **options)
    assert updates[0].stage.startswith("Resuming from")


def test_submit_sends_the_edited_table(tmp_path, capsys):
    job = JOBS / "five-periods.toml"
    staffing.save(staffing.simulate(job, replications=2), tmp_path)
    edit(tmp_path, "Staffing", agents=50)
    command = typer.main.get_command(app)
    context = typer.Context(command.commands["submit"], parent=typer.Context(command))
    pack(context, ["simulate", str(job), f"--plan={tmp_path}"], Parcel(tmp_path / "sent"))
    assert "--plan=plan/plan.xlsx#Staffing" in json.loads((tmp_path / "sent" / REQUEST).read_text())
    sent = staffing.load_plan(tmp_path / "sent/plan/plan.xlsx#Staffing", staffing.load(job))
    assert sent.staffing["agents"][0] == 50
    assert "plan.xlsx#Staffing" in capsys.readouterr().err
