"""Plans as CSV that a planner can edit, and reading any plan back."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path

from staffing.files.jobs import naming
from staffing.files.results import read_json
from staffing.files.tables import Table, read_table
from staffing.model import sizes
from staffing.model.errors import InputError, shown, unknown
from staffing.model.job import Job
from staffing.model.plan import Plan, ShiftCount
from staffing.model.problem import Problem
from staffing.model.roster import staffing_and_heads, tidy_time


def load_plan(path: str | Path, job: Job) -> Plan:
    """A plan for this job, from result.json, staffing.csv or shifts.csv."""
    path = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    if path.suffix.lower() == ".json":
        data = read_json(path)
        with naming(path):
            shifts = data.get("shifts", ()) if job.shifts else ()
            plan = Plan.from_dict({"staffing": data.get("staffing", {}), "shifts": shifts})
            staffing_and_heads(Problem(job), plan)
        return plan
    table = read_table(path, ["period", "start", "shift"])
    if table.column("shift") is not None and table.column("group") is not None:
        return _shifts(table, job)
    with naming(path):
        staffing_and_heads(Problem(job), plan := _staffing(table, job))
    return plan


def _staffing(table: Table, job: Job) -> Plan:
    number, start = table.column("period"), table.column("start")
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        name = _spelt_as(heading, job.group_names)
        if name in columns:
            raise table.refuse("this group has two columns; keep one", None, column)
        if column in (number, start):
            continue
        if name in job.group_names:
            columns[name] = column
        elif heading.casefold() != "total" and all(
            c[column].isdigit() for c in table.rows.values()
        ):
            raise table.refuse(unknown("group", heading, job.group_names), None, column)
    if missing := [name for name in job.group_names if name not in columns]:
        raise table.refuse(f'the group "{missing[0]}" has no column; add one, with 0 for nobody')

    labels = {job.horizon.label(period): period for period in range(job.horizon.periods)}
    rows: dict[int, int] = {}
    for row, cells in table.rows.items():
        period = None if start is None else labels.get(_time(cells[start], job))
        if number is not None:
            numbered = _whole(table, row, number, 1, len(labels)) - 1
            if start is not None and cells[start] and period != numbered:
                fix = f"period {numbered + 1} starts at {job.horizon.label(numbered)}; correct one"
                raise table.refuse(fix, row, start)
            period = numbered
        if period is None:
            raise table.refuse(unknown("start", cells[start or 0], labels), row, start)
        if period in rows:
            raise table.refuse(f"this period is in row {rows[period]} too; keep one", row)
        rows[period] = row
    if gaps := set(labels.values()) - rows.keys():
        raise table.refuse(f"there is no row for {job.horizon.span(gaps)}; add one for each period")
    return Plan(
        staffing={
            name: tuple(_whole(table, rows[period], column) for period in sorted(rows))
            for name, column in columns.items()
        }
    )


def _shifts(table: Table, job: Job) -> Plan:
    if not job.shifts:
        raise table.refuse("these are shifts, and the job has none; give a staffing by period")
    columns = {}
    for name in ("shift", "group", "start", "agents", "breaks"):
        if (column := table.column(name)) is not None:
            columns[name] = column
        elif name != "breaks":
            raise table.refuse(f'the column "{name}" is missing; add it')
    counts = []
    for row, cells in table.rows.items():
        text = {name: cells[column] for name, column in columns.items()}
        if empty := [name for name in ("shift", "group", "start") if not text[name]]:
            raise table.refuse("the cell is empty; fill it in", row, columns[empty[0]])
        with naming(f"{table.path}, row {row}"):
            count = ShiftCount(
                shift=_spelt_as(text["shift"], [shift.name for shift in job.shifts]),
                group=_spelt_as(text["group"], job.group_names),
                start=_time(text["start"], job),
                agents=_whole(table, row, columns["agents"]),
                breaks=tuple(re.findall(r"(?i)[^\s,;]+(?: [ap]m)?", text.get("breaks", ""))),
            )
        counts.append(count)
    try:
        staffing_and_heads(Problem(job), plan := Plan(shifts=tuple(counts)))
    except InputError as error:
        key, message = error.mistakes[0].key, error.mistakes[0].message
        at = (list(table.rows)[int(key[1])], columns.get(str(key[2]))) if key else ()
        raise table.refuse(message, *at) from None
    return plan


def _spelt_as(text: str, names: Iterable[str]) -> str:
    alike = [name for name in names if name.casefold() == text.casefold()]
    return alike[0] if len(alike) == 1 else text


def _time(text: str, job: Job) -> str:
    """A spreadsheet may rewrite a date. Only one reading of it may then fall in the horizon."""
    parts = re.fullmatch(r"(\d\d?)[/.](\d\d?)[/.](\d{4}|\d\d) +(.+)", text)
    if parts and (first := job.horizon.start.day):
        days = set()
        for day, month in ((parts[1], parts[2]), (parts[2], parts[1])):
            with suppress(ValueError):
                days.add(date(2000 + int(parts[3]) % 100, int(month), int(day)))
        if len(days := {d for d in days if 0 <= (d - first).days < job.horizon.days}) == 1:
            text = f"{days.pop()} {parts[4]}"
    return tidy_time(text)


def _whole(table: Table, row: int, column: int, least: int = 0, most: int = sizes.AGENTS) -> int:
    cell = table.rows[row][column]
    found = re.fullmatch(r"([0-9]{1,9})(?:[.,]0{1,2})?", cell)
    if not found or not least <= int(found[1]) <= most:
        what = shown(cell) if cell else "an empty cell"
        raise table.refuse(f"give a whole number from {least} to {most:,}, not {what}", row, column)
    return int(found[1])
