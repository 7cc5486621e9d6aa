"""A log with a row for each event of a call, such as Asterisk's queue_log, as rows of calls."""

import re
import shlex

import polars as pl

from staffing.files.history.logs.columns import Columns, quoted_name
from staffing.files.history.logs.times import CLOCK_DRIFT
from staffing.files.tables.numbers import each
from staffing.files.tables.table import Table, phrases, plain
from staffing.files.tables.times import Moments
from staffing.model.options.fit import FitOptions

# The step of a call that each event is.
_STEPS = {
    plain(word): step
    for step, words in {
        "enter": """enterqueue, queued, enqueue, enqueued, queue entry, entered queue, offered,
            en cola, entrada en cola, na fila, entrada na fila, en file, entree en file,
            mise en file, in warteschlange, eingereiht""",
        "ring": "ringing, incoming, initiated, start, started, arrived",
        "connect": """connect, connected, answer, answered, connected to agent, atendida,
            contestada, decroche, repondu, angenommen, verbunden""",
        "end": """completeagent, completecaller, transfer, blindtransfer, attendedtransfer,
            complete, completed, end, ended, hangup, disconnect, disconnected, fin, finalizada,
            colgada, encerrada, raccroche, termine, beendet, aufgelegt""",
        "abandon": "abandon, abandoned, abandonada, abandono, abandonne, abgebrochen",
        "exit": "exitwithtimeout, exitempty, exitwithkey, timeout, voicemail",
        "wrapped": "wrap up end, wrap end, acw end",
        "pause": "pause, pauseall",
        "unpause": "unpause, unpauseall",
    }.items()
    for word in phrases(words)
}
_BY_OUTCOME = {"answered": "connect", "abandoned": "abandon", "diverted": "exit", "skip": "skip"}
_OF_AGENTS = r"^(add|remove)member$|^agent(callback)?log|^(un)?pause|^queuestart$|^configreload$"
_WRAP_UP = r"(?i)wrap|acw|after.?call|nachbearb|post.?(llamada|appel)|p[oó]s.?atend"
# Which of queue_log's data fields has the wait, by event.
_WAIT_FIELDS = {
    1: phrases("connect, completeagent, completecaller"),
    3: phrases("abandon, exitwithtimeout, exitempty"),
    4: ["exitwithkey"],
}
_QUEUE_LOG = phrases("time, callid, queuename, agent, event, data1, data2, data3, data4, data5")


def queue_log_headings(rows: list[list[str]]) -> list[str] | None:
    """Return the headings of a queue_log, which has none."""
    fitting = [
        row
        for row in rows
        if len(row) >= 5 and re.match(r"\d{4}", row[0]) and re.fullmatch(r"[A-Z_]{4,}", row[4])
    ]
    events = [plain(row[4]) for row in fitting]
    is_known = any(event == "enterqueue" or re.search(_OF_AGENTS, event) for event in events)
    is_known |= bool({"completeagent", "completecaller"} & set(events))
    if is_known and len(fitting) >= 0.8 * len(rows) and not rows[0][0][:1].isalpha():
        return _QUEUE_LOG[: max(map(len, fitting))]
    return None


def column_of_events(table: Table, at: Columns) -> int | None:
    """Return the column of events, if the rows are steps of calls. It may be called status."""
    if "event" not in at and not ("outcome" in at and at.keys() & {"id", "parent_id"}):
        return None
    column = at["event"] if "event" in at else at["outcome"]
    words = table.text(column).drop_nulls().unique().head(1000)
    steps = {_STEPS.get(plain(word)) for word in words}
    if "event" in at and "enter" in steps:
        return column
    is_whole_calls = at.keys() & {"wait", "talk", "handle_time", "duration", "answer", "end"}
    has_beginning = "event" in at or steps & {"enter", "ring"}
    return column if has_beginning and {"connect", "end"} <= steps and not is_whole_calls else None


def warnings_of_unknown_events(table: Table, column: int, calls: pl.Series) -> list[str]:
    """Warn if the rows of a call are its events, in words that are not known."""
    rows = pl.DataFrame({"call": calls, "event": table.filled(column)}).drop_nulls()
    if rows.n_unique() == rows["call"].n_unique() or rows.is_empty():
        return []
    first = shlex.quote(rows.unique("call", keep="first")["event"].mode().sort()[0])
    return [
        f"The events in {table.account.name(column)} are not known, so a call may count more than "
        f"once. To count each at its first event, add --where {quoted_name(table, column)}={first}."
    ]


def calls_from_events(
    table: Table, at: Columns, rows: pl.DataFrame, arrival: Moments, options: FitOptions
) -> pl.DataFrame:
    """Give the first row of each stay in a queue its outcome, wait and work.

    The other rows get the reason why they are no calls, in `aside`.
    """
    event = each(
        table.filled(at["event"]), lambda words: pl.Series(map(plain, words), dtype=pl.String)
    )
    rows = rows.with_columns(_data_fields(table), event=event).unnest("data")
    step = pl.col("step")
    told = {plain(word): _BY_OUTCOME[meaning] for word, meaning in options.outcomes.items()}
    rows = rows.with_columns(
        step=pl.col("event").replace_strict(_STEPS | told, default="other"),
        time=arrival.instant.dt.epoch("ms") / 1000,
    )
    is_of_agent = pl.col("event").str.contains(_OF_AGENTS) | pl.col("call").is_null()
    is_step = step.is_in(["enter", "connect", "end", "abandon", "exit", "skip", "wrapped"])
    is_first_ring = (step == "ring") & ~(step == "enter").any().over("call")
    is_first_ring &= pl.col("time") == pl.col("time").min().over("call")
    rows = rows.with_columns(step=pl.when(is_first_ring).then(pl.lit("enter")).otherwise(step))
    steps = rows.filter(~is_of_agent, is_step, pl.col("time").is_not_null())
    steps = steps.sort("call", "time", "row")
    is_new = (step == "enter") | pl.col("call").ne_missing(pl.col("call").shift())
    stays = _stays(steps.with_columns(stay=is_new.cum_sum()))
    if options.columns.get("wrap") != "none":
        stays = _with_wrap_up(table, stays, rows)
    _note_exits(table, stays)
    stays = stays.select("row", "start", "agent", "outcome", "wait", "work", "wrap")
    aside = (
        pl.when(is_of_agent)
        .then(pl.lit("about an agent or the phone system"))
        .when(~pl.col("row").is_in(stays["row"].implode()) & pl.col("start").is_not_null())
        .then(pl.lit("with a further event of a call"))
    )
    return rows.with_columns(aside=aside).update(stays, on="row", include_nulls=True)


def _data_fields(table: Table) -> pl.Expr:
    """Return the fields after the event, which a database has in five columns or in one."""
    joined = table.find("data")
    fields = {}
    for number in range(1, 5):
        name = f"data{number}"
        if (column := table.find(name)) is not None:
            fields[name] = pl.lit(table.text(column))
        elif (column := joined) is not None:
            parts = pl.lit(table.text(column)).str.split("|")
            fields[name] = parts.list.get(number - 1, null_on_oob=True)
        else:
            fields[name] = pl.lit(None, pl.String)
        if column is not None:
            table.account.use(column, "details")
    return pl.struct(field.alias(name) for name, field in fields.items()).alias("data")


def _stays(steps: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each stay in a queue. Its details tell what the log has missed of it."""

    def first(name: str, *chosen: str) -> pl.Expr:
        return pl.col(name).filter(pl.col("step").is_in(chosen)).first()

    def field(number: int, events: list[str]) -> pl.Expr:
        seconds = pl.col(f"data{number}").cast(pl.Float64, strict=False)
        return pl.when(pl.col("event").is_in(events)).then(seconds)

    steps = steps.with_columns(
        told_wait=pl.coalesce(field(number, events) for number, events in _WAIT_FIELDS.items()),
        told_talk=field(2, ["completeagent", "completecaller"]),
    )
    stays = steps.group_by("stay").agg(
        pl.col("row", "start", "time").first(),
        pl.col("told_wait", "told_talk").drop_nulls().first(),
        entered=first("time", "enter"),
        connected=first("time", "connect"),
        ended=first("time", "end"),
        wrapped=first("time", "wrapped"),
        left=first("time", "abandon", "exit", "skip"),
        how=first("step", "abandon", "exit", "skip"),
        agent=first("agent", "connect", "end"),
    )
    answer = pl.coalesce("connected", pl.col("ended") - pl.col("told_talk"))
    waited_until = pl.coalesce(answer, "left", "ended")
    entered = pl.coalesce("entered", waited_until - pl.col("told_wait"))
    earlier = (pl.col("time") - entered).fill_null(0) * 1000
    return stays.filter(pl.coalesce(entered, answer, "left").is_not_null()).with_columns(
        start=pl.col("start") - pl.duration(milliseconds=earlier.cast(pl.Int64)),
        wait=waited_until - entered,
        work=pl.coalesce("wrapped", "ended") - answer,
        wrap=pl.col("wrapped") - pl.col("ended"),
        outcome=pl.when(answer.is_not_null())
        .then(pl.lit("answered"))
        .when(pl.col("how") == "exit")
        .then(pl.lit("diverted"))
        .when(pl.col("how") == "skip")
        .then(pl.lit("skip"))
        .when(waited_until.is_not_null())
        .then(pl.lit("abandoned")),
    )


def _with_wrap_up(table: Table, stays: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Add to the work a pause for wrap-up that the agent began as the call ended."""
    step = pl.col("step")
    pauses = rows.filter(step.is_in(["pause", "unpause"])).drop_nulls(["agent", "time"])
    back = pl.when(step == "unpause").then("time").backward_fill().over("agent")
    pauses = pauses.sort("time", "row").with_columns(wrap=back - pl.col("time"))
    pauses = pauses.filter(step == "pause", pl.col("data1").str.contains(_WRAP_UP))
    if pauses.is_empty():
        return stays
    stays = stays.with_columns(pl.col("ended").fill_null(0)).sort("ended")
    stays = stays.join_asof(
        pauses.select("agent", pause="wrap", paused="time"),
        left_on="ended",
        right_on="paused",
        by="agent",
        strategy="nearest",
        tolerance=CLOCK_DRIFT,
        check_sortedness=False,
    )
    if count := stays["pause"].count():
        fix = "--column wrap=none leaves them out"
        table.note(f"Pauses for wrap-up were added to the work of {count:,} of the calls; {fix}.")
    work = pl.col("work") + pl.col("pause").fill_null(0)
    return stays.with_columns(work=work, wrap=pl.sum_horizontal("wrap", "pause"))


def _note_exits(table: Table, stays: pl.DataFrame) -> None:
    if count := (stays["outcome"] == "diverted").sum():
        table.note(
            f"Exits from a queue by a timeout, by a key or for lack of agents ({count:,}) count as "
            "calls, but not as hang-ups. To change one, add a flag like --outcome EXITWITHKEY=skip."
        )
