"""A plan: agents at work by group and period, and the shifts that supply them."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from staffing.model.base import Part
from staffing.model.units import Agents, AgentsByPeriod, Name, Names, Size


class ShiftCount(Part):
    """So many people of a group on one shift.

    `breaks` are the clock times at which they begin. A result also gives `end` and `paid_hours`,
    which a plan may leave out, as results stored by earlier versions do.
    """

    shift: Name
    group: Name
    start: Name
    agents: Agents
    breaks: Names = ()
    days: Names = ()  # every start of a weekly pattern
    end: Name | None = None  # the clock time, on every day worked
    paid_hours: Size | None = None  # of one person, over all the days worked


class Plan(Part):
    """Give `staffing`, `shifts` or both. A single number stands for every period."""

    staffing: dict[str, AgentsByPeriod] = Field(default_factory=dict)
    shifts: tuple[ShiftCount, ...] = ()

    @classmethod
    def of(cls, plan: Any) -> "Plan":
        """From a plan, a result, or agents by group."""
        if isinstance(plan, Mapping):
            return cls.from_dict({"staffing": dict(plan)})
        return cls.from_dict(getattr(plan, "plan", plan))
