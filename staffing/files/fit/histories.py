"""A history of calls by interval, as tidy rows."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from staffing.files.fit.headers import HISTORY_COLUMNS
from staffing.files.fit.records import Records, tidy
from staffing.files.intervals import Intervals, Other, read_intervals
from staffing.files.intervals.layouts import find_layout
from staffing.files.tables.numbers import durations, numbers
from staffing.model.errors import refuse, unknown
from staffing.model.fit_options import FitOptions
from staffing.model.units import MINUTE


def read_history(path: Path, options: FitOptions, queues: Sequence[str] = ()) -> Records:
    for role in options.columns.keys() - HISTORY_COLUMNS.keys():
        raise refuse(unknown("column of a history", role, HISTORY_COLUMNS), source="columns")
    wanted = HISTORY_COLUMNS | {role: [name] for role, name in options.columns.items()}
    others = {
        role: Other(
            names, durations if role == "wait" else numbers, role in ("abandoned", "agents")
        )
        for role, names in wanted.items()
    }
    found = read_intervals(path, options, names=queues, others=others, lenient=True)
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
        "history", [str(path)], rows, found.interval, _columns(found, wanted, options)
    )
    records.add_left_out(found.left_out)
    of_columns = [note for note in found.notes if note.startswith(str(path))]
    records.notes = [note for note in found.notes if [note] != of_columns]
    return records


def _as_share(name: str) -> pl.Expr:
    """Some systems write 80 for 80%."""
    own = pl.col(name)
    share = own / pl.when(own.max() > 1.5).then(100).otherwise(1)
    return pl.when(share.is_between(0, 1)).then(share).alias(name)


def _columns(found: Intervals, wanted: dict[str, list[str]], options: FitOptions) -> dict[str, str]:
    layout = find_layout(table := found.tables[0], options, found.names)
    taken: dict[str, list[int | None]] = {
        "start": [*layout.start],
        "type": [layout.call_type],
        "volume": [own.volume for own in layout.measures],
        "handle_time": [own.handle_time for own in layout.measures],
    }
    taken |= {role: [table.find(*names)] for role, names in wanted.items()}
    names = {
        role: ", ".join(table.header[n] for n in dict.fromkeys(columns) if n is not None)
        for role, columns in taken.items()
    }
    return {role: name for role, name in names.items() if name}
