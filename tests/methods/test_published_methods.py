"""What holds for each of `sa`, `sasoc` and `ehoo`."""

import pytest
from support.centers import one_queue, shipped, slow
from support.methods import assert_found_by_the_search, solve

import staffing

METHODS = pytest.mark.parametrize("method", ["sa", "sasoc", "ehoo"])


@METHODS
def test_one_queue_gets_what_erlang_c_says(method):
    result = solve(one_queue({"horizon.warmup": "1h", "targets.0.at_least": 0.84}), method, 1e7)
    assert result.status == "met"
    assert result.staffing == {"agents": (14,)}
    assert result.effort.calls <= 1e7
    # Erlang C gives 13 agents a service level of 80%, and 14 one of 89%. sasoc settles on the
    # fraction between them that just meets the target, which may round down.
    assert result.details["cost_before_repair"] in ((13, 14) if method == "sasoc" else (14,))


@METHODS
def test_limits_hold_and_a_missed_target_is_never_called_met(method):
    result = solve(one_queue({"groups.0.max_agents": 11}), method, 3e6)
    assert result.status == "infeasible"
    assert result.staffing == {"agents": (11,)}


@METHODS
def test_a_job_with_recourse_is_sent_to_two_stage(method):
    with pytest.raises(staffing.InputError, match="use two-stage"):
        staffing.solve(shipped("bank-peak"), method)


@pytest.mark.parametrize("method", [*map(slow, ("sa", "ehoo", "cutting-planes")), "sasoc"])
def test_a_real_day_with_shifts_is_solved_by_the_search_itself(method):
    result = solve(shipped("bank-day"), method, 6e7)
    assert result.status == "met"
    assert_found_by_the_search(result, best=2_720, within=0.1, most_added=2)  # auto's cost
    assert result.details["cost_in_fractions"] < 3_000  # they start from about 3,170
