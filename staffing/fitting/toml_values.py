"""Fitted figures as TOML values, rounded and laid out for reading."""

from collections.abc import Sequence

import tomlkit
from tomlkit.items import Array, Item

from staffing.files.text import to_toml
from staffing.model.results.fit import Shape

INDENT = "  "  # of the rows of an array


def number(value: float) -> str:
    """Round a figure to three digits, or from 10 on to one decimal."""
    return f"{value:.3g}" if value < 10 else f"{value:.1f}".removesuffix(".0")


def inline(value: object) -> Item:
    """Return a value on one line, with the spaces that job files have inside braces."""
    return tomlkit.value(to_toml(value))


def in_rows(sections: Sequence[tuple[str | None, Sequence[str]]], size: int = 12) -> Array:
    """Return an array with `size` values to a row.

    Each section is a comment or None, and its values as TOML spells them. The array is parsed
    from text, since adding lines one by one takes time that grows with the square of their number.
    """
    lines = []
    for comment, cells in sections:
        if comment:
            lines.append(f"{INDENT}# {comment}\n")
        for first in range(0, len(cells), size):
            lines.append(f"{INDENT}{', '.join(cells[first : first + size])},\n")
    return tomlkit.array(f"[\n{''.join(lines)}]")


def busyness(sd: float) -> Item:
    """Return the distribution of a busyness factor."""
    return tomlkit.value(f'{{ dist = "gamma", mean = 1.0, sd = {sd:.3f} }}')


def duration(shape: Shape) -> Item:
    """Return the distribution of a handle time or a patience."""
    if shape.values:
        values = in_rows([(None, [to_toml(f"{number(value)}s") for value in shape.values])], 10)
        return tomlkit.value(f'{{ dist = "empirical", values = {values.as_string()} }}')
    table = {"dist": shape.dist, "mean": f"{number(shape.mean)}s"}
    if shape.dist in ("lognormal", "gamma"):
        table["sd"] = f"{number(shape.sd)}s"
    return inline(table)


def goodness(shape: Shape) -> str:
    """Say how well each family fits, in a sentence that follows another. It may be empty."""
    if not shape.rivals:
        return ""
    gaps = ", ".join(f"{family} {distance:.1%}" for family, distance in shape.rivals.items())
    chance = f"; chance gives up to {shape.chance:.1%}" if shape.chance else ""
    poor = " None is close, so these are the observed times." if shape.values else ""
    return f" Widest gap from the observed curve: {gaps}{chance}.{poor}"
