"""The update of the forecast during the day, against closed forms."""

import numpy as np
import pytest
from support.centers import one_queue

from staffing.forecasting.intraday import updated_forecast

GAMMA = {"dist": "gamma", "mean": 1, "sd": 0.2}
SHAPE = 25  # of that distribution: (mean / sd) squared


@pytest.mark.parametrize("owner", ["demand", "call_types.0"])
@pytest.mark.parametrize(("expected", "seen"), [(10, 20), (400, 300), (5_000, 6_000), (30, 0)])
def test_a_gamma_factor_is_updated_as_the_closed_form_says(owner, expected, seen):
    """After Poisson counts it is gamma again, of shape 25 + seen and rate 25 + expected."""
    job = one_queue({f"{owner}.busyness": GAMMA})
    update = updated_forecast(job, np.array([expected]), np.array([seen]))
    assert update.factors == pytest.approx([(SHAPE + seen) / (SHAPE + expected)], rel=1e-3)
    cv = np.hypot(update.shared_cv, *update.type_cvs)
    assert cv == pytest.approx((SHAPE + seen) ** -0.5, rel=0.01)


def test_one_type_teaches_about_another_only_through_a_shared_factor():
    kinds = [{"name": name, "arrivals": 100, "handle_time": "1min"} for name in "ab"]
    job = one_queue({"call_types": kinds, "groups.0.skills": ["a", "b"]})
    expected = np.array([100.0, 100])
    seen = np.array([150, np.nan])
    shared = updated_forecast(job.changed({"demand.forecast_error": GAMMA}), expected, seen)
    apart = updated_forecast(job.changed({"call_types.*.forecast_error": GAMMA}), expected, seen)
    assert shared.factors == pytest.approx([1.4, 1.4], rel=1e-3)  # (25 + 150) / (25 + 100)
    assert apart.factors == pytest.approx([1.4, 1], rel=1e-3)
    assert apart.type_cvs[1] == pytest.approx(GAMMA["sd"], rel=0.01)  # nothing was learnt


def lognormal(log_variance):
    """Return a factor with a mean of 1 whose logarithm has this variance."""
    return {"dist": "lognormal", "mean": 1, "sd": np.sqrt(np.expm1(log_variance))}


def test_two_factors_multiply():
    """The product of two lognormal factors is one whose logarithm has both their variances."""
    two = one_queue({"demand": {"forecast_error": lognormal(0.01), "busyness": lognormal(0.01)}})
    one = one_queue({"demand.busyness": lognormal(0.02)})
    expected = np.array([50])
    seen = np.array([80])
    apart = updated_forecast(two, expected, seen)
    joined = updated_forecast(one, expected, seen)
    assert apart.factors == pytest.approx(joined.factors, rel=1e-3)
