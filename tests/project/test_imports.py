"""What the quick commands load. Which package may import which is checked by `make lint`."""

import subprocess
import sys

import pytest
from support.centers import JOBS

SLOW_TO_LOAD = {"ray", "numba", "pyomo", "tomlkit", "fastapi", "uvicorn"}


@pytest.mark.parametrize(
    "arguments",
    [
        "--help",
        "check bank-day.toml --set groups.0.min_agents=1",
        "erlang --calls 9 --period 1h --handle-time 1min --agents 1",
    ],
)
def test_quick_commands_load_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "staffing", *arguments.split()]
    done = subprocess.run(command, cwd=JOBS, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "staffing.cli" in loaded
    assert not loaded & SLOW_TO_LOAD
