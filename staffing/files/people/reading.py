"""Reading the people table into a job, and pointing at the cell of a mistake."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from staffing.files.people.columns import HEADINGS, WITH_DAYS, find_columns, values_of
from staffing.files.people.dates_in_text import with_iso_dates
from staffing.files.people.entries import Entry, ShiftNames, entries_in
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import Table, spelt_as
from staffing.model.core import sizes
from staffing.model.core.errors import InputError, Mistake, refuse, shown, some, within
from staffing.model.core.named_days import parse_named_days
from staffing.model.job.job import Job
from staffing.model.job.people_checks import NO_SHIFTS
from staffing.model.options.tables import PeopleFile

_EXAMPLES = {
    "wishes_for": '"Fri late (2)" or "Sat off"',
    "wishes_against": '"Fri late (2)" or "Sat"',
    "fixed": '"Mon early 08:00"',
    "worked_before": '"Sun 14:00-22:00"',
}


def with_people(job: Job, file: str | Path, notes: list[str] | None = None, **keys: Any) -> Job:
    """Return a job with the people of a table.

    Parameters
    ----------
    job
        A job with shifts. Any people that it has are replaced, and their common rules stay.
    file
        The people table, as text or as a workbook.
    notes
        A list that receives sentences on how the table was read, and any warnings.
    **keys
        The other keys of a job's `[people]` section, such as `min_rest` or `sheet`.

    Returns
    -------
    Job
        A new job, which holds the people and does not need the table again.

    Raises
    ------
    InputError
        If the table cannot be read, or does not fit the job.
    """
    data = job.to_dict()
    section = data.pop("people", {}) | {"file": file, "members": ()} | keys
    table = PeopleTable(section, job)
    with table.placing():
        staffed = Job.from_dict(data | {"people": table.section})
    if notes is not None:
        notes += table.notes(staffed)
    return staffed


class PeopleTable:
    """A people table that has been read.

    Parameters
    ----------
    section
        A job's `[people]`, with a `file` that can be opened.
    job
        The rest of the job.

    Attributes
    ----------
    section
        The same section, with the table's rows as `members` in place of the keys about the file.
    """

    def __init__(self, section: Mapping[str, Any], job: Job) -> None:
        with within("people"):
            if section.get("members"):
                raise refuse("the people are given twice; keep either file or members", "members")
            if not job.shifts:
                raise refuse(NO_SHIFTS)
            keys = {key: section[key] for key in PeopleFile.KEYS if key in section}
            file = PeopleFile.from_dict(keys)
        self.table = _only_table(file, job).with_plain_spaces()
        self.job = job
        self.shifts = ShiftNames([shift.name for shift in job.shifts])
        self.columns = find_columns(self.table)
        self.section = {key: value for key, value in section.items() if key not in keys}
        self.section["members"] = self._members()

    def notes(self, job: Job) -> list[str]:
        """Return the account of the table, given the `job` that holds its people."""
        table = self.table
        used = some([table.account.name(column) for column in sorted(table.account.roles)], 30)
        sentences = [
            f"Read {len(table):,} {'person' if len(table) == 1 else 'people'}, from {used}.",
            *table.notes,
            *table.account.unused_sentences(),
            *table.account.row_sentences(),
            *table.account.warning_sentences(),
            *_dates_outside(job),
        ]
        staffed = {member["group"] for member in self.section["members"]}
        if empty := [name for name in job.group_names if name not in staffed]:
            sentences.append(f"It has nobody of these groups: {some(empty)}.")
        return [f"{table.source}: {sentence}" for sentence in sentences]

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Give the row and the column to each mistake about one of the people."""
        try:
            yield
        except InputError as error:
            raise InputError(*map(self._placed, error.mistakes)) from None

    def _placed(self, mistake: Mistake) -> Mistake:
        if mistake.source or mistake.key[:2] != ("people", "members") or len(mistake.key) < 3:
            return mistake
        row = self.table.rows[int(mistake.key[2])]
        column = self.columns.get(str(mistake.key[3])) if len(mistake.key) > 3 else None
        return self.table.refuse(mistake.message, row, column).mistakes[0]

    def _members(self) -> list[dict[str, Any]]:
        table = self.table
        if len(table) > sizes.PEOPLE:
            raise table.refuse(f"it is past the limit of {sizes.PEOPLE:,} people; split the team")
        by_key = {key: values_of(key, table, column) for key, column in self.columns.items()}
        texts = {
            (row, self.columns[key]): text
            for key in WITH_DAYS
            for row, text in zip(table.rows, by_key.get(key, ()), strict=False)
            if text is not None
        }
        texts = with_iso_dates(texts, table, self.job.horizon)
        members = []
        mistakes: list[Mistake] = []
        for position, row in enumerate(table.rows):
            member: dict[str, Any] = {}
            for key, column in self.columns.items():
                try:
                    if (value := texts.get((row, column), by_key[key][position])) is not None:
                        self._add(member, key, value)
                except ValueError as error:
                    mistakes += table.refuse(str(error), row, column).mistakes
            members.append(member)
        if mistakes:
            raise InputError(*mistakes)
        return members

    def _add(self, member: dict[str, Any], key: str, value: Any) -> None:
        """Put the value of one cell among a person's keys."""
        if key == "group":
            member[key] = spelt_as(value, self.job.group_names)
        elif key == "shifts":
            is_any = value.lower() in ("all", "any") and value not in self.shifts.names
            member[key] = sorted(self.shifts.names) if is_any else self.shifts.listed_in(value)
        elif key in ("days_off", "leave"):
            member[key] = parse_named_days(value).written()
        elif key in _EXAMPLES:
            for entry in entries_in(value, self.shifts):
                member.setdefault(_key_of(entry, key), []).append(entry.keys)
        else:
            member[key] = value


def _only_table(file: PeopleFile, job: Job) -> Table:
    headings = ["name", "group", *(name for names in HEADINGS.values() for name in names)]
    tables = read_tables(
        Path(file.file), dict.fromkeys(headings), file, "people.", values=job.group_names
    )
    whole = [one for one in tables if one.find("group") is not None] or tables
    if len(whole) > 1:
        fix = f'pick one, as in sheet = "{whole[0].sheet}" under [people]'
        raise refuse(f"{len(whole)} sheets may hold the people; {fix}", source=file.file)
    others = {str(one.sheet): "no people" for one in tables if one is not whole[0]}
    whole[0].account.sheets.update(tables[0].account.sheets | others)
    return whole[0]


def _key_of(entry: Entry, key: str) -> str:
    """Return the key to which an entry of that column belongs, or refuse what it cannot take."""
    is_wish = key.startswith("wishes")
    foreign = {"start", "end"} if is_wish else {"weight"}
    if entry.keys.keys() & foreign or (entry.is_negated and key != "wishes_for"):
        raise ValueError(f"{shown(entry.text)} does not fit here; write it as in {_EXAMPLES[key]}")
    return "wishes_against" if entry.is_negated else key


def _dates_outside(job: Job) -> Iterator[str]:
    """Yield a sentence on the dates that have no effect, since a wrong year looks like that."""
    first = job.horizon.start.day
    if job.people is None or first is None:
        return
    outside = set()
    for person in job.people.members:
        named = [person.days_off, person.leave, *(given.days for given in person.fixed)]
        named += [wish.days for wish in (*person.wishes_for, *person.wishes_against)]
        for days in named:
            outside |= {
                str(day) for day in days.dates if not 0 <= (day - first).days < job.horizon.days
            }
    if outside:
        yield f"Dates outside the horizon have no effect: {some(sorted(outside), 4)}."
