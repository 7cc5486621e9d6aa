"""The general engine's event loop.

Events of one tick happen in this order: staffing changes, ends of work by seat, the day's
arrivals, and last the timers by contact.
"""

from typing import Any

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.simulation.by_reference import by_reference
from staffing.simulation.engines.general import agents, callers, matching
from staffing.simulation.engines.general.layout import Scratch, empty_center, empty_scratch
from staffing.simulation.engines.general.state import State
from staffing.simulation.heap import LEAST_KEY, pop, push
from staffing.simulation.inputs.behaviour import Behaviour
from staffing.simulation.inputs.center import CenterArrays
from staffing.simulation.inputs.contact_draws import backlog_key
from staffing.simulation.inputs.contacts import (
    BACKLOG,
    COMING,
    CONTACT,
    FIRST_CALL,
    WAITING,
    ContactOutcomes,
)
from staffing.simulation.inputs.days import Day
from staffing.simulation.inputs.streams import random_bits
from staffing.simulation.jit import as_bool, as_int, at, compiled, inlined, internal
from staffing.simulation.timeline import NEVER
from staffing.simulation.tournament import SEAT_BITS, SEAT_MASK

_MOST_NEW_CONTACTS = 3  # of one event: a repeat call, a transfer, and that one's redial


@compiled
def replay(
    center: CenterArrays, behaviour: Behaviour, day: Day, staffing: Integers, space: Any
) -> tuple[ContactOutcomes, Any]:
    """Play a day against agents at work by group and period.

    Returns the outcomes, and the array of contacts that holds them: `space` if it is large enough.
    """
    needed = len(day.arrival) + _MOST_NEW_CONTACTS
    for k in range(len(behaviour.call_types)):
        needed += behaviour.call_types[k].backlog
    while True:
        if len(space) < needed:
            space = np.empty(needed * 3 // 2, CONTACT)
        scratch = empty_scratch(behaviour, staffing, space)
        busy = np.zeros((staffing.shape[1], len(staffing)), np.int64)
        if _play(center, behaviour, day, staffing, scratch, busy):
            return ContactOutcomes(space[: scratch.totals[0].contacts], busy), space
        needed = len(space) + 1


@internal
def _play(
    center: CenterArrays,
    behaviour: Behaviour,
    day: Day,
    staffing: Integers,
    scratch: Scratch,
    busy: Integers,
) -> bool:
    """Play the day, unless the contacts outgrow their space. Say whether it was played."""
    state = by_reference(empty_center(center, behaviour, day, scratch))
    calls = len(day.arrival)
    totals = at(state.totals, 0)
    totals.contacts = calls
    _add_backlog(state, day.key, behaviour.backlog_arrives)
    most_contacts = len(scratch.contacts) - _MOST_NEW_CONTACTS
    call = as_int(0)
    for period in range(-1, state.periods + 1):  # with the warm-up, and the time after the end
        if period != 0 and period < state.periods:
            begin = state.edges[period] if period > 0 else 0
            _change_staffing(state, staffing, max(period, 0), begin)
        end = state.edges[period + 1] if period < state.periods else NEVER
        while True:
            arrival = day.arrival[call] if call < calls else NEVER
            timer = state.timers[LEAST_KEY]
            if totals.contacts > most_contacts:
                return False
            if state.tree[1] < min(min(arrival, timer) + 1, end) << SEAT_BITS:
                _end_work(state)
            elif min(arrival, timer) >= end:
                break
            elif arrival <= timer:
                _first_call(state, day, call)
                call += 1
            else:
                _ring_timer(state, pop(state.timers), timer)
        for g in range(state.groups):
            team = at(state.teams, g)
            agents.count_work(team, end)
            if 0 <= period < state.periods:
                busy[period, g] = team.worked
            team.worked = 0
    return True


@inlined
def _add_backlog(state: State, day_key: int, tick: int) -> None:
    for k in range(state.types):
        for item in range(at(state.call_types, k).backlog):
            key = backlog_key(day_key, k, item)
            push(state.timers, tick, callers.new_contact(state, k, as_int(BACKLOG), key, tick))


# Events


@inlined
def _change_staffing(state: State, staffing: Integers, period: int, now: int) -> None:
    """A period begins. Agents who go put down what they can, and those who come take work."""
    # All groups change before any takes a call, or a reserve would count those who leave.
    for g in range(state.groups):
        team = at(state.teams, g)
        team.joining = staffing[g, period] - max(team.staffed, team.busy)
        team.staffed = staffing[g, period]
        while team.busy > team.staffed and team.interruptible:
            agents.schedule_next_end(state, agents.interrupt(state, g, now))
    for g in range(state.groups):
        for _ in range(at(state.teams, g).joining):
            matching.take_waiting(state, g, as_bool(True), now)
        matching.fill_chats(state, g, now)
        agents.note_idle(state, g, now)
    matching.resume_work(state, now)


@inlined
def _end_work(state: State) -> None:
    """A talk or a wrap-up ends. If that is all, the agent looks for more work, or goes home."""
    seat = state.tree[1] & SEAT_MASK
    now = state.tree[1] >> SEAT_BITS
    number = agents.nearest_to_its_end(state, seat)
    agent = at(state.agents, seat)
    if agent.holds > 1:
        agents.catch_up(state, seat, now)
    agent.since = now
    contact = at(state.contacts, number)
    transfer = as_int(-1)
    wrap_up = 0
    if at(state.call_types, contact.call_type).talk_ends_apart and not contact.is_wrapping_up:
        transfer = callers.end_talk(state, number, now)
        wrap_up = agents.wrap_up(state, number)
    if wrap_up:
        contact.is_wrapping_up = True
        contact.work_left = wrap_up
        agents.schedule_next_end(state, seat)
    else:
        contact.end = now
        agents.let_go(state, seat, number, now)
        _look_for_work(state, seat, now)
    if transfer >= 0:
        callers.arrive(state, transfer, now)


@inlined
def _look_for_work(state: State, seat: int, now: int) -> None:
    agent = at(state.agents, seat)
    g = as_int(agent.group)
    team = at(state.teams, g)
    is_free = not agent.holds and team.busy < team.staffed
    if not (is_free and matching.take_waiting(state, g, is_free, now)):
        agents.schedule_next_end(state, seat)
    matching.fill_chats(state, g, now)
    agents.note_idle(state, g, now)


@inlined
def _first_call(state: State, day: Day, call: int) -> None:
    contact = at(state.contacts, call)
    key = random_bits(day.key, call)
    callers.set_up(contact, day.call_type[call], as_int(FIRST_CALL), key, day.arrival[call])
    contact.first_call = call
    contact.patience = day.patience[call]
    callers.arrive(state, call, contact.arrival)


@inlined
def _ring_timer(state: State, number: int, now: int) -> None:
    """A contact arrives, or has waited until something may change. If it was answered, nothing."""
    contact = at(state.contacts, number)
    if contact.fate == COMING:
        callers.arrive(state, number, now)
    elif contact.fate == WAITING:
        may_overflow = at(state.call_types, contact.call_type).has_overflow
        if not (may_overflow and matching.offer(state, number, as_bool(True), now)):
            callers.keep_waiting(state, number, now)
