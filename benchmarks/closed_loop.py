"""Forecast, plan, and replay the plan against the calls that really came, for some past weeks.

The history must be of one queue that is open on weekdays from 07:00 to 21:00. All else is invented:
handle time, patience, pay, shifts, and a target of 80% in 20 seconds on nine days out of ten.

Each week is planned three times from the days before it: on the eight-week mean as if it were
certain, on our forecast with its error, and on that with recourse. The third plan's late changes
come from `replan`, on the forecast that each day had on the evening before it.
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from common import arguments
from forecasts import half_hours

import staffing
from staffing.model.results.fit import WorkedDay
from staffing.studies import backtest

OPEN = slice(14, 42)  # half-hours
WITHIN = 20
TARGET = 0.8
CALLS = {"handle_time": {"dist": "lognormal", "mean": "4min", "sd": "3min"}, "patience": "5min"}
RECOURSE = {"add": 1.5, "remove": 0.5, "min_block": "1h"}
SHIFTS = [
    {"name": "full", "length": "8h", "starts": {"from": "07:00", "to": "13:00", "every": "30min"}},
    {
        "name": "half",
        "length": "4h",
        "pay": 1.1,
        "starts": {"from": "07:00", "to": "17:00", "every": "30min"},
    },
]
PLANS = ("eight-week mean, as certain", "our forecast, with its error", "with recourse")


def job_of(found, options) -> staffing.Job:
    daily = {"metric": "service_level", "within": f"{WITHIN}s", "per": "day", "at_least": TARGET}
    changes = {f"call_types.0.{key}": value for key, value in CALLS.items()}
    changes |= {"shifts": SHIFTS, "targets": [daily | {"probability": 0.9}]}
    return found.job.changed(changes | {"solver.max_calls": options.max_calls})


def forecast(start: date, days: int, options):
    return staffing.forecast(options.file, start=start, days=days, holidays=options.holidays)


def plans_of_week(monday: date, options) -> tuple[staffing.Job, list[staffing.Result]]:
    found = forecast(monday, 5, options)
    job = job_of(found, options)
    no_errors = {"call_types.0.busyness": None, "call_types.0.forecast_error": None}
    certain = job.changed({"demand": None, "call_types.0.arrivals": found.total.mean, **no_errors})
    sizes = {"solver.scenarios": options.scenarios, "solver.validation_scenarios": 2}
    sizes["solver.replications"] = options.replications
    flexible = job.changed({"recourse": RECOURSE, **sizes})
    *plans, ahead = (
        staffing.solve(one, workers=options.workers) for one in (certain, job, flexible)
    )
    evenings = [forecast(monday + timedelta(n), 1, options).total.volume for n in range(5)]
    arrivals = {job.type_names[0]: np.concatenate(evenings).tolist()}
    return job, [*plans, staffing.replan(flexible, ahead, arrivals=arrivals, workers=0)]


def replayed(job: staffing.Job, plan: staffing.Result, monday: date, came: np.ndarray) -> list:
    """Return each day's service level, with just the calls of `came` in each half-hour."""
    agents = np.reshape(plan.staffing[job.group_names[0]], (5, 48))[:, OPEN]
    days = [
        WorkedDay(
            day=monday + timedelta(n),
            calls=calls[None],
            fitted=calls[None],
            agents={"given": agents[n][None]},
            outcome=np.zeros(4),
            handle_time_factor=np.ones((1, len(calls))),
        )
        for n, calls in enumerate(came)
    ]
    actual = backtest.simulated(job.changed({"shifts": []}), days, WITHIN)[0]
    return [day.service_level for day in actual.by_day.values()]


def whole_weeks(rows: pl.DataFrame) -> dict[date, np.ndarray]:
    """Return the calls by day and open half-hour, for each week that has all five days."""
    rows = rows.filter(pl.col("start").dt.hour().is_between(7, 20), pl.col("day").dt.weekday() < 6)
    weeks = rows.group_by(pl.col("day").dt.truncate("1w"), maintain_order=True)
    return {
        monday: week["calls"].to_numpy().reshape(5, -1)
        for (monday,), week in weeks
        if week.height == 5 * (OPEN.stop - OPEN.start)
    }


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--weeks", type=int, default=8)
    parser.add_argument("--holidays", help="a country, such as US")
    parser.add_argument("--max-calls", type=float, default=3e8, help="each solve's budget")
    parser.add_argument("--scenarios", type=int, default=8)
    parser.add_argument("--replications", type=int, default=60, help="of a scenario, and replan")
    options = parser.parse_args()
    weeks = list(whole_weeks(half_hours(options.file)).items())[-options.weeks :]
    costs = np.zeros((len(PLANS), len(weeks)))
    levels = np.zeros((len(PLANS), len(weeks), 5))
    for w, (monday, came) in enumerate(weeks):
        job, plans = plans_of_week(monday, options)
        for p, plan in enumerate(plans):
            costs[p, w] = plan.cost
            levels[p, w] = replayed(job, plan, monday, came)
            days = " ".join(f"{level:.0%}" for level in levels[p, w])
            print(f"{monday}, {PLANS[p]}: {plan.status}, {plan.cost:,.0f}; {days}", flush=True)
    for name, cost, service in zip(PLANS, costs, levels, strict=True):
        print(
            f"{name}: {cost.mean():,.0f} a week; {(service >= TARGET).sum()} of {service.size} "
            f"days on target; mean service {service.mean():.1%}, worst day {service.min():.1%}"
        )
