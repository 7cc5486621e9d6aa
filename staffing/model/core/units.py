"""Numbers, shares, durations and rates as planners write them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import time, timedelta
from numbers import Real
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, PlainSerializer, PlainValidator

from staffing.model.core import sizes
from staffing.model.core.errors import InputError, Mistake, shown

MINUTE = 60
HOUR = 3_600
DAY = 86_400
WEEK = 604_800
LARGEST = 1e12  # beyond this, sums lose the cents and solvers lose their footing

_UNITS = {
    spelling: seconds
    for seconds, spellings in (
        (1, "s sec secs second seconds"),
        (MINUTE, "m min mins minute minutes"),
        (HOUR, "h hr hrs hour hours"),
        (DAY, "d day days"),
        (WEEK, "w week weeks"),
    )
    for spelling in spellings.split()
}
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_TERM = re.compile(rf"({_NUMBER})\s*([a-z]+)\s*")

T = TypeVar("T")


def parse_number(value: Any) -> float:
    """Return a finite number as a float. Texts and booleans are refused."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"expected a number without quotes, not {shown(value)}")
    if not abs(value) <= LARGEST:  # type: ignore[operator]
        raise ValueError(f"{shown(value)} is not a usable number; give a finite one below 1e12")
    return float(value)


def parse_size(value: Any) -> float:
    """Return a number that is zero or more."""
    if (number := parse_number(value)) < 0:
        raise ValueError(f"{number:g} is negative; give zero or more")
    return number


def parse_share(value: Any) -> float:
    """Return a share from 0 to 1, from `0.8` or `"80%"`."""
    if isinstance(value, str) and re.fullmatch(rf"\s*{_NUMBER}\s*%\s*", value):
        value = float(value.replace("%", "")) / 100
    share = parse_size(value)
    if share > 1:
        hint = f"for {share:g}% write {share / 100:g}" if 2 <= share <= 100 else "such as 0.8"
        raise ValueError(f"{share:g} is more than the whole; give a share from 0 to 1, {hint}")
    return share


def whole(least: int, most: int) -> Callable[[Any], int]:
    """Return a parser of whole numbers from `least` to `most`."""

    def parse(value: Any) -> int:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and least <= value <= most and value == int(value)):
            raise ValueError(f"give a whole number from {least:,} to {most:,}, not {shown(value)}")
        return int(value)

    return parse


def parse_duration(value: Any) -> float:
    """Return the seconds in `20s`, `7.5min`, `1h 30min`, `00:03:20` or a `timedelta`."""
    if isinstance(value, timedelta):
        value = f"{value.total_seconds()}s"
    if isinstance(value, time):  # TOML reads an unquoted 00:03:20 as a time
        value = value.isoformat()
    text = str(value).strip().lower()
    if text.startswith("-"):
        raise ValueError(f"{shown(value)} is negative; give a duration of zero or more")
    if re.fullmatch(_NUMBER, text):
        if float(text) == 0:
            return 0.0
        raise ValueError(f'{text} has no unit; write "{text}s", "{text}min" or "{text}h"')
    if re.fullmatch(r"\d+:\d\d", text):
        raise ValueError(f'"{text}" could be minutes or hours; write "0:{text}" or "{text}:00"')
    terms = _TERM.findall(text[:100])
    if clock := re.fullmatch(r"(\d+):([0-5]?\d):([0-5]\d(?:\.\d+)?)", text):
        seconds = float(clock[1]) * HOUR + float(clock[2]) * MINUTE + float(clock[3])
    elif terms and not _TERM.sub("", text[:100]) and all(unit in _UNITS for _, unit in terms):
        seconds = sum(float(number) * _UNITS[unit] for number, unit in terms)
    else:
        raise ValueError(
            f'{shown(value)} is not a duration; write a number and s, min, h or d, as in "7.5min"'
        )
    if seconds > sizes.HORIZON_DAYS * DAY:
        raise ValueError(f"{shown(value)} is too long; give at most {sizes.HORIZON_DAYS}d")
    return round(seconds, 9)


def parse_length(value: Any) -> float:
    """Return the seconds in a duration that may not be zero."""
    if (seconds := parse_duration(value)) < 0.001:
        raise ValueError('this cannot be zero; give a length such as "30min"')
    return seconds


def format_duration(seconds: float) -> str:
    """Return seconds as a duration, in the largest of h, min and s that keeps it whole."""
    for unit, size in (("h", HOUR), ("min", MINUTE)):
        if seconds and seconds % size == 0:
            return f"{seconds // size:.0f}{unit}"
    return f"{seconds:.15g}s"


@dataclass(frozen=True)
class Rate:
    """An amount for every `seconds`; without them, for every period."""

    amount: float
    seconds: float | None = None

    def per(self, period: float) -> float:
        """Return the amount in one `period` of so many seconds."""
        return self.amount if self.seconds is None else self.amount * period / self.seconds

    def written(self) -> float | str:
        """Return the rate as a job file writes it, such as "100/h"."""
        if self.seconds is None:
            return self.amount
        return f"{self.amount:.15g}/{re.sub(r'^1(?=[a-z])', '', format_duration(self.seconds))}"


def parse_rate(value: Any) -> Rate:
    """Return the rate that a text such as "100/h", or a number for each period, stands for."""
    if isinstance(value, Rate):
        return value
    if not isinstance(value, str):
        return Rate(parse_size(value))
    parts = re.fullmatch(rf"\s*(-?{_NUMBER})\s*/\s*(\S.*)", value.lower())
    fix = 'write one such as "100/h" or "2/min", or a number without quotes for each period'
    if not parts:
        raise ValueError(f"{shown(value)} is not a rate; {fix}")
    amount = parse_size(float(parts[1]))
    try:
        return Rate(amount, parse_length(parts[2] if parts[2][0].isdigit() else f"1{parts[2]}"))
    except ValueError:
        raise ValueError(f"{shown(value)} has an unknown unit of time; {fix}") from None


def is_list(value: Any) -> bool:
    """Return whether a value is a list, a tuple, a range or an array."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def one_or_list(parse: Callable[[Any], T]) -> Callable[[Any], T | tuple[T, ...]]:
    """Return a parser of one value or a list of them, whose errors point at the entry."""

    def parse_all(value: Any) -> T | tuple[T, ...]:
        if not is_list(value):
            return parse(value)
        entries = []
        for position, entry in enumerate(value):
            try:
                entries.append(parse(entry))
            except ValueError as error:
                raise InputError(Mistake(str(error), (position,))) from None
        return tuple(entries)

    return parse_all


def parse_name(value: Any) -> str:
    """Return a name of one line, without the spaces around it."""
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"expected a name in quotes, not {shown(value)}")
    if len(value) > 200 or re.search(r"[\x00-\x1f\x7f-\x9f]", value):
        raise ValueError("give a name of one line and at most 200 characters")
    return value.strip()


def listed(value: Any) -> Any:
    """Return a list as it is, and a single value as a list of one."""
    return value if is_list(value) else [value]


def periods_in(seconds: float, period: float) -> int | None:
    """Return how many periods make `seconds`, or None if no whole number do."""
    count = round(seconds / period)
    return count if math.isclose(count * period, seconds, abs_tol=1e-6) else None


def _write_rates(rates: Rate | tuple[Rate, ...]) -> Any:
    return rates.written() if isinstance(rates, Rate) else [rate.written() for rate in rates]


parse_agents = whole(0, sizes.AGENTS)
AS_IT_IS = PlainSerializer(lambda value: value)

Name = Annotated[str, BeforeValidator(parse_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(listed)]
Number = Annotated[float, BeforeValidator(parse_number)]
Size = Annotated[float, BeforeValidator(parse_size)]
Share = Annotated[float, BeforeValidator(parse_share)]
Agents = Annotated[int, BeforeValidator(parse_agents)]
Count = Annotated[int, BeforeValidator(whole(1, sizes.REPLICATIONS))]
Duration = Annotated[float, BeforeValidator(parse_duration), PlainSerializer(format_duration)]
Length = Annotated[float, BeforeValidator(parse_length), PlainSerializer(format_duration)]
OneRate = Annotated[Rate, PlainValidator(parse_rate), PlainSerializer(_write_rates)]
Rates = Annotated[
    Rate | tuple[Rate, ...], PlainValidator(one_or_list(parse_rate)), PlainSerializer(_write_rates)
]
SharesByPeriod = Annotated[
    float | tuple[float, ...], PlainValidator(one_or_list(parse_share)), AS_IT_IS
]
AgentsByPeriod = Annotated[
    int | tuple[int, ...], PlainValidator(one_or_list(parse_agents)), AS_IT_IS
]
