"""A sheet as rows of text, whatever kind of workbook it comes from."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from staffing.model.core import sizes
from staffing.model.core.errors import InputError, refuse

UNSAVED = "#UNSAVED!"  # stands for a formula whose value the file does not hold


class Sheet(NamedTuple):
    """A sheet of a workbook.

    `values` has the rows, each from the first column on. They may be read only once.
    """

    name: str
    values: Iterable[Iterable[Any]]
    is_hidden: bool = False


@contextmanager
def reading(path: Path, fix: str) -> Iterator[None]:
    """Refuse the file with `fix` if a library fails on it."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other looks
            yield
    except InputError:
        raise
    except Exception:  # a damaged file fails anywhere in the zip and XML libraries
        raise refuse(fix, source=str(path)) from None


def too_large(path: Path, sheet: str) -> InputError:
    """Return the error for a sheet with too many cells."""
    fix = f"it is past the limit of {sizes.TABLE_CELLS:,} cells; save what you need as CSV"
    return refuse(fix, source=f'{path}, sheet "{sheet}"')


def text_rows(sheet: Sheet, path: Path) -> Iterator[list[str]]:
    """Return the rows as text, without the empty cells at their end."""
    rows = iter(sheet.values)
    room = sizes.TABLE_CELLS
    while True:
        with reading(path, "the workbook is damaged; save it again as xlsx or CSV"):
            if (row := next(rows, None)) is None:
                return
            cells = list(map(_as_text, row))
        if (room := room - len(cells)) < 0:
            raise too_large(path, sheet.name)
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _as_text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        text = f"{value:.15g}"
        could_be_thousands = text[-4:-3] == "." and "e" not in text
        return f"{text}0" if could_be_thousands else text
    if isinstance(value, datetime) and value.year > 1904:
        return str(datetime.min + timedelta(seconds=_seconds(value - datetime.min)))
    if isinstance(value, datetime):  # a time of 24:00 or more
        value = value - datetime(1899, 12, 31)
    elif isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(total := _seconds(value)), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return ("-" if total < 0 else "") + clock.removesuffix(".000")
    return str(value)


def _seconds(length: timedelta) -> float:
    """Times that were filled down by adding drift by a few milliseconds."""
    seconds = length.total_seconds()
    return round(seconds) if abs(seconds - round(seconds)) < 0.02 else round(seconds, 3)
