"""The comments with which `init`, `fit` and `forecast` mark what they had to assume."""

import re
from dataclasses import dataclass

from staffing.files.editing.statements import Statement, statements
from staffing.model.core.errors import Key, refuse

_CHECKED = " (checked)"
_FLAG = r"; (see )?--[\w-]+.*"  # the advice for the command line at the end of a comment


@dataclass(frozen=True)
class Assumption:
    """One comment that calls something assumed.

    Attributes
    ----------
    line
        Its line in the file, from 1.
    key
        The section or the key that it is about.
    text
        What it says, as a sentence.
    """

    line: int
    key: Key
    text: str


def assumptions_in(text: str) -> list[Assumption]:
    """Return the assumptions in a job's text that nobody has marked as checked."""
    found = statements(text)
    marked = []
    line = 0
    for position, one in enumerate(found):
        line += one.text.count("\n")
        comment = one.comments[-1] if one.comments else ""
        is_open = "assumed" in comment.lower() and not comment.endswith(_CHECKED)
        if is_open and one.text.rstrip().endswith(comment.rstrip()):
            key = _subject(found, position)
            if key and key != ("format",):  # the file's heading only explains the marks
                marked.append(Assumption(line, key, _sentence(comment, key)))
    return marked


def checked(text: str, line: int) -> str:
    """Return the text with the assumption on that line marked as checked."""
    if line not in {one.line for one in assumptions_in(text)}:
        raise refuse(f"line {line} has no assumption; load the job again")
    lines = text.split("\n")
    lines[line - 1] = lines[line - 1].rstrip() + _CHECKED
    return "\n".join(lines)


def _subject(found: list[Statement], position: int) -> Key:
    """A comment is about the header below it, even one that is a comment, or else its section."""
    if found[position].kind != "comment":
        return found[position].key
    for below in found[position + 1 :]:
        if header := re.fullmatch(r"# *\[\[?(\w+)\]\]?\s*", below.text):
            return (header[1],)
        if below.kind == "header":
            return below.key
        if below.kind != "comment":
            break
    return found[position].key


def _sentence(comment: str, key: Key) -> str:
    words = re.sub(r"(?i)^#+ *(assumed:)? *", "", comment).strip()
    words = re.sub(_FLAG, "", words).rpartition("  # ")[2].rstrip(".,")
    if words.lower() == "assumed":
        words = (
            f"the {key[-1]} is assumed" if isinstance(key[-1], str) else "all of this is assumed"
        )
    return f"{words[:1].upper()}{words[1:]}."
