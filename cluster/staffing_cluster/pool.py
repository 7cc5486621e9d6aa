"""What every pool does, and the pool that does it in this process."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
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
    """Return the first line of an error's message."""
    return str(error).strip().partition("\n")[0]


def alone(context: Any, work: Work[Answer], tasks: Sequence[Any]) -> list[Answer]:
    """Run tasks as `share` does, but without help."""
    return [work(context, task) for task in tasks]


sharing: ContextVar[Callable[..., list[Any]]] = ContextVar("sharing", default=alone)
posting: ContextVar[Callable[[Any], None]] = ContextVar("posting")


def share(context: Any, work: Work[Answer], tasks: Sequence[Any]) -> list[Answer]:
    """Run tasks from within a piece of work, with the help of workers that are idle.

    Parameters
    ----------
    context
        The context that the calling work was given.
    work
        Is called as `work(context, task)`, and returns the task's answer.
    tasks
        The tasks.

    Returns
    -------
    list
        The answers, in the order of the tasks.
    """
    return sharing.get()(context, work, tasks)


def post(message: Any) -> None:
    """From within a piece of work, send the pool's `listener` a message. It may take a second."""
    posting.get()(message)


class Pool:
    """Workers that share a context, run batches of tasks, and own pieces of state.

    This class does the work in the calling process. `open_pool` gives one that uses Ray.

    Work must depend on its arguments alone. Its answers are then the same on any pool, however
    the work is spread or repeated.

    Attributes
    ----------
    states
        The latest version of each piece of state, by its key.
    listener
        Is called in this process with each message that work posts. By default they are dropped.
    """

    listener: Callable[[Any], None] | None = None

    def __init__(self) -> None:
        self.states: dict[Any, Any] = {}
        self._context: Any = None

    @property
    def size(self) -> int:
        """The number of workers that the pool may use at present, and at least 1."""
        return 1

    def use(self, make_context: Callable[..., Any], *arguments: Any) -> None:
        """Have every worker build its context, and forget all state.

        Parameters
        ----------
        make_context
            Builds the context, which all later work gets as its first argument.
        *arguments
            The arguments of `make_context`.
        """
        self.states.clear()
        self._context = make_context(*arguments)

    def own(self, states: Mapping[Any, Any]) -> None:
        """Hand pieces of state to the workers, for `visit` to work on.

        Parameters
        ----------
        states
            The states by key. Each replaces any earlier state with the same key.
        """
        self.states.update(states)

    def release(self, keys: Iterable[Any]) -> None:
        """Forget pieces of state.

        Parameters
        ----------
        keys
            The keys under which they were given to `own`.
        """
        for key in keys:
            del self.states[key]

    def map(self, work: Work[Answer], tasks: Sequence[Any], done: OnDone = None) -> list[Answer]:
        """Run a batch of tasks.

        Parameters
        ----------
        work
            Is called as `work(context, task)`, and returns the task's answer.
        tasks
            The tasks.
        done
            Is called with the number of answers so far, as each one comes.

        Returns
        -------
        list
            The answers, in the order of the tasks.
        """
        return self.fold(work, tasks, list, done)

    def fold(
        self,
        work: Work[Answer],
        tasks: Sequence[Any],
        combine: Callable[[list[Answer]], Any],
        done: OnDone = None,
    ) -> Any:
        """Run a batch of tasks, and combine their answers.

        Parameters
        ----------
        work
            Is called as `work(context, task)`, and returns the task's answer.
        tasks
            The tasks.
        combine
            Is called in this process with the list of answers, in the order of the tasks.
        done
            Is called with the number of answers so far, as each one comes.

        Returns
        -------
        object
            What `combine` returns.
        """
        answers = collect(self.answers(work, dict(enumerate(tasks))), done)
        return combine([answers[position] for position in range(len(tasks))])

    def visit(
        self, work: Visit[Answer], requests: Mapping[Key, Any], done: OnDone = None
    ) -> dict[Key, Answer]:
        """Work on pieces of state, each on the worker that owns it.

        Parameters
        ----------
        work
            Is called as `work(context, state, request)`, and returns the state and an answer. It
            never changes a state, but may return a new one.
        requests
            The request for each state to visit, by the state's key.
        done
            Is called with the number of answers so far, as each one comes.

        Returns
        -------
        dict
            The answers by key, in the order of the requests.
        """
        answers = collect(self.visits(work, requests), done)
        return {key: answers[key] for key in requests}

    def ahead(self, work: Callable[[], Answer]) -> Callable[[], Answer]:
        """Begin work of this process's own beside the batches, if there are several workers.

        Parameters
        ----------
        work
            Is called without arguments, on another thread. It must not use the pool.

        Returns
        -------
        callable
            Waits for the work's answer, or does the work if it was not begun. Call it only once.
        """
        if self.size == 1:
            return work
        thread = ThreadPoolExecutor(1)
        answer = thread.submit(work)
        thread.shutdown(wait=False)
        return answer.result

    def answers(self, work: Work[Answer], tasks: Mapping[Key, Any]) -> Iterator[tuple[Key, Answer]]:
        """Run tasks as `map` does, but yield each answer as soon as it comes.

        Parameters
        ----------
        work
            Is called as `work(context, task)`, and returns the task's answer.
        tasks
            The tasks, under any keys.

        Yields
        ------
        tuple
            A task's key and its answer.
        """
        for key, task in tasks.items():
            yield key, self._run(work, task)

    def visits(
        self, work: Visit[Answer], requests: Mapping[Key, Any]
    ) -> Iterator[tuple[Key, Answer]]:
        """Work on states as `visit` does, but yield each answer as soon as it comes.

        Parameters
        ----------
        work
            Is called as `work(context, state, request)`, and returns the state and an answer. It
            never changes a state, but may return a new one.
        requests
            The request for each state to visit, by the state's key.

        Yields
        ------
        tuple
            A state's key and the answer.
        """
        for key, request in requests.items():
            self.states[key], answer = self._run(work, self.states[key], request)
            yield key, answer

    def _run(self, work: Callable[..., Any], *arguments: Any) -> Any:
        token = posting.set(self.listener or (lambda _: None))
        try:
            return work(self._context, *arguments)
        except SystemError as error:  # as which compiled code passes on a Ctrl-C
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            raise cause if isinstance(cause, KeyboardInterrupt) else error from None
        finally:
            posting.reset(token)


def collect(answers: Iterable[tuple[Key, Answer]], done: OnDone) -> dict[Key, Answer]:
    """Gather answers by key, and tell `done` their number after each."""
    found: dict[Key, Answer] = {}
    for key, answer in answers:
        found[key] = answer
        if done:
            done(len(found))
    return found
