"""Workbooks: the answer on the first sheet, and then one plain table a sheet."""

import io
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from staffing.model.results import result_tables, roster_tables
from staffing.model.results.comparison import Comparison, runs_table
from staffing.model.results.records import Baseline
from staffing.model.results.result import Result
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.sweep import Sweep, plans_table, points_table, shifts_table
from staffing.model.results.table import Sheet, columns
from staffing.model.results.worked_shifts import adds_up, worked_shifts
from staffing.model.results.workforce import total_by_period
from staffing.report import (
    answer,
    assumptions,
    baseline,
    day_table,
    heat_map,
    pages,
    roster_sheet,
    team,
    week_sheets,
)
from staffing.report.figures import ServicePlot
from staffing.report.layout import Page
from staffing.report.words import currency_sign, heading, metric_name, printable, verdict

_FORMATS = {"whole": "#,##0", "number": "#,##0.00", "share": "0.0%", "seconds": '#,##0.0"s"'}
_WIDEST_PROSE = 110  # characters in the column of assumptions
_LEVELS = ("A8430A", "EC8C2C", "E2EDF8", "B3D1EE")  # the colours of the report's heat map
_WIDEST = 48  # characters in a column
_MOST_ROWS = 1_000_000  # a worksheet holds little more
_AS_IN_CSV = (roster_sheet.TITLE, "Staffing", "Shifts")  # these can be edited and given as a plan


class _Seconds(float):
    """A wait, in a column of shares."""


class _Money(float):
    """A cost, among figures of other kinds."""


class _Share(float):
    """A share, among figures of other kinds."""


def of_result(result: Result) -> bytes:
    """Return the contents of plan.xlsx."""
    facts = _facts(result.cost, result.targets_met, result.targets_missed, result.method)
    facts |= {
        "Status": result.status.replace("_", " "),
        "Cost of agents": _Money(result.labour_cost),
    }
    facts |= _people_facts(result) | _service_facts(result, result, "")
    if other := result.baseline:
        facts["Cost of the Erlang plan"] = _Money(other.cost)
        facts["Targets that it meets"] = other.targets_met
        facts["Targets that it misses"] = other.targets_missed
        facts |= _service_facts(result, other, " with it")
    if result.validation.scenarios:
        facts["Cost on fresh scenarios"] = _Money(result.validation.cost)
    if gain := result.details.get("value_of_stochastic_solution"):
        facts["Value of the stochastic solution"] = _Money(gain["value"])
    page = pages.result_page(result, [])
    page = replace(page, footer=f"{_about_the_sheets(result)} {page.footer}")
    book = _workbook(page, facts, _roster(result) | _plan(result), result.job)
    _colour_service(book, result)
    if roster_sheet.TITLE in book:
        roster_sheet.style(book[roster_sheet.TITLE], result)
    return _saved(book)


def of_comparison(found: Comparison) -> bytes:
    """Return the contents of compare.xlsx: the runs, and the best plan in full."""
    best = found.best
    facts = _facts(best.cost, best.targets_met, best.targets_missed, best.method)
    facts |= _people_facts(best.result) if best.result else {}
    tables = {"Runs": runs_table(found)} | (_plan(best.result) if best.result else {})
    return _saved(_workbook(pages.comparison_page(found, []), facts, tables, found.job))


def of_sweep(found: Sweep) -> bytes:
    """Return the contents of sweep.xlsx: the values, and the plan for each."""
    good = [point for point in found.points if point.status == "met"]
    facts: dict[str, Any] = {"Key": found.key, "Values": len(found.points)}
    facts |= {"Values with every target met": len(good)}
    facts |= {f"Cost at {point.value}": _Money(point.cost) for point in good}
    tables = {"Points": points_table(found), "Plans": plans_table(found)}
    tables["Shifts by value"] = shifts_table(found)
    return _saved(_workbook(pages.sweep_page(found, []), facts, tables, found.job))


def _facts(cost: float, met: int, missed: int, method: str) -> dict[str, Any]:
    return {"Cost": _Money(cost), "Targets met": met, "Targets missed": missed, "Method": method}


def _about_the_sheets(result: Result) -> str:
    """What the headings leave unsaid. They stay as programs and the reader of plans know them."""
    job = StoredJob(result.job)
    words = ["Mean waits are those of answered calls, unless a target says otherwise."]
    if job.has_shrinkage and not result.team:
        words.append('For a roster, take the columns "to schedule" on the sheet Staffing.')
    if job.has_shrinkage and result.shifts:
        words.append('On the sheet Shifts, "agents" are people to schedule.')
    if heat_map.applies_to(job):
        shown = day_table.metric_of(result)
        name = metric_name(shown.metric, shown.within)
        words.append(f'The sheet {week_sheets.SERVICE_GRID} shows "{name}" for all calls.')
    if result.team and not result.is_replan:
        words.append(
            'To edit the roster, write a shift and its start, or "off", in a cell of Roster.'
        )
    elif heat_map.applies_to(job):
        words.append("To edit the plan, use Staffing or Shifts. No other sheet is read back.")
    if result.spread and job.run_name != "day":
        words.append(f"Each row of the sheet Days is a whole {job.run_name}.")
    return " ".join(words)


def _people_facts(result: Result) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "People to schedule": result.people,
        "Shifts worked": result.shifts_worked or None,
        "People to schedule at the peak": max(total_by_period(result.to_schedule)),
        "Paid hours": float(sum(result.paid_hours.values())),
    }
    if full_time := answer.full_time(result):
        people, basis = full_time
        facts[f"Full-time equivalents, at {basis}"] = people
    return {name: value for name, value in facts.items() if value is not None}


def _service_facts(result: Result, plan: Result | Baseline, suffix: str) -> dict[str, float]:
    if not (m := baseline.main_metric(result, plan.metrics)):
        return {}
    value = _Seconds(m.value) if m.metric == "mean_wait" else _Share(m.value)
    return {metric_name(m.metric, m.within) + suffix: value}


def _roster(result: Result) -> dict[str, Sheet]:
    if result.team is None:
        return {}
    sheets = {}
    if not result.is_replan:
        sheets = {
            roster_sheet.TITLE: roster_tables.grid(result),
            "People": roster_tables.people(result),
        }
    for grid in team.action_grids(result, result.team):
        sheets[grid.title] = Sheet([(str(heading), "text") for heading in grid.headings], grid.rows)
    return sheets


def _plan(result: Result) -> dict[str, Sheet]:
    return {
        "Staffing": result_tables.staffing(result),
        "Shifts": _shifts(result),
        "Changes": result_tables.changes(result),
        "Day by day": week_sheets.days(result),
        **week_sheets.grids(result),
        "Targets": _targets(result),
        "Service": _service(result),
        "Periods": result_tables.periods(result),
        "Recourse": result_tables.recourse(result),
        "Days": result_tables.days(result),
        "Assumptions": _assumptions(result),
    }


def _shifts(result: Result) -> Sheet:
    """The rows of shifts.csv, each with the cost of all its people on all its days."""
    table = result_tables.shifts(result)
    worked = worked_shifts(StoredJob(result.job), result.shifts)
    costs = [sum(day.cost for day in days) for days in worked]
    if not adds_up(costs, result.labour_cost):
        return table
    rows = [(*row, round(cost, 6)) for row, cost in zip(table.rows, costs, strict=True)]
    return Sheet([*table.columns, ("cost", "money")], rows)


def _assumptions(result: Result) -> Sheet:
    rows = [(facts.title, *entry) for facts in assumptions.facts(result) for entry in facts.entries]
    return Sheet(columns(subject="text", about="text", assumption="text"), rows)


def _colour_service(book: Any, result: Result) -> None:
    """Give the grid of service the colours of the report's heat map."""
    from openpyxl.styles import Font, PatternFill

    if week_sheets.SERVICE_GRID not in book:
        return
    shown = day_table.metric_of(result)
    plotted = (shown.metric, shown.within, "all")
    checks = [c for c in result.targets if (c.metric, c.within, c.of) == plotted]
    scale, _ = heat_map.scale_of(
        result, result_tables.series(result), ServicePlot(*plotted, checks)
    )
    fills = [PatternFill("solid", fgColor=colour) for colour in _LEVELS]
    on_dark = Font(name="Calibri", size=11, color="FFFFFF")
    for row in book[week_sheets.SERVICE_GRID].iter_rows(min_row=2, min_col=2):
        for cell in row:
            if cell.value is not None:
                level = scale.level(cell.value)
                cell.fill = fills[level]
                if level == 0:
                    cell.font = on_dark


def _targets(result: Result) -> Sheet:
    wordings = StoredJob(result.job).wordings
    has_scenarios = bool(result.validation.scenarios)
    rows = []
    for check in answer.counted_checks(result):
        number = _Seconds if check.measure == "mean_wait" else float
        values = [None if v is None else number(v) for v in (check.value, check.low, check.high)]
        of = check.of if isinstance(check.of, str) else ", ".join(check.of)
        shares = [check.scenarios_met] if has_scenarios else []
        rows.append([wordings[check.target], of, check.when, *values, verdict(check), *shares])
    kinds = columns(target="text", of="text", when="text", result="share")
    kinds += columns(low="share", high="share", verdict="text")
    return Sheet(kinds + (columns(scenarios_met="share") if has_scenarios else []), rows)


def _service(result: Result) -> Sheet:
    """By call type, over the horizon."""
    kinds = {"Call type": "text"}
    rows = dict[str, list[Any]]()
    for m in answer.overall(result):
        name = "Mean wait" if m.metric == "mean_wait" else heading(m)
        kinds[name] = "number" if m.metric == "calls" else "share"
        value = _Seconds(m.value) if m.metric == "mean_wait" else m.value
        rows.setdefault(m.of, [m.of]).append(value)
    return Sheet(columns(**kinds), list(rows.values()))  # type: ignore[arg-type]


def _workbook(
    page: Page, facts: Mapping[str, Any], tables: Mapping[str, Sheet], job: Mapping[str, Any]
) -> Any:
    from openpyxl import Workbook  # slow to load

    book = Workbook()
    book.properties.creator = "staffing"
    book.properties.title = page.name or page.kind
    sign = "".join(f"\\{letter}" for letter in currency_sign(StoredJob(job).currency))
    formats = _FORMATS | {"money": sign + _FORMATS["number"]}
    _write_summary(book.active, page, facts, formats)
    for title, table in tables.items():
        if table.rows:
            _write_table(book.create_sheet(title), table, formats)
    for sheet in book:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
    return book


def _saved(book: Any) -> bytes:
    book.save(file := io.BytesIO())
    return file.getvalue()


def _write_summary(
    sheet: Any, page: Page, facts: Mapping[str, Any], formats: Mapping[str, str]
) -> None:
    from openpyxl.styles import Alignment, Font

    sheet.title = "Summary"
    sheet.sheet_view.showGridLines = False
    for letter, width in zip("ABC", (48, 18, 38), strict=True):
        sheet.column_dimensions[letter].width = width

    def paragraph(row: int, text: str, size: int = 11, **style: Any) -> None:
        cell = _put(sheet, row, 1, text)
        cell.font = Font(name="Calibri", size=size, **style)
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=3)
        # A merged cell does not grow with its text.
        sheet.row_dimensions[row].height = 1.45 * size * (1 + len(text) * size // 1150)

    paragraph(1, page.headline, 15, bold=True, color="1C7A4A" if page.is_good else "C2352B")
    about = [page.name, page.dates, page.kind, page.about]
    paragraph(2, " · ".join(filter(None, about)), color="5D6B7A")
    for row, warning in enumerate(page.warnings, start=3):
        paragraph(row, f"Warning: {warning}", bold=True, color="C2352B")
    kinds = {float: "number", _Share: "share", _Seconds: "seconds", _Money: "money"}
    first = 4 + len(page.warnings)
    for row, (name, value) in enumerate(facts.items(), start=first):
        _put(sheet, row, 1, name).font = Font(name="Calibri", size=11, bold=True)
        kind = kinds.get(type(value), "whole")
        _put(sheet, row, 2, value, formats[kind]).alignment = Alignment(horizontal="right")
    texts = [*page.sentences, *page.notes, page.footer]
    for row, text in enumerate(texts, start=first + len(facts) + 1):
        paragraph(row, text)


def _write_table(sheet: Any, table: Sheet, formats: Mapping[str, str]) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    rows = table.rows[:_MOST_ROWS]
    written = _as_read_back if sheet.title in _AS_IN_CSV else lambda value: value
    for column, (name, kind) in enumerate(table.columns, start=1):
        if sheet.title not in _AS_IN_CSV:
            kind = "seconds" if name == "mean_wait" else kind
            name = name[0].upper() + name[1:].replace("_", " ")
        top = _put(sheet, 1, column, written(name))
        top.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
        top.fill = PatternFill("solid", fgColor="1B2733")
        is_text = kind == "text"  # indented, to stand clear of a number on its left
        is_prose = name in ("Assumption", "What is wrong")
        side = "left" if is_text else "right"
        placing = Alignment(side, "top", indent=int(is_text), wrap_text=is_prose or None)
        top.alignment = Alignment(side, indent=1 if is_text else 2)  # clear of the filter's button
        texts = [row[column - 1] for row in rows] if is_text else []
        widest = _WIDEST_PROSE if is_prose else _WIDEST
        longest = max(map(len, [name, *texts]))
        sheet.column_dimensions[top.column_letter].width = min(max(longest + 6, 11), widest)
        for number, row in enumerate(rows, start=2):
            if (value := written(row[column - 1])) not in (None, ""):
                cell_kind = "seconds" if type(value) is _Seconds else kind
                cell = _put(sheet, number, column, value, formats.get(cell_kind, "General"))
                if is_text:
                    cell.alignment = placing
    sheet.freeze_panes = "B2" if table.header[0] in ("Time", "Day") else "A2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"


def _as_read_back(value: Any) -> Any:
    """A plan's reader takes an apostrophe before a formula for the guard that CSV files have."""
    return f"'{value}" if isinstance(value, str) and re.match(r"'+[=+\-@]", value) else value


def _put(sheet: Any, row: int, column: int, value: Any, number_format: str = "General") -> Any:
    if not isinstance(value, str):
        cell = sheet.cell(row, column, value)
        cell.number_format = number_format
        return cell
    cell = sheet.cell(row, column, printable(value))
    # Text, whatever it begins with, and still text after someone edits the cell.
    cell.data_type = "s"
    cell.number_format = "@" if len(value) < 256 else "General"
    return cell
