"""Setting one key of a job by its dotted name."""

import copy
import re
from typing import Any

from staffing.model.core.errors import Key, refuse, unknown

MOST_KEY_PARTS = 16  # twice as many as any key of a job has
_LONGEST_KEY = 1_000
_LISTS = ("call_types", "groups", "shifts", "limits", "targets")
_SPELLINGS = {"two_stage": "two-stage", "cutting_planes": "cutting-planes"}


def apply_change(data: dict[str, Any], key: str, value: Any) -> list[Key]:
    """Set `key` in a job's data, or remove it if `value` is None. Returns the places changed.

    An entry of a list is picked by its name, by its position from 0, or by `*` for all.
    """
    if len(key) > _LONGEST_KEY or key.count(".") + key.count("[") >= 2 * MOST_KEY_PARTS:
        raise refuse("this key is far longer than any of a job; shorten it")  # names may have dots
    steps = re.sub(r"\[([^\]]*)\]", r".\1", key.strip()).split(".")
    if not all(steps):
        raise refuse("write the key with dots, as in call_types.sales.arrivals", key)
    return _set(data, steps, value, ())


def _set(node: Any, steps: list[str], value: Any, place: Key) -> list[Key]:
    if isinstance(node, list):
        keys, rest = _pick(node, steps, place)
    elif isinstance(node, dict):
        step = _SPELLINGS.get(steps[0], steps[0]) if place == ("solver",) else steps[0]
        keys = [step]
        rest = steps[1:]
        if rest:
            node.setdefault(step, [] if not place and step in _LISTS else {})
    else:
        raise refuse(f'this is a single value with no "{steps[0]}" in it; set it whole', *place)
    changed: list[Key] = []
    for key in reversed(keys):
        if rest:
            changed += _set(node[key], rest, value, (*place, key))
            continue
        changed.append((*place, key))
        if value is not None:
            node[key] = copy.deepcopy(value)
        elif isinstance(node, list) or key in node:
            del node[key]
    return changed


def _pick(entries: list[Any], steps: list[str], place: Key) -> tuple[list[Any], list[str]]:
    """Return the positions of the entries that the first steps name, and the steps left."""
    names = {
        entry["name"]: position
        for position, entry in enumerate(entries)
        if isinstance(entry, dict) and isinstance(entry.get("name"), str)
    }
    for used in range(len(steps), 0, -1):  # a name may have dots of its own
        if (name := ".".join(steps[:used])) in names:
            return [names[name]], steps[used:]
    if steps[0] == "*":
        return list(range(len(entries))), steps[1:]
    if steps[0].isdecimal() and int(steps[0]) < len(entries):
        return [int(steps[0])], steps[1:]
    raise refuse(unknown("entry", steps[0], [*names, *map(str, range(len(entries)))]), *place)
