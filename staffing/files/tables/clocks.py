"""Times of day that are no plain clock times: Noon, and hours that are numbered 1 to 24."""

import re

import polars as pl

from staffing.files.tables.table import Table
from staffing.model.core.units import DAY, HOUR

NOON = r"noon|mid-?day|mediod[ií]a|meio[- ]dia|midi|mittags?"
MIDNIGHT = r"midnight|medianoche|meia[- ]noite|minuit|mitternacht"
HOURS = r"(?i)hour|stunde|heure|hora|^h[re]?$"  # in the heading of a column of hours

_ENDING = (
    r"(?i)(hour|hr)[\W_]*end(ing|ed)?\b|^he$|ending[\W_]*hour|stundenende"
    r"|(hora|heure) (terminada|finissante?)"
)


def to_start_of_hour(table: Table, column: int, clock: pl.Series) -> pl.Series:
    """Return seconds since midnight, less an hour if the column names each hour by its end."""
    heading = table.header[column]
    if not clock.count() or not (clock % HOUR == 0).all():
        return clock
    is_past_day = clock == DAY
    is_numbered = is_past_day.any() and not (clock == 0).any()
    if re.search(_ENDING, heading) or (is_numbered and (clock == HOUR).any()):
        table.note(
            f'"{heading}" was taken to name each hour by its end: '
            "hour 1 is 00:00 to 01:00, and hour 24 is 23:00 to 24:00."
        )
        return clock - HOUR
    fix = (
        "hour {} may begin or end at midnight; write 0 if it begins then, "
        'or else head the column "hour ending"'
    )
    table.forbid(is_past_day & ~table.text(column).str.contains(":"), column, fix)
    return clock
