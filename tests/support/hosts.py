"""Hosts for tests: network namespaces on a switch that leads nowhere else.

With logins, each host has its own sshd and home folder. Its user is no administrator, and has dash
as the login shell.
"""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from support.centers import ROOT

FOR_LOGINS = ("ssh", "/usr/sbin/sshd", "/usr/bin/python3", "dash")
USER_ID = 61_234
ADDRESSES = {"desk": "192.0.2.1", "head": "192.0.2.2", "worker": "192.0.2.3"}


def call(*words, **options):
    """Run a program that must succeed, and return its output."""
    done = subprocess.run([*map(str, words)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Network:
    """A desk, which holds the switch, and two hosts that it can log in to."""

    def __init__(self, folder):
        self.folder = folder
        self._tag = secrets.token_hex(3)
        self.ssh = f"ssh -F {folder / 'ssh_config'}"

    def namespace(self, host):
        return f"staffing-{self._tag}-{host}"

    def on(self, host):
        """Return the words that run a program in a host's network, under the host's name."""
        named = f'hostname {host} && mount --bind {self.folder}/names /etc/hosts && exec "$@"'
        inside = ["ip", "netns", "exec", self.namespace(host)]
        return [*inside, "unshare", "--mount", "--uts", "sh", "-c", named, "-"]

    def processes(self, host):
        """Return the processes of the host's user."""
        found = []
        for number in call("ip", "netns", "pids", self.namespace(host)).split():
            with suppress(psutil.Error):
                if (process := psutil.Process(int(number))).uids().real == USER_ID:
                    found.append(process)
        return found

    def connect(self, host):
        desk, own = self.namespace("desk"), self.namespace(host)
        steps = [f"netns add {own}"]
        if host == "desk":
            steps.append(f"-n {desk} link add eth0 type bridge")
        else:
            steps.append(f"-n {desk} link add {host} type veth peer name eth0 netns {own}")
            steps.append(f"-n {desk} link set {host} master eth0 up")
        address = f"addr add {ADDRESSES[host]}/24 dev eth0"
        steps += [f"-n {own} {step}" for step in ("link set lo up", address, "link set eth0 up")]
        for step in steps:
            call("ip", *step.split())

    def disconnect(self, host):
        """End what runs in the host's namespace, all of which the test has started."""
        listed = subprocess.run(["ip", "netns", "pids", self.namespace(host)], capture_output=True)
        for number in listed.stdout.split():
            with suppress(psutil.Error):
                psutil.Process(int(number)).kill()
        subprocess.run(["ip", "netns", "delete", self.namespace(host)])

    def _start_sshd(self, host):
        """Give the host its user, and start its sshd."""
        own = self.folder / host
        home = own / "home"
        (home / ".config" / "pip").mkdir(parents=True)
        (home / ".config" / "pip" / "pip.conf").write_text(
            f"[global]\nno-index = true\nfind-links = {self.folder / 'wheels'}\n"
        )
        call("chown", "-R", USER_ID, home)
        user = f"planner:*:{USER_ID}:{USER_ID}::{home}:{shutil.which('dash')}\n"
        (own / "passwd").write_text(Path("/etc/passwd").read_text() + user)
        (own / "sshd_config").write_text(
            f"ListenAddress {ADDRESSES[host]}\nHostKey {self.folder / 'key'}\nPidFile none\n"
            f"AuthorizedKeysFile {self.folder / 'key.pub'}\nStrictModes no\n"
            "AllowUsers planner\nPasswordAuthentication no\n"
        )
        script = (
            f"mount --bind {own}/passwd /etc/passwd; mount -t tmpfs none /run; "
            f"mkdir -m 755 /run/sshd; /usr/sbin/sshd -f {own}/sshd_config -E {own}/sshd.log"
        )
        call(*self.on(host), "sh", "-ec", script)
        while ":22 " not in call(*self.on(host), "ss", "-Hltn"):
            time.sleep(0.05)

    def _make_keys(self):
        key = self.folder / "key"
        call("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key)
        known = self.folder / "known_hosts"
        known.write_text("* " + key.with_suffix(".pub").read_text())
        (self.folder / "ssh_config").write_text(
            "".join(f"Host {host}\n  HostName {address}\n" for host, address in ADDRESSES.items())
            + f"Host *\n  BatchMode yes\n  IdentityFile {key}\n  UserKnownHostsFile {known}\n"
        )

    def install_logins(self):
        """The hosts reach no package index, so the wheels are fetched beforehand."""
        python = call("/usr/bin/python3", "-V").split()[1]
        call(
            *(sys.executable, "-m", "pip", "download", "--dest", self.folder / "wheels"),
            *("--python-version", python, "--only-binary", ":all:", ROOT, "hatchling"),
        )
        self._make_keys()
        for host in ("head", "worker"):
            self._start_sshd(host)


def needs(*programs):
    """Return the marks of a test that makes hosts and runs these programs."""
    programs = ("ip", "unshare", *programs)
    is_missing = os.geteuid() != 0 or not all(map(shutil.which, programs))
    reason = f"needs root, and {', '.join(programs)}"
    return [pytest.mark.slow, pytest.mark.skipif(is_missing, reason=reason)]


@contextmanager
def network():
    """Bring up the hosts, and end everything on them afterwards."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="staffing-hosts-")))
        folder.chmod(0o755)
        names = "".join(f"{address} {host}\n" for host, address in ADDRESSES.items())
        (folder / "names").write_text(f"127.0.0.1 localhost\n{names}")
        hosts = Network(folder)
        for host in ADDRESSES:
            stack.callback(hosts.disconnect, host)
            hosts.connect(host)
        yield hosts
