"""The sheets of workbooks: xlsx, the older xls, and ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

from staffing.files.tables.markup import open_document_sheets
from staffing.files.tables.sheets import UNSAVED, Sheet, reading
from staffing.model.core import sizes
from staffing.model.core.errors import refuse

_ZIP = b"PK\3\4"
_XLS = (
    b"\xd0\xcf\x11\xe0",
    b"\t\0\4\0",
    b"\t\2\6\0",
    b"\t\4\6\0",
    b"\t\x08\x08\0",
    b"\t\x08\x10\0",
)
_FORMULA = re.compile(
    rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*(?:<(?:\w+:)?v\b[^<>]*>([^<]*))?"
)
_LONGEST_TIME = 1_462  # days; a date before 1904 is a length of time


def workbook_sheets(data: bytes, path: Path) -> list[Sheet] | None:
    """Return the sheets of a workbook, or None if the file is none."""
    if data.startswith(_XLS):
        fix = "this is a damaged or a password-protected workbook; save it as plain xlsx or CSV"
        with reading(path, fix):
            return _xls_sheets(data)
    if not data.startswith(_ZIP):
        return None
    fix = "this is not an xlsx workbook, or a damaged one; save it again as xlsx or CSV"
    with reading(path, fix), zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile unpacks no more than an entry declares, so the sum can be trusted.
        size = sum(entry.file_size for entry in archive.infolist())
        if size > sizes.TABLE_BYTES:
            message = (
                f"the workbook unpacks to {size >> 20:,} MB, past the limit of "
                f"{sizes.TABLE_BYTES >> 20} MB; save the sheet that you need as CSV"
            )
            raise refuse(message, source=str(path))
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as content:
                return open_document_sheets(content, path)
        return _xlsx_sheets(data, _missing_values(archive))


def _missing_values(archive: zipfile.ZipFile) -> tuple[int | None, ...]:
    """What formulas have in place of a value, if some may never have been worked out.

    Programs that write workbooks store no value, or store 0 and ask for a full calculation.
    """
    stored = set()
    wants_calculation = False
    for name in archive.namelist():
        if re.search(r"worksheets/[^/]+$", name):
            stored |= {(found[1] or b"")[:2] for found in _FORMULA.finditer(archive.read(name))}
        elif name.endswith("workbook.xml"):
            wants_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)', archive.read(name)))
    if wants_calculation and stored == {b"0"}:
        return (None, 0)
    return (None,) if b"" in stored else ()


def _xlsx_sheets(data: bytes, missing: tuple[int | None, ...]) -> list[Sheet]:
    import openpyxl

    def load(data_only: bool) -> list[Any]:
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False
        )
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # many programs write wrong ones
        return book.worksheets

    def checked(values: Any, formulas: Any) -> Iterator[list[Any]]:
        for row, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
            yield [
                # A formula that gave empty text has no value either, but has the type of text.
                UNSAVED
                if other.data_type == "f" and cell.data_type == "n" and cell.value in missing
                else cell.value
                for cell, other in zip(row, written, strict=True)
            ]

    sheets = load(data_only=True)
    if missing:
        rows = list(map(checked, sheets, load(data_only=False)))
    else:
        rows = [sheet.iter_rows(values_only=True) for sheet in sheets]
    return [
        Sheet(sheet.title, (map(_unescaped, row) for row in values), sheet.sheet_state != "visible")
        for sheet, values in zip(sheets, rows, strict=True)
    ]


def _unescaped(value: Any) -> Any:
    """A workbook spells a line break as _x000D_, and other control characters likewise."""
    if isinstance(value, str) and "_x00" in value:
        return re.sub(r"_x(00[01][0-9A-Fa-f])_", lambda found: chr(int(found[1], 16)), value)
    return value


def _xls_sheets(data: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        if cell.value < _LONGEST_TIME:
            return timedelta(days=cell.value)
        return xlrd.xldate_as_datetime(cell.value, book.datemode)

    return [
        Sheet(sheet.name, (map(value, row) for row in sheet.get_rows()), sheet.visibility != 0)
        for sheet in book.sheets()
    ]
