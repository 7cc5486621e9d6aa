"""The correlation of one day's busyness with the next, recovered from made-up histories."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from support.logs import MONDAY, saved

import staffing

WEEKDAYS = np.array([2.0, 1.4, 1.1, 1, 1, 0.5, 0.3])  # a pattern that itself looks like correlation


def history(path, days, correlation, calls, sd=0.15, weekdays=7, steady_calls=0):
    """Save two hours a day of Poisson calls, around a lognormal factor with this correlation."""
    random = np.random.default_rng(1)
    score = random.normal()
    rows = []
    for day in range(days):
        score = correlation * score + np.sqrt(1 - correlation**2) * random.normal()
        rates = {"sales": calls * np.exp(sd * score), "help": steady_calls}
        rows += [
            (
                MONDAY + timedelta(day, hours=hour),
                name,
                random.poisson(rate * WEEKDAYS[day % 7] / 2),
            )
            for hour in (9, 10)
            for name, rate in rates.items()
            if rate and day % 7 < weekdays
        ]
    return saved(pl.DataFrame(rows, ["start", "queue", "calls"], orient="row"), path / "calls.csv")


def fitted(path, **options):
    return staffing.fit(path, handle_time="3min", **options)


@pytest.mark.parametrize(
    ("correlation", "calls", "weekdays"),
    [(0, 2_000, 7), (0.5, 2_000, 5), (0.8, 60, 7)],  # in the last, Poisson's noise is about half
)
def test_the_correlation_is_recovered(tmp_path, correlation, calls, weekdays):
    fit = fitted(history(tmp_path, 2_100, correlation, calls, weekdays=weekdays))
    assert fit.daily_correlation == pytest.approx(correlation, abs=0.07)
    assert fit.job.demand.daily_correlation == fit.daily_correlation


def test_the_busyness_of_one_call_type_is_enough(tmp_path):
    fit = fitted(history(tmp_path, 700, 0.6, 2_000, steady_calls=2_000))
    assert fit.job.demand.busyness is None
    assert fit.job.demand.daily_correlation == pytest.approx(0.6, abs=0.1)


def test_too_few_days_in_a_row_leave_one_draw_and_say_so(tmp_path):
    fit = fitted(history(tmp_path, 70, 0.5, 2_000), days=["Mon", "Wed", "Fri"])
    assert fit.job.demand.busyness is not None
    assert fit.job.demand.daily_correlation == 1
    assert any("busy or quiet together" in assumption for assumption in fit.assumed)


@pytest.mark.parametrize(("sd", "one_day"), [(0, False), (0.15, True)])
def test_a_job_without_busyness_or_of_one_day_gets_none(tmp_path, sd, one_day):
    fit = fitted(history(tmp_path, 70, 0.5, 2_000, sd), one_day=one_day)
    assert "daily_correlation" not in fit.text
    assert "together" not in fit.text
