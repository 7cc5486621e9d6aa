"""The pool as long-lived Ray actors, one for each CPU."""

import itertools
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import ray

from staffing_cluster.actor_set import ActorSet, ActorState
from staffing_cluster.pool import Answer, ClusterError, Key, Pool, Visit, Work, first_line
from staffing_cluster.queues import CALL_SECONDS, Queues
from staffing_cluster.worker import finished

_TRIES = 4  # of a task that fails, or whose worker dies
_LONG_SECONDS = 10  # work that lasts this long is worth another node
_FETCHING_SECONDS = 1.0  # between requests for the messages of a long call

Send = Callable[[ActorState, int, list[Any]], Any]


@dataclass
class _Call:
    """A batch of tasks that an actor is working on, and the idle actors that were lent to it."""

    member: ActorState
    ticket: int
    kind: str  # of work
    keys: list[Any]
    sent: float = field(default_factory=time.monotonic)
    helpers: list[ActorState] = field(default_factory=list)
    fetched: float = field(default_factory=time.monotonic)  # its messages were last asked for


class RayPool(Pool):
    """A pool of Ray actors, which survives the loss of some. See `Pool` for its methods.

    An idle actor takes over the states of a busy or lost one, or else helps with its task.
    """

    def __init__(self, workers: int | None, is_shared: bool, notify: Callable[[str], None]) -> None:
        super().__init__()
        self._tasks_done: Counter[tuple[str, str]] = Counter()  # by node and its host
        self._actors = ActorSet(workers, is_shared, notify)
        self._is_shared = is_shared
        self._notify = notify
        self._owner: dict[Any, ActorState] = {}  # who holds each state's latest version
        self._seconds: dict[Any, float] = {}  # the longest visit of each state
        self._has_parts: dict[str, bool] = {}  # by kind of work: some task had parts to share
        self._visit_seconds: dict[str, float] = {}  # by kind of work, in its last batch
        self._tickets = itertools.count(1)

    @property
    def size(self) -> int:
        """The number of workers that the pool may use at present, and at least 1."""
        return max(self._actors.allowed, 1)

    def close(self) -> None:
        """End the actors. On a shared cluster, report how many tasks each node did."""
        self._actors.close()
        if self._is_shared:
            for (node, host), tasks in self._tasks_done.items():
                self._notify(f"Node {node[:8]} on {host} did {tasks:,} tasks.")

    def use(self, make_context: Callable[..., Any], *arguments: Any) -> None:
        """Have every actor build its context, and forget all state. See `Pool.use`."""
        self.release(list(self.states))
        self._visit_seconds.clear()
        self._actors.use(make_context, arguments)

    def own(self, states: Mapping[Any, Any]) -> None:
        """Keep states here, until a visit sends each to an actor. See `Pool.own`."""
        super().own(states)
        for key in states:
            self._disown(key)

    def release(self, keys: Iterable[Any]) -> None:
        """Forget states, here and on the actors that hold them. See `Pool.release`."""
        for key in keys:
            del self.states[key]
            self._disown(key)
            self._seconds.pop(key, None)

    def answers(self, work: Work[Answer], tasks: Mapping[Key, Any]) -> Iterator[tuple[Key, Answer]]:
        """Spread tasks over the actors, and yield their answers. See `Pool.answers`."""

        def send(member: ActorState, ticket: int, keys: list[Key]) -> Any:
            return member.actor.map.remote(ticket, work, [tasks[key] for key in keys])

        for _, key, answer in self._spread(repr(work), Queues(tasks, {}), send):
            yield key, answer

    def visits(
        self, work: Visit[Answer], requests: Mapping[Key, Any]
    ) -> Iterator[tuple[Key, Answer]]:
        """Visit states on their owners, the slowest first. See `Pool.visits`."""

        def send(member: ActorState, ticket: int, keys: list[Key]) -> Any:
            missing = {key: self.states[key] for key in keys if self._owner.get(key) is not member}
            for key in keys:  # until it answers it has no owner, so a failed visit leaves no trace
                if key in missing:
                    self._disown(key)
                else:
                    del self._owner[key]
            dropped = [key for key in member.dropped if key not in keys]
            member.dropped = []
            batch = {key: requests[key] for key in keys}
            return member.actor.visit.remote(ticket, work, batch, missing, dropped)

        longest_first = sorted(requests, key=lambda key: -self._seconds.get(key, 0))
        kind = repr(work)
        queues = Queues(longest_first, self._owner, self._visit_seconds.get(kind, CALL_SECONDS))
        for call, key, (state, answer) in self._spread(kind, queues, send):
            seconds = (time.monotonic() - call.sent) / len(call.keys)
            self._seconds[key] = max(seconds, self._seconds.get(key, 0))
            self._owner[key] = call.member
            if state is not None:
                self.states[key] = state
            yield key, answer
        if not self._has_parts.get(kind):  # visits with parts differ too much to be foreseen
            self._visit_seconds[kind] = queues.seconds_a_task

    def _disown(self, key: Any) -> None:
        if owner := self._owner.pop(key, None):
            owner.dropped.append(key)

    def _spread(self, kind: str, queues: Queues, send: Send) -> Iterator[tuple[_Call, Any, Any]]:
        """Keep every actor busy until each task has its answer."""
        actors = self._actors
        began = time.monotonic()
        running: dict[Any, _Call] = {}
        fetching: set[Any] = set()
        answered: list[tuple[_Call, Any, Any]] = []
        for member in actors.members:
            member.is_busy = False  # an interrupted batch is not waited for
        while queues.left or running or fetching:
            is_long = time.monotonic() - began > _LONG_SECONDS
            actors.review(backlog=queues.left if is_long else 0)
            idle = [member for member in actors.members if member.is_idle]
            while idle and queues.left:
                member = idle.pop(0)
                ticket = next(self._tickets)
                member.is_busy = True
                keys = queues.take(member, self.size)
                running[send(member, ticket, keys)] = _Call(member, ticket, kind, keys)
            # Work that has never had parts is seldom worth the messages that lending takes.
            lent_after = 0 if self._has_parts.get(kind, True) else CALL_SECONDS
            _lend(idle, list(running.values()), lent_after, queues)
            yield from answered  # only now, so that no actor waits for the driver
            answered = []
            awaited = actors.replies()
            if self.listener:
                fetching.update(_ask_for_messages(running.values()))
            for reply in finished([*running, *awaited, *fetching], CALL_SECONDS):
                if reply in awaited:
                    actors.take_reply(awaited[reply])
                elif reply in fetching:
                    fetching.remove(reply)
                    with suppress(ray.exceptions.RayError):  # its call reports the loss
                        self._pass_on(ray.get(reply))
                else:
                    answered += self._receive(reply, running.pop(reply), queues)
        yield from answered

    def _receive(self, reply: Any, call: _Call, queues: Queues) -> list[tuple[_Call, Any, Any]]:
        """Take the answers of a finished call, or queue its tasks again if it failed."""
        member = call.member
        for helper in call.helpers:
            self._actors.hand_back(helper)
        try:
            answers, seconds, messages, has_parts = ray.get(reply)
        except ray.exceptions.RayTaskError as error:
            self._actors.hand_back(member)
            if not queues.retry(call.keys, _TRIES):
                raise error.cause from error
            return []
        except ray.exceptions.RayError as error:
            self._actors.lose(member)
            if not queues.retry(call.keys, _TRIES):
                raise ClusterError(
                    f"one task ended its worker {_TRIES} times ({_cause(error)}); "
                    "check that the nodes have enough memory, and resume the job"
                ) from error
            self._notify(f"A worker on {member.host} was lost; others take over its work.")
            return []
        self._actors.hand_back(member)
        self._pass_on(messages)
        self._has_parts[call.kind] = has_parts or self._has_parts.get(call.kind, False)
        queues.seconds_a_task = seconds / len(answers)
        self._tasks_done[member.node, member.host] += len(answers)
        return [(call, key, answer) for key, answer in zip(call.keys, answers, strict=True)]

    def _pass_on(self, messages: list[Any]) -> None:
        for message in messages:
            if self.listener:
                self.listener(message)


def _lend(idle: list[ActorState], calls: list[_Call], seconds: float, queues: Queues) -> None:
    """Share the idle members, by need, among the calls that have lasted so many seconds."""
    now = time.monotonic()

    def need(call: _Call) -> float:
        return queues.need(len(call.keys), now - call.sent, len(call.helpers))

    long = [call for call in calls if now - call.sent >= seconds]
    before = [len(call.helpers) for call in long]
    for member in idle if long else ():
        member.is_busy = True
        max(long, key=need).helpers.append(member)
    for call, count in zip(long, before, strict=True):
        if added := call.helpers[count:]:  # only those, since Ray is slow to send a handle
            call.member.actor.lend.remote(call.ticket, [helper.actor for helper in added])


def _ask_for_messages(calls: Iterable[_Call]) -> Iterator[Any]:
    """Yield a reply to wait for, from each call that has not been asked for a while."""
    for call in calls:
        if time.monotonic() - call.fetched > _FETCHING_SECONDS:
            call.fetched = time.monotonic()
            yield call.member.actor.messages.remote()


def _cause(error: BaseException) -> str:
    """Ray's own account, without its lists of ids."""
    _, found, detail = str(error).partition("Worker exit detail: ")
    return detail.partition(". ")[0] if found else first_line(error)
