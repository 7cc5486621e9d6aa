"""Tables, written so that spreadsheets open them safely, and read as people save them.

The modules that read load polars, so commands that may not need them import them late.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence

FORMULA = re.compile(r"'*[=+\-@]")


def write_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Return a table as the bytes of a CSV file.

    Text that a spreadsheet would run as a formula gets an apostrophe before it.
    """
    text = io.StringIO()
    for row in (header, *rows):
        cells = [f"'{c}" if isinstance(c, str) and FORMULA.match(c) else c for c in row]
        csv.writer(text).writerow(cells)
    # Excel needs the mark to read anything beyond ASCII.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
