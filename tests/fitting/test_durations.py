"""The fits of handle times and of patience, against SciPy's and against known samples."""

import numpy as np
import pytest
from scipy import stats

from staffing.fitting.handle_times import fit_handle_time
from staffing.fitting.patience import fit_patience


def test_the_distance_is_kolmogorovs():
    seconds = np.random.default_rng(0).gamma(3, 60, 2000)
    shape = fit_handle_time(seconds)
    assert shape.dist == "gamma"
    assert shape.distance < shape.chance
    test = stats.kstest(seconds, "expon", (0, seconds.mean()))
    assert shape.rivals["exponential"] == pytest.approx(test.statistic)


def test_times_that_no_family_fits_are_kept_as_they_are():
    random = np.random.default_rng(0)
    seconds = np.append(random.normal(30, 3, 700), random.normal(600, 30, 333))
    shape = fit_handle_time(seconds)
    assert shape.dist == "empirical"
    assert np.mean(shape.values) == pytest.approx(seconds.mean())
    assert np.mean(np.array(shape.values) < 100) == pytest.approx(700 / 1033, abs=0.01)


def test_patience_is_the_censored_maximum_of_likelihood():
    random = np.random.default_rng(0)
    patience = random.gamma(3, 40, 4000)
    offered = random.exponential(90, 4000) + 1
    wait = np.minimum(patience, offered)
    lost = patience < offered
    shape, balk = fit_patience(wait, lost)
    form, _, scale = stats.gamma.fit(stats.CensoredData.right_censored(wait, ~lost), floc=0)
    assert shape.dist == "gamma"
    assert balk == 0
    assert shape.mean == pytest.approx(form * scale, rel=0.01)
    assert shape.sd == pytest.approx(form**0.5 * scale, rel=0.01)
    assert shape.distance < 0.04 < shape.rivals["exponential"]
