"""A job as a form shows it, with its mistakes and assumptions, and changes to it."""

import json
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import with_config

from staffing.api.checking import check_job, coverage_notes
from staffing.api.mistakes import ToldMistake, told
from staffing.files.editing.assumptions import Assumption, assumptions_in, checked
from staffing.files.editing.edits import edited
from staffing.files.editing.people import (
    KNOWN_HEADINGS,
    PeopleRows,
    people_file,
    read_people,
    write_people,
)
from staffing.files.editing.workspace import JOB, Workspace
from staffing.files.jobs import toml_value
from staffing.model.core.errors import InputError, Key
from staffing.model.job.refining import refining_notes, with_calls_of
from staffing.report.words import job_sizes


@with_config(extra="forbid")
@dataclass(frozen=True)
class Edit:
    """A change to one key. With neither `value` nor `typed`, the key or the entry is removed.

    Attributes
    ----------
    key
        The way to it, such as `["groups", 0, "cost"]`. The position after a list's last adds one.
    value
        Its new value.
    typed
        The same as somebody typed it, which is read as the value of `--set` is.
    """

    key: Key
    value: Any = None
    typed: str | None = None


@dataclass
class JobState:
    """job.toml as it stands.

    Attributes
    ----------
    version, people_version
        Digests of the job and of its people table. A change must name those that it is made to.
    text, data
        The file's text, and its keys as they are written. `data` is None if it is not TOML.
    summary
        The size of the job in words, if it has no mistakes.
    mistakes, notes
        What `staffing check` finds.
    assumptions
        The comments that mark something as assumed.
    people, people_headings
        The cells of the people table, and all the headings that it may have.
    """

    version: str
    people_version: str = ""
    text: str = ""
    data: dict[str, Any] | None = None
    summary: str = ""
    mistakes: list[ToldMistake] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    assumptions: list[Assumption] = field(default_factory=list)
    people: PeopleRows | None = None
    people_headings: list[str] = field(default_factory=KNOWN_HEADINGS.copy)


def job_state(workspace: Workspace) -> JobState:
    """Return the folder's job, and what is wrong with it."""
    with workspace.lock:
        state = JobState(workspace.version())
        try:
            state.text = workspace.job_text()
            file = workspace.job_file(state.text)
            # Dates and infinities become text, which JSON can hold.
            state.data = json.loads(
                json.dumps(tomllib.loads(state.text), default=str), parse_constant=str
            )
            state.assumptions = assumptions_in(state.text)
            if name := people_file(workspace):
                state.people_version = workspace.version(name)
            state.people = read_people(workspace)
            job = file.job()
            problem = check_job(file, job)
            job = with_calls_of(job, problem.job)
            notes = (*file.notes, *refining_notes(job, problem.job), *coverage_notes(problem))
            state.notes = list(map(workspace.told, notes))
            state.summary = job_sizes(job)
        except InputError as error:
            state.mistakes = told(error, workspace)
    return state


def with_edits(text: str, edits: Sequence[Edit]) -> str:
    """Return a job's text after the edits, with its comments."""
    for edit in edits:
        text = edited(text, edit.key, edit.value if edit.typed is None else toml_value(edit.typed))
    return text


def edit_job(
    workspace: Workspace, version: str, edits: Sequence[Edit], checked_lines: Sequence[int] = ()
) -> JobState:
    """Mark the assumptions on these lines as checked, make the edits, and save the job."""
    with workspace.unchanged(version):
        text = workspace.job_file().text
        for line in checked_lines:
            text = checked(text, line)
        workspace.write_job(with_edits(text, edits))
        return job_state(workspace)


def replace_job(workspace: Workspace, version: str, text: str) -> JobState:
    """Save a whole job. The one before is kept among the earlier files."""
    with workspace.unchanged(version):
        text = text.replace("\r\n", "\n")
        workspace.job_file(text).check_paths()
        workspace.write({JOB: text.encode()}, keep=True)
        return job_state(workspace)


def replace_people(
    workspace: Workspace,
    version: str,
    people_version: str,
    header: list[str],
    rows: list[list[str]],
) -> JobState:
    """Save the people table, if neither it nor the job has changed since these versions."""
    with workspace.unchanged(version):
        name = people_file(workspace)
        with workspace.unchanged(people_version if name else version, name or JOB):
            write_people(workspace, header, rows)
        return job_state(workspace)
