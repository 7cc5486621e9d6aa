"""The length of a table's intervals, and the starts that do not fit it."""

import math
from datetime import datetime, timedelta

import polars as pl

from staffing.files.intervals import headings
from staffing.files.intervals.cells import Request
from staffing.files.tables.numbers import durations
from staffing.files.tables.table import Table
from staffing.files.tables.times import label
from staffing.model.core.units import DAY, HOUR, MINUTE, format_duration


def on_one_grid(
    rows: pl.DataFrame, tables: list[Table], request: Request, calendar: str
) -> tuple[pl.DataFrame, float | None]:
    """Return the rows that fit one grid of starts, and the interval's length in seconds.

    Unless it is given, the interval is the usual step from one start to the next.
    """
    rounded = pl.col("start", "instant").dt.round("1m")
    if rows.select(rounded)["start"].n_unique() == rows["start"].n_unique():
        drift = (rows.select(rounded)["start"] - rows["start"]).abs()
        rows = rows.with_columns(rounded) if (drift <= timedelta(seconds=5)).all() else rows
    steps = rows["start"].unique().sort().diff().drop_nulls().dt.total_seconds()
    interval = request.format.interval or _stated_interval(tables[0])
    if interval is None and len(steps):
        interval = _usual_step(steps)
    if interval is None:
        return rows, None
    if interval >= 28 * DAY and rows["start"].dt.day().n_unique() < 5 and steps.n_unique() > 1:
        fix = "staffing needs a curve of the calls; export them by half hour, or at least by day"
        raise tables[0].refuse(f"the table has a total for each month, and {fix}")
    phase = rows["start"].dt.epoch("ms") % max(round(interval * 1000), 1)
    is_off = phase != phase.filter(phase.is_in(phase.mode().implode()))[0]
    if is_off.any() and not (request.lenient and is_off.sum() * 20 < len(rows)):
        first = rows.filter(is_off).row(0, named=True)
        table = tables[first["table"]]
        length = format_duration(interval)
        message = (
            f"{label(first['start'], calendar)} does not fit intervals of {length}; "
            f"correct it, or give their length with {table.setting('interval')}"
        )
        raise table.refuse(message, first["row"])
    return request.without(rows, is_off, "a start between intervals", tables), interval


def _usual_step(steps: pl.Series) -> float:
    """Where quiet intervals have no rows, the commonest step may be several intervals long."""
    usual = max(int(steps.mode().sort()[0]), 1)
    shared = math.gcd(*steps.unique())
    is_sparse = HOUR % usual and usual < DAY and shared >= 5 * MINUTE and HOUR % shared == 0
    return float(shared if is_sparse and shared < usual else usual)


def _stated_interval(table: Table) -> float | None:
    """The interval's length in seconds, if a column gives it with a unit."""
    if (column := table.find(*headings.LENGTH)) is None or not table.text(column).count():
        return None
    table.account.use(column, "the interval's length")
    cells = table.text(column).str.to_lowercase()
    lengths = durations(table, column, lenient=True).set((cells == "daily").fill_null(False), DAY)
    if not (first := next(iter(lengths.drop_nulls()), None)):
        return None
    table.forbid(lengths != first, column, "{} differs from the first row's; keep one length")
    return first if cells.str.contains("[a-z]").all() else None  # a bare 30 has no unit


def skipped_starts(rows: pl.DataFrame, interval: float | None) -> list[datetime]:
    """Return the starts that do not exist, because the clocks went forward."""
    pairs = rows.select("start", "instant").drop_nulls().unique().sort("instant")
    step = timedelta(seconds=interval or DAY)
    jumps = pairs.with_columns(end=pl.col("start").shift(-1)).filter(
        pl.col("instant").shift(-1) - pl.col("instant") == step,
        pl.col("end") - pl.col("start") > step,
    )
    return [
        start + n * step
        for start, end in jumps.select("start", "end").rows()
        for n in range(1, (end - start) // step)
    ]
