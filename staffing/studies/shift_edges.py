"""How far the start and the end of each shift in a roster can still move, within the rules."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from staffing.auditing.personal_rules import allowed_stretch
from staffing.model.core.arrays import Integers
from staffing.model.core.units import DAY, HOUR
from staffing.model.job.contract_weeks import contract_weeks
from staffing.model.job.job import Job
from staffing.model.job.people import Person
from staffing.model.job.people_days import PastShift, past_shifts
from staffing.model.planning.duties import nearest_edge
from staffing.model.planning.rosters import Assignment

LONGEST_OVERTIME = 4 * HOUR  # before or after one shift


@dataclass(frozen=True, eq=False)
class Edge:
    """The start or the end of one person's shift.

    Attributes
    ----------
    person, shift
        Whose it is, and of which shift.
    is_end
        Whether it is the end.
    at
        The period that begins there.
    reach
        By how many periods it can move outwards.
    """

    person: Person
    shift: Assignment
    is_end: bool
    at: int
    reach: int

    def periods(self, move: int) -> range:
        """Return the periods that are gained by a `move` outwards, or lost by a negative one."""
        other = self.at + (move if self.is_end else -move)
        return range(min(self.at, other), max(self.at, other))


class ShiftEdges:
    """The edges of a roster's shifts that lie within the horizon.

    Attributes
    ----------
    edges
        All of them, in the order of the people and then of time.
    rests
        The edges on either side of a rest, and by how many periods the two may shorten it.
    """

    def __init__(self, job: Job, assignments: Sequence[Assignment]) -> None:
        assert job.people is not None
        self.job = job
        self.edges: list[Edge] = []
        self.rests: list[tuple[list[Edge], int]] = []
        self._is_open = job.open_periods()
        shifts = defaultdict(list)
        for one in sorted(assignments, key=lambda one: one.begins):
            shifts[one.person].append(one)
        for person in job.people.with_contracts():
            self._add(person, shifts[person.name])

    def within_reach(self) -> Integers:
        """Return by group and period how many more people could be there."""
        people = np.zeros(self._is_open.shape, dtype=np.int64)
        for edge in self.edges:
            people[edge.shift.duty.group, edge.periods(edge.reach)] += 1
        return people

    def _add(self, person: Person, shifts: list[Assignment]) -> None:
        spare: dict[tuple[float, bool], int] = {}  # by a shift's beginning, and which edge
        rests = []
        for before, after, seconds in self._rests(person, shifts):
            sides = [
                (one.begins, is_end) for one, is_end in ((before, True), (after, False)) if one
            ]
            periods = max(0, int(seconds // self.job.horizon.period))
            spare |= {side: min(periods, spare.get(side, periods)) for side in sides}
            rests.append((sides, periods))
        edges = {
            (one.begins, is_end): edge
            for one in shifts
            for is_end in (False, True)
            if (edge := self._edge(person, one, is_end, spare.get((one.begins, is_end))))
        }
        self.edges += edges.values()
        for sides, periods in rests:
            both = [edges[side] for side in sides if side in edges]
            if sum(edge.reach for edge in both) > periods:
                self.rests.append((both, periods))

    def _rests(
        self, person: Person, shifts: list[Assignment]
    ) -> Iterator[tuple[Assignment | PastShift | None, Assignment | PastShift | None, float]]:
        """Yield the shifts around each rest that a rule protects, and the seconds it can spare."""
        past = past_shifts(person, self.job.shifts, self.job.horizon)
        either: list[Assignment | PastShift] = [*past, *shifts]
        by_beginning = {one.begins: one for one in either}
        worked = [by_beginning[begins] for begins in sorted(by_beginning)]
        for first, second in pairwise(worked):
            yield first, second, second.begins - first.ends - (person.min_rest or 0)
        for week in contract_weeks(person, self.job) if person.weekly_rest else ():
            begins = week.days.start * DAY
            ends = week.days.stop * DAY
            rests = [
                (a, b, min(b.begins if b else ends, ends) - max(a.ends if a else begins, begins))
                for a, b in pairwise([None, *worked, None])
            ]
            before, after, longest = max(rests, key=lambda rest: rest[2])
            yield before, after, longest - (person.weekly_rest or 0)

    def _edge(
        self, person: Person, one: Assignment, is_end: bool, spare: int | None
    ) -> Edge | None:
        horizon = self.job.horizon
        at = nearest_edge(one.duty.starts[0] + one.duty.length * is_end)
        if not 0 <= at <= horizon.periods:
            return None
        opens, closes = allowed_stretch(person, one)
        seconds = closes - one.ends if is_end else one.begins - max(opens, one.day * DAY)
        most = int(min(seconds, LONGEST_OVERTIME) // horizon.period)
        reach = 0
        while reach < min(most, most if spare is None else spare):
            period = at + reach if is_end else at - reach - 1
            if not (0 <= period < horizon.periods and self._is_open[one.duty.group, period]):
                break
            reach += 1
        return Edge(person, one, is_end, at, reach)
