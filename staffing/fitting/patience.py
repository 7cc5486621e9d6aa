"""Callers' patience and balking, from waits that an answer may have cut short.

`scipy.stats` fits censored data too, but has no truncation, and patience under half a second is
never seen. Without it, a gamma's mean comes out some 5% short on a real log. Its fits also take
over ten times as long as those on bands, and importing it takes longer than both. Its `ecdf`
would save only the two lines of Kaplan and Meier's curve. The tests compare the fit with SciPy's.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from staffing.fitting.families import FAMILIES, TINY, WIDEST, survival
from staffing.model.core.arrays import Floats
from staffing.model.results.fit import Shape


@dataclass(frozen=True)
class _Tuning:
    """How finely waits are told apart, and how many it takes to show something."""

    shortest_wait: float = 0.5  # seconds; a phone system rounds a shorter one to none
    bands: int = 600  # of waiting time, at most
    few_hang_ups: int = 50  # too few to tell one family from another
    few_at_risk: int = 30  # fewer waiting callers say little about the share that stays


_TUNING = _Tuning()


def fit_patience(wait: Floats, lost: NDArray[np.bool_]) -> tuple[Shape | None, float]:
    """Return the patience, or None if no waiting caller hung up, and the chance of balking.

    Parameters
    ----------
    wait
        Each caller's seconds in the queue.
    lost
        Whether each hung up. The others had at least as much patience as they waited.
    """
    queued = wait >= _TUNING.shortest_wait
    at_once = int((lost & ~queued).sum())
    shape = _best_family(wait[queued], lost[queued]) if (lost & queued).any() else None
    return shape, _balking(at_once, at_once + int(queued.sum()), shape)


def _best_family(wait: Floats, lost: NDArray[np.bool_]) -> Shape:
    """Fit each family to the callers who queued, and choose one by Schwarz's criterion."""
    hang_ups = int(lost.sum())
    waits = _BandedWaits(wait, lost)
    exponential_mean = max(float((wait - _TUNING.shortest_wait).sum()) / hang_ups, 1.0)
    families = FAMILIES if hang_ups >= _TUNING.few_hang_ups else ("exponential",)
    fits = {family: waits.maximum_likelihood(family, exponential_mean) for family in families}

    def criterion(family: str) -> float:
        penalty = 0.0 if family == "exponential" else math.log(hang_ups) / 2  # a second parameter
        return waits.negative_log_likelihood(family, *fits[family]) + penalty

    best = min(fits, key=criterion)
    distances = {family: waits.distance(family, *fits[family]) for family in fits}
    mean, sd = fits[best]
    return Shape(
        dist=best,
        mean=mean,
        sd=sd,
        median=optimize.brentq(lambda time: survival(best, mean, sd, time) - 0.5, 0, 3 * mean),
        count=hang_ups,
        distance=distances[best],
        rivals=distances,
    )


def _balking(at_once: int, delayed: int, patience: Shape | None) -> float:
    """Return the chance of balking. Some who leave at once had merely very little patience."""
    stay = 1.0
    if patience:
        stay = float(survival(patience.dist, patience.mean, patience.sd, _TUNING.shortest_wait))
    expected = delayed * (1 - stay)
    if at_once <= expected + 2 * math.sqrt(expected):
        return 0.0
    return 1 - (1 - at_once / delayed) / stay


class _BandedWaits:
    """Callers who queued, in bands of waiting time, so that a long log costs no more to fit."""

    def __init__(self, wait: Floats, lost: NDArray[np.bool_]) -> None:
        seconds = np.unique(np.round(np.geomspace(1, wait.max() + 2, _TUNING.bands)))
        self.edges: Floats = seconds.astype(np.float64) - 0.5
        self.middles = (self.edges[:-1] + self.edges[1:]) / 2
        self.lost = np.histogram(wait[lost], self.edges)[0]
        self.answered = np.histogram(wait[~lost], self.edges)[0]

    def negative_log_likelihood(self, family: str, mean: float, sd: float) -> float:
        """Return minus the log-likelihood, given that each caller stayed to the first edge."""
        above = survival(family, mean, sd, self.edges)
        chances = np.array([-np.diff(above), survival(family, mean, sd, self.middles)])
        logs = np.log(np.maximum(chances / max(above[0], TINY), TINY))
        return -float(self.lost @ logs[0] + self.answered @ logs[1])

    def maximum_likelihood(self, family: str, exponential_mean: float) -> tuple[float, float]:
        """Return a family's likeliest mean and sd, searching from the exponential's."""
        if family == "exponential":
            return exponential_mean, exponential_mean

        def mean_and_sd(point: Floats) -> tuple[float, float]:
            mean = exponential_mean * math.exp(point[0])
            sd = exponential_mean * math.exp(point[0] + point[1])
            return mean, sd

        found = optimize.minimize(
            lambda point: self.negative_log_likelihood(family, *mean_and_sd(point)),
            [0.0, 0.0],
            method="Nelder-Mead",
            bounds=[(-5, 5), (-4, math.log(WIDEST))],
            options={"initial_simplex": [[0, 0], [0.3, 0], [0, -0.3]]},
        )
        return mean_and_sd(found.x)

    def distance(self, family: str, mean: float, sd: float) -> float:
        """Return the widest gap from Kaplan and Meier's curve, as far as enough callers waited."""
        at_risk = np.cumsum((self.lost + self.answered)[::-1])[::-1] - self.answered / 2
        staying = np.cumprod(1 - self.lost / np.maximum(at_risk, 0.5))
        above = survival(family, mean, sd, self.edges)
        gaps = np.abs(staying - above[1:] / max(above[0], TINY))
        return float(gaps[at_risk >= min(_TUNING.few_at_risk, at_risk[0])].max())
