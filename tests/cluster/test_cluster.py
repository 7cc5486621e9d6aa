"""A head and two workers, brought up by the deploy script on loopback."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import yaml
from support.centers import JOBS, ROOT, shipped, without_time
from support.clusters import SIZES, SOLVE, deploy, nodes_at_work
from support.processes import assert_all_end, hosts

import staffing
from staffing_cluster import node


def free_ports(count):
    """Return so many ports that are free on loopback."""
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in sockets]
    for listener in sockets:
        listener.close()
    return ports


class Cluster:
    """A cluster on loopback, with its files in one folder."""

    def __init__(self, folder):
        port, jobs = free_ports(2)
        self.folder = folder
        self.hosts = folder / "hosts"
        self.address = f"127.0.0.1:{jobs}"
        self.token = folder / "hosts.token"
        nodes = {"head": f"cpus=0 port={port} jobs={self.address}", "a": "cpus=1", "b": "cpus=1"}
        self.hosts.write_text(
            "".join(
                f"local 127.0.0.1 dir={folder / name} venv={sys.prefix} {more}\n"
                for name, more in nodes.items()
            )
        )
        self.flags = ["--address", self.address, "--token-file", self.token]

    def deploy(self, action):
        """Run an action of the deploy script."""
        done = deploy(action, self.hosts)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def processes(self, *names):
        """Return the processes of the named nodes."""
        return [
            p for name in names or ["head", "a", "b"] for p in node.processes(self.folder / name)
        ]

    def kill(self, *names, having=""):
        """Kill processes of the named nodes."""
        killed = []
        for process in self.processes(*names):
            with suppress(psutil.Error):
                if having in " ".join(process.cmdline()):
                    process.send_signal(signal.SIGKILL)
                    killed.append(process)
        assert killed


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A running cluster, which the module's tests share."""
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.deploy("install")
        cluster.deploy("start")
        yield cluster
    finally:
        family = cluster.processes()
        cluster.deploy("stop")
        assert_all_end(family)
        assert cluster.deploy("stop").count("was not running") == 3


@pytest.fixture(scope="module")
def local():
    """The result that the same job gives in this process."""
    return without_time(staffing.solve(shipped("two-stage-small", SIZES), workers=0))


@pytest.fixture
def ask(run, cluster):
    """Run a command against the cluster, and check its exit status."""

    def ask(*words, status=0):
        ended, output, errors = run(*words, *cluster.flags)
        assert ended == status, errors
        return output.strip() if status == 0 else errors

    def until(name, text):
        deadline = time.monotonic() + 240
        while text not in (log := ask("logs", name)):
            assert time.monotonic() < deadline, log
            time.sleep(0.1)

    ask.until = until
    ask.result = lambda name: without_time(json.loads(ask("fetch", name, "--wait", "--json")))
    return ask


def test_a_second_start_changes_nothing(cluster):
    assert cluster.deploy("start").count("runs already") == 3
    assert cluster.token.stat().st_mode & 0o077 == 0


def test_a_job_goes_out_and_its_result_comes_back(ask, run, tmp_path):
    command = ("simulate", JOBS / "five-periods.toml", "--replications", 300)
    name = ask("submit", *command)
    assert "Checked on 300" in ask("fetch", name, "--wait", "--out", tmp_path)
    here = json.loads(run(*command, "--json", "--out", tmp_path / "here")[1])
    assert without_time(staffing.load_result(tmp_path)) == without_time(here)
    assert nodes_at_work(ask("logs", name)) >= 1
    assert json.loads(ask("status", name, "--json"))["state"] == "done"
    assert name in ask("status")
    assert "ended already" in ask("cancel", name)


def test_a_node_keeps_its_files_in_its_folder_and_may_open_many(cluster):
    for name in ("head", "a"):
        assert list(cluster.folder.glob(f"{name}/ray/session_2*/logs/raylet.out"))
        (raylet,) = [process for process in cluster.processes(name) if process.name() == "raylet"]
        soft, hard = raylet.rlimit(psutil.RLIMIT_NOFILE)
        assert soft >= min(hard, 65_536)


@pytest.mark.slow
def test_every_node_works_and_a_killed_actor_changes_nothing(ask, cluster, local, tmp_path):
    name = ask("submit", *SOLVE)
    assert "has not ended" in ask("fetch", name, status=2)
    ask.until(name, "Round 1: recourse")
    assert hosts(cluster.processes()) <= {"127.0.0.1", "::1"}
    cluster.kill("a", having="ray::Worker")
    assert "The plan costs" in ask("fetch", name, "--wait", "--out", tmp_path)
    assert without_time(staffing.load_result(tmp_path)) == local
    log = ask("logs", name)
    assert nodes_at_work(log) == 2
    assert "was lost" in log


def test_no_log_holds_the_token(cluster):
    logs = cluster.folder.glob("*/ray/session_2*/logs/*.*")
    files = [*cluster.folder.glob("*/node.log"), *logs]
    assert len(files) > 10
    assert not [path for path in files if cluster.token.read_bytes() in path.read_bytes()]


def test_a_client_needs_the_right_token(run, cluster, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    status, _, errors = run("status", "--address", cluster.address)
    assert status == 2
    assert "needs a token" in errors
    monkeypatch.setenv("RAY_AUTH_TOKEN", "another")
    status, _, errors = run("submit", *SOLVE, "--address", cluster.address)
    assert status == 2
    assert "refused the token" in errors


def test_mistakes_are_named(ask, monkeypatch):
    assert 'has no job "solve-1"' in ask("logs", "solve-1", status=2)
    assert "cannot be read" in ask("submit", "solve", "absent.toml", status=2)
    assert 'did you mean "solve"' in ask("submit", "slove", "job.toml", status=2)
    monkeypatch.setattr("staffing.cli.cluster.__version__", "0.0.1")
    versions = f"cluster has staffing {staffing.__version__}, and the client has 0.0.1"
    assert versions in ask("submit", *SOLVE, status=2)


@pytest.mark.slow
def test_a_node_is_killed_and_another_joins(ask, cluster, local):
    name = ask("submit", *SOLVE)
    ask.until(name, "Round 1: recourse")
    cluster.kill("a")
    assert deploy("check", cluster.hosts).returncode == 1
    assert ask.result(name) == local
    assert "was lost" in ask("logs", name)

    cluster.kill("b")
    name = ask("submit", *SOLVE)
    ask.until(name, "The mean-value plan")
    assert cluster.deploy("start").count("started") == 2
    assert ask.result(name) == local
    assert nodes_at_work(ask("logs", name)) == 2


@pytest.mark.slow
def test_a_killed_driver_and_a_cancelled_job_resume(ask, cluster, local):
    name = ask("submit", *SOLVE)
    ask.until(name, "Round 1: recourse")
    assert "still runs" in ask("submit", "--resume", name, status=2)
    while not list(cluster.folder.glob(f"head/home/*/{name}/out/checkpoint/part-*")):
        time.sleep(0.1)
    cluster.kill("head", having="bin/staffing run-submitted")
    assert f"submit --resume {name}" in ask("fetch", name, "--wait", status=2)
    second = ask("submit", "--resume", name)
    ask.until(second, "Round 1: recourse")
    ask("cancel", second)
    assert json.loads(ask("status", second, "--json"))["state"] == "cancelled"
    third = ask("submit", *SOLVE, "--resume")
    assert third == f"{name}.3"
    assert ask.result(third) == local
    assert "Resuming" in ask("logs", third)


@pytest.mark.slow
def test_a_short_job_passes_a_long_one(ask, local):
    long = ask("submit", *SOLVE, "--set=solver.scenarios=90", "--set=solver.two-stage.runners_up=0")
    ask.until(long, "0 of 90")
    time.sleep(8)
    assert ask.result(ask("submit", *SOLVE)) == local
    assert json.loads(ask("status", long, "--json"))["state"] == "running"
    assert ask.result(long)["details"]["scenarios"] == 90


@pytest.mark.slow
def test_a_plan_and_a_forecast_table_travel_with_their_job(ask, run, tmp_path):
    run("init", tmp_path / "center")
    job = tmp_path / "center" / "job.toml"
    few = ("--max-calls", 2e6)
    run("solve", job, "--workers", 0, *few, "--out", tmp_path / "plan")
    command = ("simulate", job, "--plan", tmp_path / "plan" / "shifts.csv", "--json")
    sent = json.loads(ask("submit", *command, "--wait"))
    assert without_time(sent) == without_time(json.loads(run(*command, "--out", tmp_path)[1]))
    ask("submit", "compare", job, "--methods", "erlang", "--seeds", 1, *few, "--out", tmp_path)
    assert json.loads((tmp_path / "compare.json").read_text())["runs"][0]["method"] == "erlang"


@pytest.mark.slow
def test_a_sweep_and_a_replan_give_what_they_give_here(ask, run, tmp_path):
    def both(*command):
        there = json.loads(ask("submit", *command, "--json", "--wait"))
        return there, json.loads(run(*command, "--json", "--workers", 0)[1])

    there, here = both("sweep", JOBS / "five-periods.toml", "volume=-10%,0%", "--max-calls", 2e6)
    assert [point["cost"] for point in there["points"]] == [p["cost"] for p in here["points"]]
    assert len(there["points"]) == 2

    job = tmp_path / "center" / "job.toml"
    run("init", job.parent)
    run("solve", job, "--workers", 0, "--max-calls", 2e6, "--out", tmp_path / "plan")
    seen = tmp_path / "seen.csv"
    seen.write_text("".join(job.with_name("forecast.csv").read_text().splitlines(True)[:4]))
    changes = ["recourse.add=1.5", "recourse.remove=0.5", "solver.max_calls=2e7"]
    changes.append('demand.forecast_error={dist="gamma", mean=1, sd=0.1}')
    flags = ["--plan", tmp_path / "plan", "--seen", seen, *(f"--set={one}" for one in changes)]
    there, here = both("replan", job, *flags)
    assert (there["staffing"], there["cost"]) == (here["staffing"], here["cost"])


@pytest.mark.slow
def test_jobs_that_have_ended_can_be_removed(ask, cluster):
    def traces(name):
        return [*cluster.folder.glob(f"head/**/*{name}*"), *re.findall(name, ask("status"))]

    quick = ("simulate", JOBS / "five-periods.toml", "--replications", 30)
    done = ask("submit", *quick)
    ask("fetch", done, "--wait")
    running = ask("submit", *SOLVE, "--set=solver.scenarios=90")
    assert len(traces(done)) >= 3  # its folder, its log and its line
    assert "still runs" in ask("remove", running, status=2)
    assert done in ask("remove", "--finished")
    assert [trace for trace in traces(done) if "job-driver" in str(trace) or trace == done] == []
    assert not list(cluster.folder.glob(f"head/home/*/{done}"))
    ask("cancel", running)
    assert ask("remove", "--finished") == "Nothing was removed."  # it can still be resumed
    assert ask("remove", running) == f"Removed {running}."
    assert "no such job" in ask("remove", running, status=2)
    assert "not a job's ID" in ask("remove", "everything", status=2)
    assert "either" in ask("remove", status=2)


@pytest.mark.slow
def test_rays_own_submit_works(cluster, tmp_path):
    (tmp_path / "job.toml").write_bytes((JOBS / "five-periods.toml").read_bytes())
    ray = [Path(sys.prefix) / "bin" / "ray", "job", "submit", f"--address=http://{cluster.address}"]
    command = [*ray, f"--working-dir={tmp_path}", "--", "staffing", "solve", "job.toml"]
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": str(cluster.token)}
    output = subprocess.check_output(
        [*command, "--max-calls=5e7"], env=os.environ | token, text=True
    )
    assert "Every target is met" in output
    assert nodes_at_work(output) >= 1


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("# nobody\n", "names no host"),
        ("head\n", "line 1: give a host, and then the address"),
        ("local 127.0.0.1\n\nlocal 127.0.0.1 cpu=2", 'line 3: "cpu=2" is not an option'),
        ("local 127.0.0.1\r\nlocal 127.0.0.1\r\n", "line 2: local is named twice"),
    ],
)
def test_a_bad_list_of_hosts_touches_nothing(tmp_path, lines, message):
    (tmp_path / "hosts").write_text(lines)
    done = deploy("install", tmp_path / "hosts", HOME=str(tmp_path))
    assert done.returncode == 2
    assert message in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["hosts"]


def test_the_manifests_demand_a_token_and_publish_nothing():
    compose = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())
    for service in compose["services"].values():
        assert "--token-file /run/secrets/token" in str(service["command"])
        assert all(":-127.0.0.1}" in port for port in service.get("ports", ()))
    kube = next(yaml.safe_load_all((ROOT / "deploy" / "kuberay.yaml").read_text()))["spec"]
    assert kube["authOptions"]["mode"] == "token"
    assert kube["enableInTreeAutoscaling"] is True
    assert kube["headGroupSpec"]["serviceType"] == "ClusterIP"
    for line in re.findall(r"^COPY (.*) \S+$", (ROOT / "deploy" / "Dockerfile").read_text(), re.M):
        assert all((ROOT / name).exists() for name in line.split())
