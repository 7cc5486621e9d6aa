"""The one reader: files as people save them, and cells as people write them."""

import zipfile
from datetime import datetime, time, timedelta

import pytest
from support.tables import read, workbook

from staffing import InputError
from staffing.files.tables.numbers import durations, numbers
from staffing.files.tables.reading import read_tables
from staffing.files.tables.times import moments
from staffing.model.core import sizes

CLEAN = "start,queue,calls\n08:00,café,12\n08:30,=x,7\n"
CELLS = [("08:00", "café", "12"), ("08:30", "=x", "7")]


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("utf-16-be"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", " |\xa0").replace("=x", "'=x").rstrip(),
        CLEAN.replace("\n", ",,\n").replace("café", '"café"'),
        f"Calls, by queue\nStart,2 March\n\n{CLEAN},,\nTotal,,19\n\nPrinted on 2 March\n",
        CLEAN.replace("\n08:00", "\nhh:mm,,(calls)\n-----,---,---\n08:00"),
        CLEAN.encode() + b"Printed \xa9",
        CLEAN.replace("08:30", "Subtotal,,12\nstart,queue,calls\n08:30"),
    ],
)
def test_a_file_as_people_save_it(tmp_path, saved):
    table = read(tmp_path / "table.csv", saved)
    assert table.header == ["start", "queue", "calls"]
    assert table.cells.rows() == CELLS


def test_rows_keep_their_numbers_through_batches(tmp_path):
    lines = [f"{n},{n}" if n % 7 else "" for n in range(3, 20_000)]
    table = read(tmp_path / "table.csv", "\n".join(["A title", "start,calls", *lines]))
    assert table.rows.to_list() == numbers(table, 1).to_list()
    assert len(table) == sum(map(bool, lines))


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        ("", "add a header row"),
        ("when,how many\n1,2\n", "(it has when, how many)"),
        ("start,calls\n\n", "no rows below the header"),
        (CLEAN.replace("12", "12,5"), "row 2: the row has more cells than the header"),
        (CLEAN.replace("café", '"café'), "row 2: a quote opens here and never closes"),
        (b"PK\3\4 and no more", "not an xlsx workbook, or a damaged one"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx or CSV"),
        (b"\x89PNG\r\n\x1a\n\0" + bytes(range(1, 200)), "not a text file"),
    ],
)
def test_what_is_no_table(tmp_path, saved, words):
    with pytest.raises(InputError) as error:
        read(tmp_path / "table.csv", saved)
    assert words in str(error.value)


def test_a_name_too_long_for_a_file(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path / ("x" * 300))


def test_another_code_page_is_noted_and_can_be_named(tmp_path):
    saved = "start,calls\nŁódź,1\n".encode("cp1250")
    assert "--encoding" in read(tmp_path / "table.csv", saved).notes[0]
    assert read(tmp_path / "table.csv", encoding="cp1250").text(0)[0] == "Łódź"


def test_a_workbook_gives_its_values_whatever_their_type(tmp_path):
    rows = [
        ["Forecast"],
        [None, "Start", "Calls", "AHT"],
        [None, datetime(2026, 3, 2, 7, 59, 59, 997_000), 1.234, time(0, 3, 20)],
        [None, "2026-03-02 08:30", "2,5", timedelta(hours=25), "a side note"],
    ]
    path = workbook(tmp_path / "book.xlsx", notes=[["nothing"]], north=rows, south=rows[:3])
    assert [table.sheet for table in read_tables(path, ["start"])] == ["north", "south"]
    table = read(path, sheet="NOR*")
    assert moments(table, [1]).local.to_list() == [datetime(2026, 3, 2, 8, m) for m in (0, 30)]
    assert durations(table, 3).to_list() == [200, 90_000]
    assert numbers(table, 2).to_list() == [1.234, 2.5]


def test_limits(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 2**21)
    monkeypatch.setattr(sizes, "TABLE_BYTES", 2**20)
    monkeypatch.setattr(sizes, "TABLE_ROWS", 100)
    with pytest.raises(InputError, match="unpacks to 2 MB, past the limit of 1 MB"):
        read(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="past the limit of 1 MB"):
        read(tmp_path / "table.csv", CLEAN * 2**15)
    with pytest.raises(InputError, match="past the limit of 100 rows"):
        read(tmp_path / "table.csv", CLEAN * 50)
    with pytest.raises(InputError, match="past the limit of 2,000 columns"):
        read(tmp_path / "table.csv", CLEAN + "," * 2_000)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1E+00", "2,5", "-.5", "80%", "?", ""], [1, 2.5, -0.5, 0.8, None, None]),
        (["1,000E+00", "1.000E+00", "1,200e3"], [1, 1, 1200]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1.234", "2.5"], [1.234, 2.5]),
        (["1,234", "1,234,567"], [1234, 1_234_567]),
        (["1\u202f234,5", "1'234.5", "1.234,5", "0,125"], [1234.5] * 3 + [0.125]),
    ],
)
def test_numbers(column, cells, values):
    assert numbers(column(cells), 1).to_list() == values


def test_a_doubtful_number_is_refused_until_a_setting_settles_it(column):
    with pytest.raises(InputError, match=r'row 3, column "x": "1.234" could be 1234 .* --decimal'):
        numbers(column(["7", "1.234"]), 1)
    assert numbers(column(["1.234"], decimal=","), 1).to_list() == [1234]
    for cell in ("12 calls", "1.2.3", "inf", "1e999"):
        with pytest.raises(InputError, match="is not a number"):
            numbers(column([cell]), 1)
        assert numbers(column([cell]), 1, lenient=True).to_list() == [None]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("AHT", ["200", "3:20", "0:03:20", "3m 20s", "PT3M20S", "200,0 s", "0 days 00:03:20"]),
        ("AHT", ["0.00231481481"]),
        ("AHT (min)", ["3.3333333", "3:20"]),
        ("handleTimeMs", ["200000"]),
    ],
)
def test_durations(column, heading, cells):
    assert durations(column(cells, heading), 1).to_list() == [200] * len(cells)
