"""What every pool does, and the pool that does it in this process."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

Key = TypeVar("Key", bound=Hashable)
Answer = TypeVar("Answer")
OnDone = Callable[[int], None] | None
Work = Callable[[Any, Any], Answer]
Visit = Callable[[Any, Any, Any], tuple[Any, Answer]]


class ClusterError(RuntimeError):
    """The workers cannot be started or reached."""


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0]


def _alone(context: Any, work: Work[Answer], tasks: Sequence[Any]) -> list[Answer]:
    return [work(context, task) for task in tasks]


sharing: ContextVar[Callable[..., list[Any]]] = ContextVar("sharing", default=_alone)


def share(context: Any, work: Work[Answer], tasks: Sequence[Any]) -> list[Answer]:
    """`map` from within a piece of work: workers that have nothing else to do take some tasks."""
    return sharing.get()(context, work, tasks)


class Pool:
    """Workers that share a context, run batches, and own pieces of state.

    Work must depend on its arguments alone. Its answers are then the same on any pool, however
    the work is spread or repeated. `done` is called with the number of answers so far.
    """

    def __init__(self) -> None:
        self.states: dict[Any, Any] = {}
        self._context: Any = None

    @property
    def size(self) -> int:
        return 1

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

    def map(self, work: Work[Answer], tasks: Sequence[Any], done: OnDone = None) -> list[Answer]:
        """`work(context, task)` for each task."""
        return self.fold(work, tasks, list, done)

    def fold(
        self,
        work: Work[Answer],
        tasks: Sequence[Any],
        combine: Callable[[list[Answer]], Any],
        done: OnDone = None,
    ) -> Any:
        """What `combine` makes of the tasks' answers, which it gets in order."""
        answers = collect(self.answers(work, dict(enumerate(tasks))), done)
        return combine([answers[position] for position in range(len(tasks))])

    def visit(
        self, work: Visit[Answer], requests: Mapping[Key, Any], done: OnDone = None
    ) -> dict[Key, Answer]:
        """`work(context, state, request)` on the owner of each key.

        It returns the state and an answer. It never changes a state, but may return a new one.
        """
        answers = collect(self.visits(work, requests), done)
        return {key: answers[key] for key in requests}

    def answers(self, work: Work[Answer], tasks: Mapping[Key, Any]) -> Iterator[tuple[Key, Answer]]:
        """The answers of `map`, in the order in which they come."""
        for key, task in tasks.items():
            yield key, self._run(work, task)

    def visits(
        self, work: Visit[Answer], requests: Mapping[Key, Any]
    ) -> Iterator[tuple[Key, Answer]]:
        """The answers of `visit`, in the order in which they come."""
        for key, request in requests.items():
            self.states[key], answer = self._run(work, self.states[key], request)
            yield key, answer

    def _run(self, work: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return work(self._context, *arguments)
        except SystemError as error:  # as which compiled code passes on a Ctrl-C
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            raise cause if isinstance(cause, KeyboardInterrupt) else error from None


def collect(answers: Iterable[tuple[Key, Answer]], done: OnDone) -> dict[Key, Answer]:
    found: dict[Key, Answer] = {}
    for key, answer in answers:
        found[key] = answer
        if done:
            done(len(found))
    return found
