"""Several files, logs or histories, as one set of rows."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from staffing.files.history.histories import HISTORY_ROLES, read_history
from staffing.files.history.logs.asterisk import cdr_headings
from staffing.files.history.logs.columns import (
    named_columns,
)
from staffing.files.history.logs.events import queue_log_headings
from staffing.files.history.logs.headers import LOG_COLUMNS
from staffing.files.history.logs.legs import UNTYPED, fold_legs
from staffing.files.history.logs.outcomes import INTERNAL, OUTBOUND
from staffing.files.history.logs.reading import read_log
from staffing.files.history.logs.redials import mark_redials
from staffing.files.history.recognition import (
    has_exact_times,
    is_on_a_grid,
    looks_like_history,
    looks_like_log,
)
from staffing.files.history.records import Records
from staffing.files.intervals import headings
from staffing.files.intervals.rows import UNNAMED
from staffing.files.tables.account import Account
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import Table
from staffing.model.core.errors import InputError, Mistake, refuse
from staffing.model.core.units import format_duration
from staffing.model.options.fit import FitOptions


def read_records(paths: Sequence[Path], options: FitOptions) -> Records:
    """Read logs, with a row for each call, or histories, with one for each interval and queue."""
    return records_in([tables_in(path, options) for path in paths], options)


def records_in(tables: list[list[Table]], options: FitOptions) -> Records:
    """Return the rows in the tables of some files, as `tables_in` has read them."""
    paths = [of_file[0].path for of_file in tables]
    every_table = [table for of_file in tables for table in of_file]
    parts = [part for of_file in tables for part in _read(of_file, every_table, options)]
    if "outcome" not in options.columns:
        _mark_files_of_lost_calls(parts)
    records = _joined(parts, paths)
    if records.rows.is_empty():
        has_others = records.left_out.keys() & {OUTBOUND, INTERNAL}
        fix = "to count calls of every direction, add --column direction=none"
        raise records.nothing_left(fix if has_others else None)
    _leave_out_repeats(records, options)
    if not records.interval:
        keeps_copies = options.duplicates == "sum" and options.fold is None
        fold_legs(records, False if keeps_copies else options.fold)
        records.rows = records.rows.drop("call", "reach")
        mark_redials(records)
        _doubt_patience(records, options)
    return records


def _mark_files_of_lost_calls(parts: list[Records]) -> None:
    """Take a log with waits and no work for the lost calls, if another log has work."""
    if not any(part.has("work") for part in parts):
        return
    for part in parts:
        is_bare = not any(map(part.has, ("abandoned", "work", "agent")))
        if part.kind == "call log" and part.has("wait") and is_bare:
            part.rows = part.rows.with_columns(abandoned=1.0)
            part.notes.append(
                f"The calls in {part.files[0]} have waits and no work, so they count as abandoned; "
                "--column outcome=none overrules that."
            )


def _joined(parts: list[Records], paths: Sequence[Path]) -> Records:
    """Join the rows and the accounts of tables of the same kind."""
    first, *others = parts
    for other in others:
        if (other.kind, other.interval) != (first.kind, first.interval):
            fix = f"but {first.files[0]} is {_described(first)}; fit them apart"
            raise other.refuse(f"this is {_described(other)}, {fix}")
    accounts: list[Account] = []
    frames = []
    for part in parts:
        frames.append(part.rows.with_columns(pl.col("part") + len(accounts)))
        accounts += part.accounts
    records = Records(
        first.kind,
        list(map(str, paths)),
        pl.concat(frames),
        first.interval,
        {role: name for part in reversed(parts) for role, name in part.columns.items()},
        sum((part.left_out for part in parts), Counter()),
        list(dict.fromkeys(note for part in parts for note in part.notes)),
        max((part.no_work for part in parts), key=len),  # the one that says most
        accounts,
        list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )
    if not records.interval:
        untyped = UNTYPED if records.has("type") else UNNAMED
        records.rows = records.rows.with_columns(pl.col("type").fill_null(untyped))
    for other in others:
        if differing := (first.columns.keys() ^ other.columns.keys()) - {"end", "answer", "date"}:
            names = ", ".join(sorted(differing))
            records.notes.append(f"Only some of the files have a column for: {names}.")
            break
    return records


def _doubt_patience(records: Records, options: FitOptions) -> None:
    """Warn if only those who gave up have a wait, which makes patience too short."""
    waited = records.rows.filter(pl.col("wait").is_not_null())["abandoned"].fill_null(0)
    if len(waited) and (waited == 1).all() and records.has("work") and not options.patience:
        records.warnings.append(
            "Only the callers who hung up have a wait, so their patience comes out too short, and "
            "a plan with too few agents. Set it, as in --patience 3min."
        )


def _leave_out_repeats(records: Records, options: FitOptions) -> None:
    """Leave out the rows that repeat others, as where two exports overlap."""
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


def tables_in(path: Path, options: FitOptions) -> list[Table]:
    """Read a file's tables, with headings supplied where a known kind of log has none."""
    known = [
        "arrival",
        *headings.ALL,
        *(name for names in LOG_COLUMNS.values() for name in names),
        *named_columns(options).values(),
        *(options.start_column or ()),
        *(options.volume_column or ()),
    ]
    try:
        return read_tables(path, known, options, "--", lenient=True, recognise=_missing_headings)
    except InputError as error:
        try:  # a log without headings may be plain from its values
            tables = read_tables(path, [*known, "1"], options, "--", lenient=True)
        except InputError:
            raise error from None
        if not any(map(has_exact_times, tables)):
            raise
        return tables


def _missing_headings(rows: list[list[str]]) -> list[str] | None:
    return cdr_headings(rows) or queue_log_headings(rows)


def _read(tables: list[Table], every_table: list[Table], options: FitOptions) -> list[Records]:
    """Read the tables of one file as logs, or else as a history."""
    path = tables[0].path
    is_named = bool(options.columns.keys() - set(HISTORY_ROLES))
    if options.volume_column or (any(map(looks_like_history, tables)) and not is_named):
        return [read_history(path, options)]
    names_work = bool(options.columns.keys() & {"handle_time", "talk"})
    logs = [table for table in tables if is_named or names_work or looks_like_log(table)]
    parts = [read_log(log, _named_in(log, every_table, options), options) for log in logs]
    if not parts or (not is_named and all(map(is_on_a_grid, parts))):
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
    for table in tables:
        if not any(table is log for log in logs):
            sheets = table.account.sheets | {table.sheet or "": "it has no calls"}
            logs[0].account.sheets.update(sheets)
    return parts


def _named_in(table: Table, every_table: list[Table], options: FitOptions) -> dict[str, str]:
    """Return the columns that the planner named, but for those that only another table has."""

    def has(other: Table, name: str) -> bool:
        return (
            name == "none" or name.isdigit() or name in other.header or other.find(name) is not None
        )

    return {
        role: name
        for role, name in named_columns(options).items()
        if has(table, name) or not any(has(other, name) for other in every_table)
    }


def _described(records: Records) -> str:
    every = f" of {format_duration(records.interval)} intervals" if records.interval else ""
    return f"a {records.kind}{every}"
