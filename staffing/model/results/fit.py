"""What `fit` returns: the job that it wrote, and how it came by each figure."""

import tomllib
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from staffing.model.core.units import HOUR
from staffing.model.job.job import Job
from staffing.model.results.records import Record
from staffing.model.results.result import FORMAT

Kind = Literal["call log", "ticket log", "history"]


class Shape(Record):
    """A distribution of durations, in seconds, and how well it fits.

    Attributes
    ----------
    dist
        The distribution's name, as a job spells it.
    mean, sd
        Its mean and standard deviation.
    median
        Its median. It is given for patience, whose mean may lie far beyond any wait.
    values
        The durations that an empirical distribution draws from.
    source
        "fitted" to single calls, taken from a "mean" alone, "given" as an option, or "borrowed"
        from other calls because this call type has too few.
    count
        How many handle times, or hang-ups, it rests on.
    distance
        The widest gap between the observed and the fitted share below any one time.
    chance
        The distance that chance alone seldom exceeds.
    rivals
        The distance of each distribution that was tried, by its name.
    """

    dist: str
    mean: float
    sd: float
    median: float | None = None
    values: tuple[float, ...] | None = None
    source: Literal["fitted", "mean", "given", "borrowed"] = "fitted"
    count: int = 0
    distance: float | None = None
    chance: float | None = None
    rivals: dict[str, float] = {}  # noqa: RUF012 (pydantic copies defaults)


class TypeFit(Record):
    """The figures of one call type.

    Attributes
    ----------
    name
        Its name in the job.
    members
        Its names in the files.
    calls
        How many of its calls were used.
    arrivals
        Mean calls by weekday, for each period in which the center is open.
    handle_time
        The distribution of its handle times.
    handle_time_profile
        Factors on the handle time, laid out as `arrivals`, or None if it does not vary.
    patience
        How long its callers wait before they hang up, or None if that is not known.
    balk
        The share of callers who hang up at once if they must wait.
    busyness
        The standard deviation of the daily factor that applies to this call type alone.
    wrap_up
        The distribution of the wrap-up that follows the handle time, or None if none is known.
    redial, redial_delay
        The share of its lost calls that came again, and after how long. `arrivals` leave them out.
    transfers
        By call type, the share of its answered calls that went on there. These too are left out.
    """

    name: str
    members: tuple[str, ...]
    calls: float
    arrivals: dict[str, tuple[float, ...]]
    handle_time: Shape
    handle_time_profile: dict[str, tuple[float, ...]] | None = None
    patience: Shape | None = None
    balk: float = 0.0
    busyness: float = 0.0
    wrap_up: Shape | None = None
    redial: float = 0.0
    redial_delay: Shape | None = None
    transfers: dict[str, float] = {}  # noqa: RUF012 (pydantic copies defaults)


class Service(Record):
    """The service on one day, or on several together.

    Attributes
    ----------
    calls
        The calls offered.
    service_level
        The share answered in time, or None if that is not known.
    abandonment
        The share who hung up, or None if that is not known.
    """

    calls: float
    service_level: float | None
    abandonment: float | None


class Trial(Record):
    """The checked days, as observed or as simulated in one way.

    Attributes
    ----------
    calls
        "observed" for what really happened. A simulation has either the "actual" number of calls in
        each period, or calls drawn from the "fitted" arrivals.
    agents
        "observed" likewise, or how a simulation's agents were counted: "on duty" is on a call or
        between two, "available" leaves out idling while callers wait, and "given" is as the files
        state them.
    agent_hours
        The simulated agents' hours on all the days.
    overall
        The service on all the days together.
    by_day
        The service on each day, by its date.
    """

    calls: Literal["observed", "actual", "fitted"]
    agents: Literal["observed", "available", "on duty", "given"]
    agent_hours: float | None = None
    overall: Service
    by_day: dict[str, Service]


class Check(Record):
    """The fitted job, simulated on days that really happened and set beside their service.

    Attributes
    ----------
    files
        The files that hold those days.
    within
        The threshold of the service level, in seconds.
    replications
        How many times each day was simulated.
    left_out
        How many rows of those files were not used, by reason.
    observed
        What really happened.
    simulated
        A `Trial` for each way of taking the calls and counting the agents.
    """

    files: tuple[str, ...]
    within: float
    replications: int
    left_out: dict[str, int]
    observed: Trial
    simulated: tuple[Trial, ...]


class TableUse(Record):
    """What was used of one file or sheet, and what was not.

    Attributes
    ----------
    source
        The file or sheet.
    used
        What each column was used as, by its heading.
    unused
        The headings of the other columns.
    unused_sheets
        Why other sheets of the workbook were not read, by their names.
    left_out
        The numbers of the first thousand rows that were not used, by reason.
    """

    source: str
    used: dict[str, str]
    unused: tuple[str, ...]
    unused_sheets: dict[str, str]
    left_out: dict[str, tuple[int, ...]]


class Fit(Record):
    """A job that was fitted to a log or a history, and the evidence for its figures.

    The property `job` gives it ready to solve.

    Attributes
    ----------
    format
        The version of the stored format.
    kind
        What the files hold: a "call log", a "ticket log" or a "history" of intervals.
    files
        The files that were read.
    columns
        The heading of each column that was taken, by what it holds.
    rows
        How many rows were read.
    left_out
        How many of them were not used, by reason.
    days
        The dates that were used.
    period
        The length of a period, in seconds.
    hours
        The opening hours, by weekday. An average day has the key "day".
    call_types
        A `TypeFit` for each call type.
    busyness
        The standard deviation of the daily factor that all call types share, or None if the days
        are too few to tell.
    daily_correlation
        The correlation of one day's busyness with the next day's. It is None for an average day,
        without busyness, or with too few days in a row.
    assumed
        What the files did not tell, and was assumed and marked in the job.
    notes
        Remarks on the data, as sentences.
    warnings
        Doubts that may change the answer, each with its remedy.
    tables
        A `TableUse` for each file or sheet.
    check
        The job's simulated service beside the observed one, if that was asked for.
    text
        The text of job.toml.
    """

    format: int = FORMAT
    kind: Kind
    files: tuple[str, ...]
    columns: dict[str, str]
    rows: int
    left_out: dict[str, int]
    days: tuple[str, ...]
    period: float
    hours: dict[str, str]
    call_types: tuple[TypeFit, ...]
    busyness: float | None
    daily_correlation: float | None = None
    assumed: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    tables: tuple[TableUse, ...] = ()
    check: Check | None = None
    text: str = ""

    @property
    def usual_within(self) -> float:
        """The target's threshold in seconds, where none is given."""
        longest = max(kind.handle_time.mean for kind in self.call_types)
        return HOUR * max(8, round(5 * longest / HOUR)) if self.kind == "ticket log" else 20

    @property
    def job(self) -> Job:
        """The fitted `Job`, read from `text`."""
        return Job.from_dict(tomllib.loads(self.text))

    def to_dict(self) -> dict[str, Any]:
        """Return the fit as plain data, with the job as the key "job" in place of `text`."""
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
    """Count the calls offered, lost, answered in time, and counting towards the service level.

    Parameters
    ----------
    wait
        How long each call waited.
    lost
        Whether each caller hung up.
    within
        The threshold of the service level, in the unit of `wait`.
    """
    early = wait <= within
    counts = [len(wait), lost.sum(), (early & ~lost).sum(), len(wait) - (early & lost).sum()]
    return np.array(counts, dtype=float)
