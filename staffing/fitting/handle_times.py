"""Handle times: their distribution with its goodness of fit, and their course over the day."""

import math
from dataclasses import dataclass

import numpy as np

from staffing.fitting.families import FAMILIES, WIDEST, survival
from staffing.model.core.arrays import Floats
from staffing.model.results.fit import Shape


@dataclass(frozen=True)
class _Tuning:
    """When a sample of handle times is taken to show something."""

    kolmogorov: float = 1.36  # over the root of the sample's size, the distance that 5% pass
    poor_distance: float = 0.1  # past this the observed times serve better than any family
    values: int = 100  # that stand for the observed times
    slight_variation: float = 0.02  # handle times that vary less over the day are taken as even


_TUNING = _Tuning()


def fit_handle_time(seconds: Floats) -> Shape:
    """Return the closest family that has the sample's mean, so that the load is always right."""
    count = len(seconds)
    mean = float(seconds.mean())
    if seconds.min() == seconds.max():
        return Shape(dist="constant", mean=mean, sd=0, count=count, distance=0, chance=0)
    sd = min(float(seconds.std(ddof=1)), WIDEST * mean)
    distances = _kolmogorov_distances(seconds, mean, sd)
    chance = _TUNING.kolmogorov / math.sqrt(count)
    best = min(distances, key=distances.__getitem__)
    if distances["exponential"] <= chance:
        best = "exponential"
    is_close = distances[best] <= max(_TUNING.poor_distance, chance)
    if is_close or count < 2 * _TUNING.values:
        return Shape(
            dist=best,
            mean=mean,
            sd=mean if best == "exponential" else sd,
            count=count,
            distance=distances[best],
            chance=chance,
            rivals=distances,
        )
    return Shape(
        dist="empirical",
        mean=mean,
        sd=sd,
        count=count,
        values=_slice_means(seconds),
        chance=chance,
        rivals=distances,
    )


def _kolmogorov_distances(seconds: Floats, mean: float, sd: float) -> dict[str, float]:
    """Return each family's widest gap from the sample, whose rounding is allowed for."""
    times, repeats = np.unique(seconds, return_counts=True)
    above = 1 - np.cumsum(repeats) / len(seconds)
    half = _resolution(times) / 2
    distances = {}
    for family in FAMILIES:
        after = survival(family, mean, sd, times + half) - above
        before = survival(family, mean, sd, times - half) - above - repeats / len(seconds)
        distances[family] = float(np.abs([after, before]).max())
    return distances


def _resolution(times: Floats) -> float:
    """Return the unit to which a phone system rounded these times."""
    return next((unit for unit in (60.0, 1.0) if not (times % unit).any()), 0.0)


def _slice_means(seconds: Floats) -> tuple[float, ...]:
    """Return the means of equal slices. They keep the sample's mean, which quantiles would not."""
    count = len(seconds)
    sums = np.append(0, np.cumsum(np.sort(seconds)))
    edges = np.interp(np.linspace(0, count, _TUNING.values + 1), np.arange(count + 1), sums)
    return tuple((np.diff(edges) * _TUNING.values / count).tolist())


def by_time_of_day(work: Floats, calls: Floats) -> Floats:
    """Return factors on the mean handle time, from totals by day, period and call type.

    A period's own mean counts for as much as it stands out from the noise between its days.
    """
    work = np.nan_to_num(work)
    calls = np.nan_to_num(calls)
    factors = np.ones(calls.shape[1:])
    for call_type in range(calls.shape[2]):
        days = (calls[:, :, call_type] > 0).sum(axis=0)
        if (known := days > 2).sum() < 2:
            continue
        seconds = work[:, known, call_type]
        count = calls[:, known, call_type]
        weights = count.sum(axis=0)
        overall = seconds.sum() / count.sum()
        means = seconds.sum(axis=0) / weights
        noise = ((seconds - count * means) ** 2).sum(axis=0) / weights**2 / (1 - 1 / days[known])
        signal = max(float(np.average((means - overall) ** 2 - noise, weights=weights)), 0)
        if signal > (_TUNING.slight_variation * overall) ** 2:
            shrunk = overall + (means - overall) * signal / (signal + noise)
            factors[known, call_type] = shrunk / np.average(shrunk, weights=weights)
    return factors
