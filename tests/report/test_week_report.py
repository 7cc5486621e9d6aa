"""The report and the workbook of several days, against figures worked out by hand."""

import re
from html import unescape

import openpyxl
import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue

import staffing
from staffing.model.results.by_day import by_day
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import full_time_hours
from staffing.report import pages
from staffing.report.heat_map import Scale
from staffing.report.shift_table import by_shift
from staffing.report.words import money, when

DAYS = ["2026-03-02", "2026-03-03", "2026-03-05", "2026-03-06", "2026-03-07"]
WEEK = {
    "name": "Help <line>",
    "currency": "€",
    "horizon": {
        "start": "2026-03-02 00:00",
        "period": "1h",
        "periods": 168,
        "open": {"from": "08:00", "to": "16:00", "days": "Mon-Sat"},
        "closed": ["2026-03-04"],
    },
    "call_types": [{"name": "calls", "arrivals": "100/h", "handle_time": "3min"}],
    "groups": [
        {
            "name": "agents",
            "skills": ["calls"],
            "cost": [10] * 14 + [30] * 10,
            "shrinkage": [0.13] * 24,
        }
    ],
    "shifts": [
        {
            "name": "full",
            "starts": ["08:00"],
            "length": "8h",
            "pattern": {"days": 5},
            "breaks": [
                {"at": "10:00", "length": "1h", "paid": True},
                {"at": {"from": "12:00", "to": "15:00"}, "length": "1h"},
            ],
        },
        {"name": "cover", "starts": ["10:00"], "length": "5h", "pay": 2, "max_starts": 1},
    ],
    "targets": [EIGHTY_IN_TWENTY | {"per": "day"}, EIGHTY_IN_TWENTY | {"per": "period"}],
}


@pytest.fixture(scope="module")
def week():
    """Ten people work five days with lunch at 14:00, and ten more cover Monday from 10:00.

    A full day pays 6 hours at 10 and one at 30, which is 90. The cover pays 2 x (4 x 10 + 30).
    """
    days = [f"{day} 08:00" for day in DAYS]
    full = {"shift": "full", "start": days[0], "days": days, "breaks": ["10:00", "14:00"]}
    cover = {"shift": "cover", "start": "2026-03-02 10:00"}
    plan = staffing.Plan(shifts=[row | {"group": "agents", "agents": 10} for row in (full, cover)])
    return staffing.simulate(staffing.Job(**WEEK), plan, replications=20)


def html_of(result):
    return pages.of_result(result).decode().partition("<body>")[2]


def words_of(html):
    return unescape(" ".join(re.sub(r"<[^>]*>", " ", html).split()))


def test_the_days_add_up_with_paid_breaks_pay_by_the_hour_and_a_closed_date(week):
    days = by_day(week, week.metrics[0])
    assert [day.cost for day in days] == [900 + 1400, 900, 0, 900, 900, 900, 0]
    assert [day.paid_hours for day in days] == [70 + 50, 70, 0, 70, 70, 70, 0]
    assert [day.people for day in days] == [20, 10, 0, 10, 10, 10, 0]
    assert [day.is_closed for day in days] == [False, False, True, False, False, False, True]
    assert [day.calls for day in days] == pytest.approx([800, 800, 0, 800, 800, 800, 0], rel=0.04)
    assert [day.targets_met + day.targets_missed for day in days] == [9, 9, 0, 9, 9, 9, 0]
    assert week.cost == 5900
    assert week.paid_hours == {"agents": 400}


def test_the_report_opens_with_the_name_the_dates_the_money_and_the_hours(week):
    text = words_of(html_of(week))
    parts = ["Help <line>", "Monday 2 March 2026 to Sunday 8 March 2026", "costs €5,900.00"]
    parts += ["400 10.0 full-time equivalents, at 40 paid hours a week", "Day by day"]
    parts += ["Wed 4 Mar closed", "Service by day and time", "Shifts How many", "Assumptions"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert re.search(r"120 +€2,300.00 +20", staffing.summary(week, 200))


def test_the_shrinkage_after_rounding(week):
    """For 3 hours there are 20 people, of whom 17 work. In the other hours 8 of 10 do."""
    assert sum(week.to_schedule["agents"]) == 350
    lost = 3 * 3 + (350 - 60) // 10 * 2
    text = " ".join(staffing.summary(week, 200).split())
    assert f"Shrinkage is 13%, and {lost / 350:.1%} once each period is rounded down" in text
    assert f"The rounding takes {lost - 0.13 * 350:.1f} paid hours" in text


def test_each_tile_shows_its_own_period(week):
    figure = re.search(r'<figure class="heat wide">.*?</figure>', html_of(week), re.DOTALL)[0]
    rows = dict(re.findall(r'<div class="day"><b>(.*?)</b>(.*)', figure))
    tiles = {day: re.findall(r'<i class="(.*?)".*?>(\d*)</i>', row) for day, row in rows.items()}
    assert tiles["Wed 4 Mar"] == tiles["Sun 8 Mar"] == [("closed", "")] * 8
    tuesday = [week.metric("service_level", period=24 + hour).value for hour in range(8, 16)]
    assert [int(shown) for _, shown in tiles["Tue 3 Mar"]] == [int(100 * v) for v in tuesday]
    assert tiles["Tue 3 Mar"][2] == ("level0 failed", "0")  # everybody is on a break at 10:00
    assert "Target 80%" in words_of(figure)


@pytest.mark.parametrize(
    ("metric", "bound", "values"),
    [("service_level", 0.8, [0.699, 0.7, 0.8, 0.9]), ("mean_wait", 20, [31, 20.1, 20, 10])],
)
def test_a_value_on_the_bound_has_the_colour_of_a_met_target(metric, bound, values):
    assert [Scale(metric, bound).level(value) for value in values] == [0, 1, 2, 3]


def test_every_assumption_is_in_words_and_an_unknown_key_as_it_is_written(week):
    later = week.job | {"routing": week.job["routing"] | {"trunks": 30}}
    text = words_of(html_of(week.model_copy(update={"job": later}))).partition("Assumptions")[2]
    for words in (
        "open from 08:00 to 16:00 on Mon to Sat",
        "closed on Wednesday 4 March 2026",
        "An hour costs €10.00, but €30.00 from 14:00 to 16:00",
        "shrinkage of 13%",
        "A paid break of 1h begins at 10:00",
        "An unpaid break of 1h lies between 12:00 and 15:00",
        "any 5 days of a week",
        "may use 1 start time at most",
        "2 times the wage",
    ):
        assert words in text
    assert re.findall(r"\w+ = \w+", text) == ["trunks = 30"]


def test_the_workbook_has_grids_and_costs_and_reads_back(week, tmp_path):
    staffing.save(week, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    heading, *shifts = book["Shifts"].values
    costs = {row[0]: row[heading.index("cost")] for row in shifts}
    assert costs == {"full": 4500, "cover": 1400}
    assert "€" in book["Shifts"].cell(2, len(heading)).number_format
    heading, *times = book["People by time"].values
    assert heading[:4] == ("Time", "Mon 2 Mar", "Tue 3 Mar", "Wed 4 Mar")
    assert times[3] == ("11:00", 20, 10, None, 10, 10, 10, None)
    assert book["Service by time"]["C3"].value == pytest.approx(
        week.metric("service_level", period=24 + 9).value
    )
    assert all(sheet.auto_filter.ref and sheet.freeze_panes for sheet in book.worksheets[1:])
    plan = staffing.load_plan(tmp_path / "plan.xlsx", staffing.Job(**WEEK))
    assert plan.shifts == week.shifts
    assert plan.notes == ()


def test_a_night_shift_is_paid_until_a_closed_date_begins():
    horizon = {"start": "2026-03-02 00:00", "period": "4h", "periods": 18, "closed": ["2026-03-03"]}
    shift = {"name": "night", "starts": ["20:00"], "length": "8h"}
    job = one_queue({"call_types.0.arrivals": 1}, horizon=horizon, shifts=[shift])
    row = {"shift": "night", "group": "agents", "start": "2026-03-02 20:00", "agents": 3}
    result = staffing.simulate(job, staffing.Plan(shifts=[row]), replications=2)
    assert result.to_schedule["agents"] == (0,) * 5 + (3,) + (0,) * 12
    days = by_day(result, result.metrics[0])
    assert [(day.paid_hours, day.cost) for day in days] == [(12, 3), (0, 0), (0, 0)]


def test_every_shift_of_four_weeks_is_shown_on_its_day():
    horizon = {"start": "Mon 00:00", "period": "2h", "periods": 28 * 12}
    starts = [f"{hour:02}:00" for hour in range(0, 14, 2)]
    shift = {"name": "any", "starts": starts, "length": "8h"}
    job = one_queue({"call_types.0.arrivals": 1}, horizon=horizon, shifts=[shift])
    rows = [
        {"shift": "any", "group": "agents", "start": f"day {day} {start}", "agents": day}
        for day in range(1, 29)
        for start in starts
    ]
    html = html_of(staffing.simulate(job, staffing.Plan(shifts=rows), replications=2))
    days = re.findall(r"<details.*?</details>", html, re.DOTALL)
    assert [day.count('<td class="strip">') for day in days] == [7] * 28
    assert "Tue, day 9 63 people, 504 paid hours" in words_of(days[8])


@pytest.mark.parametrize(("hours", "full_time"), [(4, None), (17, 8), (120, 40), (26 * 24, 160)])
def test_the_hours_of_a_full_time_equivalent(hours, full_time):
    assert full_time_hours(StoredJob({"horizon": {"period": "1h", "periods": hours}})) == full_time


def test_money():
    assert [money(-1200, sign) for sign in ("", "$", "CHF")] == [
        "-1,200.00", "-$1,200.00", "-CHF 1,200.00",
    ]  # fmt: skip


def test_a_week_without_dates_names_whole_days_and_long_shifts_plainly():
    job = one_queue(
        {"call_types.0.arrivals": "20/h", "solver.replications": 5},
        horizon={"start": "Mon 00:00", "period": "30min", "periods": 96},
        shifts=[{"name": "day", "starts": ["00:00", "08:00", "15:30"], "length": "8h 30min"}],
        targets=[EIGHTY_IN_TWENTY | {"per": "day"}],
    )
    result = staffing.solve(job, "erlang", workers=0)
    assert [when(check, StoredJob(result.job)) for check in result.targets] == ["Mon", "Tue"]
    assert by_shift(result).rows[0][2] == "8h 30min"
