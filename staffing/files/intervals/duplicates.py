"""Rows for one interval: duplicates, parts of a queue, and the hour that the clocks repeat."""

from typing import Any

import polars as pl

from staffing.files.intervals.advice import keeping
from staffing.files.intervals.cells import Request
from staffing.files.tables import kinds
from staffing.files.tables.table import Table
from staffing.files.tables.times import label
from staffing.model.core.errors import InputError


def each_once(
    rows: pl.DataFrame, tables: list[Table], request: Request, calendar: str
) -> pl.DataFrame:
    """Return one row for each call type and start, sorted by both.

    Duplicates go by the planner's rule, the parts of a queue are added up, and the hour that the
    clocks repeat has the mean of its two passes.
    """
    rule = request.format.duplicates
    key = ["call_type", "start", "instant", "part"]
    # Local times do not tell the two passes of a repeated hour apart, but their order does.
    is_again = pl.col("repeated") & (pl.int_range(pl.len()).over(key) == 1)
    rows = rows.with_columns(pl.col("instant") + pl.duration(hours=is_again.cast(pl.Int64)))
    if len(twice := rows.filter(~pl.struct(key).is_first_distinct())):
        if rule == "refuse":
            raise _duplicate(rows, twice, tables, calendar)
        tables[0].note(
            f"Of rows for the same interval, the {rule} was taken: {len(twice):,} times."
        )
        if rule == "first" or rule == "last":
            is_kept = getattr(pl.struct(key), f"is_{rule}_distinct")()
            rows = request.without(rows, ~is_kept, "the interval of another row", tables)
        else:
            rows = _merged(rows, key, request, rule)
    rows = _merged(rows, key[:3], request, "sum")
    if len(once := _merged(rows, key[:2], request, "mean")) < len(rows):
        tables[0].note(
            "The clocks go back in it. The repeated hour has the mean of its two passes."
        )
    columns = "start", "call_type", "volume", "handle_time", *request.others, "table", "row"
    return once.select(columns).sort("call_type", "start")


def _duplicate(
    rows: pl.DataFrame, twice: pl.DataFrame, tables: list[Table], calendar: str
) -> InputError:
    """The refusal of the first duplicate, with the settings that may resolve it."""
    second = twice.row(0, named=True)
    same = (pl.col(name).eq_missing(second[name]) for name in ("call_type", "start", "part"))
    first = rows.filter(same).row(0, named=True)
    table = tables[second["table"]]
    at = second["start"]
    sheet = ""
    if first["table"] != second["table"]:
        sheet = f' of sheet "{tables[first["table"]].sheet}"'
    fix = table.settle("duplicates", ["sum", "mean", "first", "last"], "")
    if calendar == "date" and at.weekday() == 6 and at.hour < 4 and not table.format.time_zone:
        fix += f"; if the clocks went back, set {table.setting('time_zone')}"
    if (column := _telling_apart(table, first, second)) is not None:
        value = table.text(column).filter(table.rows == first["row"])[0]
        fix += f"; they differ in {table.account.name(column)}, so to keep one kind set "
        fix += keeping(table, column, value)
    elif len(twice) * 2 >= len(rows):
        columns = f"{table.setting('type_column')} or {table.setting('start_column')}"
        fix += f"; if a column tells such rows apart, name it with {columns}"
    what = f'"{second["call_type"]}" at {label(at, calendar)}'
    message = f"a duplicate: {what} is in row {first['row']}{sheet} too; keep one, or {fix}"
    return table.refuse(message, second["row"])


def _telling_apart(table: Table, first: dict[str, Any], second: dict[str, Any]) -> int | None:
    """An unused column of names in which two rows differ."""
    if first["table"] != second["table"]:
        return None
    pair = table.keeping(table.rows.is_in([first["row"], second["row"]]))
    differing = (n for n in table.account.unused if pair.text(n).drop_nulls().n_unique() == 2)
    return next((n for n in differing if kinds.is_labels(table, n, len(table))), None)


def _merged(rows: pl.DataFrame, key: list[str], request: Request, how: str) -> pl.DataFrame:
    """One row for each `key`. Counts take the "sum" or "mean", and times a mean over the calls."""
    if not rows.select(key).is_duplicated().any():
        return rows
    counts = ["volume", *(name for name, other in request.others.items() if other.is_count)]

    def merged(name: str) -> pl.Expr:
        column = pl.col(name)
        if name in counts:
            return pl.when(column.count() > 0).then(column.sum() if how == "sum" else column.mean())
        if name == "handle_time" or name in request.others:
            weight = (pl.col("volume").fill_null(0) + 1e-9) * column.is_not_null()
            return ((column * weight).sum() / weight.sum()).fill_nan(None)
        return column.first()

    rest = [merged(name).alias(name) for name in rows.columns if name not in key]
    return rows.group_by(key, maintain_order=True).agg(rest)
