"""Which columns of a table hold the start, the call type, the volume and the handle time."""

from collections.abc import Collection
from dataclasses import dataclass, field

import polars as pl

from staffing.files.intervals import headings
from staffing.files.intervals.advice import keeping
from staffing.files.intervals.directions import holds_directions
from staffing.files.intervals.evidence import Evidence
from staffing.files.intervals.meanings import TIMES, Meaning, meaning
from staffing.files.intervals.reshaping import under_one_header, unpivoted
from staffing.files.intervals.starts import NUMBER, find_start, has_times, mostly
from staffing.files.intervals.volumes import VolumeSearch
from staffing.files.tables import kinds
from staffing.files.tables.table import Table, phrases, plain
from staffing.model.core import sizes
from staffing.model.options.tables import IntervalFormat

_SERVICE = phrases("service, servicio, servico, file, activite")  # a heading, or a queue's name
# Rows that differ in one of these are the same calls over again.
_EDITIONS = phrases("version, scenario, model, metric, measure, variable, run, source")


@dataclass(frozen=True)
class Measures:
    """The columns of one call type in a wide table, or of all in a long one.

    Attributes
    ----------
    name
        The call type, in a wide table.
    volumes
        The calls. They are in one column, unless answered and abandoned calls make them up.
    times
        The handle time, or the parts that add up to it.
    figures
        Its other columns, by their role: "answered", "abandoned", "wait" and so on.
    """

    name: str | None
    volumes: list[int]
    times: list[int] = field(default_factory=list)
    figures: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """Where a table has what. `meanings` are those of the columns beside start and call type."""

    table: Table
    start: list[int]
    call_type: int | None
    measures: list[Measures]
    meanings: dict[int, Meaning]

    @property
    def is_daily(self) -> bool:
        """Whether the starts are days, with no time of day."""
        return not has_times(self.table, self.start)


def find_layout(
    table: Table, format: IntervalFormat, names: Collection[str], actual: bool = False
) -> Layout:
    """Find the columns of a table by the settings, by their headings and by their values.

    Parameters
    ----------
    names
        The call types to expect.
    actual
        Whether the calls that came go before those that were forecast.
    """
    table = unpivoted(under_one_header(table), format)
    start = _start(table, format)
    volumes = [table.named(name, "volume_column") for name in format.volume_column or ()]
    times = [table.named(name, "handle_time_column") for name in format.handle_time_column or ()]
    if format.type_column:
        call_type: int | None = table.named(format.type_column, "type_column")
    else:
        call_type = _call_type(table, format, names, start)
    meanings = _meanings(table, [*start, call_type], times, names if call_type is None else ())
    queues = [[column] for column in volumes]
    if not queues:
        search = VolumeSearch(table, meanings, Evidence(table, start), names)
        queues = search.run(call_type is not None, actual)
        for columns in queues:
            _forbid_twin(table, columns[0])
    if len(queues) > 1 and len(times) not in (0, 1, len(queues)):
        raise table.refuse(f"{table.setting('handle_time_column')}: name one for each volume")
    if call_type is not None and len(queues) > 1:
        fix = f'the call types are in "{table.header[call_type]}"; name one volume'
        raise table.refuse(f"{table.setting('volume_column')}: {fix}")

    measures = []
    for position, columns in enumerate(queues):
        name = None if call_type is not None else _name(table, columns[0], queues, meanings)
        figures = _figures(table, name, queues, meanings, actual)
        named = times if len(queues) == 1 or not times else [times[position % len(times)]]
        measures.append(Measures(name, columns, named or _times(figures), figures))
    return Layout(table, start, call_type, measures, meanings)


def has_days_only(table: Table, format: IntervalFormat) -> bool:
    """Return whether a table's starts are days, even if its other columns are unclear."""
    table = unpivoted(under_one_header(table), format)
    return not has_times(table, _start(table, format))


def _start(table: Table, format: IntervalFormat) -> list[int]:
    named = [table.named(name, "start_column") for name in format.start_column or ()]
    return named or find_start(table)


def _meanings(
    table: Table, taken: list[int | None], times: list[int], names: Collection[str]
) -> dict[int, Meaning]:
    """What the headings beside those `taken` say. The planner has named `times` handle times."""
    meanings = {
        column: meaning(heading, names)
        for column, heading in enumerate(table.header)
        if heading and column not in taken
    }
    for column in times:
        if column not in meanings or meanings[column].role not in TIMES:
            meanings[column] = Meaning("handle time", words=meaning(table.header[column]).words)
    return meanings


def _forbid_twin(table: Table, column: int) -> None:
    """Two columns of one heading leave it open which is meant. "Calls %" is another heading."""
    spelt = [(plain(heading), "%" in heading) for heading in table.header]
    if twins := [n for n, other in enumerate(spelt) if other == spelt[column] and n != column]:
        raise table.refuse("two columns have this heading; remove or rename one", None, twins[0])


def _name(
    table: Table, column: int, queues: list[list[int]], meanings: dict[int, Meaning]
) -> str | None:
    """The call type of a column of calls. A lone "Calls" names none."""

    def queue(column: int) -> str:
        found = meanings.get(column, Meaning(None))
        return found.queue if found.role in (None, "volume") else ""

    name = queue(column)
    # "Sales calls" beside "Sales tickets" keeps its whole heading.
    is_shared = sum(plain(queue(columns[0])) == plain(name) for columns in queues) > 1
    if len(queues) > 1 and (is_shared or not name):
        return table.header[column]
    return name or None


def _figures(
    table: Table,
    name: str | None,
    queues: list[list[int]],
    meanings: dict[int, Meaning],
    actual: bool,
) -> dict[str, int]:
    """A call type's columns by role. Among several queues, only times and shares serve all."""

    def preference(column: int) -> tuple[bool, bool, bool, bool, int]:
        found = meanings[column]
        is_bare = found.is_everyday and found.role in TIMES  # "Hold" may count the calls held
        if found.role == "service level":  # beside "SL %", "SL" counts the calls
            is_bare = "%" not in table.header[column]
        return not found.queue, found.is_unwanted(actual), is_bare, found.is_total, found.rank

    taken = {columns[0] for columns in queues if len(columns) == 1}
    figures: dict[str, int] = {}
    for column in sorted(meanings, key=preference):
        found = meanings[column]
        if found.role is None or column in taken:
            continue
        is_for_all = len(queues) == 1 or found.role in (*TIMES, "wait", "service level")
        is_its = plain(found.queue) == plain(name or "") if found.queue else is_for_all
        if is_its and _fits(table, column, found.role):
            role = found.role
            if role in ("answered", "abandoned") and _holds_shares(table, column, queues[0][0]):
                role = "abandonment" if role == "abandoned" else "result"
            figures.setdefault(role, column)
    return figures


def _fits(table: Table, column: int, role: str) -> bool:
    """Yes and no, a date or a share is no figure. A handle time with bad cells is refused later."""
    if kinds.is_timestamp(table, column) and not mostly(table, column, r"^1899|^1900"):
        return False
    if role in TIMES and "%" in table.header[column]:
        return False
    return mostly(table, column, r"\d") or (role == "handle time" and not _is_flag(table, column))


def _holds_shares(table: Table, column: int, volume: int) -> bool:
    """Beside whole calls, 0.05 abandoned is no count."""
    is_fraction = kinds.is_count(table, volume) and not kinds.is_count(table, column)
    return (is_fraction and kinds.is_share(table, column)) or mostly(table, column, "%$")


def _is_flag(table: Table, column: int) -> bool:
    return kinds.is_yes_no(table, column) or kinds.is_empty(table, column)


def _times(figures: dict[str, int]) -> list[int]:
    """The column of the handle time, or else those of talk, hold and wrap-up."""
    if "handle time" in figures:
        return [figures["handle time"]]
    return [figures[role] for role in TIMES if role in figures] if "talk time" in figures else []


def _call_type(
    table: Table, format: IntervalFormat, names: Collection[str], start: list[int]
) -> int | None:
    """The column of call types, by its heading or else by its values. None in a wide table."""
    headed = [n for n in map(table.find, headings.TYPE) if n is not None and n not in start]
    headed = [n for n in headed if not _is_figure(table, n, format, names)]
    headed.sort(key=lambda n: holds_directions(table, n))
    column = headed[0] if headed else _telling_column(table, format, start)
    if column is not None and _editions(table, column) and not _is_filtered(table, format, column):
        first = table.text(column).drop_nulls()[0]
        fix = f"keep one kind, as in {keeping(table, column, first)}"
        raise table.refuse(f"these are kinds of figures, and no call types; {fix}", None, column)
    return column


def _is_figure(table: Table, column: int, format: IntervalFormat, names: Collection[str]) -> bool:
    """Whether a heading such as "Service" is a queue of a wide table, or "Fila" counts the rows."""
    if not mostly(table, column, NUMBER):
        return False
    heading = plain(table.header[column])
    has_volume = format.volume_column or table.find(*headings.VOLUME) is not None
    is_counter = heading in ("fila", "uniqueid") and table.text(column).n_unique() == len(table)
    return heading in map(plain, names) or is_counter or (not has_volume and heading in _SERVICE)


def _is_filtered(table: Table, format: IntervalFormat, column: int) -> bool:
    return any(table.named(name, "where") == column for name in format.where)


def _editions(table: Table, column: int) -> bool:
    """Whether the cells say what the figures are, as "Forecast" and "Actual" or "AHT" do."""
    found = [meaning(cell) for cell in table.text(column).drop_nulls().unique().head(20)]
    found = [one for one in found if not one.queue]
    has_both = any(one.is_forecast for one in found) and any(one.is_actual for one in found)
    return has_both or {"volume", "handle time"} <= {one.role for one in found}


def _telling_column(table: Table, format: IntervalFormat, start: list[int]) -> int | None:
    """The one column of names that tells apart the rows of each interval, if they need it."""
    parts = [n for n in map(table.find, headings.PARTS) if n is not None]
    known = [*start, *parts, *(table.named(name, "where") for name in format.where)]
    known += [n for n in range(len(table.header)) if holds_directions(table, n)]

    def repeats(*columns: int) -> int:
        keys = table.cells.select(map(pl.nth, {*known, *columns}))
        return len(keys) - keys.n_unique()

    if format.duplicates != "refuse" or (twice := repeats()) * 4 < len(table):
        return None
    telling = [
        column
        for column, heading in enumerate(table.header)
        if column not in known
        and plain(heading) not in _EDITIONS
        and kinds.is_labels(table, column, 10 * sizes.CALL_TYPES)
        and not kinds.is_yes_no(table, column)
        and repeats(column) * 20 < twice
    ]
    if len(telling) != 1:
        return None
    table.note(
        f"{table.account.name(telling[0])} was taken as the call type: it tells apart the rows of "
        f"each interval. If it is not, keep one kind, as in "
        f"{keeping(table, telling[0], table.text(telling[0]).drop_nulls()[0])}."
    )
    return telling[0]
