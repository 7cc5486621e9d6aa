"""Machines that differ: in their CPUs, their arithmetic and their versions."""

import os
import subprocess
import sys
import tomllib

import pytest
from support.centers import ROOT, shipped

import staffing
from staffing_cluster import ClusterError, machine, node, private_names


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")
@pytest.mark.slow
def test_a_private_ray_keeps_to_the_cpus_that_the_process_may_use():
    script = (
        "import os, staffing_cluster; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
        "with staffing_cluster.open_pool() as pool: print(pool.size)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1\n"


def test_a_checkpoint_from_another_machine_is_resumed_with_a_warning(tmp_path, monkeypatch):
    def notices(**options):
        updates = []
        job = shipped("five-periods")
        staffing.simulate(job, checkpoint=tmp_path, progress=updates.append, **options)
        return str(updates)

    here = machine.arithmetic()["numpy"]
    with monkeypatch.context() as patch:
        patch.setitem(machine.arithmetic(), "numpy", "1.0")
        notices()
        assert "rounds differently" not in notices(resume=True)
    assert f"numpy is 1.0 there and {here} here" in notices(resume=True)


def test_a_ray_that_lacks_a_private_name_is_refused(monkeypatch):
    monkeypatch.setitem(private_names.NAMES, "ray._private.utils", ("renamed_since",))
    with pytest.raises(ClusterError, match=r"renamed_since.*pip install 'ray\[default\]==2"):
        private_names.check_private_names()


def test_only_the_tested_ray_and_pythons_with_its_wheels_can_be_installed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    major, minor = map(int, private_names.TESTED_RAY.split("."))
    assert f"ray[default]>={major}.{minor},<{major}.{minor + 1}" in project["dependencies"]
    assert project["requires-python"].endswith("<3.15")
    assert "< (3, 15)" in (ROOT / "Makefile").read_text()


def test_a_node_that_cannot_start_gives_the_whole_cause():
    log = (
        'Traceback (most recent call last):\n  File "node.py", line 1\n'
        "RuntimeError: Version mismatch: The cluster was started with:\n    Python: 3.12.1\n"
        "This process was started with:\n    Python: 3.11.2\n"
    )
    assert "Python: 3.12.1 This process was started with: Python: 3.11.2" in node.cause_in(log)
    assert node.cause_in("Starting\nKilled\n") == "Killed"
