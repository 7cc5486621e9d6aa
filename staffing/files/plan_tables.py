"""Plans in tables: a staffing by period, or shifts."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from staffing.files.jobs import naming
from staffing.files.results import load_result
from staffing.files.tables.numbers import numbers
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import Table, plain
from staffing.files.tables.times import label, moments
from staffing.model import sizes
from staffing.model.errors import InputError, refuse, unknown
from staffing.model.job import Job
from staffing.model.plan import Plan, ShiftCount
from staffing.model.problem import Problem
from staffing.model.roster import staffing_and_heads, tidy_time
from staffing.model.tables import TableFormat

_HEADINGS = ("period", "start", "shift", "group")


def read_plan(path: Path, sheet: str, job: Job) -> Plan:
    with naming(path):
        picked = TableFormat(sheet=(sheet,)) if sheet else None
    tables = read_tables(path, _HEADINGS, picked, names=[shift.name for shift in job.shifts])
    by_name = {plain(table.sheet or ""): table for table in tables}
    if job.shifts and by_name.keys() >= {"staffing", "shifts"}:
        return _edited(by_name["staffing"], by_name["shifts"], by_name.get("periods"), job)
    tables = [by_name[name] for name in ("staffing", "shifts") if name in by_name][:1] or tables
    if len(tables) > 1:
        fix = f'{len(tables)} sheets may be the plan; pick one, as in "{path}#{tables[0].sheet}"'
        raise refuse(fix, source=str(path))
    has_shifts = all(name in map(plain, tables[0].header) for name in ("shift", "group"))
    return _shifts(tables[0], job) if has_shifts else _staffing(tables[0], job)


def _edited(staffing: Table, shifts: Table, periods: Table | None, job: Job) -> Plan:
    """Of a workbook's two views of a plan, the one that is no longer as it was written."""
    problem, path = Problem(job), staffing.path
    plans = _shifts(shifts, job), _staffing(staffing, job)
    views = [problem.by_group(staffing_and_heads(problem, plan)[0]) for plan in plans]
    if views[0] == views[1]:
        return plans[0]
    if periods and (column := periods.find("agents")) is not None:
        totals = numbers(periods, column, lenient=True).to_list()
        is_kept = [list(map(sum, zip(*own.values(), strict=True))) == totals for own in views]
        if sum(is_kept) == 1:
            return plans[is_kept.index(False)]
    with suppress(InputError):  # a move between groups leaves the totals as they were
        if (written := load_result(path.parent).staffing) in views:
            return plans[1 - views.index(written)]
    fix = f'say which counts, as in "{path}#{shifts.sheet}", or delete the other'
    raise refuse(f"the sheets {staffing.sheet} and {shifts.sheet} differ; {fix}", source=str(path))


def _staffing(table: Table, job: Job) -> Plan:
    headings = list(map(plain, table.header))
    number, start = (headings.index(n) if n in headings else None for n in ("period", "start"))
    if number is None and start is None:
        raise table.refuse('the column "start" is missing; add it')
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        name = _spelt_as(heading, job.group_names)
        if name in columns:
            raise table.refuse("this group has two columns; keep one", None, column)
        if column in (number, start):
            continue
        if name in job.group_names:
            columns[name] = column
        elif plain(heading) not in ("total", "") and _is_agents(table, column):
            raise table.refuse(unknown("group", heading, job.group_names), None, column)
    if missing := [name for name in job.group_names if name not in columns]:
        raise table.refuse(f'the group "{missing[0]}" has no column; add one, with 0 for nobody')
    order = _in_order(table, job, number, start)
    agents = {name: _whole(table, column) for name, column in columns.items()}
    with naming(table.source):
        plan = Plan(staffing={name: tuple(own[n] for n in order) for name, own in agents.items()})
        staffing_and_heads(Problem(job), plan)
    return plan


def _is_agents(table: Table, column: int) -> bool:
    return bool(table.text(column).fill_null("").str.contains(r"^\d+$").all())


def _in_order(table: Table, job: Job, number: int | None, start: int | None) -> list[int]:
    """Each period's position in the table."""
    labels = {job.horizon.label(period): period for period in range(job.horizon.periods)}
    starts = [""] * len(table) if start is None else _times(table, start, job)
    numbered = None if number is None else _whole(table, number, 1, len(labels))
    positions: dict[int, int] = {}
    for position, (row, text) in enumerate(zip(table.rows, starts, strict=True)):
        period = labels.get(text) if numbered is None else numbered[position] - 1
        if period is None:
            raise table.refuse(unknown("start", text, labels), row, start)
        if text and labels.get(text) != period:
            fix = f"period {period + 1} starts at {job.horizon.label(period)}; correct one"
            raise table.refuse(fix, row, start)
        if period in positions:
            earlier = table.rows[positions[period]]
            raise table.refuse(f"this period is in row {earlier} too; keep one", row)
        positions[period] = position
    if gaps := set(labels.values()) - positions.keys():
        raise table.refuse(f"there is no row for {job.horizon.span(gaps)}; add one for each period")
    return [positions[period] for period in sorted(positions)]


def _shifts(table: Table, job: Job) -> Plan:
    if not job.shifts:
        raise table.refuse("these are shifts, and the job has none; give a staffing by period")
    columns = {}
    for name in ("shift", "group", "start", "agents", "breaks"):
        if (column := table.find(name)) is not None:
            columns[name] = column
        elif name != "breaks":
            raise table.refuse(f'the column "{name}" is missing; add it')
    for name in ("shift", "group", "start"):
        empty = table.text(columns[name]).is_null()
        table.forbid(empty, columns[name], "the cell is empty; fill it in")
    starts, agents = _times(table, columns["start"], job), _whole(table, columns["agents"])
    counts = []
    for row, cells, start, count in zip(
        table.rows, table.cells.rows(), starts, agents, strict=True
    ):
        text = {name: cells[column] or "" for name, column in columns.items()}
        with naming(f"{table.source}, row {row}"):
            own = ShiftCount(
                shift=_spelt_as(text["shift"], [shift.name for shift in job.shifts]),
                group=_spelt_as(text["group"], job.group_names),
                start=start,
                agents=count,
                breaks=tuple(re.findall(r"(?i)[^\s,;]+(?: [ap]m)?", text.get("breaks", ""))),
            )
        counts.append(own)
    try:
        staffing_and_heads(Problem(job), plan := Plan(shifts=tuple(counts)))
    except InputError as error:
        key, message = error.mistakes[0].key, error.mistakes[0].message
        at = (table.rows[int(key[1])], columns.get(str(key[2]))) if key else ()
        raise table.refuse(message, *at) from None
    return plan


def _spelt_as(text: str, names: Iterable[str]) -> str:
    alike = [name for name in names if name.casefold().split() == text.casefold().split()]
    return alike[0] if len(alike) == 1 else text


def _times(table: Table, column: int, job: Job) -> list[str]:
    """As the job's labels spell them. Only one reading of a date may fall near the horizon."""
    first, week = job.horizon.start.day, timedelta(7)  # a weekly pattern may begin before it
    near = (first - week, first + timedelta(job.horizon.days)) if first else None
    found = moments(table, [column], lenient=True, near=near)
    return [
        tidy_time(text or "") if at is None else label(at, found.calendar)
        for text, at in zip(table.text(column), found.local, strict=True)
    ]


def _whole(table: Table, column: int, least: int = 0, most: int = sizes.AGENTS) -> list[int]:
    values = numbers(table, column, lenient=True)
    is_bad = (~values.is_between(least, most) | (values % 1 != 0)).fill_null(True)
    table.forbid(is_bad, column, f"give a whole number from {least} to {most:,}, not {{}}")
    return [int(value) for value in values]
