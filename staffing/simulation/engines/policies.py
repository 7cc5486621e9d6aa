"""The compiled engine for every policy but plain priority, which has a faster one of its own.

Events of one tick happen in the same order as in the priority engine. Every queue and group keeps
its rank as a key, so that a choice is the least of a few keys, found without a branch. Only ratios
and reserves, which depend on the whole center, are worked out at each choice.

In this file `k` is a call type and `g` a group.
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
from staffing.simulation.jit import Pointer, as_int, choose, compiled, inlined, internal, pointer
from staffing.simulation.timeline import NEVER, Calendar, due
from staffing.simulation.tournament import SEAT_BITS, SEAT_MASK, VACANT, empty_tree, schedule

_POSITION_BITS = 9  # the low bits of a key hold a position in a list, which breaks ties
_POSITION_MASK = (1 << _POSITION_BITS) - 1
_NONE = 2**63 - 1 - _POSITION_MASK  # the key of an empty queue, or of a group with nobody free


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
    has_reserves: bool
    priority: Pointer
    deadline: Pointer
    queue_share: Pointer
    idle_share: Pointer
    # Each call type's queue, as a linked list.
    head: Pointer  # the call that left last, at first a dummy
    tail: Pointer  # the call that joined last; the queue is empty if that is `head`
    behind: Pointer  # by call, the next in its queue
    length: Pointer  # exact only under queue ratios, where hang-ups are events
    queue_key: Pointer  # the rank of its first call. Entry -1, which pads the skills, is `_NONE`
    # Each group's agents.
    free: Pointer  # staffed less busy; negative while some stay on to finish a call
    idle: Pointer  # how many entries of its ring are in use
    longest_idle: Pointer  # the first of those entries
    idle_since: Pointer  # [group, ring]: when each idle agent became so, the earliest first
    ring_size: int  # a power of two
    group_key: Pointer  # its rank. Entry -1, which pads the routes, is `_NONE`
    top: Pointer  # where in `seats` its next free seat is
    seats: Pointer
    group_of: Pointer  # by seat
    # Events to come.
    tree: Pointer  # of calls in progress
    leaves: int
    hang_ups: Pointer  # a heap of calls, which ends with an entry at NEVER


@compiled
def replay(
    center: CenterArrays, rules: RoutingRules, day: Day, staffing: Integers, space: Integers
) -> CallOutcomes:
    """Play a day against agents at work by group and period. The outcomes lie in `space`."""
    types, groups = center.able.shape
    calls = len(day.arrival)
    tree, first_seat = empty_tree(staffing)
    ring_size = 1
    for g in range(groups):
        while ring_size <= first_seat[g + 1] - first_seat[g]:
            ring_size *= 2
    outcomes = CallOutcomes(space[:calls], space[calls : 2 * calls])
    scratch = (
        np.zeros((4, types + 1), np.int64),
        np.zeros((5, groups + 1), np.int64),
        np.empty((2, len(tree) // 2), np.int64),
        np.empty((groups, ring_size), np.int64),
        tree,
        first_seat,
        np.empty(2 * calls + 4 if rules.calls == BY_RATIO else 4, np.int64),
        space[2 * calls :],
    )
    _play(center, rules, day, staffing, scratch, outcomes)
    return outcomes


@internal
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
    call = as_int(0)
    for period in range(periods):
        begin = center.edges[period] if period else 0
        end = center.edges[period + 1] if period + 1 < periods else NEVER
        _change_staffing(state, rules.calendar, staffing, period, begin)
        while True:
            now = state.arrival[call] if call < calls else NEVER
            while state.tree[1] < min(now + 1, end) << SEAT_BITS:
                _complete_call(state, rules.calendar)
            if now >= end:
                break
            _arrive(state, rules.calendar, call, now)
            call += 1


@inlined
def _empty_center(
    center: CenterArrays, rules: RoutingRules, day: Day, scratch: Any, outcomes: CallOutcomes
) -> _State:
    """Lay the state out in `scratch`, with no agents and no calls."""
    by_type, by_group, by_seat, idle_since, tree, first_seat, hang_ups, behind = scratch
    types, groups = center.able.shape
    has_reserves = False
    for k in range(types):
        has_reserves |= rules.reserve[k] > 0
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
        has_reserves=has_reserves,
        priority=pointer(rules.priority),
        deadline=pointer(rules.deadline),
        queue_share=pointer(rules.queue_share),
        idle_share=pointer(rules.idle_share),
        head=pointer(by_type[0]),
        tail=pointer(by_type[1]),
        behind=pointer(behind),
        length=pointer(by_type[2]),
        queue_key=pointer(by_type[3][1:]),
        free=pointer(by_group[0]),
        idle=pointer(by_group[1]),
        longest_idle=pointer(by_group[2]),
        idle_since=pointer(idle_since),
        ring_size=idle_since.shape[1],
        group_key=pointer(by_group[3][1:]),
        top=pointer(by_group[4]),
        seats=pointer(by_seat[0]),
        group_of=pointer(by_seat[1]),
        tree=pointer(tree),
        leaves=len(tree) // 2,
        hang_ups=pointer(hang_ups),
    )
    for k in range(types):
        state.head[k] = state.tail[k] = len(day.arrival) + k
        state.queue_key[k] = _NONE
    for g in range(groups):
        state.top[g] = first_seat[g]
        for seat in range(first_seat[g], first_seat[g + 1]):
            state.seats[seat] = seat
            state.group_of[seat] = g
    state.queue_key[-1] = state.group_key[-1] = _NONE
    state.hang_ups[0] = 0
    push(state.hang_ups, as_int(NEVER), as_int(-1))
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
            call = _next_call(state, calendar, g, now)
            if call >= 0:
                _answer(state, call, g, now)
        _note_idle(state, g, now)


@inlined
def _complete_call(state: _State, calendar: Calendar) -> None:
    """The next call in progress ends. Its agent looks for another, or goes home."""
    seat = state.tree[1] & SEAT_MASK
    now = state.tree[1] >> SEAT_BITS
    g = state.group_of[seat]
    state.free[g] += 1
    state.top[g] -= 1
    state.seats[state.top[g]] = seat
    call = _next_call(state, calendar, g, now) if state.free[g] > 0 else -1
    if call >= 0:
        _answer(state, call, g, now)
    else:
        schedule(state.tree, state.leaves + seat, as_int(VACANT))
        if state.free[g] > 0:
            _add_idle(state, g, now)
            _rank_group(state, g)


@inlined
def _arrive(state: _State, calendar: Calendar, call: int, now: int) -> None:
    """A call arrives, and is answered or joins its queue."""
    k = state.call_type[call]
    g = _best_group(state, k) if _reserve_allows(state, k) else -1
    if g >= 0:
        _answer(state, call, g, now)
        _drop_idle(state, g)
        _rank_group(state, g)
        return
    state.start[call] = state.taken_by[call] = -1
    state.behind[state.tail[k]] = call
    state.tail[k] = call
    state.length[k] += 1
    _rank_queue(state, calendar, k)
    if state.call_rule == BY_RATIO and state.patience[call] < NEVER:
        push(state.hang_ups, now + state.patience[call], call)


# Steps that events share


@inlined
def _answer(state: _State, call: int, g: int, now: int) -> None:
    """An agent of the group starts on the call."""
    state.start[call] = now
    state.taken_by[call] = g
    state.free[g] -= 1
    seat = state.seats[state.top[g]]
    state.top[g] += 1
    column = state.handle_time_index[state.call_type[call] * state.groups + g]
    end = min(now + state.work[call * state.work_columns + column], NEVER - 1)
    schedule(state.tree, state.leaves + seat, end << SEAT_BITS | seat)


@inlined
def _next_call(state: _State, calendar: Calendar, g: int, now: int) -> int:
    """Take out of its queue the call for a free agent of the group, and return it, or -1."""
    while True:
        k = _best_queue(state, g, now)
        if k < 0:
            return -1
        call = state.head[k] = state.behind[state.head[k]]
        _rank_queue(state, calendar, k)
        if state.arrival[call] + state.patience[call] >= now:  # else its caller has hung up
            state.length[k] -= 1
            return call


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
def _note_idle(state: _State, g: int, now: int) -> None:
    """Update the group's ring. Those idle longest are the first to take a call or to go home."""
    while state.idle[g] > max(state.free[g], 0):
        _drop_idle(state, g)
    while state.idle[g] < state.free[g]:
        _add_idle(state, g, now)
    _rank_group(state, g)


@inlined
def _add_idle(state: _State, g: int, now: int) -> None:
    entry = (state.longest_idle[g] + state.idle[g]) & (state.ring_size - 1)
    state.idle_since[g * state.ring_size + entry] = now
    state.idle[g] += 1


@inlined
def _drop_idle(state: _State, g: int) -> None:
    state.longest_idle[g] = (state.longest_idle[g] + 1) & (state.ring_size - 1)
    state.idle[g] -= 1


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
def _rank_queue(state: _State, calendar: Calendar, k: int) -> None:
    """Give a queue the key of its first call. As calls leave it, the key can only rise."""
    is_empty = state.head[k] == state.tail[k]
    arrival = state.arrival[choose(is_empty, 0, state.behind[state.head[k]])]
    rank = 0
    if state.call_rule == LONGEST:
        rank = arrival
    elif state.call_rule == BY_PRIORITY:
        rank = state.priority[k] * NEVER + arrival
    elif state.call_rule == BY_DEADLINE:
        rank = due(calendar, arrival, state.deadline[2 * k], state.deadline[2 * k + 1] > 0)
    state.queue_key[k] = choose(is_empty, _NONE, rank << _POSITION_BITS)


@inlined
def _rank_group(state: _State, g: int) -> None:
    since = state.idle_since[g * state.ring_size + state.longest_idle[g]]
    rank = since if state.agent_rule == LONGEST else 0
    state.group_key[g] = choose(state.idle[g] > 0, rank << _POSITION_BITS, _NONE)


@inlined
def _first_in_rank(keys: Pointer, members: Pointer, first: int, count: int) -> int:
    """The one of some members that has the least key, or -1 if all have `_NONE`."""
    least = as_int(_NONE)
    for position in range(count):
        key = keys[members[first + position]] | position
        least = choose(key < least, key, least)
    return members[first + (least & _POSITION_MASK)] if least < _NONE else -1


@inlined
def _best_queue(state: _State, g: int, now: int) -> int:
    """The first in rank of the group's queues that have a call which may start, or -1."""
    first = g * state.skills_width
    if state.call_rule != BY_RATIO and not state.has_reserves:
        return _first_in_rank(state.queue_key, state.skills, first, state.skills_width - 1)
    all_waiting = _count_waiting(state, now) if state.call_rule == BY_RATIO else 0
    best = -1
    best_rank = _NONE
    for position in range(state.skills_width):
        k = state.skills[first + position]
        if k < 0:
            break
        rank = state.queue_key[k]
        if rank == _NONE or not _reserve_allows(state, k):
            continue
        if state.call_rule == BY_RATIO:
            rank = state.queue_share[k] * all_waiting - WHOLE * state.length[k]
        if rank < best_rank:
            best = k
            best_rank = rank
    return best


@inlined
def _best_group(state: _State, k: int) -> int:
    """The first in rank of the call type's groups that have a free agent, or -1."""
    first = k * state.routes_width
    if state.agent_rule != BY_RATIO:
        return _first_in_rank(state.group_key, state.routes, first, state.routes_width - 1)
    all_idle = 0
    for other in range(state.groups):
        all_idle += state.idle[other]
    best = -1
    best_rank = _NONE
    for position in range(state.routes_width):
        g = state.routes[first + position]
        if g < 0:
            break
        rank = state.idle_share[g] * all_idle - WHOLE * state.free[g]
        if state.free[g] > 0 and rank < best_rank:
            best = g
            best_rank = rank
    return best
