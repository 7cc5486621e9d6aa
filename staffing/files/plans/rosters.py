"""A roster of named people in a table: a grid of people by day, or a row for each shift worked."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from staffing.files.people.columns import NAME_HEADINGS
from staffing.files.people.entries import ShiftNames
from staffing.files.plans.cells import reading_notes, times
from staffing.files.plans.roster_grids import day_columns, keys_in_cell
from staffing.files.plans.shifts import breaks_in, days_in, ends_in
from staffing.files.tables.account import row_numbers
from staffing.files.tables.table import Table, spelt_as
from staffing.model.core.errors import InputError, some, unknown
from staffing.model.job.job import Job
from staffing.model.planning.duties import day_at
from staffing.model.planning.duty_starts import parse_start
from staffing.model.planning.plan import Plan, RosterRow
from staffing.model.planning.rosters import duty_of

_LIST_HEADINGS = {
    "shift": ("shift",),
    "start": ("start", "start time", "from"),
    "end": ("end", "end time", "to", "until"),
    "breaks": ("breaks", "break"),
    "day": ("day", "date"),
}


def is_roster(table: Table) -> bool:
    """Return whether a table names people, and does not count them."""
    has_counts = table.find("agents", "people", "period") is not None
    return table.find(*NAME_HEADINGS) is not None and not has_counts


def read_roster(table: Table, job: Job, written: Sequence[RosterRow] = ()) -> Plan:
    """Return the roster in a table.

    Parameters
    ----------
    table
        A grid like the workbook's sheet Roster, or a list like roster.csv.
    job
        The job whose people and shifts it names.
    written
        The roster that the table was saved with. It tells which cells the planner has changed, and
        knows the people who have left since.
    """
    account = replace(table.account, roles={})  # the same table may be read for another job too
    table = replace(table, notes=list(table.notes), account=account).with_plain_spaces()
    reader = _RosterReader(table, job, written)
    is_list = table.find(*_LIST_HEADINGS["start"]) is not None
    rows = tuple(reader.list_rows() if is_list else reader.grid_rows())
    if not rows:
        raise table.refuse("nobody works in this roster; fill in some shifts")
    return Plan(roster=rows, notes=tuple(reading_notes(table)))


class _RosterReader:
    """Turns the rows of one table into those of a roster."""

    def __init__(self, table: Table, job: Job, written: Sequence[RosterRow]) -> None:
        assert job.people is not None
        self.table = table
        self.job = job
        self.written = written
        self.members = {person.name: person.group for person in job.people.members}
        self.groups = {row.person: row.group for row in written} | self.members
        self.name_column = self._used(table.find(*NAME_HEADINGS), "person") or 0
        self.people = self._people()
        self._known: dict[tuple[object, ...], RosterRow] = {}
        self._note_other_groups()
        self._used(table.find("paid hours", "hours"), "hours")  # these follow from the rest

    def grid_rows(self) -> Iterator[RosterRow]:
        """Yield a row for each cell that holds a shift."""
        table = self.table
        shifts = ShiftNames([shift.name for shift in self.job.shifts])
        days = day_columns(table, self.job, shifts)
        for position, (row, cells) in enumerate(zip(table.rows, table.cells.rows(), strict=True)):
            person = self.people[position]
            if person in self.people[:position]:
                fix = f'"{person}" has two rows; keep one'
                raise table.refuse(fix, row, self.name_column)
            for column, day in days.items():
                try:
                    keys = keys_in_cell(cells[column], day, self.groups[person], self.job, shifts)
                    if keys:
                        yield self._completed(person, keys)
                except InputError as error:
                    raise table.refuse(error.mistakes[0].message, row, column) from None
                except ValueError as error:
                    raise table.refuse(str(error), row, column) from None
        if missing := [name for name in self.members if name not in self.people]:
            table.note(f"It has no row for {some(missing)}, so they do not work.")

    def list_rows(self) -> Iterator[RosterRow]:
        """Yield a row for each of the table's."""
        table = self.table
        columns = {key: self._used(table.find(*h), key) for key, h in _LIST_HEADINGS.items()}
        for key in ("shift", "start"):
            if (column := columns[key]) is None:
                raise table.refuse(f'the column "{key}" is missing; add it')
            table.forbid(table.text(column).is_null(), column, "the cell is empty; fill it in")
        starts = times(table, columns["start"] or 0, self.job)
        ends = ends_in(table, columns["end"], self.job)
        days = days_in(table, columns["day"], self.job)
        earlier = {(row.person, self._day(row)): row for row in self.written}
        moved = []
        for n, (row, cells) in enumerate(zip(table.rows, table.cells.rows(), strict=True)):
            text = {key: cells[column] for key, column in columns.items() if column is not None}
            keys = {
                "shift": spelt_as(text["shift"], [shift.name for shift in self.job.shifts]),
                "start": _on_day(starts[n], days[n]),
            }
            rest = {"end": ends[n], "breaks": breaks_in(text.get("breaks") or "")}
            try:
                bare = RosterRow.from_dict({"person": self.people[n], **keys} | self._group(n))
                before = earlier.get((bare.person, self._day(bare)))
                if before and (before.shift, before.start) != (bare.shift, bare.start):
                    kept = {key: new for key, new in rest.items() if new != getattr(before, key)}
                    moved += [row] * (kept != rest)
                    rest = kept
                yield self._completed(bare.person, {**keys, **rest})
            except InputError as error:
                mistake = error.mistakes[0]
                raise table.refuse(mistake.message, row, columns.get(str(mistake.key[0]))) from None
        if moved:
            changed = f"In {row_numbers(moved)} the shift or its start was changed"
            table.note(f"{changed}, so an end or breaks that were not are worked out anew.")

    def _completed(self, person: str, keys: dict[str, object]) -> RosterRow:
        """Return a row as a result writes it, but for breaks that are still to be placed."""
        identity = (self.groups[person], *keys.items())
        if identity not in self._known:
            row = RosterRow.from_dict({"person": person, "group": self.groups[person], **keys})
            described = duty_of(row, self.job).described(self.job)
            keys = described.model_dump(exclude={"agents", "days"})
            self._known[identity] = RosterRow.from_dict({"person": person, **keys})
        return self._known[identity].model_copy(update={"person": person})

    def _group(self, position: int) -> dict[str, str]:
        return {"group": self.groups[self.people[position]]}

    def _day(self, row: RosterRow) -> int | None:
        """Return the day on which a row starts, or None if the job cannot place it."""
        with suppress(InputError):
            bare = row.model_copy(update={"end": None, "breaks": ()})
            return day_at(self.job.horizon, duty_of(bare, self.job).starts[0])
        return None

    def _people(self) -> list[str]:
        """Return the name in each row, as the people table spells it."""
        table = self.table
        cells = table.text(self.name_column)
        table.forbid(cells.is_null(), self.name_column, "the cell is empty; fill in the name")
        names = {text: self._name_of(text) for text in cells.unique(maintain_order=True)}
        for row, text in zip(table.rows, cells, strict=True):
            if names[text] not in self.groups:
                raise table.refuse(unknown("person", text, self.members), row, self.name_column)
        return [names[text] for text in cells]

    def _name_of(self, text: str) -> str:
        if text in self.groups:
            return text
        # A spreadsheet that opens a CSV file turns 007 into 7.
        alike = [name for name in self.groups if re.fullmatch(f"0+{re.escape(text)}", name)]
        if len(alike) == 1 and text.isdigit():
            self.table.note("Some names have lost their leading zeros, and were read with them.")
            return alike[0]
        return spelt_as(text, self.groups)

    def _note_other_groups(self) -> None:
        if (column := self._used(self.table.find("group"), "group")) is None:
            return
        others = {
            person: None
            for person, text in zip(self.people, self.table.text(column), strict=True)
            if text and spelt_as(text, self.job.group_names) != self.groups[person]
        }
        if others:
            self.table.note(
                f"The people table has another group for {some(list(others))}; it counts."
            )

    def _used(self, column: int | None, role: str) -> int | None:
        if column is not None:
            self.table.account.use(column, role)
        return column


def _on_day(start: str, days: Sequence[str]) -> str:
    """Return a start with the day of its row, unless it names one itself."""
    with suppress(ValueError):
        if days and parse_start(start)[0].is_any:
            day = re.sub(r" \d\d:\d\d$", "", " ".join(days))
            return f"{day} {start}"
    return start
