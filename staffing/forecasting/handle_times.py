"""One call type's mean handle time to come: a recent level, by weekday and by time of day."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from staffing.fitting.handle_times import by_time_of_day
from staffing.forecasting.history import History, known_median
from staffing.model.core.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class _Tuning:
    """The memories of the level that are tried, as half-lives in days, and what is an odd day."""

    half_lives: tuple[float, ...] = (120, 40, 14, 5)
    days_of_pattern: int = 112
    calls_to_tell: int = 30
    like_its_neighbours: tuple[float, float] = (0.6, 1.6)
    days_around: int = 7


_TUNING = _Tuning()


def forecast_handle_times(
    history: History, call_type: int, calls: Floats, weekdays: Integers
) -> Floats | None:
    """Return the mean seconds of work for the `calls` of some days, both as [day, period].

    It is None if the history has no handle times of this call type.
    """
    work = np.nan_to_num(history.work[:, :, call_type])
    handled = np.nan_to_num(history.handled[:, :, call_type])
    day_work, day_handled = _by_day(history, call_type, work.sum(axis=1), handled.sum(axis=1))
    if not day_handled.any():
        return None
    is_usual = ~_is_odd(day_work, day_handled)
    recent = np.flatnonzero(is_usual & handled.any(axis=1))[-_TUNING.days_of_pattern :]
    of_period = by_time_of_day(work[recent, :, None], handled[recent, :, None])[:, 0]
    of_weekday = _by_weekday(day_work * is_usual, day_handled * is_usual, history.weekdays[0])
    level = _level(day_work / of_weekday[history.weekdays] * is_usual, day_handled * is_usual)
    # A weekday's factor already holds the times of day at which its calls come.
    padded = calls + 1e-12
    of_mix = (padded @ of_period) / padded.sum(axis=1)
    return level * (of_weekday[weekdays] / of_mix)[:, None] * of_period


def _by_day(
    history: History, call_type: int, work: Floats, handled: Floats
) -> tuple[Floats, Floats]:
    """Return each day's work and calls, from the daily totals where there are no intervals."""
    calls = history.totals[:, call_type]
    mean = history.total_work[:, call_type]
    takes_total = (handled == 0) & (calls > 0) & (mean > 0)
    return np.where(takes_total, calls * mean, work), np.where(takes_total, calls, handled)


def _is_odd(work: Floats, handled: Floats) -> Flags:
    means = work / np.where(handled > 0, handled, np.nan)
    padded = np.pad(means, _TUNING.days_around, constant_values=np.nan)
    ratios = means / known_median(sliding_window_view(padded, 2 * _TUNING.days_around + 1))
    least, most = _TUNING.like_its_neighbours
    return (handled >= _TUNING.calls_to_tell) & ((ratios < least) | (ratios > most))


def _by_weekday(work: Floats, handled: Floats, first_weekday: int) -> Floats:
    """Return a factor for each weekday, as far as the weekdays stand out from the noise."""
    padding = (first_weekday, -(first_weekday + len(work)) % 7)
    weeks = _TUNING.days_of_pattern // 7
    work, handled = (np.pad(one, padding).reshape(-1, 7, 1)[-weeks:] for one in (work, handled))
    return by_time_of_day(work, handled)[:, 0]


def _level(work: Floats, handled: Floats) -> float:
    """Return the fading mean whose memory would have forecast the past days best."""
    fading = 0.5 ** (1 / np.array(_TUNING.half_lives))
    seconds, calls, errors = np.zeros((3, len(fading)))
    for day in np.flatnonzero(handled.cumsum()):
        if handled[day] and calls.all():
            errors += (work[day] - handled[day] * seconds / calls) ** 2 / handled[day]
        seconds = seconds * fading + work[day]
        calls = calls * fading + handled[day]
    return float((seconds / calls)[errors.argmin()])
