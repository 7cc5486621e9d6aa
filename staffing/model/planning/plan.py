"""A plan: agents at work by group and period, and the shifts that supply them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

from pydantic import Field, model_serializer

from staffing.model.core.clock import parse_clock
from staffing.model.core.part import Part
from staffing.model.core.units import DAY, Agents, AgentsByPeriod, Name, Names, Size

NO_BREAKS = "none"


class ShiftCount(Part):
    """So many people of a group on one shift.

    `breaks` are the clock times at which the shift's breaks begin. Breaks of other lengths are
    written as "12:00-12:45", and no breaks at all as "none". A result also gives `end` and
    `paid_hours`, which a plan may leave out, as results stored by earlier versions do.
    """

    shift: Name
    group: Name
    start: Name
    agents: Agents
    breaks: Names = ()
    days: Names = ()  # every start of a weekly pattern
    end: Name | None = None  # the clock time, on every day worked
    paid_hours: Size | None = None  # of one person, over all the days worked

    @model_serializer(mode="wrap")
    def _without_unknowns(self, serialize: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """A row that came without the optional keys is written without them."""
        return {key: value for key, value in serialize(self).items() if value is not None}

    def break_spans(self, lengths: Sequence[float]) -> list[tuple[int, float]]:
        """Return each break's clock time and length in seconds, given the shift's `lengths`."""
        if self.breaks == (NO_BREAKS,):
            return []
        spans = []
        for position, text in enumerate(self.breaks):
            first, _, last = text.partition("-")
            clock = parse_clock(first)
            spans.append((clock, (parse_clock(last) - clock) % DAY if last else lengths[position]))
        return spans


class Plan(Part):
    """Give `staffing`, `shifts` or both. A single number stands for every period.

    A plan from a file also has the `source` that was read, and `notes` on how it was read.
    """

    staffing: dict[str, AgentsByPeriod] = Field(default_factory=dict)
    shifts: tuple[ShiftCount, ...] = ()
    source: str = Field("", exclude=True, repr=False)
    notes: tuple[str, ...] = Field((), exclude=True, repr=False)

    def __eq__(self, other: object) -> bool:
        """Plans are the same wherever they were read from."""
        if not isinstance(other, Plan):
            return NotImplemented
        return self.staffing == other.staffing and self.shifts == other.shifts

    @classmethod
    def of(cls, plan: Any) -> "Plan":
        """From a plan, a result, or agents by group."""
        if isinstance(plan, Mapping):
            return cls.from_dict({"staffing": dict(plan)})
        return cls.from_dict(getattr(plan, "plan", plan))
