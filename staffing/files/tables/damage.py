"""Rows of a text file that have lost or gained a separator, so that their values are shifted."""

from dataclasses import replace

import polars as pl

from staffing.files.tables.account import row_numbers
from staffing.files.tables.shapes import SAMPLE, rough_numbers, shapes, usual_shape
from staffing.files.tables.table import Table

_FEW_ROWS = 2  # may always be left out
_FEW_SHARE = 0.05  # more damage than both of these is no accident


def without_damaged(table: Table, lengths: pl.Series, header_length: int, lenient: bool) -> Table:
    """Leave out damaged rows. Refuse them if they are many, or unless `lenient`.

    Parameters
    ----------
    table
        As wide as its longest row.
    lengths
        How many cells each row has in the file, with the empty ones.
    header_length
        The same for the header.
    """
    if not len(table):
        return table
    width = max(n for n, heading in enumerate(table.header) if heading) + 1
    whole = lengths.filter(lengths >= width)
    usual = min(whole.mode()) if len(whole) else max(lengths)
    is_long = pl.repeat(False, len(table), eager=True)
    is_as_header = (lengths == header_length) & (lengths == usual)
    for column in range(width, len(table.header)):
        cells = table.text(column)
        is_side_note = is_as_header & cells.str.contains(r"\pL")
        is_long |= cells.is_not_null() & ~is_side_note
    is_damaged = is_long | _is_shifted(table, lengths, usual, width, ~is_long)
    if not (count := int(is_damaged.sum())):
        return table
    if lenient and not _is_many(count, len(table)):
        table = table.without(is_damaged, "damaged")
        return replace(table, left_out=table.left_out | {"damaged": count})
    first = is_damaged.arg_true()[0]
    if is_long[first] or lengths[first] > usual:
        fix = "the row has more cells than the header; remove the extra, or quote the cell"
    else:
        fix = (
            f"the row has {lengths[first]} of {width} cells, and its values do not fit their "
            "columns; add what is missing"
        )
    rows = table.rows.filter(is_damaged)
    more = f" ({count:,} rows are damaged: {row_numbers(rows)})" if count > 1 else ""
    raise table.refuse(fix + more, rows[0])


def _is_many(count: int, rows: int) -> bool:
    return count > max(_FEW_ROWS, _FEW_SHARE * rows) or count * 2 > rows


def _is_shifted(
    table: Table, lengths: pl.Series, usual: int, width: int, is_open: pl.Series
) -> pl.Series:
    """Rows of an unusual length whose values do not fit. Others only lack empty cells."""
    is_shifted = pl.repeat(False, len(table), eager=True)
    sound = table.cells.filter((lengths == usual) & is_open)
    sound = sound.gather_every(max(len(sound) // SAMPLE, 1))
    for length in lengths.filter((lengths != usual) & is_open).unique():
        positions = ((lengths == length) & is_open).arg_true()
        odd = table.cells[positions]
        if length == 1:  # the title of a section, unless it holds a whole row
            pieces = odd.to_series().str.count_matches(r"[^\s,;|]+")
            is_misfit = (pieces >= max(width, 3)) & odd.to_series().str.contains(r"\d:\d\d")
        else:
            is_rare = not _is_many(len(odd), len(table))
            is_misfit = _misfits(odd, sound, min(length, width), max(width - length, 0), is_rare)
            is_misfit &= odd.select(pl.sum_horizontal(pl.all().is_not_null()) > 1).to_series()
        is_shifted.scatter(positions, is_misfit.fill_null(False))
    return is_shifted


def _misfits(
    odd: pl.DataFrame, sound: pl.DataFrame, length: int, missing: int, is_rare: bool
) -> pl.Series:
    """Which of some rows, each `missing` cells short, do not fit the columns of sound rows."""
    doubts = pl.repeat(0, len(odd), eager=True)
    for column in range(length):
        cells = odd.to_series(column)
        usual = sound.to_series(column).drop_nulls()
        if (shape := usual_shape(usual)) is None:
            continue
        is_misfit = (shapes(cells) != shape) & (cells != "0") & ~cells.is_in(usual.implode())
        if missing and is_rare:
            is_misfit |= _belongs_to(cells, usual, sound.to_series(column + missing), shape)
        if missing and is_rare and shape == "word" and column == length - 1:
            labels = usual.unique() if usual.n_unique() * 5 <= len(usual) else usual.clear()
            beginnings = [label[:n] for label in labels for n in range(1, min(len(label), 30))]
            is_cut_off = cells.is_in(beginnings) if beginnings else False
            is_misfit |= is_cut_off & ~cells.is_in(usual.implode())
        # Where short rows are common, one word such as NONE among numbers proves nothing.
        weight = 1 + (cells.str.contains(r"\d") | is_rare).cast(pl.Int32)
        doubts += (is_misfit.cast(pl.Int32) * weight).fill_null(0)
    return doubts >= 2


def _belongs_to(cells: pl.Series, usual: pl.Series, later: pl.Series, shape: str) -> pl.Series:
    """Whether cells are strange in their column, and at home in a later one that is never empty."""
    if later.null_count():
        return pl.repeat(False, len(cells), eager=True)
    if shape != "number":
        return cells.is_in(later.implode()) & ~cells.is_in(usual.implode()) & (shape == "word")

    def is_near(others: pl.Series, factor: float) -> pl.Series:
        known = rough_numbers(others).drop_nulls().to_list() or [-1]
        return rough_numbers(cells).is_between(min(known) / factor, max(known) * factor)

    return ~is_near(usual, 2) & is_near(later, 1.25) & (cells != "0")
