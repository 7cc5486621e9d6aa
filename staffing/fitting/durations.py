"""Distributions of handle times and of patience, with their goodness of fit."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from staffing.model.core.arrays import Floats
from staffing.model.results.fit import Shape

FAMILIES = ("exponential", "lognormal", "gamma")
_KOLMOGOROV = 1.36  # over the root of the sample's size, the distance that 5% of samples pass
_POOR = 0.1  # past this distance the observed times serve better than any family
_VALUES = 100
_SLIGHT = 0.02  # handle times that vary less over the day are taken as even
_FEW_HANG_UPS = 50  # too few to tell one shape from another
_WIDEST = 10  # sd over mean
_AT_RISK = 30  # fewer waiting callers than this say little about the share that stays


def share_above(dist: str, mean: float, sd: float, times: Any) -> Floats:
    times = np.maximum(times, 1e-300)
    if dist == "exponential":
        return np.exp(-times / mean)
    if dist == "gamma":
        return special.gammaincc((mean / sd) ** 2, times * mean / sd**2)
    spread = math.sqrt(math.log1p((sd / mean) ** 2))
    return special.ndtr((math.log(mean) - np.log(times)) / spread - spread / 2)


def fit_handle_time(seconds: Floats) -> Shape:
    """The closest family that has the sample's mean, so that the load is always right."""
    count, mean = len(seconds), float(seconds.mean())
    times, repeats = np.unique(seconds, return_counts=True)
    if len(times) == 1:
        return Shape(dist="constant", mean=mean, sd=0, count=count, distance=0, chance=0)
    sd = min(float(seconds.std(ddof=1)), _WIDEST * mean)
    above, half = 1 - np.cumsum(repeats) / count, _resolution(times) / 2
    rivals = {}
    for dist in FAMILIES:
        after = share_above(dist, mean, sd, times + half) - above
        before = share_above(dist, mean, sd, times - half) - above - repeats / count
        rivals[dist] = float(np.abs([after, before]).max())
    chance = _KOLMOGOROV / math.sqrt(count)
    best = "exponential" if rivals["exponential"] <= chance else min(rivals, key=rivals.__getitem__)
    found = {"mean": mean, "count": count, "chance": chance, "rivals": rivals}
    if rivals[best] <= max(_POOR, chance) or count < 2 * _VALUES:
        sd = mean if best == "exponential" else sd
        return Shape(dist=best, sd=sd, distance=rivals[best], **found)
    # The means of equal slices keep the sample's mean, which its quantiles would not.
    sums = np.append(0, np.cumsum(np.sort(seconds)))
    edges = np.interp(np.linspace(0, count, _VALUES + 1), np.arange(count + 1), sums)
    values = np.diff(edges) * _VALUES / count
    return Shape(dist="empirical", sd=sd, values=tuple(values.tolist()), **found)


def by_time_of_day(work: Floats, calls: Floats) -> Floats:
    """Factors on the mean handle time, from totals by day, period and call type.

    A period's own mean counts for as much as it stands out from the noise between its days.
    """
    work, calls = np.nan_to_num(work), np.nan_to_num(calls)
    factors = np.ones(calls.shape[1:])
    for k in range(calls.shape[2]):
        days = (calls[:, :, k] > 0).sum(axis=0)
        if (known := days > 2).sum() < 2:
            continue
        own, count = work[:, known, k], calls[:, known, k]
        weights, overall = count.sum(axis=0), own.sum() / count.sum()
        means = own.sum(axis=0) / weights
        noise = ((own - count * means) ** 2).sum(axis=0) / weights**2 / (1 - 1 / days[known])
        signal = max(float(np.average((means - overall) ** 2 - noise, weights=weights)), 0)
        if signal > (_SLIGHT * overall) ** 2:
            steady = overall + (means - overall) * signal / (signal + noise)
            factors[known, k] = steady / np.average(steady, weights=weights)
    return factors


def _resolution(times: Floats) -> float:
    """The unit to which a phone system rounded these times."""
    return next((unit for unit in (60.0, 1.0) if not (times % unit).any()), 0.0)


class _Waits:
    """Callers who queued, in bands of waiting time, so that a long log costs no more to fit."""

    def __init__(self, wait: Floats, lost: NDArray[np.bool_]) -> None:
        edges = np.unique(np.round(np.geomspace(1, wait.max() + 2, 600))) - 0.5
        self.edges, self.middles = edges, (edges[:-1] + edges[1:]) / 2
        self.lost = np.histogram(wait[lost], edges)[0]
        self.answered = np.histogram(wait[~lost], edges)[0]

    def surprise(self, dist: str, mean: float, sd: float) -> float:
        """Minus the log-likelihood. An answered caller would have waited at least so long."""
        above = share_above(dist, mean, sd, self.edges)
        chances = np.array([-np.diff(above), share_above(dist, mean, sd, self.middles)])
        logs = np.log(np.maximum(chances / max(above[0], 1e-300), 1e-300))
        return -float(self.lost @ logs[0] + self.answered @ logs[1])

    def likeliest(self, dist: str, guess: float) -> tuple[float, float]:
        if dist == "exponential":
            return guess, guess

        def sizes(point: Floats) -> tuple[float, float]:
            return guess * math.exp(point[0]), guess * math.exp(point[0] + point[1])

        found = optimize.minimize(
            lambda point: self.surprise(dist, *sizes(point)),
            [0.0, 0.0],
            method="Nelder-Mead",
            bounds=[(-5, 5), (-4, math.log(_WIDEST))],
            options={"initial_simplex": [[0, 0], [0.3, 0], [0, -0.3]]},
        )
        return sizes(found.x)

    def distance(self, dist: str, mean: float, sd: float) -> float:
        """From Kaplan and Meier's curve, as far as enough callers waited."""
        at_risk = np.cumsum((self.lost + self.answered)[::-1])[::-1] - self.answered / 2
        staying = np.cumprod(1 - self.lost / np.maximum(at_risk, 0.5))
        above = share_above(dist, mean, sd, self.edges)
        gaps = np.abs(staying - above[1:] / max(above[0], 1e-300))
        return float(gaps[at_risk >= min(_AT_RISK, at_risk[0])].max())


def fit_patience(wait: Floats, lost: NDArray[np.bool_]) -> tuple[Shape | None, float]:
    """Patience, and the chance of balking. A wait under half a second is none."""
    queued = wait >= 0.5
    at_once, hang_ups = int((lost & ~queued).sum()), int((lost & queued).sum())
    shape = None
    if hang_ups:
        waits = _Waits(wait[queued], lost[queued])
        guess = max(float((wait[queued] - 0.5).sum()) / hang_ups, 1.0)
        families = FAMILIES if hang_ups >= _FEW_HANG_UPS else FAMILIES[:1]
        fits = {dist: waits.likeliest(dist, guess) for dist in families}
        # A second parameter must earn its place (Schwarz's criterion).
        price = {dist: (dist != "exponential") * math.log(hang_ups) / 2 for dist in fits}
        best = min(fits, key=lambda dist: waits.surprise(dist, *fits[dist]) + price[dist])
        rivals = {dist: waits.distance(dist, *fits[dist]) for dist in fits}
        mean, sd = fits[best]
        median = optimize.brentq(lambda t: share_above(best, mean, sd, t) - 0.5, 0, 3 * mean)
        shape = Shape(
            dist=best,
            mean=mean,
            sd=sd,
            median=median,
            count=hang_ups,
            distance=rivals[best],
            rivals=rivals,
        )
    return shape, _balking(at_once, at_once + int(queued.sum()), shape)


def _balking(at_once: int, delayed: int, patience: Shape | None) -> float:
    """Some who leave at once had merely very little patience. The rest balked."""
    stay = float(share_above(patience.dist, patience.mean, patience.sd, 0.5)) if patience else 1.0
    expected = delayed * (1 - stay)
    if at_once <= expected + 2 * math.sqrt(expected):
        return 0.0
    return 1 - (1 - at_once / delayed) / stay
