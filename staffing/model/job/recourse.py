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
    """The price of an agent added late and the refund for one sent home, in multiples of cost."""

    add: Size
    remove: Size = 0.0
    min_block: Length | None = None  # of one agent's overtime or time off
    max_added: Cap | None = None  # agents of a group at one time
    max_removed: Cap | None = None
    max_overtime: Duration | None = None  # of all agents, over the horizon
    max_time_off: Duration | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.add < 1:
            raise refuse("a late agent cannot cost less than a planned one; give 1 or more", "add")
        if self.remove > 1:
            raise refuse("the refund cannot exceed an agent's cost; give 1 or less", "remove")
        return self
