"""The past as arrays with a row for every calendar day, and without its outages."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from staffing.fitting.counts import Days, Layout, known_mean
from staffing.forecasting.daily import Series
from staffing.model.core.arrays import Flags, Floats, Integers
from staffing.model.core.clock import SHORT_WEEKDAYS
from staffing.model.core.units import DAY

LONGEST_HISTORY = 1_200  # days; older ones tell nothing more


@dataclass(frozen=True)
class _Tuning:
    """What is too far from the same time of the weeks around it to be learnt from."""

    weeks_around: int = 4
    outage_share: float = 0.1  # of the usual calls
    outage_calls: float = 15  # that should have come in the stretch
    burst_factor: float = 4
    burst_calls: float = 15  # on top of that
    least_exposure: float = 0.5  # of a day must be known for it to count
    least_day: float = 7  # usual calls, at which a day without any is taken for a gap
    least_chance: float = 1e-4  # that an old call type had no calls on all of the first days


_TUNING = _Tuning()


@dataclass
class History:
    """Calls and work by day. NaN is not known.

    Attributes
    ----------
    dates
        Every date from the first to the last.
    calls, work, handled
        As [day, period, call type]: the calls, their seconds of work, and the calls that took it.
    totals, total_work
        As [day, call type], from tables of daily totals: the calls, and their mean handle time.
    outages
        The cells of `calls` that an outage or a burst makes useless.
    """

    layout: Layout
    types: list[str]
    dates: list[date]
    calls: Floats
    work: Floats
    handled: Floats
    totals: Floats
    total_work: Floats
    outages: Flags = field(init=False)

    def __post_init__(self) -> None:
        self.outages = np.zeros(self.calls.shape, dtype=bool)

    @cached_property
    def weekdays(self) -> Integers:
        """The weekday of each day."""
        return self.weekdays_of(np.arange(len(self.dates)))

    @property
    def is_open(self) -> Floats:
        """1 where the center is open, as [weekday, period]."""
        is_open = np.zeros((7, DAY // self.layout.period))
        for name, periods in self.layout.open.items():
            is_open[SHORT_WEEKDAYS.index(name), periods] = 1
        return is_open

    @property
    def usable(self) -> Floats:
        """The calls, without the outages."""
        return np.where(self.outages, np.nan, self.calls)

    def weekdays_of(self, days: Integers) -> Integers:
        """Return the weekdays of some days, which may lie beyond the history."""
        return (self.dates[0].weekday() + days) % 7

    def by_day(self) -> Floats:
        """Return the calls that came as [day, call type], with NaN for a day without data."""
        is_open = self.is_open[self.weekdays][:, :, None] > 0
        is_known = ~np.isnan(self.calls) & is_open
        is_whole = (is_known == is_open).all(axis=1) | np.isnan(self.totals)
        return np.where(is_known.any(axis=1) & is_whole, np.nansum(self.calls, axis=1), self.totals)

    def working_weekdays(self) -> set[int]:
        """Return the weekdays that have at least half the calls of the busiest."""
        calls = np.nansum(self.by_day(), axis=1)
        calls[calls == 0] = np.nan
        means = np.array([known_mean(calls[self.weekdays == weekday]) for weekday in range(7)])
        return set(np.flatnonzero(means >= means.max() / 2).tolist())

    def mark_outages(self, is_special: Flags) -> None:
        """Find the stretches without their usual calls, and wild bursts, but for special days."""
        usual = usual_of_weekday(self.calls)
        is_low = (self.calls <= _TUNING.outage_share * usual) & (usual > 0)
        is_outage = _sums_of_runs(is_low, np.nan_to_num(usual)) >= _TUNING.outage_calls
        # An outage seldom begins and ends on the edge of a period.
        is_outage |= np.roll(is_outage, 1, axis=1) | np.roll(is_outage, -1, axis=1)
        day_factor = np.nansum(self.calls, axis=1) / np.maximum(np.nansum(usual, axis=1), 1)
        most = _TUNING.burst_factor * usual * np.maximum(day_factor, 1)[:, None]
        # Where most periods usually have no calls, only the rest of its day can show a burst.
        of_day = known_median(self.calls.swapaxes(1, 2))[:, None]
        is_sparse = np.nansum(usual, axis=1, keepdims=True) < _TUNING.least_day
        most = np.where(is_sparse, np.maximum(most, _TUNING.burst_factor * of_day), most)
        is_burst = self.calls > most + _TUNING.burst_calls
        is_open = self.is_open[self.weekdays][:, :, None] > 0
        self.outages = (is_outage | is_burst) & is_open & ~is_special[:, None, :]

    def series(self, call_type: int) -> tuple[Series, Floats]:
        """Return a call type's calls by day, and by day and period with the gaps filled in.

        In the second, a day of which too little is known has no calls.
        """
        calls = self.usable[:, :, call_type]
        means = np.array([known_mean(calls[self.weekdays == weekday]) for weekday in range(7)])
        shares = (means + 1e-9) * self.is_open
        shares = (shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300))[self.weekdays]
        exposure = (shares * ~np.isnan(calls)).sum(axis=1)
        known = np.nansum(calls, axis=1)
        is_known = exposure >= _TUNING.least_exposure
        whole = known / np.where(is_known, exposure, 1)
        filled = np.where(np.isnan(calls), shares * whole[:, None], calls) * is_known[:, None]
        totals = self.totals[:, call_type]
        has_outage = self.outages[:, :, call_type].any(axis=1)
        takes_total = ~np.isnan(totals) & (exposure < 0.99) & ~has_outage
        daily = np.where(takes_total, totals, np.where(is_known, known, np.nan))
        with_calls = np.where(daily > 0, daily, np.nan)
        daily[(daily == 0) & (usual_of_weekday(with_calls) >= _TUNING.least_day)] = np.nan
        daily[: _first_day(daily)] = np.nan  # a new call type was not quiet before it began
        return Series(daily, np.where(takes_total | ~is_known, 1, exposure)), filled


def history_of(days: Days, work: tuple[Floats, Floats], first: date, last: date) -> History:
    """Lay out counted days, with their `work_done`, on the dates from `first` to `last`."""
    first = max(first, last - timedelta(LONGEST_HISTORY - 1))
    dates = [first + timedelta(n) for n in range((last - first).days + 1)]
    rows = np.array([(day - first).days for day in days.dates])

    def laid_out(figures: Floats) -> Floats:
        every_day = np.full((len(dates), *figures.shape[1:]), np.nan)
        every_day[rows[rows >= 0]] = figures[rows >= 0]
        return every_day

    no_totals = np.full((len(dates), len(days.types)), np.nan)
    calls, seconds, handled = map(laid_out, (days.counts, *work))
    history = History(
        days.layout, days.types, dates, calls, seconds, handled, no_totals, no_totals.copy()
    )
    history.calls[history.is_open[history.weekdays] == 0] = np.nan
    return history


def usual_of_weekday(figures: Floats) -> Floats:
    """Return for each day the median of its weekday in the weeks around it, or NaN."""
    reach = 7 * _TUNING.weeks_around
    padding = [(reach, reach)] + [(0, 0)] * (figures.ndim - 1)
    padded = np.pad(figures, padding, constant_values=np.nan)
    return known_median(sliding_window_view(padded, 2 * reach + 1, axis=0)[..., ::7])


def known_median(figures: Floats) -> Floats:
    """Return the median of the known figures along the last axis. NumPy's own is slow and warns."""
    ordered = np.sort(figures, axis=-1)
    count = (~np.isnan(ordered)).sum(axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1)


def _first_day(calls: Floats) -> int:
    """Return the day of a call type's first call, or 0 if chance explains the days before it."""
    if not (has_calls := calls > 0).any():
        return 0
    first = int(has_calls.argmax())
    is_known = ~np.isnan(calls)
    chance = is_known[first:].sum() / is_known.sum()  # that one call comes so late
    is_late = chance ** (np.nansum(calls) - 1) < _TUNING.least_chance
    return first if is_late or calls[has_calls][:5].mean() >= _TUNING.least_day else 0


def _sums_of_runs(is_in: Flags, figures: Floats) -> Floats:
    """Return for each marked cell the sum over its run of marked periods, and elsewhere 0."""
    forward = figures * is_in
    backward = forward.copy()
    for period in range(1, figures.shape[1]):
        forward[:, period] += forward[:, period - 1] * is_in[:, period]
        backward[:, -1 - period] += backward[:, -period] * is_in[:, -1 - period]
    return forward + backward - figures * is_in
