"""One table's cells as rows of start, call type, volume and handle time."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from staffing.files.intervals import headings, totals
from staffing.files.intervals.accounts import warn_of_unused
from staffing.files.intervals.advice import keeping
from staffing.files.intervals.directions import inbound_rows
from staffing.files.intervals.handle_times import mean_handle_times
from staffing.files.intervals.layouts import Layout, Measures
from staffing.files.intervals.meanings import meaning
from staffing.files.tables.dates import Span
from staffing.files.tables.numbers import numbers
from staffing.files.tables.table import Table, plain
from staffing.files.tables.times import moments
from staffing.model.core.units import LARGEST
from staffing.model.options.tables import IntervalFormat


@dataclass(frozen=True)
class Other:
    """A further column to keep. Where rows are merged, a count adds up and all else is averaged.

    Attributes
    ----------
    headings
        What it is called. In a wide table the call type may stand before that.
    role
        The figure of `Measures` to take if no column has one of the headings.
    """

    headings: Sequence[str] = ()
    parse: Callable[..., pl.Series] = numbers
    is_count: bool = False
    role: str | None = None

    def column(self, table: Table, measures: Measures) -> int | None:
        """Return the column of one call type, if it has one."""
        for name in self.headings:
            if name.isascii() and name.isdigit():
                return table.named(name, "column")
            if table.header.count(name) == 1:
                return table.header.index(name)
        owned = [f"{measures.name} {name}" for name in self.headings if measures.name]
        found = table.find(*owned, *self.headings)
        return measures.figures.get(self.role or "") if found is None else found


@dataclass(frozen=True)
class Request:
    """How to read, and what the reading has found so far."""

    format: IntervalFormat
    names: Collection[str]
    others: Mapping[str, Other]
    lenient: bool
    near: Span | None
    left_out: Counter[str] = field(default_factory=Counter)
    in_milliseconds: list[bool] = field(default_factory=list)  # for each column of handle times

    def leave_out(self, table: Table, what: str, rows: pl.Series) -> None:
        """Count the rows, and enter their numbers in the table's account."""
        self.left_out[what] += len(rows)
        table.account.leave_out(what if what == "total" else f"with {what}", rows)

    def without(
        self, rows: pl.DataFrame, is_out: pl.Series | pl.Expr, what: str, tables: list[Table]
    ) -> pl.DataFrame:
        """Return the other rows of several tables, and enter those left out in their accounts."""
        for (position,), out in rows.filter(is_out).group_by("table"):
            self.leave_out(tables[position], what, out["row"])
        return rows.filter(~is_out)


def layout_rows(layout: Layout, request: Request) -> tuple[pl.DataFrame, str]:
    """Return the rows, and whether they go by "date", "weekday" or "clock"."""
    table = _wanted_rows(layout, request)
    layout = replace(layout, table=table)
    found = moments(table, layout.start, request.lenient, request.near)
    _forbid_half_days(table, layout.start[-1], found.local)
    shared = pl.DataFrame(
        {"start": found.local, "instant": found.instant, "repeated": found.repeated}
    ).with_columns(row=table.rows, part=_parts(layout))
    keys = _key_cells(layout)
    frames = []
    for measures in layout.measures:
        first, *more = (_volume(table, column, request) for column in measures.volumes)
        volume = sum((calls.fill_null(0) for calls in more), first)
        for column, cells in () if request.lenient else keys.items():
            table.forbid(cells.is_null() & (volume > 0), column, "the cell is empty; fill it in")
        seconds, is_in_ms = mean_handle_times(
            layout, measures, volume, request.format, request.lenient
        )
        request.in_milliseconds.append(is_in_ms)
        name = pl.lit(measures.name, pl.String)
        frames.append(
            shared.with_columns(
                call_type=name if layout.call_type is None else keys[layout.call_type],
                volume=volume,
                handle_time=seconds,
                **{key: _other(table, measures, key, o) for key, o in request.others.items()},
            )
        )
    rows = pl.concat(frames)
    rows = _with_start_and_type(rows, layout, request)
    warn_of_unused(layout)
    return rows, found.calendar


def _key_cells(layout: Layout) -> dict[int, pl.Series]:
    """The cells of the start and of the call type, by column. These columns count as used."""
    table = layout.table
    keys = {column: table.filled(column) for column in layout.start}
    for column in layout.start:
        table.account.use(column, "start")
    if layout.call_type is not None:
        keys[layout.call_type] = table.text(layout.call_type)
        table.account.use(layout.call_type, "call type")
    return keys


def _with_start_and_type(rows: pl.DataFrame, layout: Layout, request: Request) -> pl.DataFrame:
    """The rows that say when and whose their calls are. The others are entered in the account."""
    table = layout.table
    for what, is_out in (
        ("no start", pl.col("start").is_null()),
        ("no call type", pl.col("call_type").is_null() & (layout.call_type is not None)),
    ):
        request.leave_out(table, what, rows.filter(is_out)["row"])
        rows = rows.filter(~is_out)
    return rows


def _forbid_half_days(table: Table, column: int, starts: pl.Series) -> None:
    """A 12-hour clock without am and pm would move the afternoon into the night."""
    days = starts.dt.date()
    hours = starts.dt.hour()
    cells = table.text(column)
    if hours.is_between(1, 12).all() and not cells.str.contains(r"(?i)[ap]\.?m").any():
        is_after_noon = (hours == 1) & (hours.shift() == 12) & (days == days.shift())
        fix = "{} follows noon, and may be in the afternoon; write 13:00 or 1:00 pm, or else 01:00"
        table.forbid(is_after_noon & cells.str.contains(r"\b1:"), column, fix)


def _part_columns(layout: Layout) -> list[int]:
    """The columns that tell apart the rows of one queue and interval, such as their language."""
    found = dict.fromkeys(map(layout.table.find, headings.PARTS))
    taken = [layout.call_type, *(n for measures in layout.measures for n in measures.volumes)]
    return [column for column in found if column is not None and column not in taken]


def _parts(layout: Layout) -> pl.Expr:
    """What tells each row from the other parts of its queue, with a warning that they add up."""
    table = layout.table
    cells = []
    for column in _part_columns(layout):
        cells.append(pl.lit(table.text(column).fill_null("")))
        kinds = table.text(column).drop_nulls().unique().sort()
        heading = table.header[column]
        if _splits_a_queue(layout, column) and plain(heading) != "queueid":
            table.account.use(column, "parts that are added up")
            likeliest = next((kind for kind in kinds if kind.lower() == "voice"), kinds[0])
            table.note(
                f'Warning: rows of every "{heading}" were added up. '
                f"To keep one, set {keeping(table, column, likeliest)}."
            )
    return pl.concat_str(pl.lit(""), *cells, separator="\n")


def _splits_a_queue(layout: Layout, column: int) -> bool:
    """Whether some queue has several values in a column, and not just one language each."""
    table = layout.table
    if layout.call_type is None:
        return table.text(column).drop_nulls().n_unique() > 1
    pairs = table.cells[:, [layout.call_type, column]].drop_nulls().unique()
    return pairs.to_series().is_duplicated().any()


def _wanted_rows(layout: Layout, request: Request) -> Table:
    """The table without totals, outbound calls and the rows that the planner does not want."""
    table = layout.table
    call_type = [] if layout.call_type is None else [layout.call_type]
    parts = _part_columns(layout)

    def calls(table: Table) -> pl.Series:
        return numbers(table, layout.measures[0].volumes[0], lenient=True)

    def without_totals(table: Table, is_total: pl.Series) -> Table:
        request.leave_out(table, "total", table.rows.filter(is_total))
        return table.keeping(~is_total) if is_total.any() else table

    is_total = totals.without_a_start(table, layout.start, call_type + parts, calls(table))
    table = _filled_from_above(layout, without_totals(table, is_total))
    table = table.where(request.format.where)
    request.left_out.update(table.left_out)
    filters = [table.named(name, "where") for name in request.format.where]
    before = len(table)
    table = inbound_rows(table, layout.call_type, request.names, filters)
    request.left_out["outbound or internal calls"] += before - len(table)
    expected = set(map(plain, request.names))
    for column in parts + call_type:
        is_queue = column == layout.call_type
        keys = layout.start if is_queue else layout.start + call_type
        spared = expected if is_queue else set()
        is_total = totals.of_other_rows(table, column, keys, calls(table), spared, is_queue)
        table = without_totals(table, is_total)
    return table


def _filled_from_above(layout: Layout, table: Table) -> Table:
    """Merged cells, and pivot tables, give a value once for many rows."""
    keys = [*layout.start, *([] if layout.call_type is None else [layout.call_type])]
    for column in keys:
        cells = table.text(column)
        if len(keys) > 1 and 0 < cells.count() * 2 <= len(cells) and cells[0] is not None:
            is_used = pl.any_horizontal(table.text(n).is_not_null() for n in keys if n != column)
            if column == layout.start[-1] and layout.call_type is None:
                continue
            filled = pl.when(is_used).then(cells.forward_fill()).otherwise(cells).alias(cells.name)
            table = replace(table, cells=table.cells.with_columns(filled))
            table.note(f'Empty cells of "{table.header[column]}" were filled from above.')
    return table


def _volume(table: Table, column: int, request: Request) -> pl.Series:
    """A column's calls, with negative ones treated by the planner's rule."""
    table.account.use(column, "volume")
    if meaning(table.header[column], request.names).role == "running total":
        fix = 'put the calls of each interval alone in its place, and head it "calls"'
        raise table.refuse(f"by its heading this is a running total; {fix}", None, column)
    volume = numbers(table, column, request.lenient)
    rule = request.format.negatives
    is_share = table.text(column).str.ends_with("%")
    table.forbid(is_share | (volume > LARGEST), column, "{} is not a number of calls; correct it")
    is_negative = (volume < 0).fill_null(False)
    if rule == "refuse" and not request.lenient:
        fix = table.settle("negatives", ["zero", "gap"], "")
        table.forbid(is_negative, column, f"{{}} is a negative volume; correct it, or {fix}")
    elif is_negative.any():
        taken = "0" if rule == "zero" else "empty cells"
        table.note(f"Negative volumes were taken as {taken}: {is_negative.sum():,} of them.")
    return volume.set(is_negative, 0 if rule == "zero" else None)


def _other(table: Table, measures: Measures, key: str, other: Other) -> pl.Series:
    if (column := other.column(table, measures)) is None:
        return pl.repeat(None, len(table), dtype=pl.Float64, eager=True)
    table.account.use(column, key)
    return other.parse(table, column, lenient=True).cast(pl.Float64)
