"""One call type's calls by day and period, as they could be forecast from any day of the past."""

from datetime import date

import numpy as np

from staffing.fitting.counts import known_mean
from staffing.forecasting.daily import WEEKS_TO_START, DailyModel, Series
from staffing.forecasting.history import History
from staffing.forecasting.profiles import Profiles
from staffing.forecasting.silences import silent_end, silent_weekdays
from staffing.forecasting.special_days import SpecialDays
from staffing.forecasting.terms import Term
from staffing.model.core.arrays import Floats, Integers

WEEKS_IN_MEAN = 8
DAYS_TO_START = 7 * WEEKS_TO_START
DAYS_TO_BACKTEST = 12  # at the least, after those: two working weeks
_LIKE_A_USUAL_DAY = (0.6, 1.6)  # an odd day within these factors still tells the day's curve
_CALLS_OF_USUAL_CURVE = 200  # the weight of its weekday's curve, beside a holiday's own calls


class VolumeModel:
    """A call type's daily model times its profiles.

    Parameters
    ----------
    call_type
        Its position in the history.
    calendar
        The terms that all call types share.
    lead
        The days ahead for which the profiles are mixed.

    Attributes
    ----------
    series
        Its calls by day, as far as they can be learnt from.
    daily
        None if its history is too short to backtest. The forecast is then the plain mean.
    first_origin
        The first day from which a backtest may forecast.
    curves
        Its calls by day and period, with none on a day that does not show the usual curve.
    is_ordinary
        For each day of the history, whether it has data and is neither special nor odd.
    silent_weekdays, silent_end
        The weekdays on which it has no calls, and the last days if it had none on them.
    """

    def __init__(
        self,
        history: History,
        call_type: int,
        special: SpecialDays,
        calendar: list[Term],
        lead: int,
    ) -> None:
        self._history = history
        self._special = special
        name = history.types[call_type]
        days = len(history.dates)
        self._factors = special.factors(name)
        self.silent_weekdays = silent_weekdays(history, call_type)
        for silent in self.silent_weekdays:
            self._factors[silent.since :: 7] = 0
        (calls, exposure), self._counts = history.series(call_type)
        exposure = exposure * self._factors[:days]
        self.series = Series(np.where(exposure > 0, calls, np.nan), np.where(exposure, exposure, 1))
        self.silent_end = silent_end(history, self.series.calls, self._factors)
        known = np.flatnonzero(~np.isnan(self.series.calls))
        self.first_origin = int(known[0]) + DAYS_TO_START - 1 if len(known) else days
        span = known[-1] - self.first_origin if len(known) else 0
        is_long = span >= DAYS_TO_BACKTEST and len(known) >= 2 * WEEKS_TO_START
        self.daily = DailyModel(self.series, calendar + special.terms(name)) if is_long else None
        is_plain = ~np.isnan(self.series.calls) & ~special.is_special()[:days, call_type]
        odd_days = self.daily.odd_days if self.daily else {}
        self.is_ordinary = is_plain & ~np.isin(np.arange(days), list(odd_days))
        least, most = _LIKE_A_USUAL_DAY
        is_plain[[day for day, ratio in odd_days.items() if not least < ratio < most]] = False
        has_plain_days = self._counts[is_plain].any()
        self.curves = self._counts * is_plain[:, None] if has_plain_days else self._counts
        everyone = np.nansum(history.usable, axis=2) * is_plain[:, None]
        self.profiles = Profiles(self.curves, everyone, history.weekdays, history.is_open, lead)

    def by_day(self, origins: Integers, leads: Integers) -> Floats:
        """Return the calls expected so many days after each origin, as [origin, lead]."""
        assert self.daily is not None
        days = np.minimum(origins[:, None] + leads, len(self._factors) - 1)
        is_open = self._history.is_open.max(axis=1)[self._history.weekdays_of(days)]
        return self.daily.forecast(origins, leads) * self._factors[days] * is_open

    def change_since(self, origin: int, days: Integers) -> float:
        """Return by what factor the forecast of some days has changed since an earlier day."""
        last = len(self._history.dates) - 1
        now, then = (self.by_day(np.array([day]), days - day).sum() for day in (last, origin))
        return float(now / then) if then else 1.0

    def in_the_past(self, days: Integers, lead: int) -> Floats:
        """Return the forecasts of some days from `lead` days before each, as [day, period]."""
        shares = self.profiles.shares(days - lead, self._history.weekdays[days])
        return self.by_day(days - lead, np.array([lead])) * shares

    def to_come(self, days: Integers, dates: list[date]) -> Floats:
        """Return the forecasts of some days from the end of the history, as [day, period]."""
        last = len(self._history.dates) - 1
        if self.daily is None:
            return self._plain_mean(days) * self._factors[days, None]
        shares = self.profiles.shares(np.full(len(days), last), self._history.weekdays_of(days))
        for n, day in enumerate(dates):  # a holiday's callers keep other hours
            earlier = self._counts[self._special.same_holiday(day)].sum(axis=0) * (shares[n] > 0)
            mixed = earlier + _CALLS_OF_USUAL_CURVE * shares[n]
            shares[n] = mixed / max(mixed.sum(), 1e-300)
        return self.by_day(np.array([last]), days - last)[0][:, None] * shares

    def _plain_mean(self, days: Integers) -> Floats:
        """A weekday that only special days stand for, or none, has the mean of what there is."""
        is_known = ~np.isnan(self.series.calls) & (
            self.curves.any(axis=1) | (self.series.calls == 0)
        )
        calls = np.where(is_known[:, None], self._counts, np.nan)
        calls /= self._factors[: len(calls), None].clip(1e-9)
        means = weekday_mean(calls, np.full(len(days), len(calls) - 1), days)
        is_open = self._history.is_open[self._history.weekdays_of(days)]
        return np.where(np.isnan(means), known_mean(calls), means) * is_open


def weekday_mean(calls: Floats, origins: Integers, days: Integers) -> Floats:
    """Return for each day the mean of the last eight same weekdays with data, up to its origin.

    `calls` has the day as its first axis, and NaN where there is no data. So has the answer.
    """
    has_data = (~np.isnan(calls)).reshape(len(calls), -1).sum(axis=1) > 0
    means = np.full((len(days), *calls.shape[1:]), np.nan)
    for n, (origin, day) in enumerate(zip(origins, days, strict=True)):
        alike = np.arange(day % 7, origin + 1, 7)
        if len(alike := alike[has_data[alike]][-WEEKS_IN_MEAN:]):
            means[n] = known_mean(calls[alike])
    return means
