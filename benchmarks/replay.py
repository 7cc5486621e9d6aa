"""How long a trace would take on any number of workers, by the rules of the real pool."""

import heapq
import itertools
import time
from collections import Counter, deque
from dataclasses import dataclass, field
from statistics import median

import numpy as np
from traces import Batch, Part, nothing

from staffing_cluster import Pool
from staffing_cluster.queues import CALL_SECONDS, Queues


@dataclass(frozen=True)
class Network:
    """What it takes to send work to a worker and to get its answer back."""

    round_trip: float  # seconds
    sender_seconds: float  # of these, the part in which the sender can do nothing else
    seconds_a_byte: float  # more of the sender's time

    def busy(self, size: int) -> float:
        """Return the sender's seconds for one message of this size and its answer."""
        return self.sender_seconds + size * self.seconds_a_byte

    @property
    def delay(self) -> float:
        """The seconds that a message and its answer are under way."""
        return max(self.round_trip - self.sender_seconds, 0)


def measured_network(pool: Pool) -> Network:
    """Time empty tasks on a real pool, with and without a load of bytes."""

    def timed(task: object) -> tuple[float, float]:
        began, cpu_began = time.monotonic(), time.thread_time()
        pool.map(nothing, [task])
        return time.monotonic() - began, time.thread_time() - cpu_began

    load = np.zeros(2**20, np.uint8)
    round_trip, sender = map(median, zip(*(timed(None) for _ in range(300)), strict=True))
    loaded = median(timed(load)[0] for _ in range(100))
    return Network(round_trip, sender, max(loaded - round_trip, 0) / load.nbytes)


@dataclass
class _Helper:
    """A worker that is lent to a call."""

    known: float  # when the call's worker learns of it
    ends: list[float] = field(default_factory=list)  # of the parts that it has in hand


@dataclass(eq=False)
class _Call:
    """Tasks that were sent to one worker together."""

    steps: deque[list[Part]]
    tasks: int
    began: float
    waiting: deque[Part] = field(default_factory=deque)  # of the present step
    helpers: list[_Helper] = field(default_factory=list)

    def advance(self, now: float, network: Network) -> float | None:
        """Do the worker's next thing, and return when that ends; None if the call is done.

        It sends parts from the end of the list, two to a helper, and works from its front.
        """
        for helper in self.helpers:
            helper.ends = [end for end in helper.ends if end > now]
        if not self.waiting:
            if in_hand := [helper.ends[-1] for helper in self.helpers if helper.ends]:
                return max(in_hand)
            if not self.steps:
                return None
            self.waiting = deque(self.steps.popleft())
        known = [helper for helper in self.helpers if helper.known <= now]
        for turn, helper in itertools.product((0, 1), known):
            if len(helper.ends) == turn and len(self.waiting) > 1 + turn:
                part = self.waiting.pop()
                now += network.busy(part.size)
                helper.ends.append(max([now + network.delay, *helper.ends]) + part.seconds)
        return now + (self.waiting.popleft().seconds if self.waiting else 0)


def batch_seconds(
    batch: Batch, workers: int, network: Network, lent_after: float, expected: float = CALL_SECONDS
) -> float:
    """Return the time from a batch's first task to its last answer.

    Idle workers are lent to the calls that have lasted `lent_after` seconds. `expected` is the
    time that the pool foresees for a task.
    """
    queues = Queues(range(len(batch.tasks)), {}, expected)
    idle = workers
    now = driver_is_free = 0.0
    order = itertools.count()
    running: list[tuple[float, int, _Call]] = []  # by when each call's worker is next free
    while queues.left or running:
        while idle and queues.left:
            idle -= 1
            tasks = [batch.tasks[key] for key in queues.take(None, workers)]
            driver_is_free = max(driver_is_free, now) + network.busy(sum(t.size for t in tasks))
            steps = deque(step for task in tasks for step in task.steps)
            call = _Call(steps, len(tasks), driver_is_free + network.delay)
            heapq.heappush(running, (call.began, next(order), call))
        # A driver that is behind takes in all the answers that have come, before it lends again.
        may_lend = idle and running[0][0] >= driver_is_free
        calls = [call for *_, call in running] if may_lend else []
        if long := [call for call in calls if max(now - call.began, 0) >= lent_after]:
            driver_is_free = _lend(idle, long, max(driver_is_free, now), network, queues)
            idle = 0
        now, _, call = heapq.heappop(running)
        if (end := call.advance(now, network)) is not None:
            heapq.heappush(running, (end, next(order), call))
        else:
            idle += 1 + len(call.helpers)
            queues.seconds_a_task = (now - call.began) / call.tasks
    return max(now, driver_is_free)


def _lend(idle: int, calls: list[_Call], now: float, network: Network, queues: Queues) -> float:
    """Share workers by need, with a message to each call that gains. Returns when all are sent."""
    told: dict[_Call, float] = {}
    for _ in range(idle):
        call = max(calls, key=lambda one: queues.need(one.tasks, now - one.began, len(one.helpers)))
        if call not in told:
            now += network.busy(0)
            told[call] = now + network.delay
        call.helpers.append(_Helper(told[call]))
    return now


def seconds_by_work(trace: list[Batch], workers: int, network: Network) -> dict[str, float]:
    """Return the projected time of the driver's own work, and that of each kind of batch."""
    seconds: Counter[str] = Counter()
    ends: dict[int, float] = {}  # of the work on the driver's other threads
    has_parts: dict[str, bool] = {}
    visit_seconds: dict[str, float] = {}
    for position, batch in enumerate(trace):
        seconds["the driver"] += batch.driver_seconds
        ends[position] = seconds.total() + batch.begins
        if workers == 1:
            seconds[batch.name] += batch.begins
        elif batch.awaits is not None:
            seconds[batch.name] += max(ends[batch.awaits] - seconds.total(), 0)
        lent_after = 0 if has_parts.get(batch.name, True) else CALL_SECONDS
        expected = visit_seconds.get(batch.name, CALL_SECONDS)
        seconds[batch.name] += batch_seconds(batch, workers, network, lent_after, expected)
        steps = (step for task in batch.tasks for step in task.steps)
        has_parts[batch.name] = has_parts.get(batch.name) or any(len(step) > 1 for step in steps)
        if batch.is_visit and batch.tasks and not has_parts[batch.name]:
            visit_seconds[batch.name] = batch.tasks[-1].seconds
    return seconds
