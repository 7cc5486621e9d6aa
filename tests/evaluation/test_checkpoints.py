"""Stopping and resuming, in this process."""

import errno
import json
import shutil
import time
import zipfile

import numpy as np
import pytest
from support.centers import JOBS, ROOT, shipped, without_time

import staffing
from staffing.files import checkpoints
from staffing.files.checkpoints import Checkpoint
from staffing.methods.shared.cuts import Cut
from staffing.model.core.serialization import decode, encode, fingerprint
from staffing.simulation.simulator import Simulator

TINY = {"solver.scenarios": 4, "solver.validation_scenarios": 2, "solver.replications": 60}
SMALL = {"solver.max_calls": 2e6, "solver.sasoc.iterations": 60, "solver.ehoo.iterations": 20}
DAYS = ("simulate", JOBS / "multiskill-5x12.toml", "--replications", 8, "--json")
SAVE_DEADLINE = 10  # seconds; a save is due every 0.01


class Crash(BaseException):
    """Stands for the death of the process, so nothing may catch it."""


@pytest.fixture
def batches(monkeypatch):
    """Counts the simulator's batches, and fails in the one numbered `fatal`."""
    measure = Simulator.measure

    def counting(self, staffings, days, metric_arrays):
        counting.count += bool(days.count)
        if counting.count == counting.fatal:
            counting.fatal = None
            raise counting.error
        return measure(self, staffings, days, metric_arrays)

    def reset(fatal=None, error=Crash):
        counting.count = 0
        counting.fatal = fatal
        counting.error = error

    counting.reset = reset
    reset()
    monkeypatch.setattr(Simulator, "measure", counting)
    return counting


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("two-stage-small", "two-stage"),
        ("two-stage-small", "auto"),
        ("five-periods", "cutting-planes"),
        *(("n-model-targets", method) for method in ("auto", "sa", "sasoc", "ehoo")),
    ],
)
def test_every_method_resumes_to_the_same_result(name, method, batches, tmp_path):
    job = shipped(name, TINY | SMALL)
    whole = staffing.solve(job, method, workers=0)
    needed = batches.count
    batches.reset(fatal=needed * 3 // 4)
    with pytest.raises(Crash):
        staffing.solve(job, method, workers=0, checkpoint=tmp_path)
    batches.reset()
    resumed = staffing.solve(job, method, workers=0, checkpoint=tmp_path, resume=True)
    assert without_time(resumed) == without_time(whole)
    assert batches.count < needed / 2


def test_a_comparison_resumes(batches, tmp_path):
    options = {"methods": ["sa", "erlang"], "seeds": 1, "max_calls": 1e6, "workers": 0}
    first = staffing.compare(shipped("v-model"), **options, checkpoint=tmp_path)
    batches.reset()
    again = staffing.compare(shipped("v-model"), **options, checkpoint=tmp_path, resume=True)
    assert batches.count == 0
    assert [run.cost for run in again.runs] == [run.cost for run in first.runs]


def test_ctrl_c_ends_a_comparison_and_not_just_one_run(batches):
    batches.reset(5, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        staffing.compare(shipped("five-periods"), ["auto"], seeds=1, max_calls=1e6, workers=0)


def test_ctrl_c_leaves_a_plan_and_a_checkpoint_until_the_run_is_finished(run, batches, tmp_path):
    command = ("solve", JOBS / "v-model.toml", "--workers", 0, "--max-calls", 2e6, "--json")
    whole = json.loads(run(*command)[1])
    batches.reset(batches.count // 2, KeyboardInterrupt)
    assert run(*command, "--out", tmp_path)[0] == 130
    assert staffing.load_result(tmp_path).status == "stopped"
    status, _, errors = run(*command, "--out", tmp_path, "--resume")
    assert status == 0
    assert "Resuming" in errors
    assert without_time(staffing.load_result(tmp_path)) == without_time(whole)
    assert not (tmp_path / "checkpoint").exists()


@pytest.fixture
def part(run, batches, tmp_path):
    """Of a simulation that was stopped in the middle of its only batch."""
    batches.reset(3, KeyboardInterrupt)
    assert run(*DAYS, "--out", tmp_path)[0] == 130
    batches.reset()
    return tmp_path / "checkpoint" / "part-000001.zip"


def test_half_a_batch_is_kept(run, part, batches, tmp_path):
    resumed = json.loads(run(*DAYS, "--out", tmp_path, "--resume")[1])
    left = batches.count
    assert without_time(resumed) == without_time(json.loads(run(*DAYS, "--out", tmp_path)[1]))
    assert left == batches.count - left - 2


def test_a_checkpoint_of_format_1_still_resumes(run, batches, tmp_path):
    (tmp_path / "checkpoint").mkdir()
    stored = ROOT / "tests" / "stored" / "checkpoint-format-1.zip"
    shutil.copy(stored, tmp_path / "checkpoint" / "part-000001.zip")
    status, output, errors = run(*DAYS, "--out", tmp_path, "--resume")
    assert status == 0
    assert "Resuming" in errors
    left = batches.count
    assert json.loads(output)["targets"] == json.loads(run(*DAYS, "--out", tmp_path)[1])["targets"]
    assert left < batches.count - left


@pytest.mark.parametrize(
    ("change", "named"),
    [("solver.seed=5", "solver.seed was not set, and is now 5"), ("groups.0.agents=3", "plan[0]")],
)
def test_a_checkpoint_of_another_job_is_refused_and_kept(run, part, tmp_path, change, named):
    status, _, errors = run(*DAYS, "--out", tmp_path, "--resume", "--set", change)
    assert status == 2
    assert f"{part.parent}: the checkpoint is of another job ({named}" in errors
    assert part.exists()
    assert run(*DAYS, "--out", tmp_path, "--set", change)[0] == 0
    assert (tmp_path / "checkpoint-before" / part.name).exists()


def test_max_time_resumes_a_run_that_had_the_key_of_auto(batches, tmp_path):
    older = shipped("five-periods", {"solver.auto.max_time": "60s"} | SMALL)
    batches.reset(fatal=10)
    with pytest.raises(Crash):
        staffing.solve(older, workers=0, checkpoint=tmp_path)
    options = {"workers": 0, "checkpoint": tmp_path, "resume": True}
    with pytest.raises(staffing.InputError, match="max_time"):
        staffing.solve(shipped("five-periods", {"solver.max_time": "30s"} | SMALL), **options)
    newer = shipped("five-periods", {"solver.max_time": "60s"} | SMALL)
    assert staffing.solve(newer, **options).status == "met"


def flipped(data):
    return data[:2000] + bytes([data[2000] ^ 1]) + data[2001:]


@pytest.mark.parametrize("damage", [flipped, lambda data: data[:-30], lambda data: b""])
def test_a_damaged_checkpoint_is_refused(run, part, tmp_path, damage):
    part.write_bytes(damage(part.read_bytes()))
    status, _, errors = run(*DAYS, "--out", tmp_path, "--resume")
    assert status == 2
    assert f"{part}: the checkpoint is damaged" in errors
    assert run(*DAYS, "--out", tmp_path)[0] == 0


def test_a_missing_part_and_a_later_format_are_named(run, part, tmp_path):
    part.rename(part.with_name("part-000002.zip"))
    assert f"{part}: this part" in run(*DAYS, "--out", tmp_path, "--resume")[2]
    with zipfile.ZipFile(part, "w") as later:
        later.writestr("checkpoint.json", '{"format": 2}')
    assert "format 1, not 2; upgrade" in run(*DAYS, "--out", tmp_path, "--resume")[2]


def test_resume_needs_a_folder_but_no_checkpoint(run, tmp_path):
    assert "--resume: give the --out folder" in run(*DAYS, "--resume")[2]
    status, _, errors = run(*DAYS, "--out", tmp_path, "--resume")
    assert status == 0
    assert "from the beginning" in errors


def test_a_full_disk_loses_no_earlier_result(run, tmp_path, monkeypatch, batches):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run(*DAYS, "--out", tmp_path, "--seed", 1)
    batches.reset(3, KeyboardInterrupt)
    run(*DAYS, "--out", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    monkeypatch.setattr("os.fsync", full)
    status, output, errors = run(*DAYS, "--out", tmp_path, "--resume")
    assert status == 2
    assert json.loads(output)["method"] == "simulate"
    assert "The checkpoint falls behind" in errors
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_answers_are_saved_while_the_work_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "SAVE_SECONDS", 0.01)
    writer, reader = (Checkpoint(tmp_path, {}, print) for _ in range(2))
    with writer.saving():
        for number, key in enumerate("ab", start=1):
            writer.put(key, key.encode)
            deadline = time.monotonic() + SAVE_DEADLINE
            while len(reader) < number:
                assert time.monotonic() < deadline, f"answer {key} was not saved during the work"
                time.sleep(0.01)
                reader.load()
    assert reader.get("a") == b"a"
    assert reader.get("b") == b"b"
    assert reader.get("c") is None


def test_values_come_back_exactly_and_only_as_known_records():
    value = {(1, 2): [Cut(np.array([0.1, 1 / 3]), np.inf)], "x": (None, True, 2**70, -0.0)}
    assert repr(decode(encode(value))) == repr(value)
    assert fingerprint(decode(encode(value))) == fingerprint(value) != fingerprint([value])
    for foreign in (b'{"record":["Path",[]]}', b'{"array":["O",[1],"AAAAAAAAAAA="]}'):
        with pytest.raises(ValueError, match=r"unknown record|OBJECT"):
            decode(foreign)
