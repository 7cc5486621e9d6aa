"""The update of each day's forecast, against closed forms and weighted draws."""

import numpy as np
import pytest
from scipy import stats
from support.centers import one_queue

from staffing.forecasting.across_days import forecast_given
from staffing.model.planning.observed import counted

GAMMA = {"dist": "gamma", "mean": 1, "sd": 0.2}
HOUR = 3600


def four_days(demand, calls=100, changes=None):
    """Two call types, in periods of twelve hours."""
    kinds = [{"name": name, "arrivals": calls, "handle_time": "1min"} for name in "ab"]
    return one_queue(
        {"call_types": kinds, "groups.0.skills": ["a", "b"]},
        horizon={"period": "12h", "periods": 8},
        demand=demand,
    ).changed(changes or {})


def update_for(job, calls, until=None):
    return forecast_given(job, np.ones(2), counted(job, calls, until))


def unknown(update):
    """Return the coefficient of variation that is left, by day and call type."""
    return update.spread * np.sqrt((1 + update.shared_cv**2) * (1 + update.type_cvs**2) - 1)


def test_without_correlation_only_today_is_updated():
    update = update_for(four_days({"busyness": GAMMA, "daily_correlation": 0}), {"a": [150]})
    assert update.factors[:, 1] == pytest.approx([175 / 125, 1, 1, 1], rel=0.01)  # as for a gamma
    assert unknown(update)[:, 1] == pytest.approx([175**-0.5, 0.2, 0.2, 0.2], rel=0.05)
    assert update.correlation == 0


def test_a_day_that_is_known_exactly_fades_as_the_chain_does():
    variance = 0.04  # of the logarithm
    factor = {"dist": "lognormal", "mean": 1, "sd": np.sqrt(np.expm1(variance))}
    job = four_days({"forecast_error": factor, "forecast_correlation": 0.6}, calls=200_000)
    update = update_for(job, {"a": [300_000]})
    kept = 0.6 ** np.arange(4)
    left = variance * (1 - kept**2)
    logarithms = -variance / 2 + kept * (np.log(1.5) + variance / 2)
    assert update.factors[:, 0] == pytest.approx(np.exp(logarithms + left / 2), rel=1e-3)
    assert unknown(update)[:, 0] == pytest.approx(np.sqrt(np.expm1(left)), abs=0.003)


@pytest.mark.parametrize("is_one_count", [False, True])
def test_the_update_agrees_with_draws_that_are_weighted_by_the_counts(is_one_count):
    """One error lasts all days. Each call type's busyness has a correlation of 0.5."""
    demand = {"forecast_error": GAMMA, "daily_correlation": 0.5}
    job = four_days(demand, calls=20, changes={"call_types.*.busyness": GAMMA})
    random = np.random.default_rng(0)
    chain = 0.5 ** abs(np.subtract.outer(range(4), range(4)))
    scores = random.multivariate_normal(np.zeros(4), chain, (40_000, 2)).transpose(0, 2, 1)
    factors = stats.gamma(25, scale=0.04).ppf(stats.norm.cdf(scores))
    factors *= random.gamma(25, 0.04, (40_000, 1, 1))
    rates = factors[:, :2, 0] * [40, 20]
    if is_one_count:
        update = update_for(job, {"a": 80}, 36 * HOUR)
        weights = stats.poisson.pmf(80, rates.sum(axis=1))
    else:
        update = update_for(job, {"a": [20, 22, 38]})
        weights = stats.poisson.pmf([42, 38], rates).prod(axis=1)
    means = np.average(factors, axis=0, weights=weights)
    cvs = np.sqrt(np.average((factors / means - 1) ** 2, axis=0, weights=weights))
    assert update.factors == pytest.approx(means, rel=0.02)
    assert unknown(update) == pytest.approx(cvs, rel=0.08)


def test_one_error_for_the_horizon_stays_one_draw_whatever_the_daily_correlation():
    job = four_days({"forecast_error": GAMMA, "daily_correlation": 0})
    update = update_for(job, {"a": [150]})
    assert update.factors == pytest.approx([1.4, 1.4], rel=1e-3)
    assert job.changed(update.changes(job)).demand.daily_correlation == 1


@pytest.mark.parametrize("calls", [0, 100_000])
def test_counts_far_from_the_forecast_are_followed_and_pointed_out(calls):
    job = four_days({"busyness": GAMMA, "daily_correlation": 0.5}, calls=5_000)
    assert update_for(job, {"a": [calls]}).factors[0, 0] == pytest.approx(calls / 5_000, abs=0.05)
    assert "a" in update_for(job, {"a": [calls], "b": [5_000]}).surprises
