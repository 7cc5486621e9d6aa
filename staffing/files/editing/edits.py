"""Setting one key in the text of a job, so that all other lines and comments stay as they are."""

import re
import tomllib
from contextlib import suppress
from typing import Any

from staffing.files.editing.statements import (
    Statement,
    begins_with,
    statements,
    with_comments_above,
)
from staffing.files.text import to_toml
from staffing.model.core.errors import Key, refuse
from staffing.model.job.overrides import MOST_KEY_PARTS

_WIDTH = 100  # of a line, beyond which a list of tables gets a line for each


def edited(text: str, key: Key, value: Any) -> str:
    """Return a job's text with one key set.

    Parameters
    ----------
    text
        Valid TOML.
    key
        The way to the value, such as `("groups", 0, "cost")`. The position after a list's last
        adds an entry.
    value
        The new value, or None to remove the key or the entry.
    """
    if not 0 < len(key) <= MOST_KEY_PARTS:
        raise refuse('give the steps to a key of the job, as in ["groups", 0, "cost"]')
    before = tomllib.loads(text)
    wanted = tomllib.loads(text)
    _set(wanted, key, value)
    if repr(wanted) == repr(before):
        return text
    with suppress(ValueError, TypeError, LookupError):
        new = "".join(_rewritten(statements(text), key, wanted, value is None))
        if _without_empty_lists(tomllib.loads(new)) == _without_empty_lists(wanted):
            return new
    raise refuse("this change cannot be made here; make it in the text of job.toml", *key)


def _set(node: Any, key: Key, value: Any) -> None:
    for depth, step in enumerate(key):
        is_last = depth == len(key) - 1
        if isinstance(node, list) and isinstance(step, int) and 0 <= step <= len(node):
            exists = step < len(node)
        elif isinstance(node, dict) and isinstance(step, str):
            exists = step in node
        else:
            raise refuse("the job has no such place; load it again", *key)
        if value is None and (is_last or not exists):
            if exists:
                del node[step]
            return
        if is_last or not exists:
            new = value if is_last else [] if isinstance(key[depth + 1], int) else {}
            if isinstance(node, list) and not exists:
                node.append(new)
            else:
                node[step] = new
        node = node[step]


def _without_empty_lists(data: dict[str, Any]) -> dict[str, Any]:
    """A list of sections vanishes with its last entry."""
    return {key: value for key, value in data.items() if value != []}


def _at(data: Any, key: Key) -> Any:
    for step in key:
        data = data[step]
    return data


def _rewritten(found: list[Statement], key: Key, wanted: Any, is_removal: bool) -> list[str]:
    """Return the text of each statement after the change, which `wanted` has already."""
    texts = [one.text for one in found]
    for position, one in enumerate(found):
        if one.kind == "assignment" and begins_with(key, one.key):
            if is_removal and key == one.key:
                texts[position] = "".join(f"{comment}\n" for comment in one.comments)
            else:
                texts[position] = _assignment(one, _at(wanted, one.key))
            return texts
    for position in _within(found, key):
        texts[position] = ""
    if not is_removal:
        kept = [one if text else None for one, text in zip(found, texts, strict=True)]
        position, text = _addition(kept, key, wanted)
        is_spaced = not "".join(texts[:position]).removesuffix("\n").rpartition("\n")[2].strip()
        texts.insert(position, text.removeprefix("\n") if is_spaced else text)
    return texts


def _assignment(old: Statement, value: Any) -> str:
    """Comments from inside a list of several lines move above it."""
    line = f"{old.written_key}= {_spelt(value, len(old.written_key))}"
    if old.comments and old.text.count("\n") == 1:
        return f"{line}  {old.comments[0]}\n"
    return "".join(f"{text}\n" for text in (*old.comments, line))


def _spelt(value: Any, indent: int = 0) -> str:
    line = to_toml(value)
    is_long = isinstance(value, list) and len(line) + indent > _WIDTH
    if is_long and isinstance(value[0], dict):
        return "[\n" + "".join(f"  {to_toml(entry)},\n" for entry in value) + "]"
    return line


def _within(found: list[Statement], key: Key) -> set[int]:
    """Return the statements under a key. A section takes the comments above and inside it."""
    positions: set[int] = set()
    above_header: set[int] = set()
    for position, one in enumerate(found):
        if one.kind == "header":
            above = range(with_comments_above(found, position), position)
            above_header.update(above)
            if begins_with(one.key, key):
                positions.update(above)
    last_line = ""  # the kind of the last statement that is no comment
    for position, one in enumerate(found):
        is_apart = one.kind == "comment" and (position in above_header or last_line == "blank")
        if begins_with(one.key, key) and not is_apart:
            positions.add(position)
        last_line = last_line if one.kind == "comment" else one.kind
    return positions


def _addition(found: list[Statement | None], key: Key, wanted: Any) -> tuple[int, str]:
    """Return where a key that the text lacks goes, and its text."""
    headers = [one.key for one in found if one and one.kind == "header"]
    section = max((one for one in headers if begins_with(key, one)), key=len, default=())
    top = _at(wanted, key[:1])
    is_list = isinstance(top, list) and top and all(isinstance(entry, dict) for entry in top)
    is_dotted = any(one and one.kind == "assignment" and one.key[0] == key[0] for one in found)
    if not section and (is_list or (isinstance(top, dict) and not is_dotted)):
        name = _dotted(key[:1])
        if not is_list:
            return len(found), _section(f"[{name}]", top)
        entries = top if len(key) == 1 else [top[key[1]]]
        text = "".join(_section(f"[[{name}]]", entry) for entry in entries)
        siblings = [n for n, one in enumerate(found) if _is_in(one, key[:1])]
        return (siblings[-1] + 1 if siblings else len(found)), text
    last = -1
    current: Key = ()
    for position, one in enumerate(found):
        current = one.key if one and one.kind == "header" else current
        last = position if current == section and _is_in(one, ()) else last
    has_parts = any(_is_in(one, key[: len(section) + 1]) for one in found)
    own = key if has_parts else key[: len(section) + 1]
    return last + 1, f"{_dotted(own[len(section) :])} = {_spelt(_at(wanted, own))}\n"


def _is_in(one: Statement | None, key: Key) -> bool:
    return one is not None and one.kind in ("header", "assignment") and begins_with(one.key, key)


def _section(header: str, keys: dict[str, Any]) -> str:
    lines = (f"{_dotted((name,))} = {_spelt(value)}\n" for name, value in keys.items())
    return f"\n{header}\n" + "".join(lines)


def _dotted(key: Key) -> str:
    return ".".join(
        str(step) if re.fullmatch(r"[A-Za-z0-9_-]+", str(step)) else to_toml(step) for step in key
    )
