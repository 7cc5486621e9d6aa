"""Table files for tests."""

import openpyxl

from staffing.files.tables.reading import read_tables
from staffing.model.options.tables import TableFormat


def read(path, saved=None, **settings):
    if saved is not None:
        path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    (table,) = read_tables(path, ["start", "calls"], TableFormat(**settings), "--")
    return table


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path
