"""A caller's way: a line, the queue, overflow, a callback, hanging up, and coming again."""

from typing import Any

from staffing.simulation.engines.general.matching import offer
from staffing.simulation.engines.general.queues import join_queue, leave_queue
from staffing.simulation.engines.general.state import NOBODY, State
from staffing.simulation.heap import push
from staffing.simulation.inputs import contact_draws as draws
from staffing.simulation.inputs.contact_draws import attempt_key, draw_share, draw_ticks
from staffing.simulation.inputs.contacts import (
    BACKLOG,
    BLOCKED,
    COMING,
    LOST,
    REDIAL,
    REPEAT,
    TRANSFER,
    WAITING,
)
from staffing.simulation.inputs.streams import random_bits
from staffing.simulation.jit import as_bool, as_int, at, inlined, routine
from staffing.simulation.timeline import NEVER, period_at


@inlined
def set_up(contact: Any, k: int, origin: int, key: int, arrival: int) -> None:
    """Fill in the record of a contact that is to come, whose work is drawn from its key."""
    contact.arrival = arrival
    contact.start = contact.end = NOBODY
    contact.call_type = k
    contact.group = contact.first_call = NOBODY
    contact.origin = origin
    contact.fate = COMING
    contact.is_called_back = contact.takes_callback = False
    contact.holds_line = contact.is_wrapping_up = False
    contact.attempt = 0
    contact.key = key
    contact.patience = NEVER


@inlined
def new_contact(state: State, k: int, origin: int, key: int, arrival: int) -> int:
    """Add a contact that is to come, and return its number."""
    totals = at(state.totals, 0)
    set_up(at(state.contacts, totals.contacts), k, origin, key, arrival)
    totals.contacts += 1
    return totals.contacts - 1


@routine
def arrive(state: State, number: int, now: int) -> None:
    """A contact arrives, and is blocked, is answered, or joins its queue."""
    contact = at(state.contacts, number)
    call_type = at(state.call_types, contact.call_type)
    if call_type.needs_line and contact.origin < TRANSFER:
        totals = at(state.totals, 0)
        if totals.lines_in_use >= state.lines:
            _give_up(state, number, as_int(BLOCKED), now)
            return
        totals.lines_in_use += 1
        contact.holds_line = True
    contact.fate = WAITING
    if not offer(state, number, as_bool(False), now):
        if contact.origin != BACKLOG:
            _draw_waiting(state, number)
        join_queue(state, number)
        keep_waiting(state, number, now)


@inlined
def _draw_waiting(state: State, number: int) -> None:
    """Draw how long a caller will wait, and whether they would leave a number."""
    contact = at(state.contacts, number)
    call_type = at(state.call_types, contact.call_type)
    key = attempt_key(contact.key, as_int(contact.attempt))
    if contact.first_call != number:  # the day holds the patience of its own calls
        if draw_share(key, draws.BALKS) < call_type.balk_chance:
            contact.patience = 0
        elif call_type.patience >= 0:
            contact.patience = draw_ticks(state.tables, call_type.patience, key, draws.PATIENCE)
    if call_type.callback_after <= contact.patience:
        contact.takes_callback = draw_share(key, draws.TAKES_CALLBACK) < call_type.callback_chance


@routine
def keep_waiting(state: State, number: int, now: int) -> None:
    """A waiting caller leaves a number or hangs up if it is time, or else sets their next timer."""
    contact = at(state.contacts, number)
    k = contact.call_type
    call_type = at(state.call_types, k)
    waited = now - contact.arrival
    leaves_at = call_type.callback_after if contact.takes_callback else contact.patience
    if waited == leaves_at:
        free_line(state, number)
        if not contact.takes_callback:
            leave_queue(state, number)
            _give_up(state, number, as_int(LOST), now)
            return
        contact.is_called_back = True
    next_step = leaves_at if waited < leaves_at else NEVER
    if call_type.has_overflow:
        for g in range(state.groups):
            if waited < state.overflow[k * state.groups + g] < next_step:
                next_step = state.overflow[k * state.groups + g]
    if next_step < NEVER:
        push(state.timers, contact.arrival + next_step, number)


@inlined
def free_line(state: State, number: int) -> None:
    """Free the contact's line, if it holds one."""
    contact = at(state.contacts, number)
    at(state.totals, 0).lines_in_use -= contact.holds_line
    contact.holds_line = False


@routine
def _give_up(state: State, number: int, fate: int, now: int) -> None:
    """An attempt is lost or blocked. Its caller may dial again."""
    contact = at(state.contacts, number)
    contact.fate = fate
    contact.end = now
    k = as_int(contact.call_type)
    call_type = at(state.call_types, k)
    key = attempt_key(contact.key, as_int(contact.attempt))
    if draw_share(key, draws.REDIALS) < call_type.redial_chance:
        delay = draw_ticks(state.tables, call_type.redial_delay, key, draws.REDIAL_DELAY)
        again = _come_again(state, k, as_int(REDIAL), contact.key, now + max(delay, 1))
        if again >= 0:
            at(state.contacts, again).attempt = contact.attempt + 1
            at(state.contacts, again).first_call = contact.first_call


@inlined
def _come_again(state: State, k: int, origin: int, key: int, tick: int) -> int:
    """Set a timer for a return, and give its number, or -1 if it falls past the horizon."""
    end = state.edges[state.periods]
    if state.edges[0] <= tick < end and not at(state.call_types, k).arrives_when_closed:
        period = period_at(state.edges, state.periods, tick)
        opening = at(state.opening, period)
        if opening.is_closed:
            tick = opening.reopens + int((tick - state.edges[period]) * opening.stretch)
    if tick >= end:
        return NOBODY
    number = new_contact(state, k, origin, key, tick)
    push(state.timers, tick, number)
    return number


@inlined
def end_talk(state: State, number: int, now: int) -> int:
    """A caller has been served, and may call again. Return their transfer, or -1 for none."""
    contact = at(state.contacts, number)
    k = as_int(contact.call_type)
    call_type = at(state.call_types, k)
    key = contact.key
    if call_type.repeat_chance and draw_share(key, draws.REPEATS) < call_type.repeat_chance:
        delay = draw_ticks(state.tables, call_type.repeat_delay, key, draws.REPEAT_DELAY)
        repeat_key = random_bits(key, draws.REPEAT_KEY)
        _come_again(state, k, as_int(REPEAT), repeat_key, now + max(delay, 1))
    transfer = NOBODY
    share = draw_share(key, draws.TRANSFERS) if call_type.transfer_chance else 0
    if share < call_type.transfer_chance:
        to_type = as_int(0)
        while state.transfers[k * state.types + to_type] <= share:
            to_type += 1
        transfer_key = random_bits(key, draws.TRANSFER_KEY)
        transfer = new_contact(state, to_type, as_int(TRANSFER), transfer_key, now)
        if at(state.call_types, to_type).needs_line:
            at(state.contacts, transfer).holds_line = contact.holds_line
            contact.holds_line = False
    free_line(state, number)
    return transfer
