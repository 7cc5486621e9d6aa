"""What `compare` returns, in the shape of compare.json."""

from collections.abc import Iterable
from statistics import fmean
from typing import TYPE_CHECKING, Any

from pydantic import Field, field_validator

from staffing.model.planning.plan import ShiftCount
from staffing.model.results import table
from staffing.model.results.records import Record
from staffing.model.results.result import FORMAT, Result

if TYPE_CHECKING:
    from polars import DataFrame


class Run(Record):
    """The plan of one method with one seed and budget.

    Its cost and service are those on the fresh days that all the runs share.

    Attributes
    ----------
    method
        The method's name.
    seed
        The seed of its search.
    budget
        The most calls that it was allowed to simulate.
    cost
        What the plan costs.
    targets_met, targets_missed
        How many windows of the targets the plan meets and misses, without those that have no calls.
    calls
        How many calls it simulated.
    seconds
        How long it took.
    staffing
        Agents at work, by group and then by period.
    to_schedule
        People to schedule before shrinkage, by group and then by period.
    paid_hours
        The paid hours of all groups.
    service
        The share of all calls that are served in time.
    service_factor
        With the objective "service", the factor on the targets' bad calls that the plan reaches.
        The lower it is, the better the service.
    shifts
        How many people work each shift, by group and start.
    warnings
        Gaps in service that the targets do not show, as sentences.
    trace
        Pairs of the calls simulated and the best cost until then, by the method's estimate.
    result
        The whole `Result` on the shared days. Only the best run has one.
    """

    method: str
    seed: int
    budget: int
    cost: float
    targets_met: int
    targets_missed: int
    calls: int
    seconds: float
    staffing: dict[str, tuple[int, ...]]
    to_schedule: dict[str, tuple[int, ...]] = Field(default_factory=dict)
    paid_hours: float | None = None
    service: float | None = None
    service_factor: float | None = None
    shifts: tuple[ShiftCount, ...] = ()
    warnings: tuple[str, ...] = ()
    trace: tuple[tuple[int, float], ...] = ()
    result: Result | None = None

    @field_validator("result", mode="before")
    @classmethod
    def _read_stored(cls, result: Any) -> Any:
        """As any stored result is read, so that it gets the keys that its version lacked."""
        return Result.from_dict(result) if isinstance(result, dict) else result

    @property
    def peak_to_schedule(self) -> int | None:
        """The most people scheduled at one time."""
        return max(map(sum, zip(*self.to_schedule.values(), strict=True)), default=None)


class Comparison(Record):
    """Several methods' plans for one job, all checked on the same fresh days.

    Attributes
    ----------
    format
        The version of the stored format.
    runs
        A `Run` for each method, seed and budget.
    refused
        Why a method could not take the job, by its name.
    replications
        How many fresh days each plan was checked on.
    job
        The job as plain data.
    """

    format: int = FORMAT
    runs: tuple[Run, ...]
    refused: dict[str, str]
    replications: int
    job: dict[str, Any]

    def by_method(self) -> dict[tuple[str, int], list[Run]]:
        """Group the runs that differ only in their seed.

        Returns
        -------
        dict
            Lists of runs, by the pair of method and budget.
        """
        runs: dict[tuple[str, int], list[Run]] = {}
        for run in self.runs:
            runs.setdefault((run.method, run.budget), []).append(run)
        return runs

    def ranked(self) -> list[list[Run]]:
        """Rank the groups of `by_method`.

        Returns
        -------
        list
            Lists of runs, in order of budget. Within a budget the lowest mean cost comes first, but
            groups in which a run misses a target come last. With the objective "service", the best
            service comes first.
        """
        return sorted(
            self.by_method().values(),
            key=lambda runs: (
                runs[0].budget,
                fmean(run.service_factor or 0 for run in runs),
                any(run.targets_missed for run in runs),
                fmean(run.cost for run in runs),
            ),
        )

    @property
    def best(self) -> Run:
        """The cheapest run of those that miss the fewest targets, or that serve best if asked."""
        return best_of(self.runs)

    def frame(self, name: str = "runs") -> "DataFrame":
        """Return the comparison's table as a polars data frame.

        Parameters
        ----------
        name
            "runs", the only table, which has a row for each run.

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


def best_of(runs: Iterable[Run]) -> Run:
    """Return the cheapest run among those that miss the fewest targets.

    With the objective "service", the best service comes before both.
    """
    return min(runs, key=lambda run: (run.service_factor or 0, run.targets_missed, run.cost))


def runs_table(comparison: Comparison) -> table.Sheet:
    """Tabulate the cost, service and effort of each run."""
    return table.of_records(
        comparison.runs,
        method="text", seed="whole", budget="whole", cost="number",
        targets_met="whole", targets_missed="whole", calls="whole", seconds="number",
        service="share", paid_hours="number", peak_to_schedule="whole",
    )  # fmt: skip


TABLES = {"runs": runs_table}
