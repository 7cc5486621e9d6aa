"""Today's common practice: Erlang for each queue and period alone, then shifts to cover it."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from staffing.methods.schedule import cover
from staffing.model.arrays import Integers
from staffing.model.center import CallType
from staffing.model.job import Job
from staffing.model.problem import Problem
from staffing.model.targets import OF_DESKS, Target
from staffing.queueing.erlang import Queue, fewest_agents, service


def erlang_plan(problem: Problem) -> Integers:
    return cover(problem, erlang_staffing(problem))


def erlang_staffing(problem: Problem, thrifty: bool = True) -> Integers:
    """Each queue goes to the cheapest group (or dearest), and past its cap to the next."""
    job, seconds = problem.job, problem.job.mean_handle_times()
    rates, slowness = job.arrivals() / job.horizon.period, job.handle_time_factors()
    wages = problem.wage.reshape(problem.shape)[:, 0]
    room = np.where(problem.is_covered, problem.most, 0).reshape(problem.shape)
    staffing, routes = np.zeros(problem.shape, dtype=np.int64), job.routes()

    @cache
    def needed(k: int, g: int, rate: float, factor: float) -> int:
        targets = [
            job.targets[number]
            for number, is_own in {
                (row.number, (g if row.target.metric == "occupancy" else k) in row.members)
                for row in firsts
            }
            if is_own
        ]
        queue = Queue(rate, seconds[k, g] * factor)
        return _agents(job, job.call_types[k], targets, queue, wages[g])

    firsts = [row for row in problem.rows if row.window == 0]
    for k in sorted(range(len(routes)), key=lambda k: len(routes[k])):  # least choice first
        groups = sorted(routes[k], key=lambda g: wages[g] * seconds[k, g], reverse=not thrifty)
        for period in np.flatnonzero(rates[k]):
            left = 1.0  # of the queue
            for g in groups:
                if left > 1e-9 and room[g, period] > staffing[g, period]:
                    alone = needed(k, g, rates[k, period], slowness[k, period])
                    taken = min(np.ceil(left * alone - 1e-9), room[g, period] - staffing[g, period])
                    staffing[g, period] += taken
                    left -= taken / alone if alone else 1
    return staffing.ravel()


def _agents(job: Job, kind: CallType, targets: Sequence[Target], queue: Queue, wage: float) -> int:
    """Erlang C, but Erlang A for what concerns lost calls, or for all if the job says so."""
    patience = kind.patience.average() if kind.patience else None
    leaving = Queue(queue.rate, queue.handle_time, 0.0 if kind.balk == 1 else patience)
    usual = leaving if job.solver.erlang.model == "a" else queue

    def meets(target: Target, agents: int) -> bool:
        own = leaving if target.metric == "abandonment" else usual
        if agents <= (own.load if own.patience is None else 0):
            return False
        if target.metric in OF_DESKS:  # a request is done in time if it starts early enough
            wait = max((target.within or 0) - own.handle_time, 0)
            return service(own, agents, wait).service_level >= min(target.at_least or 0, 0.9999)
        value = getattr(service(own, agents, target.within or 0, target.among), target.metric)
        if target.at_least is not None:
            return value >= min(target.bound, 0.9999)
        return value <= max(target.bound, 1e-4)

    def cost(agents: int) -> float:
        given, period = service(leaving, agents, among="offered"), job.horizon.period
        wait = given.mean_wait if agents or leaving.patience is None else leaving.patience
        waiting = kind.wait_cost.per(period) / period * wait if kind.wait_cost.amount else 0
        return wage * agents + queue.rate * period * (
            kind.abandon_cost * given.abandonment + waiting
        )

    def is_enough(agents: int) -> bool:
        is_priced = kind.abandon_cost or kind.wait_cost.amount
        if is_priced and not cost(agents + 1) - cost(agents) > -1e-9:
            return False
        return all(meets(target, agents) for target in targets)

    return fewest_agents(is_enough, queue.load)
