"""The page's server on a free port of loopback, and a small job for it."""

import json
import threading
import time
from contextlib import contextmanager, suppress

import httpx
import psutil

from staffing.web.guards import Access
from staffing.web.runs import Machines
from staffing.web.server import create_app, listen, server_for

PATIENCE = 300  # seconds; a run may first have to compile, on a busy machine
IN_ITS_OWN_PROCESS = Machines(workers=0)
SMALL_JOB = """\
# A morning.
format = 1

[horizon]
start = "08:00"
period = "1h"
periods = 6

[[call_types]]
name = "sales"
arrivals = [30, 60, 80, 80, 60, 30]
handle_time = "3min"
patience = "3min"

[[groups]]
name = "agents"
skills = ["sales"]
cost = "20/h"  # assumed

[[shifts]]
name = "half"
starts = { from = "08:00", to = "11:00", every = "1h" }
length = "3h"

[[targets]]
metric = "service_level"
per = "period"
within = "20s"
at_least = 0.8

[solver]
method = "erlang"
replications = 40
"""


@contextmanager
def serving(folder, machines=IN_ITS_OWN_PROCESS, **access):
    """Serve a folder, and yield a client that has the token. Runs outlive this."""
    access = Access(**access)
    server = server_for(create_app(folder, access, machines))
    with listen("127.0.0.1", 0) as listening:
        address = f"http://127.0.0.1:{listening.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=[[listening]])
        thread.start()
        headers = {"Authorization": f"Bearer {access.token}"}
        try:
            with httpx.Client(
                base_url=address, headers=headers, timeout=PATIENCE, trust_env=False
            ) as client:
                client.address = address
                client.token = access.token
                yield client
        finally:
            server.should_exit = True
            thread.join()


def process_of(folder, number=1):
    return psutil.Process(json.loads((folder / f"runs/{number}/run.json").read_text())["pid"])


def end_runs(folder):
    """Kill what a failed test has left running in its folder."""
    for path in folder.glob("runs/*/run.json"):
        with suppress(psutil.Error, ValueError):
            process = process_of(folder, path.parent.name)
            if process.cwd() == str(path.parent.resolve()):
                process.kill()


def has_ended(run):
    return run["state"] not in ("running", "stopping")


def awaited(client, number, condition=has_ended):
    """Return the run once it meets the condition."""
    deadline = time.monotonic() + PATIENCE
    while not condition(run := client.get(f"/api/runs/{number}").json()):
        assert time.monotonic() < deadline, run
        assert not has_ended(run), run
        time.sleep(0.2)
    return run


def said(response):
    """The mistakes of an answer, as one text."""
    return "\n".join(mistake["text"] for mistake in response.json()["mistakes"])
