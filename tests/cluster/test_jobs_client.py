"""The client of the Jobs API, against a head that stalls."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from staffing_cluster import jobs

JOB = {"type": "SUBMISSION", "submission_id": "j", "status": "SUCCEEDED", "entrypoint": "true"}
ANSWERS = {
    "/api/version": {"version": "4", "ray_version": "2.61.0"},
    "/api/jobs/j": JOB,
    "/api/jobs/j/logs": {"logs": "All done.\n"},
    "/api/jobs/": [JOB],
}


@pytest.fixture
def head(monkeypatch):
    """A server on loopback. It gives no answer to the next `stalls` questions about jobs."""
    ended = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if server.stalls and "jobs" in self.path:
                server.stalls -= 1
                ended.wait()
                return
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(ANSWERS[self.path]).encode())

        def log_message(self, *_):
            pass

    monkeypatch.setattr(jobs, "_SECONDS_TO_ANSWER", 0.5)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.stalls = 0
        server.flags = ["--address", f"127.0.0.1:{server.server_port}"]
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        ended.set()
        server.shutdown()


def test_status_gives_up_on_a_stalled_tunnel(run, head):
    head.stalls = 1
    status, _, errors = run("status", *head.flags)
    assert status == 2
    assert "gave no answer" in errors


def test_following_a_job_outlasts_a_stall(run, head):
    head.stalls = 2
    status, output, errors = run("logs", "j", "--follow", *head.flags)
    assert (status, output) == (0, "All done.\n")
    assert errors.count("trying again") == 1


def test_a_head_without_a_token_answers_a_process_that_has_used_one(head, monkeypatch):
    remembered = "ray._private.authentication.authentication_utils.is_token_auth_enabled"
    monkeypatch.setattr(remembered, lambda: True)
    assert jobs.JobsClient(head.flags[1]).log("j") == "All done.\n"


def test_files_that_the_head_would_refuse_are_not_sent(head, tmp_path):
    with (tmp_path / "calls.csv").open("wb") as file:
        file.truncate(100 * 2**20)
    with pytest.raises(jobs.ClusterError, match=r"calls\.csv: with this file the job has 100 MiB"):
        jobs.JobsClient(head.flags[1]).submit("j", "true", tmp_path, {})
