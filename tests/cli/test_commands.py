"""The commands from end to end: their output, their exit status and their errors."""

import json

import pytest
from support.centers import JOBS

TINY = [
    "--set=solver.scenarios=4",
    "--set=solver.validation_scenarios=3",
    "--set=solver.replications=100",
]


def test_init_check_simulate_solve(run, tmp_path):
    job = tmp_path / "new" / "job.toml"
    assert run("init", job.parent)[0] == 0
    assert "is a valid job" in run("check", job)[1]
    today = json.loads(run("simulate", job, "--json", "--replications", 50)[1])
    status, out, errors = run("solve", job, "--workers", 0, "--max-calls", 3e7, "--out", tmp_path)
    found = json.loads((tmp_path / "result.json").read_text())
    assert status == 0
    assert found["status"] == "met"
    assert found["method"] == "auto"
    assert found["cost"] < today["cost"]
    assert out.startswith(f"The plan costs {found['cost']:,.2f}. Every target is met.")
    assert "Fine search" in errors


def test_init_overwrites_nothing(run, tmp_path):
    (tmp_path / "job.toml").write_text("mine")
    assert run("init", tmp_path)[0] == 2
    assert (tmp_path / "job.toml").read_text() == "mine"


def test_two_stage_and_replan(run, tmp_path):
    job = JOBS / "bank-peak.toml"
    status, out, errors = run("solve", job, "--workers", 0, "--out", tmp_path, *TINY)
    assert status == 0
    assert all(words in out for words in ("Expected to add", "95% interval", "stochastic solution"))
    assert all(words in errors for words in ("of 4 scenarios", "model's bound", "best plan"))
    assert "send home" in run("replan", job, "--plan", tmp_path, "--factor", 0.5)[1]
    newer = json.loads(
        run("replan", job, "--plan", tmp_path, "--arrivals", "stocks=40/h", "--json")[1]
    )
    assert newer["recourse"]["add"]["brokers"][0] >= 1


def test_result_json_keeps_to_its_contract(run):
    found = json.loads(
        run("solve", JOBS / "bank-day.toml", "--method=erlang", "--workers=0", "--json", *TINY)[1]
    )
    assert found["format"] == 1
    assert found["validation"]["cost"] == found["cost"]
    assert found["effort"]["calls"] == pytest.approx(100 * 1428, rel=0.05)  # days, daily calls
    assert found["shifts"][0].keys() >= {"shift", "group", "start", "agents"}
    rows = [(row["of"], row["window"]) for row in found["targets"]]
    by_period = [("all", period) for period in range(34)]
    by_type = [(call_type["name"], 0) for call_type in found["job"]["call_types"]]
    assert rows == by_period + by_type
    assert all(row["low"] <= row["value"] <= row["high"] for row in found["targets"])


def test_a_missed_target_ends_solve_with_3_and_simulate_with_0(run):
    job = JOBS / "five-periods.toml"
    status, _, _ = run(
        "solve", job, "--method=erlang", "--workers=0", "--set=groups.0.max_agents=9"
    )
    assert status == 3
    status, _, _ = run("simulate", job, "--set=groups.0.agents=5", "--replications", 1)
    assert status == 0


def test_a_number_may_begin_with_its_point(run):
    arguments = "--set=groups.0.cost=.5", "--replications=1", "--json"
    _, output, _ = run("simulate", JOBS / "m-model.toml", "--set=groups.*.agents=5", *arguments)
    assert json.loads(output)["job"]["groups"][0]["cost"] == 0.5


def test_both_engines_give_the_same_figures(run):
    arguments = "simulate", JOBS / "five-periods.toml", "--json", "--replications", 20, "--engine"
    compiled, simpy = (json.loads(run(*arguments, name)[1]) for name in ("compiled", "simpy"))
    assert compiled["metrics"] == simpy["metrics"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("simulate five-periods.toml --replications 0", "--replications: "),
        ("simulate five-periods.toml --engine fast", "--engine: unknown engine"),
        ("simulate five-periods.toml --out five-periods.toml/out", "cannot write here"),
        ("simulate bank-day.toml", "give each group its agents, or give a plan"),
        ("simulate nowhere.toml", "nowhere.toml: cannot be read"),
        ("solve five-periods.toml --workers -1", "--workers: "),
        ("solve five-periods.toml --address nonsense", "give the head node as HOST:PORT"),
        ("solve five-periods.toml --max-time 30", "--max-time: "),
        ("replan five-periods.toml --plan x.csv", "add [recourse]"),
        (
            "replan bank-peak.toml --plan x.csv --factor stock=2",
            '--factor: unknown call type "stock"',
        ),
        ("replan bank-peak.toml --plan x.csv --factor 115", "for 15% more calls give 1.15"),
        ("replan bank-peak.toml --plan x.csv --arrivals stocks=-1", "--arrivals: "),
    ],
)
def test_bad_options(run, monkeypatch, arguments, words):
    monkeypatch.chdir(JOBS)
    status, _, errors = run(*arguments.split())
    assert status == 2
    assert words in errors
