"""What a plan must achieve, and the rows into which a target unfolds."""

from dataclasses import dataclass
from itertools import groupby
from typing import Annotated, Any, Literal, Self

from pydantic import (
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from staffing.model.core.errors import refuse, unknown
from staffing.model.core.part import Part
from staffing.model.core.units import (
    Duration,
    Name,
    Share,
    format_duration,
    one_or_list,
    parse_duration,
    parse_length,
    parse_name,
    parse_share,
)
from staffing.model.job.center import Level
from staffing.model.job.horizon import Horizon

Metric = Literal[
    "service_level", "abandonment", "delay", "mean_wait", "occupancy", "resolved", "queue_growth",
    "blocking",
]  # fmt: skip
IN_TIME = ("service_level", "resolved")  # shares of calls within a time; more is better
OF_DESKS = ("resolved", "queue_growth")  # these let work wait for a later shift
# Metrics that results report as a number of contacts a day, and that no target bounds.
COUNTED = ("calls", "callers", "redials", "repeats", "transfers", "callbacks", "backlog")

_WINDOWS = ("horizon", "day", "period")


def _parse_window(value: Any) -> str | float:
    if value in _WINDOWS:
        return str(value)
    if isinstance(value, str) and not value.strip()[:1].isdigit():
        raise ValueError(unknown("window", value, [*_WINDOWS, 'a duration such as "2h"']))
    return parse_length(value)


Window = Annotated[
    str | float,
    PlainValidator(_parse_window),
    PlainSerializer(lambda per: per if isinstance(per, str) else format_duration(per)),
]


class Selection(Part):
    """The call types that have this `customer`, `priority` and `complexity`, pooled."""

    customer: Name | None = None
    priority: Level | None = None
    complexity: Level | None = None


def _parse_of(value: Any) -> Any:
    return (
        Selection.from_dict(value)
        if isinstance(value, dict | Selection)
        else one_or_list(parse_name)(value)
    )


Of = Annotated[
    str | tuple[str, ...] | Selection,
    PlainValidator(_parse_of),
    PlainSerializer(lambda of: of.to_dict() if isinstance(of, Selection) else of),
]


class Target(Part):
    """A bound on one measure of service, which a plan must keep.

    Parameters
    ----------
    metric
        What is measured: "service_level", "resolved", "abandonment", "delay" (the share of calls
        that wait), "mean_wait", "occupancy", "queue_growth" or "blocking" (the share of attempts
        that find every line in use).
    within
        For "service_level" and "resolved": the time that counts as soon enough, such as "20s".
    at_least
        The bound on "service_level" or "resolved", as a share.
    at_most
        The bound on any other metric: a share, or for "mean_wait" a duration.
    of
        Whose calls count: "all" pooled, "each" call type apart, one call type, a list to pool, or a
        dict of customer, priority and complexity to pool those that match. For "occupancy" it names
        groups.
    per
        The windows in each of which the bound must hold: "horizon", "day", "period" or a duration.
    probability
        The share of simulated days on which the bound must hold. By default it holds in the long
        run.
    among
        For "service_level" and "mean_wait": whether to count all "offered" calls, or only those
        "answered", in place of the usual definition.
    clock
        For "resolved": whether `within` is "elapsed" time, the default, or "business" time.
    """

    metric: Metric
    within: Duration | None = None
    at_least: float | None = None
    at_most: float | None = None
    of: Of = "all"
    per: Window = "horizon"
    probability: Share | None = None
    among: Literal["offered", "answered"] | None = None
    clock: Literal["elapsed", "business"] | None = None

    @field_validator("at_least", "at_most", mode="before")
    @classmethod
    def _parse_bound(cls, value: Any, info: ValidationInfo) -> float | None:
        if value is None or "metric" not in info.data:
            return None
        return parse_duration(value) if info.data["metric"] == "mean_wait" else parse_share(value)

    @field_serializer("at_least", "at_most")
    def _write_bound(self, bound: float | None) -> float | str | None:
        return format_duration(bound) if bound and self.metric == "mean_wait" else bound

    @model_validator(mode="after")
    def _check(self) -> Self:
        is_service = self.metric in IN_TIME
        right, wrong = ("at_least", "at_most") if is_service else ("at_most", "at_least")
        if getattr(self, wrong) is not None:
            raise refuse(f"{self.metric} is bounded with {right}; use that key instead", wrong)
        if getattr(self, right) is None:
            raise refuse(f"give the bound on {self.metric} as {right}", right)
        if is_service and self.within is None:
            raise refuse(f'{self.metric} needs a threshold, as in within = "20s"', "within")
        if not is_service and self.within is not None:
            raise refuse(f"{self.metric} has no threshold; remove within", "within")
        if self.among and self.metric not in ("service_level", "mean_wait"):
            raise refuse(f"{self.metric} has only one definition; remove among", "among")
        if self.clock and self.metric != "resolved":
            raise refuse("only resolved has a choice of clock; remove it", "clock")
        if self.of == ():
            raise refuse('name at least one, or write "all"', "of")
        if self.probability in (0, 1):
            raise refuse(
                "no staffing is safe on every day, and any is on none; "
                "give a share between 0 and 1, such as 0.95",
                "probability",
            )
        perfect = self.bound == (1 if is_service else 0)
        if perfect and (self.probability is None or self.metric == "occupancy"):
            easier = {
                "service_level": "0.99",
                "resolved": "0.99",
                "mean_wait": '"1s"',
                "occupancy": "0.85",
            }
            raise refuse(
                "calls arrive at random, so no staffing can reach this; "
                f"give a bound such as {easier.get(self.metric, '0.01')}",
                right,
            )
        return self

    @property
    def bound(self) -> float:
        """Whichever of `at_least` and `at_most` is given: a share, or seconds."""
        return self.at_least if self.at_least is not None else self.at_most or 0.0

    @property
    def needed(self) -> float:
        """What a row's value is held against: the bound, or the share of days."""
        return self.bound if self.probability is None else self.probability

    @property
    def sign(self) -> int:
        """1 if a higher value of a row is better, else -1."""
        return 1 if self.at_least is not None or self.probability is not None else -1

    def windows(self, horizon: Horizon) -> list[range]:
        """Return the periods of each window in which the bound must hold.

        Parameters
        ----------
        horizon
            That of the job. Periods before its `counted_after` are left out.
        """
        first = round(horizon.counted_after / horizon.period)
        counted = (
            range(max(window.start, first), window.stop) for window in self._windows(horizon)
        )
        return [window for window in counted if window]

    def _windows(self, horizon: Horizon) -> list[range]:
        periods = range(horizon.periods)
        if self.per == "day":
            days = [list(run) for _, run in groupby(periods, horizon.day_of)]
            return [range(day[0], day[-1] + 1) for day in days]
        if isinstance(self.per, str):
            size = 1 if self.per == "period" else horizon.periods
        else:
            size = horizon.whole_periods(self.per, "per")
        return [periods[first : first + size] for first in periods[::size]]


@dataclass(frozen=True)
class TargetRow:
    """One target, for one pool of call types (or groups) and one window of periods."""

    target: Target
    number: int  # the target's position in the job
    of: str | tuple[str, ...]  # the pool by name
    members: tuple[int, ...]  # the positions of its call types, or for occupancy of its groups
    window: int  # its position among the target's windows
    periods: range
