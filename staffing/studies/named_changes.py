"""Late changes to a roster: who stays on, comes early, goes home or comes late.

`replan` first finds how many agents each period needs. An integer program then moves the edges of
people's shifts, at the least cost, until those agents are there.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from staffing.auditing import with_roster
from staffing.methods.shared.recourse.changes import Changes
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.errors import refuse, some
from staffing.model.core.units import HOUR
from staffing.model.job.contract_weeks import ContractWeek, base_pay, contract_weeks, group_base_pay
from staffing.model.job.job import Job
from staffing.model.job.people import Person
from staffing.model.planning.duties import nearest_edge
from staffing.model.planning.headcounts import agents_from, people_on
from staffing.model.planning.problem import Problem
from staffing.model.planning.rosters import Assignment
from staffing.model.results.result import Result
from staffing.model.results.team import LateChange
from staffing.scheduling.linear_program import Program
from staffing.studies.shift_edges import Edge, ShiftEdges

# By whether a shift's end moves, and whether outwards.
ACTIONS = {
    (True, True): "stays on",
    (True, False): "goes home",
    (False, True): "comes early",
    (False, False): "comes late",
}
_BEYOND_MAX_HOURS = 20  # times the price of overtime, so that others are asked first
_SHORTFALL = 1_000  # likewise, for a person too few
_GAP = 1e-3
_NODES = 200


@dataclass(frozen=True)
class NamedChanges:
    """The changes by name, the staffing by cell that they give, their cost and remarks on them."""

    changes: tuple[LateChange, ...]
    staffing: Integers
    cost: float
    notes: list[str]


@dataclass(frozen=True)
class _Move:
    """One way to move an edge, by so many periods outwards, or inwards if that is negative."""

    edge: Edge
    size: int
    cells: list[int]  # that gain the person, or lose them
    hours: float  # paid, and negative for time off
    cost: float


@dataclass(frozen=True)
class _Week:
    """One person's week, with its hours as they are rostered and the moves that fall in it."""

    person: Person
    contract: ContractWeek
    hours: float
    moves: list[int]


def within_reach(job: Job, assignments: Sequence[Assignment]) -> Job:
    """Return the job with no more agents allowed than overtime next to a shift could bring."""
    people = people_on([one.duty for one in assignments], job)
    reach = np.maximum(agents_from(people + ShiftEdges(job, assignments).within_reach(), job), 1)
    groups = []
    for group, most in zip(job.groups, reach, strict=True):
        capped = most if group.max_agents is None else np.minimum(most, group.max_agents)
        groups.append(
            group.to_dict() | {"max_agents": np.maximum(capped, group.min_agents).tolist()}
        )
    return job.changed({"groups": groups})


class RosterChanger:
    """Finds the people for a change in staffing.

    Parameters
    ----------
    problem
        That of a job with people and `[recourse]`.
    assignments
        The roster as it was first planned.
    first_period
        The first period that can still be changed.
    earlier
        The changes of the last replan. What they did before `first_period` stays.
    """

    def __init__(
        self,
        problem: Problem,
        assignments: Sequence[Assignment],
        first_period: int,
        earlier: Sequence[LateChange] = (),
    ) -> None:
        job = problem.job
        assert job.recourse is not None
        self.problem = problem
        self.terms = job.recourse
        self.rules = Changes(problem)
        self.assignments = assignments
        self.first_period = first_period
        self.shift_edges = ShiftEdges(job, assignments)
        self.people = people_on([one.duty for one in assignments], job).ravel()
        self.wages = job.wages()
        self.group_pay = group_base_pay(job)
        self.is_ahead = np.arange(len(self.people)) % job.horizon.periods >= first_period
        self._begun = {
            (one.person, one.action, period): one.periods
            for one in earlier
            if one.period < first_period
            for period in (one.period, one.period + one.periods)
        }

    def changes_for(self, staffing: Integers) -> NamedChanges:
        """Return the cheapest changes that put this staffing at work, as far as any can."""
        needed = self.problem.people_for(staffing) * self.is_ahead
        chosen = self._cheapest(needed)
        if (self._people_after(chosen) < needed).any():  # then nobody can be spared anywhere
            chosen = self._cheapest(np.maximum(needed, self.people * self.is_ahead))
        people = self._people_after(chosen)
        return NamedChanges(
            changes=tuple(sorted(map(self._described, chosen), key=lambda one: one.period)),
            staffing=agents_from(people.reshape(self.problem.shape), self.problem.job).ravel(),
            cost=round(sum(move.cost for move in chosen) + self._minimum_pay(chosen), 6),
            notes=list(self._notes(chosen, people < needed)),
        )

    def with_names(self, result: Result, changes: Sequence[LateChange]) -> Result:
        """Return a replan's result with the roster and its changes, and with the job's own caps."""
        job = self.problem.job
        notes = []
        for note in result.notes:
            for group in job.groups:
                if group.max_agents is None and f"max_agents of {group.name} is reached" in note:
                    note = (
                        f"Group {group.name} needs more people than can stay on or come early; "
                        "mend the roster with `roster --start`, which may call people in."
                    )
            notes.append(note)
        result = result.model_copy(update={"job": job.resolved(), "notes": tuple(notes)})
        result = with_roster(result, job, [one.row(job) for one in self.assignments])
        assert result.team is not None
        team = result.team.model_copy(update={"late_changes": tuple(changes)})
        return result.model_copy(update={"team": team})

    def _cheapest(self, needed: Floats) -> list[_Move]:
        moves = [move for edge in self.shift_edges.edges for move in self._moves(edge, needed)]
        if not moves:
            return []
        program = Program()
        trace = 1e-4 * (self.rules.price.max() or 1)  # so that nobody is moved for nothing
        costs = [move.cost + trace * (1 + abs(move.size)) for move in moves]
        chosen = program.variables(costs, upper=1, whole=True)
        self._one_move_an_edge(program, chosen, moves)
        self._cover(program, chosen, moves, needed)
        self._keep_rests(program, chosen, moves)
        self._keep_hours(program, chosen, moves)
        if (solution := program.solve(gap=_GAP, nodes=_NODES)) is None:
            fix = "the changes that have begun break the job's caps; loosen them as they were"
            raise refuse(fix, "recourse")
        return [
            move for move, is_made in zip(moves, solution.whole(chosen), strict=True) if is_made
        ]

    def _moves(self, edge: Edge, needed: Floats) -> Iterator[_Move]:
        """Yield the moves of an edge that keep to the past and could be of use."""
        duty = edge.shift.duty
        length = nearest_edge(duty.length)
        made = self._made(edge)
        past = [period for period in edge.periods(made) if period < self.first_period]
        lack = (needed - self.people).reshape(self.problem.shape)[duty.group]
        on_duty = set(duty.at_work(self.problem.job.horizon))
        inwards = length if edge.is_end else (length - 1) // 2
        for size in range(-inwards, max(edge.reach, made) + 1):
            periods = edge.periods(size)
            if not size or periods.start < 0 or periods.stop > len(lack) or size * made < 0:
                continue
            if [period for period in periods if period < self.first_period] != past:
                continue
            changed = [period for period in periods if size > 0 or period in on_duty]
            if size < 0:
                is_of_use = bool(changed) and (lack[changed] < 0).all()
            else:
                furthest = changed[-1] if edge.is_end else changed[0]
                is_of_use = lack[changed if size == self.rules.block else furthest].max() > 0
            if abs(size) >= self.rules.block and (is_of_use or made):
                yield self._priced(edge, size, changed)

    def _made(self, edge: Edge) -> int:
        """Return the move of an edge that the last replan advised, if that has begun."""
        sizes = (
            sign * self._begun.get((edge.person.name, ACTIONS[edge.is_end, sign > 0], edge.at), 0)
            for sign in (1, -1)
        )
        return max(sizes, key=abs)

    def _priced(self, edge: Edge, size: int, changed: list[int]) -> _Move:
        horizon = self.problem.job.horizon
        duty = edge.shift.duty
        periods = edge.periods(size)
        paid = duty.paid_shares(horizon)
        shares = np.array([1 if size > 0 else -paid.get(period, 0) for period in periods])
        hours = float(shares.sum()) * horizon.period / HOUR
        own_pay = base_pay(edge.person, self.group_pay)
        wages = hours * own_pay
        if usual_pay := self.group_pay[edge.person.group]:
            wages = float(shares @ self.wages[duty.group, periods]) * own_pay / usual_pay
        factor = self.terms.add if size > 0 else min(self.terms.remove, duty.shift.pay)
        cells = [duty.group * horizon.periods + period for period in changed]
        return _Move(edge, size, cells, hours, factor * wages)

    def _one_move_an_edge(self, program: Program, chosen: Integers, moves: list[_Move]) -> None:
        """A move that has begun goes on, and who misses half a shift has only that change."""
        by_edge = _positions_by_edge(moves)
        have_begun = [self._made(edge) != 0 for edge in by_edge]
        program.rows((chosen, _sums(list(by_edge.values()), len(moves))), low=have_begun, high=1)
        by_shift = defaultdict(list)
        for position, move in enumerate(moves):
            if not move.edge.is_end or -2 * move.size > move.edge.shift.duty.length:
                by_shift[id(move.edge.shift)].append(position)
        program.rows((chosen, _sums(list(by_shift.values()), len(moves))), high=1)

    def _cover(
        self, program: Program, chosen: Integers, moves: list[_Move], needed: Floats
    ) -> None:
        """The people who are needed are there, within the job's caps on agents and on changes."""
        problem = self.problem
        added, removed = (self._cells_of(moves, sign) for sign in (1, -1))
        short = program.variables(np.full(len(needed), _SHORTFALL * (self.rules.price.max() or 1)))
        program.rows((chosen, added - removed), (short, 1), low=needed - self.people)
        room = np.maximum(problem.people_for(problem.most + 1) - 1 - self.people, 0)
        program.rows((chosen, added - removed), high=np.where(self.is_ahead, room, np.inf))
        for cells, cap, total in zip(
            (added, removed), self.rules.caps, self.rules.totals, strict=True
        ):
            program.rows(
                (chosen, cells), high=np.where(self.is_ahead, problem.people_for(cap), np.inf)
            )
            if np.isfinite(total):
                agents = (problem.present @ cells).reshape(1, -1)
                program.rows((chosen, agents), high=total)

    def _keep_rests(self, program: Program, chosen: Integers, moves: list[_Move]) -> None:
        by_edge = _positions_by_edge(moves)
        rests = self.shift_edges.rests
        sets = [[n for edge in edges for n in by_edge.get(edge, ())] for edges, _ in rests]
        sizes = [max(move.size, 0) for move in moves]
        program.rows((chosen, _sums(sets, len(moves), sizes)), high=[spare for _, spare in rests])

    def _keep_hours(self, program: Program, chosen: Integers, moves: list[_Move]) -> None:
        """`max_overtime` is a hard bound. Without it, `max_hours` gives way only as a last resort.

        Time off below `min_hours` saves nothing.
        """
        weeks = list(self._weeks(moves))
        hours = _sums([week.moves for week in weeks], len(moves), [move.hours for move in moves])
        hourly = self.rules.price.max() * HOUR / self.problem.job.horizon.period or 1
        is_soft = [week.person.max_overtime is None for week in weeks]
        prices = np.full(len(weeks), _BEYOND_MAX_HOURS * hourly)
        beyond = program.variables(prices, upper=np.where(is_soft, np.inf, 0))
        program.rows((chosen, hours), (beyond, -1), high=list(map(_hours_left, weeks)))
        unworked = program.variables(list(map(self._refund_of_an_hour, weeks)))
        program.rows((chosen, hours), (unworked, 1), low=[-_above_minimum(week) for week in weeks])

    def _weeks(self, moves: list[_Move]) -> Iterator[_Week]:
        """Yield the weeks in which any of the moves fall."""
        by_person = defaultdict(list)
        for position, move in enumerate(moves):
            by_person[move.edge.person.name].append(position)
        shifts = defaultdict(list)
        for one in self.assignments:
            shifts[one.person].append(one)
        for name, positions in by_person.items():
            person = moves[positions[0]].edge.person
            for week in contract_weeks(person, self.problem.job):
                if inside := [n for n in positions if moves[n].edge.shift.day in week.days]:
                    hours = sum(
                        s.paid_hours for s in shifts[name] if s.day >= 0 and s.day in week.days
                    )
                    yield _Week(person, week, hours, inside)

    def _refund_of_an_hour(self, week: _Week) -> float:
        return self.terms.remove * base_pay(week.person, self.group_pay)

    def _minimum_pay(self, chosen: list[_Move]) -> float:
        """Return the refunds that are lost, because `min_hours` are paid in any case."""
        return sum(
            max(0, -sum(chosen[n].hours for n in week.moves) - _above_minimum(week))
            * self._refund_of_an_hour(week)
            for week in self._weeks(chosen)
        )

    def _cells_of(self, moves: list[_Move], sign: int) -> sparse.csr_array:
        """Return the matrix [cell, move] of the people whom moves add, or with -1 take away."""
        cells = [move.cells if sign * move.size > 0 else [] for move in moves]
        return _sums(cells, len(self.people)).T.tocsr()

    def _people_after(self, chosen: list[_Move]) -> Integers:
        people = self.people.copy()
        for move in chosen:
            people[move.cells] += np.sign(move.size)
        return people

    def _described(self, move: _Move) -> LateChange:
        periods = move.edge.periods(move.size)
        return LateChange(
            person=move.edge.person.name,
            group=move.edge.person.group,
            action=ACTIONS[move.edge.is_end, move.size > 0],
            when=self.problem.job.horizon.span(periods),
            period=periods.start,
            periods=len(periods),
        )

    def _notes(self, chosen: list[_Move], is_short: NDArray[np.bool_]) -> Iterator[str]:
        if is_short.any():
            span = self.problem.job.horizon.span(
                set(np.flatnonzero(is_short) % self.problem.shape[1])
            )
            yield f"More people would help, but nobody else may stay on or come early: {span}."
        beyond = {
            week.person.name: None
            for week in self._weeks(chosen)
            if sum(chosen[n].hours for n in week.moves) > _hours_left(week) + 1e-6
        }
        if beyond:
            yield (
                f"The overtime of {some(list(beyond))} goes beyond their max_hours, since nobody "
                "else could work it. To bound that, set max_overtime under [people]."
            )


def _hours_left(week: _Week) -> float:
    contract = week.contract
    return max(0, contract.max_hours + contract.max_overtime - contract.hours_before - week.hours)


def _above_minimum(week: _Week) -> float:
    return max(0, week.hours - week.contract.min_hours)


def _positions_by_edge(moves: list[_Move]) -> dict[Edge, list[int]]:
    positions = defaultdict(list)
    for position, move in enumerate(moves):
        positions[move.edge].append(position)
    return dict(positions)


def _sums(
    sets: Sequence[Sequence[int]], width: int, weights: Sequence[float] | None = None
) -> sparse.csr_array:
    """Return a matrix with a row for each set of columns, with their weights or else ones."""
    columns = np.array([column for one in sets for column in one], dtype=np.int64)
    values = np.ones(len(columns)) if weights is None else np.array(weights, float)[columns]
    starts = np.cumsum([0, *map(len, sets)])
    return sparse.csr_array((values, columns, starts), shape=(len(sets), width))
