"""Tables with two rows of headings, or with days or times across the top, as plain ones."""

import re
from dataclasses import replace

import polars as pl

from staffing.files.intervals.meanings import meaning
from staffing.files.tables.table import Table
from staffing.model.options.tables import IntervalFormat

_DAY_HEADING = r"(?i)^((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|\d+[-/.]\d+[-/.]\d)"


def under_one_header(table: Table) -> Table:
    """Return the table with the call types that stand above its headings joined to them."""
    volumes = [n for n, heading in enumerate(table.header) if _is_volume(heading)]
    above = table.above + [""] * len(table.header)
    if len(volumes) < 2 or not all(above[n] for n in volumes):
        return table
    header = list[str]()
    owner = ""
    for heading, over in zip(table.header, above, strict=False):
        owner = over or owner
        is_owned = len(header) >= volumes[0]
        header.append(f"{owner} {heading}" if is_owned and heading else heading or over)
    return _with_header(table, header)


def unpivoted(table: Table, format: IntervalFormat) -> Table:
    """Return a table with days or times across the top as one with a row for each."""
    across = [
        n
        for n, heading in enumerate(table.header)
        if re.search(_DAY_HEADING, heading) or re.match(r"\d\d?:\d\d", heading)
    ]
    if len(across) < 2 or format.volume_column:
        return table
    rest = [n for n in range(len(table.header)) if n not in across]
    is_days = all(re.search(_DAY_HEADING, table.header[n]) for n in across)
    cells = pl.concat(
        table.cells.select(*map(pl.nth, rest), when=pl.lit(table.header[n]), volume=pl.nth(n))
        for n in across
    )
    header = [*(table.header[n] for n in rest), "date" if is_days else "time", "volume"]
    table.note(f"Its {'days' if is_days else 'times'} were taken from the header.")
    rows = pl.concat([table.rows] * len(across))
    return _with_header(replace(table, rows=rows, cells=cells), header)


def _is_volume(heading: str) -> bool:
    found = meaning(heading)
    return found.role == "volume" and not found.queue


def _with_header(table: Table, header: list[str]) -> Table:
    return replace(table, header=header, account=replace(table.account, header=header))
