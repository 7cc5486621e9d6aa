"""Where a table's header is, if it has one."""

import re
from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

from staffing.files.tables import stacked
from staffing.files.tables.table import bare, plain
from staffing.model.core import sizes

# From the first filled rows of a file, the headings that it lacks. None if it is of another kind.
Recogniser = Callable[[list[list[str]]], list[str] | None]

TOP = 100  # rows in which the header is looked for
_MOST_ROWS = 3  # that a header takes

_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/. ]\w{1,9}[-/. ]\d\d|1\d{9}(\.\d+|\d{3})?$")
_CLOCK = re.compile(r"\d\d?:\d\d")


class Header(NamedTuple):
    """Headings, and where they stand among the rows at the top."""

    headings: list[str]
    first: int  # the rows before this one are titles
    end: int  # the rows from this one on are data; the same as `first` if there is no header row
    is_recognised: bool = False


def known_headings(headings: Collection[str]) -> set[str]:
    """Return the headings to look for. A number is left out, since any row may have it."""
    return {word for word in map(plain, headings) if word and not word.isdigit()}


def words(row: list[str]) -> int:
    """Return how many cells begin with a letter."""
    return sum(cell.strip()[:1].isalpha() for cell in row)


def merit(row: list[str], known: set[str]) -> tuple[int, int]:
    """Return how much a row looks like the header."""
    cells = [cell for cell in row[: sizes.TABLE_COLUMNS] if 0 < len(cell) <= 300]
    found = {plain(cell) if plain(cell) in known else bare(cell) for cell in cells}
    return len(found & known), words(cells)


def find_header(
    top: list[list[str]], known: set[str], recognise: Recogniser | None
) -> Header | None:
    """Return the header among the first rows, or headings for a table that has none.

    Parameters
    ----------
    top
        The first rows.
    known
        The headings to look for, as `known_headings` gives them.
    recognise
        Gives the headings of a kind of file that has no header row.
    """
    filled = [position for position, row in enumerate(top) if any(row)]
    if not filled:
        return None
    if recognise and (headings := recognise([top[position] for position in filled])):
        return Header(list(headings), filled[0], filled[0], is_recognised=True)
    data = [position for position in filled if _is_data(top, position)]
    merits = {n: merit(top[n], known) for n in filled if n not in data}
    if merits and max(merits.values())[0]:
        position = max(merits, key=merits.__getitem__)
        return _whole_header(top, position, known)
    for position, (row, below) in enumerate(pairwise(top)):  # times below an empty corner
        if position in merits and words(row) and not row[0] and below and _CLOCK.search(below[0]):
            return Header(row, position, position + 1)
    return None


def guess_header(top: list[list[str]], is_numbered: bool) -> Header | None:
    """Return the header of a table in which no heading is known: a row of words on top of the data.

    Without such a row the columns are numbered, if the planner named one by its number.
    """
    filled = [position for position, row in enumerate(top) if any(row)]
    data = [position for position in filled if _is_data(top, position)]
    if not (data := data or (filled if is_numbered else [])):
        return None
    width = max(len(top[position]) for position in data)
    wide = [n for n in filled if n <= data[0] and sum(map(bool, top[n])) * 2 > width]
    for position in wide:
        cells = list(filter(None, top[position]))
        has_figures = any(re.fullmatch(r"[-+]?\d[\d\W]*", cell) for cell in cells)
        if words(cells) == len(cells) or (not has_figures and position < data[0]):
            return _whole_header(top, position, set())
    first = min(wide, default=data[0])
    return Header([str(n + 1) for n in range(width)], first, first) if is_numbered else None


def _whole_header(top: list[list[str]], position: int, known: set[str]) -> Header:
    """The header at `position`, with the rows next to it that hold parts of its headings."""
    headings = top[position]
    first = position
    end = position + 1
    while end - first < _MOST_ROWS:
        if end + 1 < len(top) and stacked.continues_below(headings, top[end], top[end + 1], known):
            headings = stacked.joined(headings, top[end], known)
            end += 1
        elif first and stacked.begins_above(top[first - 1], headings, known):
            first -= 1
            headings = stacked.joined(top[first], headings, known)
        else:
            break
    return Header(headings, first, end)


def _is_data(top: list[list[str]], position: int) -> bool:
    """Whether a row has a date or begins with a time, like its neighbour. No header does."""
    row = top[position]
    others = [other for other in (*top[position + 1 :], *reversed(top[:position])) if any(other)]
    pairs = list(zip(row, others[0] if others else row, strict=False))
    return any(_DATE.match(cell) and _DATE.match(other) for cell, other in pairs) or all(
        _CLOCK.match(cell) for cell in pairs[0]
    )
