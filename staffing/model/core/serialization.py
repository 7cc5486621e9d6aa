"""Arrays and records as JSON and back, exactly and without pickle, and their fingerprints."""

import base64
import hashlib
import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

from staffing.model.core.part import Part

Stored = TypeVar("Stored", bound=Callable[..., Any])

_RECORDS: dict[str, type] = {}


def stored_as(name: str) -> Callable[[Stored], Stored]:
    """Give a dataclass or a function the name under which checkpoints know it.

    The name must never change, and neither must a dataclass's fields, or saved work is lost. Only
    dataclasses that have such a name are ever built from a file.
    """

    def mark(stored: Stored) -> Stored:
        if isinstance(stored, type):
            _RECORDS[name] = stored
        stored.stored_name = name  # type: ignore[attr-defined]
        return stored

    return mark


def encode(value: Any) -> bytes:
    """Return arrays, stored dataclasses and plain values as JSON that `decode` reads back."""
    return json.dumps(_plain(value), separators=(",", ":")).encode()


def decode(data: bytes) -> Any:
    """Return the value that `encode` wrote.

    Raises `ValueError` for a record that this version no longer has in that shape.
    """
    try:
        return json.loads(data, object_hook=_rebuilt)
    except (KeyError, TypeError) as error:
        raise ValueError(f"unknown record: {error}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        data = base64.b64encode(value.tobytes()).decode()
        return {"array": [value.dtype.str, value.shape, data]}
    if hasattr(value, "indptr"):  # a sparse matrix, by row
        return {"sparse": _plain([(value.data, value.indices, value.indptr), value.shape])}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list | tuple):
        entries = [one if type(one) is int else _plain(one) for one in value]
        return entries if isinstance(value, list) else {"tuple": entries}
    if isinstance(value, dict):
        return {"pairs": [[_plain(key), _plain(entry)] for key, entry in value.items()]}
    if is_dataclass(value):
        if (name := getattr(value, "stored_name", None)) is None:
            raise TypeError(
                f"{type(value).__name__} has no stored name; give it one with stored_as"
            )
        pairs = [[field.name, _plain(getattr(value, field.name))] for field in fields(value)]
        return {"record": [name, pairs]}
    return value


def _rebuilt(table: dict[str, Any]) -> Any:
    ((kind, content),) = table.items()
    if kind == "array":
        dtype, shape, data = content
        return np.frombuffer(base64.b64decode(data), dtype).reshape(shape).copy()
    if kind == "sparse":
        from scipy.sparse import csr_array

        matrix = csr_array(*content)
        matrix.check_format()
        return matrix
    if kind == "record":
        return _RECORDS[content[0]](**dict(content[1]))
    return {"tuple": tuple, "pairs": dict}[kind](content)


def without_defaults(part: Part) -> dict[str, Any]:
    """Return a part's keys but for defaults, which stay the same when a later version adds keys."""
    return part.model_dump(mode="json", exclude_defaults=True)


def fingerprint(*values: Any) -> str:
    """Return a hash that is the same for equal values, in any process.

    A function counts by its stored name, and a dataclass by the fields that it compares.
    """
    digest = hashlib.sha256()
    _feed(digest, values)
    return digest.hexdigest()[:32]


def _feed(digest: Any, value: Any) -> None:
    if isinstance(value, np.ndarray):
        digest.update(f"<{value.dtype.str}{value.shape}".encode() + value.tobytes())
    elif isinstance(value, list | tuple):
        digest.update(b"[%d" % len(value))
        for one in value:
            _feed(digest, one)
    elif isinstance(value, dict):
        _feed(digest, list(value.items()))
    elif is_dataclass(value) and not isinstance(value, type):
        _feed(digest, [getattr(value, field.name) for field in fields(value) if field.compare])
    elif hasattr(value, "indptr"):  # a sparse matrix
        _feed(digest, [value.shape, value.indptr, value.indices, value.data])
    else:
        value = without_defaults(value) if isinstance(value, Part) else _plain(value)
        digest.update(json.dumps(value.stored_name if callable(value) else value).encode() + b";")
