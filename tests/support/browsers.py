"""Chromium for tests."""

import os
import shutil
from contextlib import contextmanager

import pytest

QUIET = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip
WIDER_THAN_THE_WINDOW = "document.documentElement.scrollWidth > window.innerWidth"


@contextmanager
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        stop = pytest.fail if os.environ.get("STAFFING_NEEDS_BROWSER") else pytest.skip
        stop("no chromium is on PATH; install it to test pages in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)
