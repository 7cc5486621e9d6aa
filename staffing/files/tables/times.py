"""Columns of dates and times. Empty and unreadable cells fare as in `numbers`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import polars as pl

from staffing.files.tables.clocks import HOURS, MIDNIGHT, NOON, to_start_of_hour
from staffing.files.tables.dates import ANY_MONDAY, Span, read_dates
from staffing.files.tables.numbers import each
from staffing.files.tables.table import Table, plain
from staffing.model.core.clock import Moment
from staffing.model.core.errors import InputError
from staffing.model.core.units import DAY, HOUR, MINUTE

_STAMP = (
    r"^(?<date>.*?)(?<joint>^|t|[\s,_]+)(?<hour>\d\d?):(?<minute>[0-5]\d)"
    r"(?::(?<second>[0-5]\d(?:[.,]\d+)?))? ?(?<half>[ap]m)? ?(?<zone>z|utc|gmt)?"
    r"(?: ?(?<sign>[-+\u2013]|to) ?(?<hours>\d\d?)(?::?(?<minutes>\d\d))?(?::00)?"
    r" ?(?<late>[ap]m)?)?(?: uhr| utc|\[.*\])?$"
)
_RESPELLINGS = {
    r"\s+": " ",
    rf"\b(12(:00)? ?)?({NOON})\b": "12:00pm",
    rf"\b(12(:00)? ?)?({MIDNIGHT})\b": "12:00am",
    r"([ap])\. ?m\.?": "${1}m",
    r"(^| )(\d\d?) ?([ap]m)": "$1$2:00$3",  # 8am
    r"\b(\d\d?) ?h ?(\d\d)\b": "$1:$2",  # 8h30
    r"(^|[ \-\u2013])(\d\d?) ?(h|uhr)\b": "$1$2:00",
    r"(:\d\d) ?(h|hs|hrs)$": "$1",
    r"(\d{4} \d\d?)\.(\d\d)$": "$1:$2",  # 2.3.2026 8.30
    r"^(\d{8})[t ]?(\d\d)(\d\d)(z?)$": "$1 $2:$3$4",
    r"^(\d{8})[t ]?(\d\d)(\d\d)(\d\d)(z?)$": "$1 $2:$3:$4$5",
    r"^(1899-12-3[01]|1900-01-0[01])[ t]": "",  # a spreadsheet's time without a date
}
_SERIAL_OF_EPOCH = 25_569  # 1 January 1970 in a spreadsheet


@dataclass(frozen=True)
class Moments:
    """The times that some columns give, row by row.

    `local` is the time on the center's clocks. Without dates it lies in one stand-in week.
    """

    local: pl.Series
    instant: pl.Series  # in UTC where the zone is known, else local; for time that has passed
    repeated: pl.Series  # the clocks of the zone that was set show this time twice
    calendar: Literal["date", "weekday", "clock"]
    has_clock: bool  # or else days only


def label(at: datetime, calendar: str) -> str:
    """Return a time as a job spells it, with no more of the date than the table has."""
    weekday = None if calendar == "clock" else at.weekday()
    clock = at.hour * HOUR + at.minute * MINUTE + at.second
    return str(Moment(clock, weekday, at.date() if calendar == "date" else None))


def moments(
    table: Table, columns: Sequence[int], lenient: bool = False, near: Span | None = None
) -> Moments:
    """Read a time for each row.

    Parameters
    ----------
    columns
        One column, or those of a date (or year, month and day) and then that of a time.
    lenient
        Whether a cell that cannot be read gives null. Otherwise it is refused.
    near
        The days being planned, for dates without a year.
    """
    *earlier, last = columns
    cells = table.filled(last)
    parts = each(cells, lambda some: _parts(some, table, last, bool(earlier)).to_struct())
    texts, clock, offset = parts.struct.unnest()
    clock = to_start_of_hour(table, last, clock)
    is_blank = cells.is_null()
    if earlier:
        if not lenient:
            table.forbid(~is_blank & clock.is_null(), last, "{} is not a time; write one as 08:30")
        joined = _joined(table, earlier)
        is_blank |= joined.is_null()
        texts = each(joined, lambda some: _parts(some, table, earlier[0], False)["date"])

    def refuse(text: str, message: str) -> InputError:
        return table.refuse(message, table.rows.filter(texts == text)[0], columns[0])

    different = texts.drop_nulls().unique(maintain_order=True)
    days, has_dates = read_dates(different, table, refuse, near)
    calendar: Literal["date", "weekday", "clock"] = "date" if has_dates else "weekday"
    if not days and "" in different:
        days = {"": ANY_MONDAY}
        calendar = "clock"
    day = each(texts, lambda some: pl.Series([days.get(text) for text in some], dtype=pl.Date))
    if not lenient:
        order = table.format.date_order
        fix = f'is not a date in the order "{order}"' if order else "is not a date like the others"
        fix = f"{{}} {fix if days else 'is not a time'}; write one such as 2026-03-02 08:30"
        table.forbid(~is_blank & day.is_null(), columns[0], fix)
    micros = day.cast(pl.Int64) * (DAY * 10**6) + (clock.fill_null(0) * 1e6).round().cast(pl.Int64)
    written = micros.set(is_blank | (clock.is_null() & bool(earlier)), None).cast(pl.Datetime("us"))
    if any(re.search(r"(?i)(\b|_)(utc|gmt)|(?-i:UTC|Utc)", table.header[n]) for n in columns):
        offset = offset.fill_null(0)
    local, instant, repeated = _in_zone(written, offset, table, calendar == "date")
    return Moments(local, instant, repeated, calendar, clock.is_not_null().any())


def _joined(table: Table, columns: Sequence[int]) -> pl.Series:
    """The cells of a date that stands in several columns, as one text."""
    cells = [table.filled(column) for column in columns]
    headings = [plain(table.header[column]) for column in columns]
    headings = ["month" if name in ("mes", "mois", "monat") else name for name in headings]
    if "month" in headings:  # so that the order of the columns cannot matter
        months = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
        names = {f"{n:0{size}}": name for n, name in enumerate(months, 1) for size in (1, 2)}
        cells[headings.index("month")] = cells[headings.index("month")].replace(names)
    return pl.select(pl.concat_str(cells, separator=" ")).to_series()


def _parts(cells: pl.Series, table: Table, column: int, is_clock: bool) -> pl.DataFrame:
    """For each cell: its date as text, seconds since midnight, and seconds ahead of UTC."""
    cells = cells.str.to_lowercase()
    for pattern, spelling in _RESPELLINGS.items():
        cells = cells.str.replace_all(pattern, spelling)
    if cells.str.contains(r"^\d+([.,]\d+)?(e-\d+)?$").any():
        cells = _from_numbers(cells, table, column, is_clock).fill_null(cells)
    found = cells.str.extract_groups(_STAMP).struct.unnest().with_columns(cell=cells)
    hour, minute, second, hours, minutes = (
        pl.col(name).str.replace(",", ".").cast(pl.Float64, strict=False)
        for name in ("hour", "minute", "second", "hours", "minutes")
    )
    # In "1:00-1:30 pm" the second half tells the first.
    half = pl.col("half").fill_null(pl.when(hour % 12 <= hours % 12).then("late"))
    hour = (
        pl.when(half.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * (half == "pm"))
    )
    clock = hour * HOUR + minute * MINUTE + second.fill_null(0)
    after = hours * HOUR + minutes.fill_null(0) * MINUTE
    # After a minus stands a zone, or the end of an interval, which differs from row to row.
    lengths = found.select(((after - clock) % (12 * HOUR)).drop_nulls().unique()).to_series()
    is_end = (len(lengths) == 1 and 0 < lengths[0] <= HOUR) & (pl.col("joint") != "t")
    is_zone = (pl.col("sign") == "+") | ((pl.col("sign") == "-") & (pl.col("date") != "") & ~is_end)
    return found.select(
        date=pl.when(clock <= DAY).then("date").otherwise("cell"),
        clock=pl.when(clock <= DAY).then(clock),
        offset=pl.when(is_zone)
        .then(after * pl.when(pl.col("sign") == "+").then(1).otherwise(-1))
        .when(pl.col("zone").is_not_null())
        .then(0.0),
    )


def _from_numbers(cells: pl.Series, table: Table, column: int, is_clock: bool) -> pl.Series:
    """Times that are bare numbers, spelt out. Null for all else."""
    value = cells.str.replace(",", ".").cast(pl.Float64, strict=False)
    number = pl.lit(value)
    text = pl.lit(cells)

    def stamp(seconds: pl.Expr, form: str) -> pl.Expr:
        micros = seconds.round().cast(pl.Int64, strict=False) * 10**6
        return micros.cast(pl.Datetime("us")).dt.strftime(form)

    def within(least: float, most: float) -> pl.Expr:
        return pl.when(number.is_between(least, most)).then(number)

    form = "%F %T" if (value % 1 > 0).any() else "%F"
    ways = [
        stamp((within(20_000, 80_000) - _SERIAL_OF_EPOCH) * DAY, form),
        stamp(within(5e8, 5e9), "%F %Tz"),
        stamp(within(5e11, 5e12) / 1000, "%F %Tz"),
    ]
    is_hours = re.search(HOURS, table.header[column])
    if (value <= 1).all() and (value < 1).any() and (is_clock or (value > 0).any()):
        ways = [stamp(within(0, 1) * DAY, "%T")]
    elif is_hours and (value <= 24).all():
        ways = [pl.when(number == 24).then(pl.lit("24:00")), stamp(within(0, 23.999) * HOUR, "%T")]
    elif cells.str.contains(r"^\d\d?\.[0-5]\d$").sum() == value.count() and is_clock:
        ways = [text.str.replace(".", ":", literal=True)]
    elif (value % 1 == 0).all() and (value >= 100).any() and (is_clock or (value <= 2400).all()):
        size = 4 if (value <= 2400).all() else 6  # 830, or 83000
        digits = pl.when(number.is_not_null()).then(text.str.zfill(size))
        ways = [digits.str.replace(r"^(\d\d)(\d\d)(\d\d)?$", "$1:$2:$3").str.strip_suffix(":")]
    return pl.select(pl.coalesce(ways)).to_series()


def _in_zone(
    written: pl.Series, offset: pl.Series, table: Table, has_dates: bool
) -> tuple[pl.Series, pl.Series, pl.Series]:
    """The local times, the instants, and whether the clocks show each time twice."""
    zone = table.format.time_zone
    never = pl.repeat(False, len(written), eager=True)
    instant = written - (offset * 1e6).cast(pl.Int64).cast(pl.Duration("us"))
    if zone is None or not has_dates:
        _note_zone(table, offset)
        return written, instant.fill_null(written), never
    try:
        moved = instant.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    except pl.exceptions.PolarsError:
        fix = f'{table.setting("time_zone")}: "{zone}" cannot be used; name a city in that zone'
        raise table.refuse(fix) from None
    local = moved.dt.replace_time_zone(None).fill_null(written)
    earliest, latest = (
        local.dt.replace_time_zone(zone, ambiguous=which, non_existent="null")
        .dt.convert_time_zone("UTC")
        .dt.replace_time_zone(None)
        for which in ("earliest", "latest")
    )
    return local, instant.fill_null(earliest), (earliest != latest).fill_null(False)


def _note_zone(table: Table, offset: pl.Series) -> None:
    """Say that times with a zone stand as written, or refuse them if they have several."""
    if offset.count() and (offset == 0).all() and table.settings is not None:
        fix = table.settle("time_zone", ["America/New_York"], "")
        table.note(f"Its times are in UTC, and were left so. For local times, {fix} or yours.")
    elif offset.count() and table.settings is not None:
        fix = table.settle("time_zone", ["America/New_York"], "")
        if (is_far := (offset - offset.drop_nulls()[0]).abs() > HOUR).any():
            row = table.rows.filter(is_far)[0]
            raise table.refuse(f"the times are in several zones; {fix} or yours", row)
        table.note(f"Its times were taken as the center's. If that is elsewhere, {fix} or yours.")
