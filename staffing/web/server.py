"""The application: its four pages, its routes and its errors, and the server that runs it."""

import socket
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path

import jinja2
import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from staffing.api.mistakes import told
from staffing.files.editing.workspace import ConflictError, Workspace
from staffing.model.core.errors import InputError, Mistake, refuse
from staffing.report import pages
from staffing.version import __version__
from staffing.web.guards import Access, Guard, error_response
from staffing.web.routes import router
from staffing.web.runs import Machines, MissingError, Runs

PAGES = {"/": "data", "/center": "center", "/run": "run", "/plan": "plan"}
USUAL_PORT = 8470
_PORTS_TRIED = 20


def create_app(folder: Path, access: Access, machines: Machines) -> FastAPI:
    """Return the application that serves a folder."""
    app = FastAPI(
        title="staffing",
        version=__version__,
        description="Forecast calls, edit a job, run it, and fetch its plan or roster.",
        openapi_url="/api/openapi.json",
        docs_url=None,  # these pages load their scripts from elsewhere
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.access = access
    app.state.runs = Runs(Workspace(folder, machines.token_file), machines)
    app.add_middleware(Guard, access=access)
    for kind in (InputError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _refusal)
    app.include_router(router)
    _add_pages(app, app.state.runs.workspace.folder.name)
    description = app.openapi()
    description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    description["security"] = [{"token": []}]
    return app


def _add_pages(app: FastAPI, folder: str) -> None:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("staffing.web"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )

    def page(request: Request) -> Response:
        name = PAGES[request.scope["path"]]
        text = templates.get_template(f"{name}.html").render(page=name, pages=PAGES, folder=folder)
        return HTMLResponse(text.encode(errors="replace"))

    for path in PAGES:
        app.add_route(path, page)
    app.add_route("/report.css", lambda _: Response(pages.style(), media_type="text/css"))
    app.mount("/static", StaticFiles(directory=str(files("staffing.web") / "static")))


def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return error_response(error.status_code, error.detail)
    if isinstance(error, RequestValidationError):
        error = InputError(*(Mistake(one["msg"], tuple(one["loc"][1:])) for one in error.errors()))
    assert isinstance(error, InputError)
    status = {MissingError: 404, ConflictError: 409}.get(type(error), 422)
    mistakes = told(error, request.app.state.runs.workspace)
    return JSONResponse({"mistakes": list(map(asdict, mistakes))}, status)


def listen(host: str, port: int | None) -> socket.socket:
    """Open the server's socket. Without a `port`, take the first free one from the usual."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    cause = ""
    for tried in range(USUAL_PORT, USUAL_PORT + _PORTS_TRIED) if port is None else [port]:
        try:
            return socket.create_server((host, tried), family=family)
        except OSError as error:
            cause = (error.strerror or "").partition(" (")[0]
    fix = "choose another --port, or check --host"
    raise refuse(f"cannot listen here ({cause}); {fix}", source=f"{host}:{port or USUAL_PORT}")


def server_for(app: FastAPI) -> uvicorn.Server:
    """Return a server that logs no addresses, since the first one holds the token."""
    config = uvicorn.Config(
        app,
        log_level="warning",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=3,
    )
    return uvicorn.Server(config)
