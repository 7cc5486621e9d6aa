"""What `fit` returns: the job that it wrote, and how it came by each figure."""

import tomllib
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from staffing.model.core.units import HOUR
from staffing.model.job.job import Job
from staffing.model.results.result import FORMAT, Record

Kind = Literal["call log", "ticket log", "history"]


class Shape(Record):
    """A distribution of durations, in seconds, and how well it fits.

    A distance is the widest gap between the observed and the fitted share below any one time.
    """

    dist: str
    mean: float
    sd: float
    median: float | None = None  # of patience, whose mean may lie far beyond any wait
    values: tuple[float, ...] | None = None
    source: Literal["fitted", "mean", "given", "borrowed"] = "fitted"
    count: int = 0  # the handle times, or the hang-ups, behind it
    distance: float | None = None
    chance: float | None = None  # chance alone seldom gives a wider distance
    rivals: dict[str, float] = {}  # noqa: RUF012 (pydantic copies defaults)


class TypeFit(Record):
    name: str
    members: tuple[str, ...]  # its names in the files
    calls: float
    arrivals: dict[str, tuple[float, ...]]  # by weekday, for each period in which it is open
    handle_time: Shape
    handle_time_profile: dict[str, tuple[float, ...]] | None = None  # laid out as the arrivals
    patience: Shape | None = None
    balk: float = 0.0
    busyness: float = 0.0  # the sd of its own factor


class Service(Record):
    calls: float
    service_level: float | None
    abandonment: float | None


class Trial(Record):
    """The checked days, as observed or as simulated in one way."""

    calls: Literal["observed", "actual", "fitted"]
    agents: Literal["observed", "available", "on duty", "given"]
    agent_hours: float | None = None
    overall: Service
    by_day: dict[str, Service]


class Check(Record):
    files: tuple[str, ...]
    within: float
    replications: int
    left_out: dict[str, int]
    observed: Trial
    simulated: tuple[Trial, ...]


class TableUse(Record):
    """What was used of one file or sheet, and what was not."""

    source: str
    used: dict[str, str]  # what each column was used as, by its heading
    unused: tuple[str, ...]
    unused_sheets: dict[str, str]  # why, by name
    left_out: dict[str, tuple[int, ...]]  # the numbers of the first thousand rows, by reason


class Fit(Record):
    format: int = FORMAT
    kind: Kind
    files: tuple[str, ...]
    columns: dict[str, str]  # the header that was taken, by what it holds
    rows: int
    left_out: dict[str, int]  # rows, by reason
    days: tuple[str, ...]
    period: float
    hours: dict[str, str]  # by weekday
    call_types: tuple[TypeFit, ...]
    busyness: float | None  # the sd of the shared factor; None if the days are too few to tell
    assumed: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # doubts that may change the answer, each with its remedy
    tables: tuple[TableUse, ...] = ()
    check: Check | None = None
    text: str = ""  # of job.toml

    @property
    def usual_within(self) -> float:
        """The target's threshold, where none is given."""
        longest = max(kind.handle_time.mean for kind in self.call_types)
        return HOUR * max(8, round(5 * longest / HOUR)) if self.kind == "ticket log" else 20

    @property
    def job(self) -> Job:
        return Job.from_dict(tomllib.loads(self.text))

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude={"text"}) | {"job": self.job.to_dict()}


@dataclass(frozen=True)
class WorkedDay:
    """A day that really happened, over the periods in which it was open."""

    day: date
    calls: NDArray[np.float64]  # [call type, period]
    fitted: NDArray[np.float64]  # likewise
    agents: dict[str, NDArray[np.float64]]  # [group, period], by how they were counted
    outcome: NDArray[np.float64]  # see `outcome`; NaN where the files do not tell
    handle_time_factor: NDArray[np.float64]  # [call type, period], the factor on handle times


def outcome(wait: NDArray[Any], lost: NDArray[Any], within: float) -> NDArray[np.float64]:
    """Calls offered, lost, answered in time, and counting towards the service level."""
    early = wait <= within
    counts = [len(wait), lost.sum(), (early & ~lost).sum(), len(wait) - (early & lost).sum()]
    return np.array(counts, dtype=float)
