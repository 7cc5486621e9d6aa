"""Atlason, Epelman and Henderson's two checks that sampled values could be a concave function's."""

import numpy as np
from scipy import sparse

from staffing.model.core.arrays import Floats
from staffing.scheduling.linear_program import Program


def excess_over_planes(points: Floats, values: Floats, bases: list[int], slopes: Floats) -> float:
    """Return how far any value lies above the plane at one of the `bases`, or else 0.

    This is the paper's inequality (12).
    """
    planes = values[bases, None] + np.einsum("bc,bpc->bp", slopes, points - points[bases, None])
    return float((values - planes).max(initial=0))


def distance_from_concave(points: Floats, values: Floats) -> float:
    """Return the least total change of the values after which a concave function fits them.

    This is the paper's LP (13).
    """
    points = points[:, np.ptp(points, axis=0) > 0]
    count, size = points.shape
    program = Program()
    raised = program.variables(np.ones(count))
    lowered = program.variables(np.ones(count))
    for base in range(count):  # its plane passes through it, and above every other point
        slopes = program.variables(np.zeros(size), lower=-np.inf)
        differences = sparse.csr_array(np.eye(count)[base] - np.eye(count))
        steps = points - points[base]
        program.rows(
            (slopes, steps),
            (raised, differences),
            (lowered, -differences),
            low=values - values[base],
        )
    return max(program.solved().cost, 0.0)  # a constant is concave
