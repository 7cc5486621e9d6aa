"""Joining daily totals to a history of intervals, after a check that they count the same calls."""

import re
from datetime import timedelta

import numpy as np
import polars as pl

from staffing.files.history.records import Records
from staffing.files.history.totals import Totals
from staffing.files.intervals.rows import SHEETS_LEFT_OUT, UNNAMED
from staffing.files.tables.table import plain
from staffing.fitting.selection import on_weekdays
from staffing.forecasting.history import History
from staffing.model.core.clock import WEEKDAYS
from staffing.model.core.errors import InputError, refuse, some, unknown
from staffing.model.options.fit import FitOptions

_AGREEMENT = (0.5, 1.25)  # the intervals' calls over the totals, which may include the night
_AGREEMENT_APART = (1 / 3, 3)  # likewise, where the two have no day in common
_SAME = 0.02
_RECENT = timedelta(weeks=3)
_COLUMNS = pl.Schema(
    {"day": pl.Date(), "queue": pl.String(), "calls": pl.Float64(), "work": pl.Float64()}
)


def checked_totals(tables: list[Totals], records: Records, options: FitOptions) -> pl.DataFrame:
    """Return the totals of the queues in `records` on the chosen days, and account for them."""
    frames = [pl.DataFrame(schema=_COLUMNS)]
    for totals in tables:
        try:
            rows = _by_queue(totals, records)
            _check_agreement(totals, rows, records)
        except InputError as error:
            if totals.is_meant:
                raise
            records.notes.append(f"Not used: {error}.")
        else:
            frames.append(rows)
            _account(totals, records)
    day = pl.col("day")
    is_chosen = day.is_between(options.since or day.min(), options.until or day.max())
    rows = pl.concat(frames).filter(is_chosen, ~day.is_in(options.skip), on_weekdays(options))
    if unchosen := sum(map(len, frames)) - len(rows):
        records.left_out["with a total of a day that was not chosen"] += unchosen
    return rows.unique(["day", "queue"], keep="first", maintain_order=True)


def add_totals(history: History, rows: pl.DataFrame, members: dict[str, list[str]]) -> list[str]:
    """Put totals into a history, scaled to what its intervals count. Return notes on that."""
    notes = []
    is_open = history.is_open[history.weekdays]
    timed = pl.col("calls") * (pl.col("work") > 0)
    for k, name in enumerate(history.types):
        of_type = rows.filter(
            pl.col("queue").is_in(members[name]), pl.col("day") >= history.dates[0]
        )
        by_day = of_type.group_by("day").agg(
            pl.sum("calls"), work=(timed * pl.col("work")).sum() / timed.sum(), queues=pl.len()
        )
        by_day = by_day.filter(queues=len(members[name]))
        days = [(day - history.dates[0]).days for day in by_day["day"]]
        history.totals[days, k] = by_day["calls"].to_numpy()
        history.total_work[days, k] = by_day["work"].to_numpy()
        history.totals[~is_open.any(axis=1), k] = np.nan
        counted = np.where(is_open, history.calls[:, :, k], 0).sum(axis=1)
        if (has_both := (counted > 0) & (history.totals[:, k] > 0)).any():
            ratio = float(np.median(counted[has_both] / history.totals[has_both, k]))
            history.totals[:, k] *= ratio
            if abs(ratio - 1) > _SAME:
                notes.append(
                    f'The intervals of "{name}" hold {ratio:.0%} of its daily totals, so the '
                    "totals were scaled by that."
                )
    return notes


def doubt_closed_weekdays(history: History, rows: pl.DataFrame) -> list[str]:
    """Return a warning if the latest totals have calls on weekdays that the intervals lack."""
    recent = rows.filter(pl.col("day") > history.dates[-1] - _RECENT)
    weekdays = recent["day"].dt.weekday().to_numpy() - 1
    calls = np.bincount(weekdays, recent["calls"].fill_null(0).to_numpy(), minlength=7)
    is_lost = (calls > _SAME * calls.sum()) & ~history.is_open.any(axis=1)
    if not is_lost.any():
        return []
    names = some([f"{WEEKDAYS[weekday]}s" for weekday in np.flatnonzero(is_lost)])
    return [
        f"The daily totals have {calls[is_lost].sum() / calls.sum():.0%} of their calls on "
        f"{names}, but the intervals have none then, so the center is taken as closed. If it is "
        "open, add the intervals of such days."
    ]


def _by_queue(totals: Totals, records: Records) -> pl.DataFrame:
    """Return a table's rows, with the names that the intervals have for its queues."""
    queues = records.rows["type"].unique().sort().to_list()
    spellings = {plain(queue): queue for queue in queues}
    names = {name: spellings.get(plain(name)) for name in totals.table.names}
    if totals.table.names == [UNNAMED]:
        named = [queue for queue in queues if _words(queue) in _words(totals.sheet or "")]
        if len(queues) > 1 and not named:
            fix = f'add a column "call type", or a column for each of {some(queues)}'
            raise refuse(f"the totals do not say whose calls they are; {fix}", source=totals.source)
        names[UNNAMED] = max(named or queues, key=len)
    for name in (name for name, queue in names.items() if queue is None):
        message = f"{unknown('call type', name, queues)} Give it the name that the intervals have"
        raise refuse(f"{message}, or remove it", source=totals.source)
    return totals.table.rows.select(
        day=pl.col("start").dt.date(),
        queue=pl.col("call_type").replace_strict(names),
        calls="volume",
        work="handle_time",
    ).cast(_COLUMNS)


def _words(name: str) -> str:
    """Return a name so that it is found in another only as whole words."""
    return " " + " ".join(re.findall(r"[^\W_]+", name.casefold())) + " "


def _check_agreement(totals: Totals, rows: pl.DataFrame, records: Records) -> None:
    counted = records.rows.group_by(day=pl.col("start").dt.date(), queue="type").agg(
        counted=pl.sum("calls")
    )
    for (queue,), of_queue in rows.filter(pl.col("calls") > 0).group_by(
        "queue", maintain_order=True
    ):
        others = counted.filter(pl.col("counted") > 0, queue=queue)
        both = of_queue.join(others, on="day")
        least, most = _AGREEMENT if both.height else _AGREEMENT_APART
        total = (both if both.height else of_queue).select(pl.median("calls")).item()
        usual = (both if both.height else others).select(pl.median("counted")).item() or 0
        if not least <= usual / total <= most:
            raise refuse(
                f'a usual day of "{queue}" has {total:,.0f} here, but {usual:,.0f} calls by '
                "interval; give totals of the same calls, or leave them out",
                source=totals.source,
            )


def _account(totals: Totals, records: Records) -> None:
    records.add_accounts(table.account for table in totals.table.tables)
    records.notes += [note for table in totals.table.tables for note in table.notes]
    totals.table.tables[0].account.sheets.clear()  # the other sheets are accounted for once
    for account in records.accounts:
        account.sheets.pop(totals.sheet or "", None)
    for n, note in enumerate(records.notes):
        if note.startswith(SHEETS_LEFT_OUT):
            others = re.findall('"[^"]*"', note.replace(f'"{totals.sheet}"', ""))
            records.notes[n] = f"{SHEETS_LEFT_OUT}{', '.join(others)}." if others else ""
    records.notes = list(filter(None, records.notes))
