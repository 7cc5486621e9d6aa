"""How much days differ: service on single days, which `Evaluator.measure` only adds up."""

from functools import reduce
from operator import add

import numpy as np

from staffing.evaluation.evaluator import Evaluator, ExtraMetrics, WorkerContext
from staffing.model.core.arrays import Floats, Integers
from staffing.model.core.serialization import stored_as
from staffing.model.job.job import Job
from staffing.model.results.records import Spread
from staffing.simulation.metrics.definitions import MetricSpec, overview
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample

FEWEST_DAYS = 10  # with fewer, no spread is reported
MOST_DAYS = 200  # whose single values a result keeps
# Tasks are cut by these alone, never by the pool's size, so that sums come out the same.
_DAYS_A_TASK = 10
_CALLS_A_TASK = 5e5
_OF_A_DAY = ("calls", "abandonment", "mean_wait")


@stored_as("in_full")
def reported_metrics(job: Job) -> list[MetricSpec]:
    """Return the metrics that a result reports."""
    return [spec for spec, *_ in overview(job)]


@stored_as("pooled_service")
def pooled_service(job: Job) -> list[MetricSpec]:
    """Return the metrics that set another plan beside a result."""
    return [spec for spec, *_ in pooled_overview(job)]


def pooled_overview(job: Job) -> list[tuple[MetricSpec, str, int | None]]:
    """List the metrics over the whole horizon, of all calls and of the job's main call type."""
    pools = "all", job.main_call_type()
    return [(spec, of, p) for spec, of, p in overview(job) if of in pools and p is None]


@stored_as("of single days")
def daily_metrics(job: Job) -> list[MetricSpec]:
    """Return the few metrics of which a result keeps the spread."""
    specs = reported_metrics(job)
    return [specs[n] for n in _kept(job)]


def day_by_day(
    evaluator: Evaluator, staffing: Integers, days: Sample
) -> tuple[MetricTotals, Spread]:
    """Simulate days one by one. Return the reported metrics' totals, and the days' spread."""
    columns = len(evaluator.constraints.specs) + np.array(_kept(evaluator.job))
    tasks = [(staffing, part, columns) for part in _parts(evaluator, days)]
    totals, values, calls = zip(*evaluator.pool.map(_measure_each_day, tasks), strict=True)
    evaluator.calls += sum(calls)
    return reduce(add, totals), _spread(evaluator.job, np.concatenate(values))


def spread_alone(evaluator: Evaluator, staffing: Integers, days: Sample) -> Spread:
    """Return the same spread without the totals, which take long to count and to send."""
    tasks = [(staffing, part) for part in _parts(evaluator, days)]
    values, calls = zip(*evaluator.pool.map(_daily_values, tasks), strict=True)
    evaluator.calls += sum(calls)
    return _spread(evaluator.job, np.concatenate(values))


def _kept(job: Job) -> list[int]:
    """The positions of the `daily_metrics` among the reported ones."""
    specs = overview(job)
    main = specs[0][1]
    pooled = [(n, spec, period) for n, (spec, of, period) in enumerate(specs) if of == main]
    by_metric = {spec.metric: n for n, spec, period in reversed(pooled) if period is None}
    # The overview begins with the pooled service, over the horizon and then in each period.
    return [*(by_metric[name] for name in _OF_A_DAY), *range(1 + job.horizon.periods)]


def _parts(evaluator: Evaluator, days: Sample) -> list[Sample]:
    return days.parts(evaluator.days_for(_CALLS_A_TASK, 1, _DAYS_A_TASK))


def _spread(job: Job, values: Floats) -> Spread:
    """`values` holds the `daily_metrics` of each day."""
    first = overview(job)[0][0]
    calls, lost, wait, service, *periods = values.T
    low, high = np.quantile(np.nan_to_num(periods, nan=1), [0.1, 0.9], axis=1)
    return Spread(
        metric=first.metric,
        within=first.within,
        calls=tuple(calls.astype(int).tolist()),
        service=_rounded(np.nan_to_num(service, nan=1)),
        abandonment=_rounded(np.nan_to_num(lost)),
        mean_wait=_rounded(np.nan_to_num(wait)),
        low=_rounded(low),
        high=_rounded(high),
    )


@stored_as("daily values")
def _daily_values(context: WorkerContext, task: tuple[Integers, Sample]) -> tuple[Floats, int]:
    staffing, days = task
    each, calls = _each_day(context, staffing, days, daily_metrics)
    first = len(context.constraints.specs)
    return np.array([readings[first:].values() for readings in each]), calls


@stored_as("_each")
def _measure_each_day(
    context: WorkerContext, task: tuple[Integers, Sample, Integers]
) -> tuple[MetricTotals, Floats, int]:
    staffing, days, columns = task
    each, calls = _each_day(context, staffing, days, reported_metrics)
    return reduce(add, each), np.array([readings[columns].values() for readings in each]), calls


def _each_day(
    context: WorkerContext, staffing: Integers, days: Sample, metrics: ExtraMetrics
) -> tuple[list[MetricTotals], int]:
    before = context.simulator.calls
    arrays = context.metric_arrays(metrics)
    each = [context.simulator.measure(staffing, day, arrays)[0] for day in days.parts(1)]
    return each, context.simulator.calls - before


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(np.round(values, 5).tolist())
