"""The start times of shifts, and the choice among them for a shift that has a `max_starts`."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.clock import format_clock
from staffing.model.core.units import DAY
from staffing.model.job.job import Job
from staffing.model.job.shifts import Shift, StartRange
from staffing.model.planning.constraints import PRESENCE, LinearLimit
from staffing.model.planning.duties import clock_at
from staffing.model.planning.headcounts import duties_of, heads_of, shift_counts
from staffing.model.planning.plan import Plan
from staffing.model.planning.problem import Problem
from staffing.scheduling.covering import add_limits
from staffing.scheduling.erlang_plan import erlang_plan, erlang_staffing
from staffing.scheduling.initial import rough_staffing
from staffing.scheduling.linear_program import Program
from staffing.scheduling.presence import requiring_presence
from staffing.scheduling.service_factor import affordable_staffing
from staffing.scheduling.start_search import Offer, Selection, StartSearch

_MOST_ON_A_START = 1e5  # people; no limit asks for more


def choices_by_start(problem: Problem) -> dict[tuple[str, str], Integers]:
    """Return the positions of the head counts, by their shift's name and start on the clock."""
    found = defaultdict(list)
    for number, choice in enumerate(problem.choices):
        if tour := choice.tour:
            found[tour.shift.name, clock_at(problem.job.horizon, tour.starts[0])].append(number)
    return {start: np.array(numbers) for start, numbers in found.items()}


def cap_name(shift: Shift) -> str:
    """Return what messages call a shift's cap on start times."""
    return f"max_starts of shift {shift.name}"


def capped_shifts(problem: Problem) -> list[Shift]:
    """Return the shifts that offer more start times than a plan may use."""
    shifts = [shift for shift in problem.job.shifts if shift.max_starts]
    names = [name for name, _ in choices_by_start(problem)] if shifts else []
    return [shift for shift in shifts if names.count(shift.name) > (shift.max_starts or 0)]


def allowed_starts(
    problem: Problem, shifts: Sequence[Shift], limits: Sequence[LinearLimit]
) -> Selection | None:
    """Return some start times of these capped shifts with which a plan can keep to the limits."""
    program = Program()
    heads = program.variables(np.zeros(len(problem.cost)), whole=True)
    add_limits(program, heads, limits)
    switches = []
    for offer in _offers(problem, shifts):
        is_open = program.variables(np.zeros(len(offer.starts)), upper=1, whole=True)
        program.rows((is_open, np.ones((1, len(is_open)))), low=offer.cap, high=offer.cap)
        for choices, switch in zip(offer.starts, is_open[:, None], strict=True):
            everyone = np.ones((1, len(choices)))
            program.rows((heads[choices], everyone), (switch, -_MOST_ON_A_START), high=0)
        switches.append(is_open)
    if (solution := program.solve(gap=1.0)) is None:
        return None
    return tuple(tuple(np.flatnonzero(solution.whole(one)).tolist()) for one in switches)


def with_chosen_starts(problem: Problem) -> Job:
    """Return the job with no `max_starts`, and only the start times that a plan should use.

    They are those that cover a first guess at the staffing at the least cost, within the limits.
    """
    shifts = capped_shifts(problem)
    offered = list(choices_by_start(problem))
    changes: dict[str, object] = {"shifts.*.max_starts": None}
    for shift, chosen in zip(shifts, _best_starts(problem, shifts) if shifts else (), strict=True):
        clocks = [clock for name, clock in offered if name == shift.name]
        starts = [clocks[position] for position in chosen]
        if not isinstance(shift.starts, StartRange):  # a listed start may name its day too
            starts = [str(at) for at in shift.starts if format_clock(at.clock % DAY) in starts]
        changes[f"shifts.{shift.name}.starts"] = starts
    return problem.job.changed(changes)


def capped_erlang_plan(problem: Problem) -> Integers:
    """Return the head counts of the Erlang plan, on no more start times than the shifts allow."""
    if not capped_shifts(problem):
        return erlang_plan(problem)
    narrowed = requiring_presence(Problem(with_chosen_starts(problem)))
    plan = Plan(shifts=shift_counts(narrowed, erlang_plan(narrowed)))
    return heads_of(problem, duties_of(plan, problem.job))


def _offers(problem: Problem, shifts: Sequence[Shift]) -> list[Offer]:
    by_start = choices_by_start(problem).items() if shifts else {}
    return [
        Offer([found for (name, _), found in by_start if name == shift.name], shift.max_starts or 0)
        for shift in shifts
    ]


def _best_starts(problem: Problem, shifts: Sequence[Shift]) -> Selection:
    limits = [limit for limit in problem.limits if limit.name != PRESENCE]  # that gives way
    allowed = allowed_starts(problem, shifts, limits)
    assert allowed is not None  # check_limits has passed
    people = problem.people_for(_first_guess(problem)) * problem.is_covered
    return StartSearch(problem, _offers(problem, shifts), people, limits).best(allowed)


def _first_guess(problem: Problem) -> Floats:
    """Return agents by cell for the start times to fit."""
    if (
        problem.job.is_desk and not problem.spreads_work
    ):  # its work may wait, which the Erlang formulas do not know
        return np.minimum(rough_staffing(problem), problem.most)
    if problem.job.solver.objective == "service":
        return affordable_staffing(problem)
    return erlang_staffing(problem).astype(float)
