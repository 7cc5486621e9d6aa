"""How long a trace would take on any number of workers, by the rules of the real pool."""

import heapq
import itertools
import time
from collections import deque
from dataclasses import dataclass
from statistics import median

import numpy as np
from traces import Batch, Part, nothing

from staffing_cluster import Pool
from staffing_cluster.actors import CALL_SECONDS, Queues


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


@dataclass(eq=False)
class _Call:
    """Tasks that were sent to one worker together."""

    steps: deque[list[Part]]
    tasks: int
    began: float
    helpers: int = 0


def batch_seconds(batch: Batch, workers: int, network: Network) -> float:
    """Return the time from a batch's first task to its last answer."""
    queues = Queues(range(len(batch.tasks)), {})
    idle = workers
    now = driver_is_free = 0.0
    order = itertools.count()
    running: list[tuple[float, int, _Call]] = []  # by the end of each call's present step
    while queues.left or running:
        while idle and queues.left:
            idle -= 1
            tasks = [batch.tasks[key] for key in queues.take(None, workers)]
            driver_is_free = max(driver_is_free, now) + network.busy(sum(t.size for t in tasks))
            steps = deque(step for task in tasks for step in task.steps)
            call = _Call(steps, len(tasks), driver_is_free + network.delay)
            heapq.heappush(running, (call.began, next(order), call))
        now, _, call = heapq.heappop(running)
        if call.steps:
            long = [call, *(c for _, _, c in running)] if idle else []
            long = [c for c in long if now - c.began > CALL_SECONDS]
            while long and idle:
                min(long, key=lambda c: c.helpers).helpers += 1
                idle -= 1
            end = now + _step_seconds(call.steps.popleft(), call.helpers, network)
            heapq.heappush(running, (end, next(order), call))
        else:
            idle += 1 + call.helpers
            queues.seconds_a_task = (now - call.began) / call.tasks
    return now


def _step_seconds(parts: list[Part], helpers: int, network: Network) -> float:
    """The owner sends parts from the end of the list, two to a helper, and works from its front."""
    waiting = deque(parts)
    now = 0.0
    ends: list[list[float]] = [[] for _ in range(helpers)]  # of the parts that each helper has
    last = 0.0
    while waiting:
        ends = [[end for end in in_hand if end > now] for in_hand in ends]
        for turn, in_hand in itertools.product((0, 1), ends):
            if len(in_hand) == turn and len(waiting) > 1 + turn:
                part = waiting.pop()
                now += network.busy(part.size)
                in_hand.append(max([now + network.delay, *in_hand]) + part.seconds)
                last = max(last, in_hand[-1])
        now += waiting.popleft().seconds
    return max(now, last)


def seconds_by_work(trace: list[Batch], workers: int, network: Network) -> dict[str, float]:
    """Return the projected time of the driver's own work, and that of each kind of batch."""
    seconds = {"the driver": sum(batch.driver_seconds for batch in trace)}
    for batch in trace:
        seconds[batch.name] = seconds.get(batch.name, 0) + batch_seconds(batch, workers, network)
    return seconds
