"""A plan as a table of agents at work, with a row for each period and a column for each group."""

import numpy as np

from staffing.files.plans.cells import reading_notes, times, whole_numbers
from staffing.files.sources import naming
from staffing.files.tables.account import row_numbers
from staffing.files.tables.kinds import is_count
from staffing.files.tables.numbers import numbers
from staffing.files.tables.table import Table, plain, spelt_as
from staffing.model.core.arrays import Floats
from staffing.model.core.errors import unknown
from staffing.model.core.units import HOUR
from staffing.model.job.job import Job
from staffing.model.planning.duty_rows import HOURS_ROUNDING
from staffing.model.planning.headcounts import staffing_of
from staffing.model.planning.plan import Plan
from staffing.model.planning.problem import ROUNDING
from staffing.model.results.result_tables import to_schedule_heading

_PAID_HOURS = "paid hours"


def read_staffing(table: Table, job: Job) -> Plan:
    """Return the plan in a table like staffing.csv."""
    headings = list(map(plain, table.header))
    number = headings.index("period") if "period" in headings else None
    start = headings.index("start") if "start" in headings else None
    if number is None and start is None:
        raise table.refuse('the column "start" is missing; add it')
    columns = _columns(table, job, (number, start))
    order = _in_order(table, job, number, start)
    agents = {name: whole_numbers(table, columns[name]) for name in job.group_names}
    for column in {number, start, *columns.values()} - {None}:
        table.account.use(column or 0, "the plan")
    notes = _contradictions(table, job, columns, agents, order) + reading_notes(table)
    with naming(table.source):
        plan = Plan(
            staffing={name: tuple(row[n] for n in order) for name, row in agents.items()},
            notes=tuple(notes),
        )
        staffing_of(plan, job)
    return plan


def _columns(table: Table, job: Job, of_periods: tuple[int | None, ...]) -> dict[str, int]:
    """Return the column of each group, and those of the figures that follow from the groups'."""
    derived = [*map(to_schedule_heading, job.group_names), _PAID_HOURS]
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        name = spelt_as(heading, job.group_names)
        if name not in job.group_names:
            name = spelt_as(heading.replace("_", " "), [one.replace("_", " ") for one in derived])
            name = next((one for one in derived if one.replace("_", " ") == name), heading)
        if column in of_periods:
            continue
        if name in columns:
            raise table.refuse("this group has two columns; keep one", None, column)
        if name in job.group_names or name in derived:
            columns[name] = column
        elif plain(heading) not in ("total", "") and is_count(table, column):
            raise table.refuse(unknown("group", heading, job.group_names), None, column)
    if missing := [name for name in job.group_names if name not in columns]:
        raise table.refuse(f'the group "{missing[0]}" has no column; add one, with 0 for nobody')
    return columns


def _contradictions(
    table: Table, job: Job, columns: dict[str, int], agents: dict[str, list[int]], order: list[int]
) -> list[str]:
    """Return a note for each derived column that does not go with the agents at work."""
    notes = []

    def check(heading: str, least: Floats, most: Floats, counted: str) -> None:
        """Add a note if a column has values outside these bounds."""
        if heading not in columns or heading in job.group_names:
            return
        values = numbers(table, columns[heading], lenient=True)
        is_off = (values < least - HOURS_ROUNDING) | (values > most + HOURS_ROUNDING)
        if len(rows := table.rows.filter(is_off.fill_null(False))):
            notes.append(
                f'{table.source}, {row_numbers(rows)}: "{table.header[columns[heading]]}" does '
                f"not go with the agents at work, and is worked out anew. Only {counted} counts."
            )

    fewest = np.zeros(len(table))
    most = np.zeros(len(table))
    by_row = 1 - job.shrinkages()[:, np.argsort(order)]
    for group, present in zip(job.groups, by_row, strict=True):
        at_work = np.array(agents[group.name])
        low = np.ceil(at_work / present - ROUNDING)
        high = np.ceil((at_work + 1) / present - ROUNDING) - 1
        check(to_schedule_heading(group.name), low, high, f'the column "{group.name}"')
        fewest += low
        most += high
    hours = job.horizon.period / HOUR
    check(_PAID_HOURS, fewest * hours, most * hours, "each group's own column")
    return notes


def _in_order(table: Table, job: Job, number: int | None, start: int | None) -> list[int]:
    """Return each period's position in the table."""
    labels = {job.horizon.label(period): period for period in range(job.horizon.periods)}
    starts = [""] * len(table) if start is None else times(table, start, job)
    numbered = None if number is None else whole_numbers(table, number, 1, len(labels))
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
