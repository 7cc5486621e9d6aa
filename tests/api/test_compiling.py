"""The first run compiles beside Ray's start."""

import os
import subprocess
import sys

import pytest

COMPILE_THEN_SOLVE = """
import staffing
from staffing.api.compiling import compiling_ahead
from staffing.methods.auto.annealing_loop import walk

job = staffing.load("jobs/five-periods.toml", {"solver.max_calls": 1e6})
with compiling_ahead(job, is_local=True) as wait:
    wait()
staffing.solve(job, workers=0)
print(sum(walk.stats.cache_hits.values()), sum(walk.stats.cache_misses.values()))
"""


@pytest.mark.slow
def test_what_is_compiled_ahead_is_what_a_solve_needs(tmp_path, pytestconfig):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", COMPILE_THEN_SOLVE]
    output = subprocess.check_output(command, env=environment, cwd=pytestconfig.rootpath, text=True)
    assert output.split() == ["1", "0"]
