"""The values of a sweep: lists and ranges of numbers, shares, durations and rates."""

import math
import re
from contextlib import suppress
from typing import Any

from staffing.model.core.errors import refuse, shown
from staffing.model.core.units import format_duration, parse_duration, parse_rate, parse_share

MOST_VALUES = 100
_USUAL_STEPS = 6  # in a range that is given without a step
_AMOUNT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(%|[a-zA-Z]+|/.+)?\s*")


def split(text: str) -> list[str]:
    """Split a list at the commas that stand outside brackets and quotes."""
    parts = [""]
    depth = 0
    for token in re.findall(r"\"[^\"]*\"|'[^']*'|.", text, re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts if part.strip()]


def unfold(text: str, step: Any = None) -> list[str]:
    """Return the values of a range such as `-10%..+20%` or `90s..3min`, with both ends."""
    ends = [end.strip() for end in text.split("..")]
    given = ends if step is None else [*ends, str(step)]
    amounts = [_AMOUNT.fullmatch(one) for one in given]
    if len({match and match[2] for match in amounts}) > 1 or None in amounts:
        with suppress(ValueError):  # durations may differ in their units
            amounts = [_AMOUNT.fullmatch(f"{parse_duration(one)}s") for one in given]
    found = [(float(match[1]), match[2] or "") for match in amounts if match]
    if len(ends) != 2 or len(found) < len(given) or "..." in text:
        raise refuse(f"{shown(text)} is not a range; write one such as -10%..+20% or 15s..30s")
    (first, unit), (last, _) = found[:2]
    if any(other != unit for _, other in found) or not all(abs(size) < 1e15 for size, _ in found):
        raise refuse("give both ends of the range, and its step, in the same unit")
    reach = abs(last - first)
    is_whole = first.is_integer() and last.is_integer()
    size = abs(found[2][0]) if step is not None else _usual_step(reach, is_whole)
    if not size or reach / size >= MOST_VALUES:
        raise refuse(f"this gives more than {MOST_VALUES} values; give a larger step")
    count = math.ceil(reach / size - 1e-9)
    size = math.copysign(size, last - first)
    numbers = [*(round(first + n * size, 12) + 0.0 for n in range(count)), last]
    if unit == "s" and min(numbers) >= 0 and not all(end.endswith("s") for end in ends):
        return [format_duration(number) for number in numbers]
    is_change = unit == "%" and any(end[0] in "+-" for end in ends)
    sign = "+" if is_change else ""
    return [f"{number:{sign}.12g}{unit}" for number in numbers]


def _usual_step(reach: float, is_whole: bool) -> float:
    """A round step that divides the range if one does, with some five to ten values."""
    if not reach:
        return 1.0
    scale = 10.0 ** math.floor(math.log10(reach / _USUAL_STEPS))
    sizes = [max(size * scale, is_whole) for size in (1, 2, 2.5, 3, 5, 10)]
    sizes = [size for size in sizes if not is_whole or float(size).is_integer()]
    return min(
        sizes,
        key=lambda size: (
            abs(math.log(reach / size / _USUAL_STEPS))
            + 0.55 * (abs(reach / size - round(reach / size)) > 1e-6)
            + 0.4 * (size / scale in (2.5, 3))
        ),
    )


def percent(value: Any) -> tuple[float, bool] | None:
    """Return a percentage as a share, and whether it has a sign, which makes it a change."""
    found = _AMOUNT.fullmatch(value) if isinstance(value, str) else None
    return (float(found[1]) / 100, found[1][0] in "+-") if found and found[2] == "%" else None


def position(value: Any) -> float | None:
    """Return where to plot a value: seconds for a duration, and the amount an hour for a rate."""
    if isinstance(value, int | float):
        return None if isinstance(value, bool) else float(value)
    for parse in (parse_share, parse_duration, lambda text: parse_rate(text).per(3600)):
        with suppress(ValueError):
            return parse(value) if isinstance(value, str) else None
    return None
