"""Forecast tables and closed dates."""

import pytest

import staffing

DAYS = ["03-30", "03-31", "04-01", "04-02", "04-03", "04-07", "04-08", "04-09", "04-10"]


@pytest.fixture
def table(tmp_path):
    """Two weeks of 600 calls a day, without Easter Monday."""
    rows = (f"2026-{day},{hour}:00,60,300\n" for day in DAYS for hour in range(8, 18))
    path = tmp_path / "calls.csv"
    path.write_text("date,time,calls,AHT\n" + "".join(rows))
    return path


def test_init_closes_a_missing_day(run, table, tmp_path):
    status, out, _ = run("init", tmp_path / "new", "--forecast", table, "--days", 14)
    assert status == 0
    assert "Monday 2026-04-06" in out
    assert staffing.load(tmp_path / "new").to_dict()["horizon"]["closed"] == ["2026-04-06"]


def test_a_closed_date_needs_no_rows_and_loses_those_it_has(run, table, tmp_path):
    run("init", tmp_path / "new", "--forecast", table, "--days", 14)
    changes = {"horizon.closed": ["2026-04-03", "2026-04-06"], "forecast.gaps": "interpolate"}
    assert staffing.load(tmp_path / "new", changes).arrivals().sum() == 8 * 600
    status, out, _ = run("check", tmp_path / "new", "--set", "horizon.closed=2026-04-03")
    assert status == 0
    assert '600 of "calls"' in out


def test_a_single_week_keeps_the_usual_hours_of_its_holiday(run, table, tmp_path):
    rows = table.read_text().splitlines()[:51]
    table.write_text("\n".join(row for row in rows if "04-01" not in row))
    run("init", tmp_path / "new", "--forecast", table)
    horizon = staffing.load(tmp_path / "new").to_dict()["horizon"]
    assert horizon["closed"] == ["2026-04-01"]
    assert [hours["days"] for hours in horizon["open"]] == [["Mon", "Tue", "Wed", "Thu", "Fri"]]
