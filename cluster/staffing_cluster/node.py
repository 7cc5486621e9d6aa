"""One node of a standing cluster: `python -m staffing_cluster.node ACTION FOLDER`.

The folder holds the node's token, log and home. The scripts and the image in deploy/ use this.
"""

import argparse
import fcntl
import json
import os
import re
import resource
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

import psutil

from staffing_cluster.environment import (
    HEAD_ADDRESS,
    LOOPBACK,
    NODE,
    NODE_FOLDER,
    SESSIONS,
    home_settings,
    read_token,
)
from staffing_cluster.jobs import PORT
from staffing_cluster.pool import ClusterError

_READY = "Ray runtime started"
_START_SECONDS = 180
_WATCH_SECONDS = 5
_SETTINGS = "settings"  # the file with the version and options of a node that should be up
_OPEN_FILES = 65_536  # the head takes about two for each worker


def run(folder: Path, options: argparse.Namespace) -> None:
    """Replace this process with the Ray node."""
    token = Path(options.token_file or folder / "token")
    read_token(token)
    (folder / "home").mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    if not _is_up(folder):
        shutil.rmtree(folder / SESSIONS, ignore_errors=True)
    # The system's temporary folder is cleared after some days. But the paths of Ray's sockets may
    # have only about 100 characters, so the node's folder is reached by a short way.
    sessions = f"/proc/{os.getpid()}/cwd/{SESSIONS}"
    _allow_open_files()
    address = socket.gethostbyname(options.address)
    if address.startswith("127.") and options.address not in ("localhost", "127.0.0.1"):
        raise ClusterError(f"{options.address} is on loopback here; give the node's IP address")
    settings = os.environ | NODE | home_settings(folder / "home")
    settings |= LOOPBACK if address.startswith("127.") else {}
    settings |= {
        NODE_FOLDER: str(folder),  # which tells its processes from all others
        HEAD_ADDRESS: options.join or f"{address}:{options.port}",
        "RAY_AUTH_TOKEN_PATH": str(token),
        "PATH": f"{Path(sys.executable).parent}:{os.environ.get('PATH', os.defpath)}",
        "PYTHONUNBUFFERED": "1",
    }
    for name in ("RAY_AUTH_TOKEN", "RAY_ADDRESS"):
        settings.pop(name, None)
    head = [
        "--head", f"--port={options.port}", "--include-dashboard=true",
        f"--dashboard-host={options.jobs_address}", f"--dashboard-port={options.jobs_port}",
    ]  # fmt: skip
    command = [
        sys.executable, "-m", "staffing_cluster.ray_start", "--block", "--num-gpus=0",
        f"--node-ip-address={address}", f"--object-store-memory={2**29}", f"--temp-dir={sessions}",
        # Any free ports, so that several nodes fit on one host.
        "--dashboard-agent-listen-port=0", "--min-worker-port=0", "--max-worker-port=0",
        *([f"--num-cpus={options.cpus}"] if options.cpus is not None else []),
        *([f"--address={options.join}"] if options.join else head),
    ]  # fmt: skip
    os.execve(sys.executable, command, settings)


def _allow_open_files() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, _OPEN_FILES)), hard))


def start(folder: Path, _: argparse.Namespace) -> None:
    """Run the node in the background, unless it runs already with these settings."""
    wanted = json.dumps([version("staffing"), *sys.argv[2:]])
    record = folder / _SETTINGS
    with _in_turn(folder):
        if not _is_up(folder):
            _launch(folder, sys.argv[2:])
            record.write_text(wanted)
            print("started")
        elif record.exists() and record.read_text() != wanted:
            raise ClusterError(
                "the node runs with other settings or another version; stop it first"
            )
        else:
            print("runs already")


def watch(folder: Path, _: argparse.Namespace) -> None:
    """Start the node again, as it was last started, whenever it is down but was not stopped."""
    record = folder / _SETTINGS
    while True:
        with _in_turn(folder):
            if record.exists() and not _is_up(folder):
                try:
                    _launch(folder, json.loads(record.read_text())[1:])
                    print("started", flush=True)
                except ClusterError as error:  # the head may still be booting
                    print(f"Error: {error}", file=sys.stderr, flush=True)
        time.sleep(_WATCH_SECONDS)


def _launch(folder: Path, arguments: list[str]) -> None:
    _clear(folder)
    log = folder / "node.log"
    with log.open("wb") as output:
        command = [sys.executable, "-m", "staffing_cluster.node", "run", *arguments]
        node = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
        )
    deadline = time.monotonic() + _START_SECONDS
    while _READY not in (said := log.read_text(errors="replace")):
        if node.poll() is not None or time.monotonic() > deadline:
            _clear(folder)
            raise ClusterError(f"the node did not start ({cause_in(said)}); see {log}")
        time.sleep(0.2)


def cause_in(log: str) -> str:
    """Return the last error in a log with all its lines, or else the last line."""
    errors = [found.start() for found in re.finditer(r"^[\w.]*Error: ", log, re.MULTILINE)]
    cause = log[errors[-1] :] if errors else log.strip().rpartition("\n")[2]
    return " ".join(cause.removeprefix("Error: ").split())


def check(folder: Path, _: argparse.Namespace) -> None:
    """Print the node's versions, or fail if it is down."""
    if not _is_up(folder):
        raise ClusterError("the node is down; start it")
    print(f"up, with staffing {version('staffing')} and Ray {version('ray')}")


def stop(folder: Path, _: argparse.Namespace) -> None:
    """End the node, if it runs."""
    with _in_turn(folder):
        (folder / _SETTINGS).unlink(missing_ok=True)
        print("stopped" if _clear(folder) else "was not running")


def processes(folder: Path) -> list[psutil.Process]:
    """Return the processes of the node in this folder.

    Workers overwrite their environment with their title, so they are found as descendants.
    """
    found = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get(NODE_FOLDER) == str(folder):
                found |= {process, *process.children(recursive=True)}
    return list(found)


@contextmanager
def _in_turn(folder: Path) -> Iterator[None]:
    """Let only one process at a time start or stop the node."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _is_up(folder: Path) -> bool:
    with suppress(psutil.Error):
        return any(process.name() == "raylet" for process in processes(folder))
    return False


def _clear(folder: Path) -> bool:
    """End its processes, and return whether it had any. Jobs get a moment to save."""
    running = processes(folder)
    for number, seconds in ((signal.SIGTERM, 2), (signal.SIGKILL, 0.2)):
        for process in (living := [*running, *processes(folder)]):
            with suppress(psutil.Error):
                process.send_signal(number)
        psutil.wait_procs(living, timeout=seconds)
    with suppress(OSError):  # a node of the first release kept Ray's files there
        if (scratch := (folder / "scratch").read_text()).startswith("/tmp/staffing-"):
            shutil.rmtree(scratch, ignore_errors=True)
        (folder / "scratch").unlink()
    return bool(running)


def main() -> None:
    """Run the action that the command line names."""
    actions = {action.__name__: action for action in (run, start, watch, check, stop)}
    parser = argparse.ArgumentParser(prog="staffing_cluster.node", description=__doc__)
    parser.add_argument("action", choices=actions)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--address", default="127.0.0.1", help="where the other nodes reach it")
    parser.add_argument("--join", metavar="HOST:PORT", help="the head; without it, be the head")
    parser.add_argument("--cpus", type=int, help="for workers; all by default")
    parser.add_argument("--port", type=int, default=6379, help="the head's")
    parser.add_argument("--jobs-address", default="127.0.0.1", help="where the Jobs API listens")
    parser.add_argument("--jobs-port", type=int, default=PORT)
    parser.add_argument("--token-file", type=os.path.abspath, help="FOLDER/token by default")
    options = parser.parse_args()
    try:
        actions[options.action](options.folder.resolve(), options)
    except (ClusterError, OSError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
