"""The parts of sa, sasoc and ehoo, on problems with known answers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from support.centers import one_queue, shipped

from staffing.methods.ehoo import ocba
from staffing.methods.ehoo.herding import herd, scale_factors
from staffing.methods.ehoo.spline import fit
from staffing.methods.sa.descent import Steps, mirror_step, robust_descent, saddle_point
from staffing.methods.sasoc import hadamard_perturbations
from staffing.methods.shared.search_space import Region, erlang_box, region
from staffing.model.planning.problem import Problem
from staffing.model.solver import EhooSettings
from staffing.queueing.erlang import erlang_c


@pytest.mark.parametrize("size", [1, 2, 3, 4, 7, 8, 15, 100])
def test_hadamard_perturbations_are_balanced_and_orthogonal(size):
    signs = hadamard_perturbations(size)
    assert not signs.sum(axis=0).any()
    assert np.array_equal(signs.T @ signs, len(signs) * np.eye(size))


def test_a_hadamard_cycle_recovers_a_gradient_despite_curvature():
    random, signs = np.random.default_rng(0), hadamard_perturbations(6)
    slope, curvature = random.normal(size=6), random.normal(size=(6, 6))
    rises = signs @ slope + np.einsum("ni,ij,nj->n", signs, curvature, signs)
    assert (rises[:, None] / signs).mean(axis=0) == pytest.approx(slope)


def box(size, most=10.0):
    return Region(np.zeros(size), np.full(size, most), np.empty((0, size)), np.empty(0))


def test_projections_worked_by_hand():
    assert box(2).project(np.array([-1.0, 12])).tolist() == [0, 10]
    on_a_line = box(2).at_cost(np.array([1.0, 2]), 10)
    assert on_a_line.project(np.zeros(2)) == pytest.approx([2, 4])
    assert on_a_line.project(np.array([0.0, 30])) == pytest.approx([0, 5], abs=1e-6)


@given(st.integers(0, 2**32))
def test_no_point_of_the_region_lies_beyond_a_projection(seed):
    """The condition that defines the nearest point, checked by a linear program."""
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(3, 4))
    space = Region(np.zeros(4), np.full(4, 10.0), matrix, matrix @ random.uniform(1, 9, 4) + 0.1)
    point = random.normal(5, 10, 4)
    nearest = space.project(point)
    furthest = optimize.linprog(nearest - point, matrix, space.high, bounds=(0, 10)).x
    assert np.all(matrix @ nearest <= space.high + 1e-5)
    assert (point - nearest) @ (furthest - nearest) <= 1e-4


def test_the_erlang_box_is_the_fewest_with_no_delay():
    (agents,) = erlang_box(Problem(one_queue())).astype(int).tolist()
    assert erlang_c(agents, 10) < 0.001 <= erlang_c(agents - 1, 10)


def test_the_region_keeps_limits_and_stability():
    patient = {"call_types.*.patience": None, "groups.dedicated.max_agents": 30}
    space = region(Problem(shipped("n-model-targets", patient)))
    # 100 calls a minute each, at best of 40 and 30 seconds; only the flexible take the second.
    assert space.project(np.zeros(2)) == pytest.approx([30, 100 * 70 / 60 - 30], abs=1e-5)
    assert region(Problem(shipped("n-model-targets"))).project(np.zeros(2)).tolist() == [0, 0]


def test_the_mirror_step():
    stepped = mirror_step(np.array([0.5, 0.25, 0.25]), np.log([1, 2, 4]), 1)
    assert stepped == pytest.approx([0.25, 0.25, 0.5])
    assert mirror_step(np.array([0.5, 0.5]), np.array([0, 1e6]), 1).tolist() == [0, 1]


@pytest.mark.parametrize("bound", [None, 8])
def test_robust_descent_finds_a_noisy_minimum(bound):
    random = np.random.default_rng(0)

    def oracle(x):
        return np.zeros(1), (x - [3, 12] + random.normal(size=2))[None]

    found = robust_descent(oracle, box(2), np.full(2, 5.0), Steps(5, 3000, bound))
    assert found == pytest.approx([3, 10], abs=0.1)


def test_mirror_descent_finds_a_saddle_point():
    """With x + y = 10, the larger of 8 - x and 13 - 2y is least at (5, 5)."""
    random, slopes = np.random.default_rng(0), np.array([[-1.0, 0], [0, -2]])

    def oracle(x):
        return [8, 13] + slopes @ x + random.normal(0, 0.5, 2), slopes

    space, start = box(2).at_cost(np.ones(2), 10), np.array([9.0, 1])
    assert saddle_point(oracle, space, start, Steps(3, 600), Steps(1, 600)) == pytest.approx(
        [5, 5], abs=0.2
    )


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


def test_the_accelerated_update_equals_a_full_one():
    values, tally = np.random.default_rng(0).normal(50, 3, 40), ocba.Tally()
    for part in np.split(values, [5, 6, 6, 30]):
        tally = tally.including(part)
    assert (tally.count, tally.mean, tally.sd) == pytest.approx(
        (40, values.mean(), values.std(ddof=1))
    )


def test_ocba_picks_the_best_more_often_than_equal_allocation():
    random = np.random.default_rng(0)

    def sample(had, more):
        return [random.normal(mean, 6, count) for mean, count in enumerate(more)]

    def right(first):
        runs = [ocba.select(sample, 10, first, 50, 700) for _ in range(400)]
        assert all(sum(tally.count for tally in run) == 700 for run in runs)
        return np.mean([np.argmin([tally.mean for tally in run]) == 0 for run in runs])

    assert right(first=10) > right(first=70) + 0.08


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
    goal, ends = np.array([105, 93, 110]), (np.full(3, 90), np.full(3, 115))
    found = herd(
        lambda x: ((x - goal) ** 2).sum(axis=1), *ends, EhooSettings(), np.random.default_rng(0)
    )
    assert found[0].tolist() == goal.tolist()
    assert len(np.unique(found, axis=0)) == 10


def test_the_matriarchs_influence_falls_and_the_clans_rises():
    assert scale_factors(EhooSettings(), 0) == pytest.approx((0.9, 0.1))
    assert scale_factors(EhooSettings(), 1) == pytest.approx((0.3 + 0.6 / 9, 0.3 - 0.2 / np.e**3))
