"""A pool inside a task, for a task that drives batches of its own."""

import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from staffing_cluster.pool import Answer, Key, Pool, Visit, Work, alone, share, sharing


class LatestContext:
    """The context of workers that serve nested pools. It holds that of the pool last served."""

    def __init__(self) -> None:
        self._recipe = b""
        self._context: Any = None

    def built_from(self, recipe: bytes) -> Any:
        """Return the context that a pickled function makes. It is built only if it is new."""
        if recipe != self._recipe:
            self._context = pickle.loads(recipe)()
            self._recipe = recipe
        return self._context


class NestedPool(Pool):
    """The worker that runs a task, and the idle workers that are lent to it.

    The outer pool must have been told to `use(LatestContext)`. See `Pool` for the methods.

    Parameters
    ----------
    latest
        The context that the task was given.
    """

    def __init__(self, latest: LatestContext) -> None:
        super().__init__()
        self._latest = latest
        self._recipe = b""

    def use(self, make_context: Callable[..., Any], *arguments: Any) -> None:
        """Note how to build the context, which each worker does when it first needs it."""
        self.states.clear()
        self._recipe = pickle.dumps(partial(make_context, *arguments))

    def answers(self, work: Work[Answer], tasks: Mapping[Key, Any]) -> Iterator[tuple[Key, Answer]]:
        """Share the tasks with the lent workers, and yield the answers once all are in."""
        yield from zip(tasks, self._shared(work, list(tasks.values())), strict=True)

    def visits(
        self, work: Visit[Answer], requests: Mapping[Key, Any]
    ) -> Iterator[tuple[Key, Answer]]:
        """Send each state along with its request, since lent workers come and go."""
        tasks = {key: (self.states[key], request) for key, request in requests.items()}
        for key, (changed, answer) in self.answers(partial(_visit, work), tasks):
            if changed is not None:
                self.states[key] = changed
            yield key, answer

    def _shared(self, work: Work[Answer], tasks: Sequence[Any]) -> list[Answer]:
        if len(tasks) != 1:
            return share(self._latest, partial(_in_context, self._recipe, work, alone), tasks)
        # A single task leaves the lent workers free for its parts.
        outer = sharing.get()

        def share_parts(_context: Any, part_work: Work[Any], parts: Sequence[Any]) -> list[Any]:
            return outer(self._latest, partial(_in_context, self._recipe, part_work, alone), parts)

        return [_in_context(self._recipe, work, share_parts, self._latest, tasks[0])]


def _in_context(
    recipe: bytes,
    work: Work[Answer],
    share_parts: Callable[..., list[Any]],
    latest: LatestContext,
    task: Any,
) -> Answer:
    token = sharing.set(share_parts)
    try:
        return work(latest.built_from(recipe), task)
    finally:
        sharing.reset(token)


def _visit(work: Visit[Answer], context: Any, task: tuple[Any, Any]) -> tuple[Any, Answer]:
    """Return the state if it has changed, and the answer."""
    state, request = task
    after, answer = work(context, state, request)
    return None if after is state else after, answer
