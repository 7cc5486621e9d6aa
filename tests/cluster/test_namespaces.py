"""The manual's cluster: installed over ssh, used through a tunnel, and then disturbed."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from support.centers import ROOT
from support.clusters import SOLVE, comparable, nodes_at_work
from support.hosts import ADDRESSES, FOR_LOGINS, call, needs, network
from support.processes import assert_all_end

import staffing

pytestmark = needs("nft", *FOR_LOGINS)
CUT_OFF = """table inet cut {
    chain incoming { type filter hook input priority 0; iifname "eth0" drop; }
    chain outgoing { type filter hook output priority 0; oifname "eth0" drop; }
}"""


class Desk:
    """What a planner does from their own machine."""

    def __init__(self, hosts):
        self.hosts = hosts
        self.list = hosts.folder / "hosts"
        self.list.write_text(
            "".join(
                f"planner@{host} {ADDRESSES[host]} cpus=1 python=/usr/bin/python3\n"
                for host in ("head", "worker")
            )
        )
        self.environment = os.environ | {
            "STAFFING_SSH": hosts.ssh,
            "RAY_AUTH_TOKEN_PATH": f"{self.list}.token",
        }

    def deploy(self, action):
        script = ROOT / "deploy" / "cluster.sh"
        return call(*self.hosts.on("desk"), script, action, self.list, env=self.environment)

    def ask(self, *words):
        client = [*self.hosts.on("desk"), sys.executable, "-m", "staffing"]
        return call(*client, *words, env=self.environment).strip()

    def until(self, name, text):
        deadline = time.monotonic() + 300
        while text not in (log := self.ask("logs", name)):
            assert time.monotonic() < deadline, log

    def result(self, name):
        return comparable(json.loads(self.ask("fetch", name, "--wait", "--json")))


def crash(desk, host):
    for process in desk.hosts.processes(host):
        with suppress(psutil.Error):
            if "ssh" not in process.name():
                process.kill()


@pytest.fixture(scope="module")
def desk():
    with network() as hosts:
        hosts.install_logins()
        desk = Desk(hosts)
        for action in ("install", "start"):
            desk.deploy(action)
        assert "The cluster is ready" in desk.deploy("check")
        tunnel = ["-f", "-N", "-L", "8265:127.0.0.1:8265", "planner@head"]
        subprocess.run([*hosts.on("desk"), *hosts.ssh.split(), *tunnel], check=True)
        yield desk
        nodes = [p for host in ("head", "worker") for p in hosts.processes(host)]
        nodes = [process for process in nodes if "ssh" not in process.name()]
        assert desk.deploy("stop").count("stopped") == 2
        assert_all_end(nodes)


def test_two_hosts_share_a_job_and_take_jobs_on_loopback_only(desk, undisturbed):
    name = desk.ask("submit", *SOLVE)
    assert desk.result(name) == undisturbed
    assert nodes_at_work(desk.ask("logs", name)) == 2
    ends = [line.split()[3] for line in call(*desk.hosts.on("head"), "ss", "-Hltn").splitlines()]
    assert [end for end in ends if end.endswith(":8265")] == ["127.0.0.1:8265"]


def test_a_worker_is_cut_off_and_let_back(desk, undisturbed):
    nft = [*desk.hosts.on("worker"), "nft"]
    name = desk.ask("submit", *SOLVE)
    desk.until(name, "Round 1: recourse")
    call(*nft, "-f", "-", input=CUT_OFF)
    try:
        assert desk.result(name) == undisturbed
        assert "A worker on worker was lost" in desk.ask("logs", name)
    finally:
        call(*nft, "delete", "table", "inet", "cut")
    deadline = time.monotonic() + 120
    while "started" not in desk.deploy("start"):  # it ends when it hears that it was given up
        assert time.monotonic() < deadline
    name = desk.ask("submit", *SOLVE)
    assert desk.result(name) == undisturbed
    assert nodes_at_work(desk.ask("logs", name)) == 2


def test_the_head_is_killed_under_a_job_which_then_resumes(desk, undisturbed):
    name = desk.ask("submit", *SOLVE)
    store = desk.hosts.folder / "head/home/staffing-node/home/staffing-jobs"
    while not list(store.glob(f"{name}/out/checkpoint/part-*")):
        time.sleep(0.1)
    crash(desk, "head")
    assert not (store / name / "answer.json").exists()
    assert desk.deploy("start").count("started") == 2
    second = desk.ask("submit", "--resume", name)
    assert desk.result(second) == undisturbed
    assert "Resuming" in desk.ask("logs", second)


def test_the_service_brings_a_node_back_until_it_is_stopped(desk):
    unit = (ROOT / "deploy" / "staffing-node.service").read_text()
    command = re.search("ExecStart=(.*)", unit)[1].replace("%h", "~")
    login = [*desk.hosts.on("desk"), *desk.hosts.ssh.split(), "planner@worker"]
    crash(desk, "worker")
    with subprocess.Popen([*login, command], stdout=subprocess.PIPE, text=True) as service:
        try:
            assert service.stdout.readline() == "started\n"
            assert desk.deploy("check").count(": up, with") == 2
            desk.deploy("stop")
            time.sleep(12)
            assert "raylet" not in [process.name() for process in desk.hosts.processes("worker")]
        finally:
            crash(desk, "worker")
            service.kill()
    desk.deploy("start")


def test_a_full_disk_costs_neither_the_answer_nor_what_it_holds(tmp_path, undisturbed):
    disk = tmp_path / "disk"
    disk.mkdir()
    script = f"""
        mount -t tmpfs -o size=64k none {disk} && echo mine >{disk}/notes.txt || exit
        "$@" >{tmp_path}/printed.json 2>{tmp_path}/errors; echo $? >{tmp_path}/status
        cp -r {disk} {tmp_path}/when-full
        mount -o remount,size=64m {disk} && "$@" --resume && cp -r {disk} {tmp_path}/with-room
    """
    solve = [sys.executable, "-m", "staffing", *SOLVE, "--workers=0", "--json", f"--out={disk}"]
    call("unshare", "--mount", "sh", "-c", script, "-", *solve)
    assert (tmp_path / "status").read_text() == "2\n"
    assert "No space left" in (tmp_path / "errors").read_text()
    assert "Traceback" not in (tmp_path / "errors").read_text()
    assert comparable(json.loads((tmp_path / "printed.json").read_text())) == undisturbed
    assert {path.name for path in (tmp_path / "when-full").iterdir()} <= {"notes.txt", "checkpoint"}
    assert comparable(staffing.load_result(tmp_path / "with-room")) == undisturbed
    assert (tmp_path / "with-room" / "notes.txt").read_text() == "mine\n"
