"""The Erlang calculator on a table."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from staffing.api.keywords import Headings, given_options
from staffing.files.intervals import Intervals, read_intervals
from staffing.files.intervals.accounts import lacks_handle_time
from staffing.files.intervals.curves import by_curve, parse_curve
from staffing.files.intervals.hours import missing_day_notes, stray_starts, strays_in_words
from staffing.files.intervals.periods import periods_with_calls
from staffing.files.tables.table import Settings, setting
from staffing.model.core.errors import refuse
from staffing.model.core.units import DAY, format_duration
from staffing.model.options.tables import Forecast, IntervalFormat
from staffing.queueing.calculator import Answers, PeriodAnswer, erlang
from staffing.queueing.question import Question

_QUESTION_KEYS = [key for key in Question.model_fields if key != "calls"]
_READING_KEYS = [*IntervalFormat.model_fields, "gaps"]


def erlang_table(
    file: str | Path,
    *,
    target: float | str | None = None,
    within: str | None = None,
    period: str | None = None,
    handle_time: str | None = None,
    patience: str | None = None,
    shrinkage: float | str | None = None,
    max_occupancy: float | str | None = None,
    agents: float | None = None,
    fractional: bool | None = None,
    lines: int | None = None,
    max_blocking: float | str | None = None,
    redial: float | str | None = None,
    profile: str | Sequence[float] | None = None,
    settings: Settings = "",
    sheet: Headings | None = None,
    start_column: Headings | None = None,
    type_column: str | int | None = None,
    volume_column: Headings | None = None,
    handle_time_column: Headings | None = None,
    handle_time_kind: str | None = None,
    handle_time_unit: str | None = None,
    where: Mapping[str, Headings] | None = None,
    interval: str | None = None,
    date_order: str | None = None,
    year: int | None = None,
    time_zone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    gaps: str | None = None,
    duplicates: str | None = None,
    negatives: str | None = None,
    **misspelt: Any,
) -> Answers:
    """Find by Erlang's formulas the agents that each call type needs in each period of a table.

    Each call type is staffed alone, and each period as if it lasted for ever.

    Parameters
    ----------
    file
        A table of calls by interval, as text or as a workbook.
    target
        The service level to reach, such as 0.8. Give this, or `agents`.
    within
        The service level's threshold. By default it is "20s".
    period
        The length of the periods to staff. By default it is the table's interval.
    handle_time
        The mean, such as "180s", in place of the table's.
    patience
        The callers' mean patience, for Erlang A, or "0s" for Erlang B. Without it, Erlang C.
    shrinkage
        The share of paid time that is lost, which raises the people to schedule.
    max_occupancy
        The largest share of their time that agents may be busy.
    agents
        A number of agents whose service to work out, instead of finding the fewest.
    fractional
        Whether to find the agents in hundredths, as for `erlang`.
    lines
        The phone lines that each call type has to itself. By default there is no limit.
    max_blocking
        Instead of `lines`, the largest share of attempts to block, which finds the fewest lines.
    redial
        The share of attempts that come again after they hang up or are blocked. The table must
        then count first attempts only.
    profile
        For a table of daily totals, the day's curve: a weight for each hour or half hour from
        midnight.
    settings
        How messages spell an option: "--" for flags, or "" for these arguments.
    sheet
        A workbook's sheet, or several; "*" stands for any text. By default all visible ones.
    start_column
        The heading of the intervals' start, or those of the date and the time. Here and below, a
        column may also be given by its number, from 1, and by default its heading tells.
    type_column
        The column of the call type.
    volume_column
        The column of the number of calls, or several in a wide table.
    handle_time_column
        The column of the handle time, one for each volume, or parts that add up.
    handle_time_kind
        "mean", or "total" if a row has the time of all its calls.
    handle_time_unit
        The unit of handle times that are bare numbers: "ms", "s", "min", "h" or "d".
    where
        The rows to keep, by column: `{"Channel": "voice"}`.
    interval
        The time that one row covers. By default it is the usual step between starts.
    date_order
        "dmy", "mdy" or "ymd", where the dates leave it open.
    year
        The year of the first date, where dates have none.
    time_zone
        The center's, such as "Europe/Berlin". By default times stand as they are written.
    decimal
        The decimal mark, "." or ",", where the numbers leave it open.
    encoding
        The code page of text that is not Unicode, such as "cp1250". By default it is detected.
    gaps
        "zero" or "interpolate", for missing volumes. By default they are refused.
    duplicates
        "sum", "mean", "first" or "last", for rows of one interval. By default they are refused.
    negatives
        "zero", or "gap" to treat a negative volume as missing. By default it is refused.
    **misspelt
        Any other keyword is refused, with the name of the nearest option.

    Returns
    -------
    Answers
        Its `rows` have the answer for each period and call type. `agents` and `scheduled` add them
        up for each of `periods`, and `notes` say what was assumed.

    Raises
    ------
    InputError
        If the table cannot be read or understood, or an option is wrong.

    Examples
    --------
    >>> answers = staffing.erlang_table("forecast.csv", target=0.8, handle_time="180s")
    >>> print(dict(zip(answers.periods, answers.agents)))
    """
    arguments = dict(locals())
    forecast = Forecast.from_dict({"file": file, **given_options(arguments, _READING_KEYS)})
    try:
        curve = None if profile is None else parse_curve(profile)
    except ValueError as error:
        raise refuse(str(error), "profile") from None
    if "calls" in misspelt:
        raise refuse("the table gives the calls; leave out either", "calls")
    keys = given_options(arguments, _QUESTION_KEYS) | misspelt
    asked = Question.from_dict({"calls": 0, "period": "1s", **keys})
    table = read_intervals(Path(file), forecast, settings)
    is_by_day = curve is None and period is not None and asked.period >= DAY
    table = table if is_by_day else by_curve(table, curve)
    length = table.interval if period is None else asked.period
    if not length:
        raise refuse("the table has one start, which tells no length; give it", "period")
    notes = [*table.notes, *_warnings(table, length)]
    if asked.redial:
        notes.append(
            "Redials are added to the table's calls. If it counts every attempt, as a phone "
            f"system's export does, leave out {setting(settings, 'redial')}."
        )
    if asked.handle_time and table.rows["handle_time"].count():
        notes.append(f"{setting(settings, 'handle_time')} goes before the table's handle times.")

    @cache
    def answer(calls: float, seconds: float | None) -> dict[str, Any]:
        """Staff one period with this many calls of this mean handle time."""
        load = {"calls": calls, "period": f"{length}s", "handle_time": seconds and f"{seconds}s"}
        return erlang(**keys | load).to_dict()

    rows = []
    for start, name, calls, seconds in periods_with_calls(table, length, forecast.gaps, notes):
        if not (seconds := asked.handle_time or seconds) and calls:
            raise lacks_handle_time(table.tables[0], name)
        place = {"start": start, "call_type": name, "calls": calls, "handle_time": seconds}
        rows.append(PeriodAnswer(**place, **answer(calls, seconds)))
    return Answers.of(format_duration(length), table.names, rows, list(dict.fromkeys(notes)))


def _warnings(table: Intervals, period: float) -> list[str]:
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
