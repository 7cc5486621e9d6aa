"""Who calls and who answers."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from staffing.model.core import sizes
from staffing.model.core.errors import refuse, unknown
from staffing.model.core.part import Part, unwritten
from staffing.model.core.units import (
    AS_IT_IS,
    DAY,
    Agents,
    AgentsByPeriod,
    Duration,
    Name,
    Names,
    OneRate,
    Rate,
    Rates,
    Share,
    SharesByPeriod,
    Size,
    is_list,
    listed,
    one_or_list,
    parse_number,
    periods_in,
    whole,
)
from staffing.model.job.behaviours import Callback, Retrial
from staffing.model.job.distributions import Factor, Time
from staffing.model.job.horizon import Horizon, Hours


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


def _slowdown(factor: Any) -> float:
    number = parse_number(factor)
    if not 0.01 <= number <= 100:
        raise ValueError(
            "a factor says how many times as long each chat takes, so it must be positive; "
            "give one from 0.01 to 100, as in [1, 1.3, 1.7]"
        )
    return number


def _slowdowns(factors: Any) -> Any:
    if not is_list(factors) or not 1 <= len(factors) <= sizes.CHATS_AT_ONCE:
        raise ValueError(
            f"give a list with a factor for each number of chats at once, from 1 up to at most "
            f"{sizes.CHATS_AT_ONCE}, as in [1, 1.3, 1.7]"
        )
    return factors


Channel = Literal["phone", "chat", "email"]
Concurrency = Annotated[
    tuple[Annotated[float, BeforeValidator(_slowdown)], ...], BeforeValidator(_slowdowns)
]
HandleTime = Annotated[Time, AfterValidator(_takes_time)]
HandleTimeFactor = Annotated[Size, AfterValidator(_above_zero)]
Level = Annotated[int, BeforeValidator(whole(1, 1_000))]
CurvePoint = Annotated[tuple[Duration, OneRate], BeforeValidator(_pair)]


class Demand(Part):
    """Factors on the arrival rates of all call types together.

    A random factor is a distribution, such as `{"dist": "gamma", "mean": 1, "sd": 0.1}`. All call
    types share one draw of it.

    Parameters
    ----------
    forecast_error
        A random factor that is known before late changes are made. A job without recourse draws it
        anew each day.
    busyness
        A random factor that is never known, and is drawn once a day.
    profile
        Factors by period on all arrivals that are given as one value. A list that divides the
        horizon repeats.
    daily_correlation
        The correlation of one calendar day's busyness with the next day's, from 0 to 1. The
        default of 1 is one draw for the whole horizon.
    forecast_correlation
        The same for the forecast error.
    """

    forecast_error: Factor | None = None
    busyness: Factor | None = None
    profile: tuple[Size, ...] | None = None  # by period, on arrivals given as one value
    daily_correlation: Share = unwritten(1.0)
    forecast_correlation: Share = unwritten(1.0)


class CallType(Part):
    """A kind of call or request: how many come, how long they take, and how long they wait.

    Parameters
    ----------
    name
        What groups and targets call it. It cannot be "all" or "each".
    arrivals
        The forecast calls: one value, or a list with one for each period. A number is for one
        period, and a text such as "100/h" is a rate.
    arrival_curve
        Instead of `arrivals`: points of a time since the start and a rate, such as `["30min",
        "100/h"]`, joined by straight lines.
    handle_time
        The distribution of an agent's time on a call, such as `{"dist": "lognormal", "mean":
        "4min", "sd": "3min"}`. A bare duration is the mean of an exponential distribution.
    handle_time_profile
        Factors by period on every group's handle time, for the calls that arrive in that period. A
        list that divides the horizon repeats.
    patience
        The distribution of how long a caller waits before hanging up, written as `handle_time` is.
        By default nobody hangs up.
    balk
        The chance that a caller leaves at once when no agent is free.
    groups
        The names of the groups that an arriving call tries, in order. By default, all that have the
        skill.
    forecast_error
        A random factor on this type's rate that is known before late changes are made.
    busyness
        A random factor on this type's rate that is never known, and is drawn once a day.
    abandon_cost
        The cost of a lost call.
    wait_cost
        The cost rate of a waiting call, such as "6/h".
    arrives_when_closed
        Whether arrivals go on outside the opening hours and on closed dates.
    customer
        Whose requests these are, so that a target can pool them.
    priority
        How urgent it is, with 1 first. Targets and the policy "priority-pull" read it.
    complexity
        The least `level` of a group that serves it without listing its skills.
    wrap_up
        The distribution of how long the agent stays busy after `handle_time`. The line is free.
    redial
        Of the attempts that hang up, balk or are blocked, the `share` that comes again, and
        `after` how long, as in `{"share": 0.4, "after": "10min"}`.
    repeat
        The same for answered calls.
    transfers
        By the name of a call type, the share of answered calls that then joins its queue.
    callback
        Of the callers still waiting at `after`, the `share` that leaves a number, as in
        `{"after": "60s", "share": 0.3}`. They keep their place, and never hang up.
    overflow
        By the name of a group, how long a call must have waited before that group takes it.
    concurrency
        Makes these chats. An agent holds up to as many as the list is long, and with n of them
        each takes the nth factor times as long.
    backlog
        The items that wait at the start, such as emails or a list to call.
    interruptible
        Whether a live contact that finds nobody free takes the agent away from this work.
    channel
        "phone", "chat" or "email". Only "phone" needs a line. By default it follows from the other
        keys; see `Job.channels`.
    """

    name: Name
    arrivals: Rates | None = None
    arrival_curve: tuple[CurvePoint, ...] | None = None
    handle_time: HandleTime
    handle_time_profile: tuple[HandleTimeFactor, ...] | None = None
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
    wrap_up: Time | None = None
    redial: Retrial | None = None
    repeat: Retrial | None = None
    transfers: dict[str, Share] = unwritten({})
    callback: Callback | None = None
    overflow: dict[str, Duration] = unwritten({})
    concurrency: Concurrency | None = None
    backlog: Annotated[int, BeforeValidator(whole(0, sizes.BACKLOG))] = unwritten(0)
    interruptible: bool = unwritten(False)
    channel: Channel | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.arrivals is None and not self.arrival_curve:
            fix = 'give arrivals, such as "100/h", or an arrival_curve'
            raise refuse(f"{fix}; write 0 if it has only transfers or a backlog", "arrivals")
        if (transferred := sum(self.transfers.values())) > 1 + 1e-9:
            fix = f"the shares add up to {transferred:g}, and a call is transferred once"
            raise refuse(f"{fix}; lower them to 1 or less in all", "transfers")
        if self.concurrency and self.channel == "phone":
            fix = 'an agent takes one phone call at a time; remove this, or write channel = "chat"'
            raise refuse(fix, "concurrency")
        for position, (earlier, later) in enumerate(pairwise(self.arrival_curve or ()), start=1):
            if later[0] < earlier[0]:
                raise refuse("times must rise; put the points in order", "arrival_curve", position)
        return self

    @property
    def has_behaviours(self) -> bool:
        """Whether its contacts do more than wait, hang up, and keep one agent busy for a time."""
        returns = self.redial or self.repeat or self.transfers
        waits = self.callback or self.overflow or self.backlog
        return bool(returns or waits or self.concurrency or self.interruptible)

    @property
    def share_of_an_agent(self) -> float:
        """An agent's time for each second of work: for chats held to the full, less than 1."""
        return self.concurrency[-1] / len(self.concurrency) if self.concurrency else 1.0

    def rates(
        self, horizon: Horizon, demand: Demand, edges: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Return the calls a second at the start and the end of each stretch of time.

        Parameters
        ----------
        horizon, demand
            Those of the job.
        edges
            The edges of the stretches, in seconds. No period's edge and no point of the curve may
            lie inside a stretch.

        Returns
        -------
        numpy.ndarray
            The rates, of shape [2, stretch].
        """
        middles = (edges[:-1] + edges[1:]) / 2
        periods = np.minimum(middles // horizon.period, horizon.periods - 1).astype(int)
        if isinstance(self.arrivals, tuple) and not self.arrival_curve:
            calls = np.array([rate.per(horizon.period) for rate in self.arrivals])
            calls *= ~np.array(horizon.closed_periods()) | self.arrives_when_closed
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
    """Agents who have the same skills and the same cost.

    Parameters
    ----------
    name
        What shifts, limits and plans call it. It cannot be "all" or "each".
    skills
        The names of the call types that it serves, in order of priority.
    level
        Instead of `skills`: it serves all call types up to this complexity.
    cost
        The cost of one agent: a number for one period, or a rate such as "22/h". It may also be a
        list by period, and a list that divides the horizon repeats.
    handle_time
        By the name of a call type, a distribution that replaces the type's for this group.
    agents
        Today's agents at work, which `simulate` takes when it is given no plan. One number, or a
        list with one for each period.
    min_agents, max_agents
        Bounds on the agents at work, written as `agents` is. The minimum holds where the group can
        work. By default there is no cap.
    max_people
        The most people on shifts on one day, counting everyone who has a pattern.
    shrinkage
        The share of paid time that is lost. Agents at work are those scheduled times the rest,
        rounded down. It may be a list by period, as `cost` may.
    open
        The group's hours, written as the horizon's `open` is. Its people work only where both
        allow. By default, the center's hours.
    """

    name: Name
    skills: Names = ()
    level: Level | None = None
    cost: Rates
    handle_time: dict[str, HandleTime] = {}  # noqa: RUF012 (pydantic copies defaults)
    agents: AgentsByPeriod | None = None
    min_agents: AgentsByPeriod = 0
    max_agents: AgentsByPeriod | None = None
    max_people: Agents | None = None
    shrinkage: SharesByPeriod = 0.0
    open: Hours | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.skills and self.level is None:
            raise refuse("name at least one call type, or give a level", "skills")
        if np.any(np.array(self.shrinkage) > 0.95):
            raise refuse("this leaves nobody at work; give at most 0.95", "shrinkage")
        return self

    def wages(self, horizon: Horizon, periods: Any) -> NDArray[np.float64]:
        """Return the cost of one person in each of some periods.

        Parameters
        ----------
        horizon
            That of the job.
        periods
            Their numbers, which may lie outside the horizon. There a list of costs repeats, unless
            it is as long as a horizon that is not whole days. Then its nearest value holds.
        """
        wages = np.array([rate.per(horizon.period) for rate in listed(self.cost)])
        repeats = len(wages) < horizon.periods or periods_in(horizon.length, DAY)
        return wages.take(np.asarray(periods, dtype=int), mode="wrap" if repeats else "clip")


_CHOOSE_CALLS = ("longest-waiting", "queue-ratio", "priority-pull", "earliest-deadline")
POLICIES = ("priority", "threshold", "longest-idle", *_CHOOSE_CALLS)


def _parse_policy(name: Any) -> str:
    if name not in POLICIES:
        raise ValueError(unknown("policy", name, POLICIES))
    return str(name)


class Routing(Part):
    """How calls meet agents.

    Parameters
    ----------
    policy
        One of these, or a list that combines them:

        - "priority": calls try their groups in order, and agents their skills.
        - "longest-waiting": a freed agent takes the call that has waited longest.
        - "longest-idle": a call goes to the agent who has been idle longest.
        - "threshold": agents are kept free, as `thresholds` says.
        - "queue-ratio": queues and idle agents are kept near set shares.
        - "priority-pull": a freed agent takes the oldest call of the best priority.
        - "earliest-deadline": a freed agent takes the call that is due first.
    thresholds
        For "threshold", by call type: a call starts only while more than so many agents with the
        skill are free.
    queue_ratios
        For "queue-ratio", by call type: its share of all waiting calls. A freed agent takes from
        the queue that is most above its share. Shares are equal by default.
    idle_ratios
        For "queue-ratio", by group: its share of all idle agents. A call goes to the group that is
        most above its share. Shares are equal by default.
    lines
        The number of phone lines. A caller who finds all in use is blocked, and is not a call
        offered. By default there is no limit.
    """

    policy: Annotated[
        str | tuple[str, ...], PlainValidator(one_or_list(_parse_policy)), AS_IT_IS
    ] = "priority"
    thresholds: dict[str, Agents] = Field(default_factory=dict)
    queue_ratios: dict[str, Size] = Field(default_factory=dict)
    idle_ratios: dict[str, Size] = Field(default_factory=dict)
    lines: Annotated[int, BeforeValidator(whole(1, sizes.LINES))] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for rivals in (_CHOOSE_CALLS, ("longest-idle", "queue-ratio")):
            named = [name for name in self.policies if name in rivals]
            if len(named) > 1:
                raise refuse(f"{named[0]} and {named[1]} make the same choice; keep one", "policy")
        if "threshold" in self.policies and not self.thresholds:
            raise refuse("say how many agents stay free, as in { sales = 2 }", "thresholds")
        for key in ("thresholds", "queue_ratios", "idle_ratios"):
            policy = "threshold" if key == "thresholds" else "queue-ratio"
            values = getattr(self, key)
            if values and policy not in self.policies:
                raise refuse(f'only the policy "{policy}" reads this; set it, or remove this', key)
            if values and policy == "queue-ratio" and not any(values.values()):
                raise refuse("all ratios are 0; make one positive", key)
        return self

    @property
    def policies(self) -> tuple[str, ...]:
        """The names of the policies in force, as a tuple even if there is only one."""
        return tuple(listed(self.policy)) or ("priority",)
