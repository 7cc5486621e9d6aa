"""Runs as processes of the `staffing` command, each in a folder that tells all about it.

The server keeps nothing in memory, so a run outlives it and the next server finds it.
"""

import json
import os
import re
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Literal

import psutil

from staffing.files.editing.workspace import JOB, ConfinedJobFile, ConflictError, Workspace
from staffing.files.results import load_result
from staffing.files.text import read_text
from staffing.model.core.errors import InputError, refuse
from staffing.model.results.result import Result
from staffing.model.results.sweep import Sweep
from staffing.report import answer, sweep
from staffing.report.progress import IS_WATCHED, Logged, last_logged
from staffing.web.orders import INPUTS, Order, prepared

RUNS = "runs"
TOKEN_VARIABLE = "STAFFING_TOKEN"
_RECORD = "run.json"
_LOG = "log.txt"
_LOG_BYTES = 2**17  # read from the end of a log
_CLOCK_SLACK = 2  # seconds by which two readings of a process's start may differ
_CANCEL_SECONDS = 150
_NAMES = {
    "solve": "Plan",
    "roster": "Roster",
    "simulate": "Edited plan",
    "replan": "Replan",
    "sweep": "What if",
}

State = Literal["running", "stopping", "stopped", "failed", "done"]


class MissingError(InputError):
    """There is no such run or file."""


@dataclass(frozen=True)
class Machines:
    """Where runs work. Only whoever starts the server says so, and no request can.

    Attributes
    ----------
    workers
        The workers of a run on this machine, or None for one on each core.
    cluster, token_file
        The Jobs API of a cluster, if there is one, and the file with its token.
    """

    workers: int | None = None
    cluster: str | None = None
    token_file: Path | None = None


@dataclass(frozen=True)
class Run:
    """A run as it stands.

    Attributes
    ----------
    number, name, command, on_cluster
        Its folder is runs/NUMBER. The rest is as it was ordered.
    state
        A "stopped" or "failed" run can be resumed, and a stopped one may have a plan.
    began
        When it was last started, in seconds since 1970.
    progress
        Its stage, and the best cost so far.
    headline, is_good
        The answer in a sentence, if it has one, and whether that meets the targets.
    errors
        Why it failed.
    files
        What it has written, by name.
    """

    number: int
    name: str
    command: str
    on_cluster: bool
    state: State
    began: float
    progress: Logged
    headline: str
    is_good: bool
    errors: list[str]
    files: list[str]


@dataclass
class _Record:
    """run.json."""

    name: str
    words: list[str]
    on_cluster: bool
    format: int = 1
    pid: int = 0
    began: float = 0.0
    log_begins: int = 0  # the log's size when the last process started
    is_stop_asked: bool = False
    submissions: list[str] = field(default_factory=list)  # its IDs on the cluster

    def process(self) -> psutil.Process | None:
        """Return the run's process if it lives, and not a later one with its number."""
        with suppress(psutil.Error, ValueError):
            process = psutil.Process(self.pid)
            is_same = abs(process.create_time() - self.began) < _CLOCK_SLACK
            if self.pid and is_same and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None


class Runs:
    """The runs in a workspace."""

    def __init__(self, workspace: Workspace, machines: Machines) -> None:
        self.workspace = workspace
        self.machines = machines
        self._lock = threading.RLock()

    def all(self) -> list[Run]:
        """Return every run, the newest first."""
        names = (path.name for path in self.workspace.path(RUNS).glob("*"))
        found = []
        for number in sorted((int(name) for name in names if name.isdecimal()), reverse=True):
            with suppress(InputError):  # a folder that is no run
                found.append(self.one(number))
        return found

    def one(self, number: int) -> Run:
        """Return the run of that number."""
        with self._lock:
            record = self._record(number)
        is_alive = record.process() is not None  # asked first, as the files are final once it ends
        log = self._log(number, record)
        headline, is_good, is_finished = self._answer(number)
        errors = [] if is_alive else _errors(log)
        state: State = "stopping" if record.is_stop_asked else "running"
        if not is_alive:
            has_failed = errors and not record.is_stop_asked
            state = "done" if is_finished else "failed" if has_failed else "stopped"
        folder = self.path(number)
        files = [*folder.glob("[!.]*.*"), *folder.glob("*/*.ics")]
        return Run(
            number=number,
            name=record.name,
            command=record.words[0],
            on_cluster=record.on_cluster,
            state=state,
            began=record.began,
            progress=last_logged(log),
            headline=headline,
            is_good=is_good,
            errors=errors if state == "failed" else [],
            files=sorted(path.relative_to(folder).as_posix() for path in files),
        )

    def path(self, number: int, name: str = "") -> Path:
        """Return the path of a run's folder, or of a file in it."""
        return self.workspace.path(f"{RUNS}/{number}/{name}")

    def result(self, number: int) -> Result:
        """Return a run's plan."""
        if not os.path.isfile(path := self.path(number, "result.json")):
            raise MissingError(*refuse(f"run {number} has no plan; choose another").mistakes)
        return _result(path, path.stat().st_mtime_ns)

    def job_file(self, number: int) -> ConfinedJobFile:
        """Return the copy of the job that a run took."""
        self._record(number)
        path = self.path(number, f"{INPUTS}/{JOB}")
        return self.workspace.job_file(read_text(path), self.workspace.name(path))

    def start(self, order: Order) -> Run:
        """Check an order, give it a folder with its inputs, and start it."""
        workspace = self.workspace
        if order.on_cluster:
            self._cluster_flags()
        with workspace.lock:
            if order.job_of is None:
                file = workspace.job_file(order.job)
            else:
                file = self.job_file(order.job_of)
            plan = None if order.plan is None else self.result(order.plan)
            words, files = prepared(workspace, order, file, plan)
        with self._lock:
            number = self._new_folder()
            workspace.write({f"{RUNS}/{number}/{name}": data for name, data in files.items()})
            record = _Record(order.name or _NAMES[order.command], words, order.on_cluster)
            self._launch(number, record, self._command(record))
        return self.one(number)

    def stop(self, number: int) -> Run:
        """Ask a run to save its work and end. Asked again, it does not check its best plan."""
        with self._lock:
            record = self._record(number)
            if (process := record.process()) is None:
                return self.one(number)
            submissions = self._submissions(number, record)
            if record.on_cluster and not submissions:
                fix = "the run is still being sent to the cluster; stop it in a moment"
                raise ConflictError(*refuse(fix).mistakes)
        if record.on_cluster:
            self._cancel(submissions[-1])
        with self._lock:
            record.is_stop_asked = True
            self._save(number, record)
        if not record.on_cluster:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
        return self.one(number)

    def resume(self, number: int) -> Run:
        """Go on with a run that has stopped or failed, from its checkpoint."""
        with self._lock:
            if (state := self.one(number).state) not in ("stopped", "failed"):
                raise ConflictError(*refuse(f"run {number} is {state}, not stopped").mistakes)
            for path in self.path(number).rglob("*"):
                self.workspace.path(path)  # no link in it may lead outside
            self.job_file(number).check_paths()
            record = self._record(number)
            record.submissions = self._submissions(number, record)
            command = self._command(record) + ([] if record.on_cluster else ["--resume"])
            if record.submissions:
                # If only the process that followed it has ended, the cluster still has the run.
                has_ended = re.search(r"has no result|^Wrote ", self._log(number, record), re.M)
                verb = ["submit", "--resume"] if has_ended else ["fetch", "--wait"]
                command = [*verb, record.submissions[-1], "--out=.", *self._cluster_flags()]
            self._launch(number, record, command)
        return self.one(number)

    def _command(self, record: _Record) -> list[str]:
        if record.on_cluster:
            return ["submit", *record.words, "--out=.", *self._cluster_flags()]
        workers = self.machines.workers
        is_set = workers is not None and record.words[0] not in ("simulate", "replan")
        return [*record.words, "--out=.", *([f"--workers={workers}"] if is_set else [])]

    def _cluster_flags(self) -> list[str]:
        if not self.machines.cluster:
            fix = "this server knows no cluster; start it with --cluster HOST:PORT"
            raise refuse(fix, source="on_cluster")
        token = self.machines.token_file
        return [f"--address={self.machines.cluster}", *([f"--token-file={token}"] if token else [])]

    def _cancel(self, submission: str) -> None:
        command = _staffing(["cancel", submission, *self._cluster_flags()])
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, env=_environment(), timeout=_CANCEL_SECONDS
            )
        except subprocess.TimeoutExpired:
            raise refuse("the cluster has not stopped the run yet; try again") from None
        if done.returncode:
            raise refuse(" ".join(_errors(done.stderr)) or "the cluster did not stop the run")

    def _launch(self, number: int, record: _Record, words: list[str]) -> None:
        with self.path(number, _LOG).open("ab") as log:
            record.log_begins = log.tell()
            process = subprocess.Popen(
                _staffing(words),
                cwd=self.path(number),
                env=_environment(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # so that Ctrl-C ends the server alone
            )
        record.pid = process.pid
        record.began = time.time()
        with suppress(psutil.Error):
            record.began = psutil.Process(process.pid).create_time()
        record.is_stop_asked = False
        threading.Thread(target=process.wait, daemon=True).start()
        self._save(number, record)

    def _new_folder(self) -> int:
        parent = self.workspace.path(RUNS)
        try:
            parent.mkdir(exist_ok=True)
            taken = [int(path.name) for path in parent.iterdir() if path.name.isdecimal()]
            for number in count(max(taken, default=0) + 1):
                with suppress(FileExistsError):  # another server may share the folder
                    (parent / str(number)).mkdir()
                    break
        except OSError as error:
            raise refuse(f"cannot write here ({error.strerror})", source=str(parent)) from None
        return number

    def _record(self, number: int) -> _Record:
        try:
            return _Record(**json.loads(read_text(self.path(number, _RECORD))))
        except (ValueError, TypeError):
            raise MissingError(*refuse(f"there is no run {number}").mistakes) from None

    def _save(self, number: int, record: _Record) -> None:
        self.workspace.write({f"{RUNS}/{number}/{_RECORD}": json.dumps(asdict(record)).encode()})

    def _log(self, number: int, record: _Record, from_start: bool = False) -> str:
        """Return the end, or else the start, of what the run's last process has written."""
        with suppress(OSError), self.path(number, _LOG).open("rb") as log:
            size = log.seek(0, os.SEEK_END)
            log.seek(max(record.log_begins, 0 if from_start else size - _LOG_BYTES))
            return log.read(_LOG_BYTES).decode(errors="replace")
        return ""

    def _submissions(self, number: int, record: _Record) -> list[str]:
        log = self._log(number, record, from_start=True)
        return record.submissions + re.findall(r"^Submitted ([a-z]+-[\w.]+)\. ", log, re.M)[:1]

    def _answer(self, number: int) -> tuple[str, bool, bool]:
        """Return a run's headline, whether that is good, and whether the run came to its end."""
        for name in ("result.json", "sweep.json"):
            with suppress(OSError, ValueError):
                path = self.path(number, name)
                return _answer(path, path.stat().st_mtime_ns)
        return "", False, False


@lru_cache(maxsize=4)
def _result(path: Path, modified: int) -> Result:
    return load_result(path)


@lru_cache(maxsize=1_000)
def _answer(path: Path, modified: int) -> tuple[str, bool, bool]:
    if path.name == "sweep.json":
        found = Sweep.from_dict(json.loads(path.read_bytes()))
        is_good = all(point.status == "met" for point in found.points)
        return sweep.headline(found), is_good, not found.interrupted
    result = load_result(path)
    return answer.headline(result), answer.is_good(result), not result.was_interrupted


def _errors(log: str) -> list[str]:
    errors = re.findall(r"^Error: (.*)", log, re.MULTILINE)
    if not errors and "Traceback (most recent call last)" in log:
        return [f"{log.strip().splitlines()[-1]}; the run's {_LOG} has more"]
    return errors


def _staffing(words: list[str]) -> list[str]:
    return [sys.executable, "-P", "-m", "staffing", *words]  # -P imports nothing from the folder


def _environment() -> dict[str, str]:
    own = {name: value for name, value in os.environ.items() if name != TOKEN_VARIABLE}
    return own | {IS_WATCHED: "1", "TTY_COMPATIBLE": "0", "PYTHONIOENCODING": "utf-8"}
