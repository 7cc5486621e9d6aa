"""The tasks of a batch that wait: how many go in one call, and which calls get idle workers."""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

CALL_SECONDS = 0.25  # tasks are sent together up to this length; it is all that a loss wastes
_SENDING_SECONDS = 0.0006  # of the driver's time, for one call
_FEWEST_CALLS = 16  # in a batch of short tasks, since they may take longer than expected
_LEAST_LEFT = 0.05  # of its expected time, for a call that is overdue


class Queues:
    """The tasks that wait: a queue for each owner, and one for the rest.

    Parameters
    ----------
    keys
        The tasks' keys, in the order in which they should begin.
    owners
        The worker that holds a task's state, by the task's key.
    expected_seconds
        How long a task will take, if that is known.

    Attributes
    ----------
    left
        How many tasks wait.
    seconds_a_task
        How long a task took in the last call that has come back.
    """

    def __init__(
        self,
        keys: Iterable[Any],
        owners: Mapping[Any, Hashable],
        expected_seconds: float = CALL_SECONDS,
    ) -> None:
        self._queues: dict[Hashable, deque[Any]] = defaultdict(deque)
        for key in keys:
            self._queues[owners.get(key)].append(key)
        self._failures: Counter[Any] = Counter()
        self.left = sum(map(len, self._queues.values()))
        self.seconds_a_task = CALL_SECONDS
        # The driver sends one call at a time, so very short tasks end sooner on fewer workers.
        # They end soonest if sending all calls takes as long as the work of one.
        best = (self.left * _SENDING_SECONDS / max(expected_seconds, 1e-9)) ** 0.5
        self._fewest_in_a_call = int(min(best, self.left / _FEWEST_CALLS))

    def take(self, worker: Hashable, workers: int) -> list[Any]:
        """Take a worker's next tasks: from its queue, the common one, or else the longest.

        Calls shrink as the work runs out. A task that has failed goes alone.
        """
        queue = self._queue_for(worker)
        fitting = CALL_SECONDS / (self.seconds_a_task or 1e-9)
        count = int(min(len(queue), self.left // (2 * workers), fitting))
        count = min(max(count, self._fewest_in_a_call), self.left)
        keys = [queue.popleft()]
        while len(keys) < count and not self._failures[keys[0]]:
            queue = queue or self._queue_for(worker)
            if self._failures[queue[0]]:
                break
            keys.append(queue.popleft())
        self.left -= len(keys)
        return keys

    def need(self, tasks: int, age: float, helpers: int) -> float:
        """Return the seconds of work that a running call has left for each of its workers.

        It is only a guess, by which idle workers go to the calls that have just begun.
        """
        expected = tasks * self.seconds_a_task
        return max(expected - age, _LEAST_LEFT * expected) / (1 + helpers)

    def retry(self, keys: list[Any], tries: int) -> bool:
        """Queue failed tasks again, and return whether each has failed fewer than `tries` times."""
        self._failures.update(keys)
        self._queues[None].extendleft(keys)
        self.left += len(keys)
        return all(self._failures[key] < tries for key in keys)

    def _queue_for(self, worker: Hashable) -> deque[Any]:
        return self._queues[worker] or self._queues[None] or max(self._queues.values(), key=len)
