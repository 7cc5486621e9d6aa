"""What a planner may say about a table, where the table itself leaves it open."""

from os import PathLike, fspath
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from staffing.model.core.errors import shown, unknown
from staffing.model.core.part import Part
from staffing.model.core.units import Length, Size, listed, parse_name, whole


def _parse_label(value: Any) -> str:
    """A sheet, a column or a queue may go by a number."""
    return parse_name(str(value) if type(value) is int else value)


def _parse_path(value: Any) -> str:
    if not isinstance(value, str | PathLike) or not fspath(value).strip():
        raise ValueError(f'expected a file in quotes, such as "forecast.csv", not {shown(value)}')
    return fspath(value)


def _parse_encoding(value: Any) -> str:
    try:
        b"    ".decode(name := _parse_label(value), "ignore")
    except (LookupError, UnicodeError):
        raise ValueError(f'unknown encoding {shown(value)}; give one such as "cp1250"') from None
    return name


def _parse_zone(value: Any) -> str:
    from zoneinfo import available_timezones

    zones = {zone.lower(): zone for zone in sorted(available_timezones() - {"localtime"})}
    if (zone := zones.get(parse_name(value).lower())) is None:
        cities = [spelt for name, spelt in zones.items() if name.endswith(f"/{value.lower()}")]
        near = unknown("time zone", value, zones.values())
        fix = f'give one such as "{cities[0] if cities else "America/New_York"}"'
        raise ValueError(
            near if "did you" in near and not cities else f"unknown time zone {shown(value)}; {fix}"
        )
    return zone


Label = Annotated[str, BeforeValidator(_parse_label)]
Labels = Annotated[tuple[Label, ...], BeforeValidator(listed)]
TimeUnit = Literal["ms", "s", "min", "h", "d"]


class TableFormat(Part):
    """How any table was saved."""

    sheet: Labels | None = None
    encoding: Annotated[str, BeforeValidator(_parse_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    year: Annotated[int, BeforeValidator(whole(1900, 2200))] | None = None
    time_zone: Annotated[str, BeforeValidator(_parse_zone)] | None = None


class PeopleFile(TableFormat):
    """The keys of a job's `[people]` that say where its table is, and how it was saved."""

    KEYS: ClassVar = ("file", "sheet", "encoding", "decimal", "date_order")

    file: Annotated[str, BeforeValidator(_parse_path)]


class IntervalFormat(TableFormat):
    """Where a table of calls by interval has what."""

    start_column: Labels | None = None  # one, or several that make a start together
    type_column: Label | None = None
    volume_column: Labels | None = None  # several in a wide table
    handle_time_column: Labels | None = None  # one for each volume, or parts that add up
    handle_time_kind: Literal["mean", "total"] | None = None  # of one call, or of a row's calls
    handle_time_unit: TimeUnit | None = None
    interval: Length | None = None
    where: dict[str, Labels] = Field(default_factory=dict)  # the rows to keep, by column
    duplicates: Literal["refuse", "sum", "mean", "first", "last"] = "refuse"
    negatives: Literal["refuse", "zero", "gap"] = "refuse"


Gaps = Literal["refuse", "zero", "interpolate"]


class Forecast(IntervalFormat):
    """A job's `[forecast]`: a table that gives its arrivals and handle times."""

    file: Annotated[str, BeforeValidator(_parse_path)]
    queues: dict[str, Labels] = Field(default_factory=dict)  # the table's, by call type
    ignore: Labels = ()
    gaps: Gaps = "refuse"
    average: bool = False
    scale: Size = 1.0
    handle_times: bool = True

    def queues_of(self, names: list[str]) -> list[str]:
        """Return the queues that the table is expected to have for these call types."""
        return [queue for name in names for queue in self.queues.get(name, [name])]
