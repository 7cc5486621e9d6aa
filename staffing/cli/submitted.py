"""Both ends of a submitted command: packing it here, and running it on the head node."""

import io
import json
import os
import re
import shutil
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

import typer

from staffing.cli import common
from staffing.cli.plans import seen_table
from staffing.files.atomic import write_files
from staffing.files.results import result_in
from staffing.files.submissions import REQUEST, Parcel, result_line
from staffing.model.core.errors import refuse, unknown
from staffing.model.job.job import Job
from staffing.model.results.result import NO_PLAN
from staffing.version import __version__
from staffing_cluster import ClusterError
from staffing_cluster.jobs import job_logs

COMMANDS = ("solve", "roster", "simulate", "compare", "sweep", "replan")
JOB_ID = re.compile(rf"((?:{'|'.join(COMMANDS)})-[0-9a-f]{{8}})(\.\d+)?")
ACCEPTED = "The head node has accepted the job."
FINISHED = "finished"
REMOVED = "Removed "
_ANSWER = "answer.json"


def pack(context: Any, words: list[str], parcel: Parcel) -> dict[str, str]:
    """Check a command as far as can be done here, and pack it. Return the job's labels."""
    if words[0] not in COMMANDS:
        if not Path(words[0]).exists() and Path(words[0]).suffix != ".toml":
            raise refuse(unknown("command", words[0], COMMANDS), source="submit")
        words = ["solve", *words]
    command = context.parent.command.commands[words[0]]
    values = dict(command.make_context(words[0], words[1:], parent=context).params)
    if values["workers"] == 0:
        raise refuse("0 means no cluster; leave it out", source="--workers")
    solver = {key: values.get(key) for key in ("method", "seed", "replications")}
    file = common.open_job(Path(values["job"]), values["changes"], **solver)
    job = file.job()
    values["job"] = parcel.add(file.path)
    for key, path in file.attachments().items():
        moved = json.dumps(parcel.add(path, key), ensure_ascii=False)
        values["changes"] = [*(values["changes"] or ()), f"{key}={moved}"]
    for key in ("plan", "start"):
        if values.get(key):
            values[key] = _pack_plan(values[key], job, parcel, key)
    if seen := seen_table(values.get("seen")):
        values["seen"] = [parcel.add(Path(seen), "seen")]
    digest = parcel.seal([words[0], *_arguments(command, values)])
    return {"command": words[0], "job": file.path.name, "digest": digest}


def _pack_plan(given: str, job: Job, parcel: Parcel, role: str) -> str:
    """Pack the file that counts, and return the name under which the head node reads it."""
    from staffing.files.plans.loading import load_plan, plan_path  # slow to load

    plan = load_plan(given, job)
    if plan.source != str(given):
        print(f"Sending the plan in {plan.source}.", file=sys.stderr)
    sys.stderr.writelines(f"{note}\n" for note in plan.notes)
    path, suffix = plan_path(plan.source)
    if path.suffix.lower() != ".json" and result_in(path.parent):
        parcel.add(path.with_name("result.json"), role)  # it tells which cells were edited
    return parcel.add(path, role) + suffix


def _arguments(command: Any, values: dict[str, Any]) -> list[str]:
    """Return the words of a command line that gives a command these values."""
    words = []
    for parameter in command.params:
        value = values.get(parameter.name)
        flag = parameter.opts[0]
        for one in value if isinstance(value, list | tuple) else [value]:
            if one is not None and one is not False:
                words.append(f"{flag}={one}" if flag.startswith("-") else str(one))
    return words


def run_submitted(context: typer.Context, job_id: str, version: str) -> None:
    """What `submit` has the head node run."""
    if version != __version__:
        raise ClusterError(
            f"the cluster has staffing {__version__}, and the client has {version}; "
            "install the same version on both"
        )
    folder = _folder(job_id)
    print(ACCEPTED, flush=True)
    if (folder / _ANSWER).exists():  # it had finished, and perhaps the head has lost its log
        print(result_line((folder / _ANSWER).read_bytes()))
        return
    os.chdir(folder / "inputs")
    words = [*json.loads(Path(REQUEST).read_text()), "--json", f"--out={folder / 'out'}"]
    if "." in job_id:  # the number of a resumed job
        words.append("--resume")
    app: Any = context.find_root().command
    try:
        with redirect_stdout(printed := io.StringIO()):
            status = app.main(words, prog_name="staffing", standalone_mode=False)
    finally:  # on a full disk the answer is still printed
        if answer := printed.getvalue().encode():
            print(result_line(answer), flush=True)
    if status in (0, NO_PLAN):
        with suppress(ValueError):
            write_files(folder, {_ANSWER: answer})
    raise typer.Exit(status or 0)


def remove_submitted(job_ids: list[str]) -> None:
    """What `remove` has the head node run. The word "finished" stands for all with a result."""
    store = _store()
    if job_ids == [FINISHED]:
        job_ids = [answer.parent.name for answer in store.glob(f"*/{_ANSWER}")]
    for name in filter(JOB_ID.fullmatch, job_ids):
        if (store / name).exists():
            shutil.rmtree(store / name)
            print(REMOVED + name)
        for log in job_logs(name):
            log.unlink(missing_ok=True)


def _store() -> Path:
    return Path(os.environ.get("STAFFING_STORE") or Path.home() / "staffing-jobs").absolute()


def _folder(job_id: str) -> Path:
    """Return the head's folder for a job's files and result. A resumed job takes it over."""
    if not (parts := JOB_ID.fullmatch(job_id)):
        raise refuse("this is not the ID of a submitted job", source=job_id)
    folder = _store() / parts[1]
    if parts[2] and not (folder / "inputs" / REQUEST).exists():
        raise ClusterError(f"the head node has no files of {parts[1]}; submit the job again")
    if not parts[2]:
        try:
            shutil.copytree(Path.cwd(), folder / "inputs")
        except OSError:
            fix = "make room there, or set STAFFING_STORE on it to another folder"
            raise ClusterError(f"the head node cannot write to {folder}; {fix}") from None
    return folder
