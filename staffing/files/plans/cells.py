"""The cells that both kinds of plan table have: names, times and whole numbers."""

from datetime import timedelta

from staffing.files.tables.numbers import numbers
from staffing.files.tables.table import Table
from staffing.files.tables.times import label, moments
from staffing.model.core import sizes
from staffing.model.core.errors import some
from staffing.model.job.job import Job
from staffing.model.planning.headcounts import tidy_time


def times(table: Table, column: int, job: Job) -> list[str]:
    """Return a column as the job's labels spell it. A date must fall near the horizon."""
    first = job.horizon.start.day
    week = timedelta(7)  # a weekly pattern may begin before the horizon
    near = (first - week, first + timedelta(job.horizon.days)) if first else None
    found = moments(table, [column], lenient=True, near=near)
    return [
        tidy_time(text or "") if at is None else label(at, found.calendar)
        for text, at in zip(table.text(column), found.local, strict=True)
    ]


def whole_numbers(table: Table, column: int, least: int = 0, most: int = sizes.AGENTS) -> list[int]:
    """Return a column's numbers, or refuse the first that is not whole and within the bounds."""
    values = numbers(table, column, lenient=True)
    is_bad = (~values.is_between(least, most) | (values % 1 != 0)).fill_null(True)
    table.forbid(is_bad, column, f"give a whole number from {least} to {most:,}, not {{}}")
    return [int(value) for value in values]


def reading_notes(table: Table) -> list[str]:
    """Return what the reader assumed or left out, with the table's name before each sentence."""
    account = table.account
    unused = [account.name(column) for column in account.unused]
    sentences = [*table.notes, *account.row_sentences()]
    if unused:
        sentences.append(f"Columns not used: {some(unused)}.")
    return [f"{table.source}: {sentence}" for sentence in sentences]
