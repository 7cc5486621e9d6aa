"""What a planner may tell `forecast`, beyond how to read the history."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from pydantic import BeforeValidator

from staffing.model.core.part import Part
from staffing.model.core.units import Name, whole
from staffing.model.options.fit import Date

LONGEST_FORECAST = 84  # days


class ForecastOptions(Part):
    """The options of `staffing.forecast` that `fit` lacks, checked. That function explains them."""

    start: Date | None = None
    days: Annotated[int, BeforeValidator(whole(1, LONGEST_FORECAST))] | None = None
    holidays: Name | None = None


@dataclass(frozen=True)
class Event:
    """Days that the planner knows to be unusual, in the past or to come.

    Attributes
    ----------
    name
        Events with one name are taken to have one effect.
    call_type
        The only call type that it touches, or None for all.
    factor
        Its effect on the calls, if the planner gave one. Otherwise the history has to tell.
    is_open
        Whether the center is open, if the planner said so.
    source
        The file and the row, for messages.
    """

    name: str
    days: tuple[date, ...]
    call_type: str | None = None
    factor: float | None = None
    is_open: bool | None = None
    source: str = ""
