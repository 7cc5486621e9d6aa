"""The image, built by buildah on a Debian base, and run with the Compose file's commands."""

import json
import os
import secrets
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import yaml
from support.centers import ROOT
from support.clusters import SOLVE, comparable, nodes_at_work
from support.hosts import call, needs, network

pytestmark = needs("buildah", "debootstrap")
SERVICES = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())["services"]
CERTIFICATES = "etc/ssl/certs/ca-certificates.crt"


def build(buildah, folder):
    """Make the image `staffing`. Its base trusts the same certificates as this machine."""
    root = folder / "base"
    packages = "--include=python3-venv,ca-certificates"
    call("debootstrap", "--variant=minbase", packages, "bookworm", root, timeout=1200)
    shutil.copy(f"/{CERTIFICATES}", root / CERTIFICATES)
    base = call(*buildah, "from", "scratch").strip()
    call(*buildah, "add", base, root, "/")
    call(*buildah, "config", f"--env=PIP_CERT=/{CERTIFICATES}", base)
    call(*buildah, "commit", "--rm", base, "base")
    options = ["--isolation=chroot", "--build-arg=BASE=localhost/base", "--tag=staffing"]
    call(*buildah, "build", *options, "--file=deploy/Dockerfile", ".", cwd=ROOT, timeout=1200)


def command_of(service):
    """Return a service's command, with the variables filled in as Compose does it."""
    command = SERVICES[service]["command"]
    words = shlex.split(command) if isinstance(command, str) else command
    return [word.replace("${STAFFING_WORKER_CPUS:-2}", "1").replace("$$", "$") for word in words]


def test_a_head_and_a_worker_from_the_image_solve_a_job(undisturbed):
    with ExitStack() as stack, network() as hosts, ExitStack() as mounts:
        folder = hosts.folder
        buildah = ["buildah", f"--root={folder}/images", f"--runroot={folder}/run"]
        buildah += ["--storage-driver=overlay"]
        mounts.callback(subprocess.run, ["umount", "--recursive", folder / "images" / "overlay"])
        build(buildah, folder)
        token = folder / "token"
        token.write_text(secrets.token_hex(32))
        inside = {}
        for host in SERVICES:
            container = call(*buildah, "from", "--pull-never", "localhost/staffing").strip()
            # Or each command would mount it anew, and take it from under the others.
            call(*buildah, "mount", container)
            inside[host] = [*hosts.on(host), *buildah, "run", "--isolation=chroot"]
            inside[host] += [f"--hostname={host}", f"--volume={folder}/names:/etc/hosts"]
            inside[host] += [f"--volume={token}:/run/secrets/token", container, "--"]

        def start(host):
            stack.enter_context(subprocess.Popen([*inside[host], *command_of(host)]))

        start("head")
        time.sleep(5)
        _, *health_check = SERVICES["head"]["healthcheck"]["test"]
        deadline = time.monotonic() + 180
        while subprocess.run([*inside["head"], *health_check], capture_output=True).returncode:
            assert time.monotonic() < deadline
            time.sleep(5)
        start("worker")

        def ask(*words):
            environment = os.environ | {"RAY_API_SERVER_ADDRESS": "head:8265"}
            environment |= {"RAY_AUTH_TOKEN_PATH": str(token), "RAY_AUTH_MODE": "token"}
            program = [*hosts.on("desk"), sys.executable, "-m", "staffing"]
            return call(*program, *words, env=environment, timeout=400).strip()

        name = ask("submit", *SOLVE)
        assert comparable(json.loads(ask("fetch", name, "--wait", "--json"))) == undisturbed
        assert nodes_at_work(ask("logs", name)) == 1  # the head has no CPU for workers
