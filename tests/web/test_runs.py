"""Runs through the API: here and on a cluster, across a server's restart."""

import io
import json
import os
import shlex
import signal
import subprocess
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import psutil
import pytest
from support.servers import PATIENCE, SMALL_JOB, awaited, process_of, said, serving

import staffing
from staffing.report.progress import Logged, last_logged
from staffing.web.runs import Machines


def is_simulating(run):
    return bool(run["progress"]["share"])


def test_a_log_tells_the_stage_and_the_best_cost():
    log = (
        "A note.\n[    3s] Search | best plan $1,200.00\n[   12s] Check | 1,000 of 4,000 days\n[ 1"
    )
    assert last_logged(log) == Logged("Check", "1,000 of 4,000 days", 0.25, "$1,200.00")


def test_a_bad_order_starts_nothing(client, folder):
    for order, message in [
        ({}, "there is no job yet"),
        ({"job": SMALL_JOB.replace('"3h"', '"long"')}, "job.toml, line 23: shifts[0].length"),
        ({"job": SMALL_JOB, "command": "roster"}, "a roster needs people"),
        ({"job": SMALL_JOB, "command": "replan"}, "the run whose plan"),
        ({"job": SMALL_JOB, "command": "remove"}, "command: Input should be"),
        ({"job": SMALL_JOB, "max_tim": "1s"}, "max_tim"),
        ({"job": SMALL_JOB, "on_cluster": True}, "start it with --cluster"),
        ({"job_of": 7}, "there is no run 7"),
    ]:
        assert message in said(client.post("/api/runs", json=order))
    half = json.dumps({"job": SMALL_JOB, "name": "\ud800"})
    answer = client.post("/api/runs", content=half, headers={"Content-Type": "application/json"})
    assert "not valid JSON" in said(answer)
    assert list(folder.iterdir()) == []


@pytest.mark.slow
def test_a_run_outlives_the_command_that_served_it(folder):
    command = [sys.executable, "-m", "staffing", "serve", folder, "--no-browser", "--port=0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--workers=0"], start_new_session=True, **pipes) as first:
        try:
            address, _, token = first.stdout.readline().strip().partition("?token=")
            listening = psutil.Process(first.pid).net_connections()
            assert [one.laddr.ip for one in listening] == ["127.0.0.1"]
            httpx.post(
                f"{address}api/runs",
                json={"job": SMALL_JOB},
                headers={"Authorization": f"Bearer {token}"},
                timeout=PATIENCE,
                trust_env=False,
            ).raise_for_status()
        finally:
            os.killpg(first.pid, signal.SIGTERM)  # the whole group, as Ctrl-C does
        assert "Traceback" not in first.communicate()[1]
    with serving(folder) as client:
        assert awaited(client, 1)["state"] == "done"
        found = client.get("/api/files/runs/1/result.json").json()
        assert client.post("/api/runs/1/resume").status_code == 409
    expected = staffing.solve(folder / "runs" / "1" / "inputs", workers=0)
    assert (found["cost"], found["metrics"]) == (expected.cost, expected.to_dict()["metrics"])


@pytest.mark.slow
def test_a_killed_run_is_resumed_from_its_checkpoint_by_the_next_server(folder):
    edits = [{"key": ["solver", "replications"], "value": 600_000}]
    with serving(folder) as client:
        client.post("/api/runs", json={"job": SMALL_JOB, "edits": edits})
        awaited(client, 1, lambda _: any(folder.glob("runs/1/checkpoint/part-*")))
    process_of(folder).kill()
    with serving(folder) as client:
        assert awaited(client, 1)["state"] == "stopped"
        assert client.post("/api/runs/1/resume").json()["state"] == "running"
        assert awaited(client, 1)["state"] == "done"
    assert "Resuming from" in (folder / "runs/1/log.txt").read_text()


@pytest.mark.slow
def test_a_run_that_fails_says_why(client):
    order = {"job": SMALL_JOB, "command": "sweep", "key": "targets.0.within", "values": "soon"}
    client.post("/api/runs", json=order)
    run = awaited(client, 1)
    assert run["state"] == "failed"
    assert '"soon" is not a duration' in run["errors"][0]


@pytest.fixture
def head(tmp_path):
    """Stands in for a cluster's Jobs API. It runs each job as a process, without Ray."""
    (sent := tmp_path / "sent").mkdir()
    jobs = {}

    def start(request):
        if (plan := sent / "request.json").exists():
            plan.write_text(json.dumps([*json.loads(plan.read_text()), "--workers=0"]))
        name = request["submission_id"]
        words = [sys.executable, "-m", *shlex.split(request["entrypoint"])[1:]]
        settings = os.environ | {"STAFFING_STORE": str(tmp_path / "store"), "STAFFING_WATCHED": "1"}
        with (tmp_path / name).open("w") as log:
            jobs[name] = subprocess.Popen(words, cwd=sent, env=settings, stdout=log, stderr=log)
        return {"job_id": name, "submission_id": name}

    def described(name):
        code = jobs[name].poll()
        state = {None: "RUNNING", 0: "SUCCEEDED", 130: "STOPPED"}.get(code, "FAILED")
        return {"type": "SUBMISSION", "submission_id": name, "status": state, "entrypoint": ""}

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, answer = 200, {"version": "4", "ray_version": "2.61.0"}
            match self.command, *self.path.strip("/").split("/")[1:]:
                case "GET", "packages", *_:
                    status = 404
                case "PUT", "packages", *_:
                    zipfile.ZipFile(io.BytesIO(body)).extractall(sent)
                case "POST", "jobs":
                    answer = start(json.loads(body))
                case "GET", "jobs":
                    answer = list(map(described, jobs))
                case "GET", "jobs", name:
                    answer = described(name)
                case "GET", "jobs", name, "logs":
                    answer = {"logs": (tmp_path / name).read_text()}
                case "POST", "jobs", name, "stop":
                    jobs[name].terminate()
                    answer = {"stopped": True}
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(answer).encode())

        do_GET = do_PUT = do_POST = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        server.jobs = jobs
        yield server
        server.shutdown()
    for process in jobs.values():
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_run_on_a_cluster_is_stopped_resumed_and_fetched(folder, head, tmp_path):
    (token := tmp_path / "token").write_text("a" * 64)
    machines = Machines(cluster=f"127.0.0.1:{head.server_port}", token_file=token)
    edits = [{"key": ["solver", "replications"], "value": 600_000}]
    with serving(folder, machines) as client:
        client.post("/api/runs", json={"job": SMALL_JOB, "edits": edits, "on_cluster": True})
        awaited(client, 1, is_simulating)
        assert client.post("/api/runs/1/stop").status_code == 200
        assert awaited(client, 1)["state"] == "stopped"
        client.post("/api/runs/1/resume")
        awaited(client, 1, is_simulating)
        # The process that follows it is lost, as in a reboot, and the cluster works on.
        process_of(folder).kill()
        assert awaited(client, 1)["state"] == "stopped"
        client.post("/api/runs/1/resume")
        run = awaited(client, 1)
    assert (run["state"], "plan.xlsx" in run["files"]) == ("done", True)
    first, second = head.jobs
    assert second == f"{first}.2"
