"""A log with one row for each call or ticket, as tidy rows."""

from collections.abc import Callable
from functools import partial

import polars as pl

from staffing.files.fit.headers import AFTER_MENU, NOBODY, TICKET_OPENED, log_columns, outcome_of
from staffing.files.fit.records import Records, tidy
from staffing.files.tables.doubts import as_typed, forbid_short
from staffing.files.tables.numbers import durations, each, unit_of
from staffing.files.tables.table import Table, bare, plain
from staffing.files.tables.times import Moments, moments
from staffing.model.errors import shown, some
from staffing.model.fit_options import FitOptions
from staffing.model.units import DAY, HOUR

_UNREADABLE = 0.05  # past this share the column is wrong, and not just some of its cells
_CLOCK_DRIFT = 5  # seconds by which one clock of a phone system may trail another
_STUCK = 100  # times the median; a line that was never hung up


def read_log(table: Table, options: FitOptions) -> Records:
    table = table.where(options.where)
    at = log_columns(table, options)
    if "arrival" not in at:
        raise table.refuse("no column tells when a call arrived; give --column arrival=HEADER")
    heading = bare(table.header[at["arrival"]])
    is_desk = heading in map(plain, TICKET_OPENED) and not at.keys() & {"wait", "talk", "answer"}
    if is_desk and "outcome" not in options.columns:
        at.pop("outcome", None)  # a ticket's status is not what became of a caller
    arrival = _arrival(table, at)
    wait, work = _wait_and_work(table, at, arrival, options.handle_time_unit)
    rows = pl.DataFrame({"start": arrival.local}).with_columns(
        wait=wait, work=work, outcome=_outcome(table, at, options, wait, work)
    )
    if "type" in at:
        rows = rows.with_columns(type=table.filled(at["type"]).fill_null("untyped"))
    if "agent" in at:
        rows = rows.with_columns(agent=each(table.filled(at["agent"]), _agents))
    is_lost = pl.col("outcome") == "abandoned"
    if "end" in at and wait.count():
        gone = pl.when(is_lost).then(pl.lit(_since(table, at["end"], arrival, "wait")))
        rows = rows.with_columns(pl.col("wait").fill_null(gone))
    rows = rows.with_columns(
        abandoned=is_lost, work=pl.when(~is_lost.fill_null(False)).then("work")
    )

    kept = tidy(rows).with_columns(rows["outcome"], _fingerprints(table, at, rows))
    records = Records("ticket log" if is_desk else "call log", [str(table.path)], kept)
    records.columns = {role: table.header[column] for role, column in at.items()}
    records.add_left_out(table.left_out)
    records.notes = table.notes
    records.leave_out("without a readable time of arrival", pl.col("start").is_null())
    records.leave_out("marked as no real call", pl.col("outcome") == "skip")
    if records.has("outcome"):
        records.leave_out("without an outcome", pl.col("outcome").is_null())
    in_menu = heading in map(plain, AFTER_MENU) if options.balking is None else not options.balking
    if in_menu:
        records.leave_out("of callers who left before the queue", is_lost & (pl.col("wait") == 0))
    records.rows = records.rows.drop("outcome")
    if "end" in at and not records.has("work"):
        span = f'"{records.columns["arrival"]}" to "{records.columns["end"]}"'
        records.no_work = f"the time from {span} includes waiting, so it is not work time"
    return records


def drop_odd_times(records: Records) -> None:
    """Such calls did arrive, so they still count. Only their times do not."""
    work, wait = pl.col("work"), pl.col("wait")
    odd = {
        "no handle time": work.is_null() | (work <= 0),
        "no agent": pl.col("agent").is_null() & records.has("agent"),
        f"over {_STUCK} times the median": work > _STUCK * work.filter(work > 0).median(),
    }
    reason = pl.coalesce(pl.when(which).then(pl.lit(why)) for why, which in odd.items())
    answered = records.rows.filter(pl.col("abandoned").fill_null(0) == 0)
    counts = answered.select(reason.drop_nulls().alias("why").value_counts(sort=True))["why"]
    if records.has("work") and len(counts):
        why = ", ".join(f"{own['count']:,} with {own['why']}" for own in counts)
        records.notes.append(f"Some answered calls count as calls, but give no handle time: {why}.")
    without = records.rows.select((wait.is_null() | (wait < 0)).sum()).item()
    if records.has("wait") and without:
        records.notes.append(f"{without:,} of the calls have no wait, and say nothing of patience.")
    records.rows = records.rows.with_columns(
        work=pl.when(reason.is_null()).then(work), wait=pl.when(wait >= 0).then(wait)
    )


def _tolerantly(table: Table, column: int, parse: Callable[..., pl.Series]) -> pl.Series:
    """A few damaged cells give null. Many get the parser's own complaint."""
    values, cells = parse(lenient=True), table.filled(column)
    if (bad := (cells.is_not_null() & values.is_null()).arg_true()).len() > _UNREADABLE * len(
        table
    ):
        parse(lenient=False)
    if len(bad):
        first = f"{shown(cells[bad[0]])} in row {table.rows[bad[0]]}"
        table.note(f'Unreadable cells of "{table.header[column]}": {len(bad):,}, such as {first}.')
    return values


def _moments(table: Table, columns: list[int]) -> Moments:
    found = moments(table, columns, lenient=True)
    _tolerantly(
        table, columns[-1], lambda lenient: (found if lenient else moments(table, columns)).local
    )
    return found


def _arrival(table: Table, at: dict[str, int]) -> Moments:
    found = _moments(table, [at[role] for role in ("date", "arrival") if role in at])
    if found.calendar != "date":
        fix = "the arrivals have no date; give --column date=HEADER"
        raise table.refuse(fix, None, at["arrival"])
    if not found.has_clock:
        fix = "the arrivals have no time of day; give --column arrival=HEADER"
        raise table.refuse(fix, None, at["arrival"])
    return found


def _since(table: Table, column: int, arrival: Moments, role: str) -> pl.Series:
    """Seconds from the arrival to the time in this column, which may lack a date."""
    then = _moments(table, [column])
    if then.calendar == "date":
        seconds = (then.instant - arrival.instant).dt.total_milliseconds() / 1000
    else:
        clock, start = (own.local.dt.time().cast(pl.Int64) / 1e9 for own in (then, arrival))
        seconds = (clock - start + HOUR) % DAY - HOUR
        never = (clock == 0) & (start < DAY - HOUR)  # how some systems write "did not happen"
        seconds = seconds.set(never.fill_null(False), None)
    is_odd = (seconds < -_CLOCK_DRIFT) | ((seconds > 6 * HOUR) & (then.calendar != "date"))
    if is_odd.sum() > 4 * _UNREADABLE * seconds.count():
        fix = f"if the column holds durations, give --column {role}=HEADER"
        table.forbid(is_odd, column, f"{{}} is not a time soon after the arrival; {fix}")
    return seconds.set(is_odd.fill_null(False), None).clip(0)


def _seconds(table: Table, column: int, role: str, unit: str | None) -> pl.Series:
    """`unit` is that of handle times. Waits, holds and wrap-ups may well be short."""
    is_work, own = role in ("handle_time", "talk"), unit_of(table, column)
    if role == "wait" and unit not in (None, "s") and not own:
        fix = f'if they are not, add "({unit})" to the heading'
        table.note(f'Bare numbers in "{table.header[column]}" were read as seconds; {fix}.')
    if role == "wait" or (own and not is_work):
        unit = None
    seconds = _tolerantly(table, column, partial(durations, table, column, unit))
    if is_work:
        forbid_short(table, column, seconds, unit)
    return as_typed(table, column, seconds, unit, is_wait=role == "wait")


def _wait_and_work(
    table: Table, at: dict[str, int], arrival: Moments, unit: str | None
) -> list[pl.Series]:
    """From durations where the log has them, else from times. `at` keeps what was used."""
    nothing = pl.Series([None] * len(table), dtype=pl.Float64)
    given = {
        role: _seconds(table, at[role], role, unit)
        for role in ("wait", "handle_time", "talk", "hold", "wrap")
        if role in at
    }
    wait, work = given.get("wait"), given.get("handle_time", given.get("talk"))
    if wait is not None and work is not None:
        at.pop("answer", None)
        if not wait.has_nulls():
            at.pop("end", None)
    answer = _since(table, at["answer"], arrival, "wait") if "answer" in at else wait
    if work is None and answer is not None and "end" in at:
        work = _since(table, at["end"], arrival, "talk") - answer
        at.pop("hold", None)  # it lies between the answer and the end
    if answer is None and "talk" in at and "end" in at:
        spoken = sum(given[role].fill_null(0) for role in ("talk", "hold") if role in at)
        wait = _since(table, at["end"], arrival, "talk") - spoken
        wait = wait.set((wait < -_CLOCK_DRIFT).fill_null(False), None).clip(0)
    for role in ("hold", "wrap"):
        if work is not None and role in at:
            work = work + given[role].fill_null(0) * (work > 0)
    return [nothing if own is None else own for own in (answer if wait is None else wait, work)]


def _outcome(
    table: Table, at: dict[str, int], options: FitOptions, wait: pl.Series, work: pl.Series
) -> pl.Series | pl.Expr:
    if "outcome" not in at:
        if not wait.count():
            return pl.lit(None, pl.String)
        if "answer" in at:
            was_answered = wait.is_not_null() & (work.fill_null(1) > 0)
        elif work.count():
            was_answered = work.fill_null(0) > 0
        else:
            return pl.lit(None, pl.String)
        table.note("It has no outcomes, so a call that nobody took counts as abandoned.")
        return was_answered.replace_strict({True: "answered", False: "abandoned"})
    cells, heading = table.filled(at["outcome"]), table.header[at["outcome"]]
    words = cells.drop_nulls().unique(maintain_order=True).head(1000)
    meanings = {word: outcome_of(word, heading, options.outcomes) for word in words}
    if strange := [word for word, meaning in meanings.items() if meaning is None]:
        others = f" (and likewise {some(strange[1:])})" * (len(strange) > 1)
        fix = "give --outcome WORD=answered, =abandoned or =skip, or --column outcome=none"
        is_strange = cells == strange[0]
        table.forbid(is_strange, at["outcome"], f"{{}} is no known outcome{others}; {fix}")
    return each(cells, lambda own: pl.Series([meanings.get(w) for w in own], dtype=pl.String))


def _agents(names: pl.Series) -> pl.Series:
    nobody = set(map(plain, NOBODY))
    return pl.Series([None if plain(n) in nobody else n.casefold() for n in names], dtype=pl.String)


def _fingerprints(table: Table, at: dict[str, int], rows: pl.DataFrame) -> pl.Series:
    """Equal for rows that are one call. With coarse times and no id, two calls may look alike."""
    is_exact = (rows["start"].dt.second() > 0).any()
    is_distinct = (pl.col("work") > 0).fill_null(False) & is_exact | ("id" in at)
    copy = pl.when(is_distinct).then(0).otherwise(pl.int_range(pl.len()).over("cells"))
    marked = rows.with_columns(cells=table.cells.hash_rows())
    return marked.select(fingerprint=pl.struct("cells", copy.alias("copy")).hash()).to_series()
