"""The regularised minimal-energy spline of (9), on the low-order terms of the tensor product."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, linalg

from staffing.model.core.arrays import Floats

_KNOTS = np.array([0, 0, 0, 0, 0.5, 1, 1, 1, 1])
_BASIS = interpolate.BSpline(_KNOTS, np.eye(len(_KNOTS) - 4), 3)


@dataclass(frozen=True)
class Spline:
    """On the unit cube: a cubic B-spline in each variable, and the product of each pair."""

    level: Floats
    coefficients: Floats  # omega, [term, output]
    has_pairs: bool

    def __call__(self, points: Floats) -> Floats:
        return self.level + _terms(points, self.has_pairs) @ self.coefficients


def fit(points: Floats, values: Floats, regularisation: float, looseness: float) -> Spline:
    """Fit a spline to values [point, output] at points of the unit cube.

    `regularisation` is the paper's delta, and `looseness` its xi.
    Pairs are left out if there are too few points to pin them down.
    """
    size = points.shape[1]
    has_pairs = size * (size - 1) // 2 + 5 * size <= len(points) / 1.5
    terms = _terms(points, has_pairs)
    level = values.mean(axis=0)
    nodes, weights = np.polynomial.legendre.leggauss(2)  # exact on each half
    bends = _BASIS(np.append(nodes + 1, nodes + 3) / 4, nu=2)
    alone = bends.T * np.tile(weights / 4, 2) @ bends
    energy = linalg.block_diag(*[alone] * size, 2 * np.eye(terms.shape[1] - len(alone) * size))  # H
    system = energy + regularisation * np.eye(len(energy)) + terms.T @ terms / looseness
    return Spline(level, np.linalg.solve(system, terms.T @ (values - level) / looseness), has_pairs)


def _terms(points: Floats, has_pairs: bool) -> Floats:
    first, second = np.triu_indices(points.shape[1] if has_pairs else 0, 1)
    pairs = (points[:, first] - 0.5) * (points[:, second] - 0.5)
    return np.hstack([_BASIS(points).reshape(len(points), -1), pairs])
