"""A log of calls or tickets, as tidy rows. Rows that are one call are folded later.

While a log is read, `at` has the position of each role's column, and its rows have these columns
beside those of `records.SCHEMA`:

- `outcome`: answered, abandoned, diverted or skip;
- `direction`, the word in the file, and `way`, why that makes the row no inbound call;
- `aside`: any other reason why the row is no call;
- `call`, the id that the rows of a call share, and `reach`, how far apart in time they may be.
"""

import polars as pl

from staffing.files.history.logs import asterisk, three_cx
from staffing.files.history.logs.columns import Columns, flag, log_columns
from staffing.files.history.logs.events import (
    calls_from_events,
    column_of_events,
    warnings_of_unknown_events,
)
from staffing.files.history.logs.headers import AFTER_MENU, QUEUED, QUEUES, TICKET_OPENED, gist
from staffing.files.history.logs.legs import SURE_REACH, reach_of
from staffing.files.history.logs.outcomes import directions, outcomes, warnings_of_outbound_calls
from staffing.files.history.logs.redials import callers, column_of_callers
from staffing.files.history.logs.times import arrivals
from staffing.files.history.logs.timing import Timing
from staffing.files.history.logs.unused import warn_of_unused
from staffing.files.history.logs.words import agent_of
from staffing.files.history.logs.work import wait_and_work
from staffing.files.history.records import Records, tidy
from staffing.files.tables import kinds
from staffing.files.tables.numbers import each
from staffing.files.tables.table import Table
from staffing.files.tables.times import Moments
from staffing.model.options.fit import FitOptions

_IS_LOST = pl.col("outcome").is_in(["abandoned", "diverted"])
# The roles that count in a log with a row for each event.
_OF_EVENTS = ("arrival", "date", "direction", "type", "agent", "id", "parent_id", "caller")


def read_log(table: Table, named: dict[str, str], options: FitOptions) -> Records:
    """Read one table. `named` are the columns that the planner named in it, by role."""
    table = table.where(options.where)
    of_cdr = asterisk.cdr_columns(table)
    presets = {role: name for role, name in (of_cdr or {}).items() if name not in named.values()}
    at = log_columns(table, presets | named)
    if of_cdr and not options.handle_time_unit:
        options = options.model_copy(update={"handle_time_unit": "s"})
    if "arrival" not in at:
        raise table.refuse(f"no column tells when a call arrived; give {_arrival_flags(table)}")
    events = column_of_events(table, at)
    is_desk = _is_desk(table, at) and events is None
    if is_desk:  # a ticket's status is not what became of a caller
        at = {role: n for role, n in at.items() if role != "outcome" or role in named}
    arrival = arrivals(table, at)
    rows = _labels(table, at).with_columns(start=arrival.local)
    records = Records("ticket log" if is_desk else "call log", [str(table.path)], rows)
    if events is not None:
        at = {role: n for role, n in at.items() if role in _OF_EVENTS} | {"event": events}
        if not rows["call"].count():
            raise table.refuse("the rows are events, but of which calls? Give --column id=HEADER")
        rows = calls_from_events(table, at, rows, arrival, options)
        rows = rows.with_columns(reach=SURE_REACH)
    else:
        unknown_events = at.pop("event", None)
        rows = _with_figures(table, at, presets | named, arrival, records, options)
        if unknown_events is not None:
            records.warnings += warnings_of_unknown_events(table, unknown_events, rows["call"])
    if of_cdr:
        rows = asterisk.amend_cdr(table, rows, named)
        records.warnings += asterisk.warnings_about(rows)
    elif three_cx.is_report(table):
        rows = three_cx.amend_report(table, rows, named)
    rows = rows.with_columns(way=directions(table, at, rows["direction"], options))
    if "direction" not in named and not rows["direction"].count():
        records.warnings += warnings_of_outbound_calls(table, at, named, options)
    for role, column in at.items():
        table.account.use(column, role)
    warn_of_unused(table, at, named, options, is_desk)
    caller = None if is_desk or "caller" in named else column_of_callers(table, at)
    if caller is not None:
        at["caller"] = caller
        table.account.use(caller, "caller")
    _keep_calls(records, table, at, rows, options)
    return records


def _keep_calls(
    records: Records, table: Table, at: Columns, rows: pl.DataFrame, options: FitOptions
) -> None:
    """Give `records` the tidy rows that are inbound calls, and the account of the table."""
    figures = rows.with_columns(
        abandoned=_IS_LOST,
        diverted=pl.col("outcome").eq_missing("diverted"),
        work=pl.when(~_IS_LOST.fill_null(False)).then("work"),
    )
    records.rows = tidy(figures).with_columns(
        *rows.select("outcome", "call", "reach", "way", "aside"),
        _fingerprints(table, at, rows),
        caller=callers(table, at),
    )
    records.columns = {role: table.header[column] for role, column in at.items()}
    records.add_accounts([table.account])
    records.notes = table.notes
    _leave_out_other_rows(records, table, at, options)
    records.rows = records.rows.drop("outcome", "way", "aside").cast({"reach": pl.Int64})


def _with_figures(
    table: Table,
    at: Columns,
    named: dict[str, str],
    arrival: Moments,
    records: Records,
    options: FitOptions,
) -> pl.DataFrame:
    """Return the rows of `records` with outcomes, waits and work, and give it the doubts."""
    rows = records.rows.with_columns(outcome=outcomes(table, at, options))
    is_lost = rows.select(_IS_LOST).to_series()
    timing = Timing(table, at, named, arrival, is_lost)
    wait, work, wrap = wait_and_work(timing, options, records.kind == "ticket log")
    inferred = timing.is_lost.replace_strict({True: "abandoned", False: "answered"})
    rows = rows.with_columns(pl.col("outcome").fill_null(inferred), wait=wait, work=work, wrap=wrap)
    is_waiting = pl.col("outcome") == "waiting"  # this leg's talk is time in a queue
    rows = rows.with_columns(
        pl.col("outcome").replace("waiting", "abandoned"),
        wait=pl.when(is_waiting).then(pl.sum_horizontal("wait", "work")).otherwise("wait"),
    )
    records.no_work = timing.no_work or records.no_work
    records.warnings = timing.warnings
    for column in timing.checked:
        table.account.use(column, "a check")
    return rows


def _arrival_flags(table: Table) -> str:
    stamps = [n for n in range(len(table.header)) if kinds.is_timestamp(table, n)]
    return " or ".join(flag(table, "arrival", n) for n in stamps) or "--column arrival=HEADER"


def _has_heading(table: Table, at: Columns, role: str, headings: list[str]) -> bool:
    """Return whether the column of a role has one of these headings, perhaps after a prefix."""
    return role in at and gist(table.header[at[role]]).endswith(tuple(map(gist, headings)))


def _is_desk(table: Table, at: Columns) -> bool:
    """Return whether the rows are tickets, which are opened and have no wait or talk."""
    is_opened = gist(table.header[at["arrival"]]) in map(gist, TICKET_OPENED)
    return is_opened and not at.keys() & {"wait", "talk", "answer", "direction"}


def _labels(table: Table, at: Columns) -> pl.DataFrame:
    """Return what the rows say in words."""
    nothing = pl.repeat(None, len(table), dtype=pl.String, eager=True)

    def cells(role: str) -> pl.Series:
        return table.filled(at[role]) if role in at else nothing

    types = cells("type")
    reach = SURE_REACH
    if "parent_id" in at:  # a transferred call may list its queues
        types = types.str.replace(r"; .*", "")
    elif "id" in at:
        reach = reach_of(table.header[at["id"]])
    return pl.DataFrame(
        {
            "row": table.rows,
            "type": types,
            "direction": cells("direction"),
            "agent": each(
                cells("agent"), lambda names: pl.Series(map(agent_of, names), dtype=pl.String)
            ),
            "call": cells("parent_id").replace("0", None).fill_null(cells("id")),
            "outcome": nothing,
            "aside": nothing,
        }
    ).with_columns(reach=reach, **dict.fromkeys(("wait", "work", "wrap"), pl.lit(None, pl.Float64)))


def _leave_out_other_rows(records: Records, table: Table, at: Columns, options: FitOptions) -> None:
    """Leave out the rows that are no inbound calls for an agent."""
    for column in ("way", "aside"):
        for reason in records.rows[column].drop_nulls().unique(maintain_order=True):
            records.set_aside(reason, pl.col(column) == reason)
    is_untouched = pl.col("agent").is_null() & (pl.col("work").fill_null(0) == 0)
    if _has_heading(table, at, "arrival", QUEUED):
        blank = table.rows.filter(table.filled(at["arrival"]).is_null())
        is_unqueued = pl.col("row").is_in(blank.implode())
        records.set_aside("that reached no queue", is_unqueued & is_untouched)
    if _has_heading(table, at, "type", QUEUES) and (records.has("agent") or records.has("work")):
        is_unqueued = pl.col("type").is_null() & (pl.col("wait").fill_null(0) == 0)
        if "wait" not in at:
            is_unqueued = pl.col("type").is_null()
        records.set_aside("that reached no queue", is_unqueued & is_untouched & records.has("type"))
    records.set_aside("without a readable time of arrival", pl.col("start").is_null())
    records.set_aside("marked as no real call", pl.col("outcome") == "skip")
    if "outcome" in at and records.has("outcome"):
        records.set_aside("without an outcome", pl.col("outcome").is_null())
    in_menu = _has_heading(table, at, "arrival", AFTER_MENU)
    if in_menu if options.balking is None else not options.balking:
        is_gone = (pl.col("outcome") == "abandoned") & (pl.col("wait") == 0)
        records.set_aside("of callers who left before the queue", is_gone)


def _fingerprints(table: Table, at: Columns, rows: pl.DataFrame) -> pl.Series:
    """Return a hash that is equal for rows that repeat one another.

    With coarse times and no id, two calls may look alike, and so count as different.
    """
    is_exact = (rows["start"].dt.second() > 0).any()
    is_distinct = (pl.col("work") > 0).fill_null(False) & is_exact | ("id" in at)
    copy = pl.when(is_distinct).then(0).otherwise(pl.int_range(pl.len()).over("cells"))
    marked = rows.with_columns(cells=table.cells.with_columns(rows["start"]).hash_rows())
    return marked.select(fingerprint=pl.struct("cells", copy.alias("copy")).hash()).to_series()
