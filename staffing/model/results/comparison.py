"""What `compare` returns, in the shape of compare.json."""

from collections.abc import Iterable
from statistics import fmean
from typing import TYPE_CHECKING, Any

from pydantic import Field, field_validator

from staffing.model.planning.plan import ShiftCount
from staffing.model.results.result import FORMAT, Record, Result

if TYPE_CHECKING:
    from polars import DataFrame


class Run(Record):
    """One method on one seed and budget. Cost and targets are those on the common fresh days."""

    method: str
    seed: int
    budget: int
    cost: float
    targets_met: int
    targets_missed: int
    calls: int
    seconds: float
    staffing: dict[str, tuple[int, ...]]
    to_schedule: dict[str, tuple[int, ...]] = Field(default_factory=dict)  # before shrinkage
    paid_hours: float | None = None
    service: float | None = None  # the share of all calls in time
    shifts: tuple[ShiftCount, ...] = ()
    warnings: tuple[str, ...] = ()
    trace: tuple[tuple[int, float], ...] = ()  # its own best cost, by the calls simulated
    result: Result | None = None  # of the best run only: its plan in full, on the common days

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
    format: int = FORMAT
    runs: tuple[Run, ...]
    refused: dict[str, str]  # why, by method
    replications: int
    job: dict[str, Any]

    def by_method(self) -> dict[tuple[str, int], list[Run]]:
        """The runs of each method and budget."""
        runs: dict[tuple[str, int], list[Run]] = {}
        for run in self.runs:
            runs.setdefault((run.method, run.budget), []).append(run)
        return runs

    def ranked(self) -> list[list[Run]]:
        """The same by budget, and then the cheapest first, with those that miss targets last."""
        return sorted(
            self.by_method().values(),
            key=lambda runs: (
                runs[0].budget,
                any(run.targets_missed for run in runs),
                fmean(run.cost for run in runs),
            ),
        )

    @property
    def best(self) -> Run:
        return best_of(self.runs)

    def frame(self, name: str = "runs") -> "DataFrame":
        """One of `sheets.OF_A_COMPARISON`, as a polars data frame."""
        from staffing.model.results import sheets  # which imports this module

        return sheets.frame(sheets.OF_A_COMPARISON, name, self)


def best_of(runs: Iterable[Run]) -> Run:
    """The cheapest of those that miss the fewest targets."""
    return min(runs, key=lambda run: (run.targets_missed, run.cost))
