"""Checkpoints for every method at once.

A method's course depends only on the pool's answers. So the journal keeps each answer under a
fingerprint of its question, and a resumed method runs from its start, with those answers given.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

from staffing.model.core.serialization import decode, encode, fingerprint
from staffing_cluster.pool import Answer, Key, OnDone, Pool, Visit, Work, collect


class Store(Protocol):
    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, content: Callable[[], bytes]) -> None: ...

    def withdraw(self, key: str) -> None:
        """It need not be saved after all."""


class CheckpointedPool(Pool):
    """A pool that asks another only what the store cannot answer."""

    def __init__(self, pool: Pool, store: Store) -> None:
        self._pool, self._store, self.states = pool, store, pool.states
        self._subject = ""
        self._versions: dict[Any, str] = {}  # of each state, from its whole history

    @property
    def size(self) -> int:
        return self._pool.size

    def use(self, make_context: Callable[..., Any], *arguments: Any) -> None:
        self._subject = fingerprint(*arguments)
        self._pool.use(make_context, *arguments)

    def own(self, states: Mapping[Any, Any]) -> None:
        self._versions |= {key: fingerprint(self._subject, own) for key, own in states.items()}
        self._pool.own(states)

    def release(self, keys: Iterable[Any]) -> None:
        self._pool.release(keys)

    def fold(
        self,
        work: Work[Answer],
        tasks: Sequence[Any],
        combine: Callable[[list[Answer]], Any],
        done: OnDone = None,
    ) -> Any:
        """Single answers are saved only while their batch is unfinished. They take more room."""
        batch = fingerprint(self._subject, work, tasks)
        if known := self._recall(batch):
            return known[0]
        names = {position: f"{batch}-{position}" for position in range(len(tasks))}

        def answers() -> Iterator[tuple[int, Answer]]:
            recalled = self._recall_all(names)
            yield from recalled.items()
            missing = {n: task for n, task in enumerate(tasks) if n not in recalled}
            for position, answer in self._pool.answers(work, missing):
                self._store.put(names[position], partial(encode, answer))
                yield position, answer

        found = collect(answers(), done)
        whole = combine([found[position] for position in names])
        self._record(batch, whole)
        for name in names.values():
            self._store.withdraw(name)
        return whole

    def visits(
        self, work: Visit[Answer], requests: Mapping[Key, Any]
    ) -> Iterator[tuple[Key, Answer]]:
        names = {key: fingerprint(self._versions[key], work, own) for key, own in requests.items()}
        recalled = self._recall_all(names)
        for key, (state, answer) in recalled.items():
            if state is not None:
                self._versions[key] = names[key]
                self._pool.own({key: state})
            yield key, answer
        before = {key: self.states[key] for key in requests if key not in recalled}
        for key, answer in self._pool.visits(work, {key: requests[key] for key in before}):
            if has_changed := self.states[key] is not before[key]:
                self._versions[key] = names[key]
            # States never change, so the saver can encode them while the workers go on.
            state = self.states[key] if has_changed else None
            self._store.put(names[key], partial(encode, (state, answer)))
            yield key, answer

    def _record(self, name: str, value: Any) -> None:
        data = encode(value)  # now, since the method may change its arrays
        self._store.put(name, lambda: data)

    def _recall(self, name: str) -> list[Any]:
        """The answer, or nothing. One that this version cannot use is found again."""
        with suppress(ValueError):
            if (data := self._store.get(name)) is not None:
                return [decode(data)]
        return []

    def _recall_all(self, names: Mapping[Key, str]) -> dict[Key, Any]:
        return {key: own for key, name in names.items() for own in self._recall(name)}
