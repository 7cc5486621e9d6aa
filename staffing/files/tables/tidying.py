"""The rows and cells of a table that are no data: units, totals, repeated headers and remarks."""

from collections.abc import Collection
from dataclasses import replace

import polars as pl

from staffing.files.tables.shapes import SAMPLE, shapes
from staffing.files.tables.table import Table
from staffing.files.tables.totals import total_rows
from staffing.files.tables.units import units_in_row

_RULE = r"^[-=_+:`~ ]+$"
_REMARK = r"^[^\d].*\pL{2}|^\d+ \pL{3}[\pL .()]*$"  # also "40 rows selected"


def tidied(
    table: Table, names: Collection[str], header_rows: list[list[str]], values: Collection[str] = ()
) -> Table:
    """Return the table without the rows that are no data. They are entered in its account.

    Parameters
    ----------
    names
        A row that begins with one of these is no total.
    header_rows
        The header as the file has it, to know it where it is repeated.
    values
        A row with one of these in any cell is neither a total nor a remark.
    """
    if header_rows:
        table = _with_units(table)
    first, filled = table.cells.select(
        first=pl.coalesce(pl.all()), filled=pl.sum_horizontal(pl.all().is_not_null())
    )
    is_header = pl.repeat(False, len(table), eager=True)
    for row in header_rows:
        same = [pl.nth(n) == heading for n, heading in enumerate(row) if heading]
        is_header |= table.cells.select(pl.all_horizontal(same)).to_series().fill_null(False)
    is_total = total_rows(table, first, names)
    has_columns = sum(map(bool, table.header)) > 1
    is_remark = (filled == 1) & first.str.contains(_REMARK) & has_columns
    is_remark |= _is_footer(table, filled)
    if values:
        has_value = pl.all().str.to_lowercase().is_in([value.lower() for value in values])
        is_vouched_for = table.cells.select(pl.any_horizontal(has_value))[:, 0].fill_null(False)
        is_total &= ~is_vouched_for
        is_remark &= ~is_vouched_for
    is_data = (filled > 0) & ~is_total & ~is_remark
    is_below = is_data.fill_null(False).cum_sum(reverse=True) == 0
    left_out = {
        "repeated header": is_header,
        "total": is_total,
        "remark": is_remark & ~is_total & (is_below | first.str.starts_with("#")),
    }
    is_kept = (filled > 0) & ~_is_rule(table, first)
    for what, is_out in left_out.items():
        is_kept = is_kept & ~is_out.fill_null(False)
        table.account.leave_out(what, table.rows.filter(is_out.fill_null(False)))
    counts = {what: int(is_out.sum()) for what, is_out in left_out.items() if is_out.any()}
    return replace(table if is_kept.all() else table.keeping(is_kept), left_out=counts)


def without_side_notes(table: Table) -> Table:
    """Return the table without what stands to the right of its last heading."""
    width = max(n for n, heading in enumerate(table.header) if heading) + 1
    table.account.header = table.header[:width]
    table.account.unnamed = [
        n for n, heading in enumerate(table.header) if not heading and table.text(n).count()
    ]
    return replace(table, header=table.header[:width], cells=table.cells[:, :width])


def _is_footer(table: Table, filled: pl.Series) -> pl.Series:
    """A label and its value, such as "Printed by" and a name, where the others have figures."""
    is_footer = (filled == 2) & table.text(0).str.contains(r"^\pL\D*$").fill_null(False)
    if not is_footer.any():
        return is_footer
    others = shapes(table.text(0).filter(filled > 2).head(SAMPLE)).drop_nulls()
    if others.is_in(["time", "number"]).sum() * 2 <= len(others):
        return pl.repeat(False, len(table), eager=True)
    is_label = shapes(table.text(0)) == "word"
    return (is_footer & is_label & (shapes(table.text(1)) != "number")).fill_null(False)


def _is_rule(table: Table, first: pl.Series) -> pl.Series:
    """A line drawn across the table."""
    if not (maybe := first.str.contains(_RULE).fill_null(False)).any():
        return maybe
    return table.cells.select(pl.all_horizontal(pl.all().str.contains(_RULE).fill_null(True)))[:, 0]


def _with_units(table: Table) -> Table:
    """Without a row of units below the header, but with what it says of times."""
    if not len(table) or (units := units_in_row(table.cells.row(0))) is None:
        return table
    table.account.leave_out("units", table.rows[:1])
    return replace(table, units=units, rows=table.rows[1:], cells=table.cells[1:])
