"""What `forecast` returns: the calls to come, how far they may be off, and the evidence."""

from typing import TYPE_CHECKING, Any

from staffing.model.job.job import Job
from staffing.model.results.fit import Kind, TableUse
from staffing.model.results.records import Record
from staffing.model.results.result import FORMAT
from staffing.model.results.table import Columns, Sheet, frame

if TYPE_CHECKING:
    from polars import DataFrame


class Accuracy(Record):
    """A backtest by period at one lead. Each error is the total absolute one, over all calls.

    Attributes
    ----------
    lead
        How many calendar days after the last known day each forecast day lay.
    days
        How many days were forecast.
    error, error_of_mean
        That of this forecast, and that of the mean of the last eight same weekdays.
    chance
        What Poisson arrivals would leave, even to a perfect forecast.
    """

    lead: int
    days: int
    error: float
    error_of_mean: float
    chance: float


class DayFigures(Record):
    """One day's calls, in the past or to come. A figure that does not apply is None.

    Attributes
    ----------
    day
        Its date.
    calls
        The calls that came.
    forecast, low, high
        The forecast and its 80% interval. In the past it is the backtest's.
    mean
        The mean of the last eight same weekdays, as it was known at the same time.
    remark
        Its holiday or events, or that it was odd.
    """

    day: str
    calls: float | None = None
    forecast: float | None = None
    low: float | None = None
    high: float | None = None
    mean: float | None = None
    remark: str = ""


class ErrorSizes(Record):
    """The standard deviations of the two random factors on a job's arrivals.

    Attributes
    ----------
    forecast_error
        Of the part that becomes known by the day before.
    busyness
        Of the part that stays unknown on the day.
    """

    forecast_error: float = 0.0
    busyness: float = 0.0


class TypeForecast(Record):
    """The forecast of one call type, or of all together.

    Attributes
    ----------
    name
        The call type.
    volume, low, high
        For each period, the expected calls and an 80% interval for those that will come.
    mean
        For each period, the mean of the last eight same weekdays.
    handle_time
        For each period, the mean seconds of work, wrap-up included. None if it is not known.
    days, past
        `DayFigures` for each day of the forecast, and for the last days of the history.
    accuracy
        The backtests, from the shortest lead to the longest. Empty if there was none.
    errors
        The errors of this call type alone, beyond those that all share.
    is_plain_mean
        Whether its history was too short for more than the mean of each weekday.
    """

    name: str
    volume: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    mean: tuple[float, ...]
    handle_time: tuple[float, ...] | None = None
    days: tuple[DayFigures, ...]
    past: tuple[DayFigures, ...]
    accuracy: tuple[Accuracy, ...] = ()
    errors: ErrorSizes = ErrorSizes()
    is_plain_mean: bool = False


class CallForecast(Record):
    """A forecast of calls and handle times, with its measured error and a job that plans for it.

    Attributes
    ----------
    format
        The version of the stored format.
    kind, files
        What the history was, and its files.
    history
        Its first and last date.
    period, starts
        The length of a period in seconds, and when each begins, as "2026-03-02 08:00".
    call_types
        A `TypeForecast` for each call type.
    total
        The same for all calls together.
    closed
        The dates of the forecast on which the center is closed, though their weekday is open.
    errors
        The errors that all call types share.
    forecast_correlation, daily_correlation
        How far the forecast error, and the busyness, carry from one day into the next.
    backtest_lead
        The lead, in days, of the forecasts in each call type's `past`. None without a backtest.
    warnings, notes, assumed
        Doubts that may change the answer, remarks on the data, and what a new job assumes.
    tables, left_out
        What became of each table's columns and rows, and how many rows were left out, by reason.
    job
        The `Job`, with the forecast's figures in it, ready to solve.
    text
        The text of its file, which reads forecast.csv.
    """

    format: int = FORMAT
    kind: Kind
    files: tuple[str, ...]
    history: tuple[str, str]
    period: float
    starts: tuple[str, ...]
    call_types: tuple[TypeForecast, ...]
    total: TypeForecast
    closed: tuple[str, ...] = ()
    errors: ErrorSizes
    forecast_correlation: float = 1.0
    daily_correlation: float = 1.0
    backtest_lead: int | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    tables: tuple[TableUse, ...] = ()
    left_out: dict[str, int] = {}  # noqa: RUF012 (pydantic copies defaults)
    job: Job | None = None
    text: str = ""

    def to_dict(self) -> dict[str, Any]:
        """Return the forecast as plain data, with the job but not its `text`."""
        job = self.job.to_dict() if self.job else None
        return self.model_dump(mode="json", exclude={"job", "text"}) | {"job": job}

    def frame(self, name: str = "periods") -> "DataFrame":
        """Return a table as a polars data frame.

        Parameters
        ----------
        name
            "periods" has the rows of forecast.csv, and "days" a row for each day and call type.
        """
        return frame({"periods": periods_table, "days": days_table}, name, self)


def periods_table(found: CallForecast) -> Sheet:
    """Return the rows of forecast.csv."""
    has_times = any(kind.handle_time for kind in found.call_types)
    headings: Columns = [("start", "text"), ("call type", "text")]
    headings += [(name, "number") for name in ("volume", "low", "high")]
    headings += [("handle time", "seconds")] if has_times else []
    rows = []
    for n, start in enumerate(found.starts):
        for kind in found.call_types:
            time = kind.handle_time[n] if kind.handle_time else None
            row = [start, kind.name, kind.volume[n], kind.low[n], kind.high[n], time]
            rows.append(row[: len(headings)])
    return Sheet(headings, rows)


def days_table(found: CallForecast) -> Sheet:
    """Return the forecast by day and call type."""
    headings: Columns = [("day", "text"), ("call type", "text")]
    headings += [(name, "number") for name in ("volume", "low", "high", "eight-week mean")]
    rows = [
        [day.day, kind.name, day.forecast, day.low, day.high, day.mean, day.remark]
        for kind in found.call_types
        for day in kind.days
    ]
    return Sheet([*headings, ("remark", "text")], rows)
