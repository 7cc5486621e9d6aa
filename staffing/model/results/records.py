"""The records that a result is made of: estimates, checks of targets, changes and effort."""

from collections.abc import Callable, Iterable
from typing import Any, Self

from pydantic import ConfigDict, model_serializer

from staffing.model.core.part import Part


class Record(Part):
    """The base of everything that a command returns.

    Keys that a later version adds are kept, so that its results open here too.
    """

    model_config = ConfigDict(extra="allow")

    def to_dict(self) -> dict[str, Any]:
        """Return the record as plain data, which JSON can hold and `from_dict` reads back."""
        return self.model_dump(mode="json")


def _as_stored(record: Record, keys: dict[str, Any], *newer: str) -> dict[str, Any]:
    """Leave out those of the `newer` keys that the record was stored without."""
    lacking = set(newer) - record.model_fields_set
    return {key: value for key, value in keys.items() if key not in lacking}


class Estimate(Record):
    """A simulated value with its confidence interval.

    Attributes
    ----------
    value
        The estimate.
    low, high
        The ends of its 95% confidence interval. A single simulated day gives None.
    """

    value: float
    low: float | None = None
    high: float | None = None


class Metric(Estimate):
    """The estimate of one metric, for some of the calls or agents and some of the time.

    Attributes
    ----------
    metric
        Its name, such as "calls", "service_level", "abandonment", "mean_wait" or "occupancy".
    of
        A call type, a group (for occupancy) or "all".
    period
        The period, counted from 0, or None for the whole horizon.
    within
        The threshold in seconds, for "service_level" and "resolved".
    value
        The estimate. Shares lie between 0 and 1, and waits are in seconds.
    low, high
        The ends of its 95% confidence interval, or None if there is none.
    """

    metric: str
    of: str
    period: int | None
    within: float | None = None


class TargetCheck(Estimate):
    """How a plan does against one target, for one pool of calls in one window of time.

    Attributes
    ----------
    metric
        The metric that the target bounds.
    of
        The pool: "all", or one or several call types (groups, for occupancy).
    window
        Which of the target's windows this is, counted from 0.
    met
        Whether the target holds here.
    target
        The target's position in the job, counted from 0.
    when
        The window in words, such as "09:00 to 09:30".
    bound
        The target's `at_least` or `at_most`. A wait is in seconds.
    within
        The target's threshold in seconds, if it has one.
    clock
        For "resolved", whether that counts "elapsed" or "business" time, if the target says.
    probability
        The share of days on which the bound must hold, or None for a long-run target.
    scenarios_met
        With recourse, the share of the scenarios in which the target held.
    has_calls
        Whether any call is expected. A window without calls is `met`, but counts as no target.
    value
        The metric or, if the target has a `probability`, the share of days that keep the bound.
    low, high
        The ends of its 95% confidence interval, or None if there is none.
    """

    metric: str
    of: str | tuple[str, ...]
    window: int
    met: bool
    target: int
    when: str
    bound: float
    within: float | None = None
    clock: str | None = None
    probability: float | None = None
    scenarios_met: float | None = None
    has_calls: bool = True

    @model_serializer(mode="wrap")
    def _serialize(self, serialize: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return _as_stored(self, serialize(self), "has_calls")

    @property
    def needed(self) -> float:
        """What `value` is held against: the bound, or the required share of days."""
        return self.bound if self.probability is None else self.probability

    @property
    def measure(self) -> str:
        """What `value` is of: the metric, or "days"."""
        return self.metric if self.probability is None else "days"

    @property
    def is_close(self) -> bool:
        """Whether the interval leaves the verdict open."""
        return self.low is None or self.high is None or self.low < self.needed < self.high


def count_met(checks: Iterable[TargetCheck]) -> int:
    """Count the targets that are met, leaving out windows without calls."""
    return sum(check.met and check.has_calls for check in checks)


class Validation(Record):
    """A plan's cost on days, and with recourse on scenarios, that the search never saw.

    Attributes
    ----------
    cost
        The estimated cost.
    low, high
        The ends of its 95% confidence interval, or None if there is none.
    replications
        How many times the horizon was simulated; with recourse, in each scenario.
    scenarios
        How many scenarios were drawn, or None if the check used none.
    """

    cost: float
    low: float | None = None
    high: float | None = None
    replications: int
    scenarios: int | None = None


class Change(Record):
    """Agents added or sent home for a run of periods.

    Attributes
    ----------
    group
        The group that they belong to.
    agents
        How many more are at work. It is negative for agents sent home.
    when
        The run of periods in words.
    period
        Its first period, counted from 0.
    periods
        How many periods it lasts.
    """

    group: str
    agents: int
    when: str
    period: int
    periods: int


class Adjustment(Record):
    """Late changes to a plan: those expected under recourse, or those that `replan` advises.

    Attributes
    ----------
    add
        Agents added, by group and then by period.
    remove
        Agents sent home, laid out likewise.
    cost
        What the changes cost. It is negative if they save money.
    changes
        The same changes as runs of periods. Only `replan` gives them.
    """

    add: dict[str, tuple[float, ...]]
    remove: dict[str, tuple[float, ...]]
    cost: float
    changes: tuple[Change, ...] = ()


class Baseline(Record):
    """The plan of another method, checked on the same days as the result's plan.

    Attributes
    ----------
    method
        The method that made it.
    cost
        What it costs.
    targets_met, targets_missed
        How many windows of the targets the plan meets and misses, without those that have no calls.
    staffing
        Agents at work, by group and then by period.
    targets
        How it does against each window of each target.
    metrics
        Its metrics for all calls over the horizon, with the service level first.
    paid_hours
        Its paid hours in all, or None if it was stored without them.
    """

    method: str
    cost: float
    targets_met: int
    targets_missed: int
    staffing: dict[str, tuple[int, ...]]
    targets: tuple[TargetCheck, ...] = ()
    metrics: tuple[Metric, ...] = ()
    paid_hours: float | None = None

    @model_serializer(mode="wrap")
    def _serialize(self, serialize: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return _as_stored(self, serialize(self), "metrics", "paid_hours")


class Spread(Record):
    """How single simulated days differ, for the calls that the result's first metric is of.

    Attributes
    ----------
    metric
        The metric that `service`, `low` and `high` show.
    within
        Its threshold in seconds.
    calls
        The number of calls on each day.
    service
        The share of calls in time on each day.
    abandonment
        The share of calls lost on each day.
    mean_wait
        The mean wait of answered calls on each day, in seconds.
    low
        By period, the service that one day in ten falls below.
    high
        By period, the service that one day in ten exceeds.
    """

    metric: str
    within: float | None = None
    calls: tuple[int, ...]
    service: tuple[float, ...]
    abandonment: tuple[float, ...]
    mean_wait: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]


class Effort(Record):
    """The work that went into a plan.

    Attributes
    ----------
    calls
        How many calls were simulated.
    seconds
        How long the run took.
    """

    calls: int
    seconds: float
