"""What can be said of a job's people without a search: the rules that their fixed shifts break."""

from collections.abc import Iterator

from staffing.auditing.personal_rules import PersonalRules
from staffing.model.core.errors import InputError, Mistake, some
from staffing.model.core.units import DAY
from staffing.model.job.job import Job
from staffing.model.job.people import GivenShift, Person
from staffing.model.job.people_days import is_named
from staffing.model.job.tours import start_moments
from staffing.model.planning.duties import Duty, in_periods
from staffing.model.planning.duty_rows import break_window
from staffing.model.planning.rosters import Assignment
from staffing.model.results.stored_job import StoredJob

# The rules that no further shift could mend, by how much of a fixed shift must be known for them.
_OF_DAYS = ("days_off", "leave", "max_days_in_a_row", "max_weekends")
_OF_SHIFTS = ("shifts", "not_followed_by", "max_hours")
_OF_TIMES = ("earliest", "latest", "min_rest", "weekly_rest")


def check_fixed_shifts(job: Job) -> None:
    """Refuse a job in which somebody's fixed shifts break that person's own rules."""
    names = StoredJob({"horizon": job.horizon.to_dict()})
    mistakes = [
        Mistake(f"{person.name}: {problem}", ("people", "members", position, "fixed"))
        for position, person in enumerate(job.people.with_contracts() if job.people else ())
        if person.fixed
        for problem in _contradictions(person, job, names)
    ]
    if mistakes:
        raise InputError(*mistakes)


def _contradictions(person: Person, job: Job, names: StoredJob) -> Iterator[str]:
    horizon = job.horizon
    by_day: dict[int, GivenShift] = {}
    for day in range(horizon.days):
        entries = [given for given in person.fixed if is_named(day, given.days, horizon)]
        shifts = {given.shift for given in entries} - {None}
        starts = {given.start for given in entries} - {None}
        if len(shifts) > 1 or len(starts) > 1:
            yield f"two shifts are fixed on {names.day_name(day)}; keep one"
        elif entries and not horizon.is_closed_day(day):
            keys = {"shift": next(iter(shifts), None), "start": next(iter(starts), None)}
            by_day[day] = entries[0].model_copy(update=keys)
    placed = [_placed(person, given, day, job) for day, given in by_day.items()]
    for known, rules in enumerate((_OF_DAYS, _OF_SHIFTS, _OF_TIMES)):
        worked = [one for one, level in placed if level >= known]
        for breach in PersonalRules(person, worked, job, names).broken():
            if breach.rule in rules:
                days = some([names.day_name(day) for day in breach.days if day in by_day])
                yield f"the work that is fixed on {days} contradicts {breach.rule}; change either"


def _placed(person: Person, given: GivenShift, day: int, job: Job) -> tuple[Assignment, int]:
    """Return a fixed shift with stand-ins for what is open, and how much is known, from 0 to 2."""
    horizon = job.horizon
    shift = next((one for one in job.shifts if one.name == given.shift), job.shifts[0])
    starts = sorted({moment.clock for moment in start_moments(shift, horizon)})
    if given.start is not None:
        starts = [given.start]
    clock = starts[0] % DAY
    length = in_periods(shift.length, horizon)
    gaps = tuple(break_window(gap, clock, length, horizon) for gap in shift.breaks)
    first = in_periods(day * DAY + clock - horizon.start.clock, horizon)
    duty = Duty(shift, job.group_names.index(person.group), 1, (first,), length, gaps)
    known = 0 if given.shift is None else 1 if len(starts) > 1 else 2
    return Assignment.of(person.name, duty, job), known
