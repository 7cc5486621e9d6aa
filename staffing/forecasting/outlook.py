"""From a history to each call type's forecast, with its bands and its backtest."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from staffing.fitting.busyness import Busyness, fit_busyness
from staffing.fitting.counts import Days
from staffing.forecasting.accuracy import Trial, backtest
from staffing.forecasting.bands import Spread, calibrated_width
from staffing.forecasting.errors import Errors, Variances, learn_errors
from staffing.forecasting.handle_times import forecast_handle_times
from staffing.forecasting.history import History
from staffing.forecasting.special_days import SpecialDays
from staffing.forecasting.terms import calendar_terms
from staffing.forecasting.volumes import VolumeModel, weekday_mean
from staffing.model.core.arrays import Floats, Integers

ASSUMED_ERROR = 0.1  # of a day's calls, where the days are too few to tell
_LEADS_TRIED = 4


@dataclass
class Outlook:
    """The forecast as arrays, on the history's own days and periods.

    Attributes
    ----------
    days
        The days to forecast, counted from the history's first.
    calls
        Their forecast, as [day, period, call type].
    gone
        The call types that have had no calls for so long that none are forecast.
    trials
        For each call type, the backtests by their lead.
    """

    history: History
    special: SpecialDays
    days: Integers
    models: list[VolumeModel]
    calls: Floats
    gone: list[int]
    errors: Errors
    trials: list[dict[int, Trial]] = field(default_factory=list)

    @property
    def leads(self) -> Integers:
        """How many days after the history's last each day to forecast lies."""
        return self.days - (len(self.history.dates) - 1)

    @property
    def is_backtested(self) -> bool:
        """Whether any call type's history was long enough."""
        return any(model.daily for model in self.models)

    def date_of(self, day: int) -> date:
        """Return the date of a day, counted from the history's first."""
        return self.history.dates[0] + timedelta(int(day))

    def level_variances(self, leads: Integers, days: Integers | None = None) -> Floats:
        """Return the variance of a day's level as [lead, call type]. `days` add their holidays'."""
        variances = self.errors.by_lead[np.minimum(leads, len(self.errors.by_lead) - 1)].copy()
        for k, model in enumerate(self.models):
            if model.daily and days is not None:
                variances[:, k] += model.daily.special_variance(days)
        return variances

    def band(self, call_type: int) -> tuple[Floats, Floats]:
        """Return a call type's 80% intervals, as wide as its backtests needed: [day, period]."""
        bursts = self.errors.bursts[call_type]
        distances = [np.empty(0)]
        for lead, trial in self.trials[call_type].items():
            level = self.level_variances(np.full(len(trial.days), lead))[:, call_type, None]
            distances.append(Spread(bursts, level).distances(trial.forecast, trial.calls))
        level = self.level_variances(self.leads, self.days)[:, call_type, None]
        width = calibrated_width(np.concatenate(distances))
        return Spread(bursts, level).band(self.calls[:, :, call_type], width)

    def means(self, call_type: int) -> Floats:
        """Return the mean of the last eight same weekdays, as [day, period]."""
        calls = self.history.calls
        has_data = np.nansum(calls, axis=(1, 2)) > 0
        known = np.where(has_data[:, None], calls[:, :, call_type], np.nan)
        return np.nan_to_num(weekday_mean(known, self.days - self.leads, self.days))

    def handle_times(self, call_type: int) -> Floats | None:
        """Return a call type's mean seconds of work as [day, period], if the history tells."""
        weekdays = self.history.weekdays_of(self.days)
        return forecast_handle_times(self.history, call_type, self.calls[:, :, call_type], weekdays)


def outlook_of(history: History, special: SpecialDays, days: Integers, fitted: Busyness) -> Outlook:
    """Forecast some days. `fitted` is the busyness that `fit` finds, for a short history."""
    length = len(history.dates)
    dates = [history.dates[0] + timedelta(n) for n in range(days[-1] + 1)]
    leads = days - (length - 1)
    history.mark_outages(special.is_special()[:length])
    calendar = calendar_terms(dates, length, history.working_weekdays())
    usual_lead = int(np.median(leads))
    types = range(len(history.types))
    models = [VolumeModel(history, k, special, calendar, usual_lead) for k in types]
    calls = np.stack([model.to_come(days, dates[days[0] :]) for model in models], axis=-1)
    gone = [k for k in types if (end := models[k].silent_end) and end.is_gone]
    calls[:, :, gone] = 0
    open_leads = leads[calls.any(axis=(1, 2))] if calls.any() else leads
    if not all(model.daily for model in models):
        fitted = _busyness_of_ordinary_days(history, models) or fitted
    errors = _errors(history, models, open_leads, int(leads.max()), fitted)
    outlook = Outlook(history, special, days, models, calls, gone, errors)
    tried = np.quantile(open_leads, np.linspace(0, 1, _LEADS_TRIED), method="nearest")
    tried = np.unique(np.minimum(tried, errors.tested_lead)).tolist()
    for k, model in enumerate(models):
        trials = (backtest(history, k, model, lead) for lead in tried)
        outlook.trials.append({trial.lead: trial for trial in trials if trial})
    return outlook


def _busyness_of_ordinary_days(history: History, models: list[VolumeModel]) -> Busyness | None:
    """Fit it without outages, special days, and the days before a call type began."""
    is_ordinary = np.column_stack([model.is_ordinary for model in models])
    calls = np.where(is_ordinary[:, None, :], history.usable, np.nan)
    days = np.flatnonzero(~np.isnan(calls).all(axis=(1, 2)))
    if not len(days):
        return None
    dates = [history.dates[day] for day in days]
    factors = np.ones(calls.shape[1:])
    return fit_busyness(Days(history.layout, history.types, dates, calls[days], factors))


def _errors(
    history: History, models: list[VolumeModel], leads: Integers, longest: int, fitted: Busyness
) -> Errors:
    """Return the backtests' errors. A call type without one keeps the busyness that `fit` finds."""
    is_tested = np.array([model.daily is not None for model in models])
    shared = ASSUMED_ERROR**2 if fitted.shared is None else fitted.shared**2
    weeks = np.array([max((~np.isnan(m.series.calls)).sum(), 1) for m in models])
    weeks = np.maximum(weeks / history.is_open.any(axis=1).sum(), 1)
    # A mean of few weeks has an error of its own.
    plain = (shared + fitted.by_type**2) * (1 + 1 / weeks)
    by_lead = np.tile(plain, (longest + 1, 1))
    bursts = max(fitted.bursts, 1) * (1 + 1 / weeks)
    if not is_tested.any():
        shared *= 1 + 1 / weeks.max()
        none = Variances(0, np.zeros(len(models)))
        busyness = Variances(shared, np.maximum(plain - shared, 0))
        correlation = 1 if fitted.correlation is None else fitted.correlation
        return Errors(none, busyness, 1, correlation, by_lead, bursts, tested_lead=0)
    tested = [model for model in models if model.daily]
    found = learn_errors(tested, history.weekdays, leads, longest)
    own_error = np.zeros(len(models))
    own_error[is_tested] = found.forecast_error.by_type
    own_busyness = np.maximum(np.maximum(plain, ASSUMED_ERROR**2) - found.busyness.shared, 0)
    own_busyness[is_tested] = found.busyness.by_type
    by_lead = np.maximum(by_lead, ASSUMED_ERROR**2)
    by_lead[:, is_tested] = found.by_lead
    bursts[is_tested] = found.bursts
    return Errors(
        Variances(found.forecast_error.shared, own_error),
        Variances(found.busyness.shared, own_busyness),
        found.forecast_correlation,
        found.daily_correlation,
        by_lead,
        bursts,
        found.tested_lead,
    )
