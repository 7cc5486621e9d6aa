"""One table's cells as rows of start, call type, volume and handle time."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from staffing.files.intervals import headings
from staffing.files.intervals.layouts import Layout, Measures
from staffing.files.tables.dates import Span
from staffing.files.tables.doubts import as_typed, forbid_short
from staffing.files.tables.numbers import durations, numbers
from staffing.files.tables.table import Table, plain
from staffing.files.tables.tidying import TOTAL
from staffing.files.tables.times import moments
from staffing.model.tables import IntervalFormat
from staffing.model.units import LARGEST

_ALL_PARTS = rf"{TOTAL}| total$|^all( (channel|media|skill|language|site|queue)s?( \w+)?)?$"


@dataclass(frozen=True)
class Other:
    """A further column to keep. Where rows are merged, a count adds up and all else is averaged."""

    headings: Sequence[str]
    parse: Callable[..., pl.Series] = numbers
    is_count: bool = False

    def column(self, table: Table, owner: str | None = None) -> int | None:
        """A name with % fits only a heading with it, and a count only a heading without."""
        names = [f"{owner} {name}" if owner else name for name in self.headings]
        counts, shares = (
            replace(table, header=[own * (("%" in own) == is_share) for own in table.header])
            for is_share in (False, True)
        )
        found = (counts if self.is_count else table).find(*(n for n in names if "%" not in n))
        return shares.find(*(n for n in names if "%" in n)) if found is None else found


@dataclass(frozen=True)
class Request:
    format: IntervalFormat
    names: Collection[str]
    others: Mapping[str, Other]
    lenient: bool
    near: Span | None
    left_out: Counter[str]


def layout_rows(layout: Layout, request: Request) -> tuple[pl.DataFrame, str]:
    """The rows, and whether they go by "date", "weekday" or "clock"."""
    table, lenient = _wanted_rows(layout, request), request.lenient
    found = moments(table, layout.start, lenient, request.near)
    _forbid_half_days(table, layout.start[-1], found.local)
    shared = pl.DataFrame(
        {"start": found.local, "instant": found.instant, "repeated": found.repeated}
    ).with_columns(row=table.rows, part=_parts(table, layout.call_type))
    keys = {column: table.filled(column) for column in layout.start}
    if layout.call_type is not None:
        keys[layout.call_type] = table.text(layout.call_type)
    frames = []
    for own in layout.measures:
        volume = _volume(table, own.volume, request)
        for column, cells in () if lenient else keys.items():
            table.forbid(cells.is_null() & (volume > 0), column, "the cell is empty; fill it in")
        name = pl.lit(own.name, pl.String)
        frames.append(
            shared.with_columns(
                call_type=name if layout.call_type is None else keys[layout.call_type],
                volume=volume,
                handle_time=_handle_time(table, own, volume, request),
                **{k: _other(table, own, other) for k, other in request.others.items()},
            )
        )
    rows = pl.concat(frames)
    for why, is_out in (
        ("no start", pl.col("start").is_null()),
        ("no call type", pl.col("call_type").is_null() & (layout.call_type is not None)),
    ):
        request.left_out[why] += len(rows) - len(rows := rows.filter(~is_out))
    return rows, found.calendar


def _forbid_half_days(table: Table, column: int, starts: pl.Series) -> None:
    """A 12-hour clock without am and pm would move the afternoon into the night."""
    days, hours, cells = starts.dt.date(), starts.dt.hour(), table.text(column)
    if hours.is_between(1, 12).all() and not cells.str.contains(r"(?i)[ap]\.?m").any():
        is_after_noon = (hours == 1) & (hours.shift() == 12) & (days == days.shift())
        fix = "{} follows noon, and may be in the afternoon; write 13:00 or 1:00 pm, or else 01:00"
        table.forbid(is_after_noon & cells.str.contains(r"\b1:"), column, fix)


def _parts(table: Table, call_type: int | None) -> pl.Expr:
    """What tells apart the rows of one queue and interval, such as their language."""
    cells = []
    for name in headings.PARTS:
        if (column := table.find(name)) is None or column == call_type:
            continue
        cells.append(pl.lit(table.text(column).fill_null("")))
        kinds, heading = table.text(column).drop_nulls().unique().sort(), table.header[column]
        if len(kinds) > 1 and name != "queue id":
            fix = table.setting(f"where.{plain(heading)}", kinds[0])
            fix = f'--where "{heading}={kinds[0]}"' if table.settings == "--" else fix
            table.note(f'Rows of every "{heading}" were added up. To keep one, set {fix}.')
    return pl.concat_str(pl.lit(""), *cells, separator="\n")


def _wanted_rows(layout: Layout, request: Request) -> Table:
    table = layout.table
    keys = [*layout.start, *([] if layout.call_type is None else [layout.call_type])]
    own = pl.Series([name.lower() for name in request.names], dtype=pl.String).implode()
    is_total = pl.repeat(False, len(table), eager=True)
    for column in keys:
        cells = table.text(column).str.to_lowercase()
        pattern = rf"{TOTAL}|^all( queues)?$| total$" if column == layout.call_type else "total"
        is_total |= (cells.str.contains(f"{pattern}|{TOTAL}") & ~cells.is_in(own)).fill_null(False)
    if len(table) > 2 and not any(table.text(column)[-1] for column in keys):  # with no label
        calls = numbers(table, layout.measures[0].volume, lenient=True).fill_null(0)
        is_total[-1] = abs(calls[:-1].sum() - calls[-1]) <= 0.005 * calls[-1]
    request.left_out["total"] += int(is_total.sum())
    table = table.keeping(~is_total)
    for column in keys:  # merged cells, and pivot tables, give a value once for many rows
        cells = table.text(column)
        if len(keys) > 1 and 0 < cells.count() * 2 <= len(cells) and cells[0] is not None:
            is_used = pl.any_horizontal(table.text(n).is_not_null() for n in keys if n != column)
            if column == layout.start[-1] and layout.call_type is None:
                continue
            filled = pl.when(is_used).then(cells.forward_fill()).otherwise(cells).alias(cells.name)
            table = replace(table, cells=table.cells.with_columns(filled))
            table.note(f'Empty cells of "{table.header[column]}" were filled from above.')
    table = table.where(request.format.where)
    request.left_out.update(table.left_out)
    for part in map(table.find, headings.PARTS):
        if part is not None and part not in keys:
            is_total = _sums_up_parts(table, part, keys)
            request.left_out["total"] += int(is_total.sum())
            table = table.keeping(~is_total)
    return table


def _sums_up_parts(table: Table, column: int, keys: list[int]) -> pl.Series:
    """A row for "All" sites is a subtotal, unless its interval has no row for a single one."""
    is_all, key = pl.nth(column).str.contains(_ALL_PARTS), list(map(pl.nth, keys))
    is_spare = (~is_all).any().over(key) | pl.any_horizontal(own.is_null() for own in key)
    return table.cells.select((is_all & is_spare).fill_null(False)).to_series()


def _volume(table: Table, column: int, request: Request) -> pl.Series:
    volume, rule = numbers(table, column, request.lenient), request.format.negatives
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


def _handle_time(table: Table, own: Measures, volume: pl.Series, request: Request) -> pl.Series:
    """The mean in seconds. Systems write 0 where no call was handled, so that is no value."""
    if (column := own.handle_time) is None:
        return volume.clear(len(volume))
    unit = request.format.handle_time_unit
    seconds = durations(table, column, unit, request.lenient)
    if not request.lenient:
        table.forbid(seconds < 0, column, "{} is a negative handle time; correct it")
    if own.is_total:
        seconds /= volume if own.handled is None else numbers(table, own.handled, request.lenient)
    seconds = seconds.set(~((seconds > 0) & seconds.is_finite()).fill_null(False), None)
    forbid_short(table, column, seconds, unit)
    return seconds if own.is_total else as_typed(table, column, seconds, unit)


def _other(table: Table, own: Measures, other: Other) -> pl.Series:
    if (column := other.column(table, own.name)) is None:
        return pl.repeat(None, len(table), dtype=pl.Float64, eager=True)
    return other.parse(table, column, lenient=True).cast(pl.Float64)
