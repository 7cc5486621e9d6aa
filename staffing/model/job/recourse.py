"""What can still be changed once the forecast error is known."""

from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from staffing.model.core.errors import refuse
from staffing.model.core.part import Part
from staffing.model.core.units import AS_IT_IS, Duration, Length, Size, parse_agents


def _parse_cap(value: Any) -> int | dict[str, int]:
    if isinstance(value, dict):
        return {str(name): parse_agents(agents) for name, agents in value.items()}
    return parse_agents(value)


Cap = Annotated[int | dict[str, int], PlainValidator(_parse_cap), AS_IT_IS]


class Recourse(Part):
    """The overtime and time off that can be arranged once the forecast error is known.

    Parameters
    ----------
    add
        The price of an agent added late, as a multiple of the group's cost. At least 1.
    remove
        The refund for an agent sent home, as a multiple of the group's cost. At most 1, and at most
        the lowest `pay` of the group's shifts.
    min_block
        The least length of one agent's overtime or time off. By default, one period.
    max_added, max_removed
        The most agents of a group that are added or sent home at one time: one number, or numbers
        by group. By default there is no cap.
    max_overtime, max_time_off
        The most time of all agents over the horizon, such as "12h". By default there is no cap.
    """

    add: Size
    remove: Size = 0.0
    min_block: Length | None = None
    max_added: Cap | None = None
    max_removed: Cap | None = None
    max_overtime: Duration | None = None
    max_time_off: Duration | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.add < 1:
            raise refuse("a late agent cannot cost less than a planned one; give 1 or more", "add")
        if self.remove > 1:
            raise refuse("the refund cannot exceed an agent's cost; give 1 or less", "remove")
        return self
