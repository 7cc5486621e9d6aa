"""Who calls and who answers."""

from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from staffing.model.core.errors import refuse, unknown
from staffing.model.core.part import Part
from staffing.model.core.units import (
    AS_IT_IS,
    Agents,
    AgentsByPeriod,
    Duration,
    Name,
    Names,
    OneRate,
    Rate,
    Rates,
    Share,
    Size,
    is_list,
    listed,
    one_or_list,
    whole,
)
from staffing.model.job.distributions import Factor, Time
from staffing.model.job.horizon import Horizon


def _pair(point: Any) -> Any:
    if not is_list(point) or len(point) != 2:
        raise ValueError('give a time and a rate, as in ["30min", "100/h"]')
    return point


def _takes_time(handle_time: Time) -> Time:
    if handle_time.points() and not any(handle_time.points() or ()):
        raise ValueError("a handle time cannot be zero; give a positive one")
    return handle_time


def _above_zero(factor: float) -> float:
    if not factor:
        raise ValueError("a handle time cannot be zero; give a positive factor, or 1 for no change")
    return factor


HandleTime = Annotated[Time, AfterValidator(_takes_time)]
HandleTimeFactor = Annotated[Size, AfterValidator(_above_zero)]
Level = Annotated[int, BeforeValidator(whole(1, 1_000))]
CurvePoint = Annotated[tuple[Duration, OneRate], BeforeValidator(_pair)]


class Demand(Part):
    """Factors on arrival rates. `forecast_error` is known before recourse; `busyness` never."""

    forecast_error: Factor | None = None
    busyness: Factor | None = None
    profile: tuple[Size, ...] | None = None  # by period, on arrivals given as one value


class CallType(Part):
    name: Name
    arrivals: Rates | None = None
    arrival_curve: tuple[CurvePoint, ...] | None = None
    handle_time: HandleTime
    handle_time_profile: tuple[HandleTimeFactor, ...] | None = (
        None  # by the period of a call's arrival
    )
    patience: Time | None = None
    balk: Share = 0.0
    groups: Names | None = None
    forecast_error: Factor | None = None
    busyness: Factor | None = None
    abandon_cost: Size = 0.0
    wait_cost: OneRate = Rate(0.0)
    arrives_when_closed: bool = False
    customer: Name | None = None
    priority: Level | None = None  # 1 comes first
    complexity: Level | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.arrivals is None and not self.arrival_curve:
            raise refuse('give arrivals, such as "100/h", or an arrival_curve', "arrivals")
        for position, (earlier, later) in enumerate(pairwise(self.arrival_curve or ()), start=1):
            if later[0] < earlier[0]:
                raise refuse("times must rise; put the points in order", "arrival_curve", position)
        return self

    def rates(
        self, horizon: Horizon, demand: Demand, edges: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Calls a second at the start and end of each stretch between `edges`: [2, stretch].

        No period's edge and no point of the curve may lie inside a stretch.
        """
        middles = (edges[:-1] + edges[1:]) / 2
        periods = np.minimum(middles // horizon.period, horizon.periods - 1).astype(int)
        if isinstance(self.arrivals, tuple) and not self.arrival_curve:
            calls = np.array([rate.per(horizon.period) for rate in self.arrivals])
            return np.tile(calls[periods] / horizon.period, (2, 1))
        points = self.arrival_curve or ((0.0, self.arrivals),)
        times, calls = np.array([(at, rate.per(horizon.period)) for at, rate in points]).T  # type: ignore[union-attr]
        # Read inside the stretch and extend to its ends, so that a step in the curve stays one.
        quarter = np.diff(edges) / 4
        early, late = (np.interp(middles + side * quarter, times, calls) for side in (-1, 1))
        ends = np.maximum([early - (late - early) / 2, late + (late - early) / 2], 0)
        factors = np.array(horizon.open_periods()) | self.arrives_when_closed
        if demand.profile and not self.arrival_curve:
            factors = factors * np.resize(demand.profile, horizon.periods)
        return ends / horizon.period * factors[periods]


class Group(Part):
    name: Name
    skills: Names = ()
    level: Level | None = None
    cost: OneRate
    handle_time: dict[str, HandleTime] = {}  # noqa: RUF012 (pydantic copies defaults)
    agents: AgentsByPeriod | None = None
    min_agents: AgentsByPeriod = 0
    max_agents: AgentsByPeriod | None = None
    max_people: Agents | None = None
    shrinkage: Share = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.skills and self.level is None:
            raise refuse("name at least one call type, or give a level", "skills")
        if self.shrinkage > 0.95:
            raise refuse("this leaves nobody at work; give at most 0.95", "shrinkage")
        return self


_CHOOSE_CALLS = ("longest-waiting", "queue-ratio", "priority-pull", "earliest-deadline")
POLICIES = ("priority", "threshold", "longest-idle", *_CHOOSE_CALLS)


def _parse_policy(name: Any) -> str:
    if name not in POLICIES:
        raise ValueError(unknown("policy", name, POLICIES))
    return str(name)


class Routing(Part):
    """A list of policies combines them."""

    policy: Annotated[
        str | tuple[str, ...], PlainValidator(one_or_list(_parse_policy)), AS_IT_IS
    ] = "priority"
    thresholds: dict[str, Agents] = Field(default_factory=dict)
    queue_ratios: dict[str, Size] = Field(default_factory=dict)
    idle_ratios: dict[str, Size] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for rivals in (_CHOOSE_CALLS, ("longest-idle", "queue-ratio")):
            if len(own := [name for name in self.policies if name in rivals]) > 1:
                raise refuse(f"{own[0]} and {own[1]} make the same choice; keep one", "policy")
        if "threshold" in self.policies and not self.thresholds:
            raise refuse("say how many agents stay free, as in { sales = 2 }", "thresholds")
        for key in ("thresholds", "queue_ratios", "idle_ratios"):
            policy, values = (
                "threshold" if key == "thresholds" else "queue-ratio",
                getattr(self, key),
            )
            if values and policy not in self.policies:
                raise refuse(f'only the policy "{policy}" reads this; set it, or remove this', key)
            if values and policy == "queue-ratio" and not any(values.values()):
                raise refuse("all ratios are 0; make one positive", key)
        return self

    @property
    def policies(self) -> tuple[str, ...]:
        return tuple(listed(self.policy)) or ("priority",)
