"""However a batch is cut into tasks, its totals are those of one plain simulation."""

import numpy as np
import pytest
from support.centers import shipped

from staffing.evaluation import evaluator as module
from staffing.evaluation.daily_spread import day_by_day, spread_alone
from staffing.evaluation.evaluator import Evaluator
from staffing.evaluation.validation import reported_metrics
from staffing.model.planning.problem import Problem
from staffing.simulation.simulator import Sample, Simulator
from staffing_cluster import Pool


class CountingPool(Pool):
    def answers(self, work, tasks):
        self.tasks = len(tasks)
        return super().answers(work, tasks)


@pytest.mark.parametrize("probability", [None, 0.8])
def test_long_blocks_are_cut_into_pieces_and_keep_their_errors(probability, monkeypatch):
    busyness = {"dist": "gamma", "mean": 1, "sd": 0.1}
    job = shipped("five-periods", {"demand.busyness": busyness})
    if probability:
        job = job.changed({"targets.0.probability": probability})
    evaluator = Evaluator(Problem(job), CountingPool())
    monkeypatch.setattr(module, "_CALLS_A_TASK", 8.5 * evaluator.calls_a_day)
    staffings = [[11, 21, 27, 34, 29], [12, 20, 28, 33, 30]]
    days = Sample("any", 48, block=16)
    found = evaluator.measure(staffings, days, reported_metrics)
    assert evaluator.pool.tasks == 12

    simulator = Simulator(job)
    metrics = simulator.metric_arrays([*evaluator.constraints.specs, *reported_metrics(job)])
    plain = simulator.measure(staffings, days, metrics)
    assert found.blocks == plain.blocks == 3
    np.testing.assert_allclose(found.sums, plain.sums, rtol=1e-9)


def test_samples_of_their_own_are_cut_into_parts_and_keep_their_totals(monkeypatch):
    job = shipped("five-periods")
    evaluator = Evaluator(Problem(job), Pool())
    monkeypatch.setattr(module, "_CALLS_A_SHARE", 7 * evaluator.calls_a_day)
    monkeypatch.setattr(module, "_CALLS_A_SENDING", 0)
    tasks = [([11, 21, 27, 34, 29], Sample("one", 30)), ([12, 20, 28, 33, 30], Sample("two", 9))]
    found = evaluator.measure_apart(tasks)

    simulator = Simulator(job)
    metrics = simulator.metric_arrays(evaluator.constraints.specs)
    for totals, task in zip(found, tasks, strict=True):
        plain = simulator.measure(*task, metrics)
        assert totals.blocks == plain.blocks
        np.testing.assert_allclose(totals.sums, plain.sums, rtol=1e-9)
    assert evaluator.calls == simulator.calls


@pytest.mark.parametrize("name", ["bank-day", "service-desk"])
def test_the_spread_is_the_same_with_and_without_the_totals(name):
    evaluator = Evaluator(Problem(shipped(name)), Pool())
    staffing = 3 * evaluator.problem.is_covered
    days = Sample("any", 12)
    _, expected = day_by_day(evaluator, staffing, days)
    calls = evaluator.calls
    assert len(set(expected.service)) > 1
    assert spread_alone(evaluator, staffing, days) == expected
    assert evaluator.calls == 2 * calls
