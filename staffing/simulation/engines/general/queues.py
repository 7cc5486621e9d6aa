"""Each call type's queue, as a doubly linked list of contacts."""

from staffing.simulation.engines.general.state import NOBODY, State
from staffing.simulation.jit import at, inlined


@inlined
def join_queue(state: State, number: int) -> None:
    """Put a contact at the end of its queue."""
    queue = at(state.queues, at(state.contacts, number).call_type)
    _link(state, number, queue.tail, NOBODY)


@inlined
def lead_queue(state: State, number: int) -> None:
    """Put a contact at the front of its queue."""
    queue = at(state.queues, at(state.contacts, number).call_type)
    _link(state, number, NOBODY, queue.head)
    queue.was_put_down = True


@inlined
def _link(state: State, number: int, ahead: int, behind: int) -> None:
    contact = at(state.contacts, number)
    queue = at(state.queues, contact.call_type)
    contact.ahead = ahead
    contact.behind = behind
    if ahead < 0:
        queue.head = number
    else:
        at(state.contacts, ahead).behind = number
    if behind < 0:
        queue.tail = number
    else:
        at(state.contacts, behind).ahead = number
    queue.length += 1
    at(state.totals, 0).waiting += 1
    at(state.totals, 0).chats_waiting += at(state.call_types, contact.call_type).at_once > 1


@inlined
def leave_queue(state: State, number: int) -> None:
    """Take a contact out of its queue, wherever it stands."""
    contact = at(state.contacts, number)
    queue = at(state.queues, contact.call_type)
    if contact.ahead < 0:
        queue.head = contact.behind
    else:
        at(state.contacts, contact.ahead).behind = contact.behind
    if contact.behind < 0:
        queue.tail = contact.ahead
    else:
        at(state.contacts, contact.behind).ahead = contact.ahead
    queue.length -= 1
    at(state.totals, 0).waiting -= 1
    at(state.totals, 0).chats_waiting -= at(state.call_types, contact.call_type).at_once > 1
