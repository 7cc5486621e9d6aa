"""The Slurm script, under a real Slurm with two nodes."""

import os
import sys
import time

from support.centers import ROOT
from support.clusters import SOLVE, comparable, nodes_at_work
from support.hosts import call, needs, network

import staffing

pytestmark = needs("slurmctld", "slurmd", "sbatch")
SETTINGS = """
ClusterName=test
SlurmctldHost=desk
SlurmUser=root
AuthType=auth/none
CredType=cred/none
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/%n
SlurmctldPidFile={folder}/desk.pid
SlurmdPidFile={folder}/%n.pid
SlurmctldLogFile={folder}/desk.log
SlurmdLogFile={folder}/%n.log
NodeName=head,worker CPUs={cpus}
PartitionName=all Nodes=ALL Default=YES
"""


def test_a_job_uses_both_nodes_of_its_allocation_and_leaves_nothing(tmp_path, undisturbed):
    with network() as hosts:
        settings = hosts.folder / "slurm.conf"
        settings.write_text(SETTINGS.format(folder=hosts.folder, cpus=os.cpu_count()))
        # No control groups are used, and this keeps slurmd from looking for them.
        (hosts.folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        path = f"{sys.prefix}/bin:{os.environ['PATH']}"
        options = {"env": os.environ | {"SLURM_CONF": str(settings), "PATH": path}, "cwd": tmp_path}
        call(*hosts.on("desk"), "slurmctld", **options)
        for host in ("head", "worker"):
            # The hosts share a disk, but each node needs a temporary folder of its own.
            own = f'mount -t tmpfs none {tmp_path}/local && exec "$@"'
            (tmp_path / "local").mkdir(exist_ok=True)
            call(*hosts.on(host), "sh", "-c", own, "-", "slurmd", **options)
        deadline = time.monotonic() + 60
        while call(*hosts.on("desk"), "sinfo", "-ho", "%D %t", **options) != "2 idle\n":
            assert time.monotonic() < deadline
            time.sleep(0.5)
        batch = ["sbatch", "--wait", "--nodes=2", "--cpus-per-task=1", "--output=log"]
        batch += [f"--export=ALL,TMPDIR={tmp_path}/local", ROOT / "deploy" / "slurm.sh"]
        call(*hosts.on("desk"), *batch, *SOLVE, "--out=plan", **options, timeout=400)
    assert comparable(staffing.load_result(tmp_path / "plan")) == undisturbed
    assert nodes_at_work((tmp_path / "log").read_text()) == 2
    assert not list(tmp_path.glob(".staffing-token-*"))
