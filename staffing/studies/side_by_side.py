"""Several whole solves on one pool: one after another, or side by side on a larger pool.

One solve cannot keep many workers busy. So side by side, each is a task of a worker, which drives
it with the help of idle workers. The results and the checkpoint are the same either way.
"""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from staffing.evaluation.checkpointed_pool import CheckpointedPool, Store
from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.running import named
from staffing.model.job.job import Job
from staffing.model.planning.problem import Problem
from staffing.model.results.progress import Update, Watcher
from staffing.model.results.result import Result
from staffing_cluster import Pool
from staffing_cluster.nested import LatestContext, NestedPool
from staffing_cluster.pool import post

FEWEST_WORKERS = 4  # with fewer, little is gained, and the progress of each solve is worth more
_POSTING_SECONDS = 1.0  # between a solve's deliveries to the checkpoint

_Answers = dict[str, bytes]  # by their keys in the checkpoint


@dataclass(frozen=True)
class Solve:
    """One piece of work that ends in a result."""

    name: str  # for its progress
    job: Job
    run: Callable[[Evaluator], Result]


class Solved(NamedTuple):
    """A solve's result, and its best cost by the calls simulated."""

    result: Result
    trace: list[tuple[int, float]]


def solve_each(
    solves: Sequence[Solve], pool: Pool, watcher: Watcher | None, stage: str = "Solving"
) -> Iterator[tuple[int, Solved]]:
    """Yield each solve's position and outcome, in the order in which they end."""
    # A budget in time is meant for the whole pool.
    has_clock = any(math.isfinite(solve.job.solver.allowed_seconds) for solve in solves)
    if pool.size < FEWEST_WORKERS or len(solves) < 2 or has_clock:
        for position, solve in enumerate(solves):
            yield position, _solved(solve, pool, named(watcher, solve.name))
        return
    tell = watcher or (lambda _: None)
    progress = partial(Update, f"{stage} side by side", total=len(solves), unit="runs")
    tell(progress())
    for done, outcome in enumerate(_side_by_side(solves, pool), start=1):
        yield outcome
        tell(progress(done))


def _side_by_side(solves: Sequence[Solve], pool: Pool) -> Iterator[tuple[int, Solved]]:
    store = None
    if isinstance(pool, CheckpointedPool):
        store = pool.store
        pool = pool.workers
        pool.listener = partial(_save, store)
    tasks: dict[int, tuple[Solve, _Answers | None]] = {}
    for position, solve in enumerate(solves):
        saved = None if store is None else _from_checkpoint(solve, store)
        if isinstance(saved, Solved):
            yield position, saved
        else:
            tasks[position] = solve, saved
    pool.use(LatestContext)
    yield from pool.answers(_drive, tasks)


def _solved(solve: Solve, pool: Pool, watcher: Watcher | None = None) -> Solved:
    evaluator = Evaluator(Problem(solve.job), pool, watcher)
    return Solved(solve.run(evaluator), evaluator.trace)


def _drive(latest: LatestContext, task: tuple[Solve, _Answers | None]) -> Solved:
    """Run a solve on a worker. The task has its saved answers, or None without a checkpoint."""
    solve, saved = task
    if saved is None:
        return _solved(solve, NestedPool(latest))
    store = _PostingStore(saved)
    solved = _solved(solve, CheckpointedPool(NestedPool(latest), store))
    store.deliver()
    return solved


def _save(store: Store, answers: _Answers) -> None:
    for key, data in answers.items():
        store.put(key, partial(bytes, data))


def _from_checkpoint(solve: Solve, store: Store) -> Solved | _Answers:
    """Return a solve's outcome if the checkpoint has all its answers, or else those that it has.

    Keys are hashes of questions, so only running the solve shows which are its own.
    """
    if not len(store):
        return {}
    reading = _ReadingStore(store)
    try:
        return _solved(solve, CheckpointedPool(_NoWorkers(), reading))
    except _NotSaved:
        return reading.found


class _PostingStore:
    """The checkpoint as a worker sees it: new answers are posted to the driver."""

    def __init__(self, saved: _Answers) -> None:
        self._saved = saved
        self._pending: dict[str, Callable[[], bytes]] = {}
        self._delivered = time.monotonic()

    def __len__(self) -> int:
        return len(self._saved)

    def get(self, key: str) -> bytes | None:
        # Each batch begins here, and by then the last one has withdrawn its single answers.
        if time.monotonic() - self._delivered > _POSTING_SECONDS:
            self.deliver()
        return self._saved.get(key)

    def put(self, key: str, content: Callable[[], bytes]) -> None:
        self._pending[key] = content

    def withdraw(self, key: str) -> None:
        self._pending.pop(key, None)

    def deliver(self) -> None:
        post({key: content() for key, content in self._pending.items()})
        self._pending = {}
        self._delivered = time.monotonic()


class _ReadingStore:
    """Reads from a checkpoint, saves nothing, and keeps what it has found."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.found: _Answers = {}

    def __len__(self) -> int:
        return len(self._store)

    def get(self, key: str) -> bytes | None:
        if (data := self._store.get(key)) is not None:
            self.found[key] = data
        return data

    def put(self, key: str, content: Callable[[], bytes]) -> None:
        pass

    def withdraw(self, key: str) -> None:
        pass


class _NotSaved(Exception):
    """A solve has come to the end of its saved answers."""


class _NoWorkers(Pool):
    """A pool that raises `_NotSaved` when it is given any work."""

    def use(self, make_context: Callable[..., Any], *arguments: Any) -> None:
        self.states.clear()

    def answers(self, work: Callable[..., Any], tasks: Mapping[Any, Any]) -> Iterator[Any]:
        if tasks:
            raise _NotSaved
        return iter(())

    def visits(self, work: Callable[..., Any], requests: Mapping[Any, Any]) -> Iterator[Any]:
        return self.answers(work, requests)
