"""Busyness and forecast errors that differ by calendar day."""

import numpy as np
import pytest
from scipy import stats
from support.centers import one_queue

from staffing.simulation.inputs.daily_factors import DailyFactors, daily_shares
from staffing.simulation.metrics.definitions import MetricSpec
from staffing.simulation.simulator import PartlySeenSample, Sample, Simulator
from staffing.simulation.timeline import TICKS

GAMMA = {"dist": "gamma", "mean": 1, "sd": 0.2}
NOTHING = np.empty(0)
SIX_HOURS = 6 * 3600


def week(demand, calls=50, **horizon):
    """Two call types in periods of six hours, by default for seven days from midnight."""
    kinds = [{"name": name, "arrivals": calls, "handle_time": "3min"} for name in "ab"]
    return one_queue(
        {"call_types": kinds, "groups.0.skills": ["a", "b"]},
        horizon={"period": "6h", "periods": 28} | horizon,
        demand=demand,
    )


def drawn(job, runs, block=1):
    """Return a job's daily factors: [run, day, call type]."""
    return DailyFactors(job).draw(7, runs, block, NOTHING, NOTHING)


def calls_by_period(job, days):
    """Count the calls of a sample in each six hours, with the warm-up: [run, period, call type]."""
    simulator = Simulator(job)
    periods = round(job.horizon.warmup / SIX_HOURS) + job.horizon.periods * job.horizon.cycles
    counts = np.zeros((days.count, periods, 2))
    for run in range(days.count):
        day = simulator.day(days, run)
        np.add.at(counts[run], (day.arrival // (SIX_HOURS * TICKS), day.call_type), 1)
    return counts


@pytest.mark.parametrize("correlation", [0, 0.6, 0.95])
def test_each_day_has_the_jobs_distribution_and_its_scores_the_correlation(correlation):
    job = week({"busyness": GAMMA, "daily_correlation": correlation})
    shares = stats.gamma(25, scale=0.04).cdf(drawn(job, range(8_000))[:, :, 0])
    assert stats.kstest(shares[:, [0, 3, 6]], "uniform").pvalue.min() > 0.001
    apart = abs(np.subtract.outer(range(7), range(7)))
    assert np.corrcoef(stats.norm.ppf(shares).T) == pytest.approx(correlation**apart, abs=0.035)


@pytest.mark.parametrize("block", [2, 4, 25, 64])
def test_a_block_has_one_run_in_each_stratum_on_every_day_and_keeps_the_correlation(block):
    shares = daily_shares(np.random.default_rng(0), 40_000 // block, block, 3, 0.7)
    strata = np.sort((shares * block).astype(int).reshape(-1, block, 3), axis=1)
    assert np.all(strata == np.arange(block)[:, None])
    of_ranks = 6 / np.pi * np.arcsin(0.7 / 2)  # Spearman's correlation of two normal scores
    assert np.corrcoef(shares.T)[1, 2] == pytest.approx(of_ranks, abs=0.012)


def test_a_run_does_not_depend_on_which_others_are_drawn_with_it():
    job = week({"busyness": GAMMA, "daily_correlation": 0.5})
    assert np.array_equal(drawn(job, range(40), 8)[13:27], drawn(job, range(13, 27), 8))


def test_a_call_types_factor_has_its_own_chain():
    job = week({"daily_correlation": 0.8}).changed({"call_types.*.busyness": GAMMA})
    factors = drawn(job, range(4_000))
    assert np.corrcoef(factors[:, 2, 1], factors[:, 3, 1])[0, 1] == pytest.approx(0.8, abs=0.03)
    assert np.corrcoef(factors[:, 2].T)[0, 1] == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("daily", ["daily_correlation", "forecast_correlation"])
def test_the_calls_of_two_days_share_only_the_factor_that_is_drawn_once(daily):
    wide = {"dist": "gamma", "mean": 1, "sd": 0.4}
    job = week({"busyness": GAMMA, "forecast_error": wide, daily: 0}, calls=25, periods=8)
    totals = calls_by_period(job, Sample("test", 1_500)).reshape(-1, 2, 8).sum(axis=2) / 200
    variance = 1.04 * 1.16 - 1 + 1 / 200  # of the product of the factors, and of Poisson's counts
    shared = 0.16 if daily == "daily_correlation" else 0.04
    expected = np.array([[variance, shared], [shared, variance]])
    assert np.cov(totals.T) == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize(
    ("horizon", "calendar_days"),
    [
        ({"start": "12:00", "periods": 4, "warmup": "6h"}, [0, 0, 0, 1, 1]),
        ({"periods": 4, "repeats": True, "carry_over": True}, [0] * 4 + [1] * 4 + [2] * 4),
        (
            {"start": "12:00", "periods": 4, "repeats": True, "carry_over": True},
            [0] * 2 + [1] * 4 + [2] * 4 + [3] * 2,
        ),
    ],
)
def test_busyness_changes_at_midnight_and_at_no_other_time(horizon, calendar_days):
    all_or_nothing = {"dist": "empirical", "values": [0, 2]}
    job = week({"busyness": all_or_nothing, "daily_correlation": 0}, **horizon)
    has_calls = calls_by_period(job, Sample("test", 40))[:, :, 0] > 0
    always_agree = (has_calls[:, :, None] == has_calls[:, None]).all(axis=0)
    assert np.array_equal(always_agree, np.equal.outer(calendar_days, calendar_days))


def test_a_known_error_by_day_replaces_the_drawn_one_in_every_cycle():
    demand = {"forecast_error": GAMMA, "forecast_correlation": 0.3}
    job = week(demand, calls=100, periods=8, repeats=True, carry_over=True)
    counts = calls_by_period(job, Sample("test", 50, forecast_error=(1, 2, 3, 0.5)))
    by_day = counts.mean(axis=0).reshape(3, 2, 4, 2).mean(axis=2)
    assert by_day == pytest.approx(np.array([[[100, 200], [300, 50]]] * 3), rel=0.04)


def test_days_that_are_partly_seen_keep_their_share_of_the_spread():
    job = week({"busyness": GAMMA, "daily_correlation": 0}, calls=100, periods=8)
    days = PartlySeenSample("test", 400, forecast_error=(1, 1, 1, 1), spread=(0, 0.5, 1, 1))
    totals = calls_by_period(job, days).reshape(-1, 2, 4, 2).sum(axis=2) / 400
    expected = np.hypot(np.array([[0, 0.1], [0.2, 0.2]]), 400**-0.5)
    assert totals.std(axis=0) == pytest.approx(expected, rel=0.12)


def test_a_job_of_one_day_draws_the_same_calls_whatever_the_correlation():
    jobs = [week({"busyness": GAMMA, "daily_correlation": value}, periods=4) for value in (1, 0)]
    first, second = (Simulator(job).day(Sample("test", 1)).arrival for job in jobs)
    assert np.array_equal(first, second)


def test_both_engines_measure_the_same_days():
    job = week({"busyness": GAMMA, "daily_correlation": 0.5}, calls=20, periods=12)
    sums = []
    for engine in ("compiled", "simpy"):
        simulator = Simulator(job, engine)
        metrics = simulator.metric_arrays([MetricSpec("delay", (0, 1), range(4, 12))])
        sums.append(simulator.measure([1] * 12, Sample("test", 6, 2, block=2), metrics).sums)
    assert sums[0].all()
    assert sums[0] == pytest.approx(sums[1])
