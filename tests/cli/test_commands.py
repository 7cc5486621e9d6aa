import ast
import json
import subprocess
import sys

import pytest
from support.centers import JOBS, ROOT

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
    assert (status, found["status"], found["method"]) == (0, "met", "auto")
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
    assert found["effort"]["calls"] == pytest.approx(100 * 1428, rel=0.05)
    assert found["shifts"][0].keys() >= {"shift", "group", "start", "agents"}
    rows = [(row["of"], row["window"]) for row in found["targets"]]
    assert rows == [("all", n) for n in range(34)] + [
        (k["name"], 0) for k in found["job"]["call_types"]
    ]
    assert all(row["low"] <= row["value"] <= row["high"] for row in found["targets"])


def test_a_missed_target_ends_solve_with_3_and_simulate_with_0(run):
    job, few = JOBS / "five-periods.toml", "--set=groups.0.agents=5"
    assert (
        run("solve", job, "--method=erlang", "--workers=0", "--set=groups.0.max_agents=9")[0] == 3
    )
    assert run("simulate", job, few, "--replications", 1)[0] == 0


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


@pytest.mark.parametrize(
    "arguments",
    [
        "--help",
        "check bank-day.toml --set groups.0.min_agents=1",
        "erlang --calls 9 --period 1h --handle-time 1min --agents 1",
    ],
)
def test_quick_commands_load_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "staffing", *arguments.split()]
    done = subprocess.run(command, cwd=JOBS, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "staffing.cli" in loaded
    assert not loaded & {"ray", "numba", "pyomo"}


MAY_IMPORT = {
    "model": set(),
    "queueing": {"model"},
    "simulation": {"model"},
    "files": {"model"},
    "report": {"model", "queueing"},
    "methods": {"model", "queueing", "simulation", "version"},
}


def imports(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                yield getattr(node, "module", node.names[0].name).split(".")


def test_imports_point_one_way():
    for layer, lower in MAY_IMPORT.items():
        own = {name[1] for name in imports(ROOT / "staffing" / layer) if name[0] == "staffing"}
        assert own <= lower | {layer}
    assert "ray" not in {name[0] for name in imports(ROOT / "staffing")}
    assert "staffing" not in {name[0] for name in imports(ROOT / "cluster")}
