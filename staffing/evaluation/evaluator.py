"""Where methods run their simulations: a bench on every worker, and the driver's lab over them."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from operator import add
from typing import Any

import numpy as np

from staffing.evaluation.constraints import ServiceConstraints
from staffing.model.core.arrays import Integers
from staffing.model.core.serialization import stored_as
from staffing.model.job.job import Job
from staffing.model.job.words import run_name
from staffing.model.planning.problem import Problem
from staffing.model.results.progress import Update, Watcher
from staffing.scheduling.covering import requiring_presence
from staffing.simulation.engines.reference import Policy
from staffing.simulation.metrics.definitions import MetricArrays, MetricSpec
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample, Simulator
from staffing_cluster import Pool, share

ExtraMetrics = Callable[[Job], Sequence[MetricSpec]]
"""More gauges to read. It must be a module's own function, since workers find it by name."""

# Batches are cut by these alone, never by the pool's size, so that sums come out the same.
_CALLS_A_TASK = 500_000
_CALLS_A_SHARE = 400_000
_STAFFINGS_A_TASK = 16
_MOST_TASKS = 1024
_MOST_READINGS = 4_000_000  # in all the answers to one batch
_CALLS_A_SECOND = 1e7  # of a worker, on the low side, to size samples for a budget in time


class WorkerContext:
    """A worker's context."""

    def __init__(self, job: Job, engine: str = "compiled", policy: Policy | None = None) -> None:
        self.job, self.constraints = job, ServiceConstraints(job)
        self.simulator = Simulator(job, engine, policy)
        self._metric_arrays: dict[ExtraMetrics | None, MetricArrays] = {}
        self.calls, self.calls_a_day = 0, _calls_a_day(job)
        self.simulator.measure([], Sample("compile", 0), self.metric_arrays(None))

    @cached_property
    def problem(self) -> Problem:
        return requiring_presence(Problem(self.job))

    def measure(
        self, staffings: Any, days: Sample, extra_metrics: ExtraMetrics | None = None
    ) -> MetricTotals:
        """Workers that are idle take some of the days."""
        count = np.size(staffings) // (len(self.job.groups) * self.job.horizon.periods)
        parts = days.parts(int(_CALLS_A_SHARE / self.calls_a_day / count))
        answers = share(self, _measure, [(staffings, part, extra_metrics) for part in parts])
        readings, calls = _joined(len(parts), answers)
        self.calls += calls
        return readings

    def metric_arrays(self, extra_metrics: ExtraMetrics | None) -> MetricArrays:
        """The gauges of the goals, and after them the view's."""
        if extra_metrics not in self._metric_arrays:
            more = extra_metrics(self.job) if extra_metrics else []
            self._metric_arrays[extra_metrics] = self.simulator.metric_arrays(
                [*self.constraints.specs, *more]
            )
        return self._metric_arrays[extra_metrics]


class Evaluator:
    def __init__(
        self,
        problem: Problem,
        pool: Pool,
        watcher: Watcher | None = None,
        engine: str = "compiled",
        policy: Policy | None = None,
    ) -> None:
        self.problem = requiring_presence(problem)
        self.job, self.pool, self.engine = problem.job, pool, engine
        self.constraints = ServiceConstraints(self.job)
        self.calls, self.calls_a_day = 0, _calls_a_day(self.job)
        self.start: Integers | None = None  # the head counts of an earlier plan
        self.trace: list[tuple[int, float]] = []  # the best cost, by the calls simulated
        self._began = time.monotonic()
        self._watcher, self._update = watcher, Update("")
        self.stage("Loading the simulator")
        self._context_arguments = self.job, engine, policy
        self.resume_work()

    def resume_work(self) -> None:
        """Have the pool work for this lab, also after it has served another."""
        self.pool.use(WorkerContext, *self._context_arguments)

    @property
    def runs(self) -> str:
        """What a planner calls several replications: "days", or "weeks" if the horizon is one."""
        return f"{run_name(self.job.horizon)}s"

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def allowed_calls(self) -> float:
        """By the job's own budgets, in calls and in time."""
        seconds = self.job.solver.auto.max_time or np.inf
        return min(self.job.solver.max_calls or np.inf, seconds * _CALLS_A_SECOND * self.pool.size)

    def days_for(self, calls: float, least: int, most: int) -> int:
        """How many days hold about so many calls."""
        return int(np.clip(float(f"{calls / self.calls_a_day:.2g}"), least, most))

    def stage(self, name: str, total: int = 0, unit: str = "") -> None:
        self.tell(stage=name, done=0, total=total, unit=unit)

    def tell(self, **news: Any) -> None:
        if news.get("best") not in (None, self._update.best):
            self.trace.append((self.calls, news["best"]))
        self._update = replace(self._update, **news)
        if self._watcher:
            self._watcher(self._update)

    @property
    def done(self) -> int:
        return self._update.done

    def count(self, done: int) -> None:
        self.tell(done=done)

    def measure(
        self,
        staffings: Any,
        days: Sample,
        extra_metrics: ExtraMetrics | None = None,
        stage: str = "",
    ) -> MetricTotals:
        """Readings by staffing and gauge, on the pool. A `stage` shows its progress in days."""
        staffings = np.asarray(staffings, dtype=np.int32).reshape(
            -1, self.problem.coverage.shape[0]
        )
        sets = np.array_split(staffings, -(-len(staffings) // _STAFFINGS_A_TASK))
        calls = _CALLS_A_TASK / (1 if self.engine == "compiled" else 50)
        specs = len(self.constraints.specs) + bool(extra_metrics) * 4 * staffings.shape[1]
        most = max(2, min(_MOST_TASKS // len(sets), _MOST_READINGS // (specs * len(staffings))))
        parts = days.parts(max(int(calls / self.calls_a_day / len(sets[0])), days.count // most))
        tasks = [(own, part, extra_metrics) for own in sets for part in parts]
        if stage:
            self.stage(stage, days.count, self.runs)
        done = (lambda n: self.count(n * days.count // len(tasks))) if stage else None
        readings, simulated = self.pool.fold(_measure, tasks, partial(_joined, len(parts)), done)
        self.calls += simulated
        return readings

    def measure_apart(
        self,
        tasks: Sequence[tuple[Any, Sample]],
        done: Callable[[int], None] | None = None,
        extra_metrics: ExtraMetrics | None = None,
    ) -> list[MetricTotals]:
        """Each set of staffings on days of its own, all in one batch."""
        answers = self.pool.map(_measure, [(own, days, extra_metrics) for own, days in tasks], done)
        self.calls += sum(calls for _, calls in answers)
        return [readings for readings, _ in answers]


@stored_as("_measure")
def _measure(
    context: WorkerContext, task: tuple[Any, Sample, ExtraMetrics | None]
) -> tuple[MetricTotals, int]:
    staffings, days, extra_metrics = task
    before = context.simulator.calls
    readings = context.simulator.measure(staffings, days, context.metric_arrays(extra_metrics))
    return readings, context.simulator.calls - before


def _joined(parts: int, answers: list[tuple[MetricTotals, int]]) -> tuple[MetricTotals, int]:
    """The answers come by set of staffings, and within a set by part of the days."""
    each, calls = zip(*answers, strict=True)
    totals = [reduce(add, each[first : first + parts]) for first in range(0, len(each), parts)]
    return MetricTotals(np.concatenate([own.sums for own in totals]), totals[0].blocks), sum(calls)


def _calls_a_day(job: Job) -> float:
    """With those of the warm-up, and a few for the fixed work of a day."""
    horizon = job.horizon
    calls = job.demand_factors("forecast_error", "busyness") @ job.arrivals()
    fixed = 20 + horizon.cycles * horizon.periods * (len(job.groups) + len(job.call_types)) / 4
    return float(calls.sum() * horizon.cycles + calls[0] * horizon.warmup / horizon.period + fixed)
