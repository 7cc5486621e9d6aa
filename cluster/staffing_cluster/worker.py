"""The Ray actor."""

import socket
import time
from collections import deque
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any, NamedTuple

import ray

from staffing_cluster.pool import Work, sharing


class Greeting(NamedTuple):
    node: str
    host: str
    version: str


class Reply(NamedTuple):
    answers: list[Any]
    seconds: float


class Worker:
    def __init__(self) -> None:
        self.context: Any = None
        self.states: dict[Any, Any] = {}
        self._ticket = -1  # of the call in progress
        self._lent: tuple[int, list[Any]] = (0, [])

    def greet(self, *_: Any) -> Greeting:
        """Receiving an argument imports its module, which all workers can do at once."""
        node = ray.get_runtime_context().get_node_id()
        return Greeting(node, socket.gethostname(), version("staffing"))

    def use(self, make_context: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.context, self.states = make_context(*arguments), {}

    def map(self, ticket: int, work: Work[Any], tasks: list[Any]) -> Reply:
        return self._run(ticket, lambda task: work(self.context, task), tasks)

    def visit(
        self,
        ticket: int,
        work: Callable[..., Any],
        requests: dict[Any, Any],
        states: dict[Any, Any],
        dropped: list[Any],
    ) -> Reply:
        """For each request, the state if it changed, and the answer."""
        for key in dropped:
            self.states.pop(key, None)
        self.states.update(states)

        def reply(key: Any) -> tuple[Any, Any]:
            before = self.states[key]
            self.states[key], answer = work(self.context, before, requests[key])
            return None if self.states[key] is before else self.states[key], answer

        return self._run(ticket, reply, list(requests))

    @ray.method(concurrency_group="control")
    def lend(self, ticket: int, helpers: list[Any]) -> None:
        """Idle workers that the call with this ticket may use. This runs beside that call."""
        self._lent = ticket, helpers

    def _run(self, ticket: int, answer: Callable[[Any], Any], tasks: list[Any]) -> Reply:
        self._ticket, began = ticket, time.monotonic()
        sharing.set(self._share)
        return Reply([answer(task) for task in tasks], time.monotonic() - began)

    def _share(self, context: Any, work: Work[Any], tasks: Sequence[Any]) -> list[Any]:
        waiting, answers = deque(range(len(tasks))), {}
        sent: dict[Any, tuple[Any, int]] = {}
        while waiting or sent:
            helpers = self._lent[1] if self._lent[0] == self._ticket else []
            # Each may have two, so that it has work while this worker does a task of its own.
            for turn, helper in ((turn, helper) for turn in (0, 1) for helper in helpers):
                has = sum(own is helper for own, _ in sent.values())
                if has == turn and len(waiting) > 1 + turn:
                    position = waiting.pop()
                    sent[helper.map.remote(-1, work, [tasks[position]])] = helper, position
            if waiting:
                position = waiting.popleft()
                answers[position] = work(context, tasks[position])
            for reply in finished(list(sent), 0 if waiting else None):
                helper, position = sent.pop(reply)
                try:
                    (answers[position],) = ray.get(reply).answers
                except ray.exceptions.RayError:
                    helpers[:] = [own for own in helpers if own is not helper]
                    waiting.append(position)
        return [answers[position] for position in range(len(tasks))]


def finished(replies: list[Any], seconds: float | None) -> list[Any]:
    """The replies that are in, after waiting up to so long for the first."""
    if not replies or (seconds != 0 and not ray.wait(replies, timeout=seconds)[0]):
        return []
    return ray.wait(replies, num_returns=len(replies), timeout=0)[0]
