"""Commands that run the others on a cluster, through Ray's Jobs API."""

import json
import re
import secrets
import shlex
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from staffing.cli import common, running
from staffing.cli.options import AsJson, Out
from staffing.cli.submitted import ACCEPTED, FINISHED, JOB_ID, REMOVED, pack
from staffing.files.atomic import check_writable
from staffing.files.results import to_json
from staffing.files.submissions import Parcel, split_log
from staffing.model.core.errors import refuse
from staffing.model.results.comparison import Comparison
from staffing.model.results.result import Result
from staffing.model.results.sweep import Sweep
from staffing.report.submissions import described, show_jobs
from staffing.version import __version__
from staffing_cluster import ClusterError
from staffing_cluster.jobs import JobsClient, NoAnswerError, Submission

_POLL_SECONDS = 0.5
_ACCEPT_SECONDS = 60  # how long `submit` waits to hear that the head node can run the job
_RETRY_SECONDS = 300  # how long a command that follows a job waits for a silent head

JobId = Annotated[str, typer.Argument(metavar="ID", help="As submit printed it.")]
Head = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="The head's Jobs API; by default 127.0.0.1:8265."),
]
TokenFile = Annotated[Path | None, typer.Option(metavar="FILE", help="The cluster's token.")]
Wait = Annotated[bool, typer.Option("--wait", help="Show the job's progress until it ends.")]


def submit(
    context: typer.Context,
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="COMMAND JOB [OPTIONS]",
            help="solve, roster, simulate, compare, sweep or replan, as you would run it here. "
            "Or with --resume, an ID.",
        ),
    ],
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with a cancelled or failed job.")
    ] = False,
    wait: Wait = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Wait, and write the result here.")
    ] = None,
    as_json: AsJson = False,
    address: Head = None,
    token_file: TokenFile = None,
) -> None:
    """Send a command and its files to a cluster, and print the job's ID."""
    if out:
        check_writable(out)
    with tempfile.TemporaryDirectory() as folder:
        is_id = resume and len(words) == 1 and bool(JOB_ID.fullmatch(words[0]))
        labels = {} if is_id else pack(context, words, Parcel(Path(folder)))
        client = JobsClient(address, token_file)
        if resume:
            name, labels = _successor(client, words[0] if is_id else None, labels)
        else:
            name = f"{labels['command']}-{secrets.token_hex(4)}"
        command = f"exec staffing run-submitted {name} {shlex.quote(__version__)}"
        client.submit(name, command, None if resume else Path(folder), labels)
    print(f"Submitted {name}. Ctrl-C leaves it running.", file=sys.stderr)
    _await_acceptance(client, name)
    if wait or out:
        _fetch(client, name, out, as_json, wait=True)
    print(json.dumps({"id": name}) if as_json else name)


def status(
    job_id: Annotated[str | None, typer.Argument(metavar="[ID]", help="By default all.")] = None,
    as_json: AsJson = False,
    address: Head = None,
    token_file: TokenFile = None,
) -> None:
    """Show the jobs on a cluster, or how far one has come."""
    client = JobsClient(address, token_file)
    if job_id:
        said = split_log(client.log(job_id))[0]
        jobs = [described(client.one(job_id), said)]
    else:
        jobs = [described(job) for job in client.all()]
    if as_json:
        print(to_json(jobs[0] if job_id else {"jobs": jobs}), end="")
    else:
        show_jobs(jobs, common.results_console())


def logs(
    job_id: JobId,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Until the job ends.")] = False,
    address: Head = None,
    token_file: TokenFile = None,
) -> None:
    """Print what a job on a cluster has written."""
    _follow(JobsClient(address, token_file), job_id, sys.stdout.write, follow)


def fetch(
    job_id: JobId,
    out: Out = None,
    wait: Wait = False,
    as_json: AsJson = False,
    address: Head = None,
    token_file: TokenFile = None,
) -> None:
    """Get the result of a job on a cluster."""
    if out:
        check_writable(out)
    _fetch(JobsClient(address, token_file), job_id, out, as_json, wait)


def cancel(job_id: JobId, address: Head = None, token_file: TokenFile = None) -> None:
    """Stop a job on a cluster. Its checkpoint stays."""
    client = JobsClient(address, token_file)
    if client.one(job_id).has_ended:
        print(f"{job_id} had ended already.")
        return
    client.stop(job_id)
    _follow(client, job_id, _ignore, wait=True)
    print(f"Cancelled {job_id}. To go on with it: staffing submit --resume {job_id}")


def remove(
    job_ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID ...]", help="Jobs that have ended.")
    ] = None,
    finished: Annotated[
        bool, typer.Option("--finished", help="Every job that has its result, fetched or not.")
    ] = False,
    address: Head = None,
    token_file: TokenFile = None,
) -> None:
    """Delete jobs from a cluster's head, with their files, checkpoints, results and logs."""
    if bool(job_ids) == finished:
        raise refuse("give either the IDs of jobs or --finished", source="remove")
    for name in job_ids or ():
        if not JOB_ID.fullmatch(name):
            raise refuse("this is not a job's ID; `staffing status` lists them", source=name)
    wanted = {_first_of(name) for name in job_ids or ()}
    client = JobsClient(address, token_file)
    jobs = client.all()
    for job in jobs:
        if _first_of(job.id) in wanted and not job.has_ended:
            raise refuse("it still runs; wait for it, or cancel it", source=job.id)
    removed = _remove_files(client, sorted(wanted) or [FINISHED])
    for job in jobs:
        if _first_of(job.id) in wanted | removed and job.has_ended:
            client.forget(job.id)
            removed.add(_first_of(job.id))
    print("\n".join(f"Removed {name}." for name in sorted(removed)) or "Nothing was removed.")
    if unknown := sorted(wanted - removed):
        raise refuse("the cluster has no such job; `staffing status` lists them", source=unknown[0])


def _remove_files(client: JobsClient, words: list[str]) -> set[str]:
    """Have the head delete the folders of jobs, and return the IDs of those that it had."""
    name = f"remove-{secrets.token_hex(4)}"
    client.submit(name, f"exec staffing remove-submitted {shlex.join(words)}", None, {})
    job, log = _follow(client, name, _ignore, wait=True)
    client.forget(name)
    if job.state != "SUCCEEDED":
        fix = f"check that it has staffing {__version__}, and may write to its store"
        raise _failure(job, log, f"the head could not remove the files; {fix}")
    return set(re.findall(rf"^{REMOVED}(\S+)", log, re.MULTILINE))


def _first_of(name: str) -> str:
    """Return the ID under which a job began, before it was resumed."""
    return name.partition(".")[0]


def _successor(
    client: JobsClient, name: str | None, labels: dict[str, str]
) -> tuple[str, dict[str, str]]:
    """Return the ID and labels with which the named job, or the last with these files, goes on."""
    jobs = client.all()
    if name is None:
        same = [job for job in jobs if job.labels.get("digest") == labels["digest"]]
        if not same:
            fix = "give the job's ID in place of the command, or leave this out"
            raise refuse(f"the cluster has no job with these files; {fix}", source="--resume")
        name = same[-1].id
    first = _first_of(name)
    family = [job for job in jobs if _first_of(job.id) == first]
    if live := [job.id for job in family if not job.has_ended]:
        raise refuse(f"{live[0]} still runs; wait for it, or cancel it", source="--resume")
    number = max((int(job.id.partition(".")[2] or 1) for job in family), default=1) + 1
    return f"{first}.{number}", dict(family[0].labels) if family else labels


def _await_acceptance(client: JobsClient, name: str) -> None:
    """Wait for the head node, so that `submit` itself reports one that cannot take the job."""
    deadline = time.monotonic() + _ACCEPT_SECONDS
    while time.monotonic() < deadline:
        job = client.one(name)
        log = client.log(name)
        if ACCEPTED in log:
            return
        if job.has_ended:
            fix = f"install staffing {__version__} on every node, on the PATH that Ray starts with"
            raise _failure(job, log, f"the cluster cannot run staffing; {fix}")
        time.sleep(_POLL_SECONDS)


def _ignore(text: str) -> None:
    """Show nothing of a log."""


def _follow(
    client: JobsClient, name: str, write: Callable[[str], Any], wait: bool
) -> tuple[Submission, str]:
    """Pass a job's log to `write`, with `wait` until the job ends. Return the job and its log."""
    written = 0
    while True:
        job, log = _asked(client, name, _RETRY_SECONDS if wait else 0)
        said = split_log(log)[0]
        write(said[written:])
        sys.stdout.flush()
        written = len(said)
        if job.has_ended or not wait:
            return job, log
        time.sleep(_POLL_SECONDS)


def _asked(client: JobsClient, name: str, patience: float) -> tuple[Submission, str]:
    """Return a job and its log. A head that is silent is asked again, for so many seconds."""
    deadline = time.monotonic() + patience
    has_warned = False
    while True:
        try:
            return client.one(name), client.log(name)
        except NoAnswerError:
            if time.monotonic() >= deadline:
                raise
        if not has_warned:
            print(f"{client.address} does not answer; trying again.", file=sys.stderr)
            has_warned = True
        time.sleep(_POLL_SECONDS)


def _fetch(client: JobsClient, name: str, out: Path | None, as_json: bool, wait: bool) -> None:
    job, log = _follow(client, name, sys.stderr.write if wait else _ignore, wait)
    if not job.has_ended:
        raise ClusterError(f"{name} has not ended; add --wait, or ask again later")
    if (data := split_log(log)[1]) is None:
        fix = f"see `staffing logs {name}`, and go on with `staffing submit --resume {name}`"
        raise _failure(job, log, f"{name} has no result ({described(job)['state']}); {fix}")
    keys = json.loads(data)
    found = (Comparison if "runs" in keys else Sweep if "points" in keys else Result).from_dict(
        keys
    )
    running.deliver(found, out, as_json)
    raise typer.Exit(running.exit_status(found))


def _failure(job: Submission, log: str, otherwise: str) -> ClusterError:
    """Return an error with the job's messages, or else the last line of its traceback."""
    if messages := re.findall(r"^Error: (?!No such command)(.*)", log, re.MULTILINE):
        return ClusterError("\n".join(messages))
    last = log.strip().rpartition("\n")[2] if "Traceback" in log else ""
    cause = last or ("" if log or job.state == "STOPPED" else job.message.partition("\n")[0])
    return ClusterError("\n".join(filter(None, [cause, otherwise])))
