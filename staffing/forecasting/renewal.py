"""Giving a job that exists a new forecast. Its comments, and all that is the planner's, stay."""

import math
import os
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
from staffing.forecasting.job_text import TABLE, closed_dates, table_keys
from staffing.model.core.clock import WEEKDAYS, Moment, format_clock, parse_moment
from staffing.model.core.errors import refuse, shown, some, within
from staffing.model.core.units import DAY, MINUTE, format_duration, periods_in
from staffing.model.job.distributions import Time
from staffing.model.job.horizon import Horizon
from staffing.model.options.fit import FitOptions
from staffing.model.options.forecast import LONGEST_FORECAST, Event
from staffing.model.options.tables import Forecast
from staffing.model.results.forecast import CallForecast, ErrorSizes, TypeForecast

Keys = dict[str, Any]
Queues = dict[str, list[str]]  # the forecast's call types, for each of the job's

_KEPT_KEYS = ("queues", "ignore", "scale", "handle_times")  # the others were about the old table
_LISTS_BY_PERIOD = ("min_agents", "max_agents", "cost", "shrinkage")  # of a group
_NOTICEABLE = 0.005  # of the calls


class ExistingJob:
    """A job file that is to get a new forecast. It need have no calls or dates of its own yet."""

    def __init__(self, path: Path) -> None:
        self.file = JobFile(path)
        self._data = tomllib.loads(self.file.text)
        self._notes: list[str] = []
        self._warnings: list[str] = []
        self._days: int | None = None  # of the new horizon
        with self.file.placing():
            self._call_types = _named_entries(self._data, "call_types")
            _named_entries(self._data, "groups")
            _section(self._data, "demand")
            self._written = _section(self._data, "horizon")
            table = _section(self._data, "forecast")
            if not table and any("arrivals" in kind for kind in self._call_types.values()):
                self._written = {"periods": 1} | self._written  # no table gives its length
            with within("horizon"):
                self._horizon = Horizon.from_dict({"period": "1h", "periods": 48} | self._written)
                if self._horizon.period > DAY:
                    fix = 'a forecast needs periods of a day or less; set one such as "30min"'
                    raise refuse(fix, "period")
            with within("forecast"):
                kept = {key: table[key] for key in _KEPT_KEYS if key in table}
                self._table = Forecast.from_dict({"file": TABLE, **kept})
        self._has_length = self._written.keys() >= {"period", "periods"}

    def prepare(self, records: Records, options: FitOptions) -> FitOptions:
        """Make the history count what the job does not bring about itself, in the job's periods."""
        for key, column in (("redial", "redial_delay"), ("transfers", "transfer_of")):
            names = [name for name, kind in self._call_types.items() if kind.get(key)]
            if not names:
                unmarked = pl.lit(None, records.rows[column].dtype).alias(column)
                records.rows = records.rows.with_columns(unmarked)
            elif not records.has(column):
                self._warnings.append(
                    f"The job has `{key}` for {some(names)}, and the history cannot tell those "
                    "calls from others. If it holds them, they count twice; take them out, or "
                    "remove the key."
                )
        period = self._horizon.period
        is_finer = period < 30 * MINUTE and periods_in(30 * MINUTE, period)
        if options.period is None and is_finer and periods_in(period, records.interval or MINUTE):
            return options.model_copy(update={"period": period})
        return options

    def next_start(self, last: date) -> date:
        """Return the first day after the history that has the weekday on which the job starts."""
        weekday = self._horizon.start.weekday
        return last + timedelta(1 if weekday is None else (weekday - last.weekday() - 1) % 7 + 1)

    def days_to_cover(self, asked: int | None) -> int | None:
        """Return how many days the table needs, for a horizon of so many days or as long as now."""
        if not self._has_length:
            return asked
        self._days = asked or min(self._old_days, LONGEST_FORECAST)
        # A week from Monday 07:00 ends on the next Monday.
        return self._days + self._horizon.days - self._old_days

    def closures(self) -> list[Event]:
        """Return the dates that the job closes."""
        closed = self._horizon.closed
        return [Event("", closed, is_open=False)] if closed else []

    def text_for(self, folder: Path, text: str) -> str:
        """Return the job's new text for a folder, from which it must still find its people."""
        document: Any = tomlkit.parse(text)
        file = document.get("people", {}).get("file")
        home = self.file.path.parent.resolve()
        if isinstance(file, str) and folder.resolve() != home and not file.startswith("~"):
            document["people"]["file"] = os.path.relpath(home / file, folder.resolve())
        return document.as_string()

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

    @property
    def _old_days(self) -> int:
        return math.ceil(self._horizon.length / DAY)

    def _queues(self, found: list[str]) -> Queues:
        names = list(self._call_types)
        if found == [UNNAMED] and len(names) == 1 and not self._table.queues:
            return {names[0]: found}
        spelt = {name.casefold(): name for name in names}
        as_in_job = {spelt.get(queue.casefold(), queue): queue for queue in found}
        queues = named_queues(list(as_in_job), self._table, names)
        lacking = [name for name in names if not queues[name]]
        for spare in spare_queues(list(as_in_job), self._table, queues):
            owner = (lacking or names)[0]
            joined = ",".join([*queues[owner], spare])
            raise refuse(
                f"the history has calls of {shown(spare)}, and the job has no such call type; add "
                f'one, or forecast with --type "{owner}={joined}", or set ignore = {shown(spare)} '
                "under [forecast]",
                "call_types",
            )
        if lacking:
            self._warnings.append(
                f"The history has no calls of {some(lacking)}, so they keep the job's own."
            )
        taken = {name: [as_in_job[queue] for queue in queues[name]] for name in names}
        return {name: matched for name, matched in taken.items() if matched}

    def _new_horizon(self, found: CallForecast) -> Keys:
        """Return the keys of [horizon] that change. It starts at the same time of day as before."""
        old = self._horizon
        first = parse_moment(found.starts[0])
        clock = old.start.clock if "start" in self._written else first.clock
        keys: Keys = {"start": str(Moment(clock, first.weekday, first.day))}
        if not self._has_length:  # it follows from the table
            keys["periods"] = None
        else:
            more = (self._days or self._old_days) - self._old_days
            keys["periods"] = old.periods + round(more * DAY / old.period)
            if more and old.length < DAY and old.open is None:  # the hours of a job of one day
                closes = (clock + old.length - 1) % DAY + 1
                keys["open"] = {"from": format_clock(clock), "to": format_clock(closes)}
        # A closed day has calls only if an event has opened it.
        with_calls = {day.day for day in found.total.days if day.forecast}
        was_closed = set(map(str, old.closed or ()))
        closed = (was_closed | set(closed_dates(found))) - with_calls
        return keys | ({} if closed == was_closed else {"closed": sorted(closed) or None})

    def _within_hours(self, found: CallForecast, queues: Queues, changes: Keys) -> CallForecast:
        """Leave out the calls that would come while the job has the center closed."""
        keys = {key: (self._written | changes).get(key) for key in ("open", "closed")}
        keys |= {"start": found.starts[0], "period": format_duration(found.period)}
        with within("horizon"):
            is_open = Horizon.from_dict({**keys, "periods": len(found.starts)}).open_periods()
        waiting = [name for name in queues if self._call_types[name].get("arrives_when_closed")]
        always = {queue for name in waiting for queue in queues[name]}
        kinds = [kind if kind.name in always else _only(kind, is_open) for kind in found.call_types]
        lost = 1 - sum(sum(kind.volume) for kind in kinds) / sum(found.total.volume)
        if lost > _NOTICEABLE:
            self._warnings.append(
                f"{lost:.1%} of the forecast calls come outside the job's opening hours, and are "
                "not in the table. To plan for them, widen horizon.open."
            )
        return found.model_copy(update={"call_types": tuple(kinds)})

    def _without_wrap_up(self, found: CallForecast, queues: Queues) -> CallForecast:
        """Take out of the table's handle times the wrap-up that the job adds to them."""
        kinds = {kind.name: kind for kind in found.call_types}
        for position, (name, entry) in enumerate(self._call_types.items()):
            timed = [queue for queue in queues.get(name, ()) if kinds[queue].handle_time]
            if not (timed and entry.get("wrap_up") and self._table.handle_times):
                continue
            with within("call_types", position, "wrap_up"):
                wrap_up = Time.from_dict(entry["wrap_up"]).average()
                for queue in timed:
                    times = np.array(kinds[queue].handle_time) - wrap_up
                    if times.min() <= 0:
                        raise refuse("this is longer than the history's handle time; shorten it")
                    shorter = {"handle_time": tuple(times.round(2).tolist())}
                    kinds[queue] = kinds[queue].model_copy(update=shorter)
            self._warnings.append(
                f'The job adds {format_duration(round(wrap_up))} of wrap-up to "{name}", so that '
                "much was taken off the history's handle times. If those hold no wrap-up, set "
                "handle_times = false under [forecast], and give the handle time in the job."
            )
        return found.model_copy(update={"call_types": tuple(kinds.values())})

    def _set_table(self, document: tomlkit.TOMLDocument, found: CallForecast) -> None:
        outdated = {key: None for key in self._data.get("forecast", ()) if key not in _KEPT_KEYS}
        _set(document, "forecast", outdated | table_keys(found))
        if (scale := self._table.scale) != 1:
            self._warnings.append(f"The job multiplies the forecast by {scale:g} (forecast.scale).")

    def _set_calls(self, document: Any, found: CallForecast, queues: Queues) -> None:
        kinds = {kind.name: kind for kind in found.call_types}
        is_measured = found.backtest_lead is not None
        for name, entry in zip(self._call_types, document["call_types"], strict=True):
            if members := [kinds[queue] for queue in queues.get(name, ())]:
                keys: Keys = {"arrivals": None, "arrival_curve": None}
                if self._table.handle_times and any(kind.handle_time for kind in members):
                    keys["handle_time_profile"] = None
                _update(entry, keys | (_factors(_pooled_errors(members)) if is_measured else {}))
        if is_measured:
            keys = _factors(found.errors)
            keys["forecast_correlation"] = found.forecast_correlation
            keys["daily_correlation"] = found.daily_correlation
            _set(document, "demand", keys)
        else:
            self._notes.append("The job keeps its own forecast error and busyness, if it has any.")
        if len(queues) == len(self._call_types) and "profile" in self._data.get("demand", ()):
            _set(document, "demand", {"profile": None})

    def _check_lists(self, document: Any, changes: Keys) -> None:
        """Refuse lists by period that would fall on other weekdays. Today's staffing just goes."""
        old = self._horizon
        is_moved = old.start.weekday not in (None, parse_moment(changes["start"]).weekday)
        is_resized = changes["periods"] not in (None, old.periods)
        for position, group in enumerate(document["groups"]):
            if isinstance(group.get("agents"), list) and (is_moved or is_resized):
                del group["agents"]
                self._notes.append(
                    f'The `agents` of "{group["name"]}" were for other days, and were removed.'
                )
            for key in _LISTS_BY_PERIOD if is_moved else ():
                if isinstance(figures := group.get(key), list) and len(figures) * old.period > DAY:
                    weekday = WEEKDAYS[old.start.weekday or 0]
                    fix = f"this list begins on a {weekday}; start the forecast on one too"
                    raise refuse(fix, "groups", position, key)


def _named_entries(data: Keys, key: str) -> dict[str, Keys]:
    entries = data.get(key)
    if isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries):
        named = {str(entry["name"]).strip(): entry for entry in entries if "name" in entry}
        if named and len(named) == len(entries):
            return named
    raise refuse(f"give each its own name, in sections [[{key}]]", key)


def _section(data: Keys, key: str) -> Keys:
    if not isinstance(section := data.get(key, {}), dict):
        raise refuse(f"expected a section [{key}]", key)
    return section


def _only(kind: TypeForecast, is_open: list[bool]) -> TypeForecast:
    figures = {key: np.array(getattr(kind, key)) * is_open for key in ("volume", "low", "high")}
    return kind.model_copy(update={key: tuple(row.tolist()) for key, row in figures.items()})


def _pooled_errors(kinds: list[TypeForecast]) -> ErrorSizes:
    """Independent errors partly offset each other in a pool."""
    calls = np.array([sum(kind.volume) for kind in kinds]) + 1e-9
    sds = np.array([[kind.errors.forecast_error, kind.errors.busyness] for kind in kinds])
    error, unknown = np.sqrt((calls / calls.sum()) ** 2 @ sds**2).round(3).tolist()
    return ErrorSizes(forecast_error=error, busyness=unknown)


def _factors(errors: ErrorSizes) -> Keys:
    return {key: busyness(sd) if sd else None for key, sd in errors}


def _set(document: tomlkit.TOMLDocument, section: str, keys: Keys) -> None:
    if section not in document:
        document[section] = tomlkit.table()
    _update(document[section], keys)


def _update(table: Any, keys: Keys) -> None:
    """Set keys, and remove those whose value is None."""
    for key, value in keys.items():
        if value is not None:
            table[key] = value if isinstance(value, tomlkit.items.Item) else inline(value)
        elif key in table:
            del table[key]
