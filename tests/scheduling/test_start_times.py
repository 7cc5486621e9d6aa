"""The cap on start times, and the preference for fewer of them."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import optimize
from support.centers import one_queue, slow

import staffing
from staffing.model.planning.problem import Problem
from staffing.scheduling import start_search
from staffing.scheduling.erlang_plan import erlang_staffing
from staffing.scheduling.fewer_starts import with_fewer_starts
from staffing.scheduling.start_times import with_chosen_starts

CALLS = [30, 60, 130, 170, 120, 90, 150, 110, 50, 20]
STARTS = [f"{hour:02}:00" for hour in range(8, 15)]


def day(cap, changes=None, calls=CALLS):
    """Ten hours, with a shift of four hours that may start at seven times."""
    return one_queue(
        {"call_types.0.arrivals": calls, "targets.0.per": "period"} | (changes or {}),
        horizon={"start": "08:00", "period": "1h", "periods": 10},
        shifts=[{"name": "half", "starts": STARTS, "length": "4h", "max_starts": cap}],
        solver={"max_calls": 3e5},
    )


def cheapest_cover(wanted, hours):
    """The cost of covering a staffing with shifts from these hours, worked out apart."""
    covers = np.array([[first <= hour < first + 4 for first in hours] for hour in range(10)])
    found = optimize.milp(
        np.full(len(hours), 4), constraints=(covers.astype(float), wanted, np.inf), integrality=1
    )
    return found.fun if found.success else np.inf


@pytest.mark.parametrize("is_enumerated", [True, False])
@pytest.mark.parametrize(("cap", "seed"), [(3, 0), (4, 1), (5, 2)])
def test_the_chosen_starts_are_the_best_of_all_sets(cap, seed, is_enumerated, monkeypatch):
    if not is_enumerated:
        monkeypatch.setattr(start_search, "_TUNING", start_search._Tuning(most_enumerated=0))
    problem = Problem(day(cap, calls=np.random.default_rng(seed).permutation(CALLS).tolist()))
    wanted = erlang_staffing(problem)
    hours = [start.clock // 3600 - 8 for start in with_chosen_starts(problem).shifts[0].starts]
    costs = [cheapest_cover(wanted, some) for some in combinations(range(7), cap)]
    assert len(hours) == cap
    assert cheapest_cover(wanted, hours) == pytest.approx(min(costs))


@pytest.mark.parametrize(
    "method", ["erlang", *map(slow, ["auto", "cutting-planes", "sa", "sasoc", "ehoo"])]
)
def test_every_method_keeps_to_the_cap(method):
    result = staffing.solve(day(3), method, workers=0)
    assert len({count.start for count in result.shifts}) == 3
    assert result.job["shifts"][0]["starts"] == STARTS
    assert result.job["shifts"][0]["max_starts"] == 3


def test_a_start_on_several_days_counts_once():
    starts = ["Mon 08:00", "Mon 09:00", "Tue 08:00", "Tue 10:00"]
    job = one_queue(
        {"call_types.0.arrivals": "10/h"},
        horizon={"start": "Mon 00:00", "period": "1h", "periods": 48},
        shifts=[{"name": "half", "starts": starts, "length": "4h", "max_starts": 1}],
    )
    chosen = with_chosen_starts(Problem(job)).shifts[0].starts
    assert list(map(str, chosen)) == ["Mon 08:00", "Tue 08:00"]


def test_a_cap_that_leaves_hours_uncovered_is_named_as_the_cause():
    result = staffing.solve(day(2), "erlang", workers=0)
    assert result.status == "infeasible"
    assert any("max_starts of shift half" in note for note in result.notes)
    assert not any("add or move a shift" in note for note in result.notes)


def test_a_cap_that_rules_out_a_minimum_is_refused():
    with pytest.raises(staffing.InputError, match="min_agents of agents, max_starts of shift half"):
        staffing.solve(day(2, {"groups.0.min_agents": 1}), workers=0)


def test_a_given_plan_may_break_the_cap_but_its_erlang_plan_does_not():
    rows = [{"shift": "half", "group": "agents", "start": at, "agents": 4} for at in STARTS]
    result = staffing.simulate(day(3), staffing.Plan(shifts=rows), replications=40, baseline=True)
    assert [count.start for count in result.shifts] == STARTS
    assert "The plan breaks the limit max_starts of shift half." in result.notes
    wanted = erlang_staffing(Problem(day(3)))
    least = min(cheapest_cover(wanted, some) for some in combinations(range(7), 3))
    assert result.baseline.cost == pytest.approx(least)


def long_and_short(**long):
    """Four hours, in which two short shifts in a row do the work of a long one."""
    return one_queue(
        horizon={"start": "08:00", "period": "1h", "periods": 4},
        shifts=[
            {"name": "long", "starts": ["08:00"], "length": "4h"} | long,
            {"name": "short", "starts": ["08:00", "10:00"], "length": "2h"},
        ],
    )


@pytest.mark.parametrize(
    ("long", "expected"),
    [({}, [7, 1, 0]), ({"pay": 1.01}, [5, 3, 2]), ({"max_agents": 6}, [5, 3, 2])],
)
def test_a_start_is_given_up_only_at_no_cost_and_within_the_limits(long, expected):
    problem = Problem(long_and_short(**long))
    assert with_fewer_starts(problem, np.array([5, 3, 2])).tolist() == expected


def test_fewer_starts_never_change_a_cell_and_mostly_reach_the_fewest():
    job = one_queue(
        horizon={"start": "08:00", "period": "1h", "periods": 4},
        shifts=[
            {"name": f"{hours} hours", "starts": STARTS[: 5 - hours], "length": f"{hours}h"}
            for hours in (2, 3, 4)
        ],
    )
    problem = Problem(job)
    plans = np.array(list(product(range(5), repeat=6)))
    staffings = plans @ problem.coverage.toarray().T
    gains = 0
    for heads in np.random.default_rng(0).integers(0, 3, (30, 6)):
        found = with_fewer_starts(problem, heads)
        assert problem.staffing(found).tolist() == problem.staffing(heads).tolist()
        alike = (staffings == problem.staffing(heads)).all(axis=1) & (plans.sum(1) <= heads.sum())
        assert np.count_nonzero(found) == np.count_nonzero(plans[alike], axis=1).min()
        gains += np.count_nonzero(found) < np.count_nonzero(heads)
    assert gains >= 10


def test_a_solved_plan_has_fewer_starts_but_a_given_one_stays(monkeypatch):
    monkeypatch.setattr("staffing.methods.erlang.erlang_plan", lambda _: np.array([9, 5, 5]))
    job = long_and_short().changed({"solver.replications": 10})
    solved = staffing.solve(job, "erlang", workers=0)
    assert [(count.shift, count.agents) for count in solved.shifts] == [("long", 14)]
    rows = [
        {"shift": "short", "group": "agents", "start": start, "agents": 14}
        for start in ("08:00", "10:00")
    ]
    given = staffing.simulate(job, staffing.Plan(shifts=rows))
    assert [count.start for count in given.shifts] == ["08:00", "10:00"]
    assert (given.cost, given.metrics) == (solved.cost, solved.metrics)
