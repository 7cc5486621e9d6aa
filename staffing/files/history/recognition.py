"""Whether a table is a log of calls or a history by interval."""

from staffing.files.history.histories import is_history
from staffing.files.history.logs.columns import by_heading, fits, is_direction, is_outcome
from staffing.files.history.records import Records
from staffing.files.tables import kinds
from staffing.files.tables.table import Table
from staffing.model.core.units import MINUTE

# Roles that tell of single calls.
_OF_CALLS = {"outcome", "wait", "handle_time", "talk", "duration", "agent", "type", "id", "event"}


def looks_like_history(table: Table) -> bool:
    """Return whether a table counts calls, at times that could begin intervals."""
    return is_history(table) and not has_exact_times(table)


def has_exact_times(table: Table) -> bool:
    """Return whether some column has times with all manner of seconds, as no interval has."""
    return any(
        kinds.sample(table, n).str.extract(r"\d:\d\d:(\d\d)").drop_nulls().n_unique() > 2
        and kinds.is_timestamp(table, n)
        for n in range(len(table.header))
    )


def looks_like_log(table: Table) -> bool:
    """Return whether a table without a volume is a log, and no history with a column a queue."""
    roles = {role: column for role, column in by_heading(table) if fits(table, role, column)}
    known = len(set(roles.values()))
    if known >= min(3, len(table.header)) and roles.keys() & _OF_CALLS:
        return True
    if known == len(table.header) or roles.keys() & {"talk", "duration", "outcome"}:
        return True
    columns = range(len(table.header))
    return has_exact_times(table) or any(
        is_outcome(table, n) or is_direction(table, n) for n in columns
    )


def is_on_a_grid(records: Records) -> bool:
    """Return whether the rows come one by one on round times, as intervals do and calls do not."""
    start = records.rows["start"]
    if records.rows["abandoned"].sum() and records.has("agent"):
        return False
    is_round = (start.dt.epoch("s") % (5 * MINUTE) == 0).all()
    return is_round and records.rows.select("start", "type").n_unique() == len(start) > 5
