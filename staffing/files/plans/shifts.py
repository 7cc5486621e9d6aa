"""A plan as a table of shifts: a result's shifts.csv, edited or not, or a planner's own roster."""

import re
from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from staffing.files.plans.cells import reading_notes, times, whole_numbers
from staffing.files.sources import naming
from staffing.files.tables.account import row_numbers
from staffing.files.tables.numbers import numbers
from staffing.files.tables.table import Table, spelt_as
from staffing.model.core.clock import format_clock, parse_moment
from staffing.model.core.errors import InputError
from staffing.model.job.job import Job
from staffing.model.planning.duty_rows import HOURS_ROUNDING, RowReading, read_row
from staffing.model.planning.duty_starts import parse_start
from staffing.model.planning.headcounts import staffing_of, tidy_time
from staffing.model.planning.plan import Plan, ShiftCount

_HEADINGS = {
    "shift": ("shift",),
    "group": ("group",),
    "start": ("start", "start time", "from"),
    "agents": ("agents", "people", "people to schedule"),
    "breaks": ("breaks", "break"),
    "end": ("end", "end time", "to", "until"),
    "days": ("days", "day", "date"),
    "paid_hours": ("paid hours",),
}
_REQUIRED = ("shift", "group", "start", "agents")
# Patterns for what people write between two times, for one break, and for one day.
_DASH = r"\s*[-\u2013]\s*|\s+to\s+"
_BREAK = r"(?i)[^\s,;]+(?: [ap]m(?:-[^\s,;]+(?: [ap]m)?)?)?"
_DAY = r"(?i)(?:day -?\d+|[^\s,;]+)(?: before)?"
# The note for each column that may contradict the rest of its row.
_OUTDATED = {
    "start": 'The day of "start" is not among the "days", which count.',
    "end": '"end" does not go with the start and the length of the shift, which count. '
    'For a shift with another end, empty the row\'s "paid_hours".',
    "days": '"days" do not begin on the day of the start, which counts. '
    "For other days, give the start without its day.",
    "paid_hours": '"paid_hours" do not go with the people and their times, which count.',
}


def read_shifts(table: Table, job: Job, written: Sequence[ShiftCount] = ()) -> Plan:
    """Return the plan in a table like shifts.csv.

    Parameters
    ----------
    table
        A row for each shift, group and start, with its number of people.
    job
        The job whose shifts and groups the rows name.
    written
        The shifts of the result that the table was saved with. Where two cells of a row disagree,
        they tell which one the planner has changed.
    """
    if not job.shifts:
        raise table.refuse("these are shifts, and the job has none; give a staffing by period")
    columns = _columns(table, job)
    given = _counts(table, columns, job)
    ends = {count.end for count in written}
    counts = []
    outdated = defaultdict(list)  # rows, by column
    for position, (row, count) in enumerate(zip(table.rows, given, strict=True)):
        before = written[position] if len(written) == len(given) else None
        try:
            reading = _as_edited(count, before, bool(written) and count.end not in ends, job)
        except InputError as error:
            mistake = error.mistakes[0]
            raise table.refuse(mistake.message, row, columns.get(str(mistake.key[0]))) from None
        counts.append(reading.duty.described(job))
        for key in reading.outdated or _wrong_hours(count, counts[-1]):
            outdated[key].append(row)
    notes = [
        f"{table.source}, {row_numbers(rows)}: {_OUTDATED[key]}" for key, rows in outdated.items()
    ]
    plan = Plan(shifts=tuple(counts), notes=(*notes, *reading_notes(table)))
    with naming(table.source):
        staffing_of(plan, job)
    return plan


def _columns(table: Table, job: Job) -> dict[str, int]:
    columns = {}
    for key, headings in _HEADINGS.items():
        if (column := table.find(*headings)) is not None:
            columns[key] = column
            table.account.use(column, key)
        elif key in _REQUIRED and (key != "group" or len(job.groups) > 1):
            raise table.refuse(f'the column "{key}" is missing; add it')
    for key in columns.keys() & {"shift", "group", "start"}:
        empty = table.text(columns[key]).is_null()
        table.forbid(empty, columns[key], "the cell is empty; fill it in")
    if (column := table.find("cost")) is not None:  # a workbook's, which follows from the rest
        table.account.use(column, "cost")
    return columns


def _counts(table: Table, columns: dict[str, int], job: Job) -> list[ShiftCount]:
    """Return the rows as they are written."""
    starts = times(table, columns["start"], job)
    agents = whole_numbers(table, columns["agents"])
    ends = ends_in(table, columns.get("end"), job)
    days = days_in(table, columns.get("days"), job)
    hours = [None] * len(table)
    if "paid_hours" in columns:
        hours = numbers(table, columns["paid_hours"], lenient=True).abs().to_list()
    counts = []
    for n, (row, cells) in enumerate(zip(table.rows, table.cells.rows(), strict=True)):
        text = {key: cells[column] or "" for key, column in columns.items()}
        with naming(f"{table.source}, row {row}"):
            count = ShiftCount(
                shift=spelt_as(text["shift"], [shift.name for shift in job.shifts]),
                group=spelt_as(text.get("group", job.group_names[0]), job.group_names),
                start=starts[n],
                agents=agents[n],
                breaks=breaks_in(text.get("breaks", "")),
                days=days[n],
                end=ends[n] or _end_of_range(text["start"]),
                paid_hours=(hours[n] or 0) / agents[n] if hours[n] and agents[n] else None,
            )
        counts.append(count)
    return counts


def breaks_in(text: str) -> tuple[str, ...]:
    """Return each break in a cell, as its time or its stretch."""
    return tuple(re.findall(_BREAK, re.sub(_DASH, "-", text).strip("-")))


def ends_in(table: Table, column: int | None, job: Job) -> list[str | None]:
    """Return clock times. A day before one is dropped, as a shift ends within a day."""
    if column is None:
        return [None] * len(table)
    texts = [tidy_time(text or "") for text in table.filled(column)]
    if not all(re.fullmatch(r"[\d:]{5,8}|", text) for text in texts):
        texts = times(table, column, job)
    return [_clock_of(text) or None for text in texts]


def _end_of_range(start: str) -> str | None:
    """Return the end of a start such as "08:00-14:00". After a date it would be a time zone."""
    parts = re.split(_DASH, start)
    return tidy_time(parts[1]) if len(parts) == 2 and all(":" in part for part in parts) else None


def _clock_of(text: str) -> str:
    try:
        return format_clock(parse_moment(text).clock)
    except ValueError:
        return text


def days_in(table: Table, column: int | None, job: Job) -> list[tuple[str, ...]]:
    """Return the days that each row lists."""
    if column is None:
        return [()] * len(table)
    texts = [text or "" for text in table.filled(column)]
    is_rewritten = [not re.fullmatch(r"(?i)(\d{4}-\d\d-\d\d|day -?\d+|\D)*", t) for t in texts]
    if any(is_rewritten):  # a spreadsheet spells a single date in its own way
        dates = iter(times(table.keeping(pl.Series(is_rewritten)), column, job))
        texts = [next(dates) if one else t for t, one in zip(texts, is_rewritten, strict=True)]
    return [
        (text,)
        if one
        else tuple(re.findall(_DAY, re.sub(rf"(?<=[a-z])(?:{_DASH})(?=\D)", "-", text)))
        for text, one in zip(texts, is_rewritten, strict=True)
    ]


def _as_edited(
    count: ShiftCount, before: ShiftCount | None, is_new_end: bool, job: Job
) -> RowReading:
    """Read a row so that the cells which differ from the result's win over those that do not."""
    is_unmoved = before is not None and (before.shift, before.start) == (count.shift, count.start)
    has_old_end = before is not None and count.end is not None and count.end == before.end
    if is_unmoved or is_new_end:
        count = count.model_copy(update={"paid_hours": None})
    elif has_old_end and count.paid_hours:
        reading = read_row(count.model_copy(update={"end": None}), job)
        if reading.duty.described(job).end != count.end:
            return RowReading(reading.duty, (*reading.outdated, "end"))
    reading = read_row(count, job)
    if is_unmoved and "days" in reading.outdated:
        clock = format_clock(parse_start(count.start)[1])
        return read_row(count.model_copy(update={"start": clock}), job)
    return reading


def _wrong_hours(given: ShiftCount, read: ShiftCount) -> tuple[str, ...]:
    difference = abs((given.paid_hours or 0) - (read.paid_hours or 0))
    return ("paid_hours",) if given.paid_hours and difference > HOURS_ROUNDING else ()
