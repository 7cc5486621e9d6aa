"""Routing: which agent takes a contact, and which contact an agent takes. Low ranks come first."""

from staffing.simulation.engines.general.agents import (
    free_seat,
    interrupt,
    note_idle,
    peers_of,
    take_on,
)
from staffing.simulation.engines.general.queues import leave_queue
from staffing.simulation.engines.general.state import NOBODY, State
from staffing.simulation.inputs.contacts import ANSWERED
from staffing.simulation.inputs.routing import BY_DEADLINE, BY_PRIORITY, BY_RATIO, LONGEST, WHOLE
from staffing.simulation.jit import as_bool, as_int, at, choose, inlined, routine
from staffing.simulation.timeline import NEVER, due

_LAST = NEVER << 12  # added to the rank of interruptible work, which never goes before other work


# A contact looks for an agent


@inlined
def find_agent(state: State, number: int, now: int) -> int:
    """Return the seat of an agent who can take a contact without putting work down, or -1."""
    k = as_int(at(state.contacts, number).call_type)
    is_chat = at(state.call_types, k).at_once > 1
    may_take_free = _reserve_allows(state, k)
    all_idle = _count_idle(state) if state.agent_rule == BY_RATIO else 0
    best = NOBODY
    best_rank = as_int(_LAST)
    for position in range(state.routes_width):
        g = state.routes[k * state.routes_width + position]
        if g < 0:
            break
        team = at(state.teams, g)
        is_free = may_take_free and team.busy < team.staffed
        if not (is_free or is_chat) or not _has_waited_for(state, number, g, now):
            continue
        if not is_free:
            seat = _agent_with_room(state, g, k)
            if seat >= 0:
                return seat
            continue
        if is_chat or (state.agent_rule != BY_RATIO and state.agent_rule != LONGEST):
            return free_seat(state, g)
        if state.agent_rule == BY_RATIO:
            rank = state.idle_share[g] * all_idle - WHOLE * (team.staffed - team.busy)
        else:
            rank = state.idle_since[g * state.ring_size + team.longest_idle]
        best = choose(rank < best_rank, g, best)
        best_rank = min(rank, best_rank)
    return free_seat(state, best) if best >= 0 else NOBODY


@routine
def offer(state: State, number: int, is_queued: bool, now: int) -> bool:
    """Have a contact answered now, if need be by interrupting. Say whether it was."""
    seat = find_agent(state, number, now)
    has_interrupted = False
    if seat < 0:
        g = _group_to_interrupt(state, number, now)
        if g < 0:
            return False
        seat = interrupt(state, g, now)
        has_interrupted = True
    if is_queued:
        leave_queue(state, number)
    take_on(state, seat, number, now)
    note_idle(state, as_int(at(state.agents, seat).group), now)
    if has_interrupted:
        resume_work(state, now)
    return True


@inlined
def _group_to_interrupt(state: State, number: int, now: int) -> int:
    k = as_int(at(state.contacts, number).call_type)
    if at(state.call_types, k).interrupts and _reserve_allows(state, k):
        for position in range(state.routes_width):
            g = state.routes[k * state.routes_width + position]
            if g < 0:
                break
            if at(state.teams, g).interruptible and _has_waited_for(state, number, g, now):
                return g
    return NOBODY


@routine
def resume_work(state: State, now: int) -> None:
    """Give work that was just put down to other agents who can take it."""
    for k in range(state.types):
        queue = at(state.queues, k)
        if not queue.was_put_down:
            continue
        queue.was_put_down = False
        while queue.head >= 0 and at(state.contacts, queue.head).fate == ANSWERED:
            number = queue.head
            seat = find_agent(state, number, now)
            if seat < 0:
                break
            leave_queue(state, number)
            take_on(state, seat, number, now)
            note_idle(state, as_int(at(state.agents, seat).group), now)


# An agent looks for a contact


@routine
def take_waiting(state: State, g: int, is_free: bool, now: int) -> bool:
    """Answer the oldest contact of the queue that ranks first, and say whether there was one.

    It is for a free agent of the group, or else for those who have room for more chats.
    """
    best = NOBODY
    best_rank = as_int(3 * _LAST)
    for position in range(state.skills_width):
        k = state.skills[g * state.skills_width + position]
        if k < 0:
            break
        number = at(state.queues, k).head
        if number < 0 or not _has_waited_for(state, number, g, now):
            continue
        if not (_reserve_allows(state, k) if is_free else _agent_with_room(state, g, k) >= 0):
            continue
        rank = _rank_of_queue(state, k)
        rank += _LAST * at(state.call_types, k).is_interruptible
        best = choose(rank < best_rank, k, best)
        best_rank = min(rank, best_rank)
    if best < 0:
        return False
    number = at(state.queues, best).head
    leave_queue(state, number)
    take_on(
        state, free_seat(state, g) if is_free else _agent_with_room(state, g, best), number, now
    )
    return True


@inlined
def fill_chats(state: State, g: int, now: int) -> None:
    """Give waiting chats to the group's agents who have room."""
    is_free = as_bool(False)
    while at(state.totals, 0).chats_waiting and at(state.teams, g).has_chats:
        if not take_waiting(state, g, is_free, now):
            break


@inlined
def _rank_of_queue(state: State, k: int) -> int:
    """The rank of a queue that is not empty."""
    queue = at(state.queues, k)
    arrival = at(state.contacts, queue.head).arrival
    if state.call_rule == BY_RATIO:
        return state.queue_share[k] * at(state.totals, 0).waiting - WHOLE * queue.length
    if state.call_rule == BY_DEADLINE:
        if queue.due_contact != queue.head:
            on_business_hours = state.deadline[2 * k + 1] > 0
            queue.due_tick = due(state.calendar, arrival, state.deadline[2 * k], on_business_hours)
            queue.due_contact = queue.head
        return queue.due_tick
    if state.call_rule == BY_PRIORITY:
        return state.priority[k] * NEVER + arrival
    return arrival if state.call_rule == LONGEST else 0


# Who may take what


@inlined
def _has_waited_for(state: State, number: int, g: int, now: int) -> bool:
    """Whether the contact has waited as long as overflow to this group asks."""
    contact = at(state.contacts, number)
    needed = state.overflow[contact.call_type * state.groups + g]
    return now - contact.arrival >= needed or contact.fate == ANSWERED


@inlined
def _agent_with_room(state: State, g: int, k: int) -> int:
    """The seat of the agent with the fewest such chats, if they have room, or else -1.

    While more are busy than staffed, so many with the fewest take no more, and soon go home.
    """
    call_type = at(state.call_types, k)
    team = at(state.teams, g)
    leaving = team.busy - team.staffed
    for holds in range(1, call_type.at_once):
        seat = as_int(peers_of(state, g, call_type.kind_of_work, holds).first)
        while seat >= 0:
            if leaving <= 0:
                return seat
            leaving -= 1
            seat = as_int(at(state.agents, seat).later)
    return NOBODY


@inlined
def _reserve_allows(state: State, k: int) -> bool:
    """Whether more agents with the skill can be had than the call type's threshold holds back."""
    if not state.reserve[k]:
        return True
    free = 0
    for g in range(state.groups):
        team = at(state.teams, g)
        if state.able[k * state.groups + g]:
            free += max(team.staffed - team.busy, 0)
            free += team.interruptible * at(state.call_types, k).interrupts
    return free > state.reserve[k]


@inlined
def _count_idle(state: State) -> int:
    idle = 0
    for g in range(state.groups):
        idle += max(at(state.teams, g).staffed - at(state.teams, g).busy, 0)
    return idle
