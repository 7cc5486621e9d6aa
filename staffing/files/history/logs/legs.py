"""Rows that share an id, such as ring attempts and the segments of a transfer, as one call."""

import polars as pl

from staffing.files.history.logs.headers import CALLERS, UNIQUE_IDS, VAGUE_IDS, gist
from staffing.files.history.logs.times import CLOCK_DRIFT
from staffing.files.history.records import Records
from staffing.model.core.units import DAY, HOUR, MINUTE

FOLDED = "folded into another row of the same call"  # a reason to leave a row out
# A row's reach is the longest pause after which a row with its id is still of the same call.
SURE_REACH = HOUR
_USUAL_REACH = 2 * MINUTE
_FEWEST_TRANSFERS = 10  # with fewer, a transferred call stays one call
UNTYPED = "untyped"  # the call type of rows without one, in a log that has types


def reach_of(heading: str) -> int:
    """Return the reach of a column's ids. A counter or a customer's number has a short one."""
    if gist(heading) in map(gist, UNIQUE_IDS):
        return SURE_REACH
    is_vague = heading.casefold() in VAGUE_IDS or gist(heading) in map(gist, CALLERS)
    return CLOCK_DRIFT if is_vague else _USUAL_REACH


def fold_legs(records: Records, fold: bool | None) -> None:
    """Leave one row for each call. Rows need `call`, their id, and `reach`.

    Parameters
    ----------
    fold
        Whether rows that share an id are one call. With None they are if they meet in time,
        but a transfer to another queue keeps its row.
    """
    is_shared = pl.col("call").is_not_null() & pl.col("call").is_duplicated()
    legs = records.rows.with_row_index("index").filter(is_shared)
    if fold is False or legs.is_empty():
        return
    legs = _with_calls(legs, fold)
    follows = legs["follows"]
    same_day = legs["is_same_day"] & (legs["reach"] < SURE_REACH)
    if not fold and follows.filter(same_day).sum() * 2 < same_day.sum():
        records.notes.append(
            "Ids are used again for calls that are apart in time, so each row counts as a call. "
            "To join the rows of an id that are at most an hour apart, add --fold."
        )
        return
    if not follows.any():
        return
    if fold is None:
        legs = _with_transfers_apart(records, legs)
        follows = legs["follows"]
        if not follows.any():
            return
    calls = _folded(legs.filter(pl.len().over("group") > 1))
    rows = records.rows.with_row_index("index").update(calls, on="index", include_nulls=True)
    records.rows = rows
    records.leave_out(FOLDED, pl.col("index").is_in(legs.filter(follows)["index"].implode()))
    records.rows = records.rows.drop("index")
    records.notes.append(
        f"Rows that share an id are one call, which has the first one's type and the work of all: "
        f"{calls.height + follows.sum():,} rows became {calls.height:,}. --no-fold counts each row."
    )


def _with_calls(legs: pl.DataFrame, fold: bool | None) -> pl.DataFrame:
    """Number the calls in `group`. A row follows if it belongs with the row before it."""
    begin = pl.col("start").dt.epoch("ms") / 1000
    answer = pl.col("begin") + pl.col("wait").fill_null(0).clip(0)
    legs = legs.with_columns(begin=begin).sort("call", "begin", "index")
    legs = legs.with_columns(answer=answer, end=answer + pl.col("work").fill_null(0).clip(0))
    rounding = 0 if (legs["start"].dt.second() > 0).any() else MINUTE
    reach = pl.lit(SURE_REACH) if fold else pl.col("reach") + rounding
    is_same = (pl.col("call") == pl.col("call").shift()).fill_null(False)
    pause = pl.col("begin") - pl.col("end").cum_max().over("call").shift()
    legs = legs.with_columns(
        follows=is_same & (pause <= reach),
        is_same_day=is_same & ((pl.col("begin") // DAY).diff() == 0),
    )
    return legs.with_columns(group=(~pl.col("follows")).cum_sum())


def _with_transfers_apart(records: Records, legs: pl.DataFrame) -> pl.DataFrame:
    """Begin a new group where an answered call goes on in another queue, and link the two rows."""
    is_answered = (pl.col("abandoned").fill_null(0) == 0) & (pl.col("work") > 0)
    queue = pl.col("type").replace(UNTYPED, None).forward_fill().over("group")
    legs = legs.with_columns(queue=queue)
    is_new_queue = (pl.col("queue") != pl.col("queue").shift()).fill_null(False)
    stays = legs.with_columns(stay=(~pl.col("follows") | is_new_queue).cum_sum())
    answered_at = pl.when(is_answered).then("answer").min().over("stay")
    stays = stays.with_columns(answered_at=answered_at)
    is_transfer = (
        pl.col("follows") & is_new_queue & (pl.col("answered_at").shift() < pl.col("begin"))
    )
    stays = stays.with_columns(is_transfer=is_transfer.fill_null(False))
    if stays["is_transfer"].sum() < _FEWEST_TRANSFERS:
        return legs
    stays = stays.with_columns(follows=pl.col("follows") & ~pl.col("is_transfer"))
    stays = stays.with_columns(group=(~pl.col("follows")).cum_sum())
    firsts = stays.filter(~pl.col("follows")).with_columns(leg=pl.col("index").cast(pl.Int64))
    links = firsts.select(
        "index", "leg", transfer_of=pl.when("is_transfer").then(pl.col("leg").shift())
    )
    records.rows = records.rows.with_row_index("index").update(links, on="index").drop("index")
    records.notes.append(
        f"{links['transfer_of'].count():,} answered calls went on to another queue under the same "
        "id. The job simulates these transfers, so its arrivals leave them out. "
        "--fold makes each one call with the work of all its rows."
    )
    return stays


def _folded(legs: pl.DataFrame) -> pl.DataFrame:
    """Return the figures of each call, under the index of its first row."""
    is_taken = pl.col("abandoned").fill_null(0) == 0
    has_work = is_taken & (pl.col("work") > 0).fill_null(False)
    # Two rows may tell of the same stretch of one agent's time, which counts once.
    legs = legs.with_columns(has_work=has_work).sort("group", "answer", "index")
    busy_until = pl.when("has_work").then("end").otherwise(0).cum_max().shift()
    new_from = pl.max_horizontal("answer", busy_until.over("group", "agent"))
    legs = legs.with_columns(
        new_work=pl.when("has_work").then((pl.col("end") - new_from).clip(0).round(3)),
        is_taken=pl.when(pl.col("has_work").any().over("group"))
        .then("has_work")
        .otherwise(is_taken),
        known_answer=pl.when(pl.col("wait").is_not_null()).then("answer"),
    ).sort("group", "begin", "index")
    taken = pl.col("is_taken")
    waited_until = pl.col("known_answer")
    return (
        legs.group_by("group")
        .agg(
            pl.col("index").first(),
            pl.col("type").drop_nulls().first(),
            pl.col("agent").filter(taken).drop_nulls().first(),
            pl.col("abandoned").min(),
            wait=pl.when(taken.any())
            .then(waited_until.filter(taken).min())
            .otherwise(waited_until.max())
            - pl.col("begin").first(),
            work=pl.when(pl.col("has_work").any()).then(pl.col("new_work").sum()),
            wrap=pl.col("wrap").filter(pl.col("new_work") > 0).sum(),
            diverted=~taken.any() & pl.col("diverted").sort_by("end", "begin").last(),
        )
        .drop("group")
    )
