"""A history of calls by interval, as tidy rows."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from staffing.files.history.records import Records, tidy
from staffing.files.intervals import Intervals, Other, read_intervals
from staffing.files.intervals.advice import name_of
from staffing.files.intervals.meanings import meaning
from staffing.files.intervals.starts import NUMBER, mostly
from staffing.files.tables import kinds
from staffing.files.tables.ambiguous_durations import as_typed
from staffing.files.tables.numbers import durations, numbers, unit_of
from staffing.files.tables.table import Table
from staffing.model.core.errors import refuse, unknown
from staffing.model.core.units import HOUR, MINUTE, format_duration
from staffing.model.options.fit import FitOptions

# A history's further columns, and the figure that is taken if `--column` names none.
_FIGURES = {
    "abandoned": "abandoned",
    "abandonment": "abandonment",
    "service_level": "service level",
    "wait": "wait",
    "agents": "agents",
}
_TIMES = ("handle_time", "talk", "hold", "wrap")  # they add up to the work
# What `--column` may name in a history, and what each is.
HISTORY_ROLES = {
    **_FIGURES,
    **dict.fromkeys(_TIMES, "handle time"),
    "type": "call type",
    "volume": "volume",
}
_WARNING = "Warning: "  # begins those of a table's notes that are warnings


def is_history(table: Table) -> bool:
    """Return whether a table counts calls, by the headings and the values of its columns."""
    counts = {
        found.role
        for column, found in enumerate(map(meaning, table.header))
        if not found.queue and mostly(table, column, NUMBER)
        if found.role == "volume" or not kinds.is_yes_no(table, column)
    }
    return "volume" in counts or {"answered", "abandoned"} <= counts


def read_history(path: Path, options: FitOptions, queues: Sequence[str] = ()) -> Records:
    """Read a table with a row for each interval. `queues` are the call types to expect."""
    for role in options.columns.keys() - HISTORY_ROLES.keys():
        raise refuse(unknown("column of a history", role, HISTORY_ROLES), source="columns")
    options = _with_main_columns(options)
    others = _wanted(options)
    found = read_intervals(path, options, names=queues, others=others, lenient=True, actual=True)
    for name in set(options.columns.values()) - {"none"}:
        found.tables[0].named(name, "column")
    _need_intervals(found, path)
    rows = found.rows.rename(
        {"call_type": "type", "volume": "calls", "handle_time": "work", "table": "part"}
    )
    rows = rows.with_columns(
        abandoned=_abandoned(found, rows),
        service_level=_service_level(found, rows),
        wait=_waits_in_seconds(found, rows, options),
        agents=pl.when(pl.col("agents") >= 0).then("agents"),
    )
    _warn_of_unused(found, rows)
    rows = tidy(rows).with_columns(fingerprint=pl.struct("start", "type").hash())
    records = Records("history", [str(path)], rows, found.interval, _columns(found))
    records.add_accounts(table.account for table in found.tables)
    notes = dict.fromkeys(note for table in found.tables for note in table.notes)
    records.notes = [*found.sheet_notes, *(n for n in notes if not n.startswith(_WARNING))]
    warnings = [note.removeprefix(_WARNING) for note in notes if note.startswith(_WARNING)]
    records.warnings = [text[0].upper() + text[1:] for text in warnings]
    return records


def _with_main_columns(options: FitOptions) -> FitOptions:
    """Make `--column talk=Duration` mean what `--handle-time-column Duration` does."""
    named = {role: name for role, name in options.columns.items() if name != "none"}
    changes = {
        "type_column": named.get("type"),
        "volume_column": (named["volume"],) if "volume" in named else None,
        "handle_time_column": tuple(named[role] for role in _TIMES if role in named),
    }
    return options.model_copy(update={key: value for key, value in changes.items() if value})


def _wanted(options: FitOptions) -> dict[str, Other]:
    """Return the further columns of a history, by their headings or as the planner named them."""
    parsers: dict[str, Callable[..., pl.Series]] = {"wait": partial(_waits, unit=options.wait_unit)}
    others = {"answered": Other(is_count=True, role="answered")}
    for key, role in _FIGURES.items():
        other = Other((), parsers.get(key, numbers), key in ("abandoned", "agents"), role)
        if (name := options.columns.get(key)) is not None:
            other = replace(other, headings=[] if name == "none" else [name], role=None)
        others[key] = other
    return others


def _need_intervals(found: Intervals, path: Path) -> None:
    """Refuse a table that has no dated intervals, or only daily totals."""
    if found.has_totals:
        every = format_duration(found.interval or 0)
        fix = "export them by half hour or hour, or give a curve to `staffing init --forecast`"
        message = f"the rows are {every} apart, and staffing needs the calls of each hour; {fix}"
        raise refuse(message, source=str(path))
    if found.calendar != "date":
        fix = "a job takes such a table as it is: see `staffing init --forecast`"
        raise refuse(f"the rows have no dates, so this is no history; {fix}", source=str(path))
    if found.interval is None:
        raise refuse("all rows start at once; give --interval, or more rows", source=str(path))
    if found.interval < MINUTE:
        raise refuse("the rows are not a whole number of minutes apart", source=str(path))


def _source(found: Intervals, role: str) -> tuple[Table, int] | None:
    """Return the first column that was used in a role."""
    for table in found.tables:
        for column, roles in table.account.roles.items():
            if role in roles:
                return table, column
    return None


def _waits(table: Table, column: int, lenient: bool, unit: str | None) -> pl.Series:
    seconds = durations(table, column, unit, lenient)
    return as_typed(table, column, seconds, unit, is_wait=True)


def _waits_in_seconds(found: Intervals, rows: pl.DataFrame, options: FitOptions) -> pl.Series:
    """Return the mean waits. A system that counts work in milliseconds counts waits so too."""
    waits = rows["wait"].set((rows["wait"] < 0).fill_null(False), None)
    if (source := _source(found, "wait")) is None or not (waits > 0).any():
        return waits
    table, column = source
    name = table.account.name(column)
    if meaning(table.header[column]).is_total:
        table.note(f"{name} was divided by the calls, to give their mean wait.")
        waits = (waits / rows["calls"]).fill_nan(None)
        waits = waits.set(waits.is_infinite().fill_null(False), None)
    if options.wait_unit or unit_of(table, column) or not kinds.is_number(table, column):
        return waits
    typical = waits.filter(waits > 0).to_frame().median().item() or 0
    has_work = rows["work"].count() > 0
    if (found.is_in_milliseconds and (waits >= 1000).any()) or (not has_work and typical >= HOUR):
        table.note(f"{name} was read as milliseconds. If it is in seconds, set --wait-unit s.")
        return waits / 1000
    if typical >= HOUR:
        table.note(
            f"{_WARNING}by {name}, callers wait for {typical / HOUR:,.1f} hours. "
            "If it is in milliseconds, set --wait-unit ms."
        )
    return waits


def _abandoned(found: Intervals, rows: pl.DataFrame) -> pl.Series:
    """Return the calls that hung up, from their count or else their share."""
    calls = rows["calls"]
    lost = rows["abandoned"]
    if (source := _source(found, "abandonment")) is not None:
        counted = lost.fill_null(calls - rows["answered"])
        shares = rows["abandonment"] * _share_scale(*source, rows["abandonment"], calls, counted)
        lost = lost.fill_null(shares * calls)
    elif (
        (calls % 1 == 0).all() and (lost % 1 > 0).any() and (source := _source(found, "abandoned"))
    ):
        table, column = source
        table.note(
            f"{_WARNING}{table.account.name(column)} has fractions, but was read as calls. If it "
            f'is in percent, set --column "abandonment={name_of(table, column)}" '
            "--column abandoned=none."
        )
    is_impossible = ~lost.is_between(0, calls).fill_null(True)
    if is_impossible.sum() > 0.05 * lost.count():
        found.tables[0].note(
            f"{_WARNING}in {is_impossible.sum():,} rows more calls were abandoned than came in, so "
            "those figures were not used. Check the columns, or set --column abandoned=none."
        )
    return lost.set(is_impossible, None)


def _share_scale(
    table: Table, column: int, shares: pl.Series, calls: pl.Series, counted: pl.Series
) -> float:
    """Return the factor that makes a column shares. The counts tell, where there are any."""
    name = table.account.name(column)
    has_sign = table.text(column).str.ends_with("%").any()
    both = pl.DataFrame({"stated": shares * calls, "counted": counted}).drop_nulls()
    stated, lost = both.sum().row(0)
    if stated and lost and lost > 0:
        scale = 1 if has_sign or stated < 10 * lost else 0.01
        if not lost / 2 <= stated * scale <= lost * 2:
            table.note(
                f"{_WARNING}{name} makes {stated * scale:,.0f} abandoned calls, but the counts "
                f"make {lost:,.0f}. Check both columns."
            )
        return scale
    if has_sign:
        return 1
    if "%" not in table.header[column]:
        return 0.01 if (shares > 1.5).any() else 1
    if (shares > 1).any() or not (shares > 0).any():
        return 0.01
    # A workbook stores the 5% that it shows as 0.05.
    reading = "0.5%" if table.sheet is None else "50%"
    table.note(f"In {name}, 0.5 was read as {reading}. If it is not, write % in the cells.")
    return 0.01 if table.sheet is None else 1


def _service_level(found: Intervals, rows: pl.DataFrame) -> pl.Series:
    """Return service levels as shares, from 80, from 0.8, or from the calls answered in time."""
    values = rows["service_level"]
    is_count = (values > 100).any() and (values <= rows["calls"]).all()
    if is_count and (source := _source(found, "service_level")) is not None:
        table, column = source
        table.note(f"{table.account.name(column)} was read as the calls answered in time.")
        values = values / rows["calls"]
    elif (values > 1.5).any():
        values = values / 100
    return values.set(~values.is_between(0, 1).fill_null(True), None)


def _warn_of_unused(found: Intervals, rows: pl.DataFrame) -> None:
    """Warn of columns that may have the hang-ups or the waits that the fit lacks."""
    for layout in found.layouts:
        table = layout.table
        for key in ("abandoned", "wait"):
            if len(layout.measures) > 1 or rows[key].count():
                continue
            for column, said in layout.meanings.items():
                if said.role == key and said.queue and mostly(table, column, r"\d"):
                    looks_like = "abandoned calls" if key == "abandoned" else "a wait"
                    fix = f'add --column "{key}={name_of(table, column)}"'
                    table.account.warn(column, looks_like, fix)


def _columns(found: Intervals) -> dict[str, str]:
    """Return the headings that were used, by their role."""
    table = found.tables[0]
    keys = {"start": "start", "call type": "type", "volume": "volume"}
    keys |= {"handle time": "handle_time", "total handle time": "handle_time"}
    keys |= {role: role for role in _FIGURES}
    taken: dict[str, list[str]] = {}
    for role, key in keys.items():
        for column, roles in table.account.roles.items():
            if role in roles:
                taken.setdefault(key, []).append(table.header[column])
    return {key: ", ".join(names) for key, names in taken.items()}
