"""Solving a job for each of several values of a key."""

import csv
import json
from xml.etree import ElementTree

import openpyxl
import pytest
from support.centers import JOBS, one_queue, shipped

import staffing
from staffing.methods import erlang
from staffing.model.job.scaling import scaled
from staffing.studies import sweep_values

QUICK = {"method": "erlang", "max_calls": 1e5, "workers": 0}
FLAGS = ["--method=erlang", "--max-calls=1e5", "--workers=0"]


def calculated(calls=100, handle_time="180s", within="20s", target=0.8):
    keys = {"handle_time": handle_time, "within": within, "target": target}
    return staffing.erlang(calls=calls, period="30min", **keys).agents


@pytest.mark.parametrize(
    ("key", "values", "name", "meant"),
    [
        ("volume", "-50%,0%,+100%", "calls", [50, 100, 200]),
        ("volume.calls", [0.5, 1, 2], "calls", [50, 100, 200]),
        ("call_types.calls.arrivals", "100/h,200/h,+0", "calls", [50, 100, 0]),
        ("call_types.*.arrivals", "+50%,0", "calls", [150, 100]),
        ("handle_time", "0%,50%", "handle_time", ["180s", "270s"]),
        ("targets.0.within", "1s,20s,2min", "within", ["1s", "20s", "2min"]),
        ("targets.0.at_least", "50%,80%,0.99", "target", [0.5, 0.8, 0.99]),
    ],
)
def test_each_cost_is_the_calculators(key, values, name, meant):
    found = staffing.sweep(one_queue(), key, values, **QUICK)
    assert [point.cost for point in found.points] == [calculated(**{name: v}) for v in meant]
    assert found.reference.is_current
    assert found.reference.cost == 14


def test_a_point_is_what_solve_gives_with_the_same_seed():
    job = one_queue({"solver.max_calls": 1e6})
    found = staffing.sweep(job, "volume", "+30%,-30%", seed=5, workers=0)
    alone = staffing.solve(job.changed({"call_types.0.arrivals": "140/h"}), seed=5, workers=0)
    point = found.points[1]
    assert point.staffing == alone.staffing
    assert point.service == alone.metrics[0].value
    assert point.erlang_cost == calculated(70)
    assert point.change == point.cost / found.points[0].cost - 1


@pytest.mark.parametrize("name", ["five-periods", "bank-day", "service-desk", "n-model-costs"])
def test_volume_and_handle_time_scale_as_a_whole(name):
    """With a curve, lists, a profile, and a group's own handle time."""
    job = shipped(name)
    assert scaled(job, "volume", 1.25).arrivals() == pytest.approx(1.25 * job.arrivals())
    slower = scaled(job, "handle_time", 1.25)
    assert slower.mean_handle_times() == pytest.approx(1.25 * job.mean_handle_times())
    quantiles = (version.call_types[0].handle_time.quantiles(0.9) for version in (slower, job))
    assert next(quantiles) == pytest.approx(1.25 * next(quantiles))


def test_one_call_type_scales_alone():
    job = shipped("bank-day")
    more = scaled(job, "volume.stocks", 2).arrivals().sum(axis=1) / job.arrivals().sum(axis=1)
    assert more == pytest.approx([1, 1, 2, 1])


def test_a_job_with_a_table(tmp_path):
    (tmp_path / "calls.csv").write_text("start,calls,aht\n08:00,40,3:00\n08:15,60,3:00\n")
    (tmp_path / "job.toml").write_text(
        'forecast = { file = "calls.csv" }\nhorizon = { start = "08:00", period = "30min" }\n'
        'call_types = [{ name = "calls", handle_time = "1s" }]\n'
        'groups = [{ name = "agents", skills = ["calls"], cost = 1 }]\n'
        'targets = [{ metric = "service_level", within = "20s", at_least = 0.8 }]'
    )
    for key in ("volume", "forecast.scale", "handle_time"):
        found = staffing.sweep(tmp_path / "job.toml", key, [1, 2], **QUICK)
        doubled = calculated(handle_time="6min") if key == "handle_time" else calculated(200)
        assert [point.cost for point in found.points] == [14, doubled]


@pytest.mark.parametrize(
    ("text", "step", "values"),
    [
        ("-10%..+20%", None, "-10% -5% +0% +5% +10% +15% +20%"),
        ("-10%..20%", "20%", "-10% +10% +20%"),
        ("70%..90%", None, "70% 75% 80% 85% 90%"),
        ("0.7..0.9", 0.1, "0.7 0.8 0.9"),
        ("3..1", None, "3 2 1"),
        ("5..5", None, "5"),
        ("90s..3min", "30s", "90s 2min 150s 3min"),
        ("0:03:00..0:04:00", "1min", "3min 4min"),
        ("20/h..24/h", "2/h", "20/h 22/h 24/h"),
    ],
)
def test_ranges(text, step, values):
    assert sweep_values.unfold(text, step) == values.split()


def test_a_list_may_hold_lists_and_tables():
    assert sweep_values.split('[1, 2], { a = 1, b = 2 },"x,y"') == [
        "[1, 2]",
        "{ a = 1, b = 2 }",
        '"x,y"',
    ]


def test_the_command_writes_every_form_and_shows_what_is_infeasible(run, tmp_path):
    job = JOBS / "five-periods.toml"
    cap = "groups.*.max_agents=500,5"
    status, out, _ = run(
        "sweep", job, cap, *FLAGS, "--set=targets.0.per=horizon", "--out", tmp_path
    )
    points = json.loads((tmp_path / "sweep.json").read_text())["points"]
    assert status == 0
    assert [point["status"] for point in points] == ["met", "infeasible"]
    assert points[1]["change"] is None
    for text in (out, (tmp_path / "report.html").read_text("utf-8")):
        assert f"at 500, the plan costs {points[0]['cost']:,.2f}" in text
        assert "infeasible" in text
        assert "At 5: " in text
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    book = openpyxl.load_workbook(tmp_path / "sweep.xlsx")
    costs = [point["cost"] for point in points]
    assert (
        [float(row["cost"]) for row in rows] == [c.value for c in book["Points"]["D"][1:]] == costs
    )
    assert "No plan found that meets the targets" in ElementTree.parse(
        tmp_path / "sweep.svg"
    ).getroot().itertext()  # fmt: skip
    assert run("sweep", job, "groups.*.max_agents=5", *FLAGS, "--json")[0] == 3


def test_an_interrupt_keeps_the_values_that_are_done(tmp_path):
    def interrupt(update):
        if "3 of 3" in update.stage:
            raise KeyboardInterrupt

    options = QUICK | {"checkpoint": tmp_path}
    found = staffing.sweep(one_queue(), "volume", [1, 2, 3], progress=interrupt, **options)
    assert found.interrupted
    assert found.frame()["value"].to_list() == ["0%", "+100%"]
    assert found.frame("plans")["agents"].to_list() == [14, 24]
    updates = []
    again = staffing.sweep(
        one_queue(), "volume", [1, 2, 3], progress=updates.append, resume=True, **options
    )
    assert updates[0].stage.startswith("Resuming")
    assert [point.cost for point in again.points] == [14, 24, calculated(300)]
    assert again.points[1].service == found.points[1].service


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("volume", "give a key and its values"),
        ("volme=1,2", 'did you mean "volume"'),
        ("volume.cals=1,2", 'did you mean "calls"'),
        ("volume=10%,20%", "with its sign"),
        ("volume=-100%..0%", "keep above 0"),
        ("volume=90,110", "as in +10% or 1.1"),
        ("volume=1..2 --step 0.001", "larger step"),
        ("volume=-10%..+10% --step 5", "in the same unit"),
        ("volume=1,2 --step 1", "a step needs a range"),
        ("volume=a..b", "is not a range"),
        ("targets.0.at_least=0.8,0.9,1.2", "targets.0.at_least=1.2: targets[0].at_least: "),
        ("targets.0.at_least=-5%..+5%", "ambiguous"),
        ("targets.0.witin=5s,9s", 'did you mean "within"'),
        ("groups.0.cots=+5%", "no value at this key"),
        ("groups.0.name=+5%", "cannot change by a percentage"),
        ("solver.method=erlang,two-stage", "solver.method=two-stage: "),
        ("volume=1 --workers -1", "--workers: "),
    ],
)
def test_every_value_is_checked_before_the_first_solve(run, monkeypatch, arguments, words):
    monkeypatch.setattr(erlang, "solve", lambda evaluator: pytest.fail("it began to solve"))
    status, _, errors = run("sweep", JOBS / "five-periods.toml", *FLAGS, *arguments.split())
    assert status == 2
    assert words in errors
