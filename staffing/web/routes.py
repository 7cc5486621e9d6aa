"""The routes of the HTTP API. Each docstring is a part of its OpenAPI description."""

import io
import json
import os
import zipfile
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, Response
from pydantic import with_config

from staffing.api import editing, timelines
from staffing.api.editing import Edit, JobState
from staffing.api.mistakes import ToldMistake
from staffing.api.readings import FORECAST_PAGE, TRIAL, Reading, ReadingRequest, read_data
from staffing.api.timelines import Bar, Timeline
from staffing.files.editing.people import PEOPLE
from staffing.files.editing.workspace import DATA, JOB, Workspace
from staffing.files.sample_history import sample_history
from staffing.model.core.errors import refuse
from staffing.report.outline import Outline, SideBySide, side_by_side
from staffing.version import __version__
from staffing.web.guards import UPLOADS
from staffing.web.orders import Order
from staffing.web.runs import RUNS, MissingError, Run, Runs

# The folder may hold other things too, such as a cluster's token.
_SERVED = (JOB, PEOPLE, "forecast.csv", FORECAST_PAGE, DATA, RUNS, TRIAL)
_SHOWN_PAGES = ("report.html", "roster.html", "forecast.html")
# Such a page runs no script and loads nothing, whoever wrote the file.
_PAGE_POLICY = (
    "sandbox allow-same-origin allow-modals; default-src 'none'; style-src 'unsafe-inline'; "
    "img-src data:; frame-ancestors 'self'"
)
_RAW_BODY = {"content": {"application/octet-stream": {"schema": {"type": "string"}}}}


@dataclass(frozen=True)
class Refusal:
    """Why a request was refused."""

    mistakes: list[ToldMistake]


@dataclass(frozen=True)
class Folder:
    """The folder that is served: its uploads, and its job's version, which is empty without one."""

    name: str
    uploads: list[str]
    job_version: str
    has_forecast: bool
    has_cluster: bool
    most_upload: int
    staffing: str


@dataclass(frozen=True)
class Upload:
    """The name under which a file was kept, and for the sample the first day to forecast."""

    name: str
    start: str | None = None


@with_config(extra="forbid")
@dataclass(frozen=True)
class Adoption:
    """A reading to save as the job, and the version of the job that it replaces or renews."""

    version: str
    reading: ReadingRequest


@with_config(extra="forbid")
@dataclass(frozen=True)
class JobText:
    """A whole job, and the version of the one that it replaces."""

    version: str
    text: str


@with_config(extra="forbid")
@dataclass(frozen=True)
class JobEdits:
    """Changes to that version of the job, and the lines of assumptions that have been checked."""

    version: str
    edits: list[Edit] = field(default_factory=list)
    checked: list[int] = field(default_factory=list)


@with_config(extra="forbid")
@dataclass(frozen=True)
class PeopleCells:
    """A whole people table, and the versions of the job and the table that it replaces."""

    version: str
    people_version: str
    header: list[str]
    rows: list[list[str]]


@with_config(extra="forbid")
@dataclass(frozen=True)
class Trial:
    """All the shifts of an edited plan."""

    bars: list[Bar]


def _runs(request: Request) -> Runs:
    runs: Runs = request.app.state.runs
    return runs


def _workspace(request: Request) -> Workspace:
    return _runs(request).workspace


async def _whole_characters(request: Request) -> None:
    """JSON can spell half a character, which no file and no answer could hold."""
    if request.url.path == UPLOADS:
        return
    try:
        json.dumps(json.loads(await request.body() or "0"), ensure_ascii=False).encode()
    except (ValueError, RecursionError):
        raise refuse("the request is not valid JSON in UTF-8; check how it is encoded") from None


TheRuns = Annotated[Runs, Depends(_runs)]
TheFolder = Annotated[Workspace, Depends(_workspace)]
_REFUSED: dict[int | str, dict[str, Any]] = {"4XX": {"model": Refusal, "description": "Refused"}}
router = APIRouter(prefix="/api", responses=_REFUSED, dependencies=[Depends(_whole_characters)])


@router.get("/folder")
def get_folder(request: Request, runs: TheRuns) -> Folder:
    """Say what the folder holds, and what the server allows."""
    workspace = runs.workspace
    return Folder(
        name=workspace.folder.name,
        uploads=workspace.uploads(),
        job_version=workspace.version(),
        has_forecast=bool(workspace.version(FORECAST_PAGE)),
        has_cluster=bool(runs.machines.cluster),
        most_upload=request.app.state.access.most_upload,
        staffing=__version__,
    )


@router.post("/files", status_code=201, openapi_extra={"requestBody": _RAW_BODY})
async def upload_file(name: str, request: Request, workspace: TheFolder) -> Upload:
    """Keep the request's body as a table in `data`. It never replaces another file."""
    return Upload(await run_in_threadpool(workspace.add_upload, name, await request.body()))


@router.get("/files/{name:path}", response_class=FileResponse)
def get_file(name: str, workspace: TheFolder) -> Response:
    """Download the job, a table or a run's file, such as `runs/1/result.json`."""
    path = workspace.path(name)
    top = workspace.name(path).partition("/")[0]
    if top not in _SERVED or not os.path.isfile(path):
        raise MissingError(*refuse("there is no such file", source=name).mistakes)
    if path.name in _SHOWN_PAGES and top != DATA:
        return FileResponse(path, headers={"Content-Security-Policy": _PAGE_POLICY})
    return FileResponse(path, media_type="application/octet-stream", filename=path.name)


@router.post("/sample", status_code=201)
def add_sample(workspace: TheFolder) -> Upload:
    """Add a made-up history that ends before next Monday."""
    monday = date.today() + timedelta(7 - date.today().weekday())
    return Upload(workspace.add_upload("sample-history.csv", sample_history(monday)), str(monday))


@router.post("/readings")
def try_reading(reading: ReadingRequest, workspace: TheFolder) -> Reading:
    """Read files on trial, and say how each column was read. The job stays as it is."""
    return read_data(workspace, reading)


@router.post("/job")
def adopt_reading(adoption: Adoption, workspace: TheFolder) -> Reading:
    """Read files and save the job that they give, unless the reading has mistakes."""
    return read_data(workspace, adoption.reading, adoption.version)


@router.get("/job")
def get_job(workspace: TheFolder) -> JobState:
    """Return job.toml with its mistakes, its assumptions and its people."""
    return editing.job_state(workspace)


@router.put("/job")
def replace_job(job: JobText, workspace: TheFolder) -> JobState:
    """Replace the text of job.toml."""
    return editing.replace_job(workspace, job.version, job.text)


@router.patch("/job")
def edit_job(changes: JobEdits, workspace: TheFolder) -> JobState:
    """Change keys of job.toml, and keep its comments. It is saved even if it has mistakes."""
    return editing.edit_job(workspace, changes.version, changes.edits, changes.checked)


@router.put("/people")
def replace_people(cells: PeopleCells, workspace: TheFolder) -> JobState:
    """Save the people as people.csv, which the job then reads."""
    versions = cells.version, cells.people_version
    return editing.replace_people(workspace, *versions, cells.header, cells.rows)


@router.get("/runs")
def list_runs(runs: TheRuns) -> list[Run]:
    """List the runs, the newest first."""
    return runs.all()


@router.post("/runs", status_code=201)
def start_run(order: Order, runs: TheRuns) -> Run:
    """Check a job, and start a run of it in a process of its own."""
    return runs.start(order)


@router.get("/runs/{number}")
def get_run(number: int, runs: TheRuns) -> Run:
    """Say how far a run has come."""
    return runs.one(number)


@router.post("/runs/{number}/stop")
def stop_run(number: int, runs: TheRuns) -> Run:
    """Ask a run to save its work and end."""
    return runs.stop(number)


@router.post("/runs/{number}/resume")
def resume_run(number: int, runs: TheRuns) -> Run:
    """Go on with a run that has stopped or failed."""
    return runs.resume(number)


@router.get("/runs/{number}/calendars", response_class=Response)
def get_calendars(number: int, runs: TheRuns) -> Response:
    """Download a roster's calendar files as one zip file."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in runs.one(number).files:
            if name.endswith(".ics"):
                archive.write(runs.path(number, name), Path(name).name)
    headers = {"Content-Disposition": 'attachment; filename="calendars.zip"'}
    return Response(packed.getvalue(), media_type="application/zip", headers=headers)


@router.get("/runs/{number}/timeline")
def get_timeline(number: int, runs: TheRuns) -> Timeline:
    """Return a run's shifts as bars, with their cost and service."""
    return timelines.timeline(runs.result(number))


@router.post("/runs/{number}/timeline")
def try_timeline(number: int, trial: Trial, runs: TheRuns) -> Outline:
    """Simulate edited shifts at once, on the same days as the run's timeline. Nothing is saved."""
    return timelines.try_bars(runs.result(number), trial.bars)


@router.get("/runs/{number}/beside/{other}")
def compare_runs(number: int, other: int, runs: TheRuns) -> SideBySide:
    """Set the plans of two runs side by side."""
    return side_by_side(runs.result(number), runs.result(other))
