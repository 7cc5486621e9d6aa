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
    """A shift's possible starts, at even steps.

    Parameters
    ----------
    first, last
        Clock times, under the keys `from` and `to`. Both are included, and the last may lie past
        midnight.
    every
        The step. By default, one period.
    """

    first: Clock = Field(alias="from")
    last: Clock = Field(alias="to")
    every: Length | None = None


class BreakWindow(Part):
    """When a break may begin.

    Parameters
    ----------
    first, last
        The earliest and the latest time after the shift's start, under the keys `from` and `to`.
    every
        The step between them. By default, one period.
    """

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
    """An unpaid gap in a shift. Give either `after` or `at`.

    Parameters
    ----------
    after
        How long after the shift's start it begins, or a window such as `{"from": "3h", "to":
        "5h"}`.
    at
        The clock time at which it begins.
    length
        How long it lasts.
    """

    after: After | None = None
    at: Clock | None = None
    length: Length

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.after is None) == (self.at is None):
            raise refuse('give either after, as in "4h", or at, as in "12:30"')
        return self


class Pattern(Part):
    """A cycle of days: `on` days in a row at work, then `off` days free."""

    on: Annotated[int, BeforeValidator(whole(1, 28))]
    off: Annotated[int, BeforeValidator(whole(0, 28))]


class Shift(Part):
    """A kind of shift that people may work. Starts and breaks must fall on the edges of periods.

    Parameters
    ----------
    name
        What limits and plans call it.
    starts
        When it may start: a list of times, or a range such as `{"from": "07:00", "to": "10:00",
        "every": "30min"}` with both ends included.
    length
        How long it lasts, breaks included. It may pass midnight.
    breaks
        Unpaid gaps, each with a `length` and with `after` or `at`: `{"after": "4h", "length":
        "30min"}` or `{"at": "12:30", "length": "1h"}`. `after` may be a window, as in `{"from":
        "3h", "to": "5h"}`.
    pay
        A factor on its cost, which is otherwise the group's cost times the paid periods.
    groups
        The names of the groups that may work it. By default, all.
    days
        The weekdays on which it may start, such as "Mon-Fri". By default, all.
    pattern
        With `{"on": 5, "off": 2}`, one person works it five days in a row at the same time. By
        default each day is staffed apart.
    min_agents, max_agents
        Bounds on the people who start it on one day, or with a pattern on its people in all. By
        default there is no cap.
    """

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
    """Bounds on a weighted head count, outright or as a share of other groups.

    Parameters
    ----------
    name
        What messages call it. By default, its position in the job.
    groups
        Whom to count: a list of groups, or weights such as `{"seniors": 1, "trainees": -2}`. By
        default, all.
    shifts
        Count only the people on these shifts. By default, all.
    share_of
        Makes the bounds shares of the people in these groups, or in "all".
    at_least, at_most
        The bounds. Give one or both.
    per
        "period" counts the people scheduled in each period. "horizon" counts the shifts worked, or
        without shifts the agent-periods. The default is "horizon" in a job with shifts, and
        otherwise "period".
    """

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
