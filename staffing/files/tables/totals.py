"""Rows that sum up others. A queue or a shift that is merely named Total is none."""

from collections.abc import Collection

import polars as pl

from staffing.files.tables.dates import is_weekday_text
from staffing.files.tables.shapes import SAMPLE, rough_numbers, shapes, usual_shape
from staffing.files.tables.table import Table

_SUMS = "totals?|totale[sn]?|totaal|totais|totaux|sum|summe|suma|soma|somme|gesamt(summe|ergebnis)?"
_MEANS = "average|avg|mean|promedio|média|moyenne|durchschnitt|mittelwert"
TOTAL = (
    rf"(?i)^((grand?|sub|sous|zwischen)[ -]?)?({_SUMS}|{_MEANS}|insgesamt)"
    r"( (general|général|geral))? ?:?$"
)
_ALL = r"(?i)^(all|overall|tod[oa]s|tous|toutes|alle):?$"
_WITH_TOTAL = rf"(?i)\b(sub)?({_SUMS})\b"  # in place of a time, as in "Total for Monday"
_ROUNDING = 0.005  # the share by which a total may miss its sum
_MOST_CHECKED = 200  # rows that are added up one by one; the rest are left to the caller


def total_rows(table: Table, first: pl.Series, names: Collection[str]) -> pl.Series:
    """Return which rows are totals.

    A row that has a time of its own is never one here. Its reader knows which rows it should be
    the sum of.

    Parameters
    ----------
    first
        Each row's first filled cell.
    names
        Those of queues or shifts that are expected. Their rows are no totals.
    """
    expected = pl.Series([name.lower() for name in names], dtype=pl.String).implode()
    is_named = first.str.contains(f"{TOTAL}|{_ALL}") & ~first.str.to_lowercase().is_in(expected)
    is_named = is_named.fill_null(False)
    is_total = table.text(0).str.contains(_WITH_TOTAL).fill_null(False)
    if is_total.any() and not _is_mostly(shapes(table.text(0).filter(~is_total)) == "time"):
        is_total = pl.repeat(False, len(table), eager=True)
    if not is_named.any():
        return is_total
    others = table.cells.filter(~is_named & first.is_not_null()).head(SAMPLE)
    usual = [usual_shape(cells) for cells in others]
    times = [n for n, cells in enumerate(others) if _is_mostly(shapes(cells) == "time")]
    is_full = [cells.count() >= 0.9 * len(others) for cells in others]
    for column, cells in enumerate(table.cells):
        is_here = is_named & (cells == first).fill_null(False)
        if not is_here.any():
            continue
        if not _holds_names(others.to_series(column)):
            is_total |= is_here
        elif times and times[0] != column and is_full[times[0]]:
            is_total |= is_here & (shapes(table.text(times[0])) != "time").fill_null(True)
        elif not times:
            figures = [n for n, shape in enumerate(usual) if shape == "number"]
            for position in is_here.arg_true()[:_MOST_CHECKED]:
                is_total[position] = _adds_up(table, position, first, is_named, figures)
    return is_total


def _is_mostly(fits: pl.Series) -> bool:
    return fits.sum() * 2 > fits.count()


def _holds_names(cells: pl.Series) -> bool:
    """Whether a column could hold queues, unlike one of times, days or nothing."""
    cells = cells.drop_nulls()
    is_weekday = pl.Series(map(is_weekday_text, cells.head(50)), dtype=pl.Boolean)
    return _is_mostly(shapes(cells) == "word") and not _is_mostly(is_weekday)


def _adds_up(
    table: Table, position: int, first: pl.Series, is_named: pl.Series, figures: list[int]
) -> bool:
    """Whether a row has the sum or mean of all others or of its section, or lacks figures."""
    is_mean = first.slice(position, 1).str.contains(f"(?i){_MEANS}")[0]
    section = max(is_named[:position].arg_true(), default=-1) + 1
    matches = []
    for column in figures:
        values = rough_numbers(table.text(column))
        parts = values.set(is_named, None)
        if (value := values[position]) is None:
            return True
        wholes = [
            part.mean() if is_mean else part.sum() for part in (parts, parts[section:position])
        ]
        slack = max(_ROUNDING * abs(value), 0.5)
        matches.append(any(whole is not None and abs(whole - value) <= slack for whole in wholes))
    return sum(matches) * 2 >= len(matches)
