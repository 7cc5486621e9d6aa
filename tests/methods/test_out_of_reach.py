"""What methods do when uncovered periods or caps put the targets out of reach."""

import pytest
from support.centers import one_queue

import staffing

QUICK = {"solver.max_calls": 3e7, "solver.replications": 400}


METHODS = pytest.mark.parametrize("method", ["auto", "cutting-planes", "erlang"])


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
    assert result.status == "infeasible"
    assert result.staffing == {"agents": (cap,)}
    assert "max_agents of agents" in result.notes[0]
