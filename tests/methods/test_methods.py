"""`cutting-planes` and `erlang`, and what every method does when targets are out of reach."""

from itertools import product

import numpy as np
import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue, shipped

import staffing
from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.cutting_planes.concavity import distance_from_concave, excess_over_planes
from staffing.model.planning.problem import Problem
from staffing.scheduling.erlang_plan import erlang_staffing
from staffing.simulation.simulator import Sample

QUICK = {"solver.max_calls": 3e7, "solver.replications": 400}
METHODS = pytest.mark.parametrize("method", ["auto", "cutting-planes", "erlang"])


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
    context, days = WorkerContext(job), Sample("search", 100)

    def meets(staffings):
        return np.all(context.constraints.slack(context.measure(staffings, days)) >= 0, axis=1)

    assert meets(result.staffing["agents"]).all()
    lowest = result.details["lower_bounds"]["agents"]
    for period, agents in enumerate(lowest):  # so nothing below the box can meet the targets
        assert not meets([agents - 1 if p == period else 200 for p in range(5)]).any()
    box = product(*(range(agents, agents + 12) for agents in lowest))
    some_more = [own for own in box if sum(own) < result.cost]  # an agent-period costs at least 1
    cheaper = [own for own in some_more if five_period_cost(own) < result.cost]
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


@pytest.mark.parametrize(
    ("changes", "agents"),
    [
        ({}, 14),
        ({"call_types.0.patience": "180s"}, 14),
        ({"call_types.0.patience": "180s", "solver.erlang.model": "a"}, 12),
        (
            {
                "call_types.0.patience": "180s",
                "targets": [{"metric": "abandonment", "at_most": 0.054}],
            },
            12,
        ),
        ({"targets": [EIGHTY_IN_TWENTY, {"metric": "occupancy", "at_most": 0.6}]}, 17),
        ({"call_types.0.arrivals": 0}, 0),
    ],
)
def test_the_erlang_method_staffs_one_queue_by_the_formulas(changes, agents):
    assert erlang_staffing(Problem(one_queue(changes))).tolist() == [agents]


def test_the_erlang_plan_of_the_banks_day():
    result = staffing.solve(shipped("bank-day", QUICK), "erlang", workers=0)
    assert (round(result.cost), result.status) == (3813, "met")


def alike(names, arrivals, handle_time="4min"):
    return [{"name": name, "arrivals": arrivals, "handle_time": handle_time} for name in names]


def test_the_erlang_plan_pools_the_call_types_of_one_group():
    group = {"name": "agents", "skills": list("abcdef"), "cost": "20/h"}
    horizon = {"period": "1h", "periods": 4}
    job = one_queue(horizon=horizon, call_types=alike("abcdef", 15), groups=[group])
    pooled = staffing.erlang(calls=90, period="1h", handle_time="4min", target=0.8).agents
    assert erlang_staffing(Problem(job)).tolist() == [pooled] * 4
    assert pooled * 4 * 20 == 720


def test_the_erlang_plan_weighs_handle_times_by_calls():
    types = [*alike("a", 75, "2min"), *alike("b", 25, "6min")]  # together the base case
    job = one_queue(call_types=types, groups=[{"name": "g", "skills": ["a", "b"], "cost": 1}])
    assert erlang_staffing(Problem(job)).tolist() == [14]


def test_what_a_cap_leaves_no_room_for_goes_to_a_group_with_the_skill():
    groups = [
        {"name": "cheap", "skills": ["a", "b"], "cost": 1, "max_agents": 10},
        {"name": "dear", "skills": ["b"], "cost": 2},
    ]
    job = one_queue(call_types=alike("ab", 50, "3min"), groups=groups)
    assert erlang_staffing(Problem(job)).tolist() == [10, 4]


def test_a_strict_target_on_a_few_calls_is_not_put_on_all():
    types = [*alike("a", 1000, "3min"), *alike("b", 1, "3min")]
    targets = [
        {"metric": "service_level", "of": "a", "within": "5min", "at_least": 0.5},
        {"metric": "service_level", "of": "b", "within": "5s", "at_least": 0.99},
    ]
    job = one_queue(
        call_types=types, groups=[{"name": "g", "skills": ["a", "b"], "cost": 1}], targets=targets
    )
    assert erlang_staffing(Problem(job)).tolist() == [101 + 2]


def test_the_erlang_plan_is_simulated_and_may_fail():
    result = staffing.solve(shipped("five-periods"), "erlang", workers=0)
    assert result.status == "not_met"  # the queue of the peak spills into the last period
    assert not result.targets[-1].met


MORNING = {
    "horizon": {"start": "08:00", "period": "1h", "periods": 4},
    "shifts": [{"name": "short", "starts": ["08:00", "09:00", "10:00"], "length": "1h"}],
}


@METHODS
def test_an_uncovered_period_is_named_and_the_rest_is_planned(method):
    changes = QUICK | {"targets.0.per": "period", "call_types.0.patience": "10min"}
    result = staffing.solve(one_queue(changes, **MORNING), method, workers=0)
    assert result.status == "infeasible"
    assert "No shift covers 11:00 to 12:00" in result.notes[0]
    assert [check.met for check in result.targets] == [True, True, True, False]
    assert 36 <= result.cost <= 42


@METHODS
def test_an_uncovered_period_does_not_inflate_the_rest(method):
    result = staffing.solve(one_queue(QUICK, **MORNING), method, workers=0)
    assert result.status == "infeasible"
    assert 36 <= result.cost <= 42


@METHODS
@pytest.mark.parametrize("cap", [12, 4])
def test_a_cap_is_named_and_used_in_full(method, cap):
    changes = QUICK | {"groups.0.max_agents": cap, "horizon.warmup": "2h"}
    result = staffing.solve(one_queue(changes), method, workers=0)
    assert (result.status, result.staffing) == ("infeasible", {"agents": (cap,)})
    assert "max_agents of agents" in result.notes[0]


@pytest.mark.parametrize("name", ["two-stage-small", "n-model-costs"])
def test_cutting_planes_names_a_method_for_jobs_that_it_cannot_take(name):
    with pytest.raises(staffing.InputError, match=r"use (two-stage|auto)"):
        staffing.solve(shipped(name), "cutting-planes")
