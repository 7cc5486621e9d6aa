"""Every method, late changes and the simulator keep to a job's calendar."""

import numpy as np
import pytest
from support.centers import one_queue

import staffing

HORIZON = {"start": "2026-04-07 00:00", "period": "12h", "periods": 6, "closed": "2026-04-08"}
GROUPS = [
    {"name": "agents", "skills": ["calls"], "cost": [30, 20], "shrinkage": [0, 0.2]},
    {"name": "mornings", "skills": ["calls"], "cost": [10, 1], "open": {"to": "12:00"}},
]
RECOURSE = {
    "recourse": {"add": 1.5, "remove": 0.5},
    "demand.forecast_error": {"dist": "gamma", "mean": 1, "sd": 0.1},
    "solver.scenarios": 2,
    "solver.validation_scenarios": 2,
}
MAY_WORK = np.array([[1, 1, 0, 0, 1, 1], [1, 0, 0, 0, 1, 0]], dtype=bool)


def three_days(changes=None):
    """The second day is closed, and the cheaper group works only in the mornings."""
    usual = {
        "call_types.0.arrivals": "20/h",
        "targets.0.per": "period",
        "solver.max_calls": 1_000_000,
        "solver.replications": 10,
    }
    return one_queue(usual | (changes or {}), horizon=HORIZON, groups=GROUPS)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        ("erlang", {}),
        *(slow(method, {}) for method in ("auto", "cutting-planes", "sa", "sasoc", "ehoo")),
        slow("auto", RECOURSE),
        slow("two-stage", RECOURSE),
    ],
)
def test_a_plan_keeps_to_the_calendar_and_is_priced_by_period(method, changes):
    result = staffing.solve(three_days(changes), method, workers=0)
    people = np.array(list(result.to_schedule.values()))
    assert not people[~MAY_WORK].any()
    assert people[0, [1, 5]].all()
    assert result.labour_cost == (people * np.tile([[30, 20], [10, 1]], 3)).sum()


@pytest.mark.slow
def test_replan_adds_nobody_where_it_is_closed():
    plan = {"agents": [0, 3, 0, 0, 0, 3], "mornings": [3, 0, 0, 0, 3, 0]}
    result = staffing.replan(three_days(RECOURSE), plan, factor=3, workers=0)
    added = np.array(list(result.recourse.add.values()))
    assert added.any()
    assert not added[~MAY_WORK].any()


@pytest.mark.parametrize(("closed", "share"), [("2026-04-08", 1), (None, 0)])
def test_a_deadline_waits_for_a_closed_date(closed, share):
    """Requests of the first morning are done on the third, at most two open days later."""
    target = {"metric": "resolved", "within": "36h", "clock": "business", "at_least": 0.9}
    changes = {
        "call_types.0.arrivals": [20, 0, 0, 0, 0, 0],
        "horizon.closed": closed,
        "horizon.business_hours": {},
        "targets": [target],
    }
    plan = {"agents": [0, 0, 0, 0, 20, 0], "mornings": 0}
    result = staffing.simulate(three_days(changes), plan, workers=0)
    assert result.targets[0].value == share
