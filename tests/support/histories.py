"""Made-up histories whose true means are known."""

from datetime import date, datetime, time, timedelta

import numpy as np

FIRST = date(2025, 1, 6)  # a Monday
CURVE = np.array([4, 8, 12, 13, 11, 9, 10, 11, 9, 6, 4, 3]) / 100  # by half-hour from 09:00
WEEKDAYS = [1.25, 1.05, 0.95, 0.9, 0.85, 0, 0]


def day(number):
    return FIRST + timedelta(number)


def means(days, calls=2_000):
    """Return the true means of so many days, as [day, period]."""
    return calls * np.resize(WEEKDAYS, days)[:, None] * CURVE


def write_history(path, means_by_type, seed=0, seconds=None, change=None):
    """Draw Poisson counts, let `change` alter them, and write those of the days that have calls.

    `seconds` gives the handle time for a day's number and a period.
    """
    random = np.random.default_rng(seed)
    lines = ["start,queue,calls" + (",AHT" if seconds else "")]
    for name, true in means_by_type.items():
        counts = random.poisson(true).astype(float)
        if change:
            change(counts)
        for (number, period), count in np.ndenumerate(counts):
            if true[number].any() and not np.isnan(count):
                start = datetime.combine(day(number), time(9)) + timedelta(minutes=30 * period)
                work = f",{seconds(number, period):.0f}" if seconds else ""
                lines.append(f"{start:%Y-%m-%d %H:%M},{name},{count:.0f}{work}")
    path.write_text("\n".join(lines) + "\n")
    return path


def by_period(kind, figure="volume"):
    """Return a figure of a forecast as [day, period], for the hours of these histories."""
    return np.reshape(getattr(kind, figure), (-1, 48))[:, 18:30]


def by_day(kind):
    return by_period(kind).sum(axis=1)


def chain(random, days, correlation):
    """Return standard normal scores, each with this correlation with the next."""
    scores = random.standard_normal(days)
    for n in range(1, days):
        scores[n] = correlation * scores[n - 1] + np.sqrt(1 - correlation**2) * scores[n]
    return scores
