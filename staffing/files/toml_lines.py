"""Finding the line on which each key of a TOML file stands, which `tomllib` does not tell."""

import re

from staffing.model.core.errors import Key
from staffing.model.job.overrides import MOST_KEY_PARTS

_HEADER = re.compile(r"\s*+(\[\[?)([\w.\s\"'-]++)\]\]?\s*+(#.*)?")
_ASSIGNMENT = re.compile(r"([\w.\s\"'-]++)=")


def key_lines(text: str) -> dict[Key, int]:
    """Return the number of the line on which each section and key begins."""
    lines: dict[Key, int] = {}
    last: dict[Key, int] = {}  # of each list of sections, the entry being written
    table: Key = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.fullmatch(line):
            table = ()
            steps = _steps(header[2])
            for depth, step in enumerate(steps, start=1):
                table += (step,)
                if depth == len(steps) and header[1] == "[[":
                    last[table] = last.get(table, -1) + 1
                if table in last:
                    table += (last[table],)
            lines.setdefault(table, number)
        elif assignment := _ASSIGNMENT.match(line[:300]):
            steps = _steps(assignment[1])
            for depth in range(len(steps)):
                lines.setdefault((*table, *steps[: depth + 1]), number)
    return lines


def _steps(dotted: str) -> list[str]:
    return [step.strip().strip("\"'") for step in dotted.split(".", MOST_KEY_PARTS)]
