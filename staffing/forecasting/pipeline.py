"""The steps from a history's files to a forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from staffing.files.events import read_events
from staffing.files.history.records import Records
from staffing.files.history.totals import read_with_totals
from staffing.fitting.busyness import fit_busyness
from staffing.fitting.call_types import fit_types
from staffing.fitting.counts import Layout, work_done
from staffing.fitting.odd_times import drop_odd_times
from staffing.fitting.pipeline import described, groups_of
from staffing.fitting.selection import choose_days
from staffing.forecasting import remarks
from staffing.forecasting.daily_totals import add_totals, checked_totals, doubt_closed_weekdays
from staffing.forecasting.figures import Figures, sizes
from staffing.forecasting.former_hours import close_former_hours
from staffing.forecasting.history import History, history_of
from staffing.forecasting.outlook import Outlook, outlook_of
from staffing.forecasting.renewal import ExistingJob
from staffing.forecasting.special_days import SpecialDays, public_holidays
from staffing.model.core.errors import refuse
from staffing.model.core.units import MINUTE
from staffing.model.options.fit import EVERY_TYPE, FitOptions
from staffing.model.options.forecast import Event, ForecastOptions
from staffing.model.options.tables import TableFormat
from staffing.model.results.fit import Fit
from staffing.model.results.forecast import CallForecast

ASSUMED_HANDLE_TIME = 4 * MINUTE
_USUAL_DAYS = 7
_FARTHEST = 366  # days between the history and the forecast


@dataclass(frozen=True)
class Forecasted:
    """A forecast that has no job yet, with what `fit` finds for a new one."""

    forecast: CallForecast
    fit: Fit
    layout: Layout
    groups: dict[str, list[str]]  # each one's skills


def forecast_files(
    paths: Sequence[Path],
    options: FitOptions,
    asked: ForecastOptions,
    events: Path | None = None,
    job: ExistingJob | None = None,
) -> Forecasted:
    """Read logs or histories, and forecast the days asked for, for a new job or an existing one."""
    records, tables = read_with_totals(paths, options)
    options = _before_start(options, asked.start, records)
    if job:
        options = job.prepare(records, options)
    totals = checked_totals(tables, records, options)
    # The table's handle time is all of the work, so that any job can read it.
    records.rows = records.rows.with_columns(wrap=pl.lit(None, pl.Float64))
    days, members = choose_days(records, options)
    if not records.interval:
        drop_odd_times(records)
    busyness = fit_busyness(days)
    has_work = (records.rows["work"] > 0).any()
    means = (
        options.handle_time
        if has_work
        else {EVERY_TYPE: ASSUMED_HANDLE_TIME, **options.handle_time}
    )
    call_types = fit_types(
        records, days, members, busyness, options.model_copy(update={"handle_time": means})
    )

    dates = [*days.dates, *totals["day"]]
    work = work_done(records, days.layout, days.types, days.dates)
    history = history_of(days, work, min(dates), max(dates))
    records.notes += add_totals(history, totals, members)
    records.warnings += doubt_closed_weekdays(history, totals)
    if not (options.hours and options.days):
        records.warnings += close_former_hours(history, keeps_hours=bool(options.hours))
    to_forecast = _days_to_forecast(history, asked, job)
    planned = job.closures() if job else []
    if events:
        # The history's sheet and columns are not those of this table.
        keys = {key: getattr(options, key) for key in ("date_order", "decimal", "encoding")}
        listed, notes = read_events(events, TableFormat(**keys))
        planned += listed
        records.notes += [note for note in notes if "Warning: " not in note]
        records.warnings += [note.replace("Warning: ", "") for note in notes if "Warning: " in note]
    special = _special_days(history, int(to_forecast[-1]), asked.holidays, planned)
    outlook = outlook_of(history, special, to_forecast, busyness)
    _need_calls(outlook)

    # The forecast's own remarks tell of missing days.
    records.notes = [note for note in records.notes if not note.startswith("Days without rows")]
    if not asked.holidays:
        records.notes.append("Public holidays count as ordinary days. Give --holidays, such as US.")
    fit = described(records, days, busyness, call_types, remarks.notes(outlook))
    forecast = _recorded(outlook, fit, options)
    return Forecasted(forecast, fit, days.layout, groups_of(records, days, options))


def _before_start(options: FitOptions, start: date | None, records: Records) -> FitOptions:
    """Leave out the days from the forecast's first on, so that it never sees what it forecasts."""
    if start is None:
        return options
    first = max(records.rows["start"].dt.date().sort()[0], options.since or date.min)
    if start <= first:
        raise refuse(f"the history begins on {first}; give a later day", source="start")
    until = min(options.until or date.max, start - timedelta(1))
    return options.model_copy(update={"until": until})


def _days_to_forecast(
    history: History, asked: ForecastOptions, job: ExistingJob | None
) -> np.ndarray:
    last = history.dates[-1]
    start = asked.start or (job.next_start(last) if job else last + timedelta(1))
    if (start - last).days > _FARTHEST:
        fix = f"give a day within twelve weeks of that, such as {last + timedelta(1)}"
        raise refuse(f"the history ends on {last}; {fix}", source="start")
    count = (job.days_to_cover(asked.days) if job else asked.days) or _USUAL_DAYS
    return (start - history.dates[0]).days + np.arange(count)


def _special_days(
    history: History, last_day: int, country: str | None, events: list[Event]
) -> SpecialDays:
    dates = [history.dates[0] + timedelta(n) for n in range(last_day + 1)]
    holidays = public_holidays(country, dates[0], dates[-1] + timedelta(7)) if country else {}
    return SpecialDays(history, dates, holidays, events)


def _need_calls(outlook: Outlook) -> None:
    if not outlook.calls.any():
        first, last = map(outlook.date_of, outlook.days[[0, -1]])
        span = f"on {first:%A} {first}" if first == last else f"from {first} to {last}"
        fix = "choose other days, or more"
        raise refuse(f"the center is closed or has no calls {span}; {fix}", source="start")


def _recorded(outlook: Outlook, fit: Fit, options: FitOptions) -> CallForecast:
    history = outlook.history
    errors = outlook.errors
    given = {
        name: options.handle_time.get(EVERY_TYPE) for name in history.types
    } | options.handle_time
    figures = Figures(outlook, {name: mean for name, mean in given.items() if mean})
    call_types = [figures.of_type(k) for k in range(len(history.types))]
    dates = map(outlook.date_of, outlook.days)
    return CallForecast(
        kind=fit.kind,
        files=fit.files,
        history=(str(history.dates[0]), str(history.dates[-1])),
        period=history.layout.period,
        starts=figures.starts(),
        call_types=tuple(call_types),
        total=figures.of_all(call_types),
        closed=tuple(str(day) for day in dates if day in outlook.special.closed),
        errors=sizes(errors.forecast_error.shared, errors.busyness.shared),
        forecast_correlation=errors.forecast_correlation,
        daily_correlation=errors.daily_correlation,
        backtest_lead=figures.backtest_lead,
        warnings=(*remarks.warnings(outlook), *fit.warnings),
        notes=fit.notes,
        tables=fit.tables,
        left_out=fit.left_out,
    )
