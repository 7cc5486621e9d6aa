"""How large a job may be. Past these it is refused before any work starts."""

from staffing.model.core.errors import refuse

CALL_TYPES = 500
GROUPS = 500
PERIODS = 10_000
HORIZON_DAYS = 400
TYPE_PERIODS = 100_000  # call types x periods, and likewise groups x periods
CALLS = 10_000_000  # in one simulated horizon, on a very busy day
ERLANGS = 50_000
AGENTS = 200_000
LINES = 1_000_000
CHATS_AT_ONCE = 20
BACKLOG = 1_000_000  # of one call type
TARGETS = 1_000
TARGET_ROWS = 200_000
SHIFT_CHOICES = 200_000
PEOPLE = 2_000
ROSTER_DAYS = 43  # six weeks, which may begin in the middle of a day
SCENARIOS = 10_000
REPLICATIONS = 10_000_000
FILE_BYTES = 16 * 2**20
TABLE_BYTES = 256 * 2**20  # also of a workbook, unpacked
TABLE_ROWS = 5_000_000
TABLE_COLUMNS = 2_000
TABLE_CELLS = 50_000_000


def at_most(limit: int, found: float, what: str, fix: str, *key: str | int) -> None:
    """Raise an `InputError` at `key` if more than `limit` of `what` are `found`, with its `fix`."""
    if found > limit:
        raise refuse(f"{found:,.0f} {what} is past the limit of {limit:,}; {fix}", *key)
