"""Somebody works whenever live calls come, unless the job forbids it."""

import numpy as np
import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue, slow

import staffing
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import attended, cover
from staffing.scheduling.diagnosis import uncovered_notes
from staffing.scheduling.presence import requiring_presence

# The last two periods have so few calls that the target holds without anybody in them.
QUIET_EVENING = {
    "horizon": {"start": "08:00", "period": "1h", "periods": 4},
    "call_types": [
        {"name": "calls", "arrivals": [80, 80, 2, 1], "handle_time": "5min", "patience": "3min"}
    ],
}
HOURLY = {"name": "short", "starts": {"from": "08:00", "to": "11:00"}, "length": "1h"}
QUICK = {"solver.max_calls": 5e6}


def at_work(result):
    return np.sum(list(result.staffing.values()), axis=0)


def least_staffing(job):
    problem = requiring_presence(Problem(job))
    return problem.staffing(cover(problem, 0)).reshape(problem.shape)


def test_the_target_alone_would_leave_the_evening_empty():
    plan = {"agents": [10, 10, 0, 0]}
    assert staffing.simulate(one_queue(**QUIET_EVENING), plan, replications=200).status == "met"


@pytest.mark.parametrize("shifts", [[], slow([HOURLY])], ids=["by period", "shifts"])
@pytest.mark.parametrize("method", ["auto", "cutting-planes", "sa", "sasoc", "ehoo", "erlang"])
def test_every_method_keeps_somebody_at_work(method, shifts):
    job = one_queue(QUICK, **QUIET_EVENING, shifts=shifts)
    assert at_work(staffing.solve(job, method, workers=0)).min() >= 1


@pytest.mark.parametrize("shifts", [[], [HOURLY]], ids=["by period", "shifts"])
def test_replanning_does_not_send_the_last_agent_home(shifts):
    job = one_queue(QUICK, **QUIET_EVENING, shifts=shifts, recourse={"add": 1.5, "remove": 0.9})
    result = staffing.replan(job, {"agents": [10, 10, 2, 2]}, factor={"calls": 0.8}, workers=0)
    assert result.staffing["agents"][2:] == (1, 1)


def test_a_period_without_calls_needs_nobody():
    job = one_queue({"call_types.0.arrivals": [80, 0, 2, 0]}, **QUIET_EVENING)
    assert least_staffing(job).tolist() == [[1, 0, 1, 0]]


def test_the_agent_must_be_able_to_take_some_of_the_calls():
    types = [
        {"name": "a", "arrivals": [9, 0], "handle_time": "5min"},
        {"name": "b", "arrivals": [9, 9], "handle_time": "5min"},
    ]
    groups = [
        {"name": "ga", "skills": ["a"], "cost": 1},
        {"name": "gb", "skills": ["b"], "cost": 2},
    ]
    job = one_queue(horizon={"period": "1h", "periods": 2}, call_types=types, groups=groups)
    assert least_staffing(job).tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    "target",
    [
        {"metric": "resolved", "within": "8h", "at_least": 0.9},
        EIGHTY_IN_TWENTY | {"within": "4h"},
    ],
    ids=["requests", "email"],
)
def test_work_that_may_wait_needs_nobody_at_once(target):
    job = one_queue({"call_types.0.patience": None}, **QUIET_EVENING, targets=[target])
    assert not least_staffing(job).any()


def test_a_cap_of_nobody_is_kept():
    job = one_queue({"groups.0.max_agents": [20, 20, 20, 0]}, **QUIET_EVENING)
    assert least_staffing(job).tolist() == [[1, 1, 1, 0]]


def test_too_few_people_leave_the_quietest_period_empty():
    job = one_queue({"groups.0.max_people": 3}, **QUIET_EVENING, shifts=[HOURLY])
    assert least_staffing(job).tolist() == [[1, 1, 1, 0]]


def test_people_whom_shrinkage_rounds_down_to_nobody_do_not_count():
    groups = [{"name": name, "skills": ["calls"], "cost": 1, "shrinkage": 0.3} for name in "ab"]
    problem = requiring_presence(Problem(one_queue(groups=groups)))
    assert not problem.allows(np.array([1, 1]))
    assert problem.staffing(attended(problem, np.array([1, 1]))).sum() == 1


def test_calls_listed_for_a_closed_time_blame_the_hours_and_not_the_shifts():
    hours = {"horizon.open": {"from": "09:00", "to": "12:00"}}
    job = one_queue(hours, **QUIET_EVENING, shifts=[HOURLY])
    (note,) = uncovered_notes(Problem(job))
    assert "horizon.open" in note
    assert 'arrivals listed for "calls"' in note
    assert "shift" not in note
    for fix in ({"horizon.open.0.from": "08:00"}, {"call_types.0.arrivals": [0, 80, 2, 1]}):
        assert uncovered_notes(Problem(job.changed(fix))) == []
