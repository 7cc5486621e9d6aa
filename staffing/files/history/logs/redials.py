"""Callers who dial again after giving up, found by their ids. The ids themselves are not kept."""

import polars as pl

from staffing.files.history.logs.columns import Columns
from staffing.files.history.logs.headers import CALLERS, CUSTOMERS, gist
from staffing.files.history.logs.unused import is_caller_of_legs
from staffing.files.history.records import Records
from staffing.files.tables import kinds
from staffing.files.tables.table import Table
from staffing.model.core.units import HOUR

_LONGEST_DELAY = 4 * HOUR  # a later call is a new one
_SHORTEST_DELAY = 2  # seconds; a row that follows sooner is the same call, ringing on
_FEWEST = 10  # redials; fewer give no distribution, and stay among the arrivals
_MOST_CALLS_A_DAY = 25  # of one caller; with more, the id is a switchboard's or a placeholder
_NO_ID = r"(?i)^[0\W]*$|anon|unknown|unavail|restrict|private|privad|withheld|masqu|unbekannt"


def column_of_callers(table: Table, at: Columns) -> int | None:
    """Return the unused column whose heading and values are those of callers' ids, if any."""
    headings = [gist(heading) for heading in table.header]
    for name in map(gist, (*CUSTOMERS, *CALLERS)):
        for column in table.account.unused:
            if headings[column] == name and _has_many_values(table, column):
                return None if is_caller_of_legs(table, at, column) else column
    return None


def _has_many_values(table: Table, column: int) -> bool:
    """A `source` may also name a few campaigns, and a `from` be a time."""
    is_time = kinds.sample(table, column).str.contains(r"\d:\d\d").any()
    return not is_time and table.filled(column).n_unique() > max(len(table) / 50, _FEWEST)


def callers(table: Table, at: Columns) -> pl.Series:
    """Return for each row a number that stands for its caller, or null if that is not known."""
    if "caller" not in at:
        return pl.repeat(None, len(table), dtype=pl.UInt64, eager=True)
    ids = table.filled(at["caller"])
    return ids.hash().set(ids.str.contains(_NO_ID).fill_null(True), None)


def mark_redials(records: Records) -> None:
    """Give each row that is a redial its `redial_delay`, and drop the callers."""
    caller = pl.col("caller")
    begin = pl.col("start").dt.epoch("ms") / 1000
    known = records.rows.with_row_index("index").filter(caller.is_not_null())
    known = known.with_columns(calls_that_day=pl.len().over(caller, pl.col("start").dt.date()))
    known = known.filter(pl.col("calls_that_day").max().over(caller) <= _MOST_CALLS_A_DAY)
    delay = begin - (begin + pl.col("wait").fill_null(0).clip(0)).shift()
    is_redial = (
        (caller == caller.shift())
        & (pl.col("type") == pl.col("type").shift())
        & (pl.col("abandoned").shift() == 1)
        & pl.col("transfer_of").is_null()
        & delay.is_between(_SHORTEST_DELAY, _LONGEST_DELAY)
    )
    redials = known.sort("caller", "start", "index").select(
        "index", redial_delay=pl.when(is_redial).then(delay)
    )
    count = redials["redial_delay"].count()
    if count >= _FEWEST:
        records.rows = (
            records.rows.with_row_index("index").update(redials, on="index").drop("index")
        )
        records.notes.append(_note(count, known.height / records.rows.height))
    records.rows = records.rows.drop("caller")


def _note(redials: int, share_with_id: float) -> str:
    unknown = ""
    if share_with_id < 0.95:
        unknown = (
            f" {1 - share_with_id:.0%} of the calls have no id of their own, "
            "so their redials count as first calls."
        )
    return (
        f"{redials:,} calls are redials: the same caller had given up on the same call type, at "
        f"most {_LONGEST_DELAY // HOUR} hours before. The job simulates them, so its arrivals "
        f"leave them out.{unknown} --column caller=none counts them as arrivals."
    )
