"""Where methods run their simulations: a context on every worker, and the driver's evaluator."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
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
from staffing.scheduling.covering import cover
from staffing.scheduling.initial import rough_staffing
from staffing.scheduling.presence import requiring_presence
from staffing.simulation.engines.reference import Policy
from staffing.simulation.metrics.definitions import MetricArrays, MetricSpec
from staffing.simulation.metrics.estimates import MetricTotals
from staffing.simulation.simulator import Sample, Simulator
from staffing_cluster import Pool, share

ExtraMetrics = Callable[[Job], Sequence[MetricSpec]]
"""More metrics to measure. It must be a top-level function, since workers find it by name."""

# Batches are cut by these alone, never by the pool's size, so that sums come out the same.
_CALLS_A_TASK = 500_000
_CALLS_A_SHARE = 200_000  # at least, in the part of a task that an idle worker takes over
_CALLS_A_SENDING = 15_000  # that take as long to simulate as a part takes to send
_STAFFINGS_A_TASK = 16
_RATIO_STAFFINGS_A_TASK = 2, 8  # the fewest and the most; they share the drawing of the days
_RATIO_CALLS_A_TASK = 2_000_000
_TURN_CALLS_A_TASK = 200_000
_TURN_STAFFINGS_A_TASK = 8
_ENOUGH_TASKS = 64  # in one batch; up to so many, long blocks of days are cut into pieces
_MOST_TASKS = 1024  # in one batch
_MOST_READINGS = 4_000_000  # in all the answers to one batch
_SLOWDOWN = 50  # of the engines that are not compiled
_CALLS_TO_TIME = 400_000  # to learn a worker's speed, for a budget in time
_SIMULATING_SHARE = 0.6  # of the workers' time; the rest goes on programs, and on waiting
_MOST_LOADING = 0.3  # of a budget in time; a first compile would take it all


class WorkerContext:
    """What a worker keeps between tasks: the job, its simulator and its constraints."""

    def __init__(self, job: Job, engine: str = "compiled", policy: Policy | None = None) -> None:
        self.job = job
        self.constraints = ServiceConstraints(job)
        self.simulator = Simulator(job, engine, policy)
        self._metric_arrays: dict[ExtraMetrics | None, MetricArrays] = {}
        self.calls = 0
        self.calls_a_day = _calls_a_day(job)
        self.simulator.measure([], Sample("compile", 0), self.metric_arrays(None))

    @cached_property
    def problem(self) -> Problem:
        """The job as a problem, as the evaluator has it."""
        return requiring_presence(Problem(self.job))

    def measure(
        self, staffings: Any, days: Sample, extra_metrics: ExtraMetrics | None = None
    ) -> MetricTotals:
        """Return totals by staffing and metric, as `Evaluator.measure` does.

        Workers that are idle take some of the days.
        """
        count = np.size(staffings) // (len(self.job.groups) * self.job.horizon.periods)
        calls_a_day = count * self.calls_a_day
        # On many workers the parts end soonest if sending them all takes as long as doing one.
        size = max((days.count * calls_a_day * _CALLS_A_SENDING) ** 0.5, _CALLS_A_SHARE)
        parts = days.parts(int(size / calls_a_day))
        answers = share(self, _measure, [(staffings, part, extra_metrics) for part in parts])
        readings, calls = _joined(len(parts), answers)
        self.calls += calls
        return readings

    def metric_arrays(self, extra_metrics: ExtraMetrics | None) -> MetricArrays:
        """Return the constraints' metrics and then the extra ones, as arrays for the simulator."""
        if extra_metrics not in self._metric_arrays:
            more = extra_metrics(self.job) if extra_metrics else []
            self._metric_arrays[extra_metrics] = self.simulator.metric_arrays(
                [*self.constraints.specs, *more]
            )
        return self._metric_arrays[extra_metrics]


class Evaluator:
    """Simulates staffings on a pool of workers, counts the effort, and reports progress.

    Parameters
    ----------
    problem
        The problem to solve. The evaluator's copy also asks for somebody at work whenever live
        calls come.
    pool
        The workers.
    watcher
        Is called with each update on progress.
    engine, policy
        The simulator's engine, and a routing policy written in Python.

    Attributes
    ----------
    constraints
        The job's targets.
    calls
        How many calls have been simulated so far.
    calls_a_day
        About how many calls one replication takes.
    """

    def __init__(
        self,
        problem: Problem,
        pool: Pool,
        watcher: Watcher | None = None,
        engine: str = "compiled",
        policy: Policy | None = None,
    ) -> None:
        self.problem = requiring_presence(problem)
        self.job = problem.job
        self.pool = pool
        self.engine = engine
        self.constraints = ServiceConstraints(self.job)
        self.calls = 0
        self.calls_a_day = _calls_a_day(self.job)
        self.start: Integers | None = None  # the head counts of an earlier plan
        self.trace: list[tuple[int, float]] = []  # the best cost, by the calls simulated
        self._began = time.monotonic()
        self._watcher = watcher
        self._update = Update("")
        self.stage("Loading the simulator")
        self._context_arguments = self.job, engine, policy
        self.resume_work()
        self._clock_began = self._began
        self._calls_in_time = np.inf
        if np.isfinite(seconds := self.job.solver.allowed_seconds):
            (speed,) = pool.map(_calls_a_second, [None])
            self._calls_in_time = _SIMULATING_SHARE * seconds * speed * pool.size
            self._clock_began += max(self.seconds - _MOST_LOADING * seconds, 0)

    def resume_work(self) -> None:
        """Have the pool work for this evaluator, also after it has served another."""
        self.pool.use(WorkerContext, *self._context_arguments)

    @contextmanager
    def working_on(self, job: Job, name: str = "") -> Iterator["Evaluator"]:
        """Lend the workers to an evaluator of a like job, and count its calls as this one's.

        Parameters
        ----------
        job
            A job with the same groups and periods.
        name
            Goes before each of its stages. Without one, it does all of this evaluator's work, and
            so its costs join the trace too.
        """

        def tell(update: Update) -> None:
            stage = f"{name}: {update.stage}"
            self.tell(stage=stage, done=update.done, total=update.total, unit=update.unit)

        other = Evaluator(Problem(job), self.pool, tell if name else self._watcher)
        if not name:
            other._clock_began = self._clock_began
        if self.start is not None:
            other.start = cover(other.problem, self.problem.staffing(self.start), limited=False)
        try:
            yield other
        finally:
            self.calls += other.calls
            self.trace += [] if name else other.trace
            self.resume_work()

    @property
    def runs(self) -> str:
        """What a planner calls several replications: "days", or "weeks" if the horizon is one."""
        return f"{run_name(self.job.horizon)}s"

    @property
    def seconds(self) -> float:
        """The time since the evaluator was made."""
        return time.monotonic() - self._began

    @property
    def allowed_calls(self) -> float:
        """How many calls the job's budgets allow, in calls and in time."""
        return min(self.job.solver.max_calls or np.inf, self._calls_in_time)

    @property
    def time_spent(self) -> float:
        """The share of the job's budget in time that is gone; 0 without one."""
        return (time.monotonic() - self._clock_began) / self.job.solver.allowed_seconds

    @property
    def spent(self) -> float:
        """The share that is gone of the budget in calls or in time, whichever is the larger."""
        return max(self.calls / (self.job.solver.max_calls or np.inf), self.time_spent)

    def days_for(self, calls: float, least: int, most: int) -> int:
        """Return how many days hold about so many calls, from `least` to `most`."""
        return int(np.clip(float(f"{calls / self.calls_a_day:.2g}"), least, most))

    def stage(self, name: str, total: int = 0, unit: str = "") -> None:
        """Report that a stage of the work begins, with `total` steps of this unit if known."""
        self.tell(stage=name, done=0, total=total, unit=unit)

    def tell(self, **news: Any) -> None:
        """Report progress, as fields of `Update`. A new `best` cost also joins the trace."""
        if news.get("best") not in (None, self._update.best):
            self.trace.append((self.calls, news["best"]))
        self._update = replace(self._update, **news)
        if self._watcher:
            self._watcher(self._update)

    @property
    def done(self) -> int:
        """How many steps of the current stage are done."""
        return self._update.done

    def count(self, done: int) -> None:
        """Report how many steps of the current stage are done."""
        self.tell(done=done)

    def measure(
        self,
        staffings: Any,
        days: Sample,
        extra_metrics: ExtraMetrics | None = None,
        stage: str = "",
    ) -> MetricTotals:
        """Simulate staffings on the same days, and return totals by staffing and metric.

        Parameters
        ----------
        staffings
            Agents by cell, for one staffing or several.
        days
            The sample to simulate.
        extra_metrics
            Gives the metrics to measure after those of the constraints.
        stage
            If given, a stage of this name shows the progress in days.
        """
        staffings = np.asarray(staffings, dtype=np.int32).reshape(
            -1, self.problem.coverage.shape[0]
        )
        sets = np.array_split(staffings, -(-len(staffings) // _STAFFINGS_A_TASK))
        calls = _CALLS_A_TASK / (1 if self.engine == "compiled" else _SLOWDOWN)
        specs = len(self.constraints.specs)
        if extra_metrics:
            specs += 4 * staffings.shape[1]  # a guess, by the number of cells
        most = max(2, min(_MOST_TASKS // len(sets), _MOST_READINGS // (specs * len(staffings))))
        size = max(int(calls / self.calls_a_day / len(sets[0])), days.count // most)
        parts = days.parts(size)
        pieces = _pieces_of_a_block(days, size, len(sets) * len(parts))
        parts = [piece for part in parts for piece in part.in_pieces(pieces)]
        tasks = [(batch, part, extra_metrics) for batch in sets for part in parts]
        if stage:
            self.stage(stage, days.count, self.runs)
        done = (lambda n: self.count(n * days.count // len(tasks))) if stage else None
        join = partial(_joined_pieces, pieces, len(parts))
        readings, simulated = self.pool.fold(_measure, tasks, join, done)
        self.calls += simulated
        return readings

    def measure_ratios(
        self, staffings: Any, days: Sample, extra_metrics: ExtraMetrics
    ) -> MetricTotals:
        """Simulate many staffings as `measure` does, but for their values alone.

        The totals give no standard errors, and take a fifth of the room to send and to save.
        """
        staffings = np.asarray(staffings, dtype=np.int32)
        fitting = _CALLS_A_TASK // (self.calls_a_day * days.count)
        size = int(np.clip(fitting, *_RATIO_STAFFINGS_A_TASK))
        sets = np.array_split(staffings, -(-len(staffings) // size))
        parts = days.parts(max(int(_RATIO_CALLS_A_TASK / self.calls_a_day / len(sets[0])), 1))
        tasks = [(some, part, extra_metrics) for some in sets for part in parts]
        totals, simulated = self.pool.fold(_measure_ratios, tasks, partial(_joined, len(parts)))
        self.calls += simulated
        return totals

    def measure_in_turns(
        self, staffings: Integers, days: Sample, extra_metrics: ExtraMetrics | None = None
    ) -> MetricTotals:
        """Share the days out among turns that have their own staffings [turn, n, cell].

        The totals are by n and metric, over all turns. There must be a day for each turn.
        """
        count = staffings.shape[1]
        edges = np.linspace(days.first, days.first + days.count, len(staffings) + 1).astype(int)
        most_days = int(_CALLS_A_TASK / self.calls_a_day / min(count, _STAFFINGS_A_TASK))
        turns = [
            (of_turn.astype(np.int32), part)
            for of_turn, first, end in zip(staffings, edges, edges[1:].tolist(), strict=False)
            for part in replace(days, first=int(first), count=end - int(first)).parts(most_days)
        ]
        wanted = max(int(count * days.count * self.calls_a_day / _TURN_CALLS_A_TASK), 1)
        parts = min(wanted, len(turns))
        # Few long days are shared out by their staffings.
        set_count = min(wanted // parts, -(-count // _TURN_STAFFINGS_A_TASK))
        tasks = [
            ([(of_turn[some], part) for of_turn, part in turns[n::parts]], extra_metrics)
            for some in np.array_split(np.arange(count), set_count)
            for n in range(parts)
        ]
        totals, simulated = self.pool.fold(_measure_turns, tasks, partial(_joined, parts))
        self.calls += simulated
        return totals

    def measure_apart(
        self,
        tasks: Sequence[tuple[Any, Sample]],
        done: Callable[[int], None] | None = None,
        extra_metrics: ExtraMetrics | None = None,
    ) -> list[MetricTotals]:
        """Simulate each set of staffings on days of its own, all in one batch.

        Parameters
        ----------
        tasks
            Pairs of staffings and their sample. The totals come back in this order.
        done
            Is called with the number of tasks that are finished.
        extra_metrics
            As for `measure`.
        """
        answers = self.pool.map(
            _measure_shared, [(staffings, days, extra_metrics) for staffings, days in tasks], done
        )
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


@stored_as("measure with help")
def _measure_shared(
    context: WorkerContext, task: tuple[Any, Sample, ExtraMetrics | None]
) -> tuple[MetricTotals, int]:
    before = context.calls
    return context.measure(*task), context.calls - before


@stored_as("measure ratios")
def _measure_ratios(
    context: WorkerContext, task: tuple[Any, Sample, ExtraMetrics | None]
) -> tuple[MetricTotals, int]:
    totals, calls = _measure(context, task)
    return MetricTotals(totals.sums[..., :2].astype(np.float32), totals.blocks), calls


@stored_as("measure turns")
def _measure_turns(
    context: WorkerContext, task: tuple[list[tuple[Integers, Sample]], ExtraMetrics | None]
) -> tuple[MetricTotals, int]:
    turns, extra_metrics = task
    answers = []
    for staffings, days in turns:
        place: dict[bytes, int] = {}  # of each different staffing, as often several are the same
        places = [place.setdefault(staffing.tobytes(), len(place)) for staffing in staffings]
        different = staffings[np.unique(places, return_index=True)[1]]
        totals, calls = _measure(context, (different, days, extra_metrics))
        answers.append((totals[places], calls))
    return _joined(len(answers), answers)


@stored_as("calls a second")
def _calls_a_second(context: WorkerContext, _: None) -> float:
    """Time a rough staffing. A checkpoint keeps the answer, so a resumed run plans alike."""
    staffing = np.ceil(rough_staffing(context.problem))
    _measure(context, (staffing, Sample("speed", 1), None))  # touches the memory
    days = Sample("speed", int(_CALLS_TO_TIME / context.calls_a_day) + 1)
    began = time.monotonic()
    _measure(context, (staffing, days, None))
    return days.count * context.calls_a_day / (time.monotonic() - began)


def _pieces_of_a_block(days: Sample, size: int, tasks: int) -> int:
    """Into how many tasks to cut each block, if a task should have `size` days."""
    if days.count % days.block:
        return 1
    most = min(days.block // max(size, 1), _ENOUGH_TASKS // max(tasks, 1))
    return 2 ** int(np.log2(max(most, 1)))


def _joined_pieces(
    pieces: int, parts: int, answers: list[tuple[MetricTotals, int]]
) -> tuple[MetricTotals, int]:
    """As `_joined`, where so many answers in a row make one block."""
    if pieces > 1:
        blocks = (_joined(pieces, answers[n : n + pieces]) for n in range(0, len(answers), pieces))
        answers = [(totals.as_one_block(), calls) for totals, calls in blocks]
    return _joined(parts // pieces, answers)


def _joined(parts: int, answers: list[tuple[MetricTotals, int]]) -> tuple[MetricTotals, int]:
    """The answers come by set of staffings, and within a set by part of the days."""
    each, calls = zip(*answers, strict=True)
    totals = [reduce(add, each[first : first + parts]) for first in range(0, len(each), parts)]
    return MetricTotals(np.concatenate([total.sums for total in totals]), totals[0].blocks), sum(
        calls
    )


def _calls_a_day(job: Job) -> float:
    """With those of the warm-up, and a few for the fixed work of a day."""
    horizon = job.horizon
    calls = job.demand_factors("forecast_error", "busyness") @ job.contacts()
    fixed = 20 + horizon.cycles * horizon.periods * (len(job.groups) + len(job.call_types)) / 4
    return float(calls.sum() * horizon.cycles + calls[0] * horizon.warmup / horizon.period + fixed)
