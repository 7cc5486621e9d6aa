"""Plans with recourse, by `two-stage` and `auto`, against enumeration and the newsvendor."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.centers import one_queue, shipped, slow, without_time

import staffing
from staffing.evaluation.evaluator import WorkerContext
from staffing.methods.shared.cuts import Cut, cut_off, rounded, slopes_at
from staffing.methods.shared.recourse.scenario import draw_scenarios
from staffing.methods.two_stage.box_step.solver import BoxStepSolver
from staffing.model.planning.problem import Problem

SMALL = {"solver.scenarios": 8, "solver.replications": 200, "solver.validation_scenarios": 2}
GRID = np.array(list(product(range(4, 24), range(9, 25))))
METHODS = pytest.mark.parametrize("method", ["two-stage", "auto"])
WAGES = np.array([1.0, 1.05])


def small(changes=None):
    return shipped("two-stage-small", SMALL | (changes or {}))


@cache
def good_staffings():
    """For each scenario of the small sample, those on the grid that meet every target."""
    job = small()
    context = WorkerContext(job)
    return [
        GRID[np.all(context.constraints.slack(context.measure(GRID, scenario.days)) >= 0, axis=1)]
        for scenario in draw_scenarios(job, "scenario", 8, 200)
    ]


def true_cost(planned, add, remove):
    changes = [good - planned for good in good_staffings()]
    recourse = [(np.where(c > 0, add * c, remove * c) @ WAGES).min() for c in changes]
    return planned @ WAGES + np.mean(recourse)


@pytest.mark.parametrize("master", ["multi-cut", "single-cut", "deterministic-equivalent"])
@pytest.mark.parametrize(("add", "remove"), [slow(2, 0.5), (1.5, 0.75), slow(1.1, 0.9)])
def test_cost_is_within_half_a_percent_of_enumeration(master, add, remove):
    settings = {"master": master, "mean_value": False}
    job = small({"recourse": {"add": add, "remove": remove}, "solver.two-stage": settings})
    result = staffing.solve(job, "two-stage", workers=0)
    best = min(true_cost(planned, add, remove) for planned in GRID)
    planned = np.ravel(list(result.staffing.values()))
    assert best - 1e-9 <= true_cost(planned, add, remove) <= result.cost + 1e-9 <= best * 1.005


@pytest.mark.parametrize(("add", "remove"), [slow(2, 0.5), (1.5, 0.75), slow(1.1, 0.9)])
def test_auto_is_within_a_fifth_of_a_percent_of_enumeration(add, remove):
    job = small({"recourse": {"add": add, "remove": remove}, "solver.auto.mean_value": False})
    result = staffing.solve(job, workers=0)
    best = min(true_cost(planned, add, remove) for planned in GRID)
    planned = np.ravel(list(result.staffing.values()))
    assert best - 1e-9 <= true_cost(planned, add, remove) <= result.cost + 1e-9 <= best * 1.002
    assert result.method == "auto"


@settings(max_examples=200)
@given(
    st.lists(st.floats(0, 1) | st.sampled_from([0, 0.1, 0.25, 1 / 3]), min_size=0, max_size=2),
    st.floats(0.001, 7) | st.integers(1, 7),
)
def test_mir_inequalities_cut_off_no_integer_point(weights, least):
    cut = Cut(np.array([1, *(w * (w > 1e-7) for w in weights)], dtype=float), least)
    points = np.array(list(product(range(12), repeat=len(cut.weights))))
    matrix, bounds = rounded(cut)
    assert np.all(points[points @ cut.weights >= least] @ matrix.T >= bounds - 1e-9)


def test_mir_inequalities_cut_off_fractions():
    matrix, bounds = rounded(Cut(np.array([1.0, 0.4]), 2.5))
    assert matrix[0] @ [2.5, 0] < bounds[0]


def test_a_flat_difference_widens_its_step():
    def slacks(staffings):
        return np.where(staffings[:, :1] >= 4, 0.3, -0.5)

    assert slopes_at(slacks, np.array([0, 0]), np.array([0]), 1).tolist() == [[0.2, 0]]


@pytest.mark.parametrize("slopes", [[0, 0], [-0.1, -0.2], [-0.1, 0.2]])
def test_a_cut_without_good_slopes_removes_its_point_and_leaves_larger_ones(slopes):
    point = np.array([5, 5])
    cut = cut_off(Problem(small()), point, 0, -0.3, np.array(slopes, dtype=float))
    assert cut.weights @ point < cut.least <= cut.weights @ (point + 2)


@pytest.fixture(scope="module")
def solved():
    sizes = {"solver.scenarios": 20, "solver.validation_scenarios": 20}
    return staffing.solve(
        small(sizes | {"recourse": {"add": 3, "remove": 0.9}}), "two-stage", workers=0
    )


def test_costs_add_up(solved):
    late = solved.recourse
    add, remove = (np.ravel(list(by_group.values())) for by_group in (late.add, late.remove))
    assert late.cost == pytest.approx(3 * add @ WAGES - 0.9 * remove @ WAGES)
    assert solved.validation.cost == pytest.approx(solved.labour_cost + late.cost)
    assert solved.validation.low < solved.cost < solved.validation.high
    assert solved.details["cut_model_bound"] <= solved.cost
    assert solved.status == "met"


def test_dear_additions_make_the_stochastic_plan_larger_and_better(solved):
    mean_value = solved.details["mean_value_plan"]
    gain = solved.details["value_of_stochastic_solution"]
    assert np.sum(list(solved.staffing.values())) > np.sum(list(mean_value["staffing"].values()))
    assert gain["value"] == pytest.approx(mean_value["cost"] - solved.validation.cost)
    assert gain["low"] > 0


def newsvendor(changes=None):
    """Days are 50, 100 or 150 calls an hour, which take 5, 8 and 11 agents by Erlang C."""
    return one_queue(
        {"call_types.0.arrivals": "100/h"} | (changes or {}),
        horizon={"period": "50h", "warmup": "1h"},
        demand={"forecast_error": {"dist": "empirical", "values": [0.5, 1, 1.5]}},
        recourse={"add": 1.5, "remove": 0.5},
        solver={"scenarios": 3, "validation_scenarios": 3, "replications": 20},
    )


@pytest.mark.parametrize(
    ("add", "remove", "agents"), [slow(1.5, 0.5, 8), (9, 0.5, 11), slow(1.1, 0, 5)]
)
@METHODS
def test_one_queue_is_a_newsvendor_problem(method, add, remove, agents):
    job = newsvendor({"recourse": {"add": add, "remove": remove}})
    result = staffing.solve(job, method, workers=0)
    changes = np.array([5, 8, 11]) - agents
    assert result.staffing == {"agents": (agents,)}
    assert result.cost == pytest.approx(agents + np.where(changes > 0, add, remove) @ changes / 3)


@METHODS
def test_a_cap_that_rules_out_a_scenario_is_named(method):
    result = staffing.solve(newsvendor({"groups.0.max_agents": 9}), method, workers=0)
    assert result.status == "infeasible"
    assert "In 1 of 3 fresh scenarios" in result.notes[0]
    assert "max_agents of agents" in result.notes[1]


@METHODS
def test_limits_hold_before_and_after_recourse(method):
    job = small({"limits": [{"groups": ["specialists"], "at_most": 6}], "solver.scenarios": 3})
    result = staffing.solve(job, method, workers=0)
    assert result.staffing["specialists"][0] + result.recourse.add["specialists"][0] <= 6
    assert result.status == "met"


def test_work_that_joins_an_earlier_batch_changes_no_result(monkeypatch):
    job = small({"solver.two-stage.box_step": True, "recourse.add": 3, "solver.scenarios": 4})

    def solved():
        stages = set()
        result = staffing.solve(job, "two-stage", workers=0, progress=lambda n: stages.add(n.stage))
        return result, stages

    joined, fewer_stages = solved()
    monkeypatch.setattr(BoxStepSolver, "expect", lambda *_: None)
    monkeypatch.setattr(
        BoxStepSolver, "step_and_relax", lambda *args: BoxStepSolver.step(*args)[:0]
    )
    plain, stages = solved()
    assert stages - fewer_stages == {"Fresh scenarios", "The mean-value plan on fresh scenarios"}
    assert without_time(joined) == without_time(plain)


@METHODS
def test_several_periods_with_shrinkage(method):
    changes = {
        "horizon.periods": 2,
        "call_types.0.arrivals": ["100/h", 0],
        "groups.0.shrinkage": 0.2,
    }
    result = staffing.solve(newsvendor(changes), method, workers=0)
    assert result.staffing["agents"] == (8, 0)
    assert result.labour_cost == 10


@pytest.mark.parametrize(
    ("newer", "agents", "cost"),
    [
        ({"factor": 1.5}, 11, 8 + 3 * 1.5),
        ({"arrivals": {"calls": "50/h"}}, 5, 8 - 3 * 0.5),
        ({}, 8, 8),
    ],
)
def test_replan_adds_or_sends_home(newer, agents, cost):
    result = staffing.replan(newsvendor(), {"agents": 8}, **newer)
    assert result.staffing["agents"] == (agents,)
    assert result.cost == cost
    assert result.status == "met"
    assert result.recourse.add["agents"][0] - result.recourse.remove["agents"][0] == agents - 8


def test_replan_follows_a_forecast_far_beyond_the_scenarios():
    result = staffing.replan(newsvendor({"horizon.period": "10h"}), {"agents": 8}, factor=20)
    assert result.staffing["agents"][0] in (107, 108, 109)


def test_a_job_without_recourse_is_sent_to_another_method():
    with pytest.raises(staffing.InputError, match=r"add a \[recourse\] section, or use auto"):
        staffing.solve(one_queue(), "two-stage")
