"""The pool as long-lived Ray actors, one for each CPU."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import ray

from staffing_cluster.pool import Answer, ClusterError, Key, OnDone, Pool

_START_SECONDS = 120


class Worker:
    def __init__(self) -> None:
        self.context: Any = None
        self.states: dict[Any, Any] = {}

    def node(self) -> str:
        return ray.get_runtime_context().get_node_id()

    def use(self, make_context: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.context, self.states = make_context(*arguments), {}

    def release(self, keys: list[Any]) -> None:
        for key in keys:
            self.states.pop(key, None)

    def map(self, work: Callable[..., Any], tasks: list[Any]) -> list[Any]:
        return [work(self.context, task) for task in tasks]

    def visit(
        self, work: Callable[..., Any], requests: dict[Any, Any], states: dict[Any, Any]
    ) -> list[tuple[Any, Any]]:
        """For each request, the state if it changed, and the answer."""
        self.states.update(states)
        replies = []
        for key, request in requests.items():
            before = self.states[key]
            self.states[key], answer = work(self.context, before, request)
            replies.append((None if self.states[key] is before else self.states[key], answer))
        return replies


class RayPool(Pool):
    """An idle actor takes over scenarios from the busiest one, so uneven work stays spread."""

    def __init__(self, workers: int | None) -> None:
        super().__init__()
        cpus = int(ray.cluster_resources().get("CPU", 0))
        wanted = min(workers or cpus, cpus)
        remote = ray.remote(num_cpus=1, scheduling_strategy="SPREAD")(Worker)
        actors = [remote.remote() for _ in range(wanted)]
        nodes = {actor.node.remote(): actor for actor in actors}
        ready = _started(list(nodes))
        for late in nodes.keys() - ready:
            ray.kill(nodes[late])
        if not ready:
            raise ClusterError("the cluster has no free CPU; add a node, or wait for other jobs")
        self._actors = [nodes[reply] for reply in ready]
        self._nodes = [_fetch(reply) for reply in ready]
        self._owner: dict[Any, int] = {}  # who holds each state's latest version
        self.size = len(self._actors)

    def close(self) -> None:
        for actor in self._actors:
            ray.kill(actor)

    def use(self, make_context: Callable[..., Any], *arguments: Any) -> None:
        self.states.clear()
        self._owner.clear()
        # One actor on each node goes first, so that the others find what it compiled.
        firsts = {self._nodes.index(node) for node in self._nodes}
        for wave in (firsts, set(range(self.size)) - firsts):
            for reply in [self._actors[n].use.remote(make_context, arguments) for n in wave]:
                _fetch(reply)

    def own(self, states: Mapping[Any, Any]) -> None:
        super().own(states)
        for key in states:
            self._owner.pop(key, None)

    def release(self, keys: Iterable[Any]) -> None:
        keys = list(keys)
        super().release(keys)
        for actor in self._actors:
            actor.release.remote(keys)

    def map(
        self, work: Callable[[Any, Any], Answer], tasks: Sequence[Any], done: OnDone = None
    ) -> list[Answer]:
        def send(n: int, positions: list[int]) -> Any:
            return self._actors[n].map.remote(work, [tasks[position] for position in positions])

        queue = deque(range(len(tasks)))
        answers = self._spread([queue] * self.size, send, lambda n, key, reply: reply, done)
        return [answers[position] for position in range(len(tasks))]

    def visit(
        self,
        work: Callable[[Any, Any, Any], tuple[Any, Answer]],
        requests: Mapping[Key, Any],
        done: OnDone = None,
    ) -> dict[Key, Answer]:
        def send(n: int, keys: list[Key]) -> Any:
            # Until it answers a state has no owner, so an interrupted visit leaves no trace.
            missing = {key: self.states[key] for key in keys if self._owner.pop(key, None) != n}
            return self._actors[n].visit.remote(work, {k: requests[k] for k in keys}, missing)

        def receive(n: int, key: Key, reply: tuple[Any, Answer]) -> Answer:
            self._owner[key] = n
            if reply[0] is not None:
                self.states[key] = reply[0]
            return reply[1]

        queues: list[deque[Key]] = [deque() for _ in self._actors]
        for position, key in enumerate(requests):
            queues[self._owner.get(key, position % self.size)].append(key)
        answers = self._spread(queues, send, receive, done)
        return {key: answers[key] for key in requests}

    def _spread(
        self,
        queues: list[deque[Any]],
        send: Callable[[int, list[Any]], Any],
        receive: Callable[[int, Any, Any], Any],
        done: OnDone,
    ) -> dict[Any, Any]:
        """Keep every actor busy, with batches that shrink as the work runs out."""
        answers: dict[Any, Any] = {}
        running: dict[Any, tuple[int, list[Any]]] = {}
        left = sum(map(len, {id(queue): queue for queue in queues}.values()))
        idle = list(range(self.size))
        while left or running:
            while idle and left:
                n = idle.pop(0)
                queue = queues[n] or max(queues, key=len)
                size = min(len(queue), max(1, left // (3 * self.size)))
                keys = [queue.popleft() for _ in range(size)]
                running[send(n, keys)] = n, keys
                left -= size
            for reply in ray.wait(list(running), timeout=1)[0]:
                n, keys = running.pop(reply)
                idle.append(n)
                for key, answer in zip(keys, _fetch(reply), strict=True):
                    answers[key] = receive(n, key, answer)
                if done:
                    done(len(answers))
        return answers


def _started(replies: list[Any]) -> list[Any]:
    """On a shared cluster some CPUs may be taken: go on with the actors that come up."""
    ready: list[Any] = []
    for seconds in range(_START_SECONDS if replies else 0):
        ready = ray.wait(replies, num_returns=len(replies), timeout=1)[0]
        is_full = seconds >= 10 and ray.available_resources().get("CPU", 0) < 1
        if len(ready) == len(replies) or (ready and is_full):
            break
    return ready


def _fetch(reply: Any) -> Any:
    try:
        return ray.get(reply)
    except ray.exceptions.RayTaskError as error:
        raise error.cause from error
    except ray.exceptions.RayError as error:
        cause = str(error).strip().splitlines()[0]
        raise ClusterError(
            f"a worker was lost ({cause}); check that every node has this version of "
            "staffing and enough memory, and run again"
        ) from error
