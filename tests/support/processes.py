"""What the processes of a Ray listen on, and that they end."""

import time
from contextlib import suppress

import psutil


def assert_all_end(processes):
    """Check that all the processes end within five seconds."""
    deadline = time.monotonic() + 5
    while any(map(is_running, processes)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not [process for process in processes if is_running(process)]


def hosts(processes):
    """Return the IP addresses at either end of the processes' sockets."""
    found = set()
    for process in processes:
        with suppress(psutil.Error):
            for link in process.net_connections("inet"):
                found |= {end.ip.removeprefix("::ffff:") for end in (link.laddr, link.raddr) if end}
    return found


def is_running(process):
    """Whether the process is alive, and no zombie."""
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
