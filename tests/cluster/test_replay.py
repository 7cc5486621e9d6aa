"""The benchmarks' replay of a trace, against times that can be worked out by hand."""

import pytest
from support.centers import ROOT


@pytest.fixture
def seconds(monkeypatch):
    """Replay tasks, each a list of steps that hold their parts' seconds."""
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from replay import Network, batch_seconds
    from traces import Batch, Part, Task

    def seconds(tasks, workers, round_trip=0.0, sending=0.0, lent_after=0):
        tasks = [Task([[*map(Part, step)] for step in steps]) for steps in tasks]
        network = Network(round_trip, sending, 0)
        return batch_seconds(Batch("work", 0, tasks), workers, network, lent_after)

    return seconds


@pytest.mark.parametrize(("workers", "waves"), [(1, 10), (4, 3), (10, 1), (512, 1)])
def test_equal_tasks_go_in_waves_with_a_round_trip_each(seconds, workers, waves):
    assert seconds([[[1]]] * 10, workers, round_trip=0.1) == pytest.approx(1.1 * waves)


def test_the_driver_sends_one_task_at_a_time(seconds):
    assert seconds([[[1]]] * 10, 10, round_trip=0.1, sending=0.1, lent_after=5) == pytest.approx(2)


@pytest.mark.parametrize(("workers", "expected"), [(1, 2 + 8), (2, 2 + 4), (8, 2 + 1), (64, 2 + 1)])
def test_idle_workers_help_only_with_the_step_that_has_parts(seconds, workers, expected):
    assert seconds([[[2], [1] * 8]], workers) == pytest.approx(expected)


@pytest.mark.parametrize(("workers", "expected"), [(1, 5 + 8 + 1), (2, 5 + 1), (8, 5 + 1)])
def test_work_beside_the_driver_counts_only_while_it_is_waited_for(seconds, workers, expected):
    from replay import Network, seconds_by_work
    from traces import Batch, Part, Task

    trace = [
        Batch("beside", 0, [], begins=5),
        Batch("work", 0, [Task([[Part(1)]])] * 8),
        Batch("beside", 0, [], awaits=0),
        Batch("end", 1, []),
    ]
    assert seconds_by_work(trace, workers, Network(0, 0, 0)).total() == pytest.approx(expected)


def test_short_visits_go_together_once_their_time_is_known(seconds):
    from replay import Network, seconds_by_work
    from traces import Batch, Part, Task

    visits = Batch("work", 0, [Task([[Part(0.001)]])] * 64, is_visit=True)
    network = Network(0.001, 0.001, 0)
    once, twice = (seconds_by_work([visits] * n, 64, network).total() for n in (1, 2))
    assert once == pytest.approx(0.064 + 0.001, abs=0.002)  # a last message may lend in vain
    assert twice - once == pytest.approx(0.016 + 0.004)


def test_a_driver_that_is_behind_lends_to_no_call_that_has_ended(seconds):
    """Sending takes 10 s, and all but the last call have ended by then."""
    assert seconds([[[0.5]]] * 10, 64, round_trip=1, sending=1) == pytest.approx(10 + 1)
