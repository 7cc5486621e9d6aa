"""An agent's work: taking a contact on, sharing time among chats, and putting work down.

Every busy agent holds a list of contacts. A plain call is a list of one, at full speed.
"""

from typing import Any

from staffing.simulation.engines.general.queues import lead_queue
from staffing.simulation.engines.general.state import NOBODY, State
from staffing.simulation.inputs.behaviour import PLAIN
from staffing.simulation.inputs.contact_draws import MOST_TICKS, WORK, WRAP_UP, draw_ticks
from staffing.simulation.inputs.contacts import ANSWERED
from staffing.simulation.inputs.routing import LONGEST
from staffing.simulation.jit import as_int, at, inlined, routine
from staffing.simulation.timeline import NEVER, period_at
from staffing.simulation.tournament import SEAT_BITS, VACANT, schedule


@inlined
def count_work(team: Any, now: int) -> None:
    """Bring a group's time on work up to date, before its numbers change."""
    team.worked += min(team.busy, team.staffed) * (now - team.counted_until)
    team.counted_until = now


@inlined
def note_idle(state: State, g: int, now: int) -> None:
    """Update the group's ring. Those idle longest are the first to take a call or to go home."""
    if state.agent_rule != LONGEST:
        return
    team = at(state.teams, g)
    free = max(team.staffed - team.busy, 0)
    wrap = state.ring_size - 1
    while team.idle > free:
        team.longest_idle = (team.longest_idle + 1) & wrap
        team.idle -= 1
    while team.idle < free:
        state.idle_since[g * state.ring_size + ((team.longest_idle + team.idle) & wrap)] = now
        team.idle += 1


@inlined
def free_seat(state: State, g: int) -> int:
    """Return the seat of the next agent of the group to become busy."""
    team = at(state.teams, g)
    return state.free_seats[team.first_seat + team.busy]


@inlined
def peers_of(state: State, g: int, kind_of_work: int, holds: int) -> Any:
    """Return the list of a group's agents who hold so many contacts of a kind."""
    return at(state.peers, (g * state.kinds_of_work + kind_of_work) * state.most_held + holds)


@routine
def take_on(state: State, seat: int, number: int, now: int) -> None:
    """The agent in a seat, which is the group's free one or has room, starts on a contact."""
    agent = at(state.agents, seat)
    contact = at(state.contacts, number)
    g = as_int(agent.group)
    if contact.fate != ANSWERED:
        contact.fate = ANSWERED
        contact.start = now
        contact.work_left = _work(state, number, g)
    elif contact.group != g and not contact.is_wrapping_up:  # this group has its own speed
        contact.work_left *= _work(state, number, g) / _work(state, number, as_int(contact.group))
    contact.group = g
    contact.behind = NOBODY
    if agent.holds:
        catch_up(state, seat, now)
        last = agent.first
        while at(state.contacts, last).behind >= 0:
            last = at(state.contacts, last).behind
        at(state.contacts, last).behind = number
    else:
        agent.first = number
        agent.call_type = contact.call_type
        agent.since = now
    change_load(state, seat, as_int(agent.holds + 1), now)
    schedule_next_end(state, seat)


@inlined
def _work(state: State, number: int, g: int) -> int:
    """The ticks of a contact's first stage of work in a group."""
    talk = _handle_time(state, number, g)
    if at(state.call_types, at(state.contacts, number).call_type).talk_ends_apart:
        return talk
    return talk + wrap_up(state, number)


@inlined
def wrap_up(state: State, number: int) -> int:
    """Return the ticks of a contact's wrap-up."""
    contact = at(state.contacts, number)
    place = at(state.call_types, contact.call_type).wrap_up
    return draw_ticks(state.tables, place, contact.key, WRAP_UP) if place >= 0 else 0


@inlined
def _handle_time(state: State, number: int, g: int) -> int:
    contact = at(state.contacts, number)
    k = contact.call_type
    if contact.first_call >= 0:
        column = state.handle_time_index[k * state.groups + g]
        return state.day_work[contact.first_call * state.work_columns + column]
    ticks = draw_ticks(state.tables, state.work[k * state.groups + g], contact.key, WORK)
    period = period_at(state.edges, state.periods, contact.arrival)
    return max(1, int(min(ticks * state.work_factor[period * state.types + k] + 0.5, MOST_TICKS)))


@inlined
def _slowdown(state: State, agent: Any) -> float:
    kind_of_work = at(state.call_types, agent.call_type).kind_of_work
    return state.slowdown[kind_of_work * state.most_held + agent.holds]


@inlined
def catch_up(state: State, seat: int, now: int) -> None:
    """Take the work done so far off each of an agent's contacts."""
    agent = at(state.agents, seat)
    done = (now - agent.since) / _slowdown(state, agent)
    agent.since = now
    number = agent.first
    while number >= 0:
        at(state.contacts, number).work_left -= done
        number = at(state.contacts, number).behind


@inlined
def nearest_to_its_end(state: State, seat: int) -> int:
    """Return the first of an agent's contacts with the least work left."""
    nearest = as_int(at(state.agents, seat).first)
    number = as_int(at(state.contacts, nearest).behind)
    while number >= 0:
        if at(state.contacts, number).work_left < at(state.contacts, nearest).work_left:
            nearest = number
        number = as_int(at(state.contacts, number).behind)
    return nearest


@inlined
def schedule_next_end(state: State, seat: int) -> None:
    """Enter in the tree when the agent next finishes something, if ever."""
    agent = at(state.agents, seat)
    key = as_int(VACANT)
    if agent.holds:
        left = at(state.contacts, nearest_to_its_end(state, seat)).work_left
        end = agent.since + max(1, int(left * _slowdown(state, agent) + 0.5))
        key = min(end, NEVER - 1) << SEAT_BITS | seat
    schedule(state.tree, state.leaves + seat, key)


@inlined
def let_go(state: State, seat: int, number: int, now: int) -> None:
    """Take a finished contact off an agent's list. The tree is left to the caller."""
    agent = at(state.agents, seat)
    behind = at(state.contacts, number).behind
    if agent.first == number:
        agent.first = behind
    else:
        ahead = agent.first
        while at(state.contacts, ahead).behind != number:
            ahead = at(state.contacts, ahead).behind
        at(state.contacts, ahead).behind = behind
    change_load(state, seat, as_int(agent.holds - 1), now)


@inlined
def change_load(state: State, seat: int, holds: int, now: int) -> None:
    """An agent now holds so many contacts, and may thereby become busy or free."""
    agent = at(state.agents, seat)
    team = at(state.teams, agent.group)
    call_type = at(state.call_types, agent.call_type)
    if not agent.holds or not holds:
        count_work(team, now)
        change = 1 if holds else -1
        team.busy += change
        team.interruptible += change * call_type.is_interruptible
        if not holds:
            state.free_seats[team.first_seat + team.busy] = seat
    if call_type.kind_of_work != PLAIN:
        _change_peers(state, seat, call_type.kind_of_work, holds)
    agent.holds = holds


@inlined
def _change_peers(state: State, seat: int, kind_of_work: int, holds: int) -> None:
    agent = at(state.agents, seat)
    g = as_int(agent.group)
    if agent.holds:
        peers = peers_of(state, g, kind_of_work, as_int(agent.holds))
        if agent.earlier < 0:
            peers.first = agent.later
        else:
            at(state.agents, agent.earlier).later = agent.later
        if agent.later < 0:
            peers.last = agent.earlier
        else:
            at(state.agents, agent.later).earlier = agent.earlier
    if holds:
        peers = peers_of(state, g, kind_of_work, holds)
        agent.earlier = peers.last
        agent.later = NOBODY
        if peers.last < 0:
            peers.first = seat
        else:
            at(state.agents, peers.last).later = seat
        peers.last = seat


@routine
def interrupt(state: State, g: int, now: int) -> int:
    """One of the group's agents on interruptible work puts it down, at the front of its queue.

    Returns their seat. The tree is left to the caller.
    """
    seat = _first_to_interrupt(state, g)
    agent = at(state.agents, seat)
    catch_up(state, seat, now)
    number = as_int(agent.first)
    while number >= 0:
        behind = as_int(at(state.contacts, number).behind)
        lead_queue(state, number)
        number = behind
    change_load(state, seat, as_int(0), now)
    return seat


@inlined
def _first_to_interrupt(state: State, g: int) -> int:
    """Of those who hold the fewest, the one who was last to take on or finish something."""
    for holds in range(1, state.most_held):
        for kind_of_work in range(state.kinds_of_work):
            seat = as_int(peers_of(state, g, kind_of_work, holds).last)
            if (
                seat >= 0
                and at(state.call_types, at(state.agents, seat).call_type).is_interruptible
            ):
                return seat
    return NOBODY
