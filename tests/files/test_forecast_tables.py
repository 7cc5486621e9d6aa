"""Jobs whose arrivals and handle times come from a table."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support.centers import one_queue

import staffing
from staffing.files.forecast import with_forecast
from staffing.files.jobs import JobFile

JOB = """format = 1
[forecast]
file = "calls.csv"
[[call_types]]
name = "sales"
[[call_types]]
name = "support"
handle_time = { dist = "lognormal", mean = "100s", sd = "50s" }
[[groups]]
name = "agents"
skills = ["sales", "support"]
cost = 1
handle_time.support = "150s"
"""
CALLS = """start,queue,calls,aht
2026-03-02 08:00,Sales,10,100
2026-03-02 08:30,Sales,30,200
2026-03-02 09:00,Sales,50,100
2026-03-02 09:30,Sales,70,100
2026-03-02 08:00,Support,4,400
2026-03-02 08:30,Support,0,
2026-03-02 09:00,Support,8,400
2026-03-02 09:30,Support,2,
"""
NO_ROW = CALLS.replace("2026-03-02 08:30,Sales,30,200\n", "")
TWO_DAYS = CALLS + CALLS.partition("\n")[2].replace("-02 ", "-03 ").replace(",10,", ",20,")


@pytest.fixture
def load(tmp_path):
    def load(calls=CALLS, **changes):
        (tmp_path / "job.toml").write_text(JOB)
        (tmp_path / "calls.csv").write_text(calls)
        return staffing.load(tmp_path, {k.replace("__", "."): v for k, v in changes.items()})

    return load


def seconds(job):
    """The mean of each type's own distribution, by period."""
    means = np.array([kind.handle_time.average() for kind in job.call_types])
    return job.handle_time_factors() * means[:, None]


def test_the_table_gives_the_horizon_the_calls_and_the_handle_times(load, tmp_path):
    job = load()
    assert job.horizon.label(0) == "2026-03-02 08:00"
    assert job.horizon.period == 1800
    assert job.arrivals().tolist() == [[10, 30, 50, 70], [4, 0, 8, 2]]
    assert seconds(job) == pytest.approx(np.array([[100, 200, 100, 100], [400] * 4]))
    assert job.call_types[1].handle_time.sd == 200
    assert job.mean_handle_times()[1, 0] == 600
    (tmp_path / "calls.csv").unlink()
    assert staffing.Job.from_dict(json.loads(json.dumps(job.to_dict()))) == job


@pytest.mark.parametrize(
    ("horizon", "calls", "handle_times"),
    [
        ({"period": "1h"}, [40, 120], [175, 100]),
        ({"period": "15min", "periods": 3}, [5, 5, 15], [100, 100, 200]),
        ({"period": "45min", "periods": 2, "start": "08:15"}, [35, 85], [6500 / 35, 100]),
        ({"start": "Mon 09:00"}, [50, 70], [100, 100]),
    ],
)
def test_resampling_keeps_the_calls_and_their_work(load, horizon, calls, handle_times):
    job = load(horizon=horizon)
    assert job.arrivals()[0] == pytest.approx(calls)
    assert seconds(job)[0] == pytest.approx(handle_times)


@pytest.mark.parametrize(
    ("calls", "changes", "words", "settled", "first"),
    [
        (NO_ROW, {}, 'row 2: a gap.*"sales" at 2026-03-02 08:30.*forecast.gaps = "zero"',
         {"forecast__gaps": "zero"}, [10, 0]),
        (CALLS.replace(",30,", ",,"), {}, "row 3: a gap: the volume is empty",
         {"forecast__gaps": "interpolate"}, [10, 30]),
        (CALLS, {"horizon": {"start": "07:30"}}, "a gap.* at 2026-03-02 07:30",
         {"horizon__open": {"from": "08:00", "to": "10:00"}}, [0, 10]),
        (CALLS.replace("2026-03-02", "2/3/2026"), {}, 'row 2.*forecast.date_order = "dmy"',
         {"forecast__date_order": "dmy"}, [10, 30]),
        (TWO_DAYS, {"horizon": {"start": "08:00"}}, "horizon.start: the table has 2 days",
         {"forecast__average": True}, [15, 30]),
        (CALLS, {"horizon": {"start": "2026-04-02 08:00"}}, "horizon.start: the table runs from",
         {"horizon__start": "2026-03-02 09:00"}, [50, 70]),
        (CALLS.replace("Sales", "Sale"), {}, 'row 2: .* forecast.queues.sales = "Sale"',
         {"forecast__queues__sales": "Sale"}, [10, 30]),
        (CALLS + "2026-03-02 08:00,Web,1,60\n", {}, 'row 10: .* forecast.ignore = "Web"',
         {"forecast__ignore": "*"}, [10, 30]),
        (CALLS, {"forecast__file": "call.csv"}, "forecast.file: there is no file",
         {"forecast__file": "calls.csv"}, [10, 30]),
        (CALLS.replace("aht", "x"), {}, 'call_types.0..handle_time: the table gives none',
         {"call_types__sales__handle_time": "1min"}, [10, 30]),
    ],
)  # fmt: skip
def test_a_doubt_and_the_key_that_settles_it(load, calls, changes, words, settled, first):
    with pytest.raises(staffing.InputError, match=words):
        load(calls, **changes)
    assert load(calls, **changes | settled).arrivals()[0, :2].tolist() == first


def test_queues_are_pooled_and_scaled(load):
    job = load(
        forecast__queues={"sales": "S*", "support": []},
        forecast__scale=2,
        call_types__support__arrivals=1,
    )
    assert job.arrivals()[:, 0].tolist() == [28, 1]
    assert seconds(job)[0, 0] == pytest.approx((10 * 100 + 4 * 400) / 14)


def test_what_is_set_goes_before_the_table(load):
    job = load(call_types__sales__arrivals="60/h", call_types__support__handle_time__mean="1min")
    assert job.arrivals()[0].tolist() == [30] * 4
    assert seconds(job)[1].tolist() == [60] * 4


def test_a_table_without_dates_repeats_and_passes_midnight(load):
    calls = "time,sales,support,AHT\n0:00,3,0,60\n23:00,2,0,60\n22:00,1,0,60\n"
    horizon = {"start": "Fri 22:00", "periods": 27, "open": {"from": "22:00", "to": "01:00"}}
    assert load(calls, horizon=horizon).arrivals()[0].tolist() == [1, 2, 3, *[0] * 21, 1, 2, 3]


@pytest.mark.parametrize("form", ["%FT%TZ", "%F %T%z", "%F %R"])
@pytest.mark.parametrize(("day", "calls"), [(29, [1, 2, 0, 3, 4]), (239, [1, 2, 3.5, 5, 6])])
def test_the_days_on_which_the_clocks_change(load, form, day, calls):
    zone = ZoneInfo("Europe/Berlin")
    first = (datetime(2026, 2, 28, tzinfo=zone) + timedelta(day)).astimezone(UTC)
    times = [
        (first + timedelta(hours=n)).astimezone(UTC if "Z" in form else zone) for n in range(7)
    ]
    rows = [f"{at.strftime(form)},{n},0,60\n" for n, at in enumerate(times, start=1)]
    named = {} if "%z" in form else {"forecast__time_zone": "Europe/Berlin"}
    job = load("".join(["start,sales,support,aht\n", *rows]), **named)
    assert job.arrivals()[0, :5].tolist() == calls


def test_another_file_is_set_by_any_path(load, tmp_path, monkeypatch):
    load()
    (tmp_path / "new").mkdir()
    (other := tmp_path / "new" / "more.csv").write_text(CALLS.replace(",10,", ",11,"))
    monkeypatch.chdir(other.parent)
    assert JobFile(tmp_path).attachments() == {"forecast.file": tmp_path / "calls.csv"}
    for path in (str(other), "new/more.csv", "more.csv"):
        file = JobFile(tmp_path)
        file.change("forecast.file", path, "--set")
        assert file.attachments()["forecast.file"].samefile(other)
        assert file.job().arrivals()[0, 0] == 11
        assert 'volume from "calls"' in file.notes[0]


def test_handle_times_by_period_reach_the_erlang_plan_and_the_simulator(tmp_path):
    (path := tmp_path / "calls.csv").write_text("start,volume,aht\n0:00,4800,180\n12:00,2400,360\n")
    job = with_forecast(one_queue({"horizon": {"period": "12h", "periods": 2}}), path, scale=0.5)
    found = staffing.solve(job.changed({"solver.replications": 300}), "erlang", workers=0)
    alone = [
        staffing.erlang(calls=calls, period="12h", handle_time=time, target=0.8)
        for calls, time in ((2400, "180s"), (1200, "360s"))
    ]
    assert found.staffing["agents"] == tuple(answer.agents for answer in alone)
    by_period = [
        m.value
        for m in found.metrics
        if (m.metric, m.of) == ("service_level", "all") and m.period is not None
    ]
    assert by_period == pytest.approx([answer.service_level for answer in alone], abs=0.01)


def test_a_job_in_code_takes_a_table(tmp_path):
    (path := tmp_path / "calls.csv").write_text(CALLS)
    group = staffing.Group(name="agents", skills=["sales"], cost=1)
    job = {"call_types": [{"name": "sales"}], "groups": [group]}
    notes = []
    assert with_forecast(job, path, notes, ignore="support").arrivals().sum() == 160
    assert 'call type from "queue"' in notes[0]
    with pytest.raises(staffing.InputError, match="with_forecast"):
        one_queue(forecast={"file": path})


@pytest.mark.parametrize(
    ("hours", "days", "calls"),
    [(range(8, 18), [2], 10), (range(8, 18), [2, 3, 5], 30), ([22, 23, 0, 1, 2, 3], [], 6)],
)
def test_a_spreadsheet_becomes_a_plan_in_two_commands(run, tmp_path, hours, days, calls):
    starts = [f"2026-03-0{d} {h}:00" for d in days for h in hours] or [f"{h}:00" for h in hours]
    (path := tmp_path / "calls.csv").write_text(
        "".join(["Start;Queue;Offered\n", *(f'{start};A "b";10\n' for start in starts)])
    )
    assert "--handle-time" in run("init", tmp_path / "new", "--forecast", path)[2]
    assert not (tmp_path / "new").exists()
    assert run("init", tmp_path / "new", "--forecast", path, "--handle-time", "3min")[0] == 0
    assert 'call type from "Queue"' in run("check", tmp_path / "new")[1]
    flags = "--method=erlang", "--workers=0", "--set=solver.replications=50", "--json"
    status, out, _ = run("solve", tmp_path / "new", *flags)
    found = json.loads(out)
    assert status == 0
    assert sum(found["job"]["call_types"][0]["arrivals"]) == 10 * calls
    assert sum(map(bool, found["staffing"]["agents"])) == calls
    assert found["shifts"]


def test_init_keeps_a_table_that_is_there(run, tmp_path):
    (tmp_path / "forecast.csv").write_text("mine")
    assert run("init", tmp_path)[0] == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_init_writes_a_job_that_takes_the_same_column_of_calls(run, tmp_path):
    (path := tmp_path / "calls.csv").write_text(
        "time,calls,plan B,aht\n08:00,50,60,200\n09:00,40,70,200\n"
    )
    assert run("init", tmp_path / "new", "--forecast", path)[0] == 0
    job = staffing.load(tmp_path / "new")
    assert job.arrivals().tolist() == [[50, 40]]
    assert job.call_types[0].handle_time.average() == pytest.approx(200)
