"""The call report of 3CX, in which the further legs of a call follow it without a time or an id."""

import polars as pl

from staffing.files.history.logs.asterisk import NO_AGENT, NO_QUEUE
from staffing.files.history.logs.legs import SURE_REACH
from staffing.files.tables.table import Table

_HEADINGS = ("call time", "caller id", "destination", "ringing", "talking")
_EXTENSION = r"\(\d{2,5}\)$|^Ext\.? ?\d+|^\d{2,5}$"


def is_report(table: Table) -> bool:
    """Whether a table is such a report."""
    return all(table.find(heading) is not None for heading in _HEADINGS)


def amend_report(table: Table, rows: pl.DataFrame, named: dict[str, str]) -> pl.DataFrame:
    """Add each row's call, time, direction, queue and agent. `named` columns stay as they are.

    Menus, queues and mailboxes "answer" and "talk" in this report, as agents do.
    """
    for heading, role in (("caller id", "direction"), ("destination", "type and agent")):
        column = table.named(heading, "column")
        table.account.use(column, role)
        rows = rows.with_columns(table.filled(column).alias(heading))
    place = pl.col("destination").fill_null("")
    is_queue = place.str.starts_with("Q ")
    is_menu = place.str.contains(r"^(IVR|CFD)\b")
    is_mailbox = place.str.contains(r"(?i)^(vmail|voice ?mail)\b")
    is_first = pl.lit(table.text(table.named("call time", "column")).is_not_null())
    rows = rows.with_columns(call=is_first.cum_sum(), is_first=is_first)
    # An agent's phone rings while the call is still in the queue.
    is_from_queue = is_queue.shift().fill_null(False) & ~pl.col("is_first") & ~is_queue
    ringing = pl.when(is_from_queue).then(0).otherwise(pl.col("wait").fill_null(0))
    # Time in a mailbox is no waiting, so it does not put off the legs that follow.
    talking = pl.when(is_mailbox).then(0).otherwise(pl.col("work").fill_null(0))
    rows = rows.with_columns(ringing=ringing, length=ringing + talking)
    earlier = (pl.col("length").cum_sum() - pl.col("length")).over("call")
    queue = pl.when(is_queue).then(place.str.replace(r"^Q (.*?)( \(\d+\))?$", "$1"))
    way = (
        pl.when(~pl.col("caller id").str.contains(_EXTENSION).fill_null(False) | is_queue)
        .then(pl.lit("inbound"))
        .when(place.str.contains(_EXTENSION))
        .then(pl.lit("internal"))
        .otherwise(pl.lit("outbound"))
    )
    is_sent_away = pl.lit(False)
    if (reason := table.find("reason")) is not None:
        table.account.use(reason, "outcome")
        is_sent_away = pl.lit(table.text(reason).str.starts_with("Terminated by Q "))
    has_queues = rows.select(is_queue.any()).item()
    implied = {
        "direction": way.first().over("call"),
        "agent": pl.when(~(is_queue | is_menu | is_mailbox)).then(place.str.to_lowercase()),
        "type": pl.coalesce(
            queue.drop_nulls().first().over("call"), pl.lit(NO_QUEUE if has_queues else None)
        ).cast(pl.String),
    }
    return rows.with_columns(
        **{role: found for role, found in implied.items() if role not in named},
        start=pl.col("start").first().over("call") + pl.duration(seconds=earlier.cast(pl.Int64)),
        call=pl.concat_str(pl.col("start", "caller id").first().over("call"), ignore_nulls=True),
        reach=SURE_REACH,
        wait=pl.when(is_queue).then("length").otherwise("ringing"),
        outcome=pl.when(is_mailbox | is_sent_away)
        .then(pl.lit("diverted"))
        .when(is_queue)
        .then(pl.lit("abandoned"))
        .otherwise("outcome"),
        aside=pl.when(is_menu).then(pl.lit(NO_AGENT)),
    )
