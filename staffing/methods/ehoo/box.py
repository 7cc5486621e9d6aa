"""The box that one round searches: a grid around the best plan so far, in some head counts."""

from dataclasses import dataclass

import numpy as np

from staffing.methods.shared.search_space import Region
from staffing.model.core.arrays import Floats, Integers
from staffing.model.planning.problem import Problem

_GRID = 64  # steps along each side
_LEAST_HEADS = 0.15  # what a head count of 0 counts as, for its reach and its chance to move


@dataclass(frozen=True)
class Box:
    """The plans that differ from `center` in the `free` head counts, from `lower` to `upper`."""

    center: Floats
    free: Integers
    lower: Floats
    upper: Floats

    @property
    def corners(self) -> tuple[Integers, Integers]:
        """The least and the greatest point of the grid."""
        return np.zeros_like(self.free), np.full_like(self.free, _GRID)

    @property
    def place_of_center(self) -> Floats:
        """Where the center lies along each side, from 0 to 1."""
        return (self.center[self.free] - self.lower) / np.maximum(self.upper - self.lower, 1e-9)

    def plans(self, points: Integers) -> Floats:
        """Return the head counts at points of the grid."""
        plans = np.tile(self.center, (len(points), 1))
        plans[:, self.free] = self.lower + (self.upper - self.lower) * points / _GRID
        return plans


def box_around(
    problem: Problem,
    region: Region,
    center: Floats,
    size: float,
    free_count: int,
    random: np.random.Generator,
) -> Box:
    """Return a box that reaches `size` square roots from some head counts, drawn at random.

    Those that are in use are drawn more often, since money can only be saved on them.
    """
    roots = np.sqrt(center + _LEAST_HEADS)
    free = np.sort(random.choice(len(center), free_count, replace=False, p=roots / roots.sum()))
    reach = size * roots[free]
    lower = np.maximum(center[free] - reach, 0)
    upper = np.minimum(center[free] + reach, np.maximum(region.upper, center)[free])
    return Box(center, free, lower, upper)
