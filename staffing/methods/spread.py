"""How much days differ: a staffing's service on single days, which `Lab.measure` only adds up."""

from functools import reduce
from operator import add

import numpy as np

from staffing.methods.lab import Bench, Lab
from staffing.model.arrays import Floats, Integers
from staffing.model.job import Job
from staffing.model.result import Spread
from staffing.simulation.estimates import Readings
from staffing.simulation.gauges import Gauge, overview
from staffing.simulation.simulator import Days

FEWEST_DAYS, MOST_DAYS = 10, 200
_DAYS_A_TASK, _CALLS_A_TASK = 10, 5e5  # never by the pool's size, so that sums come out the same
_OF_A_DAY = ("calls", "abandonment", "mean_wait")


def in_full(job: Job) -> list[Gauge]:
    """The view that a result needs."""
    return [gauge for gauge, *_ in overview(job)]


def pooled_service(job: Job) -> list[Gauge]:
    """The view that sets another plan beside a result: all calls, over the whole horizon."""
    return [gauge for gauge, of, period in overview(job) if of == "all" and period is None]


def day_by_day(lab: Lab, staffing: Integers, days: Days) -> tuple[Readings, Spread]:
    """The full readings of some days, and the spread between them."""
    gauges = overview(lab.job)
    first = gauges[0][0]
    pooled = [(n, gauge, period) for n, (gauge, of, period) in enumerate(gauges) if of == "all"]
    by_metric = {g.metric: n for n, g, period in reversed(pooled) if period is None}
    # The overview begins with the pooled service, over the horizon and then in each period.
    kept = [*(by_metric[name] for name in _OF_A_DAY), *range(1 + lab.job.horizon.periods)]
    columns = len(lab.goals.gauges) + np.array(kept)
    parts = days.parts(lab.days_for(_CALLS_A_TASK, 1, _DAYS_A_TASK))
    answers = lab.pool.map(_each, [(staffing, part, columns) for part in parts])
    lab.calls += sum(calls for *_, calls in answers)

    calls, lost, wait, service, *periods = np.concatenate([own for _, own, _ in answers]).T
    low, high = np.quantile(np.nan_to_num(periods, nan=1), [0.1, 0.9], axis=1)
    spread = Spread(
        metric=first.metric,
        within=first.within,
        calls=tuple(calls.astype(int).tolist()),
        service=_short(np.nan_to_num(service, nan=1)),
        abandonment=_short(np.nan_to_num(lost)),
        mean_wait=_short(np.nan_to_num(wait)),
        low=_short(low),
        high=_short(high),
    )
    return reduce(add, (readings for readings, *_ in answers)), spread


def _each(bench: Bench, task: tuple[Integers, Days, Integers]) -> tuple[Readings, Floats, int]:
    (staffing, days, columns), before = task, bench.simulator.calls
    each = [
        bench.simulator.measure(staffing, day, bench.panel(in_full))[0] for day in days.parts(1)
    ]
    values = np.array([readings[columns].values() for readings in each])
    return reduce(add, each), values, bench.simulator.calls - before


def _short(values: Floats) -> tuple[float, ...]:
    return tuple(np.round(values, 5).tolist())
