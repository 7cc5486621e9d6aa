"""The compiled engine for every policy but plain priority, which has a faster one of its own.

Events of one tick happen in the same order as in the priority engine. In this file `k` is a call
type and `g` a group.
"""

from typing import Any, NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.simulation.heap import LEAST_KEY, pop, push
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
from staffing.simulation.jit import Pointer, compiled, inlined, pointer
from staffing.simulation.timeline import NEVER, Calendar, due

_GROUP_BITS = 18  # the low bits of a completion's key, so that ties go by group


class _State(NamedTuple):
    """The center while a day is played. Arrays are flat pointers, which steps pass on for free."""

    types: int
    groups: int
    # The day, and what becomes of its calls: see `Day` and `CallOutcomes`.
    arrival: Pointer
    call_type: Pointer
    work: Pointer
    work_columns: int
    patience: Pointer
    start: Pointer
    taken_by: Pointer
    # The center and its routing: see `CenterArrays` and `RoutingRules`.
    handle_time_index: Pointer
    able: Pointer
    call_rule: int
    agent_rule: int
    routes: Pointer
    routes_width: int
    skills: Pointer
    skills_width: int
    reserve: Pointer
    priority: Pointer
    deadline: Pointer
    queue_share: Pointer
    idle_share: Pointer
    # Each call type's queue, as a linked list.
    head: Pointer  # the call that left last, at first a dummy
    tail: Pointer  # the call that joined last; the queue is empty if that is `head`
    behind: Pointer  # by call, the next in its queue
    length: Pointer  # exact only under queue ratios, where hang-ups are events
    due_tick: Pointer  # the deadline of the call in `due_call`, kept because it is slow to find
    due_call: Pointer
    # Each group's agents.
    free: Pointer  # staffed less busy; negative while some stay on to finish a call
    idle: Pointer  # how many entries of its ring are in use
    longest_idle: Pointer  # the first of those entries
    idle_since: Pointer  # [group, ring]: when each idle agent became so, the earliest first
    ring_size: int  # a power of two
    # Events to come, as heaps. Each ends with an entry at NEVER.
    completions: Pointer  # of groups
    hang_ups: Pointer  # of calls


@compiled
def replay(
    center: CenterArrays, rules: RoutingRules, day: Day, staffing: Integers, space: Integers
) -> CallOutcomes:
    """Play a day against agents at work by group and period. The outcomes lie in `space`."""
    types, groups = center.able.shape
    calls = len(day.arrival)
    ring_size = 1
    for g in range(groups):
        for period in range(staffing.shape[1]):
            while ring_size <= staffing[g, period]:
                ring_size *= 2
    outcomes = CallOutcomes(space[:calls], space[calls : 2 * calls])
    scratch = (
        np.zeros((5, types), np.int64),
        np.zeros((3, groups), np.int64),
        np.empty((groups, ring_size), np.int64),
        np.empty(2 * groups * ring_size + 4, np.int64),
        np.empty(2 * calls + 4 if rules.calls == BY_RATIO else 4, np.int64),
        space[2 * calls :],
    )
    _play(center, rules, day, staffing, scratch, outcomes)
    return outcomes


@inlined
def _play(
    center: CenterArrays,
    rules: RoutingRules,
    day: Day,
    staffing: Integers,
    scratch: Any,
    outcomes: CallOutcomes,
) -> None:
    """The event loop."""
    state = _empty_center(center, rules, day, scratch, outcomes)
    calls = len(day.arrival)
    periods = staffing.shape[1]
    call: Any = np.int64(0)  # a literal would have the steps compiled once more
    for period in range(periods):
        begin = center.edges[period] if period else 0
        end = center.edges[period + 1] if period + 1 < periods else NEVER
        _change_staffing(state, rules.calendar, staffing, period, begin)
        while True:
            now = state.arrival[call] if call < calls else NEVER
            while state.completions[LEAST_KEY] < min(now + 1, end) << _GROUP_BITS:
                _complete_call(state, rules.calendar)
            if now >= end:
                break
            _arrive(state, call, now)
            call += 1


@inlined
def _empty_center(
    center: CenterArrays, rules: RoutingRules, day: Day, scratch: Any, outcomes: CallOutcomes
) -> _State:
    """Lay the state out in `scratch`, with no agents and no calls."""
    by_type, by_group, idle_since, completions, hang_ups, behind = scratch
    types, groups = center.able.shape
    state = _State(
        types=types,
        groups=groups,
        arrival=pointer(day.arrival),
        call_type=pointer(day.call_type),
        work=pointer(day.work),
        work_columns=day.work.shape[1],
        patience=pointer(day.patience),
        start=pointer(outcomes.start),
        taken_by=pointer(outcomes.group),
        handle_time_index=pointer(center.handle_time_index),
        able=pointer(center.able),
        call_rule=rules.calls,
        agent_rule=rules.agents,
        routes=pointer(rules.routes),
        routes_width=rules.routes.shape[1],
        skills=pointer(rules.skills),
        skills_width=rules.skills.shape[1],
        reserve=pointer(rules.reserve),
        priority=pointer(rules.priority),
        deadline=pointer(rules.deadline),
        queue_share=pointer(rules.queue_share),
        idle_share=pointer(rules.idle_share),
        head=pointer(by_type[0]),
        tail=pointer(by_type[1]),
        behind=pointer(behind),
        length=pointer(by_type[2]),
        due_tick=pointer(by_type[3]),
        due_call=pointer(by_type[4]),
        free=pointer(by_group[0]),
        idle=pointer(by_group[1]),
        longest_idle=pointer(by_group[2]),
        idle_since=pointer(idle_since),
        ring_size=idle_since.shape[1],
        completions=pointer(completions),
        hang_ups=pointer(hang_ups),
    )
    for k in range(types):
        state.head[k] = state.tail[k] = len(day.arrival) + k
        state.due_call[k] = -1
    state.completions[0] = state.hang_ups[0] = 0
    push(state.completions, np.int64(NEVER << _GROUP_BITS), np.int64(-1))
    push(state.hang_ups, np.int64(NEVER), np.int64(-1))
    return state


# Events


@inlined
def _change_staffing(
    state: _State, calendar: Calendar, staffing: Integers, period: int, now: int
) -> None:
    """A period begins: agents come and go, and those who come take waiting calls."""
    # All groups change before any takes a call, or a reserve would count those who leave.
    for g in range(state.groups):
        state.free[g] += staffing[g, period] - (staffing[g, period - 1] if period else 0)
    for g in range(state.groups):
        joining = staffing[g, period] - (staffing[g, period - 1] if period else 0)
        for _ in range(min(joining, state.free[g])):
            _take_waiting_call(state, calendar, g, now)
        _note_idle(state, g, now)


@inlined
def _complete_call(state: _State, calendar: Calendar) -> None:
    """The next call in progress ends. Its agent looks for another, or goes home."""
    now = state.completions[LEAST_KEY] >> _GROUP_BITS
    g = pop(state.completions)
    state.free[g] += 1
    if state.free[g] > 0:
        _take_waiting_call(state, calendar, g, now)
        _note_idle(state, g, now)


@inlined
def _arrive(state: _State, call: int, now: int) -> None:
    """A call arrives, and is answered or joins its queue."""
    k = state.call_type[call]
    g = _best_group(state, k) if _reserve_allows(state, k) else -1
    if g >= 0:
        _answer(state, call, g, now)
        _note_idle(state, g, now)
        return
    state.start[call] = state.taken_by[call] = -1
    state.behind[state.tail[k]] = call
    state.tail[k] = call
    state.length[k] += 1
    if state.call_rule == BY_RATIO and state.patience[call] < NEVER:
        push(state.hang_ups, now + state.patience[call], call)


# Steps that events share


@inlined
def _answer(state: _State, call: int, g: int, now: int) -> None:
    """An agent of the group starts on the call."""
    state.start[call] = now
    state.taken_by[call] = g
    state.free[g] -= 1
    column = state.handle_time_index[state.call_type[call] * state.groups + g]
    end = min(now + state.work[call * state.work_columns + column], NEVER - 1)
    push(state.completions, end << _GROUP_BITS | g, g)


@inlined
def _take_waiting_call(state: _State, calendar: Calendar, g: int, now: int) -> None:
    """A free agent of the group answers the oldest call of the queue that ranks first, if any."""
    all_waiting = _count_waiting(state, now) if state.call_rule == BY_RATIO else 0
    best = -1
    best_rank = best_tie_break = 0
    for position in range(state.skills_width):
        k = state.skills[g * state.skills_width + position]
        if k < 0:
            break
        if _has_caller(state, k, now) and _reserve_allows(state, k):
            rank, tie_break = _rank_of_queue(state, calendar, k, all_waiting)
            if best < 0 or rank < best_rank or (rank == best_rank and tie_break < best_tie_break):
                best = k
                best_rank = rank
                best_tie_break = tie_break
    if best >= 0:
        state.head[best] = state.behind[state.head[best]]
        state.length[best] -= 1
        _answer(state, state.head[best], g, now)


@inlined
def _count_waiting(state: _State, now: int) -> int:
    """Take those who have hung up out of the queues' lengths, and return the sum of these."""
    while state.hang_ups[LEAST_KEY] < now:
        call = pop(state.hang_ups)
        state.length[state.call_type[call]] -= state.start[call] < 0
    waiting = 0
    for k in range(state.types):
        waiting += state.length[k]
    return waiting


@inlined
def _has_caller(state: _State, k: int, now: int) -> bool:
    """Drop those who have hung up from the front of a queue, and say whether anyone is left."""
    while state.head[k] != state.tail[k]:
        oldest = state.behind[state.head[k]]
        if state.arrival[oldest] + state.patience[oldest] >= now:
            return True
        state.head[k] = oldest
    return False


@inlined
def _note_idle(state: _State, g: int, now: int) -> None:
    """Update the group's ring. Those idle longest are the first to take a call or to go home."""
    wrap = state.ring_size - 1
    while state.idle[g] > max(state.free[g], 0):
        state.longest_idle[g] = (state.longest_idle[g] + 1) & wrap
        state.idle[g] -= 1
    while state.idle[g] < state.free[g]:
        entry = (state.longest_idle[g] + state.idle[g]) & wrap
        state.idle_since[g * state.ring_size + entry] = now
        state.idle[g] += 1


# Routing decisions. The lowest rank comes first.


@inlined
def _reserve_allows(state: _State, k: int) -> bool:
    """Whether more agents with the skill are free than the call type's threshold holds back."""
    if not state.reserve[k]:
        return True
    free = 0
    for g in range(state.groups):
        free += max(state.free[g], 0) * state.able[k * state.groups + g]
    return free > state.reserve[k]


@inlined
def _rank_of_queue(state: _State, calendar: Calendar, k: int, all_waiting: int) -> tuple[int, int]:
    """The rank of a queue that is not empty, and a number that breaks ties."""
    oldest = state.behind[state.head[k]]
    if state.call_rule == BY_RATIO:
        return state.queue_share[k] * all_waiting - WHOLE * state.length[k], 0
    if state.call_rule == BY_DEADLINE:
        if state.due_call[k] != oldest:
            allowed = state.deadline[2 * k]
            on_business_hours = state.deadline[2 * k + 1] > 0
            state.due_tick[k] = due(calendar, state.arrival[oldest], allowed, on_business_hours)
            state.due_call[k] = oldest
        return state.due_tick[k], 0
    if state.call_rule == BY_PRIORITY:
        return state.priority[k], state.arrival[oldest]
    return state.arrival[oldest] if state.call_rule == LONGEST else 0, 0


@inlined
def _best_group(state: _State, k: int) -> int:
    """The first in rank of the call type's groups that have a free agent, or -1."""
    all_idle = 0
    if state.agent_rule == BY_RATIO:
        for other in range(state.groups):
            all_idle += state.idle[other]
    best = -1
    best_rank = 0
    for position in range(state.routes_width):
        g = state.routes[k * state.routes_width + position]
        if g < 0:
            break
        if state.free[g] <= 0:
            continue
        if state.agent_rule == BY_RATIO:
            rank = state.idle_share[g] * all_idle - WHOLE * state.free[g]
        elif state.agent_rule == LONGEST:
            rank = state.idle_since[g * state.ring_size + state.longest_idle[g]]
        else:
            return g
        if best < 0 or rank < best_rank:
            best = g
            best_rank = rank
    return best
