"""A calendar file for each person of a roster, in the iCalendar format of RFC 5545."""

import hashlib
import re
import unicodedata
from collections.abc import Iterator
from datetime import UTC, date, datetime

from staffing.model.core.clock import format_clock, in_utc, on_the_wall
from staffing.model.core.errors import printable
from staffing.model.core.units import DAY
from staffing.model.results.result import Result
from staffing.model.results.roster_tables import Schedule, schedules, time_worked
from staffing.model.results.stored_job import StoredJob
from staffing.model.results.worked_shifts import WorkedShift

FOLDER = "calendars"

_LONGEST_LINE = 75  # bytes
_LONGEST_NAME = 40  # characters of a file's name that come from the person's
_STAMP = "%Y%m%dT%H%M%S"


def calendar_paths(result: Result) -> dict[str, str]:
    """Return each person's file, from the result's folder. Without dates there are none."""
    if not result.team or result.is_replan or StoredJob(result.job).horizon.start.day is None:
        return {}
    return {one.person: f"{FOLDER}/{file_stem(one.person)}.ics" for one in result.team.people}


def file_stem(name: str) -> str:
    """Return a file's name that is safe everywhere, and that no other person's name gives.

    It is the name's letters and digits, and a code from the whole name.
    """
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = "-".join(re.findall("[a-z0-9]+", letters))[:_LONGEST_NAME].strip("-")
    return f"{words or 'person'}-{_digest(name)[:8]}"


def calendar_files(result: Result) -> dict[str, bytes]:
    """Return the contents of each person's file by its path."""
    paths = calendar_paths(result)
    job = StoredJob(result.job)
    if not paths or (first_day := job.horizon.start.day) is None:
        return {}
    writer = _CalendarWriter(job, first_day)
    return {paths[one.person]: writer.file(one) for one in schedules(result)}


class _CalendarWriter:
    """Writes the calendars of one job.

    With a time zone, times are in UTC. Without one they are clock times, which a calendar shows as
    they are. Either way a shift keeps its times when the clocks change.
    """

    def __init__(self, job: StoredJob, first_day: date) -> None:
        self.job = job
        self.first_day = first_day
        self.zone = job.data.get("people", {}).get("time_zone")
        self.now = datetime.now(UTC)

    def file(self, schedule: Schedule) -> bytes:
        """Return one person's calendar."""
        title = ", ".join(filter(None, [schedule.person, self.job.name]))
        lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//staffing//roster//EN"]
        lines.append(f"X-WR-CALNAME:{_escaped(title)}")
        for shifts in schedule.shifts.values():
            for number, shift in enumerate(shifts):
                lines += self._event(schedule, shift, number)
        return b"".join(map(_folded, [*lines, "END:VCALENDAR"]))

    def _event(self, schedule: Schedule, shift: WorkedShift, number: int) -> Iterator[str]:
        """Its UID is that of the person's day, so that a mended roster replaces the event."""
        begins, ends = time_worked(shift, self.job)
        day = on_the_wall(self.first_day, shift.begins).date()
        pauses = [
            f"Break {format_clock(first % DAY)}-{format_clock(last % DAY)}."
            for first, last in shift.breaks
            if begins <= first < ends
        ]
        about = " ".join([f"{schedule.person}, {schedule.group}.", *pauses])
        yield "BEGIN:VEVENT"
        yield f"UID:{_digest(self.job.name, schedule.person)[:24]}-{day:%Y%m%d}-{number}"
        yield f"DTSTAMP:{self.now:{_STAMP}}Z"
        yield f"DTSTART:{self._time(begins)}"
        yield f"DTEND:{self._time(ends)}"
        yield f"SUMMARY:{_escaped(f'Shift {shift.count.shift}')}"
        yield f"DESCRIPTION:{_escaped(about)}"
        yield "END:VEVENT"

    def _time(self, seconds: float) -> str:
        if self.zone:
            return f"{in_utc(self.first_day, seconds, self.zone):{_STAMP}}Z"
        return f"{on_the_wall(self.first_day, seconds):{_STAMP}}"


def _digest(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()


def _escaped(text: str) -> str:
    return re.sub(r"([\\;,])", r"\\\1", printable(text))


def _folded(line: str) -> bytes:
    """Return a line in pieces that are short enough, with no character cut in two."""
    pieces = [b""]
    for character in line:
        encoded = character.encode(errors="replace")
        if len(pieces[-1] + encoded) > _LONGEST_LINE:
            pieces.append(b" ")
        pieces[-1] += encoded
    return b"\r\n".join(pieces) + b"\r\n"
