"""Cheap tests of what a column's values are, so that a caller can check that they fit a role.

Each looks at a sample of the filled cells, forgives a few strays, and is false of an empty column.
A column may pass several: 0 and 1 are yes and no, counts, shares and durations alike.
"""

import re

import polars as pl

from staffing.files.tables.clocks import MIDNIGHT, NOON
from staffing.files.tables.dates import is_date_text
from staffing.files.tables.table import Table, phrases, plain

YES = frozenset(
    phrases("yes, y, true, t, 1, si, s, sim, verdadero, verdadeiro, oui, o, vrai, ja, j, wahr")
)
NO = frozenset(phrases("no, n, false, f, 0, nao, falso, non, faux, nein, falsch"))

_SAMPLE = 600  # cells that a test looks at
_MOST = 0.9  # of the sample must fit
_NUMBER = r"(?:\d[\d.,' \xa0\u202f]*|[.,]\d+)(?:e[-+]?\d+)?"
_CLOCK = (
    rf"(?:(?:12(?::00)? ?)?(?:{NOON}|{MIDNIGHT})|"
    r"(?:[01]?\d|2[0-4])(?:(?::|h)[0-5]\d(?::[0-5]\d(?:[.,]\d+)?)?(?: ?[ap]\.? ?m\.?)?"
    r"| ?[ap]\.? ?m\.?))"
)
_STAMP = re.compile(rf"(?i)(.+?)(?:t|[\s,_]+){_CLOCK}(?:[ z+\-\u2013\[].*)?")
_EPOCH = r"1\d{9}(?:\d{3}|[.,]\d+)?"
_SERIAL = r"[34]\d{4}[.,]\d{4,}"  # a spreadsheet's date and time
_DIGITS = r"(?:19|20)\d\d[01]\d[0-3]\d[t ]?[0-2]\d[0-5]\d(?:[0-5]\d)?z?"
_DURATION = (
    rf"-?(?:{_NUMBER}|(?:\d+(?: days?,? |\.|d ))?\d*:[0-5]?\d(?::[0-5]?\d)?(?:[.,]\d+)?"
    r"|(?:p?t?[\d.,]+ ?(?:d|days?|h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?)\.? ?)+)"
)


def sample(table: Table, column: int) -> pl.Series:
    """Return filled cells from all over a column."""
    cells = table.text(column).drop_nulls()
    cells = cells.gather_every(max(len(cells) // _SAMPLE, 1))
    return table.without_marks(cells).drop_nulls()


def is_empty(table: Table, column: int) -> bool:
    """Return whether no cell has a value."""
    return table.filled(column).count() == 0


def yes_or_no(cell: str) -> bool | None:
    """Return what a cell says in English, Spanish, Portuguese, French or German.

    None if neither.
    """
    word = plain(cell) if cell.isalnum() else {"1.0": "1", "0.0": "0"}.get(cell)
    return True if word in YES else False if word in NO else None


def is_yes_no(table: Table, column: int) -> bool:
    """Return whether the cells are yes and no, true and false, or 1 and 0."""
    return _mostly([yes_or_no(cell) is not None for cell in sample(table, column)])


def is_number(table: Table, column: int) -> bool:
    """Return whether the cells are numbers of any kind."""
    return _match(table, column, rf"[-+\u2212]?{_NUMBER} ?%?")


def is_count(table: Table, column: int) -> bool:
    """Return whether the cells are whole numbers from zero, such as `12`, `12.0` or `1,200`."""
    return _match(
        table,
        column,
        r"\d{1,9}(?:[.,]0+)?|\d(?:[.,]\d+)?e\+0\d|[1-9]\d{0,2}(?:[.,' \xa0\u202f]\d{3})+",
    )


def is_share(table: Table, column: int) -> bool:
    """Return whether the cells are percentages with their sign, or numbers from 0 to 1."""
    return _match(table, column, rf"{_NUMBER} ?%|0|0?[.,]\d+|1(?:[.,]0+)?")


def is_duration(table: Table, column: int) -> bool:
    """Return whether the cells could be durations: numbers, `3:20`, `0:03:20` or `3m 20s`."""
    return _match(table, column, _DURATION) and not is_timestamp(table, column)


def is_time_of_day(table: Table, column: int) -> bool:
    """Return whether the cells are times such as `08:30`, `8am` or `08:00-08:30`, with no date."""
    return _match(table, column, rf"{_CLOCK}(?: ?(?:[-\u2013]|to) ?{_CLOCK})?(?: uhr)?")


def is_date(table: Table, column: int) -> bool:
    """Return whether the cells are dates with no time, or at midnight as in a spreadsheet."""
    cells = sample(table, column).str.replace(r"[ T]00:00(:00)?$", "")
    return _mostly([is_date_text(cell) for cell in cells])


def is_timestamp(table: Table, column: int) -> bool:
    """Return whether the cells have both a date and a time, or are seconds since 1970."""
    return _mostly([is_timestamp_text(cell) for cell in sample(table, column)])


def is_timestamp_text(cell: str) -> bool:
    """Return whether one cell has both a date and a time."""
    if re.fullmatch(f"(?i){_EPOCH}|{_SERIAL}|{_DIGITS}", cell):
        return True
    stamp = _STAMP.fullmatch(cell[:80])
    return stamp is not None and is_date_text(stamp[1])


def is_id(table: Table, column: int) -> bool:
    """Return whether the cells could name calls: codes with digits, each in a few rows at most."""
    cells = table.filled(column).drop_nulls()
    is_code = _match(table, column, r"[\w.@#/{}-]*\d[\w.@#/{}-]*")
    return is_code and cells.n_unique() * 20 >= len(cells) and not is_date(table, column)


def is_labels(table: Table, column: int, most: int = 50) -> bool:
    """Return whether the cells are at most `most` different words, such as queues or outcomes."""
    if not 0 < table.filled(column).drop_nulls().n_unique() <= most:
        return False
    others = (is_number, is_duration, is_time_of_day, is_date, is_timestamp)
    return not any(fits(table, column) for fits in others)


def described(table: Table, column: int) -> str:
    """Return what a column holds, in words for a message: "yes and no", "dates", "text", ..."""
    for fits, words in (
        (is_empty, "nothing"),
        (is_timestamp, "dates with times"),
        (is_yes_no, "yes and no"),
        (is_number, "numbers"),
        (is_date, "dates"),
        (is_time_of_day, "times"),
        (is_duration, "durations"),
    ):
        if fits(table, column):
            return words
    return "text"


def _match(table: Table, column: int, pattern: str) -> bool:
    return _mostly(sample(table, column).str.contains(f"(?i)^(?:{pattern})$").to_list())


def _mostly(fits: list[bool]) -> bool:
    return bool(fits) and sum(fits) >= _MOST * len(fits)
