"""Columns that look like calls and are none, and headings in other forms and languages."""

from datetime import datetime

import numpy as np
import pytest

from staffing import InputError
from staffing.files.intervals import read_intervals
from tests.support.tables import advice, hourly, read_calls, volumes, warnings, workbook

CALLS = [83, 41, 35, 67, 90, 52, 74, 30, 58, 46, 79, 62, 38, 86]
AGENTS = [calls // 7 + 2 for calls in CALLS]
SALES = [calls - calls // 3 for calls in CALLS]
SUPPORT = [calls // 3 for calls in CALLS]
HANDLE_TIMES = [230, 170, 225, 175, 180, 228, 222, 172, 200, 226, 174, 229, 178, 171]


@pytest.fixture
def read(tmp_path):
    def read(columns, **keys):
        text = columns if isinstance(columns, str) else hourly(columns, size=len(CALLS))
        return read_calls(tmp_path / "calls.csv", text, **keys)

    return read


@pytest.mark.parametrize(
    "heading",
    ["Besetzung", "HC requerido", "sales_lag_1", "lag24", "sales_rolling_mean", "temperature"],
)
def test_agents_and_the_inputs_of_a_model_are_no_queues(read, heading):
    found = read({"sales": SALES, "support": SUPPORT, heading: AGENTS})
    assert found.names == ["sales", "support"]


def test_agents_under_an_unknown_heading_get_a_warning_that_leaves_them_out(read):
    columns = {"verkoop": SALES, "storing": SUPPORT, "medewerkers": AGENTS}
    (warning,) = warnings(read(columns))
    assert read(columns, **advice(warning)).names == ["verkoop", "storing"]


def test_forecasts_of_the_same_calls_are_asked_about(read):
    other = [calls + (-2, 3)[n % 2] for n, calls in enumerate(CALLS)]
    columns = {"Prophet": CALLS, "SARIMA": other}
    with pytest.raises(InputError, match="forecasts of the same calls") as refusal:
        read(columns)
    assert volumes(read(columns, **advice(str(refusal.value)))) == {"Prophet": CALLS}
    assert read(columns, **advice(str(refusal.value), 1)).names == ["Prophet", "SARIMA"]


@pytest.mark.parametrize("share", [1, 0.3, 0.1])
def test_queues_that_share_a_curve_stay_queues(read, share):
    random = np.random.default_rng(1)
    sales = random.poisson(np.multiply(CALLS, 10)).tolist()
    support = random.poisson(np.multiply(CALLS, 10 * share)).tolist()
    found = read({"sales": sales, "support": support})
    assert found.names == ["sales", "support"]
    assert not warnings(found)


def test_a_handle_time_that_varies_under_an_unknown_heading_is_asked_about(read):
    columns = {"aangeboden": CALLS, "afhandeltijd": HANDLE_TIMES}
    with pytest.raises(InputError, match="as a handle time would") as refusal:
        read(columns)
    found = read(columns, **advice(str(refusal.value)))
    assert found.rows["handle_time"].to_list() == HANDLE_TIMES


@pytest.mark.parametrize("heading", ["calls (cumulative)", "Cumul appels", "Anrufe kumuliert"])
def test_a_running_total_is_no_volume(read, heading):
    running = np.cumsum(CALLS).tolist()
    with pytest.raises(InputError, match="running total"):
        read({heading: running})
    beside = read({"calls": CALLS, heading: running})
    assert volumes(beside) == {"calls": CALLS}
    assert not warnings(beside)


@pytest.mark.parametrize(
    "header",
    [
        "Date / Date,Time / Heure,Calls offered / Appels offerts,AHT (s) / DMT (s)",
        "Date,Time,Calls offered,Handle time\nDate,Heure,Appels offerts,Durée de traitement",
    ],
)
def test_headings_in_two_languages(read, header):
    found = read(f"{header}\n2026-03-16,08:00,40,200\n2026-03-16,08:30,50,210\n")
    assert volumes(found) == {"calls": [40, 50]}
    assert found.rows["start"][1] == datetime(2026, 3, 16, 8, 30)
    assert found.rows["handle_time"].to_list() == [200, 210]


@pytest.mark.parametrize(
    "header", ["Jahr,Monat,Tag,Stunde", "año,mes,día,hora", "année,mois,jour,heure"]
)
def test_a_date_in_three_columns_in_any_language(read, header):
    found = read(f"{header},calls\n2026,3,4,8,40\n2026,3,4,9,50\n2026,3,5,8,60\n")
    assert found.rows["start"][2] == datetime(2026, 3, 5, 8)


def test_a_report_of_answered_and_abandoned_calls_among_small_figures(read):
    """As Avaya CMS writes it, with no calls offered, and no minutes in times under one."""
    figures = {"ACD Calls": CALLS, "Aban Calls": 2, "Extn Out Calls": 1, "Calls Per Pos": 7}
    found = read(figures | {"Avg ACD Time": "2:50", "Avg ACW Time": ":30"})
    assert volumes(found) == {"calls": [calls + 2 for calls in CALLS]}
    assert set(found.rows["handle_time"]) == {200}
    assert not warnings(found)


def test_queues_with_one_language_each_are_not_said_to_be_added_up(read):
    found = read("start,queue,language,calls\n08:00,Paris,FR,40\n08:00,Gent,NL,50\n")
    assert not warnings(found)


def test_the_column_that_is_advised_has_the_calls(read):
    columns = {"Extn Out Calls": 1, "Calls Per Pos": 7, "ACD Calls": CALLS}
    with pytest.raises(InputError, match="not clear which column") as refusal:
        read(columns)
    assert list(volumes(read(columns, **advice(str(refusal.value)))).values()) == [CALLS]


def test_an_unclear_sheet_of_days_matters_only_if_no_sheet_has_intervals(tmp_path):
    days = [["date", "A", "B"]]
    days += [[f"2026-03-{day:02}", calls, 200] for day, calls in enumerate(CALLS, start=1)]
    with pytest.raises(InputError, match="not clear which column"):
        read_intervals(workbook(tmp_path / "days.xlsx", days=days))
    hours = [["start", "calls"], ["2026-03-16 08:00", 40], ["2026-03-16 09:00", 50]]
    found = read_intervals(workbook(tmp_path / "both.xlsx", days=days, hours=hours))
    assert volumes(found) == {"calls": [40, 50]}
