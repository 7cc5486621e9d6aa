"""The sheets of an xlsx workbook, as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from staffing.model import sizes
from staffing.model.errors import InputError, refuse


def sheets(data: bytes, path: Path) -> dict[str, Any]:
    import openpyxl

    with _reading(path):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile unpacks no more than an entry declares, so the sum can be trusted.
            size = sum(entry.file_size for entry in archive.infolist())
        if size > sizes.TABLE_BYTES:
            message = (
                f"the workbook unpacks to {size >> 20:,} MB, past the limit of "
                f"{sizes.TABLE_BYTES >> 20} MB; save the sheet that you need as CSV"
            )
            raise refuse(message, source=str(path))
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    return {sheet.title: sheet for sheet in book.worksheets}


def sheet_rows(sheet: Any, path: Path) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # many programs write wrong ones
    rows, room = sheet.iter_rows(values_only=True), sizes.TABLE_CELLS
    while True:
        with _reading(path):
            if (row := next(rows, None)) is None:
                return
            cells = list(map(_as_text, row))
        if (room := room - len(cells)) < 0:
            fix = f"it is past the limit of {sizes.TABLE_CELLS:,} cells; save what you need as CSV"
            raise refuse(fix, source=f'{path}, sheet "{sheet.title}"')
        while cells and not cells[-1]:
            cells.pop()
        yield cells


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other looks
            yield
    except InputError:
        raise
    except Exception:  # a damaged file fails anywhere in the zip and XML libraries
        fix = "this is not an xlsx workbook, or a damaged one; save it again as xlsx or CSV"
        raise refuse(fix, source=str(path)) from None


def _as_text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        text = f"{value:.15g}"
        return text + "0" * (text[-4:-3] == "." and "e" not in text)  # 1.234 could be thousands
    if isinstance(value, datetime) and value.year > 1904:
        return str(datetime.min + timedelta(seconds=_seconds(value - datetime.min)))
    if isinstance(value, datetime):  # a time of 24:00 or more
        value = value - datetime(1899, 12, 31)
    elif isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(total := _seconds(value)), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return "-" * (total < 0) + clock.removesuffix(".000")
    return str(value)


def _seconds(length: timedelta) -> float:
    """Times that were filled down by adding drift by a few milliseconds."""
    seconds = length.total_seconds()
    return round(seconds) if abs(seconds - round(seconds)) < 0.02 else round(seconds, 3)
