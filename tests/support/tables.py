"""Table files for tests."""

import re
import shlex

import openpyxl

from staffing.files.intervals import read_intervals
from staffing.files.tables.reading import read_tables
from staffing.model.options.tables import IntervalFormat, TableFormat


def read(path, saved=None, **settings):
    """Return the one table of a file, after writing `saved` into it if that is given."""
    if saved is not None:
        path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    (table,) = read_tables(path, ["start", "calls"], TableFormat(**settings), "--")
    return table


def workbook(path, **sheets):
    """Write a workbook with a list of rows for each sheet, and return its path."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def hourly(columns, start="start", size=3):
    """Return hours of a Monday in March. A column is a list, or one value for all rows."""
    lines = [",".join([start, *columns])]
    for n in range(size):
        cells = [values[n] if isinstance(values, list) else values for values in columns.values()]
        lines.append(",".join(map(str, [f"2026-03-16 {9 + n:02}:00", *cells])))
    return "\n".join(lines) + "\n"


def read_calls(path, text, **settings):
    """Write a table of calls by interval, and read it."""
    path.write_text(text, encoding="utf-8")
    return read_intervals(path, IntervalFormat(**settings))


def volumes(found):
    """Return the calls of each queue of a table that was read."""
    return {name: found.rows.filter(call_type=name)["volume"].to_list() for name in found.names}


def advice(text, position=0):
    """Return one of the runs of flags in a message, as the keys that they stand for."""
    runs = re.findall(r"(?:--[a-z-]+ (?:'[^']*'|[^\s,;]+)(?: and)? ?)+", text)
    words = [word for word in shlex.split(runs[position].removesuffix(".")) if word != "and"]
    keys = {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        keys.setdefault(flag[2:].replace("-", "_"), []).append(value.removesuffix("."))
    if "where" in keys:
        keys["where"] = dict(value.split("=") for value in keys["where"])
    for key in keys.keys() & {"type_column", "handle_time_unit", "handle_time_kind"}:
        keys[key] = keys[key][0]
    return keys


def warnings(found):
    """Return the warnings about a table that was read."""
    return [note for note in found.notes if note.startswith("Warning")]
