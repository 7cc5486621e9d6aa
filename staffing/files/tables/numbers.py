"""Columns of numbers and durations. An empty cell gives null.

A cell that cannot be read is refused, or with `lenient` gives null too. A doubt about the whole
column is always refused.
"""

import re
from collections.abc import Callable

import polars as pl

from staffing.files.tables.table import Table
from staffing.files.tables.units import in_english, unit_in
from staffing.model.core.units import DAY, HOUR, MINUTE, parse_duration

SECONDS = {"ms": 0.001, "s": 1, "min": MINUTE, "h": HOUR, "d": DAY}
_CLOCK = r"^(-)?(?:(\d+)(?: days?,? |\.|d ))?(\d+):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?$"
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"  # thousands, or three decimals
_WIDE = {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.,-"}  # as typed in East Asia
_SAMPLE = 2_000  # rows in which the decimal mark is looked for


def _written_with(mark: str) -> str:
    other = {".": ",", ",": r"\."}[mark]
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    # Before an exponent there are no thousands, so 1,000E+00 is one.
    scientific = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)[eE][-+]?\d+"
    return rf"^[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+|{scientific})$"


def each(cells: pl.Series, parse: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Return `parse(cells)`, but parse each different cell only once."""
    different = cells.drop_nulls().unique(maintain_order=True)
    values = parse(different)
    if not len(different):
        return pl.Series([None] * len(cells), dtype=values.dtype)
    return cells.replace_strict(different, values, default=None, return_dtype=values.dtype)


def numbers(table: Table, column: int, lenient: bool = False) -> pl.Series:
    """Read a column of numbers: `1234.5`, `1.234,5`, `1 234,5`, `1.2E+03`, or `80%` as 0.8."""
    cells = table.filled(column)
    values = each(cells, lambda different: as_numbers(different, table, column))
    if not lenient:
        mark = table.format.decimal
        fix = f' with "{mark}" before its decimals' if mark else " such as 12.5"
        is_bad = cells.is_not_null() & values.is_null()
        table.forbid(is_bad, column, f"{{}} is not a number; write one{fix}")
    return values


def as_numbers(cells: pl.Series, table: Table, column: int) -> pl.Series:
    """Return some cells of a column as numbers, and null where they are none."""
    cells = cells.str.replace_many(_WIDE)
    is_percent = cells.str.ends_with("%").cast(pl.Int64)
    cells = cells.str.replace_all(r"[\s\u2019]", " ").str.replace(r" ?%$", "")
    cells = cells.str.replace("\u2212", "-").str.replace(r"^\((.*)\)$", "-$1")
    cells = cells.str.replace(r'^(?:="(.*)"|\'(.*))$', "$1$2")  # kept as text in a spreadsheet
    point, comma = (
        cells.set(~cells.str.contains(_written_with(mark)).fill_null(True), None)
        .str.replace_all(rf"[^\d{mark}eE+-]", "")
        .str.replace(",", ".")
        .cast(pl.Float64, strict=False)
        for mark in ".,"
    )
    if mark := table.format.decimal:
        values = point if mark == "." else comma
    elif cells.str.contains(_EITHER).any() and _decimal_mark(cells, table, column) == ",":
        values = comma.fill_null(point)
    else:
        values = point.fill_null(comma)
    return values.set(~values.is_finite().fill_null(True), None) / (1 + 99 * is_percent)


def _decimal_mark(cells: pl.Series, table: Table, column: int) -> str:
    """What the column's other cells tell, or else the table's, or else the kind of file."""
    for sample in (cells, pl.concat(table.cells.head(_SAMPLE).get_columns())):
        is_point, is_comma = (sample.str.contains(_written_with(mark)) for mark in ".,")
        marks = {".": (is_point & ~is_comma).any(), ",": (is_comma & ~is_point).any()}
        if sum(marks.values()) == 1:
            return max(marks, key=marks.__getitem__)
        if any(marks.values()):
            break
    if table.decimal and not marks[","]:
        return table.decimal
    doubtful = cells.filter(cells.str.contains(_EITHER))[0]
    row = table.rows.filter(table.text(column).str.contains(doubtful, literal=True)).first()
    fix = table.settle("decimal", ".,", "write it without a mark for thousands")
    readings = f"{re.sub('[.,]', '', doubtful)} or about {float(doubtful.replace(',', '.')):.1f}"
    raise table.refuse(f'"{doubtful}" could be {readings}; {fix}', row, column)  # type: ignore[arg-type]


def unit_of(table: Table, column: int) -> str | None:
    """Return the unit of time that a column's heading or the row below it names, if any."""
    return table.units.get(column) or unit_in(table.header[column])


def durations(
    table: Table, column: int, unit: str | None = None, lenient: bool = False
) -> pl.Series:
    """Read seconds from `200`, `3:20`, `0:03:20`, `3m 20s`, `PT3M20S` or a spreadsheet's time.

    `unit`, or else the heading's, is that of bare numbers: seconds if there is none, but days if
    all are tiny fractions. `3:20` is minutes and seconds unless the unit is hours.
    """
    unit = unit or unit_of(table, column)
    cells = table.filled(column)

    def parse(different: pl.Series) -> pl.Series:
        bare = as_numbers(different, table, column)
        is_days = unit is None and (bare > 0).any() and (bare.abs() < 0.2).all()
        if is_days:
            table.note(f'"{table.header[column]}" was read as fractions of a day.')
        seconds = (bare * SECONDS[unit or ("d" if is_days else "s")]).round(3)
        seconds = seconds.fill_null(_on_the_clock(different, unit == "h"))
        rest = different.set(seconds.is_not_null(), None)
        return seconds.fill_null(
            each(rest, lambda texts: pl.Series(map(_in_words, texts), dtype=pl.Float64))
        )

    values = each(cells, parse)
    if not lenient:
        fix = "{} is not a duration; write seconds, m:ss or h:mm:ss"
        table.forbid(cells.is_not_null() & values.is_null(), column, fix)
    return values


def _on_the_clock(cells: pl.Series, in_hours: bool) -> pl.Series:
    cells = cells.str.replace(r"^:", "0:")  # Avaya writes half a minute as :30
    parts = cells.str.replace(r"^1899-12-3[01][ T]", "").str.extract_groups(_CLOCK).struct.unnest()
    days, first, second, third, rest = (
        pl.nth(n).str.replace(",", ".").cast(pl.Float64, strict=False) for n in range(1, 6)
    )
    seconds = (
        pl.when(third.is_not_null() | in_hours)
        .then(first * HOUR + second * MINUTE + third.fill_null(0))
        .otherwise(first * MINUTE + second)
    )
    sign = 1 - 2 * pl.nth(0).is_not_null().cast(pl.Int64)
    return parts.select(sign * (seconds + days.fill_null(0) * DAY + rest.fill_null(0))).to_series()


def _in_words(cell: str) -> float | None:
    text = re.sub(r"(?i)^p(?:(\d+d)t?|t)", r"\1", cell).replace(",", ".").removesuffix(".")
    try:
        return parse_duration(in_english(text))
    except ValueError:
        return None
