"""Today's common practice: Erlang on each group's pooled calls, then shifts to cover it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.job.targets import OF_DESKS, Target
from staffing.model.planning.problem import ROUNDING, Problem
from staffing.queueing.erlang import Queue, fewest_agents, service
from staffing.scheduling.covering import cover


@dataclass(frozen=True)
class _PooledCalls:
    """The calls of one group and period, taken as one queue. Its figures are means by call."""

    queue: Queue  # with the callers' patience
    abandon_cost: float
    wait_cost: float  # for each second


def erlang_plan(problem: Problem) -> Integers:
    """Return the cheapest head counts that cover the Erlang staffing."""
    return cover(problem, erlang_staffing(problem))


def erlang_staffing(problem: Problem) -> Integers:
    """Return agents by cell, as the Erlang formulas ask for them.

    Each call type goes to the group that is cheapest in the period, and is pooled there.
    A chat's handle time is divided among the chats held at once, and email is plain workload.
    The agents that a group's cap leaves no room for go to the next groups with the skill.
    """
    return _ErlangPlanner(problem, is_cheapest_first=True, is_pooled=True).staffing()


def dearest_staffing(problem: Problem) -> Integers:
    """Return agents by cell if each call type is staffed alone, in its dearest group."""
    return _ErlangPlanner(problem, is_cheapest_first=False, is_pooled=False).staffing()


class _ErlangPlanner:
    """Staffs each group and period as a steady queue of its own."""

    def __init__(self, problem: Problem, is_cheapest_first: bool, is_pooled: bool) -> None:
        job = self.job = problem.job
        self.rates = job.contacts() / job.horizon.period
        self.is_live = job.live_types()
        self.is_workload = ~self.is_live & problem.spreads_work
        spread = problem.workload() / job.handle_time_factors() / job.horizon.period
        self.rates[self.is_workload] = spread[self.is_workload]
        self.handle_times = job.mean_handle_times()
        self.handle_time_factors = job.handle_time_factors()
        self.wages = problem.wage.reshape(problem.shape)
        self.room = np.where(problem.is_covered, problem.most, 0).reshape(problem.shape)
        self.routes = job.routes()
        self.is_cheapest_first = is_cheapest_first
        self.is_pooled = is_pooled
        self.patience = [
            0.0 if kind.balk == 1 else kind.patience.average() if kind.patience else np.inf
            for kind in job.call_types
        ]
        # The positions of the targets on each call type, and on each group.
        self.of_type: dict[int, set[int]] = defaultdict(set)
        self.of_group: dict[int, set[int]] = defaultdict(set)
        for row in problem.rows:
            owners = self.of_group if row.target.metric == "occupancy" else self.of_type
            for member in row.members if row.window == 0 else ():
                owners[member].add(row.number)
        self._fewest = cache(self._fewest_agents)

    def staffing(self) -> Integers:
        """Return agents by cell."""
        return np.transpose([*map(self._agents_by_group, range(self.job.horizon.periods))]).ravel()

    def _groups_for(self, k: int, period: int) -> list[int]:
        """The groups that a call type is routed to, in order of what a call costs there."""
        costs = self.handle_times[k] * (self.wages[:, period] + 1e-12)
        groups = sorted(self.routes[k], key=costs.__getitem__)
        return groups if self.is_cheapest_first else groups[::-1]

    def _agents_by_group(self, period: int) -> Integers:
        room = self.room[:, period]
        types_of: dict[int, list[int]] = defaultdict(list)
        for k in np.flatnonzero(self.rates[:, period]).tolist():
            if groups := [g for g in self._groups_for(k, period) if room[g] > 0]:
                types_of[groups[0]].append(k)
        agents = np.zeros(len(room))
        for g, types in types_of.items():
            agents[g] = self._agents_for(types, g, period)
        for g, types in types_of.items():
            if agents[g] > room[g]:
                self._pass_on(agents, types, g, period)
        return np.minimum(np.ceil(agents - ROUNDING), room).astype(np.int64)

    def _pass_on(self, agents: Floats, types: list[int], g: int, period: int) -> None:
        """Move what a group has no room for to other groups, by each call type's share of work."""
        room = self.room[:, period]
        loads = self.rates[types, period] * self._seconds(types, g, period)
        shares = agents[g] * loads / loads.sum()
        for k, share in zip(types, shares, strict=True):
            for other in self._groups_for(k, period):
                slower = self.handle_times[k, other] / self.handle_times[k, g]
                spare = (room[other] - agents[other]) / slower
                moved = max(min(share, agents[g] - room[g], spare), 0)
                agents[g] -= moved
                agents[other] += moved * slower
                share -= moved

    def _agents_for(self, types: list[int], g: int, period: int) -> int:
        """Calls, chats, work that may wait, and calls that are lost at once are four queues."""
        queues: dict[object, list[int]] = defaultdict(list)
        for k in types:
            if not self.is_workload[k]:
                is_chat = bool(self.job.call_types[k].concurrency)
                queue = self.is_live[k], is_chat, self.patience[k] == 0
                queues[queue if self.is_pooled else k].append(k)
        agents = sum(self._agents_for_queue(alike, g, period) for alike in queues.values())
        return agents + self._agents_for_workload(
            [k for k in types if self.is_workload[k]], g, period
        )

    def _agents_for_workload(self, types: list[int], g: int, period: int) -> int:
        """As many as have time for it, under any cap on the group's occupancy."""
        load = self.rates[types, period] @ self._seconds(types, g, period)
        occupancy = min((self.job.targets[n].bound for n in self.of_group[g]), default=1)
        return int(np.ceil(load / occupancy - ROUNDING))

    def _agents_for_queue(self, types: list[int], g: int, period: int) -> int:
        """All calls get the strictest target, unless staffing each target apart takes fewer."""
        by_targets = defaultdict(list)
        for k in types:
            by_targets[frozenset(self.of_type[k] | self.of_group[g])].append(k)
        wage = self.wages[g, period]
        apart = sum(
            self._fewest(self._pooled(alike, g, period), targets, wage)
            for targets, alike in by_targets.items()
        )
        every_target = frozenset().union(*by_targets)
        return min(apart, self._fewest(self._pooled(types, g, period), every_target, wage))

    def _seconds(self, types: list[int], g: int, period: int) -> Floats:
        return self.handle_times[types, g] * self.handle_time_factors[types, period]

    def _pooled(self, types: list[int], g: int, period: int) -> _PooledCalls:
        rates = self.rates[types, period]
        shares = rates / rates.sum()
        kinds = [self.job.call_types[k] for k in types]
        patience: float | None = 0.0
        if self.patience[types[0]]:
            hang_up_rate = float(shares @ [1 / self.patience[k] for k in types])
            patience = 1 / hang_up_rate if hang_up_rate else None
        length = self.job.horizon.period
        return _PooledCalls(
            Queue(float(rates.sum()), float(shares @ self._seconds(types, g, period)), patience),
            float(shares @ [kind.abandon_cost for kind in kinds]),
            float(shares @ [kind.wait_cost.per(length) / length for kind in kinds]),
        )

    def _fewest_agents(self, calls: _PooledCalls, numbers: frozenset[int], wage: float) -> int:
        """So many that the targets hold, and one more would cost more than it saves."""
        targets: Sequence[Target] = [self.job.targets[number] for number in sorted(numbers)]

        def cost(agents: int) -> float:
            queue = calls.queue
            given = service(queue, agents, among="offered")
            wait = given.mean_wait if agents or queue.patience is None else queue.patience
            waiting = calls.wait_cost * wait if calls.wait_cost else 0
            offered = queue.rate * self.job.horizon.period
            return wage * agents + offered * (calls.abandon_cost * given.abandonment + waiting)

        def is_enough(agents: int) -> bool:
            is_priced = calls.abandon_cost or calls.wait_cost
            if is_priced and not cost(agents + 1) - cost(agents) > -1e-9:
                return False
            return all(self._meets(target, calls.queue, agents) for target in targets)

        return fewest_agents(is_enough, calls.queue.load)

    def _meets(self, target: Target, queue: Queue, agents: int) -> bool:
        """By Erlang C, but by Erlang A for lost calls, or for all if the job says so."""
        if target.metric != "abandonment" and self.job.solver.erlang.model != "a":
            queue = Queue(queue.rate, queue.handle_time)
        if agents <= (queue.load if queue.patience is None else 0):
            return False
        if target.metric == "blocking":  # planners size the lines after the agents
            return True
        if target.metric in OF_DESKS:  # a request is done in time if it starts early enough
            wait = max((target.within or 0) - queue.handle_time, 0)
            return service(queue, agents, wait).service_level >= min(target.at_least or 0, 0.9999)
        value = getattr(service(queue, agents, target.within or 0, target.among), target.metric)
        if target.at_least is not None:
            return value >= min(target.bound, 0.9999)
        return value <= max(target.bound, 1e-4)
