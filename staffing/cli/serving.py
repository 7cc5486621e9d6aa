"""The command that serves the page."""

import os
import re
import socket
import sys
import threading
from pathlib import Path
from typing import Annotated

import typer

from staffing.cli.cluster import TokenFile
from staffing.cli.options import Workers
from staffing.files.atomic import write_files
from staffing.model.core.errors import refuse


def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The folder for the job, its data and its runs.")
    ] = Path(),
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="By default the first free from 8470."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Listen here. Others may then reach the page.")
    ] = "127.0.0.1",
    max_upload: Annotated[
        int, typer.Option(metavar="MB", min=1, help="The size of the largest upload.")
    ] = 200,
    workers: Workers = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The Jobs API of a cluster to offer.")
    ] = None,
    token_file: TokenFile = None,
) -> None:
    """Open a local page that leads from your export to a roster."""
    import webbrowser

    from staffing.web import guards, runs, server  # slow to load

    token = os.environ.get(runs.TOKEN_VARIABLE) or guards.new_token()
    if not re.fullmatch(r"[A-Za-z0-9_-]{20,}", token):
        raise refuse("give at least 20 letters and digits", source=runs.TOKEN_VARIABLE)
    if workers is not None and workers < 0:
        raise refuse("give 0 or more", source="--workers")
    if not host.strip():
        raise refuse("give an address, such as 127.0.0.1", source="--host")
    write_files(folder, {})
    first_visit = guards.new_token()
    access = guards.Access(token, host, max_upload * 2**20, {first_visit})
    machines = runs.Machines(workers, cluster, token_file and token_file.absolute())
    app = server.create_app(folder, access, machines)
    if not guards.is_loopback(host):
        print(
            f"Warning: other machines can reach {host}, and nothing is encrypted. Whoever sees the "
            "token can read and change this folder and start runs. An ssh tunnel is safer.",
            file=sys.stderr,
        )
    with server.listen(host, port) as listening:
        name = socket.gethostname() if host in ("0.0.0.0", "::") else host
        address = f"http://{f'[{name}]' if ':' in name else name}:{listening.getsockname()[1]}/"
        print(f"Serving {folder.resolve()}. Ctrl-C ends the page, and runs go on.", file=sys.stderr)
        print(f"{address}?token={token}", flush=True)
        if not no_browser:
            link = f"{address}?token={first_visit}"
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        server.server_for(app).run([listening])
