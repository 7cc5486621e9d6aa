"""What can still be changed once the forecast error is known."""

from typing import Self

from pydantic import model_validator

from staffing.model.base import Part
from staffing.model.errors import refuse
from staffing.model.units import Size


class Recourse(Part):
    """The price of an agent added late and the refund for one sent home, in multiples of cost."""

    add: Size
    remove: Size = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.add < 1:
            raise refuse("a late agent cannot cost less than a planned one; give 1 or more", "add")
        if self.remove > 1:
            raise refuse("the refund cannot exceed an agent's cost; give 1 or less", "remove")
        return self
