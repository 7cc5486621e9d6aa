"""What every pool does, and the pool that does it in this process."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

Key = TypeVar("Key", bound=Hashable)
Answer = TypeVar("Answer")
OnDone = Callable[[int], None] | None


class ClusterError(RuntimeError):
    """The workers cannot be started or reached."""


class Pool:
    """Workers that share a context, run batches, and own pieces of state.

    Work must depend on its arguments alone. Its answers are then the same on any pool, however
    the work is spread. `done` is called with the number of answers so far.
    """

    size = 1

    def __init__(self) -> None:
        self.states: dict[Any, Any] = {}
        self._context: Any = None

    def use(self, make_context: Callable[..., Any], *arguments: Any) -> None:
        """Have every worker build its context, and forget all state."""
        self.states.clear()
        self._context = make_context(*arguments)

    def own(self, states: Mapping[Any, Any]) -> None:
        """Hand pieces of state to the workers. `states` always holds the latest of each."""
        self.states.update(states)

    def release(self, keys: Iterable[Any]) -> None:
        for key in keys:
            del self.states[key]

    def map(
        self, work: Callable[[Any, Any], Answer], tasks: Sequence[Any], done: OnDone = None
    ) -> list[Answer]:
        """`work(context, task)` for each task."""
        answers = []
        for task in tasks:
            answers.append(work(self._context, task))
            if done:
                done(len(answers))
        return answers

    def visit(
        self,
        work: Callable[[Any, Any, Any], tuple[Any, Answer]],
        requests: Mapping[Key, Any],
        done: OnDone = None,
    ) -> dict[Key, Answer]:
        """`work(context, state, request)` on the owner of each key.

        It returns the state and an answer. It never changes a state, but may return a new one.
        """
        answers: dict[Key, Answer] = {}
        for key, request in requests.items():
            self.states[key], answers[key] = work(self._context, self.states[key], request)
            if done:
                done(len(answers))
        return answers
