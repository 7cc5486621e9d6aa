"""Contacts, agents and groups. Times are in ticks."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

from staffing.simulation.inputs.contacts import COMING
from staffing.simulation.timeline import NEVER


@dataclass(slots=True, eq=False)
class Contact:
    """One attempt of a caller at one queue, a chat, or an email. See `CONTACT` for the fields."""

    number: int
    call_type: int
    origin: int
    key: int
    arrival: int
    work: list[int] | None = None  # by handle-time index, if the day holds it
    patience: int | None = None  # until it is drawn
    attempt: int = 0
    fate: int = COMING
    start: int = -1
    end: int = -1
    group: int = -1
    holds_line: bool = False
    is_called_back: bool = False
    is_wrapping_up: bool = False
    work_left: float = 0.0  # at full speed


@dataclass(slots=True, eq=False)
class Agent:
    """Somebody who is busy with one contact, or with several chats."""

    seat: int
    group: "Group"
    contacts: list[Contact] = field(default_factory=list)
    rules: Any = None  # the `CALL_TYPE` of any of these
    slowdown: float = 1.0  # how many times as long each of them takes
    since: int = 0  # when their work left was last brought up to date
    next_end: Any = None  # the event at which the first of them ends

    def catch_up(self, now: int) -> None:
        """Take the work done so far off each contact."""
        for contact in self.contacts:
            contact.work_left -= (now - self.since) / self.slowdown
        self.since = now

    def nearest_to_its_end(self) -> Contact:
        """Return the contact with the least work left."""
        if len(self.contacts) == 1:
            return self.contacts[0]
        return min(self.contacts, key=lambda contact: contact.work_left)

    def next_end_tick(self) -> int:
        """Return when that contact ends, if nothing changes."""
        ticks = int(self.nearest_to_its_end().work_left * self.slowdown + 0.5)
        return min(self.since + max(1, ticks), NEVER - 1)


@dataclass(slots=True, eq=False)
class Group:
    """Agents with the same skills. Those who are idle have no names, only the time since when."""

    number: int
    skills: list[int]
    spare: list[Agent] = field(default_factory=list)  # the last is the next to become busy
    # Those who are busy, in the order in which they last took on or finished something.
    busy: dict[Agent, None] = field(default_factory=dict)
    staffed: int = 0
    idle_since: deque[int] = field(default_factory=deque)
    worked: int = 0  # up to `counted_until`, without those who only stay on to finish
    counted_until: int = 0

    @property
    def free(self) -> int:
        """How many agents are idle. It is negative while some stay on to finish."""
        return self.staffed - len(self.busy)

    def count_work(self, now: int) -> None:
        """Bring the time worked up to date. This comes before any change in the numbers."""
        self.worked += min(len(self.busy), self.staffed) * (now - self.counted_until)
        self.counted_until = now

    def note_idle(self, now: int) -> None:
        """Update who is idle. Those idle longest are the first to take a call or to go home."""
        while len(self.idle_since) > max(self.free, 0):
            self.idle_since.popleft()
        self.idle_since += [now] * (self.free - len(self.idle_since))

    def with_room(self, rules: Any) -> Agent | None:
        """Return the agent with the fewest chats of this kind, if they have room for another.

        While more are busy than staffed, so many with the fewest take no more, and soon go home.
        """
        if rules.at_once == 1:
            return None
        chatting = [agent for agent in self.busy if agent.rules.kind_of_work == rules.kind_of_work]
        staying = sorted(chatting, key=lambda agent: len(agent.contacts))[max(-self.free, 0) :]
        return staying[0] if staying and len(staying[0].contacts) < rules.at_once else None

    def interruptible(self) -> list[Agent]:
        """Return the agents who can be taken from their work, the first to be taken first."""
        agents = [agent for agent in reversed(self.busy) if agent.rules.is_interruptible]
        return sorted(agents, key=lambda agent: (len(agent.contacts), agent.rules.kind_of_work))
