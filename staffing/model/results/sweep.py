"""What `sweep` returns, in the shape of sweep.json."""

from typing import TYPE_CHECKING, Any

from pydantic import Field

from staffing.model.planning.plan import Plan, ShiftCount
from staffing.model.results import table
from staffing.model.results.records import Effort, Record
from staffing.model.results.result import FORMAT, Status
from staffing.model.results.result_tables import SHIFT_COLUMNS, shift_row

if TYPE_CHECKING:
    from polars import DataFrame


class Point(Record):
    """The best plan found for one value of a sweep's key.

    Attributes
    ----------
    value
        The value as it is written, such as "+10%".
    number
        Its place on an axis, if it has one: a change as a factor, and a time in seconds.
    is_current
        Whether this value leaves the job as it stands.
    status
        "met", "not_met", "infeasible" or "stopped", as in a `Result`.
    cost
        What the plan costs.
    change
        The difference from the cost of the sweep's `reference`, as a share of that cost.
    targets_met, targets_missed
        How many windows of the targets the plan meets and misses, without those that have no calls.
    agent_hours
        The hours that agents are at work.
    peak
        The most agents at work at one time.
    service
        The share of all calls that are served in time.
    erlang_cost, erlang_missed, erlang_met, erlang_service
        The cost, targets and service of the Erlang plan for this value, or None without one.
    paid_hours
        The paid hours of all groups.
    peak_to_schedule
        The most people scheduled at one time, before shrinkage.
    warnings
        Gaps in service that the status does not show, as sentences.
    notes
        Remarks on the job and the run, as sentences.
    effort
        The calls simulated and the seconds taken.
    periods
        When each period starts.
    staffing
        Agents at work, by group and then by period.
    to_schedule
        People to schedule before shrinkage, by group and then by period.
    shifts
        How many people work each shift, by group and start.
    """

    value: str
    number: float | None = None
    is_current: bool = False
    status: Status
    cost: float
    change: float | None = None
    targets_met: int
    targets_missed: int
    agent_hours: float
    peak: int
    service: float
    erlang_cost: float | None = None
    erlang_missed: int | None = None
    erlang_met: int | None = None
    erlang_service: float | None = None
    paid_hours: float | None = None
    peak_to_schedule: int | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    effort: Effort
    periods: tuple[str, ...]
    staffing: dict[str, tuple[int, ...]]
    to_schedule: dict[str, tuple[int, ...]] = Field(default_factory=dict)
    shifts: tuple[ShiftCount, ...] = ()

    @property
    def plan(self) -> Plan:
        """The staffing and the shifts alone, as `simulate` takes them."""
        return Plan(staffing=dict(self.staffing), shifts=self.shifts)


class Sweep(Record):
    """The plans for several values of one key of a job.

    Attributes
    ----------
    format
        The version of the stored format.
    key
        The key that was varied.
    points
        A `Point` for each value that was solved.
    interrupted
        Whether the sweep was stopped before it had solved every value.
    job
        The job as it stands, as plain data.
    """

    format: int = FORMAT
    key: str
    points: tuple[Point, ...]
    interrupted: bool = False
    job: dict[str, Any]

    @property
    def reference(self) -> Point | None:
        """The point that changes in cost are counted from, or None if no plan meets its targets.

        Of the points that meet their targets, it is the job as it stands, or else the first.
        """
        good = [point for point in self.points if point.status == "met"]
        return max(good, key=lambda point: point.is_current, default=None)

    def frame(self, name: str = "points") -> "DataFrame":
        """Return one of the sweep's tables as a polars data frame.

        Parameters
        ----------
        name
            "points" for a row for each value, "plans" for each value's agents by group and period,
            or "shifts" for each value's shifts.

        Returns
        -------
        DataFrame
            The table.

        Raises
        ------
        InputError
            If there is no table of that name.
        """
        return table.frame(TABLES, name, self)

    def __repr__(self) -> str:
        return f"<Sweep of {self.key} over {', '.join(point.value for point in self.points)}>"

    def __str__(self) -> str:
        return repr(self)


def points_table(sweep: Sweep) -> table.Sheet:
    """Tabulate the cost, service and size of each value's plan."""
    return table.of_records(
        sweep.points,
        value="text", number="number", status="text", cost="number", change="share",
        targets_met="whole", targets_missed="whole", agent_hours="number", peak="whole",
        service="share", erlang_cost="number",
        erlang_service="share", erlang_met="whole", erlang_missed="whole",
        paid_hours="number", peak_to_schedule="whole",
    )  # fmt: skip


def plans_table(sweep: Sweep) -> table.Sheet:
    """Tabulate each value's agents by group and period."""
    rows = []
    for point in sweep.points:
        for group, agents in point.staffing.items():
            people = point.to_schedule.get(group) or [None] * len(agents)
            for p, start in enumerate(point.periods):
                rows.append((point.value, p + 1, start, group, agents[p], people[p]))
    kinds = table.columns(value="text", period="whole", start="text", group="text", agents="whole")
    return table.Sheet(kinds + table.columns(to_schedule="whole"), rows)


def shifts_table(sweep: Sweep) -> table.Sheet:
    """Tabulate each value's shifts."""
    rows = [(point.value, *shift_row(count)) for point in sweep.points for count in point.shifts]
    return table.Sheet(table.columns(value="text") + SHIFT_COLUMNS, rows)


TABLES = {"points": points_table, "plans": plans_table, "shifts": shifts_table}
