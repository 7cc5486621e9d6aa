"""Jobs on a cluster, in a planner's words."""

import time
from datetime import datetime, timedelta
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from staffing.model.results.result import NO_PLAN
from staffing_cluster.jobs import Submission

# Ray's states of a job, in our words.
_STATES = {
    "PENDING": "waiting",
    "RUNNING": "running",
    "SUCCEEDED": "done",
    "FAILED": "failed",
    "STOPPED": "cancelled",
}


def described(job: Submission, log: str | None = None) -> dict[str, Any]:
    """Describe a submitted job as plain data. With its `log`, the last line of that is added."""
    began = job.began or time.time()
    lines = [line for line in (log or "").splitlines() if line.strip()]
    return {
        "id": job.id,
        # To Ray, missed targets are a failure, but such a job has its result.
        "state": "done" if job.exit_status == NO_PLAN else _STATES[job.state],
        "job": job.labels.get("job", ""),
        "submitted": datetime.fromtimestamp(began).astimezone().isoformat(timespec="seconds"),
        "seconds": round((job.ended or time.time()) - began),
        "exit_status": job.exit_status,
    } | ({} if log is None else {"last_line": lines[-1] if lines else job.message})


def show_jobs(jobs: list[dict[str, Any]], console: Console) -> None:
    """Print a table of jobs as `described` gives them.

    If the first is not done, the last line of its log follows.
    """
    if not jobs:
        console.print("The cluster is ready, and has no jobs.")
        return
    table = Table("id", "state", "job", "submitted", "time", box=None, pad_edge=False)
    for job in jobs:
        state = job["state"]
        if job["exit_status"] == NO_PLAN:
            state += ", targets not met"
        when = job["submitted"][:16].replace("T", " ")
        took = timedelta(seconds=job["seconds"])
        table.add_row(*map(Text, (job["id"], state, job["job"], when, str(took))))
    console.print(table)
    if jobs[0].get("last_line") and jobs[0]["state"] != "done":
        console.print(Text(jobs[0]["last_line"]))
