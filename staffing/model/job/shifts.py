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

from staffing.model.core.clock import (
    Clock,
    Moment,
    Weekdays,
    format_clock,
    parse_clock,
    parse_moment,
)
from staffing.model.core.errors import refuse
from staffing.model.core.part import Part, unwritten
from staffing.model.core.units import (
    DAY,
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


class ClockWindow(Part):
    """The stretch of the day in which a break must lie, from its beginning to its end.

    Parameters
    ----------
    opens, closes
        Clock times, under the keys `from` and `to`. The end may lie past midnight.
    every
        The step between the times at which the break may begin. By default, one period.
    """

    opens: Clock = Field(alias="from")
    closes: Clock = Field(alias="to")
    every: Length | None = None

    @property
    def length(self) -> int:
        """How long the window is, in seconds."""
        return (self.closes - self.opens) % DAY or DAY

    def beginnings(self, clock: int, seconds: float, period: float) -> list[float]:
        """Return how long after a shift's start a break may begin, to lie within the window.

        The times are those of the window that is open at the start, if any, and of the next one.

        Parameters
        ----------
        clock
            The clock time at which the shift starts.
        seconds
            The length of the break.
        period
            That of the horizon.
        """
        every = self.every or period
        steps = range(int((self.length - seconds) / every + 1e-6) + 1)
        opens = (self.opens - clock) % DAY
        times = (first + step * every for first in (opens - DAY, opens) for step in steps)
        return [time for time in times if time >= 0]


def _parse_starts(value: Any) -> Any:
    if isinstance(value, dict | StartRange):
        return StartRange.from_dict(value)
    return one_or_list(parse_moment)(listed(value))


def _parse_after(value: Any) -> float | BreakWindow:
    is_window = isinstance(value, dict | BreakWindow)
    return BreakWindow.from_dict(value) if is_window else parse_duration(value)


def _parse_at(value: Any) -> int | ClockWindow:
    is_window = isinstance(value, dict | ClockWindow)
    return ClockWindow.from_dict(value) if is_window else parse_clock(value)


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

At = Annotated[
    int | ClockWindow,
    PlainValidator(_parse_at),
    PlainSerializer(lambda at: at.to_dict() if isinstance(at, Part) else format_clock(at)),
]


class Break(Part):
    """A gap in a shift. Give either `after` or `at`.

    Parameters
    ----------
    after
        How long after the shift's start it begins, or a window such as `{"from": "3h", "to":
        "5h"}`.
    at
        The clock time at which it begins, or a window such as `{"from": "12:00", "to": "14:00"}` in
        which the whole break lies.
    length
        How long it lasts.
    paid
        Whether it is paid. By default it is not.
    """

    after: After | None = None
    at: At | None = None
    length: Length
    paid: bool = unwritten(False)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.after is None) == (self.at is None):
            raise refuse('give either after, as in "4h", or at, as in "12:30"')
        if isinstance(self.at, ClockWindow) and self.at.length < self.length:
            raise refuse("the whole break must lie within this window; widen it", "at")
        return self


class Pattern(Part):
    """The days on which one person works a shift. Give either `on` and `off`, or `days`.

    Parameters
    ----------
    on, off
        A cycle of `on` days in a row at work, and then `off` days free.
    days
        So many days of a week, whichever they are. They are the same in every week.
    """

    on: Annotated[int, BeforeValidator(whole(1, 28))] | None = None
    off: Annotated[int, BeforeValidator(whole(0, 28))] | None = None
    days: Annotated[int, BeforeValidator(whole(1, 7))] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if {self.on is None, self.off is None} != {self.days is not None}:
            raise refuse("give either on and off, as in { on = 5, off = 2 }, or { days = 5 }")
        return self

    @property
    def cycle(self) -> int:
        """After how many days the pattern repeats."""
        return 7 if self.days else self.worked + (self.off or 0)

    @property
    def worked(self) -> int:
        """How many days of a cycle are worked."""
        return self.days or self.on or 0


class Shift(Part):
    """A kind of shift that people may work. Its times may fall on any five minutes.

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
        Gaps, each with a `length` and with `after` or `at`: `{"after": "4h", "length":
        "30min"}` or `{"at": "12:30", "length": "1h"}`. `after` may be a window, as in `{"from":
        "3h", "to": "5h"}`, and so may `at`. A break is unpaid unless it has `"paid": True`.
    pay
        A factor on its cost, which is otherwise the group's cost times the paid periods.
    groups
        The names of the groups that may work it. By default, all.
    days
        The weekdays on which it may start, such as "Mon-Fri". By default, all.
    pattern
        With `{"on": 5, "off": 2}`, one person works it five days in a row at the same time. With
        `{"days": 5}` they are any five days of a week. By default each day is staffed apart.
    min_agents, max_agents
        Bounds on the people who start it on one day, or with a pattern on its people in all. By
        default there is no cap.
    max_starts
        How many different start times on the clock the plan may use for it. By default, all.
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
    max_starts: Annotated[int, BeforeValidator(whole(1, 10_000))] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_agents is not None and self.max_agents < self.min_agents:
            raise refuse("max_agents is below min_agents; raise it", "max_agents")
        if self.groups == ():
            raise refuse("name at least one group, or remove the key to allow all", "groups")
        starts = self.starts if isinstance(self.starts, tuple) else ()
        if self.has_any_days and any(start.weekday is not None for start in starts):
            fix = 'give only clock times here, and limit the days with days = "Mon-Sat" or the like'
            raise refuse(f"this pattern chooses the days itself; {fix}", "starts")
        if self.pattern and self.days and len(self.days) < (self.pattern.days or 0):
            fix = "give fewer here, or allow more in the shift's days"
            raise refuse(f"the shift may start on only {len(self.days)} days; {fix}", "pattern")
        return self

    @property
    def has_any_days(self) -> bool:
        """Whether its pattern is any so many days of a week, and not a cycle."""
        return self.pattern is not None and self.pattern.days is not None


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
