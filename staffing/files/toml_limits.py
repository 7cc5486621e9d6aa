"""Refusing TOML that no job needs, and that would take the parser minutes or all the memory."""

import re

from staffing.model.job.overrides import MOST_KEY_PARTS

_DEEPEST = 32  # brackets within brackets
_LONGEST_WORD = 1_000  # characters of a key or a number

# A string that is never closed runs to its line's or the text's end, so that none is read twice.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#.*+"
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MOST_KEY_PARTS}}}")
_LONG_WORD = re.compile(rf"(?<![\w-])[\w-]{{{_LONGEST_WORD + 1}}}")
_AFTER_A_KEY = re.compile(r"[ \t]*+[=.]")
_BRACKET = re.compile(r"[\[\]{}]")


def first_excess(text: str) -> tuple[int, str] | None:
    """Return the line of something too long or too deep, and the message for it, if there is any.

    The parser's time and memory grow with the square of the number of parts in a dotted key, be it
    that of a value, of a section or within an inline table.
    """
    bare = _STRING_OR_COMMENT.sub(_blanked, text)

    def line_of(found: re.Match[str]) -> int:
        return bare.count("\n", 0, found.start()) + 1

    if found := _LONG_KEY.search(bare):
        fix = "shorten it, or put text with dots in quotes"
        return line_of(found), f"this key has more than {MOST_KEY_PARTS} dotted parts; {fix}"
    if found := _LONG_WORD.search(bare):
        return line_of(found), f"a key or number has over {_LONGEST_WORD:,} characters; shorten it"
    depth = 0
    for found in _BRACKET.finditer(bare):
        depth += 1 if found[0] in "[{" else -1
        if depth > _DEEPEST:
            return line_of(found), f"more than {_DEEPEST} brackets are open here; close them"
    return None


def _blanked(found: re.Match[str]) -> str:
    """Return letters for a string, and nothing for a comment. Lines keep their numbers."""
    if found[0].startswith("#"):
        return ""
    is_key = _AFTER_A_KEY.match(found.string, found.end())
    return "s" * (len(found[0]) if is_key else 1) + "\n" * found[0].count("\n")
