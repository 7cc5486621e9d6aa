"""The shifts that a job offers to named people, as the slots and duties of the search."""

import copy
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from staffing.model.core.arrays import Integers
from staffing.model.core.errors import InputError
from staffing.model.core.units import DAY
from staffing.model.job.job import Job
from staffing.model.job.people import Person
from staffing.model.job.people_days import PastShift, past_shifts
from staffing.model.planning.duties import Duty
from staffing.model.planning.headcounts import duties_of
from staffing.model.planning.plan import Plan, RosterRow
from staffing.model.planning.problem import Problem
from staffing.model.planning.rosters import Assignment, duty_of
from staffing.rostering.core.problem import OFF, Duties, Slots

NO_CHOICE = -1


class Offer:
    """Every way to work one day.

    If shifts reach in from the eve of the horizon, the search's day 0 is that eve. Whatever else
    somebody worked on it is then a slot too, whose duties stand for no choice of the problem.

    Parameters
    ----------
    job
        A job with people, on the periods of the problem.
    problem
        That of the job `without_patterns`.

    Attributes
    ----------
    slots, duties
        As the search takes them. The kinds are the job's shifts, and one more for unnamed ones.
    choice
        By duty, its number among the problem's choices, or `NO_CHOICE`.
    as_choices
        The same as a matrix [duty, choice].
    is_offered
        By slot, whether the job has it.
    is_begun
        Whether the shifts that reach in from the eve are known, so that nobody else gets one.
    """

    def __init__(self, job: Job, problem: Problem) -> None:
        assert job.people is not None
        self.job = job
        self.problem = problem
        horizon = job.horizon
        self.kinds = {shift.name: kind for kind, shift in enumerate(job.shifts)}
        rows = []  # group, day, kind, paid, start, end, choice
        for number, choice in enumerate(problem.choices):
            assert choice.tour is not None
            shift, paid = choice.tour.shift, round(choice.tour.paid * horizon.period)
            start = self._seconds(choice.tour.starts[0])
            times = paid, start, start + round(shift.length)
            rows.append((choice.group, start // DAY, self.kinds[shift.name], *times, number))
        before = int(any(row[1] < 0 for row in rows))
        eves = [
            (job.group_names.index(person.group), past)
            for person in job.people.members
            for past in past_shifts(person, job.shifts, horizon)
            if past.day == -1
        ]
        self.is_begun = any(self.is_under_way(past) for _, past in eves)
        rows += {
            (group, -1, self.kind_of(past), 0, round(past.begins), round(past.ends), NO_CHOICE)
            for group, past in eves
            if before and not self.is_under_way(past)
        }
        table = np.array(sorted(rows), np.int64)
        keys, slot = np.unique(table[:, 1:-1], axis=0, return_inverse=True)
        day, kind, paid, start, end = keys.T + np.array([[1], [0], [0], [DAY], [DAY]]) * before
        may_follow = np.ones((len(self.kinds) + 1,) * 2, dtype=bool)
        for first, others in job.people.not_followed_by.items():
            may_follow[self.kinds[first], [self.kinds[name] for name in others]] = False
        self.slots = Slots(
            horizon.days + before, horizon.weekday_of(-before), day, kind, paid, start, end,
            may_follow, before,
        )  # fmt: skip
        self.choice = table[:, -1]
        self.duties = Duties(table[:, 0], slot, np.append(problem.cost, 0.0)[self.choice])
        self.is_offered = np.bincount(slot, self.choice != NO_CHOICE) > 0
        real = np.flatnonzero(self.choice != NO_CHOICE)
        entries = np.ones(len(real)), (real, self.choice[real])
        self.as_choices = sparse.csr_array(entries, shape=(len(table), len(problem.cost)))
        self._alike: dict[tuple[int, int, int], dict[tuple[int, ...], int]] = {}
        for number in real.tolist():
            group, _, kind, _, start, _, choice = table[number].tolist()
            tour = problem.choices[choice].tour
            assert tour is not None
            self._alike.setdefault((group, kind, start), {})[tour.breaks] = number

    def without_successions(self) -> "Offer":
        """Return a copy in which any shift may follow any other."""
        other = copy.copy(self)
        other.slots = replace(self.slots, may_follow=np.ones_like(self.slots.may_follow))
        return other

    def kind_of(self, past: PastShift) -> int:
        """Return the kind of a shift that was worked before the horizon."""
        return self.kinds.get(past.shift or "", len(self.kinds))

    def is_under_way(self, past: PastShift) -> bool:
        """Return whether a past shift is worked within the horizon too."""
        horizon = self.job.horizon
        is_closed = horizon.is_closed_day(-1) and horizon.is_closed_day(0)
        return past.ends > horizon.start.clock and not horizon.repeats and not is_closed

    def heads(self, roster: Integers) -> Integers:
        """Return the people on each of the problem's choices."""
        choices = self.choice[roster[roster != OFF]]
        return np.bincount(choices[choices != NO_CHOICE], minlength=len(self.problem.cost))

    def duties_of(self, plan: Plan) -> Integers:
        """Return a duty for each shift that somebody works in a nameless plan."""
        found = [
            self._number(duty, start)
            for duty in duties_of(plan, self.job)
            for start in duty.starts * duty.agents
        ]
        return np.array([number for number in found if number != OFF], np.int64)

    def read(self, rows: Iterable[RosterRow]) -> list[tuple[str, int]]:
        """Return the person and the duty of each row, but for those that the job does not offer."""
        found = []
        for row in rows:
            with suppress(InputError):
                duty = duty_of(row, self.job)
                found.append((row.person, self._number(duty, duty.starts[0])))
        return [(person, number) for person, number in found if number != OFF]

    def rows(self, roster: Integers, people: Sequence[Person]) -> list[RosterRow]:
        """Return a roster as a result writes it."""
        rows = []
        for person, day in np.argwhere(roster != OFF).tolist():
            if (number := self.choice[roster[person, day]]) != NO_CHOICE:
                choice = self.problem.choices[number]
                assert choice.tour is not None
                duty = Duty.of_tour(choice.tour, choice.group, 1, self.job.horizon)
                rows.append(Assignment.of(people[person].name, duty, self.job).row(self.job))
        return rows

    def _seconds(self, start: float) -> int:
        horizon = self.job.horizon
        return round(horizon.start.clock + start * horizon.period)

    def _number(self, duty: Duty, start: float) -> int:
        """The duty with that start, and those breaks if the job has them; or else `OFF`."""
        alike = self._alike.get((duty.group, self.kinds[duty.shift.name], self._seconds(start)), {})
        breaks = tuple(round(gap.places[len(gap.places) // 2]) for gap in duty.gaps)
        return alike.get(breaks, next(iter(alike.values()), OFF))
