"""What `sweep` returns, in the shape of sweep.json."""

from typing import TYPE_CHECKING, Any

from pydantic import Field

from staffing.model.planning.plan import Plan, ShiftCount
from staffing.model.results.result import FORMAT, Effort, Record, Status

if TYPE_CHECKING:
    from polars import DataFrame


class Point(Record):
    """The best plan for one value of the key."""

    value: str  # as it is written
    number: float | None = None  # its place on an axis: a change as a factor, a time in seconds
    is_current: bool = False  # it is the job as it stands
    status: Status
    cost: float
    change: float | None = None  # from the reference's cost, as a share of it
    targets_met: int
    targets_missed: int
    agent_hours: float
    peak: int  # agents at work
    service: float
    erlang_cost: float | None = None
    erlang_missed: int | None = None
    erlang_met: int | None = None
    erlang_service: float | None = None
    paid_hours: float | None = None
    peak_to_schedule: int | None = None  # people at one time, before shrinkage
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    effort: Effort
    periods: tuple[str, ...]
    staffing: dict[str, tuple[int, ...]]
    to_schedule: dict[str, tuple[int, ...]] = Field(default_factory=dict)
    shifts: tuple[ShiftCount, ...] = ()

    @property
    def plan(self) -> Plan:
        return Plan(staffing=dict(self.staffing), shifts=self.shifts)


class Sweep(Record):
    format: int = FORMAT
    key: str
    points: tuple[Point, ...]
    interrupted: bool = False
    job: dict[str, Any]  # as it stands

    @property
    def reference(self) -> Point | None:
        """What changes are counted from: the job as it stands, or else the first good plan."""
        good = [point for point in self.points if point.status == "met"]
        return max(good, key=lambda point: point.is_current, default=None)

    def frame(self, name: str = "points") -> "DataFrame":
        """One of `sheets.OF_A_SWEEP`, as a polars data frame."""
        from staffing.model.results import sheets  # which imports this module

        return sheets.frame(sheets.OF_A_SWEEP, name, self)

    def __repr__(self) -> str:
        return f"<Sweep of {self.key} over {', '.join(point.value for point in self.points)}>"

    def __str__(self) -> str:
        return repr(self)
