"""Live progress: a bar in a terminal, and occasional lines in a log."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from staffing.model.results.progress import Update, Watcher
from staffing.report.words import money

_LOG_SECONDS = 5  # between two lines about one stage
IS_WATCHED = "STAFFING_WATCHED"  # a variable that asks for those lines more often
_WATCHED_SECONDS = 1


@contextmanager
def watching(console: Console, currency: str = "") -> Iterator[Watcher]:
    """Yield a watcher that shows a run's progress on the console until the block ends.

    Costs are shown with the `currency`.
    """
    if not console.is_terminal:
        yield _Log(console, currency)
        return
    columns = SpinnerColumn(), TimeElapsedColumn(), BarColumn(15), TextColumn("{task.description}")
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def watch(update: Update) -> None:
            if update.is_notice:
                console.out(update.stage, highlight=False)
                return
            # At 1 the bar's clock would stop.
            share = 0.999 * update.done / update.total if update.total else 0
            bar.update(task, description=_line(update, currency), total=1, completed=share)

        yield watch


class _Log:
    """A watcher for output that is no terminal. It writes a line now and then."""

    def __init__(self, console: Console, currency: str) -> None:
        self._console = console
        self._currency = currency
        self._pause = _WATCHED_SECONDS if os.environ.get(IS_WATCHED) else _LOG_SECONDS
        self._stage = ""
        self._began = time.monotonic()
        self._written = self._began

    def __call__(self, update: Update) -> None:
        now = time.monotonic()
        if update.is_notice:
            self._console.out(f"[{now - self._began:5.0f}s] {update.stage}", highlight=False)
        elif update.stage != self._stage or now - self._written > self._pause:
            self._stage = update.stage
            self._written = now
            line = _line(update, self._currency)
            self._console.out(f"[{now - self._began:5.0f}s] {line}", highlight=False)


def _line(update: Update, currency: str) -> str:
    parts = [update.stage]
    if update.total:
        parts.append(f"{update.done:,} of {update.total:,} {update.unit}")
    if update.lower is not None:
        parts.append(f"model's bound {money(update.lower, currency)}")
    if update.best is not None:
        parts.append(f"best plan {money(update.best, currency)}")
    return " | ".join(parts)


@dataclass(frozen=True)
class Logged:
    """How far a run has come, by its log.

    Attributes
    ----------
    stage
        What it last said that it does.
    count, share
        How far that stage has come, in words and from 0 to 1, if it has a set length.
    best
        The cost of the best plan so far, as it was written, or an empty text.
    """

    stage: str = ""
    count: str = ""
    share: float | None = None
    best: str = ""


def last_logged(log: str) -> Logged:
    """Read back the lines that `watching` has written to a log."""
    lines = re.findall(r"^\[ *\d+s\] (.*)\n", log, re.MULTILINE)
    if not lines:
        return Logged()
    best = ["", *re.findall(r" \| best plan (.*)", "\n".join(lines))][-1]
    stage = lines[-1].partition(" | ")[0]
    if not (count := re.search(r" \| (([\d,]+) of ([\d,]+)[^|]*)", lines[-1])):
        return Logged(stage, best=best)
    done, total = (int(number.replace(",", "")) for number in count.group(2, 3))
    return Logged(stage, count[1].strip(), min(done / max(total, 1), 1), best)
