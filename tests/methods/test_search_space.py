"""The region that `sa` and `sasoc` search, and the projection onto it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from support.centers import one_queue, shipped
from support.methods import box

from staffing.methods.shared.search_space import Region, erlang_box, region
from staffing.model.planning.problem import Problem
from staffing.queueing.erlang import erlang_c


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
