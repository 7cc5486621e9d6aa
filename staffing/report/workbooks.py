"""Workbooks: the answer on the first sheet, and then one plain table a sheet."""

import io
import re
from collections.abc import Mapping
from typing import Any

from staffing.model import sheets
from staffing.model.comparison import Comparison
from staffing.model.result import Result
from staffing.model.sheets import Sheet, columns
from staffing.model.sweep import Sweep
from staffing.report import answer, pages
from staffing.report.layout import Page
from staffing.report.words import heading, printable, verdict, wording

_FORMATS = {"whole": "#,##0", "number": "#,##0.00", "share": "0.0%", "seconds": '#,##0.0"s"'}
_WIDEST, _MOST_ROWS = 48, 1_000_000
_AS_IN_CSV = ("Staffing", "Shifts")  # these two can be edited and given as a plan


class _Seconds(float):
    """A wait, in a column of shares."""


def of_result(result: Result) -> bytes:
    facts = _facts(result.cost, result.targets_met, result.targets_missed, result.method)
    facts |= {"Status": result.status.replace("_", " "), "Cost of agents": result.labour_cost}
    if other := result.baseline:
        facts["Cost of the Erlang plan"] = other.cost
        facts["Targets that it misses"] = other.targets_missed
    if result.validation.scenarios:
        facts["Cost on fresh scenarios"] = result.validation.cost
    if gain := result.details.get("value_of_stochastic_solution"):
        facts["Value of the stochastic solution"] = gain["value"]
    return _workbook(pages.result_page(result, []), facts, _plan(result))


def of_comparison(found: Comparison) -> bytes:
    best = found.best
    facts = _facts(best.cost, best.targets_met, best.targets_missed, best.method)
    tables = {"Runs": sheets.runs(found)} | (_plan(best.result) if best.result else {})
    return _workbook(pages.comparison_page(found, []), facts, tables)


def of_sweep(found: Sweep) -> bytes:
    good = [point for point in found.points if point.status == "met"]
    facts: dict[str, Any] = {"Key": found.key, "Values": len(found.points)}
    facts |= {"Values with every target met": len(good)}
    facts |= {f"Cost at {point.value}": point.cost for point in good}
    tables = {"Points": sheets.points(found), "Plans": sheets.plans(found)}
    return _workbook(pages.sweep_page(found, []), facts, tables)


def _facts(cost: float, met: int, missed: int, method: str) -> dict[str, Any]:
    return {"Cost": cost, "Targets met": met, "Targets missed": missed, "Method": method}


def _plan(result: Result) -> dict[str, Sheet]:
    return {
        "Staffing": sheets.staffing(result),
        "Shifts": sheets.shifts(result),
        "Changes": sheets.changes(result),
        "Targets": _targets(result),
        "Service": _service(result),
        "Periods": sheets.periods(result),
        "Recourse": sheets.recourse(result),
        "Days": sheets.days(result),
    }


def _targets(result: Result) -> Sheet:
    rows = []
    for check in result.targets:
        number = _Seconds if check.measure == "mean_wait" else float
        values = [None if v is None else number(v) for v in (check.value, check.low, check.high)]
        of = check.of if isinstance(check.of, str) else ", ".join(check.of)
        rows.append([wording(check), of, check.when, *values, verdict(check)])
    kinds = columns(target="text", of="text", when="text", result="share")
    return Sheet(kinds + columns(low="share", high="share", verdict="text"), rows)


def _service(result: Result) -> Sheet:
    """By call type, over the horizon."""
    kinds, rows = {"Call type": "text"}, dict[str, list[Any]]()
    for m in answer.overall(result):
        kinds[heading(m)] = "number" if m.metric == "calls" else "share"
        value = _Seconds(m.value) if m.metric == "mean_wait" else m.value
        rows.setdefault(m.of, [m.of]).append(value)
    return Sheet(columns(**kinds), list(rows.values()))  # type: ignore[arg-type]


def _workbook(page: Page, facts: Mapping[str, Any], tables: Mapping[str, Sheet]) -> bytes:
    from openpyxl import Workbook  # slow to load

    book = Workbook()
    book.properties.creator, book.properties.title = "staffing", page.kind
    _write_summary(book.active, page, facts)
    for title, table in tables.items():
        if table.rows:
            _write_table(book.create_sheet(title), table)
    for sheet in book:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
    book.save(file := io.BytesIO())
    return file.getvalue()


def _write_summary(sheet: Any, page: Page, facts: Mapping[str, Any]) -> None:
    from openpyxl.styles import Alignment, Font

    sheet.title, sheet.sheet_view.showGridLines = "Summary", False
    for letter, width in zip("ABC", (34, 18, 52), strict=True):
        sheet.column_dimensions[letter].width = width

    def paragraph(row: int, text: str, size: int = 11, **style: Any) -> None:
        cell = _put(sheet, row, 1, text)
        cell.font = Font(name="Calibri", size=size, **style)
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=3)
        # A merged cell does not grow with its text.
        sheet.row_dimensions[row].height = 1.45 * size * (1 + len(text) * size // 1150)

    paragraph(1, page.headline, 15, bold=True, color="1C7A4A" if page.is_good else "C2352B")
    paragraph(2, f"{page.kind} · {page.about}", color="5D6B7A")
    for row, (name, value) in enumerate(facts.items(), start=4):
        _put(sheet, row, 1, name).font = Font(name="Calibri", size=11, bold=True)
        kind = "number" if isinstance(value, float) else "whole"
        _put(sheet, row, 2, value, kind).alignment = Alignment(horizontal="right")
    for row, text in enumerate([*page.sentences, *page.notes, page.footer], start=len(facts) + 5):
        paragraph(row, text)


def _write_table(sheet: Any, table: Sheet) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    rows = table.rows[:_MOST_ROWS]
    written = _as_read_back if sheet.title in _AS_IN_CSV else lambda value: value
    for column, (name, kind) in enumerate(table.columns, start=1):
        if sheet.title not in _AS_IN_CSV:
            kind = "seconds" if name == "mean_wait" else kind  # type: ignore[assignment]
            name = name[0].upper() + name[1:].replace("_", " ")
        top = _put(sheet, 1, column, written(name))
        top.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
        top.fill = PatternFill("solid", fgColor="1B2733")
        is_text = kind == "text"  # indented, to stand clear of a number on its left
        top.alignment = placing = Alignment("left" if is_text else "right", indent=int(is_text))
        texts = [row[column - 1] for row in rows] if is_text else []
        longest = max(map(len, [name, *texts]))
        sheet.column_dimensions[top.column_letter].width = min(max(longest + 4, 11), _WIDEST)
        for number, row in enumerate(rows, start=2):
            if (value := written(row[column - 1])) not in (None, ""):
                own = "seconds" if type(value) is _Seconds else kind
                cell = _put(sheet, number, column, value, own)
                if is_text:
                    cell.alignment = placing
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"


def _as_read_back(value: Any) -> Any:
    """A plan's reader takes an apostrophe before a formula for the guard that CSV files have."""
    return f"'{value}" if isinstance(value, str) and re.match(r"'+[=+\-@]", value) else value


def _put(sheet: Any, row: int, column: int, value: Any, kind: str = "text") -> Any:
    if not isinstance(value, str):
        cell = sheet.cell(row, column, value)
        cell.number_format = _FORMATS[kind]
        return cell
    cell = sheet.cell(row, column, printable(value))
    # Text, whatever it begins with, and still text after someone edits the cell.
    cell.data_type, cell.number_format = "s", "@" if len(value) < 256 else "General"
    return cell
