"""The rows of a roster on a job's horizon, and the nameless plan that they add up to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from staffing.model.core.clock import format_clock
from staffing.model.core.errors import refuse, unknown, within
from staffing.model.job.job import Job
from staffing.model.planning.duties import Duty, day_at, start_label
from staffing.model.planning.duty_rows import read_row
from staffing.model.planning.headcounts import merged
from staffing.model.planning.plan import RosterRow, ShiftCount


@dataclass(frozen=True)
class Assignment:
    """One person's shift on one day.

    Attributes
    ----------
    person
        Who works it.
    duty
        The shift, with its times in periods.
    day
        The calendar day on which it starts, counted from the horizon's first.
    begins, ends
        In seconds from the horizon's first midnight.
    paid_hours
        Without unpaid breaks and closed dates.
    """

    person: str
    duty: Duty
    day: int
    begins: float
    ends: float
    paid_hours: float

    @classmethod
    def of(cls, person: str, duty: Duty, job: Job) -> "Assignment":
        """Return the assignment of a duty that has one start."""
        horizon = job.horizon
        begins = round(horizon.start.clock + duty.starts[0] * horizon.period)
        ends = begins + round(duty.length * horizon.period)
        hours = round(duty.paid_hours(horizon), 9)
        return cls(person, duty, day_at(horizon, duty.starts[0]), begins, ends, hours)

    @property
    def shift(self) -> str:
        """The name of its shift."""
        return self.duty.shift.name

    def row(self, job: Job) -> RosterRow:
        """Return it as a result writes it."""
        keys = self.duty.described(job).model_dump(exclude={"agents", "days"})
        return RosterRow(person=self.person, **keys)


def without_patterns(job: Job) -> Job:
    """Return the job with each day of its shifts staffed apart, as contracts replace patterns."""
    if not any(shift.pattern for shift in job.shifts):
        return job
    shifts = [shift.to_dict() | {"pattern": None} for shift in job.shifts]
    for keys, shift in zip(shifts, job.shifts, strict=True):
        if shift.pattern and isinstance(shift.starts, tuple):  # they name a run's first day
            keys["starts"] = list(dict.fromkeys(format_clock(one.clock) for one in shift.starts))
    return job.changed({"shifts": shifts})


def duty_of(row: RosterRow, job: Job) -> Duty:
    """Return the duty of one row. It is of one day, whatever the pattern of its shift."""
    is_patterned = any(shift.pattern for shift in job.shifts if shift.name == row.shift)
    count = ShiftCount(
        **row.model_dump(exclude={"person", "paid_hours"}),
        agents=1,
        days=(row.start,) if is_patterned else (),
    )
    duty = read_row(count, job).duty
    if len(duty.starts) > 1:
        example = start_label(job.horizon, duty.starts[0])
        raise refuse(f'this could be on several days; give one, as in "{example}"', "start")
    return duty


def assignments_of(rows: Sequence[RosterRow], job: Job) -> list[Assignment]:
    """Return what each row stands for, or refuse one that names what the job lacks."""
    if job.people is None:
        raise refuse('a roster needs the people; add [people] with file = "people.csv"', "people")
    groups = {person.name: person.group for person in job.people.members}
    known: dict[tuple[object, ...], Duty] = {}
    found = []
    for position, row in enumerate(rows):
        with within("roster", position):
            if row.person not in groups:
                raise refuse(unknown("person", row.person, groups), "person")
            key = (row.shift, row.group, row.start, row.breaks, row.end)
            if key not in known:
                known[key] = duty_of(row, job)
        found.append(Assignment.of(row.person, known[key], job))
    return found


def shifts_of(assignments: Sequence[Assignment], job: Job) -> tuple[ShiftCount, ...]:
    """Return how many people work each shift."""
    duties = merged([assignment.duty for assignment in assignments], job)
    return tuple(duty.described(job) for duty in duties)


def with_breaks_of(
    placed: Sequence[ShiftCount], assignments: Sequence[Assignment], job: Job
) -> list[Assignment]:
    """Return the assignments with their open breaks as in `placed`, the same shifts with breaks."""
    spare: dict[tuple[object, ...], list[Duty]] = defaultdict(list)
    for count in placed:
        duty = duty_of(RosterRow(person="-", **count.model_dump(exclude={"agents", "days"})), job)
        spare[_slot(duty)] += [duty] * count.agents
    found = list(assignments)
    # Those with the least choice go first, so that nobody takes the breaks of another.
    for position in sorted(range(len(found)), key=lambda n: _choices(found[n].duty)):
        one = found[position]
        if others := spare[_slot(one.duty)]:
            duty = next((other for other in others if _fits(other, one.duty)), others[0])
            others.remove(duty)
            found[position] = Assignment.of(one.person, duty, job)
    return found


def _slot(duty: Duty) -> tuple[object, ...]:
    return duty.shift.name, duty.group, duty.starts, duty.length


def _choices(duty: Duty) -> int:
    return sum(len(gap.places) - 1 for gap in duty.gaps)


def _fits(settled: Duty, wanted: Duty) -> bool:
    return len(settled.gaps) == len(wanted.gaps) and all(
        gap.length == window.length and gap.places[0] in window.places
        for gap, window in zip(settled.gaps, wanted.gaps, strict=True)
    )
