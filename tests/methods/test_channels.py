"""Planning calls, chat and email together."""

import numpy as np
import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue, shipped, slow

import staffing
from staffing.model.planning.problem import Problem
from staffing.scheduling.erlang_plan import erlang_staffing

PEAKS = [60, 100, 100, 60, 30, 30, 80, 100]
CALLS = {"name": "calls", "arrivals": PEAKS, "handle_time": "180s", "patience": "3min"}
EMAIL = {"name": "email", "arrivals": 0, "backlog": 120, "handle_time": "5min"}
IN_TIME = {"metric": "resolved", "of": "email", "within": "4h", "at_least": 0.95}
BOTH = [{"name": "agents", "skills": ["calls", "email"], "cost": 1}]


def blended(changes=None):
    """Four hours of calls, and emails that are due at their end."""
    return one_queue(
        changes,
        horizon={"start": "08:00", "period": "30min", "periods": 8},
        call_types=[CALLS, EMAIL | {"interruptible": True}],
        groups=BOTH,
        targets=[EIGHTY_IN_TWENTY | {"of": "calls", "per": "period"}, IN_TIME],
    )


def with_everything(method):
    """Every behaviour at once, with shifts."""
    chat = {"name": "chat", "arrivals": 15, "handle_time": "8min", "concurrency": [1, 1.3, 1.7]}
    calls = CALLS | {
        "wrap_up": "20s",
        "redial": {"share": 0.4, "after": "10min"},
        "repeat": {"share": 0.05, "after": "30min"},
        "callback": {"after": "1min", "share": 0.5},
        "transfers": {"email": 0.05},
        "overflow": {"digital": "10s"},
    }
    digital = {"name": "digital", "skills": ["chat", "calls", "email"], "cost": 1.1}
    job = blended().to_dict()
    job["call_types"] = [calls, job["call_types"][1], chat]
    job["targets"][1]["at_least"] = 0.9
    job["targets"] += [EIGHTY_IN_TWENTY | {"of": "chat"}, {"metric": "blocking", "at_most": 0.02}]
    return staffing.Job.from_dict(
        job
        | {
            "groups": [*BOTH, digital],
            "routing": {"policy": ["longest-waiting", "longest-idle"], "lines": 22},
            "shifts": [
                {"name": "two hours", "starts": ["08:00", "09:00", "10:00"], "length": "2h"}
            ],
            "solver": {"method": method, "max_calls": 6_000_000},
        }
    )


def test_the_erlang_plan_divides_chats_and_adds_email_as_workload():
    chats = one_queue({"call_types.0.handle_time": "360s", "call_types.0.concurrency": [1, 1, 1.5]})
    assert erlang_staffing(Problem(chats)).tolist() == [14]  # as for calls of 180 s
    only_calls = erlang_staffing(Problem(blended({"call_types.1.backlog": 0})))
    # 120 emails of 5 minutes in 4 hours keep 2.5 agents busy.
    assert (erlang_staffing(Problem(blended())) - only_calls).tolist() == [3] * 8


def test_auto_finds_the_cheapest_shifts_that_enumeration_finds():
    shifts = [{"name": "half", "starts": ["08:00", "10:00"], "length": "2h"}]
    job = blended({"shifts": shifts, "call_types.1.backlog": 330})
    found = staffing.solve(job.changed({"solver.max_calls": 2e7}), workers=0)
    cheaper = round(found.cost / 4) - 1
    assert found.status == "met"
    for early in range(12, cheaper - 11):
        plan = {"agents": [early] * 4 + [cheaper - early] * 4}
        assert staffing.simulate(job.changed({"shifts": []}), plan, replications=400).targets_missed


@pytest.mark.slow
def test_auto_has_email_done_in_the_time_that_calls_leave():
    hours = {"horizon.periods": 32, "call_types.0.arrivals": PEAKS * 4, "targets.1.within": "16h"}
    job = blended(hours | {"solver.max_calls": 2e7})
    # The calls alone leave some 85 agent-periods idle, which is time for 500 emails.
    none, few, many = (
        staffing.solve(job.changed({"call_types.1.backlog": items}), workers=0)
        for items in (1, 400, 1200)
    )
    assert [result.status for result in (none, few, many)] == ["met"] * 3
    assert few.cost <= 1.02 * none.cost
    work = (sum(PEAKS) * 4 * 180 + 0.95 * 1200 * 300) / 1800
    assert 0.97 * work < many.cost < 1.05 * work


@pytest.mark.parametrize(
    "method", ["auto", "erlang", *map(slow, ["cutting-planes", "sa", "sasoc", "ehoo"])]
)
def test_every_method_takes_every_behaviour(method):
    job = with_everything(method)
    result = staffing.solve(job, workers=0)
    assert result.status == "met"
    assert not staffing.simulate(job, result, replications=1_000, seed=9).targets_missed
    erlang = staffing.solve(with_everything("erlang"), workers=0)
    assert method == "erlang" or result.cost < 0.9 * erlang.cost


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "two-stage"])
def test_recourse_and_replan_take_every_behaviour(method):
    changes = {
        "recourse": {"add": 1.5, "remove": 0.3},
        "demand.forecast_error": {"dist": "uniform", "min": 0.9, "max": 1.1},
        "routing.lines": 30,
        "solver.scenarios": 3,
        "solver.validation_scenarios": 3,
        "solver.max_calls": 5e7,
    }
    job = with_everything(method).changed(changes)
    plan = staffing.solve(job, workers=0)
    assert plan.status == "met"
    busier = staffing.replan(job, plan, factor=1.3, workers=0)
    assert busier.status == "met"
    assert np.sum(list(busier.recourse.add.values())) > 0


def test_too_few_lines_are_named_with_a_number_that_would_do():
    targets = [EIGHTY_IN_TWENTY, {"metric": "blocking", "at_most": 0.01}]
    job = one_queue({"solver.max_calls": 2e6}, targets=targets, routing={"lines": 12})
    result = staffing.solve(job, workers=0)
    assert result.status == "infeasible"
    assert "raise routing.lines to at least 18" in result.notes[0]  # by Erlang B, for 10 erlangs
    assert result.cost <= 12


@pytest.mark.slow
def test_the_shipped_week_of_three_channels():
    result = staffing.solve(shipped("shop-week"), workers=2)
    assert result.status == "met"
    assert result.cost < 0.8 * result.baseline.cost


@pytest.mark.slow
def test_a_desk_with_over_a_thousand_head_counts():
    hourly = {"from": "00:00", "to": "23:00", "every": "1h"}
    shifts = [{"name": f"{hours}h", "starts": hourly, "length": f"{hours}h"} for hours in (4, 6, 8)]
    job = shipped("service-desk", {"shifts": shifts, "solver.max_calls": 1e8})
    result = staffing.solve(job, workers=2)
    assert len(Problem(job).cost) > 1_000
    assert result.status == "met"
    assert result.cost < 0.95 * result.baseline.cost
