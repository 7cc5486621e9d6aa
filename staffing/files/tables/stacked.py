"""Headings that stand in two rows: "Handle" over "time", or a queue over its calls and AHT."""

import re
from collections import Counter
from itertools import zip_longest

from staffing.files.tables.table import bare, plain
from staffing.files.tables.units import unit_in, units_in_row


def is_known(heading: str, known: set[str]) -> bool:
    """Return whether a heading is one of those looked for, perhaps with a remark in brackets."""
    return plain(heading) in known or bare(heading) in known


def continues_below(header: list[str], row: list[str], data: list[str], known: set[str]) -> bool:
    """Return whether `row` holds the rest of the headings. `data` is the row after it."""
    if not _is_words(row) or units_in_row(row) is not None:
        return False
    for upper, lower, cell in zip_longest(header, row, data, fillvalue=""):
        is_heading = is_known(lower, known) or is_known(f"{upper} {lower}", known)
        if lower and not is_heading and not re.search(r"\d", cell):
            return False  # words above words may be the first row of data
    is_under_merged = any(lower and not upper for upper, lower in zip_longest(header, row))
    has_known = any(is_known(cell, known) for cell in row)
    is_several = sum(map(bool, row)) > 1
    return _completed(header, row, known) > 0 or (is_several and (has_known or is_under_merged))


def begins_above(row: list[str], header: list[str], known: set[str]) -> bool:
    """Return whether `row` holds the beginning of the headings, and is no title."""
    if not _is_words(row):
        return False
    if sum(map(bool, row)) == 1:
        return not row[0] and _completed(row, header, known) > 0
    pairs = list(zip_longest(row, header, fillvalue=""))
    fills_a_gap = any(is_known(upper, known) and not lower for upper, lower in pairs[: len(header)])
    tells_apart = _repeats(joined(row, header, known)) < _repeats(header)
    first = f"{row[0]} {header[0]}"
    may_be_title = bool(row[0]) and is_known(header[0], known) and not is_known(first, known)
    needed = 2 if may_be_title else 1
    return _completed(row, header, known) >= needed or fills_a_gap or tells_apart


def joined(upper_row: list[str], lower_row: list[str], known: set[str]) -> list[str]:
    """Return one heading for each column. A merged cell has its text in its first column."""
    pairs = list(zip_longest(upper_row, lower_row, fillvalue=""))
    counts = Counter(map(plain, lower_row))
    headings = []
    group = ""
    for column, (upper, lower) in enumerate(pairs):
        group = upper or (group if lower else "")
        next_upper, next_lower = pairs[column + 1] if column + 1 < len(pairs) else ("", "")
        is_merged = not upper or (bool(next_lower) and next_upper in ("", upper))
        is_merged |= column > 0 and pairs[column - 1][0] == upper
        both = f"{group} {lower}".strip()
        if not lower or plain(lower) == plain(upper):
            headings.append(upper)
        elif upper and lower[0].isalpha() and " " not in lower and unit_in(f"({lower})"):
            headings.append(f"{upper} ({lower})")
        elif counts[plain(lower)] > 1 or is_known(both, known):
            headings.append(both)
        elif is_merged or (column == 0 and is_known(lower, known)):
            headings.append(lower)  # what stands above only groups the columns, or labels its row
        elif is_known(upper, known) and not is_known(lower, known):
            headings.append(f"{upper} ({lower})")
        else:
            headings.append(both)
    return headings


def _is_words(row: list[str]) -> bool:
    """Whether a row has neither figures nor labels such as "Printed:"."""
    cells = list(filter(None, row))
    return bool(cells) and all(re.match(r"[(\[%#]|[^\W\d]", c) and c[-1] != ":" for c in cells)


def _completed(upper_row: list[str], lower_row: list[str], known: set[str]) -> int:
    """How many headings are known when their two parts are put together."""
    return sum(
        bool(plain(upper) and bare(lower)) and is_known(f"{upper} {lower}", known)
        for upper, lower in zip(upper_row, lower_row, strict=False)
    )


def _repeats(headings: list[str]) -> int:
    spelt = list(filter(None, map(plain, headings)))
    return len(spelt) - len(set(spelt))
