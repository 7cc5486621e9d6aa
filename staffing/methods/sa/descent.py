"""Robust stochastic approximation, and saddle-point mirror descent (Juditsky and others)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from staffing.methods.shared.search_space import Region
from staffing.model.core.arrays import Floats

Oracle = Callable[[Floats], tuple[Floats, Floats]]
"""At a point, on new days: each function's value, and its subgradient [function, variable]."""


@dataclass
class Steps:
    """Step sizes for a walk of about `reach`.

    The theory's are constant, `reach / (M * sqrt(T))`, for a `bound` M on the subgradients. Without
    one they are scaled by the subgradients seen so far, and only the later half is averaged.
    """

    reach: float
    count: int
    bound: float | None = None
    _squares: float = 0.0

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
    for _ in range(steps.count):
        (subgradient,) = oracle(points[-1])[1]
        points.append(region.project(points[-1] - steps.size(subgradient) * subgradient))
    return steps.average(points)


def mirror_step(weights: Floats, gains: Floats, size: float) -> Floats:
    """Return the weights after a step of ascent on the simplex, with entropy as the distance."""
    logs = np.log(np.maximum(weights, 1e-300)) + size * gains
    raised = np.exp(logs - logs.max())
    return raised / raised.sum()


def saddle_point(
    oracle: Oracle, region: Region, start: Floats, steps: Steps, turns: Steps
) -> Floats:
    """Minimise the largest of the oracle's functions, by (13). `turns` step their weights."""
    points = [region.project(start)]
    weights = None
    for _ in range(steps.count):
        values, subgradients = oracle(points[-1])
        weights = np.full(len(values), 1 / len(values)) if weights is None else weights
        subgradient = weights @ subgradients
        points.append(region.project(points[-1] - steps.size(subgradient) * subgradient))
        weights = mirror_step(weights, values, turns.size(np.ptp(values, keepdims=True)))
    return steps.average(points)
