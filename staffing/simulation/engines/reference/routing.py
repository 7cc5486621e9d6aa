"""Routing: which agent takes a contact, and which contact an agent takes."""

from collections import deque
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from staffing.model.core.errors import refuse
from staffing.model.job.job import Job
from staffing.simulation.engines.reference.people import Agent, Contact, Group
from staffing.simulation.engines.reference.policy import Match, Policy, State
from staffing.simulation.inputs.behaviour import Behaviour
from staffing.simulation.inputs.contacts import ANSWERED
from staffing.simulation.inputs.routing import BY_DEADLINE, BY_PRIORITY, BY_RATIO, LONGEST, WHOLE
from staffing.simulation.timeline import TICKS, due

Option = tuple[Contact, Agent]


class Router:
    """Holds the queues and the groups, and chooses among the contacts and agents that could meet.

    Its choices change nothing: the caller acts on them.
    """

    def __init__(self, job: Job, behaviour: Behaviour, policy: Policy | None) -> None:
        self.job = job
        self.policy = policy
        self.rules = behaviour.rules
        self.reserve = behaviour.rules.reserve.tolist()
        self.overflow = behaviour.overflow.tolist()
        names = behaviour.call_types.dtype.names
        self.call_types = [
            SimpleNamespace(**dict(zip(names, row, strict=True)))
            for row in behaviour.call_types.tolist()
        ]
        self.groups = [Group(g, skills) for g, skills in enumerate(job.skills())]
        self.routes = [[self.groups[g] for g in route] for route in job.routes()]
        self.queues: list[deque[Contact]] = [deque() for _ in self.routes]

    def agent_for(self, contact: Contact, now: int) -> Agent | None:
        """Choose a free agent for a contact, or for a chat one who has room."""
        call_type = self.call_types[contact.call_type]
        may_take_free = self._reserve_allows(contact)
        options = []
        for group in self.routes[contact.call_type]:
            is_free = may_take_free and group.free > 0
            agent = group.spare[-1] if is_free else group.with_room(call_type)
            if agent and self._has_waited_for(contact, group, now):
                options.append((contact, agent))
        if call_type.at_once == 1:  # a chat goes to the first group that has room
            options = _ranked(options, self._rank_of_agent)
        chosen = self._choose(options, now)
        return chosen[1] if chosen else None

    def agent_to_interrupt(self, contact: Contact, now: int) -> Agent | None:
        """Choose an agent who puts their work down for a live contact."""
        if not self.call_types[contact.call_type].interrupts or not self._reserve_allows(contact):
            return None
        options = [
            (contact, agent)
            for group in self.routes[contact.call_type]
            for agent in group.interruptible()[:1]
            if self._has_waited_for(contact, group, now)
        ]
        chosen = self._choose(options, now)
        return chosen[1] if chosen else None

    def contact_for_free_agent(self, group: Group, now: int) -> Option | None:
        """Choose a waiting contact for a free agent of the group."""
        allowed = filter(self._reserve_allows, self._oldest(group, now))
        options = [(contact, group.spare[-1]) for contact in allowed]
        return self._choose(_ranked(options, self._rank_of_contact), now)

    def chat_for_busy_agent(self, group: Group, now: int) -> Option | None:
        """Choose a waiting chat for one of the group's agents who have room."""
        options = [
            (contact, agent)
            for contact in self._oldest(group, now)
            if (agent := group.with_room(self.call_types[contact.call_type]))
        ]
        return self._choose(_ranked(options, self._rank_of_contact), now)

    def _oldest(self, group: Group, now: int) -> list[Contact]:
        """The first contact of each queue that the group may take, in the order of its skills."""
        firsts = [self.queues[k][0] for k in group.skills if self.queues[k]]
        return [contact for contact in firsts if self._has_waited_for(contact, group, now)]

    def _has_waited_for(self, contact: Contact, group: Group, now: int) -> bool:
        needed = self.overflow[contact.call_type][group.number]
        return now - contact.arrival >= needed or contact.fate == ANSWERED

    def _reserve_allows(self, contact: Contact) -> bool:
        """Whether more agents with the skill can be had than the threshold holds back."""
        k = contact.call_type
        if not self.reserve[k]:
            return True
        able = [group for group in self.groups if k in group.skills]
        free = sum(max(group.free, 0) for group in able)
        if self.call_types[k].interrupts:
            free += sum(len(group.interruptible()) for group in able)
        return free > self.reserve[k]

    def _rank_of_contact(self, contact: Contact, _: Agent) -> Any:
        """Interruptible work comes last, and otherwise the job's policy decides."""
        rules = self.rules
        k = contact.call_type
        rank: Any = contact.arrival if rules.calls == LONGEST else 0
        if rules.calls == BY_RATIO:
            rank = rules.queue_share[k] * sum(map(len, self.queues)) - WHOLE * len(self.queues[k])
        elif rules.calls == BY_DEADLINE:
            allowed, on_business_hours = rules.deadline[k]
            rank = due(rules.calendar, contact.arrival, allowed, on_business_hours > 0)
        elif rules.calls == BY_PRIORITY:
            rank = rules.priority[k], contact.arrival
        return self.call_types[k].is_interruptible, rank

    def _rank_of_agent(self, _: Contact, agent: Agent) -> Any:
        group = agent.group
        if self.rules.agents == BY_RATIO:
            all_idle = sum(max(other.free, 0) for other in self.groups)
            return self.rules.idle_share[group.number] * all_idle - WHOLE * group.free
        return group.idle_since[0] if self.rules.agents == LONGEST else 0

    def _choose(self, options: list[Option], now: int) -> Option | None:
        """Take the first option, or whichever the user's policy picks."""
        if not options or self.policy is None:
            return options[0] if options else None
        types = self.job.type_names
        groups = self.job.group_names
        matches = [
            Match(types[call.call_type], groups[agent.group.number], (now - call.arrival) / TICKS)
            for call, agent in options
        ]
        state = State(
            (now - round(self.job.horizon.warmup * TICKS)) / TICKS,
            {name: len(queue) for name, queue in zip(types, self.queues, strict=True)},
            {groups[group.number]: max(group.free, 0) for group in self.groups},
        )
        match = self.policy(tuple(matches), state)
        if match is not None and match not in matches:
            fix = f"it returned {match!r}; return one of the matches that it was given, or None"
            raise refuse(fix, source="the routing policy")
        return None if match is None else options[matches.index(match)]


def _ranked(options: list[Option], rank: Callable[[Contact, Agent], Any]) -> list[Option]:
    """The lowest rank comes first. Ties keep the order of the skills, or of the groups."""
    return sorted(options, key=lambda option: rank(*option)) if len(options) > 1 else options
