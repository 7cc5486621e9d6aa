"""The compiled engine, for priority routing.

Events of one tick happen in this order: staffing changes, completions by group, arrivals, and
last hang-ups. A hang-up is no event: it is noticed when the call reaches the head of its queue.

Every agent has a seat, and a tournament tree over the seats holds the end of each call in progress.

In this file `k` is a call type and `g` a group.
"""

from typing import Any, NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.simulation.inputs.center import CallOutcomes, CenterArrays
from staffing.simulation.inputs.days import Day
from staffing.simulation.jit import (
    Pointer,
    compiled,
    inlined,
    internal,
    lowest_bit,
    pointer,
)
from staffing.simulation.timeline import NEVER
from staffing.simulation.tournament import SEAT_BITS, SEAT_MASK, VACANT, empty_tree, schedule


class _State(NamedTuple):
    """The center while a day is played. Arrays are flat pointers, which steps pass on for free."""

    # The day, and what becomes of its calls: see `Day` and `CallOutcomes`.
    arrival: Pointer
    call_type: Pointer
    work: Pointer
    work_columns: int
    patience: Pointer
    start: Pointer
    taken_by: Pointer
    # The center: see `CenterArrays`.
    groups: int
    handle_time_index: Pointer
    routes: tuple[Pointer, Pointer, Pointer]
    skills: tuple[Pointer, Pointer, Pointer]
    # Calls in progress.
    tree: Pointer  # node 1 is the root, and node `leaves + seat` a seat
    leaves: int
    # Each group's free seats, as a stack.
    seats: Pointer
    group_of: Pointer  # by seat
    top: Pointer  # by group, where in `seats` its next free seat is
    limit: Pointer  # by group, the value of `top` at which all its agents are busy
    idle: Pointer  # a bit for each group that has a free agent
    # Each call type's queue, as a linked list.
    head: Pointer  # the call that left last, at first a dummy
    tail: Pointer  # the call that joined last
    behind: Pointer  # by call, the next in its queue
    waiting: Pointer  # a bit for each queue that is not empty


@compiled
def space_needed(center: CenterArrays, day: Day) -> int:
    """Return the length of the `space` in which either compiled engine can replay the day."""
    return 3 * len(day.arrival) + len(center.able)


@compiled
def replay(center: CenterArrays, day: Day, staffing: Integers, space: Integers) -> CallOutcomes:
    """Play a day against agents at work by group and period. The outcomes lie in `space`."""
    types, groups = center.able.shape
    calls = len(day.arrival)
    tree, first_seat = empty_tree(staffing)
    outcomes = CallOutcomes(space[:calls], space[calls : 2 * calls])
    scratch = (
        np.empty((2, len(tree) // 2), np.int64),
        np.zeros((3, groups), np.int64),
        np.zeros((3, types), np.int64),
        space[2 * calls :],
    )
    _play(center, day, staffing, first_seat, tree, scratch, outcomes)
    return outcomes


@internal
def _play(
    center: CenterArrays,
    day: Day,
    staffing: Integers,
    first_seat: Integers,
    tournament: Integers,
    scratch: Any,
    outcomes: CallOutcomes,
) -> None:
    """The event loop."""
    state = _empty_center(center, day, first_seat, tournament, scratch, outcomes)
    calls = len(day.arrival)
    periods = staffing.shape[1]
    call: Any = np.int64(0)  # a literal would have the steps compiled once more
    for period in range(periods):
        for g in range(state.groups):
            _change_staffing(state, g, first_seat[g] + staffing[g, period], center.edges[period])
        end = center.edges[period + 1] if period + 1 < periods else NEVER
        while True:
            now = state.arrival[call] if call < calls else NEVER
            too_late = min(now + 1, end) << SEAT_BITS
            while state.tree[1] < too_late:
                _complete_call(state)
            if now >= end:
                break
            _arrive(state, call, now)
            call += 1


@inlined
def _empty_center(
    center: CenterArrays,
    day: Day,
    first_seat: Integers,
    tournament: Integers,
    scratch: Any,
    outcomes: CallOutcomes,
) -> _State:
    """Lay the state out in `scratch`, with no agents and no calls."""
    by_seat, by_group, by_type, behind = scratch
    types, groups = center.able.shape
    routes = center.routes
    skills = center.skills
    state = _State(
        arrival=pointer(day.arrival),
        call_type=pointer(day.call_type),
        work=pointer(day.work),
        work_columns=day.work.shape[1],
        patience=pointer(day.patience),
        start=pointer(outcomes.start),
        taken_by=pointer(outcomes.group),
        groups=groups,
        handle_time_index=pointer(center.handle_time_index),
        routes=(pointer(routes.first), pointer(routes.word), pointer(routes.mask)),
        skills=(pointer(skills.first), pointer(skills.word), pointer(skills.mask)),
        tree=pointer(tournament),
        leaves=len(tournament) // 2,
        seats=pointer(by_seat[0]),
        group_of=pointer(by_seat[1]),
        top=pointer(by_group[0]),
        limit=pointer(by_group[1]),
        idle=pointer(by_group[2]),
        head=pointer(by_type[0]),
        tail=pointer(by_type[1]),
        behind=pointer(behind),
        waiting=pointer(by_type[2]),
    )
    for g in range(groups):
        state.top[g] = state.limit[g] = first_seat[g]
        for seat in range(first_seat[g], first_seat[g + 1]):
            state.seats[seat] = seat
            state.group_of[seat] = g
    for k in range(types):
        state.head[k] = state.tail[k] = len(day.arrival) + k
    return state


# Events


@inlined
def _change_staffing(state: _State, g: int, limit: int, now: int) -> None:
    """A period begins for a group: agents come or go, and those who come take waiting calls."""
    joining = limit - max(state.limit[g], state.top[g])
    state.limit[g] = limit
    for _ in range(joining):
        if not _take_waiting_call(state, g, state.seats[state.top[g]], now):
            break
        state.top[g] += 1
    state.idle[g >> 6] &= ~(1 << (g & 63))
    state.idle[g >> 6] |= int(state.top[g] < limit) << (g & 63)


@inlined
def _complete_call(state: _State) -> None:
    """The next call in progress ends. Its agent takes another, becomes idle, or goes home."""
    seat = state.tree[1] & SEAT_MASK
    now = state.tree[1] >> SEAT_BITS
    g = state.group_of[seat]
    if state.top[g] > state.limit[g] or not _take_waiting_call(state, g, seat, now):
        state.top[g] -= 1
        state.seats[state.top[g]] = seat
        state.idle[g >> 6] |= int(state.top[g] < state.limit[g]) << (g & 63)
        schedule(state.tree, state.leaves + seat, np.int64(VACANT))


@inlined
def _arrive(state: _State, call: int, now: int) -> None:
    """A call arrives, and goes to the first group on its route with a free agent, or queues."""
    k = state.call_type[call]
    g = _first_preferred(state.routes, k, state.idle)
    if g >= 0:
        _answer(state, call, k, g, state.seats[state.top[g]], now)
        state.top[g] += 1
        state.idle[g >> 6] ^= int(state.top[g] == state.limit[g]) << (g & 63)
    else:
        state.start[call] = state.taken_by[call] = -1
        state.behind[state.tail[k]] = call
        state.tail[k] = call
        state.waiting[k >> 6] |= 1 << (k & 63)


# Steps that events share


@inlined
def _take_waiting_call(state: _State, g: int, seat: int, now: int) -> bool:
    """Answer the group's first call whose caller still waits, and say whether there was one."""
    while True:
        k = _first_preferred(state.skills, g, state.waiting)
        if k < 0:
            return False
        call = state.head[k] = state.behind[state.head[k]]
        state.waiting[k >> 6] ^= int(call == state.tail[k]) << (k & 63)
        if state.arrival[call] + state.patience[call] >= now:
            _answer(state, call, k, g, seat, now)
            return True


@inlined
def _answer(state: _State, call: int, k: int, g: int, seat: int, now: int) -> None:
    """The agent in a seat starts on the call."""
    state.start[call] = now
    state.taken_by[call] = g
    if state.work_columns == 1:
        work = state.work[call]
    else:
        work = state.work[call * state.work_columns + state.handle_time_index[k * state.groups + g]]
    schedule(state.tree, state.leaves + seat, min(now + work, NEVER - 1) << SEAT_BITS | seat)


@inlined
def _first_preferred(preferences: Any, which: int, members: Pointer) -> int:
    """The first entry of one list of `Preferences` whose bit is set in `members`, or -1."""
    first, word, mask = preferences
    run = first[which]
    while True:
        found = members[word[run]] & mask[run]
        if found:
            return (word[run] << 6) + lowest_bit(found)
        run += 1
        if run == first[which + 1]:
            return -1
