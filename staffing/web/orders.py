"""What a run is asked to do, as the files and the command line that do it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import with_config

from staffing.api.checking import check_job
from staffing.api.editing import Edit, with_edits
from staffing.api.timelines import Bar, plan_of
from staffing.files.editing.workspace import JOB, ConfinedJobFile, Workspace
from staffing.files.results import to_json
from staffing.files.text import read_bytes
from staffing.model.core.errors import refuse, shown, unknown
from staffing.model.job.job import Job
from staffing.model.results.result import Result

INPUTS = "inputs"  # a run's subfolder, with all that it reads
_LARGEST = 2**30  # bytes of a table
_LONGEST_WORD = 10_000  # the system starts no command with a far longer one


@with_config(extra="forbid")
@dataclass(frozen=True)
class Order:
    """A run to start. It takes a copy of its job and tables, so later edits do not touch it.

    Attributes
    ----------
    command
        The command of the same name.
    name
        What lists call the run.
    job, job_of
        The text of a job, or the number of a run whose job to take. By default it is job.toml.
    edits
        Changes to the job for this run alone.
    max_time
        A budget in time, such as "2min".
    on_cluster
        Whether to submit it to the cluster that `serve --cluster` named.
    plan
        The number of the run whose plan to simulate or replan, or whose roster to mend.
    bars
        For "simulate", the shifts to simulate in place of that plan's.
    key, values
        For "sweep", what to vary, such as "volume", and its values, such as "-10%..+20%".
    factor, seen, now
        For "replan", a multiple of the forecast, the calls so far by call type or as the name of
        a table, and the present time.
    """

    command: Literal["solve", "roster", "simulate", "replan", "sweep"] = "solve"
    name: str = ""
    job: str | None = None
    job_of: int | None = None
    edits: list[Edit] = field(default_factory=list)
    max_time: str | None = None
    on_cluster: bool = False
    plan: int | None = None
    bars: list[Bar] | None = None
    key: str = "volume"
    values: str = "-10%..+20%"
    factor: float | None = None
    seen: dict[str, float] | str | None = None
    now: str | None = None


def prepared(
    workspace: Workspace, order: Order, file: ConfinedJobFile, plan: Result | None
) -> tuple[list[str], dict[str, bytes]]:
    """Check an order, and return its command's words and the files that those name.

    Parameters
    ----------
    file, plan
        The job and the result that the order names.
    """
    edits = [*order.edits]
    if order.max_time:
        edits.append(Edit(("solver", "max_time"), order.max_time))
    file = workspace.job_file(with_edits(file.text, edits), workspace.name(file.path))
    file.check_paths()
    job = file.job()
    check_job(file, job)
    files = {}
    moves = []
    for key, path in file.attachments().items():
        section = key.partition(".")[0]
        files[section + path.suffix] = read_bytes(path, _LARGEST)
        moves.append(Edit((section, "file"), section + path.suffix))
    files[JOB] = with_edits(file.text, moves).encode()
    words = [order.command, f"{INPUTS}/{JOB}"]
    if order.command == "roster" and not job.people:
        raise refuse("a roster needs people; add them to the job, or find a plan instead", "people")
    if order.command == "sweep":
        words.append(_question(order))
    elif plan is not None and order.command != "solve":
        if order.bars is None:
            files["plan.json"] = to_json(plan.to_dict()).encode()
        else:
            files["plan.json"] = to_json(plan_of(plan, order.bars).to_dict()).encode()
        words.append(f"--{'start' if order.command == 'roster' else 'plan'}={INPUTS}/plan.json")
    elif order.command == "replan" or order.bars is not None:
        raise refuse("give the number of the run whose plan is meant", source="plan")
    if order.command == "replan":
        words += _news(workspace, order, job, files)
    if not all(word.isprintable() for word in words):
        raise refuse("a value has a control character in it; type it again")
    if any(len(word) > _LONGEST_WORD for word in words):
        raise refuse(f"a value has over {_LONGEST_WORD:,} characters; shorten it")
    return words, {f"{INPUTS}/{name}": data for name, data in files.items()}


def _question(order: Order) -> str:
    """Return a sweep's argument. Its values are not confined, so it may set no table's path."""
    key = order.key.strip()
    section, _, rest = key.partition(".")
    is_safe = re.fullmatch(r"(?!file$)[a-z_]+", rest) or section not in ("forecast", "people")
    if not re.fullmatch(r"[a-z_]+", section) or "=" in key or not is_safe:
        fix = "give volume, handle_time, or a key that names no file, such as targets.0.at_least"
        raise refuse(f"{shown(key)} cannot be varied here; {fix}", source="key")
    return f"{key}={order.values}"


def _news(workspace: Workspace, order: Order, job: Job, files: dict[str, bytes]) -> list[str]:
    """Return a replan's flags, and add its table of the calls so far to `files`."""
    words = [f"--now={order.now}"] if order.now else []
    if order.factor is not None:
        words.append(f"--factor={order.factor}")
    if isinstance(order.seen, str):
        path: Path = workspace.path(order.seen)
        files[f"seen{path.suffix}"] = read_bytes(path, _LARGEST)
        return [*words, f"--seen={INPUTS}/seen{path.suffix}"]
    seen = order.seen or {}
    for name in seen.keys() - set(job.type_names):
        raise refuse(unknown("call type", name, job.type_names), source="seen")
    counts = [f"--seen={name}={calls:.12g}" for name, calls in seen.items()]
    return words + (counts * 2 if len(counts) == 1 else counts)  # a single one may pass for a path
