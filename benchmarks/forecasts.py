"""The error of `forecast` on a history's last working days, one and five working days ahead.

Each day is forecast anew from the file's earlier days alone. The error is the total absolute error
over all calls, on half-hours. Beside it stand the mean of the last eight same weekdays, pure
chance, and MSTL if `statsforecast` is installed. Working days are the weekdays with at least half
the calls of the busiest.
"""

import argparse
import importlib.util
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import staffing
from staffing.files.history.reading import read_records
from staffing.forecasting.accuracy import poisson_error
from staffing.model.options.fit import FitOptions

LEADS = (1, 5)


def half_hours(file: Path, year: int | None = None) -> pl.DataFrame:
    """Return the calls of each whole half-hour, as `day`, `start` and `calls`."""
    records = read_records([file], FitOptions(year=year))
    start = pl.col("start").dt.truncate("30m")
    rows = records.rows.group_by(start).agg(pl.sum("calls"), parts=pl.col("start").n_unique())
    if records.interval:
        rows = rows.filter(pl.col("parts") * records.interval >= 1800)
    return rows.select("start", "calls", day=pl.col("start").dt.date()).sort("start")


def working_days(rows: pl.DataFrame) -> list[date]:
    days = rows.group_by("day").agg(pl.sum("calls")).filter(pl.col("calls") > 0)
    usual = pl.mean("calls").over(pl.col("day").dt.weekday())
    return sorted(days.filter(usual >= usual.max() / 2)["day"])


def ours(file: Path, origin: date, days: list[date], **options) -> np.ndarray:
    """Return the forecast, its low and its high, as [figure, day, half-hour]."""
    count = (days[-1] - origin).days
    found = staffing.forecast(file, start=origin + timedelta(1), days=count, **options).total
    figures = np.reshape([found.volume, found.low, found.high], (3, count, 48))
    return figures[:, [(day - origin).days - 1 for day in days]]


def mean_of_eight(calls: np.ndarray, days: list[date], origin: int, target: int) -> np.ndarray:
    alike = [n for n in range(origin + 1) if days[n].weekday() == days[target].weekday()][-8:]
    return np.nan_to_num(calls[alike]).sum(0) / np.maximum((~np.isnan(calls[alike])).sum(0), 1)


def mstl(calls: np.ndarray, days: list[date], origin: int, targets: list[int]) -> np.ndarray:
    """It needs an unbroken series, so a missing day takes the calls of a week before."""
    from statsforecast.models import MSTL

    weekdays = {day.weekday() for day in days}
    dates = (days[0] + timedelta(n) for n in range((days[targets[-1]] - days[0]).days + 1))
    slots = [day for day in dates if day.weekday() in weekdays]
    known = slots.index(days[origin]) + 1
    is_open = ~np.isnan(calls).all(axis=0)
    series = np.zeros((known, is_open.sum()))
    for n, day in enumerate(slots[:known]):
        figures = calls[days.index(day), is_open] if day in days else np.nan
        series[n] = np.where(np.isnan(figures), series[max(n - len(weekdays), 0)], figures)
    periods = series.shape[1]
    model = MSTL(season_length=[periods, len(weekdays) * periods])
    ahead = model.forecast(np.sqrt(series.ravel() + 0.25), h=(len(slots) - known) * periods)["mean"]
    forecast = np.zeros((len(slots) - known, 48))
    forecast[:, is_open] = (ahead.clip(0.5) ** 2 - 0.25).reshape(-1, periods)
    return forecast[[slots.index(days[target]) - known for target in targets]]


def measure(file: Path, options: argparse.Namespace) -> None:
    rows = half_hours(file, options.year)
    days = working_days(rows)
    days = days[: len(days) - options.before]
    rows = rows.filter(pl.col("day").is_in(days), pl.col("start").dt.hour() >= options.first_hour)
    calls = np.full((len(days), 48), np.nan)
    for start, count, day in rows.iter_rows():
        calls[days.index(day), 2 * start.hour + start.minute // 30] = count
    first = len(days) - options.days
    has_mstl = importlib.util.find_spec("statsforecast") is not None
    figures = np.zeros((5, len(LEADS), *calls.shape))  # ours, low, high, the mean and MSTL
    seconds = []
    for origin in range(first - max(LEADS), len(days) - 1):
        targets = list(range(origin + 1, min(origin + max(LEADS) + 1, len(days))))
        began = time.process_time()
        dates = [days[target] for target in targets]
        made = ours(file, days[origin], dates, holidays=options.holidays, year=options.year)
        seconds.append(time.process_time() - began)
        rival = mstl(calls, days, origin, targets) if has_mstl else np.zeros((len(targets), 48))
        for n, lead in enumerate(LEADS):
            if lead <= len(targets):
                mean = mean_of_eight(calls, days, origin, origin + lead)
                figures[:, n, origin + lead] = [*made[:, lead - 1], mean, rival[lead - 1]]
    print(f"{file.name}: {options.days} working days from {days[first]} to {days[-1]}")
    is_known = ~np.isnan(calls[first:])
    came = calls[first:][is_known]
    for n, lead in enumerate(LEADS):
        forecast, low, high, mean, rival = figures[:, n, first:][:, is_known]
        errors = [np.abs(one - came).sum() / came.sum() for one in (forecast, mean, rival)]
        print(
            f"  {lead} ahead: ours {errors[0]:.2%}, mean of eight {errors[1]:.2%}, "
            + (f"MSTL {errors[2]:.2%}, " if has_mstl else "")
            + f"pure chance {poisson_error(forecast).sum() / came.sum():.2%}; "
            f"the 80% intervals held {np.mean((low <= came) & (came <= high)):.1%}"
        )
    print(f"  one forecast took {np.median(seconds):.1f} CPU-seconds, reading included")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="histories by interval, or logs")
    parser.add_argument("--days", type=int, default=60, help="how many working days are forecast")
    parser.add_argument("--before", type=int, default=0, help="leave out so many at the end")
    parser.add_argument("--first-hour", type=int, default=7, help="earlier periods are not scored")
    parser.add_argument("--holidays", help="a country, such as US")
    parser.add_argument("--year", type=int, help="of dates that have none")
    arguments = parser.parse_args()
    for path in arguments.files:
        measure(path, arguments)
