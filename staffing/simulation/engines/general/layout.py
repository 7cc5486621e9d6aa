"""The memory of the general engine, and its state at the start of a day."""

from typing import Any, NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.simulation.engines.general.state import (
    AGENT,
    GROUP,
    NOBODY,
    PEERS,
    QUEUE,
    TOTALS,
    State,
)
from staffing.simulation.heap import push
from staffing.simulation.inputs.behaviour import Behaviour
from staffing.simulation.inputs.center import CenterArrays
from staffing.simulation.inputs.days import Day
from staffing.simulation.jit import as_int, at, internal, pointer
from staffing.simulation.timeline import NEVER
from staffing.simulation.tournament import empty_tree


class Scratch(NamedTuple):
    """The arrays that the pointers of a `State` lead into."""

    contacts: Any
    queues: Any
    teams: Any
    agents: Any
    peers: Any
    totals: Any
    first_seat: Integers
    free_seats: Integers
    idle_since: Integers
    tree: Integers
    timers: Integers


@internal
def empty_scratch(behaviour: Behaviour, staffing: Integers, contacts: Any) -> Scratch:
    """Return the memory to play a day with so many contacts at most."""
    groups = len(staffing)
    tree, first_seat = empty_tree(staffing)
    ring_size = 1
    for g in range(groups):
        while ring_size <= first_seat[g + 1] - first_seat[g]:
            ring_size *= 2
    return Scratch(
        contacts,
        np.zeros(len(behaviour.call_types), QUEUE),
        np.zeros(groups, GROUP),
        np.zeros(first_seat[groups], AGENT),
        np.zeros(groups * behaviour.slowdown.size, PEERS),
        np.zeros(1, TOTALS),
        first_seat,
        np.empty(first_seat[groups], np.int64),
        np.empty(groups * ring_size, np.int64),
        tree,
        np.empty(2 * len(contacts) + 6, np.int64),  # a contact has one timer at a time
    )


@internal
def empty_center(center: CenterArrays, behaviour: Behaviour, day: Day, scratch: Scratch) -> State:
    """Lay the state out in `scratch`, with no agents at work and no contacts."""
    rules = behaviour.rules
    types, groups = center.able.shape
    state = State(
        types=types,
        groups=groups,
        periods=len(center.edges) - 1,
        edges=pointer(center.edges),
        contacts=pointer(scratch.contacts),
        queues=pointer(scratch.queues),
        teams=pointer(scratch.teams),
        agents=pointer(scratch.agents),
        peers=pointer(scratch.peers),
        totals=pointer(scratch.totals),
        free_seats=pointer(scratch.free_seats),
        idle_since=pointer(scratch.idle_since),
        ring_size=len(scratch.idle_since) // groups,
        tree=pointer(scratch.tree),
        leaves=len(scratch.tree) // 2,
        timers=pointer(scratch.timers),
        day_work=pointer(day.work),
        work_columns=day.work.shape[1],
        handle_time_index=pointer(center.handle_time_index),
        able=pointer(center.able),
        call_types=pointer(behaviour.call_types),
        opening=pointer(behaviour.periods),
        tables=pointer(behaviour.tables),
        work=pointer(behaviour.work),
        work_factor=pointer(behaviour.work_factor),
        transfers=pointer(behaviour.transfers),
        overflow=pointer(behaviour.overflow),
        slowdown=pointer(behaviour.slowdown),
        kinds_of_work=behaviour.slowdown.shape[0],
        most_held=behaviour.slowdown.shape[1],
        lines=behaviour.lines,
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
        calendar=rules.calendar,
    )
    for k in range(types):
        queue = at(state.queues, k)
        queue.head = queue.tail = queue.due_contact = NOBODY
    for g in range(groups):
        team = at(state.teams, g)
        team.first_seat = scratch.first_seat[g]
        for k in range(types):
            team.has_chats |= center.able[k, g] and at(state.call_types, k).at_once > 1
        for seat in range(scratch.first_seat[g], scratch.first_seat[g + 1]):
            state.free_seats[seat] = seat
            at(state.agents, seat).group = g
    for n in range(len(scratch.peers)):
        at(state.peers, n).first = at(state.peers, n).last = NOBODY
    state.timers[0] = 0
    push(state.timers, as_int(NEVER), NOBODY)
    return state
