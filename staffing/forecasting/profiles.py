"""How a day's calls are shared among its periods.

Several simple estimates are made after each day: from the same weekday or from all like days, with
a short memory or a long one, smoothed or not. They are mixed in the proportions that would have
fitted the past days best.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from staffing.model.core.arrays import Floats, Integers


@dataclass(frozen=True)
class _Tuning:
    """The memories of the estimates, as half-lives in days, and when weekdays are alike."""

    last_days: float = 3
    short_memory: float = 7
    middle_memory: float = 28
    long_memory: float = 120
    alike: float = 0.1  # the share of the calls that come at other times, beyond chance
    largest: float = 2  # standard deviations, by which one period may pull at its weekday's curve
    days_to_mix_on: int = 200


_TUNING = _Tuning()


class Profiles:
    """One call type's shares of each weekday's calls by period, as they were known after each day.

    Parameters
    ----------
    counts
        Its calls as [day, period]. A day that is not to be learnt from has none.
    everyone
        Likewise for all call types together, from which a small one can borrow.
    weekdays
        The weekday of each day.
    is_open
        Whether the center is open, as [weekday, period].
    lead
        How many days ahead the shares are wanted.
    """

    def __init__(
        self, counts: Floats, everyone: Floats, weekdays: Integers, is_open: Floats, lead: int
    ) -> None:
        self._is_open = is_open
        like = _like_weekdays(counts, weekdays)
        counts = _without_peaks(counts, weekdays)
        estimates = self._estimates(counts, everyone, weekdays, like)
        self._shares = np.zeros(estimates.shape[1:])
        for weekday in range(7):
            mix = _best_mix(estimates, counts, weekdays, like[weekday], lead)
            self._shares[:, weekday] = np.tensordot(mix, estimates[:, :, weekday], 1)

    def shares(self, origins: Integers, weekdays: Integers) -> Floats:
        """Return the shares by period, for pairs of a day of the history and a weekday."""
        return self._shares[origins, weekdays]

    def _estimates(
        self, counts: Floats, everyone: Floats, weekdays: Integers, like: Floats
    ) -> Floats:
        """Return each estimate, as [estimate, day, weekday, period]."""
        memories = (_TUNING.short_memory, _TUNING.middle_memory, _TUNING.long_memory)
        sums = [_fading_sums(counts, weekdays, memory) for memory in memories]
        of_weekday = [self._as_shares(one) for one in sums]
        of_like_days = [self._as_shares(like @ one) for one in sums]
        padding = 1e-4  # keeps the ratio calm where hardly anyone calls
        ratio = (_smooth(of_weekday[-1]) + padding) / (_smooth(of_like_days[-1]) + padding)
        of_everyone = self._as_shares(_fading_sums(everyone, weekdays, _TUNING.long_memory))
        lately = self._as_shares(like @ _fading_sums(counts, weekdays, _TUNING.last_days))
        drift = _smooth(_smooth((lately + padding) / (of_like_days[-1] + padding)))
        estimates = [
            of_like_days[-1] * ratio * drift,
            *of_weekday[1:],
            *of_like_days[1:],
            *(shares * ratio for shares in of_like_days),
            _smooth(of_like_days[0] * ratio),
            _smooth(_smooth(of_weekday[-1])),
            of_everyone,
        ]
        return np.array([self._as_shares(estimate) for estimate in estimates])

    def _as_shares(self, calls: Floats) -> Floats:
        """Scale each day's open periods to add up to 1. Without calls, they are all alike."""
        calls = calls * self._is_open
        calls = np.where(calls.any(axis=-1, keepdims=True), calls, self._is_open)
        return calls / np.maximum(calls.sum(axis=-1, keepdims=True), 1e-300)


def _without_peaks(counts: Floats, weekdays: Integers) -> Floats:
    """Cut back the periods that stray far from their weekday's curve up to then."""
    sums = _fading_sums(counts, weekdays, _TUNING.middle_memory)[np.arange(len(counts)), weekdays]
    shares = sums / np.maximum(sums.sum(axis=1, keepdims=True), 1e-300)
    expected = shares * counts.sum(axis=1, keepdims=True)
    bursts = max(((counts - expected) ** 2).sum() / max(expected.sum(), 1), 1)
    most = _TUNING.largest * np.sqrt(bursts * (expected + 0.5))
    return np.clip(counts, expected - most, expected + most)


def _fading_sums(counts: Floats, weekdays: Integers, half_life: float) -> Floats:
    """Return each weekday's calls so far, with older days fading: [day, weekday, period]."""
    sums = np.zeros((len(counts) + 1, 7, counts.shape[1]))
    for day, weekday in enumerate(weekdays):
        sums[day + 1] = sums[day] * 0.5 ** (1 / half_life)
        sums[day + 1, weekday] += counts[day]
    return sums[1:]


def _smooth(shares: Floats) -> Floats:
    padded = np.concatenate([shares[..., :1], shares, shares[..., -1:]], axis=-1)
    return (padded[..., :-2] + 2 * shares + padded[..., 2:]) / 4


def _like_weekdays(counts: Floats, weekdays: Integers) -> Floats:
    """Return 1 for each pair of weekdays whose calls come at much the same times, and else 0."""
    sums = np.array([counts[weekdays == weekday].sum(axis=0) for weekday in range(7)])
    totals = np.maximum(sums.sum(axis=1, keepdims=True), 1e-9)
    shares = sums / totals
    noise = shares / totals
    distances = np.abs(shares[:, None] - shares).sum(axis=2) / 2
    by_chance = np.sqrt(2 / np.pi * (noise[:, None] + noise)).sum(axis=2) / 2
    return (distances - by_chance < _TUNING.alike).astype(float)


def _best_mix(
    estimates: Floats, counts: Floats, weekdays: Integers, like: Floats, lead: int
) -> Floats:
    """Return the estimates' weights, by least squares on the days of these like weekdays."""
    days = np.flatnonzero(counts.any(axis=1) & (like[weekdays] > 0))
    first = np.flatnonzero(counts.any(axis=1))[:1].sum()
    lead = min(lead, max((days.max(initial=0) - first) // 4, 1))
    days = days[days - lead >= first + 14][-_TUNING.days_to_mix_on :]
    even = np.full(len(estimates), 1 / len(estimates))
    if len(days) < 5:
        return even
    expected = estimates[:, days - lead, weekdays[days]] * counts[days].sum(axis=1)[:, None]
    noise = np.sqrt(expected.mean(axis=0) + 0.5)
    mix, _ = nnls((expected / noise).reshape(len(estimates), -1).T, (counts[days] / noise).ravel())
    trust = len(days) / (len(days) + 10)  # few days would choose by luck
    return trust * mix / mix.sum() + (1 - trust) * even if mix.any() else even
