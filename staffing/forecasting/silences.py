"""Days on which one call type had no calls though the center had: every week, or lately."""

from typing import NamedTuple

import numpy as np

from staffing.forecasting.former_hours import SILENT_WEEKS, TELLING_SILENCE
from staffing.forecasting.history import History
from staffing.model.core.arrays import Flags, Floats

_GONE_AFTER = 14  # days
_DAYS_TO_DOUBT = 2
_DAYS_OF_RATE = 28  # before a silence, which tell how many calls it should have had


class SilentWeekday(NamedTuple):
    """A weekday without calls of one type, from the day `since` on."""

    weekday: int
    since: int
    had_calls: bool


class SilentEnd(NamedTuple):
    """A history's last days, without calls of one type. After two weeks, the type `is_gone`."""

    since: int
    is_gone: bool


def silent_weekdays(history: History, call_type: int) -> list[SilentWeekday]:
    """Return the weekdays on which a call type never had calls, or has had none for three weeks."""
    calls = history.by_day()[:, call_type]
    heard = np.flatnonzero(calls > 0)
    if not len(heard):
        return []
    worked = np.flatnonzero(_is_worked(history))
    worked = worked[(heard[0] <= worked) & (worked < heard[-1] + 7)]
    found = []
    for weekday in range(7):
        days = worked[history.weekdays[worked] == weekday]
        earlier = heard[history.weekdays[heard] == weekday]
        silent = days[days > earlier.max(initial=-1)]
        if len(silent) < (SILENT_WEEKS if len(earlier) else 1):
            continue
        alike = np.setdiff1d(days, silent) if len(earlier) else worked
        usual = np.nansum(calls[alike]) / max(len(alike), 1)
        if usual * len(silent) >= TELLING_SILENCE or np.isnan(calls[days]).all():
            found.append(SilentWeekday(weekday, int(silent[0]), bool(len(earlier))))
    return found


def silent_end(history: History, calls: Floats, factors: Floats) -> SilentEnd | None:
    """Return the silence with which a call type's `calls` by day end, unless chance explains it.

    No calls were expected on a day whose factor is 0.
    """
    expected = np.flatnonzero(_is_worked(history) & (factors[: len(calls)] > 0))
    last = np.flatnonzero(calls > 0).max(initial=-1)
    silent = expected[expected > last]
    before = calls[: last + 1]
    before = before[~np.isnan(before)][-_DAYS_OF_RATE:]
    if len(silent) < _DAYS_TO_DOUBT or not len(before):
        return None
    if before.mean() * len(silent) < TELLING_SILENCE:
        return None
    return SilentEnd(int(silent[0]), bool(silent[-1] - last >= _GONE_AFTER))


def _is_worked(history: History) -> Flags:
    return np.nansum(history.calls, axis=(1, 2)) > 0
