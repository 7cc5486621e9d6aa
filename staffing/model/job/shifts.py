"""Shifts and limits on head counts, as a job describes them."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    field_validator,
    model_validator,
)

from staffing.model.core.clock import Clock, Moment, Weekdays, parse_moment
from staffing.model.core.errors import refuse
from staffing.model.core.part import Part
from staffing.model.core.units import (
    Agents,
    Duration,
    Length,
    Name,
    Names,
    Number,
    Size,
    format_duration,
    listed,
    one_or_list,
    parse_duration,
    whole,
)


class StartRange(Part):
    """Clock times with both ends included. `to` may lie past midnight."""

    first: Clock = Field(alias="from")
    last: Clock = Field(alias="to")
    every: Length | None = None


class BreakWindow(Part):
    """The earliest and latest start of a break, counted from the start of the shift."""

    first: Duration = Field(alias="from")
    last: Duration = Field(alias="to")
    every: Length | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.last < self.first:
            raise refuse("to comes before from; swap them", "to")
        return self


def _parse_starts(value: Any) -> Any:
    if isinstance(value, dict | StartRange):
        return StartRange.from_dict(value)
    return one_or_list(parse_moment)(listed(value))


def _parse_after(value: Any) -> float | BreakWindow:
    is_window = isinstance(value, dict | BreakWindow)
    return BreakWindow.from_dict(value) if is_window else parse_duration(value)


Starts = Annotated[
    StartRange | tuple[Moment, ...],
    PlainValidator(_parse_starts),
    PlainSerializer(lambda s: s.to_dict() if isinstance(s, Part) else [str(one) for one in s]),
]
After = Annotated[
    float | BreakWindow,
    PlainValidator(_parse_after),
    PlainSerializer(lambda a: a.to_dict() if isinstance(a, Part) else format_duration(a)),
]


class Break(Part):
    """An unpaid gap: `after` so long at work (or within a window), or `at` a clock time."""

    after: After | None = None
    at: Clock | None = None
    length: Length

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.after is None) == (self.at is None):
            raise refuse('give either after, as in "4h", or at, as in "12:30"')
        return self


class Pattern(Part):
    """So many days in a row at work, then so many off."""

    on: Annotated[int, BeforeValidator(whole(1, 28))]
    off: Annotated[int, BeforeValidator(whole(0, 28))]


class Shift(Part):
    name: Name
    starts: Starts
    length: Length
    breaks: Annotated[tuple[Break, ...], BeforeValidator(listed)] = ()
    pay: Size = 1.0
    groups: Names | None = None
    days: Weekdays | None = None
    pattern: Pattern | None = None
    min_agents: Agents = 0
    max_agents: Agents | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_agents is not None and self.max_agents < self.min_agents:
            raise refuse("max_agents is below min_agents; raise it", "max_agents")
        if self.groups == ():
            raise refuse("name at least one group, or remove the key to allow all", "groups")
        return self


class Limit(Part):
    """A weighted head count, bounded outright or as a share of the groups in `share_of`."""

    name: Name | None = None
    groups: dict[str, Number] | None = None
    shifts: Names | None = None
    share_of: Names | None = None
    at_least: Number | None = None
    at_most: Number | None = None
    per: Literal["horizon", "period"] | None = None

    @field_validator("groups", mode="before")
    @classmethod
    def _weigh_equally(cls, groups: Any) -> Any:
        if groups is None or isinstance(groups, dict):
            return groups
        return {str(name): 1 for name in listed(groups)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        bounds = [bound for bound in (self.at_least, self.at_most) if bound is not None]
        if not bounds:
            raise refuse("give at_least, at_most or both")
        if bounds != sorted(bounds):
            raise refuse("at_most is below at_least; raise it", "at_most")
        if self.share_of is not None and not all(0 <= bound <= 1 for bound in bounds):
            raise refuse("with share_of the bounds are shares; give them from 0 to 1", "share_of")
        return self
