"""Handle times and waits that cannot be right."""

import polars as pl

from staffing.files.history.records import Records

_STUCK = 100  # times the median; a line that was never hung up


def drop_odd_times(records: Records) -> None:
    """Make a log's odd handle times and waits unknown. Their calls did arrive, and count."""
    work = pl.col("work")
    wait = pl.col("wait")
    odd = {
        "no handle time": work.is_null() | (work <= 0),
        "no agent": pl.col("agent").is_null() & pl.col("agent").is_not_null().any().over("part"),
        f"over {_STUCK} times the median": work > _STUCK * work.filter(work > 0).median(),
    }
    reason = pl.coalesce(pl.when(which).then(pl.lit(why)) for why, which in odd.items())
    answered = records.rows.filter(pl.col("abandoned").fill_null(0) == 0)
    counts = answered.select(reason.drop_nulls().alias("why").value_counts(sort=True))["why"]
    if records.has("work") and len(counts):
        why = ", ".join(f"{found['count']:,} with {found['why']}" for found in counts)
        records.notes.append(f"Some answered calls count as calls, but give no handle time: {why}.")
    without = records.rows.select((wait.is_null() | (wait < 0)).sum()).item()
    if records.has("wait") and without:
        records.notes.append(f"Calls without a wait ({without:,}) say nothing of patience.")
    records.rows = records.rows.with_columns(
        work=pl.when(reason.is_null()).then(work), wait=pl.when(wait >= 0).then(wait)
    )
