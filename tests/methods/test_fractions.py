"""What the published methods share: their start, fractions of agents, slopes and rounding."""

import numpy as np
import pytest
from support.centers import one_queue, shipped

from staffing.evaluation.evaluator import Evaluator
from staffing.methods.shared.differences import FiniteDifferences
from staffing.methods.shared.fractions import at_work, measure_fractions, rounded_by_chance
from staffing.methods.shared.rounding import rounded_up, whole_plan
from staffing.methods.shared.search_space import region
from staffing.methods.shared.start import starting_heads
from staffing.model.planning.problem import Problem
from staffing.simulation.simulator import Sample
from staffing_cluster import Pool

LONG_RUN = {"horizon.period": "20h", "horizon.warmup": "1h"}
ERLANG_C = {13: 0.7956, 14: 0.8884}  # the service level of `one_queue`, by its agents


def evaluator_of(job, calls=1e7):
    return Evaluator(Problem(job.changed({"solver.max_calls": calls})), Pool())


def test_a_fraction_of_an_agent_serves_like_a_mix_of_days():
    evaluator = evaluator_of(one_queue(LONG_RUN))
    totals = measure_fractions(evaluator, np.array([[13.25]]), Sample("test", 800))
    mix = 0.75 * ERLANG_C[13] + 0.25 * ERLANG_C[14]
    assert evaluator.constraints.values(totals).item() == pytest.approx(mix, abs=0.006)


def test_rounding_by_chance_keeps_each_cells_mean_and_each_periods_total():
    evaluator = evaluator_of(shipped("bank-day"))
    staffing = np.random.default_rng(0).uniform(0, 3, len(evaluator.problem.wage))
    turns = rounded_by_chance(evaluator, staffing, Sample("test", 1_000))
    assert turns.mean(axis=0) == pytest.approx(staffing, abs=2 / len(turns))
    errors = (turns - staffing).reshape(len(turns), *evaluator.problem.shape)
    assert abs(errors.sum(axis=1)).max() < 1


def test_the_start_just_meets_the_targets():
    evaluator = evaluator_of(one_queue(LONG_RUN | {"targets.0.at_least": 0.84}), 2e8)
    (heads,) = starting_heads(evaluator, evaluator.constraints, region(evaluator.problem))
    share = (0.84 - ERLANG_C[13]) / (ERLANG_C[14] - ERLANG_C[13])
    assert heads == pytest.approx(13 + share, abs=0.2)


def test_cells_that_are_raised_together_get_the_slopes_that_each_has_alone():
    job = one_queue({"horizon.periods": 12, "targets.0.per": "2h"})
    evaluator = evaluator_of(job)
    differences = FiniteDifferences(evaluator.problem)
    assert len(differences.steps) <= 4
    staffing = np.array([12, 13, 15, 14, 12, 16, 13, 13, 14, 12, 15, 13])
    days = Sample("test", 300)
    together = [staffing, *(staffing + differences.steps)]
    totals = evaluator.measure(together, days, differences.extra_metrics)
    slopes = differences.slopes(totals[:1], totals[1:]).toarray()[:-1]
    alone = evaluator.measure([staffing, *(staffing + np.eye(12, dtype=int))], days)
    slacks = evaluator.constraints.slack(alone)
    expected = (slacks[1:] - slacks[0]).T
    assert slopes == pytest.approx(expected, abs=0.15 * expected.max())


@pytest.mark.slow
def test_rounding_many_small_fractions_meets_the_targets_at_little_cost():
    evaluator = evaluator_of(shipped("bank-day"), 5e7)
    problem, constraints = evaluator.problem, evaluator.constraints
    found = starting_heads(evaluator, constraints, region(problem))
    heads = whole_plan(evaluator, constraints, found, check_days=1_000)
    totals = evaluator.measure(problem.staffing(heads), Sample("other days", 1_000))
    assert constraints.slack(totals).min() > -0.01
    assert problem.cost @ heads < 1.02 * problem.cost @ found
    covering = rounded_up(evaluator, found)
    assert np.all(problem.staffing(covering) >= at_work(problem, found) - 0.1)
    assert problem.cost @ heads < 0.9 * problem.cost @ covering
