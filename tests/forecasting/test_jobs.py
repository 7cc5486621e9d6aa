"""The files that a forecast writes, the jobs that it renews, and what it refuses."""

import json
import shutil
import tomllib

import pytest
from support.centers import JOBS
from support.histories import day, means, write_history

import staffing

PAST = 56
TYPES = {"sales": means(PAST, 200), "support": means(PAST, 100)}
OWN_JOB = """\
# Our own job.
format = 1

[horizon]
start = "Mon 09:00"  # we open at nine
period = "30min"
periods = 12

[[call_types]]
name = "sales"
arrivals = 5
handle_time = { dist = "lognormal", mean = "3min", sd = "2min" }  # measured

[[call_types]]
name = "support"
arrivals = [1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5, 6]
handle_time = "5min"

[[groups]]
name = "team"
skills = ["sales", "support"]
cost = "31/h"

[[targets]]
metric = "service_level"
within = "20s"
at_least = 0.8
"""


@pytest.fixture(autouse=True)
def history(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_history(tmp_path / "history.csv", TYPES, seconds=lambda *_: 240)


@pytest.fixture
def own_job(tmp_path):
    (tmp_path / "own").mkdir()
    (path := tmp_path / "own/job.toml").write_text(OWN_JOB)
    return path


def test_the_command_writes_a_table_a_page_and_a_job_that_solves(run, tmp_path):
    status, output, _ = run(
        "forecast", "history.csv", "--start", day(PAST), "--days", 2, "--out", "f"
    )
    assert status == 0
    assert "Monday 3 March 2025 to Tuesday 4 March 2025" in output
    lines = (tmp_path / "f/forecast.csv").read_text().splitlines()
    assert lines[0] == "start,call type,volume,low,high,handle time"
    assert lines[1 + 2 * 18].startswith("2025-03-03 09:00,sales,")
    assert "Eight-week mean" in (tmp_path / "f/forecast.html").read_text()
    result = staffing.solve("f", "erlang", workers=0)
    assert result.metric("calls").value == pytest.approx(300 * 2.3, rel=0.06)


def test_any_job_reads_the_table_as_it_stands(own_job):
    found = staffing.forecast("history.csv", start=day(PAST), days=7, out="f")
    bare = tomllib.loads(OWN_JOB) | {"horizon": {}}
    job = staffing.with_forecast(bare, "f/forecast.csv")
    assert job.arrivals().tolist() == [list(kind.volume) for kind in found.call_types]
    assert found.frame()["volume"].sum() == pytest.approx(job.arrivals().sum())


def test_a_job_is_renewed_with_its_comments_and_the_old_one_is_kept(own_job):
    found = staffing.forecast("history.csv", out="own")
    text = own_job.read_text()
    assert 'start = "2025-03-03 09:00"  # we open at nine' in text
    assert "# Our own job." in text
    assert "# measured" in text
    assert (own_job.parent / "earlier/1/job.toml").read_text() == OWN_JOB
    job = staffing.load(own_job)
    assert job == found.job
    assert job.arrivals().sum(axis=1) == pytest.approx([250, 125], rel=0.1)
    assert job.call_types[0].handle_time.dist == "lognormal"
    assert job.call_types[0].handle_time.average() == pytest.approx(240)
    assert job.groups[0].cost == staffing.Job.from_dict(tomllib.loads(OWN_JOB)).groups[0].cost


def test_a_job_of_one_day_keeps_its_hours_over_a_week(own_job):
    own_job.write_text(
        OWN_JOB.replace("periods = 12", "periods = 6").replace(" 1, 2, 3, 4, 5, 6]", "]")
    )
    found = staffing.forecast("history.csv", days=5, job=own_job)
    assert sum(found.job.horizon.open_periods()) == 5 * 6
    assert found.job.arrivals().sum() == pytest.approx(5 * 300 * 0.57, rel=0.06)
    assert "outside the job's opening hours" in " ".join(found.warnings)


def test_a_job_of_one_period_stays_one(own_job):
    one = OWN_JOB.replace("periods = 12\n", "").replace("[1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5, 6]", "1")
    own_job.write_text(one)
    assert staffing.forecast("history.csv", job=own_job).job.horizon.periods == 1


@pytest.mark.parametrize("maker", ["fit", "forecast"])
def test_the_jobs_of_fit_and_forecast_can_be_renewed_again_and_again(run, maker):
    assert run(maker, "history.csv", "--until", day(46), "--out", "f")[0] == 0
    for start in (day(49), day(PAST)):
        assert run("forecast", "history.csv", "--start", start, "--out", "f")[0] == 0
        job = staffing.load("f")
        assert job.horizon.start.day == start
        assert job.arrivals().sum() == pytest.approx(1_500, rel=0.06)


def test_a_short_log_gives_the_calls_that_fit_finds(run):
    assert run("fit", JOBS / "sample-calls.csv", "--out", "f")[0] == 0
    fitted = staffing.load("f")
    status, output, _ = run("forecast", JOBS / "sample-calls.csv", "--out", "f")
    assert status == 0
    assert "too short to backtest" in output
    assert staffing.load("f").arrivals().sum() == pytest.approx(fitted.arrivals().sum(), rel=0.01)


def test_wrap_up_is_not_counted_twice(own_job):
    own_job.write_text(
        OWN_JOB.replace('handle_time = "5min"', 'handle_time = "5min"\nwrap_up = "40s"')
    )
    job = staffing.forecast("history.csv", job=own_job).job
    assert [kind.handle_time.average() for kind in job.call_types] == pytest.approx([240, 200])


def test_a_queue_that_the_job_lacks_is_refused_and_the_advice_works(run, own_job):
    own_job.write_text(before := OWN_JOB.replace("support", "help"))
    status, _, errors = run("forecast", "history.csv", "--out", "own")
    assert status == 2
    assert "own/job.toml" in errors
    assert '--type "help=support"' in errors
    assert [path.name for path in own_job.parent.iterdir()] == ["job.toml"]
    assert own_job.read_text() == before
    assert run("forecast", "history.csv", "--out", "own", "--type", "help=support")[0] == 0


def test_days_takes_weekdays_too_as_the_advice_for_fit_has_it(run):
    _, output, _ = run("forecast", "history.csv", "--days", "Mon-Wed", "--days", 14, "--json")
    days = json.loads(output)["total"]["days"]
    assert len(days) == 14
    assert sum(day["forecast"] > 0 for day in days) == 6


def test_a_history_without_handle_times_gives_a_table_without_them(tmp_path):
    write_history(tmp_path / "bare.csv", TYPES)
    found = staffing.forecast("bare.csv", out="f")
    assert (tmp_path / "f/forecast.csv").read_text().startswith("start,call type,volume,low,high\n")
    assert "the job assumes 4min" in " ".join(found.warnings)
    assert "# ASSUMED: a call takes 4min" in found.text


def test_names_stay_text(tmp_path):
    write_history(tmp_path / "odd.csv", {"=1+1": TYPES["sales"], "<b>x": TYPES["support"]})
    found = staffing.forecast("odd.csv", out="f")
    assert ",'=1+1," in (tmp_path / "f/forecast.csv").read_text()
    assert "<b>x" not in (tmp_path / "f/forecast.html").read_text()
    assert set(found.job.type_names) == {"=1+1", "<b>x"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--days 85", "--days: "),
        ("--days 0", "--days: "),
        ("--start 2024-01-01", "--start: the history begins on 2025-01-06"),
        ("--start 2027-01-01", "--start: the history ends on 2025-02-28"),
        ("--start soon", "--start: "),
        ("--start 2025-03-08 --days 2", "--start: the center is closed"),
        ("--holidays Narnia", "--holidays: there is no calendar"),
        ("--holidays DE-XX", "--holidays: unknown region"),
        ("--events none.csv", "none.csv: cannot be read"),
        ("--job none.toml", "none.toml: cannot be read"),
    ],
)
def test_a_wrong_option_is_named(run, tmp_path, arguments, message):
    status, _, errors = run("forecast", "history.csv", "--out", "f", *arguments.split())
    assert status == 2
    assert message in errors
    assert not (tmp_path / "f").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,name,effect\n2025-03-04,sale,1.3", 'row 2, column "effect": "1.3" is no clear'),
        ("date,name,effect\n2025-03-04,sale,-120%", "is no clear effect"),
        ("date,until,name\n2025-03-04,2025-03-01,sale", 'row 2, column "until"'),
        ("date,name\n2025-03-04,sale\nsoon,sale", 'row 3, column "date"'),
        ("date,name,queue\n2025-03-04,sale,sails", 'row 2: unknown call type "sails"; did you'),
        ("name,effect\nsale,+3%", "no column of dates"),
    ],
)
def test_a_wrong_event_is_named(tmp_path, text, message):
    (tmp_path / "events.csv").write_text(text)
    with pytest.raises(staffing.InputError, match=r"events\.csv") as error:
        staffing.forecast("history.csv", events="events.csv")
    assert message in str(error.value)


@pytest.mark.parametrize("cells", ["effect\n+50%", "effect\n50%", "effect\nx1,5", "factor\n1.5"])
def test_an_event_touches_only_its_call_type(tmp_path, cells):
    heading, effect = cells.split("\n")
    (tmp_path / "events.csv").write_text(f"Date;Queue;{heading}\n14.03.2025;Sales;{effect}\n")
    usual, changed = (
        staffing.forecast("history.csv", start="2025-03-14", days=1, events=events).call_types
        for events in (None, "events.csv")
    )
    assert sum(changed[0].volume) == pytest.approx(1.5 * sum(usual[0].volume), rel=0.001)
    assert changed[1].volume == usual[1].volume


def test_daily_totals_alone_or_of_other_calls_are_refused(tmp_path):
    rows = [f"{day(n)},sales,{9_000 + n}" for n in range(PAST)]
    (tmp_path / "days.csv").write_text("\n".join(["date,queue,calls", *rows]))
    with pytest.raises(staffing.InputError, match="add a file with a few weeks of calls by half"):
        staffing.forecast("days.csv")
    with pytest.raises(staffing.InputError, match=r'days.csv: a usual day of "sales" has 9,0'):
        staffing.forecast(["history.csv", "days.csv"])


def test_a_history_is_not_replaced_by_its_forecast(tmp_path):
    shutil.copy("history.csv", "forecast.csv")
    with pytest.raises(staffing.InputError, match="would replace this file"):
        staffing.forecast("forecast.csv", out=".")


def test_a_job_that_is_renewed_into_another_folder_still_finds_its_people(own_job):
    (own_job.parent / "people.csv").write_text("name,group\nAgent 01,team\n")
    shift = '[[shifts]]\nname = "day"\nlength = "6h"\nstarts = ["09:00"]\n'
    own_job.write_text(f'{OWN_JOB}\n{shift}\n[people]\nfile = "people.csv"\n')
    staffing.forecast("history.csv", job=own_job, out="elsewhere")
    assert [person.name for person in staffing.load("elsewhere").people.members] == ["Agent 01"]
