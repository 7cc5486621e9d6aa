"""Hours and weekdays on which a center used to be open, and no longer is."""

import numpy as np

from staffing.forecasting.history import History
from staffing.model.core.clock import SHORT_WEEKDAYS, WEEKDAYS

SILENT_WEEKS = 3  # in a row without a call
TELLING_SILENCE = 12  # calls that those weeks should have had


def close_former_hours(history: History, keeps_hours: bool) -> list[str]:
    """Close the ends of days, and whole weekdays, that have lost their calls. Return warnings."""
    layout = history.layout
    calls = np.nansum(history.calls, axis=2)
    worked = np.flatnonzero(calls.any(axis=1))
    warnings = []
    for name, periods in list(layout.open.items()):
        weekday = SHORT_WEEKDAYS.index(name)
        days = np.flatnonzero(history.weekdays == weekday)
        # A day counts as silent only in a week in which the center had calls on others.
        days = days[(days <= worked[-1]) & (np.abs(days[:, None] - worked).min(axis=1) < 4)]
        earlier = calls[days[:-SILENT_WEEKS]]
        if not earlier.any():
            continue
        expected = SILENT_WEEKS * earlier[earlier.any(axis=1)].mean(axis=0)
        heard = np.flatnonzero(calls[days[-SILENT_WEEKS:]].any(axis=0))
        if not len(heard):
            if expected.sum() >= TELLING_SILENCE and len(layout.open) > 1:
                del layout.open[name]
                warnings.append(f"{WEEKDAYS[weekday]}s")
            continue
        opens = heard[0] if expected[: heard[0]].sum() >= TELLING_SILENCE else periods.start
        closes = (
            heard[-1] + 1 if expected[heard[-1] + 1 :].sum() >= TELLING_SILENCE else periods.stop
        )
        if range(opens, closes) != periods and not keeps_hours:
            layout.open[name] = range(opens, closes)
            warnings.append(f"{WEEKDAYS[weekday]}s outside {'-'.join(layout.hours(name))}")
    if not warnings:
        return []
    history.calls[history.is_open[history.weekdays] == 0] = np.nan
    return [
        f"For three weeks there have been no calls on {', '.join(warnings)}, so the center is "
        "taken as closed then. If it is open, say so with --days and --hours."
    ]
