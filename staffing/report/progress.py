"""Live progress: a bar in a terminal, and occasional lines in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from staffing.model.results.progress import Update, Watcher
from staffing.report.words import money

_LOG_SECONDS = 5  # between two lines about one stage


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
        self._stage = ""
        self._began = time.monotonic()
        self._written = self._began

    def __call__(self, update: Update) -> None:
        now = time.monotonic()
        if update.is_notice:
            self._console.out(f"[{now - self._began:5.0f}s] {update.stage}", highlight=False)
        elif update.stage != self._stage or now - self._written > _LOG_SECONDS:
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
