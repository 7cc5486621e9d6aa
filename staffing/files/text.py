"""Text files as editors and spreadsheets save them."""

import codecs
import os
from pathlib import Path

from staffing.model.core import sizes
from staffing.model.core.errors import refuse

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, most: int = sizes.FILE_BYTES) -> str:
    """Read a file of at most `most` bytes in UTF-8, UTF-16 or UTF-32, with any line ends."""
    data = read_bytes(path, most)
    try:
        return decoded(data, path)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        fix = "this is not UTF-8 text; save the file as UTF-8"
        raise refuse(fix, source=f"{path}, line {line}") from None


def read_bytes(path: Path, most: int) -> bytes:
    """Read a file, or refuse one that cannot be read or has more than `most` bytes."""
    try:
        is_small = path.stat().st_size <= most
        with path.open("rb") as file:
            data = file.read(most + 1) if is_small else b""  # a pipe tells no size
    except (OSError, ValueError) as error:
        fix = "name a file in it" if os.path.isdir(path) else "check the path"
        cause = getattr(error, "strerror", error)
        raise refuse(f"cannot be read ({cause}); {fix}", source=str(path)) from None
    if not is_small or len(data) > most:
        fix = "check that it is the right file"
        raise refuse(f"the file is past the limit of {most >> 20} MB; {fix}", source=str(path))
    return data


def decoded(data: bytes, path: Path, encoding: str | None = None, errors: str = "strict") -> str:
    """Return a file's bytes as text with plain line ends, and refuse a binary file.

    Without an `encoding`, the first bytes tell which of Unicode's it is. `errors` is as for
    `bytes.decode`, and `path` names the file in messages.
    """
    text = data.decode(encoding or _encoding(data), errors)
    if "\0" in text:
        raise refuse("this is not a text file; check that it is the right one", source=str(path))
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def to_toml(value: object) -> str:
    """Return a value as a job file spells it, on one line."""
    import tomlkit  # only the commands that write a job wait for it

    if isinstance(value, dict):  # job files have spaces inside the braces, which tomlkit leaves out
        pairs = (f"{_toml_key(key)} = {to_toml(entry)}" for key, entry in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):  # of tables, tomlkit would make sections
        return "[" + ", ".join(map(to_toml, value)) + "]"
    return tomlkit.item(value).as_string()


def _toml_key(key: str) -> str:
    return key if key.isascii() and key.isalnum() else to_toml(key)
