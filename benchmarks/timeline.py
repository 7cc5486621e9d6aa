"""How long the page takes from an edit on the timeline until it shows the cost and the service.

It serves a new folder, and presses keys in Chromium, which must be on the PATH.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from statistics import median

from common import JOBS
from playwright.sync_api import Page, sync_playwright

KEYS = ["ArrowRight", "+", "ArrowLeft", "Delete"]  # move, add, move and remove
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
# From the key's press until the frame after the new figures were drawn.
STOPWATCH = """() => {
  const cards = document.querySelector("#timeline .cards");
  window.timed = new Promise((resolve) => addEventListener("keydown", (event) => {
    const look = () => cards.ariaBusy === "true"
      ? requestAnimationFrame(look)
      : resolve((performance.now() - event.timeStamp) / 1000);
    requestAnimationFrame(look);
  }, { once: true }));
}"""


def edit_times(page: Page, link: str, job: str, count: int) -> list[float]:
    address, _, token = link.partition("?token=")
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    edits = [{"key": ["solver", "method"], "value": "erlang"}]
    order = {"job": (JOBS / f"{job}.toml").read_text(), "edits": edits}
    run = page.request.post(f"{address}api/runs", data=json.dumps(order), headers=headers).json()
    while run["state"] == "running":
        time.sleep(1)
        run = page.request.get(f"{address}api/runs/{run['number']}", headers=headers).json()
    page.goto(f"{address}plan?token={token}")
    page.locator(".bar").first.focus(timeout=300_000)
    page.keyboard.press("+")  # the plan as it was found is never simulated again
    page.wait_for_selector("#timeline .cards[aria-busy=false]")
    times = []
    while len(times) < count:
        for key in KEYS:
            bars = page.locator(".bar").all_inner_texts()
            page.evaluate(STOPWATCH)
            page.keyboard.press(key)
            seconds = page.evaluate("window.timed")
            if page.locator(".bar").all_inner_texts() != bars:  # or it stood at the day's edge
                times.append(seconds)
        page.keyboard.press("ArrowDown")
    return times[:count]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=["bank-day", "bank-week"])
    parser.add_argument("--edits", type=int, default=40)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        words = ["serve", folder, "--port=0", "--no-browser", "--workers=0"]
        server = subprocess.Popen(
            [sys.executable, "-m", "staffing", *words], stdout=subprocess.PIPE
        )
        try:
            link = server.stdout.readline().decode().strip()
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=QUIET
            )
            for job in options.jobs:
                page = browser.new_page()
                times = edit_times(page, link, job, options.edits)
                basis = page.locator(".remarks .aside").inner_text().partition(" of the")[0]
                print(
                    f"{job}: {len(times)} edits, median {median(times):.2f} s, "
                    f"slowest {max(times):.2f} s. {basis}.",
                    flush=True,
                )
        finally:
            server.terminate()
            server.wait()
