"""Deploying a cluster for tests."""

import os
import re
import subprocess

import staffing
from support.centers import JOBS, ROOT, shipped, without_time

SIZES = {
    "solver.method": "two-stage",
    "solver.scenarios": 12,
    "solver.validation_scenarios": 6,
    "solver.replications": 1000,
}
SOLVE = ["solve", JOBS / "two-stage-small.toml", *(f"--set={k}={v}" for k, v in SIZES.items())]


def deploy(action, hosts_file, **environment):
    """Run the deploy script with these further environment variables, and few open files."""
    script = ROOT / "deploy" / "cluster.sh"
    command = ["sh", "-c", 'ulimit -Sn 1024 && exec "$@"', "-", script, action, hosts_file]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def comparable(result):
    """Leave out the times, and the versions, since a host may have another release of Python."""
    return without_time(result) | {"versions": None}


def studies(workers, progress=None):
    """Return a small comparison and a sweep with recourse, without their times."""
    options = {"workers": workers, "progress": progress}
    day = shipped("five-periods")
    compared = staffing.compare(day, ["auto", "sa", "erlang"], seeds=1, max_calls=1e6, **options)
    tiny = {"solver.scenarios": 3, "solver.validation_scenarios": 2, "solver.replications": 60}
    swept = staffing.sweep(shipped("two-stage-small", SIZES | tiny), "volume", "0%,+10%", **options)
    return [
        re.sub(r'"seconds": ?[\d.]+', "", found.model_dump_json()) for found in (compared, swept)
    ]


def nodes_at_work(log):
    """Count the nodes that a job's log says did tasks."""
    return len(re.findall(r"Node \w+ on .* did [\d,]+ tasks", log))
