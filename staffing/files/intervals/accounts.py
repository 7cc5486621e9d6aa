"""What is said of a table's columns: those that were used, and unused ones that may matter."""

import numpy as np

from staffing.files.intervals import headings
from staffing.files.intervals.advice import listed, naming
from staffing.files.intervals.candidates import names_a_bound
from staffing.files.intervals.evidence import Evidence
from staffing.files.intervals.layouts import Layout, Measures
from staffing.files.intervals.meanings import TIMES
from staffing.files.intervals.starts import NUMBER, mostly
from staffing.files.tables import kinds
from staffing.files.tables.numbers import durations
from staffing.files.tables.table import Table, plain
from staffing.model.core.errors import InputError

_MAIN_ROLES = ("start", "call type", "volume", "handle time", "total handle time", "calls handled")


def used_columns(table: Table) -> str:
    """Return the main columns in words, as in 'start from "Time"; volume from "Calls"'."""
    start, call_type, volume, means, totals, handled = (
        listed(table, (column for column, roles in table.account.roles.items() if role in roles))
        for role in _MAIN_ROLES
    )
    times = ", ".join(filter(None, [means, totals and f"{totals} over {handled}"]))
    taken = {"start": start, "call type": call_type, "volume": volume, "handle time": times}
    return "; ".join(f"{role} from {columns}" for role, columns in taken.items() if columns)


def further_columns(table: Table) -> list[str]:
    """Return a sentence on the other columns that were used, if there are any."""
    account = table.account
    further = [
        f"{account.name(column)} as {roles[0]}"
        for column, roles in sorted(account.roles.items())
        if roles[0] not in _MAIN_ROLES
    ]
    return [f"Also used: {'; '.join(further)}."] if further else []


def lacks_handle_time(table: Table, queue: str) -> InputError:
    """Return the refusal of a queue without a handle time, with the columns that may hold one."""
    setting = table.setting("handle_time_column")
    fix = f"give one with {table.setting('handle_time')}, or name its column with {setting}"
    if spare := [column for column in table.account.unused if kinds.is_duration(table, column)]:
        fix += f" (not used: {listed(table, spare)})"
    return table.refuse(f'there is no handle time for "{queue}"; {fix}')


def warn_of_unused(layout: Layout) -> None:
    """Enter a warning for each unused column that looks as if it changes the answer."""
    table = layout.table
    _warn_of_volumes(layout)
    for measures in layout.measures:
        _warn_of_times(layout, measures)
    for column in map(table.find, headings.TYPE):
        if column is not None and column not in layout.start and layout.call_type is not None:
            pairs = table.cells[:, sorted({column, layout.call_type})].n_unique()
            if pairs > table.text(layout.call_type).n_unique():
                fix = f"set {naming(table, 'type_column', column)}"
                table.account.warn(column, "a second call type", fix)


def _warn_of_volumes(layout: Layout) -> None:
    """Warn of unused columns that may hold calls."""
    table = layout.table
    evidence = Evidence(table, layout.start)
    used = [measures.volumes[0] for measures in layout.measures]
    queues = {plain(measures.name or ""): measures.volumes[0] for measures in layout.measures}
    is_long = layout.call_type is not None
    for measures in layout.measures:
        answered = measures.figures.get("answered")
        offered = sum(map(evidence.calls, measures.volumes))
        if answered is not None and evidence.calls(answered) > 1.25 * offered + 5:
            table.note(
                f"Warning: {listed(table, [answered])} has more calls than "
                f"{listed(table, measures.volumes)}, which was taken for all that came in. "
                f"If another column has those, name it with {table.setting('volume_column')}."
            )
    spare = [n for n in table.account.unused if n in layout.meanings and mostly(table, n, NUMBER)]
    parts = [n for n in spare if layout.meanings[n].role in (None, "volume")]
    if not is_long and len(used) == 1 and len(parts) > 1 and evidence.is_sum(used[0], parts):
        for column in parts:
            fix = f"set {naming(table, 'volume_column', *parts)}"
            table.account.warn(column, f"one of the queues in {listed(table, used)}", fix)
        return
    for column in spare:
        found = layout.meanings[column]
        if not evidence.calls(column):
            continue
        if any(np.array_equal(evidence[column], evidence[n], equal_nan=True) for n in used[:20]):
            continue
        twin = queues.get(plain(found.queue))
        instead = (
            f"set {naming(table, 'volume_column', *(column if n == twin else n for n in used))}"
        )
        beside = f"set {naming(table, 'volume_column', *([] if is_long else used), column)}"
        if found.role == "volume" and twin is not None:
            table.account.warn(column, "a second volume", instead)
        elif found.role == "outbound" and not is_long:
            table.account.warn(column, "further work for the agents", beside)
        elif found.role in (None, "volume") and _may_be_calls(layout, evidence, column):
            table.account.warn(column, "a second volume", beside)


def _may_be_calls(layout: Layout, evidence: Evidence, column: int) -> bool:
    """In a wide table, unexplained counts beside the calls may be another queue."""
    if len(layout.measures[0].volumes) > 1:  # they were too few to be the calls offered
        return False
    if layout.meanings[column].role == "volume":
        return evidence.calls(column) > 0 and not names_a_bound(layout.table.header[column])
    is_report = any("answered" in m.figures or "abandoned" in m.figures for m in layout.measures)
    if layout.call_type is not None or is_report or names_a_bound(layout.table.header[column]):
        return False
    is_explained = evidence.is_counter(column) or evidence.calendar_field(column) is not None
    return evidence.mean(column) > 1 and not is_explained and not evidence.is_often_negative(column)


def _warn_of_times(layout: Layout, measures: Measures) -> None:
    """Warn of unused columns that may be the handle time, or a part of it."""
    table = layout.table
    if not measures.times:
        for column, found in layout.meanings.items():
            is_time = found.role in ("handle time", "talk time", "duration")
            if is_time and len(layout.measures) == 1 and mostly(table, column, r"\d"):
                fix = f"set {naming(table, 'handle_time_column', column)}"
                table.account.warn(column, "a handle time", fix)
        return
    parts = [measures.figures[role] for role in TIMES[1:] if role in measures.figures]
    missing = [
        n for n in parts if n not in measures.times and layout.meanings[n].role != "talk time"
    ]
    if not missing or _includes(layout, measures):
        return
    fix = f"set {naming(table, 'handle_time_column', *measures.times, *missing)}"
    if len(layout.measures) > 1:
        fix = f"add it to {listed(table, measures.times)} in the table"
    for column in missing:
        looks_like = f"a {layout.meanings[column].role} that the handle time may lack"
        table.account.warn(column, looks_like, fix)


def _includes(layout: Layout, measures: Measures) -> bool:
    """Whether a handle time has more in it than the talk time, as it should."""
    talk = measures.figures.get("talk time")
    if talk is None or talk in measures.times:
        return False
    whole, talked = (
        float(durations(layout.table, column, lenient=True).sum())
        for column in (measures.times[0], talk)
    )
    return abs(whole - talked) > 0.005 * whole
