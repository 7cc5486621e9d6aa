"""Tables in XML and HTML: ods, and what phone systems write under the name of xls."""

import io
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from html.parser import HTMLParser
from itertools import chain, repeat
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from staffing.files.tables.sheets import UNSAVED, Sheet, reading, too_large
from staffing.model.core import sizes
from staffing.model.core.errors import refuse

Runs = list[tuple[Any, int]]  # values or rows, each with how often it is repeated


def is_markup(text: str) -> bool:
    """Return whether a text is XML or HTML."""
    tags = r"\?xml|!doctype|!--|(html|head|meta|style|body|div|table|h\d|workbook)[\s>]"
    return bool(re.match(rf"(?i)\s*<({tags})", text))


def is_spreadsheet_xml(text: str) -> bool:
    """Return whether markup is a workbook, whose numbers have a decimal point in any language."""
    return bool(re.search(r"<(ss:)?Workbook[\s>]|<office:document[\s>]", text[:5_000]))


def markup_sheets(text: str, path: Path) -> list[Sheet]:
    """Return the tables of a web page, or the sheets of a workbook that was saved as XML."""
    with reading(path, "the file is damaged; open it in a spreadsheet and save it as xlsx or CSV"):
        if not is_spreadsheet_xml(text):
            page = _Page(path)
            page.feed(text)
            sheets = page.sheets()
        elif "<office:document" in text[:5_000]:
            sheets = open_document_sheets(io.StringIO(text.lstrip()), path)
        else:
            sheets = _excel_xml_sheets(io.StringIO(text.lstrip()))
    if not sheets:
        fix = "this is a web page or XML with no table in it; export the report as xlsx or CSV"
        raise refuse(fix, source=str(path))
    return sheets


def open_document_sheets(content: IO[Any], path: Path) -> list[Sheet]:
    """Return the sheets of an ods workbook, from its content.xml."""
    sheets = []
    hidden_styles = set()
    rows: Runs = []
    for _, element in iterparse(content):
        tag = _name(element.tag)
        if tag == "style" and any(_attributes(part).get("display") == "false" for part in element):
            hidden_styles.add(_attributes(element).get("name"))
        elif tag == "table-row":
            cells = [(_open_document_value(cell), _repeats(cell, "columns")) for cell in element]
            rows.append((_trimmed(cells), _repeats(element, "rows")))
            element.clear()
        elif tag == "table":
            keys = _attributes(element)
            is_hidden = keys.get("style-name", "") in hidden_styles
            sheets.append(Sheet(keys["name"], _expanded(rows), is_hidden))
            if any(sum(count for _, count in row) > sizes.TABLE_CELLS for row, _ in rows):
                raise too_large(path, keys["name"])
            rows = []
    return sheets


def _open_document_value(cell: Element) -> Any:
    keys = _attributes(cell)
    text = "\n".join(_spaced_text(part) for part in cell if _name(part.tag) == "p")
    if text.startswith(("#", "Err:")) and "formula" in keys:
        return text
    if "date-value" in keys:
        return datetime.fromisoformat(keys["date-value"])
    if time := re.fullmatch(
        r"(-)?P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?", keys.get("time-value", "")
    ):
        days, hours, minutes, seconds = (float(part or 0) for part in time.groups()[1:])
        length = timedelta(days, seconds, hours=hours, minutes=minutes)
        return -length if time[1] else length
    if "value" in keys:
        return float(keys["value"])
    if "formula" in keys and not len(cell) and not keys.keys() & {"string-value", "boolean-value"}:
        return UNSAVED
    return keys.get("boolean-value") or keys.get("string-value") or text or None


def _spaced_text(element: Element) -> str:
    start = " " if _name(element.tag) in ("s", "tab", "line-break") else element.text or ""
    return start + "".join(_spaced_text(part) + (part.tail or "") for part in element)


def _repeats(element: Element, what: str) -> int:
    return int(_attributes(element).get(f"number-{what}-repeated", 1))


def _excel_xml_sheets(content: IO[str]) -> list[Sheet]:
    """The sheets of the format that Excel calls "XML Spreadsheet 2003"."""
    sheets = []
    rows: Runs = []
    count = 0
    for _, element in iterparse(content):
        if (tag := _name(element.tag)) == "Row":
            keys = _attributes(element)
            skipped = max(int(keys.get("Index", 0)) - count - 1, 0)
            rows += [([], skipped), (_excel_xml_row(element), 1)]
            count += skipped + 1
            element.clear()
        elif tag == "Worksheet":
            is_hidden = "Hidden" in element.findtext(".//{*}Visible", "")
            sheets.append(Sheet(_attributes(element)["Name"], _expanded(rows), is_hidden))
            rows = []
            count = 0
    return sheets


def _excel_xml_row(row: Element) -> Runs:
    cells: Runs = []
    count = 0
    for cell in row.iterfind("{*}Cell"):
        keys = _attributes(cell)
        skipped = max(int(keys.get("Index", 0)) - count - 1, 0)
        merged = int(keys.get("MergeAcross", 0))
        data = cell.find("{*}Data")
        value: Any = None if data is None else "".join(data.itertext())
        kind = None if data is None else _attributes(data).get("Type")
        if not value and "Formula" in keys and kind != "String":
            value = UNSAVED
        elif value and kind == "Number":
            value = float(value)
        elif value and kind == "DateTime":
            value = datetime.fromisoformat(value)
        cells += [(None, skipped), (value, 1), (None, merged)]
        count += skipped + 1 + merged
        if count > sizes.TABLE_CELLS:
            raise ValueError
    return _trimmed(cells)


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_name(key): value for key, value in element.attrib.items()}


def _trimmed(runs: Runs) -> Runs:
    """Without the empty cells or rows at the end, which may be repeated a million times."""
    while runs and runs[-1][0] in (None, []):
        runs.pop()
    return runs


def _expanded(rows: Runs) -> Iterator[Iterator[Any]]:
    for cells, count in _trimmed(rows):
        for _ in range(count):
            yield chain.from_iterable(repeat(value, times) for value, times in cells)


class _Table:
    """An HTML table while it is read. A cell that spans others leaves them empty."""

    def __init__(self) -> None:
        self.caption: list[str] = []
        self.rows: list[list[list[str]]] = []  # each cell is a list of pieces of text
        self.text: list[str] | None = None  # the cell or caption that is open
        self.covered_until: dict[int, int] = {}  # the last row that a cell above spans, by column

    def add_cell(self, columns: int, rows: int) -> None:
        """Open a cell that spans so many columns and rows."""
        if not self.rows:
            self.rows.append([])
        row = self.rows[-1]
        while self.covered_until.get(len(row), 0) >= len(self.rows):
            row.append([])
        for column in range(len(row), len(row) + columns):
            self.covered_until[column] = len(self.rows) + rows - 1
            row.append([])
        self.text = row[-columns]


class _Page(HTMLParser):
    """Collects the tables of a web page."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self.room = sizes.TABLE_CELLS // 10  # a cell takes far more memory here than in a column

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Open a table, row, cell or caption."""
        if tag == "table":
            self.tables.append(_Table())
            self.open.append(self.tables[-1])
        elif not self.open:
            return
        elif tag == "tr":
            self.open[-1].rows.append([])
        elif tag in ("td", "th"):
            spans = {key: int(n) for key, n in attrs if n and re.fullmatch(r"[1-9]\d{0,3}", n)}
            self.open[-1].add_cell(spans.get("colspan", 1), spans.get("rowspan", 1))
            self.room -= spans.get("colspan", 1) * spans.get("rowspan", 1)
            if self.room < 0:
                fix = "the page has too many cells; export the report as CSV"
                raise refuse(fix, source=str(self.path))
        elif tag == "caption":
            self.open[-1].text = self.open[-1].caption
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        """Close a table, or its open cell or caption."""
        if self.open and tag == "table":
            self.open.pop()
        elif self.open and tag in ("td", "th", "tr", "caption"):
            self.open[-1].text = None

    def handle_data(self, data: str) -> None:
        """Add text to the open cell or caption."""
        if self.open and self.open[-1].text is not None and not self.cdata_elem:
            self.open[-1].text.append(data)

    def sheets(self) -> list[Sheet]:
        """Return a sheet for each table, named by its caption."""

        def joined(pieces: list[str]) -> str:
            return " ".join("".join(pieces).split())

        return [
            Sheet(joined(table.caption) or f"table {n}", [map(joined, row) for row in table.rows])
            for n, table in enumerate(self.tables, start=1)
        ]
