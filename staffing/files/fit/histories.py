"""A history of calls by interval, as tidy rows."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import polars as pl

from staffing.files.fit.headers import HISTORY_COLUMNS
from staffing.files.fit.records import Records, tidy
from staffing.files.intervals import Intervals, Other, read_intervals
from staffing.files.intervals.layouts import find_layout
from staffing.files.tables.doubts import as_typed
from staffing.files.tables.numbers import durations, numbers
from staffing.files.tables.table import Table
from staffing.model.errors import refuse, unknown
from staffing.model.fit_options import FitOptions
from staffing.model.units import MINUTE


def read_history(path: Path, options: FitOptions, queues: Sequence[str] = ()) -> Records:
    for role in options.columns.keys() - HISTORY_COLUMNS.keys():
        raise refuse(unknown("column of a history", role, HISTORY_COLUMNS), source="columns")
    wanted = HISTORY_COLUMNS | {role: [name] for role, name in options.columns.items()}
    parsers: dict[str, Callable[..., pl.Series]] = {
        "wait": _waits,
        "abandonment": partial(_shares, may_be_tiny=True),
        "service_level": _shares,
    }
    others = {
        role: Other(names, parsers.get(role, numbers), is_count=role not in parsers)
        for role, names in wanted.items()
    }
    found = read_intervals(path, options, names=queues, others=others, lenient=True, actual=True)
    for name in set(options.columns.values()) - {"none"}:
        found.tables[0].named(name, "column")
    if found.calendar != "date":
        fix = "a job takes such a table as it is: see `staffing init --forecast`"
        raise refuse(f"the rows have no dates, so this is no history; {fix}", source=str(path))
    if found.interval is None:
        raise refuse("all rows start at once; give --interval, or more rows", source=str(path))
    if found.interval < MINUTE:
        raise refuse("the rows are not a whole number of minutes apart", source=str(path))
    calls = pl.col("calls")
    rows = found.rows.rename({"call_type": "type", "volume": "calls", "handle_time": "work"})
    rows = rows.with_columns(_as_share("abandonment"), _as_share("service_level"))
    lost = pl.col("abandoned").fill_null(pl.col("abandonment") * calls)
    rows = rows.with_columns(
        abandoned=pl.when(lost.is_between(0, calls)).then(lost),
        **{name: pl.when(pl.col(name) >= 0).then(name) for name in ("wait", "agents")},
    )
    rows = tidy(rows).with_columns(fingerprint=pl.struct("start", "type").hash())
    records = Records(
        "history", [str(path)], rows, found.interval, _columns(found, others, options)
    )
    records.add_left_out(found.left_out)
    of_columns = [note for note in found.notes if note.startswith(str(path))]
    records.notes = [note for note in found.notes if [note] != of_columns]
    return records


def _waits(table: Table, column: int, lenient: bool) -> pl.Series:
    return as_typed(table, column, durations(table, column, lenient=lenient), is_wait=True)


def _shares(table: Table, column: int, lenient: bool, may_be_tiny: bool = False) -> pl.Series:
    """Under a heading with %, 1.2 is 1.2%. But a workbook stores the 5% that it shows as 0.05."""
    values, heading = numbers(table, column, lenient), table.header[column]
    if "%" not in heading or table.text(column).str.ends_with("%").any():
        return values
    is_percent = (values > 1).any() or (may_be_tiny and table.sheet is None)
    if may_be_tiny and (values > 0).any() and (values <= 1).all():
        meaning = "0.5%" if is_percent else "50%"
        table.note(
            f'In "{heading}", 0.5 was read as {meaning}. If it is not, write % in the cells.'
        )
    return values.set((values > 100).fill_null(False), None) / 100 if is_percent else values


def _as_share(name: str) -> pl.Expr:
    """Some systems write 80 for 80%."""
    own = pl.col(name)
    share = own / pl.when(own.max() > 1.5).then(100).otherwise(1)
    return pl.when(share.is_between(0, 1)).then(share).alias(name)


def _columns(found: Intervals, others: dict[str, Other], options: FitOptions) -> dict[str, str]:
    layout = find_layout(table := found.tables[0], options, found.names, actual=True)
    taken: dict[str, list[int | None]] = {
        "start": [*layout.start],
        "type": [layout.call_type],
        "volume": [own.volume for own in layout.measures],
        "handle_time": [own.handle_time for own in layout.measures],
    }
    taken |= {role: [other.column(table)] for role, other in others.items()}
    names = {
        role: ", ".join(table.header[n] for n in dict.fromkeys(columns) if n is not None)
        for role, columns in taken.items()
    }
    return {role: name for role, name in names.items() if name}
