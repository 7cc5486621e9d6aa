"""Cells that list days, shifts and times in a planner's words, such as "Mon-Wed early 08:00"."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from staffing.model.core.clock import format_clock, parse_clock
from staffing.model.core.errors import shown, unknown
from staffing.model.core.named_days import parse_named_days

CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m\b)?"
TIMES = rf"(?i)(?<!\S)(?:(?:at|from) )?({CLOCK})(?:\s*(?:[-\u2013\u2014]|to)\s*({CLOCK}))?"
_WEIGHT = r"(?i)\(\s*(\d+(?:[.,]\d+)?)\s*\)|(?<!\S)[x*](\d+(?:\.\d+)?)\b"
_NEGATION = r"(?i)(?<!\S)(?:not|no|off)(?!\S)"
_MARK = "\0"  # stands around a shift's position; no cell holds it


@dataclass(frozen=True)
class Entry:
    """One item of such a list. `keys` are those of a `Wish` or a `GivenShift`."""

    text: str
    keys: dict[str, Any]
    is_negated: bool  # it has a word such as "not" or "off"


class ShiftNames:
    """Finds the job's shifts in a text, whatever their case, spaces and commas."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = sorted(names, key=len, reverse=True)
        spelt = (r"\s+".join(map(re.escape, name.split())) for name in self.names)
        either = "|".join(f"({name})" for name in spelt)
        self._pattern = re.compile(rf"(?<![^\s,;|/])(?:{either})(?![^\s,;|/(])", re.IGNORECASE)

    def marked(self, text: str) -> str:
        """Return the text with each shift's name replaced by a mark."""
        return self._pattern.sub(lambda found: f"{_MARK}{self._position(found)}{_MARK}", text)

    def taken_out(self, marked: str) -> tuple[list[str], str]:
        """Return the shifts in a marked text, and the rest of it."""
        parts = marked.split(_MARK)
        return [self.names[int(position)] for position in parts[1::2]], " ".join(parts[::2])

    def restored(self, marked: str) -> str:
        """Return a marked text with the names back in place."""
        return re.sub(rf"{_MARK}(\d+){_MARK}", lambda found: self.names[int(found[1])], marked)

    def listed_in(self, text: str) -> list[str]:
        """Return the shifts in a text that holds nothing else."""
        names, rest = self.taken_out(self.marked(text))
        if others := re.findall(r"[^\s,;|/]+", rest):
            raise ValueError(unknown("shift", others[0], self.names))
        return names

    def _position(self, found: re.Match[str]) -> int:
        """Names may differ only in their case, so the exact one goes first."""
        return self.names.index(found[0]) if found[0] in self.names else (found.lastindex or 1) - 1


def entries_in(text: str, shifts: ShiftNames) -> Iterator[Entry]:
    """Yield the entries between a cell's commas or semicolons. Its dates are written 2026-03-02."""
    for part in re.split(r";|,(?!\d+\s*\))", shifts.marked(text)):
        if part.strip():
            yield _entry(part, shifts)


def taken_out(pattern: str, text: str) -> tuple[re.Match[str] | None, str]:
    """Return the first match of a pattern, and the text without it."""
    return re.search(pattern, text), re.sub(pattern, " ", text, count=1)


def tidy_clock(text: str) -> str:
    """Return a clock time as a job writes it."""
    return format_clock(parse_clock(text))


def _entry(marked: str, shifts: ShiftNames) -> Entry:
    text = shifts.restored(marked).strip()
    names, rest = shifts.taken_out(marked)
    times, rest = taken_out(TIMES, rest)
    weight, rest = taken_out(_WEIGHT, rest)
    negation, rest = taken_out(_NEGATION, rest)
    if len(names) > 1 or re.search(TIMES, rest):
        raise ValueError(f"{shown(text)} has several shifts; put a comma between them")
    keys: dict[str, Any] = {"days": _days(rest, shifts)}
    if names:
        keys["shift"] = names[0]
    if times:
        keys["start"] = tidy_clock(times[1])
        keys |= {"end": tidy_clock(times[2])} if times[2] else {}
    if weight:
        keys["weight"] = float((weight[1] or weight[2]).replace(",", "."))
    return Entry(text, keys, negation is not None)


def _days(text: str, shifts: ShiftNames) -> list[str]:
    try:
        return parse_named_days(text).written()
    except ValueError as error:
        names = ", ".join(sorted(shifts.names)[:10])
        message = str(error).replace("is not a day;", f"is neither a day nor a shift ({names});")
        raise ValueError(message) from None
