"""What the Erlang calculator is asked."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, StrictBool, model_validator

from staffing.model.core.errors import refuse
from staffing.model.core.part import Part
from staffing.model.core.units import Duration, Length, Share, Size, whole

MOST_ERLANGS = 10**8  # the largest load that the calculator takes
MOST_LINES = 200_000
_whole_agents = whole(0, 10 * MOST_ERLANGS)


def _agents(value: Any) -> float:
    if isinstance(value, float) and 0 < value < 10 * MOST_ERLANGS and not value.is_integer():
        return value
    return _whole_agents(value)


class Question(Part):
    """The arguments of `erlang`, checked. That function explains each of them."""

    calls: Size
    period: Length
    handle_time: Annotated[Duration | None, BeforeValidator(lambda text: text or None)] = None
    within: Duration = 20.0
    target: Share | None = None
    patience: Duration | None = None
    shrinkage: Share = 0.0
    max_occupancy: Share | None = None
    agents: Annotated[int | float, BeforeValidator(_agents)] | None = None
    fractional: StrictBool = False
    lines: Annotated[int, BeforeValidator(whole(1, MOST_LINES))] | None = None
    max_blocking: Share | None = None
    redial: Share = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.calls and not self.handle_time:
            raise refuse('calls take time; give a handle time such as "180s"', "handle_time")
        if self.target is None and self.agents is None:
            raise refuse("give a target such as 0.8, or the agents to judge", "target")
        if self.target == 1:
            raise refuse("calls arrive at random, so no staffing reaches 1; try 0.99", "target")
        if self.shrinkage == 1:
            raise refuse("this leaves nobody at work; give a share below 1", "shrinkage")
        if self.max_occupancy is not None and self.max_occupancy < 0.01:
            raise refuse("this is too low to keep to; give one such as 0.85", "max_occupancy")
        if self.calls * (self.handle_time or 0) / self.period > MOST_ERLANGS:
            raise refuse(f"the load is over {MOST_ERLANGS:,} erlangs; check the units", "calls")
        self._check_lines_and_redials()
        return self

    def _check_lines_and_redials(self) -> None:
        if self.max_blocking is not None:
            if self.lines is not None:
                raise refuse("this finds the lines; leave out either it or them", "max_blocking")
            if not 0 < self.max_blocking < 1:
                raise refuse("give a share above 0 and below 1, such as 0.01", "max_blocking")
            if self.calls * (self.handle_time or 0) / self.period > MOST_LINES / 2:
                fix = f"lines are found for {MOST_LINES // 2:,} erlangs at most; check the units"
                raise refuse(fix, "max_blocking")
        if self.redial == 1:
            raise refuse("these callers could redial for ever; give a share below 1", "redial")
        has_lines = self.lines is not None or self.max_blocking is not None
        if self.redial and self.patience is None and not has_lines:
            fix = "nobody hangs up or is blocked, so nobody redials; give a patience or the lines"
            raise refuse(fix, "redial")
