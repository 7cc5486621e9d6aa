"""Asterisk's call detail records (CDR), which have a row for each pair of channels in a call."""

import re

import polars as pl

from staffing.files.history.logs.legs import SURE_REACH
from staffing.files.history.logs.times import CLOCK_DRIFT
from staffing.files.tables.table import Table, phrases, plain

_CALL = phrases("channel, dstchannel, lastapp, lastdata")
_TIMES = phrases("start, answer, end, duration, billsec, disposition, amaflags")
# The columns as cdr_csv writes them, as cdr_custom does, and as a database has them.
_USUAL = [*phrases("accountcode, src, dst, dcontext, clid"), *_CALL, *_TIMES]
_CUSTOM = [*phrases("clid, src, dst, dcontext"), *_CALL, *_TIMES, "accountcode"]
_DATABASE = [*phrases("calldate, clid, src, dst, dcontext"), *_CALL, *_TIMES[3:], "accountcode"]
_NEWER = phrases("peeraccount, linkedid, sequence")
_DISPOSITIONS = ("ANSWERED", "NO ANSWER", "BUSY", "FAILED", "CONGESTION")
_UNIQUE_ID = re.compile(r"(.+-)?\d{9,}\.\d+")
_INSIDE = r"(?i)internal|interno|outbound|outgoing|saliente|sainte"  # in a context's name
NO_AGENT = "with only a menu or an announcement"  # a reason to leave a row out
NO_QUEUE = "direct"  # the type of calls that ring a phone without a queue


def cdr_headings(rows: list[list[str]]) -> list[str] | None:
    """Return the headings of a CDR that has none, known by where its dispositions stand."""
    for names in (_USUAL, _CUSTOM, _DATABASE):
        at = names.index("disposition")
        fitting = [
            row
            for row in rows
            if len(row) > at and row[at] in _DISPOSITIONS and row[at - 1].isdigit()
        ]
        if len(fitting) >= 0.8 * len(rows) and fitting[0] is rows[0]:
            return names + _optional_headings([row[len(names) :] for row in fitting])
    return None


def _optional_headings(rows: list[list[str]]) -> list[str]:
    """Name the further columns, which depend on the settings of the phone system."""
    widest = max(rows, key=len)
    ids = [n for n, cell in enumerate(widest) if _UNIQUE_ID.fullmatch(cell)]
    names = dict.fromkeys(ids[:1], "uniqueid")
    if ids and ids[-1] >= 2:
        names |= dict(enumerate(_NEWER, ids[-1] - 1))
    names.setdefault(1 if ids[:1] == [0] else 0, "userfield")
    return [names.get(n, "") for n in range(len(widest))]


def cdr_columns(table: Table) -> dict[str, str] | None:
    """Return the roles of a CDR's columns as a planner would name them, or else None."""
    headings = {plain(heading): heading for heading in table.header}
    if not {"billsec", "disposition", "duration"} <= headings.keys():
        return None
    named = {"talk": "billsec", "duration": "duration", "outcome": "disposition"}
    named |= {"agent": "dstchannel", "id": "uniqueid", "parent_id": "linkedid"}
    found = {role: headings[name] for role, name in named.items() if name in headings}
    if "direction" not in headings:  # a context may be called "in", but is no direction
        found["direction"] = "none"
    return found | {"answer": "none", "end": "none"}  # the two durations tell the same


def amend_cdr(table: Table, rows: pl.DataFrame, named: dict[str, str]) -> pl.DataFrame:
    """Add what a CDR only implies: each row's call, direction, queue and agent.

    `named` are the columns that the planner named, which stay as they are.
    """
    names = phrases("src, dst, dcontext, channel, dstchannel, lastapp, lastdata, did")
    at = {name: table.find(name) for name in names}
    rows = rows.with_columns(
        (pl.lit(None, pl.String) if n is None else table.filled(n)).alias(name)
        for name, n in at.items()
    ).with_columns(pl.col("lastapp").str.to_lowercase())

    def use(role: str, *headings: str) -> None:
        for column in (at[name] for name in headings):
            if column is not None:
                table.account.use(column, role)

    if "id" not in named and rows["channel"].count():
        use("the legs of a call", "channel")
        rows = _with_calls(rows)
    if "agent" not in named and rows["dstchannel"].count():
        use("outcome", "lastapp")
        rows = _with_agents(rows)
    if "direction" not in named and not rows["direction"].count():
        use("direction", "src", "dcontext", "did")
        rows = rows.with_columns(direction=_direction(rows))
    if "type" not in named and not rows["type"].count() and (rows["lastapp"] == "queue").any():
        use("type", "lastdata")
        rows = rows.with_columns(type=_queue())
    return rows


def _queue() -> pl.Expr:
    """Return each row's queue, or else the first one of its call."""
    name = pl.coalesce(pl.col("lastdata").str.extract(r"^([^,|]+)"), "dst")
    queue = pl.when(pl.col("lastapp") == "queue").then(name)
    first = queue.drop_nulls().first().over("call")
    of_call = pl.when(pl.col("call").is_not_null()).then(first)
    return pl.coalesce(queue, of_call, pl.lit(NO_QUEUE))


def warnings_about(rows: pl.DataFrame) -> list[str]:
    """Warn if the phone system answers calls as they join a queue, so that talk hides waiting."""
    queued = rows.filter(pl.col("lastapp") == "queue", pl.col("work") > 0)
    queued = queued.filter(pl.col("outcome") == "answered", pl.col("aside").is_null())
    if (queued["wait"] <= 1).sum() * 2 <= queued.height:
        return []
    return [
        'The phone system answers calls as they join a queue, so "billsec" includes waiting, and '
        "the handle times are too long. Fit its queue_log instead, or set --handle-time."
    ]


def _peer(name: str) -> pl.Expr:
    """Return the 201 of SIP/201-0000a3 or Local/201@from-queue-0000b2;1."""
    return pl.col(name).str.replace(r"-[0-9a-f]+([;,]\d)?$", "").str.extract(r"^(?:\w+/)?([^@]+)")


def _with_calls(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each row its call.

    Without ids a call is a channel. A Local channel belongs to the call that rang it.
    """
    has_id = pl.col("call").is_not_null()
    rows = rows.with_columns(
        call=pl.coalesce("call", pl.concat_str("channel", "src", ignore_nulls=True)),
        reach=pl.when(has_id).then(SURE_REACH).otherwise(CLOCK_DRIFT),
    )
    near_end, far_end = (
        pl.concat_str(pl.col(name).str.extract(r"^(Local/.*)[;,]\d$"), pl.col("start").dt.date())
        for name in ("channel", "dstchannel")
    )
    rows = rows.with_columns(near_end=near_end, far_end=far_end)
    callers = rows.drop_nulls("far_end").unique("far_end", keep="first")
    for _ in range(2):  # a Local channel may ring another
        parent = pl.col("near_end").replace_strict(
            callers["far_end"], callers["call"], default=None
        )
        rows = rows.with_columns(call=pl.coalesce(parent.cast(pl.String), "call"))
        callers = rows.drop_nulls("far_end").unique("far_end", keep="first")
    # The row of the agent's own phone has the true talk time, and the caller's row repeats it.
    spoken = rows.filter(pl.col("outcome") == "answered", pl.col("work") > 0)["near_end"]
    is_repeat = pl.col("far_end").is_in(spoken.drop_nulls().implode()).fill_null(False)
    is_orphan = pl.col("near_end").is_not_null() & (pl.col("outcome") != "answered")
    is_orphan &= pl.col("near_end").is_not_null().all().over("call")
    is_orphan &= pl.col("dcontext").str.contains("from-queue|from-internal")
    return rows.with_columns(
        work=pl.when(~is_repeat).then("work"),
        aside=pl.when(is_orphan)
        .then(pl.lit("with an attempt to ring an agent"))
        .otherwise("aside"),
    )


def _with_agents(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each row its agent, and mend its outcome.

    ANSWERED without a second channel means that only the phone system answered.
    """
    app = pl.col("lastapp").fill_null("")
    is_alone = pl.col("dstchannel").is_null()
    is_mailbox = app == "voicemail"
    is_unattended = is_mailbox | (is_alone & (pl.col("outcome") == "answered"))
    is_menu = is_alone & ~app.is_in(["queue", "dial", "voicemail", ""])
    return rows.with_columns(
        agent=_peer("dstchannel").str.to_lowercase(),
        outcome=pl.when(is_mailbox)
        .then(pl.lit("diverted"))
        .when(is_unattended)
        .then(pl.lit("abandoned"))
        .otherwise("outcome"),
        # Music in a queue is waiting, but leaving a message is not.
        wait=pl.when(is_unattended & ~is_mailbox)
        .then(pl.col("wait") + pl.col("work"))
        .otherwise("wait"),
        aside=pl.when(is_menu).then(pl.lit(NO_AGENT)).otherwise("aside"),
    )


def _direction(rows: pl.DataFrame) -> pl.Expr:
    """Return each row's direction.

    A call is inbound unless an extension began it, and not by calling a queue.
    """
    extensions = rows.select(_peer("dstchannel").drop_nulls().unique()).to_series()
    is_extension = pl.col("src").str.contains(r"^\d{2,5}$") | (
        (pl.col("src") == _peer("channel")) & pl.col("src").is_in(extensions.implode())
    )
    is_inside = is_extension.fill_null(False) | pl.col("dcontext").str.contains(_INSIDE)
    is_inside = is_inside.fill_null(False) & pl.col("did").is_null()
    is_local = pl.col("channel").str.starts_with("Local/").fill_null(False)
    is_queued = (pl.col("lastapp") == "queue").fill_null(False)
    way = (
        pl.when(~is_inside | is_local | is_queued)
        .then(pl.lit("inbound"))
        .when(pl.col("dst").str.contains(r"\d{6}"))
        .then(pl.lit("outbound"))
        .otherwise(pl.lit("internal"))
    )
    of_call = way.sort_by(is_local, "start", "row").first().over("call")
    return pl.when(pl.col("call").is_null()).then(way).otherwise(of_call)
