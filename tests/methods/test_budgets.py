"""Budgets in calls and in time, for every method."""

import json
import time

import numpy as np
import pytest
from support.centers import JOBS, shipped, slow
from support.tiny_schedule import BOUND, tiny

import staffing
from staffing.simulation.simulator import Simulator

WITHOUT_RECOURSE = ["auto", "cutting-planes", "sa", "sasoc", "ehoo", "erlang"]
A_CHECK = 30  # days
CELLS = 5  # of five-periods


@pytest.fixture
def simulated(monkeypatch):
    """Counts the days that are simulated, apart from the count that a result reports."""
    measure = Simulator.measure
    days = []

    def counting(self, staffings, sample, metric_arrays):
        days.append(np.size(staffings) // CELLS * sample.count)
        return measure(self, staffings, sample, metric_arrays)

    monkeypatch.setattr(Simulator, "measure", counting)
    return days


@pytest.mark.parametrize("method", WITHOUT_RECOURSE)
@pytest.mark.parametrize("checks", [1.1, slow(4), 60, slow(1_000)])
def test_a_budget_in_calls_is_kept_and_no_period_is_left_empty(method, checks, simulated):
    job = shipped("five-periods")
    days = checks * A_CHECK
    budget = round(days * job.arrivals().sum())
    result = staffing.solve(job.changed({"solver.max_calls": budget}), method, workers=0)
    assert sum(simulated) <= 1.1 * days
    assert result.effort.calls <= 1.1 * budget
    load = job.arrivals()[0] / 2  # a call takes half a period
    assert np.all(result.staffing["agents"] >= 0.6 * load)


@pytest.mark.parametrize("method", ["auto", "two-stage"])
def test_a_budget_in_calls_is_kept_with_recourse(method):
    job = tiny(BOUND, {"solver.scenarios": 50, "solver.replications": 500})
    result = staffing.solve(job.changed({"solver.max_calls": 2e6}), method, workers=0)
    assert result.effort.calls <= 1.1 * 2e6
    assert result.details["stopped_by"] == "max_calls"
    assert "It had room for" in " ".join(result.notes)
    assert min(result.staffing["agents"]) > 0


@pytest.mark.slow
def test_two_stage_keeps_a_tiny_budget_on_a_large_center():
    job = shipped("two-stage-large", {"solver.max_calls": 3e6})
    assert staffing.solve(job, "two-stage", workers=0).effort.calls <= 1.1 * 3e6


@pytest.mark.parametrize("method", WITHOUT_RECOURSE[:-1])
def test_every_search_ends_when_its_time_is_gone(method, simulated, monkeypatch):
    """The clock is the count of simulated days, so the machine's speed plays no part."""
    monkeypatch.setattr(time, "monotonic", lambda: sum(simulated) / 1_000)
    result = staffing.solve(shipped("five-periods", {"solver.max_time": "60s"}), method, workers=0)
    assert result.effort.seconds <= 66
    assert result.status == "met"
    assert result.cost < 139.5  # the Erlang plan's


def test_the_flag_gives_any_method_its_time(run):
    job = JOBS / "five-periods.toml"
    flags = ["--method", "sa", "--max-time", "0.001s", "--workers", 0, "--json"]
    result = json.loads(run("solve", job, *flags)[1])
    assert result["details"]["iterations"] == 0
    assert min(result["staffing"]["agents"]) > 0
