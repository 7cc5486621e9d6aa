"""Starting a private Ray on loopback, or connecting to a running cluster."""

import logging
import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from staffing_cluster.environment import (
    COMMON,
    HEAD_ADDRESS,
    LOOPBACK,
    NODE,
    environment,
    home_settings,
    read_token,
)
from staffing_cluster.machine import allowed_cpus
from staffing_cluster.pool import ClusterError, first_line
from staffing_cluster.private_names import check_private_names

_TOKEN = secrets.token_hex(32)  # one for the process, because Ray remembers the first
_LOGS = {"logging_level": logging.ERROR, "log_to_driver": False}


def job_cluster() -> str | None:
    """Find the cluster on which this process runs as a submitted job.

    Returns
    -------
    str or None
        The cluster's address, or None unless Ray's Jobs API has started this process.
    """
    if "RAY_JOB_CONFIG_JSON_ENV_VAR" not in os.environ:
        return None
    # Ray's own guess can be another Ray on the same host.
    return os.environ.get(HEAD_ADDRESS) or os.environ.get("RAY_ADDRESS")


@contextmanager
def ray_runtime(cpus: int | None, address: str | None) -> Iterator[None]:
    """Connect to the Ray at `address` for a `with` block, or start a private one with `cpus`.

    A Ray that the calling program has connected itself is left as it is.
    """
    address = address or job_cluster()
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield
    else:
        with _connected(address) if address else _private(cpus), _handlers_kept() as numbers:
            for number in numbers:  # Ray's core has put a dump of the stack before them
                signal.signal(number, signal.getsignal(number) or signal.SIG_DFL)
            yield


@contextmanager
def _private(cpus: int | None) -> Iterator[None]:
    # Ray's sockets lie deep in this folder, and their paths may have only about 100 characters.
    parent = None if len(tempfile.gettempdir()) < 20 else "/tmp"
    with (
        tempfile.TemporaryDirectory(
            prefix="staffing-", dir=parent, ignore_cleanup_errors=True
        ) as home,
        environment(NODE | LOOPBACK | {"RAY_AUTH_TOKEN": _TOKEN}),
        _imported_ray(loopback=True) as ray,
        _unwinding_on_sigterm(),
    ):
        others = set(psutil.Process().children())
        started: set[psutil.Process] = set()
        try:
            # Ray's processes keep this home, and the calling program gets its own back.
            with _signals_deferred(), environment(home_settings(Path(home))):
                try:
                    ray.init(
                        address="local",
                        num_cpus=cpus or allowed_cpus(ray._private.utils.get_num_cpus()),
                        num_gpus=0,
                        include_dashboard=False,
                        object_store_memory=256 * 2**20,
                        _temp_dir=home,
                        **_LOGS,
                    )
                except Exception as error:
                    fix = "to work without it, ask for 0 workers"
                    raise ClusterError(f"Ray did not start ({error}); {fix}") from error
                finally:
                    started = set(psutil.Process().children()) - others
            yield
        finally:
            with _signals_deferred():
                family = _with_descendants(started)
                ray.shutdown()
                _kill(family)


@contextmanager
def _connected(address: str) -> Iterator[None]:
    is_local = address != "auto" and reach(address)
    token = read_token()
    secure = {"RAY_AUTH_MODE": "token"} if token and "RAY_AUTH_MODE" not in os.environ else {}
    with (
        environment(COMMON | secure | (LOOPBACK if is_local else {})),
        _imported_ray(loopback=is_local) as ray,
    ):
        try:
            ray.init(address=address, **_LOGS)
        except Exception as error:
            if "Version mismatch" in str(error):
                found = " ".join(str(error).split())
                raise ClusterError(f"{found}; install the cluster's versions here") from error
            raise ClusterError(
                f"cannot join the cluster at {address} ({first_line(error)}); "
                "check the address, and that RAY_AUTH_TOKEN_PATH names the cluster's token"
            ) from error
        try:
            yield
        finally:
            ray.shutdown()


def reach(address: str) -> bool:
    """Check that something answers at HOST:PORT, and return whether that is on loopback.

    Ray itself would retry a dead address for minutes.
    """
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
        raise ClusterError(f'"{address}" is not an address; give the head node as HOST:PORT')
    try:
        with socket.create_connection((host.strip("[]"), int(port)), timeout=10) as connection:
            return connection.getpeername()[0].startswith(("127.", "::1"))
    except OSError as error:
        fix = "check the address, and that the cluster is running"
        raise ClusterError(f"nothing answers at {address} ({error}); {fix}") from None


@contextmanager
def _imported_ray(loopback: bool) -> Iterator[Any]:
    """Ray reads some settings only once, and the calling program may have imported it already."""
    check_private_names()
    import ray
    from ray._private import ray_constants, utils, worker
    from ray._raylet import AuthenticationTokenLoader, Config

    before = ray_constants.ENABLE_RAY_CLUSTER, utils.set_sigterm_handler, worker.print_to_stdstream
    ray_constants.ENABLE_RAY_CLUSTER = not loopback
    utils.set_sigterm_handler = lambda _: None  # its own handler would skip our clean-up
    worker.print_to_stdstream = lambda *_, **__: None  # its news would land among the results
    Config.initialize("")  # or it would keep the first RAY_AUTH_MODE that it saw
    AuthenticationTokenLoader.instance().reset_cache()
    try:
        yield ray
    finally:
        ray_constants.ENABLE_RAY_CLUSTER, utils.set_sigterm_handler = before[:2]
        worker.print_to_stdstream = before[2]


@contextmanager
def _handlers_kept() -> Iterator[list[signal.Signals]]:
    """Put the signal handlers back afterwards. Only the main thread has any."""
    is_main = threading.current_thread() is threading.main_thread()
    before = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM) if is_main}
    try:
        yield list(before)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """By default that signal would end the program with no clean-up at all."""
    with _handlers_kept() as numbers:
        if numbers and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        yield


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """A Ray that is cut off while it starts or stops leaves processes behind."""
    caught: list[int] = []
    with _handlers_kept() as numbers:
        for number in numbers:
            signal.signal(number, lambda received, _: caught.append(received))
        yield
    if caught:
        signal.raise_signal(caught[0])


def _with_descendants(processes: set[psutil.Process]) -> list[psutil.Process]:
    family = list(processes)
    for process in processes:
        with suppress(psutil.Error):
            family += process.children(recursive=True)
    return family


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
