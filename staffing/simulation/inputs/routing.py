"""A routing policy other than plain priority, as the engines read it.

A freed agent takes the oldest call of the queue that ranks first. An arriving call goes to the
group that ranks first. Ties go by the order of skills, or of groups.
"""

from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.model.job.job import Job
from staffing.simulation.timeline import NEVER, TICKS, Calendar, calendar

# How queues or groups are ranked.
IN_ORDER = 0  # as the job lists them
LONGEST = 1  # by the longest wait, or the longest idle time
BY_RATIO = 2  # by the excess over their share of the waiting calls, or of the idle agents
BY_PRIORITY = 3  # queues only: by priority, and then by the longest wait
BY_DEADLINE = 4  # queues only: by the oldest call's deadline

WHOLE = 1_000_000  # ratios are in millionths, so that ties are exact

_CALLS = {
    "longest-waiting": LONGEST,
    "queue-ratio": BY_RATIO,
    "priority-pull": BY_PRIORITY,
    "earliest-deadline": BY_DEADLINE,
}
_AGENTS = {"longest-idle": LONGEST, "queue-ratio": BY_RATIO}


class RoutingRules(NamedTuple):
    """A job's routing policy, as arrays for compiled code."""

    calls: int  # how a freed agent ranks the queues
    agents: int  # how an arriving call ranks the groups
    routes: Integers  # [call type, rank], groups and then -1
    skills: Integers  # [group, rank], call types and then -1
    reserve: Integers  # by call type, agents with the skill who must stay free
    priority: Integers  # by call type, counted from 0, which comes first
    deadline: Integers  # [call type, (ticks allowed, on business hours)]
    queue_share: Integers  # by call type, in parts of WHOLE
    idle_share: Integers  # by group, in parts of WHOLE
    calendar: Calendar


def rules(job: Job) -> RoutingRules | None:
    """Return the job's routing rules, or None for plain priority, which needs none."""
    return None if job.routing.policies == ("priority",) else rules_in_full(job)


def rules_in_full(job: Job) -> RoutingRules:
    """Return the job's routing rules, even if they are plain priority."""
    routing = job.routing
    types = job.type_names
    deadline = np.full((len(types), 2), [NEVER, 0])
    for row in job.target_rows():
        for k in row.members if row.target.within is not None else ():
            of_target = round((row.target.within or 0) * TICKS), row.target.clock == "business"
            deadline[k] = min(of_target, tuple(deadline[k]))
    return RoutingRules(
        max(_CALLS.get(name, IN_ORDER) for name in routing.policies),
        max(_AGENTS.get(name, IN_ORDER) for name in routing.policies),
        _padded(job.routes()),
        _padded(job.skills()),
        np.array([routing.thresholds.get(name, 0) for name in types], dtype=np.int64),
        np.unique([kind.priority or WHOLE for kind in job.call_types], return_inverse=True)[1],
        deadline,
        _shares(routing.queue_ratios, types),
        _shares(routing.idle_ratios, job.group_names),
        calendar(job),
    )


def _padded(lists: list[list[int]]) -> Integers:
    width = max(map(len, lists)) + 1
    return np.array([members + [-1] * (width - len(members)) for members in lists], dtype=np.int64)


def _shares(ratios: dict[str, float], names: list[str]) -> Integers:
    weights = np.array([ratios.get(name, 0) if ratios else 1 for name in names])
    return np.round(weights / weights.sum() * WHOLE).astype(np.int64)
