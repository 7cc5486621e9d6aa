"""The Erlang calculator on a table."""

from functools import cache
from pathlib import Path
from typing import Any

from staffing.files.intervals import Intervals, read_intervals
from staffing.files.intervals.accounts import lacks_handle_time
from staffing.files.intervals.curves import by_curve, parse_curve
from staffing.files.intervals.hours import missing_day_notes, stray_starts, strays_in_words
from staffing.files.intervals.periods import periods_with_calls
from staffing.files.tables.table import Settings, setting
from staffing.model.core.errors import refuse
from staffing.model.core.units import DAY, format_duration
from staffing.model.options.tables import Forecast, IntervalFormat
from staffing.queueing.calculator import Answers, PeriodAnswer, Question, erlang


def erlang_table(file: str | Path, *, settings: Settings = "", **keys: Any) -> Answers:
    """The agents that each call type needs in each period of a table, staffed alone.

    Parameters
    ----------
    file
        A table of calls by interval.
    settings
        How messages spell a setting: "--" for flags, or "" for these arguments.
    **keys
        Those of `erlang` but `calls`, those of `[forecast]` on how to read, and `gaps`. A table of
        daily totals needs `profile`: a weight for each hour or half hour from midnight.
    """
    reading = {key: keys.pop(key) for key in (*IntervalFormat.model_fields, "gaps") if key in keys}
    forecast = Forecast.from_dict({"file": file, **reading})
    try:
        curve = None if (profile := keys.pop("profile", None)) is None else parse_curve(profile)
    except ValueError as error:
        raise refuse(str(error), "profile") from None
    if "calls" in keys:
        raise refuse("the table gives the calls; leave out either", "calls")
    asked = Question.from_dict({"calls": 0, "period": "1s", **keys})
    table = read_intervals(Path(file), forecast, settings)
    is_by_day = curve is None and "period" in keys and asked.period >= DAY
    table = table if is_by_day else by_curve(table, curve)
    if not (period := asked.period if "period" in keys else table.interval):
        raise refuse("the table has one start, which tells no length; give it", "period")
    notes = [*table.notes, *_doubts(table, period)]
    if asked.handle_time and table.rows["handle_time"].count():
        notes.append(f"{setting(settings, 'handle_time')} goes before the table's handle times.")

    @cache
    def answer(calls: float, seconds: float | None) -> dict[str, Any]:
        load = {"calls": calls, "period": f"{period}s", "handle_time": seconds and f"{seconds}s"}
        return erlang(**keys | load).to_dict()

    rows = []
    for start, name, calls, seconds in periods_with_calls(table, period, forecast.gaps, notes):
        if not (seconds := asked.handle_time or seconds) and calls:
            raise lacks_handle_time(table.tables[0], name)
        place = {"start": start, "call_type": name, "calls": calls, "handle_time": seconds}
        rows.append(PeriodAnswer(**place, **answer(calls, seconds)))
    return Answers.of(format_duration(period), table.names, rows, list(dict.fromkeys(notes)))


def _doubts(table: Intervals, period: float) -> list[str]:
    notes = missing_day_notes(table)
    if len(strays := stray_starts(table)):
        notes.append(
            "Warning: stray calls, far from all others, get an agent too: "
            f"{strays_in_words(table, strays)}. If the center is closed then, remove those rows."
        )
    if period >= DAY:
        notes.append(
            "Warning: periods of whole days spread the calls evenly round the clock, "
            "so busy hours will be short of agents."
        )
    return notes
