"""The columns of the people table: their headings, and the values in their cells."""

import re
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import polars as pl

from staffing.files.people.entries import tidy_clock
from staffing.files.tables.numbers import durations, numbers
from staffing.files.tables.table import Table, phrases, plain
from staffing.files.tables.times import moments
from staffing.files.tables.units import unit_in
from staffing.model.core.units import HOUR, format_duration

NAME_HEADINGS = phrases("name, person, full name, employee, employee name, agent, agent name")
HEADINGS = {
    "name": NAME_HEADINGS,
    "group": ["group"],
    "contract": ["contract"],
    "min_hours": phrases("min hours, minimum hours, min weekly hours, min hours per week"),
    "max_hours": phrases("max hours, maximum hours, max weekly hours, max hours per week"),
    "max_overtime": phrases("max overtime, maximum overtime"),
    "overtime_pay": ["overtime pay"],
    "pay": phrases("pay, hourly pay, pay per hour, wage, hourly wage, hourly rate"),
    "days_off": phrases("days off, day off"),
    "leave": phrases("leave, vacation, holiday, holidays"),
    "earliest": phrases("earliest, earliest start"),
    "latest": phrases("latest, latest end"),
    "shifts": phrases("shifts, shifts allowed, allowed shifts"),
    "min_rest": phrases("min rest, minimum rest"),
    "weekly_rest": ["weekly rest"],
    "min_days_in_a_row": ["min days in a row"],
    "max_days_in_a_row": ["max days in a row"],
    "min_days_off_in_a_row": phrases("min days off in a row, days off together"),
    "max_weekends": ["max weekends"],
    "wishes_for": phrases("wishes for, wishes"),
    "wishes_against": ["wishes against"],
    "fixed": phrases("fixed, fixed shifts"),
    "worked_before": ["worked before"],
}
REQUIRED = ("name", "group")
WITH_DAYS = ("days_off", "leave", "wishes_for", "wishes_against", "fixed", "worked_before")
_HOURS = ("min_hours", "max_hours", "max_overtime")
_RESTS = ("min_rest", "weekly_rest")
_TEXTS = ("contract", "shifts", *WITH_DAYS)
_UNKNOWN = r"(?i)^(\?|nan|#n/[ad]|#nv|#¡?div/0!)$"  # unlike "-" and "n/a", which say "none"
_AROUND_PAY = r"(?i)^(\p{Sc}|[a-z]{3} )\s*|\s*(\p{Sc}| [a-z]{3})?\s*(/\s*(h|hr|hour))?$"


def find_columns(table: Table) -> dict[str, int]:
    """Return the column of each key that the table has, and enter them in its account."""
    columns = {}
    for key, headings in HEADINGS.items():
        if (column := table.find(*headings)) is not None:
            columns[key] = column
            table.account.use(column, headings[0])
        elif key in REQUIRED:
            raise table.refuse(f'the column "{key}" is missing; add it')
    meant = {plain(name): headings[0] for headings in HEADINGS.values() for name in headings}
    for column in table.account.unused:
        if near := get_close_matches(plain(table.header[column]), meant, 1, cutoff=0.7):
            heading = meant[near[0]]
            table.account.warn(column, f'"{heading}"', f'make it the only column "{heading}"')
    return columns


def values_of(key: str, table: Table, column: int) -> list[Any]:
    """Return a column's cells as a job writes that key. Lists of days and shifts stay text."""
    if key in REQUIRED:  # somebody may well be called Nan
        table.forbid(table.text(column).is_null(), column, "the cell is empty; fill it in")
        return table.text(column).to_list()
    is_unknown = table.text(column).str.contains(_UNKNOWN)
    table.forbid(
        is_unknown, column, "{} leaves this open; give a value, or empty the cell for none"
    )
    if key in _TEXTS:
        return table.filled(column).to_list()
    if key in _HOURS:
        return (_seconds(table, column) / HOUR).to_list()
    if key in _RESTS:
        return [None if rest is None else format_duration(rest) for rest in _seconds(table, column)]
    if key in ("earliest", "latest"):
        return _clocks(table, column)
    if key == "pay":
        amounts = table.text(column).str.replace_all(_AROUND_PAY, "")
        table.forbid(amounts.str.ends_with("%"), column, "{} is no amount; give an hour's pay")
        table = replace(table, cells=table.cells.clone().replace_column(column, amounts))
    return numbers(table, column).to_list()


def _seconds(table: Table, column: int) -> pl.Series:
    """A bare number is hours, unless the heading has another unit in brackets."""
    unit = unit_in("".join(re.findall(r"[(\[].*", table.header[column]))) or "h"
    seconds = durations(table, column, unit, lenient=True)
    cells = table.filled(column)
    is_bad = cells.is_not_null() & (seconds.is_null() | cells.str.ends_with("%") | (seconds < 0))
    table.forbid(is_bad, column, "{} is not a number of hours; write one such as 37.5")
    return seconds


def _clocks(table: Table, column: int) -> list[str | None]:
    clocks = [_plain_clock(text) for text in table.filled(column)]
    is_other = table.filled(column).is_not_null() & pl.Series(clocks, dtype=pl.String).is_null()
    if is_other.any():
        others = table.keeping(is_other)
        found = moments(others, [column], lenient=True)
        is_bad = found.local.is_null() | (found.calendar != "clock" or not found.has_clock)
        others.forbid(is_bad, column, '{} is not a clock time; write one such as "08:30"')
        for position, at in zip(is_other.arg_true(), found.local, strict=True):
            clocks[position] = f"{at:%H:%M}"
    return clocks


def _plain_clock(text: str | None) -> str | None:
    try:
        return tidy_clock(f"{text}:00" if text and re.fullmatch(r"\d\d?", text) else text or "")
    except ValueError:
        return None
