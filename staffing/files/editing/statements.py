"""A TOML text as its statements, each with its key and its lines, and the comments in them."""

import re
import tomllib
from dataclasses import dataclass

from staffing.model.core.errors import Key

# Strings come first, so that a bracket or a # inside one counts for nothing.
_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*\''''
_TOKEN = re.compile(rf"{_STRING}|#[^\n]*|[\[\]{{}}=\n]", re.DOTALL)


@dataclass(frozen=True)
class Statement:
    """A section's header, an assignment, or a line with only a comment or nothing.

    Attributes
    ----------
    kind
        "header", "assignment", "comment" or "blank".
    key
        The way to it in the job. A comment or a blank line has that of its section.
    text
        Its lines, with the last line end.
    written_key
        All that an assignment has before its `=`.
    comments
        Those on its lines, each with its `#`.
    """

    kind: str
    key: Key
    text: str
    written_key: str = ""
    comments: tuple[str, ...] = ()


def statements(text: str) -> list[Statement]:
    """Return the statements of a text that is valid TOML."""
    text = text if text.endswith("\n") else text + "\n"
    found = []
    entries: dict[Key, int] = {}  # of each list of sections, the one being written
    section: Key = ()
    begins = depth = 0
    written_key = ""
    comments: list[str] = []
    for token in _TOKEN.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0].startswith("#"):
            comments.append(token[0])
        elif token[0] == "=" and not written_key:
            written_key = text[begins : token.start()]
        elif token[0] == "\n" and not depth:
            lines = text[begins : token.end()]
            kind = "comment" if comments else "blank"
            if lines.lstrip().startswith("["):
                kind = "header"
                section = _section(lines, entries)
            key = section
            if written_key:
                kind = "assignment"
                key += _steps(f"{written_key}= 0")
            found.append(Statement(kind, key, lines, written_key, tuple(comments)))
            begins, written_key, comments = token.end(), "", []
    return found


def _steps(line: str) -> tuple[str, ...]:
    """Return the parts of the key in a line that sets nothing else."""
    steps: tuple[str, ...] = ()
    node = tomllib.loads(line)
    while isinstance(node, dict) and node:
        ((step, node),) = node.items()
        steps += (step,)
    return steps


def _section(header: str, entries: dict[Key, int]) -> Key:
    key: Key = ()
    steps = _steps(header)
    for depth, step in enumerate(steps, start=1):
        key += (step,)
        if depth == len(steps) and header.lstrip().startswith("[["):
            entries[key] = entries.get(key, -1) + 1
        if key in entries:
            key += (entries[key],)
    return key


def begins_with(key: Key, start: Key) -> bool:
    """Return whether `key` is `start`, or lies within it."""
    return key[: len(start)] == start


def with_comments_above(found: list[Statement], position: int) -> int:
    """Return where a statement begins if the comments straight above it belong to it."""
    while position and found[position - 1].kind == "comment":
        position -= 1
    return position
