"""Far more real workers than cores, so that each has a fraction of a CPU."""

import os
import time

import psutil
import pytest
from support.centers import shipped, without_time
from support.clusters import SIZES

from staffing.evaluation.evaluator import Evaluator
from staffing.methods import method_for
from staffing.model.planning.problem import Problem
from staffing.studies.side_by_side import Solve, solve_each
from staffing_cluster import open_pool

WORKERS = 64
MEMORY = WORKERS * 300 * 2**20


def solved(pool):
    """Solve a week and a job with recourse, one after another and then as `sweep` would."""
    jobs = [shipped("bank-week", {"solver.max_calls": 3e7}), shipped("two-stage-small", SIZES)]
    solves = [Solve("", job, method_for(job).solve) for job in jobs]
    results = [solve.run(Evaluator(Problem(solve.job), pool)) for solve in solves]
    together = dict(solve_each(solves, pool, None))
    return [*map(without_time, [*results, together[0].result, together[1].result])]


@pytest.mark.slow
@pytest.mark.skipif(psutil.virtual_memory().available < MEMORY, reason="needs 19 GB of memory")
def test_64_workers_give_the_same_results_and_leave_the_driver_small():
    with open_pool(0) as pool:
        expected = solved(pool)
    before = psutil.Process().memory_info().rss
    with open_pool(WORKERS) as pool:
        deadline = time.monotonic() + 600
        while len(set(pool.map(lambda *_: time.sleep(0.3) or os.getpid(), range(128)))) < WORKERS:
            assert time.monotonic() < deadline
        assert solved(pool) == expected
        assert psutil.Process().memory_info().rss - before < 400 * 2**20
