"""Ending quietly on Ctrl-C or SIGTERM, whenever it comes."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

INTERRUPTED = 130  # the exit status, as shells give it for Ctrl-C
_RETRY_SECONDS = 0.05


def exit_on_interrupt() -> None:
    """End the process at once on an interrupt, for times when there is nothing to tidy up."""
    _handle_with(lambda number, frame: os._exit(INTERRUPTED))


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise KeyboardInterrupt on an interrupt, so that work can be saved, and then exit with 130.

    Python drops an exception in a destructor or a callback, and a library that is being imported
    may drop it or be left half loaded. There the interrupt is tried again a moment later.
    """
    received = threading.Event()
    usual_hook = sys.unraisablehook

    def interrupt(number: int, frame: FrameType | None) -> None:
        received.set()
        if not _is_importing(frame):
            raise KeyboardInterrupt
        _interrupt_soon()

    def retry_if_dropped(dropped: "sys.UnraisableHookArgs") -> None:
        if dropped.exc_type is KeyboardInterrupt:
            _interrupt_soon()
        elif not received.is_set():
            usual_hook(dropped)

    try:
        sys.unraisablehook = retry_if_dropped
        _handle_with(interrupt)
        yield
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception:
        if received.is_set():  # compiled code turns the interrupt into an error of its own
            sys.exit(INTERRUPTED)
        raise
    finally:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
        exit_on_interrupt()
        sys.unraisablehook = usual_hook


def _handle_with(handler: Callable[[int, FrameType | None], None]) -> None:
    signal.signal(signal.SIGTERM, handler)
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # as it is for a job in the background
        signal.signal(signal.SIGINT, handler)


def _is_importing(frame: FrameType | None) -> bool:
    while frame is not None:
        if frame.f_code.co_filename == "<frozen importlib._bootstrap>":
            return True
        frame = frame.f_back
    return False


def _interrupt_soon() -> None:
    timer = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, [signal.SIGTERM])
    timer.daemon = True
    timer.start()
