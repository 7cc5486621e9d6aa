"""Reading uploaded files into a job in one of three ways, first on trial and then for good."""

import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import with_config

from staffing.api.fitting import fit
from staffing.api.forecasting import make_forecast
from staffing.api.mistakes import ToldMistake, told
from staffing.files.editing.columns import Column, Layout, Role, columns_of, role_options, roles_for
from staffing.files.editing.workspace import JOB, Workspace
from staffing.files.forecast.drafting import Draft, write_job_around
from staffing.files.intervals import read_intervals
from staffing.files.jobs import load
from staffing.files.tables import write_table
from staffing.forecasting.job_text import TABLE
from staffing.model.core.errors import InputError, refuse, unknown
from staffing.model.job.job import Job
from staffing.model.options.fit import FitOptions
from staffing.model.options.tables import Forecast, IntervalFormat
from staffing.model.results.fit import Fit
from staffing.model.results.forecast import CallForecast, periods_table
from staffing.report import pages
from staffing.report.words import counted, job_sizes

FORECAST_PAGE = "forecast.html"
TRIAL = "trial"  # the subfolder for the forecast of the last reading

# No option that names a file is among these.
_FOR_HISTORIES = FitOptions.model_fields.keys() - {"agents"}
_FOR_TABLES = {*IntervalFormat.model_fields, "gaps", "handle_time", "profile"}


@with_config(extra="forbid")
@dataclass(frozen=True)
class ReadingRequest:
    """Which files to read, and how.

    Attributes
    ----------
    files
        Their names in the folder.
    use
        "forecast" forecasts the days to come from a log or a history, "fit" takes a typical week
        from it, and "table" plans on a forecast as it stands.
    layout
        Whether a row is one of the "calls" or of the "intervals". It is needed only with `roles`.
    roles
        The headings of the columns for each role that is not left to the reader.
    start, days
        The first day to plan, and how many.
    holidays, events
        For a forecast, the country of the public holidays, and a table of unusual days.
    options
        Further keywords of `staffing.fit`, or for a table the keys of `[forecast]` on its format.
    renew
        Whether a forecast goes into the job that exists, which keeps all but its dates and calls.
    """

    files: list[str]
    use: Literal["forecast", "fit", "table"] = "forecast"
    layout: Layout | None = None
    roles: dict[str, list[str]] = field(default_factory=dict)
    start: str | None = None
    days: int | None = None
    holidays: str | None = None
    events: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    renew: bool = True


@dataclass
class Reading:
    """What came of reading some files. With `mistakes`, nothing was saved.

    Attributes
    ----------
    layout, roles, columns
        What a row stands for, what a column may hold, and what each was read as.
    summary
        The size of the job in words.
    mistakes, warnings, notes
        What stopped the reading, what may change the answer, and other remarks.
    periods, calls
        The start of each of the job's periods, and the calls that are expected in it.
    page
        The name in the folder of a forecast's page, with its bands.
    kept
        The subfolder to which the earlier job moved, if one was replaced.
    """

    layout: Layout
    roles: list[Role] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    summary: str = ""
    mistakes: list[ToldMistake] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    periods: list[str] = field(default_factory=list)
    calls: list[float] = field(default_factory=list)
    page: str = ""
    kept: str = ""


@dataclass(frozen=True)
class _Made:
    job: Job
    files: dict[str, bytes]
    used: dict[str, str]  # the role of each heading
    warnings: list[str]
    notes: list[str]


def read_data(workspace: Workspace, request: ReadingRequest, version: str | None = None) -> Reading:
    """Read files into a job, and say how. Given the `version` of job.toml, also save the job."""
    paths = [workspace.path(name) for name in request.files]
    if not paths:
        raise refuse("name at least one file", source="files")
    allowed = _FOR_TABLES if request.use == "table" else _FOR_HISTORIES
    for key in request.options.keys() - allowed:
        raise refuse(unknown("option", key, sorted(allowed)), source="options")
    reading = Reading("intervals" if request.use == "table" else request.layout or "intervals")
    chosen = role_options(request.roles, reading.layout)
    for key in chosen.keys() & request.options.keys():
        raise refuse(f"`roles` set {key} too; give only one of them", source="options")
    options = request.options | chosen
    used = {heading: role for role, headings in request.roles.items() for heading in headings}
    try:
        make = {"forecast": _forecast, "fit": _fit, "table": _table}[request.use]
        made = make(workspace, request, paths, options)
    except InputError as error:
        reading.mistakes = told(error, workspace)
    else:
        used = made.used
        _describe(reading, made, request, workspace)
        _save(reading, made, workspace, version)
    reading.roles = roles_for(reading.layout, request.use != "table")
    formats = {key: value for key, value in options.items() if key in _FOR_HISTORIES}
    reading.columns = columns_of(paths[0], formats, used)
    return reading


def _describe(reading: Reading, made: _Made, request: ReadingRequest, workspace: Workspace) -> None:
    job = made.job
    reading.layout = "calls" if {"arrival", "event"} & set(made.used.values()) else "intervals"
    reading.summary = job_sizes(job)
    reading.notes = list(map(workspace.told, made.notes))
    reading.warnings = list(map(workspace.told, made.warnings)) + [
        f'"{heading}" is still read as the {role}, as no other column was chosen for that.'
        for heading, role in made.used.items()
        if request.roles.get(role) == []
    ]
    reading.periods = list(map(job.horizon.label, range(job.horizon.periods)))
    reading.calls = job.arrivals().sum(axis=0).round(2).tolist()


def _save(reading: Reading, made: _Made, workspace: Workspace, version: str | None) -> None:
    has_page = FORECAST_PAGE in made.files
    if version is not None:
        with workspace.unchanged(version):
            kept = workspace.write(made.files, keep=True)
        reading.kept = workspace.name(kept) if kept else ""
        reading.page = FORECAST_PAGE if has_page else ""
    elif has_page:
        reading.page = f"{TRIAL}/{FORECAST_PAGE}"
        workspace.write({reading.page: made.files[FORECAST_PAGE]})


def _forecast(
    workspace: Workspace, request: ReadingRequest, paths: list[Path], options: dict[str, Any]
) -> _Made:
    if workspace.path(TABLE) in paths:
        raise refuse("the forecast would replace this file; rename it", source=TABLE)
    job = None
    if request.renew and workspace.version():
        workspace.job_file().check_paths()
        job = workspace.path(JOB)
    asked = {"start": request.start, "days": request.days, "holidays": request.holidays}
    asked = {key: value for key, value in asked.items() if value is not None}
    events = workspace.path(request.events) if request.events else None
    found, _ = make_forecast(paths, asked, options, None, job, events)
    sheet = periods_table(found)
    files = {
        TABLE: write_table(sheet.header, sheet.rows),
        FORECAST_PAGE: pages.of_forecast(found),
        JOB: found.text.encode(),
    }
    return _from_history(found, files)


def _fit(
    workspace: Workspace, request: ReadingRequest, paths: list[Path], options: dict[str, Any]
) -> _Made:
    found = fit(paths, **options)
    return _from_history(found, {JOB: found.text.encode()})


def _from_history(found: Fit | CallForecast, files: dict[str, bytes]) -> _Made:
    assert found.job is not None
    used = {heading: role for table in found.tables[::-1] for heading, role in table.used.items()}
    left_out = [f"Left out {counted(n, 'row')}: {why}." for why, n in found.left_out.items()]
    return _Made(found.job, files, used, list(found.warnings), [*left_out, *found.notes])


def _table(
    workspace: Workspace, request: ReadingRequest, paths: list[Path], options: dict[str, Any]
) -> _Made:
    if len(paths) > 1:
        raise refuse("a forecast is one table; choose one file", source="files")
    keys = dict(options)
    lacking = {key: keys.pop(key, None) for key in ("handle_time", "profile")}
    draft = Draft.from_dict(lacking | {"start": request.start, "days": request.days})
    near = (draft.start.day, draft.start.day) if draft.start and draft.start.day else None
    table = Forecast.from_dict(keys | {"file": paths[0]})
    account = read_intervals(paths[0], table, near=near).tables[0].account
    used = {account.header[column]: roles[0] for column, roles in account.roles.items()}
    # A job is only ever drafted into an empty folder, so the table goes there under its own name.
    with tempfile.TemporaryDirectory(dir=workspace.folder, prefix=".") as folder:
        copy = Path(folder) / workspace.name(paths[0])
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(paths[0], copy)
        try:
            table = table.model_copy(update={"file": str(copy)})
            path, notes = write_job_around(Path(folder), table, draft)
            job = load(path)
        except InputError as error:
            message = str(error).replace(folder, str(workspace.folder))
            raise refuse(message) from None
        notes = [note.replace(folder, str(workspace.folder)) for note in notes]
        return _Made(job, {JOB: path.read_bytes()}, used, [], notes)
