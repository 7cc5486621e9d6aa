"""Finding the roster in a file or in a result's folder, which holds it three times."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from staffing.files.people.columns import NAME_HEADINGS
from staffing.files.plans.folders import job_of
from staffing.files.plans.rosters import is_roster, read_roster
from staffing.files.plans.tables import as_edited, is_edited
from staffing.files.results import read_json_plan, result_in
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import Table, plain
from staffing.model.core.errors import InputError, refuse
from staffing.model.job.job import Job
from staffing.model.options.tables import TableFormat
from staffing.model.planning.plan import Plan, RosterRow

_IN_A_FOLDER = ("plan.xlsx", "roster.csv")


def read_with_names(path: Path, sheet: str, job: Job, nameless: Callable[[Job], Plan]) -> Plan:
    """Return the plan in a table or a folder, with its names if it has any.

    Parameters
    ----------
    path, sheet
        The file or the folder, and the sheet that was picked, if any.
    job
        A job with people.
    nameless
        Reads the same place for a job as a plan without names.
    """
    is_folder = os.path.isdir(path)
    files = [path / name for name in _IN_A_FOLDER] if is_folder else [path]
    tables = [table for file in files if (table := roster_table(file, sheet, job)) is not None]
    written = result_in(path if is_folder else path.parent)
    rows = written.roster if written and not written.is_replan else ()
    if not tables or (is_folder and written and not rows):
        return nameless(job)
    is_whole_result = is_folder or (not sheet and plain(tables[0].sheet or "") == "roster")
    if not (written and rows and is_whole_result):
        return _the_one([_plan(table, job, rows) for table in tables], path, "differ")

    # Edits are found under the result's own job, since today's may have other people or shifts.
    first_job = job_of(written) or job
    edited = [_plan(table, job, rows) for table in tables if _differs(table, first_job, rows)]
    if _has_edited_counts(nameless, first_job):
        edited.append(nameless(job))
    if edited:
        plan = _the_one(edited, path, "were edited differently")
        return plan if is_edited(plan) else as_edited(plan)
    return read_json_plan(path / "result.json", job) if is_folder else _plan(tables[0], job, rows)


def roster_table(file: Path, sheet: str, job: Job) -> Table | None:
    """Return a file's table of named people, or None. Other readers report a damaged file."""
    names = [person.name for person in job.people.members] if job.people else []
    for picked in [sheet] if sheet else ["roster", ""]:
        with suppress(InputError):
            chosen = TableFormat(sheet=(picked,)) if picked else None
            tables = read_tables(file, [*NAME_HEADINGS, "group"], chosen, names=names, values=names)
            found = list(filter(is_roster, tables))
            if len(tables) > 1 and any(plain(one.sheet or "") == "staffing" for one in tables):
                return None
            return found[0] if found else None
    return None


def _plan(table: Table, job: Job, written: Sequence[RosterRow]) -> Plan:
    source = f"{table.path}#{table.sheet}" if table.sheet else str(table.path)
    return read_roster(table, job, written).model_copy(update={"source": source})


def _differs(table: Table, job: Job, written: Sequence[RosterRow]) -> bool:
    try:
        return not _are_the_same(read_roster(table, job, written).roster, written)
    except InputError:
        return True


def _has_edited_counts(nameless: Callable[[Job], Plan], job: Job) -> bool:
    """Return whether a table without names was edited, if only so that it cannot be read."""
    try:
        return is_edited(nameless(job))
    except InputError:
        return True


def _the_one(plans: list[Plan], path: Path, fault: str) -> Plan:
    first = plans[0]
    for other in plans[1:]:
        if not _are_the_same(first.roster, other.roster):
            fix = f'say which counts, by giving "{first.source}" or "{other.source}" as the plan'
            names = " and ".join(Path(plan.source).name for plan in (first, other))
            raise refuse(f"{names} {fault}; {fix}", source=str(path))
    return first


def _are_the_same(one: Sequence[RosterRow], other: Sequence[RosterRow]) -> bool:
    return sorted(map(repr, one)) == sorted(map(repr, other))
