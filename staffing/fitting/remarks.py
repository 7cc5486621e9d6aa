"""Notes on a fit: what a planner should look into before relying on the job."""

import numpy as np

from staffing.files.history.records import Records
from staffing.fitting.busyness import Busyness
from staffing.fitting.counts import Days
from staffing.model.core.arrays import Floats
from staffing.model.core.errors import some
from staffing.model.results.fit import TypeFit

_MUCH_QUIETER = 0.6  # times the calls of another day
_MUCH_BUSIER = 1.6
_BEYOND_CHANCE = 5  # standard deviations of a Poisson count
_LONG_TAIL = 3  # the mean patience over its median
_BURSTY = 1.5  # the variance of a period over Poisson's
_MANY_HEAD_COUNTS = 1_000  # for the search to choose


def remarks(
    records: Records, days: Days, busyness: Busyness, call_types: list[TypeFit], groups: int
) -> list[str]:
    """Return the notes that apply to a fit with so many groups."""
    calls = np.nansum(days.counts, axis=(1, 2))  # by day
    notes = (
        _unusual_days(days, calls),
        _unknown_periods(days),
        _hang_ups_without_waits(records, calls),
        _long_tails(call_types),
        _unlike_weekdays(days, calls),
        _bursts(busyness),
        _few_days(days),
        _large_job(days, groups),
    )
    return [note for note in notes if note]


def _unusual_days(days: Days, calls: Floats) -> str | None:
    expected = days.expected().sum(axis=(1, 2))
    is_beyond_chance = np.abs(calls - expected) > _BEYOND_CHANCE * np.sqrt(expected)
    is_far = (calls < _MUCH_QUIETER * expected) | (calls > _MUCH_BUSIER * expected)
    unusual = [
        f"{days.dates[day]} ({calls[day] / expected[day]:.0%})"
        for day in np.flatnonzero(is_beyond_chance & is_far).tolist()
    ]
    return f"Unusual days were kept; --skip leaves one out: {some(unusual)}." if unusual else None


def _unknown_periods(days: Days) -> str | None:
    gaps = sum(
        int(np.isnan(days.counts[day, days.layout.open[pattern]]).sum())
        for day, pattern in enumerate(days.patterns)
    )
    if not gaps:
        return None
    return (
        f"{gaps:,} periods have no volume, and count as unknown. If they had no calls, "
        "set --gaps zero."
    )


def _hang_ups_without_waits(records: Records, calls: Floats) -> str | None:
    lost = records.rows["abandoned"].filter(~records.rows["diverted"]).sum()
    if not lost or records.has("wait"):
        return None
    share = lost / max(calls.sum(), 1)
    return f"{share:.1%} hung up, but without waits that does not tell patience."


def _long_tails(call_types: list[TypeFit]) -> str | None:
    names = [
        call_type.name
        for call_type in call_types
        if (patience := call_type.patience)
        and patience.mean > _LONG_TAIL * (patience.median or patience.mean)
    ]
    if not names:
        return None
    return (
        f"The mean patience of {some(names)} comes from a long tail that few callers reached. "
        "Only the waits that do occur matter to a plan."
    )


def _unlike_weekdays(days: Days, calls: Floats) -> str | None:
    if not days.layout.one_day:
        return None
    weekdays = np.array([day.weekday() for day in days.dates])
    means = [calls[weekdays == weekday].mean() for weekday in set(weekdays)]
    if min(means) >= _MUCH_QUIETER * max(means):
        return None
    return "The weekdays that were averaged differ widely; choose some with --days."


def _bursts(busyness: Busyness) -> str | None:
    if busyness.bursts > _BURSTY:
        return (
            f"Within a day, periods vary {busyness.bursts:.1f} times as much as Poisson arrivals. "
            "The job leaves that out, so real service will be somewhat less even."
        )
    return None


def _few_days(days: Days) -> str | None:
    if len(days.dates) >= 2 * len(days.layout.open):
        return None
    return "Some arrivals rest on a single day; more days, or --one-day, steady them."


def _large_job(days: Days, groups: int) -> str | None:
    head_counts = groups * sum(map(len, days.layout.open.values()))
    if head_counts <= _MANY_HEAD_COUNTS:
        return None
    return (
        f"The job has {head_counts:,} head counts to choose, so `solve` will take long. "
        "One day (--days Mon), or a longer --period, is much quicker."
    )
