"""The look of the workbook's sheet Roster: coloured by shift, and printed a week to a page."""

from typing import Any

from staffing.model.results.result import Result
from staffing.model.results.roster_tables import days_shown, schedules
from staffing.model.results.stored_job import StoredJob
from staffing.report.roster_grid import SHIFT_COLOURS, colour_numbers, weeks_of
from staffing.report.words import printable

TITLE = "Roster"

_NAMES = 2  # columns before the first day
_DAY_WIDTH = 13  # characters
_LINE_LENGTH = 16  # characters of the smaller font that fit in a day
_PAGE_WIDTH = 104  # characters across a page in landscape, even in a wide font
_LINE_HEIGHT = 12.5  # points


def style(sheet: Any, result: Result) -> None:
    """Style the sheet, which holds the result's grid."""
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    job = StoredJob(result.job)
    people = schedules(result)
    days = days_shown(people, job)
    colours = colour_numbers(job)
    fills = [PatternFill("solid", fgColor=colour) for colour in SHIFT_COLOURS]
    line = Side("thin", color="9AA7B4")
    border = Border(line, line, line, line)
    centered = Alignment("center", "center", wrap_text=True)
    at_the_left = Alignment("left", "center", indent=1, wrap_text=True)
    black, grey = (Font(name="Calibri", size=9, color=colour) for colour in ("000000", "5D6B7A"))
    for one, row in zip(people, sheet.iter_rows(min_row=2), strict=True):
        for cell in row:
            cell.border = border
            cell.alignment = at_the_left if cell.column <= _NAMES else centered
        lines = 1
        for day, cell in zip(days, row[_NAMES:], strict=True):
            cell.font = black if day in one.shifts else grey
            cell.number_format = "@"
            if day in one.shifts:
                cell.fill = fills[colours[one.shifts[day][0].count.shift]]
                lines = max(lines, _lines_in(cell.value))
        sheet.row_dimensions[row[0].row].height = 4 + _LINE_HEIGHT * lines
    for cell in sheet[1][_NAMES:]:
        cell.alignment = centered
        sheet.column_dimensions[cell.column_letter].width = _DAY_WIDTH
    sheet.freeze_panes = "C2"
    _set_up_pages(sheet, job, weeks_of(days, job))


def _lines_in(cell: str) -> int:
    return sum(1 + len(line) // _LINE_LENGTH for line in cell.split("\n"))


def _set_up_pages(sheet: Any, job: StoredJob, weeks: list[list[int]]) -> None:
    """Spreadsheets heed page breaks only at a fixed scale, so one is chosen that fits a week."""
    from openpyxl.worksheet.pagebreak import Break

    names = sum(sheet.column_dimensions[letter].width for letter in "AB")
    width = names + _DAY_WIDTH * max(map(len, weeks))
    sheet.sheet_properties.pageSetUpPr.fitToPage = len(weeks) == 1
    sheet.page_setup.scale = min(100, int(100 * _PAGE_WIDTH / width))
    sheet.page_setup.orientation = "landscape"
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.print_title_cols = "A:B"
    sheet.oddHeader.left.text = printable(job.name)[:100].replace("&", "&&") or None
    for week in weeks[:-1]:
        sheet.col_breaks.append(Break(_NAMES + week[-1] - weeks[0][0] + 1))
