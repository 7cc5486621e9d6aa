"""Several files, logs or histories, as one set of rows."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from staffing.files.fit.headers import HISTORY_COLUMNS, LOG_COLUMNS
from staffing.files.fit.histories import read_history
from staffing.files.fit.logs import read_log
from staffing.files.fit.records import Records
from staffing.files.intervals import headings
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import Table
from staffing.model.errors import InputError, Mistake, refuse
from staffing.model.fit_options import FitOptions
from staffing.model.units import MINUTE, format_duration

_OF_CALLS = ("outcome", "wait", "handle_time", "talk", "agent", "type", "id")


def read_records(paths: Sequence[Path], options: FitOptions) -> Records:
    first, *others = parts = [part for path in paths for part in _read(path, options)]
    for other in others:
        if (other.kind, other.interval) != (first.kind, first.interval):
            fix = f"but {first.files[0]} is {_described(first)}; fit them apart"
            raise other.refuse(f"this is {_described(other)}, {fix}")
    records = Records(
        first.kind,
        list(map(str, paths)),
        pl.concat(part.rows for part in parts),
        first.interval,
        {role: name for part in reversed(parts) for role, name in part.columns.items()},
        sum((part.left_out for part in parts), Counter()),
        list(dict.fromkeys(note for part in parts for note in part.notes)),
        first.no_work,
    )
    for other in others:
        if differing := (first.columns.keys() ^ other.columns.keys()) - {"end", "answer", "date"}:
            names = ", ".join(sorted(differing))
            records.notes.append(f"Only some of the files have a column for: {names}.")
            break
    _leave_out_repeats(records, options)
    return records


def _leave_out_repeats(records: Records, options: FitOptions) -> None:
    is_again = ~pl.col("fingerprint").is_first_distinct()
    if not records.interval:
        records.leave_out("that repeat another row", is_again & (options.duplicates != "sum"))
    elif options.duplicates in ("first", "last"):
        is_kept = getattr(pl.col("fingerprint"), f"is_{options.duplicates}_distinct")()
        records.leave_out("for an interval that another file has too", ~is_kept)
    elif (twice := records.rows.filter(is_again)).height:
        what = f'"{twice["type"][0]}" at {twice["start"][0]:%Y-%m-%d %H:%M}'
        raise records.refuse(f"two files have {what}; keep one, or set --duplicates first or last")
    records.rows = records.rows.drop("fingerprint")


def _read(path: Path, options: FitOptions) -> list[Records]:
    named = [
        *options.columns.values(),
        *(options.start_column or ()),
        *(options.volume_column or ()),
    ]
    known = [
        "arrival",
        *headings.ALL,
        *(n for names in LOG_COLUMNS.values() for n in names),
        *named,
    ]
    tables = read_tables(path, known, options, "--")
    is_named = bool(options.columns.keys() - HISTORY_COLUMNS.keys())
    if options.volume_column or (any(map(_has_volume, tables)) and not is_named):
        return [read_history(path, options)]
    logs = [table for table in tables if is_named or _is_log(table)]
    parts = [read_log(table, options) for table in logs]
    if not parts or (not is_named and all(map(_is_on_a_grid, parts))):
        # In a wide table, "service" may be a queue and not the column of queues.
        queues = [t.header[n] for t in tables if (n := t.find(*headings.TYPE)) is not None]
        try:
            return [read_history(path, options, queues)]
        except InputError as error:
            fix = "if each row is one call, name its columns, as in --column arrival=HEADER"
            raise InputError(*error.mistakes, Mistake(fix, source=str(path))) from None
    for key in ("interval", "gaps"):
        if getattr(options, key):
            raise refuse(f"this is for histories, and {path} is a log; leave it out", source=key)
    if unused := [f'"{table.sheet}"' for table in tables if not (is_named or _is_log(table))]:
        parts[0].notes.append(f"Sheets left out, as they have no calls: {', '.join(unused)}.")
    return parts


def _has_volume(table: Table) -> bool:
    return table.find(*headings.VOLUME, *headings.TOTAL_VOLUME) is not None


def _is_log(table: Table) -> bool:
    """Without a volume, a table is a log, or else a history with a column for each queue."""
    is_found = {
        role: any(table.find(name) is not None for name in names)
        for role, names in LOG_COLUMNS.items()
    }
    known = sum(is_found.values())
    return known >= min(3, len(table.header)) and (
        any(is_found[role] for role in _OF_CALLS) or known >= len(table.header)
    )


def _is_on_a_grid(records: Records) -> bool:
    """Calls do not arrive one by one on the stroke of the quarter hour."""
    start = records.rows["start"]
    is_round = (start.dt.epoch("s") % (5 * MINUTE) == 0).all()
    return is_round and records.rows.select("start", "type").n_unique() == len(start) > 5


def _described(records: Records) -> str:
    every = f" of {format_duration(records.interval)} intervals" if records.interval else ""
    return f"a {records.kind}{every}"
