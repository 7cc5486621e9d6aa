"""The method `cutting-planes`, and its checks of concavity."""

from itertools import product

import numpy as np
import pytest
from support.centers import one_queue, shipped
from support.methods import solve

import staffing
from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.cutting_planes.concavity import distance_from_concave, excess_over_planes
from staffing.model.planning.problem import Problem
from staffing.simulation.simulator import Sample

QUICK = {"solver.max_calls": 3e7, "solver.replications": 400}


def five_period_cost(needed):
    """The cheapest cover. Given the first short shift, each later one follows greedily."""
    costs = []
    for first in range(needed[0] + 1):
        full = [needed[0] - first]
        for agents in needed[1:4]:
            full.append(max(agents - full[-1], 0))
        for spare in range(needed[4] + 1):
            costs.append(
                2 * (sum(full) + spare) + 1.5 * (first + max(needed[4] - full[-1] - spare, 0))
            )
    return min(costs)


@pytest.mark.parametrize("seed", range(3))
def test_cutting_planes_finds_the_optimum_of_its_sample(seed):
    job = shipped("five-periods", {"solver.replications": 100, "solver.seed": seed})
    result = staffing.solve(job, "cutting-planes", workers=0)
    context = WorkerContext(job)
    days = Sample("search", 100)

    def meets(staffings):
        return np.all(context.constraints.slack(context.measure(staffings, days)) >= 0, axis=1)

    assert meets(result.details["staffing_before_repair"]["agents"]).all()
    cost = result.details["cost_before_repair"]
    lowest = result.details["lower_bounds"]["agents"]
    for period, agents in enumerate(lowest):  # so nothing below the box can meet the targets
        assert not meets([agents - 1 if p == period else 200 for p in range(5)]).any()
    box = product(*(range(agents, agents + 12) for agents in lowest))
    some_more = [agents for agents in box if sum(agents) < cost]  # an agent-period costs 1 or more
    cheaper = [agents for agents in some_more if five_period_cost(agents) < cost]
    assert len(cheaper) > 0
    assert not meets(cheaper).any()
    assert result.details["concavity"]["rows"]


GRID = np.array(list(product(range(4), repeat=2)), dtype=float)


@pytest.mark.parametrize(
    ("function", "is_concave"),
    [
        (lambda x, y: -((x - 1) ** 2) - (x - y) ** 2, True),
        (lambda x, y: 2 * x - y, True),
        (lambda x, y: x * y, False),  # straight along each axis
        (lambda x, y: 1 / (1 + np.exp(4 - x - y)), False),  # an S, as service levels are
    ],
)
def test_the_concavity_checks(function, is_concave):
    values = function(*GRID.T)
    slopes = np.array([(function(*(GRID + 1e-6 * e).T) - values) / 1e-6 for e in np.eye(2)]).T
    assert (excess_over_planes(GRID, values, list(range(16)), slopes) < 1e-4) == is_concave
    assert (distance_from_concave(GRID, values) < 1e-7) == is_concave


def test_the_distance_from_concave_is_the_least_change():
    assert distance_from_concave(
        np.array([[0.0], [1], [2]]), np.array([0, 0, 4.0])
    ) == pytest.approx(2)


def test_cutting_planes_takes_several_groups_and_probabilities():
    job = shipped("two-stage-small", {"recourse": None, "solver.replications": 300})
    result = staffing.solve(job, "cutting-planes", workers=0)
    assert result.details["meets_its_sample"]
    assert result.cost < 1.06 * staffing.solve(job.changed(QUICK), "auto", workers=0).cost


@pytest.mark.parametrize("name", ["two-stage-small", "n-model-costs"])
def test_cutting_planes_names_a_method_for_jobs_that_it_cannot_take(name):
    with pytest.raises(staffing.InputError, match=r"use (two-stage|auto)"):
        staffing.solve(shipped(name), "cutting-planes")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_auto_matches_cutting_planes_solved_to_the_end_on_many_shifts(seed):
    curve = 25 + 45 * np.sin(np.linspace(0.3, np.pi - 0.3, 24)) ** 2
    changes = {"call_types.0.arrivals": curve.round().tolist(), "targets.0.per": "period"}
    shifts = [
        {"name": "short", "starts": {"from": "08:00", "to": "17:00"}, "length": "3h", "pay": 1.15},
        {"name": "long", "starts": {"from": "08:00", "to": "14:00"}, "length": "6h"},
    ]
    horizon = {"start": "08:00", "period": "30min", "periods": 24}
    job = one_queue(changes | {"solver.seed": seed}, horizon=horizon, shifts=shifts)
    assert len(Problem(job).cost) >= 30
    exact = staffing.solve(job.changed({"solver.replications": 1_500}), "cutting-planes", workers=0)
    assert exact.details["meets_its_sample"]
    found = staffing.solve(job, "auto", workers=0)
    assert found.status == "met"
    assert found.cost == pytest.approx(exact.details["cost_before_repair"], rel=0.015)


def test_cutting_planes_that_runs_out_of_iterations_still_meets_the_targets():
    job = shipped("bank-day", {"solver.cutting-planes.max_iterations": 2})
    result = solve(job, "cutting-planes", 2e7)
    assert not result.details["meets_its_sample"]
    assert result.status == "met"
    assert "cuts still to add" in " ".join(result.notes)
