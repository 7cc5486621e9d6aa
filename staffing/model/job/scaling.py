"""A job with one of its keys, its whole volume or all its handle times multiplied by a factor."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import getitem
from typing import Any

from staffing.model.core.errors import Key, refuse, shown, unknown
from staffing.model.core.units import format_duration, parse_duration, parse_rate
from staffing.model.job.job import Job
from staffing.model.job.overrides import apply_change

WHOLES = ("volume", "handle_time")  # each may be followed by a dot and a call type
_SHARES = ("at_least", "at_most", "probability", "shrinkage", "balk", "share")
_CORRELATIONS = ("daily_correlation", "forecast_correlation")


def whole_of(key: str) -> tuple[str, str] | None:
    """Return which of `WHOLES` a key is, if any, and its call type if it names one."""
    head, _, name = key.partition(".")
    head = head.strip().lower().replace("-", "_")
    return (head, name) if head in WHOLES else None


def scaled(job: Job, key: str, factor: float) -> Job:
    """Return the job with the values at a key multiplied by `factor`.

    The `key` is a dotted one of the job, or one of `WHOLES`.
    """
    data = job.to_dict()
    whole = whole_of(key)
    for *path, last in _places_of_whole(job, *whole) if whole else _places(job, key):
        holder = _at(data, path)
        try:
            holder[last] = _times(holder[last], factor)
        except ValueError as error:
            raise refuse(str(error), *path, last) from None
    return job if factor == 1 else Job.from_dict(data)


def _places_of_whole(job: Job, whole: str, name: str) -> list[Key]:
    if name and name not in job.type_names:
        raise refuse(unknown("call type", name, job.type_names))
    chosen = {k: kind for k, kind in enumerate(job.call_types) if name in ("", kind.name)}
    places: list[Key] = []
    for k, kind in chosen.items():
        if whole == "handle_time":
            places.append(("call_types", k, whole))
            places += [("call_types", k, "wrap_up")] if kind.wrap_up else []
            for g, group in enumerate(job.groups):
                if kind.name in group.handle_time:
                    places.append(("groups", g, whole, kind.name))
        elif kind.arrival_curve:
            points = range(len(kind.arrival_curve))
            places += [("call_types", k, "arrival_curve", n, 1) for n in points]
        else:
            places.append(("call_types", k, "arrivals"))
    return places


def _places(job: Job, key: str) -> list[Key]:
    data = job.to_dict()
    places = []
    for place in apply_change(job.to_dict(), key, 0):
        if place[-1] in _SHARES + _CORRELATIONS:
            fix = "give the values themselves, without a sign, as in 70%..90%"
            raise refuse(f"a change in percent is ambiguous here; {fix}", *place)
        if place[-1] == "arrival_curve" or place[-1:] == ("arrivals",):
            places += _places_of_whole(job, "volume", job.type_names[int(place[1])])
            continue
        try:
            _at(data, place)
        except (KeyError, IndexError, TypeError):
            continue
        places.append(place)
    if not places:
        raise refuse("the job has no value at this key to change by a percentage; check its name")
    return places


def _at(data: Any, place: Sequence[str | int]) -> Any:
    return reduce(getitem, place, data)


def _times(value: Any, factor: float) -> Any:
    """Return a value times a factor. A distribution is stretched, so it keeps its shape."""
    if isinstance(value, dict) and "dist" in value:
        return {
            key: entry if key == "dist" else _times(entry, factor) for key, entry in value.items()
        }
    if isinstance(value, list | tuple):
        return [_times(entry, factor) for entry in value]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return round(value * factor, None if isinstance(value, int) else 12)
    if isinstance(value, str) and "/" in value:
        rate = parse_rate(value)
        return replace(rate, amount=rate.amount * factor).written()
    if isinstance(value, str) and value[:1].isdigit() and ":" not in value:
        return format_duration(parse_duration(value) * factor)
    raise ValueError(f"{shown(value)} cannot change by a percentage; list the values themselves")
