"""What the processes of a Ray listen on, and that they end."""

import time
from contextlib import suppress

import psutil


def assert_all_end(processes):
    deadline = time.monotonic() + 5
    while any(map(is_running, processes)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not [process for process in processes if is_running(process)]


def hosts(processes):
    found = set()
    for process in processes:
        with suppress(psutil.Error):
            for link in process.net_connections("inet"):
                found |= {end.ip.removeprefix("::ffff:") for end in (link.laddr, link.raddr) if end}
    return found


def is_running(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
