"""A record of a real run: the time and size of each task, and what it had to wait for.

Each batch of tasks waits for the batch before it, and for the driver's own work in between.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from staffing_cluster.pool import Pool, sharing


@dataclass(frozen=True)
class Part:
    """A piece of work that one worker does alone."""

    seconds: float
    size: int = 0  # bytes that are sent there and back


@dataclass(frozen=True)
class Task:
    """A task's steps, one after another. Idle workers can help with a step of several parts."""

    steps: list[list[Part]]
    size: int = 0

    @property
    def seconds(self) -> float:
        """Its time on one worker."""
        return sum(part.seconds for step in self.steps for part in step)


@dataclass(frozen=True)
class Batch:
    """Tasks that can run side by side, once the driver has worked for so many seconds."""

    name: str
    driver_seconds: float
    tasks: list[Task]
    is_visit: bool = False  # the tasks work on states that the workers own
    begins: float = 0.0  # the seconds of work that the driver then begins on another thread
    awaits: int | None = None  # the position of the batch whose such work it then waits for


class TracingPool(Pool):
    """A pool that passes its work on to another, and keeps the batches in `trace`."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self.states = pool.states
        self.restart()

    @property
    def size(self) -> int:
        return self._pool.size

    def restart(self) -> None:
        """Begin a new trace."""
        self.trace: list[Batch] = []
        self._driver_began = time.monotonic()

    def finish(self) -> list[Batch]:
        """Return the trace, with the driver's work since the last batch."""
        return [*self.trace, Batch("end", time.monotonic() - self._driver_began, [])]

    def use(self, make_context: Callable[..., Any], *arguments: Any) -> None:
        """No worker can help another to build its context, so that counts as the driver's time."""
        self._pool.use(make_context, *arguments)
        self._pool.map(nothing, [None])

    def own(self, states: Mapping) -> None:
        self._pool.own(states)

    def release(self, keys: Any) -> None:
        self._pool.release(keys)

    def ahead(self, work: Callable[[], Any]) -> Callable[[], Any]:
        """On one worker the work is done at once, to learn its time. A replay may overlap it."""
        if self.size > 1:
            return self._pool.ahead(work)
        began = time.monotonic()
        answer = work()
        position = len(self.trace)
        before = began - self._driver_began
        self.trace.append(Batch("beside the driver", before, [], begins=time.monotonic() - began))
        self._driver_began = time.monotonic()

        def wait() -> Any:
            before = time.monotonic() - self._driver_began
            self.trace.append(Batch("beside the driver", before, [], awaits=position))
            self._driver_began = time.monotonic()
            return answer

        return wait

    def answers(self, work: Callable, tasks: Mapping) -> Iterator:
        return self._recorded(work, self._pool.answers(partial(_traced, work), tasks))

    def visits(self, work: Callable, requests: Mapping) -> Iterator:
        return self._recorded(work, self._pool.visits(partial(_traced_visit, work), requests), True)

    def _recorded(self, work: Callable, answers: Iterator, is_visit: bool = False) -> Iterator:
        batch = Batch(work.__name__, time.monotonic() - self._driver_began, [], is_visit)
        for key, (answer, task) in answers:
            batch.tasks.append(task)
            yield key, answer
        self.trace.append(batch)
        self._driver_began = time.monotonic()


def nothing(_context: Any, _task: Any) -> None:
    """A task that takes no time."""


def _traced(work: Callable, context: Any, *arguments: Any) -> tuple[Any, Task]:
    steps = []
    share = sharing.get()
    began = time.monotonic()

    def share_and_record(context: Any, part_work: Callable, parts: Sequence) -> list:
        nonlocal began
        steps.append([Part(time.monotonic() - began)])
        answers = share(context, partial(_timed, part_work), parts)
        steps.append([part for _, part in answers])
        began = time.monotonic()
        return [answer for answer, _ in answers]

    token = sharing.set(share_and_record)
    try:
        answer = work(context, *arguments)
    finally:
        sharing.reset(token)
    steps.append([Part(time.monotonic() - began)])
    return answer, Task(steps, _size(arguments[-1], answer))


def _traced_visit(work: Callable, context: Any, state: Any, request: Any) -> tuple[Any, Any]:
    (new_state, answer), task = _traced(work, context, state, request)
    # On many workers a state may have to move. It is sent back only if it has changed.
    sent = task.size if new_state is state else task.size + _size(state)
    return new_state, (answer, Task(task.steps, sent))


def _timed(work: Callable, context: Any, task: Any) -> tuple[Any, Part]:
    began = time.monotonic()
    answer = work(context, task)
    return answer, Part(time.monotonic() - began, _size(work, task, answer))


def _size(*sent: Any) -> int:
    from ray import cloudpickle  # only now, since Ray reads its settings when first imported

    return len(cloudpickle.dumps(sent, protocol=5))
