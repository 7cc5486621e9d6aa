"""From call logs or interval histories to a job."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from staffing.api.keywords import Headings, given_options
from staffing.files.history.reading import read_records
from staffing.files.starter import write_new
from staffing.fitting.check_days import worked_days
from staffing.fitting.pipeline import Fitted, fit_files
from staffing.model.core.errors import InputError, refuse
from staffing.model.core.units import listed
from staffing.model.options.fit import FitOptions
from staffing.model.results.fit import Check, Fit

Files = str | Path | Sequence[str | Path]


def fit(
    files: Files,
    *,
    out: str | Path | None = None,
    check: Files = (),
    agents: int | str | Path | None = None,
    types: Mapping[str, str | Sequence[str]] | None = None,
    days: str | Sequence[str] | None = None,
    hours: str | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    skip: str | date | Sequence[str | date] | None = None,
    keep_strays: bool = False,
    period: str | None = None,
    one_day: bool = False,
    pooled: bool | None = None,
    handle_time: str | dict[str, str] | None = None,
    patience: str | dict[str, str] | None = None,
    cost: str | float | None = None,
    target: float | str | None = None,
    within: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    outcomes: Mapping[str, str] | None = None,
    directions: Mapping[str, str] | None = None,
    fold: bool | None = None,
    wait_unit: str | None = None,
    balking: bool | None = None,
    sheet: Headings | None = None,
    start_column: Headings | None = None,
    type_column: str | int | None = None,
    volume_column: Headings | None = None,
    handle_time_column: Headings | None = None,
    handle_time_kind: str | None = None,
    handle_time_unit: str | None = None,
    where: Mapping[str, Headings] | None = None,
    interval: str | None = None,
    date_order: str | None = None,
    year: int | None = None,
    time_zone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    gaps: str | None = None,
    duplicates: str | None = None,
    negatives: str | None = None,
    **misspelt: Any,
) -> Fit:
    """Fit a job to call logs or interval histories, and with `out` write it to `out`/job.toml.

    Parameters
    ----------
    files
        One file or several. Logs may have different columns.
    out
        The folder for the job. An existing job.toml is never replaced.
    check
        Files whose days are simulated and set against what was observed.
    agents
        The agents at work on the days of `check`, where those files do not tell: a number, or the
        path of a table.
    types
        Call types to join or rename: `{"banking": ["PS", "PE"]}`.
    days
        The weekdays to fit, such as "Mon-Fri". By default all that have calls.
    hours
        The opening hours, such as "08:00-18:00". By default, when there usually were calls.
    since, until
        The first and the last date to fit, such as "2026-03-02".
    skip
        Dates to leave out.
    keep_strays
        Whether a stray call may open a night or a weekday, instead of being left out.
    period
        The length of the job's periods. By default it is 30 minutes, or an hour for tickets.
    one_day
        Whether to fit one average day, instead of a week.
    pooled
        True for one group that serves all call types, and False for one for each. By default logs
        are pooled, and histories are not.
    handle_time, patience
        A mean in place of the fitted one, for all call types or by call type: `{"sales": "4min"}`.
    cost
        An agent's pay. By default it is "20/h".
    target, within
        The service level to reach for each call type, and its threshold. By default 0.8 and "20s".
    columns
        A log's columns by their role, as a heading or a number from 1: `{"wait": "Delay"}`.
    outcomes
        What a log's words mean, each "answered", "abandoned", "diverted" or "skip":
        `{"voicemail": "skip"}`.
    directions
        Whether to "keep" or "skip" the calls of a direction: `{"internal": "keep"}`. By default
        outbound and internal calls are skipped.
    fold
        Whether rows that share an id are one call. By default they are if they meet in time.
    wait_unit
        The unit of waits that are bare numbers: "ms", "s", "min", "h" or "d".
    balking
        True if callers who hung up without a wait balked, and False if they never reached the
        queue and are left out. By default the log decides.
    sheet
        A workbook's sheet, or several; "*" stands for any text. By default all visible ones.
    start_column
        The heading of the intervals' start, or those of the date and the time. Here and below, a
        column may also be given by its number, from 1, and by default its heading tells.
    type_column
        The column of the call type.
    volume_column
        The column of the number of calls, or several in a wide table.
    handle_time_column
        The column of the handle time, one for each volume, or parts that add up.
    handle_time_kind
        "mean", or "total" if a row has the time of all its calls.
    handle_time_unit
        The unit of handle times that are bare numbers: "ms", "s", "min", "h" or "d".
    where
        The rows to keep, by column: `{"Channel": "voice"}`.
    interval
        The time that one row covers. By default it is the usual step between starts.
    date_order
        "dmy", "mdy" or "ymd", where the dates leave it open.
    year
        The year of the first date, where dates have none.
    time_zone
        The center's, such as "Europe/Berlin". By default times stand as they are written.
    decimal
        The decimal mark, "." or ",", where the numbers leave it open.
    encoding
        The code page of text that is not Unicode, such as "cp1250". By default it is detected.
    gaps
        "zero" to count missing volumes as no calls. By default they stay out of the means.
    duplicates
        "sum", "mean", "first" or "last", for rows of one interval. By default they are refused.
    negatives
        "zero", or "gap" to treat a negative volume as missing. By default it is refused.
    **misspelt
        Any other keyword is refused, with the name of the nearest option.

    Returns
    -------
    Fit
        The `job`, its file's `text`, and its figures. `warnings` has the doubts that may change
        them, and `tables` says what became of each file's columns and rows.

    Raises
    ------
    InputError
        If a file cannot be read or understood, an option is wrong, or `out` has a job.toml.

    Examples
    --------
    >>> found = staffing.fit("calls.csv", days="Mon-Fri", columns={"wait": "Delay"})
    >>> result = staffing.solve(found.job)
    """
    given = given_options(locals(), FitOptions.model_fields) | given_options(misspelt, misspelt)
    options = FitOptions.from_dict(given)
    paths = [Path(file) for file in listed(files)]
    check_paths = [Path(file) for file in listed(check)]
    if not paths:
        raise refuse("name at least one log or history", source="files")
    if options.agents is not None and not check_paths:
        raise refuse("this is the staffing of the days to check; name them too", source="agents")
    fitted = fit_files(paths, options)
    _refuse_unusable_job(fitted.fit, paths)
    checked = {"check": _check(fitted, check_paths, options)} if check_paths else {}
    found = fitted.fit.model_copy(update=checked)
    if out is not None:
        write_new(Path(out), {"job.toml": found.text.encode()})
    return found


def _refuse_unusable_job(found: Fit, paths: list[Path]) -> None:
    try:
        _ = found.job
    except InputError as error:
        fix = "a longer --period, --one-day, or fewer call types may help"
        message = f"the fitted job cannot be used ({error.mistakes[0]}); {fix}"
        raise refuse(message, source=", ".join(map(str, paths))) from None


def _check(fitted: Fitted, paths: list[Path], options: FitOptions) -> Check:
    """Simulate the days in these files under the fitted job, beside what was observed."""
    records = read_records(paths, options)
    if any(kind.redial for kind in fitted.fit.call_types) and "caller" not in records.columns:
        fix = "add their column of callers, or fit without redials, by --column caller=none"
        raise records.refuse(f"the job has redials, which these calls cannot show; {fix}")
    within = options.within or fitted.fit.usual_within
    days = worked_days(records, fitted.days, fitted.groups, within, options)

    from staffing.studies import backtest  # loads the simulator

    return Check(
        files=tuple(records.files),
        within=within,
        replications=backtest.replications(days),
        left_out=dict(records.left_out),
        observed=backtest.observed(days),
        simulated=tuple(backtest.simulated(fitted.fit.job, days, within)),
    )
