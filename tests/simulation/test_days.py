"""What is drawn, against the distributions that the job names."""

import numpy as np
import pytest
from scipy import stats
from support.centers import one_queue, shipped

import staffing
from staffing.simulation.inputs.days import day_factors
from staffing.simulation.simulator import Sample, Simulator
from staffing.simulation.timeline import TICKS

SPREAD = np.sqrt(np.log(2))


@pytest.mark.parametrize(
    ("written", "reference"),
    [
        ({"dist": "exponential", "mean": "60s"}, stats.expon(scale=60)),
        (
            {"dist": "lognormal", "mean": "60s", "sd": "60s"},
            stats.lognorm(SPREAD, scale=60 / 2**0.5),
        ),
        ({"dist": "gamma", "mean": "60s", "sd": "30s"}, stats.gamma(4, scale=15)),
        (
            {"dist": "normal", "mean": "60s", "sd": "60s", "max": "3min"},
            stats.truncnorm(-1, 2, 60, 60),
        ),
        (
            {"dist": "triangular", "min": "10s", "mode": "20s", "max": "50s"},
            stats.triang(0.25, 10, 40),
        ),
        (
            {"dist": "uniform", "mean": "60s", "sd": "10s"},
            stats.uniform(60 - 300**0.5, 2 * 300**0.5),
        ),
        ({"dist": "exponential", "mean": "60s", "max": "2min"}, stats.truncexpon(2, scale=60)),
    ],
)
def test_handle_times_and_patience(written, reference):
    kind = {"name": "calls", "arrivals": 200_000, "handle_time": written, "patience": written}
    day = Simulator(one_queue(call_types=[kind])).day(Sample("test", 1))
    for seconds in (day.work[:, 0] / TICKS, day.patience / TICKS):
        assert stats.kstest(seconds, reference.cdf).pvalue > 0.001
        assert seconds.mean() == pytest.approx(reference.mean(), rel=0.01)
    assert abs(np.corrcoef(day.work[:, 0], day.patience)[0, 1]) < 0.01


def test_empirical_times_are_the_values_given():
    written = {"dist": "empirical", "values": ["1s", "1s", "5s", "9s"]}
    job = one_queue({"call_types.0.handle_time": written, "call_types.0.arrivals": 40_000})
    values, counts = np.unique(Simulator(job).day(Sample("test", 1)).work, return_counts=True)
    assert (values / TICKS).tolist() == [1, 5, 9]
    assert counts / counts.sum() == pytest.approx([0.5, 0.25, 0.25], abs=0.01)


def test_each_type_arrives_at_its_rate_in_each_period():
    job = shipped("bank-day", {"demand.busyness": None})
    simulator = Simulator(job)
    counts = np.zeros((2000, 4, 34))
    for n in range(len(counts)):
        day = simulator.day(Sample("test", 1), n)
        np.add.at(counts[n], (day.call_type, day.arrival // (1800 * TICKS)), 1)
    expected = job.arrivals()
    assert np.all(abs(counts.mean(axis=0) - expected) <= 4 * np.sqrt(expected / len(counts)))
    assert counts.var(axis=0).sum() == pytest.approx(expected.sum(), rel=0.02)  # as for Poisson


def test_arrivals_follow_a_curve():
    curve = [["0min", "0/min"], ["30min", "4000/min"]]
    job = one_queue({"call_types.0.arrivals": None, "call_types.0.arrival_curve": curve})
    arrival = Simulator(job).day(Sample("test", 1)).arrival / (1800 * TICKS)
    assert len(arrival) == pytest.approx(60_000, rel=0.015)
    assert stats.kstest(arrival, lambda share: share**2).pvalue > 0.001


def test_a_rate_that_steps_gives_the_next_hour_its_new_value():
    curve = [["0h", "0.09/h"], ["1h", "0.09/h"], ["1h", "0.3/h"], ["2h", "0.3/h"]]
    for arrivals in ({"arrival_curve": curve}, {"arrivals": ["0.09/h", "0.3/h"]}):
        kind = {"name": "calls", "handle_time": "1min", **arrivals}
        job = one_queue(horizon={"period": "1h", "periods": 2}, call_types=[kind])
        assert job.arrivals()[0] == pytest.approx([0.09, 0.3])
        result = staffing.simulate(job, {"agents": 1}, replications=50_000)
        assert result.metric("calls", period=1).value == pytest.approx(0.3, abs=0.008)


def factors(job, days, block=1, known=()):
    """Draw so many days' demand factors: [day, call type]."""
    traffic = Simulator(job).traffic
    return np.array(
        [day_factors(traffic, 7, n, block, np.array(known, float)) for n in range(days)]
    )


def test_shared_factors_move_all_types_together_and_their_own_do_not():
    shared = factors(shipped("bank-day"), 4000)
    by_type = factors(shipped("two-stage-small"), 4000)
    assert np.all(shared == shared[:, :1])
    assert shared.mean() == pytest.approx(1, abs=0.008)
    assert shared.std() == pytest.approx(0.16, abs=0.008)
    assert abs(np.corrcoef(by_type.T)[0, 1]) < 0.05


def test_a_scenario_fixes_the_forecast_error_but_not_busyness():
    drawn = factors(shipped("two-stage-small"), 2000, known=(2, 1))
    assert drawn.min(axis=0) == pytest.approx([1.8, 0.9], abs=0.02)
    assert drawn.max(axis=0) == pytest.approx([2.2, 1.1], abs=0.02)


def test_a_block_of_days_has_one_in_each_stratum():
    job = one_queue(demand={"busyness": {"dist": "uniform", "min": 0, "max": 16}})
    strata = np.sort(factors(job, 64, block=16).astype(int).reshape(4, 16))
    assert strata.tolist() == [list(range(16))] * 4


def test_a_day_follows_from_seed_sample_and_number_alone():
    def arrivals(seed, days, position):
        return Simulator(one_queue({"solver.seed": seed})).day(days, position).arrival.tolist()

    day = arrivals(0, Sample("a", 9), 5)
    assert day == arrivals(0, Sample("a", 1, first=5), 0)
    assert day not in [arrivals(1, Sample("a", 9), 5), arrivals(0, Sample("b", 9), 5)]
    assert day != arrivals(0, Sample("a", 9), 4)


@pytest.mark.parametrize("horizon", [{"warmup": "1h"}, {"repeats": True, "carry_over": True}])
def test_a_profile_scales_the_work_of_each_call_by_its_period_and_nothing_else(horizon):
    plain = one_queue(
        {"call_types.0.arrivals": "20/h", "groups.0.handle_time": {"calls": "5min"}},
        horizon={"period": "8h", "periods": 3, **horizon},
    )
    profile = np.array([0.5, 1, 2.5])
    jobs = plain, plain.changed({"call_types.0.handle_time_profile": profile.tolist()})
    usual, scaled = (Simulator(job).day(Sample("test", 1), 0) for job in jobs)
    periods = np.maximum(usual.arrival / TICKS - plain.horizon.warmup, 0) // (8 * 3600) % 3
    assert np.array_equal(usual.arrival, scaled.arrival)
    assert usual.work.shape[1] == 2
    assert scaled.work == pytest.approx(usual.work * profile[periods.astype(int), None], abs=1)
