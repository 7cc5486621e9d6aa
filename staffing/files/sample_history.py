"""A made-up history of calls, for those who want to try things before they export their own."""

from datetime import date, datetime, time, timedelta

import numpy as np

from staffing.files.tables import write_table

_WEEKS = 16
_OPENS = time(8)
_CURVE = (5, 7, 10, 12, 14, 14, 13, 12, 10, 10, 11, 12, 12, 11, 10, 9, 8, 7, 6, 5)  # by half-hour
_WEEKDAYS = (1.2, 1.05, 1.0, 0.95, 0.85)
_CALL_TYPES = {"sales": (1.6, 210), "support": (2.2, 300)}  # a factor on the curve, and seconds


def sample_history(monday: date) -> bytes:
    """Return a CSV table with the calls of each half-hour, in the weeks before `monday`."""
    random = np.random.default_rng(0)
    rows = []
    for week in range(_WEEKS, 0, -1):
        for weekday, level in enumerate(_WEEKDAYS):
            opens = datetime.combine(monday + timedelta(weekday - 7 * week), _OPENS)
            busyness = random.normal(level, 0.05)
            for period, weight in enumerate(_CURVE):
                start = f"{opens + timedelta(minutes=30 * period):%Y-%m-%d %H:%M}"
                for name, (size, seconds) in _CALL_TYPES.items():
                    calls = int(random.poisson(busyness * weight * size))
                    mean = round(random.gamma(calls, seconds / calls)) if calls else ""
                    rows.append([start, name, calls, mean])
    return write_table(["Start", "Queue", "Calls offered", "AHT (s)"], rows)
