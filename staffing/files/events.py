"""The planner's own table of unusual days: campaigns, mailings, closures."""

import re
from datetime import date, timedelta
from pathlib import Path

from staffing.files.tables.numbers import as_numbers
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import Table, phrases, plain
from staffing.files.tables.times import moments
from staffing.model.core.errors import shown
from staffing.model.options.forecast import Event
from staffing.model.options.tables import TableFormat

_HEADINGS = {
    "date": phrases("date, day, start, from, start date, first day, ds, fecha, data, datum"),
    "until": phrases("until, end, to, end date, last day, hasta, ate, fin, bis"),
    "name": phrases("name, event, event name, holiday, description, evento, evenement, ereignis"),
    "call type": phrases("call type, queue, skill, cola, fila, warteschlange"),
    "effect": phrases("effect, change, uplift, impact, factor, efecto, efeito, effet, effekt"),
}
_IS_OPEN = {"closed": False, "open": True}
_LONGEST = 366  # days of one event
_LARGEST_FACTOR = 20


def read_events(path: Path, format: TableFormat) -> tuple[list[Event], list[str]]:
    """Return the events in a table, and sentences on how it was read."""
    known = [heading for headings in _HEADINGS.values() for heading in headings]
    tables = read_tables(path, known, format, "--")
    events = [event for table in tables for event in _events_in(table)]
    notes = [
        f"In {table.source}: {sentence}"
        for table in tables
        for sentence in (*table.account.sentences(), *table.notes)
    ]
    return events, notes


def _events_in(table: Table) -> list[Event]:
    found = {role: table.find(*headings) for role, headings in _HEADINGS.items()}
    columns = {role: column for role, column in found.items() if column is not None}
    if "date" not in columns:
        raise table.refuse('there is no column of dates; give it the heading "date"')
    if "name" not in columns and "effect" not in columns:
        raise table.refuse('add a column "name", so that events of one kind can be told')
    for role, column in columns.items():
        table.account.use(column, role)
    for column in table.account.unused:
        if table.text(column).str.contains(r"^[+-]?[\d.,]+ ?%?$|(?i)^closed$").any():
            table.account.warn(column, "an effect", 'give it the heading "effect"')
    table.forbid(table.text(columns["date"]).is_null(), columns["date"], "the date is missing")
    firsts = _dates(table, columns["date"])
    lasts = _dates(table, columns["until"]) if "until" in columns else firsts

    def cell(role: str, position: int) -> str | None:
        return table.filled(columns[role])[position] if role in columns else None

    events = []
    for position, (row, first, last) in enumerate(zip(table.rows, firsts, lasts, strict=True)):
        length = ((last or first) - first).days + 1
        if not 1 <= length <= _LONGEST:
            fix = "give a last day that is on or after the first, and within a year of it"
            raise table.refuse(fix, row, columns["until"])
        effect = cell("effect", position)
        is_open = _IS_OPEN.get(plain(effect or ""))
        if is_open is not None and cell("call type", position):
            fix = 'the center closes as a whole; empty this cell, or write "-100%" as the effect'
            raise table.refuse(fix, row, columns["call type"])
        has_factor = effect is not None and is_open is None
        events.append(
            Event(
                name=cell("name", position) or "event",
                days=tuple(first + timedelta(n) for n in range(length)),
                call_type=cell("call type", position),
                factor=_factor(table, columns["effect"], position) if has_factor else None,
                is_open=is_open,
                source=f"{table.source}, row {row}",
            )
        )
    return events


def _dates(table: Table, column: int) -> list[date]:
    if not table.filled(column).count():
        return table.filled(column).to_list()
    found = moments(table, [column])
    if found.calendar != "date":
        raise table.refuse("these are no dates; write them as 2026-03-02", None, column)
    return found.local.dt.date().to_list()


def _factor(table: Table, column: int, position: int) -> float:
    """Read "+30%", "-20%" or "x1.3". A bare number is a factor only under that heading."""
    cells = table.filled(column)[position : position + 1]
    text = cells[0].lower().replace("\u00d7", "x").replace("\u2212", "-")
    number = as_numbers(cells.str.replace_all(r"^[xX\u00d7+] ?| ?[xX\u00d7]$", ""), table, column)[
        0
    ]
    is_factor = "x" in text or plain(table.header[column]) == "factor"
    is_change = re.fullmatch(r"[+-].*%", text) or (text.endswith("%") and not is_factor)
    if table.sheet is not None and not is_factor and number is not None and abs(number) < 1:
        is_change = True  # a workbook stores the 30% that it shows as 0.3
    if number is not None and (is_change or is_factor):
        factor = 1 + number if is_change else number
        if 0 <= factor <= _LARGEST_FACTOR:
            return float(factor)
    fix = 'write a change such as "+30%" or "-20%", a factor such as "x1.3", "closed" or "open"'
    raise table.refuse(f"{shown(cells[0])} is no clear effect; {fix}", table.rows[position], column)
