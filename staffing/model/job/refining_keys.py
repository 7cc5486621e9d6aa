"""A job's keys, written anew for shorter periods so that they describe the same center."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from staffing.model.core import sizes
from staffing.model.core.clock import SHORT_WEEKDAYS, format_clock
from staffing.model.core.errors import InputError
from staffing.model.core.units import DAY, format_duration, parse_rate, periods_in
from staffing.model.job.checks import JobParts
from staffing.model.job.horizon import Horizon, Hours, OpeningHours
from staffing.model.job.refining_times import period_for_shifts

Keys = dict[str, Any]

_GROUP_LISTS = ("cost", "shrinkage", "agents", "min_agents", "max_agents")


def finer_keys(job: JobParts, keys: Keys, period: float) -> Keys:
    """Return the keys of the same job on a shorter `period`, which divides the job's.

    `keys` are the job's as `to_dict` gives them, and are changed in place.
    """
    parts = round(job.horizon.period / period)
    periods = job.horizon.periods * parts
    sizes.at_most(sizes.PERIODS, periods, "periods", "plan fewer days", "horizon", "periods")
    keys["horizon"] |= {"period": format_duration(period), "periods": periods}
    _write_out_defaults(keys, format_duration(job.horizon.period))
    _round_opening_hours(job, keys, period)
    _repeat(keys["demand"], "profile", parts)
    shares = _shares_of_calls(Horizon.from_dict(keys["horizon"]), parts)
    for kind in keys["call_types"]:
        _split_call_type(kind, shares, job.horizon.period)
    for group in keys["groups"]:
        group["cost"] = _split(group["cost"], parts)
        for key in _GROUP_LISTS:
            _repeat(group, key, parts)
    return keys


@contextmanager
def explaining(period: float) -> Iterator[None]:
    """Say in each mistake that comes of a job's size why its periods are so short."""
    cause = f"The shifts and their breaks need periods of {format_duration(period)}"
    fix = "so it also helps to put their times on longer steps"
    try:
        yield
    except InputError as error:
        raise InputError(
            *(
                one
                if one.key[:1] == ("shifts",)
                else replace(one, message=f"{one.message}. {cause}, {fix}")
                for one in error.mistakes
            )
        ) from None


def _write_out_defaults(keys: Keys, period: str) -> None:
    """Give the job's `period` to every key that stands for one period."""
    for target in keys["targets"]:
        if target["per"] == "period":
            target["per"] = period
    for shift in keys["shifts"]:
        windows = [gap.get("after", gap.get("at")) for gap in shift["breaks"]]
        for times in (shift["starts"], *windows):
            if isinstance(times, dict):
                times.setdefault("every", period)
    if "recourse" in keys:
        keys["recourse"].setdefault("min_block", period)


def _round_opening_hours(job: JobParts, keys: Keys, period: float) -> None:
    """Widen the opening hours to the steps on which shifts start and end.

    A period counts as open if any part of it is, and a short break must not change that.
    """
    horizon = job.horizon
    step = period_for_shifts(job.shifts, horizon, breaks=False)
    has_same_edges_daily = periods_in(DAY, step) or horizon.days == 1
    if step <= period or not has_same_edges_daily:
        return
    sections: list[tuple[Keys, Hours | None]] = [(keys["horizon"], horizon.open)]
    sections += zip(keys["groups"], (group.open for group in job.groups), strict=True)
    written = keys["horizon"].get("open")
    for section, hours in sections:
        if hours is not None:
            section["open"] = [new for one in hours for new in _widened(one, horizon, step)]
    if keys["horizon"].get("open") != written:
        keys["horizon"].setdefault("business_hours", written)


def _widened(hours: OpeningHours, horizon: Horizon, step: float) -> Iterator[Keys]:
    """Yield opening hours that reach out to the nearest steps, in stretches of a day at most."""
    opens, closes = hours.on_day(0)
    first = round(opens - (opens - horizon.start.clock) % step)
    end = round(closes + (horizon.start.clock - closes) % step)
    if (first, end) == (opens, closes):
        yield hours.to_dict()
        return
    for begins in range(first, end, DAY):
        ends = min(begins + DAY, end)
        stretch: Keys = {"from": format_clock(begins % DAY), "to": format_clock(ends % DAY)}
        if hours.days is not None:
            stretch["days"] = [SHORT_WEEKDAYS[(day + begins // DAY) % 7] for day in hours.days]
        yield stretch


def _shares_of_calls(finer: Horizon, parts: int) -> Any:
    """Return by period and part the share of the period's calls, which come while it is open."""
    is_open = np.reshape(
        [finer.is_within(finer.open, p) for p in range(finer.periods)], (-1, parts)
    )
    is_open |= ~is_open.any(axis=1, keepdims=True)
    return is_open / is_open.sum(axis=1, keepdims=True)


def _split_call_type(kind: Keys, shares: Any, period: float) -> None:
    """Rewrite a call type's keys, given the job's `period` and the `shares` of its parts."""
    parts = shares.shape[1]
    kind["wait_cost"] = _split(kind["wait_cost"], parts)
    _repeat(kind, "handle_time_profile", parts)
    if kind.get("arrival_curve"):
        kind["arrival_curve"] = [[at, _split(rate, parts)] for at, rate in kind["arrival_curve"]]
        kind.pop("arrivals", None)  # they can only repeat what the curve says
    elif isinstance(kind["arrivals"], list):
        calls = np.array([[parse_rate(rate).per(period)] for rate in kind["arrivals"]])
        spread = np.full(parts, 1 / parts) if kind["arrives_when_closed"] else shares
        kind["arrivals"] = (calls * spread).ravel().tolist()
    else:
        kind["arrivals"] = _split(kind["arrivals"], parts)


def _split(rate: Any, parts: int) -> Any:
    """Return a rate, or a list of them, for a part of a period. One with a unit stays as it is."""
    if isinstance(rate, list):
        return [_split(one, parts) for one in rate]
    return rate if isinstance(rate, str) else rate / parts


def _repeat(section: Keys, key: str, parts: int) -> None:
    """If a key holds a list by period, give each value to every part of its period."""
    if isinstance(section.get(key), list | tuple):
        section[key] = [value for value in section[key] for _ in range(parts)]
