"""From call logs or interval histories to the calls of the days to come, and a job for them."""

import logging
import os
import tempfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from staffing.api.fitting import Files
from staffing.api.keywords import given_options
from staffing.api.saving import Saved
from staffing.files.jobs import JobFile
from staffing.files.keeping_old_files import kept_note, replace_files
from staffing.files.tables import write_table
from staffing.forecasting.job_text import TABLE, ForecastJobWriter
from staffing.forecasting.pipeline import ASSUMED_HANDLE_TIME, Forecasted, forecast_files
from staffing.forecasting.renewal import ExistingJob
from staffing.model.core.errors import refuse
from staffing.model.core.units import format_duration, listed
from staffing.model.options.fit import FitOptions
from staffing.model.options.forecast import ForecastOptions
from staffing.model.results.forecast import CallForecast, periods_table
from staffing.report import pages

_ONLY_FOR_FIT = ("one_day", "agents")
_FOR_A_NEW_JOB = ("pooled", "patience", "cost", "target", "within")


def forecast(
    files: Files,
    *,
    start: str | date | None = None,
    days: int | None = None,
    out: str | Path | None = None,
    job: str | Path | None = None,
    holidays: str | None = None,
    events: str | Path | None = None,
    weekdays: str | Sequence[str] | None = None,
    **options: Any,
) -> CallForecast:
    """Forecast calls and handle times by interval, and measure how far the forecast may be off.

    Parameters
    ----------
    files
        One log or history, or several. Tables of daily totals may stand beside them.
    start
        The first day, such as "2026-03-02". By default it is the day after the history, or for a
        job that exists the next day with its weekday. Later days of the history are not used.
    days
        How many days, at most 84. By default 7, or as many as a job that exists has.
    out
        The folder for forecast.csv, forecast.html and job.toml. If it has a job.toml, that job is
        renewed. Earlier files are kept in `earlier/1`, `earlier/2` and so on.
    job
        A job file to renew, in place of the one in `out`. Its dates, calls and errors change, and
        the rest stays. It is written only to `out`, under its own name.
    holidays
        The country whose public holidays apply, such as "US", or its region, such as "DE-BY".
    events
        A table of your own unusual days, with the columns `date` and `name`, and if you like
        `until`, `call type` and `effect`.
    weekdays
        The weekdays on which the center is open, such as "Mon-Fri". `fit` calls this `days`.
    **options
        Those of `fit`, which explains them, but for `check`, `agents` and `one_day`: `types`,
        `hours`, `since`, `until`, `skip`, `period`, `handle_time`, `columns`, `year` and so on.

    Returns
    -------
    CallForecast
        The forecast of each of its `call_types`, their `errors`, and the `job` that plans for them.
        `frame()` gives the table. `warnings` has the doubts that may change it.

    Raises
    ------
    InputError
        If a file cannot be read or understood, an option is wrong, the forecast does not fit the
        job, or `out` cannot be written to. Nothing is written then.

    Examples
    --------
    >>> found = staffing.forecast("history.csv", start="2026-03-02", days=7, holidays="US")
    >>> result = staffing.solve(found.job)
    """
    folder = None if out is None else Path(out)
    asked = given_options(locals(), ForecastOptions.model_fields)
    reading = given_options(options, options) | ({"days": weekdays} if weekdays else {})
    found, saved = make_forecast(files, asked, reading, folder, job, events)
    for note in saved.notes:
        logging.getLogger("staffing").warning(note)
    return found


def make_forecast(
    files: Files,
    asked: dict[str, Any],
    reading: dict[str, Any],
    out: Path | None,
    job: str | Path | None,
    events: str | Path | None,
) -> tuple[CallForecast, Saved]:
    """Do as `forecast` does, and also return the files that were written, with the job last."""
    paths = [Path(file) for file in listed(files)]
    if not paths:
        raise refuse("name at least one log or history", source="files")
    for key in _ONLY_FOR_FIT:
        if reading.get(key):
            raise refuse("this is an option of fit alone; leave it out", key)
    options = FitOptions.from_dict(reading)
    if job is None and out is not None and (out / "job.toml").exists():
        job = out / "job.toml"
    existing = None if job is None else ExistingJob(Path(job))
    _keep_inputs([*paths, *([Path(events)] if events else [])], out)
    with threadpool_limits(1):  # threads only slow down matrices so small
        made = forecast_files(
            paths,
            options,
            ForecastOptions.from_dict(asked),
            Path(events) if events else None,
            existing,
        )
    found = _renewed(made, existing, options) if existing else _with_new_job(made, options)
    sheet = periods_table(found)
    table = write_table(sheet.header, sheet.rows)
    path = existing.file.path if existing else Path("job.toml")
    found = _with_checked_job(found, table, path)
    if out is None:
        return found, Saved([], [])
    text = existing.text_for(out, found.text) if existing else found.text
    contents = {
        TABLE: table,
        "forecast.html": pages.of_forecast(found),
        path.name: text.encode(),
    }
    kept = replace_files(out, contents)
    return found, Saved([out / name for name in contents], [kept_note(kept)] if kept else [])


def _keep_inputs(paths: list[Path], out: Path | None) -> None:
    for path in paths:
        if out and os.path.realpath(path) == os.path.realpath(out / TABLE):
            fix = "the forecast would replace this file; rename it, or choose another folder"
            raise refuse(fix, source=str(path))


def _with_new_job(made: Forecasted, options: FitOptions) -> CallForecast:
    found = made.forecast
    writer = ForecastJobWriter(made.fit, made.layout, made.groups, None, options, forecast=found)
    text = writer.write()
    warnings = list(found.warnings)
    if any(
        kind.handle_time.source == "given" and not forecast.handle_time
        for kind, forecast in zip(made.fit.call_types, found.call_types, strict=True)
    ):
        warnings.append(
            f"The history has no handle times, so the job assumes "
            f"{format_duration(ASSUMED_HANDLE_TIME)} a call. Put in yours, or give --handle-time."
        )
    if writer.periods < len(found.starts):
        warnings.append(
            "A job cannot hold all of the forecast, so this one ends at "
            f"{found.starts[writer.periods]}. For the later days, move its horizon.start."
        )
    changes = {"text": text, "assumed": writer.assumptions(), "warnings": tuple(warnings)}
    return found.model_copy(update=changes)


def _renewed(made: Forecasted, job: ExistingJob, options: FitOptions) -> CallForecast:
    found = job.renewed(made.forecast)
    if unused := [key for key in _FOR_A_NEW_JOB if getattr(options, key) not in (None, {})]:
        flags = ", ".join(f"--{key}" for key in unused)
        warning = f"Not used, as the job exists already: {flags}. Change those figures in the job."
        return found.model_copy(update={"warnings": (*found.warnings, warning)})
    return found


def _with_checked_job(found: CallForecast, table: bytes, path: Path) -> CallForecast:
    """Load the job as `solve` will, so that none is written that would not run."""
    file = JobFile(path, found.text)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / TABLE).write_bytes(table)
        file.change("forecast.file", str(Path(folder) / TABLE), str(path))
        return found.model_copy(update={"job": file.job()})
