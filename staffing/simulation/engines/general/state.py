"""The center while the general engine plays a day."""

from typing import Any, NamedTuple

import numpy as np

from staffing.simulation.jit import Pointer
from staffing.simulation.timeline import Calendar

NOBODY: Any = np.int64(-1)  # a literal would have every step that gets it compiled once more

QUEUE = np.dtype(
    [
        ("head", "i8"),
        ("tail", "i8"),
        ("length", "i8"),
        ("was_put_down", "i8"),  # whether it has new work at its front that others might take
        ("due_contact", "i8"),  # whose deadline is kept in `due_tick`, since it is slow to find
        ("due_tick", "i8"),
    ]
)

GROUP = np.dtype(
    [
        ("staffed", "i8"),
        ("busy", "i8"),  # more than `staffed` while some stay on to finish
        ("interruptible", "i8"),  # of those who are busy
        ("joining", "i8"),  # as a period begins
        ("first_seat", "i8"),  # its next free seat is in `free_seats[first_seat + busy]`
        ("idle", "i8"),  # how many entries of its ring in `idle_since` are in use
        ("longest_idle", "i8"),  # the first of those entries
        ("worked", "i8"),  # ticks of work in this period, up to `counted_until`
        ("counted_until", "i8"),
        ("has_chats", "i8"),  # among its skills
    ]
)

AGENT = np.dtype(
    [
        ("group", "i4"),
        ("call_type", "i4"),  # of any contact that they hold
        ("holds", "i4"),  # contacts
        ("first", "i4"),  # of those; the others follow by `behind`
        ("earlier", "i4"),  # in their list of peers
        ("later", "i4"),
        ("since", "i8"),  # when the work left of their contacts was last brought up to date
    ]
)

# Agents of one group who hold as many contacts of one kind, in the order in which that came about.
PEERS = np.dtype([("first", "i4"), ("last", "i4")])

TOTALS = np.dtype(
    [("contacts", "i8"), ("lines_in_use", "i8"), ("waiting", "i8"), ("chats_waiting", "i8")]
)


class State(NamedTuple):
    """Flat pointers to records and numbers. Steps pass it on `by_reference`."""

    types: int
    groups: int
    periods: int
    edges: Pointer
    # What changes.
    contacts: Pointer  # of CONTACT
    queues: Pointer  # of QUEUE
    teams: Pointer  # of GROUP
    agents: Pointer  # of AGENT
    peers: Pointer  # of PEERS: [group, kind of work, contacts held]
    totals: Pointer  # one of TOTALS
    free_seats: Pointer
    idle_since: Pointer  # [group, ring]: when each idle agent became so, the earliest first
    ring_size: int  # a power of two
    tree: Pointer  # of the ends of work
    leaves: int
    timers: Pointer  # a heap of contacts, by when each next arrives, overflows or leaves
    # The day's work: see `Day` and `CenterArrays`.
    day_work: Pointer
    work_columns: int
    handle_time_index: Pointer
    able: Pointer
    # See `Behaviour`.
    call_types: Pointer
    opening: Pointer  # its `periods`
    tables: Pointer
    work: Pointer
    work_factor: Pointer
    transfers: Pointer
    overflow: Pointer
    slowdown: Pointer
    kinds_of_work: int
    most_held: int  # and one more, as the width of `slowdown` and `peers`
    lines: int
    # See `RoutingRules`.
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
    calendar: Calendar
