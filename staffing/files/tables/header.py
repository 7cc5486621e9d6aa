"""Where a table's header is, if it has one."""

import re
from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

from staffing.files.tables.table import bare, plain
from staffing.model import sizes

# From the first filled rows of a file, the headings that it lacks. None if it is of another kind.
Recogniser = Callable[[list[list[str]]], list[str] | None]

_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/. ]\w{1,9}[-/. ]\d\d|1\d{9}(\.\d+|\d{3})?$")
_CLOCK = re.compile(r"\d\d?:\d\d")


class Header(NamedTuple):
    """Headings, and where they stand among the rows at the top."""

    headings: list[str]
    first: int  # the rows before this one are titles
    end: int  # the rows from this one on are data; the same as `first` if there is no header row
    is_recognised: bool = False


def known_headings(headings: Collection[str]) -> set[str]:
    """The headings to look for. A number is left out, since any row may have it."""
    return {word for word in map(plain, headings) if word and not word.isdigit()}


def words(row: list[str]) -> int:
    """How many cells begin with a letter."""
    return sum(cell.strip()[:1].isalpha() for cell in row)


def merit(row: list[str], known: set[str]) -> tuple[int, int]:
    """How much a row looks like the header."""
    cells = [cell for cell in row[: sizes.TABLE_COLUMNS] if 0 < len(cell) <= 300]
    found = {plain(cell) if plain(cell) in known else bare(cell) for cell in cells}
    return len(found & known), words(cells)


def find_header(
    top: list[list[str]], known: set[str], recognise: Recogniser | None, is_numbered: bool
) -> Header | None:
    """The header among the first rows, or headings for a table that has none.

    Parameters
    ----------
    top
        The first rows.
    known
        The headings to look for, as `known_headings` gives them.
    recognise
        Gives the headings of a kind of file that has no header row.
    is_numbered
        Whether the planner named a column by its number, so that no heading need be known.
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
        return Header(top[position], position, position + 1)
    for position, (row, below) in enumerate(pairwise(top)):  # times below an empty corner
        if position in merits and words(row) and not row[0] and below and _CLOCK.search(below[0]):
            return Header(row, position, position + 1)
    return _by_number(top, data or filled) if is_numbered else None


def _is_data(top: list[list[str]], position: int) -> bool:
    """Whether a row has a date or begins with a time, like its neighbour. No header does."""
    row = top[position]
    others = [other for other in (*top[position + 1 :], *reversed(top[:position])) if any(other)]
    pairs = list(zip(row, others[0] if others else row, strict=False))
    return any(_DATE.match(cell) and _DATE.match(other) for cell, other in pairs) or all(
        _CLOCK.match(cell) for cell in pairs[0]
    )


def _by_number(top: list[list[str]], data: list[int]) -> Header:
    """A row of words on top of the data is the header. Without one, the columns are numbered."""
    width = max(len(top[position]) for position in data)
    for position, row in enumerate(top[: data[0] + 1]):
        cells = list(filter(None, row))
        if len(cells) * 2 <= width:
            continue  # a title
        has_figures = any(re.fullmatch(r"[-+]?\d[\d\W]*", cell) for cell in cells)
        if words(cells) == len(cells) or (not has_figures and position < data[0]):
            return Header(row, position, position + 1)
        break
    return Header([str(n + 1) for n in range(width)], position, position)
