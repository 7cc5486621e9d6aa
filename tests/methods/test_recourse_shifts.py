"""Shifts fixed ahead, with overtime and time off once the forecast error is known."""

from itertools import product

import numpy as np
import pytest
from support.centers import shipped, slow
from support.tiny_schedule import BOUND, TERMS, enumerated, keeps_to, tiny, true_recourse
from support.weeks import OFFICE_HOURS, week

import staffing
from staffing.methods.shared.recourse.changes import Changes
from staffing.methods.shared.recourse.scenario import Scenario
from staffing.model.planning.problem import Problem
from staffing.simulation.simulator import Sample


@pytest.mark.parametrize("method", ["auto", "two-stage"])
@pytest.mark.parametrize("number", [0, slow(1), slow(2)])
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
    planned = np.full(4, 5)
    scenario = Scenario(Sample("any", 1))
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
    job = shipped("bank-day-overtime", {"solver.replications": 60, "solver.max_calls": 1e8})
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


def test_a_second_replan_counts_from_the_first_plan():
    job = tiny(BOUND)
    plan = {"agents": [4, 6, 6, 4]}
    first = staffing.replan(job, plan, factor=2)
    again = staffing.replan(job, first, factor=2)
    assert again.staffing == first.staffing
    assert again.cost == first.cost
    calmer = staffing.replan(job, first, factor=0.5, now="09:00")
    change = np.subtract(calmer.staffing["agents"], plan["agents"])
    assert change[:2].tolist() == [2, 2]  # the blocks that have begun are seen through
    assert change[2] < 0


@pytest.mark.parametrize("method", ["auto", "two-stage"])
def test_overtime_keeps_to_the_seats(method):
    seats = {"name": "seats", "per": "period", "at_most": 7}
    job = tiny({"add": 1.5}, {"limits": [seats], "solver.method": method})
    result = staffing.replan(job, {"agents": [4, 6, 6, 4]}, factor=1.6)
    assert max(result.staffing["agents"]) == 7
    assert result.status == "infeasible"
    assert "seats is reached" in result.notes[-1]


@pytest.mark.parametrize("method", ["auto", "two-stage"])
def test_a_limit_that_the_past_broke_does_not_bind_the_rest(method):
    job = tiny({"add": 1.5}, {"shifts": [], "groups.0.min_agents": 2, "solver.method": method})
    result = staffing.replan(job, {"agents": [1, 3, 3, 3]}, now="09:00")
    assert result.staffing["agents"][0] == 1
    assert result.status == "met"


@pytest.mark.slow
def test_with_time_off_alone_the_plan_serves_the_busiest_scenario():
    result = staffing.solve(tiny({"add": 1, "remove": 0.3, "max_added": 0}), workers=0)
    assert np.isfinite(
        true_recourse({"add": 1, "remove": 0.3, "max_added": 0}, result.staffing["agents"])
    )


def test_overtime_fills_periods_that_no_shift_covers():
    shift = {"name": "early", "starts": ["08:00"], "length": "2h"}
    job = tiny({"add": 1.5}, {"shifts": [shift], "targets.0.per": "horizon"})
    result = staffing.replan(job, {"agents": [5, 5, 0, 0]})
    assert result.status == "met"
    assert min(result.staffing["agents"]) > 0


def test_the_box_step_comes_near_enumeration():
    job = tiny(TERMS[0], {"solver.two-stage.box_step": True})
    result = staffing.solve(job, "two-stage", workers=0)
    truly = result.labour_cost + true_recourse(TERMS[0], result.staffing["agents"])
    assert enumerated(0) - 1e-9 <= truly <= 1.03 * enumerated(0)


@pytest.mark.slow
def test_two_stage_comes_near_auto_on_the_banks_day():
    sizes = {"solver.scenarios": 6, "solver.validation_scenarios": 4, "solver.replications": 200}
    job = shipped("bank-day-overtime", sizes)
    found, best = (staffing.solve(job, method, workers=0) for method in ("two-stage", "auto"))
    assert not found.notes  # as on a scenario in which no recourse meets the targets
    # Recourse keeps no margin, so a check on 800 days may find a target missed by chance.
    assert all(check.met or check.low <= check.bound <= check.high for check in found.targets)
    assert found.validation.cost < 1.08 * best.validation.cost


@pytest.mark.slow
def test_two_stage_takes_a_week_with_shifts():
    changes = {
        "horizon.open": [OFFICE_HOURS],
        "demand.forecast_error": {"dist": "uniform", "min": 0.7, "max": 1.3},
        "call_types.0.arrivals": "60/h",
        "solver.scenarios": 3,
        "solver.validation_scenarios": 2,
    }
    shift = {"starts": ["08:00", "13:00"], "length": "5h"}
    job = week(changes, shift, recourse={"add": 1.5, "remove": 0.5, "max_added": 3})
    result = staffing.solve(job, "two-stage", workers=0)
    assert result.status == "met"
    assert result.shifts
    # By Erlang C, 80% in 20 seconds takes 5 or 6 agents for the mean forecast, in 70 hours.
    assert 4 * 700 <= result.validation.cost <= 6.5 * 700
