"""The Ray actor that does a pool's work."""

import socket
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import version
from typing import Any, NamedTuple

import ray

from staffing_cluster.machine import arithmetic
from staffing_cluster.pool import Work, posting, sharing


class Greeting(NamedTuple):
    """Where a worker runs, its version of staffing, and what its last digits depend on."""

    node: str
    host: str
    version: str
    arithmetic: dict[str, str]


class Reply(NamedTuple):
    """The answers to a batch of tasks, the time that they took, and their last messages."""

    answers: list[Any]
    seconds: float
    messages: list[Any]
    has_parts: bool  # some task had parts that other workers could take


class Worker:
    """Holds a context and some states, and works on them. A ticket is the number of a call."""

    def __init__(self) -> None:
        self.context: Any = None
        self.states: dict[Any, Any] = {}
        self._ticket = -1  # of the call in progress
        self._lent: tuple[int, list[Any]] = (0, [])
        self._has_parts = False
        self._messages: deque[Any] = deque()  # posted, and not yet fetched

    def greet(self, *_: Any) -> Greeting:
        """Say where this worker runs.

        Receiving an argument imports its module, which all workers can do at once.
        """
        node = ray.get_runtime_context().get_node_id()
        return Greeting(node, socket.gethostname(), version("staffing"), arithmetic())

    def use(self, make_context: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        """Build a new context, and forget all states."""
        self.context = make_context(*arguments)
        self.states = {}

    def map(self, ticket: int, work: Work[Any], tasks: list[Any]) -> Reply:
        """Answer a batch of tasks."""
        return self._run(ticket, lambda task: work(self.context, task), tasks)

    def visit(
        self,
        ticket: int,
        work: Callable[..., Any],
        requests: dict[Any, Any],
        states: dict[Any, Any],
        dropped: list[Any],
    ) -> Reply:
        """Take in `states`, forget the `dropped` ones, and work on those that are requested.

        For each request the reply holds the state if it changed, and the answer.
        """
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
        """Note more idle workers that the call with this ticket may use. This runs beside it."""
        earlier = self._lent[1] if self._lent[0] == ticket else []
        self._lent = ticket, earlier + helpers

    @ray.method(concurrency_group="control")
    def messages(self) -> list[Any]:
        """Hand over what the work has posted so far. This runs beside the work."""
        messages = []
        with suppress(IndexError):
            while True:
                messages.append(self._messages.popleft())
        return messages

    def _run(self, ticket: int, answer: Callable[[Any], Any], tasks: list[Any]) -> Reply:
        self._ticket = ticket
        self._has_parts = False
        began = time.monotonic()
        sharing.set(self._share)
        posting.set(self._messages.append)
        answers = [answer(task) for task in tasks]
        return Reply(answers, time.monotonic() - began, self.messages(), self._has_parts)

    def _share(self, context: Any, work: Work[Any], tasks: Sequence[Any]) -> list[Any]:
        """Do tasks from the front of the list, while lent workers do those from its end."""
        self._has_parts |= len(tasks) > 1
        waiting = deque(range(len(tasks)))
        answers = {}
        sent: dict[Any, tuple[Any, int]] = {}
        while waiting or sent:
            helpers = self._lent[1] if self._lent[0] == self._ticket else []
            # Each may have two, so that it has work while this worker does a task of its own.
            for turn, helper in ((turn, helper) for turn in (0, 1) for helper in helpers):
                in_hand = sum(other is helper for other, _ in sent.values())
                if in_hand == turn and len(waiting) > 1 + turn:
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
                    helpers[:] = [other for other in helpers if other is not helper]
                    waiting.append(position)
        return [answers[position] for position in range(len(tasks))]


def finished(replies: list[Any], seconds: float | None) -> list[Any]:
    """Return the replies that are in, after waiting up to so long for the first."""
    if not replies or (seconds != 0 and not ray.wait(replies, timeout=seconds)[0]):
        return []
    return ray.wait(replies, num_returns=len(replies), timeout=0)[0]
