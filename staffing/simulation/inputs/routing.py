"""A routing policy other than plain priority, as both engines read it.

A freed agent takes the oldest call of the queue that ranks first. An arriving call goes to the
group that ranks first. Ties go by the order of skills, or of groups.
"""

from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.model.job.job import Job
from staffing.simulation.timeline import NEVER, TICKS, Calendar, calendar

IN_ORDER, LONGEST, BY_RATIO, BY_PRIORITY, BY_DEADLINE = range(5)
WHOLE = 1_000_000  # ratios are in millionths, so that ties are exact

_CALLS = {
    "longest-waiting": LONGEST,
    "queue-ratio": BY_RATIO,
    "priority-pull": BY_PRIORITY,
    "earliest-deadline": BY_DEADLINE,
}
_AGENTS = {"longest-idle": LONGEST, "queue-ratio": BY_RATIO}


class RoutingRules(NamedTuple):
    calls: int
    agents: int
    routes: Integers  # [call type, rank], groups and then -1
    skills: Integers  # [group, rank], call types and then -1
    reserve: Integers  # by call type, agents with the skill who must stay free
    priority: Integers
    deadline: Integers  # [call type, (ticks allowed, on business hours)]
    queue_share: Integers
    idle_share: Integers
    calendar: Calendar


def rules(job: Job) -> RoutingRules | None:
    routing, types = job.routing, job.type_names
    if routing.policies == ("priority",):
        return None
    deadline = np.full((len(types), 2), [NEVER, 0])
    for row in job.target_rows():
        for k in row.members if row.target.within is not None else ():
            own = round((row.target.within or 0) * TICKS), row.target.clock == "business"
            deadline[k] = min(own, tuple(deadline[k]))
    return RoutingRules(
        max(_CALLS.get(name, IN_ORDER) for name in routing.policies),
        max(_AGENTS.get(name, IN_ORDER) for name in routing.policies),
        _padded(job.routes()),
        _padded(job.skills()),
        np.array([routing.thresholds.get(name, 0) for name in types], dtype=np.int64),
        np.array([kind.priority or WHOLE for kind in job.call_types], dtype=np.int64),
        deadline,
        _shares(routing.queue_ratios, types),
        _shares(routing.idle_ratios, job.group_names),
        calendar(job),
    )


def _padded(lists: list[list[int]]) -> Integers:
    width = max(map(len, lists)) + 1
    return np.array([own + [-1] * (width - len(own)) for own in lists], dtype=np.int64)


def _shares(ratios: dict[str, float], names: list[str]) -> Integers:
    weights = np.array([ratios.get(name, 0) if ratios else 1 for name in names])
    return np.round(weights / weights.sum() * WHOLE).astype(np.int64)
