"""What every command returns, in the shape of result.json."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal, Self, cast

from pydantic import ConfigDict, Field, model_serializer

from staffing.model.core.errors import InputError, printable_data
from staffing.model.core.part import Part
from staffing.model.planning.plan import Plan, ShiftCount
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.workforce import ShiftTimes

if TYPE_CHECKING:
    from polars import DataFrame

FORMAT = 1
Status = Literal["met", "not_met", "infeasible", "stopped"]
NO_PLAN = 3  # the exit status of a command whose result misses its targets


class Record(Part):
    """Keys that a later version adds are kept, so that its results open here too."""

    model_config = ConfigDict(extra="allow")

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


def _as_stored(record: Record, keys: dict[str, Any], *newer: str) -> dict[str, Any]:
    """A record that was stored without the `newer` keys is written without them again."""
    lacking = set(newer) - record.model_fields_set
    return {key: value for key, value in keys.items() if key not in lacking}


class Estimate(Record):
    """A value with its 95% interval. A single simulated day gives no interval."""

    value: float
    low: float | None = None
    high: float | None = None


class Metric(Estimate):
    """For a call type, a group or "all", and for one period or (`None`) the whole horizon."""

    metric: str
    of: str
    period: int | None
    within: float | None = None


class TargetCheck(Estimate):
    """`value` is the metric, or the share of days if the target has a `probability`."""

    metric: str
    of: str | tuple[str, ...]
    window: int
    met: bool
    target: int  # its position in the job
    when: str
    bound: float
    within: float | None = None
    clock: str | None = None
    probability: float | None = None
    scenarios_met: float | None = None  # with recourse, the share in which it held
    has_calls: bool = True  # a window without calls is `met`, but counts as no target

    @model_serializer(mode="wrap")
    def _serialize(self, serialize: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return _as_stored(self, serialize(self), "has_calls")

    @property
    def needed(self) -> float:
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
    """How many targets are met, not counting windows without calls."""
    return sum(check.met and check.has_calls for check in checks)


class Validation(Record):
    """The cost on days, and with recourse scenarios, that the search never saw."""

    cost: float
    low: float | None = None
    high: float | None = None
    replications: int
    scenarios: int | None = None


class Change(Record):
    """So many agents added for a run of periods or, if negative, sent home."""

    group: str
    agents: int
    when: str
    period: int  # the first
    periods: int


class Adjustment(Record):
    """Agents added and sent home by group and period: expected ones, or `replan`'s own."""

    add: dict[str, tuple[float, ...]]
    remove: dict[str, tuple[float, ...]]
    cost: float
    changes: tuple[Change, ...] = ()  # from `replan`


class Baseline(Record):
    """Another method's plan, judged on the same days."""

    method: str
    cost: float
    targets_met: int
    targets_missed: int
    staffing: dict[str, tuple[int, ...]]
    targets: tuple[TargetCheck, ...] = ()
    metrics: tuple[Metric, ...] = ()  # of all calls over the horizon, the service level first
    paid_hours: float | None = None

    @model_serializer(mode="wrap")
    def _serialize(self, serialize: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return _as_stored(self, serialize(self), "metrics", "paid_hours")


class Spread(Record):
    """Single simulated days, with all call types pooled. `service` is `metric` in `within`."""

    metric: str
    within: float | None = None
    calls: tuple[int, ...]
    service: tuple[float, ...]
    abandonment: tuple[float, ...]
    mean_wait: tuple[float, ...]
    low: tuple[float, ...]  # by period, the service that one day in ten falls below
    high: tuple[float, ...]  # and that one in ten exceeds


class Effort(Record):
    calls: int
    seconds: float


class Result(Record):
    format: int = FORMAT
    method: str
    status: Status
    warnings: tuple[str, ...] = ()  # gaps in service that the status does not show
    cost: float
    labour_cost: float
    staffing: dict[str, tuple[int, ...]]  # agents at work
    to_schedule: dict[str, tuple[int, ...]] = Field(default_factory=dict)  # before shrinkage
    paid_hours: dict[str, float] = Field(default_factory=dict)  # by group
    people: int | None = None  # on all the shifts, if these tell
    shifts_worked: int = 0
    shifts: tuple[ShiftCount, ...] = ()
    targets: tuple[TargetCheck, ...]
    validation: Validation
    recourse: Adjustment | None = None
    baseline: Baseline | None = None
    spread: Spread | None = None
    trace: tuple[tuple[int, float], ...] = ()  # the search's best cost, by the calls simulated
    notes: tuple[str, ...] = ()
    details: dict[str, Any] = Field(default_factory=dict)
    effort: Effort
    seed: int
    versions: dict[str, str]
    periods: tuple[str, ...]  # their starts
    metrics: tuple[Metric, ...]
    job: dict[str, Any]

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """Read the shape of result.json, and work out the keys that earlier versions lack."""
        from staffing.model.results.completing import completed  # which imports this module

        cleaned = printable_data(data, is_stored=True)
        if isinstance(data, dict) and "notes" in data:  # these are made printable where shown
            cleaned = cleaned | {"notes": data["notes"]}
        result = super().from_dict(cleaned)
        # A result that was cut down or edited by hand can still serve as a plan.
        with suppress(LookupError, ValueError, InputError):
            return cast(Self, completed(result))
        return result

    @property
    def plan(self) -> Plan:
        return Plan(staffing=dict(self.staffing), shifts=self.shifts)

    @property
    def shifts_in_full(self) -> tuple[ShiftCount, ...]:
        """`shifts`, with ends and paid hours even if the result was stored without them."""
        return tuple(map(ShiftTimes(StoredJob(self.job)).completed, self.shifts))

    @property
    def targets_met(self) -> int:
        return count_met(self.targets)

    @property
    def targets_missed(self) -> int:
        return sum(not check.met for check in self.targets)

    @property
    def is_replan(self) -> bool:
        return self.method == "replan"

    def metric(
        self, name: str, of: str = "all", period: int | None = None, within: float | None = None
    ) -> Metric:
        """One row of `metrics`. `within`, in seconds, picks among several service levels."""
        for row in self.metrics:
            if (row.metric, row.of, row.period) == (name, of, period) and within in (
                None,
                row.within,
            ):
                return row
        raise KeyError(f"the result has no {name} of {of}")

    def frame(self, name: str = "staffing") -> "DataFrame":
        """One of `sheets.OF_A_RESULT`, as a polars data frame."""
        from staffing.model.results import sheets  # which imports this module

        return sheets.frame(sheets.OF_A_RESULT, name, self)

    def __repr__(self) -> str:
        return f"<Result of {self.method}: {self.status}, cost {self.cost:,.2f}>"

    def __str__(self) -> str:
        return repr(self)
