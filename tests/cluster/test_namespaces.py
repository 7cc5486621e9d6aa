"""The deploy script on three hosts: network namespaces on a switch that leads nowhere else."""

import json
import os
import secrets
import shutil
import subprocess
import sys

import pytest
from support.centers import shipped, without_time
from support.clusters import SIZES, SOLVE, deploy, nodes_at_work

import staffing

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("ip"), reason="needs root and ip"),
]


def ip(words):
    """Run the `ip` command."""
    subprocess.run(["ip", *words.split()], check=True)


@pytest.fixture
def addresses():
    """By namespace. The first is the head's, and holds the switch."""
    tag = secrets.token_hex(3)
    names = {f"staffing-{tag}-{n}": f"192.0.2.{n}" for n in (1, 2, 3)}
    head = next(iter(names))
    try:
        for n, (name, address) in enumerate(names.items()):
            ip(f"netns add {name}")
            if name == head:
                ip(f"-n {head} link add eth0 type bridge")
            else:
                ip(f"-n {head} link add port{n} type veth peer name eth0 netns {name}")
                ip(f"-n {head} link set port{n} master eth0 up")
            for step in ("link set lo up", f"addr add {address}/24 dev eth0", "link set eth0 up"):
                ip(f"-n {name} {step}")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name])


def test_three_hosts_share_a_job_and_take_jobs_on_loopback_only(addresses, tmp_path):
    def on(host, *words):
        return subprocess.check_output(["ip", "netns", "exec", host, *words], text=True)

    ssh = tmp_path / "ssh"
    hosts = tmp_path / "hosts"
    head = next(iter(addresses))
    ssh.write_text('#!/bin/sh\nexec ip netns exec "$1" bash -c "$2"\n')
    ssh.chmod(0o755)
    hosts.write_text(
        "".join(
            f"{name} {address} dir={tmp_path / name} venv={sys.prefix} cpus={int(name != head)}\n"
            for name, address in addresses.items()
        )
    )
    try:
        for action in ("install", "start", "check"):
            done = deploy(action, hosts, STAFFING_SSH=str(ssh))
            assert done.returncode == 0, done.stderr
        client = [sys.executable, "-m", "staffing"]
        token = f"--token-file={tmp_path / 'hosts.token'}"
        name = on(head, *client, "submit", *SOLVE, token).strip()
        result = json.loads(on(head, *client, "fetch", name, "--wait", "--json", token))
        assert nodes_at_work(on(head, *client, "logs", name, token)) == 2
        ends = [line.split()[3] for line in on(head, "ss", "-Hltn").splitlines()]
        assert [end for end in ends if end.endswith(":8265")] == ["127.0.0.1:8265"]
    finally:
        deploy("stop", hosts, STAFFING_SSH=str(ssh))
    local = staffing.solve(shipped("two-stage-small", SIZES), workers=0)
    assert without_time(result) == without_time(local)
