"""The events of a day, as SimPy processes and callbacks."""

from collections.abc import Generator
from itertools import count
from typing import Any

import numpy as np
import simpy

from staffing.model.core.arrays import Integers
from staffing.model.job.job import Job
from staffing.simulation.engines.reference.callers import Callers
from staffing.simulation.engines.reference.people import Agent, Contact, Group
from staffing.simulation.engines.reference.policy import Policy
from staffing.simulation.engines.reference.routing import Option, Router
from staffing.simulation.inputs.behaviour import Behaviour
from staffing.simulation.inputs.center import CenterArrays
from staffing.simulation.inputs.contacts import (
    ANSWERED,
    BLOCKED,
    CONTACT,
    LOST,
    TRANSFER,
    WAITING,
    ContactOutcomes,
)
from staffing.simulation.inputs.days import Day
from staffing.simulation.inputs.routing import LONGEST
from staffing.simulation.timeline import NEVER
from staffing.simulation.tournament import SEAT_BITS

Process = Generator[simpy.Event, Any, None]

# A tick has a moment for each event that could fall in it, in the compiled engines' order.
_STAFFING = 0
_END_OF_WORK = 1  # plus the agent's seat
_ARRIVAL = _END_OF_WORK + (1 << SEAT_BITS)
_TIMER = _ARRIVAL + 1  # plus the contact's number
_MOMENTS = 1 << 32

_OUTCOMES = ("arrival", "start", "end", "call_type", "group", "origin", "fate", "is_called_back")


def replay(
    job: Job,
    center: CenterArrays,
    behaviour: Behaviour,
    day: Day,
    staffing: Integers,
    policy: Policy | None = None,
) -> ContactOutcomes:
    """Play a day against agents at work by group and period."""
    model = _Center(job, center, behaviour, policy)
    model.env.process(model.staff(staffing))
    model.env.process(model.bring_calls(model.callers.first_calls(day)))
    for item in model.callers.backlog(day):
        model.expect(item)
    model.env.run()
    contacts = np.zeros(len(model.callers.contacts), CONTACT)
    for name in _OUTCOMES:
        contacts[name] = [getattr(contact, name) for contact in model.callers.contacts]
    return ContactOutcomes(contacts, np.diff(model.worked, axis=0))


class _Center:
    """The center while a day is played, with a method for each kind of event."""

    def __init__(
        self, job: Job, center: CenterArrays, behaviour: Behaviour, policy: Policy | None
    ) -> None:
        self.env = simpy.Environment()
        self.now = 0
        self.edges = center.edges.tolist()
        self.router = Router(job, behaviour, policy)
        self.call_types = self.router.call_types
        self.queues = self.router.queues
        self.callers = Callers(center, behaviour, self.call_types)
        self.slowdown = behaviour.slowdown.tolist()
        self.free_lines = behaviour.lines
        self.has_chats = any(call_type.at_once > 1 for call_type in self.call_types)
        self.put_down: set[int] = set()  # call types with work that others might take
        self.worked: list[list[int]] = []  # by group, up to each edge of a period

    def until(self, tick: int, moment: int) -> simpy.Timeout:
        """Return an event that happens at one moment of a tick, and sets the clock."""
        event = simpy.Timeout(self.env, tick * _MOMENTS + moment - self.env.now, tick)
        event.callbacks.append(self.set_clock)
        return event

    def set_clock(self, event: simpy.Event) -> None:
        """Keep the present tick at hand, since every step asks for it."""
        self.now = event.value  # type: ignore[assignment]

    # Staffing

    def staff(self, staffing: Integers) -> Process:
        """Change the staffing as each period begins, and note the time worked until then."""
        seats = count()
        for group, most in zip(self.router.groups, staffing.max(axis=1), strict=True):
            group.spare = [Agent(next(seats), group) for _ in range(most)][::-1]
        self.change_staffing(staffing[:, 0].tolist())
        for period, edge in enumerate(self.edges):
            yield self.until(edge, _STAFFING)
            for group in self.router.groups:
                group.count_work(edge)
            self.worked.append([group.worked for group in self.router.groups])
            if 0 < period < staffing.shape[1]:
                self.change_staffing(staffing[:, period].tolist())

    def change_staffing(self, agents: list[int]) -> None:
        """Agents who go put down what they can, and those who come take work."""
        # All groups change before any takes a call, or a reserve would count those who leave.
        joining = []
        for group, staffed in zip(self.router.groups, agents, strict=True):
            joining.append(staffed - max(group.staffed, len(group.busy)))
            group.staffed = staffed
            for agent in group.interruptible()[: max(-group.free, 0)]:
                self.interrupt(agent)
        for group, new_agents in zip(self.router.groups, joining, strict=True):
            self.look_for_work(group, new_agents)
        self.resume_work()

    # Callers

    def bring_calls(self, calls: list[Contact]) -> Process:
        """Let the day's own calls arrive."""
        for call in calls:
            yield self.until(call.arrival, _ARRIVAL)
            self.arrive(call)

    def expect(self, contact: Contact | None) -> None:
        """Let a contact, if there is one, arrive when its time has come."""
        if contact:
            arrives = self.until(contact.arrival, _TIMER + contact.number)
            arrives.callbacks.append(lambda _: self.arrive(contact))

    def arrive(self, contact: Contact) -> None:
        """A contact is blocked, is answered, or joins its queue."""
        if self.call_types[contact.call_type].needs_line and contact.origin < TRANSFER:
            if not self.free_lines:
                self.give_up(contact, BLOCKED)
                return
            self.free_lines -= 1
            contact.holds_line = True
        contact.fate = WAITING
        if not self.offer(contact, is_queued=False):
            self.queues[contact.call_type].append(contact)
            self.wait(contact)

    def wait(self, contact: Contact) -> None:
        """Schedule what happens unless a contact is answered first: overflow, and its leaving."""
        patience = self.callers.patience(contact)
        takes_callback = self.callers.takes_callback(contact, patience)
        call_type = self.call_types[contact.call_type]
        leaves_at = call_type.callback_after if takes_callback else patience

        def step(waited: int) -> None:
            if contact.fate != WAITING:
                return
            if waited and call_type.has_overflow and self.offer(contact, is_queued=True):
                return
            if waited == leaves_at:
                self.free_line(contact)
                contact.is_called_back = takes_callback
                if not takes_callback:
                    self.queues[contact.call_type].remove(contact)
                    self.give_up(contact, LOST)

        step(0)
        for waited in {leaves_at, *self.router.overflow[contact.call_type]} - {0, NEVER}:
            timer = self.until(contact.arrival + waited, _TIMER + contact.number)
            timer.callbacks.append(lambda _, waited=waited: step(waited))  # type: ignore[misc]

    def give_up(self, contact: Contact, fate: int) -> None:
        """An attempt is lost or blocked. Its caller may dial again."""
        contact.fate = fate
        contact.end = self.now
        self.expect(self.callers.redial(contact, self.now))

    def free_line(self, contact: Contact) -> None:
        """Free the contact's line, if it holds one."""
        self.free_lines += contact.holds_line
        contact.holds_line = False

    def end_talk(self, contact: Contact) -> Contact | None:
        """A caller has been served, and may call again. Return their transfer, if any."""
        self.expect(self.callers.repeat(contact, self.now))
        transfer = self.callers.transfer(contact, self.now)
        if transfer and self.call_types[transfer.call_type].needs_line:
            transfer.holds_line = contact.holds_line
            contact.holds_line = False
        self.free_line(contact)
        return transfer

    # Contacts meet agents

    def offer(self, contact: Contact, is_queued: bool) -> bool:
        """Have a contact answered now, if need be by interrupting. Say whether it was."""
        with_room = self.router.agent_for(contact, self.now)
        agent = with_room or self.router.agent_to_interrupt(contact, self.now)
        if agent is None:
            return False
        if not with_room:
            self.interrupt(agent)
        if is_queued:
            self.queues[contact.call_type].remove(contact)
        self.take_on(agent, contact)
        self.note_idle(agent.group)
        if not with_room:
            self.resume_work()
        return True

    def look_for_work(self, group: Group, free_agents: int) -> None:
        """So many free agents take a waiting contact each, and then those with room take chats."""
        for _ in range(free_agents):
            self.take_waiting(self.router.contact_for_free_agent(group, self.now))
        while self.has_chats and (chat := self.router.chat_for_busy_agent(group, self.now)):
            self.take_waiting(chat)
        self.note_idle(group)

    def resume_work(self) -> None:
        """Give work that was just put down to other agents who can take it."""
        while self.put_down:
            queue = self.queues[k := min(self.put_down)]
            self.put_down.remove(k)
            while queue and queue[0].fate == ANSWERED:
                if not (agent := self.router.agent_for(queue[0], self.now)):
                    break
                self.take_on(agent, queue.popleft())
                self.note_idle(agent.group)

    def take_waiting(self, option: Option | None) -> None:
        """Act on the router's choice of a queue's first contact, if it made one."""
        if option:
            contact, agent = option
            self.take_on(agent, self.queues[contact.call_type].popleft())

    def note_idle(self, group: Group) -> None:
        """Keep track of who is idle, if the routing asks for it."""
        if self.router.rules.agents == LONGEST:
            group.note_idle(self.now)

    # Agents

    def take_on(self, agent: Agent, contact: Contact) -> None:
        """An agent starts on a contact, or goes on with one that was put down."""
        g = agent.group.number
        work = self.callers.work(contact, g)
        if contact.fate != ANSWERED:
            contact.fate = ANSWERED
            contact.start = self.now
            contact.work_left = work
        elif not contact.is_wrapping_up:  # what is left takes this group longer or less long
            contact.work_left *= work / self.callers.work(contact, contact.group)
        contact.group = g
        agent.catch_up(self.now)
        agent.rules = self.call_types[contact.call_type]
        self.hold(agent, [*agent.contacts, contact])

    def end_work(self, agent: Agent) -> None:
        """A talk or a wrap-up ends. If that is all, the agent looks for more work, or goes home."""
        contact = agent.nearest_to_its_end()
        agent.catch_up(self.now)
        is_talk = self.call_types[contact.call_type].talk_ends_apart and not contact.is_wrapping_up
        transfer = self.end_talk(contact) if is_talk else None
        if is_talk and (wrap_up := self.callers.wrap_up(contact)):
            contact.is_wrapping_up = True
            contact.work_left = wrap_up
            self.schedule_next_end(agent)
        else:
            contact.end = self.now
            self.hold(agent, [other for other in agent.contacts if other is not contact])
            self.look_for_work(agent.group, int(not agent.contacts and agent.group.free > 0))
        if transfer:
            self.arrive(transfer)

    def interrupt(self, agent: Agent) -> None:
        """An agent puts their work down, at the front of its queue."""
        agent.catch_up(self.now)
        for contact in agent.contacts:
            self.queues[contact.call_type].appendleft(contact)
            self.put_down.add(contact.call_type)
        self.hold(agent, [])

    def hold(self, agent: Agent, contacts: list[Contact]) -> None:
        """An agent now holds these contacts, and may thereby become busy or free."""
        group = agent.group
        group.count_work(self.now)
        if agent.contacts:
            del group.busy[agent]
        else:
            group.spare.pop()
        if contacts:
            group.busy[agent] = None
        else:
            group.spare.append(agent)
        agent.contacts = contacts
        agent.slowdown = self.slowdown[agent.rules.kind_of_work][len(contacts)]
        self.schedule_next_end(agent)

    def schedule_next_end(self, agent: Agent) -> None:
        """Replace the event at which the agent next finishes something."""
        if agent.next_end and agent.next_end.callbacks:
            agent.next_end.callbacks.clear()
        if agent.contacts:
            agent.next_end = self.until(agent.next_end_tick(), _END_OF_WORK + agent.seat)
            agent.next_end.callbacks.append(lambda _: self.end_work(agent))
