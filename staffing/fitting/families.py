"""The families of distributions that are fitted to handle times and to patience."""

import math

import numpy as np
from scipy import special

from staffing.model.core.arrays import Floats

FAMILIES = ("exponential", "lognormal", "gamma")
WIDEST = 10  # the largest sd, in means
TINY = 1e-300  # stands for zero under a logarithm


def survival(family: str, mean: float, sd: float, times: Floats | float) -> Floats:
    """Return the chance that a duration with this mean and sd exceeds each of the times."""
    positive = np.maximum(times, TINY)
    if family == "exponential":
        return np.exp(-positive / mean)
    if family == "gamma":
        return special.gammaincc((mean / sd) ** 2, positive * mean / sd**2)
    sigma = math.sqrt(math.log1p((sd / mean) ** 2))
    return special.ndtr((math.log(mean) - np.log(positive)) / sigma - sigma / 2)
