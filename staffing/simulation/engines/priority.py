"""The compiled engine, for priority routing.

Events of one tick happen in this order: staffing changes, completions by group, arrivals, and
last hang-ups. A hang-up is no event: it is noticed when the call reaches the head of its queue.

Every agent has a seat, and seats are numbered by group. A tournament tree over the seats holds
the end of each call in progress with the seat in its low bits, so its root is the next completion.
"""

from typing import Any

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.simulation.inputs.center import CallOutcomes, CenterArrays
from staffing.simulation.inputs.days import Day
from staffing.simulation.jit import choose, compiled, internal, lowest_bit, pointer
from staffing.simulation.timeline import NEVER

SEAT_BITS = 18
VACANT = 2**63 - 1


@compiled
def space_needed(center: CenterArrays, day: Day) -> int:
    return 3 * len(day.arrival) + len(center.pace)


@compiled
def replay(center: CenterArrays, day: Day, staffing: Integers, space: Integers) -> CallOutcomes:
    """Play a day against agents at work by group and period. The answers lie in `space`."""
    types, groups = center.pace.shape
    calls = len(day.arrival)
    first_seat = np.zeros(groups + 1, np.int64)
    for g in range(groups):
        seats = 0
        for p in range(staffing.shape[1]):
            seats = max(seats, staffing[g, p])
        first_seat[g + 1] = first_seat[g] + seats
    if first_seat[groups] > 1 << SEAT_BITS:
        raise ValueError("the staffing has more agents than can be simulated")
    leaves = 1
    while leaves < first_seat[groups]:
        leaves *= 2
    outcomes = CallOutcomes(space[:calls], space[calls : 2 * calls])
    tree = np.full(2 * leaves, VACANT, np.int64)
    scratch = (
        np.empty((2, leaves), np.int64),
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
    types, groups = center.pace.shape
    calls, paces = day.work.shape
    periods, leaves = staffing.shape[1], len(tournament) // 2
    arrival, call_type = pointer(day.arrival), pointer(day.call_type)
    work, patience, pace = pointer(day.work), pointer(day.patience), pointer(center.pace)
    start, taken_by, tree = pointer(outcomes.start), pointer(outcomes.group), pointer(tournament)
    routes = pointer(center.routes.first), pointer(center.routes.word), pointer(center.routes.mask)
    skills = pointer(center.skills.first), pointer(center.skills.word), pointer(center.skills.mask)

    # A group's free seats are a stack: `top` is its next one, and it is full at `limit`.
    seats, group_of = pointer(scratch[0][0]), pointer(scratch[0][1])
    top, limit, idle = pointer(scratch[1][0]), pointer(scratch[1][1]), pointer(scratch[1][2])
    # Queues are linked lists. `head` is the call that left last, at first a dummy.
    head, tail, waiting = pointer(scratch[2][0]), pointer(scratch[2][1]), pointer(scratch[2][2])
    behind = pointer(scratch[3])
    for g in range(groups):
        top[g] = limit[g] = first_seat[g]
        for seat in range(first_seat[g], first_seat[g + 1]):
            seats[seat], group_of[seat] = seat, g
    for k in range(types):
        head[k] = tail[k] = calls + k

    def first_of(lists: Any, which: int, members: Any) -> int:
        run = lists[0][which]
        while True:
            found = members[lists[1][run]] & lists[2][run]
            if found:
                return (lists[1][run] << 6) + lowest_bit(found)
            run += 1
            if run == lists[0][which + 1]:
                return -1

    def schedule(seat: int, key: int) -> None:
        node = leaves + seat
        tree[node] = key
        while node > 1:
            other = tree[node ^ 1]
            key = choose(other < key, other, key)
            node >>= 1
            tree[node] = key

    def answer(call: int, k: int, g: int, seat: int, now: int) -> None:
        start[call], taken_by[call] = now, g
        ticks = work[call] if paces == 1 else work[call * paces + pace[k * groups + g]]
        schedule(seat, min(now + ticks, NEVER - 1) << SEAT_BITS | seat)

    def take_waiting(g: int, seat: int, now: int) -> bool:
        while True:
            k = first_of(skills, g, waiting)
            if k < 0:
                return False
            call = head[k] = behind[head[k]]
            waiting[k >> 6] ^= int(call == tail[k]) << (k & 63)
            if arrival[call] + patience[call] >= now:
                answer(call, k, g, seat, now)
                return True

    call = 0
    for period in range(periods):
        for g in range(groups):
            before, limit[g] = limit[g], first_seat[g] + staffing[g, period]
            for _ in range(limit[g] - max(before, top[g])):
                if not take_waiting(g, seats[top[g]], center.edges[period]):
                    break
                top[g] += 1
            idle[g >> 6] = idle[g >> 6] & ~(1 << (g & 63)) | int(top[g] < limit[g]) << (g & 63)

        end = center.edges[period + 1] if period + 1 < periods else NEVER
        while True:
            now = arrival[call] if call < calls else NEVER
            due = min(now + 1, end) << SEAT_BITS
            while tree[1] < due:
                seat, ended = tree[1] & ((1 << SEAT_BITS) - 1), tree[1] >> SEAT_BITS
                g = group_of[seat]
                if top[g] > limit[g] or not take_waiting(g, seat, ended):
                    top[g] -= 1
                    seats[top[g]] = seat
                    idle[g >> 6] |= int(top[g] < limit[g]) << (g & 63)
                    schedule(seat, VACANT)
            if now >= end:
                break
            k = call_type[call]
            g = first_of(routes, k, idle)
            if g >= 0:
                answer(call, k, g, seats[top[g]], now)
                top[g] += 1
                idle[g >> 6] ^= int(top[g] == limit[g]) << (g & 63)
            else:
                start[call] = taken_by[call] = -1
                behind[tail[k]] = call
                tail[k] = call
                waiting[k >> 6] |= 1 << (k & 63)
            call += 1
