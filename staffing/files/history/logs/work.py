"""The wait and the work of each row of a log."""

import polars as pl

from staffing.files.history.logs.columns import flag
from staffing.files.history.logs.cross_checks import (
    check_against_times,
    find_wait_by_sum,
    settle_duration,
    settle_handle_time,
    settle_hold,
)
from staffing.files.history.logs.times import (
    CLOCK_DRIFT,
    LONGEST_CALL,
    given_durations,
    time_connected,
    typical,
)
from staffing.files.history.logs.timing import Timing
from staffing.files.tables import kinds
from staffing.files.tables.ambiguous_durations import forbid_short
from staffing.files.tables.numbers import unit_of
from staffing.model.core.units import HOUR
from staffing.model.options.fit import FitOptions

_MINUTES_AND_SECONDS = r"^(0?0:)?\d\d?:\d\d$"


def wait_and_work(
    timing: Timing, options: FitOptions, is_desk: bool
) -> tuple[pl.Series, pl.Series, pl.Series]:
    """Return each row's seconds of waiting, of work, and of the wrap-up in that work.

    They come from durations if the log has them, or else from times.
    """
    timing.connected = time_connected(timing.table, timing.at)
    find_wait_by_sum(timing)
    timing.given = given_durations(timing.table, timing.at, options, timing.connected, is_desk)
    settle_hold(timing)
    is_bare = not timing.at.keys() & {"talk", "handle_time"}
    settle_duration(timing)
    for role in timing.at.keys() & {"talk", "duration"} if is_bare else ():
        forbid_short(timing.table, timing.at[role], timing.given[role], options.handle_time_unit)
    stated_wrap_up = timing.given.get("wrap")  # a handle time may hold it already
    settle_handle_time(timing)
    check_against_times(timing)
    wait = _wait(timing)
    work = _work(timing, wait)
    nothing = pl.repeat(None, len(timing.table), dtype=pl.Float64, eager=True)
    if work is not None and not (is_desk or options.handle_time_unit or options.handle_time):
        _forbid_endless(timing, work)
    work = nothing if work is None else work
    if not is_desk:
        _infer_lost(timing, nothing if wait is None else wait, work)
    wrap_up = timing.given.get("wrap", nothing if stated_wrap_up is None else stated_wrap_up)
    return nothing if wait is None else _with_waits_of_lost_calls(timing, wait), work, wrap_up


def _whole(timing: Timing) -> pl.Series | None:
    """Return the seconds from the arrival to the end."""
    if "end" in timing.at:
        timing.only_check("duration")
        return timing.since_arrival("end")
    return timing.given.get("duration")


def _wait(timing: Timing) -> pl.Series | None:
    wait = timing.stated_wait()
    if wait is None and "talk" in timing.at and (whole := _whole(timing)) is not None:
        wait = whole - timing.total("talk", "hold")
        wait = wait.set((wait < -CLOCK_DRIFT).fill_null(False), None).clip(0)
    return wait


def _work(timing: Timing, wait: pl.Series | None) -> pl.Series | None:
    work = timing.given.get("handle_time", timing.given.get("talk"))
    if work is None:
        if wait is None or (whole := _whole(timing)) is None:
            _explain_no_work(timing)
            return None
        work = whole - (
            timing.since_arrival("answer") if {"answer", "wait"} <= timing.at.keys() else wait
        )
        timing.only_check("hold")  # it lies between the answer and the end
    elif "wait" in timing.at:
        timing.only_check("answer")
    if "wrap_end" in timing.at:
        if "end" in timing.at and not {"wrap", "handle_time"} & timing.at.keys():
            timing.given["wrap"] = (
                timing.since_arrival("wrap_end") - timing.since_arrival("end")
            ).clip(0)
        else:
            del timing.at["wrap_end"]
    return work + timing.total("hold", "wrap") * (work > 0)


def _explain_no_work(timing: Timing) -> None:
    """Say why the log has no handle times, and give up the columns that would add to them."""
    if timing.no_work is None and "end" in timing.at:
        span = f"{timing.name('arrival')} to {timing.name('end')}"
        timing.no_work = f"the time from {span} includes waiting, so it is not work time"
    elif "duration" in timing.at:
        timing.no_work = f"{timing.name('duration')} includes waiting, so it is not work time"
    timing.no_work = timing.no_work or _ask_about_durations(timing)
    for role in ("hold", "wrap", "wrap_end", "duration"):
        timing.at.pop(role, None)


def _ask_about_durations(timing: Timing) -> str | None:
    """Offer the columns without a role that hold times such as 4:02, if there are any."""
    table = timing.table
    flags = []
    for column in range(len(table.header)):
        is_short = kinds.sample(table, column).str.contains(_MINUTES_AND_SECONDS)
        if column not in timing.at.values() and is_short.sum() > len(is_short) / 2:
            flags.append(flag(table, "talk", column))
    if not flags:
        return None
    return f"no heading says which column has it; if one is the talk time, add {' or '.join(flags)}"


def _forbid_endless(timing: Timing, work: pl.Series) -> None:
    """Refuse work that would typically take hours."""
    role = next(r for r in ("handle_time", "talk", "end", "duration") if r in timing.at)
    if (seconds := typical(work)) > LONGEST_CALL and not unit_of(timing.table, timing.at[role]):
        fix = "give the mean, as in --handle-time 4min, or if it is right, --handle-time-unit h"
        doubt = f"a typical call would take {seconds / HOUR:,.0f} hours of work"
        raise timing.table.refuse(f"{doubt}; {fix}", None, timing.at[role])


def _infer_lost(timing: Timing, wait: pl.Series, work: pl.Series) -> None:
    """Mark as lost the calls that nobody took, in a log without outcomes."""
    if timing.is_lost.count() or "outcome" in timing.at:
        return
    has_work = work.fill_null(0) > 0
    if "answer" in timing.at and wait.count():
        was_taken = wait.is_not_null() & (work.fill_null(1) > 0)
    elif wait.count() and work.count():
        was_taken = has_work
    elif "agent" in timing.at:
        was_taken = has_work | timing.table.filled(timing.at["agent"]).is_not_null()
    else:
        return
    timing.is_lost = ~was_taken
    if timing.is_lost.any():
        timing.table.note("It has no outcomes, so a call that nobody took counts as abandoned.")


def _with_waits_of_lost_calls(timing: Timing, wait: pl.Series) -> pl.Series:
    """Fill in the waits of lost calls, which had no answer but waited until their end."""
    is_lost = timing.is_lost.fill_null(False)
    if "time_to_abandon" in timing.given:
        left = timing.given["time_to_abandon"]
        wait = left.zip_with((is_lost & (left > 0)).fill_null(False), wait)
    # Its time of answer, if it has one, is when the phone system answered.
    is_missing = is_lost & wait.is_null() if "wait" in timing.at else is_lost
    if is_missing.any() and (whole := _whole(timing)) is not None:
        return whole.zip_with(is_missing & whole.is_not_null(), wait)
    if "wait" in timing.at and {"talk", "handle_time"} & timing.at.keys():
        timing.only_check(*(["duration"] if "wrap_end" in timing.at else ["duration", "end"]))
    return wait
