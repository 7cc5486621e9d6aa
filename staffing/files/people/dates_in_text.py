"""Dates that stand among other words in a cell, as people and spreadsheets write them."""

import re
from collections.abc import Mapping
from datetime import date, timedelta

from staffing.files.tables.dates import read_dates
from staffing.files.tables.table import Table
from staffing.model.core.errors import InputError
from staffing.model.job.horizon import Horizon

Place = tuple[int, int]  # a row's number in the file, and a column

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? "
_ISO = r"\d{4}-\d\d-\d\d"
_DATE = re.compile(
    rf"(?<![\w:.])(?:{_ISO}|\d{{1,4}}([./-])\d\d?\1\d{{1,4}}"
    rf"|(?:{_WEEKDAY})?(?:{_DAY}[ -]?{_MONTH}(?:[ -]\d{{4}}|-\d\d)?|{_MONTH} {_DAY}(?:,? \d{{4}})?)"
    r")(?![\w:])",
    re.IGNORECASE,
)
_MIDNIGHT = r"(?i)^([^:]*\d)[ T](?:0?0:00(?::00)?|12:00(?::00)? ?am)$"  # a spreadsheet adds it
_SERIAL_ZERO = date(1899, 12, 30)  # from which spreadsheets count days


def with_iso_dates(cells: Mapping[Place, str], table: Table, horizon: Horizon) -> dict[Place, str]:
    """Return the cells with every date written as 2026-03-02.

    All dates of a table are read in one order of day and month, which must be clear from them.
    """
    texts = {place: without_spreadsheet_forms(text) for place, text in cells.items()}
    places: dict[str, Place] = {}
    for place, text in texts.items():
        for found in _DATE.finditer(text):
            if not re.fullmatch(_ISO, found[0]):
                places.setdefault(found[0].lower(), place)
    if not places:
        return texts

    def refuse(text: str, message: str) -> InputError:
        return table.refuse(message.replace("{}", f'"{text}"'), *places[text])

    first = horizon.start.day
    near = (first - timedelta(7), first + timedelta(horizon.days)) if first else None
    days, _ = read_dates(places, table, refuse, near)
    return {
        place: _DATE.sub(lambda found: str(days.get(found[0].lower(), found[0])), text)
        for place, text in texts.items()
    }


def without_spreadsheet_forms(text: str) -> str:
    """Return a date that a spreadsheet wrote as a number, or with a midnight, as a date alone."""
    if re.fullmatch(r"[456]\d{4}", text):
        return str(_SERIAL_ZERO + timedelta(int(text)))
    found = re.match(_MIDNIGHT, text)
    return found[1] if found and _DATE.fullmatch(found[1]) else text
