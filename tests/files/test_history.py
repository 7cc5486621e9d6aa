"""The logs and histories that `fit` reads, what it leaves out, and what it refuses."""

import json
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from openpyxl import Workbook
from support.centers import JOBS
from support.logs import MONDAY, saved, written
from support.tables import workbook

import staffing
from staffing.files.history.histories import read_history
from staffing.model.options.fit import FitOptions

SAMPLE = JOBS / "sample-calls.csv"
ARRIVAL = pl.col("arrival")
WAIT = pl.col("wait")
TALK = pl.col("talk")
IS_ANSWERED = pl.col("outcome") == "answered"
ANSWER = pl.when(IS_ANSWERED).then(ARRIVAL + pl.duration(seconds=WAIT))
END = ARRIVAL + pl.duration(seconds=WAIT + TALK)


def sample():
    return pl.read_csv(SAMPLE, try_parse_dates=True)


def figures(found):
    return found.call_types, found.busyness


@pytest.fixture(scope="module")
def usual():
    return figures(staffing.fit(SAMPLE))


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Arrival Time": ARRIVAL, "Answer Time": ANSWER, "End Time": END}, {}),
        ({"arrival": ARRIVAL, "start": ANSWER, "end": END}, {}),
        ({"Call start": ARRIVAL, "Call end": END, "Talk time": TALK}, {}),
        (
            {
                "Date": ARRIVAL.dt.strftime("%d.%m.%Y"),
                "Time": ARRIVAL.dt.strftime("%T"),
                "Answered": ANSWER.dt.strftime("%T").fill_null("0:00:00"),
                "Ended": END.dt.strftime("%T"),
            },
            {},
        ),
        (
            {
                "timestamp": ARRIVAL,
                "Abandoned?": pl.when(IS_ANSWERED).then(pl.lit("N")).otherwise(pl.lit("Y")),
                "Wait (ms)": WAIT * 1000,
                "Talk": TALK - TALK // 3,
                "ACW": TALK // 3,
            },
            {},
        ),
        (
            {"wann": ARRIVAL, "wie": IS_ANSWERED.cast(int) + 4, "warten": WAIT, "reden": TALK},
            {
                "columns": {"arrival": "wann", "outcome": "wie", "wait": "warten", "talk": "reden"},
                "outcomes": {"4": "abandoned", "5": "answered"},
            },
        ),
    ],
)
def test_other_layouts_give_the_same_fit(usual, tmp_path, columns, options):
    log = sample().select("queue", "agent", **columns).sample(fraction=1, shuffle=True, seed=0)
    found = staffing.fit(saved(log, tmp_path / "calls.csv"), **options)
    for found_type, known in zip(found.call_types, usual[0], strict=True):
        assert found_type.arrivals == known.arrivals
        wrap_up = found_type.wrap_up.mean if found_type.wrap_up else 0
        assert found_type.handle_time.mean + wrap_up == pytest.approx(known.handle_time.mean)
        assert found_type.patience.mean == pytest.approx(known.patience.mean)
        assert found_type.balk == pytest.approx(known.balk)


def test_a_log_behind_a_voice_menu(tmp_path):
    log = written(
        tmp_path / "calls.tsv",
        """
        type date vru_entry vru_exit q_time outcome ser_time server
        PS 990103 8:59:55 9:00:05 0 AGENT 100 A1
        PE 990103 9:10:00 9:10:05 30 AGENT 200 A2
        PS 990103 9:20:00 9:20:05 0 AGENT 5 NO_SERVER
        PS 990103 9:31:00 9:31:05 12 AGENT 0 A1
        PS 990103 9:32:00 9:32:05 40 HANG 0 NO_SERVER
        PS 990103 9:33:00 9:33:05 0 HANG 0 NO_SERVER
        PS 990103 9:34:00 9:34:05 90 PHANTOM 7 NO_SERVER
        PS 990103 2:00:00 2:00:05 9 HANG 0 NO_SERVER
        PS 990104 9:00:00 9:00:05 0 AGENT 50 A1
        """.replace("    ", "").replace(" ", "\t"),
    )
    options = {"types": {"banking": ["PS", "pe"]}, "days": "Sun", "hours": "09:00-10:00"}
    found = staffing.fit(log, **options)
    assert found.left_out == {
        "marked as no real call": 1,
        "of callers who left before the queue": 1,
        "outside the chosen hours": 1,
        "on other weekdays": 1,
    }
    assert found.rows == 9
    assert found.columns["arrival"] == "vru_exit"
    (kind,) = found.job.call_types
    assert kind.name == "banking"
    assert kind.handle_time.mean == 150
    assert kind.balk == 0
    assert found.job.arrivals().tolist() == [[3, 2]]
    assert kind.patience.mean == pytest.approx(30 + 12 + 40, abs=2)
    assert staffing.fit(log, balking=True, **options).call_types[0].balk > 0.2


def test_damage_repeats_and_part_days_are_counted(usual, tmp_path):
    assert figures(again := staffing.fit([SAMPLE, SAMPLE])) == usual
    assert again.left_out == {"that repeat another row": len(sample())}
    last = sample()["arrival"].max().replace(hour=9, minute=30)
    log = saved(sample().filter(ARRIVAL.lt(last)), tmp_path / "calls.csv")
    log.write_text(log.read_text() + "soon,sales,answered,1,2,a1\nTotal,,,5,9,\n")
    found = staffing.fit(log)
    assert set(found.left_out) == {
        "with a total",
        "without a readable time of arrival",
        f"on {last.date()}, which the log covers only in part",
    }
    assert sum(kind.calls for kind in found.call_types) + sum(found.left_out.values()) == found.rows
    assert any('"soon" in row' in note for note in found.notes)


def test_a_day_without_rows_is_missing_and_not_quiet(tmp_path):
    week = sample().filter(ARRIVAL.lt(MONDAY + timedelta(weeks=1)))
    later = week.with_columns(ARRIVAL + timedelta(weeks=2))
    found = staffing.fit(saved(pl.concat([week, later]), tmp_path / "calls.csv"))
    assert found.job.arrivals().sum() == pytest.approx(len(week))
    assert any("2026-01-12" in note for note in found.notes)


def test_a_night_belongs_to_the_day_on_which_it_begins(tmp_path):
    log = saved(sample().with_columns(ARRIVAL + timedelta(hours=14)), tmp_path / "calls.csv")
    night = staffing.fit(log, hours="23:00-03:00", days="Mon-Tue").job
    assert str(night.horizon.start) == "Mon 23:00"
    day = staffing.fit(SAMPLE, hours="09:00-13:00", days="Mon-Tue").job
    assert night.arrivals().tolist() == day.arrivals().tolist()
    assert night.horizon.open_periods() == day.horizon.open_periods()


def test_names_stay_text_in_the_job(tmp_path):
    names = {"sales": 'a "b" \\ [c]\n[[x]] é', "support": "all"}
    log = saved(sample().with_columns(pl.col("queue").replace(names)), tmp_path / "calls.csv")
    assert staffing.fit(log).job.type_names == ['a "b" \\ [c] [[x]] é', "all calls"]


def test_the_time_to_resolve_a_ticket_is_not_work(tmp_path, run):
    tickets = sample().select(
        opened_at=ARRIVAL, resolved_at=ARRIVAL + timedelta(days=2), priority="queue", status=1
    )
    log = saved(tickets, tmp_path / "tickets.csv")
    status, _, errors = run("fit", log)
    assert status == 2
    assert '"opened_at" to "resolved_at" includes waiting' in errors
    job = staffing.fit(log, handle_time={"all": "20min", "sales": "5min"}).job
    assert [kind.handle_time.mean for kind in job.call_types] == [300, 1200]
    assert job.is_desk


def history(weeks=30):
    """Mondays of four quarter hours. The second half hour's calls are longer."""
    random = np.random.default_rng(0)
    starts = [
        MONDAY + timedelta(weeks=week, hours=9, minutes=15 * n)
        for week in range(weeks)
        for n in range(4)
    ]
    factors = random.gamma(100, 0.01, (weeks, 1))
    calls = random.poisson(factors * [100, 200, 300, 400]).ravel()
    seconds = np.tile([100, 100, 200, 200], weeks) + random.normal(0, 5, len(calls)).round()
    return pl.DataFrame({"start": starts, "calls": calls, "aht": seconds})


def test_a_history_gives_volumes_busyness_and_handle_times_by_period(tmp_path):
    table = history(200).with_columns(abandoned=pl.col("calls") / 10, asa=12)
    job = staffing.fit(saved(table, tmp_path / "history.csv")).job
    (kind,) = job.call_types
    assert job.arrivals()[0] == pytest.approx([300, 700], rel=0.02)
    assert job.demand.busyness.sd == pytest.approx(0.1, abs=0.015)
    seconds = kind.handle_time.mean * np.array(kind.handle_time_profile)
    assert seconds == pytest.approx([100, 200], rel=0.01)
    assert kind.patience.mean == pytest.approx(120)


def test_joined_queues_of_a_history_add_up(tmp_path):
    sales = history(2).with_columns(queue=pl.lit("a"), calls=30, aht=100, agents=4)
    support = sales.with_columns(queue=pl.lit("b"), calls=10, aht=300, agents=5)
    path = saved(pl.concat([sales, support]), tmp_path / "history.csv")
    found = staffing.fit(path, types={"both": ["a", "b"]})
    assert found.job.arrivals().tolist() == [[80, 80]]
    assert found.rows == 16
    assert found.call_types[0].handle_time.mean == pytest.approx(150)
    assert set(np.ravel(found.job.groups[0].agents)) == {9}


@pytest.mark.parametrize(
    "columns",
    [
        {"Abandoned %": 1.2},
        {"Abandoned (%)": pl.lit("1.2%")},
        {"Abandoned %": 1.2, "Abandoned": 6},
    ],
)
def test_a_percentage_is_no_count(tmp_path, columns):
    table = history(2).with_columns(calls=500, asa=3, **columns)
    (kind,) = staffing.fit(saved(table, tmp_path / "history.csv")).call_types
    assert kind.patience.mean == pytest.approx(3 / 0.012)


def test_small_shares_under_a_percent_sign(tmp_path):
    table = history(2).with_columns(calls=500, asa=3, **{"Abandoned %": 0.5, "SL %": 0.8})
    path = saved(table, tmp_path / "history.csv")
    rows = read_history(path, FitOptions()).rows
    assert rows.select("abandoned", "service_level").row(0) == pytest.approx((2.5, 0.8))
    book = workbook(tmp_path / "history.xlsx", calls=[table.columns, *table.rows()])
    found = read_history(book, FitOptions())
    assert found.rows["abandoned"][0] == 250
    assert "0.5 was read as 50%" in " ".join(found.notes)


@pytest.mark.parametrize("heading", ["offered", "actual calls"])
def test_a_history_takes_the_calls_that_came_before_those_forecast(tmp_path, heading):
    table = history(2).select("start", forecast=70, forecast_aht=300, aht=200, **{heading: 50})
    job = staffing.fit(saved(table, tmp_path / "history.csv")).job
    assert job.arrivals().tolist() == [[100, 100]]
    assert job.call_types[0].handle_time.mean == 200


def test_the_unit_of_handle_times_settles_a_doubt_and_leaves_waits_alone(usual, tmp_path):
    log = saved(sample().with_columns(TALK / 60), tmp_path / "calls.csv")
    with pytest.raises(staffing.InputError, match=r"short for seconds.*--handle-time-unit"):
        staffing.fit(log)
    found = staffing.fit(log, handle_time_unit="min")
    for found_type, known in zip(found.call_types, usual[0], strict=True):
        assert found_type.handle_time.mean == pytest.approx(known.handle_time.mean)
        assert found_type.patience.mean == pytest.approx(known.patience.mean)


def test_minutes_that_a_spreadsheet_took_for_hours(tmp_path):
    typed = pl.lit("03:20:00")
    log = saved(sample().with_columns(talk=typed), tmp_path / "calls.csv")
    with pytest.raises(staffing.InputError, match=r"typed as minutes.*--handle-time-unit"):
        staffing.fit(log)
    path = saved(history(2).with_columns(asa=typed), tmp_path / "history.csv")
    with pytest.raises(staffing.InputError, match=r'"asa".*typed as minutes.*heading'):
        staffing.fit(path)
    saved(history(2).with_columns(typed.alias("asa (min)")), path)
    assert read_history(path, FitOptions()).rows["wait"][0] == 200


@pytest.mark.parametrize("heading", ["Unanswered", "Not answered"])
def test_a_question_in_the_negative(usual, tmp_path, heading):
    log = sample().with_columns(outcome=~IS_ANSWERED).rename({"outcome": heading})
    found = staffing.fit(saved(log, tmp_path / "calls.csv"), columns={"outcome": heading})
    assert figures(found) == usual


def test_a_name_in_any_script_is_found_again_in_the_check(tmp_path):
    table = history(2).with_columns(queue=pl.lit("Großkunden"), calls=10, sl=0.9, agents=4)
    path = saved(table, tmp_path / "history.csv")
    assert staffing.fit(path, check=path).check.left_out == {}


def test_periods_begin_where_the_intervals_do(tmp_path):
    table = history(2).gather_every(2, offset=1).with_columns(calls=50)
    horizon = staffing.fit(saved(table, tmp_path / "history.csv")).job.horizon
    assert str(horizon.start) == "Mon 09:15"
    assert horizon.periods == 2


def test_gaps_are_unknown_unless_said_to_be_zero_or_calls_are_few(tmp_path):
    table = history(4).with_columns(calls=100).filter(pl.int_range(16) != 5)
    path = saved(table, tmp_path / "history.csv")
    assert staffing.fit(path).job.arrivals().tolist() == [[200, 200]]
    assert staffing.fit(path, gaps="zero").job.arrivals().tolist() == [[175, 200]]
    saved(table.with_columns(calls=1), path)
    assert staffing.fit(path).job.arrivals().tolist() == [[1.75, 2]]


def test_sheets_and_columns_are_queues_with_their_own_groups(tmp_path):
    book = Workbook()
    table = history(3)
    for name, factor in (("Cards", 1), ("Service", 2)):
        sheet = book.create_sheet(f"{name} - Interval")
        sheet.append(["Month", "Day", "Interval", "Call Volume"])
        for at, calls, _ in table.rows():
            sheet.append([f"{at:%B}", at.day, at.time(), calls * factor])
    book.save(tmp_path / "history.xlsx")
    job = staffing.fit(tmp_path / "history.xlsx", year=2026, handle_time="3min").job
    assert [group.skills for group in job.groups] == [("Cards",), ("Service",)]
    assert job.arrivals().sum(axis=1) == pytest.approx(
        table["calls"].sum() / 3 * np.array([1, 2]), 1e-3
    )
    start = pl.col("start").dt
    calls = pl.col("calls")
    wide = table.select(
        date=start.date(), time=start.strftime("%R"), Cards=calls, Service=calls * 2
    )
    assert staffing.fit(saved(wide, tmp_path / "wide.csv"), handle_time="3min").job == job


def test_a_history_is_checked_with_its_own_agents_or_a_table_of_them(tmp_path):
    starts = [datetime(2026, 1, 5) + timedelta(minutes=30 * n) for n in range(48)]
    table = pl.DataFrame({"start": starts}).with_columns(calls=100, aht=180, sl=88.8, agents=14)
    path = saved(table, tmp_path / "history.csv")
    check = staffing.fit(path, check=path).check
    assert check.observed.overall.service_level == pytest.approx(0.888)
    assert check.simulated[1].overall.service_level == pytest.approx(0.88835, abs=0.01)  # Erlang C
    staff = table.select(start=pl.col("start").dt.strftime("%R"), agents=13).gather_every(2)
    check = staffing.fit(path, check=path, agents=saved(staff, tmp_path / "staff.csv")).check
    assert check.simulated[1].overall.service_level == pytest.approx(0.79559, abs=0.015)


def test_the_job_is_written_once_and_solves(run, tmp_path):
    arguments = ("fit", SAMPLE, "--out", tmp_path, "--one-day", "--cost", "30/h")
    status, output, _ = run(*arguments, "--json")
    text = (tmp_path / "job.toml").read_text()
    assert status == 0
    assert json.loads(output)["job"] == staffing.load(tmp_path).to_dict()
    assert text.count("# ASSUMED") == len(json.loads(output)["assumed"]) > 0
    assert "an agent costs" not in text
    status, _, errors = run(*arguments, "--period", "1h")
    assert status == 2
    assert (tmp_path / "job.toml").read_text() == text
    assert "exists already" in errors
    assert run("solve", tmp_path, "--workers", 0, "--max-calls", 3e6)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--type x=sale", '--type: unknown call type "sale"; did you mean "sales"?'),
        ("--type x=sales --type y=sales", "listed twice"),
        ("--days Sun", "no rows are left"),
        ("--days Someday", "--days"),
        ("--hours 9", "--hours"),
        ("--hours 09:00-09:45", "--hours: these do not hold whole periods"),
        ("--period 7min", "--period"),
        ("--since 5.1.2026", "--since"),
        ("--handle-time 4", "--handle-time: 4 has no unit"),
        ("--patience nobody=4min", "--patience: unknown call type"),
        ("--column wait=delay", 'unknown column "delay"'),
        ("--column waits=wait", '--column: unknown column of a log "waits"'),
        ("--column outcome=queue", "is no known outcome"),
        ("--column talk=none", "no handle time"),
        ("--column wait=none --column answer=talk", "talk"),
        ("--outcome lost=gone", "--outcome"),
        ("--agents 4", "--agents"),
        ("--gaps interpolate", "--gaps: a fit does not interpolate"),
        (f"--check {SAMPLE} --column agent=none", "nothing tells who was at work"),
    ],
)
def test_bad_options(run, tmp_path, arguments, words):
    status, _, errors = run("fit", SAMPLE, "--out", tmp_path / "job", *arguments.split())
    assert status == 2
    assert not (tmp_path / "job").exists()
    assert words in errors


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("arrival,wait,talk\n09:00:01,3,40\n09:01:07,0,50", "no date"),
        ("date,wait,talk\n2026-01-05,3,40", "no time of day"),
        ("arrival,wait,talk\n01/02/2026 09:00:01,3,40", "--date-order"),
        ("arrival,answer time,talk\n2026-01-05 09:00:01,0:00:12,40", '--column wait="answer time"'),
        ("date,calls,aht\n2026-01-05,900,200\n2026-01-06,800,200", "by half hour or hour"),
        ("start,calls,aht\n09:00,90,200\n09:30,80,200", "no dates"),
        (
            "start,queue,handle time,alpha,beta\n"
            + "".join(f"2026-01-05 1{n}:00,a,200,5{n},7{n}\n" for n in range(8)),
            "--volume-column",
        ),
    ],
)
def test_bad_files(run, tmp_path, text, words):
    status, _, errors = run("fit", written(tmp_path / "calls.csv", text))
    assert status == 2
    assert "calls.csv" in errors
    assert words in errors
