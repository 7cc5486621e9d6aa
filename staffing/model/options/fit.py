"""What a planner may tell `fit`."""

import re
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from staffing.model.core.clock import Weekdays, parse_clock
from staffing.model.core.errors import refuse, shown
from staffing.model.core.units import (
    DAY,
    MINUTE,
    Length,
    Name,
    Names,
    OneRate,
    Share,
    listed,
    parse_agents,
    periods_in,
)
from staffing.model.options.tables import IntervalFormat, Label, TimeUnit

EVERY_TYPE = "all"  # the key of a mean that is given for all call types at once


def _parse_date(value: Any) -> date:
    try:
        return value.date() if isinstance(value, datetime) else date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{shown(value)} is not a date; write one such as 2026-03-02") from None


def _parse_hours(value: Any) -> tuple[int, int]:
    """When the day opens, and for how long."""
    ends = re.split(r"\s*(?:-|to)\s*", str(value))
    if len(ends) != 2:
        raise ValueError(f"{shown(value)} is not a stretch of hours; write one such as 08:00-18:00")
    opens, closes = map(parse_clock, ends)
    return opens % DAY, (closes - opens) % DAY or DAY


def _parse_staff(value: Any) -> int | Path:
    return Path(value) if isinstance(value, str | Path) else parse_agents(value)


def _by_type(value: Any) -> Any:
    return value if isinstance(value, dict) else {EVERY_TYPE: value}


Outcome = Literal["answered", "abandoned", "diverted", "skip"]
Date = Annotated[date, PlainValidator(_parse_date)]
Means = Annotated[dict[Name, Length], BeforeValidator(_by_type)]


class FitOptions(IntervalFormat):
    # Which calls
    """The options of `staffing.fit`, checked. That function explains each of them."""

    types: dict[Name, Names] = Field(default_factory=dict)
    days: Weekdays | None = None
    hours: Annotated[tuple[int, int], PlainValidator(_parse_hours)] | None = None
    since: Date | None = None
    until: Date | None = None
    skip: Annotated[tuple[Date, ...], BeforeValidator(listed)] = ()
    keep_strays: bool = False
    # The job
    period: Length | None = None
    one_day: bool = False
    pooled: bool | None = None
    handle_time: Means = Field(default_factory=dict)
    patience: Means = Field(default_factory=dict)
    cost: OneRate | None = None
    within: Length | None = None
    target: Share | None = None
    # How to read the files
    columns: dict[Name, Label] = Field(default_factory=dict)
    outcomes: dict[str, Outcome] = Field(default_factory=dict)
    directions: dict[str, Literal["keep", "skip"]] = Field(default_factory=dict)
    fold: bool | None = None
    wait_unit: TimeUnit | None = None
    balking: bool | None = None
    gaps: Literal["zero", "interpolate"] | None = None
    # The check
    agents: Annotated[int | Path, PlainValidator(_parse_staff)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.period and not (periods_in(DAY, self.period) and periods_in(self.period, MINUTE)):
            raise refuse("give whole minutes that divide a day, such as 15min or 1h", "period")
        if self.since and self.until and self.since > self.until:
            raise refuse("this comes before the first day; swap them", "until")
        if self.gaps == "interpolate":
            fix = "a fit does not interpolate; leave this out, and gaps stay out of the means"
            raise refuse(fix, "gaps")
        if self.target in (0, 1):
            raise refuse("give a share between 0 and 1, such as 0.8", "target")
        members = [member.casefold() for queues in self.types.values() for member in queues]
        for member in members:
            if members.count(member) > 1:
                raise refuse(f'"{member}" is listed twice; keep it in one call type', "types")
        return self
