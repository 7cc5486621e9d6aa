"""The method `sasoc` on service desks, and its perturbations."""

from itertools import product

import numpy as np
import pytest
from support.centers import one_queue, shipped, slow
from support.methods import assert_found_by_the_search, small_desk, solve

from staffing.evaluation.evaluator import Evaluator, WorkerContext
from staffing.methods import sasoc
from staffing.methods.sasoc import hadamard_perturbations
from staffing.model.planning.problem import Problem
from staffing.simulation.simulator import Sample
from staffing_cluster import Pool


@pytest.mark.parametrize("policy", ["priority-pull", slow("earliest-deadline")])
def test_a_small_desk_against_enumeration(policy):
    job = small_desk(policy)
    context = WorkerContext(job)
    plans = np.array(list(product(range(12), repeat=4)))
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
    assert_found_by_the_search(found["sasoc"], best=optimum, within=0.1, most_added=1)
    assert found["auto"].cost <= 1.01 * optimum


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["priority-pull", "earliest-deadline"])
def test_sasoc_meets_every_sla_of_the_service_desk(policy):
    result = solve(shipped("service-desk", {"routing.policy": policy}), "sasoc", 2e8)
    assert result.status == "met"
    # The best known is auto's, on a larger budget. The Erlang plan costs three times as much.
    assert_found_by_the_search(result, best=35_194, within=0.1, most_added=2)


def test_sasoc_offers_the_papers_objective():
    """That objective weighs no wages, so it promises the targets but not a low cost."""
    job = small_desk("priority-pull").changed({"solver.sasoc.objective": "paper"})
    result = solve(job, "sasoc", 1e7)
    assert result.status == "met"
    assert result.details["added_in_repair"] == 0


def test_sasoc_adapts_an_earlier_plan_to_a_new_workload():
    busier = shipped("n-model-targets", {"call_types.first.arrivals": "110/min"})
    found = [
        solve(busier, "sasoc", 1e7, start=dict(zip(busier.group_names, start, strict=True)))
        for start in ((95, 53), (20, 105))
    ]
    assert [result.status for result in found] == ["met", "met"]
    assert found[0].cost == pytest.approx(12_120 + 10 * 60, rel=0.02)
    assert found[1].staffing["dedicated"][0] < found[0].staffing["dedicated"][0] - 20


def test_the_papers_objective_is_idle_time_and_distance_from_the_targets():
    changes = {"horizon.period": "100h", "solver.sasoc.objective": "paper"}
    evaluator = Evaluator(Problem(one_queue(changes)), Pool())
    plans = np.array([[14.0]])
    objective = sasoc._Objective(evaluator, plans[0])
    value = objective.values(
        plans, evaluator.measure(plans, Sample("test", 50), objective.extra_metrics)
    )
    assert value / objective.people == pytest.approx((1 - 10 / 14) + (0.88835 - 0.8), abs=0.01)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 7, 8, 15, 100])
def test_hadamard_perturbations_are_balanced_and_orthogonal(size):
    signs = hadamard_perturbations(size)
    assert not signs.sum(axis=0).any()
    assert np.array_equal(signs.T @ signs, len(signs) * np.eye(size))


def test_a_hadamard_cycle_recovers_a_gradient_despite_curvature():
    random = np.random.default_rng(0)
    signs = hadamard_perturbations(6)
    slope = random.normal(size=6)
    curvature = random.normal(size=(6, 6))
    up, down = (
        moves @ slope + np.einsum("ni,ij,nj->n", moves, curvature, moves)
        for moves in (signs, -signs)
    )
    assert ((up - down)[:, None] / (2 * signs)).mean(axis=0) == pytest.approx(slope)
