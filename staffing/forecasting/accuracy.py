"""The backtest by period: past days, forecast from the days before them, beside the plain mean."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from staffing.forecasting.history import History
from staffing.forecasting.volumes import VolumeModel, weekday_mean
from staffing.model.core.arrays import Floats, Integers
from staffing.model.results.forecast import Accuracy

_DAYS = 90  # the last ones that have intervals
_FEWEST_DAYS = 5


@dataclass(frozen=True)
class Trial:
    """Past days at one lead. Arrays are [day, period], and `calls` is NaN where not known."""

    lead: int
    days: Integers
    calls: Floats
    forecast: Floats
    mean: Floats

    def accuracy(self) -> Accuracy:
        """Return the errors, each as a share of all calls."""
        is_known = ~np.isnan(self.calls)
        total = max(float(np.nansum(self.calls)), 1e-9)
        error, error_of_mean = (
            float(np.abs(figures - self.calls)[is_known].sum()) / total
            for figures in (self.forecast, self.mean)
        )
        return Accuracy(
            lead=self.lead,
            days=len(self.days),
            error=error,
            error_of_mean=error_of_mean,
            chance=float(poisson_error(self.forecast[is_known]).sum()) / total,
        )


def backtest(history: History, call_type: int, model: VolumeModel, lead: int) -> Trial | None:
    """Forecast the last days with intervals, odd ones too. None if they are too few."""
    calls = history.calls[:, :, call_type]
    with_data = np.flatnonzero(np.nansum(history.calls, axis=(1, 2)) > 0)
    first = max(model.first_origin, with_data[0] + 6, int(model.curves.any(axis=1).argmax()))
    days = with_data[with_data - lead >= first][-_DAYS:]
    if model.daily is None or len(days) < _FEWEST_DAYS:
        return None
    has_data = np.isin(np.arange(len(calls)), with_data)[:, None]
    mean = weekday_mean(np.where(has_data, calls, np.nan), days - lead, days)
    return Trial(lead, days, calls[days], model.in_the_past(days, lead), np.nan_to_num(mean))


def poisson_error(means: Floats) -> Floats:
    """Return the mean distance of Poisson counts from their means, which no forecast can beat."""
    whole = np.floor(means)
    return 2 * np.exp(special.xlogy(whole + 1, means) - means - special.gammaln(whole + 1))
