"""The method `sa` on the models of its paper, and its two descents."""

import numpy as np
import pytest
from support.centers import shipped
from support.methods import assert_found_by_the_search, box, solve

import staffing
from staffing.methods.sa.descent import Steps, mirror_step, robust_descent, saddle_point


@pytest.mark.parametrize(("method", "within"), [("sa", 0.01), ("auto", 0.003)])
def test_the_n_model_with_costs(method, within):
    job = shipped("n-model-costs")
    plans = solve(job, method), {"dedicated": 98, "flexible": 53}  # the best known
    found, best = (staffing.simulate(job, plan, replications=1_000, seed=9).cost for plan in plans)
    assert found <= best * (1 + within)


@pytest.mark.parametrize(("method", "within"), [("sa", 0.02), ("auto", 0.01)])
def test_the_n_model_with_targets(method, within):
    result = solve(shipped("n-model-targets"), method, 1e8)
    assert result.status == "met"
    assert result.cost <= 12_120 * (1 + within)  # the best known
    if method == "sa":
        assert_found_by_the_search(result, best=12_120, within=0.01, most_added=1)


def test_sa_offers_the_steps_of_the_theory():
    result = solve(shipped("n-model-costs", {"solver.sa.steps": "theory"}), "sa", 2e7)
    assert result.details["iterations_in_theory"] > 100 * result.details["iterations"]
    assert result.cost < 1.1 * 13_060


@pytest.mark.parametrize("window", [None, pytest.param("30min", marks=pytest.mark.slow)])
def test_sa_on_a_varying_day_whole_or_by_windows(window):
    changes = {"shifts": None, "solver.sa.window": window}
    result = solve(shipped("five-periods", changes), "sa")
    assert result.status == "met"
    assert result.cost <= 1.06 * 120  # the best known plan has 120 agent-periods
    assert_found_by_the_search(result, best=120, within=0.02, most_added=2)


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
    random = np.random.default_rng(0)
    slopes = np.array([[-1.0, 0], [0, -2]])

    def oracle(x):
        return [8, 13] + slopes @ x + random.normal(0, 0.5, 2), slopes

    space = box(2).at_cost(np.ones(2), 10)
    start = np.array([9.0, 1])
    even = np.full(2, 0.5)
    point, weights = saddle_point(oracle, space, start, even, Steps(3, 600), Steps(1, 600))
    assert point == pytest.approx([5, 5], abs=0.2)
    assert weights == pytest.approx([2 / 3, 1 / 3], abs=0.05)  # at which the slopes balance
