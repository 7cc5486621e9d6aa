"""One call type's calls by day, from a dynamic linear model of their logarithm.

The log of a day's mean is a level that wanders, a damped trend, a passing swing (an AR(1) process),
and the effects of the calendar. A Kalman filter learns these day by day, so its state after any day
is an honest forecast from that day, and one pass gives every backtest. Several settings run side
by side, and count by how well they have forecast so far.
"""

from dataclasses import dataclass
from itertools import product, takewhile
from typing import NamedTuple

import numpy as np

from staffing.forecasting.terms import Term
from staffing.model.core.arrays import Floats, Integers


@dataclass(frozen=True)
class _Tuning:
    """The settings that are tried, and what makes a day odd. Variances are shares of the days'."""

    swing_shares: tuple[float, ...] = (0.1, 0.45, 0.8)  # the rest is gone by the next day
    # The variance by which the level wanders in a day, and the sd of the trend in a day.
    levels_and_trends: tuple[tuple[float, float], ...] = (
        (0.0005, 0),
        (0.01, 0),
        (0.06, 0),
        (0.002, 0.015),
        (0.002, 0.08),
    )
    month_sds: tuple[float, ...] = (0.1, 0.8)
    large_month_sd: float = 0.12  # a further setting: a few peaks hardly show in the days' spread
    doubt_of_trend: float = 70  # times its sd, off a setting's score: a slope is easily imagined
    swing_correlation: float = 0.7
    trend_damping: float = 0.997
    weekday_variance: float = 0.002  # a day
    least_spread: float = 0.015
    usual: float = 2.0  # standard deviations; a day beyond counts for less and less
    odd: float = 3.0  # standard deviations, beyond which a day is reported
    large_effect: float = 0.3  # the sd of a special day's term, from which it is let stray further
    days_to_a_jump: int = 5  # days in a row, all beyond `usual` on one side
    weeks_to_a_jump: int = 3  # likewise for one weekday alone
    evidence: float = 0.5  # below 1, so that no setting wins by a few lucky days
    memory: float = 0.997  # of the evidence, a day
    few_calls: float = 10.0  # added before the log, which is otherwise biased for small counts


_TUNING = _Tuning()
WEEKS_TO_START = 4  # these set the first guesses, so no backtest may forecast them
_LEVEL, _TREND, _SWING, _FIRST_TERM = range(4)  # places in the state
_T_FREEDOM = 5  # of Student's t, by which forecasts are scored


class Series(NamedTuple):
    """A call type's calls by calendar day.

    `calls` is NaN on a day that tells nothing. `exposure` is the share of a usual day that a count
    covers, times any effect that the planner has given.
    """

    calls: Floats
    exposure: Floats


class Jump(NamedTuple):
    """A lasting change in level: its first day, the factor, and the day on which it was clear."""

    day: int
    factor: float
    noticed: int


class DailyModel:
    """The filter's states after each day of a series, from which any later day can be forecast.

    Attributes
    ----------
    odd_days
        The calls of each odd day, over those that were expected.
    jumps
        The lasting changes in level.
    """

    def __init__(self, series: Series, terms: list[Term]) -> None:
        self.odd_days: dict[int, float] = {}
        self.jumps: list[Jump] = []
        self._terms = terms
        self._values = np.column_stack([term.values for term in terms])
        self._filter = _Filter(series, terms)
        self._states = np.array([self._learn(day, series) for day in range(len(series.calls))])

    def forecast(self, origins: Integers, leads: Integers) -> Floats:
        """Return the calls expected so many days after each origin, as [origin, lead]."""
        states = self._states[origins]
        damping = _TUNING.trend_damping
        days = np.minimum(origins[:, None] + leads, len(self._values) - 1)
        logs = (
            states[:, _LEVEL, None]
            + states[:, _TREND, None] * (1 - damping**leads) / (1 - damping)
            + states[:, _SWING, None] * _TUNING.swing_correlation**leads
            + np.einsum("olt,ot->ol", self._values[days], states[:, _FIRST_TERM:])
        )
        return np.exp(logs)

    def special_variance(self, days: Integers) -> Floats:
        """Return the variance that holidays and events add to the log of these days' calls."""
        is_special = np.array([term.kind == "special" for term in self._terms])
        values = self._values[days] * is_special
        covariance = self._filter.mean_covariance()[_FIRST_TERM:, _FIRST_TERM:]
        return np.einsum("ds,st,dt->d", values, covariance, values)

    def special_effect(self, days: Integers) -> Floats:
        """Return the factor that holidays and events have on these days' calls."""
        is_special = np.array([term.kind == "special" for term in self._terms])
        return np.exp((self._values[days] * is_special) @ self._states[-1, _FIRST_TERM:])

    def _learn(self, day: int, series: Series) -> Floats:
        self._filter.advance()
        if not np.isnan(series.calls[day]):
            row = np.concatenate([[1, 0, 1], self._values[day]])
            surprise, ratio = self._filter.observe(
                day, row, series.calls[day], series.exposure[day]
            )
            if abs(surprise) > _TUNING.odd:
                self.odd_days[day] = ratio
            if jump := self._filter.follow_weekday(row):
                for earlier in range(jump.day, day + 1, 7):
                    self.odd_days.pop(earlier, None)
            if jump := self._filter.follow_level():
                self.jumps.append(jump)
                self.odd_days = {d: odd for d, odd in self.odd_days.items() if d < jump.day}
        return self._filter.mean_state()


class _Stray(NamedTuple):
    """A day that was far from its forecast."""

    day: int
    error: float
    row: Floats
    calls: float
    exposure: float


class _Filter:
    """A Kalman filter for each setting. Arrays have the setting as their first axis."""

    def __init__(self, series: Series, terms: list[Term]) -> None:
        spread = _spread(series)
        month_sds = [share * spread for share in _TUNING.month_sds]
        month_sds.append(max(2 * spread, _TUNING.large_month_sd))
        settings = product(_TUNING.swing_shares, month_sds, _TUNING.levels_and_trends)
        swing, month, level, trend = np.array([(*two, *pair) for *two, pair in settings]).T
        size = _FIRST_TERM + len(terms)
        prior = np.zeros((len(swing), size))
        self._drift = np.zeros((len(swing), size))
        prior[:, _LEVEL] = (2 * spread) ** 2
        prior[:, _TREND] = (trend * spread) ** 2
        prior[:, _SWING] = swing * spread**2
        self._drift[:, _LEVEL] = level * spread**2
        self._drift[:, _TREND] = prior[:, _TREND] * (1 - _TUNING.trend_damping**2)
        self._drift[:, _SWING] = prior[:, _SWING] * (1 - _TUNING.swing_correlation**2)
        self._noise = (1 - swing) * spread**2
        self._means = np.zeros((len(swing), size))
        scales = {"weekday": spread, "month": month, "season": spread, "special": 1}
        for place, term in enumerate(terms, _FIRST_TERM):
            prior[:, place] = (term.sd * scales[term.kind]) ** 2
            if term.kind == "weekday":
                guess = _first_guess(series, term, terms)
                self._means[:, place] = np.log(guess)
                prior[:, place] += min(1 / guess, 1)
                self._drift[:, place] = _TUNING.weekday_variance * spread**2
        self._covariances = prior[:, :, None] * np.eye(size)
        is_large = [term.kind == "special" and term.sd >= _TUNING.large_effect for term in terms]
        self._is_large = np.array([False] * _FIRST_TERM + is_large)
        self._doubts = _TUNING.doubt_of_trend * trend
        self._scores = np.zeros(len(swing))
        self._strays: dict[int, list[_Stray]] = {}  # in a row, by the state that they may move

    def weights(self) -> Floats:
        """Return how much each setting counts."""
        scores = _TUNING.evidence * self._scores - self._doubts
        weights = np.exp(scores - scores.max())
        return weights / weights.sum()

    def mean_state(self) -> Floats:
        """Return the state, averaged over the settings."""
        return self.weights() @ self._means

    def mean_covariance(self) -> Floats:
        """Return the state's covariance, averaged over the settings."""
        return np.tensordot(self.weights(), self._covariances, 1)

    def advance(self) -> None:
        """Move on to the next day."""
        for rows in (self._means, self._covariances, self._covariances.swapaxes(1, 2)):
            rows[:, _LEVEL] += rows[:, _TREND]
            rows[:, _TREND] *= _TUNING.trend_damping
            rows[:, _SWING] *= _TUNING.swing_correlation
        np.einsum("sii->si", self._covariances)[:] += self._drift
        self._scores *= _TUNING.memory

    def observe(self, day: int, row: Floats, calls: float, exposure: float) -> tuple[float, float]:
        """Learn from a day. Return its error in standard deviations, and calls over forecast."""
        expected = np.exp(self._means @ row) * exposure
        errors = _log_errors(calls, expected)
        gains = self._covariances @ row
        beyond_chance = gains @ row + self._noise
        variances = beyond_chance + 1 / expected
        surprises = _surprises(calls, expected, errors, beyond_chance)
        weights = self.weights()
        self._scores -= np.log(variances) / 2
        self._scores -= (_T_FREEDOM + 1) / 2 * np.log1p(surprises**2 / _T_FREEDOM)
        if row @ self._is_large:  # a holiday or an event may be far from all that went before
            surprises = surprises / _TUNING.usual
        surprise = float(weights @ surprises)
        # The cube makes a wild day count for less than a merely unusual one.
        variances = variances * np.maximum(np.abs(surprises) / _TUNING.usual, 1) ** 3
        self._means += gains * (errors / variances)[:, None]
        self._covariances -= gains[:, :, None] * (gains / variances[:, None])[:, None, :]
        stray = _Stray(day, float(weights @ errors), row, calls, exposure)
        for place in (_LEVEL, _weekday_in(row)):
            alike = takewhile(lambda s: s.error * stray.error > 0, self._strays.get(place, []))
            self._strays[place] = [*alike, stray] if abs(surprise) > _TUNING.usual else []
        return surprise, calls / float(weights @ expected)

    def follow_weekday(self, row: Floats) -> Jump | None:
        """Move the effect of a day's weekday, if its last days all strayed to one side."""
        weekday = _weekday_in(row)
        has_moved = len(self._strays[weekday]) >= _TUNING.weeks_to_a_jump
        return self._move(weekday) if has_moved else None

    def follow_level(self) -> Jump | None:
        """Move the level, if the last days all strayed to one side."""
        if len(self._strays[_LEVEL]) < _TUNING.days_to_a_jump:
            return None
        self._means[:, _SWING] = 0
        jump = self._move(_LEVEL)
        self._strays = {}
        return jump

    def _move(self, place: int) -> Jump:
        strays = self._strays.pop(place)
        # Not `_log_errors`, which would overshoot a large step of a small call type.
        left = [
            np.log((stray.calls + 0.5) / (np.exp(self._means @ stray.row) * stray.exposure + 0.5))
            for stray in strays
        ]
        step = np.median(left, axis=0)
        self._means[:, place] += step
        self._covariances[:, place, place] += np.var(left, axis=0) + step**2 / 10
        return Jump(strays[0].day, float(np.exp(self.weights() @ step)), strays[-1].day)


def _weekday_in(row: Floats) -> int:
    """Return the place of a day's weekday in the state. The weekdays are the first terms."""
    return _FIRST_TERM + int(row[_FIRST_TERM : _FIRST_TERM + 7].argmax())


def _log_errors(calls: float, expected: Floats) -> Floats:
    """Return about log(calls / expected), but without bias where the calls are few."""
    padded = expected + _TUNING.few_calls
    logs = np.log((calls + _TUNING.few_calls) / padded) + expected / (2 * padded**2)
    return logs * padded / expected


def _surprises(calls: float, expected: Floats, errors: Floats, beyond_chance: Floats) -> Floats:
    """Return the errors in standard deviations. Where calls are few, one more is no surprise."""
    by_log = errors / np.sqrt(beyond_chance + 1 / expected)
    by_root = 2 * (np.sqrt(calls + 3 / 8) - np.sqrt(expected + 3 / 8))
    by_root /= np.sqrt(1 + expected * beyond_chance)
    return np.where(expected < _TUNING.few_calls, by_root, by_log)


def _first_guess(series: Series, weekday: Term, terms: list[Term]) -> float:
    """Return the median of a weekday's first ordinary days, at which the filter starts."""
    calls = series.calls / series.exposure
    is_special = sum(term.values[: len(calls)] for term in terms if term.kind == "special")
    is_known = ~np.isnan(calls)
    is_weekday = is_known & (weekday.values[: len(calls)] > 0)
    # A new call type may not have had every weekday yet.
    days = next(one for one in (is_weekday & (is_special == 0), is_weekday, is_known) if one.any())
    return max(float(np.median(calls[days][:WEEKS_TO_START])), 0.3)


def _spread(series: Series) -> float:
    """Return the sd of the log of a day's mean, from the changes between one week and the next."""
    calls = series.calls / series.exposure
    sums = calls[7:] + calls[:-7]
    is_known = sums > 0
    if not is_known.any():
        return 0.1
    changes = np.abs(calls[7:] - calls[:-7])[is_known] / (sums[is_known] / 2)
    order = np.argsort(changes)
    weights = np.cumsum(sums[is_known][order])  # a quiet weekday tells little
    typical = changes[order][np.searchsorted(weights, weights[-1] / 2)] / 0.6745
    chance = 2 * is_known.sum() / sums[is_known].sum()
    variance = max(typical**2 / 2 - chance, chance / 10)
    return max(float(np.sqrt(variance)), _TUNING.least_spread)
