"""The people table as rows of text, to be edited and written back."""

import os
import tomllib
from dataclasses import dataclass, field

from staffing.files.editing.edits import edited
from staffing.files.editing.workspace import JOB, Workspace
from staffing.files.people.columns import HEADINGS
from staffing.files.tables import write_table
from staffing.files.tables.reading import read_tables
from staffing.model.core.errors import refuse
from staffing.model.options.tables import PeopleFile

PEOPLE = "people.csv"
KNOWN_HEADINGS = [names[0] for names in HEADINGS.values()]
_USUAL_HEADINGS = ["name", "group", "min hours", "max hours", "days off", "earliest", "latest"]


@dataclass(frozen=True)
class PeopleRows:
    """The cells of a job's people table.

    Attributes
    ----------
    file
        Its name in the folder, or an empty text if the job has none.
    header, rows
        The headings, and each person's cells.
    numbers
        Each row's number in the file, by which mistakes name it.
    """

    file: str = ""
    header: list[str] = field(default_factory=_USUAL_HEADINGS.copy)
    rows: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)


def people_file(workspace: Workspace) -> str:
    """Return the name of the table that job.toml has under `[people]`, or an empty text."""
    file = workspace.job_file()
    file.check_paths()
    section = tomllib.loads(file.text).get("people")
    name = section.get("file") if isinstance(section, dict) else None
    return workspace.name(os.path.expanduser(name)) if isinstance(name, str) else ""


def read_people(workspace: Workspace) -> PeopleRows:
    """Return the cells of the job's people table, whether or not they make sense."""
    if not (name := people_file(workspace)):
        return PeopleRows()
    section = tomllib.loads(workspace.job_text())["people"]
    keys = PeopleFile.from_dict({key: section[key] for key in PeopleFile.KEYS if key in section})
    headings = [heading for names in HEADINGS.values() for heading in names]
    tables = read_tables(workspace.path(name), headings, keys, "people.")
    table = next((one for one in tables if one.find("group") is not None), tables[0])
    rows = [[cell or "" for cell in row] for row in table.cells.rows()]
    return PeopleRows(name, table.header, rows, table.rows.to_list())


def write_people(workspace: Workspace, header: list[str], rows: list[list[str]]) -> None:
    """Write the people to people.csv, and have the job read that. Without rows it has no people.

    A table of another name stays as it is. A people.csv that holds more than its cells, or that
    the job did not read, is kept among the earlier files.
    """
    text = workspace.job_text()
    if any(len(row) != len(header) for row in rows):
        raise refuse("give each row a cell for each heading", source=PEOPLE)
    if not rows:
        workspace.write({JOB: edited(text, ("people",), None).encode()}, keep=True)
        return
    is_plain = not workspace.version(PEOPLE)
    if people_file(workspace) == PEOPLE and not is_plain:
        old = read_people(workspace)
        is_plain = workspace.path(PEOPLE).read_bytes() == write_table(old.header, old.rows)
    for key, value in {"file": PEOPLE, "sheet": None, "encoding": None}.items():
        text = edited(text, ("people", key), value)
    workspace.write({PEOPLE: write_table(header, rows), JOB: text.encode()}, keep=not is_plain)
