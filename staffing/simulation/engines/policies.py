"""The compiled engine for every policy but plain priority, which has a faster one of its own."""

from heapq import heappop, heappush

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.simulation.inputs.center import CallOutcomes, CenterArrays
from staffing.simulation.inputs.days import Day
from staffing.simulation.inputs.routing import (
    BY_DEADLINE,
    BY_PRIORITY,
    BY_RATIO,
    LONGEST,
    WHOLE,
    RoutingRules,
)
from staffing.simulation.jit import compiled
from staffing.simulation.timeline import NEVER, due

_GROUP_BITS = 18


@compiled
def replay(
    center: CenterArrays, rules: RoutingRules, day: Day, staffing: Integers, space: Integers
) -> CallOutcomes:
    """Play a day against agents at work by group and period. The answers lie in `space`."""
    types, groups = center.pace.shape
    arrival, call_type, work, patience = day
    calls, periods = len(arrival), staffing.shape[1]
    start, taken_by, behind = space[:calls], space[calls : 2 * calls], space[2 * calls :]
    head, tail = calls + np.arange(types), calls + np.arange(types)  # as in the priority engine
    length = np.zeros(types, np.int64)  # of queues; exact only where hang-ups are events
    head_due, due_of = np.zeros(types, np.int64), np.full(types, -1)
    free = np.zeros(groups, np.int64)  # staffed less busy
    # Each group's idle agents, by when they became so, in a ring.
    ring = staffing.max() + 1
    idle_since = np.empty((groups, ring), np.int64)
    longest, idle = np.zeros(groups, np.int64), np.zeros(groups, np.int64)
    ends, hang_ups = [NEVER << _GROUP_BITS], [(NEVER, -1)]

    def may_start(k: int) -> bool:
        if not rules.reserve[k]:
            return True
        able = 0
        for g in range(groups):
            able += max(free[g], 0) * center.able[k, g]
        return able > rules.reserve[k]

    def answer(call: int, g: int, now: int) -> None:
        start[call], taken_by[call] = now, g
        free[g] -= 1
        end = min(now + work[call, center.pace[call_type[call], g]], NEVER - 1)
        heappush(ends, end << _GROUP_BITS | g)

    def note_idle(g: int, now: int) -> None:
        """Those idle longest are the first to take a call, and the first to go home."""
        while idle[g] > max(free[g], 0):
            longest[g], idle[g] = (longest[g] + 1) % ring, idle[g] - 1
        while idle[g] < free[g]:
            idle_since[g, (longest[g] + idle[g]) % ring] = now
            idle[g] += 1

    def rank_of_queue(k: int, waiting: int) -> tuple[int, int]:
        oldest = behind[head[k]]
        if rules.calls == BY_RATIO:
            return rules.queue_share[k] * waiting - WHOLE * length[k], 0
        if rules.calls == BY_DEADLINE:
            if due_of[k] != oldest:
                allowed, on_business_hours = rules.deadline[k, 0], rules.deadline[k, 1] > 0
                head_due[k] = due(rules.calendar, arrival[oldest], allowed, on_business_hours)
                due_of[k] = oldest
            return head_due[k], 0
        priority = rules.priority[k] if rules.calls == BY_PRIORITY else 0
        return priority, arrival[
            oldest
        ] if rules.calls == BY_PRIORITY or rules.calls == LONGEST else 0

    def take_waiting(g: int, now: int) -> None:
        while hang_ups[0][0] < now:
            call = heappop(hang_ups)[1]
            length[call_type[call]] -= start[call] < 0
        best, best_rank = -1, (0, 0)
        waiting = length.sum() if rules.calls == BY_RATIO else 0
        for position in range(rules.skills.shape[1]):
            k = rules.skills[g, position]
            if k < 0:
                break
            while head[k] != tail[k] and arrival[behind[head[k]]] + patience[behind[head[k]]] < now:
                head[k] = behind[head[k]]
            if head[k] != tail[k] and may_start(k):
                rank = rank_of_queue(k, waiting)
                if best < 0 or rank < best_rank:
                    best, best_rank = k, rank
        if best >= 0:
            head[best] = behind[head[best]]
            length[best] -= 1
            answer(head[best], g, now)

    def group_for(k: int) -> int:
        best, best_rank = -1, 0
        all_idle = idle.sum() if rules.agents == BY_RATIO else 0
        for position in range(rules.routes.shape[1] if may_start(k) else 0):
            g = rules.routes[k, position]
            if g < 0:
                break
            if free[g] > 0:
                rank = idle_since[g, longest[g]] if rules.agents == LONGEST else 0
                if rules.agents == BY_RATIO:
                    rank = rules.idle_share[g] * all_idle - WHOLE * free[g]
                if best < 0 or rank < best_rank:
                    best, best_rank = g, rank
        return best

    call = 0
    for period in range(periods):
        now = center.edges[period] if period else 0
        # All groups change before any takes a call, or a reserve would count those who leave.
        for g in range(groups):
            free[g] += staffing[g, period] - (staffing[g, period - 1] if period else 0)
        for g in range(groups):
            more = staffing[g, period] - (staffing[g, period - 1] if period else 0)
            for _ in range(min(more, free[g])):
                take_waiting(g, now)
            note_idle(g, now)
        end = center.edges[period + 1] if period + 1 < periods else NEVER
        while True:
            now = arrival[call] if call < calls else NEVER
            while ends[0] < min(now + 1, end) << _GROUP_BITS:
                ended, g = divmod(heappop(ends), 1 << _GROUP_BITS)
                free[g] += 1
                if free[g] > 0:
                    take_waiting(g, ended)
                    note_idle(g, ended)
            if now >= end:
                break
            k = call_type[call]
            g = group_for(k)
            if g >= 0:
                answer(call, g, now)
                note_idle(g, now)
            else:
                start[call] = taken_by[call] = -1
                behind[tail[k]], tail[k] = call, call
                length[k] += 1
                if rules.calls == BY_RATIO and patience[call] < NEVER:
                    heappush(hang_ups, (now + patience[call], call))
            call += 1
    return CallOutcomes(start, taken_by)
