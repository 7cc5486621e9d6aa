"""The call report of 3CX, in which the further legs of a call follow it without a time or an id."""

import polars as pl

from staffing.files.history.logs.asterisk import NO_AGENT, NO_QUEUE
from staffing.files.history.logs.legs import SURE_REACH
from staffing.files.tables.table import Table

_HEADINGS = ("call time", "caller id", "destination", "ringing", "talking")
_EXTENSION = r"\(\d{2,5}\)$|^Ext\.? ?\d+|^\d{2,5}$"
_PLACE = pl.col("destination").fill_null("")  # where a leg went
_IS_QUEUE = _PLACE.str.starts_with("Q ")
_IS_MENU = _PLACE.str.contains(r"^(IVR|CFD)\b")
_IS_MAILBOX = _PLACE.str.contains(r"(?i)^(vmail|voice ?mail)\b")


def is_report(table: Table) -> bool:
    """Return whether a table is such a report."""
    return all(table.find(heading) is not None for heading in _HEADINGS)


def amend_report(table: Table, rows: pl.DataFrame, named: dict[str, str]) -> pl.DataFrame:
    """Add each row's call, time, direction, queue and agent. `named` columns stay as they are.

    Menus, queues and mailboxes "answer" and "talk" in this report, as agents do.
    """
    for heading, role in (("caller id", "direction"), ("destination", "type and agent")):
        column = table.named(heading, "column")
        table.account.use(column, role)
        rows = rows.with_columns(table.filled(column).alias(heading))
    is_first = pl.lit(table.text(table.named("call time", "column")).is_not_null())
    rows = _with_lengths(rows.with_columns(call=is_first.cum_sum(), is_first=is_first))
    earlier = (pl.col("length").cum_sum() - pl.col("length")).over("call")
    implied = {
        "direction": _direction(),
        "agent": pl.when(~(_IS_QUEUE | _IS_MENU | _IS_MAILBOX)).then(_PLACE.str.to_lowercase()),
        "type": _call_type(rows),
    }
    return rows.with_columns(
        **{role: found for role, found in implied.items() if role not in named},
        start=pl.col("start").first().over("call") + pl.duration(seconds=earlier.cast(pl.Int64)),
        call=pl.concat_str(pl.col("start", "caller id").first().over("call"), ignore_nulls=True),
        reach=SURE_REACH,
        wait=pl.when(_IS_QUEUE).then("length").otherwise("ringing"),
        outcome=_outcome(table),
        aside=pl.when(_IS_MENU).then(pl.lit(NO_AGENT)),
    )


def _with_lengths(rows: pl.DataFrame) -> pl.DataFrame:
    """Add how long each leg rang, and by how long it puts off the legs that follow."""
    # An agent's phone rings while the call is still in the queue.
    is_from_queue = _IS_QUEUE.shift().fill_null(False) & ~pl.col("is_first") & ~_IS_QUEUE
    ringing = pl.when(is_from_queue).then(0).otherwise(pl.col("wait").fill_null(0))
    # Time in a mailbox is no waiting.
    talking = pl.when(_IS_MAILBOX).then(0).otherwise(pl.col("work").fill_null(0))
    return rows.with_columns(ringing=ringing, length=ringing + talking)


def _direction() -> pl.Expr:
    """Return the direction of each call's first leg."""
    way = (
        pl.when(~pl.col("caller id").str.contains(_EXTENSION).fill_null(False) | _IS_QUEUE)
        .then(pl.lit("inbound"))
        .when(_PLACE.str.contains(_EXTENSION))
        .then(pl.lit("internal"))
        .otherwise(pl.lit("outbound"))
    )
    return way.first().over("call")


def _call_type(rows: pl.DataFrame) -> pl.Expr:
    """Return each call's first queue."""
    queue = pl.when(_IS_QUEUE).then(_PLACE.str.replace(r"^Q (.*?)( \(\d+\))?$", "$1"))
    without = pl.lit(NO_QUEUE if rows.select(_IS_QUEUE.any()).item() else None)
    return pl.coalesce(queue.drop_nulls().first().over("call"), without).cast(pl.String)


def _outcome(table: Table) -> pl.Expr:
    """Return each leg's outcome. One in a queue or a mailbox reached no agent."""
    is_sent_away = pl.lit(False)
    if (reason := table.find("reason")) is not None:
        table.account.use(reason, "outcome")
        is_sent_away = pl.lit(table.text(reason).str.starts_with("Terminated by Q "))
    return (
        pl.when(_IS_MAILBOX | is_sent_away)
        .then(pl.lit("diverted"))
        .when(_IS_QUEUE)
        .then(pl.lit("abandoned"))
        .otherwise("outcome")
    )
