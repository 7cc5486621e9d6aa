"""Giving a job that exists a new forecast. Its comments, and all that is the planner's, stay."""

import math
import tomllib
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import tomlkit

from staffing.files.forecast.queues import named_queues, spare_queues
from staffing.files.history.records import Records
from staffing.files.intervals.rows import UNNAMED
from staffing.files.jobs import JobFile
from staffing.fitting.toml_values import busyness, inline
from staffing.forecasting.job_text import TABLE, TABLE_KEYS, TIME_KEYS
from staffing.model.core.clock import Moment, format_clock, parse_moment
from staffing.model.core.errors import refuse, shown, some, within
from staffing.model.core.units import DAY, MINUTE, format_duration, periods_in
from staffing.model.job.distributions import Time
from staffing.model.job.horizon import Horizon
from staffing.model.options.fit import FitOptions
from staffing.model.options.forecast import LONGEST_FORECAST, Event
from staffing.model.options.tables import Forecast
from staffing.model.results.forecast import CallForecast, ErrorSizes, TypeForecast

_KEPT_KEYS = (
    "queues",
    "ignore",
    "scale",
    "handle_times",
)  # of [forecast]; the rest were the old table's
_LISTS_BY_PERIOD = ("min_agents", "max_agents", "cost", "shrinkage")  # of a group
_NOTICEABLE = 0.005  # of the calls


class ExistingJob:
    """A job file that is to get a new forecast. It need have no calls or dates of its own yet."""

    def __init__(self, path: Path) -> None:
        self.file = JobFile(path)
        self._data = tomllib.loads(self.file.text)
        self._notes: list[str] = []
        self._warnings: list[str] = []
        with self.file.placing():
            self._call_types = _named_entries(self._data, "call_types")
            self._groups = _named_entries(self._data, "groups")
            written = _section(self._data, "horizon")
            with within("horizon"):
                self._horizon = (
                    Horizon.from_dict(written)
                    if "periods" in written and "period" in written
                    else None
                )
                self._start = Horizon.from_dict(
                    {"period": "1h", "start": written.get("start", "00:00")}
                ).start
            kept = {k: v for k, v in _section(self._data, "forecast").items() if k in _KEPT_KEYS}
            with within("forecast"):
                self._table = Forecast.from_dict({"file": TABLE, **kept})
        self._written = written
        self._asked_days: int | None = None

    def prepare(self, records: Records, options: FitOptions) -> FitOptions:
        """Make the history count what the job does not bring about itself, in the job's periods."""
        for key, column in (("redial", "redial_delay"), ("transfers", "transfer_of")):
            makers = [name for name, kind in self._call_types.items() if kind.get(key)]
            if not makers:
                records.rows = records.rows.with_columns(
                    pl.lit(None, records.rows[column].dtype).alias(column)
                )
            elif not records.has(column):
                self._warnings.append(
                    f"The job has `{key}` for {some(makers)}, and the history cannot tell those calls "
                    "from others. If it holds them, they count twice; take them out, or remove the key."
                )
        period = self._horizon.period if self._horizon else 0
        is_finer = 0 < period < 30 * MINUTE and periods_in(30 * MINUTE, period)
        if options.period is None and is_finer and periods_in(period, records.interval or MINUTE):
            return options.model_copy(update={"period": period})
        return options

    def next_start(self, last: date) -> date:
        """Return the first day after the history that has the weekday on which the job starts."""
        weekday = self._start.weekday
        return last + timedelta(1 if weekday is None else (weekday - last.weekday() - 1) % 7 + 1)

    def days_to_cover(self, asked: int | None) -> int | None:
        """Return how many days the table needs, for a horizon of so many days or as long as now."""
        if self._horizon is None:
            return asked
        days = min(math.ceil(self._horizon.length / DAY), LONGEST_FORECAST)
        self._asked_days = asked or days
        return self._asked_days + self._horizon.days - math.ceil(self._horizon.length / DAY)

    def closures(self) -> list[Event]:
        """Return the dates that the job closes."""
        closed = self._horizon.closed if self._horizon else None
        return [Event("closed in the job", closed, is_open=False)] if closed else []

    def renewed(self, found: CallForecast) -> CallForecast:
        """Return the forecast as this job needs it, with the job's new text."""
        with self.file.placing():
            queues = self._queues([kind.name for kind in found.call_types])
            horizon = self._new_horizon(found)
            found = self._within_hours(found, queues, horizon)
            found = self._without_wrap_up(found, queues)
            document = tomlkit.parse(self.file.text)
            self._set_table(document, found)
            _set(document, "horizon", horizon)
            self._set_calls(document, found, queues)
            self._check_lists(document, horizon)
        changes = {
            "text": document.as_string(),
            "notes": (*found.notes, *self._notes),
            "warnings": (*found.warnings, *self._warnings),
        }
        return found.model_copy(update=changes)

    def _queues(self, found: list[str]) -> dict[str, list[str]]:
        """Return the forecast's call types for each of the job's."""
        names = list(self._call_types)
        if found == [UNNAMED] and len(names) == 1 and not self._table.queues:
            return {names[0]: found}
        spelt = {name.casefold(): name for name in names}
        as_in_job = {spelt.get(queue.casefold(), queue): queue for queue in found}
        queues = named_queues(list(as_in_job), self._table, names)
        for spare in spare_queues(list(as_in_job), self._table, queues):
            owner = next((name for name in names if not queues[name]), names[0])
            raise refuse(
                f"the history has calls of {shown(spare)}, and the job has no such call type; add "
                f'one, or forecast with --type "{owner}={",".join([*queues[owner], spare])}", or set '
                f"ignore = {shown(spare)} under [forecast]",
                "call_types",
            )
        if lacking := [name for name in names if not queues[name]]:
            self._warnings.append(
                f"The history has no calls of {some(lacking)}, so they keep the job's own."
            )
        return {
            name: [as_in_job[queue] for queue in matched]
            for name, matched in queues.items()
            if matched
        }

    def _new_horizon(self, found: CallForecast) -> dict[str, Any]:
        """Return the keys of [horizon] that change. It starts at the same time of day as before."""
        first = parse_moment(found.starts[0])
        clock = self._start.clock if "start" in self._written else first.clock
        keys: dict[str, Any] = {"start": str(Moment(clock, first.weekday, first.day))}
        if "period" not in self._written:
            keys["period"] = format_duration(found.period)
        old = self._horizon
        if old and self._asked_days and (more := self._asked_days - math.ceil(old.length / DAY)):
            keys["periods"] = old.periods + round(more * DAY / old.period)
            if old.length < DAY and old.open is None:  # the hours of a job of one day
                closes = (clock + old.length - 1) % DAY + 1
                keys["open"] = {"from": format_clock(clock), "to": format_clock(closes)}
        elif old is None and "periods" in self._written:
            keys["periods"] = None
        closed = sorted({*map(str, np.atleast_1d(self._written.get("closed", []))), *found.closed})
        return keys | ({"closed": closed} if found.closed else {})

    def _within_hours(
        self, found: CallForecast, queues: dict[str, list[str]], changes: dict[str, Any]
    ) -> CallForecast:
        """Leave out the calls that would come while the job has the center closed."""
        hours = {key: (self._written | changes).get(key) for key in ("open", "closed")}
        table = {"start": found.starts[0], "period": format_duration(found.period)}
        with within("horizon"):
            is_open = Horizon.from_dict(
                {**table, "periods": len(found.starts), **hours}
            ).open_periods()
        waiting = [name for name in queues if self._call_types[name].get("arrives_when_closed")]
        always = {queue for name in waiting for queue in queues[name]}
        kinds = [k if k.name in always else _only(k, is_open) for k in found.call_types]
        before, after = (sum(sum(k.volume) for k in one) for one in (found.call_types, kinds))
        if 1 - after / before > _NOTICEABLE:
            self._warnings.append(
                f"{1 - after / before:.1%} of the forecast calls come outside the job's opening hours, "
                "and are not in the table. To plan for them, widen horizon.open."
            )
        return found.model_copy(update={"call_types": tuple(kinds)})

    def _without_wrap_up(self, found: CallForecast, queues: dict[str, list[str]]) -> CallForecast:
        """Take out of the table's handle times the wrap-up that the job adds to them."""
        kinds = {kind.name: kind for kind in found.call_types}
        for position, (name, entry) in enumerate(self._call_types.items()):
            for kind in (kinds[queue] for queue in queues.get(name, ()) if entry.get("wrap_up")):
                if not kind.handle_time or not self._table.handle_times:
                    continue
                with within("call_types", position, "wrap_up"):
                    wrap_up = Time.from_dict(entry["wrap_up"]).average()
                    if wrap_up >= min(kind.handle_time):
                        raise refuse(
                            "this is longer than the history's whole handle time; shorten it"
                        )
                times = tuple(round(seconds - wrap_up, 2) for seconds in kind.handle_time)
                kinds[kind.name] = kind.model_copy(update={"handle_time": times})
                self._warnings.append(
                    f'The job adds {format_duration(round(wrap_up))} of wrap-up to "{name}", so that '
                    "much was taken off the history's handle times. If those hold no wrap-up, set "
                    "handle_times = false under [forecast], and give the handle time in the job."
                )
        return found.model_copy(update={"call_types": tuple(kinds.values())})

    def _set_table(self, document: tomlkit.TOMLDocument, found: CallForecast) -> None:
        has_times = any(kind.handle_time for kind in found.call_types)
        outdated = {key: None for key in _section(self._data, "forecast") if key not in _KEPT_KEYS}
        _set(document, "forecast", outdated | TABLE_KEYS | (TIME_KEYS if has_times else {}))
        if self._table.scale != 1:
            self._warnings.append(
                f"The job still multiplies the forecast by {self._table.scale:g} (forecast.scale)."
            )

    def _set_calls(
        self, document: tomlkit.TOMLDocument, found: CallForecast, queues: dict[str, list[str]]
    ) -> None:
        kinds = {kind.name: kind for kind in found.call_types}
        is_measured = found.backtest_lead is not None
        entries: Any = document["call_types"]
        for name, entry in zip(self._call_types, entries, strict=True):
            if members := [kinds[queue] for queue in queues.get(name, ())]:
                keys = dict.fromkeys(("arrivals", "arrival_curve"))
                if self._table.handle_times and any(kind.handle_time for kind in members):
                    keys["handle_time_profile"] = None
                _update(entry, keys | (_factors(_pooled_errors(members)) if is_measured else {}))
        if is_measured:
            correlations = {
                key: getattr(found, key) for key in ("forecast_correlation", "daily_correlation")
            }
            _set(document, "demand", _factors(found.errors) | correlations)
        else:
            self._notes.append("The job keeps its own forecast error and busyness, if it has any.")
        if len(queues) == len(self._call_types) and "profile" in _section(self._data, "demand"):
            _set(document, "demand", {"profile": None})

    def _check_lists(self, document: tomlkit.TOMLDocument, changes: dict[str, Any]) -> None:
        """Refuse lists by period that would fall on other weekdays. Today's staffing just goes."""
        old = self._horizon
        weekday = parse_moment(changes["start"]).weekday
        is_moved = old is not None and old.start.weekday not in (None, weekday)
        groups: Any = document["groups"]
        for position, group in enumerate(groups):
            if isinstance(group.get("agents"), list) and (is_moved or "periods" in changes):
                del group["agents"]
                self._notes.append(
                    f'The `agents` of "{group["name"]}" were for other days, and were removed.'
                )
            for key in _LISTS_BY_PERIOD:
                if (
                    old
                    and is_moved
                    and isinstance(one := group.get(key), list)
                    and len(one) * old.period > DAY
                ):
                    fix = f"this list begins on another weekday than the forecast; start on {self.next_start(parse_moment(changes['start']).day - timedelta(1))}, or reorder it"
                    raise refuse(fix, "groups", position, key)


def _named_entries(data: dict[str, Any], key: str) -> dict[str, dict[str, Any]]:
    entries = data.get(key)
    if isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries):
        named = {
            entry["name"].strip(): entry for entry in entries if isinstance(entry.get("name"), str)
        }
        if named and len(named) == len(entries):
            return named
    raise refuse(f"give each its own name, in sections [[{key}]]", key)


def _section(data: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(section := data.get(key, {}), dict):
        raise refuse(f"expected a section [{key}]", key)
    return section


def _only(kind: TypeForecast, is_open: list[bool]) -> TypeForecast:
    keys = ("volume", "low", "high")
    return kind.model_copy(
        update={key: tuple((np.array(getattr(kind, key)) * is_open).tolist()) for key in keys}
    )


def _pooled_errors(kinds: list[TypeForecast]) -> ErrorSizes:
    """Independent errors partly offset each other in a pool."""
    calls = np.array([sum(kind.volume) for kind in kinds]) + 1e-9
    sds = np.array([[kind.errors.forecast_error, kind.errors.busyness] for kind in kinds])
    error, unknown = np.sqrt((calls / calls.sum()) ** 2 @ sds**2).round(3).tolist()
    return ErrorSizes(forecast_error=error, busyness=unknown)


def _factors(errors: ErrorSizes) -> dict[str, Any]:
    return {key: busyness(sd) if sd else None for key, sd in errors}


def _set(document: tomlkit.TOMLDocument, section: str, keys: dict[str, Any]) -> None:
    if section not in document:
        document[section] = tomlkit.table()
    _update(document[section], keys)


def _update(table: Any, keys: dict[str, Any]) -> None:
    """Set keys, and remove those whose value is None."""
    for key, value in keys.items():
        if value is not None:
            table[key] = value if isinstance(value, tomlkit.items.Item) else inline(value)
        elif key in table:
            del table[key]
