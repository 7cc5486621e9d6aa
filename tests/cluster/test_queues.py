"""How the tasks of a batch are put into calls."""

import pytest

from staffing_cluster.queues import Queues


def calls(queues, workers):
    """Let the workers take tasks in turn, until none is left."""
    taken = []
    while queues.left:
        taken.append(queues.take(len(taken) % workers, workers))
    return taken


def test_long_tasks_go_one_by_one_and_to_their_owners():
    owners = {key: 63 - key for key in range(64)}
    assert calls(Queues(range(64), owners), 64) == [[63 - worker] for worker in range(64)]


def test_short_tasks_go_together_even_if_workers_stay_idle():
    taken = calls(Queues(range(70), {key: key % 64 for key in range(70)}, 0.002), 64)
    assert sorted(key for call in taken for key in call) == list(range(70))
    assert [*map(len, taken)] == [4] * 17 + [2]


@pytest.mark.parametrize(("tasks", "fewest"), [(6, 6), (70, 16), (1_000, 16)])
def test_tasks_that_seem_to_take_no_time_are_still_spread(tasks, fewest):
    assert len(calls(Queues(range(tasks), {}, 0.0), 64)) >= fewest


def test_failed_tasks_go_alone_until_their_tries_are_used():
    queues = Queues(range(70), {key: key for key in range(70)}, 0.002)
    failed = queues.take(0, 64)
    assert queues.retry(failed, tries=2)
    taken = calls(queues, 64)
    assert all([key] in taken for key in failed)
    assert not queues.retry(failed, tries=2)
