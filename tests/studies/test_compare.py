"""Several methods on one job, judged on the same days."""

import json
from itertools import product
from xml.etree import ElementTree

import pytest
from support.centers import JOBS, shipped

import staffing


def test_compare(run, tmp_path):
    flags = ["--seeds=2", "--max-calls=3e6", "--workers=0"]
    status, out, _ = run("compare", JOBS / "n-model-costs.toml", *flags, "--out", tmp_path)
    runs = json.loads((tmp_path / "compare.json").read_text())["runs"]
    assert status == 0
    assert [(r["method"], r["seed"]) for r in runs] == list(
        product(["auto", "sa", "sasoc", "ehoo", "erlang"], [0, 1])
    )
    assert all(r["calls"] <= 3e6 for r in runs)
    assert runs[-1]["cost"] == runs[-2]["cost"]  # the same plan, and the same days
    assert "Left out: cutting-planes" in out
    chart = ElementTree.parse(tmp_path / "cost-against-effort.svg")
    assert sum(", seed " in title.text for title in chart.iterfind(".//{*}title")) == len(runs)
    assert "A search's best plan so far" in chart.getroot().itertext()


@pytest.mark.parametrize(
    "changes",
    [{"shifts.0.max_starts": 3}, {"solver.objective": "service", "solver.max_cost": 2_900}],
    ids=["capped starts", "best service"],
)
def test_each_method_runs_itself_inside_a_step_around_it(changes):
    job = shipped("bank-day", changes | {"solver.max_calls": 2e6})
    found = staffing.compare(job, ["auto", "erlang"], seeds=1, workers=0)
    assert found.runs[0].staffing != found.runs[1].staffing
    assert found.runs[1].staffing == staffing.solve(job, "erlang", workers=0).staffing


def test_compare_judges_recourse_on_the_same_scenarios():
    sizes = {"solver.scenarios": 6, "solver.validation_scenarios": 4, "solver.replications": 100}
    found = staffing.compare(
        shipped("bank-peak", sizes), ["two-stage", "erlang"], seeds=1, workers=0
    )
    assert found.runs[0].cost < found.runs[1].cost


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--methods auto,sasok", '--methods: unknown method "sasok"'),
        ("--methods two-stage", "or use auto"),
        ("--seeds 0", "--seeds: "),
        ("--max-calls 0", "--max-calls: "),
    ],
)
def test_compare_refuses_before_it_starts(run, flags, words):
    status, _, errors = run("compare", JOBS / "five-periods.toml", *flags.split())
    assert status == 2
    assert words in errors
