"""The top of a result names gaps in service that its met targets would hide."""

import json
import re

import openpyxl
import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue

import staffing
from staffing.model.results.service_gaps import far_miss

MORNING = {"start": "08:00", "period": "30min", "periods": 6}
CALLS = {"handle_time": "180s", "patience": "3min"}


def simulate(job, plan, days=100):
    return staffing.simulate(job, plan, replications=days)


def quiet_end(**keys):
    """Four busy half hours, and then two with 10 calls each."""
    calls = {"name": "calls", "arrivals": [100] * 4 + [10] * 2, **CALLS}
    return one_queue(horizon=MORNING, call_types=[calls], **keys)


def two_teams(**keys):
    """Sales has 100 calls a period, and support 5."""
    kinds = [{"name": "sales", "arrivals": 100}, {"name": "support", "arrivals": 5}]
    groups = [{"name": f"{k['name']} team", "skills": [k["name"]], "cost": 1} for k in kinds]
    return one_queue(horizon=MORNING, call_types=[k | CALLS for k in kinds], groups=groups, **keys)


def test_an_empty_last_hour_heads_every_output(tmp_path):
    result = simulate(quiet_end(), {"agents": [16] * 4 + [0, 0]})
    warning = "Nobody is at work from 10:00 to 11:00, when 20 calls are expected."
    assert result.status == "met"
    assert result.warnings == (warning,)
    assert staffing.summary(result).splitlines()[1] == f"Warning: {warning}"
    staffing.save(result, tmp_path)
    assert json.loads((tmp_path / "result.json").read_text())["warnings"] == [warning]
    assert warning in (tmp_path / "report.html").read_text("utf-8").partition('class="cards"')[0]
    assert warning in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"]["A3"].value


def test_a_result_that_was_stored_without_warnings_gets_them():
    stored = simulate(quiet_end(), {"agents": [16] * 4 + [0, 0]}).to_dict()
    del stored["warnings"]
    assert "10:00 to 11:00" in staffing.Result.from_dict(stored).warnings[0]


def test_a_call_type_that_nobody_at_work_can_take():
    result = simulate(two_teams(), {"sales team": 16, "support team": [3, 0, 0, 3, 3, 0]})
    assert result.warnings == (
        "Nobody who can take support is at work from 08:30 to 09:30 and 10:30 to 11:00, "
        "when 15 calls are expected.",
    )


def test_work_that_may_wait_needs_nobody_at_once():
    desk = quiet_end(targets=[{"metric": "resolved", "within": "4h", "at_least": 0.5}])
    desk = desk.changed({"call_types.0.patience": None})
    assert simulate(desk, {"agents": [0, 30, 30, 30, 9, 9]}).warnings == ()


def test_periods_far_below_an_overall_target_are_joined():
    """Seven agents for ten erlangs answer well under half in time, and 20 nearly all."""
    job = one_queue({"targets.0.at_least": 0.7, "call_types.0.patience": "3min"}, horizon=MORNING)
    result = simulate(job, {"agents": [20, 20, 7, 7, 20, 20]})
    (warning,) = result.warnings
    worst = min(result.metric("service_level", period=p).value for p in (2, 3))
    assert result.status == "met"
    assert 'far below the target "70% in 20s" from 09:00 to 10:00' in warning
    assert f"at worst {worst:.1%} answered in 20s" in warning


def test_a_call_type_far_below_a_target_that_its_pool_meets_in_every_period():
    job = two_teams(targets=[EIGHTY_IN_TWENTY | {"per": "period"}])
    job = job.changed({"call_types.1.handle_time": "10min"})
    result = simulate(job, {"sales team": 17, "support team": [1, 1, 1, 1, 1, 1]})
    assert result.targets_missed == 0
    (warning,) = result.warnings
    assert warning.startswith("Service for support falls far below")
    assert "08:00 to 11:00" in warning


def test_a_small_dip_or_a_missed_target_is_no_warning():
    job = one_queue(horizon=MORNING)
    dipping = simulate(job, {"agents": [16, 16, 12, 16, 16, 16]})
    assert 0.6 < dipping.metric("service_level", period=2).value < 0.8
    assert dipping.warnings == ()
    assert simulate(job, {"agents": 9}).warnings == ()


@pytest.mark.parametrize("days", [1, 2, 3])
def test_the_noise_of_a_few_days_is_no_warning(days):
    """Fourteen agents give 89% in the long run, though single half hours fall below 60%."""
    result = simulate(one_queue({"horizon.periods": 96}), {"agents": 14}, days)
    assert result.warnings == ()


def test_a_week_of_ten_types_takes_a_few_lines():
    names = [f"type {n}" for n in range(10)]
    job = one_queue(
        horizon={"start": "Mon 00:00", "period": "1h", "periods": 168},
        call_types=[{"name": name, "arrivals": 20, **CALLS} for name in names],
        groups=[{"name": f"for {name}", "skills": [name], "cost": 1} for name in names],
        targets=[EIGHTY_IN_TWENTY | {"of": "each"}],
    )
    day = [0, 1, *[5] * 22]
    plan = {f"for {name}": (day[-n:] + day[:-n]) * 7 for n, name in enumerate(names)}
    warnings = simulate(job, plan, 20).warnings
    assert [warning.split()[0] for warning in warnings] == ["Nobody", "Nobody", "Service"]
    assert max(map(len, warnings)) < 300


@pytest.mark.parametrize(
    ("metric", "bound", "miss"),
    [
        ("service_level", 0.8, 0.2),
        ("service_level", 0.5, 0.2),
        ("service_level", 0.95, 0.1),
        ("abandonment", 0.02, 0.05),
        ("abandonment", 0.08, 0.08),
        ("mean_wait", 30, 30),
    ],
)
def test_what_far_means(metric, bound, miss):
    assert far_miss(metric, bound) == pytest.approx(miss)


def test_the_advice_of_a_warning_removes_it():
    """A search gives up the small call type, as the target on all calls lets it."""
    job = two_teams().changed({"horizon.periods": 2, "call_types.1.handle_time": "20min"})
    job = job.changed({"solver.max_calls": 1e6, "groups.1.min_agents": 1})
    (warning,) = staffing.solve(job, workers=0).warnings
    advice = dict(re.findall(r'(\w+) = "(\w+)"', warning))
    assert advice == {"per": "period", "of": "each"}
    mended = job.changed({"targets": [EIGHTY_IN_TWENTY, EIGHTY_IN_TWENTY | advice]})
    result = staffing.solve(mended, workers=0)
    assert result.warnings == ()
    assert result.metric("service_level", "support").value > 0.75


def test_a_dip_below_two_targets_is_told_once():
    targets = [EIGHTY_IN_TWENTY, {"metric": "abandonment", "at_most": 0.1}]
    result = simulate(quiet_end(targets=targets), {"agents": [18] * 4 + [1, 1]})
    assert result.metric("abandonment", period=5).value > 0.25
    assert result.status == "met"
    assert len(result.warnings) == 1
