"""An outlook's arrays as the records of a forecast, on a table that runs through whole days."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta

import numpy as np

from staffing.forecasting.accuracy import Trial
from staffing.forecasting.bands import Spread
from staffing.forecasting.outlook import Outlook
from staffing.forecasting.volumes import weekday_mean
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.units import DAY
from staffing.model.results.forecast import DayFigures, ErrorSizes, TypeForecast

ALL = "All calls"
_PAST_DAYS = 91
_SLIGHT = 0.005  # a smaller sd changes no plan


@dataclass
class Figures:
    """Makes the records. `given` has the mean handle times that the planner set, by call type."""

    outlook: Outlook
    given: dict[str, float]

    @property
    def offset(self) -> int:
        """The seconds after midnight at which the table begins: late only for a night's hours."""
        layout = self.outlook.history.layout
        closes = max(periods.stop for periods in layout.open.values()) * layout.period
        return layout.offset if layout.offset + closes > DAY else layout.offset % layout.period

    @property
    def backtest_lead(self) -> int | None:
        """The lead of the past days' forecasts: the middle one of those asked for."""
        leads = self.outlook.leads
        return min(int(np.median(leads)), self.outlook.errors.tested_lead) or None

    def starts(self) -> tuple[str, ...]:
        """Return when each period of the table begins."""
        period = self.outlook.history.layout.period
        first = datetime.combine(self.outlook.date_of(self.outlook.days[0]), time())
        seconds = range(self.offset, self.offset + len(self.outlook.days) * DAY, period)
        return tuple(f"{first + timedelta(seconds=at):%Y-%m-%d %H:%M}" for at in seconds)

    def of_type(self, call_type: int) -> TypeForecast:
        """Return one call type's forecast."""
        outlook = self.outlook
        name = outlook.history.types[call_type]
        calls = outlook.calls[:, :, call_type]
        low, high = outlook.band(call_type)
        times = np.full(calls.shape, self.given[name]) if name in self.given else None
        times = outlook.handle_times(call_type) if times is None else times
        errors = outlook.errors
        return TypeForecast(
            name=name,
            volume=self._on_table(calls),
            low=self._on_table(low),
            high=self._on_table(high),
            mean=self._on_table(self._means([call_type])),
            handle_time=None if times is None else self._on_table(times, times[0, 0]),
            days=self._days([call_type]),
            past=self._past([call_type]),
            accuracy=tuple(trial.accuracy() for trial in outlook.trials[call_type].values()),
            errors=sizes(
                errors.forecast_error.by_type[call_type], errors.busyness.by_type[call_type]
            ),
            is_plain_mean=outlook.models[call_type].daily is None,
        )

    def of_all(self, call_types: list[TypeForecast]) -> TypeForecast:
        """Return the forecast of all calls together."""
        if len(call_types) == 1:
            return call_types[0].model_copy(update={"name": ALL, "errors": ErrorSizes()})
        outlook = self.outlook
        types = list(range(len(call_types)))
        calls = outlook.calls.sum(axis=2)
        bursts = (outlook.calls @ outlook.errors.bursts) / np.maximum(calls, 1e-300)
        level = self._joint_variance(outlook.calls.sum(axis=1), outlook.leads, outlook.days, types)
        low, high = Spread(np.maximum(bursts, 1), level[:, None]).band(calls)
        return TypeForecast(
            name=ALL,
            volume=self._on_table(calls),
            low=self._on_table(low),
            high=self._on_table(high),
            mean=self._on_table(self._means(types)),
            days=self._days(types),
            past=self._past(types),
            accuracy=tuple(trial.accuracy() for trial in _joint_trials(outlook.trials)),
            is_plain_mean=not outlook.is_backtested,
        )

    def _on_table(self, figures: Floats, before: float = 0) -> tuple[float, ...]:
        """Return figures by day and period in one row, from the table's first period."""
        layout = self.outlook.history.layout
        earlier = np.full((layout.offset - self.offset) // layout.period, before)
        row = np.append(earlier, figures)[: figures.size]
        return tuple(map(_rounded, row.tolist()))

    def _days(self, types: list[int]) -> tuple[DayFigures, ...]:
        outlook = self.outlook
        by_type = outlook.calls.sum(axis=1)[:, types]
        calls = by_type.sum(axis=1)
        level = self._joint_variance(by_type, outlook.leads, outlook.days, types)
        low, high = Spread(1, level).band(calls)
        means = weekday_mean(self._came(types), outlook.days - outlook.leads, outlook.days)
        return tuple(
            DayFigures(
                day=str(outlook.date_of(day)),
                forecast=_rounded(calls[n]),
                low=_rounded(low[n]),
                high=_rounded(high[n]),
                mean=_known(means[n]),
                remark=self._remark(day, types),
            )
            for n, day in enumerate(outlook.days)
        )

    def _past(self, types: list[int]) -> tuple[DayFigures, ...]:
        outlook = self.outlook
        came = self._came(types)
        days = np.flatnonzero(~np.isnan(came))
        days = days[days > days.max(initial=0) - _PAST_DAYS]
        lead = self.backtest_lead or 1
        by_type = np.full((len(days), len(types)), np.nan)
        for n, model in enumerate(outlook.models[k] for k in types):
            if model.daily and (is_tested := days - lead >= model.first_origin).any():
                by_type[is_tested, n] = model.by_day(days[is_tested] - lead, np.array([lead]))[:, 0]
        calls = by_type.sum(axis=1)
        level = self._joint_variance(by_type, np.full(len(days), lead), None, types)
        low, high = Spread(1, level).band(calls)
        means = np.where(np.isnan(calls), np.nan, weekday_mean(came, days - lead, days))
        return tuple(
            DayFigures(
                day=str(outlook.date_of(day)),
                calls=_rounded(came[day]),
                forecast=_known(calls[n]),
                low=_known(low[n]),
                high=_known(high[n]),
                mean=_known(means[n]),
                remark=self._remark(day, types),
            )
            for n, day in enumerate(days)
        )

    def _came(self, types: list[int]) -> Floats:
        """Return the calls by day. NaN where the center had none, or a call type has a gap."""
        calls = self.outlook.history.by_day()
        is_known = ~np.isnan(calls[:, types])
        exists = (is_known.cumsum(axis=0) > 0) & (is_known[::-1].cumsum(axis=0)[::-1] > 0)
        has_data = is_known.any(axis=1) & (is_known == exists).all(axis=1)
        has_data &= np.nansum(calls, axis=1) > 0
        return np.where(has_data, np.nansum(calls[:, types], axis=1), np.nan)

    def _means(self, types: list[int]) -> Floats:
        """Return the eight-week mean as [day, period]. Daily totals may be newer than intervals."""
        outlook = self.outlook
        means = np.sum([outlook.means(k) for k in types], axis=0)
        if np.isnan(outlook.history.totals).all():
            return means
        by_day = weekday_mean(self._came(types), outlook.days - outlook.leads, outlook.days)
        return means * (np.nan_to_num(by_day) / np.maximum(means.sum(axis=1), 1e-9))[:, None]

    def _joint_variance(
        self, calls: Floats, leads: Integers, days: Integers | None, types: list[int]
    ) -> Floats:
        """Return the variance of each day's level, for these call types together."""
        outlook = self.outlook
        errors = outlook.errors
        shares = calls / np.maximum(calls.sum(axis=1, keepdims=True), 1e-300)
        sds = shares * np.sqrt(outlook.level_variances(leads, days)[:, types])
        shared = errors.forecast_error.shared + errors.busyness.shared
        total = (errors.forecast_error.total + errors.busyness.total)[types]
        loadings = np.sqrt(shared / np.maximum(total, 1e-300))
        return (sds @ loadings) ** 2 + sds**2 @ (1 - loadings**2)

    def _remark(self, day: int, types: list[int]) -> str:
        outlook = self.outlook
        date = outlook.date_of(day)
        remarks = [outlook.special.name(date), "closed" if date in outlook.special.closed else ""]
        if day < len(outlook.history.dates):
            dailies = [outlook.models[k].daily for k in types]
            if outlook.history.outages[day][:, types].any():
                remarks.append("outage or burst")
            elif any(daily and day in daily.odd_days for daily in dailies):
                remarks.append("odd day")
        return ", ".join(filter(None, remarks))


def sizes(forecast_error: float, busyness: float) -> ErrorSizes:
    """Return two variances as the standard deviations that a job gets."""
    sds = [round(float(np.sqrt(variance)), 3) for variance in (forecast_error, busyness)]
    error, unknown = (sd if sd >= _SLIGHT else 0.0 for sd in sds)
    return ErrorSizes(forecast_error=error, busyness=unknown)


def _joint_trials(by_type: list[dict[int, Trial]]) -> list[Trial]:
    """Return the backtests of the sum of those call types that have one, on their common days."""
    joint = []
    for lead in sorted({lead for trials in by_type for lead in trials}):
        trials = [of_type[lead] for of_type in by_type if lead in of_type]
        days = min((trial.days for trial in trials), key=len)
        sums = np.zeros((3, len(days), trials[0].calls.shape[1]))
        for trial in trials:
            figures = np.array([trial.calls, trial.forecast, trial.mean])[:, -len(days) :]
            sums += np.where(np.isnan(figures[0]), 0, figures)
        joint.append(Trial(lead, days, *sums))
    return joint


def _rounded(figure: float) -> float:
    return round(float(figure), 2 if figure >= 0.1 else 4)


def _known(figure: float) -> float | None:
    return None if np.isnan(figure) else _rounded(figure)
