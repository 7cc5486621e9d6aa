"""Where methods run their simulations: a bench on every worker, and the driver's lab over them."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from operator import add
from typing import Any

import numpy as np

from staffing.methods.goals import Goals
from staffing.methods.schedule import requiring_presence
from staffing.model.arrays import Integers
from staffing.model.job import Job
from staffing.model.problem import Problem
from staffing.model.progress import Update, Watcher
from staffing.model.words import run_name
from staffing.simulation.estimates import Readings
from staffing.simulation.gauges import Gauge, Panel
from staffing.simulation.simpy_engine import Policy
from staffing.simulation.simulator import Days, Simulator
from staffing_cluster import Pool, share

View = Callable[[Job], Sequence[Gauge]]
"""More gauges to read. It must be a module's own function, since workers find it by name."""

# Batches are cut by these alone, never by the pool's size, so that sums come out the same.
_CALLS_A_TASK = 500_000
_CALLS_A_SHARE = 400_000
_STAFFINGS_A_TASK = 16
_MOST_TASKS = 1024
_MOST_READINGS = 4_000_000  # in all the answers to one batch
_CALLS_A_SECOND = 1e7  # of a worker, on the low side, to size samples for a budget in time


class Bench:
    """A worker's context."""

    def __init__(self, job: Job, engine: str = "compiled", policy: Policy | None = None) -> None:
        self.job, self.goals = job, Goals(job)
        self.simulator = Simulator(job, engine, policy)
        self._panels: dict[View | None, Panel] = {}
        self.calls, self.calls_a_day = 0, _calls_a_day(job)
        self.simulator.measure([], Days("compile", 0), self.panel(None))

    @cached_property
    def problem(self) -> Problem:
        return requiring_presence(Problem(self.job))

    def measure(self, staffings: Any, days: Days, view: View | None = None) -> Readings:
        """Workers that are idle take some of the days."""
        count = np.size(staffings) // (len(self.job.groups) * self.job.horizon.periods)
        parts = days.parts(int(_CALLS_A_SHARE / self.calls_a_day / count))
        answers = share(self, _measure, [(staffings, part, view) for part in parts])
        readings, calls = _joined(len(parts), answers)
        self.calls += calls
        return readings

    def panel(self, view: View | None) -> Panel:
        """The gauges of the goals, and after them the view's."""
        if view not in self._panels:
            more = view(self.job) if view else []
            self._panels[view] = self.simulator.panel([*self.goals.gauges, *more])
        return self._panels[view]


class Lab:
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
        self.goals = Goals(self.job)
        self.calls, self.calls_a_day = 0, _calls_a_day(self.job)
        self.start: Integers | None = None  # the head counts of an earlier plan
        self.trace: list[tuple[int, float]] = []  # the best cost, by the calls simulated
        self._began = time.monotonic()
        self._watcher, self._update = watcher, Update("")
        self.stage("Loading the simulator")
        self._bench = self.job, engine, policy
        self.resume_work()

    def resume_work(self) -> None:
        """Have the pool work for this lab, also after it has served another."""
        self.pool.use(Bench, *self._bench)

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
        self, staffings: Any, days: Days, view: View | None = None, stage: str = ""
    ) -> Readings:
        """Readings by staffing and gauge, on the pool. A `stage` shows its progress in days."""
        staffings = np.asarray(staffings, dtype=np.int32).reshape(
            -1, self.problem.coverage.shape[0]
        )
        sets = np.array_split(staffings, -(-len(staffings) // _STAFFINGS_A_TASK))
        calls = _CALLS_A_TASK / (1 if self.engine == "compiled" else 50)
        gauges = len(self.goals.gauges) + bool(view) * 4 * staffings.shape[1]
        most = max(2, min(_MOST_TASKS // len(sets), _MOST_READINGS // (gauges * len(staffings))))
        parts = days.parts(max(int(calls / self.calls_a_day / len(sets[0])), days.count // most))
        tasks = [(own, part, view) for own in sets for part in parts]
        if stage:
            self.stage(stage, days.count, self.runs)
        done = (lambda n: self.count(n * days.count // len(tasks))) if stage else None
        readings, simulated = self.pool.fold(_measure, tasks, partial(_joined, len(parts)), done)
        self.calls += simulated
        return readings

    def measure_apart(
        self,
        tasks: Sequence[tuple[Any, Days]],
        done: Callable[[int], None] | None = None,
        view: View | None = None,
    ) -> list[Readings]:
        """Each set of staffings on days of its own, all in one batch."""
        answers = self.pool.map(_measure, [(own, days, view) for own, days in tasks], done)
        self.calls += sum(calls for _, calls in answers)
        return [readings for readings, _ in answers]


def _measure(bench: Bench, task: tuple[Any, Days, View | None]) -> tuple[Readings, int]:
    staffings, days, view = task
    before = bench.simulator.calls
    readings = bench.simulator.measure(staffings, days, bench.panel(view))
    return readings, bench.simulator.calls - before


def _joined(parts: int, answers: list[tuple[Readings, int]]) -> tuple[Readings, int]:
    """The answers come by set of staffings, and within a set by part of the days."""
    each, calls = zip(*answers, strict=True)
    totals = [reduce(add, each[first : first + parts]) for first in range(0, len(each), parts)]
    return Readings(np.concatenate([own.sums for own in totals]), totals[0].blocks), sum(calls)


def _calls_a_day(job: Job) -> float:
    """With those of the warm-up, and a few for the fixed work of a day."""
    horizon = job.horizon
    calls = job.demand_factors("forecast_error", "busyness") @ job.arrivals()
    fixed = 20 + horizon.cycles * horizon.periods * (len(job.groups) + len(job.call_types)) / 4
    return float(calls.sum() * horizon.cycles + calls[0] * horizon.warmup / horizon.period + fixed)
