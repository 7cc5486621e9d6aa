"""Between a plan as a planner writes it and a problem's head counts."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np

from staffing.model import sizes
from staffing.model.arrays import Integers
from staffing.model.clock import format_clock, parse_clock, parse_moment
from staffing.model.errors import InputError, Mistake, refuse, unknown
from staffing.model.horizon import Horizon
from staffing.model.job import Job
from staffing.model.plan import Plan, ShiftCount
from staffing.model.problem import Problem
from staffing.model.units import HOUR


def todays_plan(job: Job) -> Plan:
    for g, group in enumerate(job.groups):
        if group.agents is None:
            fix = "there is no staffing to simulate; give each group its agents, or give a plan"
            raise refuse(fix, "groups", g, "agents")
    return Plan(staffing={group.name: group.agents or 0 for group in job.groups})


def shift_counts(problem: Problem, heads: Integers) -> tuple[ShiftCount, ...]:
    used = [n for n in np.flatnonzero(heads).tolist() if problem.choices[n].tour]
    used.sort(key=lambda n: (problem.choices[n].group, problem.choices[n].tour.starts))  # type: ignore[union-attr]
    return tuple(ShiftCount(agents=int(heads[n]), **_described(problem, n)) for n in used)


def staffing_and_heads(problem: Problem, plan: Plan) -> tuple[Integers, Integers | None]:
    """Agents at work, and the head counts behind them if the plan tells."""
    written = _written_staffing(problem, plan) if plan.staffing or not plan.shifts else None
    if not plan.shifts and written is not None:
        return written, None if problem.job.shifts else problem.people_for(written).astype(np.int64)
    heads = _heads(problem, plan.shifts)
    supplied = problem.staffing(heads)
    sizes.at_most(sizes.AGENTS, supplied.reshape(problem.shape).max(axis=1).sum(), *_TOO_MANY)
    if written is not None and (cells := np.flatnonzero(written != supplied)).size:
        g, period = divmod(int(cells[0]), problem.shape[1])
        raise refuse(
            f"it has {written[cells[0]]} at {problem.job.horizon.label(period)}, but the shifts "
            f"supply {supplied[cells[0]]}; keep only the staffing or only the shifts",
            "staffing",
            problem.job.groups[g].name,
        )
    return supplied, heads


_TOO_MANY = ("agents", "check the plan's numbers")


def _written_staffing(problem: Problem, plan: Plan) -> Integers:
    names, periods = problem.job.group_names, problem.shape[1]
    mistakes = []
    for name, agents in plan.staffing.items():
        if name not in names:
            mistakes.append(Mistake(unknown("group", name, names), ("staffing", name)))
        elif isinstance(agents, tuple) and len(agents) != periods:
            fix = f"it has {len(agents)} periods and the job has {periods}; give one value for each"
            mistakes.append(Mistake(fix, ("staffing", name)))
    if not mistakes and (missing := [name for name in names if name not in plan.staffing]):
        fix = f'the group "{missing[0]}" is missing; add it, with 0 if nobody works'
        mistakes.append(Mistake(fix, ("staffing",)))
    if mistakes:
        raise InputError(*mistakes)
    rows = np.array([np.broadcast_to(plan.staffing[name], periods) for name in names])
    sizes.at_most(sizes.AGENTS, rows.max(axis=1).sum(), *_TOO_MANY)
    return rows.ravel().astype(np.int64)


def _heads(problem: Problem, counts: tuple[ShiftCount, ...]) -> Integers:
    known: dict[Any, Any] = defaultdict(lambda: defaultdict(lambda: defaultdict(dict)))
    for n, choice in enumerate(problem.choices):
        if choice.tour:
            own = _described(problem, n)
            known[own["shift"]][own["group"]][own["start"]][own["breaks"]] = n
    heads = np.zeros(len(problem.choices), dtype=np.int64)
    for position, count in enumerate(counts):
        level = known
        for key, what, name in (
            ("shift", "shift", count.shift),
            ("group", f"group for shift {count.shift}", count.group),
            ("start", f"start for shift {count.shift}", tidy_time(count.start)),
        ):
            if name not in level:
                raise refuse(unknown(what, name, level), "shifts", position, key)
            level = level[name]
        breaks = tuple(map(tidy_time, count.breaks))
        if not breaks and len(level) == 1:
            (breaks,) = level
        if breaks not in level:
            message = unknown("breaks", " ".join(breaks), [" ".join(one) for one in level if one])
            raise refuse(message, "shifts", position, "breaks")
        heads[level[breaks]] += count.agents
    return heads


def tidy_time(text: str) -> str:
    """A time as labels spell it, since spreadsheets turn 08:00 into 8:00:00 AM."""
    with suppress(ValueError):
        return format_clock(parse_clock(text))
    with suppress(ValueError):
        return str(parse_moment(text))
    return text


def _described(problem: Problem, number: int) -> dict[str, Any]:
    choice, horizon = problem.choices[number], problem.job.horizon
    tour = choice.tour
    assert tour is not None
    return {
        "shift": tour.shift.name,
        "group": problem.job.groups[choice.group].name,
        "start": _start(horizon, tour.starts[0]),
        "breaks": tuple(horizon.clock_of(tour.starts[0] + after) for after in tour.breaks),
        "days": tuple(_start(horizon, start) for start in tour.starts if tour.shift.pattern),
        "end": horizon.clock_of(tour.starts[0] + round(tour.shift.length / horizon.period)),
        "paid_hours": tour.paid * horizon.period / HOUR,
    }


def _start(horizon: Horizon, period: int) -> str:
    """A shift that began before the horizon must not read like one that begins in it."""
    label = horizon.label(period)
    twins = (period + round(days * 86_400 / horizon.period) for days in (1, 7))
    has_twin = any(twin < horizon.periods and horizon.label(twin) == label for twin in twins)
    return f"{label} before" if period < 0 and has_twin else label
