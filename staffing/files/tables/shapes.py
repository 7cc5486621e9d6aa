"""The rough shape of cells: words, numbers or times. It tells a row that is out of place."""

import polars as pl

from staffing.files.tables.clocks import MIDNIGHT, NOON
from staffing.files.tables.table import Table

SAMPLE = 2_000  # rows that show what is usual
_TIME = rf"(?i)\d[:h]\d\d|\d[-/.]\w+[-/.]\d\d|^\d\d? ?[ap]\.?m|^({NOON}|{MIDNIGHT})$"


def shapes(cells: pl.Series) -> pl.Series:
    """Return for each cell "number", "time" (also a date), "word" or "other".

    Null if it is empty.
    """
    text = pl.lit(Table.without_marks(cells))
    return pl.select(
        pl.when(text.str.contains(_TIME))
        .then(pl.lit("time"))
        .when(text.str.contains(r"(?i)^[-+]?[\d.,][\d.,'\xa0\u202f]*( \d{3})*(e[-+]?\d+)? ?%?$"))
        .then(pl.lit("number"))
        .when(text.str.contains(r"^\pL"))
        .then(pl.lit("word"))
        .when(text.is_not_null())
        .then(pl.lit("other"))
    ).to_series()


def usual_shape(cells: pl.Series) -> str | None:
    """Return the shape of nearly all filled cells, if they have one."""
    found = shapes(cells).drop_nulls()
    if not len(found):
        return None
    shape = found.mode()[0]
    return shape if (found == shape).sum() >= 0.9 * len(found) else None


def rough_numbers(cells: pl.Series) -> pl.Series:
    """Return numbers that are good enough to compare cells: 1.234 and 1,234 are thousands."""
    digits = cells.str.replace_all(r"[.,' \xa0\u202f](\d{3})\b", "$1").str.replace(",", ".")
    return digits.cast(pl.Float64, strict=False)
