"""A client of Ray's Jobs API, with errors that say what to do."""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from staffing_cluster.environment import NODE_FOLDER, SESSIONS, environment, read_token
from staffing_cluster.pool import ClusterError, first_line
from staffing_cluster.runtime import reach

PORT = 8265  # the usual one of the Jobs API
_SECONDS_TO_STOP = 60  # between SIGTERM and SIGKILL; Ray's own 3 leave no time to save
_SECONDS_TO_ANSWER = 30  # without a byte from the head; Ray's client would wait for ever
_MOST_BYTES = 99 * 2**20  # of an upload; the head takes 100 MiB, and nothing is compressed


class NoAnswerError(ClusterError):
    """The head did not answer, but may do so again."""


@dataclass(frozen=True)
class Submission:
    """A job that was submitted to a cluster, as Ray reports it.

    Attributes
    ----------
    id
        The name under which it was submitted.
    state
        PENDING, RUNNING, SUCCEEDED, FAILED or STOPPED.
    exit_status
        That of its command, once it has ended.
    message
        Ray's account of its state.
    began, ended
        In seconds since 1970, or None if that has not happened yet.
    labels
        The labels that it was submitted with.
    """

    id: str
    state: str
    exit_status: int | None
    message: str
    began: float | None
    ended: float | None
    labels: Mapping[str, str]

    @property
    def has_ended(self) -> bool:
        """Whether it has succeeded, failed or been stopped."""
        return self.state not in ("PENDING", "RUNNING")


class JobsClient:
    """Submits jobs to a cluster, and asks about them. Any failure is a `ClusterError`.

    Parameters
    ----------
    address
        The head node's Jobs API. By default it is RAY_API_SERVER_ADDRESS, or else this
        machine.
    token_file
        The file with the cluster's token. By default the token is taken from where Ray looks.
    """

    def __init__(self, address: str | None = None, token_file: Path | None = None) -> None:
        self.address = _url(address or os.environ.get("RAY_API_SERVER_ADDRESS") or "127.0.0.1")
        self._token = read_token(token_file)
        url = urlsplit(self.address)
        is_local = reach(url.netloc if url.port else f"{url.netloc}:443")
        # Ray lets its variables overrule the address that it is given.
        self._settings = {"RAY_API_SERVER_ADDRESS": self.address, "RAY_AUTH_MODE": "disabled"}
        self._settings |= {"no_proxy": "*"} if is_local else {}
        with self._asking():
            from ray.job_submission import JobSubmissionClient

            for name in (
                "ray.dashboard.modules.dashboard_sdk",
                "ray._private.runtime_env.packaging",
            ):
                logging.getLogger(name).setLevel(logging.ERROR)
            # Even an empty one keeps Ray from demanding a token, as it does after a private Ray.
            headers = {"Authorization": f"Bearer {self._token}" if self._token else ""}

            class Impatient(JobSubmissionClient):
                def _do_request(self, *request: Any, **options: Any) -> Any:
                    return super()._do_request(*request, timeout=_SECONDS_TO_ANSWER, **options)

            self._client = Impatient(self.address, headers=headers)

    def submit(
        self, name: str, command: str, folder: Path | None, labels: Mapping[str, str]
    ) -> None:
        """Run a command on the head node, in a copy of `folder`."""
        if folder:
            _check_size(folder)
        settings: dict[str, Any] = {"env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(_SECONDS_TO_STOP)}}
        settings |= {"working_dir": str(folder)} if folder else {}
        with self._asking():
            self._client.submit_job(
                entrypoint=command, submission_id=name, runtime_env=settings, metadata=dict(labels)
            )

    def all(self) -> list[Submission]:
        """Return all submitted jobs, the oldest first."""
        with self._asking():
            found = [_submission(job) for job in self._client.list_jobs() if job.submission_id]
        return sorted(found, key=lambda job: job.began or 0)

    def one(self, name: str) -> Submission:
        """Return the job with this name."""
        with self._asking(name):
            return _submission(self._client.get_job_info(name))

    def log(self, name: str) -> str:
        """Return all that the job has printed so far."""
        with self._asking(name):
            return self._client.get_job_logs(name)

    def stop(self, name: str) -> None:
        """Ask the job to stop. It gets a minute to save its work."""
        with self._asking(name):
            self._client.stop_job(name)

    def forget(self, name: str) -> None:
        """Take a job that has ended off Ray's list."""
        with self._asking(name):
            self._client.delete_job(name)

    @contextmanager
    def _asking(self, name: str = "") -> Iterator[None]:
        try:
            with environment(self._settings):
                yield
        except Exception as error:
            # All of the errors of the HTTP client are OSErrors.
            kind = NoAnswerError if isinstance(error, OSError) else ClusterError
            raise kind(self._explained(error, name)) from None

    def _explained(self, error: Exception, name: str) -> str:
        text = first_line(error)
        where = f"the cluster at {self.address}"
        if type(error).__name__ == "AuthenticationError":
            fault = "refused the token" if self._token else "needs a token"
            fix = "name the file with the cluster's token in --token-file or RAY_AUTH_TOKEN_PATH"
            return f"{where} {fault}; {fix}"
        if name and "status code 404" in text:
            fix = f"if its head was restarted, `staffing submit --resume {name}` brings it back"
            return f'{where} has no job "{name}"; `staffing status` lists its jobs, and {fix}'
        if "timed out" in text:
            fix = "check the tunnel and the head, and try again"
            return f"{where} gave no answer in {_SECONDS_TO_ANSWER} seconds; {fix}"
        if not hasattr(self, "_client"):
            fix = f"give the head node's dashboard port, usually {PORT}"
            return f"Ray's Jobs API does not answer at {self.address}; {fix}"
        return f"{where} did not answer as expected ({text}); check that it runs, and try again"


def job_logs(name: str) -> list[Path]:
    """On a standing head node, return the files with the logs of all jobs that begin so."""
    folder = os.environ.get(NODE_FOLDER)
    pattern = f"{SESSIONS}/session_latest/logs/job-driver-{name}*.log"
    return list(Path(folder).glob(pattern)) if folder else []


def _check_size(folder: Path) -> None:
    sizes = {path: path.stat().st_size for path in folder.rglob("*") if path.is_file()}
    if (total := sum(sizes.values())) > _MOST_BYTES:
        raise ClusterError(
            f"{max(sizes, key=sizes.__getitem__).name}: with this file the job has "
            f"{total / 2**20:,.0f} MiB, and a cluster takes {_MOST_BYTES // 2**20}; cut the file "
            "down to the rows that the job reads, or copy it to the head and solve there with "
            "--address HEAD:6379"
        )


def _url(address: str) -> str:
    try:
        url = urlsplit(address if "://" in address else f"http://{address}")
        if url.scheme in ("http", "https") and url.hostname and not url.username:
            port = "" if url.port or url.scheme == "https" else f":{PORT}"
            return f"{url.scheme}://{url.netloc}{port}{url.path.rstrip('/')}"
    except ValueError:
        pass
    raise ClusterError(f'"{address}" is not an address; give the head node as HOST:{PORT}')


def _submission(job: Any) -> Submission:
    began, ended = (time / 1000 if time else None for time in (job.start_time, job.end_time))
    return Submission(
        id=job.submission_id,
        state=job.status.value,
        exit_status=job.driver_exit_code,
        message=job.message or "",
        began=began,
        ended=ended,
        labels=job.metadata or {},
    )
