"""Text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from staffing.model import sizes
from staffing.model.errors import refuse

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, fallback: str | None = None, most: int = sizes.FILE_BYTES) -> str:
    """UTF-8, UTF-16 or else the `fallback` encoding, with any line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        fix = "name a file in it" if path.is_dir() else "check the path"
        raise refuse(f"cannot be read ({error.strerror}); {fix}", source=str(path)) from None
    if len(data) > most:
        fix = "check that it is the right file"
        raise refuse(f"the file is past the limit of {most >> 20} MB; {fix}", source=str(path))
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        if fallback is None:
            line = data.count(b"\n", 0, error.start) + 1
            fix = "this is not UTF-8 text; save the file as UTF-8"
            raise refuse(fix, source=f"{path}, line {line}") from None
        text = data.decode(fallback, errors="replace")
    if "\0" in text:
        raise refuse("this is not a text file; check that it is the right one", source=str(path))
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"
