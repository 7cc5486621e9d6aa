"""Shifts fixed ahead, with overtime and time off once the forecast error is known."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from centers import one_queue, shipped

import staffing
from staffing.methods.lab import Bench
from staffing.methods.two_stage.changes import Changes
from staffing.methods.two_stage.scenario import Scenario, draw_scenarios
from staffing.model.problem import Problem
from staffing.simulation.simulator import Days

GRID = np.array(list(product(range(2, 10), repeat=4)))
BOUND = {"add": 1.5, "remove": 0.6, "min_block": "2h", "max_added": 2, "max_removed": 2}
TERMS = [BOUND, {"add": 2, "remove": 0.2, "max_overtime": "3h"}, BOUND | {"remove": 0.95}]


def tiny(terms, changes=None):
    return one_queue(
        {"call_types.0.arrivals": [45, 80, 70, 35], "targets.0.per": "period"} | (changes or {}),
        horizon={"start": "08:00", "period": "1h", "periods": 4},
        demand={"forecast_error": {"dist": "uniform", "min": 0.7, "max": 1.3}},
        shifts=[
            {"name": "long", "starts": ["08:00", "09:00"], "length": "3h"},
            {"name": "short", "starts": ["08:00", "10:00"], "length": "2h", "pay": 1.1},
        ],
        recourse=terms,
        solver={"scenarios": 5, "validation_scenarios": 3, "replications": 40},
    )


@cache
def is_in_blocks(amounts, least):
    """Whether runs of at least this length add up to the amounts, by trying them all."""
    first = next((p for p, amount in enumerate(amounts) if amount), None)
    if first is None:
        return True
    return any(
        is_in_blocks(tuple(a - (first <= p < end) for p, a in enumerate(amounts)), least)
        for end in range(first + least, len(amounts) + 1)
        if min(amounts[first:end]) > 0
    )


def keeps_to(terms, change):
    added, removed = (tuple(max(sign * c, 0) for c in change) for sign in (1, -1))
    least = int(terms.get("min_block", "1h")[0])
    return (
        max(added) <= terms.get("max_added", 99)
        and max(removed) <= terms.get("max_removed", 99)
        and sum(added) <= int(terms.get("max_overtime", "99h")[:-1])
        and is_in_blocks(added, least)
        and is_in_blocks(removed, least)
    )


@cache
def good_staffings():
    job = tiny(BOUND)
    bench = Bench(job)
    return [
        GRID[np.all(bench.goals.slack(bench.measure(GRID, scenario.days)) >= 0, axis=1)]
        for scenario in draw_scenarios(job, "scenario", 5, 40)
    ]


def true_recourse(terms, planned):
    costs = []
    for good in good_staffings():
        changes = good - planned
        prices = np.where(changes > 0, terms["add"], terms["remove"]) * changes
        allowed = (n for n in prices.sum(axis=1).argsort() if keeps_to(terms, changes[n].tolist()))
        costs.append(next((prices[n].sum() for n in allowed), np.inf))
    return np.mean(costs)


@cache
def enumerated(number):
    problem, terms = Problem(tiny(TERMS[number])), TERMS[number]
    plans = {}
    for heads in map(np.array, product(range(8), repeat=4)):
        planned = problem.staffing(heads)
        if np.all(abs(planned - [5, 7, 7, 4]) <= 3):
            plans[tuple(planned)] = min(problem.cost @ heads, plans.get(tuple(planned), np.inf))
    return min(cost + true_recourse(terms, planned) for planned, cost in plans.items())


@pytest.mark.parametrize("method", ["auto", "two-stage"])
@pytest.mark.parametrize("number", range(len(TERMS)))
def test_cost_is_within_one_percent_of_enumeration(method, number):
    result = staffing.solve(tiny(TERMS[number]), method, workers=0)
    truly = result.labour_cost + true_recourse(TERMS[number], result.staffing["agents"])
    assert enumerated(number) - 1e-9 <= truly <= result.cost + 1e-9 <= 1.01 * enumerated(number)
    assert result.shifts
    assert result.validation.low < result.validation.cost < result.validation.high
    gain = result.details["mean_value_plan"]["cost"] - result.validation.cost
    assert result.details["value_of_stochastic_solution"]["value"] == pytest.approx(gain)


@pytest.mark.parametrize("block", ["1h", "2h", "3h", "4h"])
def test_allowed_changes_are_those_that_whole_blocks_make(block):
    terms = BOUND | {"min_block": block, "max_overtime": "6h"}
    changes = np.array(list(product(range(-3, 4), repeat=4)))
    planned, scenario = np.full(4, 5), Scenario(Days("any", 1))
    allowed = Changes(Problem(tiny(terms))).allows(scenario, planned, planned + changes)
    assert allowed.tolist() == [keeps_to(terms, change) for change in changes.tolist()]


def test_a_cap_that_leaves_no_room_is_named():
    result = staffing.replan(tiny(BOUND), {"agents": [4, 6, 6, 4]}, factor=2)
    assert result.status == "infeasible"
    assert "recourse.max_added is reached" in result.notes[-1]
    assert max(result.recourse.add["agents"]) == 2


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"min_block": "90min"}, "recourse.min_block"),
        ({"min_block": "5h"}, "no block this long fits"),
        ({"max_added": {"agent": 1}}, 'did you mean "agents"'),
        ({"max_removed": -1}, "recourse.max_removed"),
    ],
)
def test_bad_terms_are_refused(terms, message):
    with pytest.raises(staffing.InputError, match=message):
        tiny(BOUND | terms)


def test_the_banks_day_keeps_to_blocks_and_caps_from_now_on():
    job = shipped("bank-day-overtime", {"solver.replications": 60, "solver.max_calls": 2e8})
    plan = {"tellers": 4, "brokers": 3, "web": 1}
    result = staffing.replan(job, plan, seen={"banking": 330}, now="10:50")
    for name, agents in result.staffing.items():
        change = np.array(agents) - plan[name]
        assert not change[:8].any()
        assert keeps_to({"min_block": "2", "max_added": 4, "max_removed": 3}, change.tolist())
        for block in (one for one in result.recourse.changes if one.group == name):
            assert block.periods >= 2
            change[block.period : block.period + block.periods] -= block.agents
        assert not change.any()
    assert result.recourse.changes
    assert result.targets[0].when == "11:00 to 11:30"
