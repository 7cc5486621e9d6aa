"""What `solve`, `roster`, `simulate` and `replan` return, in the shape of result.json."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field

from staffing.model.core.errors import InputError, printable_data
from staffing.model.core.part import unwritten
from staffing.model.planning.plan import Plan, RosterRow, ShiftCount
from staffing.model.results import result_tables, roster_tables, table
from staffing.model.results.derived_keys import completed
from staffing.model.results.records import (
    Adjustment,
    Baseline,
    Effort,
    Metric,
    Record,
    Spread,
    TargetCheck,
    Validation,
    count_met,
)
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.team import Team
from staffing.model.results.workforce import ShiftTimes

if TYPE_CHECKING:
    from polars import DataFrame

FORMAT = 1  # of stored results, comparisons, sweeps and fits
Status = Literal["met", "not_met", "infeasible", "stopped"]
NO_PLAN = 3  # the exit status of a command whose result misses its targets


class Result(Record):
    """A staffing plan, with its cost and the service that it gave in simulation.

    `staffing.summary` puts it in words, `staffing.save` writes it to a folder, and `frame` gives
    its tables.

    Attributes
    ----------
    format
        The version of the stored format.
    method
        The method that found the plan, or "roster", "simulate" or "replan".
    status
        "met" if every target is met, "not_met" if some are missed, "infeasible" if no plan was
        found that can meet them, and "stopped" if the run ended early.
    warnings
        Gaps in service that the status does not show, as sentences.
    cost
        The whole cost: agents, lost and waiting calls, and any late changes.
    labour_cost
        The part of it that pays for the agents planned ahead.
    staffing
        Agents at work, by group and then by period.
    to_schedule
        People to schedule before shrinkage, by group and then by period.
    paid_hours
        Paid hours by group.
    people
        How many people work the shifts, or None if the shifts do not tell.
    shifts_worked
        How many shifts are worked, counting each person on each day.
    shifts
        How many people work each shift, by group and start. It is empty without shifts.
    roster
        A `RosterRow` for each named person and shift worked. It is empty without names.
    team
        For a roster, each person's hours and cost, the broken rules and the hires needed.
    targets
        A `TargetCheck` for each pool and window of each target.
    validation
        The cost on days that the search never saw, with its confidence interval.
    recourse
        Agents added and sent home late, for a job with recourse and from `replan`.
    baseline
        The Erlang plan on the same days, if it was worked out.
    spread
        How single simulated days differ, if that was measured.
    trace
        The search's progress, as pairs of the calls simulated and the best cost until then.
    notes
        Remarks on the job and the run, as sentences.
    details
        Figures that only this method gives, by name.
    effort
        The calls simulated and the seconds taken.
    seed
        The seed of the random numbers.
    versions
        The versions of the software that made the result, by name.
    periods
        When each period starts, such as "08:00".
    metrics
        Every `Metric`, by period and over the horizon. The method `metric` picks one.
    job
        The job as plain data, with its defaults filled in.
    """

    format: int = FORMAT
    method: str
    status: Status
    warnings: tuple[str, ...] = ()
    cost: float
    labour_cost: float
    staffing: dict[str, tuple[int, ...]]
    to_schedule: dict[str, tuple[int, ...]] = Field(default_factory=dict)
    paid_hours: dict[str, float] = Field(default_factory=dict)
    people: int | None = None
    shifts_worked: int = 0
    shifts: tuple[ShiftCount, ...] = ()
    roster: tuple[RosterRow, ...] = unwritten(())
    team: Team | None = unwritten(None)
    targets: tuple[TargetCheck, ...]
    validation: Validation
    recourse: Adjustment | None = None
    baseline: Baseline | None = None
    spread: Spread | None = None
    trace: tuple[tuple[int, float], ...] = ()
    notes: tuple[str, ...] = ()
    details: dict[str, Any] = Field(default_factory=dict)
    effort: Effort
    seed: int
    versions: dict[str, str]
    periods: tuple[str, ...]
    metrics: tuple[Metric, ...]
    job: dict[str, Any]

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """Read a stored result, and work out the keys that earlier versions lack.

        Parameters
        ----------
        data
            Plain data in the shape of result.json, as `to_dict` gives it.

        Returns
        -------
        Result
            The result.

        Raises
        ------
        InputError
            If the data do not have that shape.
        """
        cleaned = printable_data(data, is_stored=True)
        if isinstance(data, dict) and "notes" in data:  # these are made printable where shown
            cleaned = cleaned | {"notes": data["notes"]}
        result = super().from_dict(cleaned)
        # A result that was cut down or edited by hand can still serve as a plan.
        with suppress(LookupError, ValueError, InputError):
            return completed(result)
        return result

    @property
    def plan(self) -> Plan:
        """The staffing, shifts and roster alone, as `simulate` and `replan` take them."""
        roster = () if self.is_replan else self.roster  # which lacks the late changes
        return Plan(staffing=dict(self.staffing), shifts=self.shifts, roster=roster)

    @property
    def shifts_in_full(self) -> tuple[ShiftCount, ...]:
        """`shifts`, with ends and paid hours even if the result was stored without them."""
        return tuple(map(ShiftTimes(StoredJob(self.job)).completed, self.shifts))

    @property
    def targets_met(self) -> int:
        """How many rows of `targets` are met, leaving out windows without calls."""
        return count_met(self.targets)

    @property
    def targets_missed(self) -> int:
        """How many rows of `targets` are missed."""
        return sum(not check.met for check in self.targets)

    @property
    def is_replan(self) -> bool:
        """Whether this is a plan that `replan` corrected."""
        return self.method == "replan"

    @property
    def was_interrupted(self) -> bool:
        """Whether an interrupt, such as Ctrl-C, ended the run."""
        return is_interrupted(self.details)

    def metric(
        self, name: str, of: str = "all", period: int | None = None, within: float | None = None
    ) -> Metric:
        """Return one row of `metrics`.

        Parameters
        ----------
        name
            The metric, such as "service_level", "abandonment", "mean_wait" or "occupancy".
        of
            A call type, a group (for occupancy) or "all".
        period
            The period, counted from 0, or None for the whole horizon.
        within
            A threshold in seconds, to pick among several service levels. None takes the first.

        Returns
        -------
        Metric
            The estimate as `value`, with its 95% confidence interval from `low` to `high`.

        Raises
        ------
        KeyError
            If the result has no such row.
        """
        for row in self.metrics:
            has_threshold = within is None or within == row.within
            if (row.metric, row.of, row.period) == (name, of, period) and has_threshold:
                return row
        raise KeyError(f"the result has no {name} of {of}")

    def frame(self, name: str = "staffing") -> "DataFrame":
        """Return one of the result's tables as a polars data frame.

        Parameters
        ----------
        name
            "staffing" for agents by period and group; "shifts", "targets" or "metrics" for the
            attribute of that name; "periods" for calls, load and service by period; "recourse" for
            late changes by period, or "changes" for them as runs of periods; "days" for single
            simulated days; "trace" for the search's progress. A roster also has "roster", "grid",
            "people", "broken_rules" and "late_changes".

        Returns
        -------
        DataFrame
            The table.

        Raises
        ------
        InputError
            If there is no table of that name.
        """
        return table.frame({**result_tables.TABLES, **roster_tables.TABLES}, name, self)

    def __repr__(self) -> str:
        return f"<Result of {self.method}: {self.status}, cost {self.cost:,.2f}>"

    def __str__(self) -> str:
        return repr(self)


def is_interrupted(details: Mapping[str, Any]) -> bool:
    """Tell from a result's `details` whether an interrupt ended the run."""
    return details.get("stopped_by") == "interrupt"
