"""The method `ehoo`, and its spline, herd and budget allocation."""

import numpy as np
import pytest
from support.centers import shipped
from support.methods import assert_found_by_the_search, solve

from staffing.methods.ehoo import ocba
from staffing.methods.ehoo.herding import herd, scale_factors
from staffing.methods.ehoo.spline import fit
from staffing.model.solver import EhooSettings


def test_ehoo_beats_its_published_plan():
    result = solve(shipped("multiskill-5x12"), "ehoo", 1e8)
    assert result.status == "met"
    assert result.cost <= 253.9  # Horng and Lin's
    assert_found_by_the_search(result, best=244, within=0.02, most_added=3)  # auto's cost


def test_ocba_ratios():
    found = ocba.shares(np.array([0.0, 1, 2]), np.array([1.0, 1, 4]))
    assert found.sum() == pytest.approx(1)
    assert found[2] / found[1] == pytest.approx((4 / 2) ** 2 / (1 / 1) ** 2)
    assert found[0] == pytest.approx(np.hypot(found[1] / 1, found[2] / 4))


@pytest.mark.parametrize(
    ("means", "sds"), [([1, 1, 2], [1, 1, 1]), ([1, 2, 3], [0, 0, 1]), ([0, 0], [0, 0])]
)
def test_ocba_survives_ties_and_zero_variance(means, sds):
    found = ocba.shares(np.array(means, float), np.array(sds, float))
    assert np.all(found >= 0)
    assert found.sum() == pytest.approx(1)


def test_ocba_picks_the_best_more_often_than_equal_allocation():
    random = np.random.default_rng(0)

    def sample(had, more):
        return [random.normal(mean, 6, count) for mean, count in enumerate(more)]

    def right(first):
        runs = [ocba.select(sample, 10, first, 50, 700) for _ in range(400)]
        assert all(sum(tally.count for tally in run) == 700 for run in runs)
        return np.mean([np.argmin([tally.mean for tally in run]) == 0 for run in runs])

    assert right(first=10) > right(first=70) + 0.08


def test_the_accelerated_update_equals_a_full_one():
    values = np.random.default_rng(0).normal(50, 3, 40)
    tally = ocba.Tally()
    for part in np.split(values, [5, 6, 6, 30]):
        tally = tally.including(part)
    assert (tally.count, tally.mean, tally.sd) == pytest.approx(
        (40, values.mean(), values.std(ddof=1))
    )


def test_the_spline_learns_a_known_function():
    def known(x):
        return (np.sin(3 * x[:, 0]) + x[:, 1] ** 3 - 2 * x[:, 0] * x[:, 2])[:, None]

    train, test = np.random.default_rng(0).random((2, 500, 15))
    assert abs(fit(train, known(train), 0.5, 1e-6)(test) - known(test)).max() < 0.02


def test_a_stiff_spline_is_a_plane():
    points = np.linspace(0, 1, 51)[:, None]
    found = fit(points, points + np.cos(2 * np.pi * points), 1e-12, 1e4)(points)
    assert abs(found - points).max() < 0.03


def test_the_herd_finds_a_minimum_far_from_the_origin():
    goal = np.array([105, 93, 110])
    ends = (np.full(3, 90), np.full(3, 115))
    found = herd(
        lambda x: ((x - goal) ** 2).sum(axis=1), *ends, EhooSettings(), np.random.default_rng(0)
    )
    assert found[0].tolist() == goal.tolist()
    assert len(np.unique(found, axis=0)) == 10


def test_the_matriarchs_influence_falls_and_the_clans_rises():
    assert scale_factors(EhooSettings(), 0) == pytest.approx((0.9, 0.1))
    assert scale_factors(EhooSettings(), 1) == pytest.approx((0.3 + 0.6 / 9, 0.3 - 0.2 / np.e**3))
