"""The keyword options of the functions that read tables: `fit` and `erlang_table`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Headings = str | int | Sequence[str | int]


def given_options(arguments: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Return those of a function's `arguments` that have one of these `names` and are not None."""
    return {name: arguments[name] for name in names if arguments[name] is not None}
