"""Which columns of a table hold the start, the call type, the volume and the handle time."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from staffing.files.intervals import headings
from staffing.files.intervals.headings import measure
from staffing.files.tables.table import Table, bare, plain
from staffing.model.errors import some
from staffing.model.tables import IntervalFormat

_CLOCK = r"(?i)\d:\d\d|\d ?[ap]\.?m|\dh\d\d"
_MIDNIGHT = r"(?i)\d[ T](0?0:00(:00)?|12:00(:00)? am)$"
_DATE = r"(?i)\d[-/.]\d+[-/.]\d|\d/\d|^\d{5}[.,]|^\d{8}|\d{6} |^(\d+\W*)?[a-z]{3}"
_DAY_HEADING = r"(?i)^((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|\d+[-/.]\d+[-/.]\d)"
_NUMBER = r"^[-+(]?\d[\d\s.,'eE+)-]*$"


@dataclass(frozen=True)
class Measures:
    """The columns of one call type in a wide table, or of all in a long one."""

    name: str | None
    volume: int
    handle_time: int | None = None
    is_total: bool = False  # the handle time is that of all calls together
    handled: int | None = None


@dataclass(frozen=True)
class Layout:
    table: Table
    start: list[int]
    call_type: int | None
    measures: list[Measures]

    @property
    def is_daily(self) -> bool:
        table, column = self.table, self.start[-1]
        has_time = len(self.start) > 1 or _mostly(table, column, rf"{_CLOCK}|^\d+[.,]\d+$")
        return not has_time or _mostly(table, column, _MIDNIGHT)

    def __str__(self) -> str:
        named = partial(_listed, self.table)
        first, times = self.measures[0], named([own.handle_time for own in self.measures])
        if first.is_total:
            times += f" over {named([first.volume if first.handled is None else first.handled])}"
        taken = {
            "start": named([*self.start]),
            "call type": named([self.call_type]),
            "volume": named([own.volume for own in self.measures]),
            "handle time": times,
        }
        return "; ".join(f"{what} from {own}" for what, own in taken.items() if own)


def find_layout(
    table: Table, format: IntervalFormat, names: Collection[str], actual: bool = False
) -> Layout:
    """`names` are the call types to expect. With `actual`, a forecast is the last resort."""
    table = _unpivoted(_under_one_header(table), format)
    start = [table.named(name, "start_column") for name in format.start_column or ()]
    start = start or _start(table)
    if format.type_column:
        call_type: int | None = table.named(format.type_column, "type_column")
    else:
        call_type = table.find(*headings.TYPE)
        if call_type is not None and _is_queue(table, call_type, format, names):
            call_type = None
    free = [n for n in range(len(table.header)) if n not in (*start, call_type)]
    volumes = [table.named(name, "volume_column") for name in format.volume_column or ()]
    times = [table.named(name, "handle_time_column") for name in format.handle_time_column or ()]
    free = [n for n in free if n not in times]
    volumes = volumes or _volumes(table, free, names, call_type is not None, actual)
    if not volumes:
        known = ", ".join(filter(None, table.header))[:200]
        fix = f"name it with {table.setting('volume_column')}, or give a call log to `staffing fit`"
        raise table.refuse(f"none of the columns ({known}) is known as a volume; {fix}")
    if len(times) not in (0, 1, len(volumes)):
        raise table.refuse(f"{table.setting('handle_time_column')}: name one for each volume")
    if call_type is not None and len(volumes) > 1:
        fix = f'the call types are in "{table.header[call_type]}"; name one volume'
        raise table.refuse(f"{table.setting('volume_column')}: {fix}")

    measures, split = [], {n: _split(table.header[n], names) for n in (*free, *volumes)}
    for position, volume in enumerate(volumes):
        name = None if call_type is not None else split[volume][0]
        if name and sum(plain(split[n][0]) == plain(name) for n in volumes) > 1:
            name = table.header[volume]  # "Sales calls" beside "Sales tickets"
        name = name or (table.header[volume] if len(volumes) > 1 else None)
        own = [
            n
            for owner in (plain(name or ""), "")
            for kind in ("handle time", "total time")
            for n in free
            if (plain(split[n][0]), split[n][1]) == (owner, kind) and n not in volumes
        ]
        own.sort(key=lambda n: actual and _is_forecast(table.header[n]))
        time = times[position % len(times)] if times else next(iter(own), None)
        is_total = time is not None and _is_total(table.header[time], names)
        handled = table.find(*headings.HANDLED) if is_total and len(volumes) == 1 else None
        measures.append(Measures(name, volume, time, is_total, handled))
    used = {*volumes, *(own.handle_time for own in measures)}
    spare = [n for n in free if n not in used and split[n][1] == "volume" and table.header[n]]
    if spare := [n for n in spare if _mostly(table, n, _NUMBER)]:
        table.note(f"Columns of numbers that were not used: {_listed(table, spare)}.")
    return Layout(table, start, call_type, measures)


def _is_total(heading: str, names: Collection[str]) -> bool:
    words = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", heading)
    is_said = any(word.lower() in ("total", "totals", "totale", "sum", "summe") for word in words)
    return is_said or _split(heading, names)[1] == "total time"


def _listed(table: Table, columns: Iterable[int | None]) -> str:
    return some([f'"{table.header[n]}"' for n in dict.fromkeys(columns) if n is not None], 8)


def _is_queue(table: Table, column: int, format: IntervalFormat, names: Collection[str]) -> bool:
    """Whether a heading such as "Service" is a queue of a wide table."""
    has_volume = format.volume_column or table.find(*headings.VOLUME) is not None
    is_expected = plain(table.header[column]) in map(plain, names)
    is_likely = not has_volume and plain(table.header[column]) == "service"
    return (is_expected or is_likely) and _mostly(table, column, _NUMBER)


def _mostly(table: Table, column: int, pattern: str) -> bool:
    cells = table.filled(column).drop_nulls().head(500)
    cells = cells.str.replace(r"^(1899-12-3|1900-01-0)\d", "")
    return cells.str.contains(pattern).sum() * 2 > len(cells)


def _start(table: Table) -> list[int]:
    spelt = [plain(heading) for heading in table.header]
    timely = [
        n
        for name in map(plain, headings.TIME)
        for n, heading in enumerate(table.header)
        if name in (spelt[n], bare(heading)) and table.text(n).count()
    ]
    clocked = [n for n in timely if _mostly(table, n, _CLOCK)]
    # A column that is the same in every row is more likely the interval's length.
    time = next(iter(sorted(clocked, key=lambda n: table.text(n).n_unique() == 1) or timely), None)
    if time is not None and _mostly(table, time, _DATE):
        later = [n for n in clocked if not _mostly(table, n, _DATE)]
        return [time, *later[:1]] if time not in clocked else [time]
    if "month" in spelt and "day" in spelt and "date" not in spelt:
        date = [spelt.index(name) for name in ("year", "month", "day") if name in spelt]
    else:
        date = [n for n in [table.find(*headings.DATE)] if n is not None]
    if date and time not in clocked and _mostly(table, date[0], _CLOCK):
        midnights = _mostly(table, date[0], _MIDNIGHT)
        time = time if midnights else None
    if time is None and (not date or not _mostly(table, date[0], _CLOCK)):
        unknown = (
            n
            for n, heading in enumerate(table.header)
            if not heading or not (date or measure(heading))
        )
        time = next((n for n in unknown if n < 2 and _mostly(table, n, _CLOCK)), None)
    if not (start := date + ([] if time is None else [time])):
        fix = f"name it with {table.setting('start_column')}"
        raise table.refuse(f'no column is known as the interval\'s "start"; {fix}')
    return start


def _split(heading: str, names: Collection[str]) -> tuple[str, str | None]:
    """A heading such as "Sales AHT (s)" as a call type and what it measures."""
    if plain(heading) in map(plain, names):
        return heading, "volume"
    if kind := measure(heading):
        return "", kind
    ways = []
    for cut in re.finditer(r"[\W_]+|(?<=[a-z])(?=[A-Z])", heading):
        before, after = heading[: cut.start()], heading[cut.end() :]
        for name, rest in ((before, after), (after, before)):
            if plain(name) and (kind := measure(rest)) and kind != "other":
                name = re.sub(r"\s*\((s|secs?|seconds|mins?|minutes)\)$|^([^(]*)\)$", r"\2", name)
                ways.append((name, kind))
    name, kind = min(ways, key=lambda way: len(way[0]), default=(heading, "volume"))
    return name, "other" if plain(name) in ("total", "all") else kind


def _is_forecast(heading: str) -> bool:
    return "forecast" in plain(heading)


def _volumes(
    table: Table, free: list[int], names: Collection[str], is_long: bool, actual: bool
) -> list[int]:
    single = table.find(*headings.VOLUME)
    if actual and single is not None and _is_forecast(table.header[single]):
        real = [name for name in headings.VOLUME if not _is_forecast(name)]
        real += [*(f"actual {name}" for name in real), "actual", *headings.TOTAL_VOLUME]
        single = single if (other := table.find(*real)) is None else other
    split = {n: _split(table.header[n], names) for n in free if table.header[n]}
    wide = [n for n, (name, kind) in split.items() if name and kind == "volume"]
    named = [n for n in wide if plain(split[n][0]) in map(plain, names)]
    if is_long or (single is not None and not named):
        wide = []
    wide = [n for n in wide if n in named or _mostly(table, n, _NUMBER)]
    if not wide and single is None:
        single = table.find(*headings.TOTAL_VOLUME)
    return wide or ([] if single is None else [single])


def _under_one_header(table: Table) -> Table:
    """Call types in a row of their own, each above its volume and handle time."""
    volumes = [n for n, heading in enumerate(table.header) if measure(heading) == "volume"]
    above = table.above + [""] * len(table.header)
    if len(volumes) < 2 or not all(above[n] for n in volumes):
        return table
    header, owner = list[str](), ""
    for heading, over in zip(table.header, above, strict=False):
        owner = over or owner
        is_owned = len(header) >= volumes[0]
        header.append(f"{owner} {heading}" if is_owned and heading else heading or over)
    return replace(table, header=header)


def _unpivoted(table: Table, format: IntervalFormat) -> Table:
    """A table with days or times across the top, as one with a row for each."""
    across = [
        n
        for n, heading in enumerate(table.header)
        if re.search(_DAY_HEADING, heading) or re.match(r"\d\d?:\d\d", heading)
    ]
    if len(across) < 2 or format.volume_column:
        return table
    rest = [n for n in range(len(table.header)) if n not in across]
    is_days = all(re.search(_DAY_HEADING, table.header[n]) for n in across)
    cells = pl.concat(
        table.cells.select(*map(pl.nth, rest), when=pl.lit(table.header[n]), volume=pl.nth(n))
        for n in across
    )
    header = [*(table.header[n] for n in rest), "date" if is_days else "time", "volume"]
    table.note(f"Its {'days' if is_days else 'times'} were taken from the header.")
    return replace(table, header=header, rows=pl.concat([table.rows] * len(across)), cells=cells)
