"""Dates with their times: every spelling, and day first or month first."""

from datetime import date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.tables import read

from staffing import InputError
from staffing.files.tables.times import moments

FORMS = [
    "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.000Z", "%Y/%m/%d %H:%M:%S-05:00", "%d/%m/%Y %H:%M",
    "%m/%d/%y %I:%M %p", "%d.%m.%Y, %H:%M", "%A, %B %d, %Y %I:%M:%S %p", "%d-%b-%y %H:%M",
    "%y%m%d %H:%M", "%Y%m%d%H%M", "%m/%d/%y %a %H:%M",
]  # fmt: skip


@given(st.sampled_from(FORMS), st.datetimes(datetime(1990, 1, 1), datetime(2040, 1, 1)))
def test_forty_days_in_any_spelling(column, form, first):
    first = first.replace(second=0, microsecond=0, fold=0)
    times = [first + timedelta(days=n, minutes=35 * n) for n in range(40)]
    assert moments(column([at.strftime(form) for at in times]), [1]).local.to_list() == times


@pytest.mark.parametrize(
    ("cell", "settings"),
    [
        ("46083,3541666667", {}),
        ("1772440200", {}),
        ("2 März 2026 8h30", {}),
        ("March 2nd 8:30am", {"year": 2026}),
        ("2/3/26 8:30", {"date_order": "dmy"}),
        ("3/2/26 Mon 8:30", {}),
        ("2026-03-02 08:30-09:00", {}),
        ("2026-03-02T13:30:00Z", {"time_zone": "america/new_york"}),
    ],
)
def test_other_ways_to_write_a_time(column, cell, settings):
    assert moments(column([cell], **settings), [1]).local[0] == datetime(2026, 3, 2, 8, 30)


@pytest.mark.parametrize(
    "cells",
    [
        ["0:00", "8:30:00 PM"],
        ["12 a.m.", "8:30-9:00 pm"],
        ["0", "2030"],
        ["0.00", "20.30"],
        ["0", "0,854166666666667"],
        ["00:00 - 00:30", "1899-12-30 20:30:00"],
    ],
)
def test_times_of_day(tmp_path, cells):
    table = read(tmp_path / "table.csv", "start;x\n" + "".join(f"2026-03-02;{c}\n" for c in cells))
    found = moments(table, [0, 1]).local.to_list()
    assert found == [datetime(2026, 3, 2), datetime(2026, 3, 2, 20, 30)]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["3/3/26", "2/3/26"], "row 3.* 2 March 2026 or 3 February 2026; set --date-order dmy or"),
        (["13/3/26", "3/14/26"], "row 3.*some dates have the day first and some the month"),
        (["2 March"], "row 2.*no year; set --year"),
        (["2026-03-02", "2026-02-30"], 'row 3.*"2026-02-30" is not a date'),
        (["2026-03-02 8:00", "9:00"], 'row 3.*"9:00" is not a date'),
        (["2026-03-02T08:00Z", "2026-03-02T08:00-05:00"], "row 3.*several zones; set --time-zone"),
        (["8:00", "25:00"], 'row 3.*"25:00" is not a'),
    ],
)
def test_doubtful_dates(column, cells, words):
    with pytest.raises(InputError, match=words):
        moments(column(cells), [1])


def test_month_day_and_time_in_three_columns_pass_new_year(tmp_path):
    table = read(
        tmp_path / "table.csv", "day,month,start\n31,12,23:30\n1,1,0:00\n2,1,\n", year=2025
    )
    found = moments(table, [0, 1, 2]).local.to_list()
    assert found == [datetime(2025, 12, 31, 23, 30), datetime(2026, 1, 1), None]


def test_time_passes_evenly_while_the_clocks_go_back(column):
    cells = ["2026-11-01T05:30Z", "2026-11-01T06:30Z", "2026-11-01T07:30Z"]
    found = moments(column(cells, time_zone="America/New_York"), [1])
    assert [at.hour for at in found.local] == [1, 1, 2]
    assert found.local.dt.date().unique().to_list() == [date(2026, 11, 1)]
    assert found.instant.diff().to_list()[1:] == [timedelta(hours=1)] * 2
    assert found.repeated.to_list() == [True, True, False]
