"""Formulas that gave no value: those that were never worked out, and those that failed."""

import re

from staffing.files.tables.sheets import UNSAVED
from staffing.files.tables.table import Table

# As spreadsheets write them in five languages. #N/A and #DIV/0! are no faults: they count as empty.
_FAILED = (
    r"^(#[¡¿]?(REF|BEZUG|VALUE|VALOR|VALEUR|WERT|NAME|NOMBRE|NOME?|NUM|ZAHL|NULL|NULO?|SPILL|CALC"
    r"|ERROR)[!?]|Err:\d{3})$"
)
UNSAVED_FIX = (
    "a formula has no saved value; open the file in a spreadsheet, let it calculate, and save it"
)


def check_formulas(table: Table, lenient: bool) -> None:
    """Refuse formulas without a value, where a column could otherwise pass for text or for empty.

    A few failed cells are left to whoever reads their column. With `lenient`, a column of them
    gets a warning.
    """
    if UNSAVED in table.above and sum(map(bool, table.above)) > 1:
        raise table.refuse(UNSAVED_FIX, table.header_row - 1)
    for column, heading in enumerate(table.header):
        if UNSAVED in heading:
            raise table.refuse(f"in the heading of column {column + 1}, {UNSAVED_FIX}")
        if re.match(_FAILED, heading) or heading == "#N/A":
            raise table.refuse("the formula of this heading failed; correct it", None, column)
        cells = table.text(column)
        if not (cells.str.starts_with("#") | cells.str.starts_with("Err:")).any():
            continue
        table.forbid(cells == UNSAVED, column, UNSAVED_FIX)
        is_failed = cells.str.contains(_FAILED)
        if is_failed.any() and is_failed.sum() * 2 >= table.filled(column).count():
            if not lenient:
                fix = "{} is a formula that failed; correct it, or delete the column"
                table.forbid(is_failed, column, fix)
            table.account.warn(column, "formulas that failed", "correct them")
        elif not table.filled(column).count():
            table.account.warn(column, "formulas that found no value", "correct them")
