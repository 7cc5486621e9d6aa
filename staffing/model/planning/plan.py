"""A plan: agents at work by group and period, and the shifts that supply them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

from pydantic import Field, model_serializer

from staffing.model.core.clock import parse_clock
from staffing.model.core.part import Part, unwritten
from staffing.model.core.units import DAY, Agents, AgentsByPeriod, Name, Names, Size

NO_BREAKS = "none"


class ShiftCount(Part):
    """So many people of a group on one shift: a row of a plan.

    Parameters
    ----------
    shift, group
        Their names in the job.
    start
        When the shift starts, such as "08:00" or "Mon 08:00".
    agents
        How many people work it.
    breaks
        The clock times at which the shift's breaks begin. Breaks of other lengths are written as
        "12:00-12:45", and no breaks at all as "none".
    days
        Every start of a weekly pattern.
    end
        The clock time at which it ends, on every day worked. A plan may leave it out.
    paid_hours
        Those of one person, over all the days worked. A plan may leave them out.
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


class RosterRow(Part):
    """One shift of one named person: a row of a roster.

    Parameters
    ----------
    person, group, shift
        Their names in the job.
    start, breaks, end, paid_hours
        As in a row of a plan's `shifts`. The start names its day, unless the horizon has only one.
    """

    person: Name
    group: Name
    shift: Name
    start: Name
    breaks: Names = ()
    end: Name | None = unwritten(None)
    paid_hours: Size | None = unwritten(None)


class Plan(Part):
    """Who works when. Give `staffing`, `shifts` or both, or a `roster`.

    Parameters
    ----------
    staffing
        The agents at work under each group's name: a list with one number for each period, or a
        single number for all.
    shifts
        The people on each shift, as rows such as `{"shift": "early", "group": "agents", "start":
        "08:00", "agents": 5}`. A row may also have `breaks`, `days`, `end` and `paid_hours`.
    roster
        The shifts of named people, as rows such as `{"person": "Agent 01", "group": "agents",
        "shift": "early", "start": "Mon 08:00"}`. A row may also have `breaks` and `end`.
    source
        For a plan from a file, the file that was read.
    notes
        For a plan from a file, remarks on how it was read.
    """

    staffing: dict[str, AgentsByPeriod] = Field(default_factory=dict)
    shifts: tuple[ShiftCount, ...] = ()
    roster: tuple[RosterRow, ...] = unwritten(())
    source: str = Field("", exclude=True, repr=False)
    notes: tuple[str, ...] = Field((), exclude=True, repr=False)

    def __eq__(self, other: object) -> bool:
        """Plans are the same wherever they were read from."""
        if not isinstance(other, Plan):
            return NotImplemented
        mine = (self.staffing, self.shifts, self.roster)
        return mine == (other.staffing, other.shifts, other.roster)

    @classmethod
    def of(cls, plan: Any) -> "Plan":
        """Return a plan from anything that stands for one.

        Parameters
        ----------
        plan
            A plan, a result, or a mapping of agents at work by group.
        """
        if isinstance(plan, Mapping):
            return cls.from_dict({"staffing": dict(plan)})
        return cls.from_dict(getattr(plan, "plan", plan))
