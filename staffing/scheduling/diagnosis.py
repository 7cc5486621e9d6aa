"""Why a plan misses its targets: the periods that nobody covers, and the limits in its way."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from staffing.model.core.errors import some
from staffing.model.job.job import Job
from staffing.model.job.targets import OF_DESKS, TargetRow
from staffing.model.planning.constraints import OPENING_HOURS, PRESENCE
from staffing.model.planning.problem import Problem
from staffing.queueing.erlang import erlang_b


def uncovered(problem: Problem) -> NDArray[np.bool_]:
    """Return, by call type and period, whether calls come while nobody with the skill can work.

    Requests to a desk may wait, so for them it is enough that somebody works later.
    """
    job = problem.job
    is_staffed = np.isfinite(job.mean_handle_times()) @ problem.is_covered.reshape(problem.shape)
    later = np.logical_or.accumulate(is_staffed[:, ::-1], axis=1)[:, ::-1]
    for k in {k for row in problem.rows if row.target.metric in OF_DESKS for k in row.members}:
        is_staffed[k] = later[k] | (later[k, 0] and job.horizon.carry_over)
    return (job.contacts(with_backlog=False) > 0) & ~is_staffed


def uncovered_notes(problem: Problem) -> list[str]:
    """Return a sentence for each stretch in which calls come and nobody can work, with its fix."""
    job = problem.job
    is_open = np.array(job.horizon.open_periods())
    is_holiday = np.array(job.horizon.closed_periods())
    has_group = np.isfinite(job.mean_handle_times()) @ problem.is_open.reshape(problem.shape)
    on_holidays = defaultdict(list)  # call types, by stretch
    closed = defaultdict(list)
    without_group = defaultdict(list)
    unshifted = defaultdict(list)
    for kind, is_bare, is_served in zip(job.call_types, uncovered(problem), has_group, strict=True):
        if span := job.horizon.span(np.flatnonzero(is_bare & is_holiday).tolist()):
            on_holidays[span].append(kind.name)
        if span := job.horizon.span(np.flatnonzero(is_bare & ~is_open & ~is_holiday).tolist()):
            closed[span, kind.arrives_when_closed].append(kind.name)
        if span := job.horizon.span(np.flatnonzero(is_bare & is_open & ~is_served).tolist()):
            without_group[span].append(kind.name)
        if span := job.horizon.span(np.flatnonzero(is_bare & is_served).tolist()):
            unshifted[span].append(kind.name)
    notes = [
        f"By horizon.closed the center is closed from {span}, but {_quoted(names)} has "
        "arrives_when_closed; remove the date, or that key."
        for span, names in on_holidays.items()
    ]
    for (span, arrives_when_closed), names in closed.items():
        if arrives_when_closed:
            cause = f"{_quoted(names)} has arrives_when_closed"
            fix = "remove that key"
        else:
            cause = f"the arrivals listed for {_quoted(names)} have calls then"
            fix = "set those arrivals to 0"
        notes.append(
            f"By horizon.open the center is closed from {span}, but {cause}; "
            f"widen horizon.open, or {fix}."
        )
    for span, names in without_group.items():
        notes.append(
            f"No group that takes {_quoted(names)} is open from {span}, when calls come; "
            "widen a group's open, or give the skill to a group that is open then."
        )
    for span, names in unshifted.items():
        notes.append(
            f"No shift covers {span}, when {_quoted(names)} has calls; add or move a shift."
        )
    return notes


def _quoted(names: list[str]) -> str:
    return some([f'"{name}"' for name in names])


def held_cells(problem: Problem, heads: Any) -> NDArray[np.bool_]:
    """Return, by cell, whether a limit closes some way to add an agent to these head counts."""
    is_blocked = np.zeros(len(heads))
    for limit in problem.limits:
        is_blocked[limit.blocked(heads)] = 1
    return (problem.coverage @ is_blocked > 0) & problem.is_open


def held_back(problem: Problem, heads: Any, missed: Sequence[TargetRow]) -> list[str]:
    """Return a sentence for each thing that keeps more agents from serving the missed rows."""
    if not missed:
        return []
    wanted = np.zeros(problem.coverage.shape[0])
    for row in missed:
        wanted[problem.cells_of(row)] = 1
    would_help = problem.coverage.T @ wanted > 0
    periods: dict[str, list[int]] = defaultdict(list)
    for limit in problem.limits:
        if would_help[limit.blocked(heads)].any():
            periods[limit.name] += [] if limit.period is None else [limit.period]
    for name in (*OPENING_HOURS, PRESENCE):
        periods.pop(name, None)
    horizon = problem.job.horizon
    notes = []
    for name, limit_periods in periods.items():
        when = ""
        if limit_periods and horizon.periods > 1:
            when = f" at {horizon.span(set(limit_periods))}"
        notes.append(f"More agents are needed, but the limit {name} is reached{when}; loosen it.")
    is_bare = uncovered(problem)
    calls = [row for row in missed if row.target.metric != "occupancy"]
    if any(is_bare[np.ix_(row.members, row.periods)].any() for row in calls):
        notes = uncovered_notes(problem) + notes
    return notes + _too_few_lines(problem.job, missed)


def _too_few_lines(job: Job, missed: Sequence[TargetRow]) -> list[str]:
    """A sentence if, by Erlang B, the talk alone blocks more callers than a missed row allows."""
    rows = [row for row in missed if row.target.metric == "blocking"]
    if not rows or job.routing.lines is None:
        return []
    is_phone = np.array(job.channels()) == "phone"
    talk = [min(job.handle_time(k, g).average() for g in to) for k, to in enumerate(job.routes())]
    loads = (talk * is_phone) @ job.weighted_arrivals() / job.horizon.period
    calls = job.arrivals()[is_phone].sum(axis=0) + 1e-9

    def is_enough(lines: int) -> bool:
        blocked = np.array([erlang_b(lines, load) for load in loads])
        return all(
            np.average(blocked[row.periods], weights=calls[row.periods]) <= row.target.bound
            for row in rows
        )

    if is_enough(job.routing.lines):
        return []
    needed = job.routing.lines + 1
    while not is_enough(needed):
        needed += 1 + needed // 50
    return [
        f"With {job.routing.lines:,} lines, too many callers are blocked even if nobody waits; "
        f"raise routing.lines to at least {needed:,}."
    ]
