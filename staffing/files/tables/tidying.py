"""The rows and cells of a table that are no data: units, totals, repeated headers and remarks."""

import re
from collections.abc import Collection
from dataclasses import replace

import polars as pl

from staffing.files.tables.numbers import unit_in
from staffing.files.tables.table import Table

TOTAL = r"(?i)^((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|gesamt|average|avg):?$"
_RULE = r"^[-=_+:`~ ]+$"
_UNIT = r"(?i)[(\[]\D*[)\]]|[-#%]|n|count|calls|agents|people|fte|[dmyh:/. s-]{5,}"


def tidied(table: Table, names: Collection[str]) -> Table:
    """A row that begins with one of `names` is no total."""
    table = _with_units(table)
    first, filled = table.cells.select(
        first=pl.coalesce(pl.all()), filled=pl.sum_horizontal(pl.all().is_not_null())
    )
    same = [pl.nth(n) == heading for n, heading in enumerate(table.header) if heading]
    is_header = table.cells.select(pl.all_horizontal(same)).to_series()
    own = pl.Series([name.lower() for name in names], dtype=pl.String).implode()
    is_total = first.str.contains(TOTAL) & ~first.str.to_lowercase().is_in(own)
    is_remark = (filled == 1) & first.str.contains(r"^[^\d].*\pL{2}") & (len(same) > 1)
    is_data = (filled > 0) & ~is_total & ~is_remark
    is_below = is_data.fill_null(False).cum_sum(reverse=True) == 0
    left_out = {
        "repeated header": is_header,
        "total": is_total,
        "remark": is_remark & ~is_total & (is_below | first.str.starts_with("#")),
    }
    is_kept = (filled > 0) & ~_is_rule(table, first)
    for is_out in left_out.values():
        is_kept = is_kept & ~is_out.fill_null(False)
    for what, is_out in left_out.items():
        table.account.leave_out(what, table.rows.filter(is_out.fill_null(False)))
    counts = {what: int(is_out.sum()) for what, is_out in left_out.items() if is_out.any()}
    table = replace(table if is_kept.all() else table.keeping(is_kept), left_out=counts)

    width = max(n for n, heading in enumerate(table.header) if heading) + 1
    for column in range(width, len(table.header)):
        # In text this means that a separator has cut a cell in two. In a sheet it is a side note.
        if table.sheet is None and len(long := table.text(column).is_not_null().arg_true()):
            fix = "the row has more cells than the header; remove the extra, or quote the cell"
            raise table.refuse(fix, table.rows[long[0]])
    table.account.header = table.header[:width]
    return replace(table, header=table.header[:width], cells=table.cells[:, :width])


def _is_rule(table: Table, first: pl.Series) -> pl.Series:
    """A line drawn across the table."""
    if not (maybe := first.str.contains(_RULE).fill_null(False)).any():
        return maybe
    return table.cells.select(pl.all_horizontal(pl.all().str.contains(_RULE).fill_null(True)))[:, 0]


def _with_units(table: Table) -> Table:
    """Without a row of units below the header, but with what it says of times."""
    cells = table.cells.row(0) if len(table) else ()
    units = [unit_in(f"({c})") if c and re.fullmatch(r"[^\d ]+", c) else None for c in cells]
    if not any(cells) or any(
        cell and not unit and not re.fullmatch(_UNIT, cell)
        for cell, unit in zip(cells, units, strict=True)
    ):
        return table
    found = {column: unit for column, unit in enumerate(units) if unit}
    table.account.leave_out("units", table.rows[:1])
    return replace(table, units=found, rows=table.rows[1:], cells=table.cells[1:])
