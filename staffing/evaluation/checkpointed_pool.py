"""Checkpoints for every method at once.

A method's course depends only on the pool's answers. So each answer is kept under a fingerprint
of its question, and a resumed method runs from its start, with those answers given.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

from staffing.model.core.serialization import decode, encode, fingerprint
from staffing.model.job.job import Job
from staffing.simulation.simulator import revision
from staffing_cluster.pool import Answer, Key, OnDone, Pool, Visit, Work, collect


class Store(Protocol):
    """Where answers are saved, by key."""

    def __len__(self) -> int:
        """Return how many answers it can give."""

    def get(self, key: str) -> bytes | None:
        """Return what was saved under this key, if anything."""

    def put(self, key: str, content: Callable[[], bytes]) -> None:
        """Save under this key. `content` may be called later, on another thread."""

    def withdraw(self, key: str) -> None:
        """Drop an answer that need not be saved after all."""


class CheckpointedPool(Pool):
    """A pool that asks another, `workers`, only what the `store` cannot answer."""

    def __init__(self, pool: Pool, store: Store) -> None:
        self.workers = pool
        self.store = store
        self.states = pool.states
        self._subject = ""
        self._versions: dict[Any, str] = {}  # of each state, from its whole history

    @property
    def size(self) -> int:
        """The number of workers in the pool behind this one."""
        return self.workers.size

    def use(self, make_context: Callable[..., Any], *arguments: Any) -> None:
        """Give the workers a context. Its arguments and the simulator become part of later keys."""
        jobs = (argument for argument in arguments if isinstance(argument, Job))
        self._subject = fingerprint(*arguments, *(part for job in jobs for part in revision(job)))
        self.workers.use(make_context, *arguments)

    def own(self, states: Mapping[Any, Any]) -> None:
        """Hand states to the workers, and start the history of each."""
        self._versions |= {key: fingerprint(self._subject, state) for key, state in states.items()}
        self.workers.own(states)

    def release(self, keys: Iterable[Any]) -> None:
        """Let the workers forget these states."""
        self.workers.release(keys)

    def ahead(self, work: Callable[[], Answer]) -> Callable[[], Answer]:
        """Begin work of the driver's own. Its answer is not saved."""
        return self.workers.ahead(work)

    def fold(
        self,
        work: Work[Answer],
        tasks: Sequence[Any],
        combine: Callable[[list[Answer]], Any],
        done: OnDone = None,
    ) -> Any:
        """Return the combined answers to a batch of tasks, from the store as far as it has them.

        Single answers are saved only while their batch is unfinished. They take more room.
        """
        batch = fingerprint(self._subject, work, tasks)
        if known := self._recall(batch):
            return known[0]
        names = {position: f"{batch}-{position}" for position in range(len(tasks))}

        def answers() -> Iterator[tuple[int, Answer]]:
            recalled = self._recall_all(names)
            yield from recalled.items()
            missing = {n: task for n, task in enumerate(tasks) if n not in recalled}
            for position, answer in self.workers.answers(work, missing):
                self.store.put(names[position], partial(encode, answer))
                yield position, answer

        found = collect(answers(), done)
        whole = combine([found[position] for position in names])
        self._record(batch, whole)
        for name in names.values():
            self.store.withdraw(name)
        return whole

    def visits(
        self, work: Visit[Answer], requests: Mapping[Key, Any]
    ) -> Iterator[tuple[Key, Answer]]:
        """Yield each state's answer to its request, the saved answers first."""
        names = {
            key: fingerprint(self._versions[key], work, request)
            for key, request in requests.items()
        }
        recalled = self._recall_all(names)
        for key, (state, answer) in recalled.items():
            if state is not None:
                self._versions[key] = names[key]
                self.workers.own({key: state})
            yield key, answer
        before = {key: self.states[key] for key in requests if key not in recalled}
        for key, answer in self.workers.visits(work, {key: requests[key] for key in before}):
            if has_changed := self.states[key] is not before[key]:
                self._versions[key] = names[key]
            # States never change, so the saver can encode them while the workers go on.
            state = self.states[key] if has_changed else None
            self.store.put(names[key], partial(encode, (state, answer)))
            yield key, answer

    def _record(self, name: str, value: Any) -> None:
        data = encode(value)  # now, since the method may change its arrays
        self.store.put(name, lambda: data)

    def _recall(self, name: str) -> list[Any]:
        """The answer, or nothing. One that this version cannot use is found again."""
        with suppress(ValueError):
            if (data := self.store.get(name)) is not None:
                return [decode(data)]
        return []

    def _recall_all(self, names: Mapping[Key, str]) -> dict[Key, Any]:
        return {key: answer for key, name in names.items() for answer in self._recall(name)}
