"""Late changes when each calendar day has its own forecast error."""

import numpy as np
import pytest
from support.centers import one_queue

import staffing
from staffing.methods.shared.recourse.scenario import draw_scenarios
from staffing.model.core.serialization import decode, encode
from staffing.simulation.simulator import PartlySeenSample

NARROW = {"dist": "gamma", "mean": 1, "sd": 0.1}


def days(count, error, correlation, changes=None):
    """Days of two periods at 100 calls an hour, which take 8 agents; 50 take 5, and 150 take 11."""
    return one_queue(
        {"call_types.0.arrivals": "100/h", "targets.0.per": "period"} | (changes or {}),
        horizon={"start": "Mon 00:00", "period": "12h", "periods": 2 * count},
        demand={"forecast_error": error, "forecast_correlation": correlation},
        recourse={"add": 1.5, "remove": 0.5},
        solver={"replications": 30},
    )


def test_scenarios_have_an_error_for_each_day_in_every_stratum():
    job = days(3, {"dist": "uniform", "min": 0, "max": 2}, 0.5)
    errors = np.array([one.days.forecast_error for one in draw_scenarios(job, "test", 4_000, 1)])
    assert np.all(np.arange(4_000) == np.sort((errors * 2_000).astype(int), axis=0).T)
    assert np.corrcoef(errors.T)[0, 1:] == pytest.approx([0.48, 0.24], abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["two-stage", "auto"])
def test_late_changes_follow_each_days_error(method):
    """A day needs 5 or 11 agents. Any plan between them then costs 9.5 a period on average."""
    sizes = {"solver.scenarios": 6, "solver.validation_scenarios": 6, "solver.max_calls": 5e6}
    job = days(2, {"dist": "empirical", "values": [0.5, 1.5]}, 0).changed(sizes)
    errors = {one.days.forecast_error for one in draw_scenarios(job, "validation", 6, 1)}
    assert errors & {(0.5, 1.5), (1.5, 0.5)}
    result = staffing.solve(job, method, workers=0)
    assert result.status == "met"
    assert result.validation.cost == pytest.approx(4 * 9.5, abs=0.5)


def test_a_busy_morning_moves_later_days_only_as_far_as_the_correlation_allows():
    def replanned(correlation):
        job = days(3, NARROW, correlation)
        return staffing.replan(job, {"agents": 8}, seen={"calls": [1_800]})

    apart, linked = (replanned(correlation) for correlation in (0, 0.7))
    assert apart.staffing["agents"] == (8, 11, 8, 8, 8, 8)
    assert linked.staffing["agents"][:4] == (8, 11, 10, 10)
    assert linked.staffing["agents"][4] in (9, 10)
    assert "for the rest of that day, and by +0.0% for the days after it" in apart.notes[0]


@pytest.mark.slow
def test_a_table_gives_each_day_what_its_counts_give(tmp_path):
    table = tmp_path / "seen.csv"
    table.write_text("start,calls\nMon 00:00,1500\nMon 12:00,1400\nTue 00:00,1000\n")
    job = days(3, NARROW, 0.5)
    read, given = (
        staffing.replan(job, {"agents": 8}, seen=seen).details["factors_by_day"]["calls"]
        for seen in (table, {"calls": [1_500, 1_400, 1_000]})
    )
    assert read == pytest.approx(given)
    assert read[0] > 1.15 > 0.9 > read[1]


def test_a_checkpoint_keeps_what_is_still_unknown():
    sample = PartlySeenSample("test", 5, forecast_error=(1.2, 1.1), spread=(0.1, 1))
    assert decode(encode(sample)) == sample
