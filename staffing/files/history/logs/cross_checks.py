"""A log's durations checked against each other, where headings leave their meaning open."""

from itertools import permutations

import polars as pl

from staffing.files.history.logs.columns import by_heading, fits, flag
from staffing.files.history.logs.times import typical
from staffing.files.history.logs.timing import Timing
from staffing.files.tables.numbers import durations

_MOST = 0.8  # of the rows must agree for two columns to be the same thing
_STRAY_SHARE = 0.02  # of the rows may be damaged
_ROUNDING = 2  # seconds by which durations that are the same may differ


def find_wait_by_sum(timing: Timing) -> None:
    """Take one of two durations for the wait, if it and the talk make the other."""
    table = timing.table
    if "talk" not in timing.at or {"wait", "duration"} & timing.named.keys() or "wait" in timing.at:
        return
    columns = {n for role, n in by_heading(table) if role == "duration"} - {timing.at["talk"]}
    columns = {n for n in columns if fits(table, "duration", n)}
    if len(columns) < 2:
        return
    talk = durations(table, timing.at["talk"], lenient=True)
    seconds = {n: durations(table, n, lenient=True) for n in sorted(columns)}
    for part, whole in permutations(seconds, 2):
        if _agree(seconds[part] + talk, seconds[whole], talk > 0):
            timing.at.update(wait=part, duration=whole)
            why = f"with {timing.name('talk')} it adds up to {timing.name('duration')}"
            table.note(f"{timing.name('wait')} was taken for the wait, as {why}.")
            return


def settle_hold(timing: Timing) -> None:
    """Decide whether a "hold time" is the wait, or is part of the talk already.

    Some systems call the wait in the queue so. Nobody puts a lost call on hold.
    """
    if "hold" not in timing.at or "hold" in timing.named:
        return
    hold = timing.given["hold"]
    has_wait = "wait" in timing.at or "wait" in timing.named or "answer" in timing.at
    if not has_wait and _mostly(hold.fill_null(0) > 0, timing.is_lost):
        _move(timing, "hold", "wait", "unanswered calls have it too")
    elif "talk" in timing.at and _agree(timing.given["talk"], timing.connected, hold > _ROUNDING):
        timing.table.note(f"{timing.name('talk')} includes {timing.name('hold')} already.")
        timing.only_check("hold")


def settle_duration(timing: Timing) -> None:
    """Decide from the other columns whether a bare "Duration" is the talk or the whole call."""
    at = timing.at
    if "duration" not in at or "duration" in timing.named:
        return
    duration = timing.given["duration"]
    if "talk" in at:
        is_whole = _mostly(duration >= timing.given["talk"] - _ROUNDING, duration > 0)
        is_talk = _agree(duration, timing.total("talk", "hold"), duration > 0)
        if not is_whole or (is_talk and not (duration.filter(timing.is_lost) > 0).any()):
            del at["duration"], timing.given["duration"]
        return
    if "handle_time" in at or timing.connected is not None:
        timing.only_check("duration")
        return
    wait = timing.stated_wait()
    known_wait = pl.zeros(len(duration), eager=True) if wait is None else wait
    is_answered = ~timing.is_lost.fill_null(False) & (duration > 0)
    is_shorter = _at_times(duration < known_wait - _ROUNDING, is_answered)
    if "end" in at and _agree(duration, timing.since_arrival("end"), duration > 0) and wait is None:
        _ask_about_duration(timing, has_wait=False, doubt="runs from arrival to end, waits and all")
    elif "talk" not in timing.named and _mostly(duration.fill_null(0) == 0, timing.is_lost):
        _move(timing, "duration", "talk", "unanswered calls have none")
    elif "talk" not in timing.named and is_shorter:
        _move(timing, "duration", "talk", "it is at times shorter than the wait")
    elif _agree(duration, wait, timing.is_lost & (known_wait > _ROUNDING)):
        why = "as that is all that unanswered calls have"
        fix = f"{flag(timing.table, 'talk', at['duration'])} overrules that"
        timing.table.note(f"{timing.name('duration')} includes the wait, {why}; {fix}.")
    else:
        _ask_about_duration(timing, has_wait=wait is not None, doubt="may include waiting")


def _ask_about_duration(timing: Timing, has_wait: bool, doubt: str) -> None:
    column = timing.at["duration"]
    fix = f"if it is the conversation alone, add {flag(timing.table, 'talk', column)}"
    if has_wait:
        fix += f"; if it includes the wait, add {flag(timing.table, 'duration', column)}"
    timing.no_work = f"{timing.name('duration')} {doubt}; {fix}"
    del timing.at["duration"], timing.given["duration"]


def settle_handle_time(timing: Timing) -> None:
    """Add to a handle time the hold and the wrap-up that it evidently lacks."""
    if "handle_time" not in timing.at:
        return
    parts: list[str] = [
        role for role in ("hold", "wrap") if role in timing.at and timing.given[role].sum()
    ]
    lacking = _lacking_parts(timing, parts)
    if lacking is None:
        _doubt_handle_time(timing, parts)
    added = [role for role in parts if role in (lacking or ()) or role in timing.named]
    for role in (role for role in added if role not in timing.named):
        why = f"{timing.name('handle_time')} evidently lacks it"
        fix = f"--column {role}=none leaves it out"
        timing.table.note(f"{timing.name(role)} was added to the work, as {why}; {fix}.")
    timing.only_check(*(role for role in ("talk", "hold", "wrap") if role not in added))


def _lacking_parts(timing: Timing, parts: list[str]) -> list[str] | None:
    """Return which of hold and wrap-up the handle time lacks, or None if nothing tells."""
    handle = timing.given["handle_time"]
    is_telling = (handle > 0) & (timing.total(*parts) > _ROUNDING)
    has_talk = "talk" in timing.at
    if has_talk:
        if _agree(handle, timing.total("talk", *parts), handle > 0):
            return []
        if _agree(handle, timing.total("talk"), is_telling):
            return parts
        if _agree(handle, timing.total("talk", "wrap"), is_telling):
            return ["hold"]
        if _agree(handle, timing.total("talk", "hold"), is_telling):
            return ["wrap"]
    is_shorter_than_wrap = _at_times(handle < timing.total("wrap") - _ROUNDING, handle > 0)
    if is_shorter_than_wrap or _agree(handle, timing.connected, is_telling):
        return ["wrap"]
    if not has_talk and _agree(handle - timing.total("wrap"), timing.connected, is_telling):
        return []
    return None


def _doubt_handle_time(timing: Timing, parts: list[str]) -> None:
    name = timing.name("handle_time")
    if "talk" in timing.at:
        handle = timing.given["handle_time"]
        mean, of_parts = (
            float(seconds.filter(handle > 0).sum()) / max(int((handle > 0).sum()), 1)
            for seconds in (handle, timing.total("talk", *parts))
        )
        if mean < 0.95 * of_parts or ("wrap" in parts and mean > 1.05 * of_parts):
            timing.warnings.append(
                f"{name} averages {mean:,.0f} s, but talk, hold and wrap-up add up to "
                f"{of_parts:,.0f} s. To use their sum, add "
                f"{flag(timing.table, 'talk', timing.at['talk'])}."
            )
        return
    for role in (role for role in parts if role not in timing.named):
        timing.warnings.append(
            f"{name} was taken to include {timing.name(role)}. If it does not, add "
            f"{flag(timing.table, role, timing.at[role])}."
        )


def check_against_times(timing: Timing) -> None:
    """Warn if the work is far from the time between the answer and the end."""
    role = next((role for role in ("handle_time", "talk") if role in timing.at), None)
    if role is None or timing.connected is None:
        return
    given = timing.given[role][: len(timing.connected)]
    is_known = (given > 0) & (timing.connected > 0)
    seconds = typical(timing.connected.filter(is_known))
    work = typical(given.filter(is_known))
    if seconds and not 0.5 < work / seconds < (3 if role == "handle_time" else 1.5):
        timing.warnings.append(
            f"{timing.name(role)} is typically {work:,.0f} s, but from {timing.name('answer')} "
            f"to {timing.name('end')} is {seconds:,.0f} s. To use those times, add "
            f"--column {role}=none."
        )


def _move(timing: Timing, role: str, new_role: str, why: str) -> None:
    """Give a role's column another role, and say why."""
    fix = f"{flag(timing.table, role, timing.at[role])} overrules that"
    timing.table.note(f"{timing.name(role)} was taken for the {new_role}, as {why}; {fix}.")
    timing.at[new_role] = timing.at.pop(role)
    timing.given[new_role] = timing.given.pop(role)


def _mostly(holds: pl.Series, among: pl.Series) -> bool:
    """Return whether something holds in most of the chosen rows."""
    known = holds.filter(among.fill_null(False)).drop_nulls()
    return len(known) > 0 and known.sum() >= _MOST * len(known)


def _at_times(holds: pl.Series, among: pl.Series) -> bool:
    """Return whether something holds too often to be put down to damaged rows."""
    known = holds.filter(among.fill_null(False))
    return known.sum() > _STRAY_SHARE * len(known)


def _agree(first: pl.Series, second: pl.Series | None, among: pl.Series) -> bool:
    """Return whether two durations are mostly the same. `second` may be of the first rows only."""
    if second is None:
        return False
    size = len(second)
    return _mostly((first[:size] - second).abs() <= _ROUNDING, among[:size])
