"""Kinds of table file: workbooks old and new, web pages, code pages, and formulas in them."""

import re
import zipfile
from datetime import datetime, time

import openpyxl
import pytest
import xlwt
from support.tables import read, workbook

from staffing import InputError
from staffing.files.tables.numbers import durations, numbers
from staffing.files.tables.reading import read_tables
from staffing.files.tables.times import moments
from staffing.model.core import sizes

START = datetime(2026, 3, 2, 8, 30)
FORECAST = [["start", "calls", "AHT"], ["08:00", 40, 200], ["08:30", 50, 200], ["09:00", 60, 200]]


def assert_is_the_sample(table):
    """Each format below holds one row: 2 March at 08:30, 1.234 calls, and 200 seconds."""
    assert table.header == ["start", "calls", "handle time"]
    assert moments(table, [0]).local.to_list() == [START]
    assert numbers(table, 1).to_list() == [1.234]
    assert durations(table, 2).to_list() == [200]


def test_xls(tmp_path):
    book = xlwt.Workbook()
    for name in ("old", "new"):
        sheet = book.add_sheet(name)
        for column, heading in enumerate(["start", "calls", "handle\ntime"]):
            sheet.write(1, column, heading)
        sheet.write(2, 0, START, xlwt.easyxf(num_format_str="D/M/YY h:mm"))
        sheet.write(2, 1, 1.234)
        sheet.write(2, 2, time(0, 3, 20), xlwt.easyxf(num_format_str="[h]:mm:ss"))
    book.get_sheet(0).visibility = 1
    book.get_sheet(0).write(3, 0, "09:00")
    book.get_sheet(0).row(3).set_cell_error(1, "#REF!")
    book.save(tmp_path / "book.xls")
    table = read(tmp_path / "book.xls")
    assert_is_the_sample(table)
    assert table.rows.to_list() == [3]
    assert table.account.sheets == {"old": "hidden"}
    with pytest.raises(InputError, match=r'row 4, column "calls": "#REF!"'):
        read(tmp_path / "book.xls", sheet="old")


def ods(path, calls='<t:table-cell o:value="1.234"><x:p>1,23</x:p></t:table-cell>', repeats=1):
    headings = ("start", "calls", "handle<x:s/>time")
    rows = f"""<t:table-row t:number-rows-repeated="2"><t:table-cell/></t:table-row>
        <t:table-row>{"".join(f"<t:table-cell><x:p>{h}</x:p></t:table-cell>" for h in headings)}
        </t:table-row><t:table-row t:number-rows-repeated="{repeats}">
        <t:table-cell o:date-value="2026-03-02T08:30:00"/>{calls}
        <t:table-cell o:time-value="PT00H03M20S"/>
        <t:table-cell t:number-columns-repeated="16000"/></t:table-row>
        <t:table-row t:number-rows-repeated="1048000"><t:table-cell/></t:table-row>"""
    content = f"""<o:document-content xmlns:o="office" xmlns:t="table" xmlns:x="text" xmlns:s="s">
        <s:style s:name="ta2"><s:table-properties t:display="false"/></s:style>
        <t:table t:name="old" t:style-name="ta2">{rows}</t:table>
        <t:table t:name="new">{rows}</t:table></o:document-content>"""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", content)
    return path


def test_ods(tmp_path, monkeypatch):
    table = read(ods(tmp_path / "book.ods"))
    assert_is_the_sample(table)
    assert table.rows.to_list() == [4]
    assert table.account.sheets == {"old": "hidden"}
    with pytest.raises(InputError, match="no saved value"):
        read(ods(tmp_path / "book.ods", calls='<t:table-cell t:formula="of:=1+1"/>'))
    monkeypatch.setattr(sizes, "TABLE_ROWS", 100)
    with pytest.raises(InputError, match="past the limit of 100 rows"):
        read(ods(tmp_path / "book.ods", repeats=10**12))


WEB_PAGE = """<html><style>td {color: red}</style><table><tr><td>Queue report</td></table>
<table><tr><th rowspan=2>start<th rowspan="2">calls<th>handle</tr><tr><th>time</tr>
<tr><td>2026-03-02&nbsp;08:30</td><td><b>1.2340</b></td><td>3:20<br></td></tr></table></html>"""
EXCEL_XML = """<?xml version="1.0" encoding="UTF-8"?>
<Workbook xmlns="urn:x" xmlns:ss="urn:x"><Worksheet ss:Name="new"><Table>
<Row ss:Index="2"><Cell><Data ss:Type="String">start</Data></Cell>
<Cell><Data ss:Type="String">calls</Data></Cell><Cell><Data>handle time</Data></Cell></Row>
<Row><Cell><Data ss:Type="DateTime">2026-03-02T08:30:00.000</Data></Cell>
<Cell><Data ss:Type="Number">1.234</Data></Cell>
<Cell ss:Index="3"><Data ss:Type="DateTime">1899-12-31T00:03:20.000</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


@pytest.mark.parametrize("saved", [WEB_PAGE, WEB_PAGE.encode("utf-16"), EXCEL_XML])
def test_markup_under_the_name_of_xls(tmp_path, saved):
    (tmp_path / "report.xls").write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    (table,) = read_tables(tmp_path / "report.xls", ["start", "calls", "handle time"])
    assert_is_the_sample(table)


def test_markup_with_no_table_is_refused(tmp_path):
    with pytest.raises(InputError, match="no table in it"):
        read(tmp_path / "report.xls", "<html><body>Please log in</body></html>")
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "report.xls", EXCEL_XML[:300])


@pytest.mark.parametrize(
    ("encoding", "queues"),
    [
        ("cp1251", "Продажи,Поддержка"),
        ("koi8-r", "Продажи,Поддержка"),
        ("cp1253", "Πωλήσεις,Υποστήριξη"),
        ("cp1250", "Sprzedaż,Obsługa klienta"),
        ("cp1250", "Zákaznická péče,Stížnosti"),
        ("cp1254", "Satış,Müşteri Hizmetleri"),  # noqa: RUF001
        ("cp1255", "מכירות,תמיכה טכנית"),
        ("cp932", "営業,サポート"),
        ("gb18030", "销售,客户服务"),
        ("cp1252", "café"),
        ("cp1252", "Größe,Rückruf"),
        ("cp1252", "Informações,Cobrança"),
        ("cp1252", "Señal,Nº 2"),
        ("cp1252", "Qualità,Più"),
        ("cp1252", "Søknad,£ sales"),
    ],
)
def test_a_code_page_is_detected_and_named(tmp_path, encoding, queues):
    text = "start,queue\n" + "".join(f"08:00,{queue}\n" for queue in queues.split(","))
    table = read(tmp_path / "table.csv", text.encode(encoding))
    assert table.text(1).to_list() == queues.split(",")
    assert f"read as {encoding} " in table.notes[0]
    advised = re.search(r"--encoding ([\w-]+)", table.notes[0])[1]
    assert read(tmp_path / "table.csv", encoding=advised).header == ["start", "queue"]


def with_cell(row, column, value):
    rows = [list(cells) for cells in FORECAST]
    rows[row][column] = value
    return rows


def rewrite_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in entries.items():
            archive.writestr(name, re.sub(old, new, content) if "sheet1" in name else content)


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        (with_cell(2, 1, "=B2*2"), 'row 3, column "calls"'),
        (with_cell(0, 2, '="AHT"'), "row 1: in the heading of column 3"),
        ([['="start"', '="calls"'], [1, 2]], "book.xlsx"),
    ],
)
def test_a_formula_without_a_value_is_refused(tmp_path, rows, place):
    with pytest.raises(InputError, match=f"{place}.*open the file in a spreadsheet.*save it"):
        read(workbook(tmp_path / "book.xlsx", data=rows))


def test_a_formula_gives_its_saved_value_but_no_stand_in(tmp_path):
    path = workbook(tmp_path / "book.xlsx", data=with_cell(2, 1, "=B2*2"))
    rewrite_sheet(path, rb"<v ?/>|<v></v>", b"<v>0</v>")  # as some programs leave every formula
    with pytest.raises(InputError, match="no saved value"):
        read(path)
    rewrite_sheet(path, rb"<v>0</v>", b"<v>80</v>")
    assert numbers(read(path), 1).to_list() == [40, 80, 60]
    rewrite_sheet(path, rb'"B3">(<f>.*?</f>)<v>80</v>', rb'"B3" t="str">\1<v></v>')
    assert numbers(read(path), 1).to_list() == [40, None, 60]


def test_formulas_around_the_table_need_no_value(tmp_path):
    rows = [["=TODAY()"], *FORECAST, ["Total", "=SUM(B3:B5)"]]
    rows[2] = [*rows[2], None, "=B3*2"]
    assert numbers(read(workbook(tmp_path / "book.xlsx", data=rows)), 1).to_list() == [40, 50, 60]


def test_a_column_of_failed_formulas_cannot_pass_for_text(tmp_path):
    path = tmp_path / "table.csv"
    with pytest.raises(InputError, match=r'column "support": "#BEZUG!" is a formula that failed'):
        read(path, "start,calls,support\n08:00,1,#BEZUG!\n08:30,2,#BEZUG!\n")
    (table,) = read_tables(path, ["start"], lenient=True)
    assert '"support" looks like formulas that failed' in table.account.sentences()[-1]


def test_the_account_names_the_sheets_that_were_not_read(tmp_path):
    path = workbook(tmp_path / "book.xlsx", notes=[["Hello"]], data=FORECAST, old=FORECAST)
    book = openpyxl.load_workbook(path)
    book["old"].sheet_state = "hidden"
    book.save(path)
    assert read(path).account.sheets == {"old": "hidden", "notes": "no known heading"}
