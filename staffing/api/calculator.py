"""The Erlang calculator on a table."""

from functools import cache
from pathlib import Path
from typing import Any

from staffing.files.intervals import read_intervals
from staffing.files.intervals.periods import periods_with_calls
from staffing.files.tables.table import Settings, setting
from staffing.model.errors import refuse
from staffing.model.tables import Forecast, IntervalFormat
from staffing.model.units import format_duration
from staffing.queueing.calculator import Answers, PeriodAnswer, Question, erlang


def erlang_table(file: str | Path, *, settings: Settings = "", **keys: Any) -> Answers:
    """The agents that each call type needs in each period of a table, staffed alone.

    Takes the keys of `erlang` but `calls`, those of `[forecast]` on how to read, and `gaps`.
    """
    reading = {key: keys.pop(key) for key in (*IntervalFormat.model_fields, "gaps") if key in keys}
    forecast = Forecast.from_dict({"file": file, **reading})
    if "calls" in keys:
        raise refuse("the table gives the calls; leave out either", "calls")
    asked = Question.from_dict({"calls": 0, "period": "1s", **keys})
    table = read_intervals(Path(file), forecast, settings)
    if not (period := asked.period if "period" in keys else table.interval):
        raise refuse("the table has one start, which tells no length; give it", "period")
    notes = list(table.notes)
    if asked.handle_time and table.rows["handle_time"].count():
        notes.append(f"{setting(settings, 'handle_time')} goes before the table's handle times.")

    @cache
    def answer(calls: float, seconds: float | None) -> dict[str, Any]:
        own = {"calls": calls, "period": f"{period}s", "handle_time": seconds and f"{seconds}s"}
        return erlang(**keys | own).to_dict()

    rows = []
    for start, name, calls, seconds in periods_with_calls(table, period, forecast.gaps, notes):
        if not (seconds := asked.handle_time or seconds) and calls:
            ways = setting(settings, "handle_time"), setting(settings, "handle_time_column")
            fix = "give one with {}, or name its column with {}".format(*ways)
            raise table.tables[0].refuse(f'there is no handle time for "{name}"; {fix}')
        own = {"start": start, "call_type": name, "calls": calls, "handle_time": seconds}
        rows.append(PeriodAnswer(**own, **answer(calls, seconds)))
    return Answers.of(format_duration(period), table.names, rows, list(dict.fromkeys(notes)))
