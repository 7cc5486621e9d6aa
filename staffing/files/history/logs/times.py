"""A log's columns of times and durations, as seconds."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import polars as pl

from staffing.files.history.logs.columns import DURATIONS, Columns, flag
from staffing.files.tables import kinds
from staffing.files.tables.ambiguous_durations import as_typed, forbid_short
from staffing.files.tables.numbers import durations, unit_of
from staffing.files.tables.table import Table
from staffing.files.tables.times import Moments, moments
from staffing.model.core.errors import InputError, shown
from staffing.model.core.units import DAY, HOUR, MINUTE
from staffing.model.options.fit import FitOptions

CLOCK_DRIFT = 5  # seconds by which one clock of a phone system may trail another
LONGEST_CALL = 3 * HOUR  # a typical call beyond this is a mistake
_UNREADABLE = 0.05  # past this share the column is wrong, and not just some of its cells
_SURELY_MS = 30_000  # as seconds over eight hours, and as milliseconds half a minute
_LONGEST_WAIT = HOUR  # likewise of a typical wait
_SHORTEST_CALL = 15  # seconds; a typical call below this is a mistake
_SAMPLE = 2_000  # rows on which columns are checked against each other
_WAITS = ("wait", "time_to_abandon")


def arrivals(table: Table, at: Columns) -> Moments:
    """Return when each call arrived. Refuse times without a date, and dates without a time."""
    found = _moments(table, [at[role] for role in ("date", "arrival") if role in at])
    if found.calendar != "date":
        fix = "the arrivals have no date; give --column date=HEADER"
        raise table.refuse(fix, None, at["arrival"])
    if not found.has_clock:
        fix = "the arrivals have no time of day; give --column arrival=HEADER"
        raise table.refuse(fix, None, at["arrival"])
    return found


def since(table: Table, column: int, arrival: Moments, role: str) -> pl.Series:
    """Return the seconds from the arrival to the time in this column, which may lack a date."""
    then = _moments(table, [column])
    seconds = _between(arrival, then)
    is_odd = (seconds < -CLOCK_DRIFT) | ((seconds > 6 * HOUR) & (then.calendar != "date"))
    if is_odd.sum() > 4 * _UNREADABLE * seconds.count():
        fix = f"if the column holds durations, give {flag(table, role, column)}"
        table.forbid(is_odd, column, f"{{}} is not a time soon after the arrival; {fix}")
    return seconds.set(is_odd.fill_null(False), None).clip(0)


def time_connected(table: Table, at: Columns) -> pl.Series | None:
    """Return the seconds from answer to end in the first rows, if the log has both times."""
    if "answer" in at and "end" in at:
        first = replace(table, rows=table.rows[:_SAMPLE], cells=table.cells[:_SAMPLE], notes=[])
        with suppress(InputError):
            answer, end = (moments(first, [at[role]], lenient=True) for role in ("answer", "end"))
            return _between(answer, end)
    return None


def _between(start: Moments, then: Moments) -> pl.Series:
    """Return the seconds between two times. Without dates, the second is the next on the clock."""
    if start.calendar == then.calendar == "date":
        return (then.instant - start.instant).dt.total_milliseconds() / 1000
    clock, first = (found.local.dt.time().cast(pl.Int64) / 1e9 for found in (then, start))
    seconds = (clock - first + HOUR) % DAY - HOUR
    never = (clock == 0) & (first < DAY - HOUR)  # how some systems write "did not happen"
    return seconds.set(never.fill_null(False), None)


def given_durations(
    table: Table, at: Columns, options: FitOptions, connected: pl.Series | None, is_desk: bool
) -> dict[str, pl.Series]:
    """Return the seconds in each column of durations, by role."""
    unit = options.handle_time_unit or _unit_of_work(table, at, connected, is_desk)
    found = {}
    for role in (role for role in DURATIONS if role in at):
        column = at[role]
        is_work = role in ("handle_time", "talk")
        if role in _WAITS:
            chosen = options.wait_unit or _unit_of_waits(table, at, column, unit)
        elif unit_of(table, column) and not (is_work and options.handle_time_unit):
            chosen = None
        else:
            chosen = unit
        seconds = _tolerantly(table, column, partial(durations, table, column, chosen))
        if is_work:
            forbid_short(table, column, seconds, chosen)
            _forbid_short_clock(table, column, seconds, chosen)
        found[role] = as_typed(table, column, seconds, chosen, is_wait=role in _WAITS)
    return found


def _forbid_short_clock(table: Table, column: int, seconds: pl.Series, unit: str | None) -> None:
    """Ask whether 0:03 is hours and minutes, where a typical call would last only seconds."""
    if unit or unit_of(table, column) or not 0 < typical(seconds) < _SHORTEST_CALL:
        return
    is_short = table.filled(column).str.contains(r"^\d+:\d\d$") & (seconds > 0)
    doubt = "{} is short for minutes and seconds, and may be hours and minutes"
    table.forbid(is_short, column, f"{doubt}; set --handle-time-unit h or s")


def typical(seconds: pl.Series) -> float:
    """Return the median of the durations above zero, or 0 if there are none."""
    return seconds.filter(seconds > 0).median() or 0.0  # type: ignore[return-value]


def _typical_number(table: Table, column: int) -> float:
    """Return the typical cell of a column of bare numbers that names no unit. Else 0."""
    if unit_of(table, column) or not kinds.is_number(table, column):
        return 0.0
    return typical(durations(table, column, "s", lenient=True))


def _unit_of_work(
    table: Table, at: Columns, connected: pl.Series | None, is_desk: bool
) -> str | None:
    """Return the unit of bare numbers, where the log's times or common sense rule out seconds."""
    column = next((at[role] for role in ("handle_time", "talk", "duration") if role in at), None)
    if column is None or not (number := _typical_number(table, column)):
        return None
    start = f"Bare numbers in {table.account.name(column)} were read as"
    fix = "--handle-time-unit sets that"
    if connected is not None and (seconds := typical(connected)) and number >= 0.2:
        for unit, name, size in (("ms", "milliseconds", 0.001), ("min", "minutes", MINUTE)):
            if 0.5 < number * size / seconds < 2:
                table.note(f"{start} {name}, as the times of answer and end show; {fix}.")
                return unit
    if is_desk or number < LONGEST_CALL:
        return None
    doubt = f"in seconds a typical call would last {number / HOUR:,.0f} hours"
    if number < _SURELY_MS:
        raise table.refuse(f"{doubt}; set --handle-time-unit ms or s", None, column)
    table.note(f"{start} milliseconds, since {doubt}; {fix}.")
    return "ms"


def _unit_of_waits(table: Table, at: Columns, column: int, work_unit: str | None) -> str | None:
    """Return the unit of bare waits, if they are plainly written like the work."""
    if not (number := _typical_number(table, column)):
        return None
    start = f"Bare numbers in {table.account.name(column)} were read as"
    has_fractions = not kinds.is_count(table, column)
    if (work_unit == "ms" and number >= 500) or (work_unit == "min" and has_fractions):
        table.note(f"{start} {work_unit}, like those of the work; --wait-unit sets that.")
        return work_unit
    if number >= _LONGEST_WAIT and "outcome" in at:
        doubt = f"in seconds a typical wait would last {number / HOUR:,.1f} hours"
        raise table.refuse(f"{doubt}; set --wait-unit ms or s", None, column)
    if work_unit not in (None, "s"):
        table.note(f"{start} seconds; if they are not, set --wait-unit {work_unit}.")
    return None


def _tolerantly(table: Table, column: int, parse: Callable[..., pl.Series]) -> pl.Series:
    """Parse a column. A few damaged cells give null, and many get the parser's complaint."""
    values = parse(lenient=True)
    cells = table.filled(column)
    bad = (cells.is_not_null() & values.is_null()).arg_true()
    if len(bad) > _UNREADABLE * len(table):
        parse(lenient=False)
    if len(bad):
        first = f"{shown(cells[bad[0]])} in row {table.rows[bad[0]]}"
        table.note(f'Unreadable cells of "{table.header[column]}": {len(bad):,}, such as {first}.')
    return values


def _moments(table: Table, columns: list[int]) -> Moments:
    found = moments(table, columns, lenient=True)
    _tolerantly(
        table, columns[-1], lambda lenient: (found if lenient else moments(table, columns)).local
    )
    return found
