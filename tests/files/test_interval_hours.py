"""The hours and days of a table of calls: daily totals, holidays, stray calls and shift starts."""

import json
import re
import tomllib

import pytest

import staffing
from staffing.files.forecast import with_forecast
from staffing.files.forecast.observed import read_seen
from staffing.model.options.tables import Forecast
from staffing.model.planning.problem import Problem

DAILY = "Date,CallsOffered\n2026-03-16,2000\n2026-03-17,1900\n"
CENTER = {
    "call_types": [{"name": "calls", "handle_time": "3min"}],
    "groups": [{"name": "agents", "skills": ["calls"], "cost": "20/h"}],
    "targets": [{"metric": "service_level", "within": "20s", "at_least": 0.8}],
}
TWO_WEEKS = ["03-30", "03-31", "04-01", "04-02", "04-03", "04-07", "04-08", "04-09", "04-10"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "calls.csv"


def hours(days, calls):
    """The same calls, by hour, on each of some days of 2026."""
    rows = (f"2026-{day},{hour}:00,{n},300\n" for day in days for hour, n in calls.items())
    return "date,time,calls,AHT\n" + "".join(rows)


@pytest.fixture
def init(run, path, tmp_path):
    def init(text, *flags):
        path.write_text(text)
        status, out, errors = run("init", tmp_path / "new", "--forecast", path, *flags)
        assert status == 0, errors
        return staffing.load(tmp_path / "new"), out

    return init


def starts(job):
    return [tuple(shift.starts.to_dict()[key] for key in ("from", "to")) for shift in job.shifts]


def test_daily_totals_are_refused_until_they_have_a_curve(run, path, init, tmp_path):
    path.write_text(DAILY)
    flags = "--handle-time", "3min"
    status, _, errors = run("erlang", path, *flags, "--target", 0.8)
    assert status == 2
    curve = re.search(r"--profile [\d,]+", errors)[0].split()
    rows = json.loads(run("erlang", path, *flags, "--target", 0.8, *curve, "--json")[1])["rows"]
    assert rows[0]["start"] == "2026-03-16 08:00"
    assert rows[0]["calls"] == 120  # 6% of 2,000
    assert sum(row["calls"] for row in rows) == pytest.approx(3900)
    status, _, errors = run("init", tmp_path / "new", "--forecast", path, *flags)
    assert status == 2
    job, _ = init(DAILY, *flags, *re.search(r"--profile [\d,]+", errors)[0].split())
    assert job.arrivals()[0, [7, 8, 32]] == pytest.approx([0, 120, 114])
    assert starts(job) == [("08:00", "10:00"), ("08:00", "14:00")]


def test_a_job_shares_out_daily_totals_by_the_profile_that_it_was_asked_for(path):
    path.write_text(DAILY)
    with pytest.raises(staffing.InputError, match="curve") as error:
        with_forecast(CENTER, path)
    keys = tomllib.loads(str(error.value).rpartition(": set ")[2].replace(" and ", "\n"))
    calls = with_forecast(CENTER | keys, path).arrivals()[0]
    assert calls.reshape(2, 24).sum(axis=1) == pytest.approx([2000, 1900])
    assert calls[:10] == pytest.approx([0] * 8 + [120, 200])


@pytest.mark.parametrize(
    ("text", "horizon", "profile", "calls"),
    [
        (DAILY, {"start": "2026-03-17 08:00", "period": "2h", "periods": 3}, [1, 2, 1],
         [475, 950, 475]),
        (DAILY, {"start": "2026-03-16 12:00", "period": "12h", "periods": 2}, [3, 1], [1500, 475]),
        (DAILY, {"period": "6h", "open": {"from": "06:00", "to": "18:00"}}, [1, 1, 3, 1],
         [0, 500, 1500, 0, 0, 475, 1425, 0]),
        ("date,calls\n2026-03-16,700\n2026-03-23,140\n", {"period": "1d", "periods": 7},
         [3, 1, 1, 1, 1, 0, 0], [300, 100, 100, 100, 100, 0, 0]),
    ],
)  # fmt: skip
def test_a_profile_shares_out_each_total(path, text, horizon, profile, calls):
    path.write_text(text)
    job = with_forecast(CENTER | {"horizon": horizon, "demand": {"profile": profile}}, path)
    assert job.arrivals()[0] == pytest.approx(calls)


def test_a_desk_is_still_planned_by_the_day(path):
    path.write_text(DAILY)
    desk = CENTER | {"targets": [{"metric": "resolved", "within": "2d", "at_least": 0.9}]}
    assert with_forecast(desk, path).arrivals().tolist() == [[2000, 1900]]
    notes = []
    with_forecast(CENTER | {"horizon": {"period": "1d"}}, path, notes)
    assert any("evenly round the clock" in note for note in notes)


def test_a_missing_day_is_closed_and_that_weekday_is_not(init):
    job, out = init(hours(TWO_WEEKS, dict.fromkeys(range(8, 18), 60)), "--days", 12)
    assert "Monday 2026-04-06, so the center is taken as closed" in out
    by_day = [job.arrivals()[0, 24 * day : 24 * day + 10].sum() for day in range(12)]
    assert by_day == [600] * 5 + [0] * 3 + [600] * 4
    assert job.horizon.is_open(0)
    assert starts(job) == [("08:00", "10:00"), ("08:00", "14:00")]
    assert Problem(job).choices


def test_days_past_the_end_of_a_table_are_still_a_gap(path):
    path.write_text(hours(["03-30"], dict.fromkeys(range(24), 5)))
    with pytest.raises(staffing.InputError, match="a gap"):
        with_forecast(CENTER | {"horizon": {"periods": 48}}, path)


@pytest.mark.parametrize("night", [{}, dict.fromkeys(range(24), 0)])
@pytest.mark.parametrize("stray", ["2026-03-30,3:00", "2026-03-31,3:00", "2026-03-30,19:00"])
def test_a_stray_call_does_not_open_the_night(init, night, stray):
    text = hours(TWO_WEEKS[:3], night | dict.fromkeys(range(8, 18), 60))
    job, out = init(text.replace(f"{stray},0,300\n", "") + f"{stray},1,300\n")
    assert job.arrivals().sum() == 1800
    assert sum(job.horizon.open_periods()) == 30
    assert re.search(rf"stray calls while closed: {stray[:10]} \d\d:00 \(row \d+\)", out)


@pytest.mark.parametrize(
    ("open_hours", "expected"),
    [
        (range(24), [("00:00", "23:00")] * 2),
        (range(9, 15), [("09:00", "11:00")]),
    ],
)
def test_shifts_start_where_they_fit(init, open_hours, expected):
    job, _ = init(hours(TWO_WEEKS[:2], dict.fromkeys(open_hours, 30)))
    assert starts(job) == expected


@pytest.mark.parametrize(
    ("cells", "periods"),
    [
        (["StartTime", "10am", "11am", "Noon", "1pm"], ["10:00", "11:00", "12:00", "13:00"]),
        (["Hour", *range(1, 25)], [f"{hour:02}:00" for hour in range(24)]),
    ],
)
def test_noon_and_hours_up_to_24(path, cells, periods):
    path.write_text(f"{cells[0]},calls,AHT\n" + "".join(f"{cell},10,200\n" for cell in cells[1:]))
    assert list(staffing.erlang_table(path, target=0.8).periods) == periods


def test_a_stray_call_does_not_open_a_holiday(init):
    text = hours(TWO_WEEKS, dict.fromkeys(range(8, 18), 60)) + "2026-04-06,11:00,1,300\n"
    job, out = init(text, "--days", 12)
    assert job.arrivals().sum() == 9 * 600
    assert "stray calls while closed: 2026-04-06 11:00 (row 92)" in out


def test_the_calls_seen_are_the_actual_ones_and_the_rest_is_listed(path):
    path.write_text("time,calls\n8:00,60\n9:00,60\n10:00,60\n")
    job = with_forecast(CENTER, path)
    path.write_text("time,forecast,actual\n8:00,60,90\n9:00,60,80\n")
    notes = []
    assert read_seen(job, Forecast(file=str(path)), None, notes).counts.tolist() == [170]
    assert 'Columns not used: "forecast".' in notes
