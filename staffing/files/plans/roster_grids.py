"""The headings and cells of a grid of people by day, as in "early 08:00-16:30 break 12:00"."""

import re

from staffing.files.people.dates_in_text import without_spreadsheet_forms
from staffing.files.people.entries import TIMES, ShiftNames, taken_out, tidy_clock
from staffing.files.plans.shifts import breaks_in
from staffing.files.tables.dates import is_date_text, is_weekday_text, read_dates
from staffing.files.tables.table import Table, plain
from staffing.model.core.clock import format_clock, parse_clock
from staffing.model.core.errors import InputError, shown, some, unknown
from staffing.model.core.units import DAY
from staffing.model.job.job import Job
from staffing.model.job.people_days import date_of
from staffing.model.job.shifts import Shift
from staffing.model.job.tours import start_moments
from staffing.model.planning.duties import in_periods, start_label
from staffing.model.planning.plan import NO_BREAKS
from staffing.model.results.stored_job import StoredJob

_FREE = r"(?i)(day )?off|free|leave|sick|holiday|vacation|closed|[-\u2013\u2014]+"
_CUT_SHORT = r" only (from|until) midnight$"  # by a closed date
_BREAKS = r"(?i)[,;(]?\s*\b(?:(no breaks?)|breaks?(?: at)?:? (\d[^)]*))\)?$"


def day_columns(table: Table, job: Job, shifts: ShiftNames) -> dict[int, int]:
    """Return the day of each column that has one, counted from the horizon's first."""
    horizon = job.horizon
    names = StoredJob({"horizon": horizon.to_dict()})
    by_name = {plain(names.day_name(day)): day for day in range(-1, horizon.days)}
    days = {
        n: by_name[key] for n in table.account.unused if (key := plain(table.header[n])) in by_name
    }
    others = _other_days(table, [n for n in table.account.unused if n not in days], job)
    days |= {column: day for column, day in others.items() if -1 <= day < horizon.days}
    if not days:
        fix = f'head a column for each day, as in "{names.day_name(0)}"'
        raise table.refuse(f"no heading is a day of the horizon; {fix}")
    for column, day in days.items():
        if list(days.values()).count(day) > 1:
            raise table.refuse("two columns have this day; remove one", None, column)
        table.account.use(column, "a day")
    for column in set(table.account.unused) - others.keys():
        cells = table.text(column).drop_nulls()
        if any(shifts.taken_out(shifts.marked(text))[0] and ":" in text for text in cells):
            fix = f'write it as in "{names.day_name(0)}"'
            raise table.refuse(f"the column holds shifts, but this is no day; {fix}", None, column)
    if missing := [names.day_name(day) for day in range(horizon.days) if day not in days.values()]:
        table.note(f"It has no column for {some(missing)}, so nobody works then.")
    return dict(sorted(days.items(), key=lambda pair: pair[1]))


def _other_days(table: Table, columns: list[int], job: Job) -> dict[int, int]:
    """Return the days of the headings that are dates or weekdays in another spelling."""
    horizon = job.horizon
    texts = {n: without_spreadsheet_forms(table.header[n]).lower() for n in columns}

    def refuse(text: str, message: str) -> InputError:
        column = next(n for n, heading in texts.items() if heading == text)
        return table.refuse(message.replace("{}", shown(text)), None, column)

    days = {}
    if horizon.start.weekday is not None and horizon.days <= 7:
        read, _ = read_dates(filter(is_weekday_text, texts.values()), table, refuse, None)
        weekdays = {n: read[text].weekday() for n, text in texts.items() if text in read}
        days = {n: (weekday - horizon.start.weekday) % 7 for n, weekday in weekdays.items()}
    if first := horizon.start.day:
        near = (date_of(-1, horizon) or first, date_of(horizon.days, horizon) or first)
        read, _ = read_dates(filter(is_date_text, texts.values()), table, refuse, near)
        days |= {n: (read[text] - first).days for n, text in texts.items() if text in read}
    return days


def keys_in_cell(
    text: str | None, day: int, group: str, job: Job, shifts: ShiftNames
) -> dict[str, object]:
    """Return the keys of a roster's row that one cell gives, or none for a day off.

    A cell may leave out what the job settles: the shift's name, or its start, and its end.
    """
    if text is None or re.fullmatch(_FREE, text):
        return {}
    pauses, rest = taken_out(_BREAKS, re.sub(_CUT_SHORT, "", text))
    times, rest = _times_in(rest, shifts)
    names, rest = shifts.taken_out(shifts.marked(rest))
    if len(names) > 1 or re.search(TIMES, rest):
        raise ValueError(f"{shown(text)} has several shifts; nobody starts two on one day")
    if rest := rest.strip(" ,;"):
        raise ValueError(unknown("shift", " ".join(rest.split()), [*shifts.names, "off"]))
    if not names and not times:
        raise ValueError(f'{shown(text)} has no shift; write its name, or "off"')
    start = parse_clock(times[1]) % DAY if times else None
    end = parse_clock(times[2]) % DAY if times and times[2] else None
    shift = _shift_of(names, start, end, day, group, job)
    if start is None:
        start = _only_start(shift, day, job)
    first = in_periods(day * DAY + start - job.horizon.start.clock, job.horizon)
    if not -shift.length < first * job.horizon.period < job.horizon.length:
        raise ValueError(f"{shown(text)} lies outside the horizon; remove it")
    keys: dict[str, object] = {"shift": shift.name, "start": start_label(job.horizon, first)}
    if times and times[2]:
        keys["end"] = tidy_clock(times[2])
    if pauses:
        keys["breaks"] = (NO_BREAKS,) if pauses[1] else breaks_in(pauses[2])
    return keys


def _times_in(text: str, shifts: ShiftNames) -> tuple[re.Match[str] | None, str]:
    """Return a cell's times and its other words. A shift may be named after its times."""
    found = list(re.finditer(TIMES, text))
    if not found or text.strip() in shifts.names:
        return None, text
    return found[-1], f"{text[: found[-1].start()]} {text[found[-1].end() :]}"


def _shift_of(
    names: list[str], start: int | None, end: int | None, day: int, group: str, job: Job
) -> Shift:
    """Return the shift that is named, or else the only one that has these times."""
    if names:
        return next(shift for shift in job.shifts if shift.name == names[0])
    fitting = [
        shift
        for shift in job.shifts
        if group in (shift.groups or [group])
        and start in _starts(shift, day, job)
        and end in (None, ((start or 0) + shift.length) % DAY)
    ]
    if len(fitting) != 1:
        example = f"{(fitting or job.shifts)[0].name} {format_clock(start or 0)}"
        raise ValueError(f'the times do not tell which shift this is; name it, as in "{example}"')
    return fitting[0]


def _only_start(shift: Shift, day: int, job: Job) -> int:
    starts = _starts(shift, day, job) or _starts(shift, None, job)
    if len(starts) > 1:
        example = f"{shift.name} {format_clock(starts[0])}"
        raise ValueError(f'shift {shift.name} has several starts; give one, as in "{example}"')
    return starts[0]


def _starts(shift: Shift, day: int | None, job: Job) -> list[int]:
    """Return the clock times at which a shift may start on a day, or with None on any."""
    moments = start_moments(shift, job.horizon)
    if day is not None:
        weekday = job.horizon.weekday_of(day)
        is_offered = weekday in (shift.days or [weekday])
        moments = [one for one in moments if is_offered and one.weekday in (None, weekday)]
    return sorted({moment.clock % DAY for moment in moments})
