"""sa, sasoc and ehoo as wholes, and `compare`."""

import json
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
from support.centers import JOBS, one_queue, shipped, slow

import staffing
from staffing.evaluation.evaluator import Evaluator, WorkerContext
from staffing.methods import sasoc
from staffing.model.planning.problem import Problem
from staffing.simulation.simulator import Sample
from staffing_cluster import Pool

METHODS = pytest.mark.parametrize("method", ["sa", "sasoc", "ehoo"])


def solve(job, method, calls=5e7, **options):
    return staffing.solve(job.changed({"solver.max_calls": calls}), method, workers=0, **options)


@METHODS
def test_one_queue_gets_what_erlang_c_says(method):
    result = solve(one_queue({"horizon.warmup": "1h", "targets.0.at_least": 0.84}), method, 1e7)
    assert (result.status, result.staffing) == ("met", {"agents": (14,)})
    assert result.effort.calls <= 1e7


@pytest.mark.parametrize(("method", "within"), [("sa", 0.01), ("auto", 0.003)])
def test_the_n_model_with_costs(method, within):
    job = shipped("n-model-costs")
    plans = solve(job, method), {"dedicated": 98, "flexible": 53}  # the best known
    found, best = (staffing.simulate(job, plan, replications=1_000, seed=9).cost for plan in plans)
    assert found <= best * (1 + within)


@pytest.mark.parametrize(("method", "within"), [("sa", 0.02), ("auto", 0.01)])
def test_the_n_model_with_targets(method, within):
    result = solve(shipped("n-model-targets"), method, 1e8)
    assert result.status == "met"
    assert result.cost <= 12_120 * (1 + within)


def test_sa_offers_the_steps_of_the_theory():
    result = solve(shipped("n-model-costs", {"solver.sa.steps": "theory"}), "sa", 2e7)
    assert result.details["iterations_in_theory"] > 100 * result.details["iterations"]
    assert result.cost < 1.1 * 13_060


@pytest.mark.parametrize("window", [None, "30min"])
def test_sa_on_a_varying_day_whole_or_by_windows(window):
    changes = {"shifts": None, "solver.sa.window": window}
    result = solve(shipped("five-periods", changes), "sa")
    assert result.status == "met"
    assert result.cost <= 1.06 * 120  # the best known plan has 120 agent-periods


def small_desk(policy):
    kinds = [
        {
            "name": "routine",
            "priority": 2,
            "complexity": 1,
            "arrivals": "9/h",
            "handle_time": "20min",
        },
        {
            "name": "complex",
            "priority": 1,
            "complexity": 2,
            "arrivals": "2/h",
            "handle_time": "45min",
        },
    ]
    return staffing.Job(
        horizon={"period": "8h", "periods": 3, "repeats": True, "carry_over": True},
        demand={"profile": [0.3, 2, 0.7]},
        call_types=kinds,
        groups=[
            {"name": "juniors", "level": 1, "cost": 10},
            {"name": "seniors", "level": 2, "cost": 15},
        ],
        shifts=[{"name": "shift", "starts": ["08:00", "16:00"], "length": "8h"}],
        routing={"policy": policy},
        targets=[
            {"metric": "resolved", "of": "each", "within": "6h", "at_least": 0.85},
            {"metric": "queue_growth", "of": "each", "at_most": 0.02},
        ],
    )


@pytest.mark.parametrize("policy", ["priority-pull", slow("earliest-deadline")])
def test_a_small_desk_against_enumeration(policy):
    job = small_desk(policy)
    context, plans = WorkerContext(job), np.array(list(product(range(12), repeat=4)))
    found = {method: solve(job, method, 3e7) for method in ("sasoc", "auto")}
    plans = plans[plans @ [10, 10, 15, 15] <= found["auto"].cost + 10]
    plans = plans[plans.sum(axis=1) >= 10]  # fewer cannot do 108 hours of work in shifts of 8
    for days, doubt in ((8, 5), (60, 3), (600, -1)):
        readings = context.measure(
            np.insert(plans, [0, 2], 0, axis=1), Sample(f"truth {days}", days)
        )
        plans = plans[np.all(context.constraints.slack(readings, margin=-doubt) >= 0, axis=1)]
    optimum = (plans @ [10, 10, 15, 15]).min()
    assert {result.status for result in found.values()} == {"met"}
    assert found["sasoc"].cost <= max(1.05 * optimum, optimum + 15)
    assert found["auto"].cost <= 1.01 * optimum


@pytest.mark.parametrize("policy", ["priority-pull", "earliest-deadline"])
def test_sasoc_meets_every_sla_of_the_service_desk(policy):
    assert solve(shipped("service-desk", {"routing.policy": policy}), "sasoc", 2e7).status == "met"


def test_sasoc_offers_the_papers_objective():
    result = solve(
        small_desk("priority-pull").changed({"solver.sasoc.objective": "paper"}), "sasoc", 1e7
    )
    assert result.status == "met"


def test_the_papers_objective_is_idle_time_and_distance_from_the_targets():
    changes = {"horizon.period": "100h", "solver.sasoc.objective": "paper"}
    evaluator, plans = Evaluator(Problem(one_queue(changes)), Pool()), np.array([[14.0]])
    objective = sasoc._Objective(evaluator, plans[0])
    value = objective.values(
        plans, evaluator.measure(plans, Sample("test", 50), objective.extra_metrics)
    )
    assert value / objective.people == pytest.approx((1 - 10 / 14) + (0.88835 - 0.8), abs=0.01)


def test_sasoc_adapts_an_earlier_plan_to_a_new_workload():
    busier = shipped("n-model-targets", {"call_types.first.arrivals": "110/min"})
    found = [
        solve(busier, "sasoc", 1e7, start=dict(zip(busier.group_names, own, strict=True)))
        for own in ((95, 53), (20, 105))
    ]
    assert [result.status for result in found] == ["met", "met"]
    assert found[0].cost == pytest.approx(12_120 + 10 * 60, rel=0.02)
    assert found[1].staffing["dedicated"][0] < found[0].staffing["dedicated"][0] - 20


def test_ehoo_beats_its_published_plan():
    result = solve(shipped("multiskill-5x12"), "ehoo", 1e8)
    assert (result.status, result.cost <= 253.9) == ("met", True)


@METHODS
def test_limits_hold_and_a_missed_target_is_never_called_met(method):
    result = solve(one_queue({"groups.0.max_agents": 11}), method, 3e6)
    assert (result.status, result.staffing) == ("infeasible", {"agents": (11,)})


@METHODS
def test_a_job_with_recourse_is_sent_to_two_stage(method):
    with pytest.raises(staffing.InputError, match="use two-stage"):
        staffing.solve(shipped("bank-peak"), method)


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
