"""The SimPy engine: slower than the compiled one, easy to read, and open to any routing policy."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import simpy

from staffing.model.core.arrays import Integers
from staffing.model.core.errors import refuse
from staffing.model.job.job import Job
from staffing.simulation.inputs.center import CallOutcomes, CenterArrays
from staffing.simulation.inputs.days import Day
from staffing.simulation.inputs.routing import (
    BY_DEADLINE,
    BY_PRIORITY,
    BY_RATIO,
    LONGEST,
    WHOLE,
    RoutingRules,
)
from staffing.simulation.timeline import NEVER, TICKS, due

Process = Generator[simpy.Event, Any, None]


class Match(NamedTuple):
    """A call that could start now, and a group with a free agent who could take it.

    Attributes
    ----------
    call_type
        The name of the call's type.
    group
        The name of the group.
    waited
        The seconds that the call has waited.
    """

    call_type: str
    group: str
    waited: float


@dataclass(frozen=True)
class State:
    """The center at a routing decision.

    Attributes
    ----------
    time
        The seconds since the first period began. It is negative in the warm-up.
    waiting
        The calls in each call type's queue, without one that is just arriving.
    free
        The free agents of each group.
    """

    time: float
    waiting: dict[str, int]
    free: dict[str, int]


Policy = Callable[[Sequence[Match], State], Match | None]
"""Picks one of the matches, or none. The job's own policy would take the first.

It is asked when a call arrives and finds free agents, and when an agent becomes free and finds
calls waiting. Each queue offers its oldest call.
"""


@dataclass(slots=True, eq=False)
class _Call:
    number: int
    call_type: int
    arrival: int
    work: list[int]
    patience: int


@dataclass(slots=True)
class _Group:
    number: int
    skills: list[int]
    staffed: int = 0
    busy: int = 0
    idle_since: deque[int] = field(default_factory=deque)

    def note_idle(self, now: int) -> None:
        """Update who is idle. Those idle longest are the first to take a call or to go home."""
        while len(self.idle_since) > max(self.staffed - self.busy, 0):
            self.idle_since.popleft()
        self.idle_since += [now] * (self.staffed - self.busy - len(self.idle_since))


_Option = tuple[_Call, _Group]


@dataclass
class _Center:
    """The center while a day is played, with a method for each kind of event."""

    job: Job
    center: CenterArrays
    rules: RoutingRules | None
    outcomes: CallOutcomes
    policy: Policy | None
    env: simpy.Environment = field(default_factory=simpy.Environment)

    def __post_init__(self) -> None:
        self.groups = [_Group(g, skills) for g, skills in enumerate(self.job.skills())]
        self.routes = [[self.groups[g] for g in route] for route in self.job.routes()]
        self.queues: list[deque[_Call]] = [deque() for _ in self.routes]
        self.handle_time_index = self.center.handle_time_index.tolist()
        # A tick has a moment for each kind of event, in the compiled engine's order.
        self.moments = len(self.groups) + 3
        self.arriving = self.moments - 2
        self.hanging_up = self.moments - 1

    def until(self, tick: int, moment: int) -> simpy.Timeout:
        """Return an event that happens at one moment of a tick."""
        return self.env.timeout(tick * self.moments + moment - self.env.now)

    def staff(self, staffing: Integers) -> Process:
        """Change the staffing as each period begins. Agents who come take waiting calls."""
        for edge, column in zip([0, *self.center.edges[1:-1]], staffing.T.tolist(), strict=True):
            yield self.until(int(edge), 0)
            # All groups change before any takes a call, or a reserve would count those who leave.
            new_agents = []
            for group, staffed in zip(self.groups, column, strict=True):
                new_agents.append(staffed - max(group.staffed, group.busy))
                group.staffed = staffed
            for group, count in zip(self.groups, new_agents, strict=True):
                for _ in range(count):
                    self.look_for_work(group, int(edge))
                group.note_idle(int(edge))

    def arrive(self, calls: list[_Call]) -> Process:
        """Let each call arrive, to be answered, to queue or to balk."""
        for call in calls:
            yield self.until(call.arrival, self.arriving)
            route = self.routes[call.call_type]
            options = [(call, group) for group in route if group.busy < group.staffed]
            if chosen := self.choose(options, self.rank_of_group, call.arrival):
                self.answer(*chosen, call.arrival)
                if self.rules:
                    chosen[1].note_idle(call.arrival)
            elif call.patience:
                self.queues[call.call_type].append(call)
                if call.patience < NEVER:
                    gives_up = self.until(call.arrival + call.patience, self.hanging_up)
                    gives_up.callbacks.append(lambda _, call=call: self.hang_up(call))  # type: ignore[misc]

    def hang_up(self, call: _Call) -> None:
        """Take a call out of its queue, unless it has been answered."""
        if self.outcomes.start[call.number] < 0:
            self.queues[call.call_type].remove(call)

    def look_for_work(self, group: _Group, now: int) -> None:
        """Let a free agent of the group take a waiting call, if the routing gives one."""
        options = [(self.queues[k][0], group) for k in group.skills if self.queues[k]]
        if chosen := self.choose(options, self.rank_of_call, now):
            self.answer(self.queues[chosen[0].call_type].popleft(), group, now)

    def answer(self, call: _Call, group: _Group, now: int) -> None:
        """Start a call with an agent of the group, and schedule its end."""
        self.outcomes.start[call.number] = now
        self.outcomes.group[call.number] = group.number
        group.busy += 1
        end = now + call.work[self.handle_time_index[call.call_type][group.number]]
        self.until(end, 1 + group.number).callbacks.append(lambda _: self.finish(group, end))

    def finish(self, group: _Group, now: int) -> None:
        """End a call. Its agent looks for another, or goes home."""
        group.busy -= 1
        if group.busy < group.staffed:
            self.look_for_work(group, now)
            if self.rules:
                group.note_idle(now)

    def rank_of_call(self, rules: RoutingRules, call: _Call, _: _Group) -> Any:
        """Rank the oldest call of a queue for a freed agent. The lowest comes first."""
        k = call.call_type
        if rules.calls == BY_RATIO:
            return rules.queue_share[k] * sum(map(len, self.queues)) - WHOLE * len(self.queues[k])
        if rules.calls == BY_DEADLINE:
            return due(rules.calendar, call.arrival, rules.deadline[k, 0], rules.deadline[k, 1] > 0)
        if rules.calls == BY_PRIORITY:
            return rules.priority[k], call.arrival
        return call.arrival if rules.calls == LONGEST else 0

    def rank_of_group(self, rules: RoutingRules, _: _Call, group: _Group) -> Any:
        """Rank a group for an arriving call. The lowest comes first."""
        if rules.agents == BY_RATIO:
            idle = [len(other.idle_since) for other in self.groups]
            return rules.idle_share[group.number] * sum(idle) - WHOLE * idle[group.number]
        return group.idle_since[0] if rules.agents == LONGEST else 0

    def free_for(self, call: _Call) -> int:
        """Count the free agents who have the call's skill."""
        return sum(max(g.staffed - g.busy, 0) for g in self.groups if call.call_type in g.skills)

    def choose(self, options: list[_Option], rank: Callable[..., Any], now: int) -> _Option | None:
        """Pick a call and a group by the job's rules and the user's policy, or pick none."""
        if rules := self.rules:
            options = [o for o in options if self.free_for(o[0]) > rules.reserve[o[0].call_type]]
            options.sort(key=lambda option: rank(rules, *option))
        if not options or self.policy is None:
            return options[0] if options else None
        types = self.job.type_names
        groups = self.job.group_names
        matches = [
            Match(types[call.call_type], groups[group.number], (now - call.arrival) / TICKS)
            for call, group in options
        ]
        state = State(
            float(now - self.center.edges[0]) / TICKS,
            {name: len(queue) for name, queue in zip(types, self.queues, strict=True)},
            {groups[group.number]: max(0, group.staffed - group.busy) for group in self.groups},
        )
        match = self.policy(tuple(matches), state)
        if match is not None and match not in matches:
            fix = f"it returned {match!r}; return one of the matches that it was given, or None"
            raise refuse(fix, source="the routing policy")
        return None if match is None else options[matches.index(match)]


def replay(
    job: Job,
    center: CenterArrays,
    rules: RoutingRules | None,
    day: Day,
    staffing: Integers,
    policy: Policy | None = None,
) -> CallOutcomes:
    """Play a day against agents at work by group and period."""
    count = len(day.arrival)
    outcomes = CallOutcomes(np.full(count, -1, dtype=np.int64), np.full(count, -1, dtype=np.int64))
    columns = (day.call_type, day.arrival, day.work, day.patience)
    calls = list(map(_Call, range(count), *(column.tolist() for column in columns)))
    model = _Center(job, center, rules, outcomes, policy)
    model.env.process(model.staff(staffing))
    model.env.process(model.arrive(calls))
    model.env.run()
    return outcomes
