"""Which columns of a table hold the start of each interval."""

from staffing.files.intervals import headings
from staffing.files.intervals.advice import listed
from staffing.files.intervals.meanings import meaning
from staffing.files.tables import kinds
from staffing.files.tables.table import Table, bare, plain

CLOCK = r"(?i)\d:\d\d|\d ?[ap]\.?m|\dh\d\d"
MIDNIGHT = r"(?i)\d[ T](0?0:00(:00)?|12:00(:00)? am)$"
NUMBER = r"^[-+(]?\d[\d\s.,'eE+)-]*$"
_DATE = r"(?i)\d[-/.]\d+[-/.]\d|\d/\d|^\d{5}[.,]|^\d{8}|\d{6} |^(\d+\W*)?[a-z]{3}"
_SMALL_NUMBER = r"^\d{1,4}([.,]\d+)?$"
_ROUND_TIME = r"(?i)^[^:]*\d:\d[05](:00)?($|[^:\d])|^\d+ ?[ap]\.?m|\dh\d[05]"


def mostly(table: Table, column: int, pattern: str) -> bool:
    """Return whether over half of a column's first filled cells match."""
    cells = table.without_marks(table.text(column).drop_nulls().head(2000)).drop_nulls()
    cells = cells.str.replace(r"^(1899-12-3|1900-01-0)\d", "")
    return cells.str.contains(pattern).sum() * 2 > len(cells)


def has_times(table: Table, start: list[int]) -> bool:
    """Return whether the starts have a time of day, and are not just days."""
    has_clock = len(start) > 1 or mostly(table, start[-1], rf"{CLOCK}|^\d+[.,]\d+$")
    return has_clock and not mostly(table, start[-1], MIDNIGHT)


def find_start(table: Table) -> list[int]:
    """Return the start's column, or those of its date and then its time."""
    timely = _headed(table, headings.TIME)
    clocked = [n for n in timely if mostly(table, n, CLOCK)]
    # A column that is the same in every row is more likely the interval's length.
    time = next(iter(sorted(clocked, key=lambda n: table.text(n).n_unique() == 1) or timely), None)
    if time is not None and mostly(table, time, _DATE):
        later = [n for n in clocked if not mostly(table, n, _DATE)]
        return [time, *later[:1]] if time not in clocked else [time]
    date = _date(table)
    if date and time not in clocked and has_times(table, date) and mostly(table, date[0], CLOCK):
        return date
    unknown = [n for n in range(len(table.header)) if n not in date and _is_unknown(table, n)]
    found = []
    if time is None:
        times = (n for n in unknown if _holds_times(table, n))
        if (time := next(times, None)) is not None:
            found.append(time)
            date = [] if kinds.is_timestamp(table, time) else date
    if not date and (time is None or not kinds.is_timestamp(table, time)):
        dates = [n for n in unknown if n != time and kinds.is_date(table, n)]
        dates = [n for n in dates if not mostly(table, n, _SMALL_NUMBER)]
        # Beside a known time, one date for all rows may be the day of the export.
        date = [n for n in dates if found or table.text(n).n_unique() > 1][:1]
        found = date + found
    if named := [n for n in found if table.header[n]]:
        table.note(f"The start was found by the values of {listed(table, named)}.")
    if not (start := date + ([] if time is None else [time])):
        fix = f"name it with {table.setting('start_column')}"
        if any(meaning(heading).role == "calendar" for heading in table.header):
            fix += "; totals by week or month need dates, and a curve of the day's calls"
        raise table.refuse(f'no column is known as the interval\'s "start"; {fix}')
    return start


def _headed(table: Table, names: list[str]) -> list[int]:
    """The filled columns that have one of the headings, the likeliest first."""
    spelt = [(plain(heading), bare(heading)) for heading in table.header]
    return [
        column
        for name in map(plain, names)
        for column, spellings in enumerate(spelt)
        if name in spellings and table.text(column).count()
    ]


def _date(table: Table) -> list[int]:
    """The column of the date, or those of year, month and day.

    A weekday's number gives way to a date, and "Data" may be a queue.
    """
    headed = _headed(table, headings.DATE)
    dates = [n for n in headed if not mostly(table, n, _SMALL_NUMBER)]
    spelt = [plain(heading) for heading in table.header]
    year, month, day = (
        [spelt.index(name) for name in names if name in spelt][:1]
        for names in (headings.YEAR, headings.MONTH, headings.DAY)
    )
    if month and day and not any(kinds.is_date(table, n) for n in dates):
        is_weekday = not mostly(table, day[0], r"\d")  # "Monat" and "Tag" may be March and Monday
        return day if is_weekday else year + month + day
    dates = [n for n in dates if spelt[n] not in ("data", "tag") or mostly(table, n, r"\d|^\w+$")]
    return dates[:1]


def _is_unknown(table: Table, column: int) -> bool:
    """Whether the heading leaves room for a start, as the bilingual "Time / Heure" does."""
    heading = table.header[column]
    return meaning(heading).role in (None, "start") or "date" in plain(heading)


def _holds_times(table: Table, column: int) -> bool:
    """Durations look like times, but seldom fall on round minutes or come first."""
    if not mostly(table, column, CLOCK) or mostly(table, column, MIDNIGHT):
        return False
    if column == 0 or (column == 1 and not table.header[column]):
        return True
    return mostly(table, column, _ROUND_TIME) and table.text(column).n_unique() > 1
