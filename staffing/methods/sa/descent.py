"""Robust stochastic approximation, and saddle-point mirror descent (Juditsky and others)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from staffing.methods.shared.search_space import Region
from staffing.model.core.arrays import Floats

Oracle = Callable[[Floats], tuple[Floats, Floats]]
"""At a point, on new days: each function's value, and its subgradient [function, variable]."""

_EVEN_SHARE = 0.003  # of the weights, so that one that has fallen can soon rise again


@dataclass
class Steps:
    """Step sizes for a walk of about `reach`.

    The theory's are constant, `reach / (M * sqrt(T))`, for a `bound` M on the subgradients. Without
    one they are scaled by the subgradients seen so far, and only the later half is averaged.
    """

    reach: float
    count: int
    bound: float | None = None
    is_spent: Callable[[], bool] = lambda: False  # ends the walk early
    _squares: float = 0.0

    def numbers(self) -> Iterator[int]:
        """Count the steps to take."""
        return takewhile(lambda _: not self.is_spent(), range(self.count))

    def size(self, subgradient: Floats) -> float:
        """Return the size of the next step, which is along this subgradient."""
        if self.bound is not None:
            return self.reach / (self.bound * np.sqrt(self.count))
        self._squares += float(subgradient @ subgradient)
        return self.reach / np.sqrt(self._squares + 1e-100)

    def average(self, points: list[Floats]) -> Floats:
        """Return the walk's answer: the mean of its points."""
        return np.mean(points[len(points) // 2 if self.bound is None else 0 :], axis=0)


def robust_descent(oracle: Oracle, region: Region, start: Floats, steps: Steps) -> Floats:
    """Minimise the oracle's one function over the region, by (10) and (11)."""
    points = [region.project(start)]
    for _ in steps.numbers():
        (subgradient,) = oracle(points[-1])[1]
        points.append(region.project(points[-1] - steps.size(subgradient) * subgradient))
    return steps.average(points)


def mirror_step(weights: Floats, gains: Floats, size: float) -> Floats:
    """Return the weights after a step of ascent on the simplex, with entropy as the distance."""
    logs = np.log(np.maximum(weights, 1e-300)) + size * gains
    raised = np.exp(logs - logs.max())
    return raised / raised.sum()


def saddle_point(
    oracle: Oracle, region: Region, start: Floats, weights: Floats, steps: Steps, turns: Steps
) -> tuple[Floats, Floats]:
    """Minimise the largest of the oracle's functions, by (13).

    `turns` step the functions' `weights`. Returns the mean point and the mean weights.
    """
    points = [region.project(start)]
    all_weights = [weights]
    for _ in steps.numbers():
        values, subgradients = oracle(points[-1])
        weights = mirror_step(weights, values, turns.size(np.ptp(values, keepdims=True)))
        weights = (1 - _EVEN_SHARE) * weights + _EVEN_SHARE / len(weights)
        subgradient = weights @ subgradients
        points.append(region.project(points[-1] - steps.size(subgradient) * subgradient))
        all_weights.append(weights)
    return steps.average(points), steps.average(all_weights)
